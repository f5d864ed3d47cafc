"""The decorators for compiled functions that only other compiled code calls. They compile much sooner."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

from .linking import InnerCompiler

F = TypeVar("F", bound=Callable[..., Any])


def _widened(kind: Any) -> Any:
    kind = numba.types.unliteral(kind)
    return numba.int64 if isinstance(kind, numba.types.Integer) else kind


def _compile(function: F, **options: Any) -> F:
    dispatcher: Any = numba.njit(
        error_model="numpy",
        fastmath={"nnan", "nsz"},
        _nrt=False,
        no_cpython_wrapper=True,
        no_cfunc_wrapper=True,
        pipeline_class=InnerCompiler,
        **options,
    )(function)
    # numba would compile it anew for each width of an integer argument, and for each constant.
    template = dispatcher.get_call_template
    dispatcher.get_call_template = lambda kinds, named: template(tuple(map(_widened, kinds)), named)
    return cast(F, dispatcher)


def inner_kernel(function: F) -> F:
    """As `borrowing_kernel`, without the code that unpacks Python's arguments: a call from Python crashes.

    It is cached as a part of the kernels that call it.
    """
    return _compile(function)


def small_kernel(function: F) -> F:
    """As `inner_kernel`, and always inlined: for a few lines in a hot loop that take many arrays."""
    return _compile(function, forceinline=True)
