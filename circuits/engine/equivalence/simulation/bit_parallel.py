"""Reversible circuits on many basis states at once, one to each bit of a word, with their signs."""

import numpy as np

from circuits.engine.equivalence.budget import SLICE, Budget
from circuits.engine.equivalence.prepare.controlled import HAS_MATRIX, control_at, with_one_target
from circuits.engine.equivalence.prepare.problem import Problem, hidden
from circuits.engine.ir import gates as g
from circuits.engine.ir.records import qubit_at, width
from circuits.engine.kernels.arrays import Array
from circuits.engine.kernels.jit import kernel

FLIPS = g.column(lambda kind: kind.flips, bool)
SIGNS = g.column(lambda kind: (kind.base or kind.name) in ("z", "y"), bool)


def _is_reversible(kind: g.GateKind) -> bool:
    """As `with_one_target` leaves it. Y's factor i is a global phase, but that of a controlled Y is not."""
    if HAS_MATRIX[kind.code] or kind.decomposition is None:
        return kind.code in (g.Y, g.MCSWAP) or (kind.base or kind.name) in ("id", "x", "z")
    return all(_is_reversible(g.BY_NAME[part.name]) for part in kind.parts)


_REVERSIBLE = g.column(_is_reversible, bool)


def is_reversible(problem: Problem) -> bool:
    """Whether every gate takes basis states to basis states, with a sign at most."""
    return problem.unitary and not (problem.first.histogram + problem.second.histogram)[~_REVERSIBLE].any()


def suspects_among(problem: Problem, stimuli: Array, budget: Budget) -> list[Array]:
    """Of some basis states, a multiple of 64: one with different outputs, or two with different signs, or none."""
    packed = np.packbits(stimuli.T & ~problem.qubits["zero"][:, None], axis=1).copy().view(np.uint64)
    difference = np.zeros((len(packed) + 1, packed.shape[1]), dtype=np.uint64)
    for gates in map(with_one_target, problem.sides):
        wires, batch = np.zeros_like(difference), SLICE // 4 // packed.shape[1]
        wires[:-1] = packed
        for start in range(0, len(gates), batch):
            _run(gates.ops[start : start + batch], gates.lists, wires)
            budget.spend(min(batch, len(gates) - start) * packed.shape[1])
        difference ^= wires
    seen = ~hidden(problem.qubits)
    wrong = np.unpackbits(np.bitwise_or.reduce(difference[:-1][seen], axis=0).view(np.uint8))
    signs = np.unpackbits(difference[-1].view(np.uint8))
    lanes = [wrong.argmax()] if wrong.any() else [signs.argmin(), signs.argmax()] if np.ptp(signs) else []
    return [stimuli[lane].astype(int) for lane in lanes]


@kernel
def _run(ops: Array, lists: Array, wires: Array) -> None:
    """`wires` is by qubit and word. Its last row holds the signs."""
    for index in range(len(ops)):
        op = ops[index]
        target = qubit_at(op, lists, width(op) - 1)
        for word in range(wires.shape[1]):
            active = ~np.uint64(0)
            for place in range(width(op) - 1):
                qubit, value = control_at(op, lists, place)
                active &= wires[qubit, word] if value else ~wires[qubit, word]
            if SIGNS[op.kind]:
                wires[len(wires) - 1, word] ^= active & wires[target, word]
            if FLIPS[op.kind]:
                wires[target, word] ^= active
