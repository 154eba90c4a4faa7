"""How far a job has come."""

from dataclasses import dataclass, replace
from datetime import timedelta

from django.db.models import Count, F, Min, Q, Sum
from django.db.models.functions import Now

from circuits.engine.formats.forecast import LONG_SECONDS
from circuits.jobs.kinds import KINDS
from circuits.jobs.queue.presence import workers_online
from circuits.store.models import Job, Task


@dataclass(frozen=True)
class Progress:
    share: float
    """Of the current batch of tasks. How many batches follow is not known in advance."""
    text: str
    gates_a_second: float | None = None
    seconds_left: float | None = None
    """Of the current batch, at its pace so far. Until that is known, of the whole job as it was forecast."""


def progress_of(job: Job) -> Progress:
    if _unattended(job):
        return Progress(0, "No worker is running")
    progress, left = _measured(job), (job.forecast_seconds or 0) - job.seconds
    if progress.seconds_left is None and left > LONG_SECONDS and not job.stopping:
        return replace(progress, text=f"{progress.text} (by the forecast for one core)", seconds_left=left)
    return progress


def _measured(job: Job) -> Progress:
    if job.status == Job.Status.QUEUED:
        return Progress(0, "Waiting for a worker")
    if job.stopping:
        return Progress(0, "Stopping, and keeping the result")
    planned = job.tasks.filter(parent__in=job.tasks.filter(parent=0, index=Task.PLANNER).values("pk"))
    first = planned.order_by("-stage", "index").values("pk", "stage").first()
    if first is None:
        return Progress(0, "Planning")
    # Later tasks are those of this batch, and of the batches that its steps have planned.
    batch = job.tasks.filter(pk__gte=first["pk"], index__gte=0).aggregate(
        tasks=Count("pk"),
        done=Count("pk", Q(open=False)),
        share=Sum("progress"),
        free=Count("pk", Q(remembered=True)),
        handled=Sum(F("gates") * F("progress"), filter=Q(remembered=False), default=0.0),
        age=Now() - Min("created"),
    )
    if not batch["tasks"]:
        return Progress(0, "Planning")
    tasks = f"{batch['done']:,} of {batch['tasks']:,} tasks done" if batch["tasks"] > 1 else "Working"
    if job.kind in KINDS and KINDS[job.kind].chained:
        # A step that has ended counts as all done, whatever share of the job it reached.
        share = 0 if batch["done"] else batch["share"]
        return Progress(share, "Working", None, job.seconds * (1 - share) / share if share else None)
    seconds, worked = batch["age"].total_seconds(), batch["share"] - batch["free"]
    measurable = seconds > 0.5 and worked > 0
    # A step that has read all its input may yet have most of its work to do.
    remaining = batch["tasks"] - batch["share"]
    return Progress(
        batch["share"] / batch["tasks"],
        f"Round {first['stage'] + 1}: {tasks}" if first["stage"] else tasks,
        batch["handled"] / seconds if measurable and batch["handled"] else None,
        seconds * remaining / worked if measurable and remaining > 0 else None,
    )


def _unattended(job: Job) -> bool:
    """A command that stands in for the workers is not online, but it leaves no long gap between tasks."""
    recent = Now() - timedelta(seconds=1)
    attended = job.tasks.filter(
        Q(open=True, leased_until__gte=Now()) | Q(finished__gte=recent) | Q(started__gte=recent)
    )
    return not workers_online() and not attended.exists()
