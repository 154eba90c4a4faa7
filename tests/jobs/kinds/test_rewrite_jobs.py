import pytest
from django.db import connection

from circuits.engine.ir.errors import CircuitError
from circuits.engine.rewrite.rules.rule import Rule
from circuits.jobs import lifecycle
from circuits.jobs.kinds.find import Find
from circuits.jobs.kinds.gate_table import Checkpoint, OpenTable
from circuits.jobs.kinds.rewrite import Rewrite
from circuits.jobs.kinds.rewrite.on_table import MAX_STARTS
from circuits.jobs.worker import run_next_task
from circuits.store.gate_table.access import Table
from circuits.store.gate_table.schema import query
from circuits.store.library import open_version
from circuits.store.models import Allowance, Memo, TableRow
from circuits.store.rules import delete_rule, rule_named, save_rule
from tests.oracle import same_unitary
from tests.samples import HEADER
from tests.stored import finish, imported, run

ENGINES = pytest.mark.parametrize("engine", ["kernel", "sql"])
PAIRS = f"{HEADER}qreg q[3];" + "h q[0]; h q[0]; t q[0]; cx q[0],q[1]; t q[0]; x q[2]; z q[2];" * 10


def schemas():
    with connection.cursor() as cursor:
        cursor.execute("SELECT nspname FROM pg_namespace WHERE nspname LIKE 'gates%'")
        return cursor.fetchall()


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"engine": "sql"},
        {"engine": "sql", "workers": 3},
        {"engine": "sql", "workers": 3, "share": "rules"},
    ],
)
def test_a_rewrite_is_proved_plotted_and_leaves_no_table(user, options):
    source, before = imported(user, PAIRS), schemas()
    job = run(user, Rewrite(("cancel-h", "commute-z", "merge-rz"), **options), source)
    assert (job.error, job.report["ended"], job.result.proof) == ("", "no match is left", "proved")
    assert (job.report["by_rule"]["cancel-h"], job.result.stats["t_count"]) == (10, 0)
    assert same_unitary(open_version(job.result), open_version(source))
    series = list(job.samples.order_by("pk").values_list("series", flat=True))
    assert series[0] == {"gates": 70, "t_count": 20, **source.stats["counts"]}
    assert {name: count for name, count in series[-1].items() if count} == {
        "gates": 31,
        "cx": 10,
        "x": 10,
        "z": 11,
    }
    assert (schemas(), TableRow.objects.count()) == (before, 0)


def test_standard_is_figure_10_unless_a_person_has_a_rule_of_that_name(user):
    source = imported(user, PAIRS)
    standard, figure = (run(user, Rewrite((name,), passes=1), source) for name in ("standard", "figure-10"))
    assert standard.report["by_rule"] == figure.report["by_rule"] and len(figure.report["by_rule"]) == 11
    save_rule(user.pk, own := Rule.of("standard", "h a; h a;", ""))
    assert run(user, Rewrite(("standard",)), source).report["by_rule"] == {"standard": 10}
    assert rule_named(user.pk, "standard") == own


def test_workers_share_one_pass(user):
    job = run(user, Rewrite(("reverse-cnot-back",), "sql", workers=4), imported(user, PAIRS))
    assert (job.report["rewrites"], job.report["ended"]) == (10, "the passes are done")


@ENGINES
def test_blind_rewriting_ends_on_time_and_is_not_remembered(user, engine):
    source = imported(user)
    job = run(
        user, Rewrite(("figure-10",), engine, workers=2, share="rules", seconds=0.3, verify=False), source
    )
    assert job.report["ended"] == "the time is up"
    assert same_unitary(open_version(job.result), open_version(source)) and not Memo.objects.exists()


@ENGINES
def test_stop_keeps_the_result(user, engine):
    job = lifecycle.submit(user, Rewrite(("figure-10",), engine, seconds=1000.0), [imported(user)])
    lifecycle.stop(job.pk)
    assert (finish(job).report["ended"], finish(job).result.number) == ("stopped on request", 2)


def test_cancelling_drops_the_table(user):
    before, job = schemas(), lifecycle.submit(user, Rewrite(("cancel-h",), "sql"), [imported(user)])
    while not TableRow.objects.exists():
        assert run_next_task(job.pk)
    lifecycle.cancel(job.pk)
    assert (schemas(), TableRow.objects.count()) == (before, 0)


def crash_after(job, steps):
    """As a crash of the server does, once so many of the job's steps are done."""
    while job.tasks.filter(index__gte=0, open=False).count() < steps:
        assert run_next_task(job.pk)
    query(TableRow.objects.get().pk, "TRUNCATE {schema}.gate, {schema}.tally")


@pytest.mark.parametrize(("options", "steps"), [({}, 1), ({}, 2), ({"passes": 2}, 2), ({"at": 0}, 1)])
def test_a_job_whose_table_is_lost_starts_again(user, options, steps):
    source, request = imported(user, PAIRS), Rewrite(("cancel-h",), "sql", verify=False, **options)
    undisturbed, job = run(user, request, source), lifecycle.submit(user, request, [source])
    crash_after(job, steps)
    job = finish(job)
    assert (job.report, job.series) == (undisturbed.report, undisturbed.series)
    assert job.result.root_id == undisturbed.result.root_id != source.root_id


def test_a_job_whose_table_is_always_lost_fails(user):
    job = lifecycle.submit(user, Rewrite(("cancel-h",), "sql"), [imported(user)])
    for start in range(MAX_STARTS):
        crash_after(job, 3 * start + 1)
    assert "crashed 4 times" in finish(job).error


@ENGINES
def test_one_rule_at_one_gate(user, engine):
    source = imported(user, PAIRS)
    job = run(user, Rewrite(("split-rz",), engine, at=2, angle=("pi/8",)), source)
    assert (job.result.stats["counts"]["p"], job.result.proof) == (2, "proved")
    assert "does not match at gate 2" in run(user, Rewrite(("cancel-h",), engine, at=2), source).error


def test_a_job_keeps_its_copy_of_a_saved_rule_which_nobody_else_can_name(user, stranger):
    save_rule(user.pk, Rule.of("to-y", "x a; z a;", "y a;"))
    with pytest.raises(CircuitError, match="no rule named 'to-y'"):
        lifecycle.submit(stranger, Rewrite(("to-y",)), [imported(stranger)])
    source = imported(user, PAIRS)
    jobs = [
        lifecycle.submit(user, request, [source]) for request in (Rewrite(("to-y",)), Find("to-y", limit=1))
    ]
    delete_rule(user.pk, "to-y")
    assert finish(jobs[0]).report["rewrites"] == 10
    assert finish(jobs[1]).report == {"count": 10, "matches": [[5, 6]], "resume": 6}


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"rule": ()}, "at least one rule"),
        ({"order": "random"}, "needs a time limit"),
        ({"rule": ("insert-h",)}, "only at a chosen gate"),
        ({"rule": ("split-rz",), "at": 0}, "takes an angle for u"),
        ({"rule": ("split-rz",), "at": 0, "angle": ("t",)}, "not an angle"),
        ({"rule": ("figure-10",), "at": 0}, "exactly one rule"),
    ],
)
def test_a_bad_request_is_refused_before_it_is_queued(user, options, message):
    with pytest.raises(CircuitError, match=message):
        lifecycle.submit(user, Rewrite(**{"rule": ("cancel-h",), **options}), [imported(user)])


def test_a_checkpoint_adds_a_version_and_only_for_the_table_s_owner(user, stranger):
    source = imported(user, PAIRS)
    table = run(user, OpenTable(), source).report["table"]
    assert run(user, Checkpoint(table), source).result.root_id == source.root_id
    Table(TableRow.objects.get(pk=table)).delete(0)
    edited = run(user, Checkpoint(table), source).result
    assert (edited.number, edited.parent, edited.stats["gates"]) == (3, source, 69)
    assert "you have no gate table" in run(stranger, Checkpoint(table), imported(stranger, PAIRS)).error


def test_a_table_must_fit_its_owner_s_storage(user):
    source = imported(user, f"{HEADER}qreg q[2];" + "h q;" * 1200)
    Allowance.objects.create(owner=user, storage_mb=1)
    jobs = [lifecycle.submit(user, OpenTable(), [source]) for _ in range(2)]
    errors = [finish(job).error for job in jobs]
    assert errors[0] == "" and "1 MB of storage" in errors[1]
    with pytest.raises(CircuitError, match="1 MB of storage"):
        lifecycle.submit(user, OpenTable(), [source])
