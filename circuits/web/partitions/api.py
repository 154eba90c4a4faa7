"""Reading partitionings, and keeping device profiles. A partitioning's id is that of its job."""

import json
from collections.abc import Iterator
from itertools import islice
from typing import Annotated, Any

from django.http import Http404, HttpRequest, HttpResponse, StreamingHttpResponse
from ninja import Query, Router, Schema, Status
from ninja.errors import HttpError
from ninja.pagination import paginate
from pydantic import ConfigDict, Field

from circuits.engine.ir.errors import CircuitError
from circuits.engine.partition.output import export
from circuits.engine.partition.output.streaming import one_part
from circuits.engine.partition.partitioning import Partitioning
from circuits.engine.partition.profiles import Profile
from circuits.jobs import deletion
from circuits.jobs.prepared_files import archive_of, prepare
from circuits.store import profiles
from circuits.store.models import Job
from circuits.store.partitionings import open_partitioning
from circuits.web.access import person
from circuits.web.api.schemas import JobOut
from circuits.web.downloads.responses import parts_file
from circuits.web.failures import BusyError
from circuits.web.partitions.views import partition_job_or_404

router = Router()


class PartRange(Schema):
    start: int = Field(0, ge=0, lt=1 << 62, description="The first part. Parts are numbered from 0.")
    stop: int | None = Field(None, ge=0, lt=1 << 62, description="The part after the last.")


class ClassRange(Schema):
    start: int = Field(0, ge=0, lt=1 << 62, description="How many of the commonest classes to skip.")
    limit: int = Field(100, ge=1, le=10_000)


Limit = Annotated[int, Field(strict=True)] | None


class Limits(Schema):
    model_config = ConfigDict(extra="forbid")

    max_gates: Limit = None
    max_t: Limit = None
    max_depth: Limit = None
    max_qubits: Limit = None
    max_in: Limit = None
    max_out: Limit = None
    gate_set: str = "any"


def _finished(request: HttpRequest, job_id: int) -> Partitioning:
    job = partition_job_or_404(request, job_id)
    if job.active:
        raise HttpError(409, "the partitioning has not finished: only its stream of parts can be read yet")
    return open_partitioning(job)


def _attached(name: str) -> dict[str, str]:
    return {"Content-Disposition": f'attachment; filename="{name}"'}


@router.get("/partitions/{int:job_id}")
def partitioning(request: HttpRequest, job_id: int) -> dict[str, Any]:
    """The totals, and as pairs of a value and a number of parts, the histograms."""
    summary = _finished(request, job_id).summary
    histograms = summary["histograms"]
    shown = {"gates": "gates", "t_equivalent": "t", "depth": "depth", "qubits": "qubits"}
    return {**summary["report"], "histograms": {name: histograms[key] for name, key in shown.items()}}


@router.delete("/partitions/{int:job_id}", response={204: None})
def delete_partitioning(request: HttpRequest, job_id: int) -> Status[None]:
    deletion.delete_job(partition_job_or_404(request, job_id))
    return Status(204, None)


@router.get("/partitions/{int:job_id}/parts", url_name="partition-stream")
def stream_parts(request: HttpRequest, job_id: int, parts: Query[PartRange]) -> StreamingHttpResponse:
    """A JSON line a part, in running order, each as soon as it is cut. If the job fails, a last line has `error`."""
    source = open_partitioning(partition_job_or_404(request, job_id))
    return StreamingHttpResponse(
        _ending_in_any_error(export.json_lines(source, parts.start, parts.stop)),
        content_type="application/x-ndjson",
        headers={
            **_attached(f"parts-{job_id}.jsonl"),
            "Cache-Control": "no-store",
            "X-Accel-Buffering": "no",
        },
    )


def _ending_in_any_error(lines: Iterator[bytes]) -> Iterator[bytes]:
    # The headers go out with the first piece, and the first part may be a while.
    yield b""
    try:
        yield from lines
    except (CircuitError, BusyError) as error:
        yield json.dumps({"error": str(error)}).encode() + b"\n"


@router.get("/partitions/{int:job_id}/parts/{int:number}", url_name="partition-part")
def part_file(request: HttpRequest, job_id: int, number: int) -> HttpResponse:
    """One part's OpenQASM."""
    source = _finished(request, job_id)
    if number >= len(source):
        raise Http404
    text = one_part(source, number).text
    return HttpResponse(text, content_type="text/plain", headers=_attached(export.file_name(number)))


@router.get("/partitions/{int:job_id}/zip")
def download_parts(request: HttpRequest, job_id: int, parts: Query[PartRange]) -> StreamingHttpResponse:
    """The directory that `pandora partition` writes. A large one answers 409 until `zip/prepare` is done."""
    job, source = partition_job_or_404(request, job_id), _finished(request, job_id)
    response = parts_file(request, job, source, archive_of(job, source, parts.start, parts.stop))
    if response is None:
        advice = f"POST to {request.path}/prepare with the same start and stop, and wait for its job"
        raise HttpError(409, f"a zip this large is prepared by the workers first: {advice}")
    return response


@router.post("/partitions/{int:job_id}/zip/prepare", response={202: JobOut})
def prepare_parts(request: HttpRequest, job_id: int, parts: Query[PartRange]) -> Status[Job]:
    """The job that is writing this zip or has it ready, which is started if there is none."""
    job, source = partition_job_or_404(request, job_id), _finished(request, job_id)
    assert job.source is not None
    return Status(202, prepare(person(request), job.source, archive_of(job, source, parts.start, parts.stop)))


@router.get("/partitions/{int:job_id}/classes")
def list_classes(request: HttpRequest, job_id: int, ranks: Query[ClassRange]) -> dict[str, Any]:
    """From the commonest down."""
    table = _finished(request, job_id).classes
    found = islice(table.from_rank(ranks.start), ranks.limit)
    return {"count": len(table), "items": list(map(export.class_record, found))}


@router.get("/profiles", response=list[dict[str, Any]])
@paginate
def list_profiles(request: HttpRequest) -> list[dict[str, Any]]:
    return [profile.as_json() for profile in profiles.profiles_of(person(request).pk).values()]


@router.put("/profiles/{name}")
def save_profile(request: HttpRequest, name: str, limits: Limits) -> dict[str, Any]:
    profile = Profile(name, **limits.dict())
    profiles.save_profile(person(request).pk, profile)
    return profile.as_json()


@router.delete("/profiles/{name}", response={204: None})
def delete_profile(request: HttpRequest, name: str) -> Status[None]:
    if name not in profiles.profiles_of(person(request).pk):
        raise Http404
    profiles.delete_profile(person(request).pk, name)
    return Status(204, None)
