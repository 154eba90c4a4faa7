import random

import pytest

from circuits.engine.explore.drawing.preview import followed, preview_of
from circuits.engine.ir import gates as g
from circuits.engine.ir.gate import Gate
from circuits.engine.tree.circuit import Circuit, Layout


def test_a_layer_across_a_wide_circuit_is_not_all_that_is_drawn():
    gates = [Gate(g.H, (qubit,)) for qubit in range(500)]
    gates += [Gate(g.CX, (qubit, qubit + 1)) for qubit in range(300, 499)]
    opening = preview_of(Circuit.of(Layout.plain(500), gates))
    assert opening.title == "How it starts, on 20 of its 500 qubits"
    assert len({shape.x for shape in opening.drawing.shapes}) == 20


def test_a_first_gate_that_does_not_fit_is_explained():
    assert "too wide" in preview_of(Circuit.of(Layout.plain(99), [Gate(g.MCX, tuple(range(99)))])).title


@pytest.mark.parametrize("seed", range(5))
def test_no_gate_is_missing_between_those_that_are_drawn(seed):
    rng = random.Random(seed)
    kinds = rng.choices([(g.H, 1), (g.CX, 2), (g.CCX, 3)], [12, 2, 1], k=1000)
    gates = [Gate(kind, tuple(rng.sample(range(80), size))) for kind, size in kinds]
    drawn = followed(gates)
    assert len(drawn) > 20
    for qubit in range(80):
        shown, whole = ([gate for gate in each if qubit in gate.wires] for each in (drawn, gates))
        assert shown == whole[: len(shown)]
