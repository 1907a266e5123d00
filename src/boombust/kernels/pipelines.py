"""Numba's compiler, less the work that it would do many times over.

Numba optimises each function three times and turns it into machine code, and does it all again in
every function that calls it. Here a function is optimised at most once, and only a whole kernel
becomes machine code. A Numba that has renamed the methods below does its usual work, and is merely
slower.
"""

from typing import Any

import llvmlite.binding as llvm
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler


class _KernelCode(JITCodeLibrary):
    def _optimize_functions(self, module: Any) -> None:
        module.data_layout = self._codegen._data_layout

    def _optimize_final_module(self) -> None:
        passes, builder = self._codegen._module_pass_manager()
        passes.run(self._final_module, builder)


class _RolledCode(_KernelCode):
    def _optimize_final_module(self) -> None:
        options = llvm.create_pipeline_tuning_options(speed_level=3)
        options.loop_vectorization, options.slp_vectorization = True, False
        options.loop_unrolling = options.loop_interleaving = False
        builder = llvm.create_pass_builder(self._codegen._tm, options)
        builder.getModulePassManager().run(self._final_module, builder)


class _RawPartCode(_KernelCode):
    def _optimize_final_module(self) -> None:
        """Set the functions aside for the kernel, and leave none to be turned into machine code."""
        self._finalized = True
        self._get_module_for_linking()
        for function in self._final_module.functions:
            if not function.is_declaration:
                function.linkage = llvm.Linkage.internal
        passes = llvm.create_new_module_pass_manager()
        passes.add_global_dead_code_eliminate_pass()
        passes.run(self._final_module, self._codegen._pass_builder())


class _PartCode(_RawPartCode):
    def _optimize_final_module(self) -> None:
        _KernelCode._optimize_final_module(self)
        super()._optimize_final_module()


class KernelCompiler(Compiler):
    code: type[JITCodeLibrary] = _KernelCode

    def define_pipelines(self) -> Any:
        state = self.state
        state.library = self.code(state.targetctx.codegen(), state.func_id.func_qualname)
        state.library.enable_object_caching()
        return super().define_pipelines()


class RolledCompiler(KernelCompiler):
    """Unrolls no loop, which halves the work on a long kernel. `x ** 2` then does not vectorise."""

    code = _RolledCode


class _PartCompiler(KernelCompiler):
    code = _PartCode


class _RawPartCompiler(KernelCompiler):
    code = _RawPartCode


# Numba's options for a part of a kernel. A raw part is optimised only with the whole.
PART = {"error_model": "numpy", "forceinline": True, "pipeline_class": _PartCompiler}
RAW_PART = PART | {"pipeline_class": _RawPartCompiler}
