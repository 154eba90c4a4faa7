"""How an algorithm hands out its work, so that it is written once for a laptop and for a fleet.

An algorithm is ordinary code that calls `runner.map(step, works)` for all that is heavy. On a file, the
runner uses threads. In a job, each work becomes a task that any worker may take, and the algorithm is
run again from its start whenever a batch has finished, with earlier batches answered from their records.
So an algorithm must be cheap between its calls of `map`, and make the same calls each time.

A step that `plans` is such an algorithm itself. In a job, the works of its batch are planned by different workers,
and each goes on to its own next batch without waiting for the others.
"""

import importlib
import os
import threading
from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Protocol

import circuits
from circuits.engine.runtime.attachments import Attachments, LocalAttachments
from circuits.engine.tree.blocks import Block
from circuits.engine.tree.circuit import Circuit, Layout
from circuits.engine.tree.scratch import Scratch

Series = Mapping[str, int]
"""A value for each curve of a live plot."""


@dataclass(frozen=True)
class Work:
    """The input of one step. The parameters are JSON."""

    blocks: tuple[Block, ...] = ()
    params: Mapping[str, Any] = field(default_factory=dict)
    weight: int = 1
    """How many times its result runs in the whole circuit, and so counts in the plot."""
    gates: int | None = None
    """Those that it goes through, if that is only a part of its blocks. Progress is told from them."""


@dataclass(frozen=True)
class Result:
    blocks: tuple[Block, ...] = ()
    data: Any = None
    """JSON."""
    stopped: bool = False
    """A clock or a person cut the step short, so the result is not remembered."""

    @classmethod
    def of_circuit(cls, circuit: Circuit) -> "Result":
        return cls((circuit.root,), circuit.layout.as_json())

    @property
    def circuit(self) -> Circuit:
        """For a result made by `of_circuit`."""
        return Circuit(Layout.from_json(self.data), self.blocks[0])


class Stopped(Exception):
    """Raised inside a step whose result is no longer wanted."""


class Context(Protocol):
    """What a running step can ask of whoever runs it."""

    attachments: Attachments

    def keep(self, block: Block) -> Block: ...

    def report(self, change: Series | None = None, progress: float | None = None) -> None:
        """Say how the plotted counts have changed since the step began, and what share of it is done.

        This and `keep` raise `Stopped` if the job was cancelled, so call one of them at least every second.
        """

    def stopping(self) -> bool:
        """Whether a person wants the result so far. If so, return it soon, marked `stopped`. Cheap to ask.

        Only steps can ask. An algorithm learns of it from their results, which keeps its replays alike.
        """


@dataclass(frozen=True)
class Step:
    """A module-level function `(context, *blocks, **params) -> Result` that is safe to run twice."""

    name: str
    """Tasks and remembered results are stored under it, so it never changes, wherever the function moves."""
    function: Callable[..., Result]
    version: int | None
    """Results are remembered under it: raise it whenever they change. None for results never to reuse."""
    plans: bool = False
    """It takes a `Runner` in place of the context."""

    def run(self, context: "Context | Runner", work: Work) -> Result:
        return self.function(context, *work.blocks, **work.params)


_DECLARED: dict[str, Step] = {}


def step(name: str, version: int | None, plans: bool = False) -> Callable[[Callable[..., Result]], Step]:
    def declare(function: Callable[..., Result]) -> Step:
        if name in _DECLARED and _DECLARED[name].function.__module__ != function.__module__:
            raise ValueError(f"two steps are named {name}")
        _DECLARED[name] = Step(name, function, version, plans)
        return _DECLARED[name]

    return declare


def stable_name(stored: str) -> str:
    """The first release stored a step's name after the path of its module and a colon."""
    return stored.rpartition(":")[2]


def step_named(stored: str) -> Step:
    """A worker may be the first in its process to need a step. The source then says which module declares it."""
    name, package = stable_name(stored), Path(circuits.__file__).parent
    if name not in _DECLARED:
        for file in package.rglob("*.py"):
            if f'@step("{name}",'.encode() in file.read_bytes():
                importlib.import_module(".".join(file.relative_to(package.parent).with_suffix("").parts))
    return _DECLARED[name]


class Runner(Protocol):
    attachments: Attachments

    def keep(self, block: Block) -> Block: ...

    def plot_from(self, start: Series) -> None:
        """Set the first point of the live plot, to which the changes that steps report are added."""

    def map(self, step: Step, works: Sequence[Work]) -> list[Result]: ...


def usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


class LocalRunner:
    """Runs steps in this process. Kernels release the GIL, so threads are enough."""

    # Each thread holds a window, a few hundred megabytes.
    MAX_THREADS = 8

    def __init__(self, threads: int | None = None) -> None:
        self.threads = threads or min(usable_cores(), self.MAX_THREADS)
        self._scratch = Scratch()
        self.attachments: Attachments = LocalAttachments()
        self._abandoned, self._stopping = threading.Event(), threading.Event()

    def keep(self, block: Block) -> Block:
        return self._scratch.keep(block)

    def plot_from(self, start: Series) -> None:
        """Nothing is plotted here."""

    def report(self, change: Series | None = None, progress: float | None = None) -> None:
        if self._abandoned.is_set():
            raise Stopped

    def stop(self) -> None:
        """Ask the steps, now and from now on, for their results so far."""
        self._stopping.set()

    def stopping(self) -> bool:
        return self._stopping.is_set()

    def map(self, step: Step, works: Sequence[Work]) -> list[Result]:
        # A step that plans has the threads for its own batches.
        if len(works) <= 1 or self.threads == 1 or step.plans:
            return [step.run(self, work) for work in works]
        self._abandoned.clear()
        with ThreadPoolExecutor(self.threads) as pool:
            try:
                return list(pool.map(lambda work: step.run(self, work), works))
            except BaseException:
                self._abandoned.set()
                raise
