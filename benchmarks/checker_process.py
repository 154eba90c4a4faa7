"""`pandora_web.equiv` of some checkout, in a process that stays warm between checks.

The process runs this file, which uses only what every release exports.
"""

import json
import os
import subprocess
import sys
import time
from pathlib import Path
from typing import NamedTuple

_LIMIT_SECONDS = 10


class Timing(NamedTuple):
    seconds: float
    """Of the processor, for the check alone, on circuits that have just been read."""
    verdict: str


class CheckerProcess(subprocess.Popen[str]):
    def __init__(self, checkout: Path) -> None:
        super().__init__(
            [sys.executable, "-P", __file__],
            env=os.environ | {"PYTHONPATH": str(checkout.resolve())},
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            text=True,
        )

    def check(self, first: Path, second: Path) -> Timing:
        assert self.stdin and self.stdout
        print(json.dumps([str(first), str(second)]), file=self.stdin, flush=True)
        return Timing(*json.loads(self.stdout.readline() or sys.exit(f"the check of {second} failed")))


def _serve() -> None:
    import pandora_web

    for line in sys.stdin:
        first, second = map(pandora_web.read, json.loads(line))
        start = time.process_time()
        verdict = pandora_web.equiv(first, second, timeout=_LIMIT_SECONDS)
        print(json.dumps([time.process_time() - start, verdict.verdict]), flush=True)


if __name__ == "__main__":
    _serve()
