"""Optimising and proving a stored random circuit on two workers, in this checkout and then in another.

Each checkout runs this file in a process of its own, on a store of its own, and with its own `benchmarks.fleet`.
"""

import argparse
import json
import os
import subprocess
import sys
from pathlib import Path
from typing import Any

from benchmarks.fleet import Fleet, generate
from benchmarks.measure import Targets, print_table, temporary_store

_WARM_UP_GATES = 5 * 10**6


def measure_here(gates: int) -> dict[str, Any]:
    with temporary_store(), Fleet(2) as fleet:
        from circuits.jobs.kinds.optimize import Optimize

        for size, seed in ((min(gates // 4, _WARM_UP_GATES), 2), (gates, 0)):
            run = fleet.run(Optimize("fast"), fleet.run(generate(size, seed)).job.result)
        version = run.job.result
        return {
            "seconds": run.seconds,
            "processor": sum(run.processor.values()),
            "megabytes": run.megabytes,
            "counts": [version.stats["t_count"], version.stats["gates"]],
            "proof": version.proof,
        }


def measure_in(checkout: Path, gates: int) -> dict[str, Any]:
    command = [sys.executable, "-P", __file__, "--gates", str(gates), "--here"]
    environment = os.environ | {"PYTHONPATH": str(checkout.resolve())}
    done = subprocess.run(command, cwd=checkout, env=environment, stdout=subprocess.PIPE, check=True)
    return dict(json.loads(done.stdout.splitlines()[-1]))


def compare(other: Path, gates: int) -> None:
    # The other checkout, which also imports this file, may lack it.
    from benchmarks.measure import label_of

    checkouts, targets = [Path(__file__).parent.parent, other], Targets()
    ours, theirs = runs = [measure_in(checkout, gates) for checkout in checkouts]
    rows = [
        [
            label_of(checkout),
            f"{run['seconds']:.1f}",
            f"{run['processor']:.1f}",
            round(run["megabytes"]),
            *run["counts"],
        ]
        for checkout, run in zip(checkouts, runs, strict=True)
    ]
    print_table(
        "stored-speed",
        ["Checkout", "Seconds", "CPU seconds", "Largest process, MB", "T-count", "Gates"],
        rows,
    )
    ratio = ours["seconds"] / theirs["seconds"]
    targets.check(ours["proof"] == theirs["proof"] == "proved", "both results are proved")
    targets.check(ours["counts"] == theirs["counts"], "they have the same counts")
    targets.check(ratio <= 0.6, f"{gates:.0e} gates take at most 0.6 of the other's time ({ratio:.2f})")
    targets.check(ours["megabytes"] <= theirs["megabytes"], "they take no more memory")
    targets.exit()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--gates", type=float, default=1e8)
    which = parser.add_mutually_exclusive_group(required=True)
    which.add_argument("--against", type=Path, help="another checkout")
    which.add_argument("--here", action="store_true", help="measure just this checkout, and print JSON")
    arguments = parser.parse_args()
    if arguments.here:
        print(json.dumps(measure_here(int(arguments.gates))))
    elif (arguments.against / "pandora_web").is_dir():
        compare(arguments.against, int(arguments.gates))
    else:
        parser.error(f"{arguments.against} is no checkout of Pandora Web")


if __name__ == "__main__":
    main()
