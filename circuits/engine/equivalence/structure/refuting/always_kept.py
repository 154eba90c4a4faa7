"""Proving that a tree keeps all its assertions on every input, superpositions included.

Basis states are followed as Boolean functions. A gate that makes a superposition gives its target a new variable,
so every basis state with an amplitude is one of their values. If a released qubit is the function 0, it is zero in
all of them. Each block is tried by itself first, and its callers then need only the gates that can reach the
assertions that are left.
"""

from dataclasses import replace
from functools import reduce
from itertools import pairwise

import numpy as np

from circuits.engine.equivalence.budget import Budget
from circuits.engine.equivalence.path_sums.algebra import is_zero
from circuits.engine.equivalence.path_sums.graph import ONE, Form, Graph
from circuits.engine.equivalence.prepare.common_ends import load
from circuits.engine.equivalence.prepare.controlled import gate_list, with_one_target
from circuits.engine.equivalence.simulation.bit_parallel import FLIPS
from circuits.engine.equivalence.structure.classical_runs import KEEPS, ZEROES
from circuits.engine.equivalence.structure.opening import body_of
from circuits.engine.ir import gates as g
from circuits.engine.ir.gate_array import Gates
from circuits.engine.ir.records import NONE, qubit_at, width
from circuits.engine.kernels.arrays import Array, copy_records
from circuits.engine.kernels.jit import kernel
from circuits.engine.tree.blocks import Block, Call, Composite

_MOST_OPERATIONS = 1 << 22


def always_kept(call: Call, budget: Budget) -> bool:
    """False says only that no proof was found."""
    return _Blocks(budget).keep_all(call)


class _Blocks:
    def __init__(self, budget: Budget) -> None:
        self._budget, self._known = budget, dict[tuple[bytes, bool], bool]()

    def keep_all(self, call: Call) -> bool:
        block, key = call.block, (call.block.key, call.inverse)
        if not block.counts.has(g.Role.INITIALISE if call.inverse else g.Role.RELEASE):
            return True
        if key not in self._known:
            self._known[key] = self._of_run(replace(block.as_call(), inverse=call.inverse))
        return self._known[key]

    def _of_run(self, call: Call) -> bool:
        self._budget.spend()
        block, parts = call.block, body_of(call)
        kept = [not block.is_leaf and self.keep_all(part) for part in parts]
        if all(kept) or block.counts.operations > _MOST_OPERATIONS:
            return all(kept)
        gates = Gates.join([self._gates(part, block, known) for part, known in zip(parts, kept, strict=True)])
        return _releases_only_zeros(_reaching_releases(with_one_target(gates), block.qubits), self._budget)

    def _gates(self, call: Call, caller: Block, kept: bool) -> Gates:
        """A release that is known to find a zero only says that the qubit is zero from there on."""
        gates = load(Composite([call], caller.qubits, caller.clbits), 0, call.operations, self._budget)
        if not kept:
            return gates
        ops = copy_records(gates.ops)
        ops["kind"][ops["kind"] == g.RELEASE_ZERO] = g.INIT_ZERO
        return replace(gates, ops=ops)


def _reaching_releases(gates: Gates, qubits: int) -> Gates:
    wanted = np.zeros(len(gates), dtype=bool)
    _mark_reaching(gates.ops, gates.lists, np.zeros(qubits, dtype=bool), wanted)
    return gates.select(wanted)


@kernel
def _mark_reaching(ops: Array, lists: Array, live: Array, wanted: Array) -> None:
    """Backwards. A qubit is live if its value can reach a release."""
    for index in range(len(ops) - 1, -1, -1):
        op = ops[index]
        if KEEPS[op.kind]:
            continue
        target = qubit_at(op, lists, width(op) - 1)
        wanted[index] = live[target] or op.kind == g.RELEASE_ZERO
        if wanted[index]:
            live[target] = False
            if op.kind == g.RELEASE_ZERO or (FLIPS[op.kind] and op.condition == NONE):
                for place in range(width(op)):
                    live[qubit_at(op, lists, place)] = True


def _releases_only_zeros(gates: Gates, budget: Budget) -> bool:
    graph, forms, listed = Graph(budget), dict[int, Form](), gate_list(gates)

    def value(literal: int) -> Form:
        qubit = max(literal, ~literal)
        if qubit not in forms:
            forms[qubit] = graph.atom(graph.new_variable())
        return forms[qubit] ^ ONE if literal < 0 else forms[qubit]

    wires, plain = listed.wires.tolist(), (gates.ops["condition"] == NONE).tolist()
    for kind, always, (start, stop) in zip(
        gates.ops["kind"].tolist(), plain, pairwise(listed.starts.tolist()), strict=True
    ):
        *controls, target = wires[start:stop]
        graph.spend(4 * (stop - start), len(forms))
        if kind == g.RELEASE_ZERO:
            if value(target) and not is_zero(graph, value(target)):
                return False
            forms[target] = 0
        elif always and FLIPS[kind]:
            forms[target] = value(target) ^ (reduce(graph.product, map(value, controls)) if controls else ONE)
        elif always and ZEROES[kind]:
            forms[target] = 0
        else:
            forms.pop(target, None)
    return True
