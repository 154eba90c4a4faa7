"""Making and loading pg_dump's archives, with the programs that come with the embedded PostgreSQL.

pg_restore writes for servers of its own version and build. So it only turns the archive into a script, which is run
from here, without the lines that another server would refuse.
"""

import contextlib
import os
import re
import subprocess
import tempfile
from collections.abc import Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from typing import IO

import psycopg
from django.db import connection
from psycopg.conninfo import make_conninfo

from pandora_web.servers.backup_file import PIECE_BYTES
from pandora_web.servers.postgres import binaries
from pandora_web.servers.processes import ServerError

_COPY = re.compile(rb"COPY \S.* FROM stdin;\n")
_END_OF_COPY = b"\\.\n"
# These are for psql.
_RESTRICT = re.compile(rb"\\(un)?restrict \w+\n")
_TRANSACTION_TIMEOUT = b"SET transaction_timeout = 0;\n"
_COLUMN_OPTIONS = re.compile(rb"(ALTER TABLE ONLY .* ALTER COLUMN .* SET )\((.*)\);\n")


def archive_of(snapshot: str) -> Iterator[bytes]:
    """The database as an open transaction has exported it."""
    database = connection.settings_dict
    named = {"dbname": database["NAME"], **{key: database[key.upper()] for key in ("host", "port", "user")}}
    address = make_conninfo(**{key: value for key, value in named.items() if value}, **database["OPTIONS"])
    # Other users can read a command line, but not an environment.
    password = {"PGPASSWORD": database["PASSWORD"]} if database["PASSWORD"] else {}
    options = [
        "--no-password",
        f"--dbname={address}",
        f"--snapshot={snapshot}",
        "--format=custom",
        "--compress=1",
    ]
    with _output_of("pg_dump", options, password) as output:
        yield from iter(lambda: output.read(PIECE_BYTES), b"")


def load_archive(archive: Iterable[bytes]) -> None:
    """Within a transaction. It changes the session's settings."""
    with _output_of("pg_restore", ["--file=-", "--no-owner", "--no-privileges"], {}, archive) as script:
        _run_script(script)
    connection.connection.execute("RESET search_path; RESET client_encoding")


def _run_script(script: IO[bytes]) -> None:
    cursor, statements = psycopg.Cursor(connection.connection), list[bytes]()
    for line in script:
        if _COPY.fullmatch(line):
            cursor.execute(b"".join(statements))
            statements.clear()
            with cursor.copy(line) as copy:
                for rows in _rows(script):
                    copy.write(rows)
        else:
            statements.append(portable(line, cursor.connection.info.server_version))
    cursor.execute(b"".join(statements))


def _rows(script: IO[bytes]) -> Iterator[bytes]:
    """Those of one table, many at a time."""
    rows = bytearray()
    while (line := script.readline()) not in (_END_OF_COPY, b""):
        rows += line
        if len(rows) >= PIECE_BYTES:
            yield bytes(rows)
            rows.clear()
    yield bytes(rows)


def portable(line: bytes, server_version: int) -> bytes:
    if _RESTRICT.fullmatch(line) or (line == _TRANSACTION_TIMEOUT and server_version < 170000):
        return b""
    if found := _COLUMN_OPTIONS.fullmatch(line):
        # Some servers keep a mark of their own among a column's options, which others do not know.
        options = [each for each in found[2].split(b", ") if not each.startswith(b"pg_attver=")]
        return b"%s(%s);\n" % (found[1], b", ".join(options)) if options else b""
    return line


@contextlib.contextmanager
def _output_of(
    program: str, options: list[str], environment: dict[str, str], pieces: Iterable[bytes] = ()
) -> Iterator[IO[bytes]]:
    """Read it to its end. `pieces` are the program's input."""
    with tempfile.TemporaryFile() as errors, ThreadPoolExecutor(1) as pool:
        process = subprocess.Popen(
            [binaries() / program, *options],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=errors,
            env=os.environ | environment,
        )
        assert process.stdin and process.stdout
        feeding = pool.submit(_feed, process.stdin, pieces)
        try:
            yield process.stdout
        except BaseException:
            process.kill()
            raise
        finally:
            process.stdout.close()
            process.wait()
            # An input that is cut short also makes its reader fail, but with a message that says less.
            feeding.result()
            if process.returncode > 0:
                errors.seek(0)
                reason = errors.readline().decode(errors="replace").strip()
                raise ServerError(reason or f"{program} stopped with status {process.returncode}")
        if process.returncode:
            raise ServerError(f"{program} was ended by signal {-process.returncode}")


def _feed(pipe: IO[bytes], pieces: Iterable[bytes]) -> None:
    with contextlib.suppress(BrokenPipeError), pipe:
        pipe.writelines(pieces)
