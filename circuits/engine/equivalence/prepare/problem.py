"""Two circuits as the methods take them: gates on the same wires, and what each wire is at either end.

Barriers are gone. An initialisation that starts a wire has become a `zero` input, and a discard that ends
one a `garbage` output.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from circuits.engine.equivalence.budget import GaveUp
from circuits.engine.ir import gates as g
from circuits.engine.ir.gate_array import Gates
from circuits.engine.ir.records import NONE
from circuits.engine.ir.wires import in_order_of_use, localised, moved
from circuits.engine.kernels.arrays import Array

QUBIT = np.dtype([("number", "i4"), ("zero", "?"), ("garbage", "?"), ("measured", "?"), ("asserted", "u1")])
"""number    the qubit in the circuits as they were given
zero      it starts in |0>, and is no input
garbage   it is no output
measured  both circuits end by measuring it into the same bit, and those measurements are left out
asserted  bit 0 if the first circuit asserts that it ends in |0>, and bit 1 if the second does
"""

BIT = np.dtype([("number", "i4"), ("scratch", "?")])


def numbered(count: int, dtype: np.dtype[np.void]) -> Array:
    wires = np.zeros(count, dtype=dtype)
    wires["number"] = np.arange(count)
    return wires


def hidden(qubits: Array) -> Array:
    """The qubits of which nothing can be observed in the end."""
    return qubits["garbage"] & ~qubits["measured"]


def is_unitary(gates: Gates) -> bool:
    conditioned = len(gates.lists) and (gates.ops["condition"] != NONE).any()
    return not conditioned and not gates.histogram[~g.IS_UNITARY].any()


def classical_places(gates: Gates) -> Array:
    """Where the gates measure, reset or have a condition."""
    return np.flatnonzero(~g.IS_UNITARY[gates.ops["kind"]] | (gates.ops["condition"] != NONE))


@dataclass(frozen=True, eq=False)
class Problem:
    first: Gates
    second: Gates
    qubits: Array
    bits: Array
    free_bits: bool = False
    """The classical bits may start with any value, as in the middle of a circuit. Otherwise they start at 0."""
    borrowable: tuple[Array, ...] = ()
    """Guesses at the qubits that were borrowed to lower the wide gates of one circuit into the other."""
    asserting: tuple[Gates, Gates] | None = None
    """The circuits with their assertions left in, where the first's may be assumed and the second's must hold."""
    trusting: bool = False
    """Whether inputs may be left out for an ancilla that the first circuit sets to zero and does not return."""
    asserting_inside: tuple[Gates | None, Gates | None] = (None, None)
    """Each whole circuit as it was read, if it has assertions before its end. A counterexample must allow for them."""

    @property
    def sides(self) -> tuple[Gates, Gates]:
        return self.first, self.second

    @cached_property
    def unitary(self) -> bool:
        return is_unitary(self.first) and is_unitary(self.second)

    def require_unitary(self) -> None:
        if not self.unitary:
            raise GaveUp("the circuits have conditions, or measure or reset before their end")

    @property
    def partial(self) -> bool:
        """Whether some of the output state cannot be observed."""
        return bool(self.qubits["garbage"].any() or self.qubits["measured"].any())

    @property
    def plain(self) -> bool:
        """Whether the question is that of two unitary matrices."""
        return self.unitary and not self.partial and not self.qubits["zero"].any()

    @property
    def size(self) -> int:
        return len(self.first) + len(self.second)

    def with_gates(self, first: Gates, second: Gates) -> "Problem":
        return replace(self, first=first, second=second, asserting=None, asserting_inside=(None, None))

    @cached_property
    def compact(self) -> "Problem":
        """The same without idle wires, and with the others in order of first use."""
        qubits, bits = (in_order_of_use(np.concatenate(wires)) for wires in zip(*self._used, strict=True))
        return self.on_wires(qubits, bits)

    @cached_property
    def in_order(self) -> "Problem":
        """The same without idle wires, and with the others in their own order."""
        qubits, bits = (np.unique(np.concatenate(wires)) for wires in zip(*self._used, strict=True))
        unchanged = (len(qubits), len(bits)) == (len(self.qubits), len(self.bits))
        return self if unchanged else self.on_wires(qubits, bits)

    @cached_property
    def _used(self) -> list[tuple[Array, Array]]:
        return [localised(gates)[1:] for gates in self.sides]

    def on_wires(self, qubits: Array, bits: Array) -> "Problem":
        """The problem on just these wires, in this order. They must include all that are used."""
        maps = [places_of(qubits, len(self.qubits)), places_of(bits, len(self.bits))]
        first, second = (moved(gates, *maps) for gates in self.sides)
        return Problem(first, second, self.qubits[qubits], self.bits[bits], self.free_bits)


def places_of(wires: Array, count: int) -> Array:
    places = np.zeros(count, dtype=np.int32)
    places[wires] = np.arange(len(wires))
    return places
