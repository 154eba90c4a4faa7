"""A circuit as a whole: its versions, and renaming, sharing and deleting it."""

from django.contrib import messages
from django.core.paginator import Paginator
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.views.decorators.http import require_http_methods, require_POST, require_safe

from circuits.engine.ir.errors import CircuitError
from circuits.jobs import deletion
from circuits.store import library
from circuits.web.access import latest_or_404, person, shared_or_own_or_404, version_or_404

_BULKY = ("layout", "logical_counts")
_PLOTTED = {"lowered_gates": "Elementary gates", "t_compiled": "T-count", "qubits": "Qubits"}


@require_safe
def history_page(request: HttpRequest, circuit_id: int) -> HttpResponse:
    latest = latest_or_404(request, circuit_id)
    versions = latest.circuit.versions.select_related("job", "parent").defer(
        *_BULKY, *(f"parent__{name}" for name in _BULKY)
    )
    page = Paginator(versions.order_by("-number"), 100).get_page(request.GET.get("page"))
    rising = list(page)[::-1]
    plot = {
        "versions": [version.number for version in rising],
        "series": {
            label: [library.stats_of(version)[key] for version in rising] for key, label in _PLOTTED.items()
        },
    }
    return render(request, "versions/history.html", {"version": latest, "page": page, "plot": plot})


@require_POST
def restore(request: HttpRequest, circuit_id: int, number: int) -> HttpResponse:
    made = library.restore(version_or_404(request, circuit_id, number))
    messages.success(request, f"Version {made.number} now has the content of version {number}.")
    return redirect("history", circuit_id)


@require_POST
def copy(request: HttpRequest, circuit_id: int, number: int) -> HttpResponse:
    made = library.copy(person(request), shared_or_own_or_404(request, circuit_id, number))
    messages.success(request, "This copy is yours to change.")
    return redirect("version", made.circuit_id, made.number)


@require_http_methods(["GET", "HEAD", "POST"])
def settings_page(request: HttpRequest, circuit_id: int) -> HttpResponse:
    latest = latest_or_404(request, circuit_id, own=True)
    context = {"version": latest, "name": request.POST.get("name", latest.circuit.name).strip()}
    if request.method == "POST":
        try:
            library.rename(latest.circuit, str(context["name"]))
        except CircuitError as error:
            return render(request, "versions/settings.html", {**context, "error": error}, status=400)
        library.share(latest.circuit, "shared" in request.POST)
        messages.success(request, "Saved.")
        return redirect("circuit-settings", circuit_id)
    return render(request, "versions/settings.html", context)


@require_POST
def delete(request: HttpRequest, circuit_id: int) -> HttpResponse:
    circuit = latest_or_404(request, circuit_id).circuit
    deletion.delete_circuit(circuit)
    messages.success(request, f"Deleted {circuit.name}.")
    return redirect("library")
