"""Moving a job on: to its start, to its end, and to the next job of its pipeline."""

from typing import Any

from django.db import transaction
from django.utils import timezone

from circuits.jobs.queue.plot import draw
from circuits.jobs.queue.waking import wake_workers
from circuits.store.models import Job, Task, Version


def start_next(job: Job, result: Version | None) -> None:
    """Within the transaction that ends the job, whose place among its owner's jobs the next one takes."""
    if job.following:
        first: dict[str, Any] = job.following[0]
        place = {"source": result or job.source, "previous": job, "following": job.following[1:]}
        start(Job.objects.create(owner_id=job.owner_id, **first, **place))


def start(job: Job) -> None:
    Task.objects.create(job=job, stage=0, index=Task.PLANNER)
    wake_workers(1)


def locked_if_active(job_id: int) -> Job | None:
    """Within a transaction: the job, if it has not ended. Every change to its row is made under this lock."""
    return Job.objects.select_for_update(no_key=True).filter(pk=job_id, status__in=Job.ACTIVE).first()


@transaction.atomic
def end(job_id: int, status: Job.Status, error: str = "") -> None:
    """A last task then frees what the job held: see `cleaning`."""
    job = locked_if_active(job_id)
    if job:
        job.status, job.error, job.finished = status, error, timezone.now()
        job.save(update_fields=["status", "error", "finished"])
        # A statement that waits for a planner's row does not see the batch that the planner then commits.
        while job.tasks.filter(open=True).update(open=False):
            pass
        draw(job)
        Task.objects.create(job=job, stage=0, index=Task.CLEANER)
        wake_workers(1)
