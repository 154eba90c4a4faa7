"""The ways in which a page offers to take a circuit away: the formats that can hold it, and a link to Quirk."""

from typing import Any

from circuits.engine.formats.file_size import Excerpt
from circuits.engine.formats.quirk.writer import quirk_link
from circuits.engine.formats.registry import FORMATS, TREES, Format
from circuits.engine.ir.errors import CircuitError
from circuits.engine.tree.circuit import Circuit

_TRIED_OPERATIONS = 4096
_TRIED_WIRES = 1 << 17
_UNTRIED = ("cirq", "qpy", "pandora")
"""They hold nearly everything, and are slow to start or write the whole tree."""


def export_choices(circuit: Circuit) -> dict[str, Any]:
    """The context of downloads/exports.html."""
    refusals = {each: _refusal(circuit, each) for each in FORMATS.values()}
    quirk = quirk_choice(circuit)
    return {
        "formats": [each for each, refusal in refusals.items() if not refusal],
        "trees": [
            TREES[each.name] for each, refusal in refusals.items() if each.name in TREES and not refusal
        ],
        "refusals": [each for each in refusals.values() if each and each not in quirk.values()],
        **quirk,
    }


def formats_for(circuit: Circuit) -> list[Format]:
    return [each for each in FORMATS.values() if not _refusal(circuit, each)]


def _refusal(circuit: Circuit, file_format: Format) -> str:
    """What a writer refuses in the first gates, it refuses in the whole."""
    wires = circuit.layout.wires
    # Most writers begin by naming every wire. Quirk's refuses a wide circuit at once.
    if file_format.name in _UNTRIED or (wires > _TRIED_WIRES and file_format.name != "quirk"):
        return ""
    try:
        for _ in file_format.as_flat().write(
            Excerpt(circuit.layout, circuit.root, ((0, _TRIED_OPERATIONS),))
        ):
            pass
    except CircuitError as error:
        return str(error)
    return ""


def quirk_choice(circuit: Circuit, called: str = "this circuit") -> dict[str, str]:
    try:
        return {"quirk_link": quirk_link(circuit)}
    except CircuitError as error:
        return {"quirk_refusal": str(error).replace("this circuit", called)}
