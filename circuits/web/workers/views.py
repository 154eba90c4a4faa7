"""The workers page, and checking the store from it."""

from django.core.exceptions import PermissionDenied
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_POST, require_safe

from circuits.jobs.first_run import server_is_compiling
from circuits.jobs.fleet import RATE_SECONDS, fleet_seen_by
from circuits.jobs.lifecycle import submit_check
from circuits.web.access import person


@require_safe
@never_cache
def workers_page(request: HttpRequest) -> HttpResponse:
    context = {"fleet": fleet_seen_by(person(request)), "rate_seconds": RATE_SECONDS}
    return render(request, "workers/workers.html", context)


@require_POST
def check_store(request: HttpRequest) -> HttpResponse:
    if not person(request).is_staff:
        raise PermissionDenied
    return redirect("job", submit_check(person(request), "free" in request.POST).pk)


def compiling(request: HttpRequest) -> dict[str, bool]:
    """For every page, which says so while the workers wait for their kernels."""
    return {"compiling": server_is_compiling()}
