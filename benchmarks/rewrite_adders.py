"""Figures 3 and 11 of the Pandora paper: blind concurrent rewriting of adders, as jobs for Celery workers."""

import argparse
import contextlib
import subprocess
import sys
import time
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import pandora_web
from benchmarks.measure import Targets, corpus, print_table, temporary_store
from circuits.jobs.kinds.rewrite import FIGURE_11, Rewrite

PUBLISHED_T_COUNT = 2244
"""Of Adder64, after 60 s of the published Pandora."""


@contextlib.contextmanager
def two_workers() -> Iterator[None]:
    from circuits.jobs.queue.presence import workers_online

    command = [sys.executable, "-m", "pandora_web", "worker", "--processes=2"]
    with subprocess.Popen(command, stdout=subprocess.DEVNULL) as process:
        try:
            while not workers_online():
                assert process.poll() is None, "the workers did not start"
                time.sleep(0.1)
            yield
        finally:
            process.terminate()


def report_of(request: Rewrite, bits: int) -> dict[str, Any]:
    from circuits.jobs.lifecycle import submit
    from circuits.store.library import find_version, local_user
    from pandora_web.commands.waiting import wait_for

    return wait_for(submit(local_user(), request, [find_version(local_user(), f"Adder{bits}@1")])).report


def row_of(title: str, report: dict[str, Any]) -> list[object]:
    counts = [report[side]["t_equivalent"] for side in ("before", "after")]
    return [title, *counts, report["rewrites"], report["proof"]]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seconds", type=float, default=60, help="for Adder64")
    parser.add_argument("--sweep-seconds", type=float, default=60, help="for each of the other runs")
    parser.add_argument("--bits", type=int, nargs="*", default=[1 << power for power in range(3, 12)])
    arguments, targets = parser.parse_args(), Targets()
    short = replace(FIGURE_11, seconds=arguments.sweep_seconds)
    with temporary_store(), two_workers():
        for bits in {*arguments.bits, 64, 256}:
            pandora_web.store(pandora_web.read(corpus() / "adders" / f"Adder{bits}.txt"), f"Adder{bits}")
        sweep = [row_of(f"Adder{bits}", report_of(short, bits)) for bits in arguments.bits]
        one, two = (report_of(replace(short, workers=each, share="gates"), 256) for each in (1, 2))
        kernel = report_of(replace(short, engine="kernel", workers=1), 64)
        full = report_of(replace(FIGURE_11, seconds=arguments.seconds), 64)
    others = [row_of(f"Adder64, {arguments.seconds:g} s", full), row_of("Adder64, kernel engine", kernel)]
    print_table(
        "rewriting-adders", ["Circuit", "T-count before", "After", "Rewrites", "Check"], sweep + others
    )
    print(
        f"From one worker to two, sharing Adder256's gates: {two['rewrites'] / one['rewrites']:.2f} times the rewrites"
    )
    t_count = full["after"]["t_equivalent"]
    targets.check(
        t_count < PUBLISHED_T_COUNT, f"Adder64 ends at T-count {t_count}, below {PUBLISHED_T_COUNT}"
    )
    targets.exit()


if __name__ == "__main__":
    main()
