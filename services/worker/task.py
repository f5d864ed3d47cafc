"""What a run asks for, and solving it."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import datetime

from sqlalchemy import select

from lotmodels.catalog import KINDS
from lotmodels.core.control import Control
from lotmodels.core.errors import InvalidInputError
from lotmodels.core.field_errors import InvalidFieldsError
from lotmodels.core.request import Request
from lotmodels.core.result import Result
from lotmodels.replanning.reoptimization import Baseline, reoptimize, starting_from
from lotmodels.solver import dispatch

from ..documents.parsing import validate_request
from ..documents.scenarios import WARNING_MARK
from ..store import attempts, in_force, run_parts
from ..store.database import Row, Transaction
from ..store.tables import BEST_SOLUTION, runs


@dataclass(frozen=True)
class Task:
    request: run_parts.StoredRequest
    best_so_far: Row | None
    baseline: Baseline | None
    min_gain: float
    fired_at: datetime | None
    """When its schedule started it, if one did."""


class RefusedError(Exception):
    """A scenario's changes have made a problem that cannot be solved."""


def _built(stored: run_parts.StoredRequest) -> tuple[Request, list[str]]:
    """The request, and warnings for its result. A scenario of a large what-if is first checked here."""
    try:
        document, warnings = stored.build()
        return validate_request(document), [WARNING_MARK + each for each in warnings]
    except (InvalidFieldsError, InvalidInputError) as error:
        if stored.base is None:
            raise
        raise RefusedError(error) from None


def _stale_start(request: Request, fired_at: datetime | None) -> list[str]:
    """A schedule goes on solving a plan whose data nobody keeps up."""
    calendar = getattr(request.problem, "calendar", None)
    # From two days on, the plant's time zone does not matter.
    if calendar is None or fired_at is None or (fired_at.date() - calendar.start.date()).days < 2:
        return []
    return [
        f"This run was scheduled for {fired_at:%Y-%m-%d}, but the plan starts on {calendar.start:%Y-%m-%d}, "
        "so it may move work into or out of days that are over. Before each run, update `calendar.start`, "
        "the stocks and the orders."
    ]


def read_task(tx: Transaction, run_id: str) -> Task:
    """Slow for a large run, so hold no lock."""
    run = tx.first(select(runs).where(runs.c.id == run_id))
    if run is None:
        raise attempts.LeaseLostError
    return Task(
        request=run_parts.stored_request(tx, run_id),
        best_so_far=run_parts.get(tx, run_id, BEST_SOLUTION),
        baseline=in_force.baseline_for(tx, run),
        min_gain=run["min_gain"] or 0.0,
        fired_at=run["created_at"] if run["schedule_id"] else None,
    )


def solve_task(task: Task, control_for: Callable[[Request], Control]) -> Result:
    request, warnings = _built(task.request)
    if task.best_so_far is not None and KINDS[request.problem.kind].searches(request.algorithm.name):
        request = starting_from(request, task.best_so_far)
    control = control_for(request)
    if task.baseline is not None:
        result = reoptimize(request, task.baseline, task.min_gain, control)
    else:
        result = dispatch.run(request, control)
    result.warnings += [*warnings, *_stale_start(request, task.fired_at)]
    return result
