"""A Qiskit circuit as one of ours. Standard gates keep their names, and others follow their definitions."""

import functools
from collections.abc import Sequence
from typing import Any

from qiskit import QuantumCircuit
from qiskit import circuit as qc
from qiskit.circuit import library
from qiskit.circuit.classical import expr

from circuits.engine import gates as g
from circuits.engine.angles import Angle
from circuits.engine.arrays import Array
from circuits.engine.blocks import Keep
from circuits.engine.circuit import Circuit, Layout, Register
from circuits.engine.errors import CircuitError
from circuits.engine.formats.branches import Branches
from circuits.engine.formats.building import Body, Builder, permuting_swaps, root_of
from circuits.engine.formats.clauses import Truth, bits_agree, bits_equal, both, differ, either, negated
from circuits.engine.formats.interop.matrices import synthesised
from circuits.engine.formats.limits import MAX_UNROLLED
from circuits.engine.formats.modifiers import Controller, matrix_gate, measured_angle
from circuits.engine.formats.powers import raised
from circuits.engine.formats.qasm.definitions import BUILTINS, Builtin
from circuits.engine.formats.window import quoted
from circuits.engine.gate import Gate
from circuits.engine.limits import MAX_DEFINITION_DEPTH

_STANDARD = {name: gate for name, gate in BUILTINS.items() if isinstance(gate, Builtin)}
_LOGIC = {"BIT_AND": both, "LOGIC_AND": both, "BIT_OR": either, "LOGIC_OR": either, "BIT_XOR": differ}


def from_qiskit(circuit: QuantumCircuit, keep: Keep) -> Circuit:
    body = _Converter(keep).circuit(circuit)
    qregs, cregs = (
        _registers(circuit.qregs, circuit.qubits, "q"),
        _registers(circuit.cregs, circuit.clbits, "c"),
    )
    return Circuit(Layout(qregs, cregs), root_of(body, keep))


def from_matrix(matrix: Array, keep: Keep) -> Body:
    """Qubit 0 is the matrix's least significant."""
    return _Converter(keep).operation(library.UnitaryGate(matrix, check_input=False))


def _registers(registers: Sequence[Any], bits: Sequence[Any], name: str) -> tuple[Register, ...]:
    """The circuit's own, if they cover its bits once and in order."""
    if [bit for register in registers for bit in register] == list(bits):
        return tuple(Register(register.name, register.size) for register in registers)
    return (Register(name, len(bits)),) if bits else ()


def _number(parameter: Any) -> float:
    if names := sorted(each.name for each in getattr(parameter, "parameters", ())):
        raise CircuitError(f"the parameter {quoted(names[0])} has no value")
    return float(parameter)


def _phase(parameter: Any) -> Angle:
    return measured_angle(_number(parameter))


class _Converter:
    def __init__(self, keep: Keep) -> None:
        self.keep = keep
        self._controller = Controller(keep)
        self._by_identity: dict[int, tuple[Any, Body]] = {}
        self._depth = 0

    def circuit(self, circuit: QuantumCircuit) -> Body:
        self._depth += 1
        if self._depth > MAX_DEFINITION_DEPTH:
            raise CircuitError(f"definitions are nested over {MAX_DEFINITION_DEPTH} deep")
        builder = Builder(self.keep)
        _Walk(self, Branches(builder)).add(circuit, range(circuit.num_qubits), range(circuit.num_clbits), {})
        self._depth -= 1
        return builder.body(circuit.num_qubits, circuit.num_clbits)

    def operation(self, operation: Any) -> Body:
        # The operation is kept with its body, so that its id is not used again.
        if id(operation) not in self._by_identity:
            if len(self._by_identity) > 1 << 14:
                self._by_identity.clear()
            self._by_identity[id(operation)] = operation, self._converted(operation)
        return self._by_identity[id(operation)][1]

    def _converted(self, operation: Any) -> Body:
        size = operation.num_qubits
        if isinstance(operation, qc.AnnotatedOperation):
            return functools.reduce(self._modified, operation.modifiers, self._single(operation.base_op))
        if isinstance(operation, qc.ControlledGate) and (inner := self._target(operation)):
            states = [bool(operation.ctrl_state >> place & 1) for place in range(operation.num_ctrl_qubits)]
            return self._controller.body(inner, states)
        if isinstance(operation, library.UnitaryGate) and size == 1:
            return Body(matrix_gate(operation.to_matrix()), 1)
        if isinstance(operation, library.UnitaryGate):
            return self.circuit(synthesised(operation.to_matrix()))
        if isinstance(operation, library.PermutationGate):
            return Body.of(permuting_swaps([*map(int, operation.pattern)], [*range(size)]), size)
        if hasattr(operation, "to_circuit"):
            return self.circuit(operation.to_circuit())
        for parameter in getattr(operation, "params", ()):
            if isinstance(parameter, qc.ParameterExpression):
                _number(parameter)
        if getattr(operation, "definition", None) is None:
            raise CircuitError(f"the instruction {quoted(operation.name)} is opaque: it has no definition")
        return self.circuit(operation.definition)

    def _single(self, operation: Any) -> Body:
        circuit = QuantumCircuit(operation.num_qubits, operation.num_clbits)
        circuit.append(operation, circuit.qubits, circuit.clbits, copy=False)
        return self.circuit(circuit)

    def _target(self, operation: Any) -> Body | None:
        """What the controls govern. Some gates keep ancillas, or a phase, outside their base gate."""
        base = operation.base_gate
        if operation.num_ctrl_qubits + base.num_qubits != operation.num_qubits:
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
            states = [bool(modifier.ctrl_state >> place & 1) for place in range(modifier.num_ctrl_qubits)]
            return self._controller.body(body, states)
        return raised(
            body, -1 if isinstance(modifier, qc.InverseModifier) else _number(modifier.power), self.keep
        )


class _Walk:
    """Puts a circuit, and the bodies of its control flow, on given wires."""

    def __init__(self, converter: _Converter, branches: Branches) -> None:
        self._converter, self._branches = converter, branches

    def add(self, circuit: Any, qubits: Sequence[int], clbits: Sequence[int], outer: dict[Any, int]) -> None:
        qubit_of = dict(zip(circuit.qubits, qubits, strict=True))
        bit_of = outer | dict(zip(circuit.clbits, clbits, strict=True))
        self._branches.turn(_phase(circuit.global_phase))
        for instruction in circuit.data:
            wires, name = tuple([qubit_of[each] for each in instruction.qubits]), instruction.name
            if name in _STANDARD and instruction.is_standard_gate():
                angles = [_angle(each) for each in instruction.params]
                self._branches.gate(_STANDARD[name].with_angles(angles, wires))
            else:
                self._add(instruction.operation, wires, [bit_of[each] for each in instruction.clbits], bit_of)

    def _add(
        self, operation: Any, qubits: tuple[int, ...], clbits: list[int], bit_of: dict[Any, int]
    ) -> None:
        if isinstance(operation, qc.Measure):
            self._branches.gate(Gate(g.MEASURE, qubits, clbit=clbits[0]))
        elif isinstance(operation, qc.Reset | qc.Delay):
            self._branches.gate(Gate(g.RESET if isinstance(operation, qc.Reset) else g.ID, qubits))
        elif isinstance(operation, qc.Barrier):
            self._branches.builder.fence([qubits])
        elif isinstance(operation, library.GlobalPhaseGate):
            self._branches.turn(_phase(operation.params[0]))
        elif isinstance(operation, qc.IfElseOp):
            bodies = [functools.partial(self.add, each, qubits, clbits, bit_of) for each in operation.blocks]
            self._branches.choose(_truth(operation.condition, bit_of), *bodies)
        elif isinstance(operation, qc.ForLoopOp):
            self._loop(operation, qubits, clbits, bit_of)
        elif isinstance(operation, qc.BoxOp):
            self.add(operation.body, qubits, clbits, bit_of)
        elif isinstance(operation, qc.ControlFlowOp | qc.Store | qc.BreakLoopOp | qc.ContinueLoopOp):
            raise CircuitError(f"classical control by {operation.name} is no circuit, and is not read")
        else:
            self._branches.apply(self._converter.operation(operation), qubits, clbits)

    def _loop(self, loop: Any, qubits: tuple[int, ...], clbits: list[int], bit_of: dict[Any, int]) -> None:
        values, variable, body = loop.params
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


def _bits(target: Any, bit_of: dict[Any, int]) -> list[int]:
    """Of a bit, a register or an expression that is one of those, least significant first."""
    if isinstance(target, expr.Cast) and _width(target) >= _width(target.operand):
        return _bits(target.operand, bit_of)
    if isinstance(target, expr.Index) and isinstance(target.index, expr.Value):
        return [_bits(target.target, bit_of)[target.index.value]]
    target = target.var if isinstance(target, expr.Var) else target
    if not isinstance(target, qc.Clbit | qc.ClassicalRegister):
        raise CircuitError(
            "a condition computes with classical values, and only comparisons and logic are read"
        )
    return [bit_of[bit] for bit in ([target] if isinstance(target, qc.Clbit) else target)]


def _width(node: Any) -> int:
    return getattr(node.type, "width", 1)


def _truth(node: Any, bit_of: dict[Any, int]) -> Truth:
    if isinstance(node, tuple):
        return bits_equal(_bits(node[0], bit_of), int(node[1]))
    if isinstance(node, expr.Value):
        return bool(node.value)
    if isinstance(node, expr.Cast) and type(node.type).__name__ == "Bool":
        return _truth(node.operand, bit_of)
    if isinstance(node, expr.Unary) and _width(node) == 1 and node.op.name in ("LOGIC_NOT", "BIT_NOT"):
        return negated(_truth(node.operand, bit_of))
    if isinstance(node, expr.Binary) and _width(node) == 1 and node.op.name in _LOGIC:
        return _LOGIC[node.op.name](_truth(node.left, bit_of), _truth(node.right, bit_of))
    if isinstance(node, expr.Binary) and node.op.name in ("EQUAL", "NOT_EQUAL"):
        left, right = sorted([node.left, node.right], key=lambda side: isinstance(side, expr.Value))
        if _width(left) == 1:
            equal = negated(differ(_truth(left, bit_of), _truth(right, bit_of)))
        elif isinstance(right, expr.Value):
            equal = bits_equal(_bits(left, bit_of), right.value)
        else:
            equal = bits_agree(_bits(left, bit_of), _bits(right, bit_of))
        return equal if node.op.name == "EQUAL" else negated(equal)
    return negated(bits_equal(_bits(node, bit_of), 0))
