"""A worker: forks its slots, and replaces any that dies, hangs or is too large."""

import contextlib
import gc
import logging
import multiprocessing
import multiprocessing.connection
import os
import signal
import time
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import psutil

from ..config.settings import Settings
from ..errors import UnavailableError
from ..store import attempts
from ..store.database import Database
from ..store.tables import LANES, SHORT
from .consume import consume
from .crashes import PROVEN_AFTER_SECONDS, Crashes
from .kernels import Kernels
from .presence import Presence
from .slot import Slot

log = logging.getLogger(__name__)

_FORK = multiprocessing.get_context("fork")
_HAND_BACK_SECONDS = 3


class _Child:
    """A slot's process, as the supervisor sees it."""

    def __init__(self, settings: Settings, lanes: Sequence[str], has_all_kernels: bool) -> None:
        self.slot = Slot(lanes, has_all_kernels)
        self.retired = False
        self.killed_because: str | None = None
        self._wakeup_reader, self._wakeup_writer = os.pipe()
        os.set_blocking(self._wakeup_writer, False)
        self.process = _FORK.Process(target=consume, args=(settings, self.slot, self._wakeup_reader))
        self.process.start()
        self._started_at = time.monotonic()
        log.info("slot started", extra={"pid": self.process.pid, "lanes": lanes})

    @property
    def proven(self) -> bool:
        return self.slot.has_solved or time.monotonic() - self._started_at > PROVEN_AFTER_SECONDS

    def wake(self) -> None:
        with contextlib.suppress(BlockingIOError):
            os.write(self._wakeup_writer, b".")

    def kill(self, reason: str) -> None:
        self.killed_because = reason
        self.process.kill()
        self.process.join()

    def enforce_limits(self, memory_mb: int) -> None:
        if not self.slot.solving:
            return
        if self.slot.overdue:
            self.kill("the solver ran far past its budget")
            return
        with contextlib.suppress(psutil.NoSuchProcess):
            if psutil.Process(self.process.pid).memory_info().rss > memory_mb * 2**20:
                self.kill(f"the worker used more than its {memory_mb} MB of memory")

    def reap(self) -> str:
        """Free what the dead process held, and say why it died."""
        os.close(self._wakeup_writer)
        os.close(self._wakeup_reader)
        code = self.process.exitcode or 0
        self.process.close()
        ending = f"was killed by signal {-code}" if code < 0 else f"exited with code {code}"
        return self.killed_because or f"the worker {ending}"


@dataclass
class _Place:
    """Where one slot after another runs. It is empty during the pause after a crash."""

    lanes: Sequence[str]
    crashes: Crashes
    child: _Child | None = None
    empty_until: float = 0


def _children(places: list[_Place]) -> list[_Child]:
    return [place.child for place in places if place.child is not None]


class Supervisor:
    def __init__(self, settings: Settings, alive_file: Path | None, parent_pipe: int | None = None) -> None:
        """In embedded mode, `parent_pipe` gets a byte for each run, and closes when the API is gone."""
        self._settings, self._alive_file, self._parent_pipe = settings, alive_file, parent_pipe
        self._grace_seconds: float | None = None

    def run(self, kernels: Kernels) -> None:
        if kinds := sorted({part.kind for part in kernels.missing}):
            log.info("compiling models; a run waits only for its own", extra={"kinds": kinds})
        for number in (signal.SIGTERM, signal.SIGINT):
            signal.signal(number, self._begin_shutdown)
        # One more slot takes short runs alone, so that they never wait behind long ones.
        lanes = [LANES] * self._settings.slots + [(SHORT,)]
        places = [_Place(each, Crashes(self._settings.max_attempts)) for each in lanes]
        with contextlib.closing(Presence(self._settings)) as presence:
            log.info("worker ready", extra={"slots": self._settings.slots})
            self._supervise(places, presence, kernels)

    def _supervise(self, places: list[_Place], presence: Presence, kernels: Kernels) -> None:
        try:
            while self._grace_seconds is None:
                if kernels.missing:
                    kernels.advance()
                for place in places:
                    self._look_after(place, not kernels.missing)
                sound = not any(place.crashes.too_many for place in places)
                self._mark_alive(sound)
                presence.update(sound)
                self._forward_wakeups(_children(places))
        finally:
            self._shut_down(_children(places), self._grace_seconds or 0)

    def _mark_alive(self, alive: bool) -> None:
        if self._alive_file is None:
            return
        if alive:
            self._alive_file.touch()
        else:
            self._alive_file.unlink(missing_ok=True)

    def _begin_shutdown(self, *_: object) -> None:
        self._grace_seconds = self._settings.shutdown_seconds

    def _forward_wakeups(self, children: list[_Child]) -> None:
        if self._parent_pipe is None:
            time.sleep(0.2)
        elif multiprocessing.connection.wait([self._parent_pipe], timeout=0.2):
            if not os.read(self._parent_pipe, 4096):
                self._grace_seconds = 0
            for child in children:
                child.wake()

    def _look_after(self, place: _Place, has_all_kernels: bool) -> None:
        if (child := place.child) is not None:
            # Its successor inherits the kernels that have been loaded since.
            if child.slot.has_all_kernels != has_all_kernels:
                child.retired = True
                child.slot.retire()
            child.enforce_limits(self._settings.run_memory_mb)
            if child.proven:
                place.crashes.count = 0
            if child.process.is_alive() or self._grace_seconds is not None:
                return
            self._vacate(place, child)
        if time.monotonic() >= place.empty_until:
            gc.freeze()  # Or the slot's garbage collector would write to, and so copy, the shared memory.
            place.child = _Child(self._settings, place.lanes, has_all_kernels)

    def _vacate(self, place: _Place, child: _Child) -> None:
        has_retired = child.retired and child.process.exitcode == 0
        reason = child.reap()
        # A run that passed its limits says nothing of the worker.
        if child.killed_because is None and not has_retired:
            place.crashes.count += 1
            pause = place.crashes.pause_seconds
            place.empty_until = time.monotonic() + pause
            fields = {"cause": reason, "in_a_row": place.crashes.count, "pause_seconds": pause}
            log.log(
                logging.ERROR if place.crashes.too_many else logging.WARNING, "slot crashed", extra=fields
            )
        place.child = None
        self._recover_run(child, reason)

    def _recover_run(self, child: _Child, reason: str) -> None:
        # No connection may outlive this call, or the next fork would share it.
        database = Database(self._settings)
        with contextlib.suppress(UnavailableError), database.writing() as tx:
            attempts.recover_from(tx, child.slot.name, reason, self._settings.max_attempts)
        database.engine.dispose()

    def _shut_down(self, children: list[_Child], grace_seconds: float) -> None:
        log.info("worker stopping")
        for child in children:
            child.slot.stop_within(grace_seconds)
        deadline = time.monotonic() + grace_seconds + _HAND_BACK_SECONDS
        for child in children:
            child.process.join(max(0, deadline - time.monotonic()))
            if child.process.is_alive():
                child.kill("the worker did not stop in time at shutdown")
            if child.process.exitcode:
                self._recover_run(child, child.reap())
        self._mark_alive(False)
