"""Carrying out one task, in a Celery worker or in a command that found no worker running."""

import errno
import logging
import time

import django.db
from django.db.models.functions import Now

from circuits.engine.ir.errors import CircuitError
from circuits.engine.runtime.steps import Result, Stopped, Work, step_named
from circuits.jobs.kind import Kinds
from circuits.jobs.queue import transitions
from circuits.jobs.queue.batches import close_step, resume_if_done
from circuits.jobs.queue.cleaning import clean_up
from circuits.jobs.queue.context import TaskContext
from circuits.jobs.queue.leases import Lease, postpone, still_ours
from circuits.jobs.queue.planning import Awaiting, Replay, is_outdated, keys_of, plan, record_of, start_afresh
from circuits.jobs.queue.plot import draw_unless_busy
from circuits.store.blocks import fetch
from circuits.store.database import BucketOutageError, WrongBucketError, may_pass, refusal_of, time_limit_of
from circuits.store.models import Job, Task

MAX_ATTEMPTS = 4
"""Those that end in a restart of the database, in an outage of the object store, or with a worker that is asked to stop,
do not count."""

_LONGEST_PAUSE_SECONDS = 30

logger = logging.getLogger(__name__)


def carry_out(task: Task, kinds: Kinds, expendable: bool) -> None:
    """For `expendable`, see `Lease.renewed`."""
    lease = Lease(task)
    try:
        with lease.renewed(expendable):
            try:
                _attempt(task, kinds, lease)
            except BucketOutageError as error:
                logger.warning("%s will be tried again: %s", task, error)
                _pause_and_hand_back(task, lease)
    except (Stopped, Awaiting):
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
        plan(task, kinds[task.job.kind], lease)
    elif is_outdated(task):
        start_afresh(task, lease)
    else:
        _run_step(task, lease)


def _pause_and_hand_back(task: Task, lease: Lease) -> None:
    """For longer each time, however long the outage lasts. Another worker may reach what this one cannot."""
    until = time.monotonic() + min(task.attempts**2 / 2, _LONGEST_PAUSE_SECONDS)
    while time.monotonic() < until:
        lease.check()
        time.sleep(0.1)
    still_ours(task).update(session=None, leased_until=None)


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
    if isinstance(error, CircuitError | WrongBucketError):
        return str(error)
    if isinstance(error, MemoryError):
        return "a worker ran out of memory"
    if isinstance(error, OSError) and error.errno in (errno.ENOSPC, errno.EDQUOT):
        return "a worker's disk is full"
    return refusal_of(error) or time_limit_of(error)


def _run_step(task: Task, lease: Lease) -> None:
    step, context = step_named(task.step), TaskContext(task, lease)
    blocks = fetch(keys_of(task.work))
    work = Work(tuple(blocks[key] for key in keys_of(task.work)), task.work["params"])
    result = step.run(Replay(task, lease) if step.plans else context, work)
    context.blocks.flush()
    kept = context.blocks.keep_all(list(result.blocks))
    record = record_of(Result(tuple(kept), result.data))
    if result.stopped or context.told_to_stop:
        record["stopped"] = True
    gates = 0 if step.plans else task.gates or sum(block.counts.gates for block in kept)
    moved = context.change != task.change
    lease.end()
    if close_step(task, record, context.change, gates) and moved:
        draw_unless_busy(task.job_id)
    resume_if_done(task.parent, task.stage)
