"""Circuits of pytket, in both directions. Qubit n is `circuit.qubits[n]`, which pytket sorts by name."""

import importlib
from collections import Counter
from collections.abc import Sequence
from typing import Any

from circuits.engine import gates as g
from circuits.engine.angles import Angle
from circuits.engine.blocks import Keep
from circuits.engine.circuit import Circuit, Layout, Register
from circuits.engine.conditions import Condition, wire_of
from circuits.engine.decompose import decompose
from circuits.engine.errors import CircuitError
from circuits.engine.formats.branches import Branches
from circuits.engine.formats.building import Builder
from circuits.engine.formats.interop.float_angles import as_half_turns, from_half_turns
from circuits.engine.formats.lifetimes import plain_runs
from circuits.engine.formats.limits import check_fits_in_memory
from circuits.engine.formats.qasm.writer import identifiers, with_plain_toffolis
from circuits.engine.formats.window import quoted
from circuits.engine.gate import Gate, controlled

# It is no dependency, so its types are not at hand.
pytket, passes = map(importlib.import_module, ("pytket", "pytket.passes"))

_NAMES = {
    g.ID: "noop", g.X: "X", g.Y: "Y", g.Z: "Z", g.H: "H", g.S: "S", g.SDG: "Sdg", g.T: "T", g.TDG: "Tdg",
    g.SX: "SX", g.SXDG: "SXdg", g.RX: "Rx", g.RY: "Ry", g.RZ: "Rz", g.P: "U1", g.U: "U3", g.CX: "CX", g.CY: "CY",
    g.CZ: "CZ", g.CH: "CH", g.CSX: "CSX", g.CSXDG: "CSXdg", g.CRX: "CRx", g.CRY: "CRy", g.CRZ: "CRz",
    g.CP: "CU1", g.SWAP: "SWAP", g.RXX: "XXPhase", g.RZZ: "ZZPhase", g.CCX: "CCX", g.CSWAP: "CSWAP",
    g.MCX: "CnX", g.MCZ: "CnZ", g.MEASURE: "Measure", g.RESET: "Reset",
}  # fmt: skip
_TYPES = {kind: getattr(pytket.OpType, name) for kind, name in _NAMES.items()}
_KINDS = {name: kind for kind, name in _NAMES.items()}
_NATIVE = g.kind_set(*_NAMES)
_MAX_CONDITION_BITS = 32


def from_pytket(circuit: Any, keep: Keep) -> Circuit:
    if names := sorted(map(str, circuit.free_symbols())):
        raise CircuitError(f"the parameter {quoted(names[0])} has no value")
    circuit = circuit.copy()
    passes.DecomposeBoxes().apply(circuit)
    passes.AutoRebase({*_TYPES.values(), pytket.OpType.Phase}).apply(circuit)
    circuit.replace_implicit_wire_swaps()
    wires = {unit: wire for units in (circuit.qubits, circuit.bits) for wire, unit in enumerate(units)}
    branches = Branches(Builder(keep))
    branches.turn(from_half_turns(float(circuit.phase)))
    for command in circuit:
        operands = [wires[unit] for unit in command.args if unit in wires]
        _add(branches, command.op, operands, len(command.qubits))
    layout = Layout(_registers(circuit.qubits, "q"), _registers(circuit.bits, "c"))
    return Circuit(layout, branches.builder.root(layout.qubits, layout.clbits))


def _add(branches: Branches, op: Any, wires: list[int], qubits: int) -> None:
    name = op.type.name
    if name == "Conditional":
        condition = Condition.equals(wires[: op.width], op.value) if op.width else True
        branches.choose(condition, lambda: _add(branches, op.op, wires[op.width :], qubits))
    elif name == "Barrier":
        branches.builder.fence([wires[:qubits]])
    elif name == "Phase":
        branches.turn(from_half_turns(float(op.params[0])))
    elif name in ("CnX", "CnZ"):
        branches.gate(controlled(name[-1].lower(), wires[:-1], wires[-1:]))
    elif name in _KINDS:
        angles = tuple(from_half_turns(float(each)) for each in op.params)
        clbit = wires[qubits] if name == "Measure" else None
        branches.gate(Gate(_KINDS[name], tuple(wires[:qubits]), angles, clbit))
    else:
        raise CircuitError(f"the operation {name} is no gate, measurement or reset, and is not read")


def _registers(units: Sequence[Any], name: str) -> tuple[Register, ...]:
    """The circuit's own, if each is numbered from 0 with no gap."""
    sizes = Counter(unit.reg_name for unit in units)
    if [unit.index for unit in units] == [[place] for size in sizes.values() for place in range(size)]:
        return tuple(Register(*each) for each in sizes.items())
    return (Register(name, len(units)),)


def to_pytket(circuit: Circuit) -> Any:
    check_fits_in_memory(circuit.counts.operations, "pytket")
    result = _empty_circuit(circuit.layout)
    qubits, bits, phase = result.qubits, result.bits, Angle()
    for plain in plain_runs(circuit):
        run = decompose(with_plain_toffolis(plain), _NATIVE)
        phase += run.phase
        for gate in run:
            operands = [qubits[wire] for wire in gate.wires] + (
                [] if gate.clbit is None else [bits[gate.clbit]]
            )
            if gate.kind == g.BARRIER:
                result.add_barrier(operands)
            elif (test := _test(gate.condition, bits)) is not None:
                angles = [as_half_turns(angle, "pytket") for angle in gate.angles]
                result.add_gate(_TYPES[gate.kind], angles, operands, **test)
    return result.add_phase(as_half_turns(phase.as_phase(), "pytket"))


def _empty_circuit(layout: Layout) -> Any:
    """Registers keep their names only if pytket's sorting leaves the wires in their order."""
    names, count = identifiers(layout), len(layout.qregs)
    if any(each != sorted(each) for each in (names[:count], names[count:])):
        return pytket.Circuit(layout.qubits, layout.clbits)
    result = pytket.Circuit()
    for place, (name, register) in enumerate(zip(names, layout.qregs + layout.cregs, strict=True)):
        (result.add_q_register if place < count else result.add_c_register)(name, register.size)
    return result


def _test(condition: Condition | None, bits: Sequence[Any]) -> dict[str, Any] | None:
    """The condition as arguments of `add_gate`, or None if it never holds."""
    if condition is None:
        return {}
    literals = sorted(set(condition.literals), key=wire_of)
    if any(condition.joins) or len(set(condition.bits)) > _MAX_CONDITION_BITS:
        raise CircuitError(
            f"a condition for pytket must compare at most {_MAX_CONDITION_BITS} bits with a number"
        )
    if len(literals) > len(set(condition.bits)):
        return None
    return {
        "condition_bits": [bits[wire_of(literal)] for literal in literals],
        "condition_value": sum(1 << place for place, literal in enumerate(literals) if literal >= 0),
    }
