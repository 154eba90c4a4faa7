import functools
from dataclasses import replace

import numpy as np
import pytest

from circuits.engine.algorithms.adders import gidney_adder
from circuits.engine.algorithms.hubbard import hubbard
from circuits.engine.algorithms.modular import modmul
from circuits.engine.algorithms.shor import shor
from circuits.engine.equivalence import self_check
from circuits.engine.equivalence.structure import classical_runs, prover
from circuits.engine.equivalence.verdict import NOT_EQUIVALENT, UNKNOWN
from circuits.engine.ir import gates as g
from circuits.engine.ir.records import NONE
from circuits.engine.runtime.steps import LocalRunner
from circuits.engine.tree.assemble import in_memory
from circuits.engine.tree.block_names import names_in, tag_of, with_names
from circuits.engine.tree.blocks import Composite, Leaf, descendants
from circuits.engine.tree.circuit import Circuit
from circuits.jobs.kinds.compile import Compile
from tests.engine.equivalence.structure.programs import block, call, with_block
from tests.engine.equivalence.structure.test_comparison import by_structure
from tests.oracle import gates_of
from tests.sparse import evolve

FAMILIES = {
    "adder": lambda: twice(gidney_adder(5)),
    "modmul": lambda: modmul(13, 7, in_memory),
    "shor": lambda: shor(15, 7, LocalRunner(1)),
    "hubbard": lambda: hubbard(3, 7000, 1.0, 4.0, in_memory),
}


def twice(original):
    return original.with_root(block(original.root.qubits, call(original.root, repeat=2)))


@functools.cache
def with_compiled(family):
    original = FAMILIES[family]()
    return original, Compile(to="clifford+rz", verify=False).run(LocalRunner(1), [original]).circuit


@pytest.mark.parametrize("family", FAMILIES)
def test_an_algorithm_equals_its_compiled_form_given_its_own_assertions(family):
    original, compiled = with_compiled(family)
    for pair, assumed in [((original, compiled), "first"), ((compiled, original), "second")]:
        verdict = by_structure(*pair)
        assert verdict.method == "structure", verdict
        assert any(f"the {assumed} circuit releases" in each for each in verdict.assumptions)


def changed_leaf(source, choose, change):
    """In its largest leaf that has a gate to choose, the last such gate is changed, or dropped if `change` is None."""
    leaves = [each for each in descendants(source.root) if each.is_leaf and choose(each.gates().ops).any()]
    old = max(leaves, key=lambda each: each.counts.operations)
    gates, at = old.gates(), np.flatnonzero(choose(old.gates().ops))[-1]
    if change is None:
        gates = gates.select(np.arange(len(gates)) != at)
    else:
        gates = replace(gates, ops=gates.ops.copy())
        change(gates.ops[at])
    return source.with_root(with_block(source.root, old, Leaf(gates, old.qubits, old.clbits)))


def changed_call(source, change):
    """Of the widest call in the block with the most."""
    old = max(descendants(source.root), key=lambda each: (len(each.calls()), each.counts.operations))
    calls = list(old.calls())
    at = max(range(len(calls)), key=lambda number: calls[number].operations)
    calls[at] = change(calls[at])
    return source.with_root(with_block(source.root, old, Composite(calls, old.qubits, old.clbits)))


def turned_round(op):
    op["a"], op["b"] = op["b"], op["a"]


def conditioned(kind):
    return lambda ops: (ops["kind"] == kind) & (ops["condition"] != NONE)


def exchanged(wires):
    return np.concatenate([wires[3::-1], wires[4:]])


MUTATIONS = {
    "dropped correction": lambda source: changed_leaf(source, conditioned(g.CZ), None),
    "ancilla not returned": lambda source: changed_leaf(source, conditioned(g.X), None),
    "changed gate": lambda source: changed_leaf(source, lambda ops: ops["kind"] == g.CX, turned_round),
    "wrong wire": lambda source: changed_call(source, lambda old: replace(old, qubits=exchanged(old.qubits))),
    "one turn more": lambda source: changed_call(source, lambda old: replace(old, repeat=old.repeat + 1)),
}


@pytest.mark.parametrize("mutation", MUTATIONS)
@pytest.mark.parametrize("family", FAMILIES)
def test_no_mutant_of_a_compiled_algorithm_is_proved(family, mutation, monkeypatch):
    monkeypatch.setattr(self_check, "_WORK", 10_000_000)
    monkeypatch.setattr(prover, "_PATIENCE", 2)
    original, compiled = with_compiled(family)
    mutant = MUTATIONS[mutation](compiled)
    verdict = by_structure(original, mutant, timeout=20)
    assert not verdict
    assert verdict.stopped_at
    if family in ("adder", "modmul") and mutation != "dropped correction":
        assert verdict.verdict == NOT_EQUIVALENT
    if family == "shor" and mutation in ("wrong wire", "one turn more", "ancilla not returned"):
        assert (verdict.verdict, set(verdict.counterexample.input)) == (NOT_EQUIVALENT, {"0"})
        with pytest.raises(AssertionError, match="Gate"):
            evolve(mutant, {0: 1})
    if family == "hubbard" and mutation in ("one turn more", "ancilla not returned"):
        assert "so some input leads to it" in verdict.counterexample.explanation


@pytest.mark.parametrize("family", ["adder", "modmul", "shor"])
def test_an_ancilla_that_only_the_original_does_not_return_is_refuted(family, monkeypatch):
    monkeypatch.setattr(self_check, "_WORK", 10_000_000)
    original, compiled = with_compiled(family)
    mutant = changed_leaf(original, lambda ops: ops["kind"] == g.CCX, None)
    found = by_structure(mutant, compiled).counterexample
    assert found.explanation.startswith("The first circuit does not return")
    state = {int(found.input[::-1], 2): 1}
    with pytest.raises(AssertionError, match="Gate"):
        evolve(mutant, state)
    if family != "shor":
        assert len(evolve(compiled, state)) == 1


@pytest.mark.parametrize("mutation", ["changed gate", "wrong wire"])
def test_running_a_block_at_one_go_changes_no_counterexample(mutation, monkeypatch):
    monkeypatch.setattr(classical_runs, "_SMALL_BLOCK", 0)
    original = with_compiled("modmul")[0]
    mutant = MUTATIONS[mutation](original)
    found = by_structure(original, mutant).counterexample
    monkeypatch.setattr(classical_runs, "_MEDIUM_BLOCK", 0)
    assert found and found == by_structure(original, mutant).counterexample


def run_classically(source, bits):
    """The final bits, and whether every release found a zero."""
    bits, holds = list(map(int, bits)), True
    for gate in gates_of(source):
        *controls, target = gate.qubits
        if gate.name in ("init_zero", "release_zero"):
            holds, bits[target] = holds and not bits[target], 0
        else:
            assert gate.base == "x"
            bits[target] ^= all(bits[control] for control in controls)
    return bits, holds


@pytest.mark.parametrize("mutation", ["changed gate", "wrong wire", "one turn more", "no uncomputing"])
def test_a_classical_counterexample_is_one_in_either_order(mutation):
    original = with_compiled("modmul")[0]
    mutations = MUTATIONS | {
        "no uncomputing": lambda old: changed_leaf(old, lambda ops: ops["kind"] == g.CCX, None)
    }
    mutant = mutations[mutation](original)
    for pair in [(original, mutant), (mutant, original)]:
        found = by_structure(*pair).counterexample
        (one, holds), (other, other_holds) = (run_classically(each, found.input) for each in pair)
        assert holds or other_holds
        assert one != other or holds != other_holds


def test_the_verdict_names_the_block_and_the_call_where_the_proof_stops():
    original, _ = with_compiled("hubbard")
    names = names_in(original.layout)
    (old,) = [each for each in descendants(original.root) if names.get(tag_of(each)) == "X on a row"]
    new = Leaf(old.gates().select(old.gates().ops["kind"] != g.CZ), old.qubits, old.clbits)
    mutant = Circuit(
        with_names(original.layout, {tag_of(new): "changed"}), with_block(original.root, old, new)
    )
    stopped = by_structure(original, mutant).stopped_at
    assert (stopped.first.block, stopped.second.block) == ("X on a row", "changed")
    assert stopped.first.callers == ("Hubbard walk", "walk step", "select", "Majorana X", "X on a plane")
    kinds = old.gates().ops["kind"]
    first, *_, last = np.flatnonzero(kinds == g.CZ)
    shown = [gate.kind for run in original.runs(*stopped.first.operations) for gate in run]
    assert shown == kinds[first : last + 1].tolist()


def test_the_time_limit_ends_it():
    verdict = by_structure(*with_compiled("shor"), timeout=0)
    assert (verdict.verdict, verdict.tried[0].outcome) == (UNKNOWN, "it ran out of time")
