"""Doing work in this process with its cost known first: what cannot be done is refused, and what is long is announced."""

import contextlib
import tempfile
from collections.abc import Iterator, Sequence
from pathlib import Path

from circuits.engine.formats.file_size import check_writing, of_writing
from circuits.engine.formats.forecast import LONG_SECONDS, Forecast
from circuits.engine.formats.registry import Format
from circuits.engine.tree.circuit import Circuit
from circuits.jobs.kind import JobKind, Outcome
from pandora_web.progress import WatchedRunner, showing, tell

Output = tuple[Format, Path]

_NEVER_LONG = 1 << 20
"""Operations and wires, below which nothing is worked out."""
_LARGE = 1 << 22
_WASTED_SECONDS = 60
_HEADER_BYTES = 1 << 16
"""A header comes at once, however long the gates take, so it says nothing of the pace."""


def is_large(gates: int, wires: int) -> bool:
    """Work on such a circuit is followed in a log whatever was forecast. It gets no line unless it does take long."""
    return gates + wires > _LARGE


def _is_small(circuit: Circuit) -> bool:
    return circuit.counts.operations + circuit.layout.wires <= _NEVER_LONG


def announced(forecast: Forecast | None) -> bool:
    """Whether the work is long, in which case this has said so."""
    long = forecast is not None and forecast.seconds > LONG_SECONDS
    if long:
        tell(f"{forecast}.")
    return long


@contextlib.contextmanager
def foreseen(
    request: JobKind, circuits: Sequence[Circuit], runner: WatchedRunner, output: Output | None = None
) -> Iterator[None]:
    """Long work is not begun if even its input could not be written to the `output`."""
    if circuits and all(map(_is_small, circuits)):
        yield
        return
    forecast = request.full_forecast(circuits, circuits[0].stored_gates() if circuits else 0)
    if forecast:
        forecast.check(Path(tempfile.gettempdir()))
        if output and circuits and forecast.seconds > _WASTED_SECONDS:
            check_writing(of_writing(circuits[0], output[0]), output[1])
    logged = announced(forecast) or any(is_large(each.counts.gates, each.layout.wires) for each in circuits)
    with runner.working(forecast.doing if forecast else "Working", logged, request.chained):
        yield


def perform(
    request: JobKind,
    circuits: Sequence[Circuit],
    runner: WatchedRunner | None = None,
    output: Output | None = None,
) -> Outcome:
    runner = runner or WatchedRunner()
    with foreseen(request, circuits, runner, output):
        return request.run(runner, circuits)


def write(circuit: Circuit, path: Path, file_format: Format) -> None:
    from circuits.engine.formats.writing import pieces_of, write_file, write_pieces

    if _is_small(circuit):
        return write_file(circuit, path, file_format)
    forecast, written = of_writing(circuit, file_format), 0
    long = announced(check_writing(forecast, path)) or is_large(forecast.operations, circuit.layout.wires)

    def counted() -> Iterator[bytes]:
        nonlocal written
        for piece in pieces_of(circuit, file_format):
            written += len(piece)
            yield piece

    def share() -> float:
        return min(written / forecast.size, 0.99) if forecast.size and written > _HEADER_BYTES else 0

    with showing("Writing", share, long):
        return write_pieces(counted(), path)
