"""One version of a circuit: its first page."""

from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.urls import reverse
from django.views.decorators.http import require_safe

from circuits.engine.explore.drawing.diagram import diagram_of
from circuits.engine.formats.losses import losses_of
from circuits.engine.tree.ports import Ports
from circuits.jobs.kinds import KINDS
from circuits.jobs.kinds.optimize import Optimize
from circuits.store.library import open_version, stats_of
from circuits.store.partitionings import partitionings_of
from circuits.web.access import latest_or_404, listed_jobs, person, version_or_404
from circuits.web.actions.groups import actions_on
from circuits.web.downloads.choices import export_choices
from circuits.web.jobs.forms import form_for

LISTED_VERSIONS = 8


@require_safe
def latest_version(request: HttpRequest, circuit_id: int) -> HttpResponse:
    return redirect("version", circuit_id, latest_or_404(request, circuit_id).number)


@require_safe
def version_page(request: HttpRequest, circuit_id: int, number: int) -> HttpResponse:
    version = version_or_404(request, circuit_id, number)
    optimised = version.job is not None and KINDS[version.job.kind].optimises
    circuit = open_version(version)
    context = {
        "version": version,
        "versions": version.circuit.versions.select_related("job", "parent").order_by("-number")[
            :LISTED_VERSIONS
        ],
        "running": listed_jobs(request).filter(source__circuit=version.circuit, finished=None),
        "partitionings": partitionings_of(person(request), version),
        "kinds": sorted(version.stats["counts"].items(), key=lambda item: -item[1]),
        "diagram": diagram_of(circuit, reverse("explore", args=[version.circuit_id, version.number])),
        "losses": losses_of(circuit.layout),
        "ports": Ports.noted_in(circuit.layout),
        "stats": stats_of(version),
        "form": None if optimised else form_for(Optimize)(),
        "actions": actions_on(version),
        **export_choices(circuit),
    }
    return render(request, "versions/version.html", context)
