"""The explorer, and two versions side by side."""

from typing import Any

from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.views.decorators.http import require_safe

from circuits.engine.explore.calls.flame import folded_flame, has_calls
from circuits.engine.explore.density import MOST_OPERATIONS
from circuits.engine.explore.wide import is_too_wide
from circuits.engine.formats.registry import FORMATS
from circuits.engine.rewrite.rules.library import builtin_rules
from circuits.engine.tree.block_names import names_in
from circuits.engine.tree.call_sites import Sites
from circuits.engine.tree.circuit import Circuit, Layout
from circuits.jobs.summaries import is_sketched
from circuits.store.library import open_version, stats_of
from circuits.store.models import Version
from circuits.store.rules import rules_of
from circuits.web.access import person, version_or_404
from circuits.web.api.schemas import reference_to
from circuits.web.downloads.responses import file_stem
from circuits.web.explorer.calls import LONGEST_NAME
from circuits.web.versions.choosing import chosen_pair, version_choices

SUGGESTED_NAMES = 1000


@require_safe
def explore_page(request: HttpRequest, circuit_id: int, number: int) -> HttpResponse:
    version = version_or_404(request, circuit_id, number)
    context = {
        "version": version,
        "viewer": _viewer(version),
        "formats": FORMATS.values(),
        "patterns": _patterns(request),
        "names": sorted(
            {name[:LONGEST_NAME] for name in names_in(Layout.from_json(version.layout)).values()}
        )[:SUGGESTED_NAMES],
    }
    return render(request, "explorer/explore.html", context)


def _patterns(request: HttpRequest) -> list[str]:
    rules = rules_of(person(request).pk) | builtin_rules()
    return [name for name, rule in rules.items() if any(case.pattern for case in rule.cases)]


def _viewer(version: Version) -> dict[str, Any]:
    """What static/js/viewer/viewer.js starts from."""
    circuit = open_version(version)
    return {
        "path": f"/circuits/{version.circuit_id}/versions/{version.number}",
        "reference": reference_to(version),
        "stem": file_stem(version),
        "operations": min(circuit.counts.operations, MOST_OPERATIONS - 1),
        "truncated": circuit.counts.operations >= MOST_OPERATIONS,
        "qubits": circuit.layout.qubits,
        "registers": [[each.name, each.size] for each in circuit.layout.qregs],
        "structured": _is_structured(circuit),
        "sketched": is_sketched(version),
    }


def _is_structured(circuit: Circuit) -> bool:
    if is_too_wide(circuit):
        return False
    sites = Sites(circuit)
    return bool(sites.names or (circuit.counts.operations and has_calls(folded_flame(sites))))


@require_safe
def compare_page(request: HttpRequest) -> HttpResponse:
    """`a` and `b` are CIRCUIT.VERSION. Without both, the page only offers the choice."""
    pair = chosen_pair(request)
    context, chosen = version_choices(request, pair), list(filter(None, pair))
    if len(chosen) == 2:
        context |= {
            "a": chosen[0],
            "b": chosen[1],
            "counts": {"before": stats_of(chosen[0]), "after": stats_of(chosen[1])},
            "viewers": [(version, _viewer(version)) for version in chosen],
        }
    return render(request, "explorer/compare.html", context)
