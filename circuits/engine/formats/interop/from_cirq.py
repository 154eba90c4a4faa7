"""Cirq operations as a circuit, taken as a stream. Each distinct gate and subcircuit is converted once."""

import cmath
from collections.abc import Hashable, Iterable, Sequence
from dataclasses import replace
from typing import Any

import cirq
import numpy as np

from circuits.engine import gates as g
from circuits.engine.angles import Angle
from circuits.engine.blocks import Keep
from circuits.engine.circuit import Circuit, Layout
from circuits.engine.conditions import Condition
from circuits.engine.errors import CircuitError
from circuits.engine.formats.building import Body, Builder, renumbered, root_of
from circuits.engine.formats.interop.cirq_keys import Keys
from circuits.engine.formats.interop.float_angles import from_half_turns
from circuits.engine.formats.limits import MAX_MATRIX_QUBITS, MAX_UNROLLED
from circuits.engine.formats.modifiers import Controller, matrix_gate, measured_angle, power_gates
from circuits.engine.formats.window import quoted
from circuits.engine.gate import Gate
from circuits.engine.gate_array import Gates
from circuits.engine.limits import MAX_DEFINITION_DEPTH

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


def from_cirq(operations: cirq.OP_TREE, keep: Keep, qubits: Sequence[cirq.Qid] | None = None) -> Circuit:
    """Qubit n is qubits[n]. Those not given follow in Cirq's order, which is known only at the end."""
    converter = _Converter(keep)
    scope = _Scope(converter, list(qubits or ()), outermost=True)
    given = len(scope.wires)
    scope.add_all(operations)
    found = list(scope.wires)[given:]
    order = [
        *range(given),
        *(scope.wires[each] for each in sorted(q for q in found if not isinstance(q, int))),
    ]
    order += [scope.wires[each] for each in found if isinstance(each, int)]
    cregs, bits = converter.keys.registers()
    body = renumbered(scope.builder.body(len(order), converter.keys.size), order, bits)
    return Circuit(Layout(Layout.plain(len(order)).qregs, cregs), root_of(body, keep))


class _Converter:
    def __init__(self, keep: Keep) -> None:
        self.keep, self.keys = keep, Keys()
        self._controller = Controller(keep)
        self._known: dict[Hashable, Body] = {}
        self._depth = 0

    def body(self, operation: cirq.Operation) -> Body:
        """The operation on qubits 0, 1, ..., which ancillas may follow."""
        return self._remembered(operation.gate, operation)

    def subcircuit(self, circuit: cirq.FrozenCircuit) -> Body:
        """On its qubits in Cirq's order."""
        return self._remembered(circuit, circuit)

    def _remembered(self, key: Any, source: Any) -> Body:
        try:
            key = key if key is None else _identity(key)
            body = self._known.get(key)
        except TypeError:
            key = body = None
        if body is None:
            self._depth += 1
            if self._depth > MAX_DEFINITION_DEPTH:
                raise CircuitError(f"operations are nested over {MAX_DEFINITION_DEPTH} deep")
            body = self._converted(source)
            self._depth -= 1
            if len(self._known) > _REMEMBERED:
                self._known.clear()
            if key is not None:
                self._known[key] = body
        return body

    def _converted(self, source: Any) -> Body:
        if isinstance(source, cirq.FrozenCircuit):
            return self._of_parts(source.all_operations(), sorted(source.all_qubits()))
        gate, size = source.gate, len(source.qubits)
        if isinstance(source, cirq.ControlledOperation):
            return self._controlled(source.sub_operation, source.control_values)
        if isinstance(gate, cirq.ControlledGate):
            return self._controlled(
                gate.sub_gate.on(*source.qubits[gate.num_controls() :]), gate.control_values
            )
        if cirq.is_parameterized(source):
            return self._of_parameterised(source)
        if (gates := _known_gate(gate, size)) is not None:
            return Body(gates, size)
        return self._of_unknown(source)

    def _of_parameterised(self, operation: cirq.Operation) -> Body:
        if names := sorted(cirq.parameter_names(operation)):
            raise CircuitError(f"the parameter {quoted(names[0])} has no value")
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
        by_matrix = isinstance(operation.gate, cirq.MatrixGate) or (
            size == 1 and hasattr(operation.gate, "_unitary_")
        )
        parts = None if by_matrix and cirq.has_unitary(operation) else cirq.decompose_once(operation, None)
        if parts is not None:
            return self._of_parts([*parts, *_lost_phase(operation, parts)], operation.qubits)
        matrix = cirq.unitary(operation, None) if size <= MAX_MATRIX_QUBITS else None
        if matrix is None:
            raise CircuitError(
                f"{_name(operation)} has no decomposition, and is no unitary on up to {MAX_MATRIX_QUBITS} qubits"
            )
        if size <= 1:
            return Body(matrix_gate(matrix) if size else Gates.of([], _phase_of(matrix[0, 0])), size)
        from circuits.engine.formats.interop.from_qiskit import from_matrix

        return renumbered(from_matrix(matrix, self.keep), range(size)[::-1], ())


def _identity(part: Any) -> Hashable:
    """Cirq calls some gates equal that differ in their global phase, or are spelled differently."""
    loose = isinstance(part, cirq.Gate) and not isinstance(part, cirq.EigenGate)
    spelling = repr(part) if loose and type(part).__module__.startswith("cirq.") else None
    return type(part), part, getattr(part, "exponent", None), spelling


def _name(operation: cirq.Operation) -> str:
    return f"the operation {type(operation.gate or operation).__name__}"


def _phase_of(number: complex) -> Angle:
    return measured_angle(cmath.phase(number))


def _lost_phase(operation: cirq.Operation, parts: list[cirq.Operation]) -> list[cirq.Operation]:
    """Cirq's decompositions may drop a global phase, which a control would make visible."""
    own = set(operation.qubits)
    direct = hasattr(operation.gate, "_unitary_") or hasattr(operation.gate, "_apply_unitary_")
    if not direct or len(own) > MAX_MATRIX_QUBITS or any(not own.issuperset(part.qubits) for part in parts):
        return []
    circuit = cirq.Circuit(parts)
    if not cirq.has_unitary(operation) or not cirq.has_unitary(circuit):
        return []
    wanted, found = (
        each.final_state_vector(qubit_order=operation.qubits, dtype=np.complex128)
        for each in (cirq.Circuit(operation), circuit)
    )
    overlap = np.vdot(found, wanted)
    return [cirq.global_phase_operation(overlap / abs(overlap))] if abs(cmath.phase(overlap)) > 1e-13 else []


def _known_gate(gate: Any, size: int) -> Gates | None:
    family = next((each for each in type(gate).__mro__ if each in _POWERS), None)
    if family:
        return _power(*_POWERS[family], float(gate.exponent), float(gate.global_shift))
    if isinstance(gate, cirq.CSwapGate):
        return Gates.of([Gate(g.CSWAP, (0, 1, 2))])
    if isinstance(gate, cirq.ResetChannel):
        return Gates.of([Gate(g.RESET, (0,))])
    if isinstance(gate, cirq.IdentityGate | cirq.WaitGate):
        return Gates.of([Gate(g.ID, (qubit,)) for qubit in range(size)])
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

    def body(self) -> Body:
        for wire in self._allocated:
            self.builder.gate(Gate(g.RELEASE_ZERO, (wire,)))
        return self.builder.body(len(self.wires), self._converter.keys.size if self._classical else 0)

    def add_all(self, operations: Any) -> None:
        for operation in cirq.flatten_to_ops(operations):
            self._add(operation, None)

    def _wire(self, qubit: Any) -> int:
        if qubit not in self.wires:
            self.wires[qubit] = len(self.wires)
            if not isinstance(qubit, int) and qubit.dimension != 2:
                raise CircuitError(f"{quoted(str(qubit))} is a qudit, and only qubits are read")
            if not isinstance(qubit, int) and not self._outermost:
                self._allocated.append(self.wires[qubit])
                self.builder.gate(Gate(g.INIT_ZERO, (self.wires[qubit],)))
        return self.wires[qubit]

    def _add(self, operation: Any, condition: Condition | None) -> None:
        wires, tags, operation = [*map(self._wire, operation.qubits)], operation.tags, operation.untagged
        if isinstance(operation, cirq.ClassicallyControlledOperation):
            self._classical = True
            if (truth := self._converter.keys.truth(operation.classical_controls, condition)) is not False:
                self._add(operation.without_classical_controls(), None if truth is True else truth)
        elif isinstance(operation, cirq.CircuitOperation):
            self._add_subcircuit(operation, condition)
        elif isinstance(operation.gate, cirq.MeasurementGate):
            self._measure(operation.gate, wires)
        elif tags and isinstance(operation.gate, cirq.IdentityGate) and tags[0] in ("idle", "barrier"):
            self.builder.add(Gates.of([Gate(g.BARRIER, tuple(wires))] if tags[0] == "barrier" else []))
        else:
            self._apply(self._converter.body(operation), wires, condition)

    def _apply(self, body: Body, wires: list[int], condition: Condition | None, repeat: int = 1) -> None:
        wires += map(self._wire, range(body.qubits - len(wires)))
        self._classical |= bool(body.clbits)
        self.builder.apply(body, wires, range(body.clbits), condition, repeat)

    def _add_subcircuit(self, operation: cirq.CircuitOperation, condition: Condition | None) -> None:
        if operation.repeat_until is not None:
            raise CircuitError("a loop that repeats until a measurement says so (repeat_until) is no circuit")
        if names := sorted(cirq.parameter_names(operation.repetitions)):
            raise CircuitError(f"the parameter {quoted(names[0])} has no value")
        circuit, repeat = operation.circuit, int(operation.repetitions)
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
        return self._apply(self._converter.subcircuit(circuit), [*map(self._wire, qubits)], condition, repeat)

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
