"""What follows the passes of `fast` on one run of gates: the search for fewer gates, or for less depth."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from circuits.engine.ir import gates as g
from circuits.engine.ir.angle_reduction import with_reduced_angles
from circuits.engine.ir.gate_array import Gates
from circuits.engine.lowering.decompose import decompose
from circuits.engine.lowering.multi_controlled import MULTI_CONTROLLED, borrowable_qubits, narrowed
from circuits.engine.optimize.full.shorten import shorten
from circuits.engine.optimize.lowered import ROTATION, Lowered
from circuits.engine.optimize.passes.fast import fast_passes
from circuits.engine.optimize.resynthesis.goals import Contest, Effort, FewestGates, LeastDepth
from circuits.engine.optimize.resynthesis.measures import Size, depth, pairs_used
from circuits.engine.optimize.resynthesis.rotation_count import Staged


def searched(
    lowered: Lowered, gates: Gates, borrow_idle: bool, effort: str, goal: str, means: Effort
) -> Staged:
    """`lowered` is what those passes made of `gates`."""
    starts = [_Start(lowered, ()), *_linear_lowerings(gates, lowered.qubits, borrow_idle)]
    if goal == "gates" and not _has_arbitrary_rotations(lowered):
        best, stages = _fewest_cnots(starts)
        for circuit in shorten(best, means.seed, means.budget, means.stop):
            best = circuit
            means.report(best.tally)
        return Staged(best.gates(), stages)
    contest, start = _for_depth(starts, means) if goal == "depth" else _for_gates(starts, means)
    if effort == "fast":
        contest.enter(start.staged)
    else:
        contest.improve(start.staged)
    return contest.best


class _Start(NamedTuple):
    """A circuit after the passes of `fast`, and the stages that led to it."""

    circuit: Lowered
    stages: tuple[Gates, ...]

    @property
    def staged(self) -> Staged:
        return Staged(self.circuit.gates(), self.stages)

    @property
    def size(self) -> Size:
        return Size.of(self.circuit.gates(), self.circuit.qubits)

    @property
    def unreduced(self) -> Staged:
        return Staged(decompose(self.circuit.source, g.CLIFFORD_RZ), self.stages)


def _has_arbitrary_rotations(circuit: Lowered) -> bool:
    return len(circuit.angles) > 1 and bool(circuit.ops["angle"][circuit.ops["kind"] == ROTATION].any())


def _linear_lowerings(gates: Gates, qubits: int, borrow_idle: bool) -> Iterator[_Start]:
    """If there are wide gates, two other ways to lower them: for few CNOTs, and last as `compile` does."""
    if gates.histogram[MULTI_CONTROLLED].any():
        for fewest in ("cx", "t"):
            narrow = narrowed(
                with_reduced_angles(gates), borrowable_qubits(gates, qubits, borrow_idle), fewest
            )
            *_, circuit = fast_passes(Lowered(narrow, qubits, borrow_idle))
            yield _Start(circuit, (narrow,))


def _fewest_cnots(starts: list[_Start]) -> _Start:
    """Of those no longer than the first. If that is Clifford+T, they must be too, with no more T gates."""
    if len(starts) == 1:
        return starts[0]
    sizes = [start.size for start in starts]
    first = sizes[0]

    def price(size: Size) -> tuple[bool, int]:
        dearer = not first.arbitrary and (size.arbitrary > 0 or size.t_count > first.t_count)
        return dearer or size.gates > first.gates, size.pairs

    return starts[sizes.index(min(sizes, key=price))]


def _for_gates(starts: list[_Start], means: Effort) -> tuple[Contest, _Start]:
    qubits, start = starts[0].circuit.qubits, _fewest_cnots(starts)
    contest = Contest(FewestGates(starts[0].size, depth(starts[-1].unreduced.gates, qubits)), qubits, means)
    for other in starts:
        if other is not start:
            contest.enter(other.staged)
    return contest, start


def _for_depth(starts: list[_Start], means: Effort) -> tuple[Contest, _Start]:
    unreduced = starts[-1].unreduced
    pairs = pairs_used(unreduced.gates)
    allowed = [start for start in starts if np.isin(pairs_used(start.circuit.gates()), pairs).all()]
    contest = Contest(LeastDepth(pairs), starts[0].circuit.qubits, means)
    contest.enter(unreduced)
    if len(starts) > 1:
        # The result of `fast` competes whatever its pairs, so that none is shallower than the winner.
        contest.enter(starts[0].staged)
    return contest, min(allowed, key=lambda start: start.size.depth)
