"""Compiling a kernel, and all that it calls, to one object file. This is the one place that sets Numba's options.

Left to itself, Numba optimises every helper and makes machine code for it, and then does so again in each caller.
Here it only translates each function to LLVM's language, once for each list of types. LLVM then optimises the whole.
"""

import functools
import inspect
from typing import Any

import llvmlite.binding as llvm
from numba.core import compiler, types
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler_lock import global_compiler_lock
from numba.core.extending import intrinsic
from numba.core.registry import cpu_target
from numba.core.typing.templates import AbstractTemplate, fold_arguments

from circuits.engine.kernels.machine_code.entry import entry_module, numba_type
from circuits.engine.kernels.machine_code.fingerprint import calls_itself, reached_from
from circuits.engine.kernels.machine_code.loading import MachineCode
from circuits.engine.kernels.machine_code.marks import Function, Mark, mark_of
from circuits.engine.kernels.machine_code.signatures import TupleType


def start_numba() -> None:
    """This also gives LLVM the addresses of Numba's C functions, which a few operations call."""
    with global_compiler_lock:
        cpu_target.target_context.refresh()


def compile_kernel(kernel: Function, signature: TupleType, name: str) -> MachineCode:
    with global_compiler_lock:
        start_numba()
        for function in reached_from(kernel):
            if mark := mark_of(function):
                if calls_itself(function):
                    raise TypeError(f"{function.__qualname__} calls itself, which a kernel cannot")
                vars(function)["_numba_type_"] = _function_type(mark)
        translated = _translated(mark_of(kernel), tuple(numba_type(signature)))
        library = _Library(cpu_target.target_context.codegen(), name)
        library.add_ir_module(entry_module(translated.target_context, translated.fndesc, signature, name))
        library.add_linking_library(translated.library)
        return library.machine_code()


@functools.cache
def _function_type(mark: Mark) -> Any:
    if mark.role == "intrinsic":
        defined = intrinsic(mark.body)
        cpu_target.typing_context.refresh()
        return cpu_target.typing_context.resolve_value_type(defined)
    parameters = inspect.signature(mark.body)

    class Call(AbstractTemplate):  # type: ignore[misc]
        key = mark.body

        def generic(self, arguments: Any, named: Any) -> Any:
            return _translated(mark, _in_order(parameters, arguments, named)).signature.replace(
                pysig=parameters
            )

        def get_impl_key(self, signature: Any) -> Any:
            return mark, signature.args

    return types.Function(Call)


def _in_order(parameters: inspect.Signature, arguments: Any, named: Any) -> tuple[Any, ...]:
    return tuple(
        fold_arguments(
            parameters,
            arguments,
            named,
            lambda _, __, given: given,
            lambda _, __, default: types.Omitted(default),
            lambda _, __, rest: types.StarArgTuple(rest),
        )
    )


@functools.cache
def _translated(mark: Mark, arguments: tuple[Any, ...]) -> Any:
    flags = compiler.Flags()
    flags.nrt, flags.error_model, flags.forceinline = False, "numpy", mark.role == "inline"
    flags.no_compile = flags.no_cpython_wrapper = flags.no_cfunc_wrapper = True
    context = cpu_target.target_context
    library = _Library(context.codegen(), mark.body.__qualname__)
    result = compiler.compile_extra(
        cpu_target.typing_context, context, mark.body, arguments, None, flags, {}, library
    )
    context.insert_user_function((mark, result.signature.args), result.fndesc, [library])
    return result


class _Library(JITCodeLibrary):  # type: ignore[misc]
    """A function in LLVM's language, linked with those that it calls."""

    def _optimize_functions(self, module: Any) -> None:
        module.data_layout = self._codegen._data_layout

    def _optimize_final_module(self) -> None:
        """That waits for `machine_code`."""

    def _finalize_final_module(self) -> None:
        self._finalized = True

    def machine_code(self) -> MachineCode:
        self.finalize()
        module = self._final_module
        for each in _symbols(module):
            if not each.is_declaration and each.name != self.name:
                each.linkage = llvm.Linkage.internal
        passes, builder = self._codegen._module_pass_manager()
        passes.run(module, builder)
        if any(each.name.startswith("numba.dynamic.globals") for each in _symbols(module)):
            raise TypeError(f"{self.name} holds an address, which another process could not use")
        needs = [each.name for each in _symbols(module) if each.is_declaration]
        object_file = self._codegen._tm.emit_object(module)
        return MachineCode(self.name, [name for name in needs if not name.startswith("llvm.")], object_file)


def _symbols(module: Any) -> list[Any]:
    return [*module.functions, *module.global_variables]
