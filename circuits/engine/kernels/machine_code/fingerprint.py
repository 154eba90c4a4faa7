"""A hash of all that Numba freezes into a kernel's machine code.

That is the kernel's bytecode, and every function, table and constant that it names, directly or not. They are
found as the objects that they are, so it makes no difference how they were imported or computed. A value of an
unforeseen type is taken by its `repr`, which by default holds an address: the kernel is then compiled in every
process, but never stale.
"""

import dis
import enum
import functools
import hashlib
import importlib.util
import sys
from collections.abc import Iterator
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numpy as np

from circuits.engine.kernels.machine_code.marks import Function, mark_of
from circuits.engine.kernels.machine_code.signatures import spelled_dtype

# These are told by their names. The cache adds their versions.
_LIBRARIES = sys.stdlib_module_names | {"numba", "numpy", "llvmlite"}
_PLAIN = {str, int, float, bool, type(None)}
_LOAD_GLOBAL = dis.opmap["LOAD_GLOBAL"]


@functools.cache
def fingerprint(kernel: Function) -> bytes:
    digest, numbers = hashlib.sha256(), reached_from(kernel)
    for own, callees in map(_own_part, numbers):
        digest.update(own + repr([numbers[callee] for callee in callees]).encode())
    return digest.digest()


def module_hash(name: str) -> bytes:
    """Of a module's code, without importing it. Comments and layout make no difference."""
    spec: Any = importlib.util.find_spec(name)
    description = _Description([], None)
    description.add(spec.loader.get_code(name))
    return description.digest.digest()


def reached_from(kernel: Function) -> dict[Function, int]:
    """The kernel and each function that it names, directly or not, numbered."""
    numbers, reached = {kernel: 0}, [kernel]
    for function in reached:
        for callee in _own_part(function)[1]:
            if callee not in numbers:
                numbers[callee] = len(reached)
                reached.append(callee)
    return numbers


def is_unchanged(kernel: Function) -> bool:
    """Whether all that it names is still as it was when it was first hashed."""
    return all(_own_part(each) == _own_part.__wrapped__(each) for each in reached_from(kernel))


def calls_itself(function: Function) -> bool:
    return any(function in _own_part(each)[1] for each in reached_from(function))


@functools.cache
def _own_part(named: Function) -> tuple[bytes, list[FunctionType]]:
    """The hash of a function and of the values that it names, and the functions among those."""
    role, function = mark_of(named) or ("", named)
    assert isinstance(function, FunctionType)
    codes = list(_codes_in(function.__code__))
    names = sorted({name for code in codes for name in _globals_of(code)})
    description = _Description(sorted({name for code in codes for name in code.co_names}), function.__doc__)
    description.add(
        [
            _name(function),
            function.__code__,
            function.__defaults__,
            function.__kwdefaults__,
            [cell.cell_contents for cell in function.__closure__ or ()],
            {name: function.__globals__[name] for name in names if name in function.__globals__},
            role,
        ]
    )
    return description.digest.digest(), list(description.callees)


def _codes_in(code: CodeType) -> Iterator[CodeType]:
    yield code
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _codes_in(constant)


def _globals_of(code: CodeType) -> list[str]:
    """Read off the bytes, where each name's number fits in one: `dis` would slow the start of every command."""
    if len(code.co_names) >= 128:
        return list(code.co_names)
    instructions = zip(code.co_code[::2], code.co_code[1::2], strict=True)
    return [code.co_names[argument >> 1] for opcode, argument in instructions if opcode == _LOAD_GLOBAL]


def _name(value: Any) -> str:
    return f"{value.__module__}.{value.__qualname__}"


class _Description:
    def __init__(self, attributes: list[str], docstring: str | None) -> None:
        self.digest = hashlib.sha256()
        self.callees: dict[FunctionType, int] = {}
        self._attributes, self._docstring = attributes, docstring
        self._modules: set[ModuleType] = set()

    def add(self, value: Any) -> None:
        parts = repr(value) if type(value) in _PLAIN else self._parts(value)
        self.digest.update(f"<{type(value).__name__} {len(parts)}>".encode())
        if isinstance(parts, list):
            for part in parts:
                self.add(part)
        else:
            self.digest.update(parts.encode() if isinstance(parts, str) else parts)

    def _parts(self, value: Any) -> list[Any] | str | bytes:
        match value:
            case np.ndarray() | np.void():
                # Field by field, since the padding between fields holds anything.
                fields = [value[name] for name in value.dtype.names or ()] or [value.tobytes()]
                return [value.dtype, value.shape, value.strides, *fields]
            case np.dtype():
                return f"{spelled_dtype(value)} {value.isalignedstruct}"
            case bytes():
                return value
            case tuple() | list():
                return [type(value), *value]
            case dict():
                return list(value.items())
            case frozenset():
                return sorted(value, key=repr)
            case CodeType():
                constants = [None if each is self._docstring else each for each in value.co_consts]
                return [value.co_code, value.co_argcount, value.co_varnames, value.co_names, constants]
            case enum.Enum():
                return [type(value), value.name]
            case ModuleType():
                return self._module_parts(value)
            case _:
                return self._callable_parts(value)

    def _module_parts(self, module: ModuleType) -> list[Any] | str:
        if module.__name__.partition(".")[0] in _LIBRARIES or module in self._modules:
            return module.__name__
        self._modules.add(module)
        return [(name, vars(module)[name]) for name in self._attributes if name in vars(module)]

    def _callable_parts(self, value: Any) -> list[Any] | str:
        match value:
            case FunctionType() if value.__module__.partition(".")[0] in _LIBRARIES:
                return _name(value)
            case FunctionType():
                return f"function {self.callees.setdefault(value, len(self.callees))}"
            case enum.EnumType():
                return [
                    _name(value),
                    {name: member.value for name, member in vars(value)["_member_map_"].items()},
                ]
            case type() if hasattr(value, "_fields"):
                return [_name(value), vars(value).get("_fields"), vars(value).get("_field_defaults")]
            case _ if type(value).__module__.partition(".")[0] == "numba":
                # Its `repr` would hide its definition.
                raise TypeError(f"a kernel names {value!r}: use the decorators of `kernels.jit` instead")
            case _:
                return repr(value)
