"""Cron schedules that solve a stored problem again."""

import logging
from collections.abc import Collection
from dataclasses import dataclass
from datetime import UTC, datetime
from typing import Any
from zoneinfo import ZoneInfo

from cronsim import CronSim
from sqlalchemy import select

from lotmodels.catalog import KINDS
from lotmodels.core.errors import InvalidInputError
from lotmodels.core.field_errors import InvalidFieldsError

from ..config.settings import Settings
from ..documents.prepared_request import Prepared, prepare
from ..errors import QuotaError
from . import in_force, owned, problems, run_parts, runs, sizes, tables
from .database import Row, Transaction, new_id
from .tables import schedules

log = logging.getLogger(__name__)

MAX_SCHEDULES = 10_000
_PIN_FIELDS = {"production_plan": "pinned_lots", "dated_demand": "pinned_batches"}


def next_firing(cron: str, time_zone: str, after: datetime) -> datetime | None:
    """A time of day that the clocks skip fires right after the jump; one that they repeat fires once."""
    for moment in CronSim(cron, after.astimezone(ZoneInfo(time_zone))):
        # Asked during a repeated hour, cronsim can answer with that hour's first pass.
        if moment.astimezone(UTC) > after:
            return moment.astimezone(UTC)
    return None


@dataclass(frozen=True)
class Draft:
    """A run of a stored problem, checked and ready to be stored."""

    problem: Row
    request: Prepared
    min_gain: float
    pins: Row | None = None
    """The field of the problem in which the run differs from what is stored."""

    def submit(self, tx: Transaction, settings: Settings, **columns: Any) -> runs.Ticket:
        problem = self.problem
        owned.find(tx, tables.problems, problem["tenant"], problem["id"])  # It may be gone by now.
        ticket = runs.submit(
            tx,
            settings,
            problem["tenant"],
            self.request,
            problem_id=problem["name"],
            problem_version=problem["version"],
            min_gain=self.min_gain,
            **columns,
        )
        if self.pins:
            run_parts.add(tx, ticket.run_id, tables.PINS, self.pins)
        return ticket


def draft(tx: Transaction, settings: Settings, problem: Row, options: Row) -> Draft:
    """Of the latest version, with the algorithm, start, pins, budget and seed among `options`.

    This takes seconds for a large problem, so `tx` should then hold no lock.
    """
    names = ("algorithm", "start", "budget", "seed")
    chosen = {name: options[name] for name in names if options.get(name) is not None}
    if (name := chosen.get("algorithm", {}).get("name")) in KINDS[problem["kind"]].questions:
        route = "promises" if name == "promise" else name
        raise InvalidInputError(
            "algorithm.name", f"its result must not go in force; post to /{route} instead"
        )
    # A planner's own plan overrules the frozen periods of the one that it replaces.
    latest = in_force.to_solve(tx, problem, freely=name == "evaluate")
    field, pins = _PIN_FIELDS.get(problem["kind"]), options.get("pins")
    if pins is not None and field is None:
        raise InvalidInputError("pins", f"a problem of the kind {problem['kind']} has none; leave them out")
    pinned = {field: pins} if field and pins is not None and pins != latest.get(field, []) else {}
    request = problems.checked_request({"name": problem["name"], "problem": latest | pinned, **chosen})
    stored = request.problem.model_dump(mode="json", exclude_unset=True, include=set(pinned))
    return Draft(
        problem, prepare(request, settings), options["min_gain"], {each: stored[each] for each in pinned}
    )


def _next_run_at(definition: Row, after: datetime) -> datetime | None:
    return next_firing(definition["cron"], definition["time_zone"], after) if definition["enabled"] else None


def save(tx: Transaction, tenant: str, definition: Row, schedule_id: str | None) -> str:
    """Make a schedule, or replace the one named. The caller has checked its options, by a `draft`."""
    earlier = owned.find(tx, schedules, tenant, schedule_id, lock=True) if schedule_id else None
    problem = problems.find(tx, tenant, definition["problem_id"])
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


def take_due(tx: Transaction, among: Collection[str] | None = None) -> Row | None:
    """The schedule that is due first, locked so that only one of several replicas fires it."""
    due = select(schedules).where(schedules.c.next_run_at <= tx.now).order_by(schedules.c.next_run_at)
    due = due if among is None else due.where(schedules.c.id.in_(among))
    return tx.first(due.limit(1).with_for_update(skip_locked=True))


def _unended_run(tx: Transaction, schedule: Row) -> Row | None:
    columns = tables.runs.c
    return tx.first(
        select(columns.id, columns.status).where(
            columns.schedule_id == schedule["id"], columns.status.in_(tables.UNENDED)
        )
    )


def _problem_of(tx: Transaction, schedule: Row) -> Row:
    return owned.find(tx, tables.problems, schedule["tenant"], schedule["problem_key"])


def size_to_check(tx: Transaction, schedule: Row) -> int:
    """The length of the problem that a firing would check now."""
    if _unended_run(tx, schedule):
        return 0
    return sizes.of_problem(tx, schedule["tenant"], _problem_of(tx, schedule)["name"])


def next_run(tx: Transaction, settings: Settings, schedule: Row) -> Draft | str:
    """The run that a firing would make, or why it can make none."""
    try:
        return draft(tx, settings, _problem_of(tx, schedule), schedule["definition"])
    except (InvalidFieldsError, InvalidInputError) as error:
        return str(error)


def fire(
    tx: Transaction, settings: Settings, schedule: Row, run: Draft | str | None = None
) -> runs.Ticket | None:
    """The run and the next due time commit together. Firings missed in an outage become one.

    `run` is what `next_run` gave beforehand, if it was asked.
    """
    definition, due = schedule["definition"], schedule["next_run_at"]
    ticket, run_id, refusal = None, None, None
    if earlier := _unended_run(tx, schedule):
        run_id = earlier["id"]
        refusal = (
            f"Skipped, as the schedule's run {run_id} was still {earlier['status']}. "
            "Fire less often, lower the budget, or add workers."
        )
    elif isinstance(run := run or next_run(tx, settings, schedule), str):
        refusal = run
    else:
        try:
            ticket = run.submit(tx, settings, schedule_id=schedule["id"], scheduled_for=due)
            run_id = ticket.run_id
        except QuotaError as error:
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
