"""Starting and following jobs. Each kind's route and schema come from its declaration."""

from typing import Any, Literal

from django.db.models import QuerySet
from django.http import HttpRequest
from ninja import Field, Router, Schema, Status
from ninja.pagination import paginate
from pydantic import create_model

from circuits.jobs import lifecycle
from circuits.jobs.kind import JobKind, Makes, Parameter
from circuits.jobs.kinds import KINDS
from circuits.jobs.queue.plot import samples_after
from circuits.store.models import Job
from circuits.web.access import (
    job_or_404,
    jobs_of,
    person,
    repeatable_job_or_404,
    shared_or_own_or_404,
    version_or_404,
)
from circuits.web.api.schemas import Id, JobOut, Reference, Strict

router = Router()

JOB = "/jobs/{int:job_id}"


class SampleOut(Schema):
    id: int
    seconds: float
    series: dict[str, int | float]


@router.get("/jobs", response=list[JobOut])
@paginate
def list_jobs(request: HttpRequest, status: Job.Status | None = None) -> QuerySet[Job]:
    """The newest first."""
    jobs = jobs_of(request).select_related("other").order_by("-pk")
    return jobs.filter(status=status) if status else jobs


@router.get(JOB, response=JobOut)
def get_job(request: HttpRequest, job_id: int) -> Job:
    return job_or_404(request, job_id)


@router.get(f"{JOB}/samples", response=list[SampleOut])
def list_samples(request: HttpRequest, job_id: int, after: Id = 0) -> list[Any]:
    """Up to 2,000 points of its live plot, after the one with that id."""
    return samples_after(job_or_404(request, job_id), after)


@router.post(f"{JOB}/cancel", response=JobOut)
def cancel_job(request: HttpRequest, job_id: int) -> Job:
    lifecycle.cancel(job_or_404(request, job_id).pk)
    return job_or_404(request, job_id)


@router.post(f"{JOB}/stop", response=JobOut)
def stop_job(request: HttpRequest, job_id: int) -> Job:
    """Keep the result so far, for the kinds of job that have one."""
    lifecycle.stop(job_or_404(request, job_id).pk)
    return job_or_404(request, job_id)


@router.post(f"{JOB}/retry", response={202: JobOut})
def retry_job(request: HttpRequest, job_id: int) -> Status[Job]:
    """Start a failed or cancelled job again, as a new job."""
    return Status(202, lifecycle.retry(repeatable_job_or_404(request, job_id)))


def _field(parameter: Parameter) -> tuple[Any, Any]:
    item: Any = Literal[tuple(parameter.choices)] if parameter.choices else parameter.type
    whole = list[item] if parameter.many else item
    return whole | None if parameter.default is None else whole, Field(
        parameter.default, description=parameter.help
    )


def _schema_of(kind: type[JobKind]) -> Any:
    asked: dict[str, Any] = {each.name: _field(each) for each in kind.asked()}
    parameters = create_model(f"{kind.__name__}Parameters", __base__=Strict, **asked)
    fields: dict[str, Any] = {"parameters": (parameters, Field(default_factory=parameters))}
    if kind.inputs:
        fields["inputs"] = (list[Reference], Field(min_length=kind.inputs, max_length=kind.inputs))
    if kind.makes is Makes.CIRCUIT:
        fields["name"] = (str | None, Field(None, description="For the new circuit."))
    return create_model(f"{kind.__name__}Request", __base__=Strict, **fields)


def _add_route(kind: type[JobKind]) -> None:
    def start(request: HttpRequest, body: Any) -> Status[Job]:
        # The job belongs to its first input, which must be the caller's own.
        finders = zip([version_or_404, shared_or_own_or_404], getattr(body, "inputs", []), strict=False)
        versions = [find(request, each.circuit, each.version) for find, each in finders]
        wanted = kind(**body.parameters.model_dump(exclude_unset=True))
        return Status(202, lifecycle.submit(person(request), wanted, versions, getattr(body, "name", None)))

    start.__annotations__["body"] = _schema_of(kind)
    name = f"start_{kind.name.replace('-', '_')}"
    router.post(
        f"/jobs/{kind.name}", response={202: JobOut}, summary=kind.summary, operation_id=name, url_name=name
    )(start)


for _kind in KINDS.values():
    if _kind.has_route():
        _add_route(_kind)
