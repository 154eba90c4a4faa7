"""One check under way: its problems, and the ways from a suspicion to a confirmed counterexample."""

import contextlib
from dataclasses import replace

import numpy as np

from circuits.engine.equivalence.budget import Budget, GaveUp
from circuits.engine.equivalence.options import Options
from circuits.engine.equivalence.prepare.common_ends import load
from circuits.engine.equivalence.prepare.controlled import as_controlled, with_one_target
from circuits.engine.equivalence.prepare.pairing import Pairing
from circuits.engine.equivalence.prepare.problem import Problem
from circuits.engine.equivalence.prepare.tolerance import default_tolerance
from circuits.engine.equivalence.prepare.wire_roles import wire_roles
from circuits.engine.equivalence.simulation.outputs import AMPLITUDES, LABELS, run_sparse
from circuits.engine.equivalence.simulation.search import Search
from circuits.engine.equivalence.simulation.witness import Witness
from circuits.engine.equivalence.verdict import Counterexample, DiagramRun


class CheckState:
    def __init__(self, pairing: Pairing, options: Options) -> None:
        self.pairing, self.options = pairing, options
        self.prefix = self.suffix = 0
        """The operations that the circuits are known to start and to end with alike."""
        self.diagrams: list[DiagramRun] = []
        self.tolerance = options.tolerance or 0.0
        self._whole: Problem | None = None
        self._middle: Problem | None = None
        self.refutable: list[Problem] = []
        """The problems whose counterexamples count: the whole circuits first, and then their middles."""
        self._searches: dict[Problem, Search] = {}

    def subject(self, budget: Budget) -> Problem:
        """The smallest problem whose proof is one for the circuits."""
        if subject := self._middle or self._whole:
            # Every method starts by renumbering or lowering it.
            budget.foresee_pass(subject.size, len(subject.qubits))
            return subject
        self._load(budget)
        subject = self._middle or self._whole
        assert subject is not None
        if self.options.tolerance is None:
            self.tolerance = default_tolerance(subject)
            if not self.tolerance:
                self.pairing.assume("tiny exact angles are meant, so the tolerance is 0 unless one is given.")
        return self.subject(budget)

    def _load(self, budget: Budget) -> None:
        shortened = bool(self.prefix or self.suffix)
        try:
            self._whole = self.pairing.whole(budget)
        except GaveUp:
            if not shortened:
                raise
        plain = self.pairing.surely_plain if self._whole is None else self._whole.plain
        # Ends that open, release or measure wires may have been taken off the whole circuits, but not off these.
        plain &= self.pairing.only_gates
        if shortened and (plain or self._whole is None):
            self._middle = self.pairing.middle(self.prefix, self.suffix, budget)
        self.refutable = [each for each in (self._whole, self._middle if plain else None) if each]

    @property
    def least_distance(self) -> float:
        """No smaller tolerance would accept the circuits, as the simulations have shown."""
        return max((each.witness.least_distance for each in self._searches.values()), default=0.0)

    @property
    def pure_witness(self) -> Witness | None:
        """That of the whole circuits, if it has run them and their outputs are pure states of which all is seen."""
        whole = self._whole
        if whole is None or whole not in self._searches or not whole.unitary or whole.partial:
            return None
        return self._searches[whole].witness

    def search_of(self, problem: Problem, budget: Budget) -> Search:
        if problem not in self._searches:
            budget.foresee_pass(problem.size, len(problem.qubits))
            self._searches[problem] = Search(Witness(problem, self.tolerance))
        return self._searches[problem]

    def search(self, rounds: int, budget: Budget) -> Counterexample:
        self.subject(budget)
        failure = GaveUp("the circuits are too large to be held")
        for number, problem in enumerate(self.refutable):
            try:
                found = self.search_of(problem, budget).run(
                    rounds, budget.share(1 / (len(self.refutable) - number))
                )
            except GaveUp as error:
                failure = error
            else:
                return self.placed(found, problem, budget)
        raise failure

    def confirm(self, suspects: list[dict[int, int]], budget: Budget) -> Counterexample:
        """Inputs of the subject, as labels by qubit."""
        problem = self.subject(budget)
        if problem in self.refutable:
            witness = self.search_of(problem, budget).witness
            witness.limit = max(witness.limit, 1 << 17)
            for labels in suspects:
                if found := witness.confirm(witness.stimulus(labels), budget):
                    return self.placed(found, problem, budget)
        raise GaveUp("the circuits seem to differ, but no simulation confirms it")

    def placed(self, found: Counterexample, problem: Problem, budget: Budget) -> Counterexample:
        """One for the middles is carried back to the start if it can be, and otherwise says where it stands."""
        if problem is not self._middle:
            return found
        if found.kind == "state" and self._whole:
            with contextlib.suppress(GaveUp):
                if lifted := self._at_start(found, self._whole, budget.share(0.5)):
                    return lifted
        where = (
            f" It is for the circuits without the first {self.prefix:,} and the last {self.suffix:,} operations,"
            " which they have in common."
        )
        return replace(
            found, explanation=found.explanation + where, start=self.prefix, skipped_at_end=self.suffix
        )

    def _at_start(self, found: Counterexample, whole: Problem, budget: Budget) -> Counterexample | None:
        stimulus = np.array([LABELS.index(label) for label in found.input])
        prefix = wire_roles(load(self.pairing.blocks[0], 0, self.prefix, budget), len(stimulus)).gates
        witness = self.search_of(whole, budget).witness
        output = run_sparse(as_controlled(with_one_target(prefix.inverse())), stimulus, witness.limit, budget)
        if not output.alone.all():
            return None
        labels = np.abs(output.own_states(np.arange(len(stimulus))) @ AMPLITUDES.conj().T).argmax(axis=1)
        return witness.confirm(witness.stimulus(dict(enumerate(labels.tolist()))), budget)
