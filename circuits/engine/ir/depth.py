"""Circuit depth: the longest chain of gates that share a qubit or a classical bit, as Qiskit counts it."""

from collections.abc import Iterable

import numpy as np

from circuits.engine.ir import gates as g
from circuits.engine.ir.gate_array import Gates
from circuits.engine.ir.records import (
    NONE,
    bit_read_at,
    bit_written,
    bits_read,
    is_plain,
    plain_qubits,
    qubit_at,
    width,
)
from circuits.engine.kernels.arrays import Array
from circuits.engine.kernels.jit import kernel


def depth_of(runs: Iterable[Gates], qubits: int, clbits: int) -> int:
    qubit_levels, clbit_levels = np.zeros(qubits, dtype=np.int64), np.zeros(clbits, dtype=np.int64)
    for run in runs:
        _advance(run.ops, run.lists, qubit_levels, clbit_levels)
    return int(qubit_levels.max(initial=0))


@kernel
def _advance(ops: Array, lists: Array, qubit_levels: Array, clbit_levels: Array) -> None:
    for index in range(len(ops)):
        op = ops[index]
        if is_plain(op):
            a, b, c = plain_qubits(op)
            level = max(qubit_levels[a], qubit_levels[b], qubit_levels[c]) + 1
            qubit_levels[a] = qubit_levels[b] = qubit_levels[c] = level
            continue
        level = 0 if bit_written(op) == NONE else clbit_levels[op.b]
        for place in range(width(op)):
            level = max(level, qubit_levels[qubit_at(op, lists, place)])
        for place in range(bits_read(op, lists)):
            level = max(level, clbit_levels[bit_read_at(op, lists, place)])
        level += g.COUNTED[op.kind]
        for place in range(width(op)):
            qubit_levels[qubit_at(op, lists, place)] = level
        for place in range(bits_read(op, lists)):
            clbit_levels[bit_read_at(op, lists, place)] = level
        if bit_written(op) != NONE:
            clbit_levels[op.b] = level
