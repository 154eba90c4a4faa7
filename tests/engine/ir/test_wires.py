import random

import numpy as np
import pytest

from circuits.engine.ir import gates as g
from circuits.engine.ir.conditions import Condition
from circuits.engine.ir.gate import Gate
from circuits.engine.ir.gate_array import Gates
from circuits.engine.ir.wires import in_order_of_use, localised, moved, numbered, wire_map


@pytest.mark.parametrize("spread", [1, 1000])
def test_gates_far_apart_are_numbered_as_those_side_by_side(spread, monkeypatch):
    chance, gates = random.Random(0), []
    for _ in range(50):
        qubits, (bit, other) = tuple(chance.sample(range(1, 12), 5)), chance.sample(range(6), 2)
        choices = [
            Gate(g.H, qubits[:1]),
            Gate(g.CCX, qubits[:3]),
            Gate(g.BARRIER, qubits),
            Gate(g.MEASURE, qubits[:1], clbit=bit),
            Gate(g.CX, qubits[:2], condition=Condition.equals([bit, other], 1)),
        ]
        gates.append(chance.choice(choices))
    near = Gates.of(gates)
    local, qubits, clbits = localised(near)
    assert qubits.tolist() == list(dict.fromkeys(qubit for gate in gates for qubit in gate.wires))

    far = moved(near, spread * np.arange(12), spread * np.arange(6))
    # Zero reads as a number that has been given, so an entry that is not cleared shows.
    monkeypatch.setattr(np, "empty", np.zeros)
    again, far_qubits, far_clbits = localised(far)
    assert list(again) == list(local)
    assert (far_qubits == spread * qubits).all() and (far_clbits == spread * clbits).all()


@pytest.mark.parametrize("used", [[], [0], [7, 3, 7, 900, 3, 0]])
def test_wires_are_numbered_by_first_use(used):
    wires, numbers = numbered(wire_map(used))
    assert wires.tolist() == in_order_of_use(np.array(used)).tolist() == list(dict.fromkeys(used))
    assert wires[numbers[wire_map(used)]].tolist() == used
