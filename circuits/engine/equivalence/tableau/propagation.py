"""Confirming a Pauli counterexample, by carrying the one operator through each Clifford circuit."""

from collections.abc import Iterator

import numpy as np

from circuits.engine.equivalence.budget import SLICE, Budget, GaveUp
from circuits.engine.equivalence.prepare.problem import Problem, hidden
from circuits.engine.equivalence.tableau.reduction import reduce_miter
from circuits.engine.equivalence.verdict import Counterexample
from circuits.engine.ir import gates as g
from circuits.engine.ir.gate_array import Gates
from circuits.engine.kernels.arrays import Array
from circuits.engine.kernels.jit import kernel
from circuits.engine.lowering.decompose import decompose

_QUARTERS = g.column(lambda kind: {g.S: 1, g.Z: 2, g.SDG: 3}.get(kind.code, 0))
_NEVER_CLIFFORD = g.kind_set(g.T, g.TDG) | (g.QUBITS == 3)
_ALLOWED = g.kind_set(g.H, g.X, g.CX, g.CZ, g.S, g.Z, g.SDG, g.RZ)
_CONFIRMED_BY = "Pauli propagation"

Operator = tuple[Array, int]
"""Whether there is an X and whether a Z, by qubit (both make a Y); and 1 for a minus sign."""


def pauli_counterexample(problem: Problem, budget: Budget) -> Counterexample:
    """From the X or the Z of a qubit that the miter moves, at its inputs or at its outputs."""
    if problem.qubits["asserted"].any() or any(problem.asserting_inside):
        raise GaveUp("a Pauli operator may differ only on inputs that break an assertion")
    first, second = (_Clifford(gates, problem, budget) for gates in problem.sides)
    reduced, residue = reduce_miter(problem, 0.0, budget)
    start = np.zeros((len(problem.qubits), 2), dtype=np.uint8)
    if residue.moved:
        start[reduced.qubits["number"][residue.moved[0]], residue.moved[1]] = 1
    if problem.plain:
        one, other = (_text(each.carry((start, 0), 1)) for each in (first, second))
        sentence = "The circuits take this Pauli operator to different ones."
        if one != other:
            return Counterexample("pauli", _text((start, 0)), (one, other), sentence, _CONFIRMED_BY)
    for observable in _observables(problem, (start, 0), first.carry((start, 0), 1)):
        one, other = (_on_inputs(each.carry(observable, -1), problem) for each in (first, second))
        sentence = "Measuring this Pauli operator on the outputs measures different ones on the inputs."
        if one != other:
            return Counterexample("observable", _text(observable), (one, other), sentence, _CONFIRMED_BY)
    raise GaveUp("no Pauli operator tells the circuits apart")


def _observables(problem: Problem, *candidates: Operator) -> Iterator[Operator]:
    measured, unseen = problem.qubits["measured"], hidden(problem.qubits)
    return (each for each in candidates if not each[0][unseen].any() and not each[0][measured, 0].any())


def _on_inputs(operator: Operator, problem: Problem) -> str:
    """On a qubit in |0>, Z is 1, and X and Y average to 0."""
    letters, zero = operator[0].copy(), problem.qubits["zero"]
    if letters[zero, 0].any():
        return "0"
    letters[zero] = 0
    return _text((letters, operator[1]))


def _text(operator: Operator) -> str:
    letters = operator[0] @ [1, 2]
    factors = [f"{'IXZY'[letters[qubit]]}{qubit}" for qubit in np.flatnonzero(letters)]
    return "-" * operator[1] + (" ".join(factors) or "I")


class _Clifford:
    def __init__(self, gates: Gates, problem: Problem, budget: Budget) -> None:
        if gates.histogram[_NEVER_CLIFFORD].any():
            raise GaveUp("the circuits are not Clifford")
        gates = decompose(gates, g.CLIFFORD_RZ)
        self._ops, self._budget = gates.ops, budget
        self._eighths = gates.angles.eighths()
        odd = (
            gates.histogram[g.RZ] and (self._eighths[gates.ops["param"][gates.ops["kind"] == g.RZ]] & 1).any()
        )
        if not problem.unitary or gates.histogram[~_ALLOWED].any() or odd:
            raise GaveUp("the circuits are not Clifford")

    def carry(self, operator: Operator, direction: int) -> Operator:
        """U P U† for a direction of 1, and U† P U for -1."""
        letters, sign = operator[0].copy(), operator[1]
        for start in range(0, len(self._ops), SLICE)[::direction]:
            ops = self._ops[start : start + SLICE]
            sign ^= int(_carry(ops, self._eighths, direction, letters))
            self._budget.spend(len(ops))
        return letters, sign


@kernel
def _carry(ops: Array, eighths: Array, direction: int, letters: Array) -> int:
    """The rules of Aaronson and Gottesman (2004). Return whether the sign has changed."""
    sign = 0
    for number in range(len(ops)):
        op = ops[number if direction > 0 else len(ops) - 1 - number]
        x, z = letters[op.a, 0] & 1, letters[op.a, 1] & 1
        if op.kind == g.CX or op.kind == g.CZ:
            # CZ is CX with X and Z exchanged on the target.
            half = 0 if op.kind == g.CX else 1
            other_x, other_z = letters[op.b, half] & 1, letters[op.b, 1 - half] & 1
            sign ^= x & other_z & (other_x ^ z ^ 1 ^ half)
            letters[op.b, half], letters[op.a, 1] = other_x ^ x, z ^ other_z
        elif op.kind == g.H:
            sign ^= x & z
            letters[op.a, 0], letters[op.a, 1] = z, x
        elif op.kind == g.X:
            sign ^= z
        else:
            for _ in range(
                direction * (eighths[op.param] // 2 if op.kind == g.RZ else _QUARTERS[op.kind]) & 3
            ):
                sign ^= x & z
                z ^= x
            letters[op.a, 1] = z
    return sign
