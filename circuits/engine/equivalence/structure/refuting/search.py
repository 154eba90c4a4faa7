"""Searching two block trees for a classical input that tells them apart."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from circuits.engine.equivalence.budget import Budget
from circuits.engine.equivalence.structure.claims import Calls, Claim, Span
from circuits.engine.equivalence.structure.classical_runs import ALL_LANES, LANES, ClassicalRun, Lanes
from circuits.engine.equivalence.structure.opening import stretch_of
from circuits.engine.equivalence.structure.refuting.always_kept import always_kept
from circuits.engine.equivalence.structure.refuting.midway import clean_stretch
from circuits.engine.equivalence.structure.refuting.superposed import Superposed
from circuits.engine.equivalence.verdict import Counterexample
from circuits.engine.kernels.arrays import Array

# The chance of a 1. Inputs of nearly all ones or all zeros reach the gates with many controls.
_DENSITIES = np.resize([0.5, 0.5, 0.9, 0.5, 0.75, 0.1, 0.97, 0.25], LANES)
_MOST_ROUNDS, _OPERATIONS_IN_ALL = 8, 1 << 20
_SHOWN = 24
_CONFIRMED_BY = "classical simulation"
_SAMPLED = " That shows on basis states drawn from the superposition with which both circuits open."
_MIDWAY = (
    " It is given after {:,} operations of the first circuit and {:,} of the second."
    " Those are proved equal and unitary, so some input leads to it."
)


@dataclass(frozen=True)
class ClassicalSearch:
    claim: Claim
    """About the two whole circuits."""
    outputs: Array
    binding: Array
    """Masks of the qubits. Where the second side breaks an assertion on one that is not binding, the input is left
    out: a circuit with no assertions, such as an export, says nothing of which inputs are meant."""
    mutual: bool
    """Whether the first side's assertions, too, must hold wherever the second's do."""
    both_assert: bool
    swapped: bool
    """Whether the claim's first side is the second circuit."""
    tolerance: float

    def counterexample(self, run: ClassicalRun) -> Counterexample | None:
        one, other = (Superposed.of(side[0], len(self.outputs), run) for side in self._sides)
        if one and other and one.opens_as(other) and (found := self._in_superposition(run, one, other)):
            return found
        rng = np.random.default_rng(0)
        for _ in range(self._rounds):
            inputs = self._inputs(rng)
            first = Lanes.starting(inputs)
            run.follow(self.claim.first[0], first)
            if first.lost == ALL_LANES:
                return None
            # An unproved leaf is simulated on few lanes, so those that break an assertion get a run of their own.
            for lanes in filter(None, (self._suspects(first), _sound(first))):
                second = Lanes.starting(inputs, ALL_LANES ^ lanes)
                run.follow(self.claim.second[0], second)
                if found := self._difference(inputs, first, self._bound(second)):
                    return found
        return None

    def midway(
        self, run: ClassicalRun, around: Sequence[tuple[Span, Span]], budget: Budget
    ) -> Counterexample | None:
        """`around` are stretches of both sides, before each of which they are proved equal."""
        spans = clean_stretch(self.claim, around, run.footprints)
        if spans is None:
            return None
        rng, stretch = np.random.default_rng(0), stretch_of(self.claim.second[0], spans[1])
        for _ in range(_MOST_ROUNDS):
            second = Lanes.starting(states := self._inputs(rng))
            run.follow(stretch, second)
            if lanes := self._bound(second).any_broken:
                break
        if not lanes or not always_kept(self.claim.first[0], budget):
            return None
        found = self._broken(states, lanes, 1, np.flatnonzero(_on_first(second.broken, lanes))[:1])
        start, other = (span[0] for span in (spans[::-1] if self.swapped else spans))
        where = _MIDWAY.format(start, other) if start or other else ""
        return replace(found, explanation=found.explanation + where, start=start)

    def _inputs(self, rng: np.random.Generator) -> Array:
        zero = self.claim.zero
        return np.asarray(_drawn(rng, np.broadcast_to(_DENSITIES, (len(zero), LANES))) * ~zero)

    @property
    def _sides(self) -> tuple[Calls, Calls]:
        return self.claim.first, self.claim.second

    @property
    def _rounds(self) -> int:
        return min(_OPERATIONS_IN_ALL // max(*self.claim.sizes, 1) + 1, _MOST_ROUNDS)

    def _suspects(self, first: Lanes) -> int:
        """The inputs on which the first side breaks an assertion, and which count if the second keeps its own."""
        if self.mutual:
            return first.any_broken
        return first.unreturned if self.both_assert else 0

    def _bound(self, second: Lanes) -> Lanes:
        second.lost |= int(np.bitwise_or.reduce(second.broken[~self.binding]))
        second.broken[~self.binding] = 0
        return second

    def _in_superposition(
        self, run: ClassicalRun, one: Superposed, other: Superposed
    ) -> Counterexample | None:
        """All lanes belong to the one input, so the side that keeps its assertions must do so on all."""
        rng = np.random.default_rng(0)
        for _ in range(self._rounds):
            states = _drawn(rng, one.chances[:, None])
            first, second = (Lanes.starting(states, labels=one.chances % 1 > 0) for _ in range(2))
            one.follow(run, first)
            side = 0 if first.any_broken else 1
            suspects = _sound(first) if side else self._suspects(first)
            if not suspects:
                return None
            other.follow(run, second)
            if second.any_broken and not side:
                return None
            lanes = suspects & (self._bound(second).any_broken if side else _sound(second))
            if one.outweighs(lanes, self.tolerance / (first, second)[side].least_chance):
                qubits = np.flatnonzero(_on_first((first, second)[side].broken, lanes))[:1]
                found = self._broken(np.zeros_like(states), lanes, side, qubits)
                return replace(found, explanation=found.explanation + _SAMPLED)
        return None

    def _difference(self, inputs: Array, first: Lanes, second: Lanes) -> Counterexample | None:
        sound = _sound(first), _sound(second)
        differing = (first.values ^ second.values) * self.outputs
        if lanes := int(np.bitwise_or.reduce(differing)) & sound[0] & ~second.lost:
            qubits = np.flatnonzero(_on_first(differing, lanes))[:_SHOWN]
            one, other = (_text(_on_first(each.values[qubits], lanes)) for each in (first, second))
            names = " ".join(f"q{qubit}" for qubit in qubits)
            return self._found(
                inputs, lanes, (one, other), f"The state of {names} differs on this input.", qubits
            )
        for side, run, broken in [(0, first, self._suspects(first)), (1, second, second.any_broken)]:
            if lanes := broken & sound[1 - side]:
                return self._broken(inputs, lanes, side, np.flatnonzero(_on_first(run.broken, lanes))[:1])
        return None

    def _broken(self, inputs: Array, lanes: int, side: int, qubits: Array) -> Counterexample:
        name = "first" if side == self.swapped else "second"
        said = f"The {name} circuit does not return q{qubits[0]} to zero on this input, where it asserts that it does."
        broken, holding = f"q{qubits[0]} is not zero when it is released", "every assertion holds"
        return self._found(inputs, lanes, (holding, broken) if side else (broken, holding), said, qubits)

    def _found(
        self, inputs: Array, lanes: int, outputs: tuple[str, str], said: str, qubits: Array
    ) -> Counterexample:
        ordered = outputs[::-1] if self.swapped else outputs
        text = _text(_on_first(inputs, lanes))
        return Counterexample("state", text, ordered, said, _CONFIRMED_BY, tuple(qubits.tolist()))


def _drawn(rng: np.random.Generator, chances: Array) -> Array:
    """By qubit, a word whose bits are 1 with these chances."""
    ones = rng.random((len(chances), LANES), dtype=np.float32) < chances
    return np.packbits(ones, axis=1).view(np.uint64).ravel()


def _sound(lanes: Lanes) -> int:
    """Those that were followed to the end, and keep every assertion."""
    return ALL_LANES & ~lanes.lost & ~lanes.any_broken


def _on_first(words: Array, lanes: int) -> Array:
    """Their bits on the lowest of the lanes."""
    return np.asarray(words & np.uint64(lanes & -lanes) != 0)


def _text(bits: Array) -> str:
    return (bits + np.uint8(ord("0"))).tobytes().decode()
