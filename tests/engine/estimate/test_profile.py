"""The oracle is a profiler of the usual kind: it runs every call, one at a time, and notes the stack."""

import json
import random
from collections import Counter, defaultdict

import pytest

import pandora_web as pw
from circuits.engine.compile.call_tree import CallTree
from circuits.engine.estimate.counting import subroutines, tree
from circuits.engine.estimate.logical import LogicalCounts
from circuits.engine.estimate.profile import lines_of, profile
from circuits.engine.ir import gates as g
from circuits.engine.ir.gate import Gate
from circuits.engine.ir.gate_array import Gates
from circuits.engine.tree.block_names import names_in, tag_of, with_names
from circuits.engine.tree.blocks import Composite, descendants, leaf_call
from circuits.engine.tree.circuit import Circuit, Layout
from circuits.engine.tree.recent import forget
from pandora_web.api.circuit import engine_circuit
from tests.programs import random_program
from tests.samples import read
from tests.trees import random_tree

COUNTS = ("t_compiled", "toffoli", "gates", "rotations")


def profile_of(*circuits):
    forget()
    return profile(*map(tree.count_circuit, circuits))


def with_few_names(circuit, seed):
    """Some blocks have none, and a name may lie within itself."""
    rng = random.Random(seed)
    names = {tag_of(block): rng.choice("abc") for block in descendants(circuit.root) if rng.random() < 0.7}
    return Circuit(with_names(circuit.layout, names), circuit.root)


def run_through(circuit):
    """For each stack of names, how often it is entered and how many gates it runs itself."""
    names, entered, gates = names_in(circuit.layout), Counter(), Counter()

    def run(block, stack):
        name = names.get(tag_of(block), stack[-1] if stack else "whole circuit")
        if stack[-1:] != (name,):
            stack = (*stack, name)
            entered[stack] += 1
        gates[stack] += block.counts.gates if block.is_leaf else 0
        for call in block.calls():
            for _ in range(call.repeat):
                run(call.block, stack)

    run(circuit.root, ())
    return entered, gates


def by_chain(rows, chain=()):
    found = {}
    for row in rows:
        found |= {(*chain, row["name"]): row} | by_chain(row["below"], (*chain, row["name"]))
    return found


@pytest.mark.parametrize("seed", range(12))
def test_both_views_agree_with_running_every_call(seed):
    circuit = with_few_names(random_tree(seed), seed)
    found, (entered, gates) = profile_of(circuit), run_through(circuit)
    down, up = defaultdict(lambda: [0, 0, 0]), defaultdict(lambda: [0, 0, 0])
    for stack in entered:
        total = sum(count for inner, count in gates.items() if inner[: len(stack)] == stack)
        down[stack] = [entered[stack], gates[stack], total]
        for start in range(len(stack)):
            figures = entered[stack], gates[stack], total * (stack[-1] not in stack[:-1])
            chain = stack[start:][::-1]
            up[chain] = [old + more for old, more in zip(up[chain], figures, strict=True)]
    for view, expected in [("top_down", down), ("bottom_up", up)]:
        rows = by_chain(found[view])
        assert {
            chain: [row["runs"], row["own"]["gates"], row["total"]["gates"]] for chain, row in rows.items()
        } == expected
    for stack, row in by_chain(found["top_down"]).items():
        assert CallTree(circuit).trail(row["path"])[-1].name == stack[-1]


@pytest.mark.parametrize("seed", range(8))
def test_ands_cost_what_the_stats_say_in_either_direction_and_under_conditions(seed):
    circuit = random_program(seed)
    found, stats = profile_of(circuit), circuit.stats()
    for key in COUNTS:
        assert sum(row["own"][key] for row in found["bottom_up"]) == found["whole"][key] == stats[key]


def test_a_subroutines_t_count_is_that_of_its_compiled_gates():
    circuit = pw.generate("modmul", bits=5)
    compiled = pw.profile(pw.compile(circuit, verify=False), against=circuit)
    assert {"add", "compare", "load constant"} < {row["name"] for row in compiled["bottom_up"]}
    assert compiled["whole"]["toffoli"] == 0 < compiled["whole_before"]["toffoli"]
    for _, row in lines_of(compiled["top_down"]):
        assert (row["runs"], row["own"]["t_compiled"]) == (
            row["before"]["runs"],
            row["before"]["own"]["t_compiled"],
        )


def test_times_are_those_of_the_default_estimate_and_the_counts_survive_storing():
    circuit = pw.generate("hubbard", size=3, steps=5)
    times = {row["name"]: row["own_seconds"] for row in pw.estimate(circuit)["seconds_by_subroutine"]}
    assert {row["name"]: row["own"]["seconds"] for row in pw.profile(circuit)["bottom_up"]} == times
    counts = tree.count_circuit(engine_circuit(circuit))
    assert LogicalCounts.from_json(json.loads(json.dumps(counts.as_json()))) == counts


@pytest.mark.parametrize("budget", ["READ_GATES", "READ_WIRES"])
def test_blocks_that_an_estimate_only_bounds_are_still_counted_exactly(monkeypatch, budget):
    def counts(found):
        return {row["name"]: [row["own"][key] for key in COUNTS] for row in found["bottom_up"]}

    circuit = engine_circuit(pw.generate("shor", bits=5))
    exact = profile_of(circuit)
    monkeypatch.setattr(tree, budget, 20_000)
    assert (counts(found := profile_of(circuit)), found["truncated"]) == (counts(exact), False)
    monkeypatch.setattr(tree, "READ_USES", 200)
    found = profile_of(circuit)
    assert found["truncated"] and found["whole"]["t_compiled"] == exact["whole"]["t_compiled"]
    forget()


def test_astronomically_many_stacks_give_a_bounded_profile():
    text = "qreg q[1]; gate a0 w { t w; } gate b0 w { h w; }" + "".join(
        f"gate a{n + 1} w {{ a{n} w; b{n} w; }} gate b{n + 1} w {{ b{n} w; a{n} w; }}" for n in range(50)
    )
    found = profile_of(read(text + "a50 q;"))
    assert (
        sum(row["own"]["t_compiled"] for row in found["bottom_up"]) == found["whole"]["t_compiled"] == 2**49
    )
    for view in ("top_down", "bottom_up"):
        rows = [row for _, row in lines_of(found[view])]
        assert len(rows) < 500 and any(row["cut"] for row in rows)


def calling(**t_counts):
    calls = {name: leaf_call(Gates.of([Gate(g.T, (0,))] * size)) for name, size in t_counts.items()}
    layout = with_names(Layout.plain(1), {tag_of(call.block): name for name, call in calls.items()})
    return Circuit(layout, Composite(list(calls.values()), 1, 0))


def test_a_comparison_has_what_is_new_and_gone_and_claims_nothing_of_rows_left_out(monkeypatch):
    def changes():
        rows = profile_of(calling(kept=30, new=50, small=20), calling(kept=40, gone=60, small=20))[
            "bottom_up"
        ]
        return {
            row["name"]: (row["before"] and row["before"]["own"]["t_compiled"], row["own"]["t_compiled"])
            for row in rows
        }

    rest = {"whole circuit": (0, 0), "kept": (40, 30)}
    assert changes() == rest | {"new": (0, 50), "gone": (60, 0), "small": (20, 20)}
    monkeypatch.setattr(subroutines, "MAX_SIBLINGS", 3)
    assert changes() == {"whole circuit": (0, 0), "new": (None, 50), "2 others": (None, 50)}
