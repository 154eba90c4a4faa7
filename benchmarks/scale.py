"""Storing, optimising, checking and streaming out random circuits of growing size, on real workers.

Optimising is `--effort fast`, with each window proved equal to its input. Rates are of whole jobs, from submission
to the new version; that of streaming out is of the whole command.
"""

import argparse
import time
from typing import Any

from benchmarks.fleet import Fleet, Measured, generate
from benchmarks.measure import Targets, print_table, run_process, temporary_store


def stored_bytes() -> int:
    """Of the blocks that are alive. `storing` also counts pages and indexes."""
    from django.db import connection

    with connection.cursor() as cursor:
        cursor.execute("SELECT coalesce(sum(octet_length(payload) + pg_column_size(summary)), 0) FROM block")
        return int(cursor.fetchone()[0])


def stages(
    fleet: Fleet, gates: int, also_on_one: bool, targets: Targets
) -> tuple[list[list[Any]], list[float]]:
    from circuits.jobs.kinds.equiv import Equiv
    from circuits.jobs.kinds.optimize import Optimize

    sizes = [stored_bytes()]
    made = fleet.run(generate(gates))
    sizes.append(stored_bytes())
    optimised = fleet.run(Optimize("fast"), made.job.result)
    sizes.append(stored_bytes())
    version = optimised.job.result
    targets.check(version.proof.startswith("proved"), f"{gates:.0e}: the result is {version.proof}")
    left = version.stats["gates"]
    compared = fleet.run(Equiv(timeout=3600), made.job.result, version)
    verdict = compared.job.report["verdict"]
    targets.check(verdict == "equivalent", f"{gates:.0e}: checked afresh as a whole, it is {verdict}")
    with fleet.watched() as streamed:
        command = run_process("pandora", "export", version, "--format", "qasm2", "-o", "/dev/null")
    streamed.seconds, streamed.megabytes = command.seconds, max(streamed.megabytes, command.megabytes)
    rows = [
        _row("Generate and store", gates, made, f"{(sizes[1] - sizes[0]) / gates:.2f}"),
        _row("Optimise and prove", gates, optimised, f"{(sizes[2] - sizes[1]) / left:.2f}"),
        _row("Check the whole afresh", gates, compared, ""),
        _row("Stream out", left, streamed, f"{_text_bytes(version):.1f}"),
    ]
    largest = max(each.megabytes for each in (made, optimised, compared, streamed))
    targets.check(largest <= 2000, f"{gates:.0e}: no process above 2 GB ({largest:.0f} MB)")
    if also_on_one:
        _one_worker(fleet, made, optimised, targets)
    return rows, [
        made.seconds / gates,
        optimised.seconds / gates,
        compared.seconds / gates,
        streamed.seconds / left,
    ]


def _row(stage: str, gates: int, run: Measured, size: str) -> list[Any]:
    return [
        stage,
        gates,
        f"{run.seconds:.1f}",
        f"{gates / run.seconds / 1e6:.1f}",
        size,
        round(run.megabytes),
    ]


def _text_bytes(version: Any) -> float:
    """A gate, over the first million."""
    from circuits.engine.formats.registry import FORMATS
    from circuits.engine.tree.circuit import Circuit
    from circuits.engine.tree.stretches import stretches
    from circuits.store.library import open_version

    circuit = open_version(version)
    part = Circuit(circuit.layout, next(stretches(circuit.root, 10**6)))
    return sum(map(len, FORMATS["qasm2"].write(part))) / part.counts.gates


def _one_worker(fleet: Fleet, made: Measured, on_two: Measured, targets: Targets) -> None:
    from circuits.jobs import deletion
    from circuits.jobs.kinds.optimize import Optimize
    from circuits.store import library
    from circuits.store.models import Memo

    root, source = bytes(on_two.job.result.root_id), library.copy(fleet.user, made.job.result)
    # Neither remembered results nor blocks that are already stored may help it.
    fleet.wait(deletion.delete_circuit(made.job.result.circuit))
    Memo.objects.all().delete()
    fleet.resize(1)
    on_one = fleet.run(Optimize("fast"), source)
    fleet.resize(2)
    gain = on_one.seconds / on_two.seconds
    times = f"{on_one.seconds:.1f} s against {on_two.seconds:.1f} s"
    targets.check(gain >= 1.6, f"two workers are at least 1.6 times as fast as one ({gain:.2f}: {times})")
    targets.check(bytes(on_one.job.result.root_id) == root, "one worker and two give the same root hash")


def cancelling(fleet: Fleet, targets: Targets) -> None:
    """Until no worker uses a processor any more, which is after the job's blocks have been freed."""
    from circuits.jobs import lifecycle
    from circuits.jobs.kinds.optimize import Optimize

    source, waits = fleet.run(generate(2 * 10**7, seed=1)).job.result, []
    for pause in (0.3, 0.5, 0.7, 0.9):
        job = lifecycle.submit(fleet.user, Optimize("full"), [source])
        time.sleep(pause)
        small = fleet.run(generate(1000, seed=round(10 * pause))).seconds
        start = time.perf_counter()
        lifecycle.cancel(job.pk)
        waits.append((fleet.idle_since() - start, small))
    cancel, small = map(max, zip(*waits, strict=True))
    targets.check(cancel <= 2, f"workers are idle within two seconds of a cancel ({cancel:.2f} s at most)")
    print(f"A small job beside a large one took {small:.2f} s at most.")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--gates", type=float, nargs="+", default=[1e7, 1e8, 1e9])
    parser.add_argument(
        "--one-worker", type=float, default=1e8, help="the size that is also run on one worker"
    )
    arguments, targets, costs, table = parser.parse_args(), Targets(), [], []
    with temporary_store(), Fleet(2) as fleet:
        from circuits.jobs.kinds.optimize import Optimize

        fleet.run(Optimize("fast"), fleet.run(generate(5 * 10**6, seed=2)).job.result)
        for gates in map(int, arguments.gates):
            rows, cost = stages(fleet, gates, gates == arguments.one_worker, targets)
            table += rows
            costs.append(cost)
        header = ["Stage", "Gates", "Seconds", "Million gates/s", "Bytes a gate", "Largest process, MB"]
        print_table("scale", header, table)
        growth = max(last / min(earlier) for *earlier, last in zip(costs[0], *costs, strict=True))
        targets.check(growth <= 1.25, f"the cost a gate stays flat (at most {growth:.2f} times the lowest)")
        cancelling(fleet, targets)
    targets.exit()


if __name__ == "__main__":
    main()
