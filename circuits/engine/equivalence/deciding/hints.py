"""The likely cause of a verdict that is no proof: rounded angles, borrowed qubits, or outputs in another order.

A hint is never a guess. The circuits are checked again with the options that it names, and it is given only
if that check proves them equal.
"""

import contextlib
import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from circuits.engine.equivalence.budget import Budget, GaveUp
from circuits.engine.equivalence.deciding.moved_outputs import no_order_within, output_orders
from circuits.engine.equivalence.deciding.state import CheckState
from circuits.engine.equivalence.options import Options
from circuits.engine.equivalence.prepare.borrowed import borrowable, is_transpiled
from circuits.engine.equivalence.prepare.pairing import Pairing
from circuits.engine.equivalence.verdict import Hint, Verdict
from circuits.engine.ir.errors import CircuitError
from circuits.engine.kernels.arrays import Array
from circuits.engine.tree.circuit import Circuit

# Angles written with six decimals need 1e-5, and those with two or three need the last.
_TOLERANCES = [1e-7, 1e-5, 1e-4, 1e-3, 1e-2]

Changes = dict[str, Any]
"""Options by name."""


@dataclass(frozen=True)
class Hinting:
    first: Circuit
    second: Circuit
    options: Options
    decide: Callable[[CheckState, Budget], Verdict]

    def hint(self, verdict: Verdict, failed: CheckState, budget: Budget) -> Hint | None:
        """Finding none, for whatever reason, leaves the verdict as it is."""
        with contextlib.suppress(GaveUp, MemoryError, CircuitError):
            # Where nothing tells the circuits apart, the permutations must be left some of the time.
            if found := self._looser({}, _least_distance(verdict, failed), budget.share(0.7)):
                return found
            for changes in self._guesses(failed, budget):
                found, least = self._tried(changes, budget.share(0.7))
                if found := found or self._looser(changes, least, budget.share(0.7)):
                    return found
        return None

    def _guesses(self, failed: CheckState, budget: Budget) -> Iterator[Changes]:
        for ancillas in borrowable(failed.pairing, self.options):
            yield {"ancillas": ancillas}
        if self._may_be_permuted(failed, budget):
            with contextlib.suppress(GaveUp):
                yield from self._permutations(failed.pairing, budget)
        # A gate that was read as its definition does not show that the transpiler could borrow for it.
        if is_transpiled(self.first, self.second) and not self.options.from_zero:
            yield {"from_zero": True}

    def _may_be_permuted(self, failed: CheckState, budget: Budget) -> bool:
        """Most circuits that differ are not, and that shows without preparing them again."""
        witness, largest = failed.pure_witness, max(*_TOLERANCES, failed.tolerance)
        # An explicit permutation could make ancillas of qubits that are only idle in the narrower circuit.
        if witness is None or not witness.differing or self.first.layout.qubits != self.second.layout.qubits:
            return True
        return not no_order_within(largest, witness, budget.share(0.1))

    def _tried(self, changes: Changes, budget: Budget) -> tuple[Hint | None, float]:
        """The hint, if these changes give a proof. Otherwise, the largest tolerance that is ruled out."""
        budget.foresee_pass(0, self.first.layout.qubits)
        options = replace(self.options, **changes)
        state = CheckState(Pairing(self.first, self.second, options), options)
        verdict = self.decide(state, budget)
        if verdict.distance is None:
            return None, _least_distance(verdict, state)
        as_json = {name: list(each) if isinstance(each, tuple) else each for name, each in changes.items()}
        return Hint(as_json, verdict.distance), 0.0

    def _looser(self, changes: Changes, least: float, budget: Budget) -> Hint | None:
        """The tolerances in turn, but for those that a counterexample has ruled out."""
        for tolerance in _TOLERANCES:
            if tolerance > least and budget.seconds > 0:
                found, least = self._tried(changes | {"tolerance": tolerance}, budget)
                if found:
                    return found
        return None

    def _permutations(self, pairing: Pairing, budget: Budget) -> Iterator[Changes]:
        """An output permutation ends all matching by name or layout, so the inputs are then spelled out too."""
        budget.foresee_pass(0, 4 * self.first.layout.qubits)
        starts, count = _starts(pairing), self.first.layout.qubits
        inputs: Changes = {}
        if not self.options.permutation and (starts != np.arange(len(starts))).any():
            inputs["permutation"] = tuple(starts[:count].tolist())
        unmoved = replace(self.options, **inputs)
        unmoved = replace(unmoved, output_permutation=unmoved.permutation or tuple(range(count)))
        explicit = Pairing(self.first, self.second, unmoved)
        starts = _starts(explicit)
        seen = {unmoved.output_permutation[:count] if pairing.in_step else self.options.output_permutation}
        for order in output_orders(explicit.whole(budget), budget):
            if (ends := tuple(starts[order][:count].tolist())) not in seen:
                seen.add(ends)
                yield inputs | {"output_permutation": ends}


def _least_distance(verdict: Verdict, state: CheckState) -> float:
    """Clifford circuits that differ in a Pauli operator are far apart."""
    clifford = verdict.counterexample and verdict.counterexample.kind != "state"
    return math.inf if clifford else max(state.tolerance, state.least_distance)


def _starts(pairing: Pairing) -> Array:
    """For each qubit of the first circuit, and then each that it lacks, the qubit of the second that stands for it."""
    one, other = (
        np.concatenate([call.qubits, np.setdiff1d(np.arange(block.qubits), call.qubits)])
        for block in pairing.blocks
        for call in block.calls()
    )
    return np.argsort(other)[one]
