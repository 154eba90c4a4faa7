"""The two sides of a rule as drawings, with its own names for wires and angles."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from circuits.engine.explore.drawing.notation import Drawing, draw
from circuits.engine.ir.angles import Angle
from circuits.engine.rewrite.rules.forms import NO_ANGLE, Form
from circuits.engine.rewrite.rules.fragments import Statement
from circuits.engine.rewrite.rules.rule import wires_of
from circuits.engine.tree.circuit import Layout, Register

_EMPTY_WIDTH = 40


@dataclass(frozen=True)
class _Formula(Angle):
    form: Form = NO_ANGLE

    def __str__(self) -> str:
        return str(self.form)


class _NamedWires(Layout):
    def qubit_name(self, qubit: int) -> str:
        return self.qregs[qubit].name


def draw_sides(*sides: Sequence[Statement]) -> list[Drawing]:
    """All on the same wires."""
    wires = wires_of([gate for side in sides for gate in side])
    layout = _NamedWires(tuple(Register(wire, 1) for wire in wires))
    numbers = {wire: place for place, wire in enumerate(wires)}
    drawings = (draw([gate.gate(numbers, _shown) for gate in side], layout) for side in sides)
    return [replace(each, width=max(each.width, each.margin + _EMPTY_WIDTH)) for each in drawings]


def _shown(form: Form) -> Angle:
    return _Formula(form=form) if form.terms else form.constant
