"""Solve a changed problem again, and change the solution in force no more than the gain is worth.

1. Carry the solution over to the changed problem, and score it there. Without dates, a short search adds
   any new items.
2. For a dated plan, search within narrower problems, whose solutions keep all of it or a part.
3. Search freely, from the cheapest solution so far.
4. Take the first that is within `min_gain` of the cheapest: the old solution, then those of step 2, with the
   fewest changes first, then the new one.
"""

import math
from dataclasses import dataclass, field
from itertools import chain, islice
from typing import Any

from ..catalog import KINDS
from ..core.bounds import with_bound_of
from ..core.budget import Budget
from ..core.control import Control
from ..core.request import Request
from ..core.result import Difference, Objective, Reoptimization, Result
from ..revising.differences import MAX_DIFFERENCES, problem_changes, renamings
from ..revising.ids import Renames
from ..solver.dispatch import parse_request, precompile, solver_for
from .carried import Carried, Document
from .dated_demand import CarriedSchedule
from .production_plan import CarriedPlan
from .undated import CarriedLine, CarriedLotSizes, CarriedPolicy

_CARRIERS: dict[str, type[Carried]] = {
    "make_to_order": CarriedLine,
    "flow": CarriedLotSizes,
    "make_to_stock": CarriedPolicy,
    "dated_demand": CarriedSchedule,
    "production_plan": CarriedPlan,
}

STUDIES = ("target_inventory", "rolling_horizon")
"""Algorithms that plan for other stocks or other demand than the problem's."""

# Shares of the budget: for scoring, for each narrower problem, and about where the last of those ends.
_SCORING_SHARE, _NARROW_SHARE, _NARROW_END = 0.2, 0.07, 0.45
_NEW_ITEMS_SHARE = 0.2


@dataclass(frozen=True)
class Baseline:
    """The solution in force, with the stored problem that it solved and the one that is to be solved now."""

    run_id: str | None
    """None for a solution that came with the problem."""
    problem: Document
    solution: Document
    changed_problem: Document
    renames: Renames = field(default_factory=dict)
    """Since it was found. `problem` and `solution` have the new ids already."""


@dataclass(frozen=True)
class _Verdict:
    result: Result
    reason: str
    old: Result | None = None
    """The solution in force on the changed problem, completed if need be, where it is comparable."""
    new: Result | None = None
    """The cheapest that the searches found, if that is not `result`."""


def carried_over(problem: Any, baseline: Baseline) -> Carried:
    return _CARRIERS.get(problem.kind, Carried)(problem, baseline.problem, baseline.solution)


def _revised(request: Request, **fields: Any) -> Request | None:
    """The request with these fields, unless it would then be refused."""
    try:
        return parse_request({name: getattr(request, name) for name in request.model_fields_set} | fields)
    except ValueError:
        return None


def starting_from(request: Request, solution: Any) -> Request:
    """The request with a warm start, or unchanged where its algorithm cannot start there."""
    return _revised(request, start=solution) or request


def _objective(result: Result | None) -> Objective | None:
    return result.objective if result is not None and result.outcome in ("optimal", "feasible") else None


def _cost(result: Result | None) -> float:
    objective = _objective(result)
    return objective.value if objective else math.inf


def _gain(before: Result, after: Result) -> float:
    return (_cost(before) - _cost(after)) / abs(_cost(before)) if _cost(before) else 0.0


def _solved_aside(request: Request, control: Control, share: float, evaluations: int | None) -> Result:
    seconds = max(min(request.budget.time_limit * share, control.seconds_left), 1e-3)
    with control.aside(Budget(seconds=seconds, evaluations=evaluations)) as aside:
        return solver_for(request)(aside)


def _scored(request: Request, solution: Any, control: Control) -> Result | None:
    """With the request's seed, so that simulated costs share their random numbers. None if it is unusable."""
    scoring = _revised(request, algorithm={"name": "evaluate"}, start=solution)
    if scoring is None:
        return None
    result = _solved_aside(scoring, control, _SCORING_SHARE, request.budget.evaluations)
    return result if _objective(result) else None


def _add_new_items(request: Request, carried: CarriedLotSizes, control: Control) -> None:
    control.phase = "adding new items to the solution in force"
    if search := _revised(request, algorithm=carried.search_for_its_like(request.algorithm), start=None):
        evaluations = request.budget.evaluations and math.ceil(_NEW_ITEMS_SHARE * request.budget.evaluations)
        if found := _solved_aside(search, control, _NEW_ITEMS_SHARE, evaluations).solution:
            carried.complete_from(found.model_dump(mode="json"))


def _close_solutions(
    request: Request, carried: Carried, old: Result | None, min_gain: float, control: Control
) -> list[Result]:
    """What `auto` finds in the narrower problems, scored in the real one.

    Each is narrowed around the last solution that gained enough, so changes gather only where they pay.
    """
    narrowings, results, cost = carried.narrowings(), [], _cost(old)
    search = _revised(request, algorithm={"name": "auto"}, start=carried.solution) if narrowings else None
    evaluations = request.budget.evaluations and math.ceil(_NARROW_SHARE * request.budget.evaluations)
    # Setting a search up and scoring its plan take about as long as all that has been done so far.
    latest_start = _NARROW_END * request.budget.time_limit - control.elapsed
    for narrowed in narrowings:
        if search is None or control.elapsed > latest_start or control.cancelled:
            break
        control.phase = "keeping close to the plan in force"
        narrow = search.model_copy(update={"problem": narrowed(search.start)})
        found = _solved_aside(narrow, control, _NARROW_SHARE, evaluations)
        if _objective(found) and (scored := _scored(request, found.solution, control)):
            results.append(scored)
            if _cost(scored) < cost * (1 - min_gain / 2) or (carried.stops_short and len(results) == 1):
                search, cost = search.model_copy(update={"start": found.solution}), _cost(scored)
    return results


def _search(request: Request, carried: Carried, min_gain: float, control: Control) -> _Verdict:
    """The solution in force is completed where it stops short of the horizon, whatever that gains."""
    old = _scored(request, carried.solution, control)
    close = _close_solutions(request, carried, old, min_gain, control)
    if carried.stops_short and close and _cost(close[0]) < _cost(old):
        old = close[0]
    # Counted now, since the free search leaves no time.
    close.sort(key=lambda result: len(carried.changes_to(result.solution)))
    known = [old, *close] if old else close
    start = min(known, key=_cost).solution if known else carried.solution
    new = solver_for(request if request.start else starting_from(request, start))(control)
    best = min([new, *close], key=_cost)

    if old is None:
        reason = "The old solution does not fit the problem any more, or is infeasible for it."
    elif _objective(best) is None:
        return _Verdict(with_bound_of(old, new), "The search found no other solution.", old, best)
    elif best is new and new.solution == old.solution:
        return _Verdict(new, "The search found nothing better.", new)
    elif (gain := _gain(old, best)) <= min_gain:
        reason = f"The gain of {gain:.2%} does not pass the threshold of {min_gain:.2%}."
        return _Verdict(with_bound_of(old, new), reason, old, best)
    else:
        reason = f"The gain of {gain:.2%} passes the threshold of {min_gain:.2%}."
    for steady in close:
        if best is new and steady.solution == new.solution:
            break
        if _gain(steady, best) <= min_gain:
            reason += " Part of the old plan stays, as planning all of it anew would not pass the threshold."
            return _Verdict(with_bound_of(steady, new), reason, old, best)
    return _Verdict(new, reason, old)


def _decide(request: Request, carried: Carried, min_gain: float, control: Control) -> _Verdict:
    name = request.algorithm.name
    if name == "evaluate":
        old = _scored(request, carried.solution, control)
        return _Verdict(
            solver_for(request)(control), "`start` goes in force as given, if it is feasible.", old
        )
    if name in (*STUDIES, "online"):
        reason = f"`{name}` does not plan for the problem's own stocks and demand, so no costs are compared."
        warm = starting_from(request, carried.solution) if request.start is None else request
        return _Verdict(solver_for(warm)(control), reason)
    if isinstance(carried, CarriedLotSizes) and carried.lacks_items and carried.suits(request.algorithm):
        _add_new_items(request, carried, control)
    if not carried.suits(request.algorithm) or _revised(request, start=carried.solution) is None:
        reason = "The old solution does not fit the problem any more, or is not what `algorithm` asks for."
        return _Verdict(solver_for(request)(control), reason)
    return _search(request, carried, min_gain, control)


def reoptimize(request: Request, baseline: Baseline, min_gain: float, control: Control) -> Result:
    """Everything is done within the one budget."""
    precompile(request.problem.kind, request.problem)
    with control:
        # Before the search, which takes all the time that is left.
        changed = problem_changes(baseline.problem, baseline.changed_problem, {})
        changed_data = list(islice(chain(renamings(baseline.renames), changed), MAX_DIFFERENCES))
        carried = carried_over(request.problem, baseline)
        verdict = _decide(request, carried, min_gain, control)
        KINDS[request.problem.kind].conclude(request, verdict.result, control)

    result, old, new = verdict.result, verdict.old, verdict.new or verdict.result
    changes: list[Difference] = carried.changes_to(result.solution) if result.solution else []
    result.warnings += carried.warnings
    result.reoptimization = Reoptimization(
        previous_run_id=baseline.run_id,
        kept_previous=old is not None and _objective(result) is not None and not changes,
        reason=verdict.reason,
        previous_objective=_objective(old),
        candidate_objective=_objective(new),
        gain=_gain(old, new) if old and _objective(new) else None,
        min_gain=min_gain,
        problem_changes=changed_data,
        solution_changes=changes[:MAX_DIFFERENCES],
        solution_change_count=len(changes),
    )
    result.solve_seconds = control.elapsed
    return result
