"""The function through which Python enters a kernel, written in LLVM's language.

It takes a tuple of witnesses, as `signatures.signature_of` lists them, and the tuple of arguments. If the class and
the dtype of each argument are the very objects among the witnesses, and the arrays have the right layout, it runs
the kernel without the GIL. Otherwise it answers NotImplemented. Before the witnesses comes the function that raises
a kernel's errors. Unlike Numba's own wrapper, it needs nothing of Numba when it runs.
"""

import functools
import itertools
from typing import Any

import numpy as np
from llvmlite import ir
from numba.core import callconv, cgutils, types
from numba.np.numpy_support import from_dtype

from circuits.engine.kernels.machine_code.signatures import ArrayType, RecordType, TupleType, Type

_POINTER, _SIZE, _INT = cgutils.voidptr_t, cgutils.intp_t, cgutils.int32_t
_WORD, _HEAD = np.dtype(np.intp).itemsize, object.__basicsize__

# Offsets into Python's objects, and into those of NumPy's ndarraytypes.h and arrayscalars.h.
_CLASS, _LENGTH, _ITEMS = _HEAD - _WORD, _HEAD, tuple.__basicsize__
_DATA, _DIMENSIONS, _SHAPE, _STRIDES, _, _DTYPE, _FLAGS = range(_HEAD, _HEAD + 7 * _WORD, _WORD)
_RECORD_DATA, _RECORD_DTYPE = _HEAD + _WORD, _HEAD + 2 * _WORD

_C_ORDER, _F_ORDER, _WRITABLE = 0x1, 0x2, 0x400
_LAYOUT_FLAGS = {"C": _C_ORDER, "F": _F_ORDER, "A": 0}


def numba_type(argument: Type) -> Any:
    match argument:
        case ArrayType(dtype, _, dimensions, layout, writable):
            return types.Array(from_dtype(dtype), dimensions, layout, readonly=not writable)
        case RecordType(dtype, _):
            return from_dtype(dtype)
        case TupleType(kind, items):
            return types.BaseTuple.from_types(list(map(numba_type, items)), kind)
        case _:
            return types.none if argument == "none" else from_dtype(np.dtype(argument))


def entry_module(context: Any, kernel: Any, signature: TupleType, name: str) -> Any:
    """`kernel` is Numba's descriptor of the compiled function."""
    module = context.create_module("entry")
    function = ir.Function(module, ir.FunctionType(_POINTER, [_POINTER, _POINTER]), name)
    writer = _Writer(context, function)
    writer.call(kernel, writer.items(function.args[1], signature))
    return module


class _Writer:
    def __init__(self, context: Any, function: Any) -> None:
        self._context, self._witnesses, self._numbers = context, function.args[0], itertools.count(1)
        self._builder = ir.IRBuilder(function.append_basic_block())
        self._python = context.get_python_api(self._builder)
        self._refusal = function.append_basic_block()
        with self._builder.goto_block(self._refusal):
            answer = self._python.get_c_object("_Py_NotImplementedStruct")
            self._python.incref(answer)
            self._builder.ret(answer)

    def _read(self, address: Any, offset: int, kind: Any = _POINTER) -> Any:
        field = self._builder.gep(address, [_SIZE(offset)])
        return self._builder.load(self._builder.bitcast(field, kind.as_pointer()))

    def _require(self, found: Any, wanted: Any) -> None:
        onward = self._builder.append_basic_block()
        self._builder.cbranch(self._builder.icmp_unsigned("==", found, wanted), onward, self._refusal)
        self._builder.position_at_end(onward)

    def _require_witness(self, value: Any, offset: int) -> None:
        witness = self._read(self._witnesses, _ITEMS + next(self._numbers) * _WORD)
        self._require(self._read(value, offset), witness)

    def items(self, value: Any, kind: TupleType) -> list[Any]:
        self._require_witness(value, _CLASS)
        self._require(self._read(value, _LENGTH, _SIZE), _SIZE(len(kind.items)))
        return [
            self._unboxed(self._read(value, _ITEMS + at * _WORD), item) for at, item in enumerate(kind.items)
        ]

    def _unboxed(self, value: Any, kind: Type) -> Any:
        if isinstance(kind, TupleType):
            return self._context.make_tuple(self._builder, numba_type(kind), self.items(value, kind))
        self._require_witness(value, _CLASS)
        if isinstance(kind, ArrayType):
            return self._array(value, kind)
        if isinstance(kind, RecordType):
            self._require_witness(value, _RECORD_DTYPE)
            return self._read(value, _RECORD_DATA, self._context.get_value_type(numba_type(kind)))
        number = self._python.to_native_value(numba_type(kind), value)
        with cgutils.if_unlikely(self._builder, number.is_error):
            self._builder.ret(_POINTER(None))
        return number.value

    def _array(self, value: Any, kind: ArrayType) -> Any:
        builder = self._builder
        self._require_witness(value, _DTYPE)
        self._require(self._read(value, _DIMENSIONS, _INT), _INT(kind.dimensions))
        # An array that is in both orders counts as C.
        telling = _WRITABLE | _C_ORDER | (0 if kind.layout == "C" else _F_ORDER)
        flags = builder.and_(self._read(value, _FLAGS, _INT), _INT(telling))
        self._require(flags, _INT(_LAYOUT_FLAGS[kind.layout] | _WRITABLE * kind.writable))
        shape, strides = (
            [self._read(self._read(value, offset), axis * _WORD, _SIZE) for axis in range(kind.dimensions)]
            for offset in (_SHAPE, _STRIDES)
        )
        array = self._context.make_array(numba_type(kind))(self._context, builder)
        array.data = self._read(value, _DATA, array.data.type)
        array.itemsize, array.nitems = (
            _SIZE(kind.dtype.itemsize),
            functools.reduce(builder.mul, shape, _SIZE(1)),
        )
        array.shape, array.strides = (cgutils.pack_array(builder, each, _SIZE) for each in (shape, strides))
        return array._getvalue()

    def call(self, kernel: Any, arguments: list[Any]) -> None:
        builder, python = self._builder, self._python
        callee = self._context.declare_function(builder.module, kernel)
        thread = python.save_thread()
        status, result = self._context.call_conv.call_function(
            builder, callee, kernel.restype, kernel.argtypes, arguments, attrs=("noinline",)
        )
        python.restore_thread(thread)
        with builder.if_then(status.is_none):
            python.return_none()
        with builder.if_then(status.is_ok):
            returned = kernel.restype.type if isinstance(kernel.restype, types.Optional) else kernel.restype
            _check_returned(returned)
            builder.ret(python.from_native_value(returned, result))
        with builder.if_then(status.is_user_exc):
            self._raise(builder.load(status.excinfoptr))
        builder.ret(_POINTER(None))

    def _raise(self, error: Any) -> None:
        builder, python = self._builder, self._python
        size = builder.sext(builder.extract_value(error, callconv.PICKLE_BUFSZ_IDX), _SIZE)
        pickled = python.bytes_from_string_and_size(
            builder.extract_value(error, callconv.PICKLE_BUF_IDX), size
        )
        python.call_function_objargs(self._read(self._witnesses, _ITEMS), [pickled])
        python.decref(pickled)


def _check_returned(kind: Any) -> None:
    if isinstance(kind, types.BaseTuple):
        for item in kind:
            _check_returned(item)
    elif not isinstance(kind, types.Number | types.Boolean | types.NoneType):
        raise TypeError(f"a kernel gives Python only numbers and tuples, and no {kind}")
