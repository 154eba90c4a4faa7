"""Deleting the objects that no row names.

A trigger lists an object in `freed_object` when its row goes. An orphan never had a row: its transaction was cut
short. Its name holds that transaction's id, so it is told from an upload in progress without any clock.
"""

import contextlib
from collections.abc import Callable, Iterator

from django.conf import settings
from django.db import connection, transaction

from circuits.store.database import binary_cursor
from circuits.store.models import FreedObject, Place
from circuits.store.objects.bucket import bucket
from circuits.store.objects.payloads import OBJECTS_IN_USE, UNNAMED, writer_of
from circuits.store.objects.placement import current_place, placement

_SPARING_LOCK = 0x70616E6F
_AT_ONCE = 500

_DUE = f"""
    SELECT id, listed, {UNNAMED} FROM (
        SELECT id, name AS listed FROM freed_object WHERE freed <= clock_timestamp() - %s * interval '1 day'
        ORDER BY id LIMIT %s) due"""
# One snapshot says both that the writer has ended and that it left no row.
_ORPHANS = f"""
    SELECT listed FROM unnest(%s::text[], %s::text[]) AS found(listed, writer)
    WHERE pg_visible_in_snapshot(writer::xid8, pg_current_snapshot()) AND {UNNAMED}
    AND NOT EXISTS (SELECT FROM freed_object WHERE name = listed)"""


def delete_freed(alive: Callable[[], None] = lambda: None) -> None:
    """Outside any transaction. What it leaves, because of a backup or a fault, stays listed for the next time."""
    while settings.OBJECT_STORE:
        due = binary_cursor().execute(_DUE, [settings.KEEP_FREED_DAYS, _AT_ONCE], prepare=False).fetchall()
        if not due or not _may_delete():
            return
        now = placement()
        if own := [name for _, name, unnamed in due if unnamed and name.startswith(now.folder)]:
            bucket().recognise(now.store_id)
            bucket().delete(own)
        FreedObject.objects.filter(pk__in=[row[0] for row in due]).delete()
        alive()


@transaction.atomic
def _may_delete() -> bool:
    """Whether what has been seen to be freed is so for good, and for every reader.

    Rows are freed by commits that do not wait for the disk, which a crash would undo. This one waits, and so for them too.
    """
    with binary_cursor() as cursor:
        cursor.execute("SET LOCAL synchronous_commit = on")
        cursor.execute("UPDATE placement SET place = place")
        return cursor.execute("SELECT pg_try_advisory_xact_lock(%s)", [_SPARING_LOCK]).fetchall()[0][0]


@contextlib.contextmanager
def sparing_objects() -> Iterator[None]:
    """Meanwhile, the objects of any snapshot that is taken stay."""
    binary_cursor().execute("SELECT pg_advisory_lock_shared(%s)", [_SPARING_LOCK])
    try:
        yield
    finally:
        # The lock goes with the session, whatever state that is in.
        connection.close()


def find_orphans(free: bool, alive: Callable[[], None] = lambda: None) -> int:
    """Count them. With `free`, also list them for `delete_freed`."""
    if not settings.OBJECT_STORE or current_place() == Place.UNDECIDED:
        return 0
    count = 0
    for page in bucket().pages(placement().folder):
        alive()
        writers = {name: str(writer) for name in page if (writer := writer_of(name))}
        rows = binary_cursor().execute(_ORPHANS, [list(writers), list(writers.values())], prepare=False)
        orphans = [FreedObject(name=name) for (name,) in rows]
        count += len(orphans)
        if free:
            FreedObject.objects.bulk_create(orphans)
    return count


def borrowed_objects() -> int:
    """Those in the folder of a database that this one is a copy of. This one never deletes them, but the other may."""
    query = f"SELECT count(*) FROM ({OBJECTS_IN_USE}) used WHERE NOT starts_with(object, %s)"
    return binary_cursor().execute(query, [placement().folder]).fetchall()[0][0]
