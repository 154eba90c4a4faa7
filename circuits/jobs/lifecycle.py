"""Starting, stopping and cancelling jobs. Pages, the admin and the command line all come through here."""

from collections.abc import Sequence
from typing import IO

from django import conf
from django.contrib.auth.models import User
from django.db import transaction

from circuits.engine.formats.forecast import Forecast
from circuits.engine.formats.parameters import Parameters
from circuits.engine.ir.errors import CircuitError
from circuits.jobs.kind import JobKind, StartedBy
from circuits.jobs.kinds import KINDS
from circuits.jobs.kinds.check import Check
from circuits.jobs.kinds.check.steps import shards_needed
from circuits.jobs.kinds.gate_table import Checkpoint
from circuits.jobs.kinds.import_file import ImportFile
from circuits.jobs.queue.transitions import end, start
from circuits.store import uploads
from circuits.store.allowances import check_room_for_a_job, check_storage
from circuits.store.library import check_new_name, name_from_file, open_version
from circuits.store.models import Job, TableRow, Version


@transaction.atomic
def submit(
    owner: User,
    request: JobKind,
    inputs: Sequence[Version] = (),
    name: str | None = None,
    following: Sequence[JobKind] = (),
) -> Job:
    """`name` is for the circuit that it makes, if it makes one, and must be free.

    Each of `following` starts when the job before it is done, on the latest circuit.
    """
    assert len(inputs) == request.inputs
    if name is not None:
        check_new_name(owner, name)
    seconds = _admit(owner, [request, *following], inputs)
    job = Job.objects.create(
        owner=owner,
        kind=request.name,
        params=request.for_owner(owner.pk).as_json(),
        forecast_seconds=seconds,
        name=name or request.default_name(),
        following=[{"kind": each.name, "params": each.for_owner(owner.pk).as_json()} for each in following],
        **dict(zip(["source", "other"], inputs, strict=False)),
    )
    start(job)
    return job


def forecast_for(request: JobKind, inputs: Sequence[Version]) -> Forecast | None:
    stored_gates = inputs[0].stats["stored_gates"] if inputs else 0
    return request.full_forecast(list(map(open_version, inputs)), stored_gates)


def _admit(owner: User, requests: Sequence[JobKind], inputs: Sequence[Version]) -> float | None:
    """Refuse a pipeline that is impossible, or beyond its owner's limits. Return the forecast of its first job."""
    if requests[0].started_by is StartedBy.HOUSEKEEPING:
        return None
    forecasts = [forecast_for(each, inputs) for each in requests]
    for forecast in filter(None, forecasts):
        forecast.check(conf.settings.STORE_FOLDER)
        if forecast.size:
            check_storage(owner, forecast.size)
    check_room_for_a_job(owner)
    return forecasts[0].seconds if forecasts[0] else None


@transaction.atomic
def submit_import(
    owner: User,
    stream: IO[bytes],
    filename: str,
    name: str | None = None,
    number: int | None = None,
    settings: Sequence[str] = (),
) -> Job:
    """Without a name, the circuit is named after the file, with a number added if that is taken.

    `settings` give the file's parameters their values, each as NAME=VALUE.
    """
    Parameters.of_settings(settings)
    if name is not None:
        check_new_name(owner, name)
    upload = uploads.stage(stream, owner)
    job = submit(owner, ImportFile(upload.pk, number, tuple(each.strip() for each in settings)))
    job.name, upload.job = name or name_from_file(filename), job
    job.save(update_fields=["name"])
    upload.save(update_fields=["job"])
    check_storage(owner)
    return job


def submit_check(user: User, free: bool = False) -> Job:
    return submit(user, Check(shards_needed(), free))


def submit_checkpoint(row: TableRow) -> Job:
    if row.source is None:
        raise CircuitError(f"{row} was opened from a file, so there is no stored circuit to add a version to")
    return submit(row.owner, Checkpoint(row.pk), [row.source])


@transaction.atomic
def retry(job: Job) -> Job:
    """A new job like one that failed or was cancelled. Its finished tasks may well be remembered."""
    if job.status not in (Job.Status.FAILED, Job.Status.CANCELLED):
        raise CircuitError("only a job that failed or was cancelled can be tried again")
    if job.kind == ImportFile.name:
        raise CircuitError("the file of an import is not kept: upload it again")
    steps = [{"kind": job.kind, "params": job.params}, *job.following]
    seconds = _admit(job.owner, [KINDS[each["kind"]](**each["params"]) for each in steps], job.inputs)
    fields = ["owner_id", "kind", "params", "source_id", "other_id", "name", "previous_id", "following"]
    again = Job.objects.create(**{name: getattr(job, name) for name in fields}, forecast_seconds=seconds)
    start(again)
    return again


def stop(job_id: int) -> None:
    """Stop and keep: the steps of a stoppable kind hand in what they have, and the job ends as usual."""
    stoppable = [name for name, kind in KINDS.items() if kind.stoppable]
    Job.objects.filter(pk=job_id, status__in=Job.ACTIVE, kind__in=stoppable).update(stopping=True)


def cancel(job_id: int) -> None:
    """Running steps notice within a second or so, and their results are dropped."""
    end(job_id, Job.Status.CANCELLED)
