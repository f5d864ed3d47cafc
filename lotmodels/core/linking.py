"""How numba puts a kernel together with the inner kernels that it calls.

Left to itself, numba optimises and assembles each function with all that it calls, and again for each caller.
Here an inner kernel is kept as it was written, and the outer kernel is optimised once, as a whole. This
reaches into numba's classes, so pyproject.toml caps its version.
"""

import functools
from typing import Any

import llvmlite.binding as llvm
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler, Flags
from numba.core.targetconfig import ConfigStack
from numba.core.types import BaseFunction

from .bundles import Bundle


def _set_linkage(module: Any, old: Any, new: str) -> None:
    for function in module.functions:
        if not function.is_declaration and function.linkage in old:
            function.linkage = new


class _InnerLibrary(JITCodeLibrary):  # type: ignore[misc]
    def _optimize_functions(self, module: Any) -> None:
        # numba would also set up its passes for each function that is only declared.
        module.data_layout = self._codegen._data_layout
        for function in module.functions:
            if not function.is_declaration:
                passes, builder = self._codegen._function_pass_manager()
                passes.run(function, builder)

    def _optimize_final_module(self) -> None:
        self._shared_module = self._final_module.clone()
        _set_linkage(self._shared_module, [llvm.Linkage.external], "linkonce_odr")
        # Nothing calls it directly, so its own copy needs no code.
        _set_linkage(self._final_module, [llvm.Linkage.external, llvm.Linkage.linkonce_odr], "internal")
        passes, builder = llvm.create_new_module_pass_manager(), self._codegen._pass_builder()
        passes.add_global_dead_code_eliminate_pass()
        passes.run(self._final_module, builder)


class _OuterLibrary(JITCodeLibrary):  # type: ignore[misc]
    def _optimize_functions(self, module: Any) -> None:
        """The passes over the whole include these."""
        module.data_layout = self._codegen._data_layout

    def _optimize_final_module(self) -> None:
        # Calls then pass only those of their many arrays that they use.
        _set_linkage(self._final_module, [llvm.Linkage.linkonce_odr], "internal")
        self._optimize_whole()

    def _optimize_whole(self) -> None:
        super()._optimize_final_module()


class _ColdLibrary(_OuterLibrary):
    def _optimize_whole(self) -> None:
        passes, builder = self._codegen._module_pass_manager(opt=1, loop_vectorize=False, slp_vectorize=False)
        passes.run(self._final_module, builder)


class _SettledFlags(Flags):  # type: ignore[misc]
    """numba would list the flags anew for every operator that it looks up: a sixth of its time."""

    @functools.cached_property
    def _listed(self) -> Any:
        return super().values()

    def values(self) -> Any:
        return self._listed


def remember_call_types() -> None:
    """numba tries every template of `+` anew at each `+`. Only for a process that compiles nothing else."""
    look_up: Any = BaseFunction.get_call_type
    known = {}

    def get_call_type(function: Any, context: Any, kinds: Any, named: Any) -> Any:
        if named:
            return look_up(function, context, kinds, named)
        # An overload is compiled with the caller's flags.
        key = (function, tuple(kinds), ConfigStack.top_or_none())
        if key not in known:
            signature = look_up(function, context, kinds, named)
            known[key] = signature, function.get_impl_key(signature)
        signature, function._impl_keys[signature.args] = known[key]
        return signature

    BaseFunction.get_call_type = get_call_type  # type: ignore[method-assign, assignment]


class PlainCompiler(Compiler):  # type: ignore[misc]
    library: type = JITCodeLibrary

    def compile_extra(self, function: Any) -> Any:
        state = self.state
        state.flags = _SettledFlags(state.flags)
        state.flags.no_cfunc_wrapper = True
        # A call with bundles is cheap, and inlining them all would make a search seven times as large.
        if any(isinstance(each, Bundle) for each in state.args):
            state.flags.forceinline = False
        if state.library is None:
            state.library = self.library(state.targetctx.codegen(), function.__qualname__)
            state.library.enable_object_caching()
        return super().compile_extra(function)


class InnerCompiler(PlainCompiler):
    library = _InnerLibrary


class OuterCompiler(PlainCompiler):
    library = _OuterLibrary


class ColdCompiler(PlainCompiler):
    library = _ColdLibrary
