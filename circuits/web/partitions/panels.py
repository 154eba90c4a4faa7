"""The panels of a partitioning's page. Each is worked out only if its template asks for it."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import chain, islice
from typing import Any

from django.core.paginator import Page, Paginator

from circuits.engine.explore.drawing.notation import draw
from circuits.engine.partition.graph import graph
from circuits.engine.partition.output.export import ZIP_PARTS
from circuits.engine.partition.output.streaming import one_part
from circuits.engine.partition.partitioning import Partitioning
from circuits.engine.tree.circuit import Layout
from circuits.web.downloads.choices import quirk_choice
from circuits.web.partitions import wire_map
from circuits.web.partitions.graph_layout import GraphLayout, lay_out

NODES = 24
CLASSES_A_PAGE = 15
_STRIP_CELLS = 120
_BINS = 40
_SHOWN_TEXT = 100_000
_SHOWN_WIRES = 200
_HISTOGRAMS = {"gates": "Gates", "t": "T gates", "depth": "Depth", "qubits": "Qubits"}


@dataclass(frozen=True)
class Panels:
    partitioning: Partitioning
    parts: range
    """Those in view."""
    chosen: int | None
    page: str | None

    @cached_property
    def graph(self) -> GraphLayout:
        return lay_out(*graph(self.partitioning, self.parts, NODES))

    @cached_property
    def moves(self) -> list[tuple[str, range | None]]:
        """Where each button leads. One that would lead nowhere is shown disabled."""
        everything, size = range(len(self.partitioning)), max(len(self.parts), NODES)
        start, stop = self.parts.start, self.parts.stop
        wider = max(min(start - size * NODES // 2, len(everything) - size * NODES), 0)
        moves = [
            ("Previous", everything[max(start - size, 0) :][:size] if start else None),
            ("Next", everything[stop:][:size]),
            ("Zoom out", everything[wider:][: size * NODES]),
            ("All parts", everything),
        ]
        return [(label, parts if parts and parts != self.parts else None) for label, parts in moves]

    def strip(self) -> Iterator[dict[str, Any]]:
        """The whole partitioning in equal cells, to jump by."""
        total = len(self.partitioning)
        cells = min(total, _STRIP_CELLS)
        for cell in range(cells if total > NODES else 0):
            start, stop = cell * total // cells, (cell + 1) * total // cells
            yield {"start": start, "in_view": start < self.parts.stop and self.parts.start < stop}

    @cached_property
    def circuit(self) -> dict[str, Any]:
        layout = self.partitioning.circuit.layout
        labelled = wire_map.labelled_gates(self.partitioning, self.parts[:NODES])
        return {
            "map": wire_map.wire_map(labelled, layout),
            "drawing": wire_map.coloured_drawing(labelled, layout),
            "cut_short": len(labelled) >= wire_map.MAPPED_GATES,
        }

    @cached_property
    def part(self) -> dict[str, Any] | None:
        if self.chosen is None:
            return None
        part, whole = one_part(self.partitioning, self.chosen), self.partitioning.circuit.layout
        record, circuit = part.record, part.circuit
        layout = _PartLayout(circuit.layout.qregs, circuit.layout.cregs, whole=whole, record=record)
        return {
            **record,
            **quirk_choice(circuit, "this part"),
            "colour": wire_map.colour_of(self.chosen),
            "is_last": self.chosen + 1 == len(self.partitioning),
            "frequency": self.partitioning.classes.frequency(int(record["class"], 16)),
            "operations": circuit.counts.operations,
            "kinds": sorted(circuit.counts.kinds.items(), key=lambda item: -item[1]),
            "drawing": draw(
                chain.from_iterable(circuit.runs(0, wire_map.DRAWN_GATES)), layout, wire_map.DRAWN_WIRES
            ),
            "bits": [whole.clbit_name(bit) for bit in record["clbits"][:_SHOWN_WIRES]],
            "text": part.text[:_SHOWN_TEXT].decode(),
            "text_is_cut": len(part.text) > _SHOWN_TEXT,
        }

    @cached_property
    def class_page(self) -> "Page[int]":
        return Paginator(range(len(self.partitioning.classes)), CLASSES_A_PAGE).get_page(self.page)

    def classes(self) -> Iterator[dict[str, Any]]:
        table, ranks = self.partitioning.classes, self.class_page.object_list
        commonest = next(table.from_rank(0)).count
        for rank, each in zip(ranks, islice(table.from_rank(ranks[0]), len(ranks)), strict=True):
            share = f"{each.count / len(self.partitioning):.2%}"
            yield {"rank": rank + 1, "class": each, "share": share, "commonest": commonest}

    def histograms(self) -> list[dict[str, Any]]:
        found = self.partitioning.summary["histograms"]
        return [{"title": title, **_binned(found[name])} for name, title in _HISTOGRAMS.items()]

    def zips(self) -> list[range]:
        everything = range(len(self.partitioning))
        return [everything[start : start + ZIP_PARTS] for start in everything[::ZIP_PARTS][:1000]]


def _binned(histogram: list[list[int]]) -> dict[str, Any]:
    """Bins of equal width, which end on the highest value: most parts lie at their limit."""
    low, high = histogram[0][0], histogram[-1][0]
    width, counts = (high - low) // _BINS + 1, dict[int, int]()
    for value, count in histogram:
        end = high - (high - value) // width * width
        counts[end] = counts.get(end, 0) + count
    mean = sum(value * count for value, count in histogram) / sum(counts.values())
    return {"ends": list(counts), "counts": list(counts.values()), "width": width, "mean": mean, "high": high}


@dataclass(frozen=True, kw_only=True)
class _PartLayout(Layout):
    """Names each of a part's wires together with the circuit's."""

    whole: Layout
    record: dict[str, Any]

    def qubit_name(self, qubit: int) -> str:
        return f"{self.whole.qubit_name(self.record['qubits'][qubit])} → q[{qubit}]"

    def clbit_name(self, clbit: int) -> str:
        return self.whole.clbit_name(self.record["clbits"][clbit])
