import random
from collections import Counter
from dataclasses import replace
from typing import NamedTuple
from xml.etree import ElementTree

import pytest

from circuits.engine.algorithms.hubbard import hubbard
from circuits.engine.algorithms.modular import modmul
from circuits.engine.explore.calls.costs import Costs, wires_of
from circuits.engine.explore.calls.finding import call_on_path, find_call, name_meant
from circuits.engine.explore.calls.flame import CALL, MOST_BARS, costs_of, flame
from circuits.engine.explore.drawing.diagram import diagram_of
from circuits.engine.ir import gates as g
from circuits.engine.ir.errors import CircuitError
from circuits.engine.ir.gate import Gate
from circuits.engine.ir.gate_array import Gates
from circuits.engine.ir.wires import wire_map
from circuits.engine.tree.ands import t_compiled
from circuits.engine.tree.assemble import assemble, in_memory
from circuits.engine.tree.block_names import names_in, tag_of, with_names
from circuits.engine.tree.blocks import Call, Composite, descendants, leaf_call
from circuits.engine.tree.call_sites import Sites, stack_at
from circuits.engine.tree.circuit import Circuit, Layout, Register
from tests.programs import random_program
from tests.trees import random_tree

HOSTILE = '</text><script>alert(1)</script> & "x" \x01'


class Run(NamedTuple):
    name: str
    start: int
    stop: int
    depth: int
    inverse: bool
    qubits: frozenset


def named_tree(seed):
    """Some blocks share a name, and some have none."""
    circuit, rng = random_tree(seed), random.Random(seed)
    names = {
        tag_of(block): rng.choice("abc") for block in descendants(circuit.root)[:-1] if rng.random() < 0.7
    }
    return replace(circuit, layout=with_names(circuit.layout, names))


def runs_of(circuit):
    """Every turn of every named call, by unrolling the circuit."""
    names, runs = names_in(circuit.layout), []

    def visit(caller, at, depth):
        for call in caller.body():
            name, size = (
                names.get(tag_of(call.block), "loop" * (call.repeat > 1)),
                call.block.counts.operations,
            )
            for _ in range(call.repeat if size else 0):
                if name:
                    runs.append(
                        Run(name, at, at + size, depth, call.inverse, frozenset(call.qubits.tolist()))
                    )
                visit(call, at, depth + bool(name))
                at += size

    visit(circuit.root.as_call(), 0, 1)
    return runs


def run_of(site, layout):
    qubits = frozenset(qubit for low, high in wires_of([site], layout).ranges for qubit in range(low, high))
    return Run(site.name, site.start, site.stop, len(site.stack()) - 1, site.inverse, qubits)


def whole(circuit, columns=1000):
    sites = Sites(circuit)
    bars = list(flame(sites, range(circuit.counts.operations), columns).below())
    return bars, costs_of(bars, sites)


def leaf(*kinds):
    return leaf_call(Gates.of([Gate(kind, (0,)) for kind in kinds]))


def doubled(times, named):
    block, names = leaf(g.H, g.T).block, {}
    for level in range(times):
        block = Composite([block.as_call(), leaf(g.X), block.as_call()], 1, 0)
        names[tag_of(block)] = f"level {level}"
    return Circuit(with_names(Layout.plain(1), names if named else {}), block)


def texts_of(diagram):
    return [
        each.text for each in ElementTree.fromstring(diagram.svg).iter("{http://www.w3.org/2000/svg}text")
    ]


@pytest.mark.parametrize("seed", range(10))
def test_the_stack_at_an_operation_is_the_calls_that_hold_it(seed):
    circuit = named_tree(seed)
    runs = runs_of(circuit)
    for at in random.Random(seed).choices(range(circuit.counts.operations), k=20):
        found = [run_of(site, circuit.layout) for site in stack_at(circuit, at)[1:]]
        assert found == [run for run in runs if run.start <= at < run.stop]


@pytest.mark.parametrize("seed", range(20))
def test_every_bar_is_a_real_call_within_its_parent_and_one_to_scale_stands_at_its_place(seed):
    circuit, rng = named_tree(seed), random.Random(seed)
    runs, view = set(runs_of(circuit)), range(*sorted(rng.sample(range(circuit.counts.operations + 1), 2)))
    _, *bars = flame(Sites(circuit), view, rng.choice([100, 1000])).below()
    assert bars
    for bar in bars:
        assert bar.parent.left - 1e-9 <= bar.left < bar.right <= bar.parent.right + 1e-9
        assert bar.kind != CALL or run_of(bar.sample, circuit.layout) in runs
        if bar.to_scale:
            ends = max(bar.sites[0].start, view.start), min(bar.sites[-1].stop, view.stop)
            assert [view.start + share * len(view) for share in (bar.left, bar.right)] == pytest.approx(ends)


@pytest.mark.parametrize("seed", range(20))
def test_the_children_of_a_bar_cost_what_it_does_unless_they_say_that_they_are_estimates(seed):
    bars, costs = whole(named_tree(seed), columns=200)
    for bar in bars:
        if bar.children and not any(child.estimated for child in bar.children):
            assert sum(costs[child].gates for child in bar.children) == costs[bar].gates


@pytest.mark.parametrize("seed", range(10))
def test_the_t_count_follows_ands_through_inverses_and_conditions(seed):
    circuit = random_program(seed)
    sites = Sites(circuit)
    assert Costs(sites.names).of([sites.root])[2:] == (t_compiled(circuit.root), True)


def test_a_pattern_of_calls_is_drawn_once_with_its_counts_and_its_t_gates():
    circuit = modmul(2**40 - 87, 3**20, in_memory)
    bars, costs = whole(circuit)
    named = {(bar.name, bar.inverse): (bar.calls, costs[bar].t_count) for bar in bars if bar.kind == CALL}
    # An AND costs 4 T gates to compute and none to uncompute, and an adder has one for each bit.
    assert named["load constant", False] == (40, 4 * 40) and named["load constant", True] == (40, 0)
    assert named["add", False] == (40, 40 * 4 * 40)
    assert costs[bars[0]].t_count == t_compiled(circuit.root)


def test_groups_that_are_too_many_to_read_are_estimated_from_one_that_is_like_them(monkeypatch):
    monkeypatch.setattr("circuits.engine.tree.assemble.FAN_OUT", 100)
    first, second = leaf(g.H, g.X), leaf(g.T, g.T)
    names = {tag_of(first.block): "first", tag_of(second.block): "second"}
    root = assemble([first] * 5000 + [second] * 3000, 1, 0)
    bars, _ = whole(Circuit(with_names(Layout.plain(1), names), root))
    calls = Counter()
    for bar in bars[1:]:
        calls[bar.name] += bar.calls
    assert calls == {"first": 5000, "second": 3000} and any(bar.estimated for bar in bars)


@pytest.mark.parametrize("named", [True, False])
def test_a_tree_of_astronomical_size_is_drawn_and_searched_within_bounds(named):
    circuit = doubled(70, named)
    sites, middle = Sites(circuit), circuit.counts.operations // 2
    for view in (range(circuit.counts.operations), range(middle - 50, middle + 50)):
        assert 1 < len(list(flame(sites, view, 1000).below())) <= MOST_BARS + 1
    assert len(diagram_of(circuit).svg) < 100_000
    if named:
        assert find_call(sites, "level 0", middle).site.start == middle + 1


@pytest.mark.parametrize("seed", range(20))
def test_a_search_finds_the_nearest_call_in_either_direction(seed):
    circuit, rng = named_tree(seed), random.Random(seed)
    runs, sites = runs_of(circuit), Sites(circuit)
    for name in ("a", "b", "c", "loop"):
        at, own = rng.randint(0, circuit.counts.operations), [run for run in runs if run.name == name]
        later = min((run for run in own if run.start >= at), key=lambda run: run.start, default=None)
        earlier = max((run for run in own if run.stop <= at), key=lambda run: run.stop, default=None)
        for backwards, wanted in ((False, later), (True, earlier)):
            site, complete = find_call(sites, name, at, backwards)
            assert complete and (site and run_of(site, circuit.layout)) == wanted


def test_a_call_is_found_by_part_of_its_name_or_by_its_path():
    circuit = hubbard(3, 5, 1.0, 4.0, in_memory)
    sites = Sites(circuit)
    assert name_meant(sites, "majorana x") == "Majorana X"
    with pytest.raises(CircuitError, match="no block"):
        name_meant(sites, "oracle")
    stack = call_on_path(circuit, sites, "0.1.1").stack()
    assert [site.name for site in stack] == ["Hubbard walk", "walk step", "select", "Majorana X"]
    assert stack[-1].start == find_call(sites, "Majorana X", 0).site.start


def test_scattered_qubits_come_as_few_ranges_that_leave_out_unused_registers():
    qubits = [*range(0, 300, 3), *range(302, 600, 3)]
    block = leaf_call(Gates.of(Gate(g.H, (qubit,)) for qubit in qubits))
    layout = Layout((Register("a", 298), Register("unused", 1), Register("b", 301)))
    sites = Sites(Circuit(layout, Composite([block], 600, 0)))
    ranges, count = wires_of(sites.inside(sites.root, 0, 1), layout)
    covered = {qubit for low, high in ranges for qubit in range(low, high)}
    assert count == len(qubits) and len(ranges) <= 32 and set(qubits) <= covered and 298 not in covered


def test_the_diagram_has_boxes_on_registers_with_counts_and_costs_and_links():
    diagram = diagram_of(hubbard(10, 1000, 1.0, 4.0, in_memory), "/map")
    assert {"walk step ×1,000", "prepare", "prepare†", "Majorana X", "system", "200"} <= set(
        texts_of(diagram)
    )
    # A Majorana operator iterates over two planes of 100 sites, with 99 ANDs for each.
    assert any(text.endswith(f"{1000 * 2 * 99 * 4:,} T") for text in texts_of(diagram))
    assert 'href="/map?call=0_2"' in diagram.svg


def test_a_flat_circuit_is_its_gates_and_a_short_loop_is_its_gates_in_a_frame():
    assert texts_of(diagram_of(Circuit.of(Layout.plain(1), [Gate(g.H, (0,))]))) == ["q[0]", "H"]
    loop = Circuit(Layout.plain(1), Composite([replace(leaf(g.H, g.T), repeat=10**12)], 1, 0))
    assert sorted(texts_of(diagram_of(loop))) == ["H", "T", "loop ×1 trillion", "q[0]"]
    assert diagram_of(Circuit.of(Layout.plain(0), [])).title == "It has no gates"


def test_names_stay_text_and_thousands_of_them_make_a_small_diagram():
    blocks = [leaf(*[g.T] * size).block for size in range(1, 300)]
    names = {tag_of(block): f"{HOSTILE}{number}" for number, block in enumerate(blocks)}
    calls = [Call(block, wire_map([number]), wire_map([])) for number, block in enumerate(blocks)]
    layout = Layout(tuple(Register(f"{HOSTILE}{number}", 1) for number in range(len(blocks))))
    diagram = diagram_of(Circuit(with_names(layout, names), Composite(calls, len(blocks), 0)), "/map")
    assert "<script" not in diagram.svg and len(diagram.svg) < 50_000
    assert any(text.startswith("</text><script>") for text in texts_of(diagram))
