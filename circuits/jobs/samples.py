"""A command's work in small, by which its `first_run` learns what to compile."""

import io
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path

from circuits.engine.formats.reading import read_circuit
from circuits.engine.formats.recognise import text_format
from circuits.engine.formats.registry import format_named
from circuits.engine.ir import gates as g
from circuits.engine.ir.gate import Gate
from circuits.engine.runtime.steps import LocalRunner
from circuits.engine.tree.circuit import Circuit, Layout
from circuits.jobs.kind import JobKind, full_report

_HEAD_BYTES = 2000
_TOFFOLI = Gate(g.CCX, (0, 1, 2))
_ROTATIONS = [Gate(g.H, (3,)), Gate(g.T, (0,)), Gate(g.CX, (0, 1)), Gate(g.S, (1,)), Gate(g.TDG, (0,))]


def sample_works(
    files: Sequence[Path], requests: Sequence[JobKind], output_format: str | None
) -> list[Callable[[], object]]:
    """A request without inputs is left out, since no sample makes it small."""
    works: list[Callable[[], object]] = [partial(_read_head, file) for file in files if file.is_file()]
    works += [partial(_run, request) for request in requests if request.inputs]
    return [*works, partial(_write, output_format)] if output_format else works


def _samples() -> list[Circuit]:
    """Two that are equal, but not gate for gate."""
    lists = [*_ROTATIONS, _TOFFOLI], [*_ROTATIONS[::-1], _TOFFOLI]
    return [Circuit.of(Layout.plain(5), gates) for gates in lists]


def _read_head(file: Path) -> None:
    with file.open("rb") as stream:
        head = stream.read(_HEAD_BYTES)
    if len(head) == _HEAD_BYTES:
        head = head[: head.rfind(b"\n") + 1]
    if not text_format(head).isolated:
        read_circuit(io.BytesIO(head), LocalRunner().keep).stats()


def _run(request: JobKind) -> None:
    circuits = _samples()[: request.inputs]
    outcome = request.run(LocalRunner(threads=1), circuits)
    if outcome.circuit:
        full_report(outcome, circuits[0], circuits[0].stats(), outcome.circuit.stats())


def _write(format_name: str) -> None:
    file_format = format_named(format_name)
    if not file_format.borrowed:
        list(file_format.write(_samples()[0]))
