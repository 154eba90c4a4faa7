"""Backing up and restoring the store.

A backup holds the store's objects too. So it can be restored whatever has been freed since, with or without a bucket,
and the restored store shares nothing with the one that was saved.
"""

import contextlib
import itertools
from collections.abc import Iterator
from pathlib import Path
from typing import IO

import psycopg
from django.db import connection, transaction

from circuits.engine.formats.files.saving import saving
from circuits.store.database import binary_cursor
from circuits.store.models import Place
from circuits.store.objects.freeing import sparing_objects
from circuits.store.objects.payloads import REQUESTS_AT_ONCE, TABLES, download, loss_of, uses_objects, writing
from circuits.store.objects.placement import new_store_id, set_placement
from pandora_web.servers.backup_file import BackupReader, SavedObject, with_objects
from pandora_web.servers.dumps import archive_of, load_archive
from pandora_web.servers.processes import ServerError

_SNAPSHOT = """
    SET TRANSACTION ISOLATION LEVEL REPEATABLE READ, READ ONLY;
    SELECT set_config(name, '0', true) FROM pg_settings
    WHERE name IN ('statement_timeout', 'idle_in_transaction_session_timeout', 'transaction_timeout')"""


def holds_a_store() -> bool:
    return "django_migrations" in connection.introspection.table_names()


def _knows_objects() -> bool:
    """A store of the first release does not, until it is migrated."""
    return "placement" in connection.introspection.table_names()


def dump(output: IO[bytes]) -> None:
    """From one snapshot, so jobs may be running."""
    with sparing_objects(), transaction.atomic():
        connection.connection.execute(_SNAPSHOT)
        [(snapshot,)] = binary_cursor().execute("SELECT pg_export_snapshot()")
        archive = archive_of(snapshot)
        output.writelines(
            with_objects(archive, _objects()) if _knows_objects() and uses_objects() else archive
        )


def _objects() -> Iterator[SavedObject]:
    for table in TABLES:
        query = (
            f"SELECT object FROM {table.name} WHERE object > %s ORDER BY object LIMIT {2 * REQUESTS_AT_ONCE}"
        )
        names = [""]
        while names := [name for (name,) in binary_cursor().execute(query, names[-1:])]:
            found = download(names)
            if lost := set(names) - found.keys():
                raise loss_of(table, min(lost))
            yield from (SavedObject(table.name, name, data) for name, data in found.items())


def dump_to_file(path: Path) -> None:
    """It holds password hashes and sessions, so only its owner can read it. A failure leaves what was there."""
    with saving(path, private=True) as file:
        dump(file)


def load(backup: IO[bytes]) -> None:
    """In one transaction, into a database that holds no store."""
    if holds_a_store():
        raise ServerError(
            "there is a store here already: restore into a new PANDORA_HOME, or an empty database"
        )
    reader = BackupReader(backup)
    try:
        with contextlib.closing(connection), transaction.atomic():
            load_archive(reader.archive())
            # An archive that pg_dump alone made of a store with objects goes on naming those of the original.
            if _knows_objects() and (reader.has_objects or not uses_objects()):
                set_placement(new_store_id(), Place.UNDECIDED)
                _load_objects(reader.objects())
    except psycopg.Error as error:
        raise ServerError(f"the database refuses the backup: {str(error).splitlines()[0]}") from error


def _load_objects(objects: Iterator[SavedObject]) -> None:
    """They go where this store's new payloads do."""
    updates = {
        table.name: f"UPDATE {table.name} SET {table.data} = %b, object = %s, size = %s WHERE object = %s"
        for table in TABLES
    }
    while batch := list(itertools.islice(objects, 2 * REQUESTS_AT_ONCE)):
        with writing() as columns_for:
            for each in batch:
                binary_cursor().execute(updates[each.table], [*columns_for(each.data), each.name])
    # These are the original's names.
    binary_cursor().execute("DELETE FROM freed_object")
