"""The tally of a composite, from those of the blocks that it calls.

The peak of live qubits is exact. The depths are bounds: a call holds all the qubits that it touches until it ends.
So a qubit's depths are those of the last call that touched it, and one pass over a call's qubits is enough.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from circuits.engine.estimate.counting.tally import LIVE, NEEDED, TOUCHED, Child, Tally, unread
from circuits.engine.estimate.logical import Operations
from circuits.engine.kernels.arrays import Array
from circuits.engine.kernels.jit import inline, kernel
from circuits.engine.tree.blocks import Block
from circuits.engine.tree.call_table import CallTable

LONG_CALL = 1000
"""In operations, which take some tens of milliseconds: long enough to put other qubits into yoked storage."""
_MOSTLY = 0.9


class _Calls(NamedTuple):
    """The arrays of a `CallTable`, in the order in which the calls run."""

    use: Array
    repeat: Array
    starts: Array
    lists: Array


class _Callees(NamedTuple):
    """For each use."""

    starts: Array
    flags: Array
    qubits: Array
    conditioned: Array
    peak: Array
    depths: Array
    """A row of the rotation depth and the reaction depth, as in all depths here."""


class _Progress(NamedTuple):
    qubit_flags: Array
    bit_flags: Array
    latest: Array
    """For each qubit, twice the number of its last call, from 1, plus 1 if that left it alive. 0 before any."""
    call_depths: Array
    """At the end of each call, by that number."""
    bit_depths: Array


def tally_of_calls(block: Block, table: CallTable, tallies: Sequence[Tally], inverse: bool) -> Tally:
    """There is a tally for each of the table's uses."""
    columns = (each[::-1].copy() if inverse else each for each in (table.use, table.repeat, table.starts))
    use, repeat, starts = columns
    flags = np.zeros(block.qubits + block.clbits, dtype=np.uint8)
    progress = _Progress(
        flags[: block.qubits],
        flags[block.qubits :],
        np.zeros(block.qubits, dtype=np.uint32),
        np.zeros((len(use) + 1, 2)),
        np.zeros((block.clbits, 2)),
    )
    peak = _follow_calls(_Calls(use, repeat, starts, table.lists), _callees(table, tallies), progress)
    used = list(zip(tallies, table.uses, strict=True))
    children = _children(table, tallies)
    operations = Operations.total([tally.operations for tally in tallies], [each.runs for each in table.uses])
    rotation_depth, reaction_depth = (float(depths.max()) for depths in progress.call_depths.T)
    return Tally(
        operations,
        sum(tally.size * each.runs for tally, each in used),
        flags,
        peak,
        _busy(children, sum(operations)) or peak,
        rotation_depth,
        reaction_depth,
        conditioned=any(
            tally.conditioned or (each.conditioned and any(tally.operations)) for tally, each in used
        ),
        unread=any(tally.unread for tally in tallies),
        truncated=any(tally.truncated for tally in tallies),
        children=children,
    )


def bounded_tally_of_calls(block: Block, table: CallTable, tallies: Sequence[Tally], inverse: bool) -> Tally:
    """Its operations are added up, but its wires are not followed."""
    return replace(
        unread(block, inverse),
        operations=Operations.total(
            [tally.operations for tally in tallies], [use.runs for use in table.uses]
        ),
        truncated=any(tally.truncated for tally in tallies),
        children=_children(table, tallies),
    )


def _children(table: CallTable, tallies: Sequence[Tally]) -> tuple[Child, ...]:
    used = zip(tallies, table.uses, strict=True)
    return tuple(Child(tally, use.block.key, use.place, use.runs, use.conditioned) for tally, use in used)


def _callees(table: CallTable, tallies: Sequence[Tally]) -> _Callees:
    flags = [each.wires for each in tallies]
    return _Callees(
        np.cumsum([0, *map(len, flags)], dtype=np.int64),
        np.concatenate([np.empty(0, dtype=np.uint8), *flags]),
        np.array([each.block.qubits for each in table.uses], dtype=np.int64),
        np.array([each.conditioned for each in table.uses], dtype=bool),
        np.array([each.peak for each in tallies], dtype=np.int64),
        np.array([(each.rotation_depth, each.reaction_depth) for each in tallies], float).reshape(-1, 2),
    )


def _busy(children: Sequence[Child], operations: int) -> int:
    """Where long calls take nearly all the time, only the qubits of one of them are busy at once. Otherwise 0."""
    long = [child for child in children if sum(child.tally.operations) >= LONG_CALL]
    # A product with a float would overflow for counts that are yet to be refused as too large.
    in_long = sum(sum(child.tally.operations) * child.calls for child in long)
    return max(child.tally.busy for child in long) if long and in_long / operations >= _MOSTLY else 0


@kernel
def _follow_calls(calls: _Calls, callees: _Callees, progress: _Progress) -> int:
    """Set the flags and the depths, and return the most qubits that are alive at once."""
    alive = peak = 0
    for call in range(len(calls.use)):
        use, start, depths = calls.use[call], calls.starts[call], progress.call_depths[call + 1]
        flags, qubits = callees.flags[callees.starts[use] : callees.starts[use + 1]], callees.qubits[use]
        inputs, found_alive, left_alive = _take_qubits(
            calls.lists[start : start + qubits], flags, call + 1, progress
        )
        # An input has been alive all along.
        peak = max(peak + inputs, alive - found_alive + callees.peak[use])
        alive += left_alive - found_alive
        bits = calls.lists[start + qubits : start + len(flags)]
        if callees.conditioned[use]:
            condition = start + len(flags)
            for literal in calls.lists[condition + 1 : condition + 1 + calls.lists[condition]]:
                _read_bit(max(literal, ~literal), depths, progress)
        for place in range(len(bits)):
            # A measurement that may not happen leaves the earlier outcome in its bit.
            if flags[qubits + place] & (NEEDED | TOUCHED * callees.conditioned[use]):
                _read_bit(bits[place], depths, progress)
        for which in range(2):
            depths[which] += callees.depths[use, which] * calls.repeat[call]
        for place in range(len(bits)):
            if flags[qubits + place] & LIVE:
                progress.bit_flags[bits[place]] |= TOUCHED | LIVE
                _raise(progress.bit_depths[bits[place]], depths)
    for qubit in range(len(progress.latest)):
        if progress.latest[qubit]:
            progress.qubit_flags[qubit] |= TOUCHED | LIVE * (progress.latest[qubit] & 1)
    return peak


@inline
def _take_qubits(qubits: Array, flags: Array, number: int, progress: _Progress) -> tuple[int, int, int]:
    """Set the depths at which the call starts. Count its new inputs, and its live qubits before and after."""
    inputs = found_alive = left_alive = 0
    rotation = reaction = 0.0
    for place in range(len(qubits)):
        # An unsigned index saves the test for a negative one, in the loop that takes most of the time.
        qubit, flag = np.uint32(qubits[place]), flags[place]
        if not flag:
            continue
        latest, live = progress.latest[qubit], flag & LIVE != 0
        if not latest and flag & NEEDED:
            progress.qubit_flags[qubit] = NEEDED
            inputs += 1
        found_alive += latest & 1
        left_alive += live
        progress.latest[qubit] = 2 * number + live
        before = np.uint32(latest >> 1)
        if progress.call_depths[before, 0] > rotation:
            rotation = progress.call_depths[before, 0]
        if progress.call_depths[before, 1] > reaction:
            reaction = progress.call_depths[before, 1]
    progress.call_depths[number, 0], progress.call_depths[number, 1] = rotation, reaction
    return inputs, found_alive, left_alive


@inline
def _read_bit(bit: int, depths: Array, progress: _Progress) -> None:
    progress.bit_flags[bit] |= TOUCHED | NEEDED
    _raise(depths, progress.bit_depths[bit])


@inline
def _raise(depths: Array, least: Array) -> None:
    depths[0], depths[1] = max(depths[0], least[0]), max(depths[1], least[1])
