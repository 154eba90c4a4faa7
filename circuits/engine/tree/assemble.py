"""Building a block tree from a stream of gates and calls, in bounded memory.

Gates are cut into leaves of LEAF_GATES, however the stream happens to be chunked. Calls are gathered into
composites of FAN_OUT, level upon level, so that a seek or an edit touches a short path.
"""

from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np

from circuits.engine.ir.angles import ZERO
from circuits.engine.ir.errors import CircuitError
from circuits.engine.ir.gate_array import Gates
from circuits.engine.ir.limits import MAX_LISTED
from circuits.engine.ir.wires import extent, moved, numbered, wire_map, with_own_angles
from circuits.engine.kernels.arrays import Array
from circuits.engine.tree.blocks import LEAF_GATES, Block, Call, Composite, Keep, leaf_call

Piece = Gates | Call
"""A part of a circuit, on the circuit's wires."""

FAN_OUT = 1024

_MOST_MAPPED, _LEAST_FAN_OUT = 1 << 18, 8
"""Where calls are very wide, a composite is closed sooner: its qubit maps must all be read to seek in it."""


def in_memory(block: Block) -> Block:
    """The `Keep` that stores nothing."""
    return block


class Assembler:
    def __init__(self, keep: Keep) -> None:
        self._keep = keep
        self._runs: list[Gates] = []
        self._waiting = self._listed = 0
        self._phase = ZERO
        self._levels: list[list[Call]] = [[]]
        self._mapped = [0]

    def add(self, piece: Piece) -> None:
        if isinstance(piece, Call):
            self._close_leaf()
            self._add_call(piece)
            return
        if piece.phase:
            self._phase += piece.phase
        start = 0
        while start < len(piece):
            if self._waiting == LEAF_GATES:
                self._close_leaf()
            run = Gates(piece.ops[start : start + LEAF_GATES - self._waiting], piece.angles, piece.lists)
            if len(run.lists):
                self._count_listed(run)
            self._runs.append(run)
            self._waiting += len(run)
            start += len(run)

    def _count_listed(self, run: Gates) -> None:
        self._listed += run.listed_qubits()
        if self._listed > MAX_LISTED:
            raise CircuitError(
                f"barriers and wide gates have over {MAX_LISTED:,} operands within {LEAF_GATES:,} operations"
            )

    def finish(self, qubits: int, clbits: int) -> Block:
        """The root: a composite on the stream's own wire numbers. The last leaf holds the global phase."""
        self._close_leaf(last=True)
        return self._keep(
            Composite([call for level in reversed(self._levels) for call in level], qubits, clbits)
        )

    def _close_leaf(self, last: bool = False) -> None:
        phase = self._phase.as_phase() if last else ZERO
        if self._runs or phase:
            runs = self._runs if len(self._runs) == 1 else map(_trimmed, self._runs)
            self._add_call(leaf_call(replace(Gates.join(list(runs)), phase=phase)))
            self._runs, self._waiting, self._listed = [], 0, 0

    def _add_call(self, call: Call, level: int = 0) -> None:
        if level == len(self._levels):
            self._levels.append([])
            self._mapped.append(0)
        calls = self._levels[level]
        if _is_full(len(calls), self._mapped[level]):
            self._add_call(composite_call(calls), level + 1)
            self._levels[level], self._mapped[level] = [], 0
        self._mapped[level] += len(call.qubits)
        self._levels[level].append(replace(call, block=self._keep(call.block)))


def _is_full(calls: int, mapped: int) -> bool:
    return calls >= FAN_OUT or (calls >= _LEAST_FAN_OUT and mapped > _MOST_MAPPED)


def is_gathering(block: Block) -> bool:
    """Whether it is as full as the composites into which a long stream of calls is gathered."""
    calls = block.calls()
    return _is_full(len(calls), sum(len(call.qubits) for call in calls))


def gathered(calls: list[Call]) -> list[Call]:
    """Few enough calls for one composite: if there are more, they go into composites of their own."""
    groups, mapped = [list[Call]()], 0
    for call in calls:
        if _is_full(len(groups[-1]), mapped):
            groups.append([])
            mapped = 0
        groups[-1].append(call)
        mapped += len(call.qubits)
    return calls if len(groups) == 1 else gathered([composite_call(group) for group in groups])


def _trimmed(run: Gates) -> Gates:
    """Many short runs may share large tables, which joining them would copy once for each."""
    if len(run.angles) > 4 * len(run) + 64:
        run = with_own_angles(run)
    if len(run.lists) > 16 * len(run) + 256:
        run = moved(run, *(np.arange(size) for size in extent(run)))
    return run


def assemble(pieces: Iterable[Piece], qubits: int, clbits: int, keep: Keep = in_memory) -> Block:
    assembler = Assembler(keep)
    for piece in pieces:
        assembler.add(piece)
    return assembler.finish(qubits, clbits)


def composite_call(calls: Sequence[Call]) -> Call:
    """The calls as one block, on wires numbered in order of first use, and the call that puts it back."""
    conditions = [wire_map(call.condition.bits) for call in calls if call.condition]
    qubits, qubit_numbers = _by_first_use([call.qubits for call in calls])
    clbits, clbit_numbers = _by_first_use([call.clbits for call in calls] + conditions)
    local = moved_calls(calls, qubit_numbers, clbit_numbers)
    return Call(Composite(local, len(qubits), len(clbits)), qubits, clbits)


def moved_calls(calls: Sequence[Call], qubits: Array, clbits: Array) -> list[Call]:
    """The calls with qubit q on qubits[q] and classical bit c on clbits[c]."""
    return [
        replace(
            call,
            qubits=qubits[call.qubits],
            clbits=clbits[call.clbits],
            condition=call.condition and call.condition.mapped(lambda bit: int(clbits[bit])),
        )
        for call in calls
    ]


def _by_first_use(maps: list[Array]) -> tuple[Array, Array]:
    return numbered(np.concatenate([wire_map([]), *maps], dtype=np.int32))
