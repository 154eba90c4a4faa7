"""What a job can tell the checker of how it came to its result. Every word of it is checked.

A job kind passes the planner's replacements to `replacements.prove_replacements`, which makes these of them.
Composites that were only relinked need no pair. A link between composites is quickest to prove if it either regroups
the same gates, or keeps the calls and swaps their blocks for paired ones.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from circuits.engine.runtime.bundles import Parcel
from circuits.engine.tree.blocks import Block, Call


@dataclass(frozen=True)
class Pair:
    """A block, what was made of it, and the forms between. Each has the wires of `before`, and may have more."""

    before: Block
    after: Block
    stages: tuple[Block, ...] = ()
    inverse: bool = False
    """Whether `after` and the stages stand for the inverse of `before`."""
    is_section: bool = False
    """Of a very large circuit."""
    parts: Parcel | None = None
    """The blocks of the pairs within a section, which only its own walk is given."""


@dataclass(frozen=True)
class Hints:
    pairs: Sequence[Pair] = ()
    roots: Sequence[Block] = ()
    """Forms of the whole circuit between the input and the result, in order."""


class KnownPairs:
    def __init__(self, pairs: Sequence[Pair] = ()) -> None:
        self._pairs: dict[tuple[bytes, bytes, bool], Pair] = {}
        self.origins: dict[bytes, Pair] = {}
        """By the key of a result, a pair that has it."""
        self.has_sections = any(pair.is_section for pair in pairs)
        for pair in pairs:
            ends = pair.before.key, pair.after.key
            stages = tuple(stage for stage in pair.stages if stage.key not in ends)
            # A piece that is a single window has that window's ends, and stages that only lead back to them.
            earliest = self._pairs.setdefault((*ends, pair.inverse), replace(pair, stages=stages))
            self.origins[pair.after.key] = earliest

    def of(self, one: Call, other: Call) -> Pair | None:
        return self._pairs.get((one.block.key, other.block.key, one.inverse != other.inverse))
