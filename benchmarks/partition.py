"""The partitioner at 200 gates and 100 T: its quality, its speed, and the stages of the paper's Figure 5."""

import argparse
import csv
import threading
from collections.abc import Iterable
from typing import Any

from benchmarks.measure import (
    Targets,
    best_seconds,
    corpus,
    print_table,
    run_process,
    seconds,
    temporary_store,
)
from benchmarks.partition_peers import MAX_GATES, MAX_T, plain_gates, sliced, union_find
from circuits.engine.formats.reading import read_file
from circuits.engine.partition.output import export
from circuits.engine.partition.output.streaming import batches
from circuits.engine.runtime.steps import LocalRunner
from circuits.jobs.kind import JobKind
from circuits.jobs.kinds.compile import Compile
from circuits.jobs.kinds.generate import Generate
from circuits.jobs.kinds.partition import Partition

REQUEST = Partition(max_gates=MAX_GATES, max_t=MAX_T)
LOWER = Compile(to="clifford+t", logical_and="off")
PYTHON_GATES = 200_000
STREAMED_PARTS = 20_000


def quality(targets: Targets) -> None:
    """Each circuit as it is written and lowered to Clifford+T, wherever that has over 5,000 gates."""
    rows, cuts = [], {"as written": [0, 0], "lowered": [0, 0]}
    with (corpus() / "peers.csv").open() as file:
        names = [row["file"] for row in csv.DictReader(file)]
    for name in names:
        runner = LocalRunner()
        written = read_file(corpus() / name, runner.keep)
        if written.counts.lowered <= 5000:
            continue
        for form, circuit in zip(cuts, [written, LOWER.run(runner, [written]).circuit], strict=True):
            if circuit.counts.gates > 5000:
                report, (_, sliced_cuts) = REQUEST.run(runner, [circuit]).report, sliced(plain_gates(circuit))
                cuts[form] = [cuts[form][0] + report["cut_wires"], cuts[form][1] + sliced_cuts]
                excess = report["parts"] / report["fewest_parts"]
                counts = [report["gates"], report["parts"], excess, report["cut_wires"], sliced_cuts]
                rows.append([name.split("/")[1].rsplit(".")[0], form, *counts, report["classes"]])
    worst = max(row[4] for row in rows)
    header = ["Circuit", "Form", "Gates", "Parts", "÷ fewest", "Cut wires", "Slicing cuts", "Classes"]
    print_table("partition-quality", header, [[*row[:4], f"{row[4]:.3f}", *row[5:]] for row in rows])
    targets.check(worst <= 1.25, f"at most 1.25 times the fewest possible parts: {worst:.3f} at worst")
    for form, (ours, theirs) in cuts.items():
        targets.check(ours <= theirs, f"{form}, no more cut wires than slicing: {ours:,} against {theirs:,}")


def run_job(request: JobKind, *versions: Any, workers: int = 1) -> Any:
    """From its submission to its end, with threads for workers."""
    from django.db import connection

    from circuits.jobs.lifecycle import submit
    from circuits.jobs.worker import run_next_task
    from circuits.store.library import local_user

    job, ended = submit(local_user(), request, versions), threading.Event()

    def assist() -> None:
        while not ended.is_set():
            if not run_next_task(job.pk):
                ended.wait(0.01)
        connection.close()

    threads = [threading.Thread(target=assist) for _ in range(workers - 1)]
    for thread in threads:
        thread.start()
    while job.active:
        if not run_next_task(job.pk):
            job.refresh_from_db()
            ended.wait(0.005 * job.active)
    ended.set()
    for thread in threads:
        thread.join()
    assert job.status == "done", job.error
    return job


def drain(items: Iterable[object]) -> None:
    for _ in items:
        pass


def millions(gates: float, time: float) -> str:
    rate = gates / time / 1e6
    return f"{rate:,.0f}" if rate >= 100 else f"{rate:.3g}"


def speed(targets: Targets, gates: int, widths: list[int]) -> None:
    """On random circuits, in which no block repeats, so that every gate is read and cut."""
    from circuits.store.library import open_version

    rows = []
    for qubits in widths:
        version = run_job(Generate("random", qubits=qubits, gates=gates), workers=2).result
        read, one, two = best_seconds(
            lambda version=version: drain(open_version(version).runs()),
            lambda version=version: run_job(REQUEST, version),
            lambda version=version: run_job(REQUEST, version, workers=2),
            rounds=1,
        )
        plain: list[Any] = []
        listing = seconds(lambda: plain.extend(plain_gates(open_version(version), PYTHON_GATES)))  # noqa: B023
        uniting = seconds(lambda plain=plain: union_find(plain))
        python = (listing + uniting) * gates / len(plain)
        rates = [millions(gates, time) for time in (read, one, two, python)]
        rows.append([qubits, *rates, millions(len(plain), uniting)])
        for label, time in (("one worker", one), ("two workers", two)):
            claim = f"{qubits} qubits, {label}"
            targets.check(3 * read >= time, f"{claim}: a third of the speed of reading: {read / time:.2f}")
            targets.check(python >= 100 * time, f"{claim}: 100 times plain Python: {python / time:.0f}")
    header = [
        "Qubits",
        "Reading",
        "Job, one worker",
        "Job, two workers",
        "Python",
        "Python's union-find alone",
    ]
    print(f"Millions of gates a second, on {gates:,} random gates")
    print_table("partition-speed", header, rows)
    streaming(run_job(REQUEST, version, workers=2))


def streaming(job: Any) -> None:
    from circuits.store.partitionings import open_partitioning

    parts = min(STREAMED_PARTS, job.report["parts"])
    gates = job.report["gates"] * parts / job.report["parts"]
    ways = {"Python iterator": batches, "JSON lines": export.json_lines, "Zip": export.zip_pieces}
    times = [seconds(lambda way=way: drain(way(open_partitioning(job), 0, parts))) for way in ways.values()]
    rows = [
        [name, millions(gates, time), round(parts / time)] for name, time in zip(ways, times, strict=True)
    ]
    print_table(
        "partition-output", ["OpenQASM out, one core", "Million gates a second", "Parts a second"], rows
    )


def memory(targets: Targets, gates: int) -> None:
    from django.db.models import Sum
    from django.db.models.functions import Length

    from circuits.store.models import Attachment

    rows = []
    for size in (gates // 4, gates):
        version = run_job(Generate("random", gates=size), workers=2).result
        process = run_process("pandora", "partition", version.circuit.name)
        stored = Attachment.objects.filter(job__source=version).aggregate(size=Sum(Length("data")))["size"]
        rows.append([size, round(process.megabytes), f"{stored / size:.2f}"])
    print_table(
        "partition-memory", ["Random gates on 32 qubits", "Peak memory, MB", "Stored bytes a gate"], rows
    )
    targets.check(rows[1][1] <= 1.5 * rows[0][1], "four times the gates take at most 1.5 times the memory")


def hubbard(cases: list[str]) -> None:
    """Building and compiling store their blocks as they go, so insertion is no stage of its own."""
    from circuits.store.partitionings import open_partitioning

    rows = []
    for case in cases:
        size, steps = map(int, case.split("x"))
        jobs = [run_job(Generate("hubbard", size=size, steps=steps), workers=2)]
        jobs.append(run_job(Compile(to="clifford+t"), jobs[0].result, workers=2))
        jobs.append(run_job(REQUEST, jobs[1].result, workers=2))
        report, partitioning = jobs[2].report, open_partitioning(jobs[2])
        parts = min(STREAMED_PARTS, report["parts"])
        out = seconds(lambda: drain(batches(partitioning, 0, parts)))  # noqa: B023
        cut = sum(stop - start for start, stop in partitioning.plan.spans)
        times = [f"{(job.finished - job.created).total_seconds():.2f}" for job in jobs]
        rate = millions(report["gates"] * parts / report["parts"], out)
        rows.append(
            [f"{size}×{size}", steps, report["gates"], cut, report["parts"], report["classes"], *times, rate]
        )
    header = ["Lattice", "Steps", "Gates", "Operations cut", "Parts", "Classes"]
    print_table(
        "partition-hubbard",
        [*header, "Build, s", "Compile, s", "Partition, s", "Out, million gates a second"],
        rows,
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", choices=["quality", "speed", "memory", "hubbard"])
    parser.add_argument("--gates", type=int, default=100_000_000, help="of the random circuits")
    parser.add_argument(
        "--qubits", type=int, nargs="+", default=[16, 32, 1000], help="of the random circuits"
    )
    cases = ["10x1", "30x1", "100x1", "10x65000", "100x10", "100x860", "300x95"]
    parser.add_argument("--hubbard", nargs="+", default=cases, metavar="SIZExSTEPS")
    options, targets = parser.parse_args(), Targets()
    if options.only in (None, "quality"):
        quality(targets)
    if options.only != "quality":
        with temporary_store():
            # Loads the kernels.
            run_job(REQUEST, run_job(Compile(), run_job(Generate("hubbard")).result).result)
            if options.only in (None, "speed"):
                speed(targets, options.gates, options.qubits)
            if options.only in (None, "memory"):
                memory(targets, options.gates)
            if options.only in (None, "hubbard"):
                hubbard(options.hubbard)
    targets.exit()


if __name__ == "__main__":
    main()
