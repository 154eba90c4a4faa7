"""A partitioning's page, and a person's device profiles."""

from typing import Any

from django import forms
from django.contrib import messages
from django.http import Http404, HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import get_object_or_404, redirect, render
from django.views.decorators.http import require_http_methods, require_POST, require_safe

from circuits.engine.ir.errors import CircuitError
from circuits.engine.partition.profiles import GATE_SETS, LIMITS, NAME_LENGTH, Profile
from circuits.jobs import deletion
from circuits.jobs.kinds.partition import Partition
from circuits.jobs.prepared_files import archive_of, prepare, preparing
from circuits.store import profiles
from circuits.store.models import Job
from circuits.store.partitionings import open_partitioning, partition_jobs
from circuits.web.access import person, query_number
from circuits.web.downloads.responses import parts_file
from circuits.web.jobs.forms import form_for
from circuits.web.partitions.panels import NODES, Panels

_PANELS = ("stretch", "part", "classes")


def partition_job_or_404(request: HttpRequest, job_id: int) -> Job:
    return get_object_or_404(partition_jobs(person(request)), pk=job_id)


@require_safe
def partition_page(request: HttpRequest, job_id: int) -> HttpResponse:
    """`start` and `stop` are the parts in view, `part` is the one opened, and `panel` asks for one panel alone."""
    job = partition_job_or_404(request, job_id)
    if job.status != Job.Status.DONE:
        return redirect("job", job_id)
    partitioning, chosen = open_partitioning(job), query_number(request, "part")
    everything = range(len(partitioning))
    if chosen is not None and chosen not in everything:
        raise Http404
    start = min(query_number(request, "start") or 0, max(len(everything) - 1, 0))
    parts = everything[start : query_number(request, "stop") or start] or everything[start:][:NODES]
    context = {
        "job": job,
        "panels": Panels(partitioning, parts, chosen, request.GET.get("page")),
        "profiles": [(Profile.from_json(each), each["parts"]) for each in job.report["profiles"]],
    }
    panel = request.GET.get("panel")
    return render(request, f"partitions/{panel if panel in _PANELS and parts else 'page'}.html", context)


@require_http_methods(["GET", "HEAD", "POST"])
def download_parts(request: HttpRequest, job_id: int) -> HttpResponseBase:
    """A small zip is written as it is sent. A POST has the workers prepare a large one."""
    job = partition_job_or_404(request, job_id)
    if job.status != Job.Status.DONE or job.source is None:
        return redirect("job", job_id)
    partitioning, user = open_partitioning(job), person(request)
    try:
        wanted = archive_of(
            job, partitioning, query_number(request, "start") or 0, query_number(request, "stop")
        )
        if request.method == "POST":
            return redirect("job", prepare(user, job.source, wanted).pk)
        if response := parts_file(request, job, partitioning, wanted):
            return response
    except CircuitError as error:
        messages.error(request, f"Cannot write the zip: {error}.")
        return redirect("partitioning", job_id)
    if zipping := preparing(user, job.source, wanted):
        return redirect("job", zipping.pk)
    context = {"version": job.source, "title": "the zip", "action": request.get_full_path()}
    return render(request, "downloads/prepare.html", context)


@require_POST
def delete_partitioning(request: HttpRequest, job_id: int) -> HttpResponse:
    job = partition_job_or_404(request, job_id)
    assert job.source is not None
    deletion.delete_job(job)
    messages.success(request, "The partitioning is deleted.")
    return redirect("version", job.source.circuit_id, job.source.number)


class _ProfileForm(forms.Form):
    name = forms.CharField(max_length=NAME_LENGTH, help_text="It replaces any profile of this name.")
    gate_set = forms.ChoiceField(
        choices=[(each, each.title()) for each in GATE_SETS],
        help_text="A gate is allowed if it can be broken into these.",
    )
    profile: Profile
    """Once the form is valid."""

    def __init__(self, data: Any = None, initial: Any = None) -> None:
        super().__init__(data, initial=initial, label_suffix="")
        self.fields.update(
            {name: field for name, field in form_for(Partition)().fields.items() if name in LIMITS}
        )

    def clean(self) -> None:
        if not self.errors:
            try:
                self.profile = Profile(**self.cleaned_data)
            except CircuitError as error:
                raise forms.ValidationError(str(error)) from None


@require_http_methods(["GET", "HEAD", "POST"])
def profiles_page(request: HttpRequest) -> HttpResponse:
    owner = person(request).pk
    saved = profiles.profiles_of(owner)
    edited = saved.get(request.GET.get("edit", ""))
    form = _ProfileForm(request.POST or None, edited.as_json() if edited else None)
    if "delete" in request.POST:
        if request.POST["delete"] in saved:
            profiles.delete_profile(owner, request.POST["delete"])
    elif form.is_valid():
        profiles.save_profile(owner, form.profile)
    else:
        context = {"profiles": saved.values(), "form": form}
        return render(request, "partitions/profiles.html", context, status=400 if form.is_bound else 200)
    return redirect("profiles")
