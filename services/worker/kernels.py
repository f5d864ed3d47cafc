"""Compiles the models behind a worker's back, so that a run waits only for its own."""

import multiprocessing
import multiprocessing.connection
import os
import signal
from collections.abc import Collection
from multiprocessing.process import BaseProcess

from lotmodels.catalog import KINDS
from lotmodels.core.kernels import compiled_mark
from lotmodels.solver.dispatch import precompile

from ..config.settings import usable_cores

# The likeliest to be asked for. The others give way to runs, unless a run waits for them.
_FIRST = ("production_plan", "make_to_order")
_BACKGROUND_NICENESS = 15


def _compile(kind: str, is_wanted: bool) -> None:
    # The parent reports an interruption; a child just exits.
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, signal.SIG_DFL)
    if not (is_wanted or kind in _FIRST):
        os.nice(_BACKGROUND_NICENESS)
    precompile(kind)


class Kernels:
    """Children fill the cache side by side. This process then loads it, for its slots to inherit."""

    def __init__(self) -> None:
        self.loaded = frozenset(kind for kind in KINDS if compiled_mark(kind).exists())
        self.waiting = [kind for kind in dict.fromkeys([*_FIRST, *KINDS]) if kind not in self.loaded]
        self._compiling: dict[str, BaseProcess] = {}
        for kind in self.loaded:
            precompile(kind)

    @property
    def complete(self) -> bool:
        return len(self.loaded) == len(KINDS)

    def advance(self, wanted: Collection[str] = ()) -> None:
        """Loads what has been compiled, and starts on more. The `wanted` kinds do not wait for a core."""
        for kind, process in list(self._compiling.items()):
            if not process.is_alive():
                del self._compiling[kind]
                precompile(kind)
                compiled_mark(kind).touch()
                self.loaded |= {kind}
        for kind in sorted(self.waiting, key=lambda kind: kind not in wanted):
            if kind in wanted or len(self._compiling) < usable_cores():
                self.waiting.remove(kind)
                self._compiling[kind] = multiprocessing.get_context("fork").Process(
                    target=_compile, args=(kind, kind in wanted), daemon=True
                )
                self._compiling[kind].start()

    def finish(self) -> None:
        while not self.complete:
            self.advance()
            if sentinels := [process.sentinel for process in self._compiling.values()]:
                multiprocessing.connection.wait(sentinels)


def load_kernels() -> None:
    """Returns once every model is compiled."""
    Kernels().finish()
