"""What the workers are doing, for the workers page, its API and `pandora workers`."""

from collections import Counter, defaultdict
from dataclasses import dataclass
from datetime import timedelta
from typing import Any

from django.contrib.auth.models import User
from django.db.models import Count, F, Sum
from django.db.models.functions import Now

from circuits.jobs.kinds import KINDS
from circuits.jobs.queue.leases import running_tasks, waiting_tasks
from circuits.jobs.queue.presence import workers_online
from circuits.store.models import Job, Task

RATE_SECONDS = 10

_ROLES = {Task.PLANNER: "planning", Task.CLEANER: "freeing space", Task.HOST: "working"}


@dataclass(frozen=True)
class RunningTask:
    title: str
    job: int | None
    """Only for the job's owner."""
    part: str
    seconds: float


@dataclass(frozen=True)
class WorkerState:
    name: str
    processes: int | None
    """None for a command that does its own job's tasks."""
    gates_a_second: float
    tasks: list[RunningTask]


@dataclass(frozen=True)
class Share:
    person: str
    running_tasks: int
    waiting_tasks: int


@dataclass(frozen=True)
class Fleet:
    workers: list[WorkerState]
    online: int
    processes: int
    jobs: int
    running_tasks: int
    waiting_tasks: int
    gates_a_second: float
    """Given to the tasks that finished in the last RATE_SECONDS."""
    shares: list[Share]
    """For each person who has tasks running or waiting."""


def fleet_seen_by(viewer: User) -> Fleet:
    """Only staff see what other people's jobs are."""
    online = {worker.name: worker.processes for worker in workers_online()}
    recent = Task.objects.filter(open=False, finished__gte=Now() - timedelta(seconds=RATE_SECONDS))
    rates = dict(recent.values_list("worker").annotate(rate=Sum("gates") / RATE_SECONDS))
    tasks: dict[str, list[RunningTask]] = defaultdict(list)
    running = running_tasks().select_related("job__source__circuit").defer("work", "job__source__layout")
    for task in running.annotate(age=Now() - F("started")).order_by("pk"):
        tasks[task.worker].append(_described(task, task.age, viewer))
    shares = _shares(viewer)
    return Fleet(
        [
            WorkerState(name, online.get(name), rates.get(name, 0.0), tasks[name])
            for name in {**online, **tasks}
        ],
        len(online),
        sum(online.values()),
        Job.objects.filter(status__in=Job.ACTIVE).count(),
        sum(map(len, tasks.values())),
        sum(each.waiting_tasks for each in shares),
        sum(rates.values()),
        shares,
    )


def _shares(viewer: User) -> list[Share]:
    running, waiting = (
        Counter(dict(tasks.values_list("job__owner").annotate(tasks=Count("pk"))))
        for tasks in (running_tasks(), waiting_tasks())
    )
    people = User.objects.filter(pk__in=running + waiting).order_by("pk")
    return [Share(_name_of(each, viewer), running[each.pk], waiting[each.pk]) for each in people]


def _name_of(person: User, viewer: User) -> str:
    if person == viewer:
        return "You"
    return person.username if viewer.is_staff else "Another person"


def _described(task: Task, age: Any, viewer: User) -> RunningTask:
    job, own = task.job, task.job.owner_id == viewer.pk
    title = (
        f"{KINDS[job.kind].title} {job.source or job.name}"
        if own or viewer.is_staff
        else "Another person's job"
    )
    part = _ROLES.get(task.index, f"round {task.stage + 1}, task {task.index + 1:,}")
    return RunningTask(title, job.pk if own and not job.deleted else None, part, max(age.total_seconds(), 0))
