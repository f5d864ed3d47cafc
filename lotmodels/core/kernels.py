"""The decorators for compiled code, with a cache that cannot go stale."""

import functools
import hashlib
import inspect
import os
import re
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import platformdirs
from numba.extending import register_jitable

from . import plain_kernels
from .linking import ColdCompiler, OuterCompiler, PlainCompiler

F = TypeVar("F", bound=Callable[..., Any])

_PACKAGE = Path(__file__).resolve().parents[1]
BORROWING: dict[str, Any] = {"_nrt": False, "fastmath": {"nnan", "nsz"}}


@functools.cache
def _cache_root() -> Path:
    root = Path(os.environ.get("LOTWISE_CACHE_DIR") or platformdirs.user_cache_dir("lotwise"))
    try:
        root.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=root).close()
    except OSError:
        return Path(tempfile.mkdtemp(prefix="lotwise-kernels-"))
    return root


@functools.cache
def _cache_folder(model: str) -> str:
    # numba misses a changed callee in another file, so every kernel file of the model is in the key.
    # Constants that a kernel reads are frozen into it too: keep them in a file with a kernel,
    # which may be a plain kernel.
    digest = hashlib.sha256(f"{numba.__version__} {numba.config.BOUNDSCHECK} {_PACKAGE}".encode())
    for path in sorted([*(_PACKAGE / "core").rglob("*.py"), *(_PACKAGE / model).rglob("*.py")]):
        source = path.read_bytes()
        if re.search(rb"@(\w*kernel|intrinsic)\b|import.* llvm|from llvmlite", source):
            digest.update(source)
    return str(_cache_root() / f"{model}-{digest.hexdigest()[:16]}")


def cache_folder(model: str) -> Path:
    """Where a model's kernels are kept, for as long as their sources stay as they are."""
    return Path(_cache_folder(model))


def _compile(function: F, **options: Any) -> F:
    options.setdefault("pipeline_class", PlainCompiler)
    # A kernel's file has imported the plain kernels that it calls by now.
    while plain_kernels.unregistered:
        register_jitable(forceinline=True)(plain_kernels.unregistered.pop())
    model = Path(inspect.getfile(function)).resolve().relative_to(_PACKAGE).parts[0]
    # numba reads this setting once, while decorating; the host program keeps its own.
    previous, numba.config.CACHE_DIR = numba.config.CACHE_DIR, _cache_folder(model)
    try:
        return cast(F, numba.njit(nogil=True, cache=True, error_model="numpy", **options)(function))
    finally:
        numba.config.CACHE_DIR = previous


def kernel(function: F) -> F:
    """Compile a serial function that releases the GIL. It ignores signals, so keep a call under 0.5 s."""
    return _compile(function)


def inline_kernel(function: F) -> F:
    """As `kernel`, for a small function in a hot loop: inlining saves counting references to its arrays."""
    return _compile(function, inline="always")


def borrowing_kernel(function: F) -> F:
    """As `@kernel`, without reference counts, whose atomic updates cost more than a simulated decision.

    The function may not allocate or return an array, and must never meet a NaN: that promise
    makes `min` and `max` single instructions, and changes no rounding.
    """
    return _compile(function, **BORROWING, pipeline_class=OuterCompiler)


def cold_kernel(function: F) -> F:
    """As `borrowing_kernel`, for one that takes little of a run. It compiles in half the time, and is a tenth
    slower."""
    return _compile(function, **BORROWING, pipeline_class=ColdCompiler)
