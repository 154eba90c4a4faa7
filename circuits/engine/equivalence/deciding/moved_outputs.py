"""Guessing where the second circuit leaves each output of the first. Only a check can make a fact of a guess.

There are three clues: the bits that final measurements write, the state of each single qubit after a few
simulations, and a miter that is a permutation of the qubits.
"""

import contextlib
import math
from collections.abc import Iterator

import numpy as np

from circuits.engine.equivalence.budget import PYTHON_STEP, Budget, GaveUp
from circuits.engine.equivalence.prepare.problem import Problem
from circuits.engine.equivalence.prepare.wire_roles import final_measurements
from circuits.engine.equivalence.simulation.outputs import LABELS, ONE, Output
from circuits.engine.equivalence.simulation.witness import Witness
from circuits.engine.equivalence.tableau.reduction import places_in_miter
from circuits.engine.kernels.arrays import Array

_FEWEST_ROUNDS, _MOST_ROUNDS = 4, 12
_NARROW = 12

_FEW_FACTORS = 32
"""Qubits or clusters. With more, the number of terms is too large to say anything."""

# The states of two qubits are the same but for rounded angles, or too far apart for any hint.
_SAME, _APART = 1e-5, 0.05

Places = dict[int, int]
"""For some qubits of the first circuit, the qubit of the second that holds the same output."""


class _NoPermutation(Exception):
    """A simulation has left a qubit of the first circuit in a state that no qubit of the second has."""


def no_order_within(distance: float, witness: Witness, budget: Budget) -> bool:
    """Whether two unitary circuits are surely further apart than this, in whatever order one leaves its qubits.

    The witness's counterexample usually shows it. If not, a few basis states are tried.
    """
    if witness.differing and _apart_in_any_order(distance, *witness.differing):
        return True
    random, free = np.random.default_rng(0), ~witness.problem.qubits["zero"]
    with contextlib.suppress(GaveUp):
        stimuli = (random.integers(ONE + 1, size=len(free)) * free for _ in range(_FEWEST_ROUNDS))
        return any(_apart_in_any_order(distance, *witness.run(each, budget)[0]) for each in stimuli)
    return False


def _apart_in_any_order(distance: float, first: Output, second: Output) -> bool:
    """The sum of the amplitudes of each Hamming weight does not depend on the order of the qubits.

    Divided by the root of the number of terms that they may have, the sums are no further apart than the states.
    """
    count, clusters = len(first.qubits), [np.unique(each.qubits["cluster"]) for each in (first, second)]
    sizes = [each.clusters["terms"][own] for each, own in zip((first, second), clusters, strict=True)]
    if max(np.count_nonzero(each > 1) for each in sizes) > _FEW_FACTORS:
        return False
    terms: Array | float = sum(each.prod(dtype=float) for each in sizes)
    if count <= _FEW_FACTORS:
        terms = np.minimum(terms, [float(math.comb(count, weight)) for weight in range(count + 1)])
    one, other = (
        _by_weight(each, own) / np.sqrt(terms) for each, own in zip((first, second), clusters, strict=True)
    )
    squared = np.vdot(one, one).real + np.vdot(other, other).real - 2 * abs(np.vdot(one, other))
    return bool(squared > (distance + first.error + second.error) ** 2)


def _by_weight(output: Output, numbers: Array) -> Array:
    """The sums, up to a global phase. A cluster with one term only shifts them."""
    clusters, sums = output.clusters[numbers], np.ones(1, dtype=complex)
    shift = int(np.bitwise_count(output.terms["key"][clusters["start"][clusters["terms"] == 1]]).sum())
    for number in numbers[clusters["terms"] > 1]:
        terms, own = (
            output.cluster_terms(number),
            np.zeros(output.clusters[number]["members"] + 1, dtype=complex),
        )
        np.add.at(own, np.bitwise_count(terms["key"]), terms["amplitude"])
        sums = np.convolve(sums, own)
    result = np.zeros(len(output.qubits) + 1, dtype=complex)
    result[shift : shift + len(sums)] = sums
    return result


def output_orders(problem: Problem, budget: Budget) -> Iterator[Array]:
    """The guesses, each a permutation of all the problem's qubits."""
    with contextlib.suppress(_NoPermutation):
        for places in _guesses(problem, budget):
            yield _completed(places, len(problem.qubits))


def _guesses(problem: Problem, budget: Budget) -> Iterator[Places]:
    (first, one), (second, other) = (
        final_measurements(gates, len(problem.qubits)) for gates in problem.sides
    )
    if one and one.keys() == other.keys():
        yield {one[bit]: other[bit] for bit in one}
    unmeasured = problem.with_gates(first, second)
    with contextlib.suppress(GaveUp):
        yield _by_simulation(unmeasured, budget.share(0.3, 1e8 + 1000 * problem.size))
    with contextlib.suppress(GaveUp):
        yield places_in_miter(unmeasured, budget.share(0.3, 1e8 + 1000 * problem.size))


def _completed(places: Places, count: int) -> Array:
    """The other qubits stay where they are if they can."""
    order = np.arange(count)
    displaced = sorted(set(places.values()) - set(places))
    order[displaced] = sorted(set(places) - set(places.values()))
    order[list(places)] = list(places.values())
    return order


def _by_simulation(problem: Problem, budget: Budget) -> Places:
    """Inputs are added until the states of the qubits tell them apart. Basis states are the cheapest to run."""
    witness, random = Witness(problem, 0.0), np.random.default_rng(0)
    qubits = witness.problem.qubits
    outputs, states = np.flatnonzero(~qubits["garbage"]), np.empty((2, len(qubits), 0))
    for turn in range(1, _MOST_ROUNDS + 1):
        labels = len(LABELS) if len(qubits) <= _NARROW and turn % 2 == 0 else ONE + 1
        stimulus = random.integers(labels, size=len(qubits)) * ~qubits["zero"]
        found = [_bloch_vectors(each, budget)[: len(qubits)] for each in witness.run(stimulus, budget)[0]]
        states = np.concatenate([states, found], axis=2)
        places = _nearest(states[0], states[1], outputs, budget)
        distinct = len(np.unique(states[0, outputs].round(2) + 0.0, axis=0)) == len(outputs)
        if distinct or (turn >= _FEWEST_ROUNDS and not places):
            break
    numbers = qubits["number"].tolist()
    return {numbers[qubit]: numbers[place] for qubit, place in places.items()}


def _bloch_vectors(output: Output, budget: Budget) -> Array:
    """By qubit: the chance of a 1, and both parts of the coherence between 0 and 1."""
    chances, coherences = np.zeros(len(output.qubits)), np.zeros(len(output.qubits), dtype=complex)
    zeros, ones = output.own_states(np.flatnonzero(output.alone)).T
    chances[output.alone], coherences[output.alone] = np.abs(ones) ** 2, ones * zeros.conj()
    for qubit in np.flatnonzero(~output.alone):
        terms = output.cluster_terms(output.qubits["cluster"][qubit])
        budget.spend(100 * PYTHON_STEP + 20 * len(terms))
        keys, amplitudes, bit = terms["key"], terms["amplitude"], 1 << int(output.qubits["place"][qubit])
        high = keys & bit != 0
        _, low_at, high_at = np.intersect1d(keys[~high], keys[high] ^ bit, True, return_indices=True)
        chances[qubit] = np.sum(np.abs(amplitudes[high]) ** 2)
        coherences[qubit] = np.vdot(amplitudes[~high][low_at], amplitudes[high][high_at])
    return np.column_stack([chances, coherences.real, coherences.imag])


def _nearest(first: Array, second: Array, outputs: Array, budget: Budget) -> Places:
    """The outputs that have moved, each with the qubit whose states are most like its own."""
    stays = np.abs(first[outputs] - second[outputs]).max(axis=1, initial=0) <= _SAME
    free, places = np.setdiff1d(np.arange(len(second)), outputs[stays]), {}
    for qubit in outputs[~stays].tolist():
        budget.spend(50 * PYTHON_STEP + second.size)
        gaps = np.abs(second[free] - first[qubit]).max(axis=1)
        if gaps.min() > _APART:
            raise _NoPermutation
        places[qubit], free = int(free[gaps.argmin()]), np.delete(free, gaps.argmin())
    return {qubit: place for qubit, place in places.items() if qubit != place}
