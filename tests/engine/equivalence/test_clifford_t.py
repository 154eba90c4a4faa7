import random
from dataclasses import replace

import numpy as np
import pytest

from circuits.engine.equivalence.clifford_t import proving
from circuits.engine.equivalence.clifford_t.dense import DenseMiter
from circuits.engine.equivalence.clifford_t.proving import are_equal
from circuits.engine.equivalence.clifford_t.sparse import SparseMiter
from circuits.engine.ir import gates as g
from circuits.engine.ir.angles import Angle
from circuits.engine.ir.conditions import Condition
from circuits.engine.ir.gate import Gate
from circuits.engine.ir.gate_array import Gates
from circuits.engine.ir.wires import wire_map
from circuits.engine.tree.assemble import assemble
from circuits.engine.tree.blocks import Call, Composite, leaf_call
from circuits.engine.tree.circuit import Circuit, Layout
from circuits.engine.tree.flatten import all_gates
from tests.engine.equivalence.pairs import circuit, optimised, random_pair
from tests.jobs.test_warm_up import python
from tests.oracle import same_unitary
from tests.samples import CLIFFORD_T, random_circuit, random_gates

KINDS = [*CLIFFORD_T, g.H, g.CCX, g.CCZ, g.SWAP, g.Y, g.SX, g.CH]

MITERS = {
    "one word": (64, lambda room: DenseMiter.of(64, room)),
    "eight words": (512, lambda room: DenseMiter.of(512, room)),
    "sparse": (700, lambda room: SparseMiter.of(700, room, patient=False)),
    "patient": (700, lambda room: SparseMiter.of(700, room, patient=True)),
}


def equal(first, second):
    return are_equal(first, second, lambda: None)


def cancels(name, first, second, seed=0, room=2000, work=10**9):
    """With the qubits scattered over the miter's."""
    qubits, make = MITERS[name]
    miter, places = make(room), wire_map(random.Random(seed).sample(range(qubits), 40))
    miter.totals["work"] = work
    sides = ((first, 1), (second, -1))
    return (
        all(miter.run(run.ops, places, run.angles.rows, sign) for run, sign in sides) and miter.is_identity()
    )


def taken(block):
    return proving.decompose(all_gates(block), proving.TAKEN)


def test_no_miter_proves_a_pair_that_qiskit_tells_apart():
    proved, different = dict.fromkeys(MITERS, 0), 0
    for seed in range(300):
        first, second = random_pair(seed, KINDS, size=25)
        same = same_unitary(first, second, up_to_phase=True)
        different += not same
        for name in MITERS:
            verdict = cancels(name, taken(first.root), taken(second.root), seed)
            assert same or not verdict, (seed, name)
            assert verdict or seed % 2 or name == "patient", (seed, name)
            proved[name] += verdict
    assert different > 100
    assert min(proved.values()) > 100


@pytest.mark.parametrize("name", MITERS)
def test_a_rotation_passes_just_what_commutes_with_it(name):
    """Neither circuit has a Clifford part or another T-count, so only the order of the stack tells them apart."""
    verdicts = []
    for seed in range(120):
        clifford = Gates.of(random_gates(seed, [g.H, g.CX, g.CX, g.CZ, g.X], 3, 6))
        rotation = [*clifford, Gate(g.T, (0,)), *clifford.inverse()]
        middle = random_gates(seed, [g.T, g.TDG, g.CCZ, g.CCX], 3, 2)
        first, second = circuit(3, *rotation, *middle), circuit(3, *middle, *rotation)
        verdicts.append(cancels(name, taken(first.root), taken(second.root), seed))
        assert not verdicts[-1] or same_unitary(first, second, up_to_phase=True), seed
    assert 20 < sum(verdicts) < 100


@pytest.mark.parametrize(
    ("qubits", "size"), [(3, 3000), (20, 3000), (64, 3000), (65, 3000), (512, 6000), (2000, 3000)]
)
def test_the_optimisers_results_are_proved_and_not_with_a_gate_changed(qubits, size):
    source = random_circuit(qubits, KINDS, qubits, size)
    result = optimised(source)
    assert equal(source.root, result.root)
    gates = all_gates(result.root)
    for at in random.Random(0).sample(range(len(gates)), 10):
        assert not equal(source.root, assemble([gates.select(np.arange(len(gates)) != at)], qubits, 0))


def test_an_adder_whose_carries_lengthen_the_operators_needs_patience():
    carries = [Gate(g.CCX, (at, at + 1, at + 2)) for at in range(0, 38, 2)]
    source = circuit(40, *carries, Gate(g.CX, (38, 39)), *carries[::-1])
    first, second = all_gates(source.root), all_gates(optimised(source).root)
    assert cancels("patient", first, second)
    ladder = Gates.of(Gate(g.CX, (at, at + 1)) for at in range(39))
    assert not cancels("sparse", ladder, ladder)
    assert cancels("eight words", ladder, ladder)


@pytest.mark.parametrize("name", MITERS)
def test_a_miter_refuses_what_it_cannot_do_exactly(name):
    def rz(angle):
        return Gate(g.RZ, (0,), (angle,))

    for gate in (
        rz(Angle.pi(1, 8)),
        rz(Angle(radians=np.pi / 4)),
        Gate(g.MEASURE, (0,), clbit=0),
        Gate(g.RESET, (0,)),
        Gate(g.MCX, (0, 1, 2, 3)),
        Gate(g.X, (0,), condition=Condition.parity([0])),
    ):
        assert not cancels(name, Gates.of([gate]), Gates.of([gate])), gate
    t_gates = Gates.of([Gate(g.T, (0,)), Gate(g.T, (1,))])
    assert cancels(name, t_gates, t_gates, room=2)
    assert not cancels(name, t_gates, t_gates, room=1)
    assert not cancels(name, t_gates, t_gates, work=-1)
    assert cancels(name, Gates.of([rz(Angle.pi(-9, 4))]), Gates.of([Gate(g.TDG, (0,))]))
    assert not cancels(name, Gates.of([rz(Angle.pi(9, 4))]), Gates.of([Gate(g.TDG, (0,))]))


@pytest.mark.parametrize("long_call", [1, 4096])
def test_calls_are_followed_backwards_and_in_loops_but_not_under_a_condition(long_call, monkeypatch):
    monkeypatch.setattr("circuits.engine.tree.flatten._LONG_CALL", long_call)
    one, other = (leaf_call(Gates.of(random_gates(seed, KINDS, 4, 30))) for seed in range(2))
    inner = Composite([one, replace(other, inverse=True)], 4, 0)
    calls = [Call(inner, wire_map([2, 0, 3, 1]), wire_map([]), inverse=True), replace(other, repeat=2), one]
    tree = Composite(calls, 4, 1)
    flat = assemble([all_gates(tree)], 4, 1)
    assert equal(tree, flat) and equal(flat, tree)
    for change in ({"inverse": False}, {"repeat": 2}, {"condition": Condition.parity([0])}):
        assert not equal(Composite([replace(calls[0], **change), *calls[1:]], 4, 1), flat), change
    assert equal(Circuit.of(Layout.plain(0), []).root, Circuit.of(Layout.plain(0), []).root)


def test_the_miters_run_with_the_jit_off():
    """Python then checks every index, which compiled kernels do not."""
    program = """
import warnings
from circuits.engine.equivalence.clifford_t.proving import are_equal
from circuits.engine.optimize.reducing import optimize
from circuits.engine.runtime.steps import LocalRunner
from tests.samples import *
warnings.filterwarnings("ignore", "overflow encountered in scalar (multiply|add)")
for qubits in (5, 70, 600):
    text = write(random_circuit(1, [*CLIFFORD_T, g.CCX], 5, 60)).replace("q[5]", f"q[{qubits}]")
    print(are_equal(read(text).root, optimize(read(text), "fast", LocalRunner(1)).root, lambda: None))
"""
    assert python(program, NUMBA_DISABLE_JIT="1").split() == ["True"] * 3
