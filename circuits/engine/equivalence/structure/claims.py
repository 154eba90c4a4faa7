"""What is proved of two runs of calls, and what comes of trying."""

import hashlib
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from circuits.engine.equivalence.structure.footprints import OPENS, Footprints
from circuits.engine.ir.wires import wire_map
from circuits.engine.kernels.arrays import Array
from circuits.engine.tree.assemble import composite_call
from circuits.engine.tree.blocks import LEAF_GATES, Block, Call, Composite

Calls = Sequence[Call]
Span = tuple[int, int]


@dataclass(frozen=True, eq=False)
class Claim:
    """That the second calls can stand for the first.

    On every input where the `zero` qubits are |0> and the first's assertions hold, the second's assertions hold
    too, and both give the same output but for the `scratch` bits. All other wires, and the scratch bits as well,
    may start in any state.
    """

    first: Calls
    second: Calls
    zero: Array
    scratch: Array
    """Masks of all the qubits, and of all the bits."""

    @cached_property
    def key(self) -> bytes:
        sizes = len(self.first), len(self.second), len(self.zero), len(self.scratch)
        digest = hashlib.sha256(repr(sizes).encode() + self.zero.tobytes() + self.scratch.tobytes())
        for call in (*self.first, *self.second):
            digest.update(call.block.key + wire_map(call.qubits).tobytes() + wire_map(call.clbits).tobytes())
            digest.update(repr((call.condition, int(call.repeat), bool(call.inverse))).encode())
        return digest.digest()

    @cached_property
    def sizes(self) -> tuple[int, int]:
        return operations(self.first), operations(self.second)

    @property
    def lowered(self) -> int:
        return sum(max(call.lowered, call.operations) for call in (*self.first, *self.second))

    @property
    def same_size(self) -> bool:
        """As when one side is the other in different calls."""
        first, second = (sum(call.lowered for call in side) for side in (self.first, self.second))
        return self.sizes[0] == self.sizes[1] and first == second

    @property
    def in_step(self) -> bool:
        """As when one block was made of the other."""
        return len(self.first) == len(self.second) == 1 and extends(self.second[0], self.first[0])

    def blocks(self) -> tuple[Block, Block]:
        wires = len(self.zero), len(self.scratch)
        return Composite(self.first, *wires), Composite(self.second, *wires)

    def on(self, first: Calls, second: Calls) -> "Claim":
        return Claim(first, second, self.zero, self.scratch)

    def narrowed(self, footprints: Footprints) -> "Claim":
        """On its own wires in order of first use, so that it is the same claim wherever it stands.

        For the same reason it forgets the zeros that the first calls take as plain inputs.
        """
        both = composite_call([*self.first, *self.second])
        calls, zero = both.block.calls(), self.zero[both.qubits]
        first, wanted = calls[: len(self.first)], zero.copy()
        for call in reversed(first) if zero.any() else ():
            own = footprints.of(call)
            wanted[call.qubits[~own.idle]] = OPENS[own.first[~own.idle]]
        return Claim(first, calls[len(first) :], zero & wanted, self.scratch[both.clbits])


class Segment(NamedTuple):
    """A part of a claim's calls. Both sides of it run so many times in a row."""

    first: Calls
    second: Calls
    times: int = 1

    @property
    def sides(self) -> tuple[Calls, Calls]:
        return self.first, self.second


@dataclass(frozen=True)
class Stop:
    """Where a proof goes no further."""

    spans: tuple[Span, Span]
    """The operations of each side, counted from the start of the claim."""
    reason: str
    differ: bool = False
    """Whether those operations are known to differ. The whole may still be equal."""
    around: tuple[tuple[Span, Span], ...] = ()
    """Stretches that hold those operations, the innermost first. All before each of them is proved."""

    def within(self, segment: Segment, first: int, second: int) -> "Stop":
        """For the caller, in which the segment that has this stop starts at these operations."""
        whole = (0, operations(segment.first)), (0, operations(segment.second))
        spans, *around = (
            ((start + first, stop + first), (other_start + second, other_stop + second))
            for (start, stop), (other_start, other_stop) in (self.spans, *self.around, whole)
        )
        return replace(self, spans=spans, around=tuple(dict.fromkeys(around)))


@dataclass(frozen=True)
class Argument:
    """A claim, reduced to pieces that are proved gate by gate."""

    uses: Mapping[bytes, int] = field(default_factory=dict)
    """How many times each piece counts, by the key of its claim."""
    stop: Stop | None = None
    """The first place that is not proved. None if all are."""
    alone: bool = False
    """Whether that place runs once, and all before it and all after it are proved."""

    def about(self, claim: Claim) -> "Argument":
        """For a claim whose operations stand elsewhere than in the one that was argued."""
        if not self.stop:
            return self
        return Argument(
            self.uses, replace(self.stop, spans=((0, claim.sizes[0]), (0, claim.sizes[1])), around=())
        )


def operations(calls: Calls) -> int:
    return sum(call.operations for call in calls)


def is_stream(calls: Calls) -> bool:
    """Whether they are as a run of gates is stored: in full leaves, but for the last. Those cuts mean nothing."""
    once = all(call.block.is_leaf and call.repeat == 1 for call in calls)
    return once and all(call.operations == LEAF_GATES for call in calls[:-1])


def extends(other: Call, one: Call) -> bool:
    """Whether a call is on the wires of another, in their order, and then perhaps on more."""
    return (
        other.qubits[: len(one.qubits)].tobytes() == one.qubits.tobytes()
        and other.clbits[: len(one.clbits)].tobytes() == one.clbits.tobytes()
    )


def same_place(one: Call, other: Call) -> bool:
    """Whether they call one block on the same wires under the same condition, in either direction."""
    return one.block.key == other.block.key and one.condition == other.condition and extends(other, one)


def same_call(one: Call, other: Call) -> bool:
    return (one.repeat, one.inverse) == (other.repeat, other.inverse) and same_place(one, other)


def quick_key(first: Calls, second: Calls, zero: Array, scratch: Array) -> Hashable:
    """For the usual segment, all that its claim depends on. Making the claim takes twenty times as long."""
    if len(first) != 1 or len(second) != 1:
        return None
    one, other = first[0], second[0]
    if one.condition or other.condition or not extends(other, one):
        return None
    calls = one.block.key, other.block.key, one.repeat, other.repeat, one.inverse, other.inverse
    return calls, np.packbits(zero.take(other.qubits)).tobytes(), scratch.take(other.clbits).tobytes()
