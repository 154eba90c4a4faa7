"""The blocks that were looked at last, kept decoded: one view of a circuit is much like the one before."""

import copy
import threading
from bisect import bisect_left
from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass
from itertools import accumulate
from typing import Any, TypeVar

import numpy as np
from cachetools import LRUCache

from circuits.engine.ir.gate_array import Gates
from circuits.engine.ir.wires import wire_map
from circuits.engine.kernels.arrays import Array
from circuits.engine.tree.blocks import Block, Call, Packed

T = TypeVar("T")

MEMORY = 256 << 20
LARGEST = MEMORY * 3 // 4
_BYTES_AN_OBJECT = 1500

_entries: LRUCache[Hashable, tuple[Any, int]] = LRUCache(MEMORY, getsizeof=lambda entry: entry[1])
_lock = threading.Lock()


def recall(what: str, block: Block) -> Any:
    """None unless it is remembered."""
    with _lock:
        return _entries.get((what, type(block), block.key), (None, 0))[0]


def remember(what: str, block: Block, value: T, size: int) -> T:
    if size < LARGEST:
        with _lock:
            _entries[what, type(block), block.key] = (value, size + _BYTES_AN_OBJECT)
    return value


def bytes_held() -> int:
    return int(_entries.currsize)


def forget() -> None:
    with _lock:
        _entries.clear()


def remembered(what: str, block: Block, make: Callable[[], T], size: Callable[[T], int]) -> T:
    value = recall(what, block)
    if value is None:
        value = make()
        remember(what, block, value, size(value))
    return value


def gates_of(leaf: Block) -> Gates:
    return remembered("gates", leaf, leaf.gates, lambda gates: gates.ops.nbytes + gates.lists.nbytes)


@dataclass(frozen=True)
class Outline:
    """A composite's calls, indexed for seeking."""

    calls: Sequence[Call]
    starts: list[int]
    """The position of each call, and then the composite's length."""
    qubits: Array
    """The calls' qubit maps, one after another."""
    offsets: list[int]
    """Where each map starts there, and then where the last one ends."""

    def between(self, start: int, stop: int) -> range:
        """The calls that overlap those operations. Adjoining ranges share out the calls that have none."""
        first = bisect_left(self.starts, start)
        last = len(self.calls) if stop >= self.starts[-1] else bisect_left(self.starts, stop)
        return range(first - (self.starts[first] > start), last)


def outline_of(composite: Block) -> Outline:
    def make() -> Outline:
        # A stored block keeps its calls once asked, so asking the block itself would keep whole trees alive.
        calls = copy.copy(composite).calls()
        return Outline(
            calls,
            [0, *accumulate(call.operations for call in calls)],
            _joined([call.qubits for call in calls], stored=isinstance(composite, Packed)),
            [0, *accumulate(len(call.qubits) for call in calls)],
        )

    return remembered("outline", composite, make, _size_of)


def _joined(maps: list[Array], stored: bool) -> Array:
    """A stored block's maps are cut from one array, in order. Unless it has bits too, it need not be copied."""
    whole = maps[0].base if stored and maps else None
    if isinstance(whole, np.ndarray) and len(whole) == sum(map(len, maps)):
        return whole
    return np.concatenate([wire_map([]), *maps])


def _size_of(outline: Outline) -> int:
    shared = bool(outline.calls) and outline.calls[0].qubits.base is outline.qubits
    return (1 if shared else 2) * outline.qubits.nbytes + _BYTES_AN_OBJECT * len(outline.calls)
