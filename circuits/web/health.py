"""/healthz. It comes before all other middleware, since a probe has no account, no HTTPS and any host name."""

from django.db import Error, connection
from django.http import HttpRequest, HttpResponseBase, JsonResponse

from circuits.jobs.queue.presence import workers_online
from circuits.jobs.queue.waking import unanswered_messages
from circuits.store.objects.placement import bucket_answers
from circuits.web.middleware import Handler


def answer_probes(get_response: Handler) -> Handler:
    def middleware(request: HttpRequest) -> HttpResponseBase:
        return _health() if request.path_info in ("/healthz", "/healthz/") else get_response(request)

    return middleware


def _health() -> JsonResponse:
    """Pages work without workers, so their absence is told but is no failure."""
    try:
        database, workers, bucket = True, bool(workers_online()), bucket_answers()
    except Error:
        database, workers, bucket = False, False, None
        connection.close()
    redis = unanswered_messages() is not None
    return JsonResponse(
        {"database": database, "redis": redis, "workers": workers}
        | ({} if bucket is None else {"object_store": bucket}),
        status=200 if database and redis and bucket is not False else 503,
        headers={"Cache-Control": "no-store"},
    )
