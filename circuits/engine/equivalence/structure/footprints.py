"""How a block begins and ends on each of its qubits, and which bits it reads before writing them.

That is all that a caller must know of a block to tell which qubits are zero after it. A discard counts as a reset
here, which is right for any circuit that does not use a discarded qubit without opening it again.
"""

import copy
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from circuits.engine.equivalence.budget import Budget
from circuits.engine.ir import gates as g
from circuits.engine.ir.gate_array import Gates
from circuits.engine.ir.records import NONE, bit_read_at, bit_written, bits_read, qubit_at, width
from circuits.engine.ir.wires import wire_map
from circuits.engine.kernels.arrays import Array
from circuits.engine.kernels.jit import inline, kernel
from circuits.engine.tree.blocks import Block, Call, Packed
from circuits.engine.tree.call_table import CallTable, Use, call_table

# What an operation is to a qubit.
IDLE, USED, ZEROED, PREPARED, RESET, RELEASED, DISCARDED = range(7)

IRREGULAR, USES_DISCARDED = 1, 2
"""Flaws. A block is irregular unless its initialisations and releases take turns on each qubit."""


def _events(*events: int) -> Array:
    return np.isin(np.arange(DISCARDED + 1), events)


INITIALISES, CLOSES = _events(ZEROED, PREPARED), _events(RELEASED, DISCARDED)
OPENS, LEAVES_ZERO = _events(ZEROED, PREPARED, RESET), _events(ZEROED, RESET, RELEASED, DISCARDED)

_NAMED = {
    g.INIT_ZERO: ZEROED,
    g.RESET: RESET,
    g.RELEASE_ZERO: RELEASED,
    g.DISCARD: DISCARDED,
    g.BARRIER: IDLE,
}
_EVENT = g.column(lambda kind: _NAMED.get(kind.code, PREPARED if kind.role is g.Role.INITIALISE else USED))
_BACKWARDS = np.array([IDLE, USED, RELEASED, USED, USED, ZEROED, USED], dtype=np.uint8)

# By an event and the next on its qubit.
_FLAWS = IRREGULAR * (np.outer(CLOSES, ~INITIALISES) | np.outer(~CLOSES & ~_events(IDLE), INITIALISES))
_FLAWS[DISCARDED, ~OPENS] |= USES_DISCARDED
_FLAWS_IF_CONDITIONED = IRREGULAR * (INITIALISES | CLOSES) + USES_DISCARDED * _events(DISCARDED)

_EVENTFUL = (g.Role.INITIALISE, g.Role.RELEASE, g.Role.RESET, g.Role.BARRIER)


@dataclass(frozen=True, eq=False)
class Footprint:
    first: Array
    last: Array
    """By qubit, the first and the last event. One under a condition is a plain use."""
    reads: Array
    """The bits whose values it may take from its caller."""
    flaws: int = 0

    @cached_property
    def backwards(self) -> "Footprint":
        return replace(self, first=_BACKWARDS[self.last], last=_BACKWARDS[self.first])

    @cached_property
    def idle(self) -> Array:
        return np.asarray(self.first == IDLE)

    @cached_property
    def leaves_zero(self) -> Array:
        return np.asarray(LEAVES_ZERO[self.last])


class Events(NamedTuple):
    """The footprints of a composite's uses, one after another."""

    starts: Array
    first: Array
    last: Array


def footprint_of(gates: Gates, qubits: int, clbits: int) -> Footprint:
    first, last = np.zeros((2, qubits), dtype=np.uint8)
    reads, written = np.zeros((2, clbits), dtype=bool)
    flaws = _follow_gates(gates.ops, gates.lists, first, last, reads, written)
    return Footprint(first, last, np.flatnonzero(reads), int(flaws))


def calls_of(block: Block) -> Sequence[Call]:
    """A stored block keeps its calls once asked, so asking the block itself would keep whole trees alive."""
    return (copy.copy(block) if isinstance(block, Packed) else block).calls()


class Footprints:
    """Those of distinct blocks, each worked out once."""

    def __init__(self, budget: Budget) -> None:
        self._budget = budget
        self._known: dict[bytes, Footprint] = {}
        self._blocks: dict[bytes, Block] = {}
        self._plain: dict[int, Footprint] = {}

    def of(self, call: Call) -> Footprint:
        """Of one run, on its block's own wires, and whatever its condition."""
        return self._of_run(call.block, call.inverse)

    def _of_run(self, block: Block, inverse: bool) -> Footprint:
        found = self._known.get(block.key)
        if found is None:
            found = self._known[block.key] = self._of_block(block)
        return found.backwards if inverse else found

    def _of_block(self, block: Block) -> Footprint:
        self._budget.spend()
        if not block.is_leaf:
            return self._of_composite(block)
        if block.clbits or block.counts.has(*_EVENTFUL):
            return footprint_of(block.gates(), block.qubits, block.clbits)
        if block.qubits not in self._plain:
            used = np.full(block.qubits, USED, dtype=np.uint8)
            self._plain[block.qubits] = Footprint(used, used, wire_map([]))
        return self._plain[block.qubits]

    def _of_composite(self, block: Block) -> Footprint:
        table, (first, last) = self.table_of(block), np.zeros((2, block.qubits), dtype=np.uint8)
        events = self.events_of(table)
        flaws = int(_follow_calls(table.use, table.repeat, table.starts, table.lists, events, first, last))
        for use in table.uses:
            flaws |= self._of_use(use).flaws
        reading = any(use.conditioned or len(self._of_use(use).reads) for use in table.uses)
        return Footprint(first, last, self.reads(calls_of(block) if reading else []), flaws)

    def table_of(self, composite: Block) -> CallTable:
        return call_table(composite, self._blocks)

    def events_of(self, table: CallTable) -> Events:
        own, nothing = [self._of_use(use) for use in table.uses], np.empty(0, dtype=np.uint8)
        return Events(
            np.cumsum([0, *(len(each.first) for each in own)]),
            np.concatenate([nothing, *(each.first for each in own)]),
            np.concatenate([nothing, *(each.last for each in own)]),
        )

    def _of_use(self, use: Use) -> Footprint:
        found = self._of_run(use.block, use.inverse)
        return _conditioned(found) if use.conditioned else found

    def reads(self, calls: Sequence[Call]) -> Array:
        """The bits that any of the calls may take from its caller, or from the calls before it."""
        bits: set[int] = set()
        for call in calls:
            if call.condition:
                bits.update(call.condition.bits)
            if len(call.clbits) and len(own := self.of(call).reads):
                bits.update(call.clbits[own].tolist())
        return wire_map(sorted(bits))

    def zero_after(self, calls: Sequence[Call], zero: Array) -> Array:
        """The qubits that are zero after the calls if these are before them, and if their assertions hold."""
        zero = zero.copy()
        for call in calls:
            was = zero.take(call.qubits)
            if not was.any() and not call.block.counts.has(*_EVENTFUL):
                continue
            own = self.of(call)
            now = was & own.idle | own.leaves_zero
            zero.put(call.qubits, now & was if call.condition else now)
        return zero

    def zero_throughout(self, calls: Sequence[Call], zero: Array) -> Array:
        """The qubits that are zero before each of any number of runs of the calls."""
        return np.asarray(zero & self.zero_after(calls, zero))


def _conditioned(footprint: Footprint) -> Footprint:
    used = np.minimum(footprint.first, USED)
    flaws = np.bitwise_or.reduce(_FLAWS_IF_CONDITIONED[np.append(footprint.first, footprint.last)])
    return Footprint(used, used, footprint.reads, footprint.flaws | int(flaws))


@inline
def _follow(qubit: int, begins: int, ends: int, first: Array, last: Array) -> int:
    if begins == IDLE:
        return 0
    before = last[qubit]
    if before == IDLE:
        first[qubit] = begins
    last[qubit] = ends
    return _FLAWS[before, begins]


@kernel
def _follow_calls(
    use: Array, repeat: Array, starts: Array, lists: Array, events: Events, first: Array, last: Array
) -> int:
    flaws, (owns, begins, ends) = 0, events
    for call in range(len(use)):
        own, wires = owns[use[call]], starts[call]
        for _ in range(min(repeat[call], 2)):
            for place in range(owns[use[call] + 1] - own):
                flaws |= _follow(lists[wires + place], begins[own + place], ends[own + place], first, last)
    return flaws


@kernel
def _follow_gates(ops: Array, lists: Array, first: Array, last: Array, reads: Array, written: Array) -> int:
    flaws = 0
    for index in range(len(ops)):
        op = ops[index]
        event = _EVENT[op.kind]
        if op.condition != NONE and event != IDLE:
            flaws |= _FLAWS_IF_CONDITIONED[event]
            event = USED
        for place in range(width(op)):
            flaws |= _follow(qubit_at(op, lists, place), event, event, first, last)
        for place in range(bits_read(op, lists)):
            bit = bit_read_at(op, lists, place)
            reads[bit] |= not written[bit]
        if bit_written(op) != NONE and op.condition == NONE:
            written[op.b] = True
    return flaws
