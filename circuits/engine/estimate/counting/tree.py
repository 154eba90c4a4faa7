"""Walking a circuit's distinct blocks for its logical counts, within a bounded amount of reading."""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from circuits.engine.estimate.counting.composites import bounded_tally_of_calls, tally_of_calls
from circuits.engine.estimate.counting.frames import frames_of
from circuits.engine.estimate.counting.leaves import depths_of, tally_of_leaf
from circuits.engine.estimate.counting.subroutines import bottom_up, top_down
from circuits.engine.estimate.counting.tally import Tally, size_of, unread, with_costs
from circuits.engine.estimate.logical import MAX_COUNT, LogicalCounts, Operations, TooLarge
from circuits.engine.tree.block_names import names_in, tag_of
from circuits.engine.tree.blocks import Block
from circuits.engine.tree.call_table import call_table
from circuits.engine.tree.circuit import Circuit
from circuits.engine.tree.flatten import flatten
from circuits.engine.tree.recent import recall, remember, remembered

VERSION = 3
"""Stored counts are kept under it. Raise it when a circuit's counts change."""

READ_GATES = 1 << 25
READ_WIRES = 1 << 29
"""Of calls. Past these amounts, some seconds of reading, the remaining blocks are only bounded."""
READ_USES = 1 << 21
"""A circuit with names is looked into further, for its subroutines, until its blocks have so many children."""
STREAMED_GATES = 1 << 17
"""Up to this size, the depths are measured gate by gate."""

_GATES_A_LEAF, _WIRES_A_CALL = 5000, 100
_BYTES_A_CHILD, _USES_A_BLOCK = 300, 40


def count_circuit(circuit: Circuit, check: Callable[[], None] = lambda: None) -> LogicalCounts:
    """`check` is called before each block is read, and may raise to stop the work."""
    root, names = circuit.root, names_in(circuit.layout)
    what = f"tally {bool(names)}"
    tally = recall(what, root)
    if tally is None:
        walk = _Walk(check, READ_USES if names else 0)
        tally = walk.tally(root, inverse=False)
        remember(what, root, tally, walk.bytes_held())
    # The root's own counts would cost a second walk of a tree in memory.
    size = tally.size
    if size > MAX_COUNT:
        raise TooLarge(f"estimates and profiles take circuits of up to {MAX_COUNT:.0e} gates")
    rotation_depth, reaction_depth = tally.rotation_depth, tally.reaction_depth
    if size <= STREAMED_GATES:
        rotation_depth, reaction_depth = depths_of(flatten(root), root.qubits, root.clbits)
    operations = tally.operations
    depths = {
        "rotation_depth": _whole(rotation_depth, operations.rotations),
        "reaction_depth": _whole(reaction_depth, sum(operations)),
    }
    bounds = ["qubits"] * tally.unread
    if tally.unread or tally.conditioned:
        bounds += [name for name, count in zip(Operations._fields, operations, strict=True) if count]
    if size > STREAMED_GATES or tally.conditioned:
        bounds += [name for name, depth in depths.items() if depth > 1]
    frames = frames_of(tally, names.get(tag_of(root), "whole circuit"), names)
    return LogicalCounts(
        max(tally.peak, 1),
        tally.peak - tally.busy,
        **operations._asdict(),
        **depths,
        bounds=tuple(bounds),
        subroutines=bottom_up(frames),
        top_down=top_down(frames),
        truncated=tally.truncated and bool(names),
    )


def _whole(depth: float, most: int) -> int:
    """Depths are added up as floats, which may have rounded a huge one down."""
    return min(math.ceil(depth if depth < 2**53 else depth * (1 + 1e-9)), most)


class _Walk:
    def __init__(self, check: Callable[[], None], uses: int) -> None:
        self._check, self._uses_left = check, uses
        self._gates_left, self._wires_left = READ_GATES, READ_WIRES
        self._blocks: dict[bytes, Block] = {}
        self._tallies: dict[tuple[bytes, bool], Tally] = {}

    def tally(self, block: Block, inverse: bool) -> Tally:
        """A block has a tally for each direction, since an AND run backwards is its uncomputation."""
        tally = self._tallies.get((block.key, inverse))
        if tally is None:
            self._check()
            self._uses_left -= _USES_A_BLOCK
            read = self._of_leaf if block.is_leaf else self._of_composite
            tally = self._tallies[block.key, inverse] = read(block, inverse)
        return tally

    def bytes_held(self) -> int:
        return sum(
            len(each.wires) + _BYTES_A_CHILD * (2 + len(each.children)) for each in self._tallies.values()
        )

    def _of_leaf(self, leaf: Block, inverse: bool) -> Tally:
        cost = size_of(leaf) + _GATES_A_LEAF
        if cost > self._gates_left:
            return with_costs(unread(leaf, inverse), leaf, inverse)
        self._gates_left -= cost
        # A new version shares most of its leaves with the one before.
        what = f"leaf tally {inverse}"
        tally = remembered(what, leaf, lambda: tally_of_leaf(leaf, inverse), lambda each: len(each.wires))
        return with_costs(tally, leaf, inverse)

    def _of_composite(self, block: Block, inverse: bool) -> Tally:
        followed = self._wires_left > 0 and self._gates_left >= _GATES_A_LEAF
        if not followed and self._uses_left <= 0:
            return with_costs(replace(unread(block, inverse), truncated=True), block, inverse)
        table = call_table(block, self._blocks)
        self._uses_left -= len(table.uses)
        widths = np.array([use.block.qubits for use in table.uses], dtype=np.int64)
        self._wires_left -= int(widths[table.use].sum()) + _WIRES_A_CALL * (len(table.use) + 100)
        tallies = [self.tally(use.block, use.inverse != inverse) for use in table.uses]
        return (tally_of_calls if followed else bounded_tally_of_calls)(block, table, tallies, inverse)
