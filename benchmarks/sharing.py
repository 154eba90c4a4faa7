"""How much longer a job takes on two real workers beside another person's endless job."""

import argparse
import io
import time
from typing import Any

from benchmarks.fleet import Fleet, generate
from benchmarks.measure import Targets, print_table, temporary_store
from circuits.jobs.kinds.optimize import Optimize

_DOUBLINGS, _STRETCH = 60, 1 << 24

_ENDLESS: dict[str, tuple[str, list[dict[str, Any]]]] = {
    "tasks that never end": ("measure", [{"t_gates": False}] * 256),
    "short tasks without end": (
        "find_in_range",
        [
            {"pattern": "cancel-h", "limit": 1, "start": at * _STRETCH, "stop": (at + 1) * _STRETCH}
            for at in range(10_000)
        ],
    ),
}


def doubled(fleet: Fleet, owner: Any) -> Any:
    from circuits.jobs import lifecycle

    lines = ['OPENQASM 2.0; include "qelib1.inc"; qreg q[3]; gate g0 a,b,c { h a; t b; cx a,b; cx b,c; }']
    lines += [f"gate g{level + 1} a,b,c {{ g{level} a,b,c; g{level} b,c,a; }}" for level in range(_DOUBLINGS)]
    text = "\n".join([*lines, f"g{_DOUBLINGS} q[0],q[1],q[2];"])
    return fleet.wait(lifecycle.submit_import(owner, io.BytesIO(text.encode()), "doubled.qasm")).result


def start_endless(source: Any, step: str, params: list[dict[str, Any]]) -> Any:
    """Its tasks are added directly, so no limit on a job's work has a say."""
    from circuits.jobs.queue.waking import wake_workers
    from circuits.store.models import Job, Task

    job = Job.objects.create(owner=source.circuit.owner, kind="resources", source=source, status="running")
    work = {"blocks": [bytes(source.root_id).hex()], "weight": 1, "memo": None}
    gates = source.stats["gates"]
    Task.objects.bulk_create(
        Task(job=job, stage=0, index=index, step=step, work=work | {"params": each}, gates=gates)
        for index, each in enumerate(params)
    )
    wake_workers(len(params))
    return job


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--gates", type=float, default=2e7, help="of the job that is timed")
    parser.add_argument("--rounds", type=int, default=3)
    arguments, targets, rows = parser.parse_args(), Targets(), []
    with temporary_store(), Fleet(2) as fleet:
        from django.contrib.auth.models import User

        from circuits.jobs import lifecycle
        from circuits.jobs.queue.leases import SLICE

        source = doubled(fleet, User.objects.create(username="another"))
        seeds = iter(range(10**6))

        def fresh() -> Any:
            return fleet.run(generate(int(arguments.gates), next(seeds))).job.result

        fleet.run(Optimize("fast"), fresh())
        for name, (step, params) in _ENDLESS.items():
            for _ in range(arguments.rounds):
                alone, circuit = fleet.run(Optimize("fast"), fresh()).seconds, fresh()
                endless = start_endless(source, step, params)
                time.sleep(SLICE.total_seconds())
                beside = fleet.run(Optimize("fast"), circuit).seconds
                endless.refresh_from_db()
                if not endless.active:
                    raise SystemExit(f"the endless job has ended: {endless.error}")
                lifecycle.cancel(endless.pk)
                fleet.idle_since()
                rows.append((name, alone, beside, beside / alone))
    print_table(
        "fair-shares",
        ["Beside", "Alone, s", "Beside it, s", "Ratio"],
        [[name, *(f"{each:.2f}" for each in figures)] for name, *figures in rows],
    )
    worst = max(ratio for *_, ratio in rows)
    targets.check(worst <= 2.5, f"beside an endless job, a job takes at most 2.5 times as long ({worst:.2f})")
    targets.exit()


if __name__ == "__main__":
    main()
