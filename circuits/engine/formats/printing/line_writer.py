"""Writing a gate a line. Python words each distinct head once a run, and a kernel adds the operands."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from circuits.engine.formats.printing.string_table import StringTable, append_text
from circuits.engine.ir import gates as g
from circuits.engine.ir.gate_array import Gates
from circuits.engine.ir.records import NONE, qubit_at, width
from circuits.engine.kernels.arrays import Array
from circuits.engine.kernels.jit import kernel
from circuits.engine.kernels.text import STRIDE

_ONE_OR_TWO = g.IS_UNITARY & ((g.QUBITS == 1) | (g.QUBITS == 2))


class LineWriter(NamedTuple):
    wires: StringTable
    """The qubits and then the bits, each ending in a separator."""
    qubits: int
    semicolon: bool
    longest_wire: int

    @classmethod
    def of(cls, wires: StringTable, qubits: int, semicolon: bool = True) -> "LineWriter":
        return cls(wires, qubits, semicolon, int(np.diff(wires.starts).max(initial=0)))

    def lines(self, run: Gates, heads: StringTable, numbers: Array) -> bytes:
        """`numbers` gives each gate's head."""
        room = _room(run.ops, numbers, heads.starts, self.longest_wire)
        out = np.empty(room + self.longest_wire + STRIDE, dtype=np.uint8)
        size = _write(run.ops, run.lists, numbers, heads, self, out)
        return out[:size].tobytes()


def numbered_heads(
    run: Gates, plain: list[str], details: Array, word: Callable[[int, int, int], str]
) -> tuple[StringTable, Array]:
    """The distinct heads, and the number of each gate's.

    A gate whose detail and condition are both NONE has the `plain` head of its kind. The others are worded
    from their kind, their detail and where their condition starts.
    """
    numbers = run.ops["kind"].astype(np.int32)
    where = np.flatnonzero((details != NONE) | (run.ops["condition"] != NONE))
    starts, conditions = np.unique(run.ops["condition"][where], return_inverse=True)
    packed = conditions << 40 | numbers[where].astype(np.int64) << 32 | details[where] + 1
    keys, which = np.unique(packed, return_inverse=True)
    numbers[where] = len(plain) + which
    at = starts.tolist()
    texts = [word(key >> 32 & 255, (key & 0xFFFFFFFF) - 1, at[key >> 40]) for key in keys.tolist()]
    return StringTable.of(plain + texts), numbers


@kernel
def _room(ops: Array, numbers: Array, head_starts: Array, longest_wire: int) -> int:
    room = 0
    for index in range(len(ops)):
        room += head_starts[numbers[index] + 1] - head_starts[numbers[index]] + 4
        room += (width(ops[index]) + (ops[index].kind == g.MEASURE)) * longest_wire
    return room


@kernel
def _write(
    ops: Array, lists: Array, numbers: Array, heads: StringTable, writer: LineWriter, out: Array
) -> int:
    """The separator after a line's last wire is overwritten."""
    wires, qubits, semicolon, _ = writer
    at = 0
    for index in range(len(ops)):
        op = ops[index]
        at = append_text(out, at, heads, numbers[index])
        if _ONE_OR_TWO[op.kind]:
            # The kinds are unpredictable, so a second wire is always written, and kept only if there is one.
            second = append_text(out, at, wires, op.a)
            end = append_text(out, second, wires, max(op.b, 0))
            at = second + (end - second) * (op.b != NONE)
        for place in range(0 if _ONE_OR_TWO[op.kind] else width(op)):
            at = append_text(out, at, wires, qubit_at(op, lists, place))
        if op.kind == g.MEASURE:
            out[at - 1], out[at], out[at + 1], out[at + 2] = ord(" "), ord("-"), ord(">"), ord(" ")
            at = append_text(out, at + 3, wires, qubits + op.b)
        out[at - 1] = ord(";")
        at += semicolon
        out[at - 1] = ord("\n")
    return at
