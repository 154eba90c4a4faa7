"""Reading, writing and counting circuits."""

import io
import os
from pathlib import Path
from typing import IO, Any

from circuits.engine.formats.parameters import Given
from circuits.engine.formats.reading import read_circuit, read_file
from circuits.engine.formats.registry import format_for, format_named
from circuits.engine.tree.scratch import Scratch
from pandora_web import foresight
from pandora_web.api.circuit import Circuit, CircuitLike, FilePath, engine_circuit, read_with
from pandora_web.progress import reading


def read(file: FilePath | IO[bytes], number: int | None = None, parameters: Given | None = None) -> Circuit:
    """Read a file in any format. `number` picks a circuit, counting from 1, where it holds several.

    `parameters` gives values to those of an OpenQASM 3, QPY or Cirq file: {"theta": 0.3, "phi": "pi/4"}.
    """
    if isinstance(file, str | os.PathLike):
        return read_with(
            parameters, lambda values: read_file(Path(file), Scratch().keep, number, values, reading)
        )
    if isinstance(file, io.TextIOBase):
        raise TypeError("open the file in binary mode, or give its text to from_text")
    return read_with(parameters, lambda values: read_circuit(file, Scratch().keep, number, values))


def from_text(text: str, parameters: Given | None = None) -> Circuit:
    """Read the text of a file in any format, or a Quirk link. `parameters` are as for `read`."""
    return read(io.BytesIO(text.encode(errors="replace")), parameters=parameters)


def write(circuit: CircuitLike, path: FilePath, format: str | None = None) -> None:
    """Write the whole file or, on any error, nothing. `format`, such as "qasm3", overrides the extension."""
    file_format = format_named(format) if format else format_for(Path(path))
    foresight.write(engine_circuit(circuit), Path(path), file_format)


def stats(circuit: CircuitLike) -> dict[str, Any]:
    """What `pandora stats --json` prints."""
    return engine_circuit(circuit).stats()
