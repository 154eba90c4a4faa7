"""Progress of work in this process: a bar in a notebook or on a terminal, and a few lines in a log if the work is long."""

import contextlib
import os
import sys
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager
from dataclasses import dataclass, field, replace
from functools import partial
from typing import IO, Any

from circuits.engine.ir.figures import time_in_words
from circuits.engine.runtime.steps import Context, LocalRunner, Result, Series, Step, Work

QUIET_SECONDS = 1.5
TICK_SECONDS = 0.25
FIRST_LINE_SECONDS, MOST_SECONDS_BETWEEN_LINES = 5.0, 600.0
LARGE_FILE_BYTES = 4 << 20
BAR = "{l_bar}{bar}| {elapsed}, {remaining} left"


def is_watched() -> bool:
    """IPython cannot be running unless it has been imported."""
    shell = sys.modules["IPython"].get_ipython() if "IPython" in sys.modules else None
    return hasattr(shell, "kernel") or bool(sys.stderr and sys.stderr.isatty())


@dataclass(frozen=True)
class Stage:
    title: str
    share: Callable[[], float] = lambda: 0.0
    """That is done. It stays 0 where that cannot be told."""
    started: float = field(default_factory=time.monotonic)

    def line(self) -> str:
        done, seconds = min(self.share(), 1.0), time.monotonic() - self.started
        return line_of(self.title, done, seconds * (1 - done) / done if 0 < done < 1 else None, seconds)


def showing(title: str, share: Callable[[], float], logged: bool) -> AbstractContextManager[None]:
    """A bar of the `share` that is done, after a moment. Where nobody is watching, `logged` work gets lines."""
    stage = Stage(title, share)
    if is_watched():
        return _beside(partial(_paint, stage, QUIET_SECONDS))
    return _beside(partial(_log, lambda: stage)) if logged else contextlib.nullcontext()


def reading(stream: IO[bytes]) -> AbstractContextManager[None]:
    """How far into a file its reader has come. A small file is taken in at once, however long it then takes."""
    size = os.fstat(stream.fileno()).st_size
    if size < LARGE_FILE_BYTES:
        return showing("Reading", lambda: 0.0, logged=False)
    return showing("Reading", lambda: os.lseek(stream.fileno(), 0, os.SEEK_CUR) / size, logged=True)


@contextlib.contextmanager
def _beside(show: Callable[[threading.Event], None]) -> Iterator[None]:
    """It runs in a thread, until its event says that the work has ended."""
    ended = threading.Event()
    thread = threading.Thread(target=show, args=(ended,), daemon=True)
    thread.start()
    try:
        yield
    finally:
        ended.set()
        thread.join()


def _paint(stage: Stage, quiet: float, ended: threading.Event) -> None:
    if ended.wait(max(quiet, TICK_SECONDS)):
        return
    from tqdm import tqdm

    with tqdm(total=1.0, desc=stage.title, bar_format=BAR, leave=False) as bar:
        bar.start_t = time.time() - (time.monotonic() - stage.started)
        while not ended.is_set():
            bar.n = min(stage.share(), 1.0)
            bar.refresh()
            ended.wait(TICK_SECONDS)


def _log(current: Callable[[], Stage], ended: threading.Event) -> None:
    wait = FIRST_LINE_SECONDS
    while not ended.wait(wait):
        tell(current().line())
        wait = min(2 * wait, MOST_SECONDS_BETWEEN_LINES)


def line_of(title: str, share: float, seconds_left: float | None, seconds: float) -> str:
    if seconds_left is None:
        return f"{title}: {time_in_words(seconds)} so far"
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
        self._logged: Stage | None = None
        """What the log tells of, if there is one: the batch that is running, or else the whole work."""
        self._chain_started: float | None = None
        self._running: dict[int, float] = {}
        """By thread, the share of its step that is done."""

    @contextlib.contextmanager
    def working(self, title: str, logged: bool, chained: bool) -> Iterator[None]:
        """Where nobody is watching, `logged` work gets lines. For `chained`, see `JobKind.chained`."""
        whole, logged = Stage(title), logged and not is_watched()
        self._logged, self._chain_started = whole if logged else None, whole.started if chained else None
        try:
            with (
                _beside(partial(_log, lambda: self._logged or whole)) if logged else contextlib.nullcontext()
            ):
                yield
        finally:
            self._logged = self._chain_started = None

    def report(self, change: Series | None = None, progress: float | None = None) -> None:
        if progress is not None and threading.get_ident() in self._running:
            self._running[threading.get_ident()] = progress
        super().report(change, progress)

    def map(self, step: Step, works: Sequence[Work]) -> list[Result]:
        # Steps that a step hands out count towards the bar that is there.
        if not (works and (self._logged or is_watched()) and self._showing.acquire(blocking=False)):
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

        now, whole = time.monotonic(), self._logged
        stage = Stage(step.name.replace("_", " ").capitalize(), share, self._chain_started or now)
        self._logged = whole and stage
        try:
            with (
                contextlib.nullcontext()
                if whole
                else _beside(partial(_paint, stage, self._quiet_until - now))
            ):
                return super().map(replace(step, function=counted), works)
        finally:
            self._logged = whole
            self._showing.release()
