"""A simulation: how busy one optimise job keeps hundreds of workers whose steps only wait.

PostgreSQL, Redis, the leases, the sweepers and the job's own planning are real: `optimize --effort fast` with its
proof, on a tree of the full size. A worker is a thread with its two connections, in a process of eight and a spare. In
place of Celery it takes its wake-ups from Redis itself.

The gates are made up. A leaf holds a few, and claims the counts of a full one. A step that would read them waits
instead, and only that waiting counts as busy.

Real workers plan sections on cores of their own, which this machine does not have. So a small job is run first, whose
sections are planned and walked by the real code. Each section of the large job then adds the same batches, and holds
its worker for as long as that planning took. Listing the leaves of a section is timed and replayed in the same way.
"""

import argparse
import contextlib
import functools
import gc
import multiprocessing
import os
import sys
import threading
import time
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import Any

from benchmarks.measure import Targets, print_table, temporary_store
from circuits.engine.algorithms.random_circuits import random_circuit
from circuits.engine.equivalence.proof import Proof
from circuits.engine.equivalence.structure.pieces import Finding, prove_piece
from circuits.engine.equivalence.structure.whole import plan_proof, prove_section
from circuits.engine.estimate.counting.steps import logical_counts
from circuits.engine.ir.counts import Counts
from circuits.engine.optimize.reducing import optimize_section
from circuits.engine.optimize.steps import optimize_window
from circuits.engine.runtime.bundles import bundle
from circuits.engine.runtime.flatness import list_blocks
from circuits.engine.runtime.planner.pieces import WINDOW, Replacement
from circuits.engine.runtime.planner.rounds import section_result
from circuits.engine.runtime.planner.windows import SECTION
from circuits.engine.runtime.stats import final_depth, levels_from_zero
from circuits.engine.runtime.steps import Context, LocalRunner, Result, Runner, Step, Work, step
from circuits.engine.tree.assemble import FAN_OUT, composite_call
from circuits.engine.tree.blocks import LEAF_GATES, Block, Composite, KeepAll, Leaf
from circuits.engine.tree.circuit import Circuit, Layout
from circuits.engine.tree.codec import Encoded
from circuits.jobs.kinds.optimize import Optimize

_PROCESSES = 8
_WARM_UP_SECTIONS = 4
_QUBITS, _GATES_HELD = 64, 512
_REPORTS = 6
"""About as many as a real window makes."""


class _HollowLeaf(Leaf):
    """The same few gates as every other, with a number of its own in its header."""

    def __init__(self, model: Block, content: bytes, counts: Counts, number: int) -> None:
        super().__init__(model.gates(), model.qubits, model.clbits)
        self._content = b'{"number":%d,' % number + content[1:]
        self.counts, self.depth_bound = counts, model.depth_bound

    def encoded(self) -> Encoded:
        return Encoded([self._content])


def hollow_circuit(windows: int, keep_all: KeepAll) -> Circuit:
    """With the tree that `pandora generate random` makes."""
    (call,) = random_circuit(_QUBITS, _GATES_HELD, 0, LocalRunner()).root.calls()
    counts = Counts.total([(call.block.counts, LEAF_GATES // _GATES_HELD)])
    leaf = functools.partial(
        _HollowLeaf, call.block, b"".join(map(bytes, call.block.encoded().sections)), counts
    )
    leaves, calls = windows * WINDOW // LEAF_GATES, []
    for start in range(0, leaves, FAN_OUT):
        numbers = range(start, min(start + FAN_OUT, leaves))
        gathered = composite_call([replace(call, block=leaf(number)) for number in numbers])
        calls.append(replace(gathered, block=keep_all([gathered.block])[0]))
    return Circuit(Layout.plain(_QUBITS), Composite(calls, _QUBITS, 0))


@dataclass
class _Waiting:
    seconds: float = 0.0

    def then(
        self, function: Callable[..., Result], context: Context, *blocks: Block, **params: Any
    ) -> Result:
        end = time.monotonic() + self.seconds
        for left in reversed(range(_REPORTS)):
            time.sleep(max(end - left * self.seconds / _REPORTS - time.monotonic(), 0))
            context.stopping()
            context.report({"gates": left - _REPORTS})
        return function(context, *blocks, **params)


def _stand_in(real: Step, function: Callable[..., Result]) -> None:
    object.__setattr__(real, "function", function)


@step("simulated_work", version=1)
def simulated_work(context: Context, place: list[Any]) -> Result:
    """A window, a seam or a bundle of proofs within a section. Its result is remembered, as theirs are."""
    return Result(data=place)


@step("simulated_walk", version=None)
def simulated_walk(context: Context, place: list[Any]) -> Result:
    return Result(data=place)


def make_steps_wait(waiting: _Waiting) -> list[str]:
    """Return the names of those that do."""
    results: dict[Step, Callable[..., Result]] = {
        optimize_window: _shortened,
        bundle: bundle.function,
        simulated_work: simulated_work.function,
        logical_counts: lambda *_, **__: Result(),
        levels_from_zero: lambda *_: Result(data=[[0] * _QUBITS] * 2),
        final_depth: lambda *_, **__: Result(data=0),
    }
    for each, function in list(results.items()):
        _stand_in(each, functools.partial(waiting.then, function))
    _stand_in(prove_piece, lambda *_, **__: Result(data=Finding(Proof()).as_json()))
    return [each.name for each in results]


def _shortened(context: Context, window: Block, **_: Any) -> Result:
    """The window less a sixth of its leaves."""
    calls = list(window.calls())
    del calls[1 :: min(len(calls), 6)]
    after = Composite(calls, window.qubits, window.clbits)
    context.report({"gates": after.counts.lowered - window.counts.lowered})
    return Result((after,), {"two_qubit": window.counts.two_qubit})


@dataclass(frozen=True)
class Script:
    """What a step that plans did for one section."""

    batches: list[tuple[str, int]]
    seconds: list[float]
    """Of its planning before each batch, and after the last."""
    walk_seconds: float

    def add_batches(self, runner: Runner, section: Block) -> None:
        for stage, (name, tasks) in enumerate(self.batches):
            works = [
                Work(params={"place": [section.key.hex(), name, stage, index]}) for index in range(tasks)
            ]
            runner.map(simulated_walk if name == plan_proof.name else simulated_work, works)


def recorded_scripts(user: Any) -> dict[str, Script]:
    """From the second section of a job that this process does, so that nothing is loaded for the first time."""
    from circuits.jobs import lifecycle, storing
    from circuits.jobs.kinds import KINDS
    from circuits.jobs.queue.claiming import claim
    from circuits.jobs.queue.execution import carry_out
    from circuits.store.models import Memo

    source = storing.store(user, "recorded", functools.partial(hollow_circuit, 3 * SECTION))
    job, seconds = lifecycle.submit(user, Optimize("fast"), [source]), defaultdict(list)
    while task := claim():
        start = time.perf_counter()
        carry_out(task, KINDS, expendable=False)
        seconds[task.pk].append(time.perf_counter() - start)
    _require_proved(job)
    Memo.objects.all().delete()
    listings = [seconds[each.pk][0] for each in job.tasks.filter(step=list_blocks.name)]
    scripts = {list_blocks.name: Script([], [max(listings[1:])], 0)}
    for name in (optimize_section.name, prove_section.name):
        planner = job.tasks.get(step=name, index=1)
        tasks = job.tasks.filter(parent=planner.pk).order_by("stage")
        sizes = Counter(tasks.values_list("stage", "step"))
        walks = sum(seconds[each.pk][0] for each in tasks.filter(step=plan_proof.name))
        scripts[name] = Script(
            [(its_step, size) for (_, its_step), size in sizes.items()], seconds[planner.pk], walks
        )
    return scripts


def _require_proved(job: Any) -> None:
    job.refresh_from_db()
    if job.report.get("proof") != "proved":
        sys.exit(f"{job} is {job.status}: {job.error or job.report.get('not_proved_because')}")


def follow_scripts(scripts: dict[str, Script]) -> None:
    from circuits.jobs import worker
    from circuits.jobs.queue.execution import carry_out

    def optimised(runner: Runner, section: Block, **_: Any) -> Result:
        scripts[optimize_section.name].add_batches(runner, section)
        return _section_result(section, sum(tasks for _, tasks in scripts[optimize_section.name].batches))

    def proved(runner: Runner, before: Block, *_: Block, **__: Any) -> Result:
        scripts[prove_section.name].add_batches(runner, before)
        return Result(data=Finding(Proof()).as_json())

    def listed(context: Context, composite: Block) -> Result:
        leaves = composite.counts.operations // LEAF_GATES
        return Result(data=[f"{composite.key[-4:].hex()}{number:04x}" for number in range(leaves)])

    def after_its_time(task: Any, *arguments: Any, **options: Any) -> None:
        if task.step in scripts:
            time.sleep(scripts[task.step].seconds[: task.attempts][-1])
        elif task.step == simulated_walk.name:
            time.sleep(scripts[prove_section.name].walk_seconds)
        carry_out(task, *arguments, **options)

    _stand_in(optimize_section, optimised)
    _stand_in(prove_section, proved)
    _stand_in(list_blocks, listed)
    vars(worker)["carry_out"] = after_its_time


def _section_result(section: Block, windows: int) -> Result:
    """As much for the job's planner to read as a real one: as many hints, and as many leaves, with the ends loose."""
    first, *others = section.calls()
    leaves = list(first.body())
    middle = Composite([composite_call(leaves[3:-2]), *others], section.qubits, section.clbits)
    after = Composite([*leaves[:2], middle.as_call(), *leaves[-2:]], section.qubits, section.clbits)
    hints = [Replacement(leaves[2 * at].block, leaves[2 * at + 1].block) for at in range(windows)]
    return section_result(
        after, [*hints, Replacement(section, after)], {"two_qubit": section.counts.two_qubit}
    )


def _be_a_worker(processes: int) -> None:
    import redis
    from django.conf import settings

    from circuits.jobs.queue.leases import Worker, process_name
    from circuits.jobs.worker import sweep_for_ever, work_while_tasks_wait

    worker = Worker(process_name(), processes)
    broker = redis.Redis.from_url(settings.REDIS_URL.replace("redis+socket", "unix"), socket_timeout=None)

    def answer_wake_ups() -> None:
        while broker.brpop(["pandora"]):
            work_while_tasks_wait(worker)

    for _ in range(processes + 1):
        threading.Thread(target=answer_wake_ups, daemon=True).start()
    sweep_for_ever(worker)


@contextlib.contextmanager
def simulated_workers(count: int) -> Iterator[None]:
    from django.db import connections

    from circuits.jobs.queue.presence import workers_online

    connections.close_all()
    # Or each process would copy all the memory that the collector looks through.
    gc.freeze()
    fork = multiprocessing.get_context("fork")
    sizes = [min(_PROCESSES, count - done) for done in range(0, count, _PROCESSES)]
    with contextlib.ExitStack() as stack:
        for size in sizes:
            process = fork.Process(target=_be_a_worker, args=(size,), daemon=True)
            process.start()
            stack.callback(process.join)
            stack.callback(process.kill)
        while len(workers_online()) < len(sizes):
            time.sleep(0.1)
        yield


def simulate(user: Any, windows: int, workers: int) -> tuple[Any, int]:
    """The job, and the most connections that were seen. A small job goes first, so that no worker starts cold."""
    from django.db import connection

    from circuits.jobs import lifecycle, storing
    from circuits.jobs.worker import run_next_task
    from circuits.store.models import Memo

    sizes, most = {"small": _WARM_UP_SECTIONS * SECTION, "large": windows}, 0
    sources = [
        storing.store(user, name, functools.partial(hollow_circuit, size)) for name, size in sizes.items()
    ]
    while run_next_task():
        pass
    with simulated_workers(workers), connection.cursor() as cursor:
        for source in sources:
            Memo.objects.all().delete()
            job = lifecycle.submit(user, Optimize("fast"), [source])
            while job.tasks.filter(open=True).exists():
                time.sleep(0.5)
                cursor.execute("SELECT sum(numbackends) FROM pg_stat_database")
                most = max(most, *cursor.fetchone())
            _require_proved(job)
    return job, most


def print_batches(job: Any) -> None:
    """Those of the job's own planner, each with the planning before it."""
    from django.db.models import Count, Max, Min

    tasks = job.tasks.filter(parent=job.tasks.get(index=-1).pk).values_list("stage", "step").order_by("stage")
    rows, last = [], job.created
    for _, name, size, start, end in tasks.annotate(Count("pk"), Min("created"), Max("finished")):
        rows.append(
            [name, size, f"{(start - last).total_seconds():.2f}", f"{(end - start).total_seconds():.2f}"]
        )
        last = end
    rows.append(["the new version", "", f"{(job.finished - last).total_seconds():.2f}", ""])
    print_table("simulated-fleet", ["Batch", "Tasks", "Planning before it, s", "Seconds"], rows)


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("--workers", type=int, default=200)
    parser.add_argument("--sections", type=int, default=100, help=f"of {SECTION} windows each")
    parser.add_argument("--seconds", type=float, default=1.5, help="that a step waits")
    parser.add_argument(
        "--small", action="store_true", help="6 sections, which are too few to meet the target"
    )
    arguments, targets, waiting = parser.parse_args(), Targets(), _Waiting()
    windows, workers = SECTION * (6 if arguments.small else arguments.sections), arguments.workers
    os.environ["PANDORA_CONNECTIONS"] = str(5 * workers // 2 + 40)
    with temporary_store():
        from circuits.store.library import local_user

        working = make_steps_wait(waiting)
        scripts = recorded_scripts(local_user())
        print(*(f"{name}: {script}" for name, script in scripts.items()), sep="\n", end="\n\n")
        follow_scripts(scripts)
        waiting.seconds = arguments.seconds
        job, connections = simulate(local_user(), windows, workers)
        print_batches(job)
        steps, seconds = (
            job.tasks.filter(step__in=working).count(),
            (job.finished - job.created).total_seconds(),
        )
        print(
            f"{windows:,} windows, {steps:,} steps, {job.samples.count():,} samples, {connections} connections."
        )
        busy = steps * waiting.seconds / workers / seconds
        targets.check(
            busy >= 0.8, f"one job keeps {workers} simulated workers 80% busy ({busy:.1%} of {seconds:.1f} s)"
        )
    targets.exit()


if __name__ == "__main__":
    main()
