"""Storing gates as blocks against COPY of one row a gate, each from one process, and what a window costs PostgreSQL.

The rows are those of the Pandora paper: an id, a type, a parameter, and three links each way. They are ready in memory
before the clock starts, as the blocks' gates are.
"""

import argparse
from collections.abc import Callable
from typing import Any

import numpy as np
from django.db import connection, transaction

from benchmarks.fleet import Fleet, generate
from benchmarks.measure import Targets, print_table, seconds, temporary_store
from circuits.engine.ir.gate_array import Gates
from circuits.engine.ir.records import NONE
from circuits.engine.runtime.steps import LocalRunner
from circuits.engine.tree.assemble import assemble
from circuits.engine.tree.blocks import LEAF_GATES

_TABLE = """
    DROP TABLE IF EXISTS gate_row;
    CREATE TABLE gate_row (
        id bigint PRIMARY KEY, prev_1 bigint, prev_2 bigint, prev_3 bigint, type smallint, param real,
        next_1 bigint, next_2 bigint, next_3 bigint)"""


def _one(query: str) -> Any:
    with connection.cursor() as cursor:
        cursor.execute(query)
        return cursor.fetchone()[0] if cursor.description else None


def _random_gates(count: int, seed: int) -> list[Gates]:
    return list(generate(count, seed).run(LocalRunner(1), []).circuit.runs())


def _rows(runs: list[Gates]) -> list[list[Any]]:
    rows: list[list[Any]] = []
    last: dict[int, tuple[int, int]] = {}
    for number, (kind, *wires) in enumerate(
        np.concatenate([run.ops[["kind", "a", "b", "c"]] for run in runs]).tolist()
    ):
        rows.append([number, None, None, None, kind, 0.0, None, None, None])
        for port, wire in enumerate(wires):
            if wire in last:
                before, its_port = last[wire]
                rows[number][1 + port], rows[before][6 + its_port] = before, number
            if wire != NONE:
                last[wire] = number, port
    return rows


def _copy(write: Callable[[Any], object]) -> float:
    def work() -> None:
        with transaction.atomic(), connection.connection.cursor().copy("COPY gate_row FROM STDIN") as copy:
            write(copy)

    _one(_TABLE)
    return seconds(work)


def _store(runs: list[Gates]) -> float:
    """Until it is durable."""
    from circuits.store.blocks import JobBlocks
    from circuits.store.library import local_user
    from circuits.store.models import Job

    job = Job.objects.create(owner=local_user(), kind="generate", status=Job.Status.DONE)
    return seconds(lambda: (assemble(runs, 64, 0, JobBlocks(job.pk).keep_soon), job.save()))


def against_copy(gates: int, row_count: int, targets: Targets) -> None:
    rows = _rows(_random_gates(row_count, 0))
    text = "".join(
        "\t".join("\\N" if cell is None else str(cell) for cell in row) + "\n" for row in rows
    ).encode()
    _store(_random_gates(LEAF_GATES, 0))
    size = "SELECT pg_total_relation_size('block') + pg_total_relation_size('block_edge')"
    before, times = _one(size), []
    for seed in range(3):
        by_row = _copy(lambda copy: [copy.write_row(row) for row in rows])
        times.append(
            [_store(_random_gates(gates, seed)) / gates, by_row, _copy(lambda copy: copy.write(text))]
        )
    blocks, by_row, ready = (min(column) for column in zip(*times, strict=True))
    block_bytes, row_bytes = (
        (_one(size) - before) / (3 * gates),
        _one("SELECT pg_total_relation_size('gate_row')"),
    )
    table = [
        ["Blocks", blocks, block_bytes],
        ["COPY, a row at a time through psycopg", by_row / row_count, row_bytes / row_count],
        ["COPY of text that is already formatted", ready / row_count, row_bytes / row_count],
    ]
    print_table(
        "storing",
        ["Way", "Gates a second", "Blocks are faster by", "Bytes a gate"],
        [[way, round(1 / cost), f"{cost / blocks:.0f}", f"{size:.2f}"] for way, cost, size in table],
    )
    targets.check(by_row / row_count >= 50 * blocks, "storing is at least 50 times as fast as COPY of rows")
    targets.check(block_bytes <= 4, "a gate takes at most 4 bytes")


def costs(gates: int) -> None:
    """Per window of an optimise job, its proof and its share of the seams included, and per block generated."""
    from circuits.engine.runtime.planner.pieces import WINDOW
    from circuits.jobs.kinds.optimize import Optimize

    def counters() -> np.ndarray:
        _one("CHECKPOINT")
        return np.array(
            [_one("SELECT (pg_current_wal_lsn() - '0/0')::float8"), _one("SELECT txid_current()")]
        )

    rows = []
    with Fleet(2) as fleet:
        versions: list[Any] = []
        for unit, count, request in [
            ("Block stored", gates / LEAF_GATES, generate(gates, seed=9)),
            ("Window optimised and proved", gates / WINDOW, Optimize("fast")),
        ]:
            before = counters()
            run = fleet.run(request, *versions)
            log, transactions = (counters() - before) / count
            milliseconds = [f"{1000 * run.processor[name] / count:.2f}" for name in ("other", "postgres")]
            own = run.job.tasks.filter(index__lt=0).values_list("started", "finished")
            serial = sum((finished - started).total_seconds() for started, finished in own)
            tasks, samples = run.job.tasks.filter(index__gte=0).count(), run.job.samples.count()
            rows.append(
                [unit, *milliseconds, f"{1000 * serial / count:.2f}", f"{log / 1e6:.3f}"]
                + [f"{each:.2f}" for each in (transactions, tasks / count, samples / count)]
            )
            versions = [run.job.result]
    header = [
        "Per",
        "Worker, ms",
        "PostgreSQL, ms",
        "Planning and freeing, ms",
        "Log, MB",
        "Transactions",
        "Tasks",
    ]
    print_table("window-costs", [*header, "Samples"], rows)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--gates", type=float, default=2e7, help="stored as blocks, in each of three rounds")
    parser.add_argument("--rows", type=float, default=5e5, help="copied, in each of three rounds")
    parser.add_argument("--job-gates", type=float, default=5e7, help="for the costs of a window and a block")
    arguments, targets = parser.parse_args(), Targets()
    with temporary_store():
        against_copy(int(arguments.gates), int(arguments.rows), targets)
        if arguments.job_gates:
            costs(int(arguments.job_gates))
    targets.exit()


if __name__ == "__main__":
    main()
