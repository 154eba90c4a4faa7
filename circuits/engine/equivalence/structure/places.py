"""Saying where some operations stand in a circuit, by the blocks that a person knows."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import accumulate

from circuits.engine.equivalence.budget import Budget
from circuits.engine.equivalence.prepare.common_ends import common_ends
from circuits.engine.equivalence.structure.claims import Span
from circuits.engine.equivalence.structure.opening import stretch_of
from circuits.engine.equivalence.verdict import Place
from circuits.engine.ir.wires import localised
from circuits.engine.tree.block_names import names_in, tag_of
from circuits.engine.tree.blocks import Block, Call
from circuits.engine.tree.circuit import Circuit
from circuits.engine.tree.slicing import gates_between, mirrored

_MOST_TRIMMED = 1 << 17


def places_of(
    circuits: Sequence[Circuit], paired: Sequence[Block], spans: Sequence[Span], budget: Budget
) -> tuple[Place, Place]:
    """The operations that both stretches start or end with are left out. `paired` are the roots on the same wires."""
    first, second = map(_place_of, circuits, spans)
    if max(stop - start for start, stop in spans) > _MOST_TRIMMED:
        return first, second
    one, other = (stretch_of(root.as_call(), span).block for root, span in zip(paired, spans, strict=True))
    ends = common_ends(one, other, budget)
    return _trimmed(first, circuits[0], *ends), _trimmed(second, circuits[1], *ends)


def _trimmed(place: Place, circuit: Circuit, prefix: int, suffix: int) -> Place:
    start, stop = place.operations[0] + prefix, place.operations[1] - suffix
    used = localised(gates_between(circuit.root, start, stop))[1]
    qubits = (int(used.min()), int(used.max()) + 1) if len(used) else place.qubits
    return replace(place, operations=(start, stop), qubits=qubits)


def _place_of(circuit: Circuit, span: Span) -> Place:
    """In the innermost named block that holds them all. If none has a name, in the outermost that they fill."""
    names, call, within = names_in(circuit.layout), circuit.root.as_call(), span
    trail, path, calls = [names.get(tag_of(circuit.root), "whole circuit")], list[int](), list[int]()
    named = filled = 0
    while found := _call_holding(call, within):
        number, child, within = found
        path.append([each.key for each in call.block.children()].index(child.block.key))
        calls.append(number)
        call, name = call.placed(child), names.get(tag_of(child.block))
        trail.append(name or _unnamed(child))
        named = len(path) if name else named
        filled = filled or len(path) * (span[1] - span[0] >= child.block.counts.operations)
    depth = named or filled or len(path)
    qubits = (int(call.qubits.min()), int(call.qubits.max()) + 1) if len(call.qubits) else (0, 0)
    return Place(
        block=trail[depth],
        callers=tuple(trail[:depth]),
        call=calls[depth - 1] if depth else None,
        path=".".join(map(str, path[:depth])),
        operations=span,
        qubits=qubits,
    )


def _unnamed(call: Call) -> str:
    return "loop" if call.repeat > 1 else "gates" if call.block.is_leaf else "group of calls"


def _call_holding(caller: Call, span: Span) -> tuple[int, Call, Span] | None:
    """Its number in the caller's block, and where the span lies as it runs."""
    size = caller.block.counts.operations
    turn = span[0] // max(size, 1) * size
    if span[1] - turn > size:
        return None
    start, stop = mirrored(span[0] - turn, span[1] - turn, size, caller.inverse)
    calls = caller.block.calls()
    for number, (call, end) in enumerate(
        zip(calls, accumulate(each.operations for each in calls), strict=True)
    ):
        begins = end - call.operations
        if (begins <= start and stop <= end) if start < stop else begins < start < end:
            return number, call, mirrored(start - begins, stop - begins, call.operations, caller.inverse)
    return None
