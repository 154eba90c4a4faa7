"""The method of path sums: from a problem to two programs, and to a bound on their distance."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from circuits.engine.equivalence.budget import Budget, GaveUp
from circuits.engine.equivalence.path_sums.ands import with_ands_as_toffolis
from circuits.engine.equivalence.path_sums.fallback import with_fallbacks_as_rotations
from circuits.engine.equivalence.path_sums.identity import Differs, distance_between
from circuits.engine.equivalence.path_sums.inputs import Inputs
from circuits.engine.equivalence.path_sums.lowered import Lowered, lower
from circuits.engine.equivalence.path_sums.program import Step, angles_of, steps_of
from circuits.engine.equivalence.path_sums.turns import Turns
from circuits.engine.equivalence.path_sums.words import with_words_as_rotations
from circuits.engine.equivalence.prepare.problem import Problem, hidden, places_of
from circuits.engine.ir import gates as g
from circuits.engine.ir.angle_table import NOT_EIGHTHS
from circuits.engine.ir.gate_array import Gates
from circuits.engine.ir.records import NONE
from circuits.engine.ir.wires import in_order_of_use, localised, moved
from circuits.engine.kernels.arrays import Array
from circuits.engine.lowering.multi_controlled import MULTI_CONTROLLED

_WORK_A_GATE = 150
_NARROW = 10
_MARGIN = 1e-9
"""For what is lost in adding up the errors."""


class Proved(NamedTuple):
    distance: float
    assuming: bool
    """Whether it holds only for the inputs on which the first circuit's assertions do."""


def suits_path_sums(problem: Problem) -> bool:
    """Whether the other methods have little hope: one circuit has gadgets, ancillas or words that the other lacks."""
    first, second = (gates.histogram for gates in problem.sides)
    if first[g.IS_MEASURE].sum() != second[g.IS_MEASURE].sum():
        return True
    if len(problem.qubits) <= _NARROW:
        return False
    if _seems_synthesised(*problem.sides) or _seems_synthesised(*problem.sides[::-1]):
        return True
    if not problem.qubits["zero"].any():
        return False
    own = np.setxor1d(localised(problem.first)[1], localised(problem.second)[1], assume_unique=True)
    return bool(problem.qubits["zero"][own].any())


def _seems_synthesised(rotations: Gates, words: Gates) -> bool:
    more_hadamards = words.histogram[g.H] > 3 * rotations.histogram[g.H] + _NARROW
    return bool(more_hadamards and _has_rotations(rotations) and not _has_rotations(words))


def _has_rotations(gates: Gates) -> bool:
    if not gates.histogram[g.ANGLES > 0].any():
        return False
    rows = gates.ops["param"][g.ANGLES[gates.ops["kind"]] > 0]
    return bool((gates.angles.eighths()[rows] == NOT_EIGHTHS).any())


def path_sum_distance(problem: Problem, tolerance: float, budget: Budget) -> float:
    return by_path_sums(problem, tolerance, budget).distance


def by_path_sums(problem: Problem, tolerance: float, budget: Budget) -> Proved:
    """The assertions that the problem keeps of the second circuit are proved too. `Differs` has its qubits."""
    budget.foresee(_WORK_A_GATE * problem.size)
    question, failures = _Question(problem, budget), list[GaveUp]()
    inputs = question.inputs()
    for pair in question.readings(tolerance):
        try:
            return Proved(question.distance(pair, inputs.on_new_graph(), tolerance), inputs.restricted)
        except Differs as error:
            failures.append(Differs(question.qubits["number"][error.ones].tolist()))
        except GaveUp as error:
            budget.spend()
            failures.append(error)
    raise failures[0]


class _Question:
    """A problem on the wires that it uses, and one more qubit: the flag of the wide gates."""

    def __init__(self, problem: Problem, budget: Budget) -> None:
        self._problem, self._budget = problem, budget
        asserting, second = problem.asserting or problem.sides
        used = [localised(gates)[1:] for gates in (asserting, second)]
        qubits, bits = (in_order_of_use(np.concatenate(wires)) for wires in zip(*used, strict=True))
        self.qubits, self._scratch = problem.qubits[qubits], problem.bits["scratch"][bits]
        self._maps = places_of(qubits, len(problem.qubits)), places_of(bits, len(problem.bits))
        self._width, self._asserting = len(qubits) + 1, asserting
        self._exact = self._lowered(problem.first), self._lowered(second)

    def _lowered(self, gates: Gates) -> Lowered:
        self._budget.spend(_WORK_A_GATE // 2 * len(gates))
        in_place = all(np.array_equal(each, np.arange(len(each))) for each in self._maps)
        return lower(gates if in_place else moved(gates, *self._maps), len(self.qubits))

    def inputs(self) -> Inputs:
        zero = [*self.qubits["zero"].tolist(), True]
        inputs = Inputs.of(zero, len(self._scratch), self._problem.free_bits, self._budget)
        # Where both circuits have closing assertions, an input counts if it keeps those of either.
        asserted = self.qubits["asserted"]
        closing = np.flatnonzero((asserted == 1) & ~(self._problem.qubits["asserted"] & 2).any())
        if not len(closing) and not self._asserting.histogram[g.RELEASE_ZERO]:
            return inputs
        ops = self._asserting.ops
        plain = self._lowered(
            self._asserting.select((ops["kind"] != g.RELEASE_ZERO) | (ops["condition"] == NONE))
        )
        turns, (steps,) = self._programs(plain)
        steps += _on_each(g.RELEASE_ZERO, closing)
        return inputs.where_assertions_hold(steps, turns, self._scratch, self._problem.trusting)

    def readings(self, tolerance: float) -> Iterator[tuple[Lowered, Lowered]]:
        """First with the usual ANDs as Toffolis, which is quicker, and then with all their gates."""
        first, second = (with_ands_as_toffolis(each, self._scratch) for each in self._exact)
        if first is not self._exact[0] or second is not self._exact[1]:
            yield from self._with_words((first, second), tolerance)
        yield from self._with_words(self._exact, tolerance)

    def _with_words(
        self, exact: tuple[Lowered, Lowered], tolerance: float
    ) -> Iterator[tuple[Lowered, Lowered]]:
        """The circuits as they are and with their words as rotations, the likelier first."""
        synthesised = any(_has_rotations(each.gates) for each in exact)
        if not synthesised or not tolerance:
            yield exact
        if not tolerance:
            return
        first, second = (self._approximated(each, tolerance) for each in exact)
        if first.error or second.error:
            yield first, second
        if synthesised and bool(first.error) == bool(second.error):
            yield exact

    def _approximated(self, lowered: Lowered, tolerance: float) -> Lowered:
        self._budget.foresee(_WORK_A_GATE * len(lowered.gates))
        lowered = with_fallbacks_as_rotations(lowered, self._scratch, tolerance, self._budget)
        return with_words_as_rotations(lowered, self._width, tolerance, self._budget)

    def distance(self, pair: tuple[Lowered, Lowered], inputs: Inputs, tolerance: float) -> float:
        error = sum(each.error for each in pair)
        allowed = tolerance * (1 - 2 * _MARGIN) - error
        if allowed < 0:
            raise GaveUp(f"the synthesised rotations are off by {error:.2g} in all, above the tolerance")
        # It takes a run of its own to undo measurements, and a wide gate follows the chain that was made for it.
        turns, programs = self._programs(*sorted(pair, key=_difficulty))
        garbage = _on_each(g.RESET, np.flatnonzero(hidden(self.qubits)))
        undone, done = (steps + garbage for steps in programs)
        return (error + distance_between(undone, done, inputs, turns, self._scratch, allowed)) * (1 + _MARGIN)

    def _programs(self, *circuits: Lowered) -> tuple[Turns, list[list[Step]]]:
        angles = [angles_of(each) for each in circuits]
        turns = Turns([angle for each in angles for angle in each.values()])
        whole_numbers = ({row: turns.of(angle) for row, angle in each.items()} for each in angles)
        return turns, [
            steps_of(lowered, own, turns, self._width, self._budget)
            for lowered, own in zip(circuits, whole_numbers, strict=True)
        ]


def _difficulty(lowered: Lowered) -> tuple[int, ...]:
    histogram = lowered.gates.histogram
    measurements = histogram[g.IS_MEASURE].sum() + lowered.measured_ands
    return measurements, -histogram[MULTI_CONTROLLED].sum(), len(lowered.gates)


def _on_each(kind: int, qubits: Array) -> list[Step]:
    return [(kind, qubit, NONE, NONE) for qubit in qubits.tolist()]
