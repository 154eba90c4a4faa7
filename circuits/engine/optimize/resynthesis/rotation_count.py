"""The fewest rotations by arbitrary angles, each of which costs dozens of T gates once it is synthesised."""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

from circuits.engine.ir.gate_array import Gates
from circuits.engine.optimize.limits import ROUNDING
from circuits.engine.optimize.lowered import Lowered
from circuits.engine.optimize.passes.cancel import cancel
from circuits.engine.optimize.passes.fold import fold_phases
from circuits.engine.optimize.passes.merge import merge_rotations
from circuits.engine.optimize.resynthesis.blocks import Policy, rebuilt_blocks
from circuits.engine.optimize.resynthesis.euler import ARBITRARY
from circuits.engine.optimize.resynthesis.measures import Size, arbitrary_rotations

MAX_GATES = 1 << 16

_NEAR, _NOISE = 1e-9, 1e-13
_ERROR_A_GATE = 1e-15
_FORESIGHTS = (1.0, 0.25)
_ROUNDS = 3
_FINE = 1 << 20


class Staged(NamedTuple):
    gates: Gates
    stages: tuple[Gates, ...] = ()
    """The circuits between the input and the result, for a proof link by link."""


def merged(gates: Gates, qubits: int) -> Lowered:
    circuit = Lowered(gates, qubits, borrow_idle=False)
    for run_pass in (Lowered.expand_ccz, fold_phases, merge_rotations, cancel):
        run_pass(circuit)
    return circuit


def fewest_rotations(gates: Gates, qubits: int, rounding: float = ROUNDING) -> Staged:
    """The same unitary to within `rounding`, with its global phase. Gates without angles come back as they are."""
    if not len(gates.angles):
        return Staged(gates)
    return with_rebuilt_blocks(merged(gates, qubits).gates(), qubits, 0.01, rounding)


def with_rebuilt_blocks(
    gates: Gates, qubits: int, pair_cost: float, rounding: float, stop: Callable[[], bool] = lambda: False
) -> Staged:
    """Rebuild the blocks of merged gates and merge again, while that saves. A CNOT costs so many T gates."""

    def price(each: Gates) -> float:
        size = Size.of(each, qubits)
        return ARBITRARY * size.arbitrary + size.t_count + pair_cost * size.pairs

    best = Staged(gates)
    if (
        len(gates) > min(MAX_GATES, rounding / _ERROR_A_GATE)
        or not arbitrary_rotations(gates)
        or _has_fine_angles(gates)
    ):
        return best
    for number in range(_ROUNDS):
        # Sweeps go forwards and backwards in turn, since each pushes rotations only one way.
        sweeps = (
            _sweep(best.gates, pair_cost, each, rounding, number % 2 == 1)
            for each in _FORESIGHTS
            if not stop()
        )
        found = [
            (merged(rebuilt, qubits).gates(), rebuilt, error)
            for rebuilt, error in sweeps
            if error <= rounding
        ]
        result, rebuilt, error = min(found, key=lambda each: price(each[0]), default=(gates, gates, 0.0))
        if price(result) >= price(best.gates):
            break
        best, rounding = Staged(result, (*best.stages, best.gates, rebuilt)), rounding - error
    return best


def _sweep(
    gates: Gates, pair_cost: float, foresight: float, rounding: float, backwards: bool
) -> tuple[Gates, float]:
    for near in (max(min(_NEAR, rounding / 16), _NOISE), _NOISE):
        rebuilt, error = rebuilt_blocks(
            _transposed(gates) if backwards else gates, Policy(pair_cost, foresight, near)
        )
        if error <= rounding:
            break
    return _transposed(rebuilt) if backwards else rebuilt, error


def _transposed(gates: Gates) -> Gates:
    """Clifford+Rz gates are symmetric matrices."""
    return replace(gates, ops=gates.ops[::-1].copy())


def _has_fine_angles(gates: Gates) -> bool:
    """Whether some exact angle is too fine for floats. A decimal such as 0.3333333333 * pi was rounded already."""
    denominators = gates.angles.rows["den"]
    return bool(gates.angles.big or ((denominators > _FINE) & (denominators % 625 != 0)).any())
