"""Many small works in few tasks, with each work's result still remembered by itself.

A task costs milliseconds, which is more than a small block takes to compile. Remembering whole tasks
instead would lose the result for a block whenever its neighbours in the task changed.
"""

from collections import Counter
from collections.abc import Sequence
from typing import Any, NamedTuple, Protocol

from circuits.engine.runtime.steps import Context, Result, Runner, Series, Step, Work, step, step_named
from circuits.engine.tree.blocks import Block, Composite
from circuits.engine.tree.stretches import batches_of

# A batch is cut into this many tasks, within bounds on their estimated seconds.
_TASKS, _SHORTEST, _LONGEST = 32, 0.1, 1.0


class Answer(NamedTuple):
    result: Result
    remembered: bool


class Done(NamedTuple):
    result: Result
    change: Series
    """What the step reported for the plot."""


class Memory(Protocol):
    """Results kept from one job to the next. A job's context has one as `memory`."""

    def recall(self, step: Step, works: Sequence[Work]) -> list[Done | None]: ...

    def remember(self, step: Step, works: Sequence[Work], done: Sequence[Done]) -> list[Result]:
        """Return the results with the store's copies of their blocks."""


def map_in_bundles(
    runner: Runner, inner: Step, works: Sequence[Work], seconds: Sequence[float]
) -> list[Answer]:
    """Like `runner.map`, given a rough time for each work."""
    bundles, length = [], min(max(sum(seconds) / _TASKS, _SHORTEST), _LONGEST)
    for batch in batches_of(length, zip(works, seconds, strict=True)):
        blocks, rows = packed([(work.blocks, [work.params, work.weight]) for work in batch])
        bundles.append(Work(blocks, {"inner": inner.name, "version": inner.version, "rows": rows}))
    return [
        Answer(Result(tuple(result.blocks[place] for place in places), data, stopped), remembered)
        for result in runner.map(bundle, bundles)
        for places, data, stopped, remembered in result.data
    ]


def packed(items: Sequence[tuple[Sequence[Block], list[Any]]]) -> tuple[tuple[Block, ...], list[list[Any]]]:
    """The distinct blocks, and for each item the places of its own among them, followed by its JSON."""
    places: dict[Block, int] = {}
    rows = [[[places.setdefault(block, len(places)) for block in blocks], *rest] for blocks, rest in items]
    return tuple(places), rows


class Parcel(NamedTuple):
    """`packed` blocks as the calls of one, which a planner can pass on without fetching hundreds in every replay."""

    holder: Block
    places: list[list[int]]

    @classmethod
    def of(cls, items: Sequence[Sequence[Block]]) -> "Parcel":
        blocks, rows = packed([(item, []) for item in items])
        wires = max(block.qubits for block in blocks), max(block.clbits for block in blocks)
        return cls(Composite([block.as_call() for block in blocks], *wires), [places for (places,) in rows])

    def items(self) -> list[list[Block]]:
        calls = self.holder.calls()
        return [[calls[place].block for place in places] for places in self.places]


@step("bundle", version=None)
def bundle(
    context: Context, *blocks: Block, inner: str, version: int | None, rows: list[list[Any]]
) -> Result:
    """The inner step's `version` tells this work from that of another release."""
    run = step_named(inner)
    works = [Work(tuple(blocks[place] for place in places), *rest) for places, *rest in rows]
    memory: Memory | None = getattr(context, "memory", None) if version is not None else None
    recalled = memory.recall(run, works) if memory else [None] * len(works)
    done, total = list[Done](), Counter[str]()
    for work, known in zip(works, recalled, strict=True):
        relayed = Relayed(context, total, work.weight, (len(done), len(works)))
        done.append(known or Done(run.run(relayed, work), relayed.change))
        total.update({name: work.weight * value for name, value in done[-1].change.items()})
    context.report(total, 1)
    results = [each.result for each in done]
    if memory:
        new = [place for place, known in enumerate(recalled) if not known and not results[place].stopped]
        kept = memory.remember(run, [works[place] for place in new], [done[place] for place in new])
        for place, result in zip(new, kept, strict=True):
            results[place] = result
    answers = zip(results, recalled, strict=True)
    together = packed([(each.blocks, [each.data, each.stopped, bool(known)]) for each, known in answers])
    return Result(*together, stopped=any(each.stopped for each in results))


class Relayed:
    """The context of a step that another step runs. With no weight, what it reports is noted and not plotted."""

    def __init__(
        self,
        outer: Context,
        earlier: Series | None = None,
        weight: int = 0,
        place: tuple[int, int] | None = None,
    ) -> None:
        """`earlier` is the outer step's change so far. `place` has how many of its works are done, and their number."""
        self._outer, self._earlier, self._weight, self._place = outer, earlier, weight, place
        self.attachments = outer.attachments
        self.change: Series = {}

    def keep(self, block: Block) -> Block:
        return self._outer.keep(block)

    def stopping(self) -> bool:
        return self._outer.stopping()

    def report(self, change: Series | None = None, progress: float | None = None) -> None:
        self.change = self.change if change is None else dict(change)
        total = None
        if change is not None and self._weight:
            total = Counter(self._earlier)
            total.update({name: self._weight * value for name, value in change.items()})
        self._outer.report(total, self._place and (self._place[0] + (progress or 0)) / self._place[1])
