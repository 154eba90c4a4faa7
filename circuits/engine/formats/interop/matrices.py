"""A unitary on several qubits as a Qiskit circuit.

Qiskit's synthesis moves a matrix by 1e-5 or so to make it a cheaper one, which turns a small rotation into nothing.
So its result is checked. If it is off, the matrix is split into two that are near no special one.
"""

import numpy as np
from qiskit import QuantumCircuit
from qiskit.circuit.library import UnitaryGate
from qiskit.quantum_info import random_statevector, random_unitary

from circuits.engine.arrays import Array
from circuits.engine.errors import CircuitError
from circuits.engine.formats.limits import MAX_MATRIX_QUBITS

_ROUNDING = 1e-10
_SPLITS = 3


def synthesised(matrix: Array) -> QuantumCircuit:
    size = len(matrix)
    if size > 1 << MAX_MATRIX_QUBITS:
        raise CircuitError(f"a gate given by its matrix can have at most {MAX_MATRIX_QUBITS} qubits")
    # No circuit is nearer to the matrix than that is to being unitary.
    allowed = _ROUNDING + 4 * np.linalg.norm(matrix @ matrix.conj().T - np.eye(size))
    state = random_statevector(size, seed=0)
    for attempt in range(1 + _SPLITS):
        if attempt:
            first = random_unitary(size, seed=attempt).data
            circuit = _definition(first).compose(_definition(matrix @ first.conj().T))
        else:
            circuit = _definition(matrix)
        if np.linalg.norm(state.evolve(circuit).data - matrix @ state.data) <= allowed:
            return circuit
    raise CircuitError("Qiskit finds no circuit that is exactly this gate's matrix")


def _definition(matrix: Array) -> QuantumCircuit:
    return UnitaryGate(matrix, check_input=False).definition
