"""Cron schedules that solve a stored problem again."""

import logging
from datetime import UTC, datetime
from typing import Any
from zoneinfo import ZoneInfo

from cronsim import CronSim
from sqlalchemy import select

from lotmodels.core.errors import InvalidInputError
from lotmodels.core.field_errors import InvalidFieldsError
from lotmodels.core.request import Request

from ..errors import QuotaError
from ..settings import Settings
from . import owned, problems, runs, tables
from .database import Row, Transaction, new_id
from .tables import schedules

log = logging.getLogger(__name__)

MAX_SCHEDULES = 10_000


def next_firing(cron: str, time_zone: str, after: datetime) -> datetime | None:
    """A time of day that the clocks skip fires right after the jump; one that they repeat fires once."""
    for moment in CronSim(cron, after.astimezone(ZoneInfo(time_zone))):
        # Asked during a repeated hour, cronsim can answer with that hour's first pass.
        if moment.astimezone(UTC) > after:
            return moment.astimezone(UTC)
    return None


def request_for(tx: Transaction, problem: Row, options: Row) -> Request:
    """The latest version of a problem, with the algorithm, start, budget and seed among `options`."""
    names = ("algorithm", "start", "budget", "seed")
    chosen = {name: options[name] for name in names if options.get(name) is not None}
    # A planner's own plan overrules the frozen periods of the one that it replaces.
    latest = problems.to_solve(tx, problem, freely=chosen.get("algorithm", {}).get("name") == "evaluate")
    return problems.checked_request({"name": problem["name"], "problem": latest, **chosen})


def solve_stored(
    tx: Transaction, settings: Settings, problem: Row, options: Row, **columns: Any
) -> runs.Ticket:
    return runs.submit(
        tx,
        settings,
        problem["tenant"],
        request_for(tx, problem, options),
        problem_id=problem["name"],
        problem_version=problem["version"],
        min_gain=options["min_gain"],
        **columns,
    )


def _next_run_at(definition: Row, after: datetime) -> datetime | None:
    return next_firing(definition["cron"], definition["time_zone"], after) if definition["enabled"] else None


def save(tx: Transaction, settings: Settings, tenant: str, definition: Row, schedule_id: str | None) -> str:
    """Make a schedule, or replace the one named."""
    earlier = owned.find(tx, schedules, tenant, schedule_id, lock=True) if schedule_id else None
    problem = problems.find(tx, tenant, definition["problem_id"])
    runs.within_limits(request_for(tx, problem, definition), settings)
    # Should the clock have been set back, what has fired must not fire again.
    after = max(tx.now, (earlier and earlier["last_fired_for"]) or tx.now)
    values = {
        "problem_key": problem["id"],
        "definition": definition,
        "next_run_at": _next_run_at(definition, after),
    }
    if schedule_id is not None:
        tx.run(schedules.update().where(schedules.c.id == schedule_id).values(values))
        return schedule_id
    owned.require_room(tx, schedules, tenant, MAX_SCHEDULES)
    schedule_id = new_id()
    tx.run(schedules.insert().values(id=schedule_id, tenant=tenant, created_at=tx.now, **values))
    return schedule_id


def take_due(tx: Transaction) -> Row | None:
    """The schedule that is due first, locked so that only one of several replicas fires it."""
    due = select(schedules).where(schedules.c.next_run_at <= tx.now).order_by(schedules.c.next_run_at)
    return tx.first(due.limit(1).with_for_update(skip_locked=True))


def _unended_run(tx: Transaction, schedule: Row) -> Row | None:
    columns = tables.runs.c
    return tx.first(
        select(columns.id, columns.status).where(
            columns.schedule_id == schedule["id"], columns.status.in_(tables.UNENDED)
        )
    )


def fire(tx: Transaction, settings: Settings, schedule: Row) -> runs.Ticket | None:
    """The run and the next due time commit together. Firings missed in an outage become one."""
    problem = owned.find(tx, tables.problems, schedule["tenant"], schedule["problem_key"])
    definition, due = schedule["definition"], schedule["next_run_at"]
    ticket, run_id, refusal = None, None, None
    if earlier := _unended_run(tx, schedule):
        run_id = earlier["id"]
        refusal = (
            f"Skipped, as the schedule's run {run_id} was still {earlier['status']}. "
            "Fire less often, lower the budget, or add workers."
        )
    else:
        try:
            ticket = solve_stored(
                tx, settings, problem, definition, schedule_id=schedule["id"], scheduled_for=due
            )
            run_id = ticket.run_id
        except (InvalidFieldsError, InvalidInputError, QuotaError) as error:
            refusal = str(error)
    if refusal:
        log.warning("schedule could not fire", extra={"schedule_id": schedule["id"], "cause": refusal})
    tx.run(
        schedules.update()
        .where(schedules.c.id == schedule["id"])
        .values(
            next_run_at=_next_run_at(definition, tx.now),
            last_fired_for=due,
            last_run_id=run_id,
            last_error=refusal,
        )
    )
    return ticket
