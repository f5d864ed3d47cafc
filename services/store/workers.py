"""Which workers are alive. Each keeps its own row fresh; nothing but monitoring depends on it."""

from dataclasses import dataclass
from datetime import timedelta

from sqlalchemy import select

from .database import Transaction
from .tables import workers

REPORT_SECONDS = 5
_LIVE_FOR = timedelta(seconds=3 * REPORT_SECONDS)


@dataclass(frozen=True)
class LiveWorkers:
    healthy: int
    unhealthy: int
    slots: int
    """Of the healthy ones, without their slots for short runs."""


def report(tx: Transaction, name: str, slots: int, healthy: bool) -> None:
    state = {"seen_at": tx.now, "slots": slots, "healthy": healthy}
    if not tx.run(workers.update().where(workers.c.name == name).values(state)):
        tx.run(workers.insert().values(name=name, **state))


def withdraw(tx: Transaction, name: str) -> None:
    tx.run(workers.delete().where(workers.c.name == name))


def forget_dead(tx: Transaction) -> None:
    """A killed worker leaves its row behind."""
    tx.run(workers.delete().where(workers.c.seen_at < tx.now - timedelta(days=1)))


def live(tx: Transaction) -> LiveWorkers:
    rows = tx.all(select(workers).where(workers.c.seen_at > tx.now - _LIVE_FOR))
    slots = [row["slots"] for row in rows if row["healthy"]]
    return LiveWorkers(healthy=len(slots), unhealthy=len(rows) - len(slots), slots=sum(slots))
