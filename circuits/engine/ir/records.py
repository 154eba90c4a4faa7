"""The gate record, and the accessors through which kernels read it.

kind       the code in the catalogue
a, b, c    the qubits, controls first; NONE where unused. For a measurement, b is the classical bit.
           For a wide gate, a is where its qubits start in `lists` and b is how many there are;
           a negative control stands there as ~qubit.
param      the row of the first angle in the angle table; further angles follow it. For an adaptive
           measurement, where its selector starts in `lists`. Otherwise NONE.
condition  where the condition starts in `lists` (see `Condition.encoded`), or NONE.
"""

import numpy as np
from numpy.typing import ArrayLike

from circuits.engine.ir import gates as g
from circuits.engine.kernels.arrays import Array, Record, record_type, unsigned_index
from circuits.engine.kernels.jit import inline

GATE = record_type(
    ("kind", "u1"), ("a", "i4"), ("b", "i4"), ("c", "i4"), ("param", "i4"), ("condition", "i4")
)
NONE = -1

_NARROW_UNITARY = g.IS_UNITARY & (g.QUBITS != g.WIDE)


def gate_records(
    kind: ArrayLike, a: ArrayLike, b: ArrayLike = NONE, c: ArrayLike = NONE, param: ArrayLike = NONE
) -> Array:
    """Unconditioned gates from columns, any of which may be one value for all."""
    columns = {"kind": kind, "a": a, "b": b, "c": c, "param": param, "condition": NONE}
    ops = np.empty(np.broadcast(kind, a, b, c, param).size, dtype=GATE)
    for name, values in columns.items():
        ops[name] = values
    return ops


@inline
def put(op: Record, kind: int, a: int, b: int, c: int, param: int, condition: int) -> None:
    op.kind, op.a, op.b, op.c, op.param, op.condition = kind, a, b, c, param, condition


@inline
def is_wide(op: Record) -> bool:
    return g.QUBITS[op.kind] == g.WIDE


@inline
def is_plain(op: Record) -> bool:
    """Whether its wires are just the qubits among a, b and c."""
    return _NARROW_UNITARY[op.kind] and op.condition == NONE


@inline
def plain_qubits(op: Record) -> tuple[int, int, int]:
    """With the first again for any that it lacks, so that no branch depends on the kind of gate."""
    b, c = op.a if op.b == NONE else op.b, op.a if op.c == NONE else op.c
    return unsigned_index(op.a), unsigned_index(b), unsigned_index(c)


@inline
def unsigned(literal: int) -> int:
    """The wire of a control or of a condition's literal, whatever its polarity."""
    return ~literal if literal < 0 else literal


@inline
def width(op: Record) -> int:
    """How many qubits the gate acts on."""
    return op.b if is_wide(op) else g.QUBITS[op.kind]


@inline
def qubit_at(op: Record, lists: Array, place: int) -> int:
    if is_wide(op):
        return unsigned(lists[op.a + place])
    return op.a if place == 0 else op.b if place == 1 else op.c


@inline
def bit_written(op: Record) -> int:
    return op.b if g.IS_MEASURE[op.kind] else NONE


@inline
def bits_read(op: Record, lists: Array) -> int:
    """How many literals the gate's condition and selector have together."""
    count = 0 if op.condition == NONE else lists[op.condition]
    return count + lists[op.param] if op.kind == g.MEASURE_ADAPTIVE else count


@inline
def bit_read_at(op: Record, lists: Array, place: int) -> int:
    in_condition = 0 if op.condition == NONE else lists[op.condition]
    if place < in_condition:
        return unsigned(lists[op.condition + 1 + place])
    return unsigned(lists[op.param + 1 + place - in_condition])
