"""Every class of operation in Qiskit is read as Qiskit's own matrix or simulator says, or refused by name."""

import importlib
import itertools
import pkgutil

import numpy as np
import pytest
import qiskit.circuit as qc
from qiskit import QuantumCircuit, qasm2
from qiskit.circuit import library as lib
from qiskit.circuit.classical import expr
from qiskit.circuit.library.data_preparation.state_preparation import UniformSuperpositionGate
from qiskit.circuit.library.generalized_gates.mcg_up_to_diagonal import MCGupDiag
from qiskit.converters import circuit_to_dag
from qiskit.quantum_info import (
    Pauli,
    SparsePauliOp,
    random_clifford,
    random_unitary,
)
from qiskit.transpiler.passes.routing.commuting_2q_gate_routing.commuting_2q_block import Commuting2qBlock

from circuits.engine.formats.qiskit.from_qiskit import from_qiskit
from circuits.engine.ir.errors import CircuitError
from circuits.engine.tree.assemble import in_memory
from tests.oracle import STANDARD, gates_of, same_channel, same_unitary
from tests.samples import read

pytestmark = pytest.mark.filterwarnings("ignore")


def matrix(qubits, seed=0):
    return random_unitary(1 << qubits, seed=seed).data


def body(clbits=0):
    circuit = QuantumCircuit(2, clbits, global_phase=0.3)
    circuit.h(0), circuit.crx(0.7, 0, 1)
    return circuit


def from_qasm2(text):
    source = f'include "qelib1.inc"; qreg q[2]; {text}'
    return qasm2.loads(source, custom_instructions=qasm2.LEGACY_CUSTOM_INSTRUCTIONS).data[0].operation


def standard(gate):
    return lambda: gate.base_class(*[0.3, -1.1, 7.0, 0.6][: len(gate.params)])


STATE = matrix(2)[:, 0]
GATES = {
    type(gate).__name__.removeprefix("_Singleton"): standard(gate)
    for gate in STANDARD.values()
    if isinstance(gate, qc.Gate)
} | {
    "AndGate": lambda: lib.AndGate(2, [1, -1]),
    "AnnotatedOperation": lambda: qc.AnnotatedOperation(
        lib.UGate(0.3, 2, 4),
        [qc.PowerModifier(0.3), qc.ControlModifier(2, 1), qc.InverseModifier(), qc.PowerModifier(3)],
    ),
    "Barrier": lambda: qc.Barrier(2),
    "BitFlipOracleGate": lambda: lib.BitFlipOracleGate("a & ~b"),
    "BitwiseXorGate": lambda: lib.BitwiseXorGate(2, 1),
    "C3XGate": lambda: lib.C3XGate(ctrl_state=3),
    "C4XGate": lambda: lib.C4XGate(ctrl_state=6),
    "Clifford": lambda: random_clifford(2, seed=1),
    "ControlledGate": lambda: lib.CUGate(0.1, 0.2, 0.3, 0.4).control(1, ctrl_state=0, annotated=False),
    "Delay": lambda: qc.Delay(16),
    "DiagonalGate": lambda: lib.DiagonalGate(np.exp(1j * np.arange(8) ** 2)),
    "ExactReciprocalGate": lambda: lib.ExactReciprocalGate(2, 0.5),
    "FullAdderGate": lambda: lib.FullAdderGate(1),
    "Gate": lambda: body().to_gate(),
    "GraphStateGate": lambda: lib.GraphStateGate([[0, 1, 0], [1, 0, 0], [0, 0, 0]]),
    "HalfAdderGate": lambda: lib.HalfAdderGate(1),
    "HamiltonianGate": lambda: lib.HamiltonianGate(matrix(2) + matrix(2).conj().T, 0.4),
    "InnerProductGate": lambda: lib.InnerProductGate(2),
    "Instruction": lambda: body().to_instruction(),
    "IntegerComparatorGate": lambda: lib.IntegerComparatorGate(2, 1),
    "Isometry": lambda: lib.Isometry(matrix(2)[:, :2], 0, 0),
    "LinearAmplitudeFunctionGate": lambda: lib.LinearAmplitudeFunctionGate(2, 1, 0, (0, 3), (0, 3)),
    "LinearFunction": lambda: lib.LinearFunction([[1, 1, 0], [0, 0, 1], [0, 1, 0]]),
    "LinearPauliRotationsGate": lambda: lib.LinearPauliRotationsGate(2, 0.3, 0.2),
    "MCGupDiag": lambda: MCGupDiag(matrix(1), 2, 0, 0),
    "MCMTGate": lambda: lib.MCMTGate(lib.RYGate(0.3), 2, 2, ctrl_state=1),
    "MCPhaseGate": lambda: lib.MCPhaseGate(0.4, 2, ctrl_state=1),
    "MCU1Gate": lambda: lib.standard_gates.MCU1Gate(0.4, 2, ctrl_state=2),
    "MCXGate": lambda: lib.MCXGate(3, ctrl_state=5),
    "MCXGrayCode": lambda: lib.MCXGrayCode(5, ctrl_state=1),
    "MCXRecursive": lambda: lib.MCXRecursive(3, ctrl_state=1),
    "MCXVChain": lambda: lib.MCXVChain(3, ctrl_state=1),
    "MSGate": lambda: lib.MSGate(3, 0.4),
    "ModularAdderGate": lambda: lib.ModularAdderGate(2),
    "MultiplierGate": lambda: lib.MultiplierGate(1),
    "OrGate": lambda: lib.OrGate(2, [1, -1]),
    "PauliEvolutionGate": lambda: lib.PauliEvolutionGate(SparsePauliOp(["XY", "YX", "II"], [1, 2, 3]), 0.3),
    "PauliGate": lambda: lib.PauliGate("XYZ"),
    "PauliProductRotationGate": lambda: lib.PauliProductRotationGate(Pauli("-XIY"), 0.3),
    "PermutationGate": lambda: lib.PermutationGate([2, 0, 1]),
    "PhaseOracleGate": lambda: lib.PhaseOracleGate("a & ~b"),
    "PiecewiseChebyshevGate": lambda: lib.PiecewiseChebyshevGate(np.sin, 2, 1, [0, 4]),
    "PiecewiseLinearPauliRotationsGate": lambda: lib.PiecewiseLinearPauliRotationsGate(
        2, [0, 2], [1, 2], [0, 1]
    ),
    "PiecewisePolynomialPauliRotationsGate": lambda: lib.PiecewisePolynomialPauliRotationsGate(
        2, [0, 2, 4], [[0, 1], [1, 2]]
    ),
    "PolynomialPauliRotationsGate": lambda: lib.PolynomialPauliRotationsGate(2, [0.1, 0.2, 0.3]),
    "QFTGate": lambda: lib.QFTGate(3),
    "QuadraticFormGate": lambda: lib.QuadraticFormGate(2, [[0, 1], [0, 0]], [1, 0], 1),
    "RVGate": lambda: lib.RVGate(0.3, 2, -4),
    "StatePreparation": lambda: lib.StatePreparation(STATE),
    "UCGate": lambda: lib.UCGate([matrix(1, seed) for seed in range(4)]),
    "UCPauliRotGate": lambda: lib.UCPauliRotGate([0.1, 0.5], "X"),
    "UCRXGate": lambda: lib.UCRXGate([0.1, 0.5, 2, 7]),
    "UCRYGate": lambda: lib.UCRYGate([0.1, 0.5, 2, 7]),
    "UCRZGate": lambda: lib.UCRZGate([0.1, 0.5, 2, 7]),
    "UniformSuperpositionGate": lambda: UniformSuperpositionGate(3, 2),
    "UnitaryGate": lambda: lib.UnitaryGate(matrix(2)),
    "_DefinedGate": lambda: from_qasm2("gate mine(t) a, b { ry(t) a; cx a, b; } mine(0.3) q[0], q[1];"),
    "_U0Gate": lambda: from_qasm2("u0(2) q[0];"),
}

# On two qubits and two bits, each with what it does in OpenQASM 3.
BODY = "h q[0]; crx(0.7) q[0], q[1];"
DYNAMIC = {
    "BoxOp": (lambda _: qc.BoxOp(body()), BODY),
    "ForLoopOp": (lambda _: qc.ForLoopOp(range(3), None, body()), BODY * 3),
    "IfElseOp": (
        lambda bits: qc.IfElseOp((bits[1], 1), body(2), body(2).inverse()),
        f"if (c[1]) {{ {BODY} }} else {{ crx(-0.7) q[0], q[1]; h q[0]; }}",
    ),
    "Initialize": (lambda _: lib.Initialize("+1"), "reset q; x q[0]; h q[1];"),
    "Measure": (lambda _: qc.Measure(), "c[0] = measure q[0];"),
    "PauliProductMeasurement": (
        lambda _: lib.PauliProductMeasurement(Pauli("-XZ")),
        "h q[1]; cx q[1], q[0]; x q[0]; c[0] = measure q[0]; x q[0]; cx q[1], q[0]; h q[1];",
    ),
    "Reset": (lambda _: qc.Reset(), "reset q[0];"),
}
REFUSED = {
    "BreakLoopOp": lambda _: qc.BreakLoopOp(2, 2),
    "Commuting2qBlock": lambda _: Commuting2qBlock(circuit_to_dag(holding(lib.CZGate())).op_nodes()),
    "ContinueLoopOp": lambda _: qc.ContinueLoopOp(2, 2),
    "Store": lambda bits: qc.Store(expr.lift(bits[0]), expr.lift(True)),
    "SwitchCaseOp": lambda bits: qc.SwitchCaseOp(bits[0], [(0, body(2))]),
    "WeightedSumGate": lambda _: lib.WeightedSumGate(1, [1]),
    "WhileLoopOp": lambda bits: qc.WhileLoopOp((bits[0], 1), body(2)),
}
# Base classes, and what stands in for control flow only while it is being built.
NEVER_IN_A_CIRCUIT = (
    "ControlFlowOp",
    "Placeholder",
    "SingletonGate",
    "SingletonControlledGate",
    "SingletonInstruction",
)

# Qiskit fails to invert a graph state, and to control a permutation, in any other way. Its older versions fail on more.
ONLY_ANNOTATED = ["GraphStateGate", "PermutationGate"] + ["LinearFunction"] * (
    "inverse" not in vars(lib.LinearFunction)
)


def subclasses(base):
    for each in base.__subclasses__():
        yield each
        yield from subclasses(each)


def holding(operation, qubits=None):
    circuit = QuantumCircuit(operation.num_qubits)
    circuit.append(operation, circuit.qubits if qubits is None else qubits)
    return circuit


def converted(circuit):
    return from_qiskit(circuit, in_memory)


def test_every_class_has_a_sample():
    for module in pkgutil.walk_packages(qc.__path__, "qiskit.circuit."):
        importlib.import_module(module.name)
    classes = {
        each.__name__ for each in subclasses(qc.Operation) if str(each.__module__).startswith("qiskit.")
    }
    classes = {
        name
        for name in classes
        if not name.startswith("_Singleton") and not name.endswith(NEVER_IN_A_CIRCUIT)
    }
    assert classes == {*GATES, *DYNAMIC, *REFUSED}


@pytest.mark.parametrize("name", GATES)
def test_in_every_order_controlled_inverted_and_in_a_subcircuit(name):
    gate = GATES[name]()
    assert getattr(gate, "base_class", type(gate)).__name__ == name
    size, plain = gate.num_qubits, holding(gate)
    assert same_unitary(converted(plain), plain)

    # Once the first order is right, any other is right if it gives the same gates on the permuted qubits.
    first = [(each.kind, each.angles, each.wires) for each in gates_of(converted(plain))]
    orders = list(itertools.permutations(range(size)))
    every_order = QuantumCircuit(size)
    for order in orders:
        every_order.append(gate, order)
    assert [(each.kind, each.angles, each.wires) for each in gates_of(converted(every_order))] == [
        (kind, angles, tuple(order[wire] for wire in wires))
        for order in orders
        for kind, angles, wires in first
    ]

    inner = holding(gate, [*range(1, size), 0][:size]).to_instruction()
    circuit = QuantumCircuit(size + 1)
    circuit.append(qc.AnnotatedOperation(inner, qc.InverseModifier()), range(size))
    if name != "Barrier":
        circuit.append(qc.AnnotatedOperation(gate, qc.ControlModifier(1, 0)), [size, *reversed(range(size))])
    if isinstance(gate, qc.Gate) and size < 4 and name not in ONLY_ANNOTATED:
        circuit.append(gate.inverse(), range(1, size + 1))
        if size:
            circuit.append(gate.control(1, ctrl_state=0, annotated=False), range(size + 1))
    assert same_unitary(converted(circuit), circuit)


def dynamic(make, order=(0, 1)):
    circuit = QuantumCircuit(2, 2)
    circuit.measure(order[1], 1), circuit.h(order[1])
    operation = make(circuit.clbits)
    circuit.append(operation, order[: operation.num_qubits], range(operation.num_clbits))
    return circuit


@pytest.mark.parametrize("name", DYNAMIC)
@pytest.mark.parametrize("order", [(0, 1), (1, 0)])
def test_what_is_no_gate(name, order):
    make, text = DYNAMIC[name]
    text = "c[1] = measure q[1]; h q[1];" + text
    text = text.replace("q[0]", "q[a]").replace("q[1]", f"q[{order[1]}]").replace("q[a]", f"q[{order[0]}]")
    expected = read("qubit[2] q; bit[2] c;" + text)
    assert same_channel(converted(dynamic(make, order)), expected)
    outer = QuantumCircuit(2, 2)
    outer.append(qc.BoxOp(dynamic(make)), order, [0, 1])
    assert same_channel(converted(outer), expected)


@pytest.mark.parametrize("operation", [qc.Reset(), lib.Initialize("+")])
@pytest.mark.parametrize("modifier", [qc.ControlModifier(1), qc.InverseModifier()])
def test_a_reset_has_no_control_and_no_inverse(operation, modifier):
    with pytest.raises(CircuitError, match="reset"):
        converted(holding(qc.AnnotatedOperation(operation, modifier)))


@pytest.mark.parametrize("name", REFUSED)
def test_refused_by_name(name):
    circuit = dynamic(REFUSED[name])
    with pytest.raises(CircuitError, match=circuit.data[-1].name):
        converted(circuit)


@pytest.mark.parametrize(
    "name", [name for name, gate in STANDARD.items() if isinstance(gate, qc.Gate) and gate.num_qubits == 1]
)
def test_fractional_powers_take_qiskits_branch(name):
    circuit, count = QuantumCircuit(1), len(STANDARD[name].params)
    for angle in [np.pi, -np.pi, 2 * np.pi, 7.0] if count else [0]:
        circuit.append(
            qc.AnnotatedOperation(STANDARD[name].base_class(*[angle] * count), qc.PowerModifier(0.3)), [0]
        )
    assert same_unitary(converted(circuit), circuit)
