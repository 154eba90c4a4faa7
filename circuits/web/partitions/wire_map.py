"""The gates of some consecutive parts, coloured by part: as a map of the wires, and in standard notation."""

from collections import defaultdict
from dataclasses import dataclass

import numpy as np

from circuits.engine.explore.drawing.notation import Drawing, draw
from circuits.engine.ir import gates as g
from circuits.engine.ir.gate import Gate
from circuits.engine.partition.partitioning import Partitioning
from circuits.engine.tree.circuit import Layout

MAPPED_GATES = 5000
DRAWN_GATES = 500
DRAWN_WIRES = 64
_COLOURED_WIRES = 40

_COLOURS = 7
_WIDTH, _HEIGHT, _LEFT = 1200, 300, 84

Labelled = list[tuple[Gate, int]]
"""Gates in the circuit's order, each with the number of its part."""


def colour_of(part: int) -> str:
    return f"colour-{part % _COLOURS + 1}"


def labelled_gates(partitioning: Partitioning, parts: range) -> Labelled:
    """Those of as many of the parts as come to MAPPED_GATES, without barriers."""
    found: Labelled = []
    while parts and len(found) < MAPPED_GATES:
        sheet = partitioning.window_holding(parts.start)
        indices = np.arange(parts.start, min(parts.stop, sheet.numbers.stop)) - sheet.first
        positions = np.sort(sheet.positions(indices)[: MAPPED_GATES - len(found)])
        found += zip(
            sheet.gates.select(positions),
            (sheet.labels[positions] + np.int64(sheet.first)).tolist(),
            strict=True,
        )
        parts = parts[len(indices) :]
    return [(gate, part) for gate, part in found if gate.kind != g.BARRIER]


def coloured_drawing(gates: Labelled, layout: Layout) -> Drawing:
    drawing = draw((gate for gate, _ in gates[:DRAWN_GATES]), layout, _COLOURED_WIRES)
    for shape, (_, part) in zip(drawing.shapes, gates, strict=False):
        shape.title = f"Part {part}: {shape.title}"
        shape.style = f"{colour_of(part)} part-{part}"
    return drawing


@dataclass(frozen=True)
class PartBands:
    """One part on the map: a band on each wire for as long as it holds the wire, and a tick for each gate."""

    part: int
    colour: str
    bands: str
    ticks: str


@dataclass(frozen=True)
class WireMap:
    parts: list[PartBands]
    names: list[tuple[str, str]]
    """The height and the name of each wire that there is room to label."""
    wires: int
    thickness: str
    view_box: str


def wire_map(gates: Labelled, layout: Layout) -> WireMap:
    """Each gate stands as far left as its wires allow."""
    ticks: dict[int, dict[int, list[int]]] = defaultdict(lambda: defaultdict(list))
    free: dict[int, int] = defaultdict(int)
    for gate, part in gates:
        column = max(free[wire] for wire in gate.wires)
        for wire in gate.wires:
            ticks[part][wire].append(column)
            free[wire] = column + 1
    row, step = min(_HEIGHT / max(len(free), 1), 18), (_WIDTH - _LEFT) / max(free.values(), default=1)
    heights = {wire: f"{row * (place + 0.5):.2f}" for place, wire in enumerate(sorted(free))}
    parts = [_bands(part, ticks[part], heights, step) for part in sorted(ticks)]
    names = [(y, layout.qubit_name(wire)) for wire, y in list(heights.items())[:: int(11 / row) + 1]]
    return WireMap(parts, names, len(free), f"{0.86 * row:.2f}", f"0 -6 {_WIDTH} {row * len(free) + 12:.0f}")


def _bands(part: int, ticks: dict[int, list[int]], heights: dict[int, str], step: float) -> PartBands:
    bands = (
        f"M{_LEFT + step * columns[0]:.1f} {heights[wire]}H{_LEFT + step * (columns[-1] + 1):.1f}"
        for wire, columns in ticks.items()
    )
    marks = (
        f"M{_LEFT + step * (column + 0.15):.1f} {heights[wire]}h{0.7 * step:.2f}"
        for wire, columns in ticks.items()
        for column in columns
    )
    return PartBands(part, colour_of(part), "".join(bands), "".join(marks))
