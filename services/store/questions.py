"""Questions about a plant's plan in force. Each is a run of no problem, and so changes nothing."""

from dataclasses import dataclass
from typing import Any

from ..config.settings import Settings
from ..documents.prepared_request import Prepared, prepare
from ..errors import ConflictError, NotFoundError
from . import in_force, problems, releases, run_parts, runs
from .database import Row, Transaction
from .schedules import Draft
from .tables import ASKED_OF, REQUEST, RESULT


@dataclass(frozen=True)
class Question:
    problem: Row
    request: Prepared

    def submit(self, tx: Transaction, settings: Settings, **columns: Any) -> runs.Ticket:
        ticket = runs.submit(tx, settings, self.problem["tenant"], self.request, **columns)
        run_parts.add(tx, ticket.run_id, ASKED_OF, _state_of(self.problem))
        return ticket


def _state_of(problem: Row) -> Row:
    return {name: problem[name] for name in ("id", "version", "current_run_id")}


def question(tx: Transaction, settings: Settings, problem: Row, algorithm: Row, options: Row) -> Question:
    """Slow for a large problem, so `tx` should hold no lock."""
    if problem["kind"] != releases.KIND:
        raise ConflictError(
            f"Only a production plan can answer this; {problem['name']!r} is of another kind."
        )
    run_id = problem["current_run_id"]
    is_stale = (
        not run_id
        or runs.about(tx, problem["tenant"], run_id)["outdated"]
        or releases.has_departures(tx, problem)
    )
    request = {
        "name": f"{algorithm['name'].capitalize()} for {problem['name']}"[:200],
        "problem": in_force.to_solve(tx, problem),
        "algorithm": algorithm | {"replan": is_stale},
        "start": in_force.solution_to_start_from(tx, problem),
    }
    return Question(problem, prepare(request | options, settings))


def _with_order(items: list[Row], lines: list[Row]) -> list[Row]:
    def own(item: Row) -> list[Row]:
        return [
            {name: value for name, value in line.items() if name != "item"}
            for line in lines
            if line["item"] == item["id"]
        ]

    return [item | {"demand": [*item.get("demand", ()), *own(item)]} if own(item) else item for item in items]


def acceptance(tx: Transaction, settings: Settings, problem: Row, run_id: str, order_id: str | None) -> Draft:
    """A run that checks the promise's plan again, and stores the order as it puts that plan in force."""
    run, asked_of = runs.about(tx, problem["tenant"], run_id), run_parts.get(tx, run_id, ASKED_OF)
    if run["algorithm"] != "promise" or not asked_of or asked_of["id"] != problem["id"]:
        raise NotFoundError(f"The problem {problem['name']!r} has no promise {run_id!r}.")
    promise = run_parts.field_of(tx, run_id, RESULT, "promise")
    if not promise or promise["ready_period"] is None:
        raise ConflictError(
            promise["message"] if promise else f"This promise is {run['status']}, and has no date."
        )
    if asked_of != _state_of(problem):
        raise ConflictError("The plant or its plan has changed since this promise was made. Ask again.")
    order_id = (
        order_id or run_parts.field_of(tx, run_id, REQUEST, "algorithm", "id") or f"promise {run_id[:8]}"
    )
    stored, latest = problems.version_of(tx, problem)["problem"], in_force.to_solve(tx, problem)
    if any(order.get("id") == order_id for item in stored["items"] for order in item.get("demand", ())):
        raise ConflictError(f"There is an order {order_id!r} already; give this one another `id`.")
    date = {name: promise[name] for name in ("due", "period") if promise[name]}
    lines = [
        {"item": line["item"], "id": order_id, **date, "quantity": line["quantity"], "firm": True}
        for line in promise["lines"]
    ]
    request = {
        "name": problem["name"],
        "problem": latest | {"items": _with_order(latest["items"], lines)},
        "algorithm": {"name": "evaluate"},
        "start": run_parts.field_of(tx, run_id, RESULT, "solution"),
    }
    return Draft(problem, prepare(request, settings), 0.0, {"items": _with_order(stored["items"], lines)})
