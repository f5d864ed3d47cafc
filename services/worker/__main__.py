"""The embedded worker, as `lotwise serve` starts it."""

import os
import sys
from pathlib import Path

from ..config.logs import configure_logging
from ..config.settings import Settings
from .start import start_worker

if __name__ == "__main__":
    settings = Settings()
    configure_logging(settings.log_level)
    start_worker(settings, alive_file=Path(sys.argv[1]), parent_pipe=os.dup(sys.stdin.fileno()))
