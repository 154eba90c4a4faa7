"""The proof of a result that the planner has made. What the planner says of it serves only as hints."""

from collections.abc import Iterable

from circuits.engine.equivalence.proof import Proof
from circuits.engine.equivalence.structure.hints import Hints, Pair
from circuits.engine.equivalence.structure.whole import prove_whole
from circuits.engine.runtime.planner.pieces import Replacement
from circuits.engine.runtime.steps import Runner
from circuits.engine.tree.circuit import Circuit


def prove_replacements(
    before: Circuit,
    after: Circuit,
    replacements: Iterable[Replacement],
    runner: Runner,
    epsilon: float | None = None,
) -> Proof:
    pairs = [
        Pair(each.before, each.after, tuple(each.stages), each.inverse, each.parts is not None, each.parts)
        for each in replacements
    ]
    return prove_whole(before.root, after.root, Hints(pairs), runner, epsilon)
