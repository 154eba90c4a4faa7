"""Pauli-rotation merging (Zhang and Chen 2019; Vandaele 2024), with constant work for each rotation.

Pulled back through the Clifford gates before it, every other rotation turns about a Pauli operator. Two
about the same operator merge if all those between them commute with it. The papers check that pair by
pair. Here each row of the tableau carries a random label (see `labels`), and a rotation marks the one row
that anticommutes with it, the X row of its qubit, with a new variable. A label is linear in its row, so it
comes out the same twice exactly when the operator is the same and nothing that blocks it came between.
When two rotations merge into a Clifford, their variable is taken out again, and it joins the tableau.

Only the sign of an operator needs the bits of the rows, which a Clifford gate updates 64 qubits at a time.
A first run does without them, and so shows cheaply, at any width, when there is nothing to merge.
"""

from typing import NamedTuple

import numpy as np

from circuits.engine.ir.records import NONE
from circuits.engine.kernels.arrays import Array, record_type, unsigned_index
from circuits.engine.kernels.bit_rows import words_for
from circuits.engine.kernels.bits import parity
from circuits.engine.kernels.jit import inline, kernel
from circuits.engine.optimize.lowered import (
    ARITY,
    CX,
    CZ,
    FENCE,
    ROTATION,
    H,
    Lowered,
    X,
    is_clifford,
    merge_rotation,
    wire_at,
)
from circuits.engine.optimize.passes.labels import (
    Seed,
    Sightings,
    find_or_add,
    multiply_label,
    toggle_variable,
)

MAX_QUBITS = 1 << 14
"""The tableau takes n^2 / 2 bytes. When more qubits than this have been touched, a new one is started."""

_NO_ROW = (1 << 32) - 1

# A row is the operator i^power X^x Z^z, whose bits are zero outside the words from `first` up to `last`.
_ROW = record_type(("low", "u8"), ("high", "u8"), ("power", "i4"), ("first", "i4"), ("last", "i4"))


class _Tableau(NamedTuple):
    row_of: Array
    """For each qubit, the rows of its X and of its Z."""
    rows: Array
    bits: Array


def merge_rotations(circuit: Lowered, max_qubits: int = MAX_QUBITS) -> None:
    """CCZ gates must have been expanded."""
    assert circuit.tally.ccz == 0
    if not circuit.tally.rotations or _run(circuit, 0, circuit.qubits, 0, circuit.angles.rows) != NONE:
        return
    angles, columns = circuit.open_angles(), min(circuit.qubits, max_qubits)
    start = 0
    while start < len(circuit.ops):
        start += _run(circuit, start, columns, words_for(columns), angles)
    circuit.close()


def _run(circuit: Lowered, start: int, columns: int, words: int, angles: Array) -> int:
    row_of = np.full((circuit.qubits, 2), _NO_ROW, dtype=np.uint32)
    rows, bits = np.zeros(2 * columns, dtype=_ROW), np.zeros((2 * columns, 2, words), dtype=np.uint64)
    sightings = Sightings.of(circuit.tally.rotations)
    return _merge(circuit.ops[start:], _Tableau(row_of, rows, bits), sightings, angles, circuit.ledger)


@kernel
def _merge(ops: Array, tableau: _Tableau, sightings: Sightings, angles: Array, ledger: Array) -> int:
    """Return how many gates the tableau had room for.

    If the rows have no words, nothing is changed, and the first rotation that could merge gives NONE.
    Variables: sighting s is -s, the two rows of a fence at i are 2i and 2i + 1, and new rows come after.
    """
    row_of, rows, bits = tableau
    columns, seed = 0, sightings.seed
    for index in range(len(ops)):
        op = ops[index]
        a, b = unsigned_index(op.a), unsigned_index(op.b if ARITY[op.kind] > 1 else op.a)
        if row_of[a, 0] == _NO_ROW or row_of[b, 0] == _NO_ROW:
            for place in range(ARITY[op.kind]):
                if row_of[wire_at(op, place), 0] == _NO_ROW:
                    if 2 * columns == len(rows):
                        return index
                    _add_column(tableau, wire_at(op, place), columns, seed, 2 * len(ops))
                    columns += 1
        x, z = row_of[a, 0], row_of[a, 1]
        if op.kind == CX or op.kind == CZ:
            half = unsigned_index(op.kind == CZ)
            _multiply(rows, bits, x, row_of[b, half], 0)
            _multiply(rows, bits, row_of[b, half ^ 1], z, 0)
        elif op.kind == ROTATION:
            if not is_clifford(op):
                number = find_or_add(sightings, rows[z])
                seen = sightings.rows[unsigned_index(number)]
                first = seen.op == NONE
                if not first:
                    if not bits.shape[2]:
                        return NONE
                    merge_rotation(op, ops[seen.op], seen.sign != rows[z].power, angles, ledger[0])
                if first or is_clifford(op):
                    toggle_variable(rows[x], seed, -number)
                seen.op, seen.sign = NONE if is_clifford(op) else index, rows[z].power
            if is_clifford(op):
                _turn(rows, bits, x, z, op.eighths)
        elif op.kind == H:
            row_of[a, 0], row_of[a, 1] = z, x
        elif op.kind == X:
            rows[z].power ^= 2
        elif op.kind == FENCE:
            toggle_variable(rows[x], seed, 2 * index)
            toggle_variable(rows[z], seed, 2 * index + 1)
    return len(ops)


@inline
def _add_column(tableau: _Tableau, qubit: int, column: int, seed: Seed, base: int) -> None:
    """Columns go by first use, so that the rows of a circuit that acts locally stay short."""
    row_of, rows, bits = tableau
    for half in range(2):
        row = 2 * column + half
        row_of[qubit, half] = row
        if bits.shape[2]:
            rows[row].first, rows[row].last = column >> 6, (column >> 6) + 1
            bits[row, half, column >> 6] = np.uint64(1) << np.uint64(column & 63)
        toggle_variable(rows[row], seed, base + row)


@inline
def _multiply(rows: Array, bits: Array, target: int, factor: int, power: int) -> None:
    """Row `target` becomes i^power times itself times row `factor`."""
    row, other = rows[target], rows[factor]
    multiply_label(row, other)
    if not bits.shape[2]:
        return
    crossings = np.uint64(0)
    into, source = np.uint64(target), np.uint64(factor)
    for word in range(np.uint64(other.first), np.uint64(other.last)):
        x, z = bits[source, 0, word], bits[into, 1, word]
        crossings ^= z & x
        bits[into, 0, word] ^= x
        bits[into, 1, word] = z ^ bits[source, 1, word]
    row.power = (row.power + other.power + power + 2 * parity(crossings)) & 3
    row.first, row.last = min(row.first, other.first), max(row.last, other.last)


@inline
def _turn(rows: Array, bits: Array, x: int, z: int, eighths: int) -> None:
    """Pull X back through a power of S: S gives -iXZ, Z gives -X, and S-dagger gives iXZ."""
    if eighths == 4:
        rows[x].power ^= 2
    elif eighths:
        _multiply(rows, bits, x, z, 3 if eighths == 2 else 1)
