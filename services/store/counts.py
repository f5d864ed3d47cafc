"""Counts for monitoring."""

from dataclasses import dataclass

from sqlalchemy import ColumnElement, Table, func, select, true

from .database import Transaction
from .tables import QUEUED, UNENDED, deliveries, runs


@dataclass(frozen=True)
class Counts:
    runs_by_status: dict[str, int]
    oldest_queued_seconds_by_lane: dict[str, float]
    queued_by_lane: dict[str, int]
    slots_wanted_by_lane: dict[str, int]
    """What the queued and running runs would fill, at once and with all the workers that they ask for."""
    deliveries_by_status: dict[str, int]


def count_rows(tx: Transaction, tenant: str | None) -> Counts:
    """Counts the rows of one tenant or, with None, of all."""

    def visible(table: Table) -> ColumnElement[bool]:
        return true() if tenant is None else table.c.tenant == tenant

    def by_status(table: Table) -> dict[str, int]:
        query = (
            select(table.c.status, func.count().label("count")).where(visible(table)).group_by(table.c.status)
        )
        return {row["status"]: row["count"] for row in tx.all(query)}

    queued = runs.c.status == QUEUED
    lanes = tx.all(
        select(
            runs.c.lane,
            func.min(runs.c.created_at).filter(queued).label("since"),
            func.count().filter(queued).label("queued"),
            func.sum(runs.c.workers).label("slots"),
        )
        .where(visible(runs), runs.c.status.in_(UNENDED))
        .group_by(runs.c.lane)
    )
    return Counts(
        runs_by_status=by_status(runs),
        oldest_queued_seconds_by_lane={
            row["lane"]: (tx.now - row["since"]).total_seconds() for row in lanes if row["queued"]
        },
        queued_by_lane={row["lane"]: row["queued"] for row in lanes},
        slots_wanted_by_lane={row["lane"]: row["slots"] for row in lanes},
        deliveries_by_status=by_status(deliveries),
    )
