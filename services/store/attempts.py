"""Runs as a worker sees them. An attempt holds a lease, and each write must carry the lease's token."""

import logging
from dataclasses import dataclass, field
from datetime import timedelta

from sqlalchemy import ColumnElement, func, select

from .. import __version__
from . import endings, helpers, run_parts
from .database import Row, Transaction, new_id
from .tables import BEST_SOLUTION, CANCELLED, FAILED, QUEUED, RUNNING, SUCCEEDED, runs, trace_points

log = logging.getLogger(__name__)

# One attempt keeps about 1,000 points; this bounds a run that is handed from worker to worker.
_MAX_TRACE_POINTS = 4000


class LeaseLostError(Exception):
    """The run was cancelled, deleted or given to another worker."""


@dataclass(frozen=True)
class Lease:
    run_id: str
    token: str
    seconds: float
    first_position: int
    """Where this attempt's points begin in the run's trace."""
    workers: int
    """How many the run asks for."""


@dataclass(frozen=True)
class Report:
    """What an attempt has to tell since its last report."""

    progress: Row
    best_solution: Row | None = None
    points: list[Row] = field(default_factory=list)


def claim(tx: Transaction, run_id: str, worker: str, seconds: float) -> Lease | None:
    """Take a queued run, unless another worker has."""
    token = new_id()
    taken = tx.run(
        runs.update()
        .where(runs.c.id == run_id, runs.c.status == QUEUED)
        .values(
            status=RUNNING,
            worker=worker,
            token=token,
            lease_expires_at=tx.now + timedelta(seconds=seconds),
            attempts=runs.c.attempts + 1,
            version=__version__,
        )
    )
    if not taken:
        return None
    tx.run(runs.update().where(runs.c.id == run_id, runs.c.started_at.is_(None)).values(started_at=tx.now))
    workers = tx.value(select(runs.c.workers).where(runs.c.id == run_id))
    return Lease(run_id, token, seconds, _trace_length(tx, run_id), workers)


def _trace_length(tx: Transaction, run_id: str) -> int:
    return int(tx.value(select(func.count()).where(trace_points.c.run_id == run_id)))


def held_run(tx: Transaction, lease: Lease) -> Row:
    """The run's row, locked. Raises `LeaseLostError` unless the lease still holds."""
    run = tx.first(
        select(runs).where(runs.c.id == lease.run_id, runs.c.token == lease.token).with_for_update()
    )
    if run is None:
        raise LeaseLostError
    return run


def renew(tx: Transaction, lease: Lease, report: Report) -> Row:
    """Store progress and extend the lease. Safe to repeat when a commit's answer was lost."""
    run = held_run(tx, lease)
    expires_at = tx.now + timedelta(seconds=lease.seconds)
    tx.run(
        runs.update()
        .where(runs.c.id == run["id"])
        .values(progress=report.progress, lease_expires_at=expires_at)
    )
    if report.best_solution is not None:
        run_parts.drop(tx, run["id"], BEST_SOLUTION)
        run_parts.add(tx, run["id"], BEST_SOLUTION, report.best_solution)
    if report.points:
        stored = _trace_length(tx, run["id"])
        rows = [
            {"run_id": run["id"], "position": position, "point": {**point, "index": position}}
            for point in report.points
            if stored <= (position := lease.first_position + point["index"]) < _MAX_TRACE_POINTS
        ]
        if rows:
            tx.run(trace_points.insert(), rows)
    return run


def finish(tx: Transaction, lease: Lease, report: Report, result: Row | None, error: Row | None) -> str:
    """End the run, and say with which status. With neither result nor error, it was cancelled unsolved."""
    run = renew(tx, lease, report)
    if result is None and error is None:
        endings.cancel_with_best_so_far(tx, run)
        return CANCELLED
    status = FAILED if result is None else CANCELLED if run["cancel_requested"] else SUCCEEDED
    endings.end(tx, run, status, result, error)
    return status


def hand_back(tx: Transaction, lease: Lease, report: Report) -> None:
    """Queues the run again when its worker shuts down. That does not count towards `max_attempts`."""
    _requeue(tx, renew(tx, lease, report), crashes=0)


def _requeue(tx: Transaction, run: Row, crashes: int) -> None:
    if run["cancel_requested"]:
        endings.cancel_with_best_so_far(tx, run)
        return
    helpers.dismiss(tx, run)
    tx.run(
        runs.update()
        .where(runs.c.id == run["id"])
        .values(status=QUEUED, token=None, lease_expires_at=None, crashes=runs.c.crashes + crashes)
    )


def _recover(tx: Transaction, which: ColumnElement[bool], reason: str, max_attempts: int) -> int:
    lost = tx.all(select(runs).where(runs.c.status == RUNNING, which).with_for_update(skip_locked=True))
    for run in lost:
        log.warning("attempt lost", extra={"run_id": run["id"], "cause": reason})
        if run["crashes"] + 1 < max_attempts or run["cancel_requested"]:
            _requeue(tx, run, crashes=1)
        else:
            message = (
                f"Given up after {run['crashes'] + 1} attempts; in the last, {reason}. "
                "The best solution so far, if any, is in `progress`."
            )
            endings.end(tx, run, FAILED, error={"code": "worker_lost", "message": message})
    return len(lost)


def recover_expired(tx: Transaction, max_attempts: int) -> int:
    """Queue again, or fail, the runs whose workers have gone silent. Returns how many there were."""
    return _recover(tx, runs.c.lease_expires_at < tx.now, "the worker stopped answering", max_attempts)


def recover_from(tx: Transaction, worker: str, reason: str, max_attempts: int) -> int:
    """The same for a worker known to be dead, without waiting for its lease."""
    helpers.lose(tx, worker)
    return _recover(tx, runs.c.worker == worker, reason, max_attempts)
