from dataclasses import replace

import pytest

from circuits.engine.ir.gate_array import Gates
from circuits.engine.runtime import flatness
from circuits.engine.runtime.stats import shared_stats
from circuits.engine.runtime.steps import LocalRunner
from circuits.engine.tree.assemble import composite_call
from circuits.engine.tree.block_names import tag_of
from circuits.engine.tree.blocks import Composite, leaf_call
from circuits.engine.tree.circuit import Circuit, Layout
from tests.samples import CLIFFORD_T, random_gates


@pytest.mark.parametrize(
    "structure", [None, "loop", "twice in a part", "in two parts", "in the root too", "name"]
)
def test_a_tree_is_flat_unless_a_block_runs_twice_or_has_a_name(structure, monkeypatch):
    monkeypatch.setattr(flatness, "LEAST_OPERATIONS", 0)
    leaves = [leaf_call(Gates.of(random_gates(seed, CLIFFORD_T, size=20))) for seed in range(13)]
    others = {"loop": replace(leaves[0], repeat=2), "twice in a part": leaves[2], "in two parts": leaves[7]}
    leaves[0] = (others | {"in the root too": leaves[12]}).get(structure, leaves[0])
    parts = [composite_call([composite_call(leaves[at : at + 2]), leaves[at + 2]]) for at in range(0, 12, 3)]
    circuit, runner = Circuit(Layout.plain(4), Composite([*parts, leaves[12]], 4, 0)), LocalRunner(1)
    named = [tag_of(leaves[4].block)] * (structure == "name")
    assert flatness.is_large_and_flat(circuit.root, named, runner) == (structure is None)
    assert shared_stats(circuit, runner) == circuit.stats()
