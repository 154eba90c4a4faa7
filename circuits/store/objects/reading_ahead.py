"""Downloading the next blocks of a composite while the one before them is worked on.

A request can take longer than the work on a leaf. Reading ahead begins with the second of two neighbours, so a page that
looks at one block here and one there asks for nothing more.
"""

import contextlib
from collections.abc import Sequence
from concurrent.futures import Future, ThreadPoolExecutor

from circuits.store.database import WrongBucketError
from circuits.store.objects.bucket import bucket
from circuits.store.objects.nearby import copy_of, discard_copy, keep_copy
from circuits.store.objects.payloads import REQUESTS_AT_ONCE

AHEAD = 4

# It starts no thread until it is used.
_pool = ThreadPoolExecutor(REQUESTS_AT_ONCE)


class Download:
    """An object as a row named it a while ago. Threads that race here only make a request twice."""

    def __init__(self, name: str) -> None:
        self._name = name
        self._following: Sequence[Download] = ()
        self._is_next = False
        self._started: Future[bytes | None] | None = None

    def take(self) -> bytes | None:
        """None if the object has been moved or freed since. Nothing is kept for a second time."""
        started, self._started = self._started, None
        # Reading ahead would only slow down a run of copies.
        if not started and (data := copy_of(self._name)) is not None:
            return data
        for each in self._following if self._is_next else ():
            each._started = each._started or _pool.submit(_get, each._name)
        self._is_next = False
        if self._following:
            self._following[0]._is_next = True
        # One that failed may have done so long ago.
        if started and not started.exception():
            return started.result()
        # Only the row can tell whether the setting is wrong, or the store has left that bucket.
        with contextlib.suppress(WrongBucketError):
            return _get(self._name)
        return None

    def discard_copy(self) -> None:
        discard_copy(self._name)


def _get(name: str) -> bytes | None:
    if (data := copy_of(name)) is None and (data := bucket().get(name)) is not None:
        keep_copy(name, data)
    return data


def expect_in_order(downloads: Sequence[Download]) -> None:
    for place, each in enumerate(downloads, 1):
        each._following = downloads[place : place + AHEAD]
