"""The tableau method: merge the rotations of the miter, and judge what is left."""

import itertools
from collections.abc import Iterator

import numpy as np

from circuits.engine.equivalence.budget import PYTHON_STEP, Budget, GaveUp
from circuits.engine.equivalence.prepare.problem import Problem
from circuits.engine.equivalence.prepare.tolerance import DEFAULT_TOLERANCE, has_rounded_angles
from circuits.engine.equivalence.tableau.miter import Miter
from circuits.engine.equivalence.tableau.narrowing import narrowings
from circuits.engine.equivalence.tableau.program import programs
from circuits.engine.equivalence.tableau.residue import Ends, Residue, as_bits, judge
from circuits.engine.ir import gates as g
from circuits.engine.lowering.decompose import decompose
from circuits.engine.lowering.multi_controlled import MULTI_CONTROLLED

_FLOAT_ROUNDING = 1e-12
_COARSE_ROUNDING = 2e-3
_QUICK_WORDS = 1 << 22
_VERY_WIDE = 1 << 17
"""Sparse rows gain less from the order of so many busy qubits than a renumbered copy of the gates costs."""


def reduce_miter(
    problem: Problem, tolerance: float, budget: Budget, by_regions: bool = True, lowerings: int | None = None
) -> tuple[Problem, Residue]:
    """A residue that is the identity within the tolerance, or else the last one that could be judged.

    With it comes the problem on whose qubits it is. `by_regions` adds `resynthesised`, which is slower, and lets
    the operators of a wide miter take all the memory. `lowerings` limits how many of those of wide gates are tried.
    """
    judged, failure = None, GaveUp()
    for lowered in itertools.islice(_narrowings(problem, budget), lowerings):
        pair = programs(lowered.first, lowered.second, budget)
        for rounding, at_output in itertools.product(_roundings(lowered, tolerance), _sides(lowered)):
            try:
                miter = Miter(pair, len(lowered.qubits), rounding, budget)
                for program, sign in [(pair[0], 1), (pair[1], -1)][:: -1 if at_output else 1]:
                    miter.run(program, sign, None if by_regions else _quick_words(miter.qubits))
                residue = judge(miter, _ends(lowered, at_output), rounding, by_regions, budget)
            except GaveUp as error:
                budget.spend()
                failure = error
                continue
            if residue.proves(tolerance) or (lowered.plain and residue.refutes(tolerance)):
                return lowered, residue
            if residue.least:
                judged = lowered, residue
            else:
                failure = GaveUp(f"the angles differ by {residue.distance:.2g} in all, above the tolerance")
    if judged is None:
        raise failure
    return judged


def _quick_words(qubits: int) -> int:
    """A ladder of CNOTs across a wide circuit makes every operator long, and other methods do better there."""
    return max(_QUICK_WORDS, 12 * qubits)


def places_in_miter(problem: Problem, budget: Budget) -> dict[int, int]:
    """If the Clifford part of the miter on the outputs moves whole qubits, where it takes those that it moves.

    The rotations that are left are not looked at, so this is a guess at an output permutation, and no proof.
    """
    problem.require_unitary()
    lowered = next(_narrowings(problem, budget))
    pair, numbers = programs(lowered.first, lowered.second, budget), lowered.qubits["number"].tolist()
    miter = Miter(pair, len(numbers), _COARSE_ROUNDING * has_rounded_angles(lowered), budget)
    miter.run(pair[1], -1)
    miter.run(pair[0], 1)
    places = {}
    for qubit in np.flatnonzero(miter.moved().any(axis=1) & ~lowered.qubits["garbage"]).tolist():
        budget.spend(PYTHON_STEP * (20 + len(numbers) // 8))
        x, z = miter.row(qubit, 0), miter.row(qubit, 1)
        if (support := x.x | x.z | z.x | z.z).bit_count() != 1:
            raise GaveUp("the miter is no permutation of the qubits")
        places[numbers[qubit]] = numbers[support.bit_length() - 1]
    return places


def _ends(problem: Problem, at_output: bool) -> Ends:
    """Ancillas can be judged only in a miter on the inputs, and garbage only in one on the outputs."""
    zero, garbage, measured = (as_bits(problem.qubits[role]) for role in ("zero", "garbage", "measured"))
    return Ends(0, garbage, measured) if at_output else Ends(zero)


def _sides(problem: Problem) -> list[bool]:
    return [False, True] if problem.unitary and problem.partial else [False]


def _roundings(problem: Problem, tolerance: float) -> list[float]:
    """How far one angle may be moved. The least that does is best, for the distance adds up."""
    if not len(problem.first.angles) + len(problem.second.angles):
        return [0.0]
    # Where a tool has dropped the finest of many small rotations, only a rounding just above those will do.
    between = [tolerance / 128, tolerance / 32, tolerance / 8] if tolerance > DEFAULT_TOLERANCE else []
    return sorted({least_rounding(problem, tolerance), tolerance / 512, *between, 2 * tolerance})


def least_rounding(problem: Problem, tolerance: float) -> float:
    return min(_FLOAT_ROUNDING, tolerance) if has_rounded_angles(problem) else 0.0


def _narrowings(problem: Problem, budget: Budget) -> Iterator[Problem]:
    if not (problem.first.histogram + problem.second.histogram)[MULTI_CONTROLLED].any():
        yield _compact(problem, budget)
        return
    for borrowable in problem.borrowable or [np.arange(len(problem.qubits))]:
        for first, second in narrowings(problem.sides, borrowable, budget):
            yield _compact(problem.with_gates(first, second), budget)


def _compact(problem: Problem, budget: Budget) -> Problem:
    if len(problem.qubits) <= 64 or _VERY_WIDE < len(problem.qubits) <= problem.size:
        return problem
    budget.foresee_pass(problem.size, len(problem.qubits))
    if not problem.unitary:
        # How a symmetric gate is lowered depends on the numbers of its qubits, and under a condition that shows.
        problem = problem.with_gates(*(decompose(each, g.CLIFFORD_RZ) for each in problem.sides))
    return problem.compact
