"""How large a circuit's file will be, from a few samples of its gates."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path

from circuits.engine.formats.files.packing import unpacked_name
from circuits.engine.formats.forecast import Forecast
from circuits.engine.formats.registry import Format
from circuits.engine.ir.errors import CircuitError
from circuits.engine.ir.gate_array import Gates
from circuits.engine.tree.circuit import Circuit

_KEEP_THE_TREE = "a .pandora file or the format qasm3-tree keeps blocks and loops"

_WRITTEN_A_SECOND = 2e7
_SAMPLED_FROM, _SAMPLES, _SAMPLE_SIZE = 1 << 24, 8, 512
_SHORTEST_LINE = len("h q[0];\n")


def of_writing(circuit: Circuit, file_format: Format) -> Forecast:
    """The size is that before any compression."""
    form = file_format.for_circuit(circuit)
    operations, flat = (
        form.operations_written(circuit),
        not form.keeps_tree and form.writer != form.tree_writer,
    )
    size = 0
    if flat and operations > _SAMPLED_FROM and not form.borrowed:
        size = operations * _sampled_bytes(circuit, form) // (_SAMPLES * _SAMPLE_SIZE)
    advice = _KEEP_THE_TREE if flat else ""
    return Forecast(
        "Writing", operations, _WRITTEN_A_SECOND / form.cost, advice, size, form.memory_for(circuit)
    )


def check_writing(forecast: Forecast, path: Path) -> Forecast:
    """Return what holds for this file. Loops compress so well that nothing can be said of a compressed file's size."""
    if unpacked_name(path) != path.name.lower():
        forecast = replace(forecast, size=0)
    forecast.check(path)
    return forecast


@dataclass(frozen=True)
class Excerpt(Circuit):
    """The whole circuit's counts, with only some of its gates."""

    spans: tuple[tuple[int, int], ...] = ()

    def runs(self, start: int = 0, stop: int | None = None) -> Iterator[Gates]:
        for span in self.spans if stop is None else [(start, stop)]:
            yield from super().runs(*span)


def _sampled_bytes(circuit: Circuit, form: Format) -> int:
    """Gates taken out of their order may be refused, and naming millions of wires takes long."""
    if circuit.layout.wires <= 1 << 17:
        starts = [circuit.counts.operations * each // _SAMPLES for each in range(_SAMPLES)]
        spans = tuple((start, start + _SAMPLE_SIZE) for start in starts)
        try:
            some, none = (
                sum(map(len, form.write(Excerpt(circuit.layout, circuit.root, each)))) for each in (spans, ())
            )
            return some - none
        except CircuitError:
            pass
    return (_SHORTEST_LINE + len(str(circuit.layout.qubits)) - 1) * _SAMPLES * _SAMPLE_SIZE
