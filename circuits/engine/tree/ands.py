"""A tree's logical ANDs, and the T gates that it costs once it is compiled, without compiling it.

Plain lowering charges 7 T gates for every Toffoli. The compiler spends 4 on one that computes an AND, and none on one
that uncomputes it. Which of the two a Toffoli does depends on the direction in which its block runs, so ANDs are
not among a block's `Counts`. Only leaves that can have any are read, each once for each direction.
"""

from typing import Any, NamedTuple

import numpy as np

from circuits.engine.ir import gates as g
from circuits.engine.ir.counts import Counts
from circuits.engine.ir.gate_array import Gates
from circuits.engine.lowering.ands import AND_BOUNDS, COMPUTING, UNCOMPUTING, and_marks
from circuits.engine.lowering.multi_controlled import MULTI_CONTROLLED
from circuits.engine.tree.blocks import Block
from circuits.engine.tree.call_table import call_table
from circuits.engine.tree.recent import remembered

_T_A_TOFFOLI, _T_AN_AND = 7, 4
_BOUNDS = {g.CATALOGUE[code].name for code in AND_BOUNDS}
_WIDE = {kind.name for kind in g.CATALOGUE if MULTI_CONTROLLED[kind.code]}
_WIDE_TOFFOLIS = g.kind_set(g.MCX, g.MCZ, g.MCSWAP)


class Ands(NamedTuple):
    computed: int = 0
    measured: int = 0
    """Uncomputed by a measurement, for no T gate."""
    reversed: int = 0
    """Uncomputed for 4 T gates, within a call under a condition, which cannot measure."""
    t_saved_on_wide_gates: int = 0
    """By the compiler's relative-phase ladders, if they find qubits enough to borrow."""

    @property
    def t_saved(self) -> int:
        """Against plain lowering."""
        cheaper = (_T_A_TOFFOLI - _T_AN_AND) * (self.computed + self.reversed)
        return cheaper + _T_A_TOFFOLI * self.measured + self.t_saved_on_wide_gates

    def conditioned(self) -> "Ands":
        return self._replace(measured=0, reversed=self.measured + self.reversed)


def and_stats(root: Block) -> dict[str, Any]:
    """Their part of a circuit's stats. The cost of a wide gate depends on its callers, so it is an estimate."""
    ands = ands_in(root)
    return {
        "ands": ands.computed,
        "ands_uncomputed": ands.measured + ands.reversed,
        "t_compiled": root.counts.t_equivalent - ands.t_saved,
        "t_compiled_is_exact": _WIDE.isdisjoint(root.counts.kinds),
    }


def t_compiled(block: Block, inverse: bool = False) -> int:
    """The T-count that people are shown."""
    return block.counts.t_equivalent - ands_in(block, inverse).t_saved


def ands_in(block: Block, inverse: bool = False) -> Ands:
    if not may_save_t(block.counts):
        return Ands()
    count = _in_leaf if block.is_leaf else _in_composite
    return remembered(f"ands {inverse}", block, lambda: count(block, inverse), lambda _: 0)


def may_save_t(counts: Counts) -> bool:
    return _may_have_ands(counts) or not _WIDE.isdisjoint(counts.kinds)


def _may_have_ands(counts: Counts) -> bool:
    return "ccx" in counts.kinds and not _BOUNDS.isdisjoint(counts.kinds)


def _in_leaf(leaf: Block, inverse: bool) -> Ands:
    gates = leaf.gates()
    ands = Ands(t_saved_on_wide_gates=_saved_on_wide_gates(gates))
    if not _may_have_ands(leaf.counts):
        return ands
    marks = and_marks(gates.inverse() if inverse else gates, leaf.qubits)
    return ands._replace(computed=int((marks == COMPUTING).sum()), measured=int((marks == UNCOMPUTING).sum()))


def _saved_on_wide_gates(gates: Gates) -> int:
    """With k > 2 controls, 8(k - 1) T gates take the place of 4(k - 2) Toffolis."""
    controls = gates.ops["b"][_WIDE_TOFFOLIS[gates.ops["kind"]]].astype(np.int64) - 1
    controls = controls[controls > 2]
    return int((4 * (controls - 2) * _T_A_TOFFOLI - 8 * (controls - 1)).sum())


def _in_composite(block: Block, inverse: bool) -> Ands:
    sums = list(Ands())
    for use in call_table(block, {}).uses:
        ands = ands_in(use.block, use.inverse != inverse)
        for place, number in enumerate(ands.conditioned() if use.conditioned else ands):
            sums[place] += number * use.runs
    return Ands(*sums)
