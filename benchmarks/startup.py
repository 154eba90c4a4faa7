"""Whole processes: short commands beside Python's import of NumPy and Numba, and the first run."""

import argparse
import compileall
import os
import subprocess
import sys
import tempfile
from collections.abc import Callable
from functools import partial
from pathlib import Path

from benchmarks.measure import Targets, best_seconds, corpus, label_of, print_table, run_process, seconds

ROOT = Path(__file__).parent.parent


def command(program: str, *arguments: object) -> Callable[[], object]:
    return partial(run_process, program, *arguments)


def short_commands(tiny: Path, folder: Path, rounds: int, targets: Targets) -> None:
    smaller = folder / "smaller.qasm"
    lines = {
        "--help": ["--help"],
        "stats": ["stats", tiny],
        "export": ["export", tiny, "-o", folder / "copy.qasm"],
        "optimize --effort fast": ["optimize", tiny, "--effort", "fast", "-o", smaller],
        "optimize": ["optimize", tiny, "-o", smaller],
        "equiv": ["equiv", tiny, smaller],
        "compile": ["compile", tiny, "-o", folder / "compiled.qasm"],
        "estimate": ["estimate", tiny],
    }
    ours = (command("pandora", *line) for line in lines.values())
    floor, *times = best_seconds(command("python", "-c", "import numpy, numba"), *ours, rounds=rounds)
    rows = [[name, f"{time:.2f} s", f"{time / floor:.2f}"] for name, time in zip(lines, times, strict=True)]
    print_table(
        "start-up",
        [f"On {tiny.stem}", "Time", "Ratio"],
        [["import numpy, numba", f"{floor:.2f} s", "1"], *rows],
    )
    targets.check(max(times) <= 1.3 * floor, "each command takes at most 1.3 times as long as that import")


def first_runs(checkout: Path, tiny: Path) -> list[float]:
    """`stats` with an empty cache, and then `optimize`."""
    with tempfile.TemporaryDirectory() as cache:
        environment = {**os.environ, "NUMBA_CACHE_DIR": cache, "PYTHONPATH": str(checkout)}
        run = partial(subprocess.run, cwd=checkout, env=environment, capture_output=True, check=True)
        lines = ([sys.executable, "-m", "pandora_web", name, tiny] for name in ("stats", "optimize"))
        return [seconds(partial(run, line)) for line in lines]


def first_run(tiny: Path, other: Path | None, targets: Targets) -> None:
    times = {"This checkout": (ours := first_runs(ROOT, tiny))}
    if other:
        times[label_of(other)] = theirs = first_runs(other.resolve(), tiny)
    rows = [[name, *(f"{time:.1f} s" for time in each)] for name, each in times.items()]
    print_table("first-run", ["With an empty cache", "First stats", "Then optimize"], rows)
    if other:
        for name, we, they in zip(("stats", "optimize"), ours, theirs, strict=True):
            targets.check(2 * we <= they, f"the first {name} takes at most half as long as in {other.name}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--small", action="store_true", help="one round, and no first run")
    parser.add_argument("--beside", type=Path, metavar="CHECKOUT", help="also time the first run of this one")
    arguments, targets = parser.parse_args(), Targets()
    rounds = 1 if arguments.small else 5
    tiny = (corpus() / "arithmetic" / "tof_3.qasm").resolve()
    # As an installation does. Python may have been told not to write bytecode itself.
    for package in ("circuits", "pandora_web"):
        compileall.compile_dir(ROOT / package, quiet=1)
    with tempfile.TemporaryDirectory() as folder:
        short_commands(tiny, Path(folder), rounds, targets)
    if not arguments.small:
        first_run(tiny, arguments.beside, targets)
    targets.exit()


if __name__ == "__main__":
    main()
