"""The decorators that make a kernel. They only mark a function: `machine_code` compiles it when it is first called."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

from circuits.engine.kernels.arrays import JIT_IS_OFF
from circuits.engine.kernels.machine_code.calling import as_kernel
from circuits.engine.kernels.machine_code.marks import Function, Mark, set_mark

F = TypeVar("F", bound=Callable[..., Any])

_make_kernel: Callable[[Function], Function] = (lambda body: body) if JIT_IS_OFF else as_kernel


def make_kernels_with(make: Callable[[Function], Function]) -> None:
    """For a process that runs kernels in its own way. It holds for the modules that are imported afterwards."""
    global _make_kernel
    _make_kernel = make


def kernel(function: F) -> F:
    """Compile a loop over arrays that its caller allocates. It runs without the GIL, and may not call itself.

    It cannot allocate or return an array. In exchange it does no reference counting, which would
    otherwise cost more than the loop body wherever arrays are handed to helpers.
    """
    return cast(F, _make_kernel(function))


def inline(function: F) -> F:
    """Mark a small helper, to be compiled into each kernel that calls it. From Python it runs as it is."""
    return compiled_as(function)(function)


def compiled_as(body: Callable[..., Any]) -> Callable[[F], F]:
    """Mark a helper for which kernels get `body` instead, as one that Python cannot run."""

    def mark(function: F) -> F:
        set_mark(function, Mark("inline", body))
        return function

    return mark


def intrinsic(definition: Callable[..., Any]) -> Callable[..., Any]:
    """Numba's decorator of that name, put off until a kernel is compiled. Import Numba inside the definition."""
    set_mark(definition, Mark("intrinsic", definition))
    return definition
