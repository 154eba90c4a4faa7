"""Putting machine code into memory, with LLVM's linker."""

import ctypes
import functools
import pickle
from collections.abc import Callable
from typing import Any, NamedTuple, NoReturn

Entry = Callable[[tuple[object, ...], tuple[Any, ...]], Any]
"""Takes witnesses and arguments, and gives NotImplemented if the arguments have other types: see `entry`."""

_ENTRY = ctypes.PYFUNCTYPE(ctypes.py_object, ctypes.py_object, ctypes.py_object)


class MachineCode(NamedTuple):
    entry: str
    """The only symbol that it defines."""
    needs: list[str]
    """The symbols that it takes from the process."""
    object_file: bytes


@functools.cache
def _linker() -> Any:
    import llvmlite.binding as llvm

    llvm.initialize_native_target()
    llvm.initialize_native_asmprinter()
    machine = llvm.Target.from_triple(llvm.get_process_triple()).create_target_machine(jit=True)
    return llvm.create_mcjit_compiler(llvm.parse_assembly(""), machine)


def processor() -> list[str]:
    import llvmlite.binding as llvm

    try:
        features = llvm.get_host_cpu_features().flatten()
    except RuntimeError:
        features = ""
    return [llvm.get_process_triple(), llvm.get_host_cpu_name(), features]


def lacking(code: MachineCode) -> list[str]:
    """LLVM would end the process over any of these symbols."""
    import llvmlite.binding as llvm

    _linker()
    return [name for name in code.needs if not llvm.address_of_symbol(name)]


def load(code: MachineCode) -> Entry:
    import llvmlite.binding as llvm

    if symbols := lacking(code):
        raise RuntimeError(f"{code.entry} needs {', '.join(symbols)}, which this process lacks")
    linker = _linker()
    if not linker.get_function_address(code.entry):
        linker.add_object_file(llvm.ObjectFileRef.from_data(code.object_file))
        linker.finalize_object()
    return _ENTRY(linker.get_function_address(code.entry))


def raise_from_kernel(pickled: bytes) -> NoReturn:
    """Numba stores each error that a kernel can raise in the kernel's constants."""
    kind, arguments, _ = pickle.loads(pickled)
    raise kind(*arguments)
