"""Using the embedded servers: they are started if they are down, and stop when their last user leaves."""

import contextlib
import os
import subprocess
import time
from collections.abc import Iterator
from pathlib import Path

from pandora_web import home
from pandora_web.servers import postgres, valkey
from pandora_web.servers.locks import claim_folder, file_lock, is_locked
from pandora_web.servers.processes import ServerError, python_module

SERVERS = {"DATABASE_URL": postgres, "REDIS_URL": valkey}
"""Each under the variable that replaces it with an external server."""

USERS_LOCK = "users.lock"
KEEPER_LOCK = "keeper.lock"
LOG = "servers.log"

# Recovery after a crash replays the write-ahead log, which can take minutes.
_START_SECONDS = 600


def _needed() -> list[str]:
    return [name for name in SERVERS if not os.environ.get(name)]


def wanted_lock(name: str) -> Path:
    """Held by every process that needs this one of the servers."""
    return home.home_folder() / f"{name.removesuffix('_URL').lower()}.lock"


@contextlib.contextmanager
def embedded_servers() -> Iterator[None]:
    if not _needed():
        yield
        return
    folder = home.make_folder(home.home_folder())
    try:
        with contextlib.ExitStack() as locks:
            for lock in (folder / USERS_LOCK, *map(wanted_lock, _needed())):
                locks.enter_context(file_lock(lock, shared=True))
            ensure_running()
            yield
    finally:
        # Return only once the servers have stopped, unless someone else is using them.
        while is_locked(folder / KEEPER_LOCK):
            with file_lock(folder / USERS_LOCK, shared=True):
                pass
            if is_locked(folder / USERS_LOCK) and not _stopping():
                break
            time.sleep(0.02)


def _stopping() -> bool:
    """The keeper holds the users' lock for itself."""
    with file_lock(home.home_folder() / USERS_LOCK, shared=True, wait=False) as taken:
        return not taken


def ensure_running() -> None:
    """Within `embedded_servers`: wait until they answer, starting a keeper if there is none."""
    folder, keeper = home.home_folder(), None
    deadline = time.monotonic() + _START_SECONDS
    while _needed():
        claim_folder(home.socket_folder())
        kept = is_locked(folder / KEEPER_LOCK)
        if kept and all(SERVERS[name].accepts_connections() for name in _needed()):
            return
        if keeper and keeper.poll():
            reasons = (folder / LOG).read_text(errors="replace").strip().splitlines() or [
                "no reason was given"
            ]
            raise ServerError(f"{reasons[-1]} (see {folder / LOG})")
        if time.monotonic() > deadline:
            raise ServerError(f"the embedded servers do not answer (see {folder / LOG})")
        if not kept and (keeper is None or keeper.poll() is not None):
            keeper = _start_keeper()
        time.sleep(0.03)


def _start_keeper() -> "subprocess.Popen[bytes]":
    log = home.home_folder() / LOG
    log.touch(mode=0o600)
    with log.open("ab") as output:
        return subprocess.Popen(
            python_module("pandora_web.servers.keeper"),
            stdin=subprocess.DEVNULL,
            stdout=output,
            stderr=output,
            start_new_session=True,
            cwd="/",
            env={**os.environ, "PANDORA_HOME": str(home.home_folder())},
        )
