"""From the numbers that a person gives to the values on the wires.

A register that the circuit initialises itself is no input. But if the circuit opens it with a Hadamard on each qubit,
as Shor's algorithm does its exponent, a number picks one branch: its bits take the place of those Hadamards.
"""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import accumulate, islice

import numpy as np

from circuits.engine.equivalence.structure.footprints import IDLE, OPENS, calls_of, footprint_of
from circuits.engine.formats.messages import listed, plural, quoted
from circuits.engine.ir import gates as g
from circuits.engine.ir.errors import CircuitError
from circuits.engine.ir.gate import Gate
from circuits.engine.ir.records import NONE
from circuits.engine.kernels.arrays import Array
from circuits.engine.tree.blocks import Block, Call
from circuits.engine.tree.circuit import Circuit, Layout
from circuits.engine.tree.ports import Ports, free_name
from circuits.engine.tree.recent import gates_of, remembered
from circuits.engine.tree.slicing import gates_between
from circuits.engine.tree.touching import neighbour

_MOST_GATES_BEFORE_A_HADAMARD = 8
_KEEPS_ZERO = g.kind_set(g.INIT_ZERO, g.RESET, g.ID, g.Z, g.S, g.SDG, g.T, g.TDG, g.RZ, g.P)


@dataclass
class Start:
    values: Array
    bits: Array
    picks: dict[int, tuple[int, int]] = field(default_factory=dict)
    """By position of a Hadamard, its qubit and the bit that takes its place."""
    picked: list[str] = field(default_factory=list)
    """The registers of those qubits."""


def wires_by_name(sizes: Sequence[tuple[str, int]], wires: Array) -> dict[str, Array]:
    ends = accumulate(size for _, size in sizes)
    return {name: wires[end - size : end] for (name, size), end in zip(sizes, ends, strict=True)}


def bits_by_name(layout: Layout) -> dict[str, Array]:
    """The classical registers that are outputs. One that has a quantum register's name gets another."""
    sizes = [(register.name, register.size) for register in layout.cregs]
    wires = wires_by_name(sizes, np.arange(layout.clbits))
    return {free_name(each.name, layout.qregs): wires[each.name] for each in layout.cregs if not each.scratch}


def register_sizes(layout: Layout) -> dict[str, int]:
    """Of those that can be set."""
    return dict(Ports.of(layout).registers) | {name: len(bits) for name, bits in bits_by_name(layout).items()}


def check_names(layout: Layout, names: Iterable[str], sought: str = "register") -> None:
    known = register_sizes(layout)
    if unknown := [name for name in names if name not in known]:
        has = f"its registers are {listed(known)}" if known else "it has no registers"
        raise CircuitError(f"the circuit has no {sought} named {quoted(unknown[0])}: {has}")


def start_of(circuit: Circuit, numbers: Mapping[str, int], big_endian: bool) -> Start:
    layout, ports = circuit.layout, Ports.of(circuit.layout)
    qubits, clbits = wires_by_name(ports.registers, ports.inputs), bits_by_name(layout)
    start = Start(_constants(layout), np.zeros(layout.clbits, dtype=np.uint8))
    check_names(layout, numbers)
    for name, number in numbers.items():
        wires = qubits[name] if name in qubits else clbits[name]
        if number >> len(wires):
            needs = plural(number.bit_length(), "bit")
            raise CircuitError(
                f"the number for {quoted(name)} takes {needs}, and the register has {len(wires):,}"
            )
        packed = np.frombuffer(number.to_bytes(-(-len(wires) // 8), "little"), dtype=np.uint8)
        digits = np.unpackbits(packed, count=len(wires), bitorder="little")[:: -1 if big_endian else 1]
        if name in qubits:
            _set_qubits(start, circuit.root, name, wires, digits)
        else:
            start.bits[wires] = digits
    return start


def _constants(layout: Layout) -> Array:
    """A .real file may say that some wires start in 1."""
    values, marks = np.zeros(layout.qubits, dtype=np.uint8), layout.notes.get("constants", "")
    if not Ports.noted_in(layout):
        values[[mark.start() for mark in re.finditer("1", marks)]] = 1
    return values


def _set_qubits(start: Start, root: Block, name: str, wires: Array, digits: Array) -> None:
    own, hadamards = _openings(root, wires)
    if hadamards and (digits.any() or _is_spread_as_a_whole(root, wires, hadamards)):
        start.picks.update(zip(hadamards, zip(wires.tolist(), digits.tolist(), strict=True), strict=True))
        start.picked.append(name)
    elif digits[own].any():
        place = int((own & (digits == 1)).argmax())
        raise CircuitError(f"{quoted(f'{name}[{place}]')} is no input: the circuit initialises it itself")
    else:
        start.values[wires[~own]] = digits[~own]


def register_to_pick(circuit: Circuit, position: int, qubit: int) -> str | None:
    """The register, if any, for which a number would take the place of this gate."""
    ports = Ports.of(circuit.layout)
    for name, wires in wires_by_name(ports.registers, ports.inputs).items():
        if qubit in wires and position in _openings(circuit.root, wires)[1]:
            return name
    return None


def _openings(root: Block, wires: Array) -> tuple[Array, list[int]]:
    """Which qubits of a register the circuit initialises itself, and the Hadamards that its bits can replace."""
    own = (wires == NONE) | _opened(root, wires[wires != NONE])[wires]
    return own, _hadamards(root, wires) if own.all() and NONE not in wires else []


def _opened(root: Block, wires: Array) -> Array:
    """By qubit, for those among the wires: whether its first operation initialises or resets it."""
    opened, waiting = np.zeros((2, root.qubits + 1), dtype=bool)
    waiting[wires] = root.counts.has(g.Role.INITIALISE, g.Role.RESET)

    def visit(call: Call) -> None:
        if not waiting[call.qubits].any():
            return
        if not call.block.is_leaf:
            for child in calls_of(call.block)[:: -1 if call.inverse else 1]:
                visit(call.placed(child))
            return
        events = footprint_of(gates_of(call.block), call.block.qubits, call.block.clbits)
        first = (events.backwards if call.inverse else events).first
        opened[call.qubits] |= waiting[call.qubits] & OPENS[first] & (call.condition is None)
        waiting[call.qubits] &= first == IDLE

    visit(root.as_call())
    return opened


def _hadamards(root: Block, wires: Array) -> list[int]:
    """The position of the Hadamard that each of them begins with, or nothing if any does not, or is an ancilla."""

    def find() -> list[int]:
        positions = []
        for qubit in wires.tolist():
            gates = islice(_along(root, qubit, -1), _MOST_GATES_BEFORE_A_HADAMARD)
            position, gate = next((each for each in gates if not _KEEPS_ZERO[each[1].kind]), (NONE, None))
            if not gate or gate.kind not in (g.H, g.INIT_PLUS) or gate.condition:
                return []
            if next(_along(root, qubit, root.counts.operations, backwards=True))[1].kind == g.RELEASE_ZERO:
                return []
            positions.append(position)
        return positions

    return remembered(f"hadamards {wires.tolist()}", root, find, lambda found: 64 * len(found))


def _is_spread_as_a_whole(root: Block, wires: Array, hadamards: list[int]) -> bool:
    """Whether the Hadamards stand side by side, and each qubit is then a control.

    An ancilla of a lowered AND begins with a Hadamard too, and in OpenQASM no release gives it away. Setting it to 0
    must change nothing, so 0 picks a branch only where there is no doubt.
    """
    if len(wires) < 2 or max(hadamards) - min(hadamards) >= len(wires):
        return False
    uses = (next(_along(root, qubit, at), None) for qubit, at in zip(wires.tolist(), hadamards, strict=True))
    return all(use and qubit in use[1].wires[:-1] for qubit, use in zip(wires.tolist(), uses, strict=True))


def _along(root: Block, qubit: int, position: int, backwards: bool = False) -> Iterator[tuple[int, Gate]]:
    """The operations on a qubit beyond a position, but for barriers."""
    while (found := neighbour(root, position, qubit, backwards)) is not None:
        position, gate = found, gates_between(root, found, found + 1).gate(0)
        if gate.kind != g.BARRIER:
            yield position, gate
