"""Pointing gates with equal conditions at one copy, so that a writer words each distinct condition once."""

from dataclasses import replace

import numpy as np

from circuits.engine.arrays import Array, copy_records
from circuits.engine.gate_array import Gates
from circuits.engine.jit import inline, kernel
from circuits.engine.records import NONE


def with_shared_conditions(run: Gates) -> Gates:
    conditioned = int(np.count_nonzero(run.ops["condition"] != NONE)) if len(run.lists) else 0
    if not conditioned:
        return run
    ops = copy_records(run.ops)
    _share(ops, run.lists, np.full(2 << conditioned.bit_length(), NONE, dtype=np.int32))
    return replace(run, ops=ops)


@inline
def _alike(lists: Array, first: int, second: int) -> bool:
    for place in range(1 + 2 * lists[first]):
        if lists[first + place] != lists[second + place]:
            return False
    return True


@kernel
def _share(ops: Array, lists: Array, slots: Array) -> None:
    """`slots` is a hash table of where conditions start. Its size is a power of two."""
    for index in range(len(ops)):
        start = ops[index].condition
        if start == NONE:
            continue
        key = 0
        for at in range(start, start + 1 + 2 * lists[start]):
            key = (key + int(lists[at])) * 48271 % 0x7FFFFFFF
        slot = key & (len(slots) - 1)
        while slots[slot] != NONE and not _alike(lists, start, slots[slot]):
            slot = (slot + 1) & (len(slots) - 1)
        if slots[slot] == NONE:
            slots[slot] = start
        ops[index].condition = slots[slot]
