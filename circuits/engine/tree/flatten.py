"""Streaming the gates of a block tree in the order in which they run, from any position."""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from circuits.engine.ir.gate_array import Gates
from circuits.engine.ir.wires import moved, wire_map
from circuits.engine.kernels.arrays import Array
from circuits.engine.tree.blocks import LEAF_GATES, Block, Call

_REMEMBERED_GATES = 32 * LEAF_GATES
_LONG_CALL = 4096


def flatten(block: Block, start: int = 0, stop: int | None = None) -> Iterator[Gates]:
    """Runs of up to LEAF_GATES gates on the block's wires, for the operations from `start` to `stop`.

    The phases of the runs add up to the block's when all of it is asked for.
    """
    left = block.counts.operations - start if stop is None else stop - start
    for run in Flattener().runs(block.as_call(), start):
        if stop is not None and len(run) >= left:
            yield run.slice(0, max(left, 0))
            return
        left -= len(run)
        yield run


class PlacedRun(NamedTuple):
    """Gates whose qubit q stands on qubits[q] of the circuit."""

    gates: Gates
    qubits: Array
    inverse: bool
    """Whether it is their inverse that runs."""


def placed_runs(call: Call) -> Iterator[PlacedRun]:
    """Like `flatten`, for a reader that needs no bits and can follow a map of qubits. Long leaves are not copied."""
    block, once = call.block, call.repeat == 1 and not call.condition
    if once and block.is_leaf:
        yield PlacedRun(block.gates(), wire_map(call.qubits), call.inverse)
    elif once and len(block.calls()) <= 1 + block.counts.operations // _LONG_CALL:
        for child in call.body():
            yield from placed_runs(child)
    else:
        same = np.arange(call.qubits.max(initial=-1) + 1, dtype=np.int32)
        yield from (PlacedRun(run, same, False) for run in Flattener().runs(call, 0))


def all_gates(block: Block) -> Gates:
    """All the gates of a block that is known to fit in memory."""
    if block.counts.operations <= LEAF_GATES:
        return Gates.join(list(flatten(block)))
    return Gates.join_stream(flatten(block), block.counts.operations)


class Flattener:
    def __init__(self) -> None:
        self._recent: dict[tuple[Block, bool], Gates] = {}
        self._held = 0
        self._met: set[Block] = set()

    def runs(self, call: Call, skip: int) -> Iterator[Gates]:
        size = call.block.counts.operations
        if skip and skip >= call.operations:
            return
        done, skip = divmod(skip, size) if skip else (0, 0)
        if call.block.is_leaf or size <= LEAF_GATES:
            yield from self._repetitions(call, call.repeat - done, skip)
            return
        for _ in range(call.repeat - done):
            for child in call.body():
                yield from self.runs(child, skip)
                skip = max(skip - child.operations, 0)

    def _repetitions(self, call: Call, times: int, skip: int) -> Iterator[Gates]:
        run = moved(self.small(call.block, call.inverse), call.qubits, call.clbits)
        if call.condition:
            run = run.conditioned(call.condition)
        if skip:
            yield run.slice(skip, len(run))
            times -= 1
        if len(run) == 0:
            yield replace(run, phase=run.phase * times)
        elif times:
            batch = min(max(LEAF_GATES // len(run), 1), times)
            full = run.repeated(batch) if batch > 1 else run
            for _ in range(times // batch):
                yield full
            if times % batch:
                yield run.repeated(times % batch)

    def small(self, block: Block, inverse: bool) -> Gates:
        """The gates of a leaf or a small composite, remembered while they are among the most recent."""
        gates = self._recent.pop((block, inverse), None)
        if gates is None:
            gates = self._gates_of_small(block, inverse)
            if len(gates) > _LONG_CALL and self._is_new(block):
                return gates
            self._held += len(gates)
        self._recent[block, inverse] = gates
        while self._held > _REMEMBERED_GATES:
            self._held -= len(self._recent.pop(next(iter(self._recent))))
        return gates

    def _is_new(self, block: Block) -> bool:
        """Most long leaves run once. If none is kept, each is decoded into memory that is still in the cache."""
        if block in self._met:
            return False
        if len(self._met) * _LONG_CALL > _REMEMBERED_GATES:
            self._met.clear()
        self._met.add(block)
        return True

    def _gates_of_small(self, block: Block, inverse: bool) -> Gates:
        if inverse:
            return self.small(block, False).inverse()
        if block.is_leaf:
            return block.gates()
        return Gates.join([run for call in block.calls() for run in self.runs(call, 0)])
