"""A planner's batch of tasks: adding it, closing its tasks, and resuming the planner when none is left.

No row counts the tasks, since every worker would queue for its lock. A task is closed, that is committed, and only
then does its worker look for open ones. Whoever commits last therefore sees none, however many finish at once. If
that worker dies between the two statements, a sweeper looks instead.
"""

import contextlib
import json
from collections import Counter
from collections.abc import Sequence
from typing import Any

from django.db import connection, transaction

from circuits.engine.runtime.steps import Series, Stopped
from circuits.jobs.queue.leases import OURS, still_ours
from circuits.jobs.queue.plot import MOVE, add_move, difference
from circuits.jobs.queue.waking import wake_workers
from circuits.store.database import prepared
from circuits.store.models import Task

_CLOSE = f"""
    WITH written AS (
        UPDATE task SET open = false, progress = 1, finished = statement_timestamp(),
            result = %(result)s::jsonb, change = %(change)s::jsonb, gates = %(gates)s
        WHERE {OURS} RETURNING job_id),
    remembered AS (
        INSERT INTO memo (owner_id, key, result, change)
        SELECT %(owner)s, decode(%(memo)s::text, 'hex'), %(result)s::jsonb, %(change)s::jsonb FROM written
        WHERE %(memo)s::text IS NOT NULL ON CONFLICT DO NOTHING),
    {MOVE}"""

# `min` is sure to use the index, where EXISTS may scan all closed tasks. A late caller names a batch that is no longer
# awaited, and so cannot cut the next one short.
_RESUME = """
    UPDATE task SET awaits = NULL WHERE id = %(planner)s AND open AND awaits = %(stage)s
    AND (SELECT min(parent) FROM task WHERE open AND parent >= %(planner)s) IS DISTINCT FROM %(planner)s"""


@transaction.atomic
def add_batch(planner: Task, tasks: Sequence[Task]) -> None:
    """If any of them is open, the planner gives up its lease and awaits them."""
    waiting = sum(task.open for task in tasks)
    awaiting = {"awaits": tasks[0].stage, "session": None, "leased_until": None} if waiting else {}
    if not still_ours(planner).update(deaths=0, preempted=False, **awaiting):
        raise Stopped
    Task.objects.bulk_create(tasks, batch_size=1000)
    change: Counter[str] = Counter()
    for task in tasks:
        change.update(difference({}, task.change, task.work["weight"]))
    add_move(planner.job_id, change)
    wake_workers(waiting)


def close_step(task: Task, record: dict[str, Any], change: Series, gates: float) -> bool:
    """Only one attempt can. Return whether the plot is due to be drawn."""
    values = {
        "id": task.pk,
        "attempts": task.attempts,
        "owner": task.job.owner_id,
        "result": json.dumps(record),
        "change": json.dumps(change),
        "gates": gates,
        "memo": None if "stopped" in record else task.work["memo"],
        "move": json.dumps(difference(task.change, change, task.work["weight"])),
    }
    # A result that PostgreSQL refuses must not spoil a transaction around it.
    with transaction.atomic() if connection.in_atomic_block else contextlib.nullcontext():
        if (row := prepared(_CLOSE, values).fetchone()) is None:
            raise Stopped
    return bool(row[0])


def resume_if_done(planner_id: int, stage: int) -> None:
    """Outside any transaction that has closed one of the batch's tasks."""
    if prepared(_RESUME, {"planner": planner_id, "stage": stage}).rowcount:
        wake_workers(1)


def resume_forgotten() -> None:
    """For planners whose last task's worker died before it could resume them."""
    with connection.cursor() as cursor:
        cursor.execute(
            """SELECT id, awaits FROM task planner WHERE open AND awaits IS NOT NULL
            AND (SELECT min(parent) FROM task WHERE open AND parent >= planner.id) IS DISTINCT FROM id"""
        )
        forgotten = cursor.fetchall()
    for planner_id, stage in forgotten:
        resume_if_done(planner_id, stage)
