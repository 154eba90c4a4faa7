"""Timing, tables and targets for every benchmark."""

import contextlib
import csv
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

from pandora_web.stack import open_store


def corpus() -> Path:
    if not os.environ.get("PANDORA_CORPUS"):
        sys.exit("Set PANDORA_CORPUS to the folder of public circuits: see docs/development.md.")
    return Path(os.environ["PANDORA_CORPUS"])


def best_seconds(*contenders: Callable[[], object], rounds: int = 7) -> list[float]:
    """The best time of each, taken in turns after one round to warm up, so that noise meets all alike."""
    times = [[seconds(contender) for contender in contenders] for _ in range(rounds + 1)]
    return [min(column) for column in zip(*times[1:], strict=True)]


def seconds(work: Callable[[], object]) -> float:
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


@dataclass(frozen=True)
class ProcessRun:
    seconds: float
    megabytes: float
    """Peak resident memory."""
    output: str


def run_process(program: str, *arguments: object) -> ProcessRun:
    """Run a program of this environment, from its start to its exit."""
    command = [Path(sys.executable).with_name(program), *map(str, arguments)]
    start = time.perf_counter()
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True) as process:
        output = process.stdout.read() if process.stdout else ""
        _, status, usage = os.wait4(process.pid, 0)
    if status:
        sys.exit(f"{program} failed: {output}")
    megabytes = usage.ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)
    return ProcessRun(time.perf_counter() - start, megabytes, output)


@contextlib.contextmanager
def temporary_store() -> Iterator[None]:
    """Django on empty embedded servers, which commands started from here share."""
    with tempfile.TemporaryDirectory(prefix="pandora-benchmark-") as folder:
        Path(folder).chmod(0o711)
        os.environ["PANDORA_HOME"] = folder
        for name in ("DATABASE_URL", "REDIS_URL", "PANDORA_OBJECT_STORE"):
            os.environ.pop(name, None)
        with open_store():
            yield


def print_table(name: str, header: Sequence[str], rows: Sequence[Sequence[object]]) -> None:
    """In Markdown. It also becomes NAME.csv in the folder PANDORA_TABLES, if that is set."""
    for row in [header, ["---"] * len(header), *rows]:
        print("| " + " | ".join(f"{cell:,}" if isinstance(cell, int) else str(cell) for cell in row) + " |")
    print(flush=True)
    if folder := os.environ.get("PANDORA_TABLES"):
        with Path(folder, f"{name}.csv").open("w", newline="", encoding="utf-8") as file:
            csv.writer(file, lineterminator="\n").writerows([header, *rows])


def label_of(checkout: Path) -> str:
    """Its commit, which means the same on any machine."""
    found = subprocess.run(
        ["git", "rev-parse", "--short", "HEAD"], cwd=checkout, capture_output=True, text=True
    )
    return found.stdout.strip() or checkout.name


class Targets:
    def __init__(self) -> None:
        self._missed = 0

    def check(self, met: bool, claim: str) -> None:
        self._missed += not met
        print(f"{'met' if met else 'MISSED'}: {claim}", flush=True)

    def exit(self) -> None:
        sys.exit(bool(self._missed))
