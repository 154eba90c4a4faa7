"""Whether an input keeps the assertions that stand before the end of a circuit.

The methods get the gates without them, so a circuit is run once more, with each released qubit copied to a flag.
"""

import numpy as np

from circuits.engine.equivalence.budget import Budget
from circuits.engine.equivalence.prepare.assertions import with_flags
from circuits.engine.equivalence.prepare.problem import Problem
from circuits.engine.equivalence.prepare.wire_roles import wire_roles
from circuits.engine.equivalence.simulation.deferred_measurement import purified
from circuits.engine.equivalence.simulation.outputs import run_sparse
from circuits.engine.ir.gate_array import Gates
from circuits.engine.kernels.arrays import Array


class InnerAssertions:
    """Of one circuit, with its releases left in, on the wires of a problem."""

    def __init__(self, gates: Gates, problem: Problem, budget: Budget) -> None:
        qubits = len(problem.qubits)
        budget.foresee_pass(2 * len(gates), qubits)
        _, flagged, flags = with_flags(Gates.of([]), gates, np.zeros(qubits, dtype=bool))
        plain = wire_roles(flagged, qubits + flags, trusting=True).gates
        self._circuit, self._width = purified(plain, qubits + flags, len(problem.bits), budget)
        self._flags = np.arange(qubits, qubits + flags)

    def hold(self, qubits: Array, labels: Array, limit: int, budget: Budget) -> bool:
        """On the input that has these labels on these qubits, and 0 elsewhere."""
        stimulus = np.zeros(self._width, dtype=int)
        stimulus[qubits] = labels
        return run_sparse(self._circuit, stimulus, limit, budget).are_zero(self._flags)
