"""What a check may spend. Every method works in short slices, and accounts for each here."""

import math
import time
from collections.abc import Callable
from dataclasses import dataclass, field, replace

MEGABYTE = 1 << 20

MAX_OPERATIONS = 1 << 25
"""In a block that a job proves in one piece."""

SLICE = 20_000_000
"""The work that a kernel does before it returns to its caller. A unit is a few nanoseconds."""

PYTHON_STEP = 100
"""The work of one turn of a loop in Python."""

_SECONDS_A_UNIT = 3e-9
_PASS_A_GATE, _PASS_A_QUBIT = 30, 250
_PAST_A_SHARE, _PAST_THE_LIMIT = 1.0, 0.1


class GaveUp(Exception):
    """A method cannot go on. The text says why, and is shown among what was tried."""


@dataclass
class Budget:
    deadline: float = math.inf
    """By `time.monotonic`."""
    work: float = math.inf
    """Where there is no deadline, the result depends on the circuits alone."""
    memory: int = 4096 * MEGABYTE
    heartbeat: Callable[[], None] = field(default=lambda: None)
    """Called between slices. It raises to cancel the check."""
    limit: float = math.inf
    """The deadline of the whole check, which its shares keep."""

    @classmethod
    def of_seconds(
        cls, seconds: float, megabytes: int = 4096, heartbeat: Callable[[], None] = lambda: None
    ) -> "Budget":
        deadline = time.monotonic() + seconds
        return cls(deadline, memory=megabytes * MEGABYTE, heartbeat=heartbeat, limit=deadline)

    @property
    def seconds(self) -> float:
        return self.deadline - time.monotonic()

    def spend(self, work: float = 0) -> None:
        self.heartbeat()
        self.work -= work
        if self.work < 0:
            raise GaveUp("it needs more work than it is allowed")
        if self.seconds < 0:
            raise GaveUp("it ran out of time")

    def foresee(self, work: float) -> None:
        """Before work that cannot be interrupted. It may overrun a share, at the cost of the methods after it."""
        end = time.monotonic() + work * _SECONDS_A_UNIT
        if end > min(self.deadline + _PAST_A_SHARE, self.limit + _PAST_THE_LIMIT):
            raise GaveUp("it would run out of time")

    def foresee_pass(self, gates: int, qubits: int) -> None:
        """Before preparing whole arrays of so many gates and qubits. Most of that time goes to touching new memory."""
        self.spend()
        self.foresee(_PASS_A_GATE * gates + _PASS_A_QUBIT * qubits)

    def reserve(self, size: int) -> None:
        """Before holding this many bytes in all."""
        if size > self.memory:
            raise GaveUp(f"it needs more than {self.memory // MEGABYTE:,} MB")

    def share(self, of_time: float = 1.0, work: float = math.inf) -> "Budget":
        """A budget for one attempt, which leaves the rest of the time to those after it."""
        return replace(self, deadline=time.monotonic() + self.seconds * of_time, work=min(self.work, work))
