"""Vector instructions on a few 64-bit words, and a hint to the processor's cache.

The words are an array field of a record, whose length is part of its type. LLVM takes them as one vector, and splits
that to suit the processor. Left to itself, it would unroll so short a loop into single words.
"""

from typing import Any

import numpy as np

from circuits.engine.kernels.arrays import Array
from circuits.engine.kernels.jit import compiled_as, intrinsic

_CACHE_LINE = 64


@intrinsic
def _operate(_: Any, first: Any, second: Any, operation: Any) -> Any:
    from llvmlite import ir
    from numba.core import cgutils, types

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        word = ir.IntType(64)
        vector = ir.VectorType(word, first.nitems)
        target, source = (
            builder.bitcast(context.make_array(first)(context, builder, each).data, vector.as_pointer())
            for each in args[:2]
        )
        one, other = builder.load(target, align=8), builder.load(source, align=8)

        def reduced(how: str, words: Any) -> Any:
            name = f"llvm.vector.reduce.{how}.v{first.nitems}i64"
            return builder.call(
                cgutils.get_or_insert_function(builder.module, ir.FunctionType(word, [vector]), name), [words]
            )

        if operation.literal_value == "overlap":
            return reduced("xor", builder.and_(one, other))
        if operation.literal_value == "difference":
            return reduced("or", builder.xor(one, other))
        builder.store(builder.xor(one, other) if operation.literal_value == "add" else other, target, align=8)
        return word(0)

    fits = first == second and isinstance(operation, types.StringLiteral)
    return (types.uint64(first, second, operation), generate) if fits else None


@compiled_as(lambda target, source: _operate(target, source, "add"))
def add_words(target: Array, source: Array) -> None:
    target ^= source


@compiled_as(lambda target, source: _operate(target, source, "copy"))
def copy_words(target: Array, source: Array) -> None:
    target[:] = source


@compiled_as(lambda first, second: _operate(first, second, "overlap"))
def overlap(first: Array, second: Array) -> np.uint64:
    """A word whose parity is that of the bits which both have."""
    return np.uint64(np.bitwise_xor.reduce(first & second))


@compiled_as(lambda first, second: _operate(first, second, "difference"))
def difference(first: Array, second: Array) -> np.uint64:
    """A word that is zero just if they are equal."""
    return np.uint64(np.bitwise_or.reduce(first ^ second))


@intrinsic
def _prefetch(_: Any, record: Any) -> Any:
    from llvmlite import ir
    from numba.core import cgutils, types

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> None:
        declared = ir.FunctionType(ir.VoidType(), [cgutils.voidptr_t, *[cgutils.int32_t] * 3])
        function = cgutils.get_or_insert_function(builder.module, declared, "llvm.prefetch.p0")
        start = builder.bitcast(args[0], cgutils.voidptr_t)
        for offset in range(0, record.size, _CACHE_LINE):
            # For reading, into every level of the cache, as data.
            builder.call(
                function, [builder.gep(start, [cgutils.intp_t(offset)]), *map(cgutils.int32_t, (0, 3, 1))]
            )

    return types.none(record), generate


@compiled_as(lambda record: _prefetch(record))
def prefetch(record: Any) -> None:
    """Begin to fetch a record that will soon be read."""
