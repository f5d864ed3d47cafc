"""How numba puts a kernel together with the inner kernels that it calls.

Left to itself, numba optimises and assembles each function with all that it calls, and again for each caller.
Here an inner kernel is kept as it was written, and the outer kernel is optimised once, as a whole. This
reaches into numba's classes, so pyproject.toml caps its version.
"""

from typing import Any

import llvmlite.binding as llvm
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler


def _set_linkage(module: Any, old: Any, new: str) -> None:
    for function in module.functions:
        if not function.is_declaration and function.linkage in old:
            function.linkage = new


class _InnerLibrary(JITCodeLibrary):  # type: ignore[misc]
    def _optimize_final_module(self) -> None:
        self._shared_module = self._final_module.clone()
        _set_linkage(self._shared_module, [llvm.Linkage.external], "linkonce_odr")
        # Nothing calls it directly, so its own copy needs no code.
        _set_linkage(self._final_module, [llvm.Linkage.external, llvm.Linkage.linkonce_odr], "internal")
        passes, builder = llvm.create_new_module_pass_manager(), self._codegen._pass_builder()
        passes.add_global_dead_code_eliminate_pass()
        passes.run(self._final_module, builder)


class _OuterLibrary(JITCodeLibrary):  # type: ignore[misc]
    def _optimize_final_module(self) -> None:
        # Calls then pass only those of their many arrays that they use.
        _set_linkage(self._final_module, [llvm.Linkage.linkonce_odr], "internal")
        super()._optimize_final_module()


class _Linking(Compiler):  # type: ignore[misc]
    library: type

    def compile_extra(self, function: Any) -> Any:
        if self.state.library is None:
            self.state.library = self.library(self.state.targetctx.codegen(), function.__qualname__)
            self.state.library.enable_object_caching()
        return super().compile_extra(function)


class InnerCompiler(_Linking):
    library = _InnerLibrary


class OuterCompiler(_Linking):
    library = _OuterLibrary
