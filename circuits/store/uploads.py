"""Staging a file in the store, in compressed chunks, and reading it back, whole or by chunks."""

import contextlib
import io
from collections import deque
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from datetime import timedelta
from typing import IO, Any

import numpy as np
import zstandard
from django.contrib.auth.models import User
from django.db import Error, transaction
from django.db.models.functions import Now

from circuits.engine.formats.limits import adjustable, too_large
from circuits.engine.ir.errors import CircuitError
from circuits.store.allowances import check_storage
from circuits.store.database import binary_cursor, commit_lazily, refusing_when_full
from circuits.store.models import Upload
from circuits.store.objects import payloads

CHUNK_BYTES = 4 << 20

_PACKED_AT_ONCE = 2
_CHUNKS_A_CHECK = 64
_INSERT = """
    INSERT INTO upload_chunk (upload_id, index, semicolons, data, object, size) VALUES (%s, %s, %s, %b, %s, %s)"""


class Staging:
    """A file on its way in. Threads compress each chunk while the next one arrives."""

    def __init__(self, owner: User) -> None:
        with refusing_when_full():
            self.upload = Upload.objects.create()
        self._owner, self._waiting = owner, bytearray()
        self._pool, self._packing = ThreadPoolExecutor(_PACKED_AT_ONCE), deque[Future[tuple[bytes, int]]]()
        self._chunks = self._stored_bytes = 0

    def write(self, data: bytes) -> None:
        self.upload.size += len(data)
        if self.upload.size > adjustable("UPLOAD_MB") << 20:
            raise too_large("the file", "UPLOAD_MB")
        self._waiting += data
        while len(self._waiting) >= CHUNK_BYTES:
            self._pack_chunk()

    def finish(self) -> Upload:
        if self._waiting:
            self._pack_chunk()
        while self._packing:
            self._store_chunk()
        self._pool.shutdown()
        self.upload.save(update_fields=["size"])
        return self.upload

    def _pack_chunk(self) -> None:
        chunk, self._waiting = self._waiting, self._waiting[CHUNK_BYTES:]
        del chunk[CHUNK_BYTES:]
        self._packing.append(self._pool.submit(_packed, chunk))
        if len(self._packing) > _PACKED_AT_ONCE:
            self._store_chunk()

    def _store_chunk(self) -> None:
        data, semicolons = self._packing.popleft().result()
        with refusing_when_full(), transaction.atomic():
            commit_lazily()
            if not Upload.objects.filter(pk=self.upload.pk).update(touched=Now()):
                raise CircuitError("the upload paused for too long")
            with payloads.writing() as columns_for:
                binary_cursor().execute(
                    _INSERT, [self.upload.pk, self._chunks, semicolons, *columns_for(data)]
                )
        self._chunks, self._stored_bytes = self._chunks + 1, self._stored_bytes + len(data)
        if self._chunks % _CHUNKS_A_CHECK == 0:
            check_storage(self._owner, self._stored_bytes)


def _packed(chunk: bytearray) -> tuple[bytes, int]:
    semicolons = int(np.count_nonzero(np.frombuffer(chunk, np.uint8) == ord(";")))
    return zstandard.ZstdCompressor(level=1, write_checksum=True).compress(chunk), semicolons


def stage(stream: IO[bytes], owner: User) -> Upload:
    """Call it in the transaction that creates the upload's job. A stream that is staged already is taken as it is."""
    source = getattr(stream, "file", stream)
    if isinstance(raw := getattr(source, "raw", None), _UploadStream):
        return raw.upload
    staging = Staging(owner)
    while chunk := stream.read(CHUNK_BYTES):
        staging.write(chunk)
    return staging.finish()


def abandon(upload_id: int) -> None:
    """Unless a job has taken it, a worker will soon remove it."""
    with contextlib.suppress(Error):
        Upload.objects.filter(pk=upload_id, job=None).update(touched=Now() - timedelta(days=1))


def read_chunk(upload_id: int, index: int) -> bytes:
    query = "SELECT index, data, object FROM upload_chunk WHERE upload_id = %s AND index = %s"
    found = payloads.read(query, [upload_id, index])
    if not found:
        raise CircuitError("the uploaded file is gone")
    try:
        return zstandard.decompress(found[index])
    except zstandard.ZstdError:
        raise CircuitError("the uploaded file was damaged in the store: upload it again") from None


def open_upload(upload_id: int, on_progress: Callable[[float], None] = lambda share: None) -> IO[bytes]:
    return io.BufferedReader(_UploadStream(upload_id, on_progress))


class _UploadStream(io.RawIOBase):
    def __init__(self, upload_id: int, on_progress: Callable[[float], None]) -> None:
        self.upload = Upload.objects.get(pk=upload_id)
        self._on_progress = on_progress
        self._index = self._fetched = 0
        self._chunk = io.BytesIO()

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        size = self._chunk.readinto(buffer)
        if size or self._fetched == self.upload.size:
            return size
        self._on_progress(self._fetched / self.upload.size)
        chunk = read_chunk(self.upload.pk, self._index)
        self._chunk = io.BytesIO(chunk)
        self._index, self._fetched = self._index + 1, self._fetched + len(chunk)
        return self._chunk.readinto(buffer)
