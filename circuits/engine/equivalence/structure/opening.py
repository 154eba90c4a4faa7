"""The same operations as other calls: composites opened, turns of a loop joined, and inverses cancelled."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import permutations

import numpy as np

from circuits.engine.equivalence.structure.claims import Calls, Claim, Span, same_place
from circuits.engine.equivalence.structure.footprints import INITIALISES, Footprints, calls_of
from circuits.engine.ir import gates as g
from circuits.engine.ir.wires import wire_map
from circuits.engine.kernels.arrays import Array
from circuits.engine.tree.assemble import assemble, moved_calls
from circuits.engine.tree.blocks import MAX_REPEAT, Call, Composite
from circuits.engine.tree.slicing import pieces_between

_MOST_UNROLLED = 1 << 16
"""Calls."""
_LOOK_BACK = 8
_NOT_UNITARY = set(g.Role) - {g.Role.UNITARY, g.Role.BARRIER}


def is_unitary(call: Call) -> bool:
    return not call.block.counts.has(*_NOT_UNITARY)


def body_of(call: Call) -> Calls:
    """One run of it, as smaller calls if it has any."""
    if call.block.is_leaf:
        return [replace(call, repeat=1)]
    calls = calls_of(call.block)
    if call.inverse:
        return list(map(call.placed, reversed(calls)))
    in_place = all(np.array_equal(wires, np.arange(len(wires))) for wires in (call.qubits, call.clbits))
    return calls if in_place and not call.condition else list(map(call.placed, calls))


def stretch_of(whole: Call, span: Span) -> Call:
    block = whole.block
    return assemble(pieces_between(block, *span), block.qubits, block.clbits).as_call()


def is_wrapping(claim: Claim) -> bool:
    """Whether one side calls a composite of just the other side's calls. Its hash tells, so nothing is read."""
    wires = len(claim.zero), len(claim.scratch)
    for (call, *more), calls in permutations(filter(None, (claim.first, claim.second)), 2):
        once = not more and call.repeat == 1 and not (call.inverse or call.condition)
        if once and (len(call.qubits), len(call.clbits)) == wires:
            places = (wire_map(np.argsort(each)) for each in (call.qubits, call.clbits))
            if Composite(moved_calls(calls, *places), *wires).key == call.block.key:
                return True
    return False


def opened(claim: Claim) -> Claim | None:
    """With its largest composites opened. A loop is unrolled only when no composite is larger than its body."""
    composites = [call for call in (*claim.first, *claim.second) if _can_open(call)]
    if not composites:
        return None
    largest = max(composites, key=lambda call: (call.block.counts.operations, call.repeat == 1))
    chosen = {
        call
        for call in composites
        if 2 * call.block.counts.operations >= largest.block.counts.operations
        and (call.repeat == 1 or largest.repeat > 1)
    }
    first, second = (
        [part for call in side for part in (_parts(call) if call in chosen else [call])]
        for side in (claim.first, claim.second)
    )
    return claim.on(first, second) if len(first) + len(second) <= 16 * _MOST_UNROLLED else None


def _can_open(call: Call) -> bool:
    if call.block.is_leaf or call.repeat == 1:
        return not call.block.is_leaf
    calls = calls_of(call.block)
    if len(calls) == 1:
        return calls[0].repeat * call.repeat <= MAX_REPEAT
    return len(calls) * call.repeat <= _MOST_UNROLLED


def _parts(call: Call) -> Iterator[Call]:
    body = body_of(call)
    if len(body) == 1:
        yield replace(body[0], repeat=body[0].repeat * call.repeat)
    elif body:
        for _ in range(call.repeat):
            yield from body


def joined(calls: Calls) -> Calls:
    """Calls that follow their equal as one loop, and without those that have no operations."""
    result: list[Call] = []
    for call in calls:
        last = result[-1] if result else None
        alike = last and last.inverse == call.inverse and same_place(last, call)
        if last and alike and last.repeat + call.repeat <= MAX_REPEAT:
            result[-1] = replace(last, repeat=last.repeat + call.repeat)
        elif call.operations:
            result.append(call)
    return result


def cancelled(calls: Calls, footprints: Footprints, zero: Array | None) -> Calls:
    """Without the calls that their inverses undo.

    Calls with ancillas go only if `zero` is given. Their assertions go with them, so those must be ones that are
    assumed.
    """
    if not any(call.inverse for call in calls):
        return calls
    kept: list[Call] = []
    for call in calls:
        at = _undone_by(call, kept)
        if at is None or not (is_unitary(call) or _opens_only_zeros(kept[: at + 1], footprints, zero)):
            kept.append(call)
            continue
        earlier = kept[at]
        longer, left = max(earlier, call, key=lambda each: each.repeat), abs(earlier.repeat - call.repeat)
        kept[at : at + 1] = [replace(longer, repeat=left)] if left else []
    return kept


def _undone_by(call: Call, kept: list[Call]) -> int | None:
    """The place of its inverse, with nothing between that shares a qubit with it or might change a bit of it."""
    for at in reversed(range(max(len(kept) - _LOOK_BACK, 0), len(kept))):
        if kept[at].inverse != call.inverse and same_place(kept[at], call):
            between = kept[at + 1 :]
            reads_bits = bool(call.condition or len(call.clbits))
            blocked = any(np.isin(each.qubits, call.qubits).any() for each in between)
            return None if blocked or (reads_bits and between) else at
    return None


def _opens_only_zeros(calls: Calls, footprints: Footprints, zero: Array | None) -> bool:
    """Whether the last call initialises no qubit that might hold something, which its inverse could not restore."""
    call, own = calls[-1], footprints.of(calls[-1])
    if zero is None or own.flaws:
        return False
    zero = footprints.zero_after(calls[:-1], zero)
    if call.repeat > 1:
        zero = footprints.zero_throughout([call], zero)
    return bool(zero[call.qubits[INITIALISES[own.first]]].all())
