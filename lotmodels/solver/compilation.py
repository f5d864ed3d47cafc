"""Fills the cache of kernels, in processes side by side. Run as a module, it compiles one part."""

import contextlib
import fcntl
import gc
import os
import subprocess
import sys
import time
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any, NamedTuple

from ..catalog import KINDS
from ..core.garbage_collection import rare_full_collections
from ..core.model_modules import model_module

_POLL_SECONDS = 0.1


class Part(NamedTuple):
    """The kernels that one function of a model's `precompile.py` calls."""

    kind: str
    function: str

    @property
    def mark(self) -> Path:
        """This file exists once they are all in the cache."""
        # Like the solvers, it is imported only when needed, since it loads the compiler.
        folder: Path = model_module("core", "kernels").cache_folder(self.kind)
        return folder / f"{self.function}.complete"


def parts_of(kind: str, problem: Any = None) -> list[Part]:
    """Those that a problem needs, or else all."""
    tests = KINDS[kind].precompilers.items()
    return [Part(kind, function) for function, is_needed in tests if problem is None or is_needed(problem)]


_loaded: set[Part] = set()


def load(part: Part) -> None:
    """Into this process, with the solvers, so that no run pays for either. It compiles what is missing."""
    if part not in _loaded:
        with rare_full_collections():
            KINDS[part.kind].import_solvers()
            KINDS[part.kind].precompile(part.function)
        _loaded.add(part)


class Compilation:
    """One process at a time compiles a part, whichever programs ask for it. The others wait."""

    def __init__(self, parts: Iterable[Part], at_once: int | None = None, niceness: int = 0) -> None:
        self.missing = [part for part in parts if part not in _loaded and not part.mark.exists()]
        self._at_once, self._niceness = at_once, niceness
        self._processes: dict[Part, subprocess.Popen[bytes]] = {}

    def advance(self) -> None:
        """A part whose process fails counts as done: `load` then compiles it, or meets the same error."""
        for part in self.missing[: self._at_once]:
            process = self._processes.get(part)
            try:
                is_done = process.poll() is not None if process else self._start(part)
            except OSError:
                is_done = True
            if is_done:
                self.missing.remove(part)

    def _start(self, part: Part) -> bool:
        """Unless another process is at it. True if one has done it."""
        part.mark.parent.mkdir(parents=True, exist_ok=True)
        with part.mark.with_suffix(".lock").open("w") as lock, contextlib.suppress(BlockingIOError):
            fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
            if part.mark.exists():
                return True
            places = {"LOTWISE_CACHE_DIR": str(part.mark.parents[1]), "PYTHONPATH": os.pathsep.join(sys.path)}
            self._processes[part] = process = subprocess.Popen(
                [sys.executable, "-P", "-m", __name__, *part],
                env=os.environ | places,
                stdin=subprocess.DEVNULL,
                stdout=subprocess.DEVNULL,
                stderr=subprocess.DEVNULL,
                process_group=0,  # Ctrl-C is for this process to answer.
                pass_fds=[lock.fileno()],  # The lock lasts as long as the process.
            )
            if self._niceness:
                os.setpriority(os.PRIO_PROCESS, process.pid, min(19, os.nice(0) + self._niceness))
        return False

    def wait(self, gives_up: Callable[[], bool] = lambda: False) -> None:
        with contextlib.closing(self):
            self.advance()
            while self.missing and not gives_up():
                time.sleep(_POLL_SECONDS)
                self.advance()

    def close(self) -> None:
        """The kernels that are finished stay in the cache."""
        for process in self._processes.values():
            process.kill()
            process.wait()


def precompile(kind: str, problem: Any = None, gives_up: Callable[[], bool] = lambda: False) -> None:
    """Afterwards no run of that problem, or without one of any of the kind, compiles anything."""
    with contextlib.closing(Compilation(parts := parts_of(kind, problem))) as compilation:
        compilation.advance()
        KINDS[kind].import_solvers()  # Meanwhile.
        compilation.wait(gives_up)
    for part in () if gives_up() else parts:
        load(part)


if __name__ == "__main__":
    own = Part(*sys.argv[1:])
    gc.set_threshold(100_000)
    model_module("core", "linking").remember_call_types()
    KINDS[own.kind].precompile(own.function)
    own.mark.touch()
    os._exit(0)  # Taking the compiler's objects apart would take a second.
