"""The steps of a compilation: finding the leaves to compile, and compiling one."""

from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import Any

import numpy as np

from circuits.engine.compile.lowering import Lowering
from circuits.engine.compile.rotations import Words, approximated, rests_of
from circuits.engine.compile.targets import Target, has_wide_gates
from circuits.engine.ir import gates as g
from circuits.engine.ir.gate import Gate
from circuits.engine.ir.gate_array import Gates
from circuits.engine.ir.records import NONE
from circuits.engine.ir.wires import extent, wire_map
from circuits.engine.kernels.arrays import Array
from circuits.engine.runtime.planner.pieces import block_for
from circuits.engine.runtime.planner.survey import Policy, survey
from circuits.engine.runtime.steps import Context, Result, step
from circuits.engine.tree.ands import t_compiled
from circuits.engine.tree.assemble import assemble
from circuits.engine.tree.blocks import Block, Call, Composite


@step("survey", version=2)
def find_leaves(context: Context, root: Block, **settings: Any) -> Result:
    target = Target(**settings)
    policy = Policy(
        lambda counts: not target.is_met_by(counts), target.may_measure, target.ancillas == "borrowed"
    )
    return survey(context, root, policy)


@step("list_rests", version=3)
def list_rests(context: Context, leaf: Block, **settings: Any) -> Result:
    lowering, rests = Lowering(**settings), Counter[str]()
    for run in lowering.runs(leaf):
        rests.update(rests_of(run, lowering.falls_back))
        context.report()
    return Result(data=rests)


@step("compile_leaf", version=9)
def compile_leaf(
    context: Context, leaf: Block, words: Words, staged: bool, apart: bool = False, **settings: Any
) -> Result:
    """If it is `staged`, the result may be followed by stages for its proof. `apart` has them show every word."""
    lowering = Lowering(**settings)
    block = block_for(leaf, _synthesised(leaf, lowering, words) if words else lowering.runs(leaf), context)
    # A stage is freed with its job, and the remembered result with it. So there is one only where the checker needs it.
    mixed = has_wide_gates(leaf.counts) and (words or lowering.may_measure(leaf.counts))
    stages = [block_for(leaf, lowering.narrow_runs(leaf), context)] if staged and mixed else []
    if staged and words and (apart or _hides_words(leaf, lowering)):
        stages += _rotation_by_rotation(context, leaf, lowering, words, apart)
    t_gates = t_compiled(block) - t_compiled(leaf, lowering.inverse)
    context.report({"gates": block.counts.gates - leaf.counts.gates, "t_count": t_gates})
    return Result((block, *stages))


def _synthesised(leaf: Block, lowering: Lowering, words: Words) -> Iterator[Gates]:
    for run in lowering.runs(leaf):
        yield from approximated(run, words, _scratch(leaf, lowering, run))


def _scratch(leaf: Block, lowering: Lowering, run: Gates) -> tuple[int, int] | None:
    ancilla = max(leaf.qubits + lowering.borrowed, extent(run)[0])
    return (ancilla, leaf.clbits) if lowering.falls_back else None


def _hides_words(leaf: Block, lowering: Lowering) -> bool:
    """The checker cannot find the words again among conditioned gates that entangle."""
    return bool(leaf.clbits) and any(
        _conditioned(run, (g.CX, g.CZ)).any() and _conditioned(run, g.RZ).any() for run in lowering.runs(leaf)
    )


def _rotation_by_rotation(
    context: Context, leaf: Block, lowering: Lowering, words: Words, every: bool
) -> list[Block]:
    """The lowered leaf, then that with rotations as calls, and then those calls synthesised.

    That is done for `every` rotation, or for those with a condition.
    """
    lowered = block_for(leaf, lowering.runs(leaf), context)
    pairs: list[tuple[Call, Call]] = []
    for run in lowering.runs(leaf):
        rotations = run.ops["kind"] == g.RZ if every else _conditioned(run, g.RZ)
        scratch = _scratch(leaf, lowering, run)
        places = np.flatnonzero(rotations).tolist()
        for start, stop in pairwise(sorted({0, len(run), *places, *(place + 1 for place in places)})):
            if rotations[start]:
                pairs.append(_rotation_and_word(run.gate(start), words))
            else:
                part = run.slice(start, stop)
                old, new = (
                    block_for(lowered, runs, context) for runs in ([part], approximated(part, words, scratch))
                )
                pairs.append((old.as_call(), new.as_call()))
    return [lowered, *map(_in_turn, zip(*pairs, strict=True))]


def _rotation_and_word(rotation: Gate, words: Words) -> tuple[Call, Call]:
    """The calls take the condition."""
    bare = Gates.of([Gate(g.RZ, (0,), rotation.angles)])
    old, new = (
        Call(assemble(runs, 1, 0), wire_map(rotation.qubits), wire_map([]), rotation.condition)
        for runs in ([bare], approximated(bare, words))
    )
    return old, new


def _conditioned(gates: Gates, kinds: int | tuple[int, ...]) -> Array:
    return np.isin(gates.ops["kind"], kinds) & (gates.ops["condition"] != NONE)


def _in_turn(calls: Sequence[Call]) -> Block:
    """Those without a condition have all the leaf's wires."""
    widths = max(call.block.qubits for call in calls), max(call.block.clbits for call in calls)
    return Composite(calls, *widths)
