"""The one picture that says what a circuit is."""

from dataclasses import dataclass

from circuits.engine.explore.calls.flame import folded_flame, has_calls
from circuits.engine.explore.drawing.boxes import boxes_svg
from circuits.engine.explore.drawing.notation import draw
from circuits.engine.explore.drawing.preview import preview_of
from circuits.engine.explore.wide import is_too_wide
from circuits.engine.tree.call_sites import Sites
from circuits.engine.tree.circuit import Circuit


@dataclass(frozen=True)
class Diagram:
    title: str
    svg: str


def diagram_of(circuit: Circuit, map_url: str = "") -> Diagram:
    """Its top-level calls, or its gates if it has no calls to speak of. With `map_url`, each call is a link to it there."""
    if is_too_wide(circuit):
        return Diagram("It is too wide to draw", draw([], circuit.layout).svg)
    sites = Sites(circuit)
    if circuit.counts.operations and has_calls(root := folded_flame(sites)):
        return Diagram("Its calls", boxes_svg(circuit, sites, root, map_url))
    preview = preview_of(circuit)
    return Diagram(preview.title, preview.drawing.svg)
