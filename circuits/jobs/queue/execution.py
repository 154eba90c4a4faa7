"""Carrying out one task, in a Celery worker or in a command that found no worker running."""

import errno
import logging
import math
import time

import django.db
from django.db import transaction
from django.db.models.functions import Now

from circuits.engine.ir.errors import CircuitError
from circuits.engine.runtime.attachments import Attachments
from circuits.engine.runtime.steps import Result, Series, Stopped, Work, step_named
from circuits.engine.tree.blocks import Block
from circuits.jobs.kind import Kinds
from circuits.jobs.queue import transitions
from circuits.jobs.queue.cleaning import clean_up
from circuits.jobs.queue.leases import Lease, postpone, still_ours
from circuits.jobs.queue.planning import close_task, is_outdated, keys_of, plan, record_of, start_afresh
from circuits.jobs.queue.progress import move_plot
from circuits.jobs.queue.remembering import JobMemory
from circuits.store.allowances import check_storage
from circuits.store.attachments import JobAttachments
from circuits.store.blocks import JobBlocks, fetch
from circuits.store.database import commit_lazily, may_pass, refusal_of, time_limit_of
from circuits.store.models import Job, Memo, Task

MAX_ATTEMPTS = 4
"""Those that end in a restart of the database, or with a worker that is asked to stop, do not count."""

_storage_check_due = -math.inf

logger = logging.getLogger(__name__)


def carry_out(task: Task, kinds: Kinds, expendable: bool) -> None:
    """For `expendable`, see `Lease.renewed`."""
    lease = Lease(task)
    try:
        with lease.renewed(expendable):
            _attempt(task, kinds, lease)
    except Stopped:
        pass
    except Exception as error:
        if may_pass(error) and not (time_limit_of(error) and task.deaths + 1 >= MAX_ATTEMPTS):
            # The lease ends with the session.
            logger.warning("%s will be tried again: %s", task, error)
            django.db.connection.close()
        else:
            _fail(task, error)


def _attempt(task: Task, kinds: Kinds, lease: Lease) -> None:
    if task.index == Task.CLEANER:
        clean_up(task.job, kinds, lease.check)
        still_ours(task).update(open=False, finished=Now())
    elif task.index == Task.HOST:
        raise CircuitError("the program that was doing this job has stopped")
    elif task.deaths >= MAX_ATTEMPTS:
        raise CircuitError(
            f"a task was started {MAX_ATTEMPTS} times and never finished: "
            "its worker dies or hangs each time, and may be running out of memory"
        )
    elif task.index == Task.PLANNER:
        plan(task, kinds[task.job.kind])
    elif is_outdated(task):
        start_afresh(task)
    else:
        _run_step(task, _TaskContext(task, lease))


def _fail(task: Task, error: Exception) -> None:
    if not still_ours(task).exists():
        return
    message = _cause(error)
    if message is None or task.index == Task.CLEANER:
        logger.error("%s failed", task, exc_info=error)
    if task.index == Task.CLEANER:
        postpone(task)
    else:
        unknown = f"an internal error ({type(error).__name__}); the worker's log has the details"
        transitions.end(task.job_id, Job.Status.FAILED, message or unknown)


def _cause(error: Exception) -> str | None:
    if isinstance(error, CircuitError):
        return str(error)
    if isinstance(error, MemoryError):
        return "a worker ran out of memory"
    if isinstance(error, OSError) and error.errno in (errno.ENOSPC, errno.EDQUOT):
        return "a worker's disk is full"
    return refusal_of(error) or time_limit_of(error)


def _run_step(task: Task, context: "_TaskContext") -> None:
    step = step_named(task.step)
    blocks = fetch(keys_of(task.work))
    result = step.run(context, Work(tuple(blocks[key] for key in keys_of(task.work)), task.work["params"]))
    context.blocks.flush()
    kept = context.blocks.keep_all(list(result.blocks))
    record = record_of(Result(tuple(kept), result.data))
    if result.stopped or context.told_to_stop:
        record["stopped"] = True
    gates = task.gates or sum(block.counts.gates for block in kept)
    with transaction.atomic():
        job = close_task(task, result=record, change=context.change, gates=gates)
        move_plot(job, task.change, context.change, task.work["weight"])
        if task.work["memo"] and "stopped" not in record:
            memo = Memo(
                owner_id=job.owner_id,
                key=bytes.fromhex(task.work["memo"]),
                result=record,
                change=context.change,
            )
            Memo.objects.bulk_create([memo], ignore_conflicts=True)
        if not job.tasks.filter(stage=task.stage, open=True).exists():
            transitions.plan_stage(job, task.stage + 1)


def _check_storage_now_and_then(job: Job) -> None:
    """Adding up a person's blocks can be slow, so it gets at most a twentieth of a worker's time."""
    global _storage_check_due
    if (start := time.monotonic()) > _storage_check_due:
        check_storage(job.owner)
        _storage_check_due = start + max(20 * (time.monotonic() - start), 1)


class _TaskContext:
    # The first few reports are all written, so that even a short job draws a curve.
    _EAGER_REPORTS = 8
    _SECONDS_BETWEEN = 0.2

    def __init__(self, task: Task, lease: Lease) -> None:
        self._task, self._lease = task, lease
        self.blocks, self.memory = JobBlocks(task.job_id), JobMemory(task.job)
        self.attachments: Attachments = JobAttachments(task.job_id)
        self._reports, self._written_at, self._progress = 0, 0.0, 0.0
        self._asked_at = -math.inf
        self.job_id, self.told_to_stop = task.job_id, False
        self.change: dict[str, int] = {}

    def keep(self, block: Block) -> Block:
        self._lease.check()
        _check_storage_now_and_then(self._task.job)
        return self.blocks.keep_soon(block)

    def report(self, change: Series | None = None, progress: float | None = None) -> None:
        self._lease.check()
        _check_storage_now_and_then(self._task.job)
        self.change = self.change if change is None else dict(change)
        self._progress = self._progress if progress is None else progress
        self._reports += 1
        if (
            self._reports <= self._EAGER_REPORTS
            or time.monotonic() > self._written_at + self._SECONDS_BETWEEN
        ):
            self._write()

    def stopping(self) -> bool:
        self._lease.check()
        if not self.told_to_stop and time.monotonic() > self._asked_at + self._SECONDS_BETWEEN:
            self.told_to_stop = Job.objects.filter(pk=self.job_id, stopping=True).exists()
            self._asked_at = time.monotonic()
        return self.told_to_stop

    @transaction.atomic
    def _write(self) -> None:
        """The job's row, on which all its workers meet, is locked only to move the plot."""
        commit_lazily()
        task = self._task
        job = transitions.locked_if_active(task.job_id) if self.change != task.change else None
        if not still_ours(task).update(change=self.change, progress=self._progress):
            raise Stopped
        if job:
            move_plot(job, task.change, self.change, task.work["weight"])
        task.change, self._written_at = self.change, time.monotonic()
