"""Steps that plan, and the races at the end of a batch, on connections of their own."""

import threading
from concurrent.futures import ThreadPoolExecutor

import pytest
from django.db import connection, transaction

from circuits.engine.runtime.steps import LocalRunner, Result, Work, step
from circuits.jobs import lifecycle
from circuits.jobs.kind import JobKind, Outcome, parameter
from circuits.jobs.kinds import KINDS
from circuits.jobs.queue import transitions
from circuits.jobs.queue.batches import add_batch, close_step, resume_if_done
from circuits.jobs.queue.claiming import Leaving, claim, hand_back
from circuits.jobs.queue.leases import Worker, waiting_tasks
from circuits.jobs.worker import recover_tasks, run_next_task
from circuits.store.models import PlotMove, Task
from tests.processes import wait_until
from tests.stored import finish

with_commits = pytest.mark.django_db(transaction=True)


@step("test_square", version=None)
def square(context, number):
    context.report({"squares": 1})
    return Result(data=number * number)


@step("test_fourth_powers", version=None, plans=True)
def fourth_powers(runner, numbers):
    for _ in range(2):
        numbers = [each.data for each in runner.map(square, [Work(params={"number": n}) for n in numbers])]
    return Result(data=sum(numbers))


class Powers(JobKind):
    name, title, summary, inputs = "powers", "Powers", "", 0

    groups: int = parameter(1, "")

    def run(self, runner, circuits):
        runner.plot_from({"squares": 0})
        works = [Work(params={"numbers": [group, group + 1]}) for group in range(self.groups)]
        return Outcome(report={"sums": [each.data for each in runner.map(fourth_powers, works)]})


@pytest.fixture(autouse=True)
def _registered(monkeypatch):
    monkeypatch.setitem(KINDS, "powers", Powers)


def apart(function, *arguments):
    try:
        return function(*arguments)
    finally:
        connection.close()


def close(task):
    close_step(task, {"blocks": [], "data": task.work["params"]["number"] ** 2}, {}, 0)


def with_two_squares_taken(user):
    job = lifecycle.submit(user, Powers())
    run_next_task(), run_next_task()
    return job, [claim(), claim()]


def test_a_step_that_plans_goes_on_without_waiting_for_the_others_of_its_batch(user):
    job = lifecycle.submit(user, Powers(2))
    for _ in range(3):
        run_next_task()
    stuck = claim()
    while run_next_task():
        pass
    assert list(job.tasks.filter(step=fourth_powers.name).order_by("pk").values_list("open")) == [
        (True,),
        (False,),
    ]
    close(stuck), resume_if_done(stuck.parent, stuck.stage)
    assert finish(job).report == Powers(2).run(LocalRunner(), []).report == {"sums": [1, 17]}


def test_a_sweep_resumes_a_planner_whose_last_worker_died_and_a_late_one_cannot(user):
    job, tasks = with_two_squares_taken(user)
    close(tasks[0]), recover_tasks()
    assert not waiting_tasks().exists()
    close(tasks[1]), recover_tasks()
    assert run_next_task()
    for task in (claim(), claim()):
        close(task)
    resume_if_done(tasks[0].parent, tasks[0].stage)
    assert not waiting_tasks().exists()
    recover_tasks()
    assert finish(job).report == {"sums": [1]}


@with_commits
def test_the_last_two_tasks_close_at_once_and_wait_for_no_lock(user):
    job, tasks = with_two_squares_taken(user)
    both = threading.Barrier(2, timeout=60)

    def close_unseen(task):
        with transaction.atomic():
            close(task)
            both.wait()
        resume_if_done(task.parent, task.stage)

    with ThreadPoolExecutor(2) as pool, transaction.atomic():
        transitions.locked_if_active(job.pk)
        list(pool.map(apart, [close_unseen] * 2, tasks, timeout=60))
    assert finish(job).report == {"sums": [1]}


@with_commits
def test_many_workers_finish_with_no_sweeper_and_lose_no_move_of_the_plot(user):
    job = lifecycle.submit(user, Powers(12))

    def work(_):
        while run_next_task():
            pass

    for _ in range(13):
        run_next_task()
    with ThreadPoolExecutor(8) as pool:
        list(pool.map(apart, [work] * 8, range(8)))
    job.refresh_from_db()
    assert (job.report, job.series) == (Powers(12).run(LocalRunner(), []).report, {"squares": 48})
    assert not PlotMove.objects.exists()


@with_commits
def test_cancelling_closes_a_batch_that_is_added_at_that_moment(user):
    job, planner = lifecycle.submit(user, Powers()), claim()
    with ThreadPoolExecutor(1) as pool, transaction.atomic(), connection.cursor() as cursor:
        add_batch(planner, [Task(job=job, parent=planner.pk, stage=0, index=0, work={"weight": 1})])
        pool.submit(apart, lifecycle.cancel, job.pk)
        wait_until(lambda: cursor.execute("SELECT FROM pg_locks WHERE NOT granted").rowcount)
    assert list(job.tasks.filter(open=True).values_list("index", flat=True)) == [Task.CLEANER]


@with_commits
def test_a_worker_that_has_handed_its_tasks_back_takes_no_more(user):
    job, leaving = lifecycle.submit(user, Powers()), Worker("leaving", 1)
    claim(worker=leaving), hand_back(leaving)
    with ThreadPoolExecutor(1) as pool, pytest.raises(Leaving):
        pool.submit(apart, claim, None, leaving).result()
    assert (claim(worker=Worker("staying", 1)).job, job.tasks.get().deaths) == (job, 0)
    connection.close()
