"""What is known of one run of a block, in one direction: enough to work out the same for its callers."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from circuits.engine.estimate.logical import MAX_COUNT, Cost, Operations
from circuits.engine.ir import gates as g
from circuits.engine.kernels.arrays import Array
from circuits.engine.lowering.multi_controlled import MULTI_CONTROLLED
from circuits.engine.tree.ands import ands_in
from circuits.engine.tree.blocks import Block

TOUCHED, NEEDED, LIVE = 1, 2, 4
"""Flags of a wire. A qubit is NEEDED if it is alive on entry, and LIVE if it is on exit. A bit is NEEDED if it is
read before it is written, and LIVE if it is written."""

TOFFOLIS = g.kind_set(g.CCX, g.CCZ, g.CSWAP)
_FREE = Cost()


@dataclass(frozen=True, eq=False)
class Tally:
    operations: Operations
    size: int
    """What it would take to stream, in gates."""
    wires: Array
    """The flags of its qubits, and then of its bits."""
    peak: int
    """The most qubits alive at once, of those that it touches."""
    busy: int
    """The most of those that cannot be left idle."""
    rotation_depth: float
    reaction_depth: float
    conditioned: bool = False
    """Whether some of its operations may not run."""
    unread: bool = False
    """Whether it, or a block below it, was only bounded."""
    truncated: bool = False
    """Whether it, or a block below it, has calls that are not among its children."""
    children: tuple["Child", ...] = ()
    cost: Cost = _FREE
    """Only where it has no children."""
    cost_if_conditioned: Cost = _FREE
    """Under a condition, an AND cannot be uncomputed by a measurement."""


class Child(NamedTuple):
    tally: Tally
    key: bytes
    place: int
    """The last number of its path in the call tree."""
    calls: int
    conditioned: bool


def size_of(block: Block) -> int:
    return max(block.counts.lowered, block.counts.operations)


def with_costs(tally: Tally, block: Block, inverse: bool) -> Tally:
    counts, ands = block.counts, ands_in(block, inverse)
    plain, conditioned = (
        Cost(
            counts.t_equivalent - each.t_saved,
            counts.toffoli,
            counts.gates,
            counts.rotations,
            tally.operations,
        )
        for each in (ands, ands.conditioned())
    )
    return replace(tally, cost=plain, cost_if_conditioned=conditioned)


def unread(block: Block, inverse: bool) -> Tally:
    """Bounds from the block's stored counts: every wire is alive, and all is in a row.

    A Toffoli that could be an uncomputation counts as both. Gadgets and wide gates count as the T gates of plain
    lowering, which cost more than their Toffolis.
    """
    counts = block.counts
    toffolis, measurements, wide = (
        sum(size for name, size in counts.kinds.items() if kinds[g.BY_NAME[name].code])
        for kinds in (TOFFOLIS, g.IS_MEASURE, MULTI_CONTROLLED)
    )
    t_gates = counts.t_equivalent - 7 * toffolis + counts.kinds.get("init_a", 0)
    uncomputed = min(
        counts.kinds.get("ccx", 0), counts.kinds.get("init_zero" if inverse else "release_zero", 0)
    )
    operations = Operations(t_gates, toffolis, counts.rotations, measurements + uncomputed)
    wires = np.broadcast_to(np.uint8(TOUCHED | NEEDED | LIVE), block.qubits + block.clbits)
    # A wide gate takes fewer ancillas than it has controls.
    peak = block.qubits + (max(block.qubits - 2, 0) if wide else 0)
    # Larger counts are refused in the end, and may not fit a float.
    depths = min(counts.rotations, MAX_COUNT), min(sum(operations) - uncomputed, MAX_COUNT)
    return Tally(operations, size_of(block), wires, peak, peak, *depths, unread=True)
