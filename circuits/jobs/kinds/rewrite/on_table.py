"""The SQL engine as an algorithm of steps: open a gate table, set workers on it, and read it back."""

import contextlib
import time
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

from django.db import connection

from circuits.engine.ir.counts import Counts
from circuits.engine.ir.errors import CircuitError
from circuits.engine.rewrite.matcher.tables import LAST_KEY
from circuits.engine.rewrite.positioned import check_position, no_match
from circuits.engine.rewrite.rules.rule import Rule
from circuits.engine.rewrite.schedule import (
    Ending,
    Rewritten,
    Sampler,
    Schedule,
    change_between,
    series_of,
    size_limit,
)
from circuits.engine.runtime.steps import Context, LocalRunner, Result, Runner, Work, step
from circuits.engine.tree.blocks import Block
from circuits.engine.tree.circuit import Circuit, Layout
from circuits.store.allowances import check_storage
from circuits.store.gate_table.access import Table
from circuits.store.gate_table.census import Survey, counts_of, is_lost, next_id, rewrites_in
from circuits.store.gate_table.checkpoint import read_table
from circuits.store.gate_table.opening import BYTES_A_ROW, open_table
from circuits.store.gate_table.schema import NO_HORIZON, query
from circuits.store.gate_table.workers import Worker
from circuits.store.library import local_user
from circuits.store.models import Job, TableRow

MAX_STARTS = 4


def rewrite_on_table(
    circuit: Circuit,
    rules: Sequence[Rule],
    runner: Runner,
    schedule: Schedule | None = None,
    at: int | None = None,
) -> Rewritten:
    """As the kernel engine's `rewrite`, or with `at` its `rewrite_at`. Outside a job the store must be open."""
    if at is None:
        schedule = (schedule or Schedule()).fitted(rules)
    else:
        check_position(circuit, at)
    runner.plot_from(series_of(circuit.counts))
    for _ in range(MAX_STARTS):
        if result := _on_new_table(circuit, rules, runner, schedule, at):
            return result
    raise CircuitError(
        f"the database server crashed {MAX_STARTS} times, and each time emptied the gate table"
    )


def _on_new_table(
    circuit: Circuit, rules: Sequence[Rule], runner: Runner, schedule: Schedule | None, at: int | None
) -> Rewritten | None:
    """None if a crash of the server emptied the table. Workers find nothing to do in it, and reading it back tells."""
    (opened,) = runner.map(open_for_job, [Work((circuit.root,), {"layout": circuit.layout.as_json()})])
    table = opened.data["table"]
    try:
        if at is None and schedule:
            ending, plotted = run_workers(table, rules, runner, schedule, opened.data)
        else:
            runner.map(apply_one, [Work(params={"table": table, "rule": rules[0].as_json(), "gate": at})])
            ending, plotted = Ending.APPLIED, series_of(circuit.counts)
        params = {"table": table, "plotted": plotted, "opened": opened.data["plotted"]}
        (result,) = runner.map(read_back, [Work(params=params)])
    finally:
        # A job's table must outlast each replay of this function, and goes when the job ends.
        TableRow.objects.filter(pk=table, job=None).delete()
    if not result.blocks:
        return None
    by_rule = {rule.name: result.data.get(rule.name, 0) for rule in rules}
    return Rewritten(circuit.with_root(result.blocks[0]), by_rule, ending)


def state_of(table: int, counts: Counts) -> dict[str, Any]:
    """What `run_workers` starts from."""
    return {"plotted": series_of(counts), "largest": size_limit(counts), **_now(table)}


def _now(table: int) -> dict[str, Any]:
    """Time goes by the database's clock, the only one that all workers share."""
    ((seconds,),) = query(table, "SELECT extract(epoch FROM clock_timestamp())::float8")
    rewrites = rewrites_in(table).total()
    return {"next_id": next_id(table), "end": Survey.of(table).end, "time": seconds, "rewrites": rewrites}


def run_workers(
    table: int, rules: Sequence[Rule], runner: Runner, schedule: Schedule, state: dict[str, Any]
) -> tuple[Ending, dict[str, int]]:
    """Return how the work ended, and the counts that the plot has come to."""
    deadline = schedule.seconds and state["time"] + schedule.seconds
    shared = {"table": table, "deadline": deadline, "seconds": schedule.seconds, "largest": state["largest"]}
    plotted = state["plotted"]
    for _ in range(schedule.passes or 1):
        horizon = state["next_id"] if schedule.passes else NO_HORIZON
        for shares in _rounds(rules, schedule, state["end"]):
            # One worker feeds the plot, with the counts of the whole table.
            works = [
                Work(params={**shared, **share, "horizon": horizon, "plotted": None if number else plotted})
                for number, share in enumerate(shares)
            ]
            results = [result.data for result in runner.map(work_on_table, works)]
            plotted, ending = results[0]["plotted"], Ending.of_all([each["ending"] for each in results])
            if ending not in (Ending.SETTLED, Ending.LOCKED):
                return ending, plotted
        state, before = results[0], state
        if ending == Ending.LOCKED or not schedule.passes or state["rewrites"] == before["rewrites"]:
            return ending, plotted
    return Ending.PASSES, plotted


def _rounds(rules: Sequence[Rule], schedule: Schedule, end: int) -> Iterator[list[dict[str, Any]]]:
    """The workers' shares. After a shared round, one worker takes whatever fell between the shares."""
    texts, workers = [rule.as_json() for rule in rules], range(schedule.workers)
    if schedule.random:
        yield [
            {"rules": texts, "seed": schedule.seed * len(workers) + each, "share_rules": schedule.share_rules}
            for each in workers
        ]
        return
    if len(workers) > 1 and schedule.share_rules:
        yield [{"rules": texts[each % len(texts) :: len(workers)], "share_rules": True} for each in workers]
    elif len(workers) > 1:
        edges = [end * each // len(workers) for each in workers] + [LAST_KEY]
        yield [{"rules": texts, "start": edges[each], "stop": edges[each + 1]} for each in workers]
    yield [{"rules": texts}]


@contextlib.contextmanager
def _own_connection(context: Context) -> Iterator[None]:
    """A local runner's threads end with their batch, and would leave their connections open."""
    borrowed = isinstance(context, LocalRunner) and connection.connection is None
    try:
        yield
    finally:
        if borrowed:
            connection.close()


def job_of(context: Context) -> Job | None:
    job_id = getattr(context, "job_id", None)
    return None if job_id is None else Job.objects.get(pk=job_id)


def open_in_step(context: Context, circuit: Circuit, durable: bool) -> TableRow:
    """The table belongs to the step's job, or outside a job to the local user."""
    job = job_of(context)
    if job is None:
        return open_table(circuit, local_user().pk, durable=durable)
    TableRow.objects.filter(job=job).delete()
    rows = circuit.counts.operations + 2 * (circuit.root.qubits + circuit.root.clbits)
    check_storage(job.owner, BYTES_A_ROW * rows)
    try:
        return open_table(
            circuit, job.owner_id, job.pk, durable, lambda share: context.report(progress=share)
        )
    finally:
        # The job may have ended, and dropped its tables, just before this one was made.
        TableRow.objects.filter(job=job).exclude(job__status__in=Job.ACTIVE).delete()


@step("open_for_job", version=None)
def open_for_job(context: Context, root: Block, layout: dict[str, Any]) -> Result:
    table = open_in_step(context, Circuit(Layout.from_json(layout), root), durable=False).pk
    return Result(data={"table": table, **state_of(table, root.counts)})


class _Assignment(NamedTuple):
    """One worker's share of a round, and when it must end."""

    horizon: int
    deadline: float | None
    seconds: float | None
    largest: int
    seed: int | None = None
    share_rules: bool = False
    start: int = 0
    stop: int = LAST_KEY

    @property
    def alone(self) -> bool:
        return self.seed is None and not self.share_rules and (self.start, self.stop) == (0, LAST_KEY)


@step("work_on_table", version=None)
def work_on_table(
    context: Context, table: int, rules: list[dict[str, Any]], plotted: dict[str, int] | None, **given: Any
) -> Result:
    """Safe to run twice, or to kill: every batch is atomic, and keeps the circuit's meaning."""
    own = _Assignment(**given)
    with _own_connection(context):
        worker = Worker(table, [Rule.from_json(rule) for rule in rules], own.horizon, own.alone)
        sampler = Sampler(context, plotted or {}, (lambda: counts_of(table)) if plotted else None)
        ending = _work(context, table, worker, sampler, own)
        return Result(data={"ending": ending.value, "plotted": sampler.latest, **_now(table)})


def _work(context: Context, table: int, worker: Worker, sampler: Sampler, own: _Assignment) -> Ending:
    until = own.deadline and time.monotonic() + own.deadline - _now(table)["time"]
    batches = (
        worker.settle(own.start, own.stop) if own.seed is None else worker.wander(own.seed, own.share_rules)
    )
    with contextlib.closing(batches):
        while not context.stopping():
            share = 1 - (until - time.monotonic()) / own.seconds if until and own.seconds else None
            if share and share >= 1:
                return Ending.TIME
            if worker.size > own.largest:
                return Ending.SIZE
            sampler.offer(share)
            if next(batches, True):
                return Ending.LOCKED if worker.gave_up else Ending.SETTLED
    return Ending.STOPPED


@step("apply_one", version=None)
def apply_one(context: Context, table: int, rule: dict[str, Any], gate: int) -> Result:
    chosen = Rule.from_json(rule)
    wanted = not is_lost(table) and not rewrites_in(table).total()
    if wanted and Table(TableRow.objects.get(pk=table)).apply(chosen, gate) is None:
        raise no_match(chosen, gate)
    return Result()


@step("read_back", version=None)
def read_back(context: Context, table: int, plotted: dict[str, int], opened: dict[str, int]) -> Result:
    if is_lost(table):
        context.report(change_between(plotted, opened))
        return Result()
    root = read_table(TableRow.objects.get(pk=table), context.keep, context.report).root
    context.report(change_between(plotted, series_of(root.counts)))
    return Result((root,), dict(rewrites_in(table)))
