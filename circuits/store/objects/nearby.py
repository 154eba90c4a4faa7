"""Copies of blocks' objects on a worker's own disk, which the workers of one account on a machine share.

A job reads a leaf to change it, to prove it and to count it, and a request costs more than reading a file. An
object never changes and its name is never used again, so no copy is ever out of date. Whatever goes wrong with a copy,
the bucket is asked instead.
"""

import contextlib
import hashlib
import os
import stat
import tempfile
import time
import zlib
from pathlib import Path

from django.conf import settings

KEPT_SECONDS = 3600

_LEAST_BYTES = 1 << 14
"""A small file counts as so many, which bounds their number."""
_TRIMS = 16
"""A process trims the folder so often while it writes enough to fill it."""


class Copies:
    def __init__(self, folder: Path, most_bytes: int) -> None:
        self._folder, self._most_bytes, self._written = folder, most_bytes, 0

    def get(self, name: str) -> bytes | None:
        with contextlib.suppress(OSError):
            stored = self._file(name).read_bytes()
            # A file may be unfinished, or have been cut short by a crash.
            if (data := stored[4:]) and stored[:4] == _checksum(data):
                return data
        return None

    def put(self, name: str, data: bytes) -> None:
        if len(data) > self._most_bytes / _TRIMS:
            return
        with contextlib.suppress(OSError):
            self._file(name).write_bytes(_checksum(data) + data)
        self._written += max(len(data), _LEAST_BYTES)
        if self._written > self._most_bytes / _TRIMS:
            self._written = 0
            self.trim()

    def discard(self, name: str) -> None:
        with contextlib.suppress(OSError):
            self._file(name).unlink()

    def trim(self, kept_seconds: float = KEPT_SECONDS) -> None:
        """The oldest go first."""
        files, total = [], 0
        with contextlib.suppress(OSError), os.scandir(self._open_folder()) as entries:
            for entry in entries:
                with contextlib.suppress(FileNotFoundError):
                    files.append((entry.stat().st_mtime, entry.stat().st_size, entry.path))
        for written, size, path in sorted(files, reverse=True):
            total += max(size, _LEAST_BYTES)
            if total > self._most_bytes or written <= time.time() - kept_seconds:
                with contextlib.suppress(OSError):
                    Path(path).unlink()

    def _file(self, name: str) -> Path:
        return self._open_folder() / hashlib.sha256(name.encode()).hexdigest()

    def _open_folder(self) -> Path:
        """Other people can write where it lies, and the system may clear it away at any time."""
        with contextlib.suppress(FileExistsError):
            self._folder.mkdir(mode=0o700)
        found = self._folder.lstat()
        if not stat.S_ISDIR(found.st_mode) or found.st_uid != os.getuid() or found.st_mode & 0o077:
            raise PermissionError(f"{self._folder} is not private")
        return self._folder


def _checksum(data: bytes) -> bytes:
    return zlib.crc32(data).to_bytes(4)


def usual_folder() -> Path:
    return Path(tempfile.gettempdir()) / f"pandora-objects-{os.getuid()}"


_copies: Copies | None = None


def keep_copies() -> None:
    """From now on, in this process."""
    global _copies
    if settings.OBJECT_STORE and settings.OBJECT_COPIES_MB:
        # There may be no temporary folder.
        with contextlib.suppress(OSError):
            _copies = Copies(usual_folder(), settings.OBJECT_COPIES_MB * 10**6)


def copy_of(name: str) -> bytes | None:
    return _copies.get(name) if _copies else None


def keep_copy(name: str, data: bytes) -> None:
    if _copies:
        _copies.put(name, data)


def discard_copy(name: str) -> None:
    if _copies:
        _copies.discard(name)


def drop_copies(older_than: float = KEPT_SECONDS) -> None:
    if _copies:
        _copies.trim(older_than)
