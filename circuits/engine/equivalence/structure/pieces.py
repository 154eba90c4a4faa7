"""Proving a claim gate by gate, with `clifford_t` or else `self_check.prove`."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from circuits.engine.equivalence.budget import MAX_OPERATIONS
from circuits.engine.equivalence.clifford_t.proving import are_equal
from circuits.engine.equivalence.prepare.assertions import with_flags
from circuits.engine.equivalence.proof import Proof, Refuted
from circuits.engine.equivalence.structure.claims import Claim
from circuits.engine.equivalence.structure.footprints import (
    CLOSES,
    DISCARDED,
    INITIALISES,
    RELEASED,
    USES_DISCARDED,
    Footprint,
    footprint_of,
)
from circuits.engine.ir import gates as g
from circuits.engine.ir.gate_array import Gates
from circuits.engine.ir.records import gate_records
from circuits.engine.kernels.arrays import Array
from circuits.engine.runtime.steps import Context, Result, Work, step
from circuits.engine.tree.blocks import Block, Leaf
from circuits.engine.tree.flatten import all_gates

USED_WHEN_DISCARDED = "a qubit is used after it is discarded"
TOO_LARGE = "the operations are too many to be checked in one piece"


class Finding(NamedTuple):
    proof: Proof
    refuted: bool = False
    """If so, the proof's gap says how."""

    @classmethod
    def from_json(cls, data: Mapping[str, Any]) -> "Finding":
        return cls(Proof.from_json(data["proof"]), data["refuted"])

    def as_json(self) -> dict[str, Any]:
        return {"proof": self.proof.as_json(), "refuted": self.refuted}


def work_for(claim: Claim, epsilon: float | None) -> Work:
    """For `prove_piece`. Only rotations are approximated, so other pieces are the same under every epsilon."""
    rotates = any(call.block.counts.rotations for call in (*claim.first, *claim.second))
    params = {
        "zero": np.flatnonzero(claim.zero).tolist(),
        "scratch": np.flatnonzero(claim.scratch).tolist(),
        "epsilon": epsilon if rotates else None,
        "guessed": not claim.in_step,
    }
    return Work(claim.blocks(), params, weight=0)


@step("prove_piece", version=3)
def prove_piece(context: Context, before: Block, after: Block, **params: Any) -> Result:
    return Result(data=judge(before, after, heartbeat=context.report, **params).as_json())


def judge(
    before: Block,
    after: Block,
    zero: Sequence[int],
    scratch: Sequence[int],
    epsilon: float | None,
    guessed: bool,
    heartbeat: Callable[[], None],
    trusting: bool = True,
) -> Finding:
    """The blocks have the same wires."""
    if max(before.counts.operations, after.counts.operations) > MAX_OPERATIONS:
        return Finding(Proof(TOO_LARGE))
    if are_equal(before, after, heartbeat):
        return Finding(Proof())
    from circuits.engine.equivalence.self_check import prove

    wires, sides = (before.qubits, before.clbits), [all_gates(before), all_gates(after)]
    old, new = (footprint_of(gates, *wires) for gates in sides)
    known = np.isin(np.arange(before.qubits), zero)
    if gap := _mismatch(old, new, known):
        return Finding(Proof(gap))
    # Initialising a qubit that is known to be zero changes nothing, and tells `prove` that it is.
    opened = known & ~old.idle & (INITIALISES[old.first] | INITIALISES[new.first])
    sides = [
        _initialising(opened & ~INITIALISES[own.first], gates)
        for own, gates in zip((old, new), sides, strict=True)
    ]
    spare = known & old.idle
    *sides, flags = with_flags(sides[0], sides[1], (new.last == RELEASED) & (old.leaves_zero | spare))
    first, second = (Leaf(gates, before.qubits + flags, before.clbits) for gates in sides)
    ancillas = np.flatnonzero(np.append(spare, np.ones(flags, dtype=bool))).tolist()
    try:
        return Finding(prove(first, second, epsilon, ancillas, scratch, heartbeat, guessed, trusting))
    except Refuted as error:
        return Finding(Proof(str(error)), refuted=True)


def _mismatch(old: Footprint, new: Footprint, zero: Array) -> str:
    """What `prove` would take for granted of the circuit around the piece, and is not known of it."""
    if (old.flaws | new.flaws) & USES_DISCARDED:
        return USED_WHEN_DISCARDED
    if ((old.last == DISCARDED) & (new.last != DISCARDED)).any():
        return "only one side discards a qubit"
    if (INITIALISES[old.first] & CLOSES[old.last] & ~INITIALISES[new.first] & ~zero).any():
        return "only one side initialises a qubit, which is not known to be zero"
    return ""


def _initialising(qubits: Array, gates: Gates) -> Gates:
    if not qubits.any():
        return gates
    return Gates.join([Gates(gate_records(g.INIT_ZERO, np.flatnonzero(qubits))), gates])
