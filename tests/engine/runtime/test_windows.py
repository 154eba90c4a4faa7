import itertools
import random
from dataclasses import replace

import numpy as np
import pytest
from qiskit.quantum_info import Operator

from circuits.engine.equivalence.proof import Proof, Refuted
from circuits.engine.equivalence.replacements import prove_replacements
from circuits.engine.equivalence.structure import pieces
from circuits.engine.ir import gates as g
from circuits.engine.ir.gate import Gate
from circuits.engine.ir.gate_array import Gates
from circuits.engine.ir.wires import wire_map
from circuits.engine.optimize import steps
from circuits.engine.optimize.reducing import Aim, optimize, reduced
from circuits.engine.runtime.planner import windows
from circuits.engine.runtime.steps import LocalRunner
from circuits.engine.tree.assemble import assemble, composite_call
from circuits.engine.tree.blocks import Call, Composite, leaf_call
from circuits.engine.tree.circuit import Circuit, Layout
from tests.oracle import same_unitary, unitary
from tests.samples import CLIFFORD_T, random_gates

KINDS = [*CLIFFORD_T, g.CCX, g.RZ]


@pytest.fixture
def small_leaves(monkeypatch):
    monkeypatch.setattr("circuits.engine.tree.assemble.LEAF_GATES", 8)
    monkeypatch.setattr("circuits.engine.tree.assemble.FAN_OUT", 16)


def in_windows(root, window, runner=None):
    return reduced(Circuit(Layout.plain(4), root), Aim("fast"), runner or LocalRunner(1), window).circuit


@pytest.mark.parametrize("seed", range(4))
def test_windows_keep_the_unitary_whatever_the_number_of_threads(seed, small_leaves):
    root = assemble([Gates.of(random_gates(seed, KINDS, size=400))], 4, 0)
    result = in_windows(root, 128)
    assert same_unitary(result, Circuit(Layout.plain(4), root))
    assert in_windows(root, 128, runner=LocalRunner(3)).root.key == result.root.key


@pytest.mark.parametrize("goal", ["gates", "t-count"])
def test_the_cutting_and_joining_of_windows_is_proved(goal, small_leaves):
    circuit, runner = Circuit.of(Layout.plain(4), random_gates(0, KINDS, size=200)), LocalRunner(1)
    made = reduced(circuit, Aim("fast", goal, ancillas=2), runner, 128)
    assert prove_replacements(circuit, made.circuit, made.replacements, runner).state == "proved"
    assert made.circuit.layout.qubits <= 6


@pytest.fixture
def small_sections(small_leaves, monkeypatch):
    monkeypatch.setattr("circuits.engine.runtime.planner.windows.SECTION", 3)


def in_sections(goal="gates", threads=1):
    circuit = Circuit.of(Layout.plain(4), random_gates(1, KINDS, size=900))
    made = reduced(circuit, Aim("fast", goal, ancillas=2 * (goal != "gates")), LocalRunner(threads), 128)
    assert sum(bool(each.parts) for each in made.replacements) > 2
    return circuit, made


@pytest.mark.parametrize("goal", ["gates", "t-count"])
def test_sections_keep_the_circuit_and_are_proved(goal, small_sections):
    circuit, made = in_sections(goal)
    assert goal != "gates" or same_unitary(made.circuit, circuit)
    assert in_sections(goal, threads=3)[1].circuit.root.key == made.circuit.root.key
    assert prove_replacements(circuit, made.circuit, made.replacements, LocalRunner(1)).state == "proved"


def test_a_last_section_that_is_a_single_window_is_proved(small_leaves, monkeypatch):
    monkeypatch.setattr(windows, "SECTION", 2)
    circuit = Circuit.of(Layout.plain(4), random_gates(42, [*CLIFFORD_T, g.CCX], size=150))
    made = reduced(circuit, Aim("fast"), LocalRunner(1), 64)
    window, section = [each for each in made.replacements if each.parts][-1].parts.items()
    assert [block.key for block in window[:2]] == [block.key for block in section[:2]]
    assert prove_replacements(circuit, made.circuit, made.replacements, LocalRunner(1)).state == "proved"


@pytest.mark.parametrize("call", [3, 11])
def test_a_wrong_window_within_a_section_is_refuted(small_sections, monkeypatch, call):
    calls, right = itertools.count(), steps.block_for
    extra = Gates.of([Gate(g.T, (0,))])
    monkeypatch.setattr(
        steps,
        "block_for",
        lambda source, runs, context: right(source, runs + [extra] * (next(calls) == call), context),
    )
    circuit, made = in_sections()
    assert not same_unitary(made.circuit, circuit)
    with pytest.raises(Refuted):
        prove_replacements(circuit, made.circuit, made.replacements, LocalRunner(1))


def test_a_section_that_is_joined_wrongly_is_refuted(small_sections, monkeypatch):
    right, lost = windows.Windowed.replacement, []

    def losing_a_call(self, keep, is_section):
        if is_section and not lost:
            lost.append(self._items.pop(len(self._items) // 2))
        return right(self, keep, is_section)

    monkeypatch.setattr(windows.Windowed, "replacement", losing_a_call)
    circuit, made = in_sections()
    assert not same_unitary(made.circuit, circuit)
    with pytest.raises(Refuted):
        prove_replacements(circuit, made.circuit, made.replacements, LocalRunner(1))


def test_a_gap_within_a_section_is_a_gap_in_the_whole(small_sections, monkeypatch):
    circuit, made = in_sections()
    window, right = next(each for each in made.replacements if each.parts).parts.items()[0], pieces.judge

    def judge(before, after, **options):
        undecided = after.calls()[0].block.key == window[1].key
        return pieces.Finding(Proof("undecided")) if undecided else right(before, after, **options)

    monkeypatch.setattr(pieces, "judge", judge)
    gap = prove_replacements(circuit, made.circuit, made.replacements, LocalRunner(1)).gap
    assert gap.startswith("undecided (operations 0 to ")


def test_an_inverse_keeps_cancelling_across_sections(small_sections, monkeypatch):
    gates = Gates.of(random_gates(0, [g.H, g.T, g.CX], size=1536))
    circuit, runner = Circuit(Layout.plain(4), assemble([gates, gates.inverse()], 4, 0)), LocalRunner(1)
    made = reduced(circuit, Aim("fast"), runner, 256)
    assert any(each.parts for each in made.replacements) and same_unitary(made.circuit, circuit)
    assert prove_replacements(circuit, made.circuit, made.replacements, runner).state == "proved"
    monkeypatch.setattr(windows, "SECTION", 64)
    assert made.circuit.counts.t_count <= 1.1 * in_windows(circuit.root, 256).counts.t_count


def test_seams_move_outwards_while_an_inverse_keeps_cancelling(small_leaves):
    gates = Gates.of(random_gates(0, [g.H, g.T, g.CX], size=600))
    apart = 2 * in_windows(assemble([gates], 4, 0), 600).counts.t_count
    assert in_windows(assemble([gates, gates.inverse()], 4, 0), 600).counts.t_count < apart * 0.6


@pytest.mark.parametrize("seed", range(6))
def test_shared_blocks_keep_their_maps_repeats_and_inverses(seed, small_leaves):
    rng = random.Random(seed)
    blocks = [assemble([Gates.of(random_gates(seed + size, KINDS, size=size))], 4, 0) for size in (3, 30, 90)]
    for _ in range(2):
        calls = [
            Call(
                block,
                wire_map(rng.sample(range(4), 4)),
                wire_map([]),
                None,
                rng.choice([1, 2]),
                rng.random() < 0.5,
            )
            for block in rng.choices(blocks, k=4)
        ]
        blocks.append(Composite(calls, 4, 0))
    assert same_unitary(in_windows(blocks[-1], 128), Circuit(Layout.plain(4), blocks[-1]))


def test_a_loop_is_reduced_once_not_once_a_turn():
    body = Gates.of(random_gates(3, KINDS, size=9))
    call = leaf_call(body)
    result = in_windows(Composite([Call(call.block, call.qubits, call.clbits, repeat=101)], 4, 0), 512)
    expected = np.linalg.matrix_power(unitary(Circuit.of(Layout.plain(4), body)).data, 101)
    assert unitary(result) == Operator(expected)
    assert result.stored_gates() < result.counts.gates / 5


class Measuring(LocalRunner):
    """It notes the windows that it is given."""

    def __init__(self):
        super().__init__(1)
        self.windows = []

    def map(self, step, works):
        self.windows += [work.blocks[0] for work in works if step.name == "optimize_window"]
        return super().map(step, works)


@pytest.mark.parametrize(("repeat", "inverse"), [(1, False), (1, True), (2, True)])
def test_a_leaf_that_lowers_to_many_windows_is_cut(repeat, inverse):
    call = leaf_call(Gates.of(random_gates(0, [g.CCX, g.MCZ, g.CP, g.H], size=160)))
    root, runner = Composite([replace(call, repeat=repeat, inverse=inverse)], 4, 0), Measuring()
    result = in_windows(root, 128, runner).root
    assert same_unitary(Circuit(Layout.plain(4), result), Circuit(Layout.plain(4), root))
    assert max(each.counts.lowered for each in runner.windows) <= 3 * 128 < call.lowered / 2


def test_the_turns_of_a_short_loop_are_not_listed_one_by_one():
    loop = replace(composite_call([leaf_call(Gates.of(random_gates(0, CLIFFORD_T, size=2)))]), repeat=1001)
    root, runner = Composite([loop, replace(loop, repeat=800, inverse=True)], 4, 0), Measuring()
    result = in_windows(root, 2048, runner).root
    assert same_unitary(
        Circuit(Layout.plain(4), result),
        Circuit(Layout.plain(4), Composite([replace(loop, repeat=201)], 4, 0)),
    )
    assert max(len(each.calls()) for each in runner.windows) < 40


def test_ten_billion_gates_are_optimised_through_their_hierarchy():
    call = leaf_call(Gates.of(random_gates(0, KINDS, size=100)))
    for _ in range(2):
        call = composite_call([Call(call.block, call.qubits, call.clbits, repeat=10_000)])
    circuit = Circuit(Layout.plain(4), Composite([call], 4, 0))
    result = optimize(circuit, "fast", LocalRunner())
    assert circuit.counts.gates == 10**10
    assert 0 < result.counts.t_count < circuit.counts.t_equivalent
