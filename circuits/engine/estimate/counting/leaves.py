"""The tally of a run of gates.

An AND counts the same however it is written: as a Toffoli on a fresh qubit, or as the compiler's gadget of four T
gates, which is folded back into that Toffoli. A gate with many controls becomes a tree of ANDs on new ancillas.
"""

from collections.abc import Iterable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from circuits.engine.compile.logical_and import COMPUTE, UNCOMPUTE
from circuits.engine.compile.wide_gates import on_new_ancillas
from circuits.engine.estimate.counting.tally import LIVE, NEEDED, TOFFOLIS, TOUCHED, Tally, size_of
from circuits.engine.estimate.logical import Operations
from circuits.engine.ir import gates as g
from circuits.engine.ir.angle_table import NOT_EIGHTHS
from circuits.engine.ir.gate_array import Gates
from circuits.engine.ir.records import (
    NONE,
    bit_read_at,
    bit_written,
    bits_read,
    is_plain,
    plain_qubits,
    put,
    qubit_at,
    width,
)
from circuits.engine.ir.wires import extent
from circuits.engine.kernels.arrays import Array, copy_records
from circuits.engine.kernels.jit import inline, kernel
from circuits.engine.lowering.ands import UNCOMPUTING, and_marks
from circuits.engine.lowering.decompose import decompose
from circuits.engine.tree.blocks import Block

_CLIFFORD, _T, _TOFFOLI, _ROTATION, _MEASUREMENT = range(5)
"""What a gate is. After the first, in the order of `Operations`."""

_ROLES = (_T * g.kind_set(g.T, g.TDG, g.INIT_A) + _TOFFOLI * TOFFOLIS + _MEASUREMENT * g.IS_MEASURE).astype(
    np.uint8
)
_KEPT = g.CLIFFORD_RZ | TOFFOLIS | g.kind_set(g.Y, g.SX, g.SXDG, g.CY, g.SWAP)
_OPENS = g.column(lambda kind: kind.role is g.Role.INITIALISE, bool)
_CLOSES = g.column(lambda kind: kind.role is g.Role.RELEASE, bool)


class _Classified(NamedTuple):
    gates: Gates
    roles: Array


def tally_of_leaf(leaf: Block, inverse: bool) -> Tally:
    qubits, clbits = leaf.qubits, leaf.clbits
    gates, roles = run = _classified(leaf.gates().inverse() if inverse else leaf.gates(), qubits)
    qubit_flags = np.zeros(max(qubits, extent(gates)[0]), dtype=np.uint8)
    bit_flags = np.zeros(clbits, dtype=np.uint8)
    peak = _follow_lifetimes(gates.ops, gates.lists, qubit_flags, bit_flags)
    return Tally(
        Operations(*np.bincount(roles, minlength=_MEASUREMENT + 1)[_T:].tolist()),
        size_of(leaf),
        np.concatenate([qubit_flags[:qubits], bit_flags]),
        peak,
        peak,
        *_depths([run], qubits, clbits),
        conditioned=bool(roles[gates.ops["condition"] != NONE].any()),
    )


def depths_of(runs: Iterable[Gates], qubits: int, clbits: int) -> tuple[int, int]:
    """The rotation depth and the reaction depth."""
    return _depths((_classified(run, qubits) for run in runs), qubits, clbits)


def _depths(runs: Iterable[_Classified], qubits: int, clbits: int) -> tuple[int, int]:
    levels, bit_levels = np.zeros((2, qubits), dtype=np.int64), np.zeros((2, clbits), dtype=np.int64)
    for gates, roles in runs:
        if (ancillas := extent(gates)[0] - levels.shape[1]) > 0:
            levels = np.pad(levels, [(0, 0), (0, ancillas)])
        for row, counted in enumerate([roles == _ROTATION, roles != _CLIFFORD]):
            if row or counted.any() or levels[row].any():
                _advance(gates.ops, gates.lists, roles, counted, levels[row], bit_levels[row])
    rotation_depth, reaction_depth = levels.max(axis=1, initial=0).tolist()
    return rotation_depth, reaction_depth


def _classified(gates: Gates, qubits: int) -> _Classified:
    gates = decompose(_with_gadgets_folded(on_new_ancillas(gates, qubits, free_uncomputing=False)), _KEPT)
    kinds = gates.ops["kind"]
    roles = _ROLES[kinds]
    if gates.histogram[g.CCX]:
        roles[and_marks(gates, extent(gates)[0]) == UNCOMPUTING] = _MEASUREMENT
    if gates.histogram[g.RZ]:
        eighths = gates.angles.eighths()[gates.ops["param"][kinds == g.RZ]]
        roles[kinds == g.RZ] = np.where(eighths == NOT_EIGHTHS, _ROTATION, _T * (eighths % 2))
    return _Classified(gates, roles)


def _with_gadgets_folded(gates: Gates) -> Gates:
    if not gates.histogram[g.T] or not gates.histogram[g.TDG]:
        return gates
    ops, kept = copy_records(gates.ops), np.ones(len(gates), dtype=bool)
    for gadget in (COMPUTE, UNCOMPUTE["reverse"]):
        _fold(ops, gadget.ops, kept, np.empty(3, dtype=np.int32))
    return gates if kept.all() else replace(gates, ops=ops).select(kept)


@kernel
def _fold(ops: Array, gadget: Array, kept: Array, wires: Array) -> None:
    for start in range(len(ops) - len(gadget) + 1):
        if ops[start].kind == gadget[0].kind and _matches(ops, start, gadget, kept, wires):
            put(ops[start], g.CCX, wires[0], wires[1], wires[2], NONE, NONE)
            for place in range(1, len(gadget)):
                kept[start + place] = False


@inline
def _matches(ops: Array, start: int, gadget: Array, kept: Array, wires: Array) -> bool:
    wires[0] = wires[1] = wires[2] = NONE
    for place in range(len(gadget)):
        op, part = ops[start + place], gadget[place]
        if op.kind != part.kind or op.condition != NONE or not kept[start + place]:
            return False
        if not _binds(wires, part.a, op.a) or (part.b != NONE and not _binds(wires, part.b, op.b)):
            return False
    return wires[0] != wires[1]


@inline
def _binds(wires: Array, operand: int, wire: int) -> bool:
    if wires[operand] == NONE:
        wires[operand] = wire
    return wires[operand] == wire


@kernel
def _follow_lifetimes(ops: Array, lists: Array, qubit_flags: Array, bit_flags: Array) -> int:
    """Set the flags, and return the most qubits that are alive at once."""
    alive = peak = 0
    for index in range(len(ops)):
        op = ops[index]
        if op.kind == g.BARRIER:
            continue
        if is_plain(op):
            a, b, c = plain_qubits(op)
            if qubit_flags[a] & qubit_flags[b] & qubit_flags[c] & LIVE:
                continue
        for place in range(width(op)):
            qubit = qubit_at(op, lists, place)
            if not qubit_flags[qubit] and not _OPENS[op.kind]:
                # An input, which has been alive all along.
                qubit_flags[qubit] = NEEDED
                peak += 1
            alive += not qubit_flags[qubit] & LIVE
            qubit_flags[qubit] |= TOUCHED | LIVE
        peak = max(peak, alive)
        if _CLOSES[op.kind]:
            qubit_flags[op.a] ^= LIVE
            alive -= 1
        for place in range(bits_read(op, lists)):
            if not bit_flags[bit_read_at(op, lists, place)]:
                bit_flags[bit_read_at(op, lists, place)] = TOUCHED | NEEDED
        if bit_written(op) != NONE:
            bit_flags[op.b] |= TOUCHED | LIVE | (0 if op.condition == NONE else NEEDED)
    return peak


@kernel
def _advance(
    ops: Array, lists: Array, roles: Array, counted: Array, levels: Array, bit_levels: Array
) -> None:
    for index in range(len(ops)):
        op = ops[index]
        if op.kind == g.BARRIER:
            continue
        if op.kind == g.CCX and roles[index] == _MEASUREMENT:
            # The target is measured without waiting for the controls, which then wait for their correction.
            levels[op.c] += counted[index]
            levels[op.a] = levels[op.b] = max(levels[op.a], levels[op.b], levels[op.c])
            continue
        if is_plain(op):
            a, b, c = plain_qubits(op)
            levels[a] = levels[b] = levels[c] = max(levels[a], levels[b], levels[c]) + counted[index]
            continue
        level = 0
        for place in range(width(op)):
            level = max(level, levels[qubit_at(op, lists, place)])
        for place in range(bits_read(op, lists)):
            level = max(level, bit_levels[bit_read_at(op, lists, place)])
        level += counted[index]
        for place in range(width(op)):
            levels[qubit_at(op, lists, place)] = level
        if bit_written(op) != NONE:
            bit_levels[op.b] = level if op.condition == NONE else max(level, bit_levels[op.b])
