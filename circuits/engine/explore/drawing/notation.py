"""A short run of gates in standard notation, laid out and written as SVG."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field

from circuits.engine.explore.drawing.svg import CHARACTER, document, element, text, title
from circuits.engine.ir import gates as g
from circuits.engine.ir.angles import Angle
from circuits.engine.ir.conditions import wire_of
from circuits.engine.ir.gate import Gate
from circuits.engine.tree.circuit import Layout

ROW = 34
_BOX = 26
_GAP = 8
_STROKES = {"plus": "M-9 0H9M0-9V9", "cross": "M-6-6 6 6M-6 6 6-6", "fence": "M0-17V17"}


@dataclass(frozen=True)
class Mark:
    shape: str
    """control, open-control, plus, cross, fence or box."""
    y: int
    text: str = ""
    width: int = _BOX

    def svg(self) -> str:
        if self.shape == "box":
            body = element("rect", x=-self.width // 2, y=-13, width=self.width, height=_BOX, rx=3) + text(
                self.text
            )
        elif self.shape in _STROKES:
            body = element("circle", r=9) * (self.shape == "plus") + element("path", d=_STROKES[self.shape])
        else:
            body = element("circle", class_=self.shape, r=4)
        return element("g", body, transform=f"translate(0 {self.y})")


@dataclass
class Shape:
    """One gate."""

    title: str
    style: str
    marks: list[Mark]
    conditioned: bool
    x: int = 0

    @property
    def top(self) -> int:
        return min(mark.y for mark in self.marks)

    @property
    def bottom(self) -> int:
        return max(mark.y for mark in self.marks)

    def svg(self) -> str:
        stem = element("path", d=f"M0 {self.top}V{self.bottom}") * (self.style != "barrier")
        look = f"gate {self.style}{' conditioned' * self.conditioned}"
        marks = (mark.svg() for mark in self.marks)
        return element("g", title(self.title), stem, *marks, class_=look, transform=f"translate({self.x})")


@dataclass
class Drawing:
    wires: list[tuple[int, str]]
    margin: int
    width: int
    height: int
    shapes: list[Shape] = field(default_factory=list)

    @property
    def svg(self) -> str:
        parts = []
        for y, name in self.wires:
            parts.append(text(name, class_="wire-name", x=self.margin - 6, y=y))
            parts.append(element("path", class_="wire", d=f"M{self.margin} {y}H{self.width}"))
        parts += [shape.svg() for shape in self.shapes]
        label = f"{len(self.shapes)} gates on {len(self.wires)} qubits"
        return document(parts, self.width, self.height, class_="drawing", role="img", aria_label=label)


def draw(gates: Iterable[Gate], layout: Layout, max_wires: int = 40) -> Drawing:
    """Draw gates for as long as their qubits fit. A circuit that fits whole shows its idle qubits too."""
    qubits, shown = set(range(layout.qubits) if layout.qubits <= max_wires else ()), []
    for gate in gates:
        if gate.kind != g.BARRIER:
            if len(qubits.union(gate.wires)) > max_wires:
                break
            qubits.update(gate.wires)
        shown.append(gate)
    heights = {qubit: ROW * row + ROW // 2 for row, qubit in enumerate(sorted(qubits))}
    wires = [(y, layout.qubit_name(qubit)) for qubit, y in heights.items()]
    margin = int(max((len(name) for _, name in wires), default=0) * CHARACTER) + 12
    shapes = [shape for gate in shown if (shape := shape_of(gate, layout, heights)).marks]
    right = place_in_columns(shapes, margin + _GAP)
    return Drawing(wires, margin, right + _GAP, ROW * len(wires), shapes)


def place_in_columns(shapes: list[Shape], left: int, pitch: int = ROW) -> int:
    """Each goes in the first column where its span is free, and those that use bits stay in order."""
    columns: list[list[Shape]] = []
    free_from: dict[int | None, int] = {}
    for shape in shapes:
        classical = [None] if shape.conditioned or shape.style == "measure" else []
        rows = [*range(shape.top, shape.bottom + 1, pitch)]
        column = max(free_from.get(row, 0) for row in [*rows, *classical])
        free_from |= dict.fromkeys(rows, column + 1) | dict.fromkeys(classical, column)
        if column == len(columns):
            columns.append([])
        columns[column].append(shape)
    for members in columns:
        width = max(mark.width for shape in members for mark in shape.marks)
        for shape in members:
            shape.x = left + width // 2
        left += width + _GAP
    return left


def shape_of(gate: Gate, layout: Layout, heights: dict[int, int]) -> Shape:
    kind = g.CATALOGUE[gate.kind]
    marks = [
        Mark("open-control" if each < 0 else "control", heights[wire_of(each)]) for each in gate.controls
    ]
    marks += [_target(gate, heights[qubit]) for qubit in gate.targets if qubit in heights]
    style = "t" if gate.kind in (g.T, g.TDG) else "rotation" if gate.angles else kind.role.value
    return Shape(describe(gate, layout), style, marks, gate.condition is not None)


def _target(gate: Gate, y: int) -> Mark:
    kind = g.CATALOGUE[gate.kind]
    shape = {"x": "plus", "z": "control", "swap": "cross"}.get(kind.base)
    shape = shape or {g.SWAP: "cross", g.BARRIER: "fence"}.get(gate.kind)
    if shape:
        return Mark(shape, y, width=20)
    label = kind.label + (f"({', '.join(map(_short, gate.angles))})" if gate.angles else "")
    return Mark("box", y, label, max(_BOX, int(len(label) * CHARACTER) + 10))


def _short(angle: Angle) -> str:
    num, den = angle.half_turns.as_integer_ratio()
    if not angle.radians and abs(num) == 1 and den > 1024 and den.bit_count() == 1:
        return f"{'-' if num < 0 else ''}π/2^{den.bit_length() - 1}"
    if not angle.radians and max(abs(num), den) <= 1024:
        return str(angle).replace("*", "").replace("pi", "π")
    return f"{float(angle):.3g}"


def describe(gate: Gate, layout: Layout) -> str:
    angles = f"({', '.join(map(_short, gate.angles))})" if gate.angles else ""
    words = f"{gate.name}{angles} {_listed(gate.qubits, layout.qubit_name)}"
    if gate.clbit is not None:
        words += f" → {layout.clbit_name(gate.clbit)}"
    if gate.condition:
        words += f", conditioned on {_listed(gate.condition.literals, layout.clbit_name)}"
    return words


def _listed(literals: Sequence[int], name: Callable[[int], str]) -> str:
    names = [("¬" if literal < 0 else "") + name(wire_of(literal)) for literal in literals[:8]]
    return ", ".join(names) + ("…" if len(literals) > 8 else "")
