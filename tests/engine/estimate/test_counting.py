import random

import pytest

import pandora_web as pw
from circuits.engine.estimate.counting import tree
from circuits.engine.estimate.counting.tree import count_circuit
from circuits.engine.estimate.logical import LABELS, Operations
from circuits.engine.ir import gates as g
from circuits.engine.ir.conditions import Condition
from circuits.engine.ir.errors import CircuitError
from circuits.engine.ir.gate import Gate
from circuits.engine.ir.gate_array import Gates
from circuits.engine.ir.wires import wire_map
from circuits.engine.tree.block_names import tag_of, with_names
from circuits.engine.tree.blocks import MAX_REPEAT, Call, Composite, Packed, descendants, leaf_call
from circuits.engine.tree.circuit import Circuit, Layout
from pandora_web.api.circuit import engine_circuit
from tests.oracle import load_qasm
from tests.samples import HEADER


@pytest.fixture(autouse=True)
def nothing_remembered(monkeypatch):
    monkeypatch.setattr(tree, "recall", lambda *_: None)
    monkeypatch.setattr(tree, "remember", lambda *_: None)


def counts_of(circuit):
    return count_circuit(engine_circuit(circuit))


def figures(counts):
    return {name: getattr(counts, name) for name in LABELS}


def peak_gate_by_gate(circuit):
    gates = [gate for run in circuit.runs() for gate in run if gate.kind != g.BARRIER]
    first = {qubit: gate.kind for gate in reversed(gates) for qubit in gate.wires}
    alive = {qubit for qubit, kind in first.items() if kind != g.INIT_ZERO}
    peak = len(alive)
    for gate in gates:
        alive |= set(gate.wires)
        peak = max(peak, len(alive))
        alive -= set(gate.wires) if gate.kind == g.RELEASE_ZERO else set()
    return peak


def random_tree(rng, qubits=9):
    """Lifetimes start and end in different blocks, and some blocks are stored backwards."""
    alive = {qubit for qubit in range(qubits) if rng.random() < 0.3}

    def gate():
        qubit = rng.randrange(qubits)
        if qubit not in alive or rng.random() < 0.5:
            alive.symmetric_difference_update({qubit})
            return Gate(g.INIT_ZERO if qubit in alive else g.RELEASE_ZERO, (qubit,))
        return Gate(g.CX, tuple(rng.sample(sorted(alive), 2))) if len(alive) > 1 else Gate(g.T, (qubit,))

    def call(level):
        backwards = rng.random() < 0.5
        if not level:
            gates = Gates.of([gate() for _ in range(3)])
            made = leaf_call(gates.inverse() if backwards else gates)
        else:
            calls = [call(level - 1) for _ in range(3)]
            if backwards:
                calls = [Call(c.block, c.qubits, c.clbits, inverse=not c.inverse) for c in reversed(calls)]
            made = Composite(calls, qubits, 0).as_call()
        return Call(made.block, made.qubits, made.clbits, inverse=backwards)

    return Circuit(Layout.plain(qubits + 2), Composite([call(2)], qubits + 2, 0))


def random_dynamic_tree(rng, qubits=6, clbits=3):
    """With repeated, inverted and conditioned calls, on shuffled wires."""

    def gate():
        a, b = rng.sample(range(qubits), 2)
        test = Condition.parity([rng.randrange(clbits)]) if rng.random() < 0.2 else None
        measure = Gate(g.MEASURE, (a,), clbit=rng.randrange(clbits))
        return rng.choice([measure, Gate(g.CX, (a, b)), *[Gate(g.T, (a,), condition=test)] * 3])

    def call(block):
        bits = rng.sample(range(clbits), block.clbits)
        free = sorted(set(range(clbits)) - set(bits))
        test = Condition.equals(free, rng.randrange(2)) if free and rng.random() < 0.3 else None
        wires = wire_map(rng.sample(range(qubits), block.qubits)), wire_map(bits)
        return Call(block, *wires, test, rng.randint(1, 2), block.counts.invertible and rng.random() < 0.5)

    blocks = [leaf_call(Gates.of([gate(), gate()])).block for _ in range(4)]
    for _ in range(3):
        calls = [call(rng.choice(blocks)) for _ in range(3)]
        blocks.append(Composite(rng.choices(calls, k=4), qubits, clbits))
    return Circuit(Layout.plain(qubits, clbits), blocks[-1])


class Compressed(Packed):
    def __init__(self, block):
        self.block = block
        for name in ("key", "is_leaf", "qubits", "clbits", "counts"):
            setattr(self, name, getattr(block, name))

    def payload(self):
        return self.block.encoded().payload()

    def lookup(self, keys):
        return {each.key: Compressed(each) for each in descendants(self.block) if each.key in keys}


def test_calls_of_every_kind_are_counted_as_their_gates_are_in_memory_and_stored(monkeypatch):
    circuits = [random_dynamic_tree(random.Random(seed)) for seed in range(60)]
    flat = [count_circuit(Circuit.of(each.layout, Gates.join(list(each.runs())))) for each in circuits]
    monkeypatch.setattr(tree, "STREAMED_GATES", 0)
    for circuit, exact in zip(circuits, flat, strict=True):
        found = count_circuit(circuit)
        assert found == count_circuit(circuit.with_root(Compressed(circuit.root)))
        assert (found.qubits, found.operations) == (exact.qubits, exact.operations)
        assert found.reaction_depth >= exact.reaction_depth
        assert ("t" in found.bounds) == ("t" in exact.bounds)


def test_the_peak_of_live_qubits_is_that_of_the_flat_circuit():
    circuits = [random_tree(random.Random(seed)) for seed in range(30)]
    circuits += [engine_circuit(pw.generate("hubbard", size=3)), engine_circuit(pw.generate("modmul"))]
    for circuit in circuits:
        assert count_circuit(circuit).qubits == peak_gate_by_gate(circuit)


@pytest.mark.parametrize("uncompute", ["measure", "reverse"])
def test_an_and_and_its_uncomputation_are_one_however_they_are_written(uncompute):
    adder = pw.generate("adder", bits=8, variant="gidney")
    marked = counts_of(adder)
    assert marked.operations == Operations(toffoli=7, measurements=7)
    assert (marked.qubits, marked.reaction_depth, marked.bounds) == (23, 14, ())
    assert figures(counts_of(pw.compile(adder, logical_and=uncompute, verify=False))) == figures(marked)


def test_an_and_in_a_block_that_runs_backwards_is_an_uncomputation():
    circuit = pw.generate("modmul", bits=5)
    compiled = pw.compile(circuit, verify=False)
    counts, kinds = counts_of(circuit), engine_circuit(compiled).counts.kinds
    assert counts.measurements == kinds["measure"]
    assert counts.toffoli + counts.measurements == engine_circuit(circuit).counts.toffoli
    assert 4 * counts_of(compiled).toffoli + counts_of(compiled).t == compiled.t_count


def test_a_gate_with_many_controls_is_a_tree_of_ands():
    counts = count_circuit(Circuit.of(Layout.plain(20), [Gate(g.MCX, tuple(range(9)))]))
    assert (counts.qubits, counts.operations) == (9 + 6, Operations(toffoli=7, measurements=6))


def test_depths_are_qiskits_and_the_trees_bounds_lie_above_them(monkeypatch):
    rng = random.Random(0)
    calls = ["both", "both", "ccx"]
    lines = [
        f"{rng.choice(calls)} {','.join(f'q[{q}]' for q in rng.sample(range(8), 3))};" for _ in range(40)
    ]
    text = HEADER + "gate both a,b,c { rz(0.3) a; cx a,b; t b; rz(pi/2) c; rx(0.1) c; } qreg q[8]; creg c[8];"
    text += "".join(lines) + "measure q -> c;"
    flat, circuit = load_qasm(text).decompose("both"), pw.from_text(text)

    def rotates(instruction):
        return instruction.name in ("rz", "rx") and instruction.params[0] < 1

    exact = counts_of(circuit)
    assert exact.rotation_depth == flat.depth(rotates)
    assert exact.reaction_depth == flat.depth(
        lambda each: rotates(each) or each.name in ("t", "ccx", "measure")
    )
    assert exact.bounds == ()
    monkeypatch.setattr(tree, "STREAMED_GATES", 0)
    bounded = counts_of(circuit)
    assert bounded.bounds == ("rotation_depth", "reaction_depth")
    assert exact.rotation_depth <= bounded.rotation_depth < exact.rotations
    assert exact.reaction_depth <= bounded.reaction_depth < sum(exact.operations)


def test_a_condition_carries_depth_between_blocks_and_makes_counts_bounds(monkeypatch):
    monkeypatch.setattr(tree, "STREAMED_GATES", 0)
    text = "gate two a { t a; h a; t a; } qreg q[3]; creg c[1]; two q[0]; measure q[0] -> c[0];"
    counts = counts_of(pw.from_text(f"{HEADER}{text} if(c==1) two q[1]; two q[2];"))
    assert (counts.t, counts.reaction_depth, "t" in counts.bounds) == (6, 5, True)


def test_a_loop_is_counted_without_running_it():
    turn = leaf_call(Gates.of([Gate(g.T, (0,)), Gate(g.H, (0,))]))
    root = Composite([Call(turn.block, turn.qubits, wire_map([]), repeat=10**18 + 1)], 5, 0)
    counts = count_circuit(Circuit(Layout.plain(5), root))
    assert (counts.qubits, counts.t) == (1, 10**18 + 1)
    assert counts.reaction_depth == counts.t


def test_repetitions_add_up_beyond_64_bits_until_they_are_refused():
    def looped(block):
        return Composite([Call(block, wire_map([0]), wire_map([]), repeat=MAX_REPEAT)] * 3, 1, 0)

    root = looped(leaf_call(Gates.of([Gate(g.T, (0,))])).block)
    assert count_circuit(Circuit(Layout.plain(1), root)).t == 3 * MAX_REPEAT
    for _ in range(20):
        root = looped(root)
    with pytest.raises(CircuitError, match="up to 1e"):
        count_circuit(Circuit(Layout.plain(1), root))


def test_a_name_within_itself_is_counted_once():
    t, tdg = (leaf_call(Gates.of([Gate(kind, (0,))])) for kind in (g.T, g.TDG))
    middle = Composite([t, t], 1, 0)
    outer = Composite([middle.as_call(), tdg], 1, 0)
    layout = with_names(Layout.plain(1), {tag_of(outer): "a", tag_of(middle): "b", tag_of(t.block): "a"})
    found = count_circuit(Circuit(layout, Composite([outer.as_call(), *[tdg] * 7], 1, 0))).subroutines
    assert {each.name: each.total.operations.t for each in found} == {"whole circuit": 10, "a": 3, "b": 2}


def test_an_unread_wide_gates_ancillas_are_within_the_bound(monkeypatch):
    monkeypatch.setattr(tree, "READ_GATES", 0)
    assert count_circuit(Circuit.of(Layout.plain(9), [Gate(g.MCX, tuple(range(9)))])).qubits >= 9 + 6


def test_what_there_is_no_time_to_read_is_bounded(monkeypatch):
    circuit = pw.generate("shor", bits=6)
    exact = pw.estimate(circuit)
    monkeypatch.setattr(tree, "READ_GATES", 30_000)
    bounded = pw.estimate(circuit)
    assert {"qubits", "toffoli"} <= set(bounded["upper_bounds"]) - set(exact["upper_bounds"])
    for name in ("qubits", "toffoli", "measurements", "reaction_depth"):
        assert bounded["counts"][name] >= exact["counts"][name]
    assert bounded["seconds"] > exact["seconds"]


@pytest.mark.parametrize("model", ["beverland", "litinski", "gidney", "bicycle"])
def test_the_times_of_subroutines_add_up_and_their_paths_lead_to_them(model):
    circuit = pw.generate("hubbard", size=3, steps=5)
    found = pw.estimate(circuit, model=model, error_rate=1e-4)
    rows = {row["name"]: row for row in found["seconds_by_subroutine"]}
    assert sum(row["own_seconds"] for row in rows.values()) == pytest.approx(found["seconds"])
    step = sum(rows[name]["seconds"] for name in ("prepare", "select", "reflect"))
    assert (step, rows["prepare"]["runs"]) == (pytest.approx(found["seconds"]), 10)
    assert [pw.call_tree(circuit, row["path"], 0)["name"] for row in rows.values()] == list(rows)


def test_qubits_that_long_calls_leave_alone_are_idle():
    circuit = pw.generate("shor", bits=16)
    assert counts_of(circuit).idle >= 2 * 16 - 1
    assert "yoked storage" in pw.estimate(circuit, model="gidney")["qubits_by_use"]
    assert counts_of(pw.generate("adder")).idle == 0


def test_counts_are_read_as_people_type_them_or_refused():
    found = pw.estimate(counts=" Qubits = 5, T=1e3, reaction-depth=7,")["counts"]
    assert (found["qubits"], found["t"], found["reaction_depth"]) == (5, 1000, 7)
    for text, cause in [("qubits=5,t=250.000", "250 or 250000"), ("qubits=5;t=3", "are written as")]:
        with pytest.raises(CircuitError, match=cause):
            pw.estimate(counts=text)
