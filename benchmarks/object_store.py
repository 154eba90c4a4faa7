"""One optimise job with blocks in PostgreSQL and in an object store: its time, and PostgreSQL's write-ahead log.

The object store is a SeaweedFS on this machine, so it shares the cores with the workers. Each job starts with no copies
on their disk. The last keeps none at all, which is the worst that a fleet on many machines can do.
"""

import argparse
import os
import shutil
from collections import defaultdict
from typing import Any

import psutil

from benchmarks.fleet import Fleet, generate
from benchmarks.measure import Targets, print_table, temporary_store
from circuits.jobs.kinds.optimize import Optimize
from tests.bootstrap import temporary_folder
from tests.seaweed import Seaweed

WARM_UP_GATES = 100_000


def optimised(fleet: Fleet, gates: int, server: psutil.Process) -> tuple[float, int, bytes, float]:
    """The job's seconds, its bytes of log, its result's key and the server's CPU time. The store is left empty."""
    from circuits.jobs.deletion import delete_circuit
    from circuits.store.database import binary_cursor
    from circuits.store.objects.nearby import usual_folder

    def sql(query: str, *values: object) -> Any:
        return binary_cursor().execute(query, values).fetchall()[0][0]

    version = fleet.run(generate(gates)).job.result
    shutil.rmtree(usual_folder(), ignore_errors=True)
    # Vacuuming after earlier jobs is not this job's log. The first change to a page after a checkpoint logs all of it.
    binary_cursor().execute("VACUUM")
    binary_cursor().execute("CHECKPOINT")
    start = sql("SELECT pg_current_wal_insert_lsn()::text")
    before = sum(server.cpu_times()[:2])
    run = fleet.run(Optimize("fast"), version)
    serving = sum(server.cpu_times()[:2]) - before
    log = int(sql("SELECT pg_current_wal_insert_lsn() - %s::pg_lsn", start))
    root = bytes(run.job.result.root_id)
    fleet.wait(delete_circuit(version.circuit))
    binary_cursor().execute("TRUNCATE memo")
    return run.seconds, log, root, serving


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--gates", type=float, default=1e8)
    parser.add_argument("--workers", type=int, default=2)
    parser.add_argument("--rounds", type=int, default=3, help="of the first two, in turn; the median counts")
    arguments = parser.parse_args()
    gates, runs = int(arguments.gates), defaultdict(list)
    with temporary_folder() as folder, Seaweed(folder) as seaweed, temporary_store():
        from django.conf import settings

        from circuits.store.models import Place
        from circuits.store.objects.moving import move_payloads

        settings.OBJECT_STORE = os.environ["PANDORA_OBJECT_STORE"] = seaweed.url
        in_turn = [("database", Place.DATABASE, ""), ("bucket", Place.BUCKET, "")] * arguments.rounds
        for name, place, copies in [*in_turn, ("bucket, with no copies", Place.BUCKET, "0")]:
            os.environ["PANDORA_OBJECT_COPIES_MB"] = copies
            move_payloads(place)
            with Fleet(arguments.workers) as fleet:
                optimised(fleet, WARM_UP_GATES, psutil.Process(seaweed.process.pid))
                runs[name].append(optimised(fleet, gates, psutil.Process(seaweed.process.pid)))
    results = {name: sorted(each)[len(each) // 2] for name, each in runs.items()}
    rows = [
        [
            place,
            gates,
            f"{seconds:.1f}",
            " ".join(f"{run[0]:.1f}" for run in runs[place]),
            f"{log / 1e6:.2f}",
            f"{serving:.1f}",
        ]
        for place, (seconds, log, _, serving) in results.items()
    ]
    print_table(
        "object-store",
        ["Blocks in the", "Gates", "Seconds", "Each round", "Log, MB", "SeaweedFS, CPU seconds"],
        rows,
    )
    (seconds, log, root, _), (bucket_seconds, bucket_log, bucket_root, _), _ = results.values()
    targets = Targets()
    targets.check(bucket_root == root, "the results have the same root hash")
    targets.check(bucket_log <= log / 10, f"the log is at most a tenth ({bucket_log / log:.3f})")
    targets.check(
        bucket_seconds <= 1.25 * seconds,
        f"the job is at most 1.25 times as slow ({bucket_seconds / seconds:.2f})",
    )
    targets.exit()


if __name__ == "__main__":
    main()
