"""Transforming a piece that is too large for memory, in windows.

The piece is cut into windows of millions of gates. Gates on either side of a seam never met, so a second round takes
the gates around each seam. Where that removes much, further rounds take more. Where the cuts fall depends on the
circuit alone, never on who runs the steps.

Cutting and joining take a moment for every leaf, and one planner could not keep hundreds of workers busy. So the first
round of a very large piece takes sections, each of which a step of its own then cuts into windows. A section's result
is one call but for its two ends, which are all that the seams between sections need.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

from circuits.engine.runtime.planner.pieces import Piece, Replacement, size_of
from circuits.engine.tree.assemble import assemble
from circuits.engine.tree.blocks import Block, Call, Composite, Keep, leaf_call

SECTION = 64
"""Windows."""


@dataclass
class _Item:
    call: Call
    after_seam: bool = False


@dataclass(frozen=True)
class Window:
    start: int
    stop: int
    block: Block


class Windowed:
    """A piece as a list of calls on its wires, of which each round replaces some."""

    def __init__(self, piece: Piece, size: int, may_have_sections: bool = False) -> None:
        self.piece, self._size, self._first_radius = piece, size, max(size // 16, 1)
        self.has_sections = may_have_sections and size_of(piece.block.as_call()) > 2 * SECTION * size
        self._qubits, self._clbits = piece.block.qubits, piece.block.clbits
        whole = replace(piece.block.as_call(), inverse=piece.use.inverse)
        most = SECTION * size // 2 if self.has_sections else size // 32
        self._items = [_Item(call) for call in self._small_calls(whole, most)]
        self._stages: list[Block] = []
        self._radius = 0

    def next_windows(self) -> list[Window]:
        """In the first round they cover the piece. In later rounds they cover the seams that are still open."""
        if self.has_sections and self._radius > self._first_radius:
            self._open_near_seams()
        spans = self._around_seams() if self._radius else self._end_to_end()
        return [Window(start, stop, self._block(start, stop)) for start, stop in spans]

    def replace(self, windows: Sequence[Window], results: Sequence[Block | None]) -> None:
        """End a round. A result is None where the window is unchanged."""
        if any(results):
            self._stages.append(self._grouped(windows, [window.block for window in windows]))
            news = [result or window.block for window, result in zip(windows, results, strict=True)]
            self._qubits = max(self._qubits, *(block.qubits for block in news))
            self._clbits = max(self._clbits, *(block.clbits for block in news))
            self._stages.append(self._grouped(windows, news))
        # From the back, so that the positions of the windows yet to be replaced stay true.
        for window, result in reversed(list(zip(windows, results, strict=True))):
            self._splice(window, result or window.block)
        self._radius = min(4 * self._radius, self._size // 2) or self._first_radius

    def replacement(self, keep: Keep, is_section: bool = False) -> Replacement | None:
        if not self._stages:
            return None
        calls = [item.call for item in self._items]
        start = self._reach(0, 1, self._first_radius)
        stop = self._reach(len(calls) - 1, -1, self._first_radius) + 1
        if is_section and start < stop:
            calls[start:stop] = [assemble(calls[start:stop], self._qubits, self._clbits, keep).as_call()]
        after = assemble(calls, self._qubits, self._clbits, keep)
        return Replacement(self.piece.block, after, self._stages, self.piece.use.inverse)

    def _small_calls(self, call: Call, most: int) -> Iterator[Call]:
        once, counts = size_of(replace(call, repeat=1)), call.block.counts
        if size_of(call) <= most:
            yield call
        elif turns := most // once:
            yield from call.in_batches(turns)
        elif call.block.is_leaf and (counts.lowered <= self._size or counts.operations == 1):
            yield from call.in_batches(1)
        else:
            parts = [small for part in _parts(call) for small in self._small_calls(part, most)]
            for _ in range(call.repeat):
                yield from parts

    def _end_to_end(self) -> Iterator[tuple[int, int]]:
        start = 0
        while start < len(self._items):
            stop = self._reach(start, 1, self._size * (SECTION if self.has_sections else 1))
            yield start, stop
            start = stop

    def _around_seams(self) -> Iterator[tuple[int, int]]:
        taken = 0
        for index, item in enumerate(self._items):
            if item.after_seam and index > taken:
                start = max(self._reach(index - 1, -1, self._radius) + 1, taken)
                taken = self._reach(index, 1, self._radius)
                yield start, taken
            item.after_seam = False

    def _open_near_seams(self) -> None:
        """A seam that moves outwards comes to the middles of sections."""
        near = {
            index
            for seam, item in enumerate(self._items)
            if item.after_seam
            for index in range(
                self._reach(seam - 1, -1, self._radius) + 1, self._reach(seam, 1, self._radius)
            )
        }
        for index in sorted(near, reverse=True):
            item = self._items[index]
            parts = enumerate(self._small_calls(item.call, self._size // 32))
            self._items[index : index + 1] = [_Item(call, item.after_seam and not at) for at, call in parts]

    def _reach(self, index: int, direction: int, size: int) -> int:
        """The first item from `index` on that lies beyond `size` gates."""
        while 0 <= index < len(self._items) and size > 0:
            size -= size_of(self._items[index].call)
            index += direction
        return index

    def _block(self, start: int, stop: int) -> Block:
        return Composite([item.call for item in self._items[start:stop]], self._qubits, self._clbits)

    def _grouped(self, windows: Sequence[Window], blocks: Sequence[Block]) -> Block:
        """The whole piece, with these blocks in the places of the windows."""
        parts, done = [], 0
        for window, block in zip(windows, blocks, strict=True):
            parts += [self._block(done, window.start), block] if done < window.start else [block]
            done = window.stop
        if done < len(self._items):
            parts.append(self._block(done, len(self._items)))
        return Composite([part.as_call() for part in parts], self._qubits, self._clbits)

    def _splice(self, window: Window, result: Block) -> None:
        before, after = window.block.counts, result.counts
        shrank = 4 * after.lowered < 3 * before.lowered or 4 * after.t_equivalent < 3 * before.t_equivalent
        self._items[window.start : window.stop] = map(_Item, result.calls())
        for edge in (window.start, window.start + len(result.calls())):
            if (shrank or not self._radius) and edge < len(self._items):
                self._items[edge].after_seam = True


def _parts(call: Call) -> Iterator[Call]:
    """One repetition as smaller calls. A leaf of wide gates can lower to many windows, and is halved."""
    if not call.block.is_leaf:
        return call.body()
    gates = call.block.gates()
    halves = [leaf_call(gates.slice(*ends)) for ends in pairwise([0, len(gates) // 2, len(gates)])]
    return map(call.placed, halves[::-1] if call.inverse else halves)
