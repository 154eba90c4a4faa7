"""A wide state as a product of clusters of entangled qubits, each a sparse sum of basis states.

A gate joins the clusters that it touches, and each of its qubits is then split off again if it can be. On a
basis input, a lowered Toffoli circuit keeps a few small clusters, however many qubits are in superposition.
"""

from typing import NamedTuple

import numpy as np

from circuits.engine.equivalence.prepare.controlled import Controlled, control_at
from circuits.engine.ir.records import NONE, qubit_at, width
from circuits.engine.kernels.arrays import Array, Record, record_type, signed
from circuits.engine.kernels.hashing import first_slot, next_slot
from circuits.engine.kernels.jit import inline, kernel

MAX_MEMBERS = 62

MEMBER = record_type(("cluster", "i8"), ("place", "i8"), ("next", "i8"))
"""A qubit: its cluster, its bit in the keys there, and the next qubit of that cluster."""

CLUSTER = record_type(("head", "i8"), ("members", "i8"), ("start", "i8"), ("terms", "i8"))
"""One that is not in use has no members, and its `head` is the next such."""

TERM = record_type(("key", "i8"), ("amplitude", "c16"))

TOTALS = record_type(
    ("top", "i8"), ("end", "i8"), ("unused", "i8"), ("limit", "i8"), ("work", "i8"), ("error", "f8")
)
"""Terms are allotted from `top` up to `end`, in one half of their array. A cluster may have `limit` terms.
`error` bounds the norm of all that was neglected."""

# The square of an amplitude that is only rounding.
_NEGLIGIBLE = 1e-26
_SEPARABLE = 1e-22


class State(NamedTuple):
    qubits: Array
    clusters: Array
    terms: Array
    slots: Array
    """A hash table of one cluster's terms."""
    totals: Array


@kernel
def run_gates(state: State, circuit: Controlled, done: int, work: int) -> int:
    """Go on from gate `done` until the work is spent. Return how many are done, or NONE if a cluster overflows."""
    totals, lists = state.totals[0], circuit.lists
    totals.work = 0
    while done < len(circuit.ops) and totals.work < work:
        op, matrix = circuit.ops[done], circuit.matrices[circuit.matrix_of[done]]
        done += 1
        totals.work += 4 * width(op)
        if _switched_off(state, op, lists):
            continue
        target = state.qubits[qubit_at(op, lists, width(op) - 1)]
        mask = wanted = 0
        for place in range(width(op) - 1):
            qubit, value = control_at(op, lists, place)
            control = state.qubits[qubit]
            if state.clusters[control.cluster].terms > 1:
                if control.cluster != target.cluster and not _join(state, target.cluster, control.cluster):
                    return NONE
                mask |= 1 << control.place
                wanted |= int(value) << control.place
        if not _apply(state, target.cluster, matrix, 1 << target.place, mask, wanted):
            return NONE
        if mask:
            for place in range(width(op)):
                if not _split_off(state, signed(qubit_at(op, lists, place))):
                    return NONE
    return done


@inline
def weights(state: State, qubit: int) -> tuple[float, float]:
    """In proportion to the chances of finding the qubit 0 and 1."""
    member = state.qubits[qubit]
    cluster, zero, one = state.clusters[member.cluster], 0.0, 0.0
    for at in range(cluster.start, cluster.start + cluster.terms):
        if state.terms[at].key >> member.place & 1:
            one += _squared(state.terms[at].amplitude)
        else:
            zero += _squared(state.terms[at].amplitude)
    return zero, one


@kernel
def collapse(state: State, qubit: int, value: int) -> bool:
    """Keep the branch on which the qubit has this value. Return False if there is no room."""
    member, scale = state.qubits[qubit], weights(state, qubit)[value] ** -0.5
    cluster = state.clusters[member.cluster]
    stop = cluster.start
    for at in range(cluster.start, cluster.start + cluster.terms):
        term = state.terms[at]
        if term.key >> member.place & 1 == value:
            stop = _emit(state, stop, term.key, term.amplitude * scale)
    cluster.terms = stop - cluster.start
    other = cluster.head
    while other != NONE:
        following = state.qubits[other].next
        if not _split_off(state, other):
            return False
        other = following
    return True


@inline
def _switched_off(state: State, op: Record, lists: Array) -> bool:
    """Whether some control is certain to fail."""
    for place in range(width(op) - 1):
        qubit, value = control_at(op, lists, place)
        member = state.qubits[qubit]
        cluster = state.clusters[member.cluster]
        if cluster.terms == 1 and state.terms[cluster.start].key >> member.place & 1 != value:
            return True
    return False


@inline
def _squared(amplitude: complex) -> float:
    return amplitude.real**2 + amplitude.imag**2


@kernel
def _allot(state: State, count: int) -> int:
    """Where so many new terms can go, or NONE. It may move every cluster to the other half of the array."""
    totals, half = state.totals[0], len(state.terms) // 2
    if totals.top + count > totals.end:
        totals.top = half if totals.end == half else 0
        totals.end = totals.top + half
        for number in range(len(state.clusters)):
            cluster = state.clusters[number]
            if cluster.members:
                for offset in range(cluster.terms):
                    state.terms[totals.top + offset] = state.terms[cluster.start + offset]
                cluster.start = totals.top
                totals.top += cluster.terms
        totals.work += len(state.clusters) + half // 4
    if count > 2 * totals.limit or totals.top + count > totals.end:
        return NONE
    totals.top += count
    totals.work += 8 + 4 * count
    return totals.top - count


@inline
def _join(state: State, number: int, other_number: int) -> bool:
    cluster, other = state.clusters[number], state.clusters[other_number]
    count = cluster.terms * other.terms
    if cluster.members + other.members > MAX_MEMBERS or count > state.totals[0].limit:
        return False
    start = _allot(state, count)
    if start == NONE:
        return False
    for left in range(cluster.terms):
        for right in range(other.terms):
            new = state.terms[start + left * other.terms + right]
            low, high = state.terms[cluster.start + left], state.terms[other.start + right]
            new.key, new.amplitude = low.key | high.key << cluster.members, low.amplitude * high.amplitude
    while other.head != NONE:
        qubit = other.head
        member = state.qubits[qubit]
        other.head, member.next, cluster.head = member.next, cluster.head, qubit
        member.cluster, member.place = number, member.place + cluster.members
    cluster.start, cluster.terms, cluster.members = start, count, cluster.members + other.members
    other.members, other.head, state.totals[0].unused = 0, state.totals[0].unused, other_number
    return True


@inline
def _slot_of(state: State, key: int, size: int) -> int:
    slot = first_slot(np.uint64(key), size)
    while state.slots[slot] != NONE and state.terms[state.slots[slot]].key != key:
        slot = next_slot(slot, size)
    return slot


@kernel
def _index(state: State, number: int) -> int:
    """Put a cluster's terms in the hash table, and return its size."""
    cluster, size = state.clusters[number], 4
    while size < 2 * cluster.terms:
        size *= 2
    for slot in range(size):
        state.slots[slot] = NONE
    for at in range(cluster.start, cluster.start + cluster.terms):
        state.slots[_slot_of(state, state.terms[at].key, size)] = at
    state.totals[0].work += 4 * size
    return size


@inline
def _pair(state: State, at: int, bit: int, size: int) -> tuple[bool, complex, complex]:
    """Whether this term speaks for itself and the one that differs in `bit`; and their amplitudes in order."""
    term = state.terms[at]
    partner = state.slots[_slot_of(state, term.key ^ bit, size)]
    other = 0j if partner == NONE else state.terms[partner].amplitude
    if term.key & bit:
        return partner == NONE, other, term.amplitude
    return True, term.amplitude, other


@inline
def _emit(state: State, at: int, key: int, amplitude: complex) -> int:
    if _squared(amplitude) < _NEGLIGIBLE:
        state.totals[0].error += _squared(amplitude) ** 0.5
        return at
    state.terms[at].key, state.terms[at].amplitude = key, amplitude
    return at + 1


@inline
def _apply(state: State, number: int, matrix: Array, bit: int, mask: int, wanted: int) -> bool:
    cluster = state.clusters[number]
    diagonal = matrix[0, 1] == 0 and matrix[1, 0] == 0
    if diagonal or (matrix[0, 0] == 0 and matrix[1, 1] == 0):
        state.totals[0].work += cluster.terms
        for at in range(cluster.start, cluster.start + cluster.terms):
            term = state.terms[at]
            if term.key & mask == wanted:
                column = int(term.key & bit != 0)
                term.amplitude *= matrix[column if diagonal else 1 - column, column]
                term.key ^= 0 if diagonal else bit
        return True
    start = stop = _allot(state, 2 * cluster.terms)
    if start == NONE:
        return False
    size = _index(state, number)
    for at in range(cluster.start, cluster.start + cluster.terms):
        key = state.terms[at].key
        leads, zero, one = _pair(state, at, bit, size)
        if leads:
            if key & mask == wanted:
                zero, one = matrix[0, 0] * zero + matrix[0, 1] * one, matrix[1, 0] * zero + matrix[1, 1] * one
            stop = _emit(state, _emit(state, stop, key & ~bit, zero), key | bit, one)
    cluster.start, cluster.terms, state.totals[0].top = start, stop - start, stop
    return cluster.terms <= state.totals[0].limit


@kernel
def _split_off(state: State, qubit: int) -> bool:
    """Give the qubit a cluster of its own, if it is not entangled. Return False if there is no room."""
    member = state.qubits[qubit]
    cluster, bit = state.clusters[member.cluster], 1 << member.place
    ones = 0
    for at in range(cluster.start, cluster.start + cluster.terms):
        ones += state.terms[at].key & bit != 0
    state.totals[0].work += cluster.terms
    if cluster.members == 1 or (0 < ones < cluster.terms and 2 * ones != cluster.terms):
        return True
    start = _allot(state, cluster.terms + 2)
    if start == NONE:
        return False
    size = _index(state, member.cluster)
    own_zero, own_one = _own_state(state, cluster, bit, size)
    stop, residual = start, 0.0
    for at in range(cluster.start, cluster.start + cluster.terms):
        leads, zero, one = _pair(state, at, bit, size)
        if leads:
            key = state.terms[at].key
            residual += _squared(own_zero * one - own_one * zero)
            rest = own_zero.conjugate() * zero + own_one.conjugate() * one
            stop = _emit(state, stop, key & bit - 1 | key >> 1 & -bit, rest)
    if residual < _SEPARABLE:
        state.totals[0].error += residual**0.5
        cluster.start, cluster.terms = start, stop - start
        alone = _leave(state, qubit)
        alone.start, alone.terms = stop, _emit(state, _emit(state, stop, 0, own_zero), 1, own_one) - stop
    return True


@inline
def _own_state(state: State, cluster: Record, bit: int, size: int) -> tuple[complex, complex]:
    """The state that a qubit has if it has one, read beside the largest term."""
    largest = cluster.start
    for at in range(cluster.start, cluster.start + cluster.terms):
        if _squared(state.terms[at].amplitude) > _squared(state.terms[largest].amplitude):
            largest = at
    _, zero, one = _pair(state, largest, bit, size)
    scale = (_squared(zero) + _squared(one)) ** -0.5
    return zero * scale, one * scale


@inline
def _leave(state: State, qubit: int) -> Record:
    """Move the qubit from its cluster's list to a new cluster, and return that."""
    member, totals = state.qubits[qubit], state.totals[0]
    cluster = state.clusters[member.cluster]
    cluster.members -= 1
    if cluster.head == qubit:
        cluster.head = member.next
    number = cluster.head
    while number != NONE:
        other = state.qubits[number]
        other.place -= other.place > member.place
        if other.next == qubit:
            other.next = member.next
        number = other.next
    alone = state.clusters[totals.unused]
    member.cluster, member.place, member.next = totals.unused, 0, NONE
    totals.unused, alone.head, alone.members = alone.head, qubit, 1
    return alone
