"""Signals during work that can be stopped with its result kept, or that must clear up after itself."""

import contextlib
import os
import signal
import threading
from collections.abc import Callable, Iterator


@contextlib.contextmanager
def interrupt_stops(stoppable: bool, stop: Callable[[], None]) -> Iterator[None]:
    """The first Ctrl-C calls `stop`, and the second interrupts as usual."""
    if not stoppable or threading.current_thread() is not threading.main_thread():
        yield
        return

    def first(*_: object) -> None:
        signal.signal(signal.SIGINT, usual)
        # Not print: the signal may have arrived inside one.
        os.write(2, b"\nStopping, and keeping the result. Press Ctrl-C again to give it up.\n")
        stop()

    usual = signal.signal(signal.SIGINT, first)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, usual)


@contextlib.contextmanager
def terminate_interrupts() -> Iterator[None]:
    """SIGTERM acts as Ctrl-C, so that `timeout` or a batch system leaves no hidden, half-written file."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    usual = signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        yield
    finally:
        signal.signal(signal.SIGTERM, usual)
