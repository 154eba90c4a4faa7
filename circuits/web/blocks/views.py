"""A version's profile and its resource summary."""

import json

from django.http import Http404, HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import redirect, render
from django.urls import reverse
from django.views.decorators.http import require_POST, require_safe

from circuits.engine.compile.call_tree import CallTree
from circuits.engine.compile.resources import as_csv, label_of, rows_of
from circuits.engine.compile.targets import has_wide_gates
from circuits.engine.estimate.profile import leading_measure, ordered, profile
from circuits.engine.ir.counts import Counts
from circuits.engine.ir.errors import CircuitError
from circuits.jobs import lifecycle
from circuits.jobs.kinds.resources import MeasureResources
from circuits.jobs.summaries import resources_of
from circuits.store.estimates import logical_counts_of
from circuits.store.library import open_version
from circuits.web.access import person, version_or_404
from circuits.web.blocks.table import cell_of, table_of
from circuits.web.downloads.responses import attachment, file_stem
from circuits.web.versions.choosing import named_version

_MEDIA_TYPES = {"json": "application/json", "csv": "text/csv"}


@require_safe
def profile_page(request: HttpRequest, circuit_id: int, number: int) -> HttpResponse:
    """`view` is bottom-up or top-down, and `against` an earlier version, as CIRCUIT.VERSION."""
    version = version_or_404(request, circuit_id, number)
    before = named_version(request, request.GET["against"]) if request.GET.get("against") else None
    try:
        counts = [logical_counts_of(each, person(request).pk) for each in (version, before) if each]
    except CircuitError as error:
        return render(request, "blocks/profile.html", {"version": version, "problem": str(error)})
    found = profile(*counts)
    view = "top_down" if request.GET.get("view") == "top-down" else "bottom_up"
    measure, heaviest = leading_measure(found), found["bottom_up"][0]
    if not found["whole"][measure]:
        measure, heaviest = "gates", ordered(found["bottom_up"], "own", "gates")[0]
    context = {
        "version": version,
        "before": before,
        "table": table_of(found, view, version),
        "what": "gates" if measure == "gates" else "T gates",
        "heaviest": heaviest if len(counts[0].subroutines) > 1 else None,
        "share": cell_of(heaviest, "own", measure, found["whole"]),
    }
    return render(request, "blocks/profile.html", context)


@require_safe
def blocks_page(request: HttpRequest, circuit_id: int, number: int) -> HttpResponse:
    """The block at a `path` is on the map, and the whole tree is the profile."""
    version, path = version_or_404(request, circuit_id, number), request.GET.get("path", "")
    if not path:
        return redirect(reverse("profile", args=[circuit_id, number], query={"view": "top-down"}))
    try:
        CallTree(open_version(version)).trail(path)
    except CircuitError:
        raise Http404 from None
    return redirect(reverse("explore", args=[circuit_id, number], query={"block": path}))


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
