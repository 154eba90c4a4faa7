"""The bound on a web process's memory, however many of its threads are answering.

Code that is about to open a circuit, decode a large block or make an array for each wire first claims the bytes
(`engine.tree.headroom`). Requests that claim little run side by side. The others take turns, and what one has taken
during its turn is measured, so that claims for memory that has been freed again do not add up to a refusal.
A stream gives up the turn after each piece, and what it still holds is that much less for the others.
"""

import contextlib
import ctypes
import gc
import threading
from collections.abc import Iterator

import psutil
from django.http import HttpRequest, HttpResponseBase, StreamingHttpResponse

from circuits.engine.formats.limits import adjustable
from circuits.engine.tree import headroom, recent
from circuits.web.failures import BusyError
from circuits.web.middleware import Handler

LITTLE = 16 << 20
PATIENCE_SECONDS = 8.0
_STREAM_PATIENCE_SECONDS = 600.0
_BUSY = "the server is busy with other requests that need much memory"

_turn = threading.Lock()
_parked: dict["_Claims", int] = {}
"""The bytes that each stream holds between its pieces."""


def bound_memory(get_response: Handler) -> Handler:
    def middleware(request: HttpRequest) -> HttpResponseBase:
        claims = _Claims()
        with contextlib.ExitStack() as ending:
            ending.callback(claims.release)
            with claims.heard():
                response = get_response(request)
            if isinstance(response, StreamingHttpResponse) and not response.is_async:
                response.streaming_content = _Stream(iter(response), claims)
                ending.pop_all()
            return response

    return middleware


class _Claims:
    """Those of one request."""

    def __init__(self) -> None:
        self._claimed, self._patience = 0, PATIENCE_SECONDS
        self._resident_before: int | None = None
        """None unless it has the turn."""

    @contextlib.contextmanager
    def heard(self) -> Iterator[None]:
        token = headroom.listener.set(self._claim)
        try:
            yield
        finally:
            headroom.listener.reset(token)

    def _claim(self, size: int) -> None:
        self._claimed += size
        if self._claimed <= LITTLE:
            return
        most = adjustable("REQUEST_MB") << 20
        if size <= most:
            self._take_turn()
            self._make_room(most - size - sum(_parked.copy().values()))
        if self._taken() + size > most:
            raise headroom.NoHeadroomError(
                f"this needs more than the {most >> 20:,} MB of memory that a web request may take"
                " (PANDORA_MAX_REQUEST_MB): use the command line, or a job"
            )
        # A stream that has been given its memory is let go on.
        if self not in _parked and self._taken() + size + sum(_parked.copy().values()) > most:
            raise BusyError(_BUSY)

    def _take_turn(self) -> None:
        if self._resident_before is None:
            if not _turn.acquire(timeout=self._patience):
                raise BusyError(_BUSY)
            self._resident_before = _resident()

    def _make_room(self, allowed: int) -> None:
        if self._taken() + recent.bytes_held() > allowed:
            _return_freed_memory()
        if self._taken() + recent.bytes_held() > allowed:
            self._forget_blocks()

    def _taken(self) -> int:
        return 0 if self._resident_before is None else max(_resident() - self._resident_before, 0)

    def _forget_blocks(self) -> None:
        """The room that earlier requests' blocks leave is not this one's to take a second time."""
        taken = self._taken()
        recent.forget()
        _return_freed_memory()
        self._resident_before = max(min(self._resident_before or 0, _resident() - taken), 0)

    def pause(self) -> None:
        """Between the pieces of a stream, which may go on for hours."""
        self._claimed, self._patience = 0, _STREAM_PATIENCE_SECONDS
        if self._resident_before is not None:
            _return_freed_memory()
            _parked[self] = max(_parked.get(self, 0), self._taken())
            self._give_turn()

    def release(self) -> None:
        try:
            # Cycles of objects keep decoded blocks alive, and the collector does not go by their size.
            if _parked.pop(self, 0) + self._taken() > 4 * LITTLE:
                gc.collect()
                _return_freed_memory()
        finally:
            self._give_turn()

    def _give_turn(self) -> None:
        if self._resident_before is not None:
            self._resident_before = None
            _turn.release()


class _Stream:
    """Django closes it with the response, even if no piece was ever asked for."""

    def __init__(self, pieces: Iterator[bytes], claims: _Claims) -> None:
        self._pieces, self._claims = pieces, claims
        claims.pause()

    def __iter__(self) -> "_Stream":
        return self

    def __next__(self) -> bytes:
        try:
            with self._claims.heard():
                piece = next(self._pieces)
        except BaseException:
            self.close()
            raise
        self._claims.pause()
        return piece

    def close(self) -> None:
        self._pieces = iter(())
        self._claims.release()

    # A response that an outer middleware drops is never closed.
    __del__ = close


def _resident() -> int:
    return psutil.Process().memory_info().rss


def _return_freed_memory() -> None:
    """glibc keeps what a thread has freed for that thread, and the next turn is another's."""
    if trim := getattr(ctypes.CDLL(None), "malloc_trim", None):
        trim(0)
