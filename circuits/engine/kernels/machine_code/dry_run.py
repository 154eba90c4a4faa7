"""A process that finds the kernels which some work needs and the cache lacks, without compiling any.

A kernel's signature is known only once it is called, and what is called next depends on its result. So the work is
run on a small sample, and each missing kernel is reported and then run as plain Python. Where that is too slow, the work
starts again once the kernel has been compiled. Results are thrown away, so a dry run that fails or goes astray
costs time, and nothing else.
"""

import contextlib
import functools
import pickle
import signal
import threading
import time
from collections.abc import Callable
from typing import Any

import numpy as np

from circuits.engine.kernels import arrays, jit
from circuits.engine.kernels.machine_code import cache
from circuits.engine.kernels.machine_code.calling import as_kernel, in_order, loaded
from circuits.engine.kernels.machine_code.children import WAITING, connect
from circuits.engine.kernels.machine_code.fingerprint import reached_from
from circuits.engine.kernels.machine_code.marks import Function, Mark, body_of, set_mark
from circuits.engine.kernels.machine_code.signatures import signature_of

# Both in processor time.
_SECONDS_A_KERNEL, _SECONDS_A_WORK = 0.1, 5


class _TooSlow(BaseException):
    """A kernel has used up its time as plain Python. No `except Exception` in the work may catch this."""


class _TooLong(BaseException):
    """The work is long even on its sample."""


class _DryRun:
    def __init__(self, send: Callable[[object], None]) -> None:
        self._send, self._thread = send, threading.local()
        self.seconds_left: dict[str, float] = {}
        """For each kernel that was reported."""

    def kernel(self, body: Function) -> Function:
        compiled = as_kernel(body)

        @functools.wraps(body)
        def kernel(*arguments: Any, **named: Any) -> Any:
            if getattr(self._thread, "in_a_kernel", False):
                return body(*arguments, **named)
            arguments = in_order(body, arguments, named)
            signature = signature_of(arguments, [])
            name = cache.name_of(kernel, signature)
            if (compiled, signature) in loaded or cache.fetch(name):
                return compiled(*arguments)
            if name not in self.seconds_left:
                self.seconds_left[name] = _SECONDS_A_KERNEL
                self._send((_size(kernel), pickle.dumps((kernel, signature))))
            return self._as_python(name, body, arguments)

        set_mark(kernel, Mark("kernel", body))
        return kernel

    def _as_python(self, name: str, body: Function, arguments: tuple[Any, ...]) -> Any:
        if self.seconds_left[name] <= 0:
            raise _TooSlow
        self._thread.in_a_kernel, start = True, time.thread_time()
        try:
            signal.setitimer(signal.ITIMER_VIRTUAL, self.seconds_left[name])
            return _as_returned(body(*arguments))
        finally:
            self._thread.in_a_kernel = False
            signal.setitimer(signal.ITIMER_VIRTUAL, 0)
            self.seconds_left[name] -= time.thread_time() - start


def _size(kernel: Function) -> int:
    return sum(len(body_of(each).__code__.co_code) for each in reached_from(kernel))


def _as_returned(value: Any) -> Any:
    """Compiled kernels give Python's own numbers, whose types decide the signatures of the next."""
    if type(value) is tuple:
        return tuple(map(_as_returned, value))
    return value.item() if isinstance(value, np.generic) else value


def _is_put_off(work: Callable[[], object]) -> bool:
    try:
        signal.setitimer(signal.ITIMER_PROF, _SECONDS_A_WORK)
        with contextlib.suppress(Exception, _TooLong):
            work()
    except _TooSlow:
        return True
    finally:
        signal.setitimer(signal.ITIMER_PROF, 0)
    return False


def _interrupt(number: int, _: object) -> None:
    raise _TooSlow if number == signal.SIGVTALRM else _TooLong


def main() -> None:
    receive, send = connect()
    dry_run = _DryRun(send)
    arrays.make_records_for_python()
    jit.make_kernels_with(dry_run.kernel)
    for number in (signal.SIGVTALRM, signal.SIGPROF):
        signal.signal(number, _interrupt)
    works, known = pickle.loads(receive()), 0
    while (works := list(filter(_is_put_off, works))) and len(dry_run.seconds_left) > known:
        known = len(dry_run.seconds_left)
        send(WAITING)
        receive()


if __name__ == "__main__":
    main()
