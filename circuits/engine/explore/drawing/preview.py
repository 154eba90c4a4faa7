"""The start of a circuit, chosen to be worth drawing.

A wide circuit often begins with a layer across all its qubits, which would be drawn as one column. So the drawing
follows a few qubits that work together, each for as long as it meets no others.
"""

from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import islice

from circuits.engine.explore.drawing.notation import Drawing, draw
from circuits.engine.ir import gates as g
from circuits.engine.ir.gate import Gate
from circuits.engine.tree.circuit import Circuit
from circuits.engine.tree.slicing import gates_between

DRAWN_GATES = 200
WHOLE_WIRES = 40
"""A circuit no wider than this is drawn on all its qubits."""

_FOLLOWED_WIRES = 20
_READ_OPERATIONS = 8192
_READ_OPERANDS = 1 << 15


@dataclass(frozen=True)
class Preview:
    title: str
    drawing: Drawing


@dataclass(eq=False)
class _Group:
    """Qubits that gates have joined, and the positions of those gates."""

    qubits: set[int] = field(default_factory=set)
    positions: list[int] = field(default_factory=list)


def preview_of(circuit: Circuit) -> Preview:
    layout, operations = circuit.layout, circuit.counts.operations
    if not operations:
        return Preview("It has no gates", draw([], layout, WHOLE_WIRES))
    if layout.qubits <= WHOLE_WIRES:
        gates = gates_between(circuit.root, 0, DRAWN_GATES)
        title = (
            f"First {DRAWN_GATES} of {operations:,} operations" if operations > DRAWN_GATES else "Its gates"
        )
        return Preview(title, draw(gates, layout, WHOLE_WIRES))
    drawing = draw(followed(list(_first_gates(circuit))), layout, WHOLE_WIRES)
    if not drawing.shapes:
        return Preview("Its first gates are too wide to draw", drawing)
    return Preview(f"How it starts, on {len(drawing.wires)} of its {layout.qubits:,} qubits", drawing)


def _first_gates(circuit: Circuit) -> Iterator[Gate]:
    gates, operands = gates_between(circuit.root, 0, _READ_OPERATIONS), 0
    for gate in gates.select(gates.ops["kind"] != g.BARRIER):
        operands += len(gate.qubits)
        if operands > _READ_OPERANDS:
            return
        yield gate


def followed(gates: list[Gate]) -> list[Gate]:
    """On each qubit that they touch, these are its first gates, with none left out between them."""
    chosen, room = list[int](), _FOLLOWED_WIRES
    for group in sorted(_groups(gates), key=lambda group: -len(group.positions)):
        if len(group.qubits) <= room:
            chosen += group.positions
            room -= len(group.qubits)
    return [gates[position] for position in islice(sorted(chosen), DRAWN_GATES)]


def _groups(gates: list[Gate]) -> list[_Group]:
    """A gate that would make a group too wide is left out, and so is all that follows it on its qubits."""
    group_of, ended = dict[int, _Group](), set[int]()
    for position, gate in enumerate(gates):
        joined = list(dict.fromkeys(group_of[qubit] for qubit in gate.wires if qubit in group_of))
        qubits = set(gate.wires).union(*(group.qubits for group in joined))
        if len(qubits) > _FOLLOWED_WIRES or not ended.isdisjoint(gate.wires):
            ended.update(gate.wires)
            continue
        group, *others = joined or [_Group()]
        group.positions += [*(each for other in others for each in other.positions), position]
        if group.qubits != qubits:
            group.qubits = qubits
            group_of.update(dict.fromkeys(qubits, group))
    return list(dict.fromkeys(group_of.values()))
