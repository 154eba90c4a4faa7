import subprocess
import sys

import cirq
import numpy as np
import pytest
import sympy
from qiskit import QuantumCircuit
from qiskit.quantum_info import Operator
from qiskit.transpiler import PassManager

import pandora_web as pw
from tests.docs.pages import DOCS, examples_in
from tests.engine.formats.texts import QC
from tests.processes import ROOT


def two_toffolis():
    circuit = QuantumCircuit(4, global_phase=0.3)
    circuit.ccx(0, 1, 2), circuit.ccx(0, 1, 3), circuit.ry(0.2, 3)
    return circuit


def test_importing_the_package_loads_nothing():
    code = "import sys, pandora_web; print(sorted({'numpy', 'django'} & set(sys.modules)))"
    assert subprocess.check_output([sys.executable, "-c", code], cwd=ROOT, text=True) == "[]\n"


def test_the_example_of_cirq_in_the_reference_runs():
    names = {}
    (example,) = examples_in(DOCS / "reference" / "libraries.md")
    exec(example.code, names)
    assert (names["streamed"].gates, names["streamed"].t_count) == (2000, 1000)
    assert pw.from_cirq(names["reduced"]).t_count == 0


def test_qiskit_to_cirq_and_back_keeps_the_unitary():
    in_cirq = pw.from_qiskit(two_toffolis()).to_cirq()
    assert np.allclose(in_cirq.unitary(), Operator(two_toffolis()).reverse_qargs().data)
    assert Operator(pw.from_cirq(in_cirq).to_qiskit()) == Operator(two_toffolis())


def test_files_text_and_faults(tmp_path):
    pw.write(pw.from_text(QC), tmp_path / "out", format="qasm3")
    with (tmp_path / "out").open("rb") as file:
        assert pw.read(file).to_text("qasm3") == (tmp_path / "out").read_text()
    with pytest.raises(pw.CircuitError, match="out: there is no circuit 2"):
        pw.read(tmp_path / "out", number=2)
    with pytest.raises(pw.CircuitError, match="effort must be one of"):
        pw.optimize(two_toffolis(), "utmost")
    with pytest.raises(TypeError, match="not int"):
        pw.stats(3)


def test_the_transpiler_pass_keeps_phase_registers_and_measurements():
    reduced = PassManager([pw.QiskitPass("fast")]).run(two_toffolis())
    assert Operator(reduced) == Operator(two_toffolis()) and pw.stats(reduced)["t_count"] == 8
    measured = two_toffolis()
    measured.measure_all()
    with measured.if_test((measured.cregs[0], 3)):
        measured.x(0)
    reduced = PassManager([pw.QiskitPass("fast")]).run(measured)
    assert reduced.cregs == measured.cregs and reduced.data[-1].operation.condition == (measured.cregs[0], 3)
    assert reduced.count_ops()["measure"] == 4


def test_the_cirq_transformer_leaves_what_it_must():
    a, b, c = cirq.GridQubit.rect(1, 3)
    unitary = cirq.Circuit(
        cirq.T(a), cirq.CX(a, b), cirq.T(a), cirq.CCZ(a, b, c), cirq.T(c).with_tags("keep"), cirq.T(c)
    )
    fixed = [
        cirq.X(a) ** sympy.Symbol("t"),
        cirq.measure(a, b, key="m"),
        cirq.X(c).with_classical_controls("m"),
    ]
    context = cirq.TransformerContext(tags_to_ignore=("keep",))
    result = list(
        pw.cirq_transformer(unitary + cirq.Circuit(fixed), context=context, effort="fast").all_operations()
    )
    assert all(each in result for each in [*fixed, cirq.T(c).with_tags("keep")])
    rest = cirq.Circuit(each for each in result if each not in fixed)
    assert np.allclose(rest.unitary(), unitary.unitary()) and pw.stats(rest)["t_count"] == 9
