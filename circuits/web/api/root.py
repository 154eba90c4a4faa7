"""The API's routers, and how errors become answers: {"detail": "the cause"}."""

from typing import Any

from django.contrib.auth.decorators import login_not_required
from django.http import Http404, HttpRequest, HttpResponse
from django.urls import URLPattern
from ninja import NinjaAPI, Swagger
from ninja.errors import AuthenticationError, HttpError
from ninja.operation import Operation

from circuits.web.api.auth import PageAuth, TokenAuth
from circuits.web.api.parser import StorableParser
from circuits.web.failures import reason_for

_TAGS = {
    "library": "circuits",
    "jobs": "jobs",
    "partitions": "partitions",
    "explorer": "viewer",
    "following": "viewer",
    "blocks": "compiling",
    "estimates": "estimates",
    "rewriting": "rewriting",
    "workers": "fleet",
    "pipelines": "fleet",
    "accounts": "account",
}
"""Each feature that has an `api` module, and its heading in the API's docs."""


class _Api(NinjaAPI):
    def get_openapi_operation_id(self, operation: Operation) -> str:
        """Generated clients name their methods after it, so it does not follow the module of its function."""
        return f"circuits_web_api_{(operation.tags or [''])[0]}_{operation.view_func.__name__}"


api = _Api(
    title="Pandora Web API",
    version="1",
    description="Make a token on your account page, and send it as `Authorization: Bearer TOKEN`.",
    urls_namespace="api",
    auth=[TokenAuth(), PageAuth()],
    parser=StorableParser(),
    docs=Swagger(settings={"validatorUrl": None}),
)
for _feature, _tag in _TAGS.items():
    api.add_router("", f"circuits.web.{_feature}.api.router", tags=[_tag])


@api.exception_handler(Exception)
def _refused(request: HttpRequest, error: Exception) -> HttpResponse:
    if reason := reason_for(error):
        return api.create_response(request, {"detail": reason}, status=400)
    raise error


@api.exception_handler(HttpError)
def _declined(request: HttpRequest, error: HttpError) -> HttpResponse:
    """Of a body that it cannot parse, Ninja leaves out what is wrong with it."""
    cause = f": {error.__cause__}" if isinstance(error.__cause__, ValueError) else ""
    return api.create_response(request, {"detail": f"{error}{cause}"}, status=error.status_code)


@api.exception_handler(Http404)
def _not_found(request: HttpRequest, error: Http404) -> HttpResponse:
    return api.create_response(request, {"detail": "there is nothing here that you can see"}, status=404)


def api_urls() -> tuple[list[Any], str, str]:
    """Operations and the schema check their callers themselves, and answer 401. The docs are a page, and need a sign-in."""
    patterns, application, namespace = api.urls
    for pattern in patterns:
        if isinstance(pattern, URLPattern) and pattern.name not in ("openapi-view", "api-root"):
            pattern.callback = login_not_required(
                _schema if pattern.name == "openapi-json" else pattern.callback
            )
    return patterns, application, namespace


def _schema(request: HttpRequest) -> HttpResponse:
    try:
        if not (TokenAuth()(request) or request.user.is_authenticated):
            raise AuthenticationError
    except AuthenticationError as error:
        return api.on_exception(request, error)
    return api.create_response(request, api.get_openapi_schema(), status=200)
