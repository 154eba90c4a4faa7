"""The density map of any range of a circuit, for a bounded amount of work.

Each block has a sketch: a small map of its own qubits against position, made from its children's. A view starts
from the root's sketch and, level by level, replaces those that are too coarse on the screen by their children's,
or by their gates, for as long as its budget lasts. A block with no sketch is painted evenly from its counts.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import islice, pairwise
from typing import NamedTuple

import numpy as np

from circuits.engine.explore.painting import CHANNELS, Placement, blank, paint_cells, paint_gates, t_weights
from circuits.engine.explore.wide import VERY_WIDE
from circuits.engine.ir.records import NONE
from circuits.engine.kernels.arrays import Array
from circuits.engine.tree.blocks import Block
from circuits.engine.tree.recent import gates_of, outline_of, remembered
from circuits.engine.tree.slicing import mirrored, runs_between

MOST_OPERATIONS = 1 << 53
"""Positions are numbers in JavaScript."""

# Work is estimated in microseconds, but never timed, so that a view is the same on every machine.
BUDGET = 16_000.0
_A_BLOCK, _A_CALL, _GATES_A_MICROSECOND, _CELLS_A_MICROSECOND = 150, 14, 80, 250

_MOST_REPEATED_CELLS = 1 << 22

_FINE, _VERY_COARSE = 3.5, 12
"""Columns of the view to one of a sketch."""


@dataclass(frozen=True)
class Sketch:
    cells: Array
    """A density map with a row a qubit. The number of its columns is a power of two."""

    @cached_property
    def _halved(self) -> "Sketch":
        return Sketch(self.cells[::2] + self.cells[1::2])

    def fitted(self, columns: float) -> Array:
        """With no more detail than so many columns can show."""
        return self._halved.fitted(columns) if len(self.cells) > max(2 * columns, 1) else self.cells


Sketches = Callable[[Sequence[Block]], dict[bytes, Sketch]]
"""Finds the sketches of those blocks that have one, by key."""


def no_sketches(_: Sequence[Block]) -> dict[bytes, Sketch]:
    return {}


def has_sketch(block: Block) -> bool:
    """Whether it ever gets one. That of a very wide block would be too large to read for a view."""
    return block.qubits <= VERY_WIDE


def sketch_of(block: Block, sketches: Sketches) -> Sketch:
    """It has about a cell for every 64 operations, and at least one for every qubit. The block must have gates."""
    size = block.counts.operations
    columns = max(min(min(max(size // 64, 256), 1 << 16) // block.qubits, size, 1024), 1)
    canvas = _Canvas(0, size, 1 << columns.bit_length() - 1, block.qubits)
    part = _Placed(block, np.arange(block.qubits, dtype=np.int32), 0, 1, False)
    if block.is_leaf:
        canvas.add_gates(part)
        return Sketch(canvas.cells)
    children = canvas.children(part)
    while batch := list(islice(children, 64)):
        known = sketches([child.block for child in batch])
        for child in batch:
            canvas.add_sketch(child, known[child.block.key])
    return Sketch(canvas.cells)


@dataclass(frozen=True)
class View:
    cells: Array
    rough: bool
    """Sketches would have made it finer."""


def density(root: Block, span: range, qubits: range, columns: int, rows: int, sketches: Sketches) -> View:
    """Row r holds the qubits from qubits.start + r * len(qubits) / rows on, and columns are likewise."""
    canvas, rough = _Canvas(span.start, span.stop, columns, rows), False
    row_of = np.full(root.qubits, NONE, dtype=np.int32)
    for row, (low, high) in enumerate(pairwise(-(-each * len(qubits) // rows) for each in range(rows + 1))):
        row_of[qubits.start + low : qubits.start + high] = row
    level, budget = [_Placed(root, row_of, 0, 1, False)], BUDGET
    while level:
        known = sketches([part.block for part in level if has_sketch(part.block)])
        opened, budget = _worth_opening(canvas, level, known, budget)
        parts, level = level, []
        for index, part in enumerate(parts):
            if index not in opened and part.block.key in known:
                canvas.add_sketch(part, known[part.block.key])
            elif index not in opened:
                rough |= has_sketch(part.block)
                canvas.add_evenly(part)
            elif part.block.is_leaf:
                canvas.add_gates(part)
            else:
                level += canvas.children(part)
    return View(canvas.cells, rough)


def _worth_opening(
    canvas: "_Canvas", level: list["_Placed"], known: dict[bytes, Sketch], budget: float
) -> tuple[set[int], float]:
    """The coarsest parts first. Ones that are nearly fine are opened all or none, so that the map is even."""
    wanted = []
    for index, part in enumerate(level):
        sketch = known.get(part.block.key)
        coarseness = part.size * canvas.scale / (len(sketch.cells) if sketch else 1)
        if coarseness > _FINE or (sketch is None and part.repeat == 1):
            wanted.append((coarseness, index))
    # However deep the tree, a view that lies within a block or two goes down into them.
    narrow = sum(len(canvas.runs(level[index])) for _, index in wanted) <= 2
    opened: set[int] = set()
    optional, left = set(), budget
    for coarseness, index in sorted(wanted, key=lambda each: -each[0]):
        # Merely to learn what a composite would cost is work, so none is looked at once the budget is spent.
        left -= canvas.cost(level[index]) if left > 0 or narrow else 1
        if left < 0 and not narrow:
            return opened, budget
        if coarseness > _VERY_COARSE:
            opened.add(index)
            budget = left
        else:
            optional.add(index)
    return opened | optional, left


class _Placed(NamedTuple):
    """A call with its position in the circuit, and the row of the canvas for each of its qubits."""

    block: Block
    rows: Array
    start: int
    repeat: int
    inverse: bool

    @property
    def size(self) -> int:
        return self.block.counts.operations


class _Canvas:
    def __init__(self, start: int, stop: int, columns: int, rows: int) -> None:
        self.cells, self.scale = blank(columns, rows), columns / (stop - start)
        self._start, self._stop = start, stop
        self._strip = np.zeros((rows, CHANNELS), dtype=np.float32)

    def runs(self, part: _Placed) -> range:
        """The positions of the repetitions that are in view."""
        return runs_between(self._start, self._stop, part.size, part.repeat, part.start)

    def _placement(self, part: _Placed, at: int, pieces: int) -> Placement:
        """For the equal pieces of one run."""
        pitch = part.size * self.scale / pieces
        if part.inverse:
            return Placement(part.rows, (at + part.size - self._start) * self.scale, -pitch)
        return Placement(part.rows, (at - self._start) * self.scale, pitch)

    def add_gates(self, part: _Placed) -> None:
        gates = gates_of(part.block)
        t = remembered("t", part.block, lambda: t_weights(gates), lambda weights: weights.nbytes)
        for at in self.runs(part):
            paint_gates(gates.ops, gates.lists, t, self._placement(part, at, part.size), self.cells)

    def add_sketch(self, part: _Placed, sketch: Sketch) -> None:
        runs, cells = self.runs(part), sketch.fitted(part.size * self.scale)
        blurred = part.size * self.scale <= _FINE or len(runs) * cells.size > _MOST_REPEATED_CELLS
        if len(cells) == 1 or (len(runs) > 1 and blurred):
            left, length = (runs.start - self._start) * self.scale, (runs.stop - runs.start) * self.scale
            paint_cells(
                sketch.fitted(0),
                Placement(part.rows, left, length),
                float(len(runs)),
                self._strip,
                self.cells,
            )
            return
        for at in runs:
            paint_cells(cells, self._placement(part, at, len(cells)), 1.0, self._strip, self.cells)

    def add_evenly(self, part: _Placed) -> None:
        counts, rows = part.block.counts, len(self._strip)
        totals = np.array([counts.gates, counts.t_equivalent, counts.two_qubit], dtype=np.float32)
        qubits = np.zeros(rows, dtype=np.float32)
        for at in range(0, len(part.rows), VERY_WIDE):
            qubits += np.bincount(part.rows[at : at + VERY_WIDE] - NONE, minlength=rows + 1)[1:]
        cells = qubits[None, :, None] * (totals / np.float32(max(len(part.rows), 1)))
        self.add_sketch(part._replace(rows=np.arange(rows, dtype=np.int32)), Sketch(cells))

    def _calls_in_view(self, part: _Placed, at: int) -> range:
        span = mirrored(self._start - at, self._stop - at, part.size, part.inverse)
        return outline_of(part.block).between(*span)

    def children(self, part: _Placed) -> Iterator[_Placed]:
        outline = outline_of(part.block)
        for at in self.runs(part):
            indices = self._calls_in_view(part, at)
            first = outline.offsets[indices.start]
            rows = part.rows[outline.qubits[first : outline.offsets[indices.stop]]]
            some_hidden = rows.min(initial=0) == NONE
            for index in indices:
                call = outline.calls[index]
                own = rows[outline.offsets[index] - first : outline.offsets[index + 1] - first]
                if call.block.counts.gates and not (some_hidden and own.max() == NONE):
                    start, _ = mirrored(
                        outline.starts[index], outline.starts[index + 1], part.size, part.inverse
                    )
                    yield _Placed(call.block, own, at + start, call.repeat, call.inverse != part.inverse)

    def cost(self, part: _Placed) -> float:
        runs = self.runs(part)
        if part.block.is_leaf:
            return _A_BLOCK + len(runs) * (_A_CALL + part.size / _GATES_A_MICROSECOND)
        offsets, indices = outline_of(part.block).offsets, self._calls_in_view(part, runs[len(runs) // 2])
        wires = offsets[indices.stop] - offsets[indices.start]
        return _A_BLOCK + len(runs) * (len(indices) * _A_CALL + wires / _CELLS_A_MICROSECOND)
