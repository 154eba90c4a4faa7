"""Bars of the flame chart, and call stacks, as the viewer's script takes them."""

from typing import Any

from circuits.engine.explore.calls.costs import wires_of
from circuits.engine.explore.calls.flame import CALL, Bar, costs_of, hues_of
from circuits.engine.tree.call_sites import Site, Sites
from circuits.engine.tree.circuit import Layout

LONGEST_NAME = 120
_PIXELS_A_CALL = 4


def chart(root: Bar, sites: Sites, layout: Layout, columns: int) -> list[dict[str, Any]]:
    bars = list(root.below())
    rows = dict(zip(bars, _rows(bars, sites, layout), strict=True))
    places = {bar: place for place, bar in enumerate(bars)}
    for bar, row in rows.items():
        row |= {
            "parent": bar.parent and places[bar.parent],
            "depth": rows[bar.parent]["depth"] + 1 if bar.parent else 0,
            "left": round(bar.left, 6),
            "right": round(bar.right, 6),
            "to_scale": bar.to_scale,
            "extent": [bar.sites[0].start, bar.sites[-1].stop],
            "edges": _edges(bar, columns),
            "times": bar.times,
            "sampled": bar.sampled,
            "fold": bar.fold and bar.fold._asdict(),
        }
    return list(rows.values())


def stack_of(site: Site, sites: Sites, layout: Layout) -> list[dict[str, Any]]:
    return _rows([Bar([each], 0, 1) for each in site.stack()], sites, layout)


def _rows(bars: list[Bar], sites: Sites, layout: Layout) -> list[dict[str, Any]]:
    costs, hues = costs_of(bars, sites), hues_of(sites)
    return [
        {
            **_call(bar),
            "hue": hues.get(bar.name),
            **costs[bar]._asdict(),
            **wires_of(bar.sites, layout)._asdict(),
        }
        for bar in bars
    ]


def _call(bar: Bar) -> dict[str, Any]:
    site = bar.sample
    return {
        "name": bar.name[:LONGEST_NAME],
        "kind": bar.kind,
        "start": site.start,
        "stop": site.stop,
        "turn": site.turns_before,
        "turns": site.turns_before + 1 + site.turns_after,
        "inverse": bar.inverse,
        "conditioned": site.conditioned,
        "calls": bar.calls,
        "estimated": bar.estimated,
    }


def _edges(bar: Bar, columns: int) -> list[int]:
    """Where the calls of a folded bar start and end, if there is room to mark them."""
    if not (bar.to_scale and bar.kind == CALL and 1 < bar.times <= bar.width * columns / _PIXELS_A_CALL):
        return []
    return [*(at for site in bar.sites for at in range(site.start, site.stop, site.size)), bar.sites[-1].stop]
