"""What every response goes through."""

from collections.abc import Callable

from django.http import HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import render
from django.utils.deprecation import MiddlewareMixin

from circuits.web.failures import reason_for

# Plotly styles its charts inline and saves them as data: and blob: images.
POLICY = (
    "default-src 'self'; style-src 'self' 'unsafe-inline'; img-src 'self' data: blob:; "
    "object-src 'none'; base-uri 'none'; form-action 'self'; frame-ancestors 'none'"
)

Handler = Callable[[HttpRequest], HttpResponseBase]


def content_security_policy(get_response: Handler) -> Handler:
    """Pages run only our own scripts, and load nothing from anywhere else."""

    def middleware(request: HttpRequest) -> HttpResponseBase:
        response = get_response(request)
        response.headers.setdefault("Content-Security-Policy", POLICY)
        return response

    return middleware


class Refusals(MiddlewareMixin):
    """A refusal that no view has a better place for, such as a limit reached, gets a page with its cause."""

    def process_exception(self, request: HttpRequest, error: Exception) -> HttpResponse | None:
        if reason := reason_for(error):
            return render(request, "refused.html", {"reason": reason}, status=400)
        return None
