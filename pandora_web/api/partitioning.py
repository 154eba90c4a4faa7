"""Cutting a circuit into parts."""

from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any, Literal

from circuits.engine.partition import partitioning
from circuits.engine.partition.output import export
from circuits.engine.partition.output.streaming import WrittenPart, batches, one_part
from circuits.engine.partition.profiles import Profile
from circuits.jobs.kinds.partition import Partition, Sweep
from pandora_web.api.circuit import Circuit, CircuitLike, FilePath, engine_circuit
from pandora_web.api.results import request_of
from pandora_web.foresight import perform
from pandora_web.progress import WatchedRunner

__all__ = ["Part", "Partitioning", "Profile", "partition", "sweep"]


class Part:
    """One part. `qubits` and `clbits` hold the circuit's wire for each of its own."""

    def __init__(self, written: WrittenPart) -> None:
        record, self._written = written.record, written
        self.number: int = record["part"]
        self.qubits: list[int] = record["qubits"]
        self.clbits: list[int] = record["clbits"]
        self.class_id: str = record["class"]
        self.profile: str = record["profile"]
        self.gates: int = record["gates"]
        self.t_equivalent: int = record["t_equivalent"]
        self.depth: int = record["depth"]

    @property
    def qasm(self) -> str:
        """The part as OpenQASM."""
        return self._written.text.decode()

    @property
    def circuit(self) -> Circuit:
        """The part, on its own wires."""
        return Circuit(self._written.circuit)

    def __repr__(self) -> str:
        return f"<Part {self.number}: {len(self.qubits):,} qubits, {self.gates:,} gates>"


class Partitioning:
    """The parts of a circuit, in an order in which they can run. They are put together as they are read."""

    def __init__(self, inner: partitioning.Partitioning) -> None:
        self._inner = inner

    @property
    def report(self) -> dict[str, Any]:
        """What `pandora partition --json` prints."""
        return dict(self._inner.summary["report"])

    def __len__(self) -> int:
        return len(self._inner)

    def __getitem__(self, number: int) -> Part:
        return Part(one_part(self._inner, range(len(self))[number]))

    def __iter__(self) -> Iterator[Part]:
        return self.parts()

    def parts(self, start: int = 0, stop: int | None = None) -> Iterator[Part]:
        """The parts from number `start` up to, but without, `stop`."""
        numbers = range(len(self))[start:stop]
        return (Part(each) for batch in batches(self._inner, numbers.start, numbers.stop) for each in batch)

    def classes(self) -> Iterator[dict[str, Any]]:
        """The lines of classes.jsonl, from the commonest class down."""
        return map(export.class_record, self._inner.classes.from_rank(0))

    def write(self, directory: FilePath) -> None:
        """Write the files that `pandora partition -o` writes."""
        export.of_directory(self._inner).check(Path(directory))
        export.write_directory(self._inner, Path(directory))

    def __repr__(self) -> str:
        return f"<Partitioning: {len(self):,} parts in {self.report['classes']:,} classes>"


def partition(
    circuit: CircuitLike,
    *,
    profiles: Sequence[Profile] = (),
    max_gates: int | None = None,
    max_t: int | None = None,
    max_depth: int | None = None,
    max_qubits: int | None = None,
    max_in: int | None = None,
    max_out: int | None = None,
) -> Partitioning:
    """Cut into parts that each fit one of the device `profiles`, and keep to the limits given here.

    A part has at most `max_gates` gates, `max_t` T gates (7 a Toffoli), `max_depth` layers and `max_qubits` qubits.
    It takes in at most `max_in` qubits and hands on at most `max_out`. With no limit or profile at all, a part
    has up to 200 gates and 100 T gates.
    """
    request = request_of(Partition, locals() | {"profile": tuple(map(str, profiles))})
    inner, runner = engine_circuit(circuit), WatchedRunner()
    perform(request, [inner], runner)
    return Partitioning(partitioning.Partitioning(inner, runner.attachments))


def sweep(
    circuit: CircuitLike,
    *,
    vary: Literal["max-gates", "max-t", "max-depth", "max-qubits", "max-in", "max-out"] = "max-gates",
    low: int = 10,
    high: int = 1000,
    points: int = 9,
    spacing: Literal["geometric", "even"] = "geometric",
    profiles: Sequence[Profile] = (),
    max_gates: int | None = None,
    max_t: int | None = None,
    max_depth: int | None = None,
    max_qubits: int | None = None,
    max_in: int | None = None,
    max_out: int | None = None,
) -> list[dict[str, Any]]:
    """Partition with `points` values of the limit `vary`, from `low` to `high`, and return the totals for each.

    `spacing` says how the values are spread. The other options are those of `partition`, and stay fixed.
    """
    request = request_of(Sweep, locals() | {"profile": tuple(map(str, profiles))})
    return perform(request, [engine_circuit(circuit)]).report["points"]
