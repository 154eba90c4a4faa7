"""Running a circuit on a product state, sparsely or in full, to an output that can be compared."""

import functools
from dataclasses import dataclass

import numpy as np

from circuits.engine.equivalence.budget import SLICE, Budget, GaveUp
from circuits.engine.equivalence.prepare.controlled import Controlled
from circuits.engine.equivalence.simulation.clusters import CLUSTER, MEMBER, TERM, TOTALS, State, run_gates
from circuits.engine.equivalence.simulation.dense import evolve
from circuits.engine.ir.records import NONE
from circuits.engine.kernels.arrays import Array, ranges

LABELS = "01+-rl"
"""The eigenstates of Z, X and Y, as Qiskit labels them. A stimulus is an array of places in this text."""
ZERO, ONE, PLUS = range(3)

AMPLITUDES = np.array([[1, 0], [0, 1], *(np.array([1, sign]) / np.sqrt(2) for sign in (1, -1, 1j, -1j))])


class TooEntangled(GaveUp):
    """This input needs more terms than are allowed. Another may not."""


@dataclass(frozen=True)
class Output:
    """A product of clusters: see `clusters`."""

    qubits: Array
    clusters: Array
    terms: Array
    error: float = 0.0

    def cluster_terms(self, number: int) -> Array:
        cluster = self.clusters[number]
        return self.terms[cluster["start"] : cluster["start"] + cluster["terms"]]

    @functools.cached_property
    def alone(self) -> Array:
        """By qubit, whether it has a cluster to itself."""
        return self.clusters["members"][self.qubits["cluster"]] == 1

    def own_states(self, qubits: Array) -> Array:
        """Two amplitudes for each of some qubits that are alone."""
        clusters = self.clusters[self.qubits["cluster"][qubits]]
        terms = self.terms[ranges(clusters["start"], clusters["terms"])]
        states = np.zeros((len(qubits), 2), dtype=complex)
        states[np.repeat(np.arange(len(qubits)), clusters["terms"]), terms["key"]] = terms["amplitude"]
        return states

    def are_zero(self, qubits: Array) -> bool:
        alone = self.alone[qubits]
        chance = float(np.sum(np.abs(self.own_states(qubits[alone])[:, 1]) ** 2))
        for member in self.qubits[qubits[~alone]]:
            terms = self.cluster_terms(member["cluster"])
            chance += float(np.sum(np.abs(terms["amplitude"][terms["key"] >> member["place"] & 1 == 1]) ** 2))
        return chance < 1e-12


def product_state(stimulus: Array, limit: int) -> State:
    """`limit` is the most terms that a cluster may have."""
    count, half = len(stimulus), 4 * limit + 4 * len(stimulus)
    state = State(
        np.zeros(count, dtype=MEMBER),
        np.zeros(count, dtype=CLUSTER),
        np.empty(2 * half, dtype=TERM),
        np.empty(4 * limit, dtype=np.int64),
        np.zeros(1, dtype=TOTALS),
    )
    qubits, keys = np.nonzero(AMPLITUDES[stimulus])
    state.terms["key"][: len(keys)] = keys
    state.terms["amplitude"][: len(keys)] = AMPLITUDES[stimulus[qubits], keys]
    state.qubits["cluster"], state.qubits["next"] = np.arange(count), NONE
    state.clusters["head"], state.clusters["members"] = np.arange(count), 1
    terms = 1 + (stimulus > ONE)
    state.clusters["terms"], state.clusters["start"] = terms, np.cumsum(terms) - terms
    state.totals[0] = len(keys), half, NONE, limit, 0, 0.0
    return state


def run_sparse(circuit: Controlled, stimulus: Array, limit: int, budget: Budget) -> Output:
    budget.reserve(2 * (8 * (limit + len(stimulus)) * TERM.itemsize + 32 * limit))
    budget.foresee_pass(0, len(stimulus))
    state, done = product_state(stimulus, limit), 0
    while done < len(circuit.ops):
        done = run_gates(state, circuit, done, SLICE)
        budget.spend(int(state.totals[0]["work"]))
        if done == NONE:
            raise TooEntangled("the states are too entangled")
    return Output(state.qubits, state.clusters, state.terms, float(state.totals[0]["error"]))


def run_dense(circuit: Controlled, stimulus: Array, budget: Budget) -> Output:
    count = len(stimulus)
    budget.reserve(256 << count)
    vector = np.ones(1, dtype=complex)
    for label in stimulus:
        vector = np.outer(AMPLITUDES[label], vector).ravel()
    evolve(vector[:, None], circuit, budget)
    qubits, clusters = np.zeros(count, dtype=MEMBER), np.zeros(1, dtype=CLUSTER)
    keys = np.flatnonzero(np.abs(vector) > 1e-14)
    terms = np.empty(len(keys), dtype=TERM)
    qubits["place"], terms["key"], terms["amplitude"] = np.arange(count), keys, vector[keys]
    clusters["members"], clusters["terms"] = count, len(keys)
    return Output(qubits, clusters, terms, 1e-14 * 2 ** (count / 2))
