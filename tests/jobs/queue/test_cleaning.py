import threading
from datetime import timedelta

import pytest
from django.utils import timezone

from circuits.engine.runtime.steps import Stopped
from circuits.jobs import deletion, lifecycle
from circuits.jobs.kinds import KINDS
from circuits.jobs.kinds.optimize import Optimize
from circuits.jobs.queue import cleaning, leases
from circuits.jobs.queue.leases import Lease
from circuits.jobs.worker import run_next_task
from circuits.store.models import BlockRow, Hold, Job, Memo, Task
from tests.stored import finish, imported, run


def test_cancelling_and_deleting_leave_the_freeing_to_a_worker(user):
    source = imported(user)
    job = lifecycle.submit(user, Optimize("fast"), [source])
    run_next_task(), run_next_task()
    blocks = BlockRow.objects.count()
    tidy = deletion.delete_circuit(source.circuit)
    assert (BlockRow.objects.count(), Hold.objects.filter(job=job).exists()) == (blocks, True)
    finish(tidy)
    assert (BlockRow.objects.count(), Job.with_deleted.get()) == (0, tidy)


def test_remembered_results_go_with_their_blocks_and_tasks_after_an_hour(user):
    job = run(user, Optimize("fast"), imported(user))
    with_blocks = Memo.objects.exclude(result__blocks=[])
    Job.objects.filter(pk=job.pk).update(finished=timezone.now() - timedelta(hours=2))
    cleaning.prune(KINDS)
    assert (job.tasks.count(), Task.objects.exists(), with_blocks.count()) == (0, True, 1)
    finish(deletion.delete_circuit(job.source.circuit))
    assert not with_blocks.exists()


def test_freeing_that_fails_is_tried_again_later(user, monkeypatch):
    tidy = deletion.delete_circuit(imported(user).circuit)
    with monkeypatch.context() as patch:
        patch.setattr(cleaning, "_free", lambda *_: 1 / 0)
        assert (finish(tidy).status, BlockRow.objects.exists()) == ("done", True)
    Task.objects.filter(open=True).update(leased_until=timezone.now() - timedelta(hours=1))
    finish(tidy)
    assert not BlockRow.objects.exists()


def test_a_step_that_shows_no_sign_of_life_loses_its_lease(user, settings, monkeypatch):
    monkeypatch.setattr(leases, "RENEW_SECONDS", 0.01)
    settings.STALL_SECONDS, ended = 0, threading.Event()
    monkeypatch.setattr(leases, "GRACE_SECONDS", 0)
    monkeypatch.setattr(leases.os, "_exit", lambda status: ended.set())
    lease = Lease(Task(job_id=1, stage=0, index=0))
    with lease.renewed(expendable=True):
        assert ended.wait(30)
    with pytest.raises(Stopped):
        lease.check()


def test_a_job_whose_own_program_vanishes_is_failed(user):
    job = Job.objects.create(owner=user, kind="import", status="running")
    Lease.for_host(job)
    assert finish(job).status == "running"
    job.tasks.update(session=0)
    leases.reclaim_abandoned()
    assert "has stopped" in finish(job).error
