"""A range of a circuit's operations as whole calls and the loose gates at its ends: one path at each end is read."""

from collections.abc import Iterator
from dataclasses import replace

from circuits.engine.ir.gate_array import Gates
from circuits.engine.ir.wires import moved
from circuits.engine.tree.assemble import Piece
from circuits.engine.tree.blocks import Block, Call
from circuits.engine.tree.flatten import all_gates
from circuits.engine.tree.recent import gates_of, outline_of


def pieces_between(root: Block, start: int, stop: int) -> Iterator[Piece]:
    """On the root's wires. The root itself is always opened, so no piece names its idle wires."""
    start, stop = max(start, 0), min(stop, root.counts.operations)
    if start >= stop:
        return
    if root.is_leaf:
        yield from _within_one_run(root.as_call(), start, stop)
        return
    # The root's calls are on the right wires already, and those of a wide circuit are too large to copy.
    outline = outline_of(root)
    for index in outline.between(start, stop):
        call, at = outline.calls[index], outline.starts[index]
        yield from _within(call, *mirrored(start - at, stop - at, call.operations, inverse=False))


def gates_between(root: Block, start: int, stop: int) -> Gates:
    """For a short range."""
    return Gates.join([run for piece in pieces_between(root, start, stop) for run in _opened(piece)])


def mirrored(start: int, stop: int, size: int, inverse: bool) -> tuple[int, int]:
    """Where a range, cut down to one run of a call, lies in the call's block."""
    start, stop = max(start, 0), min(stop, size)
    return (size - stop, size - start) if inverse else (start, stop)


def runs_between(start: int, stop: int, size: int, repeat: int, first: int = 0) -> range:
    """Of a call's runs, which follow one another from position `first`, the positions of those that meet a range."""
    skipped, end = max((start - first) // size, 0), min(-((first - stop) // size), repeat)
    return range(first + skipped * size, first + end * size, size)


def _opened(piece: Piece) -> Iterator[Gates]:
    if isinstance(piece, Gates):
        yield piece
    elif size := piece.block.counts.operations:
        once = [run for part in _within_one_run(piece, 0, size) for run in _opened(part)]
        yield Gates.join(once).repeated(piece.repeat)
    elif not piece.condition:
        # A block with no gates can still hold a global phase.
        phase = all_gates(piece.block).phase * piece.repeat
        yield Gates.of([], -phase if piece.inverse else phase)


def _within(call: Call, start: int, stop: int) -> Iterator[Piece]:
    if stop - start == call.operations:
        yield call
        return
    size = call.block.counts.operations
    first, head = divmod(start, size)
    last, tail = divmod(stop, size)
    if first == last:
        yield from _within_one_run(call, head, tail)
        return
    if head:
        yield from _within_one_run(call, head, size)
    if whole_runs := last - first - bool(head):
        yield replace(call, repeat=whole_runs)
    if tail:
        yield from _within_one_run(call, 0, tail)


def _within_one_run(call: Call, start: int, stop: int) -> Iterator[Piece]:
    start, stop = mirrored(start, stop, call.block.counts.operations, call.inverse)
    if call.block.is_leaf:
        gates = gates_of(call.block).slice(start, stop)
        gates = moved(gates.inverse() if call.inverse else gates, call.qubits, call.clbits)
        yield gates.conditioned(call.condition) if call.condition else gates
        return
    outline = outline_of(call.block)
    indices = outline.between(start, stop)
    for index in reversed(indices) if call.inverse else indices:
        child, at = outline.calls[index], outline.starts[index]
        yield from _within(
            call.placed(child), *mirrored(start - at, stop - at, child.operations, call.inverse)
        )
