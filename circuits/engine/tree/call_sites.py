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
        skipped = min(max((at - self.start) // self.size, 0), self.repeat - 1)
        return replace(self, start=self.start + skipped * self.size, repeat=1)

    def turns_between(self, start: int, stop: int) -> "Site":
        runs = runs_between(start, stop, self.size, self.repeat, self.start)
        return self if len(runs) == self.repeat else replace(self, start=runs.start, repeat=len(runs))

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


def stack_at(circuit: Circuit, position: int) -> list[Site]:
    """The named calls that hold an operation, from the root down. Of a loop, it has the one turn that does."""
    sites, operations = Sites(circuit), circuit.counts.operations
    if not 0 <= position < operations:
        raise CircuitError(f"there is no operation {position:,}: this circuit has {operations:,}")
    site = sites.root
    while not site.block.is_leaf:
        site = sites.inside(site, position, position + 1)[0].turn(position)
    return [each for each in site.stack() if each.name]
