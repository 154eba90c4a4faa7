"""What a follower has found, as JSON: the registers, and why and where it stopped."""

from typing import Any

import numpy as np

from circuits.engine.following.follower import Follower
from circuits.engine.following.inputs import bits_by_name, register_to_pick, wires_by_name
from circuits.engine.following.machine import BROKEN, HELD, LOST, write_chances
from circuits.engine.ir.records import NONE
from circuits.engine.kernels.arrays import Array
from circuits.engine.tree.call_sites import Sites
from circuits.engine.tree.circuit import Circuit
from circuits.engine.tree.ports import Ports, without_ports
from circuits.engine.tree.slicing import gates_between

_UNKNOWN = -1
_MOST_DECIMAL_BITS = 14_000
"""Python neither reads nor writes a longer number in decimal, and so not in JSON."""


def report_of(follower: Follower, big_endian: bool) -> dict[str, Any]:
    layout, machine = follower.circuit.layout, follower.machine
    operations, digits = follower.circuit.counts.operations, _digits(follower)
    # On the way, wires that were rearranged belong to no original register.
    ports = Ports.of(layout if follower.position == operations else without_ports(layout))
    qubits, clbits = wires_by_name(ports.registers, ports.outputs), bits_by_name(layout)
    registers = {name: digits[wires] for name, wires in qubits.items() if NONE not in wires}
    registers |= {name: machine.bits[wires] for name, wires in clbits.items()}
    superposed = ports.outputs[(ports.outputs != NONE) & (digits[ports.outputs] == _UNKNOWN)]
    return {
        **_ending(follower, superposed),
        "registers": {name: _number(each[:: -1 if big_endian else 1]) for name, each in registers.items()},
        # The database does not keep the order of keys.
        "register_order": list(registers),
        "position": follower.position,
        "operations": operations,
        "calls": call_stack(follower.circuit, follower.position),
        "has_releases": "release_zero" in follower.circuit.counts.kinds,
        "picked": follower.start.picked,
        "random_outcomes": int(machine.status["draws"][0]),
        "random_registers": [name for name, wires in clbits.items() if machine.drawn[wires].any()],
    }


def _digits(follower: Follower) -> Array:
    """By qubit: 0, 1 or _UNKNOWN."""
    machine = follower.machine
    if follower.outcome == LOST:
        return np.where(machine.values < HELD, machine.values, _UNKNOWN)
    chances = np.empty(len(machine.values))
    write_chances(machine, chances)
    is_sure = np.minimum(chances, 1 - chances) <= machine.status["tolerance"][0]
    return np.where(is_sure, chances > 0.5, _UNKNOWN)


def _number(digits: Array) -> int | str | None:
    if (digits.astype(int) == _UNKNOWN).any():
        return None
    number = int.from_bytes(np.packbits(digits.astype(np.uint8), bitorder="little").tobytes(), "little")
    return hex(number) if number >> _MOST_DECIMAL_BITS else number


def _ending(follower: Follower, superposed: Array) -> dict[str, Any]:
    circuit, machine, position = follower.circuit, follower.machine, follower.position
    if follower.outcome == BROKEN:
        chance = round(float(machine.status["chance"][0]), 12)
        return {"outcome": "broken", "cause": {**_place(circuit, position), "chance": chance}}
    if follower.outcome == LOST:
        wires = list(gates_between(circuit.root, position, position + 1).gate(0).wires)
        return {"outcome": "lost", "cause": _beginning(follower, np.array(wires))}
    if len(superposed):
        return {"outcome": "superposed", "cause": _beginning(follower, superposed)}
    return {"outcome": "followed", "cause": None}


def _beginning(follower: Follower, qubits: Array) -> dict[str, Any]:
    """The first gate from which the superposition of these qubits, and their partners, stems."""
    machine = follower.machine
    clusters, values = machine.state.qubits["cluster"], machine.values[qubits]
    partners = np.isin(clusters, clusters[values[values >= HELD] - HELD])
    place = _place(follower.circuit, int(machine.since[partners].min(initial=follower.position)))
    return {**place, "register_to_pick": register_to_pick(follower.circuit, place["position"], place["wire"])}


def _place(circuit: Circuit, position: int) -> dict[str, Any]:
    gate = gates_between(circuit.root, position, position + 1).gate(0)
    return {
        "position": position,
        "gate": gate.name,
        "qubit": circuit.layout.qubit_name(gate.wires[-1]),
        "wire": gate.wires[-1],
        "calls": call_stack(circuit, position),
    }


def call_stack(circuit: Circuit, position: int) -> list[dict[str, Any]]:
    """The named blocks and the loops that hold an operation, outermost first."""
    sites, stack = Sites(circuit), []
    site = sites.root
    while position < site.stop:
        turn = site.turn(position)
        if site.name and site is not sites.root:
            turns = {"turn": (turn.start - site.start) // site.size + 1, "turns": site.repeat}
            stack.append({"name": site.name, "start": turn.start, **turns, "inverse": site.inverse})
        if site.block.is_leaf:
            break
        (site,) = sites.inside(turn, position, position + 1)
    return stack
