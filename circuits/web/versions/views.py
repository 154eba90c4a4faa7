"""One version of a circuit: its page, and starting a job on it."""

from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.urls import reverse
from django.views.decorators.http import require_POST, require_safe

from circuits.engine.explore.drawing.diagram import diagram_of
from circuits.engine.formats.losses import losses_of
from circuits.engine.ir.errors import CircuitError
from circuits.engine.tree.ports import Ports
from circuits.jobs import lifecycle
from circuits.jobs.kind import StartedBy
from circuits.jobs.kinds import KINDS
from circuits.store.library import open_version
from circuits.store.models import Version
from circuits.store.partitionings import partitionings_of
from circuits.web.access import latest_or_404, listed_jobs, person, version_or_404
from circuits.web.downloads.choices import export_choices
from circuits.web.jobs.forms import JobForm, form_for

LISTED_VERSIONS = 8

_ACTIONS = {
    name: kind
    for name, kind in KINDS.items()
    if kind.started_by is StartedBy.CIRCUIT_PAGE and kind.inputs == 1
}


@require_safe
def latest_version(request: HttpRequest, circuit_id: int) -> HttpResponse:
    return redirect("version", circuit_id, latest_or_404(request, circuit_id).number)


@require_safe
def version_page(request: HttpRequest, circuit_id: int, number: int) -> HttpResponse:
    return _page(request, version_or_404(request, circuit_id, number))


def _page(request: HttpRequest, version: Version, refused: JobForm | None = None) -> HttpResponse:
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
        "forms": [
            refused if refused and refused.kind is kind else form_for(kind)() for kind in _ACTIONS.values()
        ],
        **export_choices(circuit),
    }
    return render(request, "versions/version.html", context, status=400 if refused else 200)


@require_POST
def start_job(request: HttpRequest, circuit_id: int, number: int, kind_name: str) -> HttpResponse:
    version = version_or_404(request, circuit_id, number)
    if kind_name not in _ACTIONS:
        raise Http404
    form = form_for(_ACTIONS[kind_name])(request.POST)
    if form.is_valid():
        try:
            return redirect("job", lifecycle.submit(person(request), form.request, [version]).pk)
        except CircuitError as error:
            form.add_error(None, str(error))
    return _page(request, version, form)
