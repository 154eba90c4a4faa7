"""ICM form, and recycling and reordering wires."""

import operator
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from circuits.engine.icm.editor import Editor
from circuits.engine.ir.gate import Gate
from circuits.engine.kernels.arrays import Array
from circuits.engine.tree.ports import Ports
from circuits.engine.tree.scratch import Scratch
from circuits.jobs.kind import JobKind
from circuits.jobs.kinds.icm import Icm, Recycle, Reorder
from pandora_web.api.circuit import Circuit, CircuitLike, engine_circuit
from pandora_web.api.results import outcome_of, request_of, result_of


@dataclass(frozen=True)
class Rewired:
    """A circuit on new wires."""

    circuit: Circuit
    inputs: dict[str, int] = field(repr=False)
    """The wire on which each of the original qubits starts, by its name."""
    outputs: dict[str, int] = field(repr=False)
    report: Mapping[str, Any] = field(default_factory=dict, repr=False)
    """The command's own part of what `--json` prints."""

    def _repr_html_(self) -> str:
        return self.circuit._repr_html_()


def _run(request: JobKind, circuit: CircuitLike) -> Rewired:
    source = engine_circuit(circuit)
    outcome = outcome_of(request, source)
    return Rewired(
        result_of(outcome, source), outcome.report["inputs"], outcome.report["outputs"], outcome.report
    )


def icm(
    circuit: CircuitLike, *, recycle: bool = False, defer_frame: bool = False, insert_s: Sequence[str] = ()
) -> Rewired:
    """Rewrite a Clifford+T circuit as initialisations, CNOTs and measurements.

    `recycle` puts new qubits on the wires of measured ones. `defer_frame` applies the Pauli frame only to the
    outputs. `insert_s` names gates to follow with an S correction: "2" is the third, and "2.5" its sixth part.
    """
    return _run(request_of(Icm, locals()), circuit)


def recycle(
    circuit: CircuitLike,
    *,
    from_zero: bool = False,
    ancillas: Sequence[str] = (),
    notes: bool = False,
    keep_measured: bool = False,
    drop_barriers: bool = False,
) -> Rewired:
    """Reuse the wires of qubits that have been measured, reset or released.

    With `from_zero` all qubits start in zero. `ancillas`, such as "anc" or "q[3]", start in zero and are no
    outputs. `notes` honours the constants and garbage of a .real or .qc file. `keep_measured` keeps qubits that
    end measured or reset as outputs. `drop_barriers` removes the barriers, which keep their qubits alive together.
    """
    return _run(request_of(Recycle, locals()), circuit)


def reorder(circuit: CircuitLike, order: Iterable[int] = ()) -> Rewired:
    """Put wire `order[n]` in place n or, with no order, shorten the span of the gates."""
    return _run(Reorder(tuple(map(operator.index, order))), circuit)


class Operation(NamedTuple):
    name: str
    wires: tuple[int, ...]
    writes: int | None
    """The bit for a measurement's outcome."""
    reads: tuple[int, ...]
    """The bits that choose a measurement's basis, or decide on an update of the frame."""


def _operation(gate: Gate) -> Operation:
    control = gate.selector or gate.condition
    return Operation(gate.name, gate.qubits, gate.clbit, tuple(control.bits) if control else ())


class IcmEditor:
    """Rewrites, insertions and joins in any order. Identifiers such as "2.5.1" and wire labels never shift."""

    def __init__(self, circuit: CircuitLike) -> None:
        self._editor = Editor(engine_circuit(circuit))

    def operation(self, identifier: str) -> Operation:
        """The gate with this identifier."""
        return _operation(self._editor.operation(identifier))

    def operations(self) -> dict[str, Operation]:
        """The gates as they stand, by identifier."""
        return {identifier: _operation(gate) for identifier, gate in self._editor.operations().items()}

    def rewrite(self, identifier: str) -> list[str]:
        """Replace one gate by its gadget, and return the identifiers of the parts."""
        return self._editor.rewrite(identifier)

    def rewrite_all(self) -> None:
        """Replace every gate that has a gadget."""
        self._editor.rewrite_all()

    def insert_after(self, identifier: str, name: str = "s") -> str:
        """Add a one-qubit gate on a gate's target, even if that gate is rewritten. Return the new identifier."""
        return self._editor.insert_after(identifier, name)

    def reachability(self) -> Array:
        """A matrix of bools: [q, r] says whether the beginning of qubit q can influence the end of qubit r."""
        return self._editor.reachability()

    def join(self, wire: int, later: int) -> None:
        """Put the qubits of the wire `later` on `wire`, after those that it has."""
        self._editor.join(operator.index(wire), operator.index(later))

    def recycle(self) -> None:
        """Replace the joins made so far by as many as can be found."""
        self._editor.recycle()

    def result(self) -> Rewired:
        """The circuit as it stands, with its wires numbered in the order of their labels."""
        circuit = self._editor.circuit(Scratch().keep)
        ports = Ports.of(circuit.layout).named()
        return Rewired(Circuit(circuit), ports["inputs"], ports["outputs"])
