"""Work on a large document, done in a process of its own.

Parsing, checking and writing JSON hold the GIL, so in a thread they would stall every other call. A process
also gives its memory back when it ends.
"""

import functools
import gc
import multiprocessing
import os
import sys
import threading
import traceback
from collections.abc import Callable
from multiprocessing import forkserver
from multiprocessing.connection import Connection
from typing import Any, TypeVar

from lotmodels.core.errors import InvalidInputError
from lotmodels.core.field_errors import InvalidFieldsError

from .config.logs import configure_logging
from .config.settings import Settings
from .errors import ServiceError, UnavailableError
from .store.database import Database

T = TypeVar("T")

LARGE_BYTES = 2**18
"""Work on less JSON than this is over too soon to need a process."""

# After the service's own start and its worker's, which it would slow down.
_WARM_UP_SECONDS = 30

_FORKS = multiprocessing.get_context("forkserver")
_PRELOADED = ["lotwise.api.app", "lotwise.cli.main"]


@functools.cache
def _configure() -> None:
    os.environ["PYTHONSAFEPATH"] = "1"  # Nothing must be imported from the working directory.
    _FORKS.set_forkserver_preload(_PRELOADED)


def warm_up() -> None:
    """Readies the API's process for large bodies, so that the first need not wait for imports."""
    # Smaller bodies are checked in a thread. Another call needs the GIL often, and waits this long each time.
    sys.setswitchinterval(0.001)
    _configure()
    timer = threading.Timer(_WARM_UP_SECONDS, forkserver.ensure_running)
    timer.daemon = True
    timer.start()


def _serve(caller: Connection) -> None:
    gc.disable()  # It would scan the document again and again, and the process is soon over.
    work, settings, arguments = caller.recv()
    configure_logging(settings.log_level)
    database = Database(settings)
    try:
        answer = work(settings, database, *arguments)
    except (ServiceError, InvalidFieldsError, InvalidInputError) as refusal:
        answer = refusal
    except Exception:
        answer = RuntimeError(f"A side process failed: {traceback.format_exc()}")
    database.engine.dispose()
    caller.send(answer)


def in_side_process(work: Callable[..., T], settings: Settings, *arguments: Any) -> T:
    """Waits for `work(settings, database, *arguments)`, and raises what that raises. All must pickle."""
    _configure()
    ours, theirs = _FORKS.Pipe()
    process = _FORKS.Process(target=_serve, args=(theirs,), daemon=True)
    with ours:
        try:
            with theirs:
                process.start()
            ours.send((work, settings, arguments))
            answer: T = ours.recv()
        except (EOFError, OSError) as error:
            raise UnavailableError(
                "The process for this large request was lost, perhaps for lack of memory; try again."
            ) from error
    process.join()
    if isinstance(answer, Exception):
        raise answer
    return answer
