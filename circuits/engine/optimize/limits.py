"""What a person allows a search, and how a step learns that it must end."""

import time
from dataclasses import dataclass

from circuits.engine.runtime.steps import Context, Result, Runner, Work, step

ROUNDING = 2e-8
"""The distance that rebuilding may add: a fifth of what a proof allows for float angles."""


@dataclass(frozen=True)
class Limits:
    seed: int = 0
    budget: float = 1.0
    """The work, as a multiple of the usual."""
    deadline: float | None = None
    """In seconds since the epoch."""


def deadline_in(seconds: float | None, runner: Runner) -> float | None:
    """A step reads the clock, so that every replay of a job finds the same deadline."""
    return None if seconds is None else runner.map(read_clock, [Work()])[0].data + seconds


@step("read_clock", version=None)
def read_clock(context: Context) -> Result:
    return Result(data=time.time())


@dataclass
class StopCheck:
    """Looks out for the deadline and for a person's wish to stop, and remembers whether it saw either."""

    context: Context
    deadline: float | None
    stopped: bool = False

    def must_stop(self) -> bool:
        late = self.deadline is not None and time.time() >= self.deadline
        self.stopped = self.stopped or late or self.context.stopping()
        return self.stopped
