"""The file of a backup.

A store without objects is saved as pg_dump's archive and nothing else. With objects, the file is `_MAGIC` and then records:
the archive in pieces, each object, and an end. A record is the sizes of its label and its data, their CRC-32, and the two.
"""

import itertools
import struct
import zlib
from collections.abc import Iterable, Iterator
from typing import IO, NamedTuple

from pandora_web.servers.processes import ServerError

PIECE_BYTES = 1 << 20

_MAGIC = b"Pandora Web backup 1\n"
_HEAD = struct.Struct("<BII")
_ARCHIVE, _END = "archive", "end"
_DAMAGED = "the backup is damaged or cut short"


class SavedObject(NamedTuple):
    table: str
    name: str
    data: bytes


def with_objects(archive: Iterable[bytes], objects: Iterable[SavedObject]) -> Iterator[bytes]:
    yield _MAGIC
    for label, data in itertools.chain(
        ((_ARCHIVE, piece) for piece in archive),
        ((f"{each.table} {each.name}", each.data) for each in objects),
        [(_END, b"")],
    ):
        text = label.encode()
        yield _HEAD.pack(len(text), len(data), zlib.crc32(data, zlib.crc32(text))) + text
        yield data


class BackupReader:
    """Read all of `archive`, and then `objects`."""

    def __init__(self, stream: IO[bytes]) -> None:
        self._stream, self._start = stream, stream.read(len(_MAGIC))
        self.has_objects = self._start == _MAGIC
        self._label, self._data = self._record() if self.has_objects else (_END, b"")

    def archive(self) -> Iterator[bytes]:
        if not self.has_objects:
            yield self._start
            yield from iter(lambda: self._stream.read(PIECE_BYTES), b"")
        while self._label == _ARCHIVE:
            yield self._data
            self._label, self._data = self._record()

    def objects(self) -> Iterator[SavedObject]:
        while self._label != _END:
            table, _, name = self._label.partition(" ")
            yield SavedObject(table, name, self._data)
            self._label, self._data = self._record()

    def _record(self) -> tuple[str, bytes]:
        label_size, size, checksum = _HEAD.unpack(self._exactly(_HEAD.size))
        label, data = self._exactly(label_size), self._exactly(size)
        if not label or zlib.crc32(data, zlib.crc32(label)) != checksum:
            raise ServerError(_DAMAGED)
        return label.decode(errors="replace"), data

    def _exactly(self, size: int) -> bytes:
        """In pieces, since a damaged size may be gigabytes."""
        data = b"".join(self._stream.read(min(PIECE_BYTES, size - at)) for at in range(0, size, PIECE_BYTES))
        if len(data) < size:
            raise ServerError(_DAMAGED)
        return data
