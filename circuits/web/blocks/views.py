"""A version's call tree, one block at a time, and its resource summary."""

import json
from dataclasses import dataclass
from typing import Any

from django.core.paginator import Paginator
from django.http import Http404, HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import redirect, render
from django.views.decorators.http import require_POST, require_safe

from circuits.engine.compile.call_tree import Branch, CallTree
from circuits.engine.compile.resources import as_csv, label_of, rows_of
from circuits.engine.compile.targets import has_wide_gates
from circuits.engine.explore.drawing.diagram import diagram_of
from circuits.engine.ir.counts import Counts
from circuits.engine.ir.errors import CircuitError
from circuits.engine.tree.ands import and_stats
from circuits.engine.tree.circuit import Circuit, Layout
from circuits.jobs import lifecycle
from circuits.jobs.kinds.resources import MeasureResources
from circuits.jobs.summaries import resources_of
from circuits.store.library import open_version, stats_of
from circuits.web.access import person, version_or_404
from circuits.web.downloads.responses import attachment, file_stem

MEASURES = {"t_equivalent": "Lowered T", "gates": "Gates"}

_MEDIA_TYPES = {"json": "application/json", "csv": "text/csv"}
_OPENED_BLOCKS, _LEVELS = 40, 6
_SMALLEST_SHARE = 1 / 1500
"""Of the plot's width. Thinner siblings are drawn as one."""


@dataclass(frozen=True)
class _Row:
    branch: Branch
    percent: float


@require_safe
def blocks_page(request: HttpRequest, circuit_id: int, number: int) -> HttpResponse:
    version = version_or_404(request, circuit_id, number)
    circuit = open_version(version)
    tree = CallTree(circuit)
    try:
        *above, top = tree.trail(request.GET.get("path", ""))
    except CircuitError:
        raise Http404 from None
    measure = "t_equivalent" if request.GET.get("by") != "gates" and top.total("t_equivalent") else "gates"
    opened = tree.heaviest(top, measure, _OPENED_BLOCKS, _LEVELS)
    children = sorted(opened[top.path], key=lambda child: -child.total(measure))
    rows = [_Row(child, 100 * child.total(measure) / max(top.total(measure), 1)) for child in children]
    shown = Circuit(Layout.plain(top.block.qubits, top.block.clbits), top.block) if above else circuit
    context = {
        "version": version,
        "above": above,
        "top": top,
        "stats": top.block.counts.as_json() | and_stats(top.block) if above else stats_of(version),
        "measure": measure,
        "measures": MEASURES,
        "page": Paginator(rows, 50).get_page(request.GET.get("page")),
        "icicle": _icicle(top, opened, measure) if rows and top.total(measure) else None,
        "diagram": diagram_of(shown),
    }
    return render(request, "blocks/blocks.html", context)


def _icicle(top: Branch, opened: dict[str, list[Branch]], measure: str) -> list[dict[str, Any]]:
    """The boxes, parents first. A box's `share` of the plot is what its children do not cover."""
    whole, boxes, waiting = top.total(measure), [], [(top, "")]

    def box(identity: str, parent: str, label: str, path: str, total: int, own: int) -> None:
        text = f"{MEASURES[measure]} {total:,} ({total / whole:.1%})"
        boxes.append(
            {
                "id": identity,
                "parent": parent,
                "label": label,
                "path": path,
                "text": text,
                "share": own / whole,
            }
        )

    for branch, parent in waiting:
        identity, total = f"block {branch.path}", branch.total(measure)
        children = [child for child in opened.get(branch.path, ()) if child.total(measure)]
        label = branch.name + (f" × {branch.calls:,}" if parent and branch.calls > 1 else "")
        box(identity, parent, label, branch.path, total, 0 if children else total)
        thin = [child.total(measure) for child in children if child.total(measure) / whole < _SMALLEST_SHARE]
        waiting += [
            (child, identity) for child in children if child.total(measure) / whole >= _SMALLEST_SHARE
        ]
        if thin:
            box(f"rest {branch.path}", identity, f"{len(thin):,} smaller", branch.path, sum(thin), sum(thin))
    return boxes


@require_safe
def resources_page(request: HttpRequest, circuit_id: int, number: int) -> HttpResponseBase:
    """With `format` json or csv, the summary as a file."""
    version = version_or_404(request, circuit_id, number)
    resources, extension = resources_of(version), request.GET.get("format", "")
    if extension in _MEDIA_TYPES:
        text = json.dumps(resources) if extension == "json" else as_csv(resources)
        name = f"{file_stem(version)}-resources.{extension}"
        return attachment(iter([text.encode()]), name, _MEDIA_TYPES[extension])
    context = {
        "version": version,
        "rows": [(label_of(resources, key), value, exact) for key, value, exact in rows_of(resources)],
        "bounded": not (resources["depth_is_exact"] and resources["t_depth_is_exact"]),
        "wide_gates": has_wide_gates(Counts(version.stats["counts"])),
    }
    return render(request, "blocks/resources.html", context)


@require_POST
def measure_exactly(request: HttpRequest, circuit_id: int, number: int) -> HttpResponse:
    version = version_or_404(request, circuit_id, number)
    return redirect("job", lifecycle.submit(person(request), MeasureResources(), [version]).pk)
