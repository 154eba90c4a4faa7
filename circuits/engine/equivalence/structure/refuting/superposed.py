"""Circuits that open with a superposition and then compute classically, as Shor's does.

If some basis states of that superposition are each taken to a basis state in which a released qubit is 1, their images
are orthogonal to those of all the others. So nothing cancels them, and the assertion fails with at least their weight.

An assertion that fails only by some chance, as when a measured ancilla is not reset, could cancel between basis states.
It cannot while the qubits that were put in superposition have been only controls: they keep the terms orthogonal.
"""

import math
from dataclasses import dataclass

import numpy as np

from circuits.engine.equivalence.structure.claims import Calls
from circuits.engine.equivalence.structure.classical_runs import LANES, ClassicalRun, Lanes
from circuits.engine.equivalence.structure.opening import body_of
from circuits.engine.ir import gates as g
from circuits.engine.kernels.arrays import Array
from circuits.engine.tree.blocks import Call

_PREPARES = {
    kind.name for kind in g.CATALOGUE if kind.qubits == 1 and kind.role in (g.Role.UNITARY, g.Role.INITIALISE)
}
_ROUNDING, _NEVER = 1e-12, 1e-9


@dataclass(frozen=True)
class Superposed:
    """A circuit on the all-zero input."""

    chances: Array
    """By qubit, that of being 1 in the product state with which it opens."""
    calls: Calls
    """From there to the last that asserts anything."""

    @classmethod
    def of(cls, whole: Call, qubits: int, run: ClassicalRun) -> "Superposed | None":
        calls = [whole]
        while calls and calls[0].repeat == 1 and not calls[0].block.is_leaf:
            calls[:1] = body_of(calls[0])
        if not calls or calls[0].repeat > 1 or calls[0].condition:
            return None
        opening, chances = calls.pop(0), np.zeros(qubits)
        if opening.block.clbits or not set(opening.block.counts.kinds) <= _PREPARES:
            return None
        if (found := run.chances(opening, np.zeros(len(opening.qubits), dtype=int))) is None:
            return None
        own = found.ones
        chances[opening.qubits] = np.where(np.abs(own - own.round()) < _ROUNDING, own.round(), own)
        while calls and not calls[-1].block.counts.has(g.Role.RELEASE):
            calls.pop()
        return cls(chances, calls) if calls and (chances % 1).any() else None

    def opens_as(self, other: "Superposed") -> bool:
        return np.allclose(self.chances, other.chances, rtol=0, atol=_ROUNDING)

    def follow(self, run: ClassicalRun, lanes: Lanes) -> None:
        """Each lane as far as the first call in which it breaks an assertion."""
        for call in self.calls:
            run.follow(call, lanes)
            lanes.lost |= lanes.any_broken

    def outweighs(self, lanes: int, tolerance: float) -> bool:
        """Whether basis states that turn up on so many lanes, drawn by their chances, weigh more than the tolerance."""
        lightest = np.prod(np.minimum(self.chances, 1 - self.chances)[self.chances % 1 > 0])
        hits = lanes.bit_count()
        return bool(
            hits and (lightest > tolerance or math.comb(LANES, hits) * min(tolerance, 1) ** hits < _NEVER)
        )
