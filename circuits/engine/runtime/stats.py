"""A large circuit's stats, with its depth worked out by many workers.

Every other count adds up the tree. Depth is a chain through all the gates, but it soon forgets where it began: once
gates have tied the wires together, two different starts give levels that differ by a constant. So each stretch
starts from zero a little early, and is believed only if its levels at its true start are the real ones less a
constant. From the first that is not, one step does the rest.
"""

from typing import Any

import numpy as np

from circuits.engine.ir.depth import _advance
from circuits.engine.kernels.arrays import Array
from circuits.engine.runtime.flatness import is_large_and_flat
from circuits.engine.runtime.steps import Context, Result, Runner, Work, step
from circuits.engine.tree.blocks import LEAF_GATES, Block, Composite
from circuits.engine.tree.circuit import EXACT_DEPTH_OPERATIONS, Circuit
from circuits.engine.tree.flatten import flatten
from circuits.engine.tree.stretches import STRETCH, stretches

_MOST_WIRES = 4096
"""Levels travel as JSON, and wider circuits mix too slowly."""


def shared_stats(circuit: Circuit, runner: Runner, stretch: int = STRETCH) -> dict[str, Any]:
    """The same as `circuit.stats()`."""
    if is_large_and_flat(circuit.root, (), runner):
        return circuit.stats(stored_gates=circuit.counts.gates)
    if not 2 * stretch < circuit.counts.operations <= EXACT_DEPTH_OPERATIONS:
        return circuit.stats()
    return circuit.stats(_depth(circuit.root, runner, stretch))


def _depth(root: Block, runner: Runner, stretch: int) -> int:
    if root.qubits + root.clbits > _MOST_WIRES:
        return runner.map(final_depth, [Work((root,), {"levels": None})])[0].data
    parts = list(stretches(root, stretch))
    lead_ins = [Composite(part.calls()[-2:], root.qubits, root.clbits) for part in parts[:-1]]
    works = [Work((parts[0],)), *(Work(pair) for pair in zip(parts[1:], lead_ins, strict=True))]
    levels = np.zeros(root.qubits + root.clbits, dtype=np.int64)
    for done, result in enumerate(runner.map(levels_from_zero, works)):
        start, end = map(np.array, result.data)
        # A barrier can pass a wire's level on without changing it.
        touched = (end != start) | (parts[done].counts.gates != parts[done].counts.operations)
        if len(np.unique((levels - start)[touched])) > 1:
            return runner.map(final_depth, [Work(tuple(parts[done:]), {"levels": levels.tolist()})])[0].data
        levels += end - start
    return int(levels[: root.qubits].max(initial=0))


@step("levels_from_zero", version=None)
def levels_from_zero(context: Context, part: Block, lead_in: Block | None = None) -> Result:
    levels = np.zeros(part.qubits + part.clbits, dtype=np.int64)
    if lead_in:
        _run(context, lead_in, levels, start=max(lead_in.counts.operations - 2 * LEAF_GATES, 0))
    start = levels.tolist()
    _run(context, part, levels)
    return Result(data=[start, levels.tolist()])


@step("final_depth", version=None)
def final_depth(context: Context, *parts: Block, levels: list[int] | None) -> Result:
    qubits = parts[0].qubits
    now = np.array(levels or np.zeros(qubits + parts[0].clbits), dtype=np.int64)
    for part in parts:
        _run(context, part, now)
    return Result(data=int(now[:qubits].max(initial=0)))


def _run(context: Context, block: Block, levels: Array, start: int = 0) -> None:
    for number, run in enumerate(flatten(block, start)):
        if number % 64 == 63:
            context.report()
        _advance(run.ops, run.lists, levels[: block.qubits], levels[block.qubits :])
