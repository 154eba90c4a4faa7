"""Matching the qubits of two circuits: by their names, and by the ports recorded when their wires changed."""

from dataclasses import dataclass, replace

import numpy as np

from circuits.engine.equivalence.options import Options
from circuits.engine.equivalence.prepare.by_name import Partners, partners
from circuits.engine.equivalence.verdict import BY_LAYOUT, BY_PORTS
from circuits.engine.formats.cirq.qubits import namesakes
from circuits.engine.ir.records import NONE
from circuits.engine.kernels.arrays import Array
from circuits.engine.tree.circuit import Layout
from circuits.engine.tree.ports import Ports


@dataclass(frozen=True)
class Matching:
    options: Options
    """With the permutations, ancillas and garbage that the names and ports stand for."""
    width: int
    """The wires that those speak of."""
    assumptions: tuple[str, ...] = ()
    idle: bool = False
    """Whether a qubit that one circuit lacks is just idle there, and no ancilla of the other."""


def match_qubits(first: Layout, second: Layout, options: Options) -> Matching:
    """Wires that hold the same original qubit stand for each other. All others start in zero, or are garbage."""
    layouts, width = (first, second), max(first.qubits, second.qubits)
    noted = [ports for ports in map(Ports.noted_in, layouts) if ports]
    in_cirq = namesakes(first, second)
    alike = not noted and not in_cirq and first.qregs == second.qregs
    if options.permutation or options.output_permutation or alike:
        return Matching(options, width)
    ports = [Ports.of(each) for each in layouts]
    found = Partners(*in_cirq) if in_cirq else partners(ports[0].registers, ports[1].registers, "qubits")
    said = (found.how,) if found.how else ()
    # If each Cirq circuit has qubits of its own, neither is the other with ancillas.
    idle = in_cirq is not None and len(found.one) < min(first.qubits, second.qubits)
    if found.by_position and not idle and (not noted or _alike(*ports)):
        return Matching(options, width, said)
    one, other, width = _side_by_side(ports, found, layouts)
    starts, ancillas = _matched(one[0], other[0], np.arange(width))
    ends, garbage = _matched(one[1], other[1], starts)
    spare = _device_ancillas(ports[0])[0]
    options = replace(
        options,
        permutation=tuple(starts.tolist()),
        output_permutation=tuple(ends.tolist()),
        ancillas=(*options.ancillas, *ancillas.tolist(), *spare[spare != NONE].tolist()),
        garbage=(*options.garbage, *garbage.tolist()),
    )
    recorded = (BY_LAYOUT if each.transpiled else BY_PORTS for each in noted)
    return Matching(options, width, (*recorded, *said), idle)


def _device_ancillas(ports: Ports) -> Array:
    return np.zeros((2, 0), dtype=int) if ports.device_ancillas is None else ports.device_ancillas


def _alike(one: Ports, other: Ports) -> bool:
    spare = [_device_ancillas(each) for each in (one, other)]
    common = min(each.shape[1] for each in spare)
    return (
        np.array_equal(one.inputs, other.inputs)
        and np.array_equal(one.outputs, other.outputs)
        and np.array_equal(spare[0][:, :common], spare[1][:, :common])
    )


def _side_by_side(
    ports: list[Ports], found: Partners, layouts: tuple[Layout, Layout]
) -> tuple[Array, Array, int]:
    """For each circuit, where each qubit starts (row 0) and ends (row 1); and the wires that this takes.

    A qubit that only one circuit has gets an idle wire in the other.
    """
    common = min(_device_ancillas(each).shape[1] for each in ports)
    shared, own = [], []
    for each, qubits in zip(ports, (found.one, found.other), strict=True):
        wires, spare = np.array([each.inputs, each.outputs]), _device_ancillas(each)
        shared.append(np.hstack([wires[:, qubits], spare[:, :common]]))
        own.append(np.hstack([np.delete(wires, qubits, axis=1), spare[:, common:]]))
    idle = [np.tile(layouts[side].qubits + np.arange(own[1 - side].shape[1]), (2, 1)) for side in range(2)]
    width = max(each.qubits + more.shape[1] for each, more in zip(layouts, idle, strict=True))
    return np.hstack([shared[0], own[0], idle[0]]), np.hstack([shared[1], idle[1], own[1]]), width


def _matched(one: Array, other: Array, usual: Array) -> tuple[Array, Array]:
    """For each wire of the first circuit a wire of the second, and the wires that hold no port of both.

    Those get their `usual` wire if it is free.
    """
    both = (one != NONE) & (other != NONE)
    wires = np.where(np.isin(usual, other[both]), NONE, usual)
    wires[one[both]] = other[both]
    waiting = np.flatnonzero(wires == NONE)
    wires[waiting] = np.setdiff1d(usual, wires)[: len(waiting)]
    return wires, np.setdiff1d(np.arange(len(usual)), one[both])
