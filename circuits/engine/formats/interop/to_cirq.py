"""One of our circuits as a Cirq circuit. Cirq itself reads each distinct operation of our JSON."""

import functools
from collections.abc import Sequence

import cirq

from circuits.engine.circuit import Circuit
from circuits.engine.errors import CircuitError
from circuits.engine.formats.interop.cirq_json import moments
from circuits.engine.formats.limits import check_fits_in_memory
from circuits.engine.formats.window import plural


def to_cirq(circuit: Circuit, qubits: Sequence[cirq.Qid] | None = None) -> cirq.Circuit:
    """Qubit n becomes qubits[n], by default LineQubit(n)."""
    check_fits_in_memory(circuit.counts.operations, "Cirq")
    if qubits is not None and not len(qubits) == len(set(qubits)) == circuit.layout.qubits:
        raise CircuitError(f"the circuit needs {plural(circuit.layout.qubits, 'distinct qubit')}")

    @functools.cache
    def operation(text: str) -> cirq.Operation:
        result = cirq.read_json(json_text=text)
        return result if qubits is None else result.transform_qubits(lambda qubit: qubits[qubit.x])

    return cirq.Circuit(operation(text) for moment in moments(circuit) for text in moment)
