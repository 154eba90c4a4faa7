"""A circuit as its cost over its top-level diagram. The work follows its distinct blocks, and not its gates."""

from circuits.engine.explore.drawing.diagram import diagram_of
from circuits.engine.formats.messages import plural
from circuits.engine.tree.ands import t_compiled
from circuits.engine.tree.circuit import Circuit
from circuits.jobs.wording import in_words
from pandora_web.notebooks.markup import card, paragraphs

MOST_DIAGRAM_BYTES = 150_000


def circuit_html(circuit: Circuit, source: Circuit | None, proof: str | None) -> str:
    """`source` is the circuit that it was made from, and `proof` what is known of their equality."""
    lines = [f"Made from {_cost(source)}."] if source else []
    lines += [f"Equality with that circuit: {proof}."] if proof else []
    diagram = diagram_of(circuit)
    if len(diagram.svg) > MOST_DIAGRAM_BYTES:
        return card(
            _cost(circuit), paragraphs([*lines, "Its diagram is too large to show here: try show()."])
        )
    # A notebook would scale a wide picture down until nothing could be read.
    picture = (
        f'<div style="overflow:auto;max-height:40em"><div style="width:max-content">{diagram.svg}</div></div>'
    )
    return card(_cost(circuit), paragraphs([" ".join([*lines, f"{diagram.title}:"])]), picture)


def _cost(circuit: Circuit) -> str:
    counts = circuit.counts
    parts = [plural(circuit.layout.qubits, "qubit"), _amount(counts.gates, "gate")]
    parts += [f"T-count {in_words(t_compiled(circuit.root))}"]
    return ", ".join(parts + [_amount(counts.rotations, "other rotation")] * bool(counts.rotations))


def _amount(count: int, noun: str) -> str:
    return f"{in_words(count)} {noun}{'s' * (count != 1)}"
