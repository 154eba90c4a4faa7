"""A partitioning as a directory, as a zip archive of the same files, and as JSON lines."""

import json
import re
import tempfile
import zipfile
from collections.abc import Callable, Iterator
from dataclasses import asdict
from pathlib import Path
from typing import IO, Any

from circuits.engine.formats.forecast import Forecast
from circuits.engine.ir.errors import CircuitError
from circuits.engine.partition.classes import PartClass
from circuits.engine.partition.output.streaming import WrittenPart, batches
from circuits.engine.partition.partitioning import Partitioning

ZIP_PARTS = 100_000
"""An archive ends in a list of its files, which is held in memory until then."""

_OUR_FILES = re.compile(r"part-\d{6,}\.qasm|parts\.jsonl|classes\.jsonl")


def file_name(number: int) -> str:
    return f"part-{number:06d}.qasm"


def _line(values: dict[str, Any]) -> bytes:
    return json.dumps(values, check_circular=False).encode() + b"\n"


def _listing(part: WrittenPart) -> dict[str, Any]:
    return {"file": file_name(part.record["part"]), **part.record}


def class_record(each: PartClass) -> dict[str, Any]:
    values = asdict(each)
    return {"class": values.pop("id"), **values}


def class_lines(partitioning: Partitioning) -> Iterator[bytes]:
    return (_line(class_record(each)) for each in partitioning.classes.from_rank(0))


def json_lines(partitioning: Partitioning, start: int = 0, stop: int | None = None) -> Iterator[bytes]:
    """A line a part, as in parts.jsonl, with its text as `qasm`."""
    for batch in batches(partitioning, start, stop):
        yield b"".join(_line(_listing(part) | {"qasm": part.text.decode()}) for part in batch)


def check_directory(directory: Path) -> None:
    if directory.exists() and not directory.is_dir():
        raise CircuitError(f"{directory} is not a directory")


def of_directory(partitioning: Partitioning) -> Forecast:
    """A file takes at least one block of the disk."""
    operations = partitioning.circuit.counts.operations
    size = max(4096 * len(partitioning), 8 * operations)
    return Forecast("Writing the parts of", operations, 2e6, "without -o they are only counted", size)


def write_directory(
    partitioning: Partitioning, directory: Path, written: Callable[[int], None] = lambda parts: None
) -> None:
    """The files of an earlier partitioning there go, and others stay. parts.jsonl appears last, and whole."""
    check_directory(directory)
    directory.mkdir(parents=True, exist_ok=True)
    (directory / "parts.jsonl").unlink(missing_ok=True)
    for path in directory.iterdir():
        if _OUR_FILES.fullmatch(path.name):
            path.unlink()
    partial = directory / "parts.jsonl.partial"
    try:
        with partial.open("wb") as listing:
            for batch in batches(partitioning):
                for part in batch:
                    (directory / file_name(part.record["part"])).write_bytes(part.text)
                    listing.write(_line(_listing(part)))
                    if part.record["part"] % 1024 == 0:
                        written(part.record["part"])
        with (directory / "classes.jsonl").open("wb") as classes:
            classes.writelines(class_lines(partitioning))
        partial.replace(directory / "parts.jsonl")
    finally:
        partial.unlink(missing_ok=True)


def zip_pieces(partitioning: Partitioning, start: int = 0, stop: int | None = None) -> Iterator[bytes]:
    """Of a finished partitioning. A range that is too long is refused at once, before any piece is asked for."""
    return _archive(partitioning, zipped_parts(partitioning, start, stop))


def zipped_parts(partitioning: Partitioning, start: int, stop: int | None) -> range:
    parts = range(len(partitioning))[start:stop]
    if len(parts) > ZIP_PARTS:
        raise CircuitError(
            f"a zip holds at most {ZIP_PARTS:,} parts, not {len(parts):,}: give a start and a stop, or use the stream"
        )
    return parts


def _archive(partitioning: Partitioning, parts: range) -> Iterator[bytes]:
    pipe: Any = _Pipe()
    with (
        tempfile.TemporaryFile() as listing,
        zipfile.ZipFile(pipe, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive,
    ):
        for batch in batches(partitioning, parts.start, parts.stop):
            for part in batch:
                archive.writestr(file_name(part.record["part"]), part.text)
                listing.write(_line(_listing(part)))
            yield pipe.drained()
        listing.seek(0)
        _add(archive, "parts.jsonl", listing)
        if len(parts) == len(partitioning):
            _add(archive, "classes.jsonl", class_lines(partitioning))
    yield pipe.drained()


def _add(archive: zipfile.ZipFile, name: str, lines: IO[bytes] | Iterator[bytes]) -> None:
    with archive.open(name, "w", force_zip64=True) as member:
        member.writelines(lines)


class _Pipe:
    """A file that cannot seek, so `zipfile` writes each size after its data."""

    def __init__(self) -> None:
        self._pieces: list[bytes] = []

    def write(self, data: bytes) -> int:
        self._pieces.append(bytes(data))
        return len(data)

    def flush(self) -> None:
        """What is written waits to be drained."""

    def drained(self) -> bytes:
        pieces, self._pieces = self._pieces, []
        return b"".join(pieces)
