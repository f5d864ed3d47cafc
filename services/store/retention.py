"""Deleting what is older than the operator keeps."""

from datetime import timedelta

from sqlalchemy import exists, select

from . import run_parts
from .database import Transaction
from .tables import deliveries, problems, runs, what_ifs

# Short transactions, since SQLite has one writer.
_BATCH = 100


def purge_some(tx: Transaction, days: float) -> int:
    """Unended runs, current solutions and undelivered messages stay. Returns the rows deleted."""
    cutoff = tx.now - timedelta(days=days)
    expired = {
        runs: (runs.c.finished_at < cutoff) & ~exists().where(problems.c.current_run_id == runs.c.id),
        deliveries: (deliveries.c.created_at < cutoff) & deliveries.c.next_attempt_at.is_(None),
        what_ifs: what_ifs.c.created_at < cutoff,
    }
    deleted = 0
    for table, which in expired.items():
        ids = tx.values(select(table.c.id).where(which).limit(_BATCH).with_for_update(skip_locked=True))
        deleted += tx.run(table.delete().where(table.c.id.in_(ids)))
    run_parts.drop_unused_bases(tx)
    return deleted
