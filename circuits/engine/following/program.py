"""A run of gates in the form that the machine takes.

Each gate is there twice. As a `FLIP` it says what it does to qubits that are all 0 or 1, in one form for all kinds, so
that a reversible circuit runs without a branch on the kind. As a matrix under controls it serves for everything else.
"""

from typing import NamedTuple

import numpy as np

from circuits.engine.equivalence.prepare.controlled import (
    HAS_MATRIX,
    Controlled,
    as_controlled,
    with_one_target,
)
from circuits.engine.ir import gates as g
from circuits.engine.ir.gate_array import Gates
from circuits.engine.ir.records import NONE
from circuits.engine.kernels.arrays import Array, record_type
from circuits.engine.kernels.jit import kernel

FLIP = record_type(("first", "u4"), ("second", "u4"), ("target", "u4"), ("table", "u1"), ("most", "i1"))
"""The target flips by the bit of `table` that the AND of `first` and `second` picks, provided that none of the three
has a value above `most`. A gate on fewer qubits names some twice."""

_NEVER, _IF_BOTH, _ALWAYS = 0b00, 0b10, 0b11
_NO_FLIP = -1


def _as_flip(kind: g.GateKind) -> tuple[int, int]:
    """Its `table` and `most`. A phase on a basis state is global, so a diagonal gate does nothing."""
    if kind.code == g.RELEASE_ZERO:
        return _NEVER, 0
    if kind.code in (g.INIT_ZERO, g.RESET):
        return _IF_BOTH, 1
    if kind.qubits != g.WIDE and kind.flips:
        return _IF_BOTH if kind.base else _ALWAYS, 1
    return _NEVER, 1 if kind.qubits != g.WIDE and kind.diagonal else _NO_FLIP


def _size(kind: g.GateKind) -> int:
    """How many gates `with_one_target` makes of it."""
    if HAS_MATRIX[kind.code] or kind.decomposition is None:
        return 3 if kind.code == g.MCSWAP else 1
    return sum(_size(g.BY_NAME[part.name]) for part in kind.parts)


_TABLE = g.column(lambda kind: _as_flip(kind)[0], np.uint8)
_MOST = g.column(lambda kind: _as_flip(kind)[1], np.int8)
_SIZE = g.column(_size)


class Program(NamedTuple):
    flips: Array
    gates: Controlled
    origins: Array
    """For each gate, the operation of which it is a part."""
    operations: int


def program_of(gates: Gates) -> Program:
    parts, origins = with_one_target(gates), np.arange(len(gates), dtype=np.int32)
    if len(parts) != len(gates):
        origins = np.repeat(origins, _SIZE[gates.ops["kind"]])
    flips = np.empty(len(parts), dtype=FLIP)
    _write_flips(parts.ops, flips)
    return Program(flips, as_controlled(parts), origins, len(gates))


@kernel
def _write_flips(ops: Array, flips: Array) -> None:
    for index in range(len(ops)):
        op, flip = ops[index], flips[index]
        # Every load is made, so that the choices compile to selects: the kinds of gates are unpredictable.
        a, b, c, most = op.a, op.b, op.c, _MOST[op.kind]
        flip.table, flip.most = _TABLE[op.kind], most if op.condition == NONE else _NO_FLIP
        second, last = a if c == NONE else b, a if b == NONE else b
        flip.first, flip.second, flip.target = a, second, last if c == NONE else c
        if most == _NO_FLIP:
            # The fields of a measurement or a wide gate are not all qubits.
            flip.first = flip.second = flip.target = 0
