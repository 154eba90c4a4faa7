"""Reading stored blocks back, to see that each is what its key, its summary and its edges say."""

from collections.abc import Iterator
from typing import NamedTuple

from circuits.engine.tree.blocks import Block, Composite, Leaf
from circuits.engine.tree.codec import DamagedBlockError
from circuits.store.blocks import UNUSED, fetch
from circuits.store.database import binary_cursor
from circuits.store.models import BlockEdge, BlockRow, Version

_PAGE = 1000
_KEYS = """
    SELECT key, coalesce(size, octet_length(payload)) FROM block WHERE key > %s AND key < %s ORDER BY key LIMIT %s"""
_AFFECTED = """
    WITH RECURSIVE reached(key) AS (
        SELECT unnest(%s::bytea[]) UNION SELECT parent_id FROM block_edge JOIN reached ON child_id = key)
    SELECT id FROM version WHERE root_id IN (SELECT key FROM reached)
    OR NOT EXISTS (SELECT FROM block WHERE key = root_id)"""


class Shard(NamedTuple):
    """The blocks whose keys lie between two prefixes. Keys are hashes, so shards are of one size."""

    low: bytes
    high: bytes

    @classmethod
    def of(cls, number: int, shards: int) -> "Shard":
        low, high = (((each << 32) // shards).to_bytes(5)[1:] for each in (number, number + 1))
        return cls(low, high if number + 1 < shards else b"\xff" * 33)

    def sizes(self) -> Iterator[tuple[bytes, int]]:
        after = self.low
        while page := binary_cursor().execute(_KEYS, [after, self.high, _PAGE]).fetchall():
            yield from page
            after = page[-1][0]

    def unused(self) -> list[bytes]:
        query = f"SELECT key FROM block WHERE key > %s AND key < %s AND {UNUSED}"
        return [key for (key,) in binary_cursor().execute(query, list(self))]


def store_bytes() -> int:
    query = (
        "SELECT pg_total_relation_size('block') + coalesce(sum(size), 0) FROM block WHERE object IS NOT NULL"
    )
    return binary_cursor().execute(query).fetchall()[0][0]


def fault_of(key: bytes) -> str | None:
    """A block that is freed meanwhile has none."""
    try:
        _verify(fetch([key], copies=False)[key])
    except DamagedBlockError as error:
        fault = str(error)
    except (KeyError, TypeError, ValueError):
        fault = "a block's summary cannot be read"
    else:
        return None
    return fault if BlockRow.objects.filter(pk=key).exists() else None


def _verify(block: Block) -> None:
    wires = block.qubits, block.clbits
    fresh = Leaf(block.gates(), *wires) if block.is_leaf else Composite(block.calls(), *wires)
    if fresh.key != block.key or fresh.counts != block.counts:
        raise DamagedBlockError("a block's summary does not match its content")
    if not block.is_leaf:
        edges = BlockEdge.objects.filter(parent_id=block.key).values_list("child_id", flat=True)
        if set(map(bytes, edges)) != {child.key for child in fresh.children()}:
            raise DamagedBlockError("a block's edges do not match its calls")


def affected_versions(damaged: list[bytes]) -> list[str]:
    """Those that reach any of the blocks, or whose root is missing."""
    ids = [pk for (pk,) in binary_cursor().execute(_AFFECTED, [damaged])]
    versions = Version.objects.filter(pk__in=ids).select_related("circuit__owner").defer("layout")
    return [f"{version} ({version.circuit.owner.username})" for version in versions.order_by("pk")]
