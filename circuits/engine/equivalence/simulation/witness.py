"""Confirming a counterexample, by running both circuits on it gate by gate.

Whichever method suspects an input, only this makes a verdict of it.
"""

import cmath
import math
from functools import cached_property
from typing import NamedTuple

import numpy as np

from circuits.engine.equivalence.budget import Budget
from circuits.engine.equivalence.prepare.controlled import Controlled
from circuits.engine.equivalence.prepare.problem import Problem, hidden
from circuits.engine.equivalence.prepare.tolerance import float_noise
from circuits.engine.equivalence.simulation.coherence import Ending
from circuits.engine.equivalence.simulation.deferred_measurement import purified
from circuits.engine.equivalence.simulation.differences import (
    Difference,
    compare_mixed,
    compare_pure,
    entry_texts,
)
from circuits.engine.equivalence.simulation.inner_assertions import InnerAssertions
from circuits.engine.equivalence.simulation.outputs import (
    LABELS,
    PLUS,
    ZERO,
    Output,
    TooEntangled,
    run_dense,
    run_sparse,
)
from circuits.engine.equivalence.verdict import Counterexample
from circuits.engine.kernels.arrays import Array

MAX_DENSE_QUBITS = 21
_ALWAYS_DENSE = 6


class _Ended(NamedTuple):
    """A basis input on which both circuits give the same basis state."""

    stimulus: Array
    first: Ending
    second: Ending


class Witness:
    """Stimuli are on the qubits of `problem`, which has no idle ones."""

    def __init__(self, problem: Problem, tolerance: float) -> None:
        self._width, self.problem = len(problem.qubits), problem.in_order
        self._tolerance = tolerance + float_noise(problem) + 1e-12
        self._circuits: list[tuple[Controlled, int]] = []
        self._whole, self._inner = problem, dict[int, InnerAssertions]()
        self._reference: tuple[Array, complex] | None = None
        self._ended: _Ended | None = None
        self.limit = 1 << 10
        """The most terms of a sparse cluster."""
        self.least_distance = 0.0
        """How far apart the counterexamples have shown the circuits to be, at least."""
        self.differing: tuple[Output, Output] | None = None
        """The outputs on the last counterexample that was simulated."""

    def stimulus(self, labels: dict[int, int]) -> Array:
        """From labels by the qubits' numbers in the circuits. The others are 0."""
        return np.array(
            [labels.get(number, ZERO) for number in self.problem.qubits["number"].tolist()], dtype=int
        )

    def confirm(self, stimulus: Array, budget: Budget) -> Counterexample | None:
        """A basis state is also compared in phase with the first one that was tried."""
        stimulus = np.where(self.problem.qubits["zero"], ZERO, stimulus)
        found = self._compare(stimulus, budget)
        if isinstance(found, _Ended):
            self._ended = self._ended or found
            return self._by_coherence(self._ended, found, budget)
        if isinstance(found, complex) and (stimulus < PLUS).all():
            self._reference = self._reference or (stimulus, found)
            if abs(found - self._reference[1]) > 4 * self._tolerance + 1e-7:
                return self._between(self._reference, (stimulus, found), budget)
        return found if isinstance(found, Counterexample) else None

    @cached_property
    def _mixed(self) -> bool:
        return self.problem.partial or not self.problem.unitary

    def _compare(self, stimulus: Array, budget: Budget) -> Counterexample | complex | _Ended | None:
        """A counterexample, or else the phase between the outputs if they have one, or else how they end."""
        (first, second), dense = self.run(stimulus, budget)
        if not self._is_allowed(stimulus, (first, second), budget):
            return None
        threshold, found = self._tolerance + first.error + second.error, None
        if self._mixed:
            found = compare_mixed(first, second, *self._roles(len(first.qubits)), 2 * threshold, budget)
        if found is None and self.problem.unitary:
            pure = compare_pure(first, second, threshold, budget)
            if not isinstance(pure, Difference):
                return pure
            found = None if self._mixed else pure
        if found:
            self.differing = first, second
            return self._counterexample(stimulus, found, "dense" if dense else "sparse")
        return self._ending(stimulus, first, second, budget) if self._mixed else None

    def _ending(self, stimulus: Array, first: Output, second: Output, budget: Budget) -> _Ended | None:
        """Only where no assertion fails, since then none does on a superposition of two such inputs."""
        asserted = np.flatnonzero(self.problem.qubits["asserted"])
        if (stimulus >= PLUS).any() or not first.are_zero(asserted):
            return None
        visible = self._roles(len(first.qubits))[0]
        one, other = (Ending.of(each, visible, budget) for each in (first, second))
        alike = one and other and np.array_equal(one.values, other.values)
        return _Ended(stimulus, one, other) if one and other and alike else None

    def _coherences(self, low: _Ended, high: _Ended) -> tuple[complex, complex]:
        """Of each circuit, between the outputs of the two inputs. Both are 0 if they cannot be told."""
        visible, measured = self._roles(len(low.first.values) + len(low.first.leaders))
        one, other = low.first.coherence(high.first), low.second.coherence(high.second)
        dephased = (low.first.values != high.first.values)[measured[visible]].any()
        return (0, 0) if one is None or other is None or dephased else (one, other)

    def _gap(self, low: _Ended, high: _Ended) -> float:
        """Between those, less all that may be put down to rounding."""
        one, other = self._coherences(low, high)
        return abs(one - other) - sum(each.error for each in (*low[1:], *high[1:])) - 1e-7

    def _by_coherence(self, low: _Ended, high: _Ended, budget: Budget) -> Counterexample | None:
        """Bisect two basis states whose coherences differ, down to two that differ in one qubit."""
        while low is not high and self._gap(low, high) > 2 * self._tolerance:
            differing = np.flatnonzero(low.stimulus != high.stimulus)
            if len(differing) <= 1:
                return self._incoherent(low, high)
            middle, half = low.stimulus.copy(), differing[: len(differing) // 2]
            middle[half] = high.stimulus[half]
            found = self._compare(middle, budget)
            if not isinstance(found, _Ended):
                return found if isinstance(found, Counterexample) else None
            low, high = (low, found) if self._gap(low, found) > self._gap(found, high) else (found, high)
        return None

    def _incoherent(self, low: _Ended, high: _Ended) -> Counterexample:
        stimulus = np.where(low.stimulus == high.stimulus, low.stimulus, PLUS)
        one, other = self._coherences(low, high)
        self.least_distance = max(self.least_distance, abs(one - other) / 2)
        (qubit,) = np.flatnonzero(stimulus == PLUS)
        return Counterexample(
            "state",
            self._label(stimulus),
            entry_texts(one, other),
            "The entry ⟨a|ρ|b⟩ of the density matrix differs on this input. Both circuits give |a⟩ where qubit "
            f"{self.problem.qubits['number'][qubit]} starts as {low.stimulus[qubit]}, and |b⟩ where it starts as "
            f"{high.stimulus[qubit]}.",
            "sparse simulation",
        )

    def run(self, stimulus: Array, budget: Budget) -> tuple[list[Output], bool]:
        """The output of each circuit, and whether dense vectors were needed."""
        problem = self.problem
        if not self._circuits:
            budget.foresee_pass(problem.size, 0)
            sizes = len(problem.qubits), len(problem.bits)
            self._circuits = [purified(gates, *sizes, budget) for gates in problem.sides]
        width = max(qubits for _, qubits in self._circuits)
        stimulus = np.append(stimulus, np.full(width - len(stimulus), ZERO))
        if not 0 < width <= _ALWAYS_DENSE:
            # A sparse term costs as much as sixteen dense ones.
            limit = min(self.limit, max(1 << width >> 4, 2))
            try:
                return [run_sparse(circuit, stimulus, limit, budget) for circuit, _ in self._circuits], False
            except TooEntangled:
                if width > MAX_DENSE_QUBITS or 1 << width > 16 * self.limit:
                    raise
        return [run_dense(circuit, stimulus, budget) for circuit, _ in self._circuits], True

    def _is_allowed(self, stimulus: Array, outputs: tuple[Output, Output], budget: Budget) -> bool:
        """An input on which every circuit with assertions breaks them is none of theirs."""
        closing = [np.flatnonzero(self.problem.qubits["asserted"] >> side & 1) for side in range(2)]
        asserting = [side for side in range(2) if len(closing[side]) or self._whole.asserting_inside[side]]
        return not asserting or any(
            outputs[side].are_zero(closing[side]) and self._holds_inside(side, stimulus, budget)
            for side in asserting
        )

    def _holds_inside(self, side: int, stimulus: Array, budget: Budget) -> bool:
        if not (gates := self._whole.asserting_inside[side]):
            return True
        if side not in self._inner:
            self._inner[side] = InnerAssertions(gates, self._whole, budget)
        # So many terms as a dense run of the circuits themselves may have had.
        return self._inner[side].hold(self.problem.qubits["number"], stimulus, 16 * self.limit, budget)

    def _roles(self, width: int) -> tuple[Array, Array]:
        qubits, outputs = self.problem.qubits, ~self.problem.bits["scratch"]
        visible, measured = np.zeros((2, width), dtype=bool)
        visible[: len(qubits) + len(outputs)] = [*~hidden(qubits), *outputs]
        measured[: len(qubits) + len(outputs)] = [*qubits["measured"], *outputs]
        return visible, measured

    def _between(
        self, low: tuple[Array, complex], high: tuple[Array, complex], budget: Budget
    ) -> Counterexample | None:
        """Bisect two basis states with different phases, down to two that differ in one qubit."""
        while len(differing := np.flatnonzero(low[0] != high[0])) > 1:
            middle, half = low[0].copy(), differing[: len(differing) // 2]
            middle[half] = high[0][half]
            found = self._compare(middle, budget)
            if not isinstance(found, complex):
                return found if isinstance(found, Counterexample) else None
            if abs(found - low[1]) > abs(found - high[1]):
                high = middle, found
            else:
                low = middle, found
        stimulus = np.where(low[0] == high[0], low[0], PLUS)
        try:
            found = self._compare(stimulus, budget)
        except TooEntangled:
            return None if self._mixed else self._by_linearity(stimulus, low, high)
        return found if isinstance(found, Counterexample) else None

    def _by_linearity(
        self, stimulus: Array, low: tuple[Array, complex], high: tuple[Array, complex]
    ) -> Counterexample | None:
        qubit = int(np.flatnonzero(stimulus == PLUS)[0])
        angle = cmath.phase(low[1] / high[1] if low[0][qubit] else high[1] / low[1])
        if abs(angle) < 4 * self._tolerance + 1e-7:
            return None
        self.least_distance = max(self.least_distance, abs(angle) / 4)
        number = self.problem.qubits["number"][qubit]
        return Counterexample(
            "state",
            self._label(stimulus),
            ("(|a⟩ + |b⟩)/√2", f"(|a⟩ + exp({angle / math.pi:.6g}πi)|b⟩)/√2"),
            f"The outputs differ by a relative phase. The first circuit gives |a⟩ where qubit {number} starts "
            "as 0, and |b⟩ where it starts as 1.",
            "sparse simulation",
        )

    def _label(self, stimulus: Array) -> str:
        labels = np.zeros(self._width, dtype=int)
        labels[self.problem.qubits["number"]] = stimulus
        return np.frombuffer(LABELS.encode(), dtype=np.uint8)[labels].tobytes().decode()

    def _counterexample(self, stimulus: Array, found: Difference, simulator: str) -> Counterexample:
        self.least_distance = max(self.least_distance, found.distance / (2 if found.entry else 1))
        numbers = np.concatenate([self.problem.qubits["number"], self._width + self.problem.bits["number"]])
        wires = numbers[found.qubits].tolist()
        names = [f"q{wire}" if wire < self._width else f"c{wire - self._width}" for wire in wires]
        where = " ".join(names if len(names) <= 24 else [*names[:20], "…", names[-1]])
        what = f"The state of {where}"
        if found.entry:
            row, column = found.entry
            what = f"The entry ⟨{row}|ρ|{column}⟩ of the density matrix of {where}"
            what = f"The probability of finding {where} as {row}" if row == column else what
        return Counterexample(
            "state",
            self._label(stimulus),
            found.outputs,
            f"{what} differs on this input.",
            f"{simulator} simulation",
            tuple(wires),
        )
