"""The one picture that says what a circuit is."""

from dataclasses import dataclass

from circuits.engine.explore.calls.flame import folded_flame
from circuits.engine.explore.drawing.boxes import MOST_ABREAST, boxes_svg
from circuits.engine.explore.drawing.preview import preview_of
from circuits.engine.explore.wide import in_turn
from circuits.engine.tree.call_sites import Sites
from circuits.engine.tree.circuit import Circuit


@dataclass(frozen=True)
class Diagram:
    title: str
    svg: str


def diagram_of(circuit: Circuit, map_url: str = "") -> Diagram:
    """Its top-level calls, or its gates if it has no calls to speak of. With `map_url`, each call is a link to it there."""
    with in_turn(circuit):
        sites = Sites(circuit)
        if circuit.counts.operations:
            root = folded_flame(sites, MOST_ABREAST)
            # A generator wraps even a plain list of gates in one named call.
            parts = (bar for bar in root.below() if bar.fold or bar.width < 0.999)
            if any(site.name for bar in parts for site in bar.sites):
                return Diagram("Its calls", boxes_svg(circuit, sites, root, map_url))
        preview = preview_of(circuit)
        return Diagram(preview.title, preview.drawing.svg)
