import numpy as np
import pytest
from qiskit import ClassicalRegister, QuantumCircuit, QuantumRegister
from qiskit.circuit import Gate, Parameter, library
from qiskit.circuit.classical import expr
from qiskit.quantum_info import Clifford, SparsePauliOp, random_unitary

from circuits.engine.assemble import in_memory
from circuits.engine.errors import CircuitError
from circuits.engine.formats.interop.from_qiskit import from_qiskit
from tests.oracle import STANDARD, gates_of, same_unitary

GATES = [
    *(
        gate.base_class(*[0.3, -1.1, 7.0, 0.6][: len(gate.params)])
        for gate in STANDARD.values()
        if isinstance(gate, Gate)
    ),
    *[
        library.MCXGate(3, ctrl_state=5),
        library.MCPhaseGate(0.4, 2, ctrl_state=1),
        library.CXGate(ctrl_state=0),
    ],
    library.CUGate(0.1, 0.2, 0.3, 0.4, ctrl_state=0),
    *(library.UnitaryGate(random_unitary(size, seed=size)) for size in (2, 4)),
    *[
        library.QFTGate(3),
        library.PauliEvolutionGate(SparsePauliOp("XY"), 0.3),
        library.MCMTGate(library.HGate(), 1, 2),
    ],
    library.PermutationGate([2, 0, 1]),
    # Qiskit's own synthesis makes this one the identity.
    library.UnitaryGate(library.RZZGate(2e-5).to_matrix()),
    *[library.TGate().power(0.5, annotated=True), library.SXGate().inverse(annotated=True)],
]


def converted(circuit):
    return from_qiskit(circuit, in_memory)


@pytest.mark.parametrize("gate", GATES, ids=lambda gate: gate.name)
def test_each_gate_by_itself_and_under_a_control(gate):
    circuit, wires = QuantumCircuit(5, global_phase=0.2), [3, 0, 2, 1][: gate.num_qubits]
    circuit.append(gate, wires)
    circuit.append(gate.control(1, ctrl_state=0, annotated=True), [4, *wires])
    if gate.name in ("u", "cu", "rz", "swap", "rzz", "unitary", "ccx"):
        circuit.append(gate.control(1, annotated=False), [4, *wires])
    assert same_unitary(converted(circuit), circuit)


def test_a_controlled_gate_whose_parameters_were_assigned_later():
    angle, inner, circuit = Parameter("angle"), QuantumCircuit(2), QuantumCircuit(3)
    inner.ry(angle, 0), inner.cx(0, 1)
    circuit.append(inner.to_gate().control(1, ctrl_state=0, annotated=False), [2, 0, 1])
    bound = circuit.assign_parameters([0.7])
    assert same_unitary(converted(bound), bound)
    with pytest.raises(CircuitError, match="'angle' has no value"):
        converted(circuit)


def test_registers_are_kept_and_a_clifford_is_synthesised():
    circuit = QuantumCircuit(QuantumRegister(1, "a"), QuantumRegister(2, "idle"), ClassicalRegister(2, "m"))
    circuit.append(Clifford(library.SGate()), [0])
    result = converted(circuit)
    assert [(each.name, each.size) for each in result.layout.qregs + result.layout.cregs] == [
        ("a", 1),
        ("idle", 2),
        ("m", 2),
    ]
    assert same_unitary(result, circuit, up_to_phase=True)


def test_loops_and_large_gates_become_blocks():
    large = QuantumCircuit(2)
    for _ in range(200):
        large.t(0), large.cx(0, 1)
    circuit, gate = QuantumCircuit(3), large.to_gate()
    with circuit.for_loop(range(10**8)):
        circuit.append(gate, [2, 0]), circuit.append(gate, [0, 1])
    with circuit.for_loop(range(2)) as turn:
        circuit.rx(turn + 1, 0)
    result = converted(circuit)
    assert (result.counts.gates, result.stored_gates()) == (8 * 10**10 + 2, 402)


def test_branches_become_conditions():
    circuit = QuantumCircuit(2, 3)
    with circuit.if_test(expr.bit_xor(circuit.clbits[2], expr.logic_not(circuit.clbits[0]))) as otherwise:
        circuit.x(1)
    with otherwise, circuit.if_test((circuit.cregs[0], 6)):
        circuit.z(0)
    then, nested = gates_of(converted(circuit))
    for bits in np.ndindex(2, 2, 2):
        assert (then.condition.holds(bits), nested.condition.holds(bits)) == (
            bits[0] == bits[2],
            bits == (0, 1, 1),
        )


def test_what_is_refused_is_named():
    unbound, opaque, looping = QuantumCircuit(1), QuantumCircuit(1), QuantumCircuit(1, 1)
    unbound.rz(2 * Parameter("theta"), 0)
    opaque.append(Gate("magic", 1, []), [0])
    with looping.while_loop((0, True)):
        looping.measure(0, 0)
    for circuit, message in [
        (unbound, "'theta' has no value"),
        (opaque, "'magic' is opaque"),
        (looping, "while_loop"),
    ]:
        with pytest.raises(CircuitError, match=message):
            converted(circuit)
