"""How far a job has come, and its live plot: a starting point, plus the changes that its tasks report."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import timedelta
from typing import Any

from django.db.models import Count, F, Min, Q, Sum
from django.db.models.functions import Now

from circuits.engine.runtime.steps import Series
from circuits.jobs.queue.presence import workers_online
from circuits.store.models import Job, Sample

SAMPLES_PER_ANSWER = 2000


@dataclass(frozen=True)
class Progress:
    share: float
    """Of the current batch of tasks. How many batches follow is not known in advance."""
    text: str
    gates_a_second: float | None = None
    seconds_left: float | None = None
    """Of the current batch, at its pace so far."""


def progress_of(job: Job) -> Progress:
    if _unattended(job):
        return Progress(0, "No worker is running")
    if job.status == Job.Status.QUEUED:
        return Progress(0, "Waiting for a worker")
    if job.stopping:
        return Progress(0, "Stopping, and keeping the result")
    batches = job.tasks.filter(index__gte=0).values("stage").order_by("-stage")
    batch = batches.annotate(
        tasks=Count("pk"),
        done=Count("pk", Q(open=False)),
        share=Sum("progress"),
        free=Count("pk", Q(remembered=True)),
        handled=Sum(F("gates") * F("progress"), filter=Q(remembered=False), default=0.0),
        age=Now() - Min("created"),
    ).first()
    if batch is None:
        return Progress(0, "Planning")
    tasks = f"{batch['done']:,} of {batch['tasks']:,} tasks done" if batch["tasks"] > 1 else "Working"
    seconds, worked = batch["age"].total_seconds(), batch["share"] - batch["free"]
    measurable = seconds > 0.5 and worked > 0
    return Progress(
        batch["share"] / batch["tasks"],
        f"Round {batch['stage'] + 1}: {tasks}" if batch["stage"] else tasks,
        batch["handled"] / seconds if measurable and batch["handled"] else None,
        seconds * (batch["tasks"] - batch["share"]) / worked if measurable else None,
    )


def _unattended(job: Job) -> bool:
    """A command that stands in for the workers is not online, but it leaves no long gap between tasks."""
    recent = Now() - timedelta(seconds=1)
    attended = job.tasks.filter(Q(open=True, leased_until__gte=Now()) | Q(finished__gte=recent))
    return not workers_online() and not attended.exists()


def samples_after(job: Job, sample_id: int) -> list[Any]:
    newer = job.samples.filter(pk__gt=sample_id).order_by("pk")
    return list(newer.values("id", "seconds", "series")[:SAMPLES_PER_ANSWER])


def settle_plot(job: Job, before: Mapping[str, Any], after: Mapping[str, Any]) -> None:
    """End a plot that counts ANDs at their cost on the result's T-count. The job must be locked.

    That cost depends on the direction in which a block is called, which not every task can see.
    """
    first = job.samples.order_by("pk").first() if before["t_compiled"] != before["t_equivalent"] else None
    if first and first.series.get("t_count") == before["t_compiled"]:
        move_plot(job, {"t_count": job.series["t_count"]}, {"t_count": after["t_compiled"]})


def move_plot(job: Job, old: Series, new: Series, weight: int = 1) -> None:
    """Replace a task's earlier contribution, perhaps from an attempt that died. The job must be locked."""
    if new != old:
        series = Counter(job.series)
        series.update({name: weight * (new.get(name, 0) - old.get(name, 0)) for name in {*old, *new}})
        job.series = dict(series)
        job.save(update_fields=["series"])
        Sample.objects.create(job=job, seconds=job.seconds, series=job.series)
