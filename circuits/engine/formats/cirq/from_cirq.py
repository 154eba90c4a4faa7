"""Cirq operations as a circuit, taken as a stream. Each distinct gate and subcircuit is converted once."""

import cmath
from collections.abc import Callable, Hashable, Iterable, Sequence
from dataclasses import replace
from itertools import chain
from typing import Any

import cirq
import numpy as np

from circuits.engine.formats.building.builder import (
    INLINE_GATES,
    BlockNamer,
    Body,
    Builder,
    renumbered,
    root_of,
)
from circuits.engine.formats.building.matrix_check import MOST_QUBITS, acts_as
from circuits.engine.formats.building.modifiers import Controller, matrix_gate, measured_angle, power_gates
from circuits.engine.formats.cirq.binding import bound
from circuits.engine.formats.cirq.identity import Identities
from circuits.engine.formats.cirq.keys import Keys
from circuits.engine.formats.cirq.matrices import is_unitary, mended
from circuits.engine.formats.cirq.qubits import with_qubit_names
from circuits.engine.formats.cirq.registers import declared_in
from circuits.engine.formats.limits import MAX_MATRIX_QUBITS, MAX_UNROLLED, check_depth
from circuits.engine.formats.losses import with_losses
from circuits.engine.formats.messages import UnboundError, check_bound, quoted
from circuits.engine.formats.parameters import Parameters
from circuits.engine.formats.printing.float_angles import from_half_turns
from circuits.engine.ir import gates as g
from circuits.engine.ir.angles import Angle
from circuits.engine.ir.conditions import Condition
from circuits.engine.ir.errors import CircuitError
from circuits.engine.ir.gate import Gate
from circuits.engine.ir.gate_array import Gates
from circuits.engine.ir.wires import moved
from circuits.engine.tree.assemble import in_memory
from circuits.engine.tree.blocks import Keep
from circuits.engine.tree.circuit import Circuit, Layout

# For each family: the gate whose power it is, and the number of its controls.
_POWERS: dict[type, tuple[str, int]] = {
    cirq.XPowGate: ("x", 0),
    cirq.YPowGate: ("y", 0),
    cirq.ZPowGate: ("z", 0),
    cirq.HPowGate: ("h", 0),
    cirq.CXPowGate: ("x", 1),
    cirq.CZPowGate: ("z", 1),
    cirq.CCXPowGate: ("x", 2),
    cirq.CCZPowGate: ("z", 2),
    cirq.SwapPowGate: ("swap", 0),
    cirq.XXPowGate: ("rxx", 0),
    cirq.ZZPowGate: ("rzz", 0),
}
_REMEMBERED = 1 << 16


def from_cirq(
    operations: cirq.OP_TREE,
    keep: Keep,
    qubits: Sequence[cirq.Qid] | None = None,
    parameters: Parameters | None = None,
) -> Circuit:
    """Qubit n is qubits[n]. Those not given follow in Cirq's order, which is known only at the end."""
    converter = _Converter(keep)
    scope = _Scope(converter, list(qubits or ()), outermost=True)
    given = list(scope.wires)
    _add_bound(scope, operations, parameters)
    found = list(scope.wires)[len(given) :]
    named = [*given, *sorted(each for each in found if not isinstance(each, int))]
    order = [scope.wires[each] for each in [*named, *(each for each in found if isinstance(each, int))]]
    declared = declared_in(getattr(operations, "tags", ()))
    cregs, bits = converter.keys.registers(declared.cregs)
    root = root_of(renumbered(scope.builder.body(len(order), converter.keys.size), order, bits), keep)
    if root.counts.kinds.get("measure", 0) > converter.keys.size:
        converter.losses.add("a key that is measured again keeps only its last value")
    layout = with_losses(Layout(Layout.plain(len(order)).qregs, cregs), converter.losses)
    in_line = named == cirq.LineQubit.range(len(named))
    if in_line and declared.qubits == len(order):
        layout = replace(layout, qregs=declared.qregs)
    elif not given:
        layout = with_qubit_names(layout, len(named) if in_line else [*map(str, named)])
    return Circuit(converter.namer.noted(layout), root)


def _add_bound(scope: "_Scope", operations: cirq.OP_TREE, parameters: Parameters | None) -> None:
    """At the first symbol without a value, the rest of the stream is searched for the others."""
    stream = (bound(each, parameters) if parameters else each for each in cirq.flatten_to_ops(operations))
    for operation in stream:
        try:
            scope.add(operation, None)
        except UnboundError as error:
            rest = (cirq.parameter_names(each.untagged) for each in chain([operation], stream))
            names = chain(error.names, chain.from_iterable(rest))
            raise UnboundError(names, settable=parameters is not None) from None


def readable_without(fence: Callable[[cirq.Operation], bool]) -> Callable[[cirq.Operation], bool]:
    """A test of whether an operation can be read, and has no fence in it at any depth."""
    converter = _Converter(in_memory, fence)

    def readable(operation: cirq.Operation) -> bool:
        try:
            _Scope(converter, operation.qubits).add_all(operation)
        except CircuitError:
            return False
        return True

    return readable


class _Converter:
    def __init__(self, keep: Keep, refuses: Callable[[cirq.Operation], bool] | None = None) -> None:
        self.keep, self.keys, self.refuses = keep, Keys(), refuses
        self.losses: set[str] = set()
        self.namer = BlockNamer()
        self._controller = Controller(keep)
        self._identities = Identities()
        self._known: dict[Hashable, Body] = {}
        self._blocks: dict[Body, Body] = {}
        self._depth = 0

    def body(self, operation: cirq.Operation) -> Body:
        """The operation on qubits 0, 1, ..., which ancillas may follow."""
        gate = operation.gate
        more_than_a_gate = gate is None or getattr(operation, "sub_operation", operation).tags
        return self._remembered(operation if more_than_a_gate else gate, lambda: self._converted(operation))

    def subcircuit(self, circuit: cirq.FrozenCircuit, inverted: bool) -> Body:
        """On its qubits in Cirq's order. Cirq's inverse of a gate may differ in phase from the true one."""

        def convert() -> Body:
            parts = (circuit**-1 if inverted else circuit).all_operations()
            return self._of_parts(parts, sorted(circuit.all_qubits()))

        return self._remembered(circuit, convert, inverted)

    def named(self, body: Body, name: str, repeat: int) -> Body:
        """A small body becomes a block by being repeated, and then has its name too."""
        if isinstance(body.content, Gates) and len(body.content) * repeat >= INLINE_GATES:
            if body not in self._blocks:
                self._blocks[body] = replace(body, content=root_of(body, self.keep))
            body = self._blocks[body]
        return self.namer.named(body, name)

    def _remembered(self, source: Any, convert: Callable[[], Body], inverted: bool = False) -> Body:
        if max(len(self._known), len(self._identities)) > _REMEMBERED and not self._depth:
            self._known, self._blocks, self._identities = {}, {}, Identities()
        key = self._identities.of(source), inverted
        if (body := self._known.get(key)) is not None:
            return body
        check_depth(self._depth + 1, "operations")
        self._depth += 1
        try:
            body = convert()
        finally:
            self._depth -= 1
        if len(self._known) > 2 * _REMEMBERED:
            self._known.clear()
        # A gate keeps what Cirq has worked out about it, so its state may have grown.
        self._known[key] = self._known[self._identities.of(source), inverted] = body
        return body

    def _converted(self, source: Any) -> Body:
        gate, size = source.gate, len(source.qubits)
        if isinstance(source, cirq.ControlledOperation):
            return self._controlled(source.sub_operation, source.control_values)
        if isinstance(gate, cirq.ControlledGate):
            return self._controlled(
                gate.sub_gate.on(*source.qubits[gate.num_controls() :]), gate.control_values
            )
        if cirq.is_parameterized(source):
            return self._of_parameterised(source)
        if isinstance(gate, cirq.WaitGate):
            self.losses.add("a wait is read as an identity gate and a barrier, without its duration")
        if (gates := _known_gate(gate, size)) is not None and _is_as_inherited(source, gates):
            return Body(gates, size)
        return self._of_unknown(source)

    def _of_parameterised(self, operation: cirq.Operation) -> Body:
        check_bound(cirq.parameter_names(operation))
        resolved = cirq.resolve_parameters(operation, {"": 0})
        if cirq.is_parameterized(resolved):
            raise CircuitError(f"a parameter of {_name(operation)} is not a number")
        return self._converted(resolved)

    def _of_parts(self, parts: Iterable[Any], qubits: Sequence[cirq.Qid]) -> Body:
        scope = _Scope(self, qubits)
        scope.add_all(parts)
        return scope.body()

    def _controlled(self, inner: cirq.Operation, values: Any) -> Body:
        body, builder = self._of_parts([inner], inner.qubits), Builder(self.keep)
        choices = list(dict.fromkeys(map(tuple, values.expand())))
        size = len(choices[0]) + body.qubits
        for states in choices:
            builder.apply(self._controller.body(body, [*map(bool, states)]), range(size), range(body.clbits))
        return builder.body(size, body.clbits)

    def _of_unknown(self, operation: cirq.Operation) -> Body:
        size = len(operation.qubits)
        parts = None if _goes_by_matrix(operation) else cirq.decompose_once(operation, None)
        if parts is not None and (parts := mended(operation, parts)) is not None:
            return self.namer.named(
                self._of_parts(parts, operation.qubits), type(operation.gate or operation).__name__
            )
        matrix = cirq.unitary(operation, None) if size <= MAX_MATRIX_QUBITS else None
        if matrix is None or not is_unitary(matrix):
            raise CircuitError(
                f"{_name(operation)} has no decomposition that does what it does, "
                f"and is no unitary on up to {MAX_MATRIX_QUBITS} qubits"
            )
        if size <= 1:
            return Body(matrix_gate(matrix) if size else Gates.of([], _phase_of(matrix[0, 0])), size)
        from circuits.engine.formats.qiskit.from_qiskit import from_matrix

        return renumbered(from_matrix(matrix, self.keep), range(size)[::-1], ())


def _goes_by_matrix(operation: cirq.Operation) -> bool:
    gate = operation.gate
    single = (
        len(operation.qubits) == 1 and hasattr(gate, "_unitary_") and not isinstance(gate, cirq.ParallelGate)
    )
    return (single or isinstance(gate, cirq.MatrixGate)) and cirq.has_unitary(operation)


def _is_as_inherited(operation: cirq.Operation, gates: Gates) -> bool:
    """A user's subclass of a gate that we know may have a matrix of its own."""
    size = len(operation.qubits)
    if type(operation.gate).__module__.startswith("cirq.") or size > MOST_QUBITS:
        return True
    if (matrix := cirq.unitary(operation, None)) is None:
        return isinstance(operation.gate, cirq.ResetChannel)
    return acts_as(list(moved(gates, np.arange(size)[::-1].copy(), np.arange(0))), gates.phase, size, matrix)


def _gate_of(operation: cirq.Operation) -> cirq.Gate | None:
    try:
        return operation.gate
    except ValueError:
        # Cirq lets an operation be controlled whose gate cannot be.
        raise CircuitError("the operation ControlledGate has no unitary under its controls") from None


def _name(operation: cirq.Operation) -> str:
    return f"the operation {type(operation.gate or operation).__name__}"


def _name_among(tags: Sequence[Hashable]) -> str:
    return next((tag for tag in tags if isinstance(tag, str) and not tag.startswith("pandora.")), "")


def _phase_of(number: complex) -> Angle:
    return measured_angle(cmath.phase(number))


def _known_gate(gate: Any, size: int) -> Gates | None:
    family = next((each for each in type(gate).__mro__ if each in _POWERS), None)
    if family:
        if complex(gate.exponent).imag:
            raise CircuitError(f"the exponent of {type(gate).__name__} is not a real number")
        return _power(*_POWERS[family], float(gate.exponent), float(gate.global_shift))
    if isinstance(gate, cirq.CSwapGate):
        return Gates.of([Gate(g.CSWAP, (0, 1, 2))])
    if isinstance(gate, cirq.ResetChannel):
        return Gates.of([Gate(g.RESET, (0,))])
    if isinstance(gate, cirq.IdentityGate):
        return Gates.of([Gate(g.ID, (qubit,)) for qubit in range(size)])
    if isinstance(gate, cirq.WaitGate):
        return Gates.of(
            [*(Gate(g.ID, (qubit,)) for qubit in range(size)), Gate(g.BARRIER, tuple(range(size)))]
        )
    if isinstance(gate, cirq.GlobalPhaseGate):
        return Gates.of([], _phase_of(complex(gate.coefficient)))
    return None


def _power(name: str, controls: int, exponent: float, shift: float) -> Gates:
    angle = from_half_turns(exponent)
    if name in ("rxx", "rzz"):
        gates, shift = Gates.of([Gate(g.BY_NAME[name].code, (0, 1), (angle,))]), shift + 0.5
    elif shift == -0.5 and name in ("x", "y", "z") and not controls:
        gates, shift = Gates.of([Gate(g.BY_NAME["r" + name].code, (0,), (angle,))]), 0
    else:
        gates = power_gates(name, angle, [True] * controls)
    return replace(gates, phase=gates.phase + from_half_turns(exponent * shift))


def _check_dimension(qubit: Any) -> None:
    if getattr(qubit, "dimension", 2) != 2:
        raise CircuitError(f"{quoted(str(qubit))} is a qudit, and only qubits are read")


class _Scope:
    """One circuit or decomposition. Among its wires, whole numbers stand for the ancillas of its parts."""

    def __init__(self, converter: _Converter, qubits: Sequence[Any], outermost: bool = False) -> None:
        self._converter, self._outermost = converter, outermost
        self.builder = Builder(converter.keep)
        self.wires: dict[Any, int] = {qubit: wire for wire, qubit in enumerate(qubits)}
        self._allocated: list[int] = []
        self._classical = False
        if len(self.wires) < len(qubits):
            raise CircuitError("the order of the qubits names one twice")
        for qubit in qubits:
            _check_dimension(qubit)

    def body(self) -> Body:
        for wire in self._allocated:
            self.builder.gate(Gate(g.RELEASE_ZERO, (wire,)))
        return self.builder.body(len(self.wires), self._converter.keys.size if self._classical else 0)

    def add_all(self, operations: Any) -> None:
        for operation in cirq.flatten_to_ops(operations):
            self.add(operation, None)

    def _wire(self, qubit: Any) -> int:
        if qubit not in self.wires:
            self.wires[qubit] = len(self.wires)
            _check_dimension(qubit)
            if not isinstance(qubit, int) and not self._outermost:
                self._allocated.append(self.wires[qubit])
                self.builder.gate(Gate(g.INIT_ZERO, (self.wires[qubit],)))
        return self.wires[qubit]

    def add(self, operation: Any, condition: Condition | None) -> None:
        if self._converter.refuses and self._converter.refuses(operation):
            raise CircuitError(f"{_name(operation)} is a fence")
        wires, tags, operation = [*map(self._wire, operation.qubits)], operation.tags, operation.untagged
        if isinstance(operation, cirq.TaggedOperation):
            self.add(operation, condition)
        elif isinstance(operation, cirq.ClassicallyControlledOperation):
            self._classical = True
            if (truth := self._converter.keys.truth(operation.classical_controls, condition)) is not False:
                self.add(operation.without_classical_controls(), None if truth is True else truth)
        elif isinstance(operation, cirq.CircuitOperation):
            self._add_subcircuit(operation, condition, _name_among([*operation.circuit.tags, *tags]))
        elif isinstance(_gate_of(operation), cirq.MeasurementGate):
            self._measure(operation.gate, wires)
        elif tags and isinstance(operation.gate, cirq.IdentityGate) and tags[0] in ("idle", "barrier"):
            self.builder.add(Gates.of([Gate(g.BARRIER, tuple(wires))] if tags[0] == "barrier" else []))
        else:
            self._apply(self._converter.body(operation), wires, condition)

    def _apply(self, body: Body, wires: list[int], condition: Condition | None, repeat: int = 1) -> None:
        wires += map(self._wire, range(body.qubits - len(wires)))
        self._classical |= bool(body.clbits)
        self.builder.apply(body, wires, range(body.clbits), condition, repeat)

    def _add_subcircuit(
        self, operation: cirq.CircuitOperation, condition: Condition | None, name: str
    ) -> None:
        if operation.repeat_until is not None:
            raise CircuitError("a loop that repeats until a measurement says so (repeat_until) is no circuit")
        check_bound(cirq.parameter_names(operation.repetitions))
        circuit, repeat = operation.circuit, int(operation.repetitions)
        if repeat != operation.repetitions:
            raise CircuitError(f"a subcircuit cannot be repeated {operation.repetitions} times")
        if not repeat:
            return None
        if cirq.measurement_key_objs(circuit) or cirq.control_keys(circuit):
            if operation.use_repetition_ids and abs(repeat) > 1 and cirq.is_measurement(circuit):
                return self._unroll(operation)
            once = operation if repeat == 1 else operation.replace(repetitions=1, repetition_ids=None)
            circuit = once.mapped_circuit().freeze()
            qubits = sorted(circuit.all_qubits())
        else:
            qubits = [operation.qubit_map.get(each, each) for each in sorted(circuit.all_qubits())]
            if operation.param_resolver:
                circuit = cirq.resolve_parameters(circuit, operation.param_resolver, recursive=False)
        body = self._converter.subcircuit(circuit, repeat < 0)
        if name:
            body = self._converter.named(body, name, abs(repeat))
        return self._apply(body, [*map(self._wire, qubits)], condition, abs(repeat))

    def _unroll(self, operation: cirq.CircuitOperation) -> None:
        """Each repetition measures into keys of its own."""
        if abs(int(operation.repetitions)) * len(operation.circuit) > MAX_UNROLLED:
            raise CircuitError(f"repetitions with keys of their own unroll to over {MAX_UNROLLED:,} moments")
        self.add_all(operation.mapped_circuit())

    def _measure(self, gate: cirq.MeasurementGate, wires: list[int]) -> None:
        if gate.confusion_map:
            raise CircuitError("a measurement with a confusion map is noise, and no circuit")
        self._classical = True
        bits = self._converter.keys.written(gate.key, len(wires))
        for wire, bit, inverted in zip(wires, bits, gate.full_invert_mask(), strict=True):
            flip = [Gate(g.X, (wire,))] * inverted
            for part in [*flip, Gate(g.MEASURE, (wire,), clbit=bit), *flip]:
                self.builder.gate(part)
