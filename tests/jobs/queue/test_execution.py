import functools
import io
from datetime import timedelta

import pytest
from django.utils import timezone

from circuits.engine.ir.errors import CircuitError
from circuits.engine.optimize.reducing import reduced
from circuits.engine.runtime.steps import LocalRunner, Stopped
from circuits.jobs import lifecycle
from circuits.jobs.kinds.generate import Generate
from circuits.jobs.kinds.optimize import Optimize
from circuits.jobs.queue.claiming import claim
from circuits.jobs.queue.execution import MAX_ATTEMPTS
from circuits.jobs.queue.leases import Lease
from circuits.jobs.queue.planning import plan
from circuits.jobs.worker import run_next_task
from circuits.store.library import open_version
from circuits.store.models import BlockRow, Hold, Job, StoredCircuit, Task, Upload, UploadChunk
from tests.oracle import same_unitary
from tests.samples import HEADER
from tests.stored import finish, imported, run


def expire_leases():
    Task.objects.exclude(leased_until=None).update(leased_until=timezone.now() - timedelta(hours=1))


def test_optimising_adds_a_version_and_samples_its_way_down(user):
    source = imported(user)
    job = run(user, Optimize("fast"), source)
    assert same_unitary(open_version(job.result), open_version(source))
    assert job.result.number == 2
    for side, stats in (("before", source.stats), ("after", job.result.stats)):
        depths = {key: each for key, each in job.report[side].items() if "depth" in key}
        assert job.report[side] == depths | stats
    series = list(job.samples.order_by("pk").values_list("series", flat=True))
    assert series[0] == {"gates": 31, "t_count": 15}
    assert (
        series[-1]
        == {"gates": job.result.stats["gates"], "t_count": job.result.stats["t_count"]}
        != series[0]
    )
    assert not Hold.objects.exists()


def test_a_job_of_many_windows_gives_what_a_file_gives(user):
    source = run(user, Generate("random", gates=2_400_000)).result
    job = run(user, Optimize("fast"), source)
    assert (job.error, job.report["proof"]) == ("", "proved")
    assert job.tasks.filter(index__gte=0).count() == 7, "three windows, a check of each, and the proof's plan"
    assert (
        bytes(job.result.root_id)
        == Optimize("fast").run(LocalRunner(threads=1), [open_version(source)]).circuit.root.key
    )
    assert job.series == {"gates": job.result.stats["gates"], "t_count": job.result.stats["t_count"]}


def test_a_job_of_many_sections_gives_what_a_file_gives(user, monkeypatch):
    monkeypatch.setattr("circuits.engine.tree.assemble.LEAF_GATES", 32)
    monkeypatch.setattr("circuits.engine.runtime.planner.windows.SECTION", 2)
    monkeypatch.setattr("circuits.engine.optimize.request.reduced", functools.partial(reduced, window=256))
    source = run(user, Generate("random", qubits=4, gates=1500)).result
    job, local = (
        run(user, Optimize("fast"), source),
        Optimize("fast").run(LocalRunner(1), [open_version(source)]),
    )
    assert (job.error, job.report["proof"], bytes(job.result.root_id)) == (
        "",
        "proved",
        local.circuit.root.key,
    )
    assert [job.tasks.filter(step=name).count() for name in ("optimize_section", "prove_section")] == [3, 3]
    assert job.report["two_qubit_gates_lowered"] == source.stats["two_qubit"]
    assert job.series == {"gates": job.result.stats["gates"], "t_count": job.result.stats["t_count"]}


def test_a_result_is_remembered_but_only_for_its_owner(user, stranger):
    jobs = [run(person, Optimize("fast"), imported(person)) for person in (user, user, stranger)]
    assert [job.tasks.filter(remembered=True).exists() for job in jobs] == [False, True, False]
    assert len({(bytes(job.result.root_id), job.series["t_count"]) for job in jobs}) == 1


def test_bad_input_leaves_nothing_behind(user):
    text = HEADER + "qreg q[2];\n" + "h q[0];\n" * 200_000 + "h q[7];"
    job = finish(lifecycle.submit_import(user, io.BytesIO(text.encode()), "late.qasm"))
    assert (job.status, job.error) == (
        "failed",
        "line 200004, column 3: q[7] is out of range: q has 2 qubits",
    )
    assert [model.objects.count() for model in (StoredCircuit, BlockRow, Upload, UploadChunk)] == [0] * 4


def test_a_cancelled_job_adds_nothing(user):
    source = imported(user)
    blocks, job = BlockRow.objects.count(), lifecycle.submit(user, Optimize(), [source])
    run_next_task()
    run_next_task()
    lifecycle.cancel(job.pk)
    assert finish(job).status == "cancelled"
    assert (source.circuit.versions.count(), BlockRow.objects.count()) == (1, blocks)


def test_a_task_is_taken_again_after_its_lease_and_the_old_attempt_cannot_write(user):
    job = lifecycle.submit(user, Optimize(), [imported(user)])
    stalled = claim()
    assert claim() is None
    expire_leases()
    assert claim().attempts == 2
    with pytest.raises(Stopped):
        plan(stalled, Optimize, Lease(stalled))
    expire_leases()
    assert finish(job).result.number == 2


def test_a_task_that_keeps_losing_its_worker_fails_its_job(user):
    job = lifecycle.submit(user, Optimize(), [imported(user)])
    for _ in range(MAX_ATTEMPTS):
        claim()
        expire_leases()
    assert "never finished" in finish(job).error


@pytest.mark.parametrize("change", [{}, {"blocks": []}])
def test_a_job_of_the_first_release_starts_afresh_only_if_its_work_is_not_todays(user, stranger, change):
    expected = run(stranger, Optimize("fast"), imported(stranger))
    job = lifecycle.submit(user, Optimize("fast"), [imported(user)])
    for _ in range(2):
        run_next_task(job.pk)
    old = job.tasks.get(index=0, open=False)
    job.tasks.filter(pk=old.pk).update(step=f"some.module:{old.step}", work=old.work | change)
    job = finish(job)
    assert (bytes(job.result.root_id), job.series) == (bytes(expected.result.root_id), expected.series)
    assert job.tasks.filter(pk=old.pk).exists() == (not change)


def test_a_fault_of_ours_fails_the_job_without_showing_its_details(user, monkeypatch):
    source = imported(user)
    monkeypatch.setattr(Optimize, "run", lambda *_: {}["secret"])
    job = run(user, Optimize(), source)
    assert (job.status, "KeyError" in job.error, "secret" in job.error) == (Job.Status.FAILED, True, False)


@pytest.mark.parametrize(
    ("params", "message"),
    [
        ({"bits": 0}, "at least 1"),
        ({"bits": True}, "a whole number"),
        ({"kind": "x"}, "one of"),
        ({"bits": 10**9}, "at most"),
    ],
)
def test_parameters_are_checked_against_their_declaration(params, message):
    with pytest.raises(CircuitError, match=message):
        Generate(**params)
