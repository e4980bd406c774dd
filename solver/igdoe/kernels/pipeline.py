"""How kernels are compiled: each to plain LLVM, and then an entry point with all it calls, once.

Left to itself, Numba optimises and emits machine code for a function again inside each of its
callers, which doubles the first run's wait.
"""

import copy
from collections.abc import Callable
from typing import Any

import llvmlite.binding as llvm
import numba
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler


class _DeferredLibrary(JITCodeLibrary):
    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True

    def get_pointer_to_function(self, name: str) -> int:
        self._ensure_finalized()
        return 0


class _DeferringCompiler(Compiler):
    def compile_extra(self, function: Any) -> Any:
        codegen = copy.copy(self.state.targetctx.codegen())
        codegen.set_env = lambda *_: None  # Nothing is loaded, and kernels never call Python.
        self.state.library = _DeferredLibrary(codegen, function.__name__)
        return super().compile_extra(function)


_OPTIONS = {
    "pipeline_class": _DeferringCompiler,
    "no_cpython_wrapper": True,
    "no_cfunc_wrapper": True,
    "_nrt": False,
    "error_model": "numpy",
    "boundscheck": False,
}
# These mark a function that only other kernels, or an `objects.Entry`, can call.
kernel: Callable[[Callable[..., Any]], Any] = numba.njit(**_OPTIONS)
inlined: Callable[[Callable[..., Any]], Any] = numba.njit(**_OPTIONS, forceinline=True)


def emit(function: Any, argument: Any) -> bytes:
    """The entry symbol and the object file of a kernel that takes `argument` and returns an int."""
    function.compile(numba.int64(argument))
    compiled = function.overloads[argument,]
    symbol, library = compiled.fndesc.llvm_func_name, compiled.library
    module = library._final_module.clone()
    for defined in module.functions:
        if not defined.is_declaration and defined.name != symbol:
            defined.linkage = llvm.Linkage.internal
    machine = library.codegen._tm
    # The kernels are vectorised by hand.
    options = llvm.create_pipeline_tuning_options(speed_level=2)
    options.loop_vectorization = options.slp_vectorization = options.loop_interleaving = False
    builder = llvm.create_pass_builder(machine, options)
    builder.getModulePassManager().run(module, builder)
    return f"{symbol}\n".encode() + machine.emit_object(module)
