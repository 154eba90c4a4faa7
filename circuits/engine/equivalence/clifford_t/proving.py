"""Streaming one block, and then another backwards, through a Clifford+T miter."""

from collections.abc import Callable, Iterator
from dataclasses import replace

from circuits.engine.equivalence.clifford_t.actions import TAKEN
from circuits.engine.equivalence.clifford_t.dense import WIDTHS, DenseMiter
from circuits.engine.equivalence.clifford_t.sparse import SparseMiter
from circuits.engine.ir import gates as g
from circuits.engine.ir.barriers import without_barriers
from circuits.engine.ir.counts import Counts
from circuits.engine.lowering.decompose import DECOMPOSABLE, decompose
from circuits.engine.tree.blocks import Block
from circuits.engine.tree.flatten import placed_runs

_SUITABLE = {kind.name for kind in g.CATALOGUE if (TAKEN | DECOMPOSABLE)[kind.code]} | {"barrier"}
_AS_THEY_ARE = {kind.name for kind in g.CATALOGUE if TAKEN[kind.code]}

_MOST_LOWERED = 1 << 25
_MOST_QUBITS = 1 << 19
_WORK, _WORK_A_GATE = 1_000_000, 1000
"""For the search of partners and of what blocks them. A unit is about a nanosecond."""


def are_equal(first: Block, second: Block, heartbeat: Callable[[], None]) -> bool:
    """True only if both are unitary, and the same up to a global phase. False says nothing.

    The blocks have the same wires. Their counts choose the miter and its room, and are not relied on.
    """
    counts = Counts.total([(first.counts, 1), (second.counts, 1)])
    if counts.rotations or counts.lowered > _MOST_LOWERED or not _SUITABLE.issuperset(counts.kinds):
        return False
    return any(_cancels(miter, first, second, counts, heartbeat) for miter in _miters(first.qubits, counts))


def _miters(qubits: int, counts: Counts) -> Iterator[DenseMiter | SparseMiter]:
    if qubits <= max(WIDTHS):
        yield DenseMiter.of(qubits, counts.t_equivalent)
    elif qubits <= _MOST_QUBITS:
        yield SparseMiter.of(qubits, counts.t_equivalent, patient=False)
        others = sum(counts.kinds.get(name, 0) for name in ("h", "x", "cx", "cz"))
        yield SparseMiter.of(qubits, counts.t_equivalent + counts.gates - others, patient=True)


def _cancels(
    miter: DenseMiter | SparseMiter,
    first: Block,
    second: Block,
    counts: Counts,
    heartbeat: Callable[[], None],
) -> bool:
    miter.totals["work"] = _WORK + _WORK_A_GATE * counts.lowered
    for call in (first.as_call(), replace(second.as_call(), inverse=True)):
        ready = _AS_THEY_ARE.issuperset(call.block.counts.kinds)
        for run, qubits, inverse in placed_runs(call):
            heartbeat()
            gates = run if ready else decompose(without_barriers(run), TAKEN)
            if not miter.run(gates.ops, qubits, gates.angles.rows, -1 if inverse else 1):
                return False
    return miter.is_identity()
