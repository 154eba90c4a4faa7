"""Getting from a bare process to a usable store."""

import atexit
import contextlib
import functools
import os
from collections.abc import Iterator

import django
from django.core.management import call_command
from django.db import DatabaseError, OperationalError, connection, connections

from circuits.store.database import BucketOutageError, WrongBucketError, refusal_of
from pandora_web.environment import check_environment
from pandora_web.servers.embedded import embedded_servers
from pandora_web.servers.processes import ServerError

_MIGRATION_LOCK = 0x70616E65


@contextlib.contextmanager
def open_store() -> Iterator[None]:
    """Django, set up on a running and fully migrated database."""
    with open_database():
        migrate()
        from circuits.store.objects.placement import check_setting

        check_setting()
        yield


@functools.cache
def keep_store_open() -> None:
    """Until this process ends."""
    stack = contextlib.ExitStack()
    stack.enter_context(open_store())
    atexit.register(stack.close)


@contextlib.contextmanager
def open_database() -> Iterator[None]:
    """Django, connected to the database as it is."""
    check_environment()
    os.environ["DJANGO_SETTINGS_MODULE"] = "pandora_web.settings"
    # A notebook runs its cells in an event loop, where Django would refuse every query.
    os.environ.setdefault("DJANGO_ALLOW_ASYNC_UNSAFE", "1")
    with embedded_servers():
        django.setup()
        try:
            with _told("cannot connect to the database", DatabaseError):
                connection.ensure_connection()
            with _told("the database does not answer", OperationalError):
                yield
        except Exception as error:
            if reason := refusal_of(error):
                raise ServerError(reason) from error
            raise
        finally:
            connections.close_all()


@contextlib.contextmanager
def _told(what: str, kind: type[DatabaseError]) -> Iterator[None]:
    try:
        yield
    except (BucketOutageError, WrongBucketError) as error:
        raise ServerError(str(error)) from error
    except kind as error:
        raise ServerError(f"{what}: {' '.join(str(error).split())}") from error


def migrate() -> None:
    from django.db.migrations.executor import MigrationExecutor

    with _told("cannot set up the database", DatabaseError), connection.cursor() as cursor:
        cursor.execute("SELECT pg_advisory_lock(%s)", [_MIGRATION_LOCK])
        executor = MigrationExecutor(connection)
        loader = executor.loader
        if any(
            key[0] == "circuits" and key not in loader.disk_migrations for key in loader.applied_migrations
        ):
            raise ServerError("this database was written by a later release of Pandora Web")
        if executor.migration_plan(loader.graph.leaf_nodes()):
            call_command("migrate", verbosity=0, interactive=False, skip_checks=True)
        cursor.execute("SELECT pg_advisory_unlock(%s)", [_MIGRATION_LOCK])
