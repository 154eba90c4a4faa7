"""NumPy record arrays, as kernels take them."""

import os
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]

Record = Any
"""One element of a record array. It is a view: assigning to a field changes the array."""

signed: Callable[[Any], int] = np.int64  # type: ignore[assignment]
"""For kernels, where an unsigned 64-bit number mixed with a signed one would make a float."""

unsigned_index: Callable[[Any], int] = np.uint32  # type: ignore[assignment]
"""For the innermost loops of kernels: an index that is not tested for counting from the end."""

# glibc hands freed memory back to the system at once, unless it has seen a larger block freed, of up to 32 MB. Every
# pass would then fault its tables in again, a page at a time. This block is never touched, and so costs nothing.
np.empty(31 << 20, dtype=np.uint8)


class _FieldsFirst(np.record):  # type: ignore[misc]
    """With the JIT off, NumPy's own attributes, such as `size`, would hide fields of the same name."""

    def __getattribute__(self, name: str) -> Any:
        is_field = name in (np.void.__getattribute__(self, "dtype").names or ())
        return self[name] if is_field else super().__getattribute__(name)


JIT_IS_OFF = os.environ.get("NUMBA_DISABLE_JIT", "0") != "0"
_record: type = _FieldsFirst if JIT_IS_OFF else np.record


def make_records_for_python() -> None:
    """For a process that runs some kernels as plain Python. It holds for the types that are made afterwards."""
    global _record
    _record = _FieldsFirst


def record_type(*fields: tuple[Any, ...]) -> np.dtype[Any]:
    """An aligned record type whose fields are attributes, with the JIT on or off."""
    return np.dtype((_record, np.dtype(list(fields), align=True)))


def _raw(records: Array) -> Array:
    # NumPy copies records field by field, many times slower than it copies opaque bytes.
    return records.view(f"V{records.itemsize}")


def copy_records(records: Array) -> Array:
    return _raw(records).copy().view(records.dtype)


def join_records(parts: Sequence[Array]) -> Array:
    return np.concatenate([_raw(part) for part in parts]).view(parts[0].dtype)


def take_records(records: Array, where: Array) -> Array:
    """The records at the given indices, or under the given mask."""
    return _raw(records)[where].view(records.dtype)


def ranges(starts: Array, sizes: Array) -> Array:
    """range(start, start + size) for each pair, one after another."""
    ends = np.cumsum(sizes, dtype=np.int64)
    return np.repeat(starts - (ends - sizes), sizes) + np.arange(ends[-1] if len(ends) else 0)
