"""A run with helpers, here on threads. tests/faults/ has them as workers of a service."""

import math

import numpy as np
import pytest

from benchmarks.production_plan.plants import drawn_book, drawn_plant
from lotmodels import solve
from lotmodels.core.control import Control
from lotmodels.core.mail import decode, encode
from lotmodels.core.result import Objective, Result
from lotmodels.solver.dispatch import parse_request, precompile, run
from lotmodels.solver.independent_search import is_better
from tests.stack.requests import example
from tests.stack.team import team_of

FAITHFUL, LOST_ONCE_BRIEFED, LOST_LATER = math.inf, 2, 5


def solve_with(helpers, request, threads=1):
    request = parse_request(request)
    precompile(request.problem.kind)
    with team_of(*helpers) as team:
        return run(request, Control(request.budget, team=team, threads=threads)), team


def with_ever_more_time(helpers, problem, threads=1):
    """A test takes the first run that got as far as it needs, however busy the machine."""
    for seconds in (0.5, 2, 8, 32):
        result, team = solve_with(helpers, {"problem": problem, "budget": {"seconds": seconds}}, threads)
        assert FAITHFUL in helpers or not team.took_part
        if team.took_part or FAITHFUL not in helpers:
            yield result


def test_a_note_arrives_whole():
    records = np.array([(1.5, 2)], [("a", float), ("b", np.int32)])
    note = decode(encode({"records": records, "matrix": np.eye(2), "plain": ["ü", None, math.inf]}))
    assert (note["records"] == records).all()
    assert (note["matrix"] == np.eye(2)).all()
    assert note["plain"] == ["ü", None, math.inf]


@pytest.mark.parametrize(
    ("helpers", "runs_for_a_window"),
    [
        ((FAITHFUL, FAITHFUL), 0.1),
        ((LOST_ONCE_BRIEFED,), 0.1),
        ((FAITHFUL, LOST_LATER), 0.1),
        ((FAITHFUL,), 100),
    ],
)
def test_a_plan_annealed_in_turns_keeps_the_rules_and_has_its_bound(helpers, runs_for_a_window, monkeypatch):
    monkeypatch.setattr(
        "lotmodels.production_plan.search.periods.annealing.windows._MIN_RUNS", runs_for_a_window
    )
    problem = drawn_plant(30, 2, 12) | {"runs_span_periods": False}
    for operation in problem["machines"][0]["operations"].values():
        operation |= {"pack_multiple": 10, "min_lot": 50}
    for result in with_ever_more_time(helpers, problem):
        checked = solve(problem, "evaluate", start=result.solution)
        assert checked.objective == result.objective
        if result.objective and 0.5 * result.objective.value < (result.bound or 0):
            assert checked.outcome == result.outcome == "feasible"
            assert result.bound < result.objective.value
            return
    pytest.fail("no run had a plan, a bound and a helper's work")


@pytest.mark.parametrize(("helpers", "threads"), [((FAITHFUL,), 1), ((LOST_ONCE_BRIEFED,), 1), ((), 2)])
def test_a_schedule_whose_machines_are_shared_out_keeps_the_rules(helpers, threads):
    problem = drawn_book(150, 6, 28, 1500)
    first = solve(problem, budget={"evaluations": 1})
    for result in with_ever_more_time(helpers, problem, threads):
        assert solve(problem, "evaluate", start=result.solution).objective == result.objective
        if result.objective and result.objective.value < first.objective.value:
            return
    pytest.fail("no run had a better plan than the first, and a helper's work")


@pytest.mark.parametrize(
    "kind", ["make_to_order", "make_to_stock", "dated_demand", "flow", "production_plan"]
)
def test_every_kind_takes_helpers(kind):
    request = example(f"{kind}/basic") | {"budget": {"seconds": 0.8}}
    result, _ = solve_with([FAITHFUL], request)
    scored = solve(request["problem"], "evaluate", start=result.solution, budget={"seconds": 0.2})
    margin = 3 * (scored.objective.half_width + result.objective.half_width) + 1e-6
    assert result.objective.value == pytest.approx(scored.objective.value, abs=margin)


def test_a_helpers_result_must_be_better_beyond_chance():
    def result(outcome, value=None, half_width=0.0):
        objective = value and Objective(value=value, half_width=half_width)
        return Result(kind="flow", outcome=outcome, objective=objective)

    assert is_better(result("feasible", 99), result("feasible", 100))
    assert not is_better(result("feasible", 99, 0.6), result("feasible", 100, 0.6))
    assert is_better(result("feasible", 120), result("unknown", 100))
    assert is_better(result("infeasible"), result("unknown"))
    assert not is_better(result("unknown", 1), result("feasible", 100))


def test_a_counted_budget_is_refused_on_several_workers():
    with pytest.raises(ValueError, match=r"budget\.workers: must be 1 with `evaluations`"):
        solve(example("flow/basic")["problem"], budget={"evaluations": 5, "workers": 2})
