"""The machine and the walk, against Qiskit."""

import random
from dataclasses import replace

import numpy as np
import pytest
from qiskit.quantum_info import Statevector

from circuits.engine.following import follower as walking
from circuits.engine.following import machine, steps
from circuits.engine.following.report import call_stack, report_of
from circuits.engine.following.steps import Input, follow
from circuits.engine.ir import gates as g
from circuits.engine.ir.angles import Angle
from circuits.engine.ir.conditions import Condition
from circuits.engine.ir.gate import Gate
from circuits.engine.ir.gate_array import Gates
from circuits.engine.ir.wires import wire_map
from circuits.engine.runtime.steps import LocalRunner
from circuits.engine.tree.block_names import tag_of, with_names
from circuits.engine.tree.blocks import Call, Composite, leaf_call
from circuits.engine.tree.circuit import Circuit, Layout
from tests.branches import branches
from tests.oracle import gates_of, qiskit_gate
from tests.samples import UNITARY, random_circuit, random_gates
from tests.trees import random_tree

REVERSIBLE = [g.X, g.Y, g.CX, g.CY, g.CCX, g.SWAP, g.CSWAP, g.MCX, g.MCSWAP, g.RCCX, g.T, g.CZ, g.CCZ, g.RZZ]
MEASURES = [g.MEASURE, g.MEASURE_X, g.MEASURE_ADAPTIVE]


def follower_of(circuit, seed=0, **numbers):
    return Input(numbers, seed).follower(circuit, lambda _: None)


def run(circuit, seed=0, **numbers):
    return follow(circuit, Input(numbers, seed), circuit.counts.operations, LocalRunner())


def chances_in(follower):
    chances = np.empty(follower.circuit.layout.qubits)
    machine.write_chances(follower.machine, chances)
    return chances


def chances_of(state):
    return [state.probabilities([qubit])[1] for qubit in range(state.num_qubits)]


def evolved(state, gates, bits=()):
    for gate in gates:
        if not gate.condition or gate.condition.holds(bits):
            state = state.evolve(qiskit_gate(gate).to_matrix(), list(gate.wires))
    return state


@pytest.mark.parametrize(
    "kinds", [UNITARY, REVERSIBLE, [*REVERSIBLE, g.H]], ids=["any", "reversible", "few_h"]
)
def test_every_gate_acts_as_in_qiskit(kinds):
    for seed in range(12):
        circuit, number = random_circuit(seed, kinds, qubits=5, size=45), seed * 7 % 32
        follower, state, gates = (
            follower_of(circuit, q=number),
            Statevector.from_int(number, 32),
            gates_of(circuit),
        )
        for stop in range(5, 46, 5):
            follower.advance(stop)
            state = evolved(state, gates[stop - 5 : stop])
            assert np.allclose(chances_in(follower), chances_of(state), atol=1e-9), (seed, stop)
            likeliest = int(state.probabilities().argmax())
            wanted = likeliest if state.probabilities()[likeliest] > 1 - 1e-12 else None
            assert report_of(follower, False)["registers"] == {"q": wanted}


@pytest.mark.parametrize("small", [4, 1 << 16])
def test_loops_inverses_and_conditions_of_calls_are_followed_to_any_position(small, monkeypatch):
    monkeypatch.setattr(walking, "LEAF_GATES", small)
    for seed in range(10):
        circuit = random_tree(seed, [*REVERSIBLE, g.H, g.RY], qubits=5, leaf_size=4, depth=2)
        gates, number, bit = gates_of(circuit)[:150], seed * 5 % 32, seed % 2
        follower, state, start = follower_of(circuit, q=number, c=bit), Statevector.from_int(number, 32), 0
        for stop in [*sorted(random.Random(seed).choices(range(len(gates) + 1), k=2)), len(gates)]:
            follower.advance(stop)
            state, start = evolved(state, gates[start:stop], [bit]), stop
            assert follower.position == stop
            assert np.allclose(chances_in(follower), chances_of(state), atol=1e-9), (seed, stop)


def test_measurements_lead_down_a_branch_that_exists():
    conditions = [Condition.parity([0, 1]), Condition.any_of([0, ~1]) & Condition.parity([2], odd=False)]
    for seed in range(20):
        gates = random_gates(seed, [g.H, g.RY, g.CX, g.CCX, g.T, g.CH] * 3 + MEASURES, size=24, clbits=3)
        gates += [Gate(g.X, (qubit,), condition=each) for qubit, each in enumerate(conditions)]
        circuit = Circuit.of(Layout.plain(4, 3), gates)
        follower = follower_of(circuit, seed)
        follower.advance(len(gates))
        assert any(
            list(bits) == follower.machine.bits.tolist()
            and np.allclose(chances_in(follower), chances_of(Statevector(state / np.linalg.norm(state))))
            for bits, state in branches(circuit, [], [3, 2, 1, 0])
        ), seed


def test_outcomes_are_drawn_by_their_chances_and_the_seed():
    gates = [Gate(g.RY, (qubit,), (Angle.pi(1, 3),)) for qubit in range(4000)]
    circuit = Circuit.of(
        Layout.plain(4000, 4000), gates + [Gate(g.MEASURE, (n,), clbit=n) for n in range(4000)]
    )
    first, again, other = (run(circuit, seed) for seed in (1, 1, 2))
    assert first == again and first["registers"] != other["registers"]
    assert 900 < first["registers"]["c"].bit_count() < 1100
    assert (first["random_outcomes"], first["random_registers"]) == (4000, ["c"])


@pytest.mark.parametrize(
    ("kind", "undoing"),
    [
        (g.INIT_ZERO, []),
        (g.RESET, []),
        (g.INIT_PLUS, [g.H]),
        (g.INIT_Y, [g.SDG, g.H]),
        (g.INIT_A, [g.TDG, g.H]),
    ],
)
def test_an_initialisation_forgets_what_its_qubit_was_entangled_with(kind, undoing):
    gates = [Gate(g.H, (0,)), Gate(g.CX, (0, 1)), *(Gate(each, (1,)) for each in (kind, *undoing))]
    found = {run(Circuit.of(Layout.plain(2), gates), seed)["registers"]["q"] for seed in range(12)}
    assert found == {0, 1}


def test_a_qubit_that_is_long_in_superposition_comes_back_whole():
    turn = leaf_call(Gates.of([Gate(g.T, (0,))]))
    hadamard = leaf_call(Gates.of([Gate(g.H, (0,))]))
    follower = follower_of(
        Circuit(Layout.plain(1), Composite([hadamard, replace(turn, repeat=80_004), hadamard], 1, 0))
    )
    follower.advance(80_006)
    assert follower.machine.values.tolist() == [1]


def test_rotations_too_small_to_keep_are_not_lost_in_silence():
    nudge = leaf_call(Gates.of([Gate(g.RX, (0,), (Angle(radians=1e-10),))]))
    follower = follower_of(Circuit(Layout.plain(1), Composite([replace(nudge, repeat=10**11)], 1, 0)))
    follower.machine.state.totals["error"] = 1e-3 - 1e-8
    follower.advance(1000)
    assert report_of(follower, False)["outcome"] == "lost"


def counter_with_a_fault():
    """Two calls of a loop that counts up, the second backwards. Its ancilla is left dirty when the count is 6."""
    count = [Gate(g.CCX, (0, 1, 2)), Gate(g.CX, (0, 1)), Gate(g.X, (0,))]
    check = [Gate(g.INIT_ZERO, (3,)), Gate(g.MCX, (~0, 1, 2, 3)), Gate(g.RELEASE_ZERO, (3,))]
    inner = [leaf_call(Gates.of(gates)) for gates in (count, check)]
    step, wires = Composite(inner, 4, 0), (wire_map(range(4)), wire_map([]))
    root = Composite([Call(step, *wires, repeat=2), Call(step, *wires, repeat=9, inverse=True)], 4, 0)
    return Circuit(with_names(Layout.plain(4), {tag_of(step): "step", tag_of(inner[1].block): "check"}), root)


def test_the_first_dirty_release_stops_it_with_its_qubit_and_calls():
    report = run(counter_with_a_fault())
    # Up to 2, and then down through 2, 1, 0 and 7.
    position = 2 * 6 + 4 * 6 + 2
    assert (report["outcome"], report["position"], report["registers"]) == ("broken", position, {"q": 8 + 6})
    assert report["cause"].items() >= {"qubit": "q[3]", "position": position, "chance": 1}.items()
    assert report["cause"]["calls"] == [
        {"name": "step", "start": 36, "turn": 5, "turns": 9, "inverse": True},
        {"name": "check", "start": 36, "turn": 1, "turns": 1, "inverse": True},
    ]
    assert [call["name"] for call in call_stack(counter_with_a_fault(), position + 1)] == ["step"]


def test_a_release_in_superposition_is_dirty_by_its_chance():
    gates = [Gate(g.SWAP, (0, 1)), Gate(g.RY, (1,), (Angle.pi(1, 3),)), Gate(g.RELEASE_ZERO, (1,))]
    report = run(Circuit.of(Layout.plain(2), gates))
    assert (report["outcome"], report["position"], report["cause"]["chance"]) == ("broken", 2, 0.25)


@pytest.mark.parametrize(("qubits", "outcome"), [(5, "superposed"), (100, "lost")])
def test_it_says_where_a_lasting_superposition_begins(qubits, outcome):
    brief = [Gate(g.H, (0,)), Gate(g.CX, (0, 1)), Gate(g.CX, (0, 1)), Gate(g.H, (0,))]
    spread = [Gate(g.H, (1,)), *(Gate(g.CX, (qubit, qubit + 1)) for qubit in range(1, qubits - 1))]
    report = run(Circuit.of(Layout.plain(qubits), brief + spread))
    assert (report["outcome"], report["registers"]) == (outcome, {"q": None})
    assert report["cause"].items() >= {"position": 4, "gate": "h", "qubit": "q[1]"}.items()


@pytest.mark.parametrize(
    "wide", [[], [Gate(g.MCX, tuple(range(71)))]], ids=["too_many_qubits", "too_many_controls"]
)
def test_what_outgrows_the_machine_is_lost(wide, monkeypatch):
    monkeypatch.setattr(machine, "MAX_SLOTS", 80 if wide else 60)
    report = run(Circuit.of(Layout.plain(71), [*(Gate(g.H, (qubit,)) for qubit in range(70)), *wide]))
    assert (report["outcome"], report["position"]) == ("lost", 70 if wide else 60)


def test_a_chain_of_steps_and_a_checkpoint_give_what_one_walk_does(monkeypatch):
    circuit = random_circuit(3, [g.H, g.T, g.CX, g.CCX, g.RY] * 3 + MEASURES, qubits=6, size=300, clbits=3)
    whole, runner = run(circuit, 5, q=9), LocalRunner()
    monkeypatch.setattr(steps, "LEAST_SPACING", 16)
    monkeypatch.setattr(steps, "STEP_OPERATIONS", 40)
    assert follow(circuit, Input({"q": 9}, 5), 300, runner) == whole
    resumed, direct = follower_of(circuit, 5, q=9), follower_of(circuit, 5, q=9)
    steps.restore(resumed, runner.attachments, steps.last_checkpoint(300, 200))
    assert resumed.position == 192
    for follower in (resumed, direct):
        follower.advance(200)
    assert chances_in(resumed).tolist() == chances_in(direct).tolist()
    assert report_of(resumed, False) == report_of(direct, False)
