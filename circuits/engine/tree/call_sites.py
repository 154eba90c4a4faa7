"""Calls where they stand in a circuit: by position, on the circuit's wires, under the names that people know.

A block with no name is no subroutine. It is loose gates, or a group into which a long stream of calls was gathered, and
what it holds belongs to its caller. Only if it is repeated does it count as a call, with the name "loop".
"""

from dataclasses import dataclass, replace

from circuits.engine.ir.errors import CircuitError
from circuits.engine.ir.wires import wire_map
from circuits.engine.kernels.arrays import Array
from circuits.engine.tree.block_names import names_in, tag_of
from circuits.engine.tree.blocks import Block
from circuits.engine.tree.circuit import Circuit
from circuits.engine.tree.recent import outline_of
from circuits.engine.tree.slicing import mirrored, runs_between

LOOP = "loop"


@dataclass(eq=False, slots=True)
class Site:
    name: str
    block: Block
    start: int
    repeat: int
    inverse: bool
    conditioned: bool
    """Like `inverse`, this takes its callers into account."""
    caller: "Site | None"
    operands: Array
    """Its qubits among those of the caller's block. The root has none."""
    turns_before: int = 0
    turns_after: int = 0
    """Those of a loop that were cut off."""

    @property
    def size(self) -> int:
        """The operations of one turn."""
        return self.block.counts.operations

    @property
    def stop(self) -> int:
        return self.start + self.block.counts.operations * self.repeat

    @property
    def is_group(self) -> bool:
        return not (self.name or self.block.is_leaf)

    def turn(self, at: int) -> "Site":
        """The one of its turns that holds the operation, or else the nearest."""
        if self.repeat == 1:
            return self
        return self._cut(min(max((at - self.start) // self.size, 0), self.repeat - 1), 1)

    def turns_between(self, start: int, stop: int) -> "Site":
        runs = runs_between(start, stop, self.size, self.repeat, self.start)
        return self._cut((runs.start - self.start) // self.size, len(runs))

    def _cut(self, skipped: int, turns: int) -> "Site":
        before, after = self.turns_before + skipped, self.turns_after + self.repeat - skipped - turns
        return replace(
            self, start=self.start + skipped * self.size, repeat=turns, turns_before=before, turns_after=after
        )

    def in_circuit(self, qubits: Array) -> Array:
        """Qubits of its block, as the circuit numbers them."""
        site = self
        while site.caller:
            site, qubits = site.caller, site.operands[qubits]
        return qubits

    def stack(self) -> list["Site"]:
        """Its named callers from the root down, and then itself."""
        sites = [self]
        while caller := sites[-1].caller:
            sites.append(caller)
        return [site for site in reversed(sites) if site.name or site is self]


class Sites:
    def __init__(self, circuit: Circuit) -> None:
        self.names, root = names_in(circuit.layout), circuit.root
        name = self.names.get(tag_of(root)) or "whole circuit"
        self.root = Site(name, root, 0, 1, False, False, None, wire_map([]))

    def inside(self, turn: Site, start: int, stop: int) -> list[Site]:
        """The calls by which one turn of a block makes those operations, in the order in which they run."""
        if turn.block.is_leaf:
            return []
        outline, size, sites = outline_of(turn.block), turn.size, []
        indices = outline.between(*mirrored(start - turn.start, stop - turn.start, size, turn.inverse))
        for index in reversed(indices) if turn.inverse else indices:
            call, first, end = outline.calls[index], outline.starts[index], outline.starts[index + 1]
            if first < end:
                name = self.names.get(tag_of(call.block)) or (LOOP if call.repeat > 1 else "")
                at = turn.start + (size - end if turn.inverse else first)
                inverse, conditioned = call.inverse != turn.inverse, turn.conditioned or bool(call.condition)
                sites.append(Site(name, call.block, at, call.repeat, inverse, conditioned, turn, call.qubits))
        return sites

    def edges(self, start: int, stop: int) -> list[int]:
        """Where named calls start and end, strictly within a short range."""
        edges, waiting = set[int](), [self.root]
        while waiting:
            for site in self.inside(waiting.pop(), start, stop):
                turns = [
                    site.turn(at) for at in runs_between(start, stop, site.size, site.repeat, site.start)
                ]
                edges.update(edge for turn in turns if site.name for edge in (turn.start, turn.stop))
                waiting += turns
        return sorted(edge for edge in edges if start < edge < stop)

    def at(self, position: int) -> Site:
        """The innermost named call that holds an operation. Of a loop, it is the one turn that does."""
        if not 0 <= position < self.root.stop:
            raise CircuitError(f"there is no operation {position:,}: this circuit has {self.root.stop:,}")
        site = self.root
        while not site.block.is_leaf:
            site = self.inside(site, position, position + 1)[0].turn(position)
        return site if site.name else site.stack()[-2]


def stack_at(circuit: Circuit, position: int) -> list[Site]:
    """The named calls that hold an operation, from the root down."""
    return Sites(circuit).at(position).stack()
