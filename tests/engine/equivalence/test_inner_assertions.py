"""An input counts only if some circuit keeps all its assertions on it, wherever they stand."""

import random

import numpy as np
import pytest
from qiskit.quantum_info import Statevector

from circuits.engine.ir import gates as g
from circuits.engine.ir.gate import Gate
from tests.engine.equivalence.pairs import circuit, mutated, verdict_on
from tests.engine.equivalence.structure.programs import gates
from tests.oracle import qiskit_gate
from tests.samples import random_gates

REUSED = "init_zero 2; {} ; release_zero 2; init_zero 2; {}; h 1; cx 1 2; cx 1 2; release_zero 2"


@pytest.mark.parametrize("method", ["auto", "simulation", "tableau", "matrices", "path_sums"])
@pytest.mark.parametrize("compute", ["cx 0 2", "ccx 0 1 2", "t 0; cx 0 2"])
def test_circuits_that_differ_only_where_both_break_an_assertion_are_not_refuted(compute, method):
    first = circuit(3, *gates(REUSED.format(compute, compute.removeprefix("t 0;"))))
    second = circuit(3, *gates(REUSED.format(compute, f"cz 2 0; {compute.removeprefix('t 0;')}")))
    assert verdict_on(first, second, method=method, timeout=0.1).verdict != "not_equivalent"


def output(operations, label):
    """By Qiskit, and whether every release finds a zero."""
    state, holds = Statevector.from_label(label[::-1]), True
    for gate in operations:
        if gate.kind == g.RELEASE_ZERO:
            holds &= state.probabilities(gate.qubits)[1] < 1e-9
        elif gate.kind != g.INIT_ZERO:
            state = state.evolve(qiskit_gate(gate), list(gate.wires))
    return state.data, holds


def shows_a_difference(first, second, label):
    (one, holds), (other, other_holds) = output(first, label), output(second, label)
    return (holds or other_holds) and abs(np.vdot(one, other)) < 1 - 1e-9


@pytest.mark.parametrize("seed", range(60))
def test_a_counterexample_keeps_the_assertions_of_one_circuit(seed):
    rng, kinds = random.Random(seed), [g.CX, g.CX, g.X, g.CZ, *[[g.S], [g.CCX], [g.CCX, g.T, g.H]][seed % 3]]
    head, tail = (random_gates(2 * seed + part, kinds, 3, 3) for part in range(2))
    reuse = [Gate(g.RELEASE_ZERO, (2,)), Gate(g.INIT_ZERO, (2,))]
    first, second = [*head, *reuse, *tail], [*head, *reuse, *mutated(rng, tail, kinds, 3)]
    found = verdict_on(circuit(3, *first), circuit(3, *second), method="simulation", timeout=0.03)
    if found.counterexample:
        assert shows_a_difference(first, second, found.counterexample.input)


def test_a_difference_on_an_input_that_keeps_them_is_still_found():
    first, second = (
        list(gates(REUSED.format("ccx 0 1 2", last))) for last in ("ccx 0 1 2", "ccx 0 1 2; x 0")
    )
    found = verdict_on(circuit(3, *first), circuit(3, *second)).counterexample
    assert shows_a_difference(first, second, found.input)
