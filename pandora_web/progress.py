"""Progress of work in this process: a bar in a notebook or on a terminal, and a few lines in a log if the work is long."""

import contextlib
import sys
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from typing import Any

from circuits.engine.ir.figures import time_in_words
from circuits.engine.runtime.steps import Context, LocalRunner, Result, Series, Step, Work

QUIET_SECONDS = 1.5
TICK_SECONDS = 0.25
FIRST_LINE_SECONDS, MOST_SECONDS_BETWEEN_LINES = 5.0, 600.0
BAR = "{l_bar}{bar}| {elapsed}, {remaining} left"


def is_watched() -> bool:
    """IPython cannot be running unless it has been imported."""
    shell = sys.modules["IPython"].get_ipython() if "IPython" in sys.modules else None
    return hasattr(shell, "kernel") or bool(sys.stderr and sys.stderr.isatty())


@contextlib.contextmanager
def showing(
    title: str, share: Callable[[], float], logged: bool, quiet: float | None = None
) -> Iterator[None]:
    """A bar of the `share` that is done, after `quiet` seconds. Where nobody is watching, `logged` work gets lines."""
    watched, ended = is_watched(), threading.Event()
    if not watched and not logged:
        yield
        return
    arguments = (title, share, ended, *([QUIET_SECONDS if quiet is None else quiet] if watched else []))
    thread = threading.Thread(target=_paint if watched else _log, args=arguments, daemon=True)
    thread.start()
    try:
        yield
    finally:
        ended.set()
        thread.join()


def _paint(title: str, share: Callable[[], float], ended: threading.Event, quiet: float) -> None:
    started = time.time()
    if ended.wait(max(quiet, TICK_SECONDS)):
        return
    from tqdm import tqdm

    with tqdm(total=1.0, desc=title, bar_format=BAR, leave=False) as bar:
        bar.start_t = started
        while not ended.is_set():
            bar.n = min(share(), 1.0)
            bar.refresh()
            ended.wait(TICK_SECONDS)


def _log(title: str, share: Callable[[], float], ended: threading.Event) -> None:
    started, wait = time.monotonic(), FIRST_LINE_SECONDS
    while not ended.wait(wait):
        if done := min(share(), 1.0):
            tell(line_of(title, done, (time.monotonic() - started) * (1 - done) / done))
        wait = min(2 * wait, MOST_SECONDS_BETWEEN_LINES)


def line_of(title: str, share: float, seconds_left: float) -> str:
    return f"{title}: {share:.1%} done, about {time_in_words(seconds_left)} left"


def tell(line: str) -> None:
    """Work goes on when nobody is left to read of it."""
    with contextlib.suppress(OSError):
        print(f"pandora: {line}", file=sys.stderr, flush=True)


class WatchedRunner(LocalRunner):
    """Once it has worked for a moment, each batch of steps that takes long gets a bar, which goes when it is done."""

    def __init__(self, threads: int | None = None) -> None:
        super().__init__(threads)
        self._quiet_until = time.monotonic() + QUIET_SECONDS
        self._showing = threading.Lock()
        self.logged = False
        """Whether to show progress even where nobody is watching."""
        self._running: dict[int, float] = {}
        """By thread, the share of its step that is done."""

    def report(self, change: Series | None = None, progress: float | None = None) -> None:
        if progress is not None and threading.get_ident() in self._running:
            self._running[threading.get_ident()] = progress
        super().report(change, progress)

    def map(self, step: Step, works: Sequence[Work]) -> list[Result]:
        # Steps that a step hands out count towards the bar that is there.
        if not (works and (self.logged or is_watched()) and self._showing.acquire(blocking=False)):
            return super().map(step, works)
        done = list[None]()

        def counted(context: Context, /, *blocks: Any, **params: Any) -> Result:
            self._running[threading.get_ident()] = 0.0
            try:
                return step.function(context, *blocks, **params)
            finally:
                del self._running[threading.get_ident()]
                done.append(None)

        def share() -> float:
            return (len(done) + sum(self._running.copy().values())) / len(works)

        title, quiet = step.name.replace("_", " ").capitalize(), self._quiet_until - time.monotonic()
        try:
            with showing(title, share, self.logged, quiet):
                return super().map(replace(step, function=counted), works)
        finally:
            self._showing.release()
