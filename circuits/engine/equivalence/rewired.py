"""Matching the wires of circuits that were recycled, reordered or put in ICM form, by their recorded ports."""

from dataclasses import replace

import numpy as np

from circuits.engine.arrays import Array
from circuits.engine.circuit import Layout
from circuits.engine.equivalence.options import Options
from circuits.engine.icm.ports import Ports
from circuits.engine.records import NONE


def by_ports(first: Layout, second: Layout, options: Options) -> tuple[Options, int] | None:
    """The options that say what the ports say, and the wires that they speak of. None if there is no need.

    Wires that hold the same original qubit stand for each other. All others start in zero, or are garbage.
    """
    layouts = first, second
    if options.permutation or options.output_permutation or not any(map(Ports.noted_in, layouts)):
        return None
    sides = [np.array([ports.inputs, ports.outputs]) for ports in map(Ports.of, layouts)]
    if np.array_equal(sides[0], sides[1]):
        return None
    # An original qubit that only one circuit has gets an idle wire in the other.
    count = max(side.shape[1] for side in sides)
    idle = [each.qubits + np.arange(count - side.shape[1]) for each, side in zip(layouts, sides, strict=True)]
    width = max(each.qubits + len(more) for each, more in zip(layouts, idle, strict=True))
    one, other = (np.hstack([side, [more, more]]) for side, more in zip(sides, idle, strict=True))
    starts, ancillas = _matched(one[0], other[0], np.arange(width))
    ends, garbage = _matched(one[1], other[1], starts)
    return replace(
        options,
        permutation=tuple(starts.tolist()),
        output_permutation=tuple(ends.tolist()),
        ancillas=(*options.ancillas, *ancillas.tolist()),
        garbage=(*options.garbage, *garbage.tolist()),
    ), width


def _matched(one: Array, other: Array, usual: Array) -> tuple[Array, Array]:
    """For each wire of the first circuit a wire of the second, and the wires that hold no port of both.

    Those get their `usual` wire if it is free.
    """
    both = (one != NONE) & (other != NONE)
    partners = np.where(np.isin(usual, other[both]), NONE, usual)
    partners[one[both]] = other[both]
    waiting = np.flatnonzero(partners == NONE)
    partners[waiting] = np.setdiff1d(usual, partners)[: len(waiting)]
    return partners, np.setdiff1d(np.arange(len(usual)), one[both])
