"""Putting what the searches found into a leaf, and the hints by which the checker can follow that.

There are three links: the regions' T gates move to their places, each region is replaced, and the whole is tidied.
"""

from collections.abc import Iterator
from dataclasses import replace
from itertools import chain, islice
from typing import Any, NamedTuple

import numpy as np

from circuits.engine.equivalence.structure.hints import Pair
from circuits.engine.ir.angles import ZERO
from circuits.engine.ir.gate_array import Gates
from circuits.engine.ir.wires import wire_map
from circuits.engine.optimize.deep import steps
from circuits.engine.optimize.deep.gadgets import Replacement
from circuits.engine.optimize.deep.path_sum import PathSum
from circuits.engine.optimize.deep.regions import RotationRegion, find_regions
from circuits.engine.optimize.deep.steps import Finding, decoded, part_of
from circuits.engine.optimize.full.shorten import shorten
from circuits.engine.optimize.limits import Limits, StopCheck
from circuits.engine.optimize.lowered import Lowered
from circuits.engine.optimize.passes.fast import fast_passes
from circuits.engine.runtime.steps import Context, Result, step
from circuits.engine.tree.assemble import Piece, assemble
from circuits.engine.tree.blocks import Block, Call, Keep
from circuits.engine.tree.flatten import all_gates


class _Change(NamedTuple):
    """A region that is replaced. Its indices count from the start of the leaf."""

    place: int
    members: list[int]
    before: Call
    after: Call
    pairs: list[Pair]


@step("rebuild_leaf", version=6)
def rebuild_leaf(
    context: Context,
    leaf: Block,
    found: dict[str, dict[str, Finding]],
    ancillas: int,
    plotted: int,
    **fields: Any,
) -> Result:
    """Put in what was `found`, by part and region, and tidy up as `full` does. The fields are `Limits`.

    `pairs_of` reads the result.
    """
    limits, gates, changes = Limits(**fields), leaf.gates(), []
    for part in sorted(found, key=int):
        for number, region in enumerate(find_regions(part_of(gates, int(part)), leaf.qubits, ancillas)):
            if finding := found[part].get(str(number)):
                changes.append(_change(context, leaf, int(part) * steps.PART_GATES, region, finding))
    added = max(len(change.after.qubits) - len(change.before.qubits) for change in changes)
    widths = leaf.qubits + added, leaf.clbits + bool(added)
    changes.sort(key=lambda change: change.place)
    befores, afters = [change.before for change in changes], [change.after for change in changes]
    gathered = assemble(_with_regions(gates, changes, befores), leaf.qubits, leaf.clbits, context.keep)
    replaced = assemble(_with_regions(gates, changes, afters), *widths, context.keep)
    hurried = StopCheck(context, limits.deadline).must_stop()
    budget = min(limits.budget, 0.1 if hurried else 1)
    tidied = _tidied(context, Lowered(all_gates(replaced), widths[0]), limits.seed, budget)
    block = assemble([tidied], *widths, context.keep)
    old, new = leaf.counts, block.counts
    context.report({"gates": new.gates - old.gates, "t_count": new.t_count - old.t_count + plotted})
    pairs = [*(pair for change in changes for pair in change.pairs), Pair(leaf, block, (gathered, replaced))]
    chains = [(pair.before, *pair.stages, pair.after) for pair in pairs]
    return Result(tuple(chain(*chains)), list(map(len, chains)), hurried)


def pairs_of(rebuilt: Result) -> list[Pair]:
    """The last is of the whole leaf."""
    blocks = iter(rebuilt.blocks)
    chains = [list(islice(blocks, length)) for length in rebuilt.data]
    return [Pair(before, after, tuple(stages)) for before, *stages, after in chains]


def _change(context: Context, leaf: Block, start: int, region: RotationRegion, finding: Finding) -> _Change:
    parities = [int(parity, 16) for parity in finding["parities"]]
    replacement = Replacement(PathSum(region), parities, decoded(finding["terms"]))
    pairs = _pairs(replacement, len(region.qubits), context.keep)
    before, after = pairs[-1].before, pairs[-1].after
    qubits = wire_map([*region.qubits, *range(leaf.qubits, leaf.qubits + replacement.ancillas)])
    clbits = wire_map([leaf.clbits] * after.clbits)
    calls = Call(before, qubits[: before.qubits], clbits[:0]), Call(after, qubits, clbits)
    return _Change(start + region.place, [start + index for index in region.members], *calls, pairs)


def _pairs(replacement: Replacement, qubits: int, keep: Keep) -> list[Pair]:
    """The last is of the whole region. Its Hadamards become gadgets first, and then the body between them changes."""
    before = assemble([replacement.before()], qubits, 0, keep)
    opening, closing, new_body = replacement.opening(), replacement.closing(), replacement.new_body()
    widths = qubits + replacement.ancillas, int(bool(replacement.ancillas))
    if not replacement.hadamards:
        return [Pair(before, assemble([opening, new_body, closing], *widths, keep))]
    old_body = replacement.old_body()
    old = assemble([old_body], qubits + replacement.hadamards, 0, keep)
    new = assemble([new_body], *widths, keep)
    middles: list[Piece] = [old_body, old.as_call(), new.as_call()]
    flat, grouped, after = (assemble([opening, middle, closing], *widths, keep) for middle in middles)
    return [Pair(old, new), Pair(before, after, (flat, grouped))]


def _with_regions(gates: Gates, changes: list[_Change], calls: list[Call]) -> Iterator[Piece]:
    """The gates without the regions' T gates, and with a call at the place of each region."""
    kept = np.delete(np.arange(len(gates)), [index for change in changes for index in change.members])
    *runs, last = np.split(kept, np.searchsorted(kept, [change.place for change in changes]))
    for run, call in zip(runs, calls, strict=True):
        yield replace(gates.select(run), phase=ZERO)
        yield call
    yield replace(gates.select(last), phase=gates.phase)


def _tidied(context: Context, circuit: Lowered, seed: int, budget: float) -> Gates:
    """A leaf takes a second at most, so this is never cut short."""
    best = circuit
    for stage in chain(fast_passes(circuit), shorten(circuit, seed, budget, stop=lambda: False)):
        best = stage
        context.report()
    return best.gates()
