"""Wire label reference diagrams, after "Faster manipulation of large quantum circuits using wire label
reference diagrams" by Paler et al. (2018).

An operation names no wires. It refers to labels, the nodes of threshold trees. Splitting a wire at an
operation gives its label two children, and touches no other operation: each finds its wire when asked, by
comparing its identifier with the thresholds on the way down.

An identifier such as 2.5.1 is an operation's path in the tree of rewrites, so nothing is ever renumbered.
The parts of a rewritten operation lie side by side, and so siblings compare by their places in the array.

Unlike in the paper, each label remembers where its last search ended. Rewriting a wire from end to end makes its
tree a chain, and searches from the top would then take quadratic time.
"""

from typing import NamedTuple

from circuits.engine.ir.records import NONE
from circuits.engine.kernels.arrays import Array, Record, record_type, signed
from circuits.engine.kernels.jit import inline, kernel

LINEAGE = record_type(
    ("parent", "i4"), ("origin", "i4"), ("depth", "i4"), ("first_part", "i4"), ("parts", "i4")
)
"""An operation's place in the tree of rewrites. `origin` is the first number of its identifier."""

LABEL = record_type(
    ("qubit", "i4"),
    ("threshold", "i4"),
    ("left", "i4"),
    ("parent", "i4"),
    ("since", "i4"),
    ("until", "i4"),
    ("finger", "i4"),
)
"""A leaf has no threshold, and stands for a qubit. The right child follows the left one in the array.
`since` and `until` are the nearest thresholds above it, and `finger` is where its last search ended."""

USED = record_type(*((name, "i8") for name in ("originals", "ops", "labels", "lists", "qubits", "clbits")))


class Diagram(NamedTuple):
    """The arrays have room to spare: `used`, a single record, says how much of each is filled."""

    ops: Array
    """Gate records whose qubits are labels. Those that were rewritten stay, as thresholds and parents."""
    lineage: Array
    labels: Array
    lists: Array
    used: Array


@kernel
def precedes(lineage: Array, op: int, other: int) -> bool:
    """Compare identifiers. An operation does not precede the one that it is a part of."""
    if lineage[op].origin != lineage[other].origin:
        return lineage[op].origin < lineage[other].origin
    while lineage[op].depth > lineage[other].depth:
        op = lineage[op].parent
    while lineage[other].depth > lineage[op].depth:
        other = lineage[other].parent
    while lineage[op].parent != lineage[other].parent:
        op, other = lineage[op].parent, lineage[other].parent
    return op < other


@inline
def _covers(lineage: Array, label: Record, op: int) -> bool:
    if label.since != NONE and precedes(lineage, op, signed(label.since)):
        return False
    return label.until == NONE or precedes(lineage, op, signed(label.until))


@kernel
def _search(lineage: Array, labels: Array, start: int, op: int) -> int:
    # Rewriting a wire from end to end makes its tree a chain, which a search from the top would walk each time.
    at = signed(labels[start].finger)
    while at != start and not _covers(lineage, labels[at], op):
        at = labels[at].parent
    while labels[at].threshold != NONE:
        at = labels[at].left + (not precedes(lineage, op, signed(labels[at].threshold)))
    labels[start].finger = at
    return at


@inline
def _leaf(diagram: Diagram, label: int, op: int) -> int:
    if diagram.labels[label].threshold == NONE:
        return signed(label)
    return _search(diagram.lineage, diagram.labels, signed(label), op)


@inline
def update_labels(diagram: Diagram, op: int, qubits: int) -> None:
    """Make the operation refer to the leaves that hold for it now."""
    gate = diagram.ops[op]
    gate.a = _leaf(diagram, gate.a, op)
    if qubits > 1:
        gate.b = _leaf(diagram, gate.b, op)
    if qubits > 2:
        gate.c = _leaf(diagram, gate.c, op)


@inline
def _add_label(diagram: Diagram, qubit: int, parent: int, since: int, until: int) -> None:
    used = diagram.used[0]
    label = diagram.labels[used.labels]
    label.qubit, label.threshold, label.left, label.parent = qubit, NONE, NONE, parent
    label.since, label.until, label.finger = since, until, used.labels
    used.labels += 1


@inline
def add_qubit(diagram: Diagram) -> None:
    """A tree of one label, for a new qubit."""
    _add_label(diagram, diagram.used[0].qubits, NONE, NONE, NONE)
    diagram.used[0].qubits += 1


@inline
def split(diagram: Diagram, leaf: int, op: int) -> None:
    """Add two labels: what precedes the operation keeps the leaf's qubit, and the rest gets a new one."""
    label, used = diagram.labels[leaf], diagram.used[0]
    label.threshold, label.left = op, used.labels
    _add_label(diagram, label.qubit, leaf, label.since, op)
    _add_label(diagram, used.qubits, leaf, op, label.until)
    used.qubits += 1


@inline
def following(diagram: Diagram, op: int) -> int:
    """The operation's first part, or else the next operation in the order of identifiers, or NONE."""
    lineage = diagram.lineage
    if lineage[op].parts:
        return signed(lineage[op].first_part)
    while lineage[op].parent != NONE:
        parent = lineage[lineage[op].parent]
        if op + 1 < parent.first_part + parent.parts:
            return op + 1
        op = lineage[op].parent
    return op + 1 if op + 1 < diagram.used[0].originals else NONE


@kernel
def last_qubits(labels: Array, qubits: Array) -> None:
    """Where each of the first trees' qubits has got to by the end of the circuit."""
    for root in range(len(qubits)):
        at = root
        while labels[at].threshold != NONE:
            at = labels[at].left + 1
        qubits[root] = labels[at].qubit
