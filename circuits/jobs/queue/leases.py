"""Keeping a task for as long as its worker lives.

A lease ends at once with the database session that took it. Where the session lingers, because its machine
froze or was cut off, the lease runs out for want of renewal. All times are the database's.
"""

import contextlib
import logging
import os
import socket
import threading
import time
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import timedelta

from django.conf import settings
from django.db import DEFAULT_DB_ALIAS, Error, connection, connections
from django.db.backends.base.base import BaseDatabaseWrapper
from django.db.models import F, Func, IntegerField, Q, QuerySet
from django.db.models.functions import Now

from circuits.engine.runtime.steps import Stopped
from circuits.jobs.queue.connections import connection_for_leases
from circuits.store.database import prepared
from circuits.store.models import Job, Task

LEASE = timedelta(seconds=settings.LEASE_SECONDS)
RENEW_SECONDS = 0.4
"""A running task reads its row so often. It writes the row only when a fifth of the lease has passed."""

_READS_A_SECOND = 100
"""The tasks of a job that has many running read theirs less often, so that together they read about so many."""

SLICE = timedelta(seconds=3)
"""A task that has run for longer may have to give way: see `preemption`."""

GRACE_SECONDS = 1.2
"""For a step to notice that it is no longer wanted. After that, a worker's process ends and is replaced."""

OURS = "task.id = %(id)s AND attempts = %(attempts)s AND open AND session IS NOT NULL"
"""`still_ours` in SQL."""

# A restart of the server is no fault of the task's, so it leaves no expired lease to be counted as a death.
_RECLAIM = """
    UPDATE task SET session = NULL, leased_until = CASE WHEN started > pg_postmaster_start_time() THEN started END
    WHERE id IN (
        SELECT id FROM task WHERE open AND session IS NOT NULL
        AND (started < pg_postmaster_start_time() OR session NOT IN (SELECT pid FROM pg_stat_get_activity(NULL)))
        FOR NO KEY UPDATE SKIP LOCKED)"""

logger = logging.getLogger(__name__)


@dataclass(frozen=True)
class Worker:
    """One `pandora worker`. Beside its processes it has a spare one, for jobs that would have to wait."""

    name: str
    processes: int


def process_name() -> str:
    return f"{socket.gethostname()[:40]}:{os.getpid()}"


def waiting_tasks() -> QuerySet[Task]:
    return Task.objects.filter(Q(leased_until=None) | Q(leased_until__lt=Now()), open=True, awaits=None)


def running_tasks() -> QuerySet[Task]:
    return Task.objects.filter(open=True, session__isnull=False, leased_until__gte=Now())


def still_ours(task: Task) -> QuerySet[Task]:
    """The task's row, unless its job has ended, or it was handed back, or a later attempt has taken over."""
    return Task.objects.filter(pk=task.pk, attempts=task.attempts, open=True, session__isnull=False)


def reclaim_abandoned() -> None:
    """End the leases of sessions that are gone."""
    with connection.cursor() as cursor:
        cursor.execute(_RECLAIM)


def postpone(task: Task) -> None:
    still_ours(task).update(session=None, leased_until=F("started") + 20 * LEASE)


class Lease:
    """A running task's hold on its row, which a thread renews for as long as the step shows signs of life."""

    def __init__(self, task: Task) -> None:
        self._task = task
        self._alive_at = self._extended_at = time.monotonic()
        self._lost, self._done = threading.Event(), threading.Event()
        self.stopping = False
        """Whether a person has been seen to want the job's result so far."""

    def check(self) -> None:
        self._alive_at = time.monotonic()
        if self._lost.is_set():
            raise Stopped

    def end(self) -> None:
        """For a task that is about to give its row up itself, and so has not lost it."""
        self._done.set()

    @classmethod
    def for_host(cls, job: Job) -> "Lease":
        """For a program that does a job's work itself. Should it vanish, a worker fails the job."""
        session = Func(function="pg_backend_pid", output_field=IntegerField())
        taken = {
            "worker": process_name(),
            "session": session,
            "started": Now(),
            "leased_until": Now() + LEASE,
        }
        return cls(Task.objects.create(job=job, stage=0, index=Task.HOST, **taken))

    @contextlib.contextmanager
    def renewed(self, expendable: bool = False) -> Iterator[None]:
        """An expendable process is ended if it goes on with a task that it has lost."""
        thread = threading.Thread(target=self._renew, args=(expendable, connection_for_leases()), daemon=True)
        thread.start()
        try:
            yield
        finally:
            self.end()
            thread.join()

    def _renew(self, expendable: bool, kept: BaseDatabaseWrapper | None) -> None:
        if kept:
            connections[DEFAULT_DB_ALIAS] = kept
        pause = max(RENEW_SECONDS, min(self._task.alongside / _READS_A_SECOND, LEASE.total_seconds() / 5))
        while not self._lost.is_set() and not self._done.wait(pause):
            try:
                if time.monotonic() > self._alive_at + settings.STALL_SECONDS or not self._extend():
                    self._lost.set()
            except Error:
                connection.close()
        if not kept:
            connection.close()
        if expendable and not self._done.wait(GRACE_SECONDS):
            logger.warning("%s does not stop, so its process is replaced", self._task)
            os._exit(1)

    def _extend(self) -> bool:
        task, now = self._task, time.monotonic()
        if now > self._extended_at + LEASE.total_seconds() / 5:
            still_ours(task).update(leased_until=Now() + LEASE)
            self._extended_at = now
        query = f"SELECT (SELECT stopping FROM job WHERE job.id = job_id) FROM task WHERE {OURS}"
        row = prepared(query, {"id": task.pk, "attempts": task.attempts}).fetchone()
        self.stopping |= row == (True,)
        return row is not None
