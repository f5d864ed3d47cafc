"""Runs as their owner sees them: submitting, reading, listing, cancelling and deleting."""

from collections.abc import Collection
from dataclasses import dataclass
from datetime import datetime
from typing import Any

from sqlalchemy import func, select

from lotmodels.catalog import KINDS
from lotmodels.core.progress import Progress
from lotmodels.core.request import Request

from .. import __version__
from ..config.settings import Settings
from ..documents.prepared_request import Prepared, prepare
from ..errors import ConflictError, QuotaError
from . import endings, in_force, owned, run_parts
from .database import Row, Transaction, new_id
from .old_results import up_to_date
from .problems import not_of_a_namesake
from .tables import (
    BEST_SOLUTION,
    LONG,
    QUEUED,
    REQUEST,
    RESULT,
    RUNNING,
    SHORT,
    UNANNOUNCED,
    UNENDED,
    problems,
    run_documents,
    runs,
    trace_points,
)

_NO_PROGRESS = Progress().model_dump(exclude={"best_solution"})


@dataclass(frozen=True)
class Ticket:
    """What the queue needs to know of a run."""

    run_id: str
    lane: str


def submit(
    tx: Transaction,
    settings: Settings,
    tenant: str,
    request: Request | Prepared,
    *,
    announced: bool = True,
    **columns: Any,
) -> Ticket:
    """Store a run. Publish its ticket only after the commit."""
    request = request if isinstance(request, Prepared) else prepare(request, settings)
    tx.lock(f"tenant {tenant}")
    queued = tx.value(select(func.count()).where(runs.c.tenant == tenant, runs.c.status == QUEUED))
    if queued >= settings.max_queued_runs:
        raise QuotaError(
            f"The limit of {settings.max_queued_runs} queued runs is reached; wait or cancel some."
        )
    workers = request.budget.workers if KINDS[request.kind].searches(request.algorithm) else 1
    # The slot for short runs has no core of its own, so it must not lead other workers.
    is_short = request.budget.time_limit <= settings.short_run_seconds and workers == 1
    ticket = Ticket(new_id(), SHORT if is_short else LONG)
    tx.run(
        runs.insert().values(
            id=ticket.run_id,
            tenant=tenant,
            created_at=tx.now,
            name=request.name,
            kind=request.kind,
            algorithm=request.algorithm,
            seed=request.seed,
            version=__version__,
            status=QUEUED,
            lane=ticket.lane,
            workers=workers,
            attempts=0,
            crashes=0,
            cancel_requested=False,
            progress=_NO_PROGRESS,
            **columns,
        )
    )
    run_parts.add(tx, ticket.run_id, REQUEST, run_parts.json_value(tx, request.text))
    if not announced:
        run_parts.add(tx, ticket.run_id, UNANNOUNCED, {})
    return ticket


def read(tx: Transaction, tenant: str, run_id: str) -> Row:
    """The run with its result, and with the best solution so far in its progress."""
    run = owned.find(tx, runs, tenant, run_id)
    query = select(run_documents).where(run_documents.c.run_id == run_id, run_documents.c.role != REQUEST)
    parts = {row["role"]: row["body"] for row in tx.all(query)}
    run["progress"]["best_solution"] = parts.get(BEST_SOLUTION)
    result = up_to_date(parts.get(RESULT), lambda: run_parts.field_of(tx, run_id, REQUEST, "problem"))
    return {**run, **in_force.standing(tx, run), "result": result}


def about(tx: Transaction, tenant: str, run_id: str) -> Row:
    """The run without its large parts."""
    run = owned.find(tx, runs, tenant, run_id)
    return run | in_force.standing(tx, run)


def search(
    tx: Transaction,
    tenant: str,
    equal: Row,
    created_after: datetime | None,
    cursor: str | None,
    limit: int,
) -> owned.Page:
    conditions = [runs.c[column] == value for column, value in equal.items()]
    if created_after is not None:
        conditions.append(runs.c.created_at > created_after)
    if "problem_id" in equal:
        conditions.append(not_of_a_namesake(runs))
    page = owned.listing(tx, runs, tenant, cursor, limit, *conditions)
    return owned.Page(in_force.with_standings(tx, tenant, page.items), page.next_cursor)


def trace(tx: Transaction, tenant: str, run_id: str, after: int, limit: int) -> owned.Page:
    owned.find(tx, runs, tenant, run_id)
    points = tx.values(
        select(trace_points.c.point)
        .where(trace_points.c.run_id == run_id, trace_points.c.position > after)
        .order_by(trace_points.c.position)
        .limit(limit + 1)
    )
    return owned.Page(points[:limit], str(points[limit - 1]["index"]) if len(points) > limit else None)


def unended_among(tx: Transaction, run_ids: Collection[str]) -> set[str]:
    return set(tx.values(select(runs.c.id).where(runs.c.id.in_(run_ids), runs.c.status.in_(UNENDED))))


def cancel(tx: Transaction, tenant: str, run_id: str, *, wait_for_worker: bool) -> None:
    """End a queued run; ask a running one's worker to stop, or end it without the worker."""
    run = owned.find(tx, runs, tenant, run_id, lock=True)
    if run["status"] == RUNNING and wait_for_worker:
        tx.run(runs.update().where(runs.c.id == run_id).values(cancel_requested=True))
    elif run["status"] in UNENDED:
        endings.cancel_with_best_so_far(tx, run)


def delete(tx: Transaction, tenant: str, run_id: str) -> None:
    """A worker that holds the run loses its lease with it, and stops."""
    owned.find(tx, runs, tenant, run_id, lock=True)
    if problem := tx.value(select(problems.c.name).where(problems.c.current_run_id == run_id)):
        raise ConflictError(f"This run holds the current solution of {problem!r}; delete that problem first.")
    tx.run(runs.delete().where(runs.c.id == run_id))
    run_parts.drop_unused_bases(tx)
