"""Writing lines in kernels, from prepared pieces of text."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from circuits.engine.kernels.arrays import Array, unsigned_index
from circuits.engine.kernels.jit import inline, kernel
from circuits.engine.kernels.text import STRIDE, copy_stride


class StringTable(NamedTuple):
    """Numbered pieces of text: piece n is pool[starts[n]:starts[n + 1]]."""

    pool: Array
    starts: Array

    @classmethod
    def of(cls, pieces: Iterable[str]) -> "StringTable":
        encoded = [piece.encode() for piece in pieces]
        pool = np.frombuffer(bytearray().join([*encoded, bytes(STRIDE)]), dtype=np.uint8)
        return cls(pool, np.cumsum([0, *map(len, encoded)], dtype=np.int64))

    @classmethod
    def numbered(cls, families: Sequence[tuple[str, int]], suffix: str) -> "StringTable":
        """For each (prefix, size), the pieces prefix + "0" + suffix, prefix + "1" + suffix, and so on."""
        affixes = cls.of([suffix, *(prefix for prefix, _ in families)])
        room = sum((len((prefix + suffix).encode()) + len(str(size))) * size for prefix, size in families)
        sizes = np.array([size for _, size in families], dtype=np.int64)
        texts = cls(np.empty(room + STRIDE, dtype=np.uint8), np.zeros(sizes.sum() + 1, dtype=np.int64))
        _write_numbered(affixes, sizes, texts)
        return texts

    def text(self, number: int) -> str:
        return self.pool[self.starts[number] : self.starts[number + 1]].tobytes().decode()


@inline
def append_text(out: Array, at: int, texts: StringTable, number: int) -> int:
    pool, starts = texts
    start = starts[unsigned_index(number)]
    size = starts[unsigned_index(number + 1)] - start
    copy_stride(out, at, pool, start)
    done = STRIDE
    while done < size:
        copy_stride(out, at + done, pool, start + done)
        done += STRIDE
    return at + size


@inline
def append_number(out: Array, at: int, number: int) -> int:
    power = 1
    while power * 10 <= number:
        power *= 10
    while power:
        out[at] = ord("0") + number // power % 10
        at, power = at + 1, power // 10
    return at


@kernel
def _write_numbered(affixes: StringTable, sizes: Array, texts: StringTable) -> None:
    pool, starts = texts
    at = written = 0
    for family in range(len(sizes)):
        for number in range(sizes[family]):
            at = append_number(pool, append_text(pool, at, affixes, family + 1), number)
            at = append_text(pool, at, affixes, 0)
            written += 1
            starts[written] = at
