"""Keeps a worker's row in the table of live workers fresh."""

import contextlib
import math
import multiprocessing
import os
import signal
import time

from ..config.settings import Settings
from ..errors import UnavailableError
from ..queue import broker
from ..store import workers
from ..store.database import Database
from .slot import unique_name

_RETRY_SECONDS = 0.5


class Presence:
    """A process of its own: the supervisor forks, so it keeps no thread or connection, and must not block."""

    def __init__(self, settings: Settings) -> None:
        self._settings, self._name, self._supervisor_pid = settings, unique_name(), os.getpid()
        self._slots_sound = multiprocessing.RawValue("b", True)
        self._leaving = multiprocessing.RawValue("b", False)
        self._start()

    def _start(self) -> None:
        self._process = multiprocessing.get_context("fork").Process(target=self._keep_reporting)
        self._process.start()
        self._started_at = time.monotonic()

    def update(self, slots_sound: bool) -> None:
        self._slots_sound.value = slots_sound
        if not self._process.is_alive() and time.monotonic() - self._started_at > workers.REPORT_SECONDS:
            self._start()

    def close(self) -> None:
        self._leaving.value = True
        self._process.join(1)
        self._process.kill()  # If the database is away, the row goes stale by itself.
        self._process.join()

    def _keep_reporting(self) -> None:
        for number in (signal.SIGTERM, signal.SIGINT):
            signal.signal(number, signal.SIG_IGN)
        database = Database(self._settings)
        redis = self._settings.broker_url and broker.redis_client(self._settings.broker_url)
        due_at, reported = -math.inf, None
        while not self._leaving.value and os.getppid() == self._supervisor_pid:
            sound = bool(self._slots_sound.value)
            if sound != reported or time.monotonic() >= due_at:
                healthy = sound and (not redis or broker.answers(redis))
                stored = self._report(database, healthy)
                due_at = time.monotonic() + (workers.REPORT_SECONDS if stored else _RETRY_SECONDS)
                reported = sound
            time.sleep(0.1)
        with contextlib.suppress(UnavailableError), database.writing() as tx:
            workers.withdraw(tx, self._name)

    def _report(self, database: Database, healthy: bool) -> bool:
        try:
            with database.writing() as tx:
                workers.report(tx, self._name, self._settings.slots, healthy)
                workers.forget_dead(tx)
        except UnavailableError:
            return False
        return True
