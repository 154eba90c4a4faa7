"""A progress bar for work in this process, where a person is watching: in a notebook or on a terminal."""

import sys
import threading
import time
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from circuits.engine.runtime.steps import Context, LocalRunner, Result, Series, Step, Work

QUIET_SECONDS = 1.5
TICK_SECONDS = 0.25


def is_watched() -> bool:
    """IPython cannot be running unless it has been imported."""
    shell = sys.modules["IPython"].get_ipython() if "IPython" in sys.modules else None
    return hasattr(shell, "kernel") or bool(sys.stderr and sys.stderr.isatty())


class WatchedRunner(LocalRunner):
    """Once it has worked for a moment, each batch of steps that takes long gets a bar, which goes when it is done."""

    def __init__(self, threads: int | None = None) -> None:
        super().__init__(threads)
        self._quiet_until = time.monotonic() + QUIET_SECONDS
        self._showing = threading.Lock()
        self._running: dict[int, float] = {}
        """By thread, the share of its step that is done."""

    def report(self, change: Series | None = None, progress: float | None = None) -> None:
        if progress is not None and threading.get_ident() in self._running:
            self._running[threading.get_ident()] = progress
        super().report(change, progress)

    def map(self, step: Step, works: Sequence[Work]) -> list[Result]:
        # Steps that a step hands out count towards the bar that is there.
        if not (works and is_watched() and self._showing.acquire(blocking=False)):
            return super().map(step, works)
        done, ended = list[None](), threading.Event()

        def counted(context: Context, /, *blocks: Any, **params: Any) -> Result:
            self._running[threading.get_ident()] = 0.0
            try:
                return step.function(context, *blocks, **params)
            finally:
                del self._running[threading.get_ident()]
                done.append(None)

        painter = threading.Thread(target=self._paint, args=(step, done, len(works), ended), daemon=True)
        painter.start()
        try:
            return super().map(replace(step, function=counted), works)
        finally:
            ended.set()
            painter.join()
            self._showing.release()

    def _paint(self, step: Step, done: list[None], total: int, ended: threading.Event) -> None:
        if ended.wait(max(self._quiet_until - time.monotonic(), TICK_SECONDS)):
            return
        from tqdm import tqdm

        title = step.name.replace("_", " ").capitalize()
        with tqdm(total=total, desc=title, bar_format="{l_bar}{bar}| {elapsed}", leave=False) as bar:
            while not ended.is_set():
                bar.n = min(len(done) + sum(self._running.copy().values()), total)
                bar.refresh()
                ended.wait(TICK_SECONDS)
