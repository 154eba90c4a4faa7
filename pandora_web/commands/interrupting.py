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
    """SIGTERM and a hang-up act as Ctrl-C, so that neither `timeout` nor a lost terminal leaves a half-written file."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    # nohup has asked for the hang-up to be ignored.
    heeded = [each for each in (signal.SIGTERM, signal.SIGHUP) if signal.getsignal(each) != signal.SIG_IGN]
    usual = {each: signal.signal(each, signal.default_int_handler) for each in heeded}
    try:
        yield
    finally:
        for each, handler in usual.items():
            signal.signal(each, handler)
