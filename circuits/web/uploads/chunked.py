"""Requests that state no length, as a program sends when it streams. Django would take their bodies for empty."""

import io
from collections.abc import Iterable
from typing import Any
from wsgiref.types import InputStream, StartResponse, WSGIApplication, WSGIEnvironment

from django.conf import settings

from circuits.engine.formats.limits import adjustable, too_large


def accepting_chunks(application: WSGIApplication) -> WSGIApplication:
    """A small body is read ahead, and so gets its true length. A large one is given the greatest that an upload may have."""

    def with_length(environ: WSGIEnvironment, start_response: StartResponse) -> Iterable[bytes]:
        if "chunked" in environ.get("HTTP_TRANSFER_ENCODING", "").lower() and environ.get(
            "wsgi.input_terminated"
        ):
            small, limit = settings.DATA_UPLOAD_MAX_MEMORY_SIZE, adjustable("UPLOAD_MB") << 20
            start = environ["wsgi.input"].read(small + 1)
            environ["CONTENT_LENGTH"] = str(len(start) if len(start) <= small else max(limit, len(start)))
            environ["wsgi.input"] = io.BufferedReader(_Body(start, environ["wsgi.input"], limit))
        return application(environ, start_response)

    return with_length


class _Body(io.RawIOBase):
    """Past the limit it raises, since Django would cut the body short without a word."""

    def __init__(self, start: bytes, rest: InputStream, limit: int) -> None:
        self._start, self._rest, self._room = io.BytesIO(start), rest, limit

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        data = self._start.read(len(buffer)) or self._rest.read(len(buffer))
        self._room -= len(data)
        if self._room <= 0:
            raise too_large("the upload", "UPLOAD_MB")
        buffer[: len(data)] = data
        return len(data)
