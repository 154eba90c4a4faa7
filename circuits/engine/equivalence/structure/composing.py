"""Making one argument of those for the parts of a claim."""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

from circuits.engine.equivalence.structure.claims import (
    Argument,
    Claim,
    Segment,
    Stop,
    operations,
)
from circuits.engine.kernels.arrays import Array


@dataclass
class Done:
    segment: Segment
    argument: Argument
    zero: Array | None
    """Before it, for as long as it may be tried again."""

    @property
    def before(self) -> Array:
        assert self.zero is not None
        return self.zero


def stopped(claim: Claim, reason: str, differ: bool = False) -> Argument:
    return Argument(stop=Stop(((0, claim.sizes[0]), (0, claim.sizes[1])), reason, differ), alone=True)


def total(terms: Iterable[tuple[Argument, int]]) -> Argument:
    """It ends at the first that is not proved."""
    uses: Counter[bytes] = Counter()
    for argument, times in terms:
        if argument.stop:
            return replace(argument, alone=False)
        for key, count in argument.uses.items():
            uses[key] += count * times
    return Argument(uses)


def composed(done: Sequence[Done], complete: bool) -> Argument:
    distinct, runs = {id(each.argument): each.argument for each in done}, Counter[int]()
    for each in done:
        runs[id(each.argument)] += each.segment.times
    uses = total((Argument(each.uses), runs[number]) for number, each in distinct.items()).uses
    failed = [place for place, each in enumerate(done) if each.argument.stop]
    if not failed:
        return Argument(uses)
    culprit, earlier = done[failed[0]], [each.segment for each in done[: failed[0]]]
    assert culprit.argument.stop
    starts = (sum(operations(each.sides[side]) * each.times for each in earlier) for side in (0, 1))
    alone = complete and len(failed) == 1 and culprit.segment.times == 1 and culprit.argument.alone
    return Argument(uses, culprit.argument.stop.within(culprit.segment, *starts), alone)
