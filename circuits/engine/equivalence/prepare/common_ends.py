"""How far two circuits agree from their start and from their end.

Calls of blocks with equal keys are skipped unread, at any size. Where the trees part, gates are compared as
they stream by.
"""

from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from circuits.engine.equivalence.budget import PYTHON_STEP, Budget
from circuits.engine.ir import gates as g
from circuits.engine.ir.angle_table import AngleTable
from circuits.engine.ir.gate_array import Gates
from circuits.engine.ir.records import NONE, is_wide
from circuits.engine.kernels.arrays import Array, Record
from circuits.engine.kernels.hashing import same_words
from circuits.engine.kernels.jit import inline, kernel
from circuits.engine.tree.blocks import LEAF_GATES, Block, Call, Composite
from circuits.engine.tree.flatten import flatten

_CHUNK = 1 << 18


class Loader:
    """Loads stretches of blocks. A small block is flattened once, however often it is asked for."""

    def __init__(self) -> None:
        self._small: dict[Block, Gates] = {}

    def load(self, block: Block, start: int, stop: int, budget: Budget) -> Gates:
        if start == stop or block.counts.operations > LEAF_GATES:
            return load(block, start, stop, budget)
        if block not in self._small:
            self._small[block] = load(block, 0, block.counts.operations, budget)
        whole = self._small[block]
        return whole if stop - start == len(whole) else whole.slice(start, stop)


def common_ends(first: Block, second: Block, budget: Budget, loader: Loader | None = None) -> tuple[int, int]:
    """The operations that they start with alike, and those of the rest that they end with alike."""
    most, matching = min(first.counts.operations, second.counts.operations), _Matching(budget)
    equal_gates = partial(_equal_gates, (first, second), loader or Loader(), budget)
    prefix = equal_gates(_equal_calls(first, second, False, matching), most, backwards=False)
    if prefix == most:
        return prefix, 0
    suffix = min(_equal_calls(first, second, True, matching), most - prefix)
    return prefix, equal_gates(suffix, most - prefix, backwards=True)


def _equal_calls(first: Block, second: Block, backwards: bool, matching: "_Matching") -> int:
    stacks, done = [[first.as_call()], [second.as_call()]], 0
    while all(stacks):
        one, other = (stack[-1] for stack in stacks)
        if matching.same_run(one, other):
            times = min(one.repeat, other.repeat)
            done += times * one.block.counts.operations
            for stack in stacks:
                _take(stack, times)
            continue
        composites = [stack for stack in stacks if not stack[-1].block.is_leaf]
        if not composites:
            break
        stack = max(composites, key=lambda each: each[-1].block.counts.operations)
        body = []
        for call in _take(stack, 1).body():
            matching.budget.spend(len(call.qubits) >> 6)
            body.append(call)
        stack += body if backwards else body[::-1]
    return done


class _Matching:
    """Composites in memory that have no keys yet are compared call by call, which is far quicker than hashing them."""

    def __init__(self, budget: Budget) -> None:
        self.budget, self._known = budget, dict[tuple[Block, Block], bool]()

    def same_run(self, one: Call, other: Call) -> bool:
        """Whether they are equal but for their repeats."""
        self.budget.spend(20 * PYTHON_STEP)
        if (one.block.counts.operations, one.inverse) != (other.block.counts.operations, other.inverse):
            return False
        same_wires = np.array_equal(one.qubits, other.qubits) and np.array_equal(one.clbits, other.clbits)
        return same_wires and one.condition == other.condition and self._same_block(one.block, other.block)

    def _same_block(self, one: Block, other: Block) -> bool:
        if not (_lacks_key(one) and _lacks_key(other)):
            return _key_of(one, self.budget) == _key_of(other, self.budget)
        if one is not other and (one, other) not in self._known:
            self._known[one, other] = len(one.calls()) == len(other.calls()) and all(
                a.repeat == b.repeat and self.same_run(a, b)
                for a, b in zip(one.calls(), other.calls(), strict=True)
            )
        return one is other or self._known[one, other]


def _lacks_key(block: Block) -> bool:
    return isinstance(block, Composite) and "key" not in vars(block)


def _key_of(block: Block, budget: Budget) -> bytes:
    """A composite in memory is hashed when its key is first asked for, and so are all the blocks below it."""
    if _lacks_key(block):
        for call in block.calls():
            _key_of(call.block, budget)
            budget.spend()
        budget.foresee(10 * sum(len(call.qubits) for call in block.calls()))
    return block.key


def _take(stack: list[Call], times: int) -> Call:
    call = stack.pop()
    if call.repeat > times:
        stack.append(replace(call, repeat=call.repeat - times))
    return call


def _equal_gates(
    blocks: tuple[Block, Block], loader: Loader, budget: Budget, done: int, most: int, backwards: bool
) -> int:
    while done < most:
        size = min(_CHUNK, most - done)
        starts = [each.counts.operations - done - size if backwards else done for each in blocks]
        one, other = (
            loader.load(each, start, start + size, budget) for each, start in zip(blocks, starts, strict=True)
        )
        rows = _comparable(one.angles, other.angles)
        runs = _Run(one.ops, one.lists, rows[0]), _Run(other.ops, other.lists, rows[1])
        equal = int(_equal_run(*runs, backwards))
        done += equal
        if equal < size:
            break
    return done


def _comparable(one: AngleTable, other: AngleTable) -> list[Array]:
    """Rows that are equal where the angles are. A large fraction is an index, which must be into one list."""
    if not one.big and not other.big:
        return [one.rows, other.rows]
    angles = AngleTable.join([one, other])
    return np.split(angles.take(np.arange(len(angles))).rows, [len(one)])


def load(block: Block, start: int, stop: int, budget: Budget) -> Gates:
    budget.foresee(50 * block.qubits)
    runs = []
    for run in flatten(block, start, stop) if stop > start else ():
        budget.spend(len(run))
        runs.append(run)
    budget.foresee(20 * (stop - start))
    return Gates.join(runs)


class _Run(NamedTuple):
    ops: Array
    lists: Array
    angles: Array


@kernel
def _equal_run(first: _Run, second: _Run, backwards: bool) -> int:
    (ops, lists, angles), (others, other_lists, other_angles) = first, second
    for done in range(len(ops)):
        index = len(ops) - 1 - done if backwards else done
        op, other = ops[index], others[index]
        same = op.kind == other.kind and op.b == other.b and op.c == other.c
        if not same or not _same_lists(op, lists, other, other_lists):
            return done
        for place in range(g.ANGLES[op.kind]):
            left, right = angles[op.param + place], other_angles[other.param + place]
            if left.num != right.num or left.den != right.den or left.rad != right.rad:
                return done
    return len(ops)


@inline
def _same_lists(op: Record, lists: Array, other: Record, other_lists: Array) -> bool:
    """For two gates of one kind and width: their first or all their qubits, their conditions and selectors."""
    if not (same_words(lists, op.a, other_lists, other.a, op.b) if is_wide(op) else op.a == other.a):
        return False
    if op.kind == g.MEASURE_ADAPTIVE and not _same_condition(lists, op.param, other_lists, other.param):
        return False
    if op.condition == NONE or other.condition == NONE:
        return op.condition == other.condition
    return _same_condition(lists, op.condition, other_lists, other.condition)


@inline
def _same_condition(lists: Array, start: int, other_lists: Array, other_start: int) -> bool:
    return same_words(lists, start, other_lists, other_start, 1 + 2 * lists[start])
