"""Starting a pipeline, with one click or with chosen settings, and following it."""

from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_http_methods, require_safe

from circuits.engine.ir.errors import CircuitError
from circuits.jobs.kind import JobKind
from circuits.jobs.kinds import KINDS
from circuits.jobs.pipelines import pipeline_of, start_pipeline
from circuits.jobs.progress import progress_of
from circuits.store.models import Job
from circuits.web.access import job_or_404, latest_or_404, person, version_or_404
from circuits.web.jobs.forms import JobForm, form_for

_STEPS = [KINDS[name] for name in ("optimize", "compile", "partition")]
"""The goal t-count must see the Toffolis, so it comes before they are compiled."""


@require_http_methods(["GET", "HEAD", "POST"])
def new_pipeline(request: HttpRequest, circuit_id: int, number: int) -> HttpResponse:
    """A POST without the form's fields runs the usual steps as their forms start."""
    latest_or_404(request, circuit_id, own=True)
    version, chosen, refusal = version_or_404(request, circuit_id, number), "chosen" in request.POST, ""
    ticked = request.POST.getlist("step") if chosen else [kind.name for kind in _STEPS]
    forms = [_form(kind, request if chosen and kind.name in ticked else None) for kind in _STEPS]
    wanted = [form for form in forms if form.kind.name in ticked]
    if request.method == "POST" and not any(form.errors for form in wanted):
        steps = [form.request if chosen else form.kind(**form.kind.in_the_browser) for form in wanted]
        try:
            return redirect("pipeline", start_pipeline(person(request), version, steps).pk)
        except CircuitError as error:
            refusal = str(error)
    context = {"version": version, "forms": forms, "ticked": ticked, "refusal": refusal}
    return render(
        request, "pipelines/new_pipeline.html", context, status=400 if request.method == "POST" else 200
    )


def _form(kind: type[JobKind], request: HttpRequest | None) -> JobForm:
    form = form_for(kind)(request.POST if request else None)
    form.prefix = kind.name
    return form


@require_safe
@never_cache
def pipeline_page(request: HttpRequest, job_id: int) -> HttpResponse:
    jobs = pipeline_of(job_or_404(request, job_id))
    last = jobs[-1]
    context = {
        "jobs": jobs,
        "last": last,
        "started": len(jobs),
        "progress": progress_of(last) if last.active else None,
        "to_come": [Job(**step) for step in last.following],
    }
    return render(request, "pipelines/pipeline.html", context)
