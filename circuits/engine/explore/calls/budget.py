"""Limiting the blocks that a request reads. Work is estimated, never timed, so answers are the same on every machine."""

from circuits.engine.tree.blocks import Block
from circuits.engine.tree.recent import outline_of

A_CALL = 4
_A_BLOCK, _WIRES_A_MICROSECOND, _GATES_A_MICROSECOND = 600, 250, 25


class Budget:
    def __init__(self, microseconds: float) -> None:
        self.left = microseconds
        self._read: set[bytes] = set()

    def read(self, block: Block) -> None:
        """A block is paid for once."""
        if block.key not in self._read:
            self._read.add(block.key)
            self.left -= cost_of(block)

    def unread(self, blocks: list[Block]) -> int:
        return len({block.key for block in blocks} - self._read)


def cost_of(block: Block) -> float:
    """To learn this of a composite is to read it."""
    if block.is_leaf:
        return _A_BLOCK + block.counts.operations / _GATES_A_MICROSECOND
    outline = outline_of(block)
    return _A_BLOCK + A_CALL * len(outline.calls) + len(outline.qubits) / _WIRES_A_MICROSECOND
