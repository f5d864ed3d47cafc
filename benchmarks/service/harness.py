"""A service to measure, on a Postgres that really syncs to disk."""

import contextlib
import signal
import tempfile
import time
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

from tests.stack.proxies import PgBouncer
from tests.stack.servers import Postgres
from tests.stack.service import Lotwise

MODES = ("embedded", "distributed")


@contextlib.contextmanager
def running(mode: str, pooled: bool = False, **settings: Any) -> Iterator[Lotwise]:
    # So that a benchmark that is told to stop ends its servers too.
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    with contextlib.ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        postgres = None
        if mode == "distributed":
            postgres = stack.enter_context(contextlib.closing(Postgres(durable=True).start()))
        if pooled:
            postgres = stack.enter_context(contextlib.closing(PgBouncer(postgres, sessions=8).start()))
        yield stack.enter_context(Lotwise(folder, postgres, **settings))


def milliseconds(action: Callable[[], object], times: int, warm_up: int = 3) -> list[float]:
    taken = []
    for _ in range(warm_up + times):
        started = time.perf_counter()
        action()
        taken.append(1000 * (time.perf_counter() - started))
    return taken[warm_up:]
