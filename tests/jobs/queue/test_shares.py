"""The order of leases, and which long tasks give way. No clock has a say: tasks are aged by hand."""

from collections import Counter
from datetime import timedelta

import pytest
from django.utils import timezone

from circuits.jobs.queue import preemption
from circuits.jobs.queue.claiming import claim
from circuits.jobs.queue.leases import Worker, running_tasks, still_ours
from circuits.jobs.queue.shares import RecentUse
from circuits.store.models import Job, Task

LARGE = 1 << 21


def job_of(person, tasks, gates=LARGE):
    job = Job.objects.create(owner=person, kind="optimize")
    Task.objects.bulk_create(Task(job=job, stage=0, index=index, gates=gates) for index in range(tasks))
    return job.pk


def fill(worker):
    free = worker.processes + 1 - running_tasks().count()
    return list(filter(None, (claim(worker=worker) for _ in range(free))))


def running():
    return Counter(running_tasks().values_list("job", flat=True))


def grow_old():
    long_ago = timezone.now() - timedelta(hours=1)
    Job.objects.update(created=long_ago)
    for task in running_tasks():
        still_ours(task).update(started=long_ago + timedelta(seconds=task.pk % 1000))


@pytest.fixture
def sweep(monkeypatch):
    """Twice, as two sweepers may before any process has stopped. The worker then takes what it can."""

    def sweep(worker):
        monkeypatch.setattr(preemption, "workers_online", lambda: [worker])
        preemption.preempt()
        preemption.preempt()
        return fill(worker)

    return sweep


def test_workers_are_shared_between_people_and_then_between_their_jobs(user, stranger):
    first, second, third = (job_of(user, 20) for _ in range(3))
    theirs = job_of(stranger, 20)
    order = [task.job_id for task in fill(Worker("one", 8))]
    assert order == [first, theirs, second, theirs, third, theirs, first, theirs]


def test_one_process_shares_its_time_and_not_its_turns(user, stranger):
    slow, quick = job_of(user, 100), job_of(stranger, 100)
    lengths, spent, use = {slow: 2.0, quick: 0.25}, Counter(), RecentUse()
    while spent.total() < 30:
        task = claim(worker=Worker("one", 1), use=use)
        still_ours(task).update(open=False)
        use.charge(task.job, lengths[task.job_id])
        spent[task.job_id] += lengths[task.job_id]
    assert 0.8 < spent[slow] / spent[quick] < 1.25


def test_the_spare_process_serves_jobs_with_nothing_running_and_large_ones_only_behind_long_tasks(user):
    busy, large, small = job_of(user, 2, gates=0), job_of(user, 1), job_of(user, 1, gates=100)
    worker = Worker("one", 1)
    taken = fill(worker)
    assert [task.job_id for task in taken] == [busy, small]
    still_ours(taken[1]).update(open=False)
    assert fill(worker) == []
    grow_old()
    assert [task.job_id for task in fill(worker)] == [large]


@pytest.mark.parametrize("endless_jobs", [1, 8])
def test_long_tasks_give_way_youngest_first_until_the_shares_are_even(user, stranger, sweep, endless_jobs):
    worker = Worker("one", 8)
    for _ in range(endless_jobs):
        job_of(user, 20)
    oldest = min(fill(worker), key=lambda task: task.pk % 1000)
    theirs = job_of(stranger, 20)
    assert sweep(worker) == [], "short tasks are left to end"
    grow_old()
    sweep(worker)
    assert running()[theirs] == 4
    assert still_ours(oldest).exists()
    assert set(Task.objects.values_list("deaths", flat=True)) == {0}


def test_nothing_gives_way_unless_another_job_is_short_of_its_share(user, stranger, sweep):
    worker = Worker("one", 5)
    job_of(user, 20), job_of(stranger, 20)
    fill(worker), grow_old()
    assert (sweep(worker), Task.objects.filter(preempted=True).count()) == ([], 0)


def test_a_job_that_stays_on_the_spare_process_gets_a_core_of_its_own(user, stranger, sweep):
    worker, endless = Worker("one", 2), job_of(user, 20)
    fill(worker), grow_old()
    theirs = job_of(stranger, 20)
    fill(worker)
    assert (sweep(worker), running()) == ([], {endless: 2, theirs: 1})
    grow_old(), sweep(worker)
    assert running() == {endless: 1, theirs: 1}


def test_a_newcomer_runs_even_if_every_process_has_an_endless_job_and_then_all_is_calm(user, stranger, sweep):
    worker = Worker("one", 1)
    for _ in range(2):
        job_of(user, 1)
        fill(worker), grow_old()
    theirs = job_of(stranger, 1)
    grow_old()
    assert [task.job_id for task in sweep(worker)] == [theirs]
    grow_old()
    assert (sweep(worker), running().total()) == ([], 2)


@pytest.mark.parametrize("processes", [1, 3])
def test_a_jobs_only_task_keeps_its_work_through_a_burst_of_short_jobs(user, sweep, processes):
    worker = Worker("one", processes)
    job_of(user, 1)
    [long] = fill(worker)
    burst = [job_of(user, 1, gates=100) for _ in range(3 * processes)]
    grow_old()
    served = []
    while short := sweep(worker):
        sweep(worker)
        assert still_ours(long).exists()
        served += [task.job_id for task in short if still_ours(task).update(open=False)]
    assert served == burst


def test_endless_newcomers_take_turns_on_the_spare_process_and_leave_the_oldest_task_alone(user, sweep):
    worker = Worker("one", 1)
    job_of(user, 1)
    [oldest] = fill(worker)
    for newcomer in [job_of(user, 1) for _ in range(3)]:
        grow_old()
        assert [task.job_id for task in sweep(worker)] == [newcomer]
    assert still_ours(oldest).exists()
