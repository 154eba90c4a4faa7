"""Making the assertions of a replacement show in its output.

As a channel, a release does nothing, so two circuits can be equal while one asserts what is false. A later proof
that assumed that assertion could prove anything. So each released qubit is first copied to a new ancilla, its flag,
which must end in zero. Where the original releases the same qubit it copies it to the same flag: that changes
nothing on the inputs that count, and lets the two copies cancel.
"""

from dataclasses import replace

import numpy as np

from circuits.engine.equivalence.prepare.problem import QUBIT, Problem, numbered
from circuits.engine.ir import gates as g
from circuits.engine.ir.gate_array import Gates
from circuits.engine.kernels.arrays import Array, take_records


def with_flags(before: Gates, after: Gates, settled: Array) -> tuple[Gates, Gates, int]:
    """The flags follow the qubits, and their number is returned.

    `settled` is a mask of all the qubits. The last release of those in it needs no flag.
    """
    places, names = _releases(after, settled)
    if not len(places):
        return before, after, 0
    own_places, own_names = _releases(before, settled)
    shared = np.isin(own_names, names)
    flags = len(settled) + np.searchsorted(names, own_names[shared])
    first = _copying(before, own_places[shared], flags)
    return first, _copying(after, places, len(settled) + np.arange(len(names))), len(names)


def flagged_qubits(after: Gates, settled: Array) -> Array:
    """For each flag of `with_flags`, the qubit that is copied to it."""
    return _releases(after, settled)[1] >> 32


def with_closing_assertions(problem: Problem) -> Problem:
    """The first circuit's assertions as ones at its end, on flags, where a simulation looks for them."""
    if problem.asserting is None:
        return problem
    _, first, count = with_flags(Gates.of([]), problem.asserting[0], problem.qubits["asserted"] > 0)
    flags = numbered(len(problem.qubits) + count, QUBIT)[len(problem.qubits) :]
    flags["zero"], flags["asserted"] = True, 1
    flagged = problem.with_gates(first.select(first.ops["kind"] != g.RELEASE_ZERO), problem.second)
    return replace(flagged, qubits=np.concatenate([problem.qubits, flags]))


def _releases(gates: Gates, settled: Array) -> tuple[Array, Array]:
    """Where they stand, and a name for each from its qubit and how many came before it there, in ascending order."""
    places = np.flatnonzero(gates.ops["kind"] == g.RELEASE_ZERO)
    places = places[np.argsort(gates.ops["a"][places], kind="stable")]
    qubits = gates.ops["a"][places].astype(np.int64)
    names = qubits << 32 | np.arange(len(places)) - np.searchsorted(qubits, qubits)
    wanted = ~(settled[qubits] & (np.diff(qubits, append=-1) != 0))
    return places[wanted], names[wanted]


def _copying(gates: Gates, places: Array, flags: Array) -> Gates:
    """Each copy has the condition of its release."""
    sizes = np.ones(len(gates), dtype=np.int64)
    sizes[places] = 2
    ops, copies = (
        take_records(gates.ops, np.repeat(np.arange(len(gates)), sizes)),
        np.cumsum(sizes)[places] - 2,
    )
    ops["kind"][copies], ops["b"][copies] = g.CX, flags
    return replace(gates, ops=ops)
