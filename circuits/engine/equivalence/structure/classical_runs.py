"""Following 64 classical inputs through a block tree, one to each bit of a word, without flattening it.

Phases are left out, so a diagonal gate or a measurement does nothing. A block of other gates, such as lowered
Toffolis and gadgets, is run as the reversible block that it was proved equal to. If there is none, or it does
not hold for some inputs, a few of those are simulated on the block, and failing that on a small caller of it. An input
that cannot be followed is lost, and says nothing from there on.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from circuits.engine.equivalence.budget import SLICE, Budget
from circuits.engine.equivalence.prepare.assertions import flagged_qubits, with_flags
from circuits.engine.equivalence.prepare.controlled import Controlled, control_at, gate_list, with_one_target
from circuits.engine.equivalence.prepare.wire_roles import wire_roles
from circuits.engine.equivalence.simulation.bit_parallel import FLIPS
from circuits.engine.equivalence.simulation.deferred_measurement import purified
from circuits.engine.equivalence.simulation.outputs import Output, TooEntangled, run_sparse
from circuits.engine.equivalence.structure.claims import Claim
from circuits.engine.equivalence.structure.footprints import INITIALISES, RELEASED, Footprints
from circuits.engine.equivalence.structure.opening import body_of
from circuits.engine.ir import gates as g
from circuits.engine.ir.gate_array import Gates
from circuits.engine.ir.records import NONE, qubit_at, width
from circuits.engine.ir.wires import wire_map
from circuits.engine.kernels.arrays import Array
from circuits.engine.kernels.jit import kernel
from circuits.engine.tree.assemble import moved_calls
from circuits.engine.tree.blocks import LEAF_GATES, Call
from circuits.engine.tree.flatten import all_gates

LANES = 64
ALL_LANES = (1 << LANES) - 1

_SIMULATED_LANES, _MOST_TERMS = 4, 1 << 10
LIKELY, _CERTAIN = 0.1, 1e-12
_SMALL_BLOCK, _MEDIUM_BLOCK, _HELD_GATES = 1 << 10, 1 << 13, 1 << 22

ZEROES = g.kind_set(g.INIT_ZERO, g.RESET, g.DISCARD)
KEEPS = g.column(lambda kind: kind.diagonal or kind.code in (g.MEASURE, g.BARRIER), bool)
_SWAPS = g.column(lambda kind: (kind.base or kind.name) == "swap", bool)
_CLASSICAL = FLIPS | ZEROES | KEEPS | _SWAPS | g.kind_set(g.RELEASE_ZERO)

StandIn = Callable[[Call], Claim | None]
"""A proved claim whose second side is one run of the call's block, on all the claim's wires."""


class Chances(NamedTuple):
    ones: Array
    failing: Array
    """By qubit, that of ending as 1, and the largest of being released as 1."""
    holding_inside: bool
    """Whether the assertions before the end hold."""


@dataclass
class Lanes:
    values: Array
    broken: Array
    """By qubit, a word with its value on each input, and one with the inputs on which it was released as 1."""
    lost: int = 0
    labels: Array | None = None
    """If the lanes are terms of one superposition, a mask of the qubits that tell its terms apart at the start."""
    may_interfere: bool = False
    """Whether such a qubit has been written. A chance of breaking an assertion may then cancel between terms."""
    least_chance: float = 1.0
    """With which the broken assertions fail on their lanes."""
    unreturned: int = 0
    """The inputs whose first broken assertions are on ancillas that a leaf or a small block opens for itself."""
    spoilt: int = 0
    """Those that have broken any so far."""

    @classmethod
    def starting(cls, values: Array, lost: int = 0, labels: Array | None = None) -> "Lanes":
        return cls(values.copy(), np.zeros_like(values), lost, labels)

    def write(self, qubits: Array) -> None:
        self.may_interfere |= self.labels is not None and bool(self.labels[qubits].any())

    def take(self, lane: int, qubits: Array, found: Chances) -> None:
        """What a simulation has made of one lost lane. It is followed further if it is in a basis state."""
        certain = found.holding_inside and np.allclose(found.ones, found.ones > 0.5, rtol=0, atol=_CERTAIN)
        broken = (found.failing > LIKELY) & (certain or not self.may_interfere)
        if broken.any():
            self.broken[qubits] |= broken.astype(np.uint64) << np.uint64(lane)
            self.spoilt |= 1 << lane
            self.least_chance = self.least_chance if certain else LIKELY
        if certain:
            self.values[qubits] |= (found.ones > 0.5).astype(np.uint64) << np.uint64(lane)
            self.lost ^= 1 << lane

    @property
    def any_broken(self) -> int:
        return int(np.bitwise_or.reduce(self.broken))


class ClassicalRun:
    def __init__(self, footprints: Footprints, stand_in: StandIn, budget: Budget) -> None:
        self.footprints, self._stand_in, self._budget = footprints, stand_in, budget
        self._gates: dict[tuple[bytes, bool], Gates | None] = {}
        self._purified: dict[tuple[bytes, bool], tuple[Controlled, int, Array]] = {}
        self._targets: dict[bytes, Array] = {}
        self._held = 0

    def follow(self, call: Call, lanes: Lanes) -> None:
        self._budget.spend()
        if call.condition:
            lanes.lost = ALL_LANES
        elif (gates := self._reversible(call, _SMALL_BLOCK)) is not None:
            batch, wires = max(SLICE // 4 // max(len(gates), 1), 1), wire_map(call.qubits)
            for part in call.in_batches(batch) if call.repeat > batch and len(gates) else [call]:
                turns, followed = part.repeat if len(gates) else 0, np.uint64(ALL_LANES ^ lanes.lost)
                _run(gates.ops, gates.lists, wires, turns, followed, lanes.values, lanes.broken)
                self._budget.spend()
            self._note_written(call, gates, lanes)
            if call.block.counts.has(g.Role.RELEASE):
                self._note_unreturned(call, lanes)
        else:
            for _ in range(call.repeat):
                if lanes.lost == ALL_LANES:
                    break
                self._follow_once(call, lanes)

    def _note_written(self, call: Call, gates: Gates, lanes: Lanes) -> None:
        if lanes.labels is None:
            return
        if call.block.key not in self._targets:
            listed = gate_list(gates)
            self._targets[call.block.key] = np.unique(listed.wires[listed.starts[1:] - 1])
        lanes.write(call.qubits[self._targets[call.block.key]])

    def _note_unreturned(self, call: Call, lanes: Lanes) -> None:
        broken = lanes.broken[call.qubits]
        if new := int(np.bitwise_or.reduce(broken)) & ~lanes.spoilt:
            own = self.footprints.of(call)
            given = ~INITIALISES[own.first] | (own.last != RELEASED)
            lanes.unreturned |= new & ~int(np.bitwise_or.reduce(broken[given]))
            lanes.spoilt |= new

    def _follow_once(self, call: Call, lanes: Lanes) -> None:
        self._budget.spend()
        if self._follow_unbroken(call, lanes):
            return
        claim = None if _is_classical(call) else self._stand_in(call)
        before, followed = lanes.values[call.qubits], ALL_LANES ^ lanes.lost
        if claim:
            self._follow_stand_in(claim, call, lanes)
        elif call.block.is_leaf:
            lanes.lost = ALL_LANES
        else:
            for part in body_of(call):
                self.follow(part, lanes)
        small = call.block.counts.operations <= (LEAF_GATES if call.block.is_leaf else _MEDIUM_BLOCK)
        if small and (lost := lanes.lost & followed & ~(0 if call.block.is_leaf else lanes.spoilt)):
            self._simulate(call, before, lost, lanes)

    def _follow_unbroken(self, call: Call, lanes: Lanes) -> bool:
        """A block of medium size at one go, unless an assertion fails: its calls must then say whose it is."""
        if (gates := self._reversible(call, _MEDIUM_BLOCK)) is None:
            return False
        before, broken = lanes.values[call.qubits], np.zeros_like(lanes.broken)
        _run(
            gates.ops,
            gates.lists,
            wire_map(call.qubits),
            1,
            np.uint64(ALL_LANES ^ lanes.lost),
            lanes.values,
            broken,
        )
        if broken.any():
            lanes.values[call.qubits] = before
            return False
        self._note_written(call, gates, lanes)
        return True

    def _reversible(self, call: Call, most: int) -> Gates | None:
        """The gates of a leaf, or of a block of at most so many, if they take basis states to basis states."""
        block, key = call.block, (call.block.key, call.inverse)
        if not block.is_leaf and block.counts.operations > most:
            return None
        if key not in self._gates:
            if self._held > _HELD_GATES:
                self._gates, self._held = {}, 0
            self._gates[key] = None
            if _is_classical(call):
                gates = _gates_of(call)
                acting = gates.select(~KEEPS[gates.ops["kind"]])
                if (acting.ops["condition"] == NONE).all():
                    self._gates[key], self._held = with_one_target(acting), self._held + len(acting)
        return self._gates[key]

    def _follow_stand_in(self, claim: Claim, call: Call, lanes: Lanes) -> None:
        """It holds only where its ancillas are zero, and where the assertions of the stand-in hold."""
        (own,) = claim.second
        qubits, clbits = call.qubits[np.argsort(own.qubits)], call.clbits[np.argsort(own.clbits)]
        inner = Lanes(lanes.values, np.zeros_like(lanes.values), lanes.lost, lanes.labels)
        inner.lost |= int(np.bitwise_or.reduce(lanes.values[qubits[claim.zero]]))
        for part in moved_calls(claim.first, qubits, clbits):
            if _is_classical(part):
                self.follow(part, inner)
            else:
                inner.lost = ALL_LANES
        lanes.lost = inner.lost | inner.any_broken
        lanes.may_interfere |= inner.may_interfere

    def _simulate(self, call: Call, before: Array, lost: int, lanes: Lanes) -> None:
        """On a few of the lanes that were lost in the call, and on the others too if one of those breaks an assertion."""
        own, followed = self.footprints.of(call), [lane for lane in range(LANES) if lost >> lane & 1]
        if len(own.reads):
            return
        lanes.write(call.qubits)
        inputs, spoilt = before * ~INITIALISES[own.first], lanes.spoilt
        lanes.values[call.qubits] &= np.uint64(ALL_LANES ^ lost)
        for number, lane in enumerate(followed):
            if number >= _SIMULATED_LANES and lanes.spoilt == spoilt:
                break
            if found := self.chances(call, (inputs >> np.uint64(lane) & np.uint64(1)).astype(int)):
                lanes.take(lane, call.qubits, found)

    def chances(self, call: Call, bits: Array) -> Chances | None:
        """Of a small block on a basis state. None if it is too entangled."""
        block, key = call.block, (call.block.key, call.inverse)
        closing = self.footprints.of(call).last == RELEASED
        if key not in self._purified:
            gates = _gates_of(call)
            _, copying, flags = with_flags(Gates.of([]), gates, closing)
            plain = wire_roles(copying, block.qubits + flags).gates
            circuit, qubits = purified(plain, block.qubits + flags, block.clbits, self._budget)
            self._purified[key] = circuit, qubits, flagged_qubits(gates, closing)
        circuit, qubits, flagged = self._purified[key]
        try:
            output = run_sparse(circuit, np.pad(bits, (0, qubits - len(bits))), _MOST_TERMS, self._budget)
        except TooEntangled:
            return None
        ones, at_flags = np.split(_chances_of_one(output, block.qubits + len(flagged)), [block.qubits])
        failing = ones * closing
        np.maximum.at(failing, flagged, at_flags)
        return Chances(ones, failing, bool((at_flags < _CERTAIN).all())) if output.error < 1e-6 else None


def _is_classical(call: Call) -> bool:
    return all(_CLASSICAL[g.BY_NAME[name].code] for name in call.block.counts.kinds)


def _gates_of(call: Call) -> Gates:
    gates = all_gates(call.block)
    return gates.inverse() if call.inverse else gates


def _chances_of_one(output: Output, qubits: int) -> Array:
    chances, alone = np.empty(qubits), output.alone[:qubits]
    chances[alone] = np.abs(output.own_states(np.flatnonzero(alone))[:, 1]) ** 2
    for qubit in np.flatnonzero(~alone):
        member = output.qubits[qubit]
        terms = output.cluster_terms(member["cluster"])
        chances[qubit] = np.sum(np.abs(terms["amplitude"][terms["key"] >> member["place"] & 1 == 1]) ** 2)
    return chances


@kernel
def _run(
    ops: Array, lists: Array, wires: Array, turns: int, followed: np.uint64, values: Array, broken: Array
) -> None:
    for _ in range(turns):
        for index in range(len(ops)):
            op = ops[index]
            target = wires[qubit_at(op, lists, width(op) - 1)]
            if FLIPS[op.kind]:
                active = ~np.uint64(0)
                for place in range(width(op) - 1):
                    qubit, value = control_at(op, lists, place)
                    active &= values[wires[qubit]] if value else ~values[wires[qubit]]
                values[target] ^= active
            elif op.kind == g.RELEASE_ZERO:
                broken[target] |= values[target] & followed
            elif ZEROES[op.kind]:
                values[target] = 0
