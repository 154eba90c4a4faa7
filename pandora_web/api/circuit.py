"""The public circuit type, and the conversion of whatever else may stand for a circuit."""

import os
import sys
import traceback
import warnings
from collections.abc import Callable, Sequence
from functools import cached_property
from itertools import takewhile
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeAlias

from circuits.engine.formats.limits import MAX_IN_MEMORY_GATES
from circuits.engine.formats.losses import losses_of
from circuits.engine.formats.parameters import Given, Parameters
from circuits.engine.formats.reading import read_file
from circuits.engine.formats.registry import format_named
from circuits.engine.ir.errors import CircuitError
from circuits.engine.tree import circuit as engine
from circuits.engine.tree.ands import t_compiled
from circuits.engine.tree.scratch import Scratch
from circuits.jobs.kind import Outcome, full_report

if TYPE_CHECKING:
    import cirq
    import pytket.circuit as pytket  # type: ignore[import-not-found, unused-ignore]
    import qiskit

__all__ = ["Circuit", "CircuitError", "CircuitLike", "engine_circuit"]

FilePath: TypeAlias = str | os.PathLike[str]
CircuitLike: TypeAlias = "Circuit | FilePath | qiskit.QuantumCircuit | cirq.AbstractCircuit | pytket.Circuit"


class Circuit:
    """An immutable circuit of any size. `read`, `from_text`, `from_qiskit` and `from_cirq` make one."""

    def __init__(
        self, inner: engine.Circuit, outcome: Outcome | None = None, source: engine.Circuit | None = None
    ) -> None:
        self._inner, self._outcome, self._source = inner, outcome, source

    @property
    def proof(self) -> str | None:
        """`proved`, `approximate within E` or `not proved`, for a result of `optimize`, `compile` or `rewrite`."""
        return self._outcome.proof.state if self._outcome and self._outcome.proof else None

    @cached_property
    def report(self) -> dict[str, Any] | None:
        """What `--json` prints for the command that makes this circuit. None for one that was only read."""
        # The stats read every gate of both circuits, so they wait until they are asked for.
        if self._outcome is None:
            return None
        before = self._source.stats() if self._source else None
        return full_report(self._outcome, self._source, before, self._inner.stats())

    @property
    def qubits(self) -> int:
        """How many qubits it has."""
        return self._inner.layout.qubits

    @property
    def clbits(self) -> int:
        """How many classical bits it has."""
        return self._inner.layout.clbits

    @property
    def gates(self) -> int:
        """Its gates, measurements and resets, every time that they run."""
        return self._inner.counts.gates

    @property
    def t_count(self) -> int:
        """The T gates that are written in it, without those that its Toffolis will need."""
        return self._inner.counts.t_count

    @property
    def t_equivalent(self) -> int:
        """The T-count after plain lowering: 7 a Toffoli."""
        return self._inner.counts.t_equivalent

    def to_text(self, format: str = "qasm2") -> str:
        """The file as a string, in any format but QPY and .pandora: "qasm3", for example."""
        file_format = format_named(format)
        if file_format.media_type == "application/octet-stream":
            raise CircuitError(f"{file_format.title} is not text: write it to a file")
        return b"".join(file_format.write(self._inner)).decode()

    def to_qiskit(self, *, tree: bool = False) -> "qiskit.QuantumCircuit":
        """A `qiskit.QuantumCircuit` with the same registers.

        With `tree`, and past 20,000,000 operations, blocks are gates with definitions and repetitions are loops.
        """
        from circuits.engine.formats.qiskit.to_qiskit import to_qiskit
        from circuits.engine.formats.qiskit.tree import to_qiskit_tree

        return (to_qiskit_tree if tree or self._is_too_long_to_unroll() else to_qiskit)(self._inner)

    def to_cirq(self, qubits: "Sequence[cirq.Qid] | None" = None, *, tree: bool = False) -> "cirq.Circuit":
        """A `cirq.Circuit` in which qubit n is `qubits[n]`, by default `LineQubit(n)`.

        With `tree`, and past 20,000,000 operations, blocks are `CircuitOperation`s.
        """
        from circuits.engine.formats.cirq.to_cirq import to_cirq

        return to_cirq(self._inner, qubits, tree or self._is_too_long_to_unroll())

    def _is_too_long_to_unroll(self) -> bool:
        return self._inner.counts.operations > MAX_IN_MEMORY_GATES

    def to_pytket(self) -> "pytket.Circuit":
        """A `pytket.Circuit` in which qubit n is `qubits[n]`. pytket must be installed."""
        from circuits.engine.formats.pytket.to_pytket import to_pytket

        return to_pytket(self._inner)

    def show(self, name: str = "circuit", *, browser: bool = True) -> str:
        """Open the explorer on it, and return the link. Without `browser`, only return the link.

        Unless the library holds the circuit already, it is added as `name`, with a number if that is taken. If
        `pandora serve` is not running, the app is started on this machine, and ends with this process.
        """
        from pandora_web.servers.app import running_link, start_app
        from pandora_web.stack import keep_store_open

        keep_store_open()
        from circuits.store.library import local_user
        from pandora_web.showing import explorer_link, open_in_browser, version_holding

        version = version_holding(local_user(), self._inner, name)
        link = explorer_link(running_link() or start_app()[0], version)
        if browser:
            open_in_browser(link)
        return link

    def __repr__(self) -> str:
        t_count = t_compiled(self._inner.root)
        return f"<Circuit: {self.qubits:,} qubits, {self.gates:,} gates, T-count {t_count:,}>"

    def _repr_html_(self) -> str:
        from pandora_web.notebooks.circuits import circuit_html

        return circuit_html(self._inner, self._source, self.proof)


def from_qiskit(circuit: "qiskit.QuantumCircuit", parameters: Given | None = None) -> Circuit:
    """Convert a `qiskit.QuantumCircuit`. Qubit n is `circuit.qubits[n]`. `parameters` are as for `read`."""
    from circuits.engine.formats.qiskit.from_qiskit import from_qiskit

    return read_with(parameters, lambda values: from_qiskit(circuit, Scratch().keep, values))


def from_cirq(
    operations: "cirq.OP_TREE", qubits: "Sequence[cirq.Qid] | None" = None, parameters: Given | None = None
) -> Circuit:
    """Convert a `cirq.Circuit`, or any iterable of operations, which is taken as a stream.

    Qubit n is `qubits[n]`, idle or not. Qubits that are not given follow in Cirq's order. `parameters` are as for `read`.
    """
    from circuits.engine.formats.cirq.from_cirq import from_cirq

    return read_with(parameters, lambda values: from_cirq(operations, Scratch().keep, qubits, values))


def from_pytket(circuit: "pytket.Circuit") -> Circuit:
    """Convert a `pytket.Circuit`. Qubit n is `circuit.qubits[n]`."""
    from circuits.engine.formats.pytket.from_pytket import from_pytket

    return just_read(from_pytket(circuit, Scratch().keep))


def engine_circuit(source: CircuitLike) -> engine.Circuit:
    if isinstance(source, Circuit):
        return source._inner
    if isinstance(source, str | os.PathLike):
        return just_read(read_file(Path(source), Scratch().keep))._inner
    for package, name, convert in _CONVERTERS:
        if is_a(source, package, name):
            return convert(source)._inner
    advice = ": convert a bloq with from_qualtran" if is_a(source, "qualtran", "Bloq") else ""
    raise TypeError(f"expected a circuit or the path of a file, not {type(source).__name__}{advice}")


_CONVERTERS: list[tuple[str, str, Callable[[Any], Circuit]]] = [
    ("qiskit", "QuantumCircuit", from_qiskit),
    ("cirq", "AbstractCircuit", from_cirq),
    ("pytket", "Circuit", from_pytket),
]


def read_with(given: Given | None, read: Callable[[Parameters], engine.Circuit]) -> Circuit:
    parameters = Parameters(given)
    circuit = read(parameters)
    parameters.check_all_taken()
    return just_read(circuit)


def just_read(circuit: engine.Circuit) -> Circuit:
    for loss in losses_of(circuit.layout):
        warn(UserWarning(loss))
    return Circuit(circuit)


def warn(warning: Warning) -> None:
    """The warning names the line that called into this package."""
    callers = (frame.f_globals.get("__package__") for frame, _ in traceback.walk_stack(sys._getframe()))
    warnings.warn(warning, stacklevel=1 + len(list(takewhile(lambda each: each == __package__, callers))))


def is_a(value: object, package: str, name: str) -> bool:
    """A package that has not been imported cannot have made the value."""
    return package in sys.modules and isinstance(value, getattr(sys.modules[package], name))
