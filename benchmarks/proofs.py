"""`equiv` on whole algorithms against their compiled and optimised forms, beside the time of the job that made those.

Each row is a process of its own, so that its peak memory is known. That includes the job's. The check is given only
the two circuits, and both times are taken once kernels are loaded.
"""

import argparse
import json
import time
from collections.abc import Callable
from typing import Any

import pandora_web
from benchmarks.measure import Targets, print_table, run_process

_EPSILON = 1e-3
_TIMES_THE_JOB, _LEAST_SECONDS, _MEGABYTES = 3, 5.0, 2000

_JOBS: dict[str, Callable[[pandora_web.Circuit], pandora_web.Circuit]] = {
    "clifford+rz": lambda circuit: pandora_web.compile(circuit, to="clifford+rz"),
    "clifford+t": lambda circuit: pandora_web.compile(circuit, to="clifford+t", epsilon=_EPSILON),
    "gates": lambda circuit: pandora_web.optimize(circuit, goal="gates"),
    "t-count": lambda circuit: pandora_web.optimize(circuit, goal="t-count"),
    "depth": lambda circuit: pandora_web.optimize(circuit, goal="depth"),
}
_FAMILIES: dict[str, Callable[[int], pandora_web.Circuit]] = {
    "adder": lambda size: pandora_web.generate("adder", bits=size, variant="gidney"),
    "shor": lambda size: pandora_web.generate("shor", bits=size),
    "hubbard": lambda size: pandora_web.generate("hubbard", size=size, steps=7000),
}
_SIZES, _WARM_UP_SIZE = {"adder": 2048, "shor": 128, "hubbard": 100}, 4


def measured(family: str, size: int, job: str) -> dict[str, Any]:
    original = _FAMILIES[family](size)
    start = time.perf_counter()
    result = _JOBS[job](original)
    made = time.perf_counter()
    verdict = pandora_web.equiv(
        original, result, timeout=600, tolerance=_EPSILON if job == "clifford+t" else None
    )
    return {
        "job": made - start,
        "check": time.perf_counter() - made,
        "proof": result.proof,
        "verdict": verdict.verdict,
        "method": verdict.method,
        "distance": verdict.distance,
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    for family, size in _SIZES.items():
        parser.add_argument(f"--{family}", type=int, default=size, help="Its size, or 0 to leave it out.")
    parser.add_argument("--jobs", nargs="+", choices=list(_JOBS), default=list(_JOBS))
    parser.add_argument("--row", nargs=3, help=argparse.SUPPRESS)
    arguments = parser.parse_args()
    if arguments.row:
        family, size, job = arguments.row
        measured(family, _WARM_UP_SIZE, job)
        print(json.dumps(measured(family, int(size), job)))
    else:
        compare({family: size for family in _SIZES if (size := getattr(arguments, family))}, arguments.jobs)


def compare(sizes: dict[str, int], jobs: list[str]) -> None:
    targets, rows = Targets(), []
    for family, size in sizes.items():
        for job in jobs:
            run = run_process("python", "-m", "benchmarks.proofs", "--row", family, size, job)
            found, name = json.loads(run.output.splitlines()[-1]), f"{family} {size}"
            outcome = (
                f"{found['method']}, {found['distance']:.2g}"
                if found["verdict"] == "equivalent"
                else found["verdict"]
            )
            times = [f"{found['job']:.2f}", f"{found['check']:.2f}", f"{found['check'] / found['job']:.2f}"]
            rows.append([name, job, found["proof"], outcome, *times, round(run.megabytes)])
            quick = found["check"] <= max(_TIMES_THE_JOB * found["job"], _LEAST_SECONDS)
            met = found["verdict"] == "equivalent" and quick and run.megabytes < _MEGABYTES
            targets.check(met, f"{name}, {job}: proved within 3 times the job's time or 5 s, and under 2 GB")
    print_table("proofs", ["Circuit", "Job", "Its proof", "equiv", "Job, s", "equiv, s", "Ratio", "MB"], rows)
    targets.exit()


if __name__ == "__main__":
    main()
