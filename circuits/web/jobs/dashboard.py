"""All of a person's jobs: those under way, and past runs to lay over one another."""

from collections.abc import Iterator, Sequence

from django.core.paginator import Paginator
from django.db.models import F
from django.http import Http404, HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import render
from django.views.decorators.http import require_safe

from circuits.jobs.kinds import KINDS
from circuits.store.models import Job
from circuits.web.access import jobs_of, listed_jobs
from circuits.web.downloads.responses import csv_file
from circuits.web.filters import verb

MOST_WATCHED = 6
MOST_OVERLAID = 8

_BULKY = [
    f"{side}__{name}" for side in ("source", "other", "result") for name in ("layout", "logical_counts")
]
_LISTED = {f"report_{key}": F(f"report__{key}") for kind in KINDS.values() for key in kind.listed_keys}


@require_safe
def dashboard_page(request: HttpRequest) -> HttpResponse:
    jobs = listed_jobs(request).select_related("other__circuit").defer("report", *_BULKY)
    jobs = jobs.annotate(**_LISTED)
    context = {
        "running": jobs.filter(status__in=Job.ACTIVE).order_by("pk")[:MOST_WATCHED],
        "page": Paginator(jobs, 30).get_page(request.GET.get("page")),
        "overlaid": _chosen(request),
    }
    return render(request, "jobs/dashboard.html", context)


@require_safe
def plot_data(request: HttpRequest) -> HttpResponseBase:
    jobs = _chosen(request)
    return csv_file(_rows(jobs), f"job-{jobs[0].pk}" if len(jobs) == 1 else "jobs")


def _rows(jobs: Sequence[Job]) -> Iterator[list[object]]:
    names = list(dict.fromkeys(name for job in jobs for name in job.series))
    yield ["job", "kind", "circuit", "seconds", *names]
    for job in jobs:
        about = [job.pk, verb(job), str(job.source or job.name)]
        for seconds, series in job.samples.order_by("pk").values_list("seconds", "series").iterator():
            yield [
                *about,
                round(seconds, 4),
                *(series.get(name, 0 if name in job.series else "") for name in names),
            ]


def _chosen(request: HttpRequest) -> list[Job]:
    """Those named by `job`, which may be given several times."""
    texts = request.GET.getlist("job")[:MOST_OVERLAID]
    ids = {int(text) if text.isascii() and text.isdecimal() and len(text) < 19 else 0 for text in texts}
    jobs = list(jobs_of(request).filter(pk__in=ids).order_by("pk"))
    if len(jobs) < len(ids):
        raise Http404
    return jobs
