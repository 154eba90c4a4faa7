"""Writing and reading payloads. A row holds either the bytes, or the name and size of an object."""

import contextlib
import secrets
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from typing import Any, NamedTuple

from django.db import connection

from circuits.engine.ir.errors import CircuitError
from circuits.engine.tree.codec import DamagedBlockError
from circuits.store.database import binary_cursor
from circuits.store.objects.bucket import bucket
from circuits.store.objects.nearby import keep_copy
from circuits.store.objects.placement import folder_to_write

REQUESTS_AT_ONCE = 8
MISSING = "an object is missing from the object store"


class Table(NamedTuple):
    name: str
    key: tuple[str, ...]
    data: str
    if_lost: str
    """Advice, with a place for the first column of the key."""


TABLES = (
    Table("block", ("key",), "payload", "`pandora check` names the damaged circuits"),
    Table("upload_chunk", ("upload_id", "index"), "data", "it is part of an upload, so let its import end"),
    Table(
        "attachment",
        ("job_id", "name"),
        "data",
        "delete job {} if it is a partitioning, or let its download expire",
    ),
)

OBJECTS_IN_USE = " UNION ALL ".join(
    f"SELECT object, size FROM {table.name} WHERE object IS NOT NULL" for table in TABLES
)
UNNAMED = " AND ".join(f"NOT EXISTS (SELECT FROM {table.name} WHERE object = listed)" for table in TABLES)
"""A condition: no row names the object `listed`."""

_FREE_UNNAMED = (
    f"INSERT INTO freed_object (name) SELECT listed FROM unnest(%s::text[]) listed WHERE {UNNAMED}"
)

Columns = tuple[bytes | None, str | None, int | None]
"""A row's data, object and size."""


@contextlib.contextmanager
def writing(copied: bool = False) -> Iterator[Callable[[bytes], Columns]]:
    """Within a transaction: gives a function that takes a payload, and returns the columns for its row.

    Uploads run in threads, and are complete when this ends. Those that no row names by then are freed.
    `copied` is for those that this machine may soon read again: see `nearby`.
    """
    assert connection.in_atomic_block
    # The id comes first: a move waits for the transactions that had one when it changed the placement.
    [(transaction_id,)] = binary_cursor().execute("SELECT pg_current_xact_id()::text")
    if (folder := folder_to_write()) is None:
        yield lambda data: (data, None, None)
        return
    names, uploads = list[str](), deque[Future[None]]()

    def upload(data: bytes) -> Columns:
        if len(uploads) >= REQUESTS_AT_ONCE:
            uploads.popleft().result()
        names.append(f"{folder}{transaction_id}-{secrets.token_hex(8)}")
        uploads.append(pool.submit(bucket().put, names[-1], data))
        if copied:
            keep_copy(names[-1], data)
        return None, names[-1], len(data)

    with ThreadPoolExecutor(REQUESTS_AT_ONCE) as pool:
        yield upload
        for each in uploads:
            each.result()
    binary_cursor().execute(_FREE_UNNAMED, [names], prepare=False)


def writer_of(name: str) -> int | None:
    """The id of the transaction that wrote an object. None if it is not one of ours."""
    number, _, rest = name.rpartition("/")[2].partition("-")
    return int(number) if number.isdecimal() and len(number) < 20 and len(rest) == 16 else None


def read(query: str, values: Sequence[Any]) -> dict[Any, bytes]:
    """The query selects a key, the data and the object. The payloads come by that key."""
    missing: set[str] = set()
    while True:
        rows = binary_cursor().execute(query, values).fetchall()
        names = [name for _, _, name in rows if name]
        if not missing.isdisjoint(names):
            raise DamagedBlockError(MISSING)
        objects = download(names)
        # A row may have been moved or freed since it was read, so it is read again.
        if not (missing := set(names) - objects.keys()):
            return {key: objects[name] if name else data for key, data, name in rows}


def download(names: Sequence[str]) -> dict[str, bytes]:
    """Those of the objects that exist."""
    if len(names) > 1:
        with ThreadPoolExecutor(REQUESTS_AT_ONCE) as pool:
            found = list(pool.map(bucket().get, names))
    else:
        found = [bucket().get(name) for name in names]
    return {name: data for name, data in zip(names, found, strict=True) if data is not None}


def loss_of(table: Table, name: str) -> CircuitError:
    """For an object that is gone or cut short. It says how to be rid of the row."""
    [(key,)] = binary_cursor().execute(f"SELECT {table.key[0]} FROM {table.name} WHERE object = %s", [name])
    return CircuitError(f"the object {name} is missing or cut short: {table.if_lost.format(key)}")


def uses_objects() -> bool:
    return bool(binary_cursor().execute(f"{OBJECTS_IN_USE} LIMIT 1").rowcount)
