"""The processes that a `pool` starts: they take pickles on standard input, and answer on standard output."""

import contextlib
import os
import pickle
import queue
import subprocess
import sys
import threading
from collections.abc import Callable
from typing import Any

WAITING = "waiting"
"""What a child says when it can go on only after a message."""


def import_folders() -> list[str]:
    """Programs often put a `Path` into `sys.path`, which Python passes over."""
    return [each for each in sys.path if isinstance(each, str)]


class Child:
    """The parent's side. It runs a module of this package, which calls `connect`."""

    def __init__(self, module: str) -> None:
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-m", f"{__package__}.{module}"],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            env={**os.environ, "OMP_NUM_THREADS": "1", "PYTHONPATH": os.pathsep.join(import_folders())},
        )

    def send(self, message: bytes) -> None:
        assert self._process.stdin
        with contextlib.suppress(OSError, ValueError):
            pickle.dump(message, self._process.stdin)
            self._process.stdin.flush()

    def receive(self) -> Any:
        """None once the child has ended."""
        assert self._process.stdout
        with contextlib.suppress(EOFError, ValueError, pickle.UnpicklingError):
            return pickle.load(self._process.stdout)

    def end(self) -> None:
        self._process.kill()
        with contextlib.suppress(OSError), self._process:
            pass


def connect() -> tuple[Callable[[], bytes], Callable[[object], None]]:
    """The child's side: a function to receive and one to send. The process ends as soon as its parent does."""
    messages, answers = queue.SimpleQueue[bytes](), os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)

    def listen() -> None:
        with contextlib.suppress(Exception), os.fdopen(os.dup(0), "rb") as parent:
            while True:
                messages.put(pickle.load(parent))
        os._exit(0)

    def send(answer: object) -> None:
        answers.write(pickle.dumps(answer))
        answers.flush()

    threading.Thread(target=listen, daemon=True).start()
    return messages.get, send
