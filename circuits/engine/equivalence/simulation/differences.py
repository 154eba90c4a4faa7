"""Comparing two outputs, a few qubits at a time, and saying in words how they differ."""

import math
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from circuits.engine.equivalence.budget import PYTHON_STEP, Budget
from circuits.engine.equivalence.simulation.clusters import MAX_MEMBERS
from circuits.engine.equivalence.simulation.outputs import Output
from circuits.engine.kernels.arrays import Array

_MAX_TERMS = 1 << 21
_SHOWN_TERMS = 6
_COLUMNS_TRIED = 8


@dataclass(frozen=True)
class Difference:
    qubits: list[int]
    outputs: tuple[str, str]
    """What each circuit leaves on those qubits, the first of them leftmost."""
    distance: float
    entry: tuple[str, str] | None = None
    """Where the outputs are mixed states: the row and column of their density matrices that `outputs` give."""


@dataclass(frozen=True)
class _Terms:
    """Some clusters multiplied out: the visible qubits' values, and a number for those of the hidden ones."""

    visible: Array
    hidden: Array
    amplitudes: Array


def compare_pure(
    first: Output, second: Output, threshold: float, budget: Budget
) -> Difference | complex | None:
    """The difference; or the phase by which the second leads, if that is all; or None if it is too large to tell."""
    alone = np.flatnonzero(first.alone & second.alone)
    ones, others = first.own_states(alone), second.own_states(alone)
    distances = np.abs(ones[:, 0] * others[:, 1] - ones[:, 1] * others[:, 0])
    flipped = alone[distances > 1 - 1e-9]
    if len(flipped) and (np.abs(ones[distances > 1 - 1e-9]).max(axis=1) > 1 - 1e-9).all():
        values = (np.abs(each.own_states(flipped)).argmax(axis=1) for each in (first, second))
        one, other = (f"|{''.join(map(str, each))}⟩" for each in values)
        return Difference(flipped.tolist(), (one, other), math.sqrt(2))
    phase: complex | None = complex(np.prod(np.sum(ones.conj() * others, axis=1)))
    worst = [[int(alone[distances.argmax()])]] if distances.max(initial=0) > threshold else []
    for qubits in [*worst, *_components(first, second, ~(first.alone & second.alone))]:
        pair = [_terms(each, qubits, budget) for each in (first, second)]
        if pair[0] is None or pair[1] is None:
            phase = None
            continue
        found = _compare_vectors(qubits, pair[0], pair[1], threshold)
        if isinstance(found, Difference):
            return found
        phase = phase and phase * found
    return phase and phase / abs(phase)


def compare_mixed(
    first: Output, second: Output, visible: Array, measured: Array, threshold: float, budget: Budget
) -> Difference | None:
    """The same on the `visible` qubits only, of which the `measured` ones have lost their phases."""
    alone = np.flatnonzero(visible & first.alone & second.alone)
    ones, others = (each.own_states(alone) for each in (first, second))
    coherences = np.abs(ones[:, 0] * ones[:, 1].conj() - others[:, 0] * others[:, 1].conj())
    distances = np.maximum(
        np.abs(np.abs(ones[:, 1]) ** 2 - np.abs(others[:, 1]) ** 2), coherences * ~measured[alone]
    )
    worst = [[int(alone[distances.argmax()])]] if distances.max(initial=0) > threshold else []
    for qubits in [*worst, *_components(first, second, visible & ~(first.alone & second.alone))]:
        one, other = (_terms(each, qubits, budget) for each in (first, second))
        dephased = sum(1 << place for place, qubit in enumerate(qubits) if measured[qubit])
        if one and other and (found := _compare_densities(qubits, one, other, dephased, threshold)):
            return found
    return None


def _components(first: Output, second: Output, wanted: Array) -> Iterator[list[int]]:
    """The least sets of the wanted qubits that neither output entangles with each other."""
    waiting = set(np.flatnonzero(wanted).tolist())
    labels = [each.qubits["cluster"] for each in (first, second)]
    members: dict[tuple[int, int], list[int]] = defaultdict(list)
    for qubit in waiting:
        for side in range(2):
            members[side, labels[side][qubit]].append(qubit)
    while waiting:
        component = [waiting.pop()]
        for qubit in component:
            for side in range(2):
                reached = waiting.intersection(members.pop((side, labels[side][qubit]), []))
                waiting -= reached
                component += reached
        yield sorted(component)


def _terms(output: Output, qubits: list[int], budget: Budget) -> _Terms | None:
    members = output.qubits[qubits]
    numbers = sorted(set(members["cluster"].tolist()))
    count = math.prod(output.clusters["terms"][numbers].tolist())
    if len(qubits) > MAX_MEMBERS or count > _MAX_TERMS:
        return None
    budget.foresee(20 * count * len(qubits))
    budget.reserve(200 * count)
    budget.spend(300 * PYTHON_STEP + 10 * count * len(qubits))
    result = _Terms(np.zeros(1, dtype=np.int64), np.zeros(1, dtype=np.int64), np.ones(1, dtype=complex))
    for number in numbers:
        terms = output.cluster_terms(number)
        visible, rest = np.zeros(len(terms), dtype=np.int64), terms["key"].copy()
        for place in np.flatnonzero(members["cluster"] == number):
            visible |= (rest >> members["place"][place] & 1) << place
            rest &= ~(1 << members["place"][place])
        hidden = np.unique(rest, return_inverse=True)[1] if rest.any() else rest
        result = _Terms(
            np.add.outer(result.visible, visible).ravel(),
            np.add.outer(result.hidden * len(terms), hidden).ravel(),
            np.outer(result.amplitudes, terms["amplitude"]).ravel(),
        )
    return result


def _shared_rows(one: _Terms, other: _Terms) -> tuple[Array, list[Array]]:
    keys, rows = np.unique(np.concatenate([one.visible, other.visible]), return_inverse=True)
    return keys, [rows[: len(one.visible)], rows[len(one.visible) :]]


def _compare_vectors(qubits: list[int], one: _Terms, other: _Terms, threshold: float) -> Difference | complex:
    keys, rows = _shared_rows(one, other)
    first, second = np.zeros((2, len(keys)), dtype=complex)
    first[rows[0]], second[rows[1]] = one.amplitudes, other.amplitudes
    phase = complex(np.exp(1j * np.angle(np.vdot(first, second))))
    distance = float(np.linalg.norm(first * phase - second))
    if distance <= threshold:
        return phase
    # Both are shown with one amplitude real, beside the terms in which they then differ most.
    anchor = int(np.abs(first).argmax())
    first, second = _upright(first, anchor), _upright(second, anchor)
    gaps = np.abs(first - second)
    telling = np.argsort(-(gaps + 1e-9 * np.abs(first)), kind="stable")[: _SHOWN_TERMS - 1]
    shown = {int(at): _bits(keys[at], qubits) for at in sorted({anchor, *telling})}
    left, right = (_sum_text(vector, shown, _digits(float(gaps.max()))) for vector in (first, second))
    return Difference(qubits, (left, right), distance)


def _upright(vector: Array, anchor: int) -> Array:
    amplitude = vector[anchor if abs(vector[anchor]) > 1e-6 else np.abs(vector).argmax()]
    return vector * (abs(amplitude) / amplitude)


def _sum_text(vector: Array, shown: dict[int, str], digits: int) -> str:
    terms = [(_number(vector[at], digits), bits) for at, bits in shown.items()]
    text = " + ".join(f"{'' if number == '1' else number}|{bits}⟩" for number, bits in terms if number != "0")
    more = np.delete(np.abs(vector), list(shown)).max(initial=0) > 1e-9
    return ((text or "0") + (" + …" if more else "")).replace("+ -", "- ")


def _compare_densities(
    qubits: list[int], one: _Terms, other: _Terms, dephased: int, threshold: float
) -> Difference | None:
    """The diagonals, and then the columns through their largest entries."""
    keys, rows = _shared_rows(one, other)
    sides = list(zip((one, other), rows, strict=True))
    diagonals = [np.bincount(at, np.abs(terms.amplitudes) ** 2, len(keys)) for terms, at in sides]
    for column in [None, *np.argsort(-diagonals[0])[:_COLUMNS_TRIED]]:
        first, second = diagonals
        if column is not None:
            coherent = (keys ^ keys[column]) & dephased == 0
            first, second = (_density_column(terms, at, column, len(keys)) * coherent for terms, at in sides)
        row = int(np.abs(first - second).argmax())
        if (distance := float(abs(first[row] - second[row]))) > threshold:
            entry = _bits(keys[row], qubits), _bits(keys[row if column is None else column], qubits)
            return Difference(qubits, entry_texts(first[row], second[row]), distance, entry)
    return None


def entry_texts(one: complex, other: complex) -> tuple[str, str]:
    digits = _digits(abs(one - other))
    return _number(one, digits), _number(other, digits)


def _density_column(terms: _Terms, rows: Array, column: int, size: int) -> Array:
    partners = np.zeros(terms.hidden.max() + 1, dtype=complex)
    partners[terms.hidden[rows == column]] = terms.amplitudes[rows == column].conj()
    products = terms.amplitudes * partners[terms.hidden]
    return np.bincount(rows, products.real, size) + 1j * np.bincount(rows, products.imag, size)


def _bits(key: int, qubits: list[int]) -> str:
    return "".join(str(key >> place & 1) for place in range(len(qubits)))


def _digits(gap: float) -> int:
    """Enough decimals to show a difference of this size."""
    return max(3, 1 - math.floor(math.log10(gap)))


def _number(value: complex, digits: int) -> str:
    real, imaginary = (
        f"{round(part, digits) + 0.0:.{digits}f}".rstrip("0").rstrip(".") for part in (value.real, value.imag)
    )
    if imaginary == "0":
        return real
    return f"{imaginary}i" if real == "0" else f"({real}+{imaginary}i)".replace("+-", "-")
