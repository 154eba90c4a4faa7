"""Taking workers back from long tasks that hold more than their share.

Short tasks need none of this: `shares` evens things out as they end. But some steps cannot be cut, and a small file
can make them endless. Such a task is handed back, and starts again when it is its turn. The youngest goes first,
since it loses least. Where shares differ by just one task, it gives way only to a job that has nothing running and
has never given way itself, so no two jobs can keep undoing each other's work. Even then it stays while any task is
short, since that one will free a process soon, or else turn long and have less to lose.
"""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import Any, NamedTuple

from django.db import connection, transaction
from django.db.models import Count, Q, QuerySet
from django.db.models.functions import Now

from circuits.jobs.queue.leases import SLICE, Worker, running_tasks, waiting_tasks
from circuits.jobs.queue.presence import workers_online
from circuits.jobs.queue.waking import wake_workers
from circuits.store.models import Task

PATIENCE = timedelta(seconds=0.5)
"""A younger job may well be done on a spare process before a long task could stop."""

_PREEMPTION_LOCK = 0x70616E70


class _Running(NamedTuple):
    task: int
    job: int
    owner: int
    worker: str
    started: datetime
    long: bool
    patient: bool


@dataclass
class _Waiting:
    job: int
    owner: int
    tasks: int
    preempted: int


def preempt() -> None:
    if _long_tasks(running_tasks()).exists():
        with transaction.atomic(), connection.cursor() as cursor:
            cursor.execute("SELECT pg_try_advisory_xact_lock(%s)", [_PREEMPTION_LOCK])
            if cursor.fetchone() == (True,):
                _preempt(workers_online())


def _long_tasks(tasks: QuerySet[Task]) -> QuerySet[Task]:
    return tasks.filter(_is_long())


def _is_long() -> Q:
    """One that was preempted before is known to be long from its start."""
    return Q(preempted=True) | Q(started__lt=Now() - SLICE)


def _preempt(workers: Sequence[Worker]) -> None:
    running = running_tasks().filter(worker__in=[each.name for each in workers])
    patient = Q(job__created__gt=Now() - PATIENCE) | Q(index=Task.CLEANER)
    running = running.annotate(long=_is_long(), patient=patient)
    rows: Iterable[Any] = running.values_list(
        "pk", "job", "job__owner", "worker", "started", "long", "patient"
    )
    waiting = waiting_tasks().filter(job__created__lte=Now() - PATIENCE).values_list("job", "job__owner")
    counted = waiting.annotate(tasks=Count("pk"), gave_way=Count("pk", Q(preempted=True)))
    fleet = _Shares(workers, [_Running(*row) for row in rows], [_Waiting(*row) for row in counted])
    if chosen := [each.task for each in fleet.giving_way()]:
        # A planner may have ended its turn meanwhile, and a task that is locked is ending.
        still = (
            _long_tasks(running_tasks())
            .filter(pk__in=chosen)
            .select_for_update(no_key=True, skip_locked=True)
        )
        handed_back = Task.objects.filter(pk__in=list(still.values_list("pk", flat=True)))
        wake_workers(handed_back.update(session=None, leased_until=None, preempted=True))


class _Shares:
    """The tasks of each person and each job, as they will be once the processes that are free have taken theirs."""

    def __init__(self, workers: Sequence[Worker], running: list[_Running], waiting: list[_Waiting]) -> None:
        self._running, self._waiting = running, waiting
        self._people, self._jobs = (
            Counter(each.owner for each in running),
            Counter(each.job for each in running),
        )
        self._all_long = all(each.long for each in running)
        busy = Counter(each.worker for each in running)
        self._overfull = [each.name for each in workers if busy[each.name] > each.processes]
        for _ in range(sum(max(each.processes - busy[each.name], 0) for each in workers)):
            self._serve(self._neediest_first()[:1])
        idle = [each for each in self._neediest_first() if not self._jobs[each.job]]
        self._serve(idle[: len(workers) - len(self._overfull)])

    def giving_way(self) -> Iterator[_Running]:
        for worker in self._overfull:
            yield from self._making_room_on(worker)
        while found := next(self._unfair_pairs(), None):
            self._serve([found[0]])
            yield self._stopped(found[1])

    def _making_room_on(self, worker: str) -> Iterator[_Running]:
        """Its spare process is at work, and competes for the cores of the others."""
        tasks = [each for each in self._running if each.worker == worker]
        greediest = max(tasks, key=self._greed)
        if greediest.long and self._jobs[greediest.job] > 1 and not any(each.patient for each in tasks):
            yield self._stopped(greediest)

    def _unfair_pairs(self) -> Iterator[tuple[_Waiting, _Running]]:
        long = sorted((each for each in self._running if each.long), key=self._greed, reverse=True)
        for needy in self._neediest_first():
            least = 1 if self._all_long and not (self._jobs[needy.job] or needy.preempted) else 2
            yield from ((needy, task) for task in long if self._lead(task, needy) >= least)

    def _lead(self, task: _Running, needy: _Waiting) -> int:
        if task.owner == needy.owner:
            return self._jobs[task.job] - self._jobs[needy.job]
        return self._people[task.owner] - self._people[needy.owner]

    def _greed(self, task: _Running) -> tuple[int, int, bool, datetime]:
        return self._people[task.owner], self._jobs[task.job], task.long, task.started

    def _neediest_first(self) -> list[_Waiting]:
        waiting = (each for each in self._waiting if each.tasks)
        return sorted(
            waiting, key=lambda each: (self._people[each.owner], self._jobs[each.job], each.preempted)
        )

    def _serve(self, jobs: Sequence[_Waiting]) -> None:
        for each in jobs:
            self._all_long = False
            each.tasks -= 1
            self._people[each.owner] += 1
            self._jobs[each.job] += 1

    def _stopped(self, task: _Running) -> _Running:
        self._running.remove(task)
        self._people[task.owner] -= 1
        self._jobs[task.job] -= 1
        for each in self._waiting:
            each.preempted += each.job == task.job
        return task
