"""A Qiskit circuit as one of ours. Standard gates keep their names, and others follow their definitions.

Where a small gate has a matrix of its own and its definition does something else, the matrix is read.
"""

import cmath
import functools
import hashlib
import re
from collections.abc import Callable, Hashable, Sequence
from typing import Any

import numpy as np
from qiskit import QuantumCircuit
from qiskit import circuit as qc
from qiskit.circuit import library
from qiskit.exceptions import QiskitError
from qiskit.quantum_info import Operator

from circuits.engine.formats.building.branches import Branches
from circuits.engine.formats.building.builder import BlockNamer, Body, Builder, permuting_swaps, root_of
from circuits.engine.formats.building.matrix_check import can_be_checked, matched_to
from circuits.engine.formats.building.modifiers import Controller, matrix_gate, measured_angle
from circuits.engine.formats.building.powers import raised
from circuits.engine.formats.limits import MAX_MATRIX_QUBITS, MAX_UNROLLED, check_depth
from circuits.engine.formats.losses import DELAY, with_losses
from circuits.engine.formats.messages import UnboundError, check_bound, quoted
from circuits.engine.formats.parameters import Parameters
from circuits.engine.formats.qasm2.definitions import SINGLE_GATES
from circuits.engine.formats.qiskit.binding import bound, free_parameters
from circuits.engine.formats.qiskit.conditions import truth_of
from circuits.engine.formats.qiskit.layout import with_layout_of
from circuits.engine.formats.qiskit.matrices import (
    check_unitary,
    is_exact_evolution,
    own_matrix,
    synthesised,
)
from circuits.engine.ir import gates as g
from circuits.engine.ir.angles import Angle
from circuits.engine.ir.errors import CircuitError
from circuits.engine.ir.gate import Gate
from circuits.engine.kernels.arrays import Array
from circuits.engine.tree.assemble import in_memory
from circuits.engine.tree.blocks import Keep
from circuits.engine.tree.circuit import Circuit, Layout, Register

_LIBRARY = library.get_standard_gate_name_mapping()
_REMEMBERED = 1 << 14
# What Qiskit calls an operation that nobody named.
_NAMELESS = re.compile(r"circuit-[\d-]+|annotated|")
# Their controls and base gate say all that they do, so no decomposition is involved.
_PLAINLY_CONTROLLED = (library.MCXGate, library.MCPhaseGate)


def from_qiskit(circuit: QuantumCircuit, keep: Keep, parameters: Parameters | None = None) -> Circuit:
    circuit, converter = bound(circuit, parameters) if parameters else circuit, _Converter(keep)
    try:
        body = converter.circuit(circuit)
    except UnboundError as error:
        raise UnboundError(
            [*error.names, *free_parameters(circuit)], settable=parameters is not None
        ) from None
    qregs = _registers(circuit.qregs, circuit.qubits, "q")
    cregs = _registers(circuit.cregs, circuit.clbits, "c")
    layout = converter.namer.noted(with_losses(Layout(qregs, cregs), converter.losses))
    return with_layout_of(circuit, Circuit(layout, root_of(body, keep)))


def from_matrix(matrix: Array, keep: Keep) -> Body:
    """Qubit 0 is the matrix's least significant."""
    return _Converter(keep).matrix(matrix)


def reads_whole(empty: QuantumCircuit) -> Callable[[Any], bool]:
    """A test of whether an instruction on this circuit's wires is read with nothing lost."""
    converter = _Converter(in_memory, strict=True)
    bit_of = {bit: place for place, bit in enumerate(empty.clbits)}

    def test(instruction: Any) -> bool:
        visitor = _Visitor(converter, Branches(Builder(in_memory)))
        try:
            visitor.instruction(instruction, tuple(range(len(instruction.qubits))), bit_of)
        except CircuitError:
            return False
        return True

    return test


def _registers(registers: Sequence[Any], bits: Sequence[Any], name: str) -> tuple[Register, ...]:
    """The circuit's own, if they cover its bits once and in order."""
    if [bit for register in registers for bit in register] == list(bits):
        return tuple(Register(register.name, register.size) for register in registers)
    return (Register(name, len(bits)),) if bits else ()


def _number(parameter: Any) -> float:
    check_bound(each.name for each in getattr(parameter, "parameters", ()))
    try:
        return float(parameter)
    except (TypeError, RuntimeError, ZeroDivisionError):
        raise CircuitError(f"the angle {quoted(str(parameter))} is not a real number") from None


def _phase(parameter: Any) -> Angle:
    return measured_angle(_number(parameter))


class _Converter:
    def __init__(self, keep: Keep, strict: bool = False) -> None:
        """If `strict`, it refuses what it could read only in part."""
        self.keep, self.strict = keep, strict
        self.losses: set[str] = set()
        self.namer = BlockNamer()
        self._controller = Controller(keep)
        self._known: dict[Hashable, tuple[Any, Body]] = {}
        self._depth = 0

    def lose(self, loss: str) -> None:
        if self.strict:
            raise CircuitError(loss)
        self.losses.add(loss)

    def circuit(self, circuit: QuantumCircuit) -> Body:
        check_depth(self._depth + 1, "definitions")
        builder = Builder(self.keep)
        self._depth += 1
        try:
            _Visitor(self, Branches(builder)).add(
                circuit, range(circuit.num_qubits), range(circuit.num_clbits), {}
            )
        finally:
            self._depth -= 1
        return builder.body(circuit.num_qubits, circuit.num_clbits)

    def operation(self, operation: Any) -> Body:
        """Known again only as the same object: neither a name nor `==` says what an operation does."""
        return self._remembered(id(operation), operation, self._named)

    def _named(self, operation: Any) -> Body:
        body = self._converted(operation)
        return body if _NAMELESS.fullmatch(operation.name) else self.namer.named(body, operation.name)

    def standard(self, name: str, values: tuple[float, ...]) -> Body:
        """Qiskit runs a standard gate by its kind and parameters, whatever was done to the Python object."""
        return self._remembered(
            (name, values), values, lambda _: self._converted(_LIBRARY[name].base_class(*values))
        )

    def matrix(self, matrix: Array) -> Body:
        matrix = np.asarray(matrix, dtype=complex)
        return self._remembered(
            hashlib.sha256(matrix.tobytes()).digest(), None, lambda _: self._synthesised(matrix)
        )

    def _remembered(self, key: Hashable, source: Any, convert: Callable[[Any], Body]) -> Body:
        # The source is kept with its body, so that its id is not used again.
        if key not in self._known:
            if len(self._known) > _REMEMBERED:
                self._known.clear()
            self._known[key] = source, convert(source)
        return self._known[key][1]

    def _synthesised(self, matrix: Array) -> Body:
        check_unitary(matrix)
        if len(matrix) == 1:
            return Body.of([], 0, measured_angle(cmath.phase(matrix[0, 0])))
        return Body(matrix_gate(matrix), 1) if len(matrix) == 2 else self.circuit(synthesised(matrix))

    def _converted(self, operation: Any) -> Body:
        try:
            if isinstance(operation, qc.AnnotatedOperation):
                return self._annotated(operation)
            if isinstance(operation, library.UnitaryGate):
                return self.matrix(operation.to_matrix())
            if isinstance(operation, qc.ControlledGate) and (body := self._controlled(operation)):
                return body
            return self._defined(operation)
        except QiskitError as error:
            raise CircuitError(
                f"Qiskit cannot say what {quoted(operation.name)} does: {quoted(error.message)}"
            ) from error

    def _defined(self, operation: Any) -> Body:
        size = operation.num_qubits
        if isinstance(operation, library.PermutationGate):
            return Body.of(permuting_swaps([*map(int, operation.pattern)], [*range(size)]), size)
        for parameter in getattr(operation, "params", ()):
            if isinstance(parameter, qc.ParameterExpression):
                _number(parameter)
        definition = (
            operation.to_circuit()
            if hasattr(operation, "to_circuit")
            else getattr(operation, "definition", None)
        )
        if definition is None:
            if size > MAX_MATRIX_QUBITS or (matrix := own_matrix(operation)) is None:
                raise CircuitError(
                    f"the instruction {quoted(operation.name)} is opaque: it has no definition"
                )
            return self.matrix(matrix)
        if definition.num_qubits > size or definition.num_clbits > operation.num_clbits:
            raise CircuitError(
                f"the definition of {quoted(operation.name)} has more wires than the instruction"
            )
        body = self.circuit(definition)
        if isinstance(operation, library.PauliEvolutionGate) and not is_exact_evolution(operation):
            self.lose(
                "a PauliEvolutionGate is read as its product formula, which is not the exact exponential"
            )
            return body
        return self._checked(body, operation)

    def _checked(self, body: Body, operation: Any) -> Body:
        if not can_be_checked(body) or (matrix := own_matrix(operation)) is None:
            return body
        return matched_to(body, matrix) or self.matrix(matrix)

    def _controlled(self, operation: Any) -> Body | None:
        """Its base gate under our own controls, unless Qiskit's simulator does something else."""
        if not (target := self._target(operation)):
            return None
        body = self._controller.body(target, _states(operation))
        if type(operation) in _PLAINLY_CONTROLLED or not can_be_checked(body):
            return body
        try:
            return matched_to(body, Operator(operation).data)
        except QiskitError:
            # It has no definition, so its base gate is all that is known.
            return body

    def _annotated(self, operation: Any) -> Body:
        base = operation.base_op
        body = self._single(base)
        if getattr(base, "_standard_gate", None) is not None and base.name in _LIBRARY:
            # Here Qiskit does ask the Python object, which may be of a subclass.
            body = body if base.base_class is _LIBRARY[base.name].base_class else self._checked(body, base)
        for modifier in operation.modifiers:
            body = self._modified(body, modifier)
        return body

    def _single(self, operation: Any) -> Body:
        circuit = QuantumCircuit(operation.num_qubits, operation.num_clbits)
        circuit.append(operation, circuit.qubits, circuit.clbits, copy=False)
        return self.circuit(circuit)

    def _target(self, operation: Any) -> Body | None:
        """What the controls govern. Some gates keep ancillas, or a phase, outside their base gate."""
        base = operation.base_gate
        if base is None or operation.num_ctrl_qubits + base.num_qubits != operation.num_qubits:
            return None
        # Assigning parameters reaches the controlled gate's definition, and not its base gate's.
        if type(base) is qc.Gate and getattr(base.definition, "num_parameters", 0) > 0:
            return None
        if isinstance(operation, library.CUGate):
            angles = [Angle.from_float(_number(each)) for each in operation.params]
            return Body.of([Gate(g.U, (0,), tuple(angles[:3]))], 1, angles[3])
        by_definition = type(operation) is qc.ControlledGate and base.name == "u"
        return None if by_definition and len(operation.params) != 3 else self._single(base)

    def _modified(self, body: Body, modifier: Any) -> Body:
        if isinstance(modifier, qc.ControlModifier):
            return self._controller.body(body, _states(modifier))
        return raised(
            body, -1 if isinstance(modifier, qc.InverseModifier) else _number(modifier.power), self.keep
        )


def _states(controlled: Any) -> list[bool]:
    return [bool(controlled.ctrl_state >> place & 1) for place in range(controlled.num_ctrl_qubits)]


class _Visitor:
    """Puts a circuit, and the bodies of its control flow, on given wires."""

    def __init__(self, converter: _Converter, branches: Branches) -> None:
        self._converter, self._branches = converter, branches

    def add(self, circuit: Any, qubits: Sequence[int], clbits: Sequence[int], outer: dict[Any, int]) -> None:
        qubit_of = dict(zip(circuit.qubits, qubits, strict=True))
        bit_of = outer | dict(zip(circuit.clbits, clbits, strict=True))
        self._branches.add_phase(_phase(circuit.global_phase))
        for instruction in circuit.data:
            self.instruction(instruction, tuple([qubit_of[each] for each in instruction.qubits]), bit_of)

    def instruction(self, instruction: Any, qubits: tuple[int, ...], bit_of: dict[Any, int]) -> None:
        name = instruction.name
        if not instruction.is_standard_gate():
            self._add(instruction.operation, qubits, [bit_of[each] for each in instruction.clbits], bit_of)
        elif name in SINGLE_GATES:
            angles = [_angle(each) for each in instruction.params]
            self._branches.gate(SINGLE_GATES[name].with_angles(angles, qubits))
        elif name == "global_phase":
            self._branches.add_phase(_phase(instruction.params[0]))
        else:
            self._branches.apply(
                self._converter.standard(name, tuple(map(_number, instruction.params))), qubits
            )

    def _add(
        self, operation: Any, qubits: tuple[int, ...], clbits: list[int], bit_of: dict[Any, int]
    ) -> None:
        if isinstance(operation, qc.Measure):
            self._branches.gate(Gate(g.MEASURE, qubits, clbit=clbits[0]))
        elif isinstance(operation, qc.Reset):
            self._branches.gate(Gate(g.RESET, qubits))
        elif isinstance(operation, qc.Delay):
            self._converter.lose(DELAY)
            self._branches.gate(Gate(g.ID, qubits))
            self._branches.builder.barrier([qubits])
        elif isinstance(operation, qc.Barrier):
            self._branches.builder.barrier([qubits])
        elif isinstance(operation, qc.IfElseOp):
            bodies = [functools.partial(self.add, each, qubits, clbits, bit_of) for each in operation.blocks]
            self._branches.choose(truth_of(operation.condition, bit_of), *bodies)
        elif isinstance(operation, qc.ForLoopOp):
            self._loop(operation, qubits, clbits, bit_of)
        elif isinstance(operation, qc.BoxOp):
            self._box(operation, qubits, clbits, bit_of)
        elif isinstance(operation, qc.ControlFlowOp | qc.Store | qc.BreakLoopOp | qc.ContinueLoopOp):
            raise CircuitError(f"classical control by {operation.name} is no circuit, and is not read")
        else:
            self._branches.apply(self._converter.operation(operation), qubits, clbits)

    def _box(self, box: Any, qubits: tuple[int, ...], clbits: list[int], bit_of: dict[Any, int]) -> None:
        fenced = self._converter.strict or box.duration is not None or box.annotations
        if fenced:
            self._converter.lose(
                "a box is read as its body between barriers, without its duration or annotations"
            )
            self._branches.builder.barrier([qubits])
        self.add(box.body, qubits, clbits, bit_of)
        if fenced:
            self._branches.builder.barrier([qubits])

    def _loop(self, loop: Any, qubits: tuple[int, ...], clbits: list[int], bit_of: dict[Any, int]) -> None:
        values, variable, body = loop.params
        if not isinstance(values, Sequence):
            raise CircuitError("a for_loop over classical values is no circuit, and is not read")
        if variable is None or variable not in body.parameters:
            self._branches.apply(self._converter.circuit(body), qubits, clbits, len(values))
            return
        if len(values) > MAX_UNROLLED:
            raise CircuitError(f"a loop that uses its variable can have at most {MAX_UNROLLED:,} turns")
        for value in values:
            self.add(body.assign_parameters({variable: value}), qubits, clbits, bit_of)


@functools.lru_cache(maxsize=4096)
def _float_angle(radians: float) -> Angle:
    return Angle.from_float(radians)


def _angle(parameter: Any) -> Angle:
    return _float_angle(parameter if type(parameter) is float else _number(parameter))
