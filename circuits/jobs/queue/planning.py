"""Running an algorithm as a task: it is replayed from its start until it needs a new batch of steps.

The algorithm is a job kind's `run`, or a step that plans. Its task holds no worker while it awaits a batch.
"""

import hashlib
import inspect
import json
from collections import defaultdict
from collections.abc import Sequence
from functools import cached_property
from typing import Any

from django.db import transaction
from django.db.models import QuerySet
from django.db.models.functions import Now

from circuits.engine.estimate.counting.steps import shared_counts
from circuits.engine.runtime.attachments import Attachments
from circuits.engine.runtime.stats import shared_stats
from circuits.engine.runtime.steps import Result, Series, Step, Stopped, Work, stable_name, step_named
from circuits.engine.tree.blocks import Block
from circuits.jobs.kind import JobKind, full_report
from circuits.jobs.queue import transitions
from circuits.jobs.queue.batches import add_batch
from circuits.jobs.queue.leases import Lease, still_ours
from circuits.jobs.queue.memo_names import memo_name
from circuits.jobs.queue.plot import add_move, draw, draw_unless_busy, settle_plot
from circuits.store.attachments import JobAttachments
from circuits.store.blocks import JobBlocks, fetch
from circuits.store.library import add_version, open_version, stats_of
from circuits.store.models import Job, Memo, PlotMove, Task


class Awaiting(BaseException):
    """Unwinds an algorithm that has added a batch, whatever exceptions it handles itself."""


def plan(task: Task, kind: type[JobKind], lease: Lease) -> None:
    """Add the job's next batch of tasks, or, if it needs no more, its result."""
    job, runner = task.job, Replay(task, lease)
    draw_unless_busy(job.pk)
    inputs = [open_version(version) for version in job.inputs]
    outcome = kind(**job.params).run(runner, inputs)
    circuit = outcome.circuit and outcome.circuit.with_root(runner.keep(outcome.circuit.root))
    # Before the stats, which would be worked out again when the step has finished.
    counts = shared_counts(circuit, runner) if circuit else None
    stats = shared_stats(circuit, runner) if circuit else None
    before = stats_of(job.source) if circuit and job.source and not job.name else None
    report = full_report(outcome, inputs[0] if inputs else None, before, stats)
    with transaction.atomic():
        locked, version = _close_with_its_job(task, lease), None
        if circuit and stats:
            version = add_version(
                locked, circuit, stats, counts, outcome.proof.state if outcome.proof else ""
            )
        if before and stats:
            settle_plot(locked, before, stats)
        locked.report = report
        locked.save(update_fields=["report"])
        transitions.end(job.pk, Job.Status.DONE)
        transitions.start_next(locked, version)


def _close_with_its_job(task: Task, lease: Lease) -> Job:
    """Within a transaction: mark the task finished and return its job, locked. Only one attempt can."""
    job = transitions.locked_if_active(task.job_id)
    lease.end()
    if job is None or not still_ours(task).update(open=False, progress=1, finished=Now()):
        raise Stopped
    return job


def is_outdated(task: Task) -> bool:
    """Whether the first release made the task for a step that is gone, or whose version or parameters differ."""
    if stable_name(task.step) == task.step:
        return False
    inputs = {key: task.work[key] for key in ("blocks", "params")}
    try:
        step = step_named(task.step)
        inspect.signature(step.function).bind(None, *inputs["blocks"], **inputs["params"])
    except (KeyError, TypeError):
        return True
    return bool(task.work["memo"] != (None if step.version is None else _memo_key(step, inputs).hex()))


@transaction.atomic
def start_afresh(task: Task, lease: Lease) -> None:
    """Drop all that the task's job has done, and plan it again."""
    job = _close_with_its_job(task, lease)
    for rows in (job.tasks, job.samples, PlotMove.objects.filter(job=job)):
        rows.all().delete()
    JobAttachments(job.pk).discard("")
    Job.objects.filter(pk=job.pk).update(series={})
    transitions.start(job)


def keys_of(record: dict[str, Any]) -> list[bytes]:
    """The blocks named by a task's `work` or `result`."""
    return [bytes.fromhex(key) for key in record["blocks"]]


class Replay:
    """The runner of a task that plans."""

    def __init__(self, planner: Task, lease: Lease) -> None:
        self._planner, self._lease = planner, lease
        self._blocks = JobBlocks(planner.job_id)
        self.attachments: Attachments = JobAttachments(planner.job_id)
        self._stage = 0

    def keep(self, block: Block) -> Block:
        self._lease.check()
        return self._blocks.keep(block)

    def plot_from(self, start: Series) -> None:
        if self._planner.job.series:
            return
        with transaction.atomic():
            job = transitions.locked_if_active(self._planner.job_id)
            if job and not job.series:
                add_move(job.pk, start)
                draw(job)

    def map(self, step: Step, works: Sequence[Work]) -> list[Result]:
        if not works:
            return []
        self._lease.check()
        records = self._earlier.pop(self._stage, [])
        if not records:
            records = [(task.step, task.result) for task in self._add_batch(step, works)]
        elif [name for name, _ in records] != [step.name] * len(works):
            self._adopt(list(self._tasks.filter(stage=self._stage)), step, works)
        self._stage += 1
        return results_of([result for _, result in records])

    @property
    def _tasks(self) -> QuerySet[Task]:
        return Task.objects.filter(job=self._planner.job_id, parent=self._planner.pk).order_by(
            "stage", "index"
        )

    @cached_property
    def _earlier(self) -> dict[int, list[tuple[str, Any]]]:
        """By stage, the step and the result of each task. A deep tree takes a hundred batches, and as many replays."""
        batches = defaultdict(list)
        for stage, name, result in self._tasks.values_list("stage", "step", "result"):
            batches[stage].append((name, result))
        return batches

    def _adopt(self, batch: list[Task], step: Step, works: Sequence[Work]) -> None:
        """Accept a batch of the first release if it did the same work. If not, the job starts afresh."""
        if all(stable_name(task.step) == task.step for task in batch):
            raise RuntimeError("the job's algorithm did not repeat its earlier steps")
        wanted = [[step.name, _inputs(work)] for work in works]
        done = [
            [stable_name(task.step), {key: task.work[key] for key in ("blocks", "params")}] for task in batch
        ]
        if _meaning(done) != _meaning(wanted) or any(map(is_outdated, batch)):
            start_afresh(self._planner, self._lease)
            raise Awaiting

    def _add_batch(self, step: Step, works: Sequence[Work]) -> list[Task]:
        """It returns only if all the results are remembered."""
        self._blocks.keep_all([block for work in works for block in work.blocks])
        tasks = [
            Task(
                job_id=self._planner.job_id,
                parent=self._planner.pk,
                stage=self._stage,
                index=index,
                step=step.name,
                work=_record(step, work),
                gates=0 if step.plans else work.gates or sum(block.counts.gates for block in work.blocks),
            )
            for index, work in enumerate(works)
        ]
        if step.version is not None:
            self._answer_from_memory(tasks)
        if awaited := any(task.open for task in tasks):
            # Its row is locked from here on, and then given up.
            self._lease.end()
        add_batch(self._planner, tasks)
        if awaited:
            raise Awaiting
        return tasks

    def _answer_from_memory(self, tasks: list[Task]) -> None:
        wanted = [bytes.fromhex(task.work["memo"]) for task in tasks if task.work["memo"]]
        memos = live_memos(self._planner.job, wanted)
        for task in tasks:
            if memo := memos.get(bytes.fromhex(task.work["memo"] or "")):
                task.result, task.change = memo.result, memo.change
                task.open, task.remembered, task.progress = False, True, 1


def _meaning(work: object) -> object:
    """As JSON, without the summaries of rules, which only describe them."""
    return json.loads(json.dumps(work), object_hook=lambda fields: fields | {"summary": None})


def _record(step: Step, work: Work) -> dict[str, Any]:
    memo = None if step.version is None else memo_key(step, work).hex()
    return {**_inputs(work), "weight": work.weight, "memo": memo}


def live_memos(job: Job, keys: Sequence[bytes]) -> dict[bytes, Memo]:
    """The owner's earlier results whose blocks still exist, which the job then holds."""
    memos = Memo.objects.filter(owner_id=job.owner_id, key__in=keys)
    alive = JobBlocks(job.pk).hold({key for memo in memos for key in keys_of(memo.result)})
    return {bytes(memo.key): memo for memo in memos if alive.issuperset(keys_of(memo.result))}


def results_of(records: Sequence[Any]) -> list[Result]:
    """From the `result` of tasks or of memos."""
    blocks = fetch([key for record in records for key in keys_of(record)])
    return [
        Result(tuple(blocks[key] for key in keys_of(record)), record["data"], "stopped" in record)
        for record in records
    ]


def record_of(result: Result) -> dict[str, Any]:
    return {"blocks": [block.key.hex() for block in result.blocks], "data": result.data}


def memo_key(step: Step, work: Work) -> bytes:
    return _memo_key(step, _inputs(work))


def _memo_key(step: Step, inputs: dict[str, Any]) -> bytes:
    return hashlib.sha256(
        json.dumps([memo_name(step.name), step.version, inputs], sort_keys=True).encode()
    ).digest()


def _inputs(work: Work) -> dict[str, Any]:
    return {"blocks": [block.key.hex() for block in work.blocks], "params": dict(work.params)}
