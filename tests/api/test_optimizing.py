import cirq
import pytest

import pandora_web as pw


def test_the_transpiler_pass_refuses_to_add_qubits():
    with pytest.raises(pw.CircuitError, match="keeps the circuit's wires"):
        pw.QiskitPass("deep", ancillas=2)


def test_the_cirq_transformer_leaves_qudits_alone():
    qubit, shift = cirq.LineQubit(0), cirq.XPowGate(dimension=3).on(cirq.LineQid(1, dimension=3))
    result = pw.cirq_transformer(cirq.Circuit(cirq.T(qubit), shift, shift, cirq.T(qubit)), effort="fast")
    assert list(result.all_operations()) == [cirq.S(qubit), shift, shift]
