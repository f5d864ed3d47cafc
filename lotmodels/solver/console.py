"""What a person sees of a run in their own process, and how they stop it."""

import contextlib
import signal
import sys
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor, wait

from ..core.control import Control
from ..core.progress import Progress
from ..core.request import Request
from ..core.result import Result
from ..core.summary import cell_text
from .compilation import Compilation, parts_of, precompile
from .dispatch import run

_POLL_SECONDS = 0.1
_MAX_PROGRESS_LINES = 10


def precompile_with_notice(request: Request) -> None:
    """As `precompile`, with a line on standard error if any kernel is not in the cache."""
    kind = request.problem.kind
    if Compilation(parts_of(kind, request.problem)).missing:
        _say(f"Compiling the {kind} model. This can take half a minute; later runs load it from a cache.")
    precompile(kind, request.problem)


@contextlib.contextmanager
def cancelling_on_ctrl_c(control: Control) -> Iterator[None]:
    """The first Ctrl-C cancels the run, and a second raises `KeyboardInterrupt` as usual.

    Only the main thread gets signals, and a program that has a handler of its own keeps it.
    """
    is_main_thread = threading.current_thread() is threading.main_thread()
    if not is_main_thread or signal.getsignal(signal.SIGINT) is not signal.default_int_handler:
        yield
        return

    def on_press(*_: object) -> None:
        signal.signal(signal.SIGINT, signal.default_int_handler)
        control.cancel()

    signal.signal(signal.SIGINT, on_press)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, signal.default_int_handler)


def run_watched(request: Request, control: Control, show: Callable[[Progress], object]) -> Result:
    """Solve on another thread. This one calls `show` ten times a second, and once more at the end."""
    with ThreadPoolExecutor(1) as pool:
        outcome = pool.submit(run, request, control)
        try:
            while not wait([outcome], timeout=_POLL_SECONDS).done:
                show(control.progress())
        except BaseException:
            # Leaving the pool waits for the solver, which would otherwise use up its budget.
            control.cancel()
            raise
    result = outcome.result()
    show(control.progress().model_copy(update={"fraction": control.used if control.cancelled else 1.0}))
    return result


class ProgressPrinter:
    """Writes a line to standard error for each tenth of the budget, which suits logs and notebooks too."""

    def __init__(self) -> None:
        self._last_step = -1

    def __call__(self, progress: Progress) -> None:
        step = int(progress.fraction * _MAX_PROGRESS_LINES)
        if step > self._last_step:
            self._last_step = step
            values = {"best": progress.best_value, "bound": progress.bound}
            known = [f"{name} {cell_text(value)}" for name, value in values.items() if value is not None]
            spent = f"{progress.fraction:4.0%} {progress.elapsed_seconds:6.1f} s"
            _say("  ".join(filter(None, [spent, *known, progress.phase])))


def _say(line: str) -> None:
    print(line, file=sys.stderr, flush=True)
