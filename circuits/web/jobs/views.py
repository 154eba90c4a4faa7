"""A job's page, and the status that the page polls."""

from dataclasses import asdict

from django.http import HttpRequest, HttpResponse, JsonResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.template.loader import render_to_string
from django.urls import reverse
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_POST, require_safe

from circuits.jobs import lifecycle
from circuits.jobs.progress import progress_of
from circuits.jobs.queue.plot import SAMPLES_PER_ANSWER, samples_after
from circuits.jobs.wording import SERIES_LABELS
from circuits.store.library import open_version
from circuits.store.models import Job
from circuits.web.access import job_or_404, jobs_of, query_number, repeatable_job_or_404
from circuits.web.downloads.choices import export_choices
from circuits.web.filters import panel


@require_safe
def job_page(request: HttpRequest, job_id: int) -> HttpResponse:
    """A job that made a new circuit has nothing to show but that circuit."""
    job = job_or_404(request, job_id)
    if created := _created_url(job):
        return redirect(created)
    return render(request, "jobs/job.html", {"job": job, "outcome": _outcome(request, job)})


def _created_url(job: Job) -> str | None:
    version = getattr(job, "result", None) if job.name else None
    return reverse("version", args=[version.circuit_id, version.number]) if version else None


def _outcome(request: HttpRequest, job: Job) -> str:
    if job.active:
        return ""
    version = getattr(job, "result", None)
    context = {"job": job, "version": version, **(export_choices(open_version(version)) if version else {})}
    return render_to_string(panel(job), context | {"frame": "jobs/frames/outcome.html"}, request)


@require_safe
@never_cache
def status(request: HttpRequest, job_id: int) -> HttpResponse:
    """`after` is the id of the last sample that the page has."""
    # Many pages poll this while the workers need the processors, so it joins no other table.
    job = get_object_or_404(jobs_of(request).select_related(None), pk=job_id)
    samples = samples_after(job, query_number(request, "after") or 0)
    progress = progress_of(job) if job.active else None
    return JsonResponse(
        {
            "status": job.status,
            "seconds": job.seconds,
            "progress": progress and asdict(progress),
            "samples": samples,
            "more": job.active or len(samples) == SAMPLES_PER_ANSWER,
            "labels": SERIES_LABELS,
            "outcome": _outcome(request, job),
            "created": None if job.active else _created_url(job),
        }
    )


@require_POST
def stop(request: HttpRequest, job_id: int) -> HttpResponse:
    lifecycle.stop(job_or_404(request, job_id).pk)
    return redirect("job", job_id)


@require_POST
def cancel(request: HttpRequest, job_id: int) -> HttpResponse:
    lifecycle.cancel(job_or_404(request, job_id).pk)
    return redirect("job", job_id)


@require_POST
def retry(request: HttpRequest, job_id: int) -> HttpResponse:
    return redirect("job", lifecycle.retry(repeatable_job_or_404(request, job_id)).pk)
