"""What calls cost, and which qubits they use.

Gates and Toffolis are among a block's counts. The T-count depends on which Toffolis are ANDs, and to know that exactly
is to read every block below. So of blocks with the same name, T gates and ancillas, one is read and stands for the
others, and the result is marked as an estimate.
"""

from collections import Counter, defaultdict
from collections.abc import Hashable, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from circuits.engine.explore.calls.budget import Budget
from circuits.engine.ir import gates as g
from circuits.engine.kernels.arrays import Array
from circuits.engine.lowering.ands import AND_BOUNDS
from circuits.engine.tree.ands import ands_in, may_save_t
from circuits.engine.tree.block_names import tag_of
from circuits.engine.tree.blocks import Block, Call
from circuits.engine.tree.call_sites import Site
from circuits.engine.tree.circuit import Layout
from circuits.engine.tree.recent import outline_of

BUDGET = 100_000.0
MOST_RANGES = 32
_MOST_OPERANDS = 1 << 20
_BOUNDS = [g.CATALOGUE[code].name for code in AND_BOUNDS]

_Way = tuple[Block, bool, bool]
"""A block, and whether it runs backwards and under a condition."""


class Cost(NamedTuple):
    gates: int
    toffoli: int
    t_count: int
    """Once compiled."""
    t_is_exact: bool


class Costs:
    def __init__(self, names: Mapping[str, str]) -> None:
        self._names, self._budget = names, Budget(BUDGET)
        self._savings: dict[Hashable, tuple[bytes, int, bool]] = {}
        self._t_read = self._t_saved = 0

    def of(self, sites: Sequence[Site]) -> Cost:
        runs: Counter[_Way] = Counter()
        for site in sites:
            runs[site.block, site.inverse, site.conditioned] += site.repeat
        return self._of_runs(runs)

    def of_calls(self, calls: Sequence[Call]) -> Cost:
        return self._of_runs(_runs_of(calls, inverse=False, conditioned=False))

    def _of_runs(self, runs: Counter[_Way]) -> Cost:
        gates, toffoli, t_count = (
            sum(getattr(block.counts, name) * times for (block, _, _), times in runs.items())
            for name in ("gates", "toffoli", "t_equivalent")
        )
        saved, exact = self._saved_by_all(runs)
        return Cost(gates, toffoli, t_count - saved, exact)

    def _saved_by_all(self, runs: Counter[_Way]) -> tuple[int, bool]:
        savings = [(*self._saved(*way), times) for way, times in runs.items()]
        return sum(saved * times for saved, _, times in savings), all(exact for _, exact, _ in savings)

    def _saved(self, block: Block, inverse: bool, conditioned: bool) -> tuple[int, bool]:
        """The T gates that compiling saves, and whether that is exact."""
        counts = block.counts
        if not may_save_t(counts):
            return 0, True
        name = self._names.get(tag_of(block)) or (block.is_leaf and block.key)
        likeness = name, inverse, conditioned, counts.t_equivalent, *map(counts.kinds.get, _BOUNDS)
        if likeness not in self._savings:
            if self._budget.left <= 0:
                return counts.t_equivalent * self._t_saved // max(self._t_read, 1), False
            self._savings[likeness] = block.key, *self._read(block, inverse, conditioned)
        key, saved, exact = self._savings[likeness]
        return saved, exact and key == block.key

    def _read(self, block: Block, inverse: bool, conditioned: bool) -> tuple[int, bool]:
        self._budget.read(block)
        if block.is_leaf:
            ands = ands_in(block, inverse)
            saved = (ands.conditioned() if conditioned else ands).t_saved
            self._t_read, self._t_saved = self._t_read + block.counts.t_equivalent, self._t_saved + saved
            return saved, True
        return self._saved_by_all(_runs_of(outline_of(block).calls, inverse, conditioned))


def _runs_of(calls: Sequence[Call], inverse: bool, conditioned: bool) -> Counter[_Way]:
    runs: Counter[_Way] = Counter()
    for call in calls:
        runs[call.block, call.inverse != inverse, conditioned or bool(call.condition)] += call.repeat
    return runs


class Wires(NamedTuple):
    ranges: list[tuple[int, int]]
    """Where there would be too many, the narrowest gaps within registers are closed."""
    qubits: int | None
    """None if they were too many to count, and then the one range is the whole circuit."""


def wires_of(sites: Sequence[Site], layout: Layout) -> Wires:
    if sites[0].caller is None:
        return Wires([(0, layout.qubits)], layout.qubits)
    operands: dict[Site, list[Array]] = defaultdict(list)
    for site in sites:
        operands[site.caller or site].append(site.operands)
    if sum(len(site.operands) for site in sites) > _MOST_OPERANDS:
        return Wires([(0, layout.qubits)], None)
    used = [caller.in_circuit(_distinct(each)) for caller, each in operands.items()]
    qubits = _distinct(used)
    return Wires(_ranges(qubits, layout) if len(qubits) else [], len(qubits))


def _distinct(maps: list[Array]) -> Array:
    """In order."""
    wires = np.concatenate(maps)
    size = int(wires.max(initial=0)) + 1
    if size > 16 * len(wires):
        return np.unique(wires)
    used = np.zeros(size, dtype=bool)
    used[wires] = True
    return np.flatnonzero(used)


def _ranges(qubits: Array, layout: Layout) -> list[tuple[int, int]]:
    gaps = np.flatnonzero(np.diff(qubits) > 1)
    if len(gaps) >= MOST_RANGES:
        sides = qubits[gaps], qubits[gaps + 1]
        before, after = np.searchsorted(np.cumsum([each.size for each in layout.qregs]), sides, side="right")
        gaps = np.sort(gaps[np.lexsort((sides[1] - sides[0], before != after))[1 - MOST_RANGES :]])
    lows, highs = qubits[np.r_[0, gaps + 1]], qubits[np.r_[gaps, -1]] + 1
    return list(zip(lows.tolist(), highs.tolist(), strict=True))
