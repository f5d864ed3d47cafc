"""The embedded pool: a worker as a child process, woken through its standard input."""

import contextlib
import logging
import os
import subprocess
import sys
import tempfile
import threading
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

if TYPE_CHECKING:  # It takes a second to import, for which the worker would wait.
    from ..store.runs import Ticket

log = logging.getLogger(__name__)


class LocalQueue:
    """The worker sees the pipe close when this process dies, and stops too."""

    def __init__(self) -> None:
        self._folder = tempfile.TemporaryDirectory(prefix="lotwise-")
        self._alive_file = Path(self._folder.name, "alive")
        self._worker_end, self._wakeup_pipe = os.pipe()
        os.set_blocking(self._wakeup_pipe, False)
        self._closing = threading.Event()
        self._worker = self._spawn()
        self._watchdog = threading.Thread(target=self._keep_running, daemon=True)
        self._watchdog.start()

    def _spawn(self) -> subprocess.Popen[bytes]:
        command = [sys.executable, "-P", "-m", "lotwise.worker", str(self._alive_file)]
        return subprocess.Popen(command, stdin=self._worker_end)

    def _keep_running(self) -> None:
        while not self._closing.wait(1):
            if self._worker.poll() is not None:
                log.error("the worker died; starting another", extra={"exit_code": self._worker.returncode})
                self._alive_file.unlink(missing_ok=True)
                self._worker = self._spawn()

    def close(self) -> None:
        self._closing.set()
        self._watchdog.join()
        self._worker.terminate()
        self._worker.wait()
        self._folder.cleanup()

    def publish(self, tickets: Sequence["Ticket"]) -> None:
        with contextlib.suppress(BlockingIOError):
            os.write(self._wakeup_pipe, b".")

    def restore(self, waiting: Sequence["Ticket"]) -> None:
        """Nothing can be lost: idle slots look into the database themselves."""

    def why_not_ready(self) -> str | None:
        if self._alive_file.exists():
            return None
        return "The worker is starting, or keeps crashing; the log says which. Accepted runs wait for it."
