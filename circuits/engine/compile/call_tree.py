"""A circuit's blocks as a person browses them.

A block is named by its path from the root: "2.0" is the first distinct block called by the root's third.
"""

import re
from collections import Counter
from dataclasses import dataclass
from typing import Any

from circuits.engine.ir.errors import CircuitError
from circuits.engine.tree.ands import t_compiled
from circuits.engine.tree.block_names import names_in, tag_of
from circuits.engine.tree.blocks import Block
from circuits.engine.tree.call_graph import call_records
from circuits.engine.tree.circuit import Circuit

MAX_LISTED_BLOCKS = 250_000
"""A shared block is listed under each caller, so a small circuit can have astronomically many paths."""

_PATH = re.compile(r"(\d{1,9}(\.\d{1,9})*)?", re.ASCII)


@dataclass(frozen=True)
class Branch:
    path: str
    name: str
    block: Block
    calls: int
    """By one run of its caller, repetitions included."""
    runs: int
    """Along this path, in the whole circuit."""

    def as_json(self) -> dict[str, Any]:
        counts = self.block.counts
        return {
            "path": self.path,
            "name": self.name,
            "leaf": self.block.is_leaf,
            "calls": self.calls,
            "runs": self.runs,
            "qubits": self.block.qubits,
            **{key: getattr(counts, key) for key in ("gates", "t_equivalent", "toffoli", "rotations")},
            "t_compiled": t_compiled(self.block),
        }


class CallTree:
    def __init__(self, circuit: Circuit) -> None:
        self._names = names_in(circuit.layout)
        self._blocks: dict[bytes, Block] = {}
        self._root = Branch("", self._names.get(tag_of(circuit.root), "whole circuit"), circuit.root, 1, 1)

    def children(self, parent: Branch) -> list[Branch]:
        """The distinct blocks that it calls, in order of first call."""
        calls: Counter[bytes] = Counter()
        for call in call_records(parent.block, self._blocks):
            calls[call.child] += call.repeat
        branches = []
        for place, (key, times) in enumerate(calls.items()):
            block, path = self._blocks[key], f"{parent.path}.{place}".lstrip(".")
            name = self._names.get(tag_of(block), "gates" if block.is_leaf else "group of calls")
            branches.append(Branch(path, name, block, times, parent.runs * times))
        return branches

    def trail(self, path: str) -> list[Branch]:
        """From the root to the block at the path."""
        if not _PATH.fullmatch(path):
            raise CircuitError("a block's path is numbers with dots between them, such as 0.2")
        trail = [self._root]
        for place in map(int, path.split(".") if path else ()):
            children = self.children(trail[-1])
            if place >= len(children):
                raise CircuitError(
                    f"there is no block {path}: {trail[-1].name} calls {len(children):,} distinct blocks"
                )
            trail.append(children[place])
        return trail

    def listing(self, path: str, depth: int) -> dict[str, Any]:
        """The block at the path as JSON, with its `children` to so many levels."""
        top = self.trail(path)[-1]
        listing, listed = top.as_json(), 0
        level = [(top, listing)]
        while level and depth > 0:
            below: list[tuple[Branch, dict[str, Any]]] = []
            for branch, row in level:
                children = [(child, child.as_json()) for child in self.children(branch)]
                row["children"] = [child_row for _, child_row in children]
                below += children
                if listed + len(below) > MAX_LISTED_BLOCKS:
                    raise CircuitError(
                        f"this would list over {MAX_LISTED_BLOCKS:,} blocks: give a path, or a smaller depth"
                    )
            level, listed, depth = below, listed + len(below), depth - 1
        return listing
