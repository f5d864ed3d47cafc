"""Starts a worker in this process."""

import os
from pathlib import Path

from ..config.settings import Settings


def start_worker(settings: Settings, alive_file: Path | None, parent_pipe: int | None = None) -> None:
    # Runs bring their own threads, and a fork must not copy a BLAS thread pool. Set before numpy loads.
    for name in ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS"):
        os.environ.setdefault(name, "1")
    from .supervisor import Supervisor

    Supervisor(settings, alive_file, parent_pipe).run()
