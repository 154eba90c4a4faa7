"""Starting and following pipelines."""

from typing import Any

from django.http import HttpRequest
from ninja import Field, Router, Schema, Status

from circuits.engine.ir.errors import CircuitError
from circuits.jobs.kind import JobKind
from circuits.jobs.kinds import USUAL_PIPELINE, chainable_kind
from circuits.jobs.pipelines import pipeline_of, start_pipeline
from circuits.store.models import Job
from circuits.web.access import job_or_404, person, version_or_404
from circuits.web.api.schemas import JobOut, Reference, Strict

router = Router()


class PipelineStep(Strict):
    kind: str
    parameters: dict[str, Any] = Field({}, description="As for that kind's own route.")


class PipelineIn(Strict):
    input: Reference
    steps: list[PipelineStep] = [PipelineStep(kind=name, parameters={}) for name in USUAL_PIPELINE]


class PipelineOut(Schema):
    status: str = Field(description="That of its latest job.")
    jobs: list[JobOut] = Field(description="Those that have started so far.")
    to_come: list[str]


@router.post("/pipelines", response={202: PipelineOut})
def create_pipeline(request: HttpRequest, body: PipelineIn) -> Status[dict[str, Any]]:
    """Each step starts on the result of the one before it. By default: compile, optimize, partition."""
    version = version_or_404(request, body.input.circuit, body.input.version)
    return Status(202, _described(start_pipeline(person(request), version, list(map(_request, body.steps)))))


@router.get("/jobs/{int:job_id}/pipeline", response=PipelineOut)
def get_pipeline(request: HttpRequest, job_id: int) -> dict[str, Any]:
    """The pipeline that the job is part of."""
    return _described(job_or_404(request, job_id))


def _request(step: PipelineStep) -> JobKind:
    kind = chainable_kind(step.kind)
    if unknown := sorted(step.parameters.keys() - {each.name for each in kind.asked()}):
        raise CircuitError(f"{kind.name} has no parameter {unknown[0]!r}")
    return kind(**step.parameters)


def _described(job: Job) -> dict[str, Any]:
    jobs = pipeline_of(job)
    return {"status": jobs[-1].status, "jobs": jobs, "to_come": [step["kind"] for step in jobs[-1].following]}
