"""Moving every payload to the bucket or to the database, while the app runs.

New payloads are sent to the new place first. The others follow, a few rows a transaction. Each row says where its
own payload is, so a move that is cut short leaves a working store, and the next one finds what is left.
"""

import contextlib
import time
from collections.abc import Callable, Iterator
from typing import Any

import psycopg
from django.db import Error, transaction

from circuits.engine.ir.errors import CircuitError
from circuits.store.database import binary_cursor
from circuits.store.models import Place
from circuits.store.objects.bucket import bucket
from circuits.store.objects.freeing import delete_freed, find_orphans
from circuits.store.objects.payloads import TABLES, Table, download, loss_of, uses_objects, writing
from circuits.store.objects.placement import new_store_id, placement, set_placement

_MOVING_LOCK = 0x70616E6D
_ROWS_AT_ONCE = 16
_POLL_SECONDS = 0.2

_WRITERS = """
    SELECT backend_xid::text FROM pg_stat_activity WHERE datname = current_database() AND backend_xid IS NOT NULL"""
# An object outside this database's own folder is borrowed, and is copied too.
_MISPLACED = {
    Place.BUCKET: "(object IS NULL OR NOT starts_with(object, %(folder)s))",
    Place.DATABASE: "object IS NOT NULL",
}


def move_payloads(place: Place, on_progress: Callable[[int, int], None] = lambda done, total: None) -> int:
    """Outside any transaction. Return how many were moved."""
    with _moving_alone():
        _redirect_writers(place)
        moved = 0
        # Rows that others had locked are left for another round.
        while left := _count_misplaced(place):
            total = moved + left
            for table in TABLES:
                for count in _move_table(table, place):
                    moved += count
                    on_progress(moved, total)
            if moved < total:
                time.sleep(_POLL_SECONDS)
        find_orphans(free=True)
        delete_freed()
    return moved


@contextlib.contextmanager
def _moving_alone() -> Iterator[None]:
    if not binary_cursor().execute("SELECT pg_try_advisory_lock(%s)", [_MOVING_LOCK]).fetchall()[0][0]:
        raise CircuitError("another command is moving this store's blocks: wait for it, or stop it")
    try:
        yield
    finally:
        with contextlib.suppress(psycopg.Error, Error):
            binary_cursor().execute("SELECT pg_advisory_unlock(%s)", [_MOVING_LOCK])


def _redirect_writers(place: Place) -> None:
    _wait_for_writers()
    now = placement()
    store_id = now.store_id
    if now.place == Place.BUCKET or uses_objects():
        bucket().require_marker(store_id)
    elif place == Place.BUCKET:
        # With a new id, a process that still has the address of an earlier bucket cannot take that for this one.
        store_id = new_store_id() if now.place == Place.DATABASE else store_id
        bucket().mark(store_id)
    set_placement(store_id, place)
    _wait_for_writers()


def _wait_for_writers() -> None:
    """For the transactions that may have read an earlier placement."""
    waiting = set(binary_cursor().execute(_WRITERS))
    while waiting := waiting & set(binary_cursor().execute(_WRITERS)):
        time.sleep(_POLL_SECONDS)


def _count_misplaced(place: Place) -> int:
    counts = (f"(SELECT count(*) FROM {table.name} WHERE {_MISPLACED[place]})" for table in TABLES)
    return (
        binary_cursor()
        .execute(f"SELECT {' + '.join(counts)}", {"folder": placement().folder})
        .fetchall()[0][0]
    )


def _move_table(table: Table, place: Place) -> Iterator[int]:
    """Yield the size of each batch. It waits for no lock, and takes none that keeps a job from holding a block."""
    key, marks = ", ".join(table.key), ", ".join(f"%({column})s" for column in table.key)
    values: dict[str, Any] = {"folder": placement().folder}
    after = ""
    while True:
        query = f"""
            SELECT {key}, {table.data}, object, size FROM {table.name} WHERE {_MISPLACED[place]} {after}
            ORDER BY {key} LIMIT {_ROWS_AT_ONCE} FOR NO KEY UPDATE SKIP LOCKED"""
        with transaction.atomic():
            if not (rows := binary_cursor().execute(query, values).fetchall()):
                return
            _rewrite(table, rows)
        yield len(rows)
        values.update(zip(table.key, rows[-1], strict=False))
        after = f"AND ({key}) > ({marks})"


def _rewrite(table: Table, rows: list[Any]) -> None:
    objects = download([name for *_, name, _ in rows if name])
    for *_, name, size in rows:
        if name and (name not in objects or len(objects[name]) != size):
            raise loss_of(table, name)
    same_key = " AND ".join(f"{column} = %s" for column in table.key)
    with writing() as columns_for:
        binary_cursor().executemany(
            f"UPDATE {table.name} SET {table.data} = %b, object = %s, size = %s WHERE {same_key}",
            [(*columns_for(objects[name] if name else data), *key) for *key, data, name, _ in rows],
        )
