"""Pieces, which are what a step transforms at one time, and what becomes of them.

A step takes a piece's block and returns the new block, followed by any stages on the way to it. It returns no
block if it has changed nothing. The new block has the piece's qubits, then those that it has borrowed, then its
new ancillas. It has the piece's bits, and then its scratch bits.
"""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from circuits.engine.ir.gate_array import Gates
from circuits.engine.runtime.bundles import Parcel
from circuits.engine.runtime.steps import Context, Step
from circuits.engine.tree.assemble import assemble
from circuits.engine.tree.blocks import Block, Call, Composite
from circuits.engine.tree.flatten import all_gates

WINDOW = 1 << 21
"""Gates after lowering. A window takes about 100 bytes for each."""

_SMALL_LEAF = 4096


class Use(NamedTuple):
    """A way in which a block is called, where that matters to the transformation."""

    inverse: bool = False
    """It runs backwards. Its inverse is transformed, since a block that measures cannot be called backwards."""
    unitary: bool = False
    """It runs under a condition, so it must not come to measure."""
    borrowed: int = 0
    """The qubits that its callers lend it, in any state."""


@dataclass(frozen=True)
class Piece:
    block: Block
    use: Use
    runs: int
    """In the whole circuit."""


class Replacement(NamedTuple):
    """The claim that `after` can stand for `before`, or for its inverse. The stages lie between the two."""

    before: Block
    after: Block
    stages: Sequence[Block] = ()
    inverse: bool = False
    parts: Parcel | None = None
    """For a section: the blocks of each replacement within it, in the order above. It is proved apart from the rest."""


class Mending(NamedTuple):
    """The step that takes the gates around a seam. It adds no wires and no measurements."""

    step: Step
    params: Mapping[str, Any]
    for_gates: bool = True
    """Whether calls are worth splitting for fewer Clifford gates alone."""


def size_of(call: Call) -> int:
    """The gates that a step would hold at one time."""
    return max(call.lowered, call.operations)


def gates_of(block: Block, inverse: bool = False) -> Gates:
    gates = block.gates() if block.is_leaf else all_gates(block)
    return gates.inverse() if inverse else gates


def block_for(source: Block, runs: Iterable[Gates], context: Context) -> Block:
    """The gates as a block on the source's wires, and on any further ones that they use."""

    def keep(block: Block) -> Block:
        # Small blocks are left for the task to store all at once.
        return context.keep(block) if block.is_leaf and block.counts.operations > _SMALL_LEAF else block

    calls = assemble(runs, source.qubits, source.clbits, keep).calls()
    qubits = max([source.qubits, *(int(call.qubits.max(initial=-1)) + 1 for call in calls)])
    clbits = max([source.clbits, *(int(call.clbits.max(initial=-1)) + 1 for call in calls)])
    block = Composite(calls, qubits, clbits)
    return _unwrapped(block) if source.is_leaf else block


def _unwrapped(block: Block) -> Block:
    """The one leaf of a composite that only passes its wires on."""
    if len(block.calls()) == 1:
        (call,), own = block.calls(), block.as_call()
        if np.array_equal(call.qubits, own.qubits) and np.array_equal(call.clbits, own.clbits):
            return call.block
    return block
