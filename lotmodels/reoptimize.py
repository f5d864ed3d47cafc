"""Solve a changed problem again, and keep the solution in force unless the gain is worth a change."""

from dataclasses import dataclass
from typing import Any

from .core.budget import Budget
from .core.control import Control
from .core.request import Request
from .core.result import Objective, Reoptimization, Result
from .differences import differences
from .solving import parse_request, precompile, solver_for

_SHARE_FOR_OLD_SOLUTION = 0.2


@dataclass(frozen=True)
class Baseline:
    """The solution in force, with the problem and the run that it came from."""

    run_id: str
    problem: dict[str, Any]
    solution: dict[str, Any]


def _revised(request: Request, **fields: Any) -> Request | None:
    try:
        return parse_request({**request.model_dump(mode="json", exclude_unset=True), **fields})
    except ValueError:
        return None


def starting_from(request: Request, solution: dict[str, Any]) -> Request:
    """The request with a warm start, or unchanged where its algorithm cannot start there."""
    return _revised(request, start=solution) or request


def _cost(result: Result | None) -> Objective | None:
    return result.objective if result is not None and result.outcome in ("optimal", "feasible") else None


def reoptimize(request: Request, baseline: Baseline, min_gain: float, control: Control) -> Result:
    """Both solutions are scored with one seed, and both within the one budget."""
    precompile(request.problem.kind)
    with control:
        old = None
        if scoring := _revised(request, algorithm={"name": "evaluate"}, start=baseline.solution):
            seconds = request.budget.time_limit * _SHARE_FOR_OLD_SOLUTION
            with control.aside(Budget(seconds=seconds, evaluations=request.budget.evaluations)) as aside:
                old = solver_for(scoring)(aside)
        new = solver_for(request if request.start else starting_from(request, baseline.solution))(control)

    old_cost, new_cost, gain = _cost(old), _cost(new), None
    if request.algorithm.name == "evaluate":
        keep, reason = False, "The solution in `start` was given to go in force, if it is feasible."
    elif old_cost is None:
        keep, reason = False, "The old solution does not fit the problem any more, or is infeasible for it."
    elif new_cost is None:
        keep, reason = True, "The search found no other solution."
    else:
        gain = (old_cost.value - new_cost.value) / abs(old_cost.value) if old_cost.value else 0.0
        keep = gain <= min_gain
        reason = (
            f"The gain of {gain:.2%} {'does not pass' if keep else 'passes'} the threshold of {min_gain:.2%}."
        )

    result = old.model_copy(update={"bound": new.bound}) if keep and old is not None else new
    solution = result.solution and result.solution.model_dump(mode="json")
    result.solve_seconds = control.elapsed
    result.reoptimization = Reoptimization(
        previous_run_id=baseline.run_id,
        kept_previous=keep,
        reason=reason,
        previous_objective=old_cost,
        candidate_objective=new_cost,
        gain=gain,
        min_gain=min_gain,
        problem_changes=differences(
            baseline.problem, request.problem.model_dump(mode="json", exclude_unset=True)
        ),
        solution_changes=[] if keep or solution is None else differences(baseline.solution, solution),
    )
    return result
