"""Lets any number of callers wait for runs to end, on one query and no thread each."""

import asyncio
import contextlib
import itertools
import threading
import time
from collections.abc import Collection, Iterator
from dataclasses import dataclass, field

from ..errors import UnavailableError
from ..store import notifications, runs
from ..store.database import Database

_IDS_PER_QUERY = 5000
# Seconds between polls, even with notifications from Postgres, since those can be lost.
_MAX_PAUSE = 0.25


@dataclass(eq=False)
class _Waiter:
    run_ids: set[str]
    since: float = field(default_factory=time.monotonic)
    released: asyncio.Event = field(default_factory=asyncio.Event)


class Waiting:
    def __init__(self, database: Database) -> None:
        self.closed = False
        self._database = database
        self._waiters: set[_Waiter] = set()
        self._poll_now = asyncio.Event()
        self._notified = threading.Event()

    async def until_ended(self, run_ids: Collection[str], seconds: float) -> None:
        """Returns when all have ended or are gone, the time is up, or the service shuts down."""
        if seconds <= 0 or self.closed or not run_ids:
            return
        waiter = _Waiter(set(run_ids))
        self._waiters.add(waiter)
        self._poll_now.set()
        try:
            await _wait(waiter.released, seconds)
        finally:
            self._waiters.discard(waiter)

    def close(self) -> None:
        self.closed = True
        for waiter in self._waiters:
            waiter.released.set()

    async def watch(self) -> None:
        """Runs as long as the service does, and releases each caller whose runs have ended."""
        if self._database.engine.dialect.name != "postgresql":
            return await self._poll()
        with self._listening():
            await self._poll()

    @contextlib.contextmanager
    def _listening(self) -> Iterator[None]:
        loop, stop = asyncio.get_running_loop(), threading.Event()

        def on_notification() -> None:
            with contextlib.suppress(RuntimeError):  # The loop may have closed since.
                loop.call_soon_threadsafe(self._poll_now.set)

        arguments = (self._database, on_notification, stop, self._notified)
        threading.Thread(target=notifications.listen, args=arguments, daemon=True).start()
        try:
            yield
        finally:
            stop.set()

    async def _poll(self) -> None:
        while True:
            self._poll_now.clear()
            if not self._waiters:
                await self._poll_now.wait()
                continue
            started = time.monotonic()
            waiters = list(self._waiters)
            try:
                unended = await asyncio.to_thread(self._unended, set().union(*(w.run_ids for w in waiters)))
            except UnavailableError:
                await asyncio.sleep(0.5)
                continue
            for waiter in waiters:
                if waiter.run_ids.isdisjoint(unended):
                    waiter.released.set()
            # Rest three times as long as the query took, to use at most a quarter of a core. Without
            # notifications, poll often for a run just posted, and seldom for old ones.
            now = time.monotonic()
            await asyncio.sleep(min(_MAX_PAUSE, max(0.004, 3 * (now - started))))
            youngest = now - max(waiter.since for waiter in waiters)
            pause = _MAX_PAUSE if self._notified.is_set() else min(_MAX_PAUSE, 0.05 * youngest)
            await _wait(self._poll_now, pause)

    def _unended(self, run_ids: set[str]) -> set[str]:
        unended: set[str] = set()
        remaining = iter(run_ids)
        with self._database.peeking() as tx:
            while chunk := list(itertools.islice(remaining, _IDS_PER_QUERY)):
                unended |= runs.unended_among(tx, chunk)
        return unended


async def _wait(event: asyncio.Event, seconds: float) -> None:
    with contextlib.suppress(TimeoutError):
        async with asyncio.timeout(seconds):
            await event.wait()
