"""Saying how much memory is about to be taken. Only a web request has anybody listening: see `circuits.web.memory`."""

from collections.abc import Callable
from contextvars import ContextVar

from circuits.engine.ir.errors import CircuitError

listener: ContextVar[Callable[[int], None] | None] = ContextVar("listener", default=None)


class NoHeadroomError(CircuitError):
    """The work needs a job or a command."""


def claim(size: int) -> None:
    """Call it before taking so many bytes. It may wait for them, or refuse."""
    if listening := listener.get():
        listening(size)
