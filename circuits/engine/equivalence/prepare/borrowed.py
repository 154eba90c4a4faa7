"""Qubits that Qiskit's transpiler may have borrowed as clean ancillas.

It takes every qubit to start in zero, so a gate with many controls may work on one that no gate has touched yet.
The result equals the original only on inputs where that qubit is zero.
"""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import reduce
from operator import or_

import numpy as np

from circuits.engine.equivalence.options import Options
from circuits.engine.equivalence.prepare.pairing import Pairing
from circuits.engine.equivalence.verdict import NOT_EQUIVALENT, Verdict
from circuits.engine.ir import gates as g
from circuits.engine.ir.barriers import without_barriers
from circuits.engine.ir.gate_array import Gates
from circuits.engine.lowering.multi_controlled import MULTI_CONTROLLED
from circuits.engine.tree.blocks import Block
from circuits.engine.tree.circuit import Circuit
from circuits.engine.tree.flatten import flatten
from circuits.engine.tree.ports import Ports

Judge = Callable[[Circuit, Circuit, Options], Verdict]

_FIRST_OPERATIONS = 10_000
"""They are read in Python, and few qubits are untouched after so many."""
_BORROWING_WIDTH = 4
_BORROWED = (
    "Qiskit's transpiler takes untouched qubits for clean ancillas: the circuits differ"
    " unless the qubits that it may have borrowed start in zero, and only such inputs are compared."
)


def allowing_borrowed(judge: Judge, first: Circuit, second: Circuit, options: Options) -> Verdict:
    """A transpiled circuit that differs from its original is judged again, with the borrowed qubits in zero."""
    verdict = judge(first, second, options)
    explicit = options.permutation or options.output_permutation
    explained = verdict.hint and not verdict.hint.options.keys() & {"ancillas", "from_zero"}
    if verdict.verdict != NOT_EQUIVALENT or explicit or explained or not is_transpiled(first, second):
        return verdict
    for ancillas in borrowable(Pairing(first, second, options), options):
        spent = verdict.seconds
        again = replace(options, ancillas=ancillas, timeout=max(options.timeout - spent, 0))
        verdict = judge(first, second, again)
        hint = verdict.hint
        if hint and "output_permutation" in hint.options:
            # A check with an explicit permutation does not get here.
            hint = replace(hint, options={"ancillas": list(ancillas)} | hint.options)
        said = (_BORROWED, *verdict.assumptions)
        verdict = replace(verdict, hint=hint, assumptions=said, seconds=spent + verdict.seconds)
        if verdict.verdict != NOT_EQUIVALENT:
            break
    return verdict


def is_transpiled(*circuits: Circuit) -> bool:
    """Whether any has Qiskit's layout."""
    return any(Ports.of(each.layout).transpiled for each in circuits)


def borrowable(pairing: Pairing, options: Options) -> list[tuple[int, ...]]:
    """Values for the option `ancillas`, the smallest first. None unless just one circuit has gates that borrow."""
    wide = [block for block in pairing.blocks if _has_wide_gates(block)]
    if len(wide) != 1 or options.from_zero:
        return []
    given = set(options.ancillas)
    return list(dict.fromkeys(tuple(sorted(given | each)) for each in _untouched(wide[0]) if each - given))


def _has_wide_gates(block: Block) -> bool:
    if not any(MULTI_CONTROLLED[g.BY_NAME[name].code] for name in block.counts.kinds):
        return False
    return any(run.histogram[MULTI_CONTROLLED].any() for run in _start_of(block))


def _start_of(block: Block) -> Iterator[Gates]:
    return flatten(block, 0, min(block.counts.operations, _FIRST_OPERATIONS))


def _untouched(block: Block) -> tuple[set[int], set[int]]:
    """The qubits that are idle, and those that some wide gate need not wait for: the transpiler reorders gates."""
    (call,) = block.calls()
    own = set(np.asarray(call.qubits).tolist())
    past: dict[int, int] = {}
    awaited = -1
    for run in _start_of(block):
        for gate in without_barriers(run):
            # As bits, the qubits that have been touched before this gate in any order of the gates.
            touched = reduce(or_, (past.get(qubit, 1 << qubit) for qubit in gate.wires), 0)
            past.update(dict.fromkeys(gate.wires, touched))
            if len(gate.wires) >= _BORROWING_WIDTH:
                awaited &= touched
    free = {qubit for qubit in own if not awaited >> qubit & 1}
    return free - past.keys(), free
