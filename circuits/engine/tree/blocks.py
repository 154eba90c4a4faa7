"""Immutable blocks, of which a circuit is a tree.

A leaf holds gates. A composite holds calls of other blocks. Both number their wires from 0, and are
identified by the hash of their content, so a block that occurs a million times is stored once.
"""

import abc
import hashlib
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from circuits.engine.ir import gates as g
from circuits.engine.ir.conditions import Condition
from circuits.engine.ir.counts import Counts
from circuits.engine.ir.depth import depth_of
from circuits.engine.ir.errors import CircuitError
from circuits.engine.ir.gate_array import Gates
from circuits.engine.ir.wires import localised, wire_map, with_own_angles
from circuits.engine.kernels.arrays import Array
from circuits.engine.lowering.counting import count
from circuits.engine.tree import codec
from circuits.engine.tree.headroom import claim

LEAF_GATES = 1 << 16
MAX_REPEAT = (1 << 63) - 1
_ORDINARY_LEAF_BYTES = 64 * LEAF_GATES


class Block(abc.ABC):
    """A block, wherever its content is held. Its summary is at hand without reading that."""

    is_leaf: bool
    qubits: int
    clbits: int
    key: bytes
    counts: Counts
    depth_bound: int
    """A leaf's depth. For a composite, the depth if no call started before those it follows had ended."""

    @abc.abstractmethod
    def encoded(self) -> codec.Encoded: ...

    @abc.abstractmethod
    def gates(self) -> Gates:
        """A leaf's gates."""

    @abc.abstractmethod
    def calls(self) -> Sequence["Call"]:
        """A composite's calls. A leaf has none."""

    def children(self) -> list["Block"]:
        """The distinct blocks that it calls, in order of first call."""
        return list({call.block.key: call.block for call in self.calls()}.values())

    def as_call(self) -> "Call":
        """A call of the block on its own wire numbers."""
        return Call(self, np.arange(self.qubits, dtype=np.int32), np.arange(self.clbits, dtype=np.int32))


Keep = Callable[[Block], Block]
"""Takes a block into a store, with any descendants that are not there yet, and returns the store's copy."""

KeepAll = Callable[[list[Block]], list[Block]]
"""A `Keep` for many blocks at once."""


@dataclass(frozen=True, eq=False, slots=True)
class Call:
    """A block on some of its caller's wires: its qubit q is the caller's qubits[q]. The maps are int32."""

    block: Block
    qubits: Array
    clbits: Array
    condition: Condition | None = None
    repeat: int = 1
    inverse: bool = False

    def __post_init__(self) -> None:
        if len(self.qubits) != self.block.qubits or len(self.clbits) != self.block.clbits:
            raise CircuitError("a call must give every wire of its block")
        if not 1 <= self.repeat <= MAX_REPEAT:
            raise CircuitError(f"a block can be repeated from 1 to {MAX_REPEAT} times")
        if self.inverse and not self.block.counts.invertible:
            raise CircuitError("a block that measures, resets or discards has no inverse")
        if (
            self.condition
            and self.block.counts.has(g.Role.MEASURE)
            and np.isin(self.condition.bits, self.clbits).any()
        ):
            raise CircuitError("a block that measures cannot use a bit of the condition that it runs under")

    @property
    def operations(self) -> int:
        return self.block.counts.operations * self.repeat

    @property
    def lowered(self) -> int:
        return self.block.counts.lowered * self.repeat

    def record(self) -> codec.CallRecord:
        return codec.CallRecord(
            self.block.key, self.qubits, self.clbits, self.condition, self.repeat, self.inverse
        )

    def in_batches(self, turns: int) -> Iterator["Call"]:
        """Its repetitions, so many at a time."""
        for done in range(0, self.repeat, turns):
            yield replace(self, repeat=min(turns, self.repeat - done))

    def body(self) -> Iterator["Call"]:
        """One repetition of a composite: its calls in the order in which they run, on this caller's wires."""
        calls = self.block.calls()
        return map(self.placed, reversed(calls) if self.inverse else calls)

    def placed(self, call: "Call") -> "Call":
        """A call that stands on the wires of this one's block, as one repetition of this one makes it."""
        condition = call.condition and call.condition.mapped(lambda bit: int(self.clbits[bit]))
        return Call(
            call.block,
            self.qubits[call.qubits],
            self.clbits[call.clbits],
            self.condition & condition if self.condition and condition else self.condition or condition,
            call.repeat,
            call.inverse != self.inverse,
        )


class _InMemory(Block):
    """Summaries are worked out when first asked for, so work on a file never pays for hashing."""

    @cached_property
    def key(self) -> bytes:  # type: ignore[override]
        return self.encoded().key


class Leaf(_InMemory):
    is_leaf = True

    def __init__(self, gates: Gates, qubits: int, clbits: int) -> None:
        """The gates must be in canonical form: see `leaf_call`."""
        self._gates, self.qubits, self.clbits = gates, qubits, clbits

    def encoded(self) -> codec.Encoded:
        return codec.encode_gates(self._gates, self.qubits, self.clbits)

    def gates(self) -> Gates:
        return self._gates

    def calls(self) -> Sequence[Call]:
        return ()

    @cached_property
    def counts(self) -> Counts:  # type: ignore[override]
        return count(self._gates)

    @cached_property
    def depth_bound(self) -> int:  # type: ignore[override]
        return depth_of([self._gates], self.qubits, self.clbits)


def leaf_call(gates: Gates) -> Call:
    """The gates as one leaf, and the call that puts it back on their wires."""
    local, qubits, clbits = localised(gates)
    local = with_own_angles(Gates(local.ops, local.angles, local.lists, local.phase.as_phase()))
    return Call(Leaf(local, len(qubits), len(clbits)), qubits, clbits)


class Composite(_InMemory):
    is_leaf = False

    def __init__(self, calls: Sequence[Call], qubits: int, clbits: int) -> None:
        self._calls, self.qubits, self.clbits = tuple(calls), qubits, clbits

    def encoded(self) -> codec.Encoded:
        return codec.encode_calls([call.record() for call in self._calls], self.qubits, self.clbits)

    def gates(self) -> Gates:
        raise TypeError("a composite block has calls, not gates")

    def calls(self) -> Sequence[Call]:
        return self._calls

    @cached_property
    def counts(self) -> Counts:  # type: ignore[override]
        uses: Counter[tuple[Block, bool]] = Counter()
        for call in self._calls:
            uses[call.block, call.inverse] += call.repeat
        return Counts.total(
            (block.counts.inverse() if inverse else block.counts, times)
            for (block, inverse), times in uses.items()
        )

    @cached_property
    def depth_bound(self) -> int:  # type: ignore[override]
        # The gates of a conditioned call all read the same bits, so they run one after another.
        depths = (
            call.block.counts.gates if call.condition else call.block.depth_bound for call in self._calls
        )
        return critical_path(self, zip(self._calls, depths, strict=True), most=self.counts.gates)


def critical_path(composite: Block, calls: Iterable[tuple[Call | codec.CallRecord, int]], most: int) -> int:
    """The depth, known not to exceed `most`, of calls that each hold all their wires for so long a repetition."""
    levels = np.zeros(composite.qubits + composite.clbits, dtype=np.int64 if most < 1 << 62 else object)
    for call, depth in calls:
        bits = wire_map(call.condition.bits if call.condition else [])
        wires = np.concatenate([call.qubits, call.clbits + composite.qubits, bits + composite.qubits])
        levels[wires] = int(levels[wires].max(initial=0)) + depth * call.repeat
    return int(levels.max(initial=0))


class Packed(Block):
    """A block held compressed by some store, which says how to fetch it and the blocks that it calls."""

    def __eq__(self, other: object) -> bool:
        return type(other) is type(self) and self.key == other.key

    def __hash__(self) -> int:
        return hash(self.key)

    @abc.abstractmethod
    def payload(self) -> bytes: ...

    @abc.abstractmethod
    def lookup(self, keys: set[bytes]) -> dict[bytes, Block]: ...

    def _content(self) -> bytes:
        payload = self.payload()
        # An ordinary leaf is small, and let go of at once. Calls are kept for as long as their block.
        if (size := codec.content_size(payload)) > (_ORDINARY_LEAF_BYTES if self.is_leaf else 0):
            claim(2 * size)
        content = codec.decompress(payload)
        # Kernels index with what they find here, so nothing unchecked may reach them.
        if hashlib.sha256(content).digest() != self.key:
            raise codec.DamagedBlockError("a stored block does not match its hash")
        return content

    def encoded(self) -> codec.Encoded:
        return codec.Encoded([self._content()])

    def gates(self) -> Gates:
        return codec.decode_gates(self._content())

    def calls(self) -> Sequence[Call]:
        return () if self.is_leaf else self._calls

    @cached_property
    def _calls(self) -> Sequence[Call]:
        records = codec.decode_calls(self._content())
        blocks = self.lookup({record.child for record in records})
        return tuple(Call(blocks[record.child], *record[1:]) for record in records)


def descendants(root: Block) -> list[Block]:
    """The root and every distinct block below it, each after all the blocks that it calls."""
    found: dict[bytes, Block] = {}

    def visit(block: Block) -> None:
        if block.key not in found:
            for child in block.children():
                visit(child)
            found[block.key] = block

    visit(root)
    return list(found.values())


def use_counts(root: Block) -> Counter[bytes]:
    """How many times each block runs, by key."""
    uses = Counter({root.key: 1})
    for block in reversed(descendants(root)):
        for call in block.calls():
            uses[call.block.key] += uses[block.key] * call.repeat
    return uses
