"""Whether a very large tree is only a long run of gates, found by many workers.

If no block in it runs twice or has a name, the tree is one piece, and it stores as many gates as it runs. That spares
two walks of all its leaves, during which a fleet would have nothing to do.
"""

from collections.abc import Collection, Sequence

from circuits.engine.runtime.steps import Context, Result, Runner, Work, step
from circuits.engine.tree.block_names import tag_of_key
from circuits.engine.tree.blocks import Block
from circuits.engine.tree.call_graph import call_records
from circuits.engine.tree.codec import CallRecord

LEAST_OPERATIONS = 1 << 28
_LEAST_CALLS = 4


def is_large_and_flat(root: Block, named: Collection[str], runner: Runner) -> bool:
    """`named` has tags. Two blocks that share a tag by chance only cost the walks."""
    if root.counts.operations <= LEAST_OPERATIONS:
        return False
    children: dict[bytes, Block] = {}
    calls, tags = call_records(root, children), set(named)
    if len(calls) < _LEAST_CALLS or not _are_new(calls, tags):
        return False
    works = [Work((child,), weight=0) for child in children.values() if not child.is_leaf]
    below = [result.data for result in runner.map(list_blocks, works)]
    return None not in below and len(tags.union(*below)) == len(tags) + sum(map(len, below))


@step("list_blocks", version=None)
def list_blocks(context: Context, composite: Block) -> Result:
    """The tags of all blocks below it, or None as soon as one is seen to run twice."""
    tags, waiting = set[str](), [composite]
    while waiting:
        context.report()
        children: dict[bytes, Block] = {}
        if not _are_new(call_records(waiting.pop(), children), tags):
            return Result()
        waiting += [child for child in children.values() if not child.is_leaf]
    return Result(data=sorted(tags))


def _are_new(calls: Sequence[CallRecord], tags: set[str]) -> bool:
    """Whether each runs once, and calls a block that is not among the tags. They are added to those."""
    before = len(tags)
    tags.update(tag_of_key(call.child) for call in calls)
    return len(tags) == before + len(calls) and all(call.repeat == 1 and not call.condition for call in calls)
