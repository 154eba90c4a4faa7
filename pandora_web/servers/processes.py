"""Child processes that do not outlive their parent."""

import ctypes
import os
import signal
import subprocess
import sys
import time
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

_PR_SET_PDEATHSIG = 1


class ServerError(Exception):
    """A server cannot start. The text says why, on one line."""


def python_module(name: str, *arguments: str) -> list[str]:
    """-P keeps the working folder, where people have their own `circuits`, off the import path."""
    return [sys.executable, "-P", "-m", name, *arguments]


@dataclass
class Service:
    """A child that is started again when it dies, until it has died young too often."""

    name: str
    command: Sequence[str | Path]
    stop_signal: signal.Signals = signal.SIGTERM
    options: dict[str, Any] = field(default_factory=dict)
    retries: int = 3
    _process: "subprocess.Popen[bytes] | None" = None
    _started: float = 0.0
    _early_deaths: int = 0

    def keep_running(self) -> None:
        if self._process:
            age = time.monotonic() - self._started
            if self._process.poll() is None or age < 0.5:
                return
            self._early_deaths = self._early_deaths + 1 if age < 10 else 0
            if self._early_deaths > self.retries:
                raise ServerError(f"{self.name} keeps stopping, with status {self._process.returncode}")
        prctl = ctypes.CDLL(None).prctl if sys.platform == "linux" else None
        self._started = time.monotonic()
        # Its own session keeps Ctrl-C from it, so that the parent can stop things in order.
        self._process = subprocess.Popen(
            self.command,
            stdin=subprocess.DEVNULL,
            start_new_session=True,
            preexec_fn=(lambda: prctl(_PR_SET_PDEATHSIG, int(self.stop_signal))) if prctl else None,
            **self.options,
        )


def stop_all(services: Sequence[Service], patience: float) -> None:
    running = [
        (each._process, each.stop_signal)
        for each in services
        if each._process and each._process.poll() is None
    ]
    for process, stop_signal in running:
        process.send_signal(stop_signal)
    deadline = time.monotonic() + patience
    for process, _ in running:
        try:
            process.wait(max(deadline - time.monotonic(), 0))
        except subprocess.TimeoutExpired:
            os.killpg(process.pid, signal.SIGKILL)
            process.wait()
