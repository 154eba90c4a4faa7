"""The library: a person's circuits, and the ways to add one."""

from dataclasses import dataclass

from django.core.paginator import Paginator
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.views.decorators.http import require_http_methods, require_POST, require_safe

from circuits.engine.ir.errors import CircuitError
from circuits.jobs import lifecycle
from circuits.jobs.kinds.generate import ALGORITHMS, Generate
from circuits.store.library import SORTS, search
from circuits.web.access import listed_jobs, person
from circuits.web.jobs.forms import form_for


@dataclass(frozen=True)
class Example:
    title: str
    note: str
    request: Generate


EXAMPLES = {
    "small-adder": Example("4-bit adder", "Small enough to open in Quirk", Generate("adder", bits=4)),
    "shor": Example("Shor's algorithm", "Factors a 32-bit number", Generate("shor", bits=32)),
    "hubbard": Example("Hubbard model", "Electrons on a 10 × 10 lattice", Generate("hubbard", size=10)),
    "qft": Example("8-qubit Fourier transform", "Exact rotation angles", Generate("qft", bits=8)),
    "large-adder": Example("2048-bit adder", "4,095 Toffolis", Generate("adder", bits=2048)),
    "random": Example(
        "20 million random gates", "Watch the workers share it", Generate("random", gates=20_000_000)
    ),
}


_COLUMNS = {
    "name": "Name",
    "qubits": "Qubits",
    "gates": "Gates",
    "t_compiled": "T-count",
    "changed": "Changed",
}


def _column(key: str, label: str, sort: str) -> dict[str, str]:
    """Its heading sorts by it, and the other way round if it does already."""
    first = key if key == "name" else f"-{key}"
    order = {key: "ascending", f"-{key}": "descending"}.get(sort, "")
    reverse = key if sort.startswith("-") else f"-{key}"
    return {"key": key, "label": label, "order": order, "next": reverse if order else first}


@require_safe
def library_page(request: HttpRequest) -> HttpResponse:
    text, sort = request.GET.get("q", ""), request.GET.get("sort", "-changed")
    sort = sort if sort.removeprefix("-") in SORTS else "-changed"
    context = {
        "q": text,
        "columns": [_column(key, label, sort) for key, label in _COLUMNS.items()],
        "page": Paginator(search(person(request), text, sort), 50).get_page(request.GET.get("page")),
        "jobs": listed_jobs(request)[:8],
        "examples": EXAMPLES,
    }
    return render(request, "library/library.html", context)


@require_POST
def add_example(request: HttpRequest, name: str) -> HttpResponse:
    if name not in EXAMPLES:
        raise Http404
    return redirect("job", lifecycle.submit(person(request), EXAMPLES[name].request).pk)


@require_http_methods(["GET", "HEAD", "POST"])
def new_circuit(request: HttpRequest) -> HttpResponse:
    kind = request.GET.get("algorithm", "adder")
    if kind not in ALGORITHMS:
        raise Http404
    form = form_for(Generate)({**request.POST.dict(), "kind": kind} if request.method == "POST" else None)
    parameters = ALGORITHMS[kind].parameters
    form.fields = {name: form.fields[name] for name in ("kind", *parameters)}
    name = request.POST.get("name", "").strip()
    if form.is_valid():
        try:
            return redirect("job", lifecycle.submit(person(request), form.request, name=name or None).pk)
        except CircuitError as error:
            form.add_error(None, str(error))
    del form.fields["kind"]
    context = {
        "algorithms": ALGORITHMS,
        "kind": kind,
        "algorithm": ALGORITHMS[kind],
        "form": form,
        "name": name,
    }
    return render(request, "library/new_circuit.html", context, status=400 if form.is_bound else 200)
