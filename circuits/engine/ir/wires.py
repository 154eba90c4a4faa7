"""Renumbering the wires of gates, and the canonical form from which a block's key is computed."""

from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from circuits.engine.ir import gates as g
from circuits.engine.ir.gate_array import Gates
from circuits.engine.ir.records import (
    GATE,
    NONE,
    bit_read_at,
    bit_written,
    bits_read,
    is_plain,
    is_wide,
    put,
    qubit_at,
    width,
)
from circuits.engine.kernels.arrays import Array, Record, copy_records, ranges, unsigned_index
from circuits.engine.kernels.hashing import find_run, run_table
from circuits.engine.kernels.jit import inline, kernel


def wire_map(wires: ArrayLike) -> Array:
    """Wire numbers as the array that kernels take."""
    array = np.asarray(wires, dtype=np.int32, order="C")
    return array if array.flags.writeable else array.copy()


def moved(gates: Gates, qubits: ArrayLike, clbits: ArrayLike) -> Gates:
    """The gates with qubit q on qubits[q] and classical bit c on clbits[c]."""
    ops = np.empty(len(gates), dtype=GATE)
    if len(gates.lists) == 0:
        _move_plain(gates.ops, wire_map(qubits), wire_map(clbits), ops)
        return replace(gates, ops=ops)
    lists = np.empty(_listed_size(gates.ops, gates.lists), dtype=np.int32)
    move_gates(gates.ops, gates.lists, wire_map(qubits), wire_map(clbits), ops, lists, 0)
    return replace(gates, ops=ops, lists=lists)


def extent(gates: Gates) -> tuple[int, int]:
    """One more than the highest qubit, and than the highest classical bit, that the gates use."""
    return _extent(gates.ops, gates.lists)


def localised(gates: Gates) -> tuple[Gates, Array, Array]:
    """The gates on wires numbered in order of first use, and the qubits and bits that those stand for."""
    numbers = [np.empty(size, dtype=np.int32) for size in extent(gates)]
    wires = [np.empty_like(each) for each in numbers]
    _unnumber(gates.ops, gates.lists, numbers[0], numbers[1])
    qubits, clbits = _number_by_first_use(gates.ops, gates.lists, numbers[0], numbers[1], wires[0], wires[1])
    return moved(gates, *numbers), wires[0][:qubits].copy(), wires[1][:clbits].copy()


def in_order_of_use(wires: Array) -> Array:
    """The distinct wires, each where it first stands."""
    return numbered(wire_map(wires))[0]


def numbered(used: Array) -> tuple[Array, Array]:
    """The distinct wires in order of first use, and by wire its place among them. Other wires' entries mean nothing."""
    numbers = np.empty(used.max(initial=NONE) + 1, dtype=np.int32)
    wires = np.empty(min(len(used), len(numbers)), dtype=np.int32)
    count = _number_wires(used, numbers, wires)
    return wires if count == len(wires) else wires[:count].copy(), numbers


def with_own_angles(gates: Gates) -> Gates:
    """The gates with a table of just their own angles, each distinct tuple once, in order of first use."""
    if len(gates.angles) == 0:
        return gates
    where = np.flatnonzero(g.ANGLES[gates.ops["kind"]])
    sizes = g.ANGLES[gates.ops["kind"][where]]
    starts = np.cumsum(sizes) - sizes
    # Taking first gives equal big fractions equal records.
    table = gates.angles.take(ranges(gates.ops["param"][where], sizes))
    params, kept = np.empty(len(where), dtype=np.int32), np.empty(len(table), dtype=np.int64)
    count = _share_angles(table.rows.view(np.int64), starts, sizes, run_table(len(where)), params, kept)
    ops = copy_records(gates.ops)
    ops["param"][where] = params
    return replace(gates, ops=ops, angles=table.take(kept[:count]))


@kernel
def _share_angles(words: Array, starts: Array, sizes: Array, table: Array, params: Array, kept: Array) -> int:
    """Give equal tuples of angles (three words a row) one place in `kept`, and return its length."""
    count = 0
    for index in range(len(starts)):
        seen = find_run(table, words, 3 * starts[index], 3 * sizes[index])
        if seen.start == 3 * starts[index]:
            seen.value = count
            for place in range(sizes[index]):
                kept[count] = starts[index] + place
                count += 1
        params[index] = seen.value
    return count


@kernel
def _extent(ops: Array, lists: Array) -> tuple[int, int]:
    qubit = clbit = NONE
    for index in range(len(ops)):
        op = ops[index]
        if is_plain(op):
            qubit = max(qubit, max(op.a, op.b, op.c))
            continue
        for place in range(width(op)):
            qubit = max(qubit, qubit_at(op, lists, place))
        for place in range(bits_read(op, lists)):
            clbit = max(clbit, bit_read_at(op, lists, place))
        clbit = max(clbit, bit_written(op))
    return qubit + 1, clbit + 1


@inline
def _number(wire: int, numbers: Array, wires: Array, count: int) -> int:
    if numbers[wire] != NONE:
        return count
    numbers[wire], wires[count] = count, wire
    return count + 1


@kernel
def _number_wires(used: Array, numbers: Array, wires: Array) -> int:
    for wire in used:
        numbers[wire] = NONE
    count = 0
    for wire in used:
        count = _number(wire, numbers, wires, count)
    return count


@kernel
def _unnumber(ops: Array, lists: Array, qubit_numbers: Array, clbit_numbers: Array) -> None:
    """Among many more wires than gates, only those in use are written: memory that is never touched costs nothing."""
    if len(qubit_numbers) + len(clbit_numbers) <= 4 * len(ops):
        for qubit in range(len(qubit_numbers)):
            qubit_numbers[qubit] = NONE
        for clbit in range(len(clbit_numbers)):
            clbit_numbers[clbit] = NONE
        return
    for index in range(len(ops)):
        op = ops[index]
        for place in range(width(op)):
            qubit_numbers[qubit_at(op, lists, place)] = NONE
        for place in range(bits_read(op, lists)):
            clbit_numbers[bit_read_at(op, lists, place)] = NONE
        if bit_written(op) != NONE:
            clbit_numbers[op.b] = NONE


@kernel
def _number_by_first_use(
    ops: Array, lists: Array, qubit_numbers: Array, clbit_numbers: Array, qubits: Array, clbits: Array
) -> tuple[int, int]:
    qubit_count = clbit_count = 0
    for index in range(len(ops)):
        if qubit_count == len(qubits) and clbit_count == len(clbits):
            break
        op = ops[index]
        if is_plain(op):
            # Most gates bring no new qubit, and one test without a branch for each wire shows that.
            b, c = qubit_numbers[max(op.b, 0)] & ~op.b >> 31, qubit_numbers[max(op.c, 0)] & ~op.c >> 31
            if qubit_numbers[op.a] | b | c >= 0:
                continue
        for place in range(width(op)):
            qubit_count = _number(qubit_at(op, lists, place), qubit_numbers, qubits, qubit_count)
        for place in range(bits_read(op, lists)):
            clbit_count = _number(bit_read_at(op, lists, place), clbit_numbers, clbits, clbit_count)
        if bit_written(op) != NONE:
            clbit_count = _number(op.b, clbit_numbers, clbits, clbit_count)
    return qubit_count, clbit_count


@kernel
def _listed_size(ops: Array, lists: Array) -> int:
    """The length of `lists` once every gate has entries of its own."""
    size = 0
    for index in range(len(ops)):
        op = ops[index]
        size += 2 * bits_read(op, lists) + (op.condition != NONE) + (op.kind == g.MEASURE_ADAPTIVE)
        size += op.b if is_wide(op) else 0
    return size


@inline
def _move_narrow(op: Record, qubits: Array, clbits: Array, result: Record) -> None:
    if g.IS_MEASURE[op.kind]:
        put(result, op.kind, qubits[op.a], clbits[op.b], NONE, op.param, op.condition)
    else:
        # Every load is made, so that the choices compile to selects: the kinds of gates are unpredictable.
        b, c = qubits[unsigned_index(max(op.b, 0))], qubits[unsigned_index(max(op.c, 0))]
        put(
            result,
            op.kind,
            qubits[unsigned_index(op.a)],
            b | op.b >> 31,
            c | op.c >> 31,
            op.param,
            op.condition,
        )


@kernel
def _move_plain(ops: Array, qubits: Array, clbits: Array, results: Array) -> None:
    for index in range(len(ops)):
        _move_narrow(ops[index], qubits, clbits, results[index])


@inline
def _move_literals(lists: Array, start: int, count: int, wires: Array, new_lists: Array, at: int) -> None:
    for place in range(count):
        literal = lists[start + place]
        new_lists[at + place] = ~wires[~literal] if literal < 0 else wires[literal]


@inline
def _move_condition(lists: Array, start: int, clbits: Array, new_lists: Array, at: int) -> int:
    size = lists[start]
    for place in range(1 + 2 * size):
        new_lists[at + place] = lists[start + place]
    _move_literals(lists, start + 1, size, clbits, new_lists, at + 1)
    return at + 1 + 2 * size


@kernel
def move_gates(
    ops: Array, lists: Array, qubits: Array, clbits: Array, results: Array, new_lists: Array, at: int
) -> int:
    """Write the moved gates to `results`, and their list entries from `at` on. Return where those end."""
    for index in range(len(ops)):
        op, result = ops[index], results[index]
        if is_wide(op):
            put(result, op.kind, at, op.b, NONE, op.param, NONE)
            _move_literals(lists, op.a, op.b, qubits, new_lists, at)
            at += op.b
        else:
            _move_narrow(op, qubits, clbits, result)
        if op.kind == g.MEASURE_ADAPTIVE:
            result.param = at
            at = _move_condition(lists, op.param, clbits, new_lists, at)
        if op.condition != NONE:
            result.condition = at
            at = _move_condition(lists, op.condition, clbits, new_lists, at)
    return at
