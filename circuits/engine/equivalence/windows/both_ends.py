"""Cancelling two circuits in windows, from both ends at once.

Each window goes on from what the one before it left, so the two ends are all that can run side by side. When they
have met, or get no further, the usual methods judge the middles together with the two leftovers.
"""

from collections.abc import Sequence
from dataclasses import asdict, dataclass, field, replace
from typing import Any

from circuits.engine.equivalence.budget import MEGABYTE, Budget, GaveUp
from circuits.engine.equivalence.in_memory import check
from circuits.engine.equivalence.options import Options
from circuits.engine.equivalence.prepare.common_ends import common_ends, load
from circuits.engine.equivalence.prepare.pairing import BYTES_A_GATE, Pairing
from circuits.engine.equivalence.prepare.problem import is_unitary
from circuits.engine.equivalence.prepare.tolerance import DEFAULT_TOLERANCE
from circuits.engine.equivalence.verdict import EQUIVALENT, NOT_EQUIVALENT, UNKNOWN, Attempt, Verdict
from circuits.engine.equivalence.windows.sliding import slide
from circuits.engine.ir.barriers import without_barriers
from circuits.engine.ir.gate_array import Gates
from circuits.engine.runtime.steps import Context, Result, Runner, Work, step
from circuits.engine.tree.blocks import Block, Composite
from circuits.engine.tree.circuit import Circuit, Layout
from circuits.engine.tree.flatten import all_gates

_LARGEST_WINDOW, _BYTES_A_WINDOW_GATE = 1 << 20, 1024
_WINDOWS_HELD_WHOLE = 8
_PASSES_OVER_MIDDLES = 3
"""They are loaded, joined and cut into leaves before any method sees them."""


def cancel_in_windows(runner: Runner, first: Circuit, second: Circuit, options: Options) -> Verdict:
    """Unknown, with nothing tried, for circuits that are better checked whole."""
    window = min(options.memory * MEGABYTE // _BYTES_A_WINDOW_GATE, _LARGEST_WINDOW)
    large = _lowered(first.root) + _lowered(second.root) > _WINDOWS_HELD_WHOLE * window
    if (
        large
        and options.method in ("auto", "tableau")
        and (pairing := Pairing(first, second, options)).in_step
    ):
        return _BothEnds(runner, pairing, options, window).verdict()
    return Verdict(UNKNOWN)


def _lowered(block: Block) -> int:
    return max(block.counts.lowered, block.counts.operations)


@dataclass
class _BothEnds:
    runner: Runner
    pairing: Pairing
    options: Options
    window: int
    spans: list[list[int]] = field(default_factory=list)
    """For each circuit, where its middle starts and stops."""
    leftovers: list[Block] = field(default_factory=list)
    """Of the second's start undone and then the first's, and of the first's end and then the second's undone."""
    distance: float = 0.0
    seconds: float = 0.0
    """Those of the slowest step in each round. Waiting for a worker is not held against the circuits."""
    why: str = ""

    def verdict(self) -> Verdict:
        """Unknown, with nothing tried, if little is left between the equal ends."""
        first, second = self.pairing.blocks
        (ends,) = self.runner.map(equal_ends, [Work((first, second), {"seconds": self.options.timeout / 2})])
        prefix, suffix, self.seconds = ends.data
        self.spans = [[prefix, block.counts.operations - suffix] for block in (first, second)]
        if self._left <= _WINDOWS_HELD_WHOLE * self.window:
            return Verdict(UNKNOWN, seconds=self.seconds)
        self.leftovers = [Composite([], first.qubits, 0)] * 2
        while self._left > self.window and not self.why and self._round():
            pass
        return self._of_middles()

    @property
    def _left(self) -> int:
        """Roughly, the lowered gates of both middles."""
        pairs = zip(self.pairing.blocks, self.spans, strict=True)
        return sum(
            (stop - start) * _lowered(each) // max(each.counts.operations, 1) for each, (start, stop) in pairs
        )

    @property
    def _tolerance(self) -> float:
        return DEFAULT_TOLERANCE if self.options.tolerance is None else self.options.tolerance

    def _round(self) -> bool:
        """Each end may use half of each middle. Return whether either got further."""
        first, second = self.pairing.blocks
        heads = [[start, (start + stop) // 2] for start, stop in self.spans]
        tails = [[(start + stop) // 2, stop] for start, stop in self.spans]
        params = {
            "window": self.window,
            "tolerance": self._tolerance,
            "seconds": self.options.timeout - self.seconds,
            "memory": self.options.memory,
        }
        works = [
            Work((second, first, self.leftovers[0]), {"spans": heads[::-1], "from_start": True, **params}),
            Work((first, second, self.leftovers[1]), {"spans": tails, "from_start": False, **params}),
        ]
        results = self.runner.map(slide, works)
        self.leftovers = [result.blocks[0] for result in results]
        front, back = (result.data for result in results)
        for span, head, tail in zip(self.spans, front["used"][::-1], back["used"], strict=True):
            span[:] = span[0] + head, span[1] - tail
        self.distance += front["distance"] + back["distance"]
        self.seconds += max(front["seconds"], back["seconds"])
        self.why = front["why"] or back["why"]
        if self.distance > self._tolerance:
            self.why = f"the angles differ by {self.distance:.2g} in all, above the tolerance"
        return any(front["used"] + back["used"])

    def _of_middles(self) -> Verdict:
        (start, stop), (other_start, other_stop) = self.spans
        middles = (
            f"operations {start:,} to {stop:,} of the first circuit"
            f" and {other_start:,} to {other_stop:,} of the second"
        )
        outcome = f"all cancels but {middles}" + (f": {self.why}" if self.why else "")
        found = Verdict(UNKNOWN, tried=(Attempt("windows", outcome, self.seconds),), seconds=self.seconds)
        if self.why:
            return found
        inner = self._judge(self._tolerance - self.distance)
        if inner.verdict == NOT_EQUIVALENT and self.distance:
            inner = self._judge(self._tolerance + self.distance)
            inner = inner if inner.verdict == NOT_EQUIVALENT else Verdict(UNKNOWN)
        found = replace(found, seconds=self.seconds)
        if inner.verdict == EQUIVALENT:
            found = replace(found, method="windows", distance=self.distance + (inner.distance or 0.0))
        elif inner.counterexample and self.pairing.surely_plain:
            where = f" It is for {middles}, with what is left of the rest when that is cancelled."
            counterexample = replace(
                inner.counterexample,
                explanation=inner.counterexample.explanation + where,
                start=start,
                skipped_at_end=self.pairing.blocks[0].counts.operations - stop,
            )
            found = replace(found, method=inner.method, counterexample=counterexample)
        else:
            return found
        return replace(
            found,
            verdict=inner.verdict,
            tolerance=self._tolerance if self.distance else inner.tolerance,
            sense=self.pairing.sense,
            assumptions=(*self.pairing.assumptions, *inner.assumptions),
            tried=found.tried + inner.tried,
        )

    def _judge(self, tolerance: float) -> Verdict:
        """With half of the time that is left, since the whole circuits may still be decided another way."""
        options = Options(
            self.options.method,
            timeout=max(self.options.timeout - self.seconds, 0) / 2,
            memory=self.options.memory,
            tolerance=tolerance if self.distance else self.options.tolerance,
        )
        work = Work(
            (*self.pairing.blocks, *self.leftovers), {"spans": self.spans, "options": asdict(options)}
        )
        verdict = Verdict.from_json(self.runner.map(compare_middles, [work])[0].data)
        self.seconds += verdict.seconds
        return verdict


@step("equal_ends", version=None)
def equal_ends(context: Context, first: Block, second: Block, seconds: float) -> Result:
    """The operations that they start and end with alike, and the seconds that it took to see."""
    budget = Budget.of_seconds(seconds, heartbeat=context.report)
    try:
        prefix, suffix = common_ends(first, second, budget)
    except GaveUp:
        prefix = suffix = 0
    return Result(data=[prefix, suffix, seconds - budget.seconds])


@step("compare_middles", version=None)
def compare_middles(
    context: Context,
    first: Block,
    second: Block,
    *leftovers: Block,
    spans: list[tuple[int, int]],
    options: Any,
) -> Result:
    """Only unitary ones, for a check of whole circuits assumes how their wires and bits start."""
    budget = Budget.of_seconds(options["timeout"], options["memory"], context.report)
    try:
        one, other = _middles(first, second, leftovers, spans, budget)
    except GaveUp:
        return Result(data=Verdict(UNKNOWN, seconds=options["timeout"] - budget.seconds).as_json())
    left = budget.seconds
    verdict = check(one, other, replace(Options(**options), timeout=max(left, 0)), context.report)
    return Result(data=replace(verdict, seconds=options["timeout"] - left + verdict.seconds).as_json())


def _middles(
    first: Block, second: Block, leftovers: Sequence[Block], spans: list[tuple[int, int]], budget: Budget
) -> list[Circuit]:
    (front, back), size = leftovers, sum(stop - start for start, stop in spans)
    budget.reserve(2 * BYTES_A_GATE * size)
    budget.foresee_pass(_PASSES_OVER_MIDDLES * size, 0)
    one, other = load(first, *spans[0], budget), load(second, *spans[1], budget)
    sides = [Gates.join([one, all_gates(back)]), Gates.join([all_gates(front).inverse(), other])]
    if not all(is_unitary(without_barriers(gates)) for gates in sides):
        raise GaveUp("the middles are not unitary")
    return [Circuit.of(Layout.plain(first.qubits), gates) for gates in sides]
