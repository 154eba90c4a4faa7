"""Reading a circuit in whatever format its content shows."""

import pkgutil
from collections.abc import Callable
from contextlib import AbstractContextManager, nullcontext
from pathlib import Path
from typing import IO

from circuits.engine.formats.files.source import peeked, utf8_chunks
from circuits.engine.formats.files.unpacking import unpacked_chunks
from circuits.engine.formats.format import chosen
from circuits.engine.formats.parameters import Parameters
from circuits.engine.formats.recognise import (
    MAGIC_BYTES,
    SAMPLE_BYTES,
    binary_format,
    text_format,
    without_fence,
)
from circuits.engine.ir.errors import CircuitError
from circuits.engine.tree.blocks import Keep
from circuits.engine.tree.circuit import Circuit


def read_circuit(
    stream: IO[bytes], keep: Keep, number: int | None = None, parameters: Parameters | None = None
) -> Circuit:
    """Read a circuit as it streams by, handing each block to `keep`.

    `number` picks one, counting from 1, in a file that holds several. The reader takes the `parameters` that the
    file has, and leaves it to the caller to refuse any others.
    """
    parameters = Parameters() if parameters is None else parameters
    start, chunks = peeked(unpacked_chunks(stream), MAGIC_BYTES)
    found = binary_format(start)
    if found is None:
        start, chunks = peeked(utf8_chunks(chunks), SAMPLE_BYTES)
        if len(start) < SAMPLE_BYTES and (code := without_fence(start)) is not None:
            start, chunks = code, iter([code])
        found = text_format(start)
    if found.isolated:
        from circuits.engine.formats.isolated import read_isolated

        return read_isolated(found, chunks, keep, number, parameters)
    read = chosen([pkgutil.resolve_name(found.reader)], number)
    try:
        return read(chunks, keep, parameters) if found.binds else read(chunks, keep)
    except RecursionError:
        raise CircuitError("definitions, blocks and brackets are together nested too deep") from None


def read_file(
    path: Path,
    keep: Keep,
    number: int | None = None,
    parameters: Parameters | None = None,
    watch: Callable[[IO[bytes]], AbstractContextManager[object]] = nullcontext,
) -> Circuit:
    """Errors name the file. `watch` is given the open file, and lasts while that is read."""
    with path.open("rb") as stream, watch(stream):
        try:
            return read_circuit(stream, keep, number, parameters)
        except CircuitError as error:
            raise CircuitError(f"{path}: {error}") from None
