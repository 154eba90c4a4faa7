"""A store for work on files: blocks stay in memory up to a budget, and then go to a temporary file.

Beyond the first few million gates, long leaves are held in their stored form, uncompressed. That takes about an eighth
of the memory, and is decoded as fast as plain records are fetched from it.
"""

import os
import tempfile
import threading
import weakref
from collections.abc import Sequence
from functools import cached_property
from typing import IO

from circuits.engine.ir.depth import depth_of
from circuits.engine.ir.gate_array import Gates
from circuits.engine.tree import codec
from circuits.engine.tree.blocks import Block, Call, Leaf, Packed

MEMORY_BUDGET = 128 << 20
_AS_THEY_ARE = 32 << 20
_LONG_LEAF = 1 << 14


class Scratch:
    """Its file has no name, and goes when the last of its blocks does."""

    def __init__(self, budget: int = MEMORY_BUDGET) -> None:
        self._budget, self._held = budget, 0
        self._lock = threading.Lock()
        self._file: IO[bytes] | None = None
        self._kept: weakref.WeakKeyDictionary[Block, Block | None] = weakref.WeakKeyDictionary()

    def keep(self, block: Block) -> Block:
        if not isinstance(block, Leaf):
            return block
        with self._lock:
            if block in self._kept:
                return self._kept[block] or block
            size = block.gates().ops.nbytes
            if self._has_room(size, self._budget if len(block.gates()) < _LONG_LEAF else _AS_THEY_ARE):
                self._kept[block] = None
                return block
        encoded = block.encoded()
        with self._lock:
            fits = self._has_room(sum(map(len, encoded.sections)), self._budget)
        kept = self._kept[block] = _Encoded(block, encoded) if fits else _Spilled(block, encoded, self)
        return kept

    def _has_room(self, size: int, most: int) -> bool:
        """If so, it is taken."""
        fits = self._held + size <= min(most, self._budget)
        self._held += size * fits
        return fits

    def write(self, payload: bytes) -> int:
        with self._lock:
            if self._file is None:
                self._file = tempfile.TemporaryFile(prefix="pandora-")  # noqa: SIM115
                weakref.finalize(self, self._file.close)
            offset = self._file.seek(0, os.SEEK_END)
            self._file.write(payload)
            return offset

    def read(self, offset: int, size: int) -> bytes:
        assert self._file is not None
        with self._lock:
            self._file.seek(offset)
            return self._file.read(size)


class _Encoded(Block):
    is_leaf = True

    def __init__(self, leaf: Leaf, encoded: codec.Encoded) -> None:
        self.key, self.qubits, self.clbits, self.counts = encoded.key, leaf.qubits, leaf.clbits, leaf.counts
        self._content = b"".join(encoded.sections)  # type: ignore[arg-type]

    def encoded(self) -> codec.Encoded:
        return codec.encode_gates(self.gates(), self.qubits, self.clbits)

    def gates(self) -> Gates:
        return codec.decode_gates(self._content)

    def calls(self) -> Sequence[Call]:
        return ()

    @cached_property
    def depth_bound(self) -> int:  # type: ignore[override]
        return depth_of([self.gates()], self.qubits, self.clbits)


class _Spilled(Packed):
    is_leaf = True

    def __init__(self, leaf: Leaf, encoded: codec.Encoded, scratch: Scratch) -> None:
        payload = encoded.payload()
        self.key, self.qubits, self.clbits = encoded.key, leaf.qubits, leaf.clbits
        self.counts, self.depth_bound = leaf.counts, leaf.depth_bound
        self._scratch, self._offset, self._size = scratch, scratch.write(payload), len(payload)

    def payload(self) -> bytes:
        return self._scratch.read(self._offset, self._size)

    def lookup(self, keys: set[bytes]) -> dict[bytes, Block]:
        return {}
