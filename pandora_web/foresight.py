"""Doing work in this process with its cost known first: what cannot be done is refused, and what is long is announced."""

import tempfile
from collections.abc import Iterator, Sequence
from pathlib import Path

from circuits.engine.formats.file_size import check_writing, of_writing
from circuits.engine.formats.forecast import Forecast
from circuits.engine.formats.registry import Format
from circuits.engine.tree.circuit import Circuit
from circuits.jobs.kind import JobKind, Outcome
from pandora_web.progress import WatchedRunner, showing, tell

Output = tuple[Format, Path]

LONG_SECONDS = 60
_NEVER_LONG = 1 << 20
"""Operations, below which nothing is worked out."""


def announced(forecast: Forecast | None) -> bool:
    """Whether the work is long, in which case this has said so."""
    long = forecast is not None and forecast.seconds > LONG_SECONDS
    if long:
        tell(f"{forecast}.")
    return long


def foresee(
    request: JobKind, circuits: Sequence[Circuit], runner: WatchedRunner, output: Output | None = None
) -> None:
    """Long work is not begun if even its input could not be written to the `output`."""
    if circuits and circuits[0].counts.operations <= _NEVER_LONG:
        return
    forecast = request.forecast(circuits, circuits[0].stored_gates() if circuits else 0)
    if forecast:
        forecast.check(Path(tempfile.gettempdir()))
        if output and circuits and forecast.seconds > LONG_SECONDS:
            check_writing(of_writing(circuits[0], output[0]), output[1])
    runner.logged = announced(forecast)


def perform(
    request: JobKind,
    circuits: Sequence[Circuit],
    runner: WatchedRunner | None = None,
    output: Output | None = None,
) -> Outcome:
    runner = runner or WatchedRunner()
    foresee(request, circuits, runner, output)
    return request.run(runner, circuits)


def write(circuit: Circuit, path: Path, file_format: Format) -> None:
    from circuits.engine.formats.writing import pieces_of, write_file, write_pieces

    if circuit.counts.operations <= _NEVER_LONG:
        return write_file(circuit, path, file_format)
    forecast, written = of_writing(circuit, file_format), 0
    long = announced(check_writing(forecast, path))

    def counted() -> Iterator[bytes]:
        nonlocal written
        for piece in pieces_of(circuit, file_format):
            written += len(piece)
            yield piece

    with showing("Writing", lambda: min(written / forecast.size, 0.99) if forecast.size else 0, long):
        return write_pieces(counted(), path)
