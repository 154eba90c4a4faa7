"""Bytes in kernels: reading a float or a word of eight, and copying a short piece of text."""

from typing import Any

import numpy as np

from circuits.engine.kernels.arrays import Array
from circuits.engine.kernels.jit import compiled_as, intrinsic

STRIDE = 16
"""Text is copied this many bytes at a time, so sources and destinations need that much slack."""


@intrinsic
def _strtod(_: Any, digits: Any) -> Any:
    from llvmlite import ir
    from numba.core import cgutils, types

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        declared = ir.FunctionType(ir.DoubleType(), [cgutils.voidptr_t] * 2)
        text = context.make_array(digits)(context, builder, args[0]).data
        strtod = cgutils.get_or_insert_function(builder.module, declared, "strtod")
        return builder.call(strtod, [text, cgutils.voidptr_t(None)])

    return types.float64(digits), generate


@compiled_as(lambda digits: _strtod(digits))
def to_float(digits: Array) -> float:
    """The correctly rounded value of zero-terminated text such as 125e-3. With no point, no locale matters."""
    return float(digits.tobytes().partition(b"\0")[0])


@intrinsic
def _eight_bytes(_: Any, text: Any, at: Any) -> Any:
    from numba.core import types

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        start = builder.gep(context.make_array(text)(context, builder, args[0]).data, [args[1]])
        word = builder.load(
            builder.bitcast(start, context.get_value_type(types.uint64).as_pointer()), align=1
        )
        return context.make_tuple(builder, signature.return_type, [word, builder.bswap(word)])

    return types.UniTuple(types.uint64, 2)(text, types.intp), generate


@compiled_as(lambda text, at: _eight_bytes(text, at))
def eight_bytes(text: Array, at: int) -> tuple[np.uint64, np.uint64]:
    """As a word with the first byte lowest, and as one with it highest."""
    return text[at : at + 8].view("<u8")[0], text[at : at + 8].view(">u8")[0]


@intrinsic
def _copy_stride(_: Any, target: Any, at: Any, source: Any, start: Any) -> Any:
    from numba.core import cgutils, types

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> None:
        pointers = [
            builder.gep(context.make_array(signature.args[i])(context, builder, args[i]).data, [args[i + 1]])
            for i in (0, 2)
        ]
        cgutils.raw_memcpy(builder, *pointers, cgutils.intp_t(STRIDE), 1)

    return types.none(target, types.intp, source, types.intp), generate


@compiled_as(lambda target, at, source, start: _copy_stride(target, at, source, start))
def copy_stride(target: Array, at: int, source: Array, start: int) -> None:
    target[at : at + STRIDE] = source[start : start + STRIDE]
