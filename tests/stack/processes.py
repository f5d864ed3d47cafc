"""Real processes on loopback, for tests and benchmarks. Only processes started here are ever signalled."""

import contextlib
import json
import os
import signal
import socket
import subprocess
import sys
import time
from pathlib import Path

BIN = Path(sys.executable).parent


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def accepts(port):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


def eventually(condition, seconds=60, every=0.05):
    """The first true value of `condition()`."""
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < deadline, f"still not true after {seconds} s: {condition}"
        time.sleep(every)
    return value


def clean_environment(**variables):
    """Without the developer's own Lotwise settings, which might name a real database."""
    kept = {k: v for k, v in os.environ.items() if not k.startswith("LOTWISE_") or k == "LOTWISE_CACHE_DIR"}
    return {**kept, "PATH": f"{BIN}{os.pathsep}{os.environ['PATH']}", "NO_PROXY": "*", **variables}


class Process:
    """A command in a process group of its own, which can be started again after it ends."""

    def __init__(self, command, log, environment=None, **options):
        self.command, self.log, self.environment, self.options = command, Path(log), environment, options
        self.popen = None

    def start(self):
        with self.log.open("ab") as log:
            self.popen = subprocess.Popen(
                [str(word) for word in self.command],
                env=self.environment,
                stdin=subprocess.DEVNULL,
                stdout=log,
                stderr=log,
                process_group=0,
                cwd=self.log.parent,
                **self.options,
            )
        return self

    def until(self, condition, seconds=280):
        """Long enough for a first start, which compiles the kernels."""

        def met():
            assert self.popen.poll() is None, f"{self.command} ended:\n{self.log.read_text()[-3000:]}"
            return condition()

        eventually(met, seconds)
        return self

    def signal_all(self, number):
        with contextlib.suppress(ProcessLookupError):
            os.killpg(self.popen.pid, number)

    def kill(self):
        if self.popen is not None:
            self.signal_all(signal.SIGKILL)
            self.popen.wait()
            self.popen = None

    def terminate(self, number=signal.SIGTERM):
        """Returns the exit code."""
        self.popen.send_signal(number)
        return self.popen.wait(60)

    def records(self, message=None, **fields):
        """The JSON log lines with these fields."""
        wanted = {**fields, "message": message} if message else fields
        lines = [line for line in self.log.read_text().splitlines() if line[:1] + line[-1:] == "{}"]
        return [record for record in map(json.loads, lines) if wanted.items() <= record.items()]
