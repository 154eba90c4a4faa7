"""What the decorators of `jit` leave on a function, for the fingerprint and the compiler to read."""

from collections.abc import Callable
from typing import Any, Literal, NamedTuple

Function = Callable[..., Any]


class Mark(NamedTuple):
    role: Literal["kernel", "inline", "intrinsic"]
    body: Function
    """What is compiled where a kernel names the marked function."""


def set_mark(function: Function, mark: Mark) -> None:
    vars(function)["compiled_as"] = mark


def mark_of(function: Function) -> Mark | None:
    return vars(function).get("compiled_as")


def body_of(function: Function) -> Function:
    mark = mark_of(function)
    return mark.body if mark else function
