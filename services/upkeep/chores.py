"""Recovering runs, firing schedules, deleting old runs, and the loop that repeats them."""

import asyncio
import logging
import time
from collections.abc import Awaitable, Callable
from datetime import timedelta

from sqlalchemy import select

from ..config.settings import Settings
from ..errors import UnavailableError
from ..queue.protocol import Queue
from ..side_process import LARGE_BYTES, in_side_process
from ..store import attempts, helpers, retention, schedules
from ..store.database import Database, Row
from ..store.runs import Ticket
from ..store.tables import LONG, QUEUED, runs
from .webhooks import WebhookSender

log = logging.getLogger(__name__)

# A run younger than this may have been committed but not yet published, so its message is not missing.
_TIME_TO_PUBLISH = timedelta(seconds=1)


def _next_run(settings: Settings, database: Database, schedule: Row) -> schedules.Draft | str:
    with database.reading() as tx:
        return schedules.next_run(tx, settings, schedule)


class Chores:
    def __init__(self, settings: Settings, database: Database, queue: Queue) -> None:
        self._settings, self._database, self._queue = settings, database, queue

    def recover_runs(self) -> None:
        with self._database.writing() as tx:
            if self._database.writes.steady:
                attempts.recover_expired(tx, self._settings.max_attempts)
        with self._database.reading() as tx:
            waiting = tx.all(
                select(runs.c.id.label("run_id"), runs.c.lane)
                .where(runs.c.status == QUEUED, runs.c.created_at < tx.now - _TIME_TO_PUBLISH)
                .order_by(runs.c.created_at)
            )
            lacking_helpers = helpers.vacancies(tx, self._settings.max_attempts)
        self._queue.restore(
            [Ticket(**row) for row in waiting] + [Ticket(each, LONG) for each in lacking_helpers]
        )

    def _fire_large(self, schedule: Row) -> Ticket | None:
        """Checks the problem while holding neither a lock nor the GIL. Another replica may fire first."""
        run = in_side_process(_next_run, self._settings, schedule)
        with self._database.writing() as tx:
            unchanged = schedules.take_due(tx, among=[schedule["id"]]) == schedule
            return schedules.fire(tx, self._settings, schedule, run) if unchanged else None

    def fire_schedules(self) -> None:
        while True:
            with self._database.writing() as tx:
                if (schedule := schedules.take_due(tx)) is None:
                    return
                is_large = schedules.size_to_check(tx, schedule) > LARGE_BYTES
                ticket = None if is_large else schedules.fire(tx, self._settings, schedule)
            if is_large:
                ticket = self._fire_large(schedule)
            if ticket is not None:
                log.info("schedule fired", extra={"schedule_id": schedule["id"], "run_id": ticket.run_id})
                self._queue.publish([ticket])

    def purge(self) -> None:
        """Works for a few seconds at most, so that it never holds up a shutdown."""
        deadline = time.monotonic() + 3
        while self._settings.retention_days is not None and time.monotonic() < deadline:
            with self._database.writing() as tx:
                if not retention.purge_some(tx, self._settings.retention_days):
                    return
            time.sleep(0.05)

    async def run(self) -> None:
        async with WebhookSender(self._settings, self._database) as sender:
            await asyncio.gather(
                _repeat(1, lambda: asyncio.to_thread(self.recover_runs)),
                _repeat(1, lambda: asyncio.to_thread(self.fire_schedules)),
                _repeat(30, lambda: asyncio.to_thread(self.purge)),
                _repeat(0.5, sender.send_due),
            )


async def _repeat(seconds: float, chore: Callable[[], Awaitable[None]]) -> None:
    while True:
        try:
            await chore()
        except UnavailableError:
            pass
        except Exception:
            log.exception("a chore failed")
        await asyncio.sleep(seconds)
