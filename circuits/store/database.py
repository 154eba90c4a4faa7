"""Direct access to PostgreSQL, on Django's connection, and the SQL files that migrations install."""

import contextlib
import json
import socket
import sys
from collections.abc import Iterator, Mapping
from typing import Any, TypeVar

import psycopg
from django.conf import settings
from django.db import Error, InterfaceError, OperationalError, connection
from django.db.models import JSONField, Model

from circuits.engine.ir.errors import CircuitError

DISK_FULL = "the database's disk is full: delete circuits or give it more space, and try again"
UNSTORABLE_TEXT = (
    "a name or other text holds the character NUL or half of a surrogate pair, which cannot be stored"
)

_CONNECTION_TROUBLE = (OperationalError, InterfaceError, psycopg.OperationalError, psycopg.InterfaceError)
# Lost connections, deadlocks, too many connections, locks not available, shutdowns, and sessions ended by a time limit.
_PASSING_STATES = ("08", "40", "53300", "55P03", "57", "25P03", "25P04")
_TIME_LIMITS = {"57014": "statement_timeout", "55P03": "lock_timeout", "25P04": "transaction_timeout"}

_Row = TypeVar("_Row", bound=Model)


class BucketOutageError(OperationalError):
    """The object store does not answer. Like a restart of the database, that may pass."""


class WrongBucketError(Exception):
    """PANDORA_OBJECT_STORE is missing, or does not lead to this store's objects.

    It is no `CircuitError`, which a step may take for a fact about its circuit.
    """


def binary_cursor() -> psycopg.Cursor[Any]:
    """Django's own cursor would send `bytea` as hex text, at twice the size and several times the cost."""
    connection.ensure_connection()
    cursor = psycopg.Cursor(connection.connection)
    cursor.format = psycopg.pq.Format.BINARY
    return cursor


def prepared(query: str, values: Mapping[str, Any]) -> psycopg.Cursor[Any]:
    """For a statement that runs for every task, and would take longer to plan than to run."""
    connection.ensure_connection()
    # Django turns preparing off. With this, psycopg prepares what it is told to, and nothing else.
    connection.connection.prepare_threshold = sys.maxsize
    with connection.wrap_database_errors:
        return psycopg.Cursor(connection.connection).execute(query, values, prepare=True)


def columns_of(model: type[Model], table: str) -> str:
    return ", ".join(f'{table}."{field.column}"' for field in model._meta.concrete_fields)


def instance_of(model: type[_Row], values: Iterator[Any]) -> _Row:
    """From the next `columns_of` it in a `prepared` statement's row. A query set cannot be prepared."""
    fields = model._meta.concrete_fields
    row = [
        json.loads(value) if isinstance(field, JSONField) and value is not None else value
        for field, value in zip(fields, values, strict=False)
    ]
    return model.from_db(connection.alias, [field.attname for field in fields], row)


def widen_socket(connection: Any, **_: Any) -> None:
    """Let a batch wait in a Unix socket, as far as the system allows, so that neither side sleeps for each block.

    TCP widens its own buffer, and would stop doing so if it were set.
    """
    with (
        contextlib.suppress(OSError),
        socket.socket(fileno=socket.dup(connection.connection.fileno())) as link,
    ):
        if link.family == socket.AF_UNIX:
            link.setsockopt(socket.SOL_SOCKET, socket.SO_SNDBUF, 4 << 20)


def commit_lazily() -> None:
    """Let this transaction commit without waiting for the disk, if it is the outermost one.

    A crash may undo it, but not once any later transaction, such as the one that closes its task, is durable.
    """
    if not connection.savepoint_ids:
        binary_cursor().execute("SET LOCAL synchronous_commit = off")


def sql_state(error: BaseException) -> str:
    """PostgreSQL's code for an error, whether or not Django has wrapped it. Empty if the server sent none."""
    return getattr(error, "sqlstate", None) or getattr(error.__cause__, "sqlstate", None) or ""


def may_pass(error: BaseException) -> bool:
    """Whether the same work may succeed a little later, as after a restart."""
    state = sql_state(error)
    return state.startswith(_PASSING_STATES) if state else isinstance(error, _CONNECTION_TROUBLE)


def time_limit_of(error: BaseException) -> str | None:
    """What to tell a person, if one of the server's own time limits caused the error."""
    setting = _TIME_LIMITS.get(sql_state(error))
    return (
        setting
        and f"the database cancelled a statement: raise its {setting} for this account, or set it to 0"
    )


def outage_of(error: BaseException) -> str | None:
    """Why the store cannot answer just now, if that caused the error."""
    if isinstance(error, BucketOutageError | WrongBucketError):
        return str(error)
    return time_limit_of(error) or ("the database does not answer just now" if may_pass(error) else None)


def refusal_of(error: BaseException) -> str | None:
    """Why the database will not store something, if that caused the error."""
    state = sql_state(error)
    if state == psycopg.errors.DiskFull.sqlstate:
        return DISK_FULL
    if state == psycopg.errors.OutOfMemory.sqlstate:
        return "the database ran out of memory"
    return UNSTORABLE_TEXT if _is_unstorable(error) else None


def _is_unstorable(error: BaseException) -> bool:
    """The client refuses such text in a column, with no code, and the server refuses it inside JSON."""
    if isinstance(error, UnicodeEncodeError):
        return error.encoding == "utf-8"
    is_data = isinstance(error.__cause__ or error, psycopg.DataError)
    return is_data and any(sign in str(error) for sign in ("NUL", "\\u0000", "surrogate"))


@contextlib.contextmanager
def refusing_when_full() -> Iterator[None]:
    try:
        yield
    except (Error, psycopg.Error) as error:
        if reason := refusal_of(error):
            raise CircuitError(reason) from error
        raise


def sql_file(name: str) -> str:
    return (settings.SQL_FOLDER / name).read_text(encoding="utf-8")
