"""The types of a kernel's arguments, told apart as Numba does, but without it."""

import functools
from typing import Any, NamedTuple, TypeAlias

import numpy as np


class ArrayType(NamedTuple):
    dtype: np.dtype[Any]
    aligned_fields: bool
    """Types of records that differ only in this are equal to NumPy."""
    dimensions: int
    layout: str
    """C, F, or A for any strides."""
    writable: bool


class RecordType(NamedTuple):
    dtype: np.dtype[Any]
    aligned_fields: bool


class TupleType(NamedTuple):
    kind: type
    items: "tuple[Type, ...]"


Type: TypeAlias = ArrayType | RecordType | TupleType | str
"""A text is the name of a type of number, or `none`."""

_PLAIN = {bool: "bool", int: "int64", float: "float64", complex: "complex128", type(None): "none"}


def signature_of(values: tuple[Any, ...], witnesses: list[object]) -> TupleType:
    """Also lists the class and the dtype of each part, by whose addresses an `entry` knows such values again."""
    witnesses.append(type(values))
    return TupleType(type(values), tuple([_type_of(value, witnesses) for value in values]))


def _type_of(value: Any, witnesses: list[object]) -> Type:
    if isinstance(value, tuple):
        return signature_of(value, witnesses)
    kind: type = type(value)
    witnesses.append(kind)
    if isinstance(value, np.ndarray):
        dtype, flags = value.dtype, value.flags
        witnesses.append(dtype)
        layout = "C" if flags.c_contiguous else "F" if flags.f_contiguous else "A"
        return ArrayType(dtype, dtype.isalignedstruct, value.ndim, layout, flags.writeable)
    if isinstance(value, np.void) and value.dtype.names:
        witnesses.append(value.dtype)
        return RecordType(value.dtype, value.dtype.isalignedstruct)
    return _number_type(kind)


@functools.cache
def _number_type(kind: type) -> str:
    if issubclass(kind, np.generic) and np.dtype(kind).kind in "biufc":
        return np.dtype(kind).name
    if kind not in _PLAIN:
        raise TypeError(f"a kernel takes arrays, records, numbers and tuples, but no {kind.__name__}")
    return _PLAIN[kind]


def spelled(argument: Type) -> str:
    """In full, and alike in every process."""
    match argument:
        case TupleType(kind, items):
            fields = getattr(kind, "_fields", "")
            return f"{kind.__module__}.{kind.__qualname__}{fields}({', '.join(map(spelled, items))})"
        case ArrayType() | RecordType():
            return f"{spelled_dtype(argument.dtype)}{argument[1:]}"
        case _:
            return argument


@functools.cache
def spelled_dtype(dtype: np.dtype[Any]) -> str:
    if dtype.subdtype:
        return f"{spelled_dtype(dtype.base)}{dtype.shape}"
    fields = (
        f" {name!r} {field[1]} {spelled_dtype(field[0])}" for name, field in (dtype.fields or {}).items()
    )
    return f"[{dtype.str}{''.join(fields)}]"
