"""The one way in which a run ends. The caller holds the run's row locked, and it has not ended yet."""

from lotmodels.core.result import Result

from . import helpers, in_force, notifications, problems, run_parts, webhooks
from .database import Row, Transaction
from .tables import BEST_SOLUTION, CANCELLED, RESULT, SUCCEEDED, runs


def end(tx: Transaction, run: Row, status: str, result: Row | None = None, error: Row | None = None) -> None:
    """Status, result, the problem's current solution and the webhooks' messages commit together."""
    objective = result and result["objective"]
    ending = {
        "status": status,
        "finished_at": tx.now,
        "error": error,
        "outcome": result and result["outcome"],
        "objective_value": objective["value"] if objective else None,
    }
    tx.run(runs.update().where(runs.c.id == run["id"]).values(token=None, lease_expires_at=None, **ending))
    helpers.dismiss(tx, run)
    run = run | ending
    if result is not None:
        if status == SUCCEEDED and run["problem_id"]:
            run, result = in_force.settle(tx, run, result)
        run_parts.add(tx, run["id"], RESULT, result)
        if result["solution"] is not None:
            run_parts.drop(tx, run["id"], BEST_SOLUTION)
    run |= in_force.standing(tx, run)
    if run["in_force"]:  # Something may have been renamed while it ran.
        in_force.follow_renames(tx, problems.find(tx, run["tenant"], run["problem_id"]))
    webhooks.announce(tx, run)
    notifications.notify_run_ended(tx)


def cancel_with_best_so_far(tx: Transaction, run: Row) -> None:
    """For a run that no worker can finish: its stored best solution becomes the result."""
    result = None
    if (solution := run_parts.get(tx, run["id"], BEST_SOLUTION)) is not None:
        warning = "Cancelled before its best solution was scored; use the algorithm `evaluate` to score it."
        unscored = Result(kind=run["kind"], outcome="unknown", warnings=[warning])
        result = {**unscored.model_dump(mode="json"), "solution": solution}
    end(tx, run, CANCELLED, result)
