"""A Clifford+T miter on any number of qubits, where an operator is a short sorted list of factors.

Factor 2q is X on qubit q, and factor 2q + 1 is its Z. Only a rotation with the other factor of one of an operator's
qubits can fail to commute with it, so the rotations that have each factor are kept in a list.

An S gate that joins the tableau can lengthen the operators after it, as along the carries of an adder. A `patient`
miter keeps S and Z gates on the stack instead. It proves less, since nothing that anticommutes can pass them there.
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
from circuits.engine.kernels.chains import END, bucket_of, empty_buckets, first_candidate, link, unlink
from circuits.engine.kernels.jit import inline, kernel

_MOST_FACTORS = 14
_FACTORS_A_ROTATION = 6
"""The stack has room for so many on average."""

_ROW = record_type(("factors", "u4", (_MOST_FACTORS,)), ("key", "u4"), ("count", "u1"), ("power", "u1"))
"""The operator i^power times the product of the first `count` factors."""

_ROTATION = record_type(("start", "u4"), ("next", "i4"), ("count", "u1"), ("power", "u1"), ("eighths", "u1"))
"""Its factors begin at `start`, and `next` is the one before it in its bucket. With no eighths, it has cancelled."""

_ENTRY = record_type(("factor", "u4"), ("rotation", "u4"), ("below", "i4"))
"""`below` is the entry of the same factor in an earlier rotation."""

_FULL = -1


class SparseMiter(NamedTuple):
    z_row: Array
    """By qubit: see `row_of`."""
    rows: Array
    """The last is for the operator of the rotation at hand."""
    stack: Array
    entries: Array
    latest: Array
    """By factor, its last entry."""
    buckets: Array
    totals: Array
    patient: bool

    @classmethod
    def of(cls, qubits: int, room: int, patient: bool) -> "SparseMiter":
        rows = np.zeros(2 * qubits + 1, dtype=_ROW)
        rows["factors"][:, 0], rows["key"], rows["count"] = np.arange(len(rows)), first_keys(len(rows)), 1
        return cls(
            np.arange(1, 2 * qubits, 2, dtype=np.uint32),
            rows,
            np.empty(room, dtype=_ROTATION),
            np.empty(_FACTORS_A_ROTATION * room + _MOST_FACTORS, dtype=_ENTRY),
            np.full(2 * qubits, NONE, dtype=np.int32),
            empty_buckets(room),
            np.zeros(1, dtype=TOTALS),
            patient,
        )

    def run(self, ops: Array, qubits: Array, angles: Array, sign: int) -> bool:
        return _run_sparse(ops, qubits, angles, sign, self)

    def is_identity(self) -> bool:
        rows, in_order = self.rows[:-1], np.column_stack([self.z_row ^ 1, self.z_row]).ravel()
        others = [rows["factors"][in_order, 0] != np.arange(len(rows)), rows["count"] != 1, rows["power"]]
        return not self.totals["live"][0] and not any(each.any() for each in others)


@kernel
def _run_sparse(ops: Array, qubits: Array, angles: Array, sign: int, miter: SparseMiter) -> bool:
    """Append the gates, with qubit q on qubits[q], or their inverse if `sign` is -1. Return whether it could."""
    z_row, rows = miter.z_row, miter.rows
    for done in range(len(ops)):
        op = ops[unsigned_index(done if sign > 0 else len(ops) - 1 - done)]
        if not is_taken(op):
            return False
        a = b = c = row_of(z_row, qubits, op.a, False)
        if op.kind == g.CX or op.kind == g.CZ:
            b = row_of(z_row, qubits, op.b, op.kind == g.CZ)
            if not (_multiply(rows[a ^ 1], rows[b ^ 1], 0) and _multiply(rows[b], rows[a], 0)):
                return False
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
def _multiply(row: Record, other: Record, power: int) -> bool:
    """The row becomes i^power times itself times the other. Return whether there was room for that."""
    own, count, at = row.factors, signed(row.count), 0
    for place in range(other.count):
        factor = signed(other.factors[place])
        while at < count and own[unsigned_index(at)] < factor:
            at += 1
        found = at < count and own[unsigned_index(at)] == factor
        # An X passes the Z of its own qubit on the way to its place.
        power += 2 * (
            factor & 1 == 0 and at + found < count and own[unsigned_index(at + found)] == factor + 1
        )
        if found:
            count -= 1
            _close_gap(own, at, count)
        elif count == _MOST_FACTORS:
            return False
        else:
            _insert(own, at, count, factor)
            count += 1
    row.count, row.key, row.power = count, row.key ^ other.key, (power + row.power + other.power) & 3
    return True


@inline
def _insert(factors: Array, at: int, count: int, factor: int) -> None:
    """Here and in `_close_gap`, each factor is handed on, since a plain copy would be compiled to a call."""
    while at < count:
        factors[unsigned_index(at)], factor = factor, signed(factors[unsigned_index(at)])
        at += 1
    factors[unsigned_index(at)] = factor


@inline
def _close_gap(factors: Array, at: int, last: int) -> None:
    factor = factors[unsigned_index(last)]
    while last > at:
        last -= 1
        factors[unsigned_index(last)], factor = factor, factors[unsigned_index(last)]


@inline
def _rotate(miter: SparseMiter, operands: tuple[int, int, int], steps: int, eighths: int) -> bool:
    """Take so many steps of `TOGGLED` on these rows. Return whether there was room and work enough."""
    rows, members = miter.rows, 0
    axis = rows[len(rows) - 1 if steps > 1 else operands[0]]
    if steps > 1:
        axis.key = axis.count = axis.power = 0
    for step in range(steps):
        members ^= 1 << TOGGLED[step]
        if steps > 1 and not _multiply(axis, rows[operand_at(operands, TOGGLED[step])], 0):
            return False
        left = (-eighths if step & 1 else eighths) & 7
        if left & 1 or (left and miter.patient):
            left = _meet(miter, axis, left)
        if left == _FULL or miter.totals[0].work < 0:
            return False
        for place in range(3 if left else 0):
            # Just the other halves of the members anticommute with their product.
            if members >> place & 1 and not _turn(rows[operand_at(operands, place) ^ 1], axis, left):
                return False
    return True


@inline
def _turn(row: Record, axis: Record, eighths: int) -> bool:
    """Pull a row back through an even power of T, about an axis with which it anticommutes."""
    row.power ^= eighths >> 1 & 2
    return eighths & 2 == 0 or _multiply(row, axis, 3)


@inline
def _meet(miter: SparseMiter, axis: Record, eighths: int) -> int:
    """Add the rotation to its partner, or else push it. Return the even eighths that are left for the tableau."""
    stack, totals, bucket = miter.stack, miter.totals[0], bucket_of(miter.buckets, axis.key)
    later, partner = signed(END), first_candidate(bucket, axis.key)
    while partner != END and not _has_axis(miter.entries, stack[partner], axis):
        later, partner = partner, signed(stack[partner].next)
        totals.work -= 4
    if partner == END or _is_blocked(miter, axis, stack[partner]):
        return _push(miter, axis, eighths, bucket)
    old = stack[partner]
    total = summed(eighths, axis, old)
    if total and miter.patient:
        old.power, old.eighths = axis.power, total
        return 0
    unlink(bucket, stack, later, old)
    old.eighths, totals.live = 0, totals.live - 1
    return total


@inline
def _has_axis(entries: Array, rotation: Record, axis: Record) -> bool:
    if rotation.count != axis.count:
        return False
    for place in range(axis.count):
        if entries[unsigned_index(rotation.start + place)].factor != axis.factors[place]:
            return False
    return True


@inline
def _is_blocked(miter: SparseMiter, axis: Record, partner: Record) -> bool:
    """Whether a rotation above the partner anticommutes with the axis. Those that have cancelled leave the lists."""
    stack, entries, latest = miter.stack, miter.entries, miter.latest
    stop = signed(partner.start) + signed(partner.count)
    for place in range(axis.count):
        opposite = unsigned_index(axis.factors[place] ^ 1)
        above, at = signed(NONE), signed(latest[opposite])
        while at >= stop:
            entry = entries[at]
            miter.totals[0].work -= 8
            if stack[entry.rotation].eighths:
                if _anticommutes(entries, stack[entry.rotation], axis):
                    return True
                above = at
            elif above == NONE:
                latest[opposite] = entry.below
            else:
                entries[above].below = entry.below
            at = signed(entry.below)
    return False


@inline
def _anticommutes(entries: Array, rotation: Record, axis: Record) -> bool:
    crossings, place = 0, 0
    for offset in range(rotation.count):
        factor = signed(entries[unsigned_index(rotation.start + offset)].factor)
        while place < axis.count and axis.factors[place] < factor & ~1:
            place += 1
        # The axis has at most two factors on that qubit.
        crossings += place < axis.count and axis.factors[place] == factor ^ 1
        crossings += place + 1 < axis.count and axis.factors[place + 1] == factor ^ 1
    return crossings & 1 == 1


@inline
def _push(miter: SparseMiter, axis: Record, eighths: int, bucket: Record) -> int:
    latest, totals = miter.latest, miter.totals[0]
    number, start = totals.size, totals.factors
    if number == len(miter.stack) or start + axis.count > len(miter.entries):
        return _FULL
    new = miter.stack[number]
    new.start, new.count, new.power, new.eighths = start, axis.count, axis.power, eighths
    link(bucket, axis.key, new, number)
    for place in range(axis.count):
        entry, factor = miter.entries[unsigned_index(start + place)], axis.factors[place]
        entry.factor, entry.rotation, entry.below = factor, number, latest[factor]
        latest[factor] = start + place
    totals.size, totals.live, totals.factors = number + 1, totals.live + 1, start + axis.count
    return 0
