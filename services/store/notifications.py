"""Postgres LISTEN/NOTIFY for the end of a run. A notification names no run: it only saves polling."""

import logging
import threading
from collections.abc import Callable

import psycopg
from sqlalchemy import func, select, text

from ..errors import UnavailableError
from .database import Database, Transaction

log = logging.getLogger(__name__)

_CHANNEL = "lotwise_run_ended"


def notify_run_ended(tx: Transaction) -> None:
    """Sent when the transaction commits."""
    if tx.on_postgres:
        tx.run(text(f"NOTIFY {_CHANNEL}"))


def listen(
    database: Database, callback: Callable[[], object], stop: threading.Event, listening: threading.Event
) -> None:
    """Calls `callback` on each notification until `stop`, and on each reconnect, in case one was missed.

    `listening` is set while notifications can be expected. Behind a pooler they cannot, and this returns.
    """
    while not stop.is_set():
        try:
            with database.peeking() as tx:
                session = tx.value(select(func.pg_backend_pid()))
                # Back in the pool, it would pile up messages that nobody reads.
                driver = tx.detach_connection()
                # A pooler makes up the process id that it tells its clients. LISTEN would stay behind in
                # one of its sessions, and send the notifications to whoever gets that next.
                if session != driver.info.backend_pid:
                    log.info("behind a connection pooler; polling for the ends of runs")
                    return
                tx.run(text(f"LISTEN {_CHANNEL}"))
                listening.set()
                callback()
                while not stop.is_set():
                    for _ in driver.notifies(timeout=0.25, stop_after=1):
                        callback()
        except (UnavailableError, psycopg.Error):
            listening.clear()
            stop.wait(1)
