"""File locks that do not outlive their holder.

Some network file systems have no `flock`. A file in /tmp is then locked in its place, which holds on one machine.
"""

import contextlib
import errno
import fcntl
import hashlib
import os
import socket
import stat
from collections.abc import Iterator
from pathlib import Path
from typing import IO

from pandora_web import home
from pandora_web.servers.processes import ServerError

_UNSUPPORTED = {errno.ENOSYS, errno.ENOLCK, errno.ENOTSUP, errno.EOPNOTSUPP, errno.EINVAL}


@contextlib.contextmanager
def file_lock(path: Path, shared: bool = False, wait: bool = True) -> Iterator[bool]:
    """Yields whether the lock was taken."""
    how = (fcntl.LOCK_SH if shared else fcntl.LOCK_EX) | (0 if wait else fcntl.LOCK_NB)
    with contextlib.ExitStack() as files:
        taken = _lock(files.enter_context(_opened(path)), how)
        if taken is None:
            taken = _lock(files.enter_context(_opened(_stand_in(path))), how)
        if taken is None:
            raise ServerError(
                f"files can be locked neither in {path.parent} nor in /tmp: set PANDORA_HOME elsewhere"
            )
        yield taken


def is_locked(path: Path) -> bool:
    with file_lock(path, wait=False) as taken:
        return not taken


@contextlib.contextmanager
def on_one_machine(lock: Path) -> Iterator[None]:
    """For the holder of a lock that other machines may not see. Two servers on one data folder would ruin it."""
    with _opened(lock) as file:
        seen_everywhere = _lock(file, fcntl.LOCK_SH | fcntl.LOCK_NB) is not None
    if seen_everywhere:
        yield
        return
    claim, here = lock.with_suffix(".host"), socket.gethostname()
    with contextlib.suppress(FileExistsError), claim.open("x") as file:
        file.write(here)
    if (there := claim.read_text()) != here:
        raise ServerError(
            f"{lock.parent} is in use on {there or 'another machine'}: if it is not, remove {claim}"
        )
    try:
        yield
    finally:
        claim.unlink(missing_ok=True)


def claim_folder(folder: Path) -> Path:
    """For one in /tmp. Its name can be guessed, so one that somebody else made must never be used."""
    status = home.make_folder(folder).lstat()
    if not stat.S_ISDIR(status.st_mode) or status.st_uid != os.geteuid() or status.st_mode & 0o066:
        raise ServerError(f"{folder} is not a private folder of this user: remove it")
    return folder


def _opened(path: Path) -> IO[str]:
    return os.fdopen(os.open(path, os.O_CREAT | os.O_RDWR, 0o600))


def _lock(file: IO[str], how: int) -> bool | None:
    """Whether it was taken, or None where the file system has no locks."""
    try:
        fcntl.flock(file, how)
    except BlockingIOError:
        return False
    except OSError as error:
        if error.errno in _UNSUPPORTED:
            return None
        raise
    return True


def _stand_in(path: Path) -> Path:
    folder = claim_folder(Path(f"/tmp/pandora-{os.geteuid()}-locks"))
    return folder / hashlib.sha256(os.fsencode(path.resolve())).hexdigest()[:32]
