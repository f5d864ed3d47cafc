"""Starts a worker in this process."""

import contextlib
import signal
from pathlib import Path

from ..config.settings import Settings
from .kernels import Kernels


def start_worker(settings: Settings, alive_file: Path | None, parent_pipe: int | None = None) -> None:
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    with contextlib.suppress(KeyboardInterrupt), contextlib.closing(Kernels()) as kernels:
        # Whatever the cache lacks is already being compiled.
        from .supervisor import Supervisor

        kernels.load_compiled()
        Supervisor(settings, alive_file, parent_pipe).run(kernels)
