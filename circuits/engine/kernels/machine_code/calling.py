"""Calling a kernel from Python: choosing its machine code by the types of the arguments."""

import contextlib
import functools
import inspect
import threading
from collections.abc import Callable, Iterator
from typing import Any

from circuits.engine.kernels.machine_code import cache
from circuits.engine.kernels.machine_code.fingerprint import is_unchanged
from circuits.engine.kernels.machine_code.loading import Entry, MachineCode, lacking, load, raise_from_kernel
from circuits.engine.kernels.machine_code.marks import Function, Mark, set_mark
from circuits.engine.kernels.machine_code.signatures import TupleType, signature_of

compile_listeners: list[Callable[[str], None]] = []
"""Each is told the name of a kernel that is about to be compiled because the cache lacks it."""

loaded: dict[tuple[Function, TupleType], Entry] = {}

_lock = threading.RLock()

_patched = threading.Event()
"""A program has changed a kernel's constant, so the compiler holds code that no fingerprint describes."""


@contextlib.contextmanager
def listening(listener: Callable[[str], None]) -> Iterator[None]:
    compile_listeners.append(listener)
    try:
        yield
    finally:
        compile_listeners.remove(listener)


def as_kernel(body: Function) -> Function:
    """A call first tries the code of the last one, which checks the types itself, far faster than Python can."""
    last: tuple[Entry, tuple[object, ...]] = (lambda *_: NotImplemented, ())

    @functools.wraps(body)
    def kernel(*arguments: Any, **named: Any) -> Any:
        nonlocal last
        if named or len(arguments) != count:
            arguments = in_order(body, arguments, named)
        entry, witnesses = last
        result = entry(witnesses, arguments)
        if result is NotImplemented:
            entry, witnesses = last = _chosen(kernel, arguments)
            result = entry(witnesses, arguments)
            if result is NotImplemented:
                raise TypeError(f"the code of {body.__name__} refuses the arguments that it was chosen for")
        return result

    count = body.__code__.co_argcount
    set_mark(kernel, Mark("kernel", body))
    return kernel


def in_order(body: Function, arguments: tuple[Any, ...], named: dict[str, Any]) -> tuple[Any, ...]:
    bound = inspect.signature(body).bind(*arguments, **named)
    bound.apply_defaults()
    return tuple(bound.arguments.values())


def _chosen(kernel: Function, arguments: tuple[Any, ...]) -> tuple[Entry, tuple[object, ...]]:
    witnesses: list[object] = [raise_from_kernel]
    signature = signature_of(arguments, witnesses)
    if not (entry := loaded.get((kernel, signature))):
        with _lock:
            entry = loaded[kernel, signature] = loaded.get((kernel, signature)) or _loaded(kernel, signature)
    return entry, tuple(witnesses)


def _loaded(kernel: Function, signature: TupleType) -> Entry:
    code = cache.fetch(cache.name_of(kernel, signature)) or _missing(kernel, signature)
    if lacking(code):
        from circuits.engine.kernels.machine_code.compiler import start_numba

        start_numba()
    return load(code)


def _missing(kernel: Function, signature: TupleType) -> MachineCode:
    for listener in list(compile_listeners):
        listener(kernel.__qualname__)
    # A listener may have had it compiled.
    return cache.fetch(cache.name_of(kernel, signature)) or compile_and_save(kernel, signature)


def compile_and_save(kernel: Function, signature: TupleType) -> MachineCode:
    from circuits.engine.kernels.machine_code.compiler import compile_kernel

    if not is_unchanged(kernel):
        _patched.set()
    code = compile_kernel(kernel, signature, cache.name_of(kernel, signature))
    if not _patched.is_set():
        cache.save(code)
    return code
