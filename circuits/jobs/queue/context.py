"""What a running step can ask of its task: see `Context` in `circuits.engine.runtime.steps`."""

import json
import math
import time
from typing import Any

from django.db import connection, transaction

from circuits.engine.runtime.attachments import Attachments
from circuits.engine.runtime.steps import Series, Stopped
from circuits.engine.tree.blocks import Block
from circuits.jobs.queue.leases import OURS, Lease
from circuits.jobs.queue.plot import MOVE, difference, draw_unless_busy
from circuits.jobs.queue.remembering import JobMemory
from circuits.store.allowances import check_storage
from circuits.store.attachments import JobAttachments
from circuits.store.blocks import JobBlocks
from circuits.store.database import commit_lazily, prepared
from circuits.store.models import Task

_EAGER_REPORTS = 8
"""So many reports of a batch's first task are all drawn, so that even a short job has a curve."""
_CROWD = 16
"""Beside so many running tasks of its job none is eager, since their ends are news enough."""
_LEAST_SECONDS_BETWEEN, _MOST_SECONDS_BETWEEN = 0.2, 3

_STORAGE_LOCK = 0x70616E73

_REPORT = f"""
    WITH written AS (UPDATE task SET change = %(change)s, progress = %(progress)s WHERE {OURS} RETURNING job_id),
    {MOVE}"""

_storage_check_due = -math.inf


class TaskContext:
    def __init__(self, task: Task, lease: Lease) -> None:
        self._task, self._lease = task, lease
        self.blocks, self.memory = JobBlocks(task.job_id), JobMemory(task.job)
        self.attachments: Attachments = JobAttachments(task.job_id)
        self._writes, self._written_at, self._progress = 0, time.monotonic(), 0.0
        self.job_id, self.told_to_stop = task.job_id, False
        self.change: dict[str, int] = {}

    def keep(self, block: Block) -> Block:
        self._lease.check()
        _check_storage_now_and_then(self._task)
        return self.blocks.keep_soon(block)

    def report(self, change: Series | None = None, progress: float | None = None) -> None:
        task = self._task
        self._lease.check()
        _check_storage_now_and_then(task)
        self.change = self.change if change is None else dict(change)
        self._progress = self._progress if progress is None else progress
        eager = task.index == 0 and self._writes < _EAGER_REPORTS and task.alongside < _CROWD
        # In a large batch the ends of tasks are news enough.
        pause = min(_LEAST_SECONDS_BETWEEN * (max(task.index, task.alongside) + 1), _MOST_SECONDS_BETWEEN)
        news = (self.change, self._progress) != (task.change, task.progress)
        if news and (eager or time.monotonic() > self._written_at + pause):
            self._write(eager)

    def stopping(self) -> bool:
        self._lease.check()
        self.told_to_stop = self._task.job.stopping or self._lease.stopping
        return self.told_to_stop

    def _write(self, eager: bool) -> None:
        task = self._task
        move = difference(task.change, self.change, task.work["weight"])
        values: dict[str, Any] = {
            "id": task.pk,
            "attempts": task.attempts,
            "change": json.dumps(self.change),
            "progress": self._progress,
            "move": json.dumps(move),
        }
        with transaction.atomic():
            commit_lazily()
            if (due := prepared(_REPORT, values).fetchone()) is None:
                raise Stopped
        if move and (eager or due[0]):
            draw_unless_busy(task.job_id)
        task.change, task.progress = self.change, self._progress
        self._writes, self._written_at = self._writes + 1, time.monotonic()


def _check_storage_now_and_then(task: Task) -> None:
    """Adding up a person's blocks can be slow. One worker does it at a time, for at most a twentieth of its own."""
    global _storage_check_due
    if (start := time.monotonic()) > _storage_check_due:
        with transaction.atomic(), connection.cursor() as cursor:
            cursor.execute("SELECT pg_try_advisory_xact_lock(%s, %s)", [_STORAGE_LOCK, task.job.owner_id])
            if cursor.fetchone() == (True,):
                check_storage(task.job.owner)
        _storage_check_due = start + max(20 * (time.monotonic() - start), 1, task.alongside / 4)
