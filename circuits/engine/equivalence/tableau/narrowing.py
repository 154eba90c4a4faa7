"""Wide gates as gates on at most three qubits, in slices of work."""

import functools
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from circuits.engine.equivalence.budget import PYTHON_STEP, Budget, GaveUp
from circuits.engine.ir import gates as g
from circuits.engine.ir.errors import CircuitError
from circuits.engine.ir.gate import Gate
from circuits.engine.ir.gate_array import Gates
from circuits.engine.ir.records import NONE
from circuits.engine.kernels.arrays import Array, copy_records
from circuits.engine.lowering.counting import count
from circuits.engine.lowering.multi_controlled import MULTI_CONTROLLED, NARROWINGS, narrowed, widest
from circuits.engine.lowering.templates import KEEP, Templates

_BYTES_A_PART = 2000

_ALIKE = 2
"""Rotations. If the plain lowering comes so close, the others are not made just to be counted."""

_NOTHING = np.empty(0, dtype=int)


def narrow(gates: Gates, borrowable: Array, budget: Budget, fewest: str | None = None) -> Gates:
    gates = _without_negative_toffolis(gates)
    wide = MULTI_CONTROLLED[gates.ops["kind"]]
    if not wide.any():
        return gates
    # No gate borrows more qubits than it has, from among those that are not its own.
    borrowable = borrowable[: 2 * int(gates.ops["b"][wide].max())]
    known, runs, parts = {}, [], 0
    for gate in gates.select(wide):
        if gate not in known:
            # With nothing to borrow, the plain lowering of a gate has the square of its width.
            if len(borrowable) <= len(gate.qubits) or g.ANGLES[gate.kind]:
                budget.foresee(2000 * PYTHON_STEP * len(gate.qubits) ** (1 if fewest else 2))
            try:
                known[gate] = narrowed(Gates.of([gate]), borrowable, fewest)
            except CircuitError as error:
                raise GaveUp(str(error)) from None
        runs.append(known[gate])
        parts += len(runs[-1])
        budget.spend(100 * PYTHON_STEP)
        budget.reserve(_BYTES_A_PART * parts)
    return gates.spliced(wide, runs)


def narrowings(sides: Sequence[Gates], borrowable: Array, budget: Budget) -> Iterator[list[Gates]]:
    """The sides in each way of lowering them that differs, first the one that makes them most alike in size."""
    seen = set()
    for fewest in _ways(sides, borrowable, budget):
        lowered = [narrow(side, borrowable, budget, fewest) for side in sides]
        if (mark := hash(tuple(side.ops["kind"].tobytes() for side in lowered))) not in seen:
            seen.add(mark)
            yield lowered


def _ways(sides: Sequence[Gates], borrowable: Array, budget: Budget) -> Sequence[str | None]:
    if all(side.histogram[MULTI_CONTROLLED].any() for side in sides) or max(map(widest, sides)) < 3:
        return NARROWINGS
    unlikeness = functools.cache(functools.partial(_unlikeness, sides, borrowable, budget))
    if unlikeness(None) <= _ALIKE:
        return sorted(NARROWINGS, key=bool)
    return sorted(NARROWINGS, key=unlikeness)


def _unlikeness(sides: Sequence[Gates], borrowable: Array, budget: Budget, fewest: str | None) -> int:
    """The plain lowering may be long, and is counted without being made."""
    first, second = (count(narrow(side, borrowable, budget, fewest) if fewest else side) for side in sides)
    return abs(first.t_equivalent + first.rotations - second.t_equivalent - second.rotations)


def _without_negative_toffolis(gates: Gates) -> Gates:
    """Wide gates on two or three qubits are common and borrow nothing, so they are replaced all at once."""
    ops, kinds = gates.ops, gates.ops["kind"]
    where = np.flatnonzero(
        MULTI_CONTROLLED[kinds] & (g.ANGLES[kinds] == 0) & (ops["b"] <= 3) & (ops["condition"] == NONE)
    )
    if not len(where):
        return gates
    literals = gates.lists[ops["a"][where, None] + np.minimum(np.arange(3), ops["b"][where, None] - 1)]
    shapes = (kinds[where].astype(int) * 4 + ops["b"][where]) * 4 + (literals[:, :2] < 0) @ [1, 2]
    ops, choices = copy_records(ops), np.full(len(ops), KEEP)
    ops["a"][where], ops["b"][where], ops["c"][where] = np.maximum(literals, ~literals).T
    distinct, choices[where] = np.unique(shapes, return_inverse=True)
    return Templates([_template(shape) for shape in distinct.tolist()]).apply(
        replace(gates, ops=ops), choices
    )


@functools.cache
def _template(shape: int) -> Gates:
    qubits = tuple(~place if shape & 3 & 1 << place else place for place in range(shape >> 2 & 3))
    return Gates(narrowed(Gates.of([Gate(shape >> 4, qubits)]), _NOTHING).ops)
