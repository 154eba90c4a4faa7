"""Whose task goes next: workers are shared evenly between people, and a person's share between their jobs.

The person with the fewest tasks running goes first, and of their jobs the one with the fewest. On a few workers that
is often a tie, and taking turns would favour long tasks. So a tie goes to whoever has lately had less of this
process's time.
"""

from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

from circuits.jobs.queue.leases import Worker
from circuits.store.models import Job

SMALL_TASK_GATES = 1 << 20

_HALF_LIFE_SECONDS = 10


class Standing(NamedTuple):
    """Of a job that has tasks running or waiting."""

    job: int
    owner: int
    running: int
    here: int
    """Of those, the ones on the worker that asks."""
    long_here: int
    next_gates: float | None
    """Of its next task. None if it has none waiting."""
    next_was_preempted: bool | None


class RecentUse:
    """The seconds that one process has given to each person and each job, fading as it works on."""

    def __init__(self) -> None:
        self._seconds: dict[tuple[str, int], float] = {}

    def charge(self, job: Job, seconds: float) -> None:
        left = 0.5 ** (seconds / _HALF_LIFE_SECONDS)
        faded = {key: left * each for key, each in self._seconds.items() if left * each > 1e-3}
        for key in (("person", job.owner_id), ("job", job.pk)):
            faded[key] = faded.get(key, 0) + min(seconds, _HALF_LIFE_SECONDS)
        self._seconds = faded

    def of(self, what: str, number: int) -> float:
        return self._seconds.get((what, number), 0)


def in_fair_order(standings: Sequence[Standing], worker: Worker | None, use: RecentUse) -> list[int]:
    """The jobs from which the worker may take a task.

    With all its processes busy it has only its spare one. That serves jobs that have nothing running: with small
    tasks, or with any if no process is likely to be free soon.
    """
    people: Counter[int] = Counter()
    for each in standings:
        people[each.owner] += each.running
    here = sum(each.here for each in standings)
    spare = worker is not None and here >= worker.processes
    held_up = here == sum(each.long_here for each in standings)

    def may_go(each: Standing) -> bool:
        if each.next_gates is None or not spare:
            return each.next_gates is not None
        return not each.running and (held_up or each.next_gates <= SMALL_TASK_GATES)

    def rank(each: Standing) -> tuple[float, ...]:
        # A task that has given way must not take back the process that it has left.
        gave_way = bool(spare and each.next_was_preempted)
        person = people[each.owner], gave_way, use.of("person", each.owner)
        return *person, each.running, use.of("job", each.job), each.job

    return [each.job for each in sorted(filter(may_go, standings), key=rank)]
