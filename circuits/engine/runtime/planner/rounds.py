"""Running a transformation's step on pieces, round after round if they are large, and noting what came of it."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

from circuits.engine.runtime.bundles import Answer, Parcel
from circuits.engine.runtime.planner.pieces import Mending, Piece, Replacement, Use
from circuits.engine.runtime.planner.windows import Windowed
from circuits.engine.runtime.steps import Result, Runner, Step, Work
from circuits.engine.tree.blocks import Block


class Sectioning(NamedTuple):
    """A step that plans. It makes the transformation again from its parameters, and calls `transform_section`."""

    step: Step
    params: Mapping[str, Any]


@dataclass(frozen=True)
class Transformation:
    step: Step
    """See `pieces` for what it takes and returns."""
    params: Callable[[Piece], Mapping[str, Any]]
    seconds: Callable[[Piece], float]
    """A rough time for the step."""
    between_windows: Mending | None = None
    between_calls: Mending | None = None
    settled: Callable[[Result], bool] = lambda result: True
    """Seams are mended only as long as this holds of every result."""
    plotted: bool = True
    in_sections: Sectioning | None = None
    """Without it, one planner cuts a piece of any size into windows."""

    def work_for(self, piece: Piece) -> Work:
        return Work((piece.block,), self.params(piece), piece.runs * self.plotted)


class Rounds:
    def __init__(self, runner: Runner) -> None:
        self._runner = runner
        self.replacements: list[Replacement] = []
        self.answers: list[tuple[Answer, int]] = []
        self.settled = True

    def noted(self, how: Transformation, piece: Piece, answer: Answer) -> Block | None:
        """The piece's new block, if it has one."""
        self.answers.append((answer, piece.runs))
        self.settled &= how.settled(answer.result)
        if not (blocks := answer.result.blocks):
            return None
        self.replacements.append(Replacement(piece.block, blocks[0], blocks[1:], piece.use.inverse))
        return blocks[0]

    def in_windows(
        self, how: Transformation, wholes: Sequence[Windowed], are_sections: bool = False
    ) -> list[Block | None]:
        """The new block of each, if it has one."""
        self._round(
            [each for each in wholes if each.has_sections], lambda pieces: self._of_sections(how, pieces)
        )
        self._round(
            [each for each in wholes if not each.has_sections], lambda pieces: self._of_windows(how, pieces)
        )
        if mending := how.between_windows:
            around_seams = replace(how, step=mending.step, params=lambda _: mending.params)
            while self.settled and self._round(wholes, lambda pieces: self._of_windows(around_seams, pieces)):
                pass
        made = [whole.replacement(self._runner.keep, are_sections) for whole in wholes]
        self.replacements += filter(None, made)
        return [each.after if each else None for each in made]

    def _round(
        self, wholes: Sequence[Windowed], transform: Callable[[list[Piece]], list[Block | None]]
    ) -> bool:
        """Whether there were any windows."""
        windows = [whole.next_windows() for whole in wholes]
        pieces = [
            Piece(window.block, whole.piece.use._replace(inverse=False), whole.piece.runs)
            for whole, its_windows in zip(wholes, windows, strict=True)
            for window in its_windows
        ]
        blocks = iter(transform(pieces) if pieces else [])
        for whole, its_windows in zip(wholes, windows, strict=True):
            whole.replace(its_windows, [next(blocks) for _ in its_windows])
        return bool(pieces)

    def _of_windows(self, how: Transformation, pieces: Sequence[Piece]) -> list[Block | None]:
        results = self._runner.map(how.step, list(map(how.work_for, pieces)))
        return [
            self.noted(how, piece, Answer(each, False)) for piece, each in zip(pieces, results, strict=True)
        ]

    def _of_sections(self, how: Transformation, pieces: Sequence[Piece]) -> list[Block | None]:
        assert how.in_sections
        step, params = how.in_sections
        works = [
            Work((each.block,), {**params, "use": list(each.use), "runs": each.runs, "plotted": how.plotted})
            for each in pieces
        ]
        results = zip(pieces, self._runner.map(step, works), strict=True)
        return [self._noted_section(how, piece, result) for piece, result in results]

    def _noted_section(self, how: Transformation, piece: Piece, result: Result) -> Block | None:
        as_a_window = Result(result.blocks[:1], result.data["summary"], result.stopped)
        if block := self.noted(how, piece, Answer(as_a_window, False)):
            parts = Parcel(result.blocks[1], result.data["parts"])
            self.replacements[-1] = self.replacements[-1]._replace(parts=parts)
        return block


def transform_section(
    runner: Runner,
    section: Block,
    how: Transformation,
    summary: Callable[[Block, list[Result]], Any],
    window: int,
    use: list[Any],
    runs: int,
    plotted: bool,
) -> Result:
    """`summary` takes the new block and the results of all windows, and gives the data of one result for them all."""
    rounds, whole = Rounds(runner), Windowed(Piece(section, Use(*use), runs), window)
    (block,) = rounds.in_windows(replace(how, plotted=plotted), [whole], are_sections=True)
    results = [answer.result for answer, _ in rounds.answers]
    made = section_result(block, rounds.replacements, summary(block or section, results))
    return replace(made, stopped=any(each.stopped for each in results))


def section_result(after: Block | None, replacements: Sequence[Replacement], summary: Any) -> Result:
    if after is None:
        return Result(data={"summary": summary})
    parts = Parcel.of([(each.before, each.after, *each.stages) for each in replacements])
    return Result((after, parts.holder), {"parts": parts.places, "summary": summary})
