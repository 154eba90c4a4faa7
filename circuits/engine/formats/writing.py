"""Writing a circuit to a file: the whole of it or, on any error, nothing."""

from collections.abc import Iterator
from pathlib import Path

from circuits.engine.formats.files.packing import packed
from circuits.engine.formats.files.saving import saving
from circuits.engine.formats.registry import Format
from circuits.engine.formats.stretch_writing import write_in_threads
from circuits.engine.runtime.steps import LocalRunner
from circuits.engine.tree.circuit import Circuit


def write_file(circuit: Circuit, path: Path, file_format: Format) -> None:
    write_pieces(pieces_of(circuit, file_format), path)


def pieces_of(circuit: Circuit, file_format: Format) -> Iterator[bytes]:
    return write_in_threads(circuit, file_format, LocalRunner().threads)


def write_pieces(pieces: Iterator[bytes], path: Path) -> None:
    """They are compressed if the name asks for it."""
    with saving(path) as file:
        file.writelines(packed(pieces, path.name))
