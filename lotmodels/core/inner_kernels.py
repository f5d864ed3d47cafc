"""The decorators for compiled functions that only other compiled code calls. They compile much sooner."""

import fcntl
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba

from . import kernels
from .linking import InnerCompiler

F = TypeVar("F", bound=Callable[..., Any])


def _widened(kind: Any) -> Any:
    kind = numba.types.unliteral(kind)
    return numba.int64 if isinstance(kind, numba.types.Integer) else kind


def _compile(function: F, **options: Any) -> F:
    dispatcher: Any = kernels._compile(
        function,
        **kernels.BORROWING,
        no_cpython_wrapper=True,
        no_cfunc_wrapper=True,
        pipeline_class=InnerCompiler,
        **options,
    )
    compile_for = dispatcher.get_call_template

    def call_template(kinds: Any, named: Any) -> Any:
        # numba would compile it anew for each width of an integer argument, and for each constant.
        kinds = tuple(map(_widened, kinds))
        if kinds in dispatcher.overloads:
            return compile_for(kinds, named)
        # Of two processes that need it at once, the second takes it from the cache.
        name = f"{function.__module__}.{function.__name__}.lock"
        with Path(dispatcher.stats.cache_path, name).open("w") as lock:
            fcntl.flock(lock, fcntl.LOCK_EX)
            return compile_for(kinds, named)

    dispatcher.get_call_template = call_template
    return cast(F, dispatcher)


def inner_kernel(function: F) -> F:
    """As `borrowing_kernel`, without the code that unpacks Python's arguments: a call from there crashes."""
    return _compile(function)


def small_kernel(function: F) -> F:
    """As `inner_kernel`, for a few lines in a hot loop. It is always inlined, unless it takes a bundle."""
    return _compile(function, forceinline=True)
