"""The things that the API's answers are made of."""

from datetime import datetime
from typing import Annotated, Any

from ninja import Field, Schema

from circuits.jobs.kinds import KINDS
from circuits.jobs.progress import progress_of
from circuits.store.library import stats_of
from circuits.store.models import Job, Version

VERSION = "/circuits/{int:circuit_id}/versions/{int:number}"

Id = Annotated[int, Field(ge=0, lt=1 << 63)]


class Strict(Schema, extra="forbid"):
    """For a request's body, where a misspelt field must not silently take its default."""


class Reference(Schema):
    circuit: Id
    version: Id


def reference_to(version: Version | None) -> dict[str, int] | None:
    return {"circuit": version.circuit_id, "version": version.number} if version else None


class VersionOut(Schema):
    circuit: int = Field(alias="circuit_id")
    name: str = Field(alias="circuit.name")
    version: int = Field(alias="number")
    owner: str = Field(alias="circuit.owner.username")
    shared: bool = Field(alias="circuit.shared")
    created: datetime
    stats: dict[str, Any] = Field(description="As `pandora stats --json` prints them.")

    @staticmethod
    def resolve_stats(version: Version) -> dict[str, Any]:
        return stats_of(version)


class ProgressOut(Schema):
    share: float = Field(description="Of the current round of tasks.")
    text: str
    gates_a_second: float | None
    seconds_left: float | None = Field(
        description="In the current round or, until its pace is known, by the forecast."
    )


class JobOut(Schema):
    id: int
    kind: str
    status: str = Field(description="queued, running, done, failed or cancelled.")
    parameters: dict[str, Any]
    inputs: list[Reference]
    result: Reference | None = Field(description="The version that it made.")
    progress: ProgressOut | None = Field(description="Null once it has ended.")
    error: str
    report: dict[str, Any]
    created: datetime
    seconds: float

    @staticmethod
    def resolve_parameters(job: Job) -> dict[str, Any]:
        return {each.name: job.params.get(each.name) for each in KINDS[job.kind].asked()}

    @staticmethod
    def resolve_inputs(job: Job) -> list[Any]:
        return [reference_to(version) for version in job.inputs]

    @staticmethod
    def resolve_result(job: Job) -> Any:
        return reference_to(getattr(job, "result", None))

    @staticmethod
    def resolve_progress(job: Job) -> Any:
        return progress_of(job) if job.active else None
