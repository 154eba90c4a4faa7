"""Gates and density maps as the viewer's script takes them."""

import base64
from dataclasses import replace
from typing import Any

import numpy as np

from circuits.engine.explore.density import View
from circuits.engine.explore.drawing.notation import shape_of
from circuits.engine.explore.painting import GATES, T_GATES, TWO_QUBIT
from circuits.engine.ir import gates as g
from circuits.engine.ir.gate import Gate
from circuits.engine.ir.gate_array import Gates
from circuits.engine.kernels.arrays import Array, copy_records
from circuits.engine.tree.circuit import Layout

MOST_OPERANDS = 64
_MOST_BITS = 8


def glyphs(gates: Gates, start: int, layout: Layout, qubits: range) -> list[dict[str, Any]]:
    """A very wide gate comes with its ends, its targets, and those of its other operands that are in `qubits`."""
    clipped = (g.QUBITS[gates.ops["kind"]] == g.WIDE) & (gates.ops["b"] > MOST_OPERANDS)
    shown = _clip(gates, clipped, qubits) if clipped.any() else gates
    return [
        {"position": start + index, **_glyph(gate, layout), "clipped": bool(clipped[index])}
        for index, gate in enumerate(shown)
    ]


def _glyph(gate: Gate, layout: Layout) -> dict[str, Any]:
    shape = shape_of(gate, layout, {qubit: qubit for qubit in gate.wires})
    read = [bit for each in (gate.condition, gate.selector) if each for bit in each.bits[-_MOST_BITS:]]
    return {
        "name": gate.name,
        "text": shape.title,
        "style": shape.style,
        "conditioned": shape.conditioned,
        "marks": [{"shape": mark.shape, "qubit": mark.y, "text": mark.text} for mark in shape.marks],
        "bits": read if gate.clbit is None else [*read, gate.clbit],
    }


def _clip(gates: Gates, which: Array, qubits: range) -> Gates:
    ops, lists, at = copy_records(gates.ops), [gates.lists], len(gates.lists)
    for index in np.flatnonzero(which):
        operands = gates.lists[ops["a"][index] :][: ops["b"][index]]
        wires = np.where(operands < 0, ~operands, operands)
        seen = np.flatnonzero((wires >= qubits.start) & (wires < qubits.stop))
        ends = np.array([wires.argmin(), wires.argmax(), len(wires) - 2, len(wires) - 1])
        lists.append(operands[np.union1d(seen[:: len(seen) // MOST_OPERANDS + 1], ends)])
        ops["a"][index], ops["b"][index] = at, len(lists[-1])
        at += len(lists[-1])
    return replace(gates, ops=ops, lists=np.concatenate(lists))


def density_picture(view: View) -> dict[str, Any]:
    """A byte a cell, row after row. Any cell with a gate in it is at least 1."""
    gates, t_gates = view.cells[:, :, GATES].T, view.cells[:, :, T_GATES].T
    busy = gates[gates > 0]
    # Scaled to the very densest cell, nearly all the others would be faint.
    peak = float(np.percentile(busy[:: len(busy) // 4096 + 1], 95)) if len(busy) else 0.0
    strength = np.ceil(np.sqrt(np.minimum(gates / (peak or 1), 1)) * 254.5)
    # A Toffoli is 7 T, and its Clifford+T form is nearly half T. Both should look fully costly.
    share = np.minimum(2 * t_gates / np.maximum(gates, np.float32(1e-30)), 1) * 255
    totals = np.ones(view.cells.shape[1], dtype=np.float32) @ view.cells
    tracks = {"gates": GATES, "t_count": T_GATES, "two_qubit": TWO_QUBIT}
    return {
        "gates": _text_of_bytes(strength),
        "t_share": _text_of_bytes(share),
        "peak": peak,
        "tracks": {
            name: totals[:, channel].astype(float).round(2).tolist() for name, channel in tracks.items()
        },
        "rough": view.rough,
    }


def _text_of_bytes(values: Array) -> str:
    return base64.b64encode(values.astype(np.uint8).tobytes()).decode()
