"""Compiling the kernels that some work will need, in several processes, since Numba uses one core."""

import contextlib
import gc
import math
import pickle
import queue
import threading
from collections.abc import Callable, Generator, Sequence
from typing import NamedTuple

from circuits.engine.kernels.machine_code.calling import compile_and_save
from circuits.engine.kernels.machine_code.children import WAITING, Child, connect


class Progress(NamedTuple):
    done: int
    total: int
    """It grows while the dry run lasts. Both count bytes of bytecode, which a kernel's time follows."""


def compile_for(works: Sequence[Callable[[], object]], processes: int) -> Generator[Progress, None, None]:
    """Fill the cache, and yield a few times a second. `works` are pickled, and run on small samples.

    Nothing is raised for a kernel that fails. It is compiled again when it is called, and fails there. Where no
    process can be started, every kernel is left until it is called.
    """
    try:
        pool = _Pool(works, processes)
    except OSError:
        return
    try:
        while not pool.finished(within=0.2):
            yield Progress(sum(pool.done), sum(pool.wanted))
    finally:
        pool.close()


class _Pool:
    def __init__(self, works: Sequence[Callable[[], object]], processes: int) -> None:
        self.wanted, self.done = list[int](), list[int]()
        self._processes, self._closed, self._lock = processes, False, threading.Lock()
        self._waiting = queue.PriorityQueue[tuple[float, bytes]]()
        self._dry_run, self._compilers = Child("dry_run"), list[tuple[Child, threading.Thread]]()
        self._dry_run.send(pickle.dumps(works))
        # One starts at once, since loading Numba takes as long as a dry run.
        self._add_compiler()
        threading.Thread(target=self._collect, args=(self._dry_run,), daemon=True).start()

    def _add_compiler(self) -> None:
        with self._lock, contextlib.suppress(OSError):
            if not self._closed and len(self._compilers) < self._processes:
                compiler = Child("pool")
                thread = threading.Thread(target=self._feed, args=(compiler,), daemon=True)
                thread.start()
                self._compilers.append((compiler, thread))

    def _collect(self, dry_run: Child) -> None:
        while found := dry_run.receive():
            if found == WAITING:
                self._waiting.join()
                dry_run.send(b"")
            else:
                self._add(*found)
        for _ in range(self._processes):
            self._waiting.put((math.inf, b""))

    def _add(self, size: int, kernel: bytes) -> None:
        self.wanted.append(size)
        # The largest first, so that no core is left with a long one at the end.
        self._waiting.put((-size, kernel))
        if len(self.wanted) > len(self._compilers):
            self._add_compiler()

    def _feed(self, compiler: Child) -> None:
        ready = compiler.receive()
        while ready and (largest := self._waiting.get())[1]:
            compiler.send(largest[1])
            ready = compiler.receive()
            self.done.append(int(-largest[0]))
            self._waiting.task_done()

    def finished(self, within: float) -> bool:
        for _, thread in self._compilers:
            thread.join(within)
            if thread.is_alive():
                return False
        return True

    def close(self) -> None:
        with self._lock:
            self._closed = True
        for child in (self._dry_run, *(compiler for compiler, _ in self._compilers)):
            child.end()


def main() -> None:
    receive, send = connect()
    # Numba makes millions of objects that stay, and collecting as usual would take a tenth of the time.
    gc.set_threshold(200_000)
    from circuits.engine.kernels.machine_code.compiler import start_numba

    start_numba()
    while True:
        send(WAITING)
        with contextlib.suppress(Exception):
            compile_and_save(*pickle.loads(receive()))


if __name__ == "__main__":
    main()
