"""A Clifford+T miter on up to 512 qubits, where an operator is a few words of Xs and as many of Zs.

The number of words is part of the records' type, so that they are worked on as one vector. The stack holds
only odd powers of T. Two of those always add up to a Clifford gate, which joins the tableau.
"""

from typing import NamedTuple

import numpy as np

from circuits.engine.equivalence.clifford_t.actions import (
    TOGGLED,
    TOTALS,
    eighths_of,
    first_keys,
    is_taken,
    operand_at,
    row_of,
    summed,
)
from circuits.engine.ir import gates as g
from circuits.engine.ir.angle_table import NOT_EIGHTHS
from circuits.engine.ir.records import NONE
from circuits.engine.kernels.arrays import Array, Record, record_type, signed, unsigned_index
from circuits.engine.kernels.bits import parity
from circuits.engine.kernels.chains import (
    END,
    bucket_of,
    empty_buckets,
    expect,
    first_candidate,
    link,
    unlink,
)
from circuits.engine.kernels.jit import inline, kernel
from circuits.engine.kernels.vectors import add_words, copy_words, difference, overlap, prefetch

WIDTHS = (64, 512)
"""The kernel is compiled once for each."""

_ROW = ("key", "u4"), ("horizon", "i4"), ("power", "u1")
"""With `x` and `z`, the operator i^power X^x Z^z. It commutes with every rotation on the stack above `horizon`."""

_ROTATION = record_type(("key", "u4"), ("next", "i4"), ("power", "u1"), ("eighths", "u1"))
"""`next` is the one before it in its bucket. One that has cancelled has no eighths and is in no bucket, and all between
it and its `next` have cancelled too."""

_PUSHED, _FULL = -1, -2
_AHEAD = 16


class DenseMiter(NamedTuple):
    z_row: Array
    """By qubit: see `row_of`."""
    rows: Array
    """The last is for the operator of the rotation at hand."""
    stack: Array
    axes: Array
    """The `x` and `z` of each rotation on the stack."""
    buckets: Array
    totals: Array

    @classmethod
    def of(cls, qubits: int, room: int) -> "DenseMiter":
        words = next(width for width in WIDTHS if qubits <= width) // 64
        halves = ("x", "u8", (words,)), ("z", "u8", (words,))
        rows = np.zeros(2 * qubits + 1, dtype=record_type(*halves, *_ROW))
        rows["x"][0:-1:2] = rows["z"][1::2] = _own_bits(qubits, words)
        rows["key"], rows["horizon"] = first_keys(len(rows)), NONE
        stack, axes = np.empty(room, dtype=_ROTATION), np.empty(room, dtype=record_type(*halves))
        z_row = np.arange(1, 2 * qubits, 2, dtype=np.uint32)
        return cls(z_row, rows, stack, axes, empty_buckets(room // 2), np.zeros(1, dtype=TOTALS))

    def run(self, ops: Array, qubits: Array, angles: Array, sign: int) -> bool:
        return _run_dense(ops, qubits, angles, sign, self)

    def is_identity(self) -> bool:
        xs, zs, x_row = self.rows["x"], self.rows["z"], self.z_row ^ 1
        own = _own_bits(len(x_row), xs.shape[1])
        others = [xs[x_row] ^ own, zs[x_row], xs[self.z_row], zs[self.z_row] ^ own, self.rows["power"][:-1]]
        return not self.totals["live"][0] and not any(each.any() for each in others)


def _own_bits(qubits: int, words: int) -> Array:
    bits, numbers = np.zeros((qubits, words), dtype=np.uint64), np.arange(qubits)
    bits[numbers, numbers >> 6] = np.uint64(1) << (numbers & 63).astype(np.uint64)
    return bits


@kernel
def _run_dense(ops: Array, qubits: Array, angles: Array, sign: int, miter: DenseMiter) -> bool:
    """Append the gates, with qubit q on qubits[q], or their inverse if `sign` is -1. Return whether it could."""
    z_row, rows = miter.z_row, miter.rows
    for done in range(len(ops)):
        op = ops[unsigned_index(done if sign > 0 else len(ops) - 1 - done)]
        if not is_taken(op):
            return False
        a = b = c = row_of(z_row, qubits, op.a, False)
        if op.kind == g.CX or op.kind == g.CZ:
            b = row_of(z_row, qubits, op.b, op.kind == g.CZ)
            _multiply(rows[a ^ 1], rows[b ^ 1], 0)
            _multiply(rows[b], rows[a], 0)
        elif op.kind == g.H:
            z_row[qubits[op.a]] = a ^ 1
        elif op.kind == g.X:
            rows[a].power ^= 2
        else:
            eighths, steps = eighths_of(op, angles), 1
            if op.kind == g.CCX or op.kind == g.CCZ:
                b, c = row_of(z_row, qubits, op.b, False), row_of(z_row, qubits, op.c, op.kind == g.CCX)
                steps = len(TOGGLED)
            if eighths == NOT_EIGHTHS or not _rotate(miter, (a, b, c), steps, sign * eighths):
                return False
    return True


@inline
def _multiply(row: Record, factor: Record, power: int) -> None:
    """The row becomes i^power times itself times the factor."""
    row.power = (row.power + factor.power + power + 2 * parity(overlap(row.z, factor.x))) & 3
    add_words(row.x, factor.x)
    add_words(row.z, factor.z)
    row.key, row.horizon = row.key ^ factor.key, max(row.horizon, factor.horizon)


@inline
def _rotate(miter: DenseMiter, operands: tuple[int, int, int], steps: int, eighths: int) -> bool:
    """Take so many steps of `TOGGLED` on these rows. Return whether there was room and work enough."""
    rows, totals, members = miter.rows, miter.totals[0], 0
    axis = rows[len(rows) - 1 if steps > 1 else operands[0]]
    if steps > 1:
        _clear(axis)
        _expect_toffoli(miter, operands)
    for step in range(steps):
        members ^= 1 << TOGGLED[step]
        if steps > 1:
            _multiply(axis, rows[operand_at(operands, TOGGLED[step])], 0)
            axis.horizon = _horizon(rows, operands, members)
        left = (-eighths if step & 1 else eighths) & 7
        if left & 1:
            left = _meet(miter, axis, left)
        if left == _FULL or totals.work < 0:
            return False
        if members & members - 1 == 0:
            # The axis is one of the rows, which need not be scanned so far again.
            rows[operand_at(operands, members >> 1)].horizon = axis.horizon
        for place in range(3):
            # Just the other halves of the members anticommute with their product.
            other = rows[operands[place] ^ 1]
            if members >> place & 1 and left == _PUSHED:
                other.horizon = totals.size - 1
            elif members >> place & 1:
                _turn(other, axis, left)
    return True


@inline
def _clear(row: Record) -> None:
    row.key = row.power = 0
    for word in range(len(row.x)):
        row.x[word] = row.z[word] = 0


@inline
def _expect_toffoli(miter: DenseMiter, operands: tuple[int, int, int]) -> None:
    key = 0
    for step in range(len(TOGGLED)):
        key ^= miter.rows[operand_at(operands, TOGGLED[step])].key
        expect(miter.buckets, key)


@inline
def _horizon(rows: Array, operands: tuple[int, int, int], members: int) -> int:
    horizon = NONE
    for place in range(3):
        horizon = max(horizon, rows[operands[place]].horizon if members >> place & 1 else NONE)
    return horizon


@inline
def _turn(row: Record, axis: Record, eighths: int) -> None:
    """Pull a row back through an even power of T, about an axis with which it anticommutes."""
    if eighths & 2:
        _multiply(row, axis, 3)
    row.power ^= eighths >> 1 & 2


@inline
def _meet(miter: DenseMiter, axis: Record, eighths: int) -> int:
    """Take the rotation's partner off the stack, and return the eighths of both. Or else push the rotation."""
    stack, totals, bucket = miter.stack, miter.totals[0], bucket_of(miter.buckets, axis.key)
    later, partner = signed(END), first_candidate(bucket, axis.key)
    while partner != END and not _has_axis(miter, partner, axis):
        later, partner = partner, signed(stack[partner].next)
        totals.work -= 4
    if partner == END or _is_blocked(miter, axis, partner):
        return _push(miter, axis, eighths, bucket)
    old, size = stack[partner], totals.size
    unlink(bucket, stack, later, old)
    total, old.eighths, old.next = summed(eighths, axis, old), 0, partner - 1
    while size and not stack[size - 1].eighths:
        size -= 1
    totals.size, totals.live = size, totals.live - 1
    # A circuit that is undone cancels the stack from the top down, more or less.
    below = unsigned_index(max(partner - _AHEAD, 0))
    expect(miter.buckets, stack[below].key)
    prefetch(miter.axes[below])
    return total


@inline
def _has_axis(miter: DenseMiter, number: int, axis: Record) -> bool:
    if miter.stack[number].key != axis.key:
        return False
    return not difference(miter.axes[number].x, axis.x) | difference(miter.axes[number].z, axis.z)


@inline
def _is_blocked(miter: DenseMiter, axis: Record, partner: int) -> bool:
    """Whether a rotation above the partner anticommutes with the axis, whose horizon comes down to the latest."""
    totals, steps = miter.totals[0], 0
    number = min(signed(axis.horizon), totals.size - 1)
    while number > partner:
        other, steps = miter.axes[unsigned_index(number)], steps + 1
        if not miter.stack[unsigned_index(number)].eighths:
            number = _live_below(miter.stack, number)
        elif parity(overlap(other.x, axis.z) ^ overlap(other.z, axis.x)):
            break
        else:
            number -= 1
    axis.horizon = number
    totals.work -= steps * (1 + len(axis.x) // 4)
    return number > partner


@inline
def _live_below(stack: Array, start: int) -> int:
    """The first live rotation under a cancelled one. There must be one. The way there is shortened."""
    found = start
    while not stack[unsigned_index(found)].eighths:
        found = signed(stack[unsigned_index(found)].next)
    while start > found:
        passed = stack[unsigned_index(start)]
        start, passed.next = signed(passed.next), found
    return found


@inline
def _push(miter: DenseMiter, axis: Record, eighths: int, bucket: Record) -> int:
    totals = miter.totals[0]
    if totals.size == len(miter.stack):
        return _FULL
    new = miter.stack[totals.size]
    copy_words(miter.axes[totals.size].x, axis.x)
    copy_words(miter.axes[totals.size].z, axis.z)
    new.key, new.power, new.eighths = axis.key, axis.power, eighths
    link(bucket, axis.key, new, totals.size)
    totals.size, totals.live = totals.size + 1, totals.live + 1
    return _PUSHED
