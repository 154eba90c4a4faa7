"""Keeping blocks, fetching them, and freeing those that nothing needs.

Whoever is about to refer to a block locks it FOR KEY SHARE, and freeing skips locked blocks, so a block
cannot vanish between being found and being held. The holds of a job that has ended are the list of blocks to
look at: a block that was skipped, and the children of one that was freed, join it, so a crash forgets none.
"""

import json
import time
from collections.abc import Callable, Collection, Iterable, Sequence
from functools import cached_property
from typing import Any

from django.db import transaction

from circuits.engine.ir.counts import Counts
from circuits.engine.runtime.steps import Stopped
from circuits.engine.tree.blocks import Block, Call, Packed
from circuits.engine.tree.codec import FORMAT_VERSION, DamagedBlockError, Encoded
from circuits.store.database import binary_cursor, commit_lazily
from circuits.store.objects import payloads
from circuits.store.objects.reading_ahead import Download, expect_in_order

_FREEING_LOCK = 0x70616E67
_FREED_AT_ONCE = 256
_BATCH_BLOCKS, _BATCH_OPERATIONS = 256, 1 << 21


class StoredBlock(Packed):
    def __init__(
        self,
        key: bytes,
        is_leaf: bool,
        qubits: int,
        clbits: int,
        summary: "str | Block",
        name: str | None = None,
    ) -> None:
        """The summary is JSON, or is taken from a block. `name` is that of its object, if it has one."""
        self.key, self.is_leaf, self.qubits, self.clbits = key, is_leaf, qubits, clbits
        self.download = Download(name) if name else None
        if isinstance(summary, str):
            self._json = summary
        else:
            self.counts, self.depth_bound = summary.counts, summary.depth_bound

    @cached_property
    def counts(self) -> Counts:  # type: ignore[override]
        return self._summary[0]

    @cached_property
    def depth_bound(self) -> int:  # type: ignore[override]
        return self._summary[1]

    @cached_property
    def _summary(self) -> tuple[Counts, int]:
        """Many walks need none of it, and reading it is most of the time of a fetch."""
        try:
            summary = json.loads(self._json)
            return Counts(**summary["counts"]), summary["depth_bound"]
        except (KeyError, TypeError) as error:
            raise DamagedBlockError("a block's summary cannot be read") from error

    def _content(self) -> bytes:
        try:
            return super()._content()
        except DamagedBlockError:
            if not self.download:
                raise
        # A worker's copy may be of an object that has been repaired since.
        self.download.discard_copy()
        self.download = None
        return super()._content()

    def payload(self) -> bytes:
        if self.download and (data := self.download.take()) is not None:
            return data
        found = payloads.read("SELECT key, payload, object FROM block WHERE key = %s", [self.key])
        if not found:
            raise DamagedBlockError("a block is missing from the store")
        return found[self.key]

    def lookup(self, keys: set[bytes]) -> dict[bytes, Block]:
        return fetch(keys)

    @cached_property
    def _calls(self) -> Sequence[Call]:
        calls = super()._calls
        children = dict.fromkeys(call.block for call in calls) if self.download else ()
        expect_in_order(
            [each.download for each in children if isinstance(each, StoredBlock) and each.download]
        )
        return calls


class _BatchedLeaf(StoredBlock):
    """A leaf that may still be waiting for its batch. Whoever keeps it, or a caller of it, stores it sooner."""

    def __init__(self, leaf: Block) -> None:
        encoded = leaf.encoded()
        leaf.key = encoded.key
        super().__init__(leaf.key, True, leaf.qubits, leaf.clbits, leaf)
        # Without the leaf's gates, so that the next leaf is built in the same memory, which is still in the cache.
        self.unsaved: Encoded | None = encoded

    def __eq__(self, other: object) -> bool:
        return isinstance(other, StoredBlock) and self.key == other.key

    __hash__ = StoredBlock.__hash__

    def payload(self) -> bytes:
        return unsaved.payload() if (unsaved := self.unsaved) else super().payload()


def fetch(keys: Collection[bytes], copies: bool = True) -> dict[bytes, Block]:
    """The blocks' summaries. Content is read when it is asked for, with `copies` perhaps from a worker's disk."""
    if not keys:
        return {}
    query = "SELECT key, is_leaf, qubits, clbits, summary::text, object FROM block WHERE key = ANY(%s)"
    rows = binary_cursor().execute(query, [list(keys)])
    found: dict[bytes, Block] = {row[0]: StoredBlock(*(row if copies else row[:-1])) for row in rows}
    if len(found) < len(set(keys)):
        raise DamagedBlockError("a block is missing from the store")
    return found


class JobBlocks:
    """The store as one job sees it: what it keeps is held until it ends."""

    def __init__(self, job_id: int) -> None:
        self._job_id = job_id
        self._batch: list[_BatchedLeaf] = []
        self._batched_operations = 0

    def keep(self, block: Block) -> Block:
        return self.keep_all([block])[0]

    def keep_soon(self, block: Block) -> Block:
        """Like `keep`, but leaves are stored in batches, the last of which waits for `flush`.

        PostgreSQL then takes in one leaf of a batch while the next is compressed.
        """
        if isinstance(block, StoredBlock):
            return block
        if not block.is_leaf:
            self.flush()
            return self.keep(block)
        self._batch.append(leaf := _BatchedLeaf(block))
        self._batched_operations += leaf.counts.operations
        if len(self._batch) >= _BATCH_BLOCKS or self._batched_operations >= _BATCH_OPERATIONS:
            self.flush()
        return leaf

    def flush(self) -> None:
        batch, self._batch, self._batched_operations = self._batch, [], 0
        self.keep_all(list(batch))
        for leaf in batch:
            leaf.unsaved = None

    def keep_all(self, blocks: list[Block]) -> list[Block]:
        """Stored blocks pass through: the job holds them, or reaches them from its input."""
        unsaved: dict[bytes, tuple[Block, Encoded]] = {}
        for block in blocks:
            _gather(block, unsaved)
        if not unsaved:
            return blocks
        with transaction.atomic():
            commit_lazily()
            self._check_active()
            while not _insert_missing(unsaved):
                pass
            self._insert_holds({block.key for block in blocks})
        return [StoredBlock(each.key, each.is_leaf, each.qubits, each.clbits, each) for each in blocks]

    def hold(self, keys: Collection[bytes]) -> set[bytes]:
        """Hold those of the blocks that still exist, and return their keys."""
        with transaction.atomic():
            self._check_active()
            present = _lock(keys)
            self._insert_holds(present)
        return present

    def release(self, alive: Callable[[], None] = lambda: None) -> None:
        """Let go of everything, and free what nothing else needs. `alive` is called between batches."""
        with transaction.atomic():
            # Waits for blocks that are being kept just now.
            binary_cursor().execute("SELECT FROM job WHERE id = %s FOR UPDATE", [self._job_id])
        while self._release_some():
            alive()

    def _release_some(self) -> bool:
        with transaction.atomic(), binary_cursor() as cursor:
            _free_alone()
            rows = cursor.execute(_TAKE_HOLDS, {"job": self._job_id, "most": _FREED_AT_ONCE})
            keys = {key for (key,) in rows}
            again = _free_once(keys)
            self._insert_holds(again)
        if keys and again == keys:
            time.sleep(0.05)
        return bool(keys)

    def _check_active(self) -> None:
        query = "SELECT FROM job WHERE id = %s AND finished IS NULL FOR KEY SHARE"
        if not binary_cursor().execute(query, [self._job_id]).rowcount:
            raise Stopped

    def _insert_holds(self, keys: set[bytes]) -> None:
        query = (
            "INSERT INTO block_hold (job_id, block_id) SELECT %s, unnest(%s::bytea[]) ON CONFLICT DO NOTHING"
        )
        binary_cursor().execute(query, [self._job_id, sorted(keys)])


_INSERT_BLOCK = """
    INSERT INTO block (key, format, is_leaf, qubits, clbits, summary, payload, object, size)
    VALUES (%s, %s, %s, %s, %s, %s::jsonb, %b, %s, %s) ON CONFLICT DO NOTHING"""
_INSERT_EDGES = """
    INSERT INTO block_edge (parent_id, child_id) SELECT * FROM unnest(%s::bytea[], %s::bytea[])
    ON CONFLICT DO NOTHING"""
_TAKE_HOLDS = """
    DELETE FROM block_hold WHERE job_id = %(job)s
    AND block_id = ANY(ARRAY(SELECT block_id FROM block_hold WHERE job_id = %(job)s LIMIT %(most)s))
    RETURNING block_id"""
UNUSED = """
    NOT EXISTS (SELECT FROM version WHERE root_id = key)
    AND NOT EXISTS (SELECT FROM block_edge WHERE child_id = key)
    AND NOT EXISTS (SELECT FROM block_hold WHERE block_id = key)"""
"""A condition on the block table."""


def _gather(block: Block, unsaved: dict[bytes, tuple[Block, Encoded]]) -> None:
    if isinstance(block, _BatchedLeaf) and block.unsaved:
        unsaved[block.key] = block, block.unsaved
    if isinstance(block, StoredBlock) or vars(block).get("key") in unsaved:
        return
    for call in block.calls():
        _gather(call.block, unsaved)
    encoded = block.encoded()
    block.key = encoded.key
    unsaved[block.key] = (block, encoded)


def _insert_missing(blocks: dict[bytes, tuple[Block, Encoded]]) -> bool:
    """Return whether all are now safe. One that another worker inserted meanwhile has yet to be locked."""
    # In order of key, so that two workers who insert the same blocks cannot deadlock.
    new = [blocks[key] for key in sorted(blocks.keys() - _lock(blocks))]
    if not new:
        return True
    with binary_cursor() as cursor, payloads.writing(copied=True) as columns_for:
        rows = ((*_row(block), *columns_for(encoded.payload())) for block, encoded in new)
        cursor.executemany(_INSERT_BLOCK, rows)
        inserted = cursor.rowcount
        if edges := [(block.key, child.key) for block, _ in new for child in block.children()]:
            cursor.execute(_INSERT_EDGES, list(map(list, zip(*edges, strict=True))))
    return inserted == len(new)


def _row(block: Block) -> tuple[Any, ...]:
    summary = json.dumps({"counts": block.counts.as_json(), "depth_bound": block.depth_bound})
    return block.key, FORMAT_VERSION, block.is_leaf, block.qubits, block.clbits, summary


def _lock(keys: Iterable[bytes]) -> set[bytes]:
    rows = binary_cursor().execute("SELECT key FROM block WHERE key = ANY(%s) FOR KEY SHARE", [list(keys)])
    return {key for (key,) in rows}


def free_unused(candidates: Iterable[bytes]) -> None:
    """Delete those of the blocks that nothing refers to, and then whatever only they referred to, all at once."""
    keys = set(candidates)
    with transaction.atomic():
        _free_alone()
        while (again := _free_once(keys)) != keys:
            keys = again


def _free_alone() -> None:
    """Two who let go of one block at once would each see the other's reference, and keep it."""
    commit_lazily()
    binary_cursor().execute("SELECT pg_advisory_xact_lock(%s)", [_FREEING_LOCK])


def _free_once(keys: set[bytes]) -> set[bytes]:
    """Return the blocks to look at again: those that were locked, and the children of those freed."""
    with binary_cursor() as cursor:

        def found(query: str, among: Iterable[bytes]) -> set[bytes]:
            return {key for (key,) in cursor.execute(query, [list(among)], prepare=False)}

        unused = found(f"SELECT key FROM block WHERE key = ANY(%s) AND {UNUSED}", keys)
        if not unused:
            return unused
        locked = found("SELECT key FROM block WHERE key = ANY(%s) FOR UPDATE SKIP LOCKED", unused)
        # Asked again, because a reference may have been committed between the scan and the lock.
        freed = found(f"DELETE FROM block WHERE key = ANY(%s) AND {UNUSED} RETURNING key", locked)
        cursor.execute("DELETE FROM block_sketch WHERE block_id = ANY(%s)", [list(freed)])
        children = found("DELETE FROM block_edge WHERE parent_id = ANY(%s) RETURNING child_id", freed)
    return (unused - locked) | children
