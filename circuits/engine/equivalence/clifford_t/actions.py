"""What the kinds of gates are to a Clifford+T miter, and what both miters keep count of."""

import numpy as np

from circuits.engine.ir import gates as g
from circuits.engine.ir.angle_table import NOT_EIGHTHS, row_eighths
from circuits.engine.ir.records import NONE
from circuits.engine.kernels.arrays import Array, Record, record_type, signed, unsigned_index
from circuits.engine.kernels.hashing import GOLDEN, scrambled
from circuits.engine.kernels.jit import inline

TOTALS = record_type(("size", "i8"), ("live", "i8"), ("factors", "i8"), ("work", "i8"))
"""The rotations on the stack, those of them that have not cancelled, their factors, and the work that is left."""

_POWERS = {g.T: 1, g.S: 2, g.Z: 4, g.SDG: 6, g.TDG: 7, g.CCX: 1, g.CCZ: 1}
_EIGHTHS = g.column(lambda kind: _POWERS.get(kind.code, NOT_EIGHTHS))

TAKEN = g.kind_set(g.H, g.X, g.CX, g.CZ, g.RZ, *_POWERS)

# A CCZ is T on each parity of an odd number of its three qubits, and T-dagger on the others. In this order, a Gray
# code, each parity is the one before it with one qubit more or less. A Z rotation is just the first step.
TOGGLED = np.array([0, 1, 0, 2, 0, 1, 0], dtype=np.uint8)


def first_keys(rows: int) -> Array:
    """A product's key is the XOR of its factors' keys. It only suggests a partner, whose operator is then compared."""
    return scrambled(np.arange(1, rows + 1, dtype=np.uint64) * GOLDEN).astype(np.uint32)


@inline
def is_taken(op: Record) -> bool:
    return TAKEN[op.kind] and op.condition == NONE


@inline
def row_of(z_row: Array, qubits: Array, operand: int, for_x: bool) -> int:
    """The row of an operand's Z, or of its X. The numbers of the two differ in the last bit."""
    return signed(z_row[unsigned_index(qubits[unsigned_index(operand)])]) ^ for_x


@inline
def eighths_of(op: Record, angles: Array) -> int:
    """The power of T of a rotation or of a Toffoli's first step, or else NOT_EIGHTHS."""
    return signed(row_eighths(angles[op.param]) if op.kind == g.RZ else _EIGHTHS[op.kind])


@inline
def operand_at(operands: tuple[int, int, int], place: int) -> int:
    return operands[0] if place == 0 else operands[1] if place == 1 else operands[2]


@inline
def summed(eighths: int, axis: Record, partner: Record) -> int:
    """The eighths of both rotations together, about the axis. The partner's is the same or its negative."""
    return (eighths + signed(partner.eighths) * (1 if partner.power == axis.power else -1)) & 7
