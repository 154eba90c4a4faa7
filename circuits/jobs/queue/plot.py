"""A job's live plot: a starting point, plus the changes that its tasks report.

A task adds its change as a row of its own, a move, in the statement that records it, and waits for nobody. A few
times a second one of the job's workers adds the moves up into a sample, and deletes them.
"""

import json
from collections import Counter
from collections.abc import Mapping
from typing import Any

from django.db import connection, transaction
from django.db.models.functions import Now

from circuits.engine.runtime.steps import Series
from circuits.store.database import commit_lazily
from circuits.store.models import Job, PlotMove, Sample

SAMPLES_PER_ANSWER = 2000

MOVE = """
    moved AS (
        INSERT INTO plot_move (job_id, change) SELECT job_id, %(move)s::jsonb FROM written WHERE %(move)s::jsonb <> '{}')
    SELECT drawn IS NULL OR drawn < statement_timestamp() - interval '0.2 s' FROM job JOIN written ON id = job_id"""
"""The end of a statement that has `written` a task. Its row says whether the plot is due to be drawn."""


def difference(old: Series, new: Series, weight: int) -> dict[str, int]:
    """The move that replaces a task's earlier contribution, perhaps from an attempt that died."""
    if old == new:
        return {}
    return {name: weight * (new.get(name, 0) - old.get(name, 0)) for name in {*old, *new}}


def add_move(job_id: int, change: Series) -> None:
    if change:
        PlotMove.objects.create(job_id=job_id, change=dict(change))


@transaction.atomic
def draw_unless_busy(job_id: int) -> None:
    commit_lazily()
    unlocked = Job.objects.select_for_update(no_key=True, skip_locked=True)
    if job := unlocked.filter(pk=job_id, status__in=Job.ACTIVE).first():
        draw(job)


def draw(job: Job) -> None:
    """The job must be locked."""
    with connection.cursor() as cursor:
        cursor.execute("DELETE FROM plot_move WHERE job_id = %s RETURNING change::text", [job.pk])
        moves = [json.loads(change) for (change,) in cursor.fetchall()]
    if moves:
        series = Counter(job.series)
        for move in moves:
            series.update(move)
        job.series = dict(series)
        Job.with_deleted.filter(pk=job.pk).update(series=job.series, drawn=Now())
        Sample.objects.create(job=job, seconds=job.seconds, series=job.series)


def settle_plot(job: Job, before: Mapping[str, Any], after: Mapping[str, Any]) -> None:
    """End a plot that counts ANDs at their cost on the result's T-count. The job must be locked.

    That cost depends on the direction in which a block is called, which not every task can see.
    """
    first = job.samples.order_by("pk").first() if before["t_compiled"] != before["t_equivalent"] else None
    if first and first.series.get("t_count") == before["t_compiled"]:
        draw(job)
        add_move(job.pk, difference({"t_count": job.series["t_count"]}, {"t_count": after["t_compiled"]}, 1))


def samples_after(job: Job, sample_id: int) -> list[Any]:
    newer = job.samples.filter(pk__gt=sample_id).order_by("pk")
    return list(newer.values("id", "seconds", "series")[:SAMPLES_PER_ANSWER])
