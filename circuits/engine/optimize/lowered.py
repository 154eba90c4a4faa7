"""The working form of the optimiser: Clifford+Rz in 16-byte records that passes change in place.

A pass changes rotations and marks records GONE, or puts new records in place of all. Whatever is not a plain
unitary gate becomes a FENCE on each of its qubits, across which nothing moves.
"""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from circuits.engine.ir import gates as g
from circuits.engine.ir.angle_reduction import reduced_sum, with_reduced_angles
from circuits.engine.ir.angle_table import NOT_EIGHTHS, AngleTable, add_rows, row_eighths
from circuits.engine.ir.angles import ZERO, Angle
from circuits.engine.ir.gate_array import Gates
from circuits.engine.ir.records import GATE, NONE, put, qubit_at, width
from circuits.engine.kernels.arrays import Array, Record, record_type, signed, unsigned_index
from circuits.engine.kernels.jit import inline, kernel
from circuits.engine.kernels.vectors import copy_words
from circuits.engine.lowering.decompose import decompose
from circuits.engine.lowering.multi_controlled import MULTI_CONTROLLED, borrowable_qubits, narrowed

GONE, H, X, ROTATION, CX, CZ, CCZ, FENCE = range(8)
ARITY = np.array([0, 1, 1, 1, 2, 2, 3, 1])

OP = np.dtype(
    (
        np.record,
        {
            "names": ["kind", "eighths", "a", "b", "c", "angle", "source"],
            "formats": ["u1", "u1", "i4", "i4", "i4", "i4", "i4"],
            "offsets": [0, 1, 4, 8, 12, 12, 12],
        },
    )
)
"""Wires a, b, c. A ROTATION is T^eighths * Rz(row `angle`), and row 0 is the zero angle. The last FENCE of
a gate has that gate's index as its `source`, the others NONE. The last three fields share their bytes."""

_WORDS = record_type(("words", "u8", (OP.itemsize // 8,)))

LEDGER = record_type(("angles", "i8"), ("phase", "i8"))
"""What a pass accounts for: the angle rows in use, and the global phase in units of pi/8."""

_GATES_FOR = np.array([len(word) for word in g.POWERS_OF_T])

_AS_OP = {g.H: H, g.X: X, g.CX: CX, g.CZ: CZ, g.CCZ: CCZ, g.CCX: CCZ, g.RZ: ROTATION}
_AS_EIGHTHS = {g.T: 1, g.S: 2, g.Z: 4, g.SDG: 6, g.TDG: 7}
_OP_KIND = g.column(lambda kind: ROTATION if kind.code in _AS_EIGHTHS else _AS_OP.get(kind.code, FENCE))
_EIGHTHS = g.column(lambda kind: _AS_EIGHTHS.get(kind.code, 0))
_FIRST_GATE = np.repeat([[g.ID], [g.H], [g.X], [g.RZ], [g.CX], [g.CZ], [g.CCZ], [g.ID]], 8, axis=1)
"""By kind and eighths, so that no branch depends on the kind."""
_FIRST_GATE[ROTATION] = [word[0] if word else g.ID for word in g.POWERS_OF_T]

_PART = record_type(("kind", "u1"), ("eighths", "u1"), ("a", "u1"), ("b", "u1"))
_CCZ_PARTS = np.array(
    [
        (_OP_KIND[code], _EIGHTHS[code], part.operands[0], part.operands[-1])
        for part in g.CATALOGUE[g.CCZ].parts
        for code in [g.BY_NAME[part.name].code]
    ],
    dtype=_PART,
)


@dataclass(frozen=True)
class Tally:
    gates: int
    t_count: int
    rotations: int
    """ROTATION records of any angle."""
    ccz: int


class _Angles(NamedTuple):
    """The source's angles, then from row `offset` the working ones. Row `quarters` + k is k * pi/4."""

    rows: Array
    offset: int
    quarters: int


class Lowered:
    """Gates in working form. CCZ stays whole, so that equal ones can cancel, until `expand_ccz`."""

    def __init__(self, gates: Gates, qubits: int, borrow_idle: bool = True) -> None:
        """`borrow_idle` lets wide gates borrow qubits that none of these gates touches."""
        gates = with_reduced_angles(gates)
        if gates.histogram[MULTI_CONTROLLED].any():
            gates = narrowed(gates, borrowable_qubits(gates, qubits, borrow_idle))
        self.source = decompose(gates, g.CLIFFORD_RZ | g.kind_set(g.CCX, g.CCZ), g.CLIFFORD_RZ)
        self.qubits = qubits
        self.angles = AngleTable.join([AngleTable.of([ZERO]), self.source.angles])
        self.ledger = np.zeros(1, dtype=LEDGER)
        histogram = self.source.histogram
        barriers = self.source.ops["b"][self.source.ops["kind"] == g.BARRIER] if histogram[g.BARRIER] else []
        fences = len(self.source) if len(self.source.lists) else 0
        ops = np.empty(len(self.source) + 2 * histogram[g.CCX] + fences + int(np.sum(barriers)), dtype=OP)
        self.ops = ops[: _convert(self.source.ops, self.source.lists, ops)]
        self.tally = self._tidy()

    def open_angles(self) -> Array:
        """Angle rows with room for a pass to merge every rotation. Call `close` after the pass."""
        self.ledger[0]["angles"] = len(self.angles)
        self.angles = self.angles.with_room(self.tally.rotations if len(self.angles) > 1 else 0)
        return self.angles.rows

    def close(self) -> None:
        self.angles = self.angles.settled(int(self.ledger[0]["angles"]))
        self.tally = self._tidy()

    def _tidy(self) -> Tally:
        records, eighths = self.ops.view(_WORDS), self.angles.eighths()[1:]
        size, *tally = _tidy(self.ops, records, self.source.ops, self.angles.rows, eighths, self.ledger)
        self.ops = self.ops[:size]
        return Tally(*map(int, tally))

    def expand_ccz(self) -> None:
        if self.tally.ccz:
            ops = np.empty(len(self.ops) + self.tally.ccz * (len(_CCZ_PARTS) - 1), dtype=OP)
            _expand_ccz(self.ops, ops)
            self.ops = ops
            self.tally = replace(self.tally, rotations=self.tally.rotations + 7 * self.tally.ccz, ccz=0)

    def gates(self) -> Gates:
        """The circuit as it now stands, with its global phase."""
        ops = np.empty(len(self.ops) + self.tally.rotations, dtype=GATE)
        offset = len(self.source.angles)
        table = AngleTable.join(
            [self.source.angles, self.angles, AngleTable.of(map(Angle.pi, range(8), [4] * 8))]
        )
        ledger = self.ledger.copy()
        ledger[0]["angles"] = len(table)
        table = table.with_room(self.tally.rotations if len(self.angles) > 1 else 0)
        joined = _Angles(table.rows, offset, offset + len(self.angles))
        size = _restore(self.ops, self.source.ops, joined, ledger, ops)
        phase = self.source.phase + Angle.pi(int(ledger[0]["phase"]) % 16, 8)
        angles = table.settled(int(ledger[0]["angles"])) if offset else self.source.angles
        return Gates(ops[:size], angles, self.source.lists, phase)


@inline
def set_op(op: Record, kind: int, eighths: int, a: int, b: int, c: int) -> None:
    op.kind, op.eighths, op.a, op.b, op.c = kind, eighths, a, b, c


@inline
def wire_at(op: Record, place: int) -> int:
    return op.a if place == 0 else op.b if place == 1 else op.c


@inline
def is_clifford(rotation: Record) -> bool:
    return rotation.angle == 0 and rotation.eighths & 1 == 0


@inline
def _absorb_angle(rotation: Record, rows: Array, ledger: Record) -> None:
    """Rz(k pi/4) is T^k, times the phase -k pi/8."""
    eighths = row_eighths(rows[rotation.angle])
    if eighths != NOT_EIGHTHS:
        rotation.eighths, rotation.angle = (rotation.eighths + eighths) & 7, 0
        ledger.phase -= eighths


@inline
def merge_rotation(kept: Record, other: Record, opposite: bool, rows: Array, ledger: Record) -> None:
    """Move `other` into `kept`, which rotates about the same axis or the opposite one.

    `other` is then GONE, and so is `kept` if nothing is left of it.
    """
    eighths = signed(other.eighths)
    kept.eighths = (kept.eighths + (-eighths if opposite else eighths)) & 7
    # X T X is T-dagger times the phase pi/4.
    ledger.phase += 2 * eighths if opposite else 0
    if other.angle:
        add_rows(rows, ledger.angles, signed(kept.angle), signed(other.angle), -1 if opposite else 1)
        rows[ledger.angles].rad = reduced_sum(rows[ledger.angles].rad)
        kept.angle = ledger.angles
        ledger.angles += 1
        _absorb_angle(kept, rows, ledger)
    other.kind = GONE
    kept.kind = ROTATION if kept.eighths | kept.angle else GONE


@kernel
def _convert(gates: Array, lists: Array, ops: Array) -> int:
    size = 0
    for index in range(len(gates)):
        gate = gates[index]
        kind = _OP_KIND[gate.kind]
        if kind == FENCE or gate.condition != NONE:
            for place in range(width(gate)):
                source = index if place == width(gate) - 1 else NONE
                set_op(ops[size], FENCE, 0, qubit_at(gate, lists, place), NONE, source)
                size += 1
        elif gate.kind == g.CCX:
            set_op(ops[size], H, 0, gate.c, NONE, 0)
            set_op(ops[size + 1], CCZ, 0, gate.a, gate.b, gate.c)
            set_op(ops[size + 2], H, 0, gate.c, NONE, 0)
            size += 3
        else:
            # Angle rows are one further on here, which also turns NONE into the zero angle.
            c_or_angle = gate.c if kind == CCZ else gate.param + 1
            set_op(ops[size], kind, _EIGHTHS[gate.kind], gate.a, gate.b, c_or_angle)
            size += 1
    return size


# By kind and eighths, what a record adds to two counts at once, of which the second is in the upper half of the word.
_GATES_AND_T = np.repeat([[0], [1], [1], [0], [1], [1], [len(_CCZ_PARTS)], [0]], 8, axis=1)
_GATES_AND_T[ROTATION] = _GATES_FOR + ((np.arange(8) & 1) << 32)
_ROTATIONS_AND_CCZ = np.array([(kind == ROTATION) + ((kind == CCZ) << 32) for kind in range(8)])
_LOWER_HALF = (1 << 32) - 1


@kernel
def _tidy(
    ops: Array, records: Array, sources: Array, rows: Array, source_eighths: Array, ledger: Array
) -> tuple[int, int, int, int, int]:
    """Close the gaps, turn angles that are multiples of pi/4 into eighths, and count: see `Tally`.

    `records` is `ops` as plain words.
    """
    size = gates_and_t = rotations_and_ccz = 0
    for index in range(len(ops)):
        op = ops[index]
        if (op.kind == FENCE) | (op.kind == ROTATION) & (op.angle != 0):
            gates_and_t += _settled(op, sources, rows, source_eighths, ledger)
        # Read before the record is moved: where the next one goes must not wait for that store.
        kind = op.kind
        gates_and_t += _GATES_AND_T[kind, op.eighths]
        rotations_and_ccz += _ROTATIONS_AND_CCZ[kind]
        if size != index:
            copy_words(records[unsigned_index(size)].words, records[index].words)
        size += kind != GONE
    ccz = rotations_and_ccz >> 32
    return (
        size,
        gates_and_t & _LOWER_HALF,
        (gates_and_t >> 32) + 7 * ccz,
        rotations_and_ccz & _LOWER_HALF,
        ccz,
    )


@inline
def _settled(op: Record, sources: Array, rows: Array, source_eighths: Array, ledger: Array) -> int:
    """For a fence or a rotation with an angle: what it counts beyond `_GATES_AND_T`."""
    if op.kind == ROTATION:
        _absorb_angle(op, rows, ledger[0])
        op.kind = ROTATION if op.angle | op.eighths else GONE
        return 1 - _GATES_AND_T[ROTATION, op.eighths] if op.angle else 0
    if op.source == NONE:
        return 0
    source = sources[op.source]
    turn = source_eighths[source.param] if source.kind == g.RZ else _EIGHTHS[source.kind]
    return signed(g.COUNTED[source.kind]) + (signed(turn != NOT_EIGHTHS and turn & 1 == 1) << 32)


@kernel
def _expand_ccz(ops: Array, results: Array) -> None:
    size = 0
    for index in range(len(ops)):
        op = ops[index]
        if op.kind != CCZ:
            set_op(results[size], op.kind, op.eighths, op.a, op.b, op.c)
            size += 1
            continue
        for number in range(len(_CCZ_PARTS)):
            part = _CCZ_PARTS[number]
            second = wire_at(op, part.b) if part.kind == CX else NONE
            set_op(results[size], part.kind, part.eighths, wire_at(op, part.a), second, 0)
            size += 1


@kernel
def _restore(ops: Array, sources: Array, angles: _Angles, ledger: Array, gates: Array) -> int:
    rows, offset, quarters = angles
    size = 0
    for index in range(len(ops)):
        op = ops[index]
        if op.kind == FENCE:
            if op.source != NONE:
                gates[size] = sources[op.source]
                size += 1
        elif (op.kind == ROTATION) & (op.angle != 0):
            row = offset + op.angle
            if op.eighths:
                add_rows(rows, ledger[0].angles, row, quarters + signed(op.eighths), 1)
                row = ledger[0].angles
                ledger[0].angles += 1
                ledger[0].phase += op.eighths
            put(gates[size], g.RZ, op.a, NONE, NONE, row, NONE)
            size += 1
        else:
            kind = _FIRST_GATE[op.kind, op.eighths]
            put(gates[unsigned_index(size)], kind, op.a, op.b, op.c if op.kind == CCZ else NONE, NONE, NONE)
            size += 1
            if _GATES_FOR[op.eighths] == 2:
                put(gates[size], g.T, op.a, NONE, NONE, NONE, NONE)
                size += 1
    return size
