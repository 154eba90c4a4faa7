"""Two composites with the same calls on the same wires, as a compiler leaves them, read without a step for each call.

Most of their pairs of calls make the same claim as an earlier pair: the same two blocks, with the same qubits zero.
A kernel follows the zeros through the calls and counts each distinct pair.
"""

from typing import NamedTuple

import numpy as np

from circuits.engine.equivalence.structure.claims import Claim
from circuits.engine.equivalence.structure.footprints import IDLE, LEAVES_ZERO, Events, Footprints
from circuits.engine.kernels.arrays import Array
from circuits.engine.kernels.hashing import find_run, run_table, same_words
from circuits.engine.kernels.jit import kernel
from circuits.engine.tree.blocks import Call
from circuits.engine.tree.call_table import CallTable, Use

_HEADER = 3
"""Words before those of the wires: the use of each side, and the repeat."""


class _Side(NamedTuple):
    """By call: its use, where its wires start in the lists, and how many of each kind it has."""

    use: Array
    starts: Array
    qubits: Array
    clbits: Array
    lists: Array


def distinct_claims(claim: Claim, footprints: Footprints) -> list[tuple[Claim, int]] | None:
    """For a claim about one run of two composites, those about their pairs of calls, and how often each is made.

    They come in order of first use, each on its own wires. None unless the composites are in step.
    """
    if not all(map(_is_as_stored, (*claim.first, *claim.second))):
        return None
    first, second = (footprints.table_of(call.block) for call in (*claim.first, *claim.second))
    if len(first.use) < 2 or not np.array_equal(first.repeat, second.repeat):
        return None
    one, other = _side(first), _side(second)
    if any(use.conditioned for use in (*first.uses, *second.uses)) or not _extends(other, one):
        return None
    words = np.empty(int((_HEADER + other.qubits + other.clbits).sum()), dtype=np.int64)
    found, table = np.empty(len(first.use), dtype=np.int64), run_table(len(first.use))
    events, zero = footprints.events_of(first), claim.zero.copy()
    _describe(one, other, first.repeat, events, zero, np.array(claim.scratch), words, table, found)
    starts, counts = np.unique(found, return_counts=True)
    return [
        (_claim_at(words[start:], first, second), count)
        for start, count in zip(starts, counts.tolist(), strict=True)
    ]


def _is_as_stored(call: Call) -> bool:
    in_place = all(np.array_equal(wires, np.arange(len(wires))) for wires in (call.qubits, call.clbits))
    return in_place and call.repeat == 1 and not (call.inverse or call.condition or call.block.is_leaf)


def _side(table: CallTable) -> _Side:
    qubits, clbits = np.array([(use.block.qubits, use.block.clbits) for use in table.uses]).T
    return _Side(table.use, table.starts, qubits[table.use], clbits[table.use], table.lists)


def _claim_at(words: Array, first: CallTable, second: CallTable) -> Claim:
    use, other_use, repeat = words[:_HEADER].tolist()
    one, other = _call(first.uses[use], repeat), _call(second.uses[other_use], repeat)
    masks = words[_HEADER : _HEADER + len(other.qubits) + len(other.clbits)] != 0
    return Claim([one], [other], masks[: len(other.qubits)], masks[len(other.qubits) :])


def _call(use: Use, repeat: int) -> Call:
    qubits, clbits = (np.arange(count, dtype=np.int32) for count in (use.block.qubits, use.block.clbits))
    return Call(use.block, qubits, clbits, None, repeat, use.inverse)


@kernel
def _extends(other: _Side, one: _Side) -> bool:
    """As `claims.extends`, of every call."""
    for call in range(len(one.use)):
        start, qubits, clbits = one.starts[call], one.qubits[call], one.clbits[call]
        if qubits > other.qubits[call] or clbits > other.clbits[call]:
            return False
        if not same_words(one.lists, start, other.lists, other.starts[call], qubits):
            return False
        if not same_words(
            one.lists, start + qubits, other.lists, other.starts[call] + other.qubits[call], clbits
        ):
            return False
    return True


@kernel
def _describe(
    one: _Side,
    other: _Side,
    repeat: Array,
    events: Events,
    zero: Array,
    scratch: Array,
    words: Array,
    table: Array,
    found: Array,
) -> None:
    """Each distinct pair of calls is written to `words` once, and `found` says for each pair where."""
    top, lists, last = 0, other.lists, events.last
    for call in range(len(found)):
        start, qubits, wires = other.starts[call], other.qubits[call], other.qubits[call] + other.clbits[call]
        words[top], words[top + 1], words[top + 2] = one.use[call], other.use[call], repeat[call]
        for place in range(qubits):
            words[top + _HEADER + place] = zero[lists[start + place]]
        for place in range(qubits, wires):
            words[top + _HEADER + place] = scratch[lists[start + place]]
        found[call] = find_run(table, words, top, _HEADER + wires).start
        if found[call] == top:
            top += _HEADER + wires
        own = events.starts[one.use[call]]
        for place in range(one.qubits[call]):
            if last[own + place] != IDLE:
                zero[lists[start + place]] = LEAVES_ZERO[last[own + place]]
