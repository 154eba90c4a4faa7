"""The page of one kind of job on a version: its form, which starts it."""

from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.views.decorators.http import require_http_methods

from circuits.engine.ir.errors import CircuitError
from circuits.jobs import lifecycle
from circuits.web.access import person, version_or_404
from circuits.web.actions.groups import FORMS
from circuits.web.jobs.forms import form_for


@require_http_methods(["GET", "HEAD", "POST"])
def start_job(request: HttpRequest, circuit_id: int, number: int, kind_name: str) -> HttpResponse:
    version = version_or_404(request, circuit_id, number)
    if kind_name not in FORMS or version.circuit.owner_id != person(request).pk:
        raise Http404
    form = form_for(FORMS[kind_name])(request.POST if request.method == "POST" else None)
    if form.is_valid():
        try:
            return redirect("job", lifecycle.submit(person(request), form.request, [version]).pk)
        except CircuitError as error:
            form.add_error(None, str(error))
    context = {"version": version, "form": form}
    return render(request, "actions/start_job.html", context, status=400 if form.is_bound else 200)
