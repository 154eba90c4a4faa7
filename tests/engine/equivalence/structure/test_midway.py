"""Refuting from the middle of circuits whose inputs do not stay classical, judged by Qiskit."""

import random

import numpy as np
import pytest
from qiskit.quantum_info import Operator

from circuits.engine.equivalence.budget import Budget
from circuits.engine.equivalence.structure.refuting.always_kept import always_kept
from circuits.engine.equivalence.verdict import NOT_EQUIVALENT
from circuits.engine.ir import gates as g
from circuits.engine.tree.circuit import Circuit, Layout
from tests.engine.equivalence.structure.programs import block, call
from tests.engine.equivalence.structure.test_comparison import by_structure, circuit
from tests.oracle import gates_of, qiskit_gate

QUBITS, ANCILLA = 4, 3
SCRAMBLE = "h 0; t 0; cx 0 1; h 1; t 1; cx 1 2; h 2; t 2; h 2"
CLEAN = "init_zero 3; ccx 0 1 3; cz 3 2; ccx 0 1 3; release_zero 3"
DIRTY = "init_zero 3; ccx 0 1 3; cz 3 2; release_zero 3"


def keeps_its_assertions(source):
    """On every input. The ancilla starts in zero."""
    states = np.eye(1 << QUBITS, dtype=complex)[:, : 1 << ANCILLA]
    for gate in gates_of(source):
        if gate.kind == g.RELEASE_ZERO and np.abs(states[1 << ANCILLA :]).max() > 1e-9:
            return False
        if g.IS_UNITARY[gate.kind]:
            identity = Operator(np.eye(1 << QUBITS))
            states = identity.compose(qiskit_gate(gate), list(gate.wires)).data @ states
    return True


def random_gates(rng, names, count):
    return [
        f"{name} {' '.join(map(str, rng.sample(range(QUBITS), g.BY_NAME[name].qubits)))}"
        for name in rng.choices(names, k=count)
    ]


def borrowing(rng):
    """Something computed, used and uncomputed, in three calls. Whether the ancilla comes back is left to chance."""
    computing = random_gates(rng, ["cx", "ccx", "x", "cswap"], 2)
    using = random_gates(rng, ["cz", "t", "cx", "h", "y", "ch", "swap"], 1)
    parts = [["init_zero 3", *computing], using, [*computing[::-1], "release_zero 3"]]
    return block(QUBITS, *("; ".join(part) for part in parts))


def test_assertions_are_proved_to_hold_only_where_qiskit_finds_so():
    found = []
    for seed in range(150):
        rng = random.Random(seed)
        source = circuit(QUBITS, SCRAMBLE, call(borrowing(rng), repeat=2, inverse=seed % 2 == 0), CLEAN)
        found.append(always_kept(source.root.as_call(), Budget()))
        assert not found[-1] or keeps_its_assertions(source), seed
    assert 30 < sum(found) < 120


def walk(*bodies):
    return circuit(QUBITS, call(block(QUBITS, SCRAMBLE, *bodies, SCRAMBLE), repeat=1000))


@pytest.mark.parametrize("seed", range(20))
def test_a_refutation_has_one_circuit_that_keeps_its_assertions_and_one_that_does_not(seed):
    rng = random.Random(seed)
    bodies = [call(borrowing(rng)) for _ in range(2)]
    found = by_structure(*map(walk, bodies), timeout=0.2).counterexample
    if found and found.start:
        kept = [keeps_its_assertions(circuit(QUBITS, body)) for body in bodies]
        assert kept == [name not in found.explanation[:10] for name in ("first", "second")]


def test_an_ancilla_that_is_not_returned_is_found_behind_a_superposition():
    found = by_structure(walk(CLEAN), walk(DIRTY)).counterexample
    assert (found.start, found.input[:2]) == (9, "11")
    assert found.explanation.startswith("The second circuit does not return q3")


@pytest.mark.parametrize(
    "before",
    ["init_zero 3; cx 0 3; release_zero 3", "reset 0", "init_zero 0", "measure 0 0; x 0 if 0"],
)
def test_a_state_that_no_input_reaches_is_no_counterexample(before):
    """Qubit 0 is zero at the fault, on every input that counts."""
    steps = (call(block(QUBITS, SCRAMBLE, before, body, clbits=1), repeat=1000) for body in (CLEAN, DIRTY))
    first, second = (Circuit(Layout.plain(QUBITS, 1), block(QUBITS, step, clbits=1)) for step in steps)
    assert by_structure(first, second, timeout=0.3).verdict != NOT_EQUIVALENT
