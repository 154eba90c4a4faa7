"""The answer to a request that raised: a refusal with its cause, an outage to wait out, or our own fault."""

import sys

from django.http import HttpRequest, HttpResponse, JsonResponse
from django.template.loader import render_to_string

from circuits.engine.ir.errors import CircuitError
from circuits.store.database import outage_of, refusal_of

_RETRY_SECONDS = 5


class BusyError(Exception):
    """The same request may well succeed in a moment."""


def reason_for(error: BaseException) -> str | None:
    """None unless it is a refusal."""
    return str(error) if isinstance(error, CircuitError) else refusal_of(error)


def failed(request: HttpRequest) -> HttpResponse:
    """Django calls this for whatever no view or middleware has caught. It uses no database, not even for the session."""
    error = sys.exception() or Exception()
    if reason := str(error) if isinstance(error, BusyError) else outage_of(error):
        response = _answer(request, "unavailable.html", reason, 503)
        response["Retry-After"] = _RETRY_SECONDS
        return response
    if reason := reason_for(error):
        return _answer(request, "refused.html", reason, 400)
    return _answer(request, "500.html", "an internal error; the server's log has the details", 500)


def _answer(request: HttpRequest, template: str, reason: str, status: int) -> HttpResponse:
    if request.path_info.startswith("/api/"):
        return JsonResponse({"detail": reason}, status=status)
    return HttpResponse(render_to_string(template, {"reason": reason}), status=status)
