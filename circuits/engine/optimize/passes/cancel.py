"""Cancellation through commuting gates (Nam, Ross, Su, Childs and Maslov 2018).

Gates are chained backwards along each wire. A new gate walks back past those that act on the wire in the
same basis, and so commute with it there. If on all of its wires it reaches the same inverse, both go, and
whatever they kept apart can meet next.

Most gates have no partner. So each wire keeps a word of marks for the gates at its end that act in one basis, and
only a gate that finds its own mark on its wires takes the walk.
"""

import numpy as np

from circuits.engine.ir.angle_table import rows_cancel
from circuits.engine.ir.records import NONE
from circuits.engine.kernels.arrays import Array, Record, signed, unsigned_index
from circuits.engine.kernels.hashing import splitmix
from circuits.engine.kernels.jit import inline, kernel
from circuits.engine.optimize.lowered import (
    ARITY,
    CCZ,
    CX,
    FENCE,
    GONE,
    ROTATION,
    Lowered,
    merge_rotation,
    wire_at,
)

# How far a gate looks for its partner, and then to confirm it on its other wires. They keep the pass linear.
_SEARCH = 48
_CONFIRM = 512

# By kind and place: gates commute on a wire where they have the same basis. Z is 1, X is 2.
_BASIS = np.array(
    [[0, 0, 0], [3, 0, 0], [2, 0, 0], [1, 0, 0], [1, 2, 0], [1, 1, 0], [1, 1, 1], [4, 0, 0]], np.uint8
)

# Each basis has 16 of a wire's marks.
_MARKS, _ALL_MARKS = 0xFFFF, -1
_FIRST_MARK = 16 * (np.maximum(_BASIS, 1) - 1)

_Pair = tuple[int, int]


def cancel_inverses(circuit: Lowered) -> None:
    """Remove exact inverses only. No floats are added, so no rounding error is left to block the next pair."""
    circuit.angles = circuit.angles.paired()
    _run(circuit, merge=False)


def cancel(circuit: Lowered) -> None:
    """Remove inverses, and merge the rotations that meet."""
    _run(circuit, merge=True)


def _run(circuit: Lowered, merge: bool) -> None:
    # Port 4i + p is the p-th wire of gate i. The ends of the wires are ports too, after the gates'.
    previous = np.empty(4 * len(circuit.ops) + circuit.qubits, dtype=np.int32)
    previous[4 * len(circuit.ops) :] = NONE
    seen = np.zeros(1 << (16 * circuit.tally.ccz).bit_length(), dtype=np.bool_)
    marks = np.zeros(circuit.qubits, dtype=np.int64)
    _cancel(circuit.ops, previous, marks, seen, circuit.open_angles(), circuit.ledger, merge)
    circuit.close()


@kernel
def _cancel(
    ops: Array, previous: Array, marks: Array, seen: Array, rows: Array, ledger: Array, merge: bool
) -> None:
    ends = 4 * len(ops)
    for index in range(len(ops)):
        op = ops[index]
        # A gate on one wire is taken as on that wire twice, since a branch on its kind would be mispredicted.
        kind, second = op.kind, unsigned_index(ARITY[op.kind] > 1)
        a, b = unsigned_index(op.a), unsigned_index(op.b if second else op.a)
        mark = 1 << (signed(a) + signed(b) + (op.c if kind == CCZ else 0) & 15)
        first_a, first_b = signed(_FIRST_MARK[kind, 0]), signed(_FIRST_MARK[kind, second])
        alone = kind == CCZ and _is_first(op, seen)
        marked = marks[a] >> first_a & marks[b] >> first_b & mark
        if marked and not alone and kind != FENCE and _meets(ops, previous, marks, op, rows, ledger, merge):
            continue
        _append(
            previous, marks, ends, (a, b), (4 * index, 4 * index + signed(second)), (first_a, first_b), mark
        )
        if kind == CCZ:
            _append(previous, marks, ends, (op.c, op.c), (4 * index + 2, 4 * index + 2), (0, 0), mark)


@inline
def _append(
    previous: Array, marks: Array, ends: int, wires: _Pair, ports: _Pair, firsts: _Pair, mark: int
) -> None:
    """Put two ports at the ends of their wires. They may be one and the same."""
    one, other = np.uint64(ends + signed(wires[0])), np.uint64(ends + signed(wires[1]))
    previous[np.uint64(ports[0])], previous[np.uint64(ports[1])] = previous[one], previous[other]
    previous[one], previous[other] = ports
    marks[wires[0]], marks[wires[1]] = (
        marks[wires[0]] & _MARKS << firsts[0] | mark << firsts[0],
        marks[wires[1]] & _MARKS << firsts[1] | mark << firsts[1],
    )


@inline
def _meets(
    ops: Array, previous: Array, marks: Array, op: Record, rows: Array, ledger: Array, merge: bool
) -> bool:
    """Whether the gate has found a partner, and is gone."""
    ends = 4 * len(ops)
    after = _port_after_partner(ops, previous, ends, op, rows, merge)
    if after == NONE:
        return False
    partner, wires = previous[after] >> 2, ARITY[op.kind]
    if op.kind == ROTATION:
        if merge:
            merge_rotation(ops[partner], op, False, rows, ledger[0])
            if ops[partner].kind != GONE:
                return True
        previous[after] = previous[previous[after]]
    elif not _unlink(ops, previous, ends, op, partner):
        return False
    op.kind = ops[partner].kind = GONE
    for place in range(wires):
        # Whatever stood before the partner may now be at the end.
        marks[wire_at(op, place)] = _ALL_MARKS
    return True


@inline
def _is_first(ccz: Record, seen: Array) -> bool:
    """True only if no CCZ came before on these wires. Multipliers are long runs of those, and save the search."""
    zero = np.uint64(0)
    slot = signed((splitmix(zero, ccz.a) ^ splitmix(zero, ccz.b) ^ splitmix(zero, ccz.c)) >> np.uint64(1))
    first = not seen[slot & len(seen) - 1]
    seen[slot & len(seen) - 1] = True
    return first


@inline
def _port_after_partner(ops: Array, previous: Array, ends: int, op: Record, rows: Array, merge: bool) -> int:
    """Search the gate's last wire for one of its kind on the same wires. Return the port that links to it."""
    place = ARITY[op.kind] - 1
    basis = _BASIS[op.kind, place]
    after = ends + wire_at(op, place)
    for _ in range(_SEARCH):
        port = previous[after]
        if port == NONE:
            break
        other = ops[port >> 2]
        if _BASIS[other.kind, port & 3] != basis:
            break
        if other.kind == op.kind:
            if op.kind == ROTATION and not merge:
                if (op.eighths + other.eighths) & 7 == 0 and rows_cancel(rows[op.angle], rows[other.angle]):
                    return after
            elif place == 0 or _same_wires(op, other, place):
                return after
        after = port
    return NONE


@inline
def _same_wires(op: Record, other: Record, last: int) -> bool:
    """For two gates of a kind that share the wire at `last`. CZ and CCZ are symmetric."""
    if op.kind == CX:
        return op.a == other.a
    if last == 1:
        return op.a == other.a or op.a == other.b
    has_a = op.a == other.a or op.a == other.b or op.a == other.c
    return has_a and (op.b == other.a or op.b == other.b or op.b == other.c)


@inline
def _port_after(ops: Array, previous: Array, end: int, basis: int, partner: int) -> int:
    after = end
    for _ in range(_CONFIRM):
        port = previous[after]
        if port >> 2 == partner:
            return after
        if _BASIS[ops[port >> 2].kind, port & 3] != basis:
            break
        after = port
    return NONE


@inline
def _unlink(ops: Array, previous: Array, ends: int, op: Record, partner: int) -> bool:
    """Take the partner out of its chains, if the gate reaches it on every wire."""
    for commit in range(2):
        for place in range(ARITY[op.kind]):
            after = _port_after(ops, previous, ends + wire_at(op, place), _BASIS[op.kind, place], partner)
            if after == NONE:
                return False
            if commit:
                previous[after] = previous[previous[after]]
    return True
