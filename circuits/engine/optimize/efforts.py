"""The efforts `fast` and `full`, on one run of gates. `deep` goes on from `full`."""

from collections.abc import Callable
from typing import NamedTuple

from circuits.engine.ir import gates as g
from circuits.engine.ir.gate_array import Gates
from circuits.engine.optimize.limits import ROUNDING
from circuits.engine.optimize.lowered import Lowered, Tally
from circuits.engine.optimize.passes.fast import fast_passes

_PAIRS = g.column(lambda kind: 6 if kind.code in (g.CCX, g.CCZ) else kind.qubits == 2)


class Reduced(NamedTuple):
    gates: Gates
    stages: tuple[Gates, ...]
    """The circuits between the input and the result, for a proof link by link."""
    two_qubit_lowered: int


def reduce_gates(
    gates: Gates,
    qubits: int,
    effort: str = "full",
    goal: str = "gates",
    *,
    borrow_idle: bool = True,
    seed: int = 0,
    budget: float = 1.0,
    rounding: float = ROUNDING,
    stop: Callable[[], bool] = lambda: False,
    report: Callable[[Tally], None] = lambda tally: None,
) -> Reduced:
    """Lower the gates to Clifford+Rz and reduce them. Their wires and their global phase are kept.

    `rounding` is how far, in operator norm, rebuilding blocks in floats may move the result.
    """
    lowered = Lowered(gates, qubits, borrow_idle)
    two_qubit = int(lowered.source.histogram @ _PAIRS)
    for circuit in fast_passes(lowered):
        report(circuit.tally)
    if effort == "fast" and goal == "gates":
        return Reduced(lowered.gates(), (), two_qubit)
    from circuits.engine.optimize.resynthesis.goals import Effort
    from circuits.engine.optimize.searching import searched

    means = Effort(seed, budget, rounding, stop, report)
    return Reduced(*searched(lowered, gates, borrow_idle, effort, goal, means), two_qubit)


def two_qubit_lowered(gates: Gates, qubits: int, borrow_idle: bool) -> int:
    """The CNOT and CZ gates that plain lowering would make."""
    return int(Lowered(gates, qubits, borrow_idle).source.histogram @ _PAIRS)
