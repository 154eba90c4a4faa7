"""A rectangle of a circuit, so many operations by so many qubits, as a circuit on just its own wires.

Calls that lie wholly on the chosen qubits are kept unread, and those that lie apart are dropped unread. Each
other block is read once for each choice of its own qubits.
"""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from itertools import accumulate, pairwise

import numpy as np

from circuits.engine.ir import gates as g
from circuits.engine.ir.errors import CircuitError
from circuits.engine.ir.wires import wire_map
from circuits.engine.kernels.arrays import Array
from circuits.engine.runtime.steps import Context, Result, Runner, Work, step
from circuits.engine.tree.assemble import FAN_OUT, composite_call, gathered, in_memory, moved_calls
from circuits.engine.tree.blocks import Block, Call, Composite, Keep, leaf_call
from circuits.engine.tree.circuit import Circuit, Layout, Register
from circuits.engine.tree.recent import gates_of, outline_of
from circuits.engine.tree.slicing import gates_between, pieces_between
from circuits.engine.tree.touching import PARTLY, WHOLLY, overlaps

_FLATTENED = 4096
"""A region this short is opened down to its gates, so that it keeps no wire that only a block names."""

_MOST_TASKS = 64
_GATES_A_BLOCK = 8192
"""Opening a block takes about as long as reading this many gates."""


class TooLargeError(CircuitError):
    """The region needs a job."""


@dataclass(frozen=True)
class Region:
    """Operations from `start` up to `stop`, on qubits from `low` up to `high`."""

    start: int
    stop: int
    low: int
    high: int
    crossing: bool = False
    """Whether gates that lie only partly on those qubits belong to it, with their other qubits."""

    def check(self, root: Block) -> None:
        if not 0 <= self.start < self.stop <= root.counts.operations:
            raise CircuitError(
                f"a region must lie within operations 0 to {root.counts.operations:,}, and not be empty"
            )
        if not 0 <= self.low < self.high <= root.qubits:
            raise CircuitError(f"a region must lie within qubits 0 to {root.qubits:,}, and not be empty")


def region_now(circuit: Circuit, region: Region, most_gates: int) -> Circuit:
    """In this process, provided that it takes reading no more than `most_gates`."""

    def charge(gates: int) -> None:
        nonlocal most_gates
        most_gates -= gates
        if most_gates < 0:
            raise TooLargeError(
                "this region cuts through too many blocks to work out here: save it as a circuit"
            )

    qubit_filter = _QubitFilter(region.crossing, in_memory, charge)
    calls, chosen = _rough_cut(circuit, region), _chosen(circuit.root, region.low, region.high)
    return _on_own_wires(qubit_filter.calls(calls, chosen), circuit.layout)


def extract(circuit: Circuit, region: Region, runner: Runner) -> Circuit:
    root, calls = circuit.root, list(_rough_cut(circuit, region))
    size = len(calls) // _MOST_TASKS + 1
    params = {"low": region.low, "high": region.high, "crossing": region.crossing}
    shares = [Composite(calls[at : at + size], root.qubits, root.clbits) for at in range(0, len(calls), size)]
    results = runner.map(sieve_calls, [Work((share,), params) for share in shares])
    return _on_own_wires([call for result in results for call in result.blocks[0].calls()], circuit.layout)


@step("sieve_calls", version=1)
def sieve_calls(context: Context, share: Block, low: int, high: int, crossing: bool) -> Result:
    qubit_filter = _QubitFilter(crossing, context.keep, lambda _: context.report())
    calls = qubit_filter.calls(share.calls(), _chosen(share, low, high))
    return Result((Composite(calls, share.qubits, share.clbits),))


def _rough_cut(circuit: Circuit, region: Region) -> Iterator[Call]:
    """One call at a time, since in a wide circuit each one's wires are large."""
    region.check(circuit.root)
    pieces = pieces_between(circuit.root, region.start, region.stop)
    return (piece if isinstance(piece, Call) else leaf_call(piece) for piece in pieces)


def _chosen(block: Block, low: int, high: int) -> Array:
    chosen = np.zeros(block.qubits, dtype=bool)
    chosen[low:high] = True
    return chosen


class _QubitFilter:
    def __init__(self, crossing: bool, keep: Keep, charge: Callable[[int], None]) -> None:
        self._crossing, self._keep, self._charge = crossing, keep, charge
        self._done: dict[tuple[bytes, bytes], Call | None] = {}

    def calls(self, calls: Iterable[Call], chosen: Array) -> list[Call]:
        kept = []
        for call in calls:
            own = chosen[call.qubits]
            if own.any():
                if own.all():
                    kept.append(call)
                elif inner := self._block(call.block, own):
                    kept.append(replace(call.placed(inner), repeat=call.repeat))
        return kept

    def _block(self, block: Block, chosen: Array) -> Call | None:
        """What is left of it, on its wires."""
        key = block.key, np.packbits(chosen).tobytes()
        if key not in self._done:
            left = self._leaf(block, chosen) if block.is_leaf else self._composite(block, chosen)
            self._done[key] = left and replace(left, block=self._keep(left.block))
        return self._done[key]

    def _leaf(self, leaf: Block, chosen: Array) -> Call | None:
        self._charge(_GATES_A_BLOCK + leaf.counts.operations)
        gates = gates_of(leaf)
        overlap = overlaps(gates, chosen)
        kept = (overlap == WHOLLY) | (self._crossing & (overlap == PARTLY) & (gates.ops["kind"] != g.BARRIER))
        return leaf_call(gates.select(kept)) if kept.any() else None

    def _composite(self, composite: Block, chosen: Array) -> Call | None:
        calls = outline_of(composite).calls
        self._charge(_GATES_A_BLOCK + 256 * len(calls))
        kept = self.calls(calls, chosen)
        return composite_call(kept) if kept else None


def _on_own_wires(calls: list[Call], layout: Layout) -> Circuit:
    """The wires keep their order and their registers' names. Calls are replaced in the list, to save memory."""
    if sum(call.operations for call in calls) <= _FLATTENED:
        calls = [leaf_call(gates_between(Composite(calls, layout.qubits, layout.clbits), 0, _FLATTENED))]
    qubits, clbits = np.zeros(layout.qubits, dtype=bool), np.zeros(layout.clbits, dtype=bool)
    for call in calls:
        qubits[call.qubits] = clbits[call.clbits] = True
        clbits[wire_map(call.condition.bits if call.condition else [])] = True
    if not (qubits.all() and clbits.all()):
        ranks = _ranks(qubits), _ranks(clbits)
        for place, call in enumerate(calls):
            (calls[place],) = moved_calls([call], *ranks)
    own = Layout(_shrunk(layout.qregs, qubits), _shrunk(layout.cregs, clbits))
    return Circuit(own, Composite(gathered(calls) if len(calls) > FAN_OUT else calls, own.qubits, own.clbits))


def _ranks(used: Array) -> Array:
    ranks = used.astype(np.int32)
    np.cumsum(ranks, dtype=np.int32, out=ranks)
    ranks -= 1
    return ranks


def _shrunk(registers: tuple[Register, ...], used: Array) -> tuple[Register, ...]:
    ends = pairwise([0, *accumulate(each.size for each in registers)])
    sizes = (int(np.count_nonzero(used[low:high])) for low, high in ends)
    return tuple(replace(each, size=size) for each, size in zip(registers, sizes, strict=True) if size)
