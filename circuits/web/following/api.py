"""Reading the registers at a position. A request does a few seconds of work at most, from a job's checkpoint if any."""

import time
from collections.abc import Mapping
from typing import Any

from django.contrib.auth.models import User
from django.http import HttpRequest
from ninja import Field, Router

from circuits.engine.following.report import report_of
from circuits.engine.following.steps import checked_stop, last_checkpoint, restore
from circuits.engine.tree.headroom import NoHeadroomError, claim
from circuits.jobs.kinds.run import Run
from circuits.jobs.kinds.run.wording import short_rows, trail, with_words
from circuits.store.attachments import JobAttachments
from circuits.store.library import open_version
from circuits.store.models import Job, Version
from circuits.web.access import person, shared_or_own_or_404
from circuits.web.api.schemas import VERSION, Strict

router = Router()

WORK_SECONDS = 2.0
_JOBS_CONSIDERED = 20
_BYTES_A_WIRE = 48


class Reading(Strict):
    set: list[str] = Field(default_factory=list, description="REGISTER=NUMBER, as for the job `run`.")
    stop: int | None = Field(None, description="After so many operations. By default, at the end.")
    seed: int = 0
    big_endian: bool = False


class _TooFar(Exception):
    """The position needs a job."""


@router.post(f"{VERSION}/registers")
def read_registers(request: HttpRequest, circuit_id: int, number: int, body: Reading) -> dict[str, Any]:
    """The report of the job `run`, with the registers as `rows` of text, which no client rounds.

    If `needs_job` is true there is no report: start that job with the same parameters, and ask again when it is done.
    """
    version = shared_or_own_or_404(request, circuit_id, number)
    try:
        report = dict(_report(person(request), version, Run(**body.model_dump())))
    except (_TooFar, NoHeadroomError):
        return {"needs_job": True}
    report |= {"needs_job": False, "rows": short_rows(report), "trail": trail(report["calls"])}
    del report["registers"]
    return report


def _report(user: User, version: Version, wanted: Run) -> Mapping[str, Any]:
    circuit, deadline = open_version(version), time.thread_time() + WORK_SECONDS
    stop, jobs = checked_stop(circuit, wanted.stop), _runs_of_same_input(user, version, wanted)
    for job in jobs:
        reached, is_stuck = job.report["position"], job.report["outcome"] in ("broken", "lost")
        if stop > reached if is_stuck else stop == reached:
            return dict(job.report)

    def check_time(_: int) -> None:
        if time.thread_time() > deadline:
            raise _TooFar

    claim(_BYTES_A_WIRE * circuit.layout.wires)
    follower = wanted.input().follower(circuit, check_time)
    checkpoints = {
        last_checkpoint(checked_stop(circuit, job.params["stop"]), min(stop, job.report["position"])): job
        for job in jobs
    }
    if checkpoints:
        restore(follower, JobAttachments(checkpoints[max(checkpoints)].pk), max(checkpoints))
    follower.advance(stop)
    return with_words(report_of(follower, wanted.big_endian), wanted.seed)


def _runs_of_same_input(user: User, version: Version, wanted: Run) -> list[Job]:
    jobs = Job.objects.filter(owner=user, source=version, kind=Run.name, status=Job.Status.DONE)
    return [
        job for job in jobs.order_by("-pk")[:_JOBS_CONSIDERED] if Run(**job.params).input() == wanted.input()
    ]
