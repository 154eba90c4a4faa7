"""Values for free parameters, judged by Qiskit's and Cirq's own binding, and the names of their subcircuits."""

import io
import json
import math

import cirq
import numpy as np
import pytest
import sympy
from qiskit import QuantumCircuit, qpy
from qiskit.circuit import Parameter, ParameterVector
from qiskit.quantum_info import Operator

import pandora_web as pw
from circuits.engine.compile.call_tree import CallTree
from circuits.engine.formats.parameters import Parameters
from pandora_web.api.circuit import engine_circuit
from pandora_web.cli import build_parser, main
from pandora_web.commands.declaring import CIRCUIT_HELP
from tests.oracle import unitary

Q = cirq.LineQubit.range(2)
A, B, N = sympy.symbols("a b n")


def ansatz():
    theta, vector = Parameter("theta"), ParameterVector("v", 2)
    inner = QuantumCircuit(1, name="inner", global_phase=theta / 3)
    inner.ry(2 * theta + vector[0], 0)
    circuit = QuantumCircuit(2)
    circuit.rz(theta, 0)
    circuit.append(inner.to_gate(), [1])
    circuit.append(inner.to_gate().control(1, annotated=False), [1, 0])
    circuit.rxx(vector[1], 0, 1)
    return circuit


def test_qiskit_parameters_are_bound_as_qiskit_binds_them():
    circuit = ansatz()
    ours = pw.from_qiskit(circuit, {circuit.parameters[0]: "pi/4", "v": np.array([0.3, -2])})
    theirs = Operator(circuit.assign_parameters([math.pi / 4, 0.3, -2]))
    assert np.allclose(unitary(engine_circuit(ours)).data, theirs.data)
    assert ours.t_count == 1 and circuit.num_parameters == 3


def test_the_variable_of_a_loop_is_no_parameter():
    circuit = QuantumCircuit(1)
    with circuit.for_loop(range(1, 4), Parameter("turn")) as turn:
        circuit.rz(turn * Parameter("step"), 0)
    with pytest.raises(pw.CircuitError, match=r"^the parameter 'step' has no value"):
        pw.from_qiskit(circuit)
    with pytest.raises(pw.CircuitError, match="no parameter named 'turn'"):
        pw.from_qiskit(circuit, {"step": 1, "turn": 2})
    bound = engine_circuit(pw.from_qiskit(circuit, {"step": 0.5}))
    assert [float(gate.angles[0]) for run in bound.runs() for gate in run] == [0.5, 1, 1.5]


def symbolic():
    inner = cirq.FrozenCircuit(cirq.rz(A).on(Q[0]), cirq.CZ(*Q) ** B, cirq.H(Q[1]))
    repeated = cirq.CircuitOperation(inner, repetitions=N, use_repetition_ids=False)
    return cirq.Circuit(cirq.X(Q[0]) ** (2 * A), repeated, cirq.CircuitOperation(inner).with_params({A: B}))


def test_cirq_symbols_are_bound_as_cirq_binds_them():
    theirs = cirq.resolve_parameters(symbolic(), {"a": math.pi / 4, "b": 0.3, "n": 3}).unitary(Q[::-1])
    ours = pw.from_cirq(symbolic().all_operations(), parameters={A: "pi/4", "b": 0.3, "n": "3"})
    assert np.allclose(unitary(engine_circuit(ours)).data, theirs)


def root_of_a_parameter():
    circuit = QuantumCircuit(1)
    circuit.rz(Parameter("a") ** 0.5 + 1 / Parameter("b"), 0)
    return circuit


@pytest.mark.parametrize(
    ("convert", "given", "said"),
    [
        (ansatz, {}, r"the parameters 'theta', 'v\[0\]', 'v\[1\]' have no value"),
        (ansatz, {"v[0]": 1}, r"the parameters 'theta', 'v\[1\]' have no value"),
        (ansatz, {"theta": 1, "v": [1, 2, 3], "x": 1}, r"no parameters named 'v\[2\]', 'x'"),
        (ansatz, {"theta": "1/0"}, "divides by zero"),
        (ansatz, {"theta": "1),(2"}, "is no number"),
        (ansatz, {"theta": "__import__('os')"}, "is no number"),
        (ansatz, {"theta": 10**400}, "too large"),
        (ansatz, {"theta": math.nan}, "finite number"),
        (root_of_a_parameter, {"a": -1, "b": 1}, "real number|cannot give"),
        (root_of_a_parameter, {"a": 1, "b": 0}, "real number|cannot give"),
        (symbolic, {}, "the parameters 'a', 'b', 'n' have no value"),
        (symbolic, {"a": 1}, "the parameters 'b', 'n' have no value"),
        (symbolic, {"a": 1, "b": 1, "n": 1, "x": 1}, "no parameter named 'x'"),
        (symbolic, {"a": 1, "b": 1, "n": 1.5}, "cannot give|cannot be repeated"),
        (lambda: cirq.Circuit(cirq.X(Q[0]) ** sympy.sqrt(A)), {"a": -1}, "real number|cannot give|finite"),
    ],
)
@pytest.mark.filterwarnings("ignore:invalid value")
def test_refusals_name_the_parameters(convert, given, said):
    circuit = convert()
    with pytest.raises(pw.CircuitError, match=said):
        (pw.from_cirq if isinstance(circuit, cirq.Circuit) else pw.from_qiskit)(circuit, parameters=given)


@pytest.mark.parametrize("settings", [["theta"], ["=1"], ["theta="], ["a=1\0"], ["a=1", "a = 2"]])
def test_a_setting_needs_one_name_and_one_value(settings):
    with pytest.raises(pw.CircuitError, match=r"NAME=VALUE|set twice"):
        Parameters.of_settings(settings)


def test_a_format_without_parameters_refuses_them():
    with pytest.raises(pw.CircuitError, match="no parameter named 'theta'"):
        pw.from_text("qreg q[1]; h q;", parameters={"theta": 1})


def test_cirq_json_is_bound_in_its_own_process():
    text = cirq.to_json(cirq.Circuit(cirq.rz(A).on(Q[0])))
    assert pw.read(io.BytesIO(text.encode()), parameters={"a": "pi/4"}).t_count == 1


def test_two_files_share_the_settings_of_a_command(tmp_path, capsys):
    circuit = QuantumCircuit(1)
    circuit.rz(Parameter("θ"), 0)
    with (tmp_path / "free.qpy").open("wb") as file:
        qpy.dump(circuit, file)
    (tmp_path / "t.qasm").write_text("qreg q[1]; t q;")
    free, fixed = str(tmp_path / "free.qpy"), str(tmp_path / "t.qasm")
    assert main(["equiv", free, fixed, "--set", "θ=pi/4", "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["verdict"] == "equivalent"
    for command in ("stats", "resources", "estimate", "tree", "optimize", "compile", "partition", "pipeline"):
        needed = {"partition": ["--max-gates", "5"]}.get(command, [])
        assert main([command, fixed, "--set", "θ=1", *needed]) == 2
        assert "no parameter named 'θ'" in capsys.readouterr().err


def test_every_command_that_reads_a_circuit_file_takes_settings():
    for name, parser in build_parser()._subparsers._group_actions[0].choices.items():
        reads = any(action.help == CIRCUIT_HELP for action in parser._actions)
        assert "--set" in parser.format_usage() or not reads, name


def names_in_the_tree(circuit):
    def below(block):
        return {block["name"]}.union(*map(below, block.get("children", ())))

    return below(CallTree(engine_circuit(circuit)).listing("", 9))


def test_qiskit_gates_keep_their_names():
    inner, outer, circuit = QuantumCircuit(2, name="mix"), QuantumCircuit(2, name="round"), QuantumCircuit(2)
    for _ in range(150):
        inner.h(0)
        inner.cx(0, 1)
    outer.t(0)
    outer.append(inner.to_gate(), [1, 0])
    circuit.x(0)
    circuit.append(outer.to_gate(), [0, 1])
    assert {"mix", "round"} <= names_in_the_tree(pw.from_qiskit(circuit))


def test_cirq_subcircuits_keep_their_tags_as_names():
    class Ladder(cirq.testing.TwoQubitGate):
        def _decompose_(self, qubits):
            return [cirq.H(qubits[0]), cirq.CX(*qubits)] * 150

    small = cirq.FrozenCircuit(cirq.H(Q[0]), cirq.CX(*Q), tags=["mix"])
    large = cirq.FrozenCircuit(cirq.T(Q[0]), cirq.CircuitOperation(small, repetitions=200), Ladder().on(*Q))
    circuit = cirq.Circuit(cirq.X(Q[0]), cirq.CircuitOperation(large).with_tags("round"))
    assert {"mix", "round", "Ladder"} <= names_in_the_tree(pw.from_cirq(circuit))


def test_the_refusal_says_how_to_give_a_value_only_where_one_can_be_given():
    for refused in (
        lambda: pw.optimize(ansatz()),
        lambda: pw.from_cirq(symbolic()),
        lambda: pw.from_text("OPENQASM 3; input float a; qubit q; rz(a) q;"),
    ):
        with pytest.raises(pw.CircuitError, match=r"no value: .*--set.*parameters="):
            refused()
    with pytest.raises(pw.CircuitError, match=r"no value$"):
        pw.from_text('OPENQASM 2.0; include "qelib1.inc"; qreg q[1]; rz(a) q[0];')
