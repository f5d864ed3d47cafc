"""Whose run starts next: tenants take turns, and each tenant's runs start in their order of arrival."""

from collections.abc import Collection
from datetime import UTC, datetime

from sqlalchemy import func, select

from .database import Transaction
from .tables import QUEUED, RUNNING, runs

_NEVER = datetime.min.replace(tzinfo=UTC)


def _in_turn(tx: Transaction, lanes: Collection[str]) -> list[tuple[str, str]]:
    """Each tenant and lane with a queued run: first those with the fewest running there, and of those the
    one that has waited longest for a start."""
    queues = (
        select(runs.c.tenant, runs.c.lane, func.min(runs.c.created_at).label("since"))
        .where(runs.c.status == QUEUED, runs.c.lane.in_(lanes))
        .group_by(runs.c.tenant, runs.c.lane)
        .subquery()
    )
    same = (runs.c.tenant == queues.c.tenant) & (runs.c.lane == queues.c.lane)
    running = select(func.count()).where(same, runs.c.status == RUNNING).scalar_subquery()
    last_start = select(func.max(runs.c.started_at)).where(same).scalar_subquery()
    rows = tx.all(select(queues, running.label("running"), last_start.label("last_start")))
    rows.sort(key=lambda row: (row["running"], row["last_start"] or _NEVER, row["since"]))
    return [(row["tenant"], row["lane"]) for row in rows]


def lane_of(tx: Transaction, run_id: str) -> str | None:
    lane: str | None = tx.value(select(runs.c.lane).where(runs.c.id == run_id))
    return lane


def next_run(tx: Transaction, lanes: Collection[str]) -> str | None:
    """The queued run whose turn it is, locked so that workers who ask at once get different ones."""
    for tenant, lane in _in_turn(tx, lanes):
        queued = select(runs.c.id).filter_by(status=QUEUED, tenant=tenant, lane=lane)
        if run_id := tx.value(queued.order_by(runs.c.created_at).limit(1).with_for_update(skip_locked=True)):
            return str(run_id)
    return None
