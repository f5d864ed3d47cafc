import json

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pydantic import ValidationError

from lotmodels import solve
from lotmodels.catalog import KINDS
from lotmodels.core.control import Control
from lotmodels.dated_demand.request.request import DatedDemandResult
from lotmodels.solver.dispatch import parse_request, run
from tests.dated_demand.builders import CASES, EXAMPLES, item, problem_of

SEARCHES = [name for name in KINDS["dated_demand"].solvers if name != "evaluate"]


@pytest.mark.parametrize("path", EXAMPLES, ids=lambda path: path.stem)
def test_each_example_gives_a_plan(path):
    request = parse_request({**json.loads(path.read_text()), "budget": {"evaluations": 30}})
    result = run(request, Control(request.budget))
    checked = solve(request.problem, "evaluate", start=result.solution)
    assert checked.outcome == "feasible"


@pytest.mark.parametrize("algorithm", ["auto", "annealing", "target_inventory", "rolling_horizon"])
def test_a_run_cancelled_at_once_still_has_a_plan(algorithm):
    request = parse_request({"problem": CASES["3x30"]["problem"], "algorithm": {"name": algorithm}})
    control = Control(request.budget)
    control.cancel()
    assert run(request, control).solution is not None
    assert control.evaluations <= 20


numbers = st.sampled_from([0, 1e-12, 0.1, 1, 1, 2, 3, 1e12]) | st.floats(0, 1e12)


@st.composite
def wild_problems(draw):
    periods, names = draw(st.integers(1, 25)), "ABC"[: draw(st.integers(1, 3))]
    items = []
    for name in names:
        rate = max(1e-12, draw(numbers))
        quantities = numbers | st.floats(0, 3).map(lambda share, rate=rate: min(share * rate, 1e12))
        fields = {field: draw(numbers) for field in ("setup_cost", "holding_cost")}
        fields |= {
            field: draw(st.just(0) | quantities) for field in ("initial_inventory", "target_inventory")
        }
        orders = draw(st.dictionaries(st.integers(periods // 2 + 1, periods), quantities, max_size=3))
        setup = draw(st.sampled_from([0, 0, 1, 1, 2, 10**9]))
        items.append(item(name, orders, units_per_period=rate, setup_periods=setup, **fields))
    ids = st.sampled_from(names)
    return problem_of(
        periods,
        *items,
        availability=draw(st.sampled_from(["batch_end", "immediate"])),
        setup_carryover=draw(st.booleans()),
        changeover_costs=draw(st.dictionaries(ids, st.dictionaries(ids, numbers))),
    )


def assert_consistent(problem, results):
    for result in results.values():
        DatedDemandResult.model_validate_json(result.model_dump_json())
    plans = [results[name] for name in ("auto", "annealing", "milp") if name in results]
    costs = [result.objective.value for result in plans if result.objective]
    for result in plans:
        assert not (costs and result.outcome == "infeasible")
        assert all((result.bound or 0) <= cost * (1 + 2e-6) for cost in costs)
        if result.solution:
            assert (
                solve(problem, "evaluate", start=result.solution.model_dump()).objective == result.objective
            )


@settings(max_examples=40)
@given(wild_problems())
def test_whatever_validates_is_solved_and_the_algorithms_do_not_contradict_each_other(problem):
    assert_consistent(problem, {name: solve(problem, name, budget={"evaluations": 3}) for name in SEARCHES})


@st.composite
def wild_problems_with_rules(draw):
    problem = draw(wild_problems())
    ids, periods = (
        st.sampled_from([entry["id"] for entry in problem["items"]]),
        st.integers(1, problem["periods"]),
    )
    for entry in problem["items"]:
        lots = numbers | st.integers(1, 4).map(lambda size, entry=entry: size * entry["units_per_period"])
        entry |= draw(
            st.dictionaries(
                st.sampled_from(["min_lot", "max_lot", "pack_multiple", "lateness_cost"]), lots, max_size=1
            )
        )
    rules = {
        "changeover_times": st.dictionaries(ids, st.dictionaries(ids, st.sampled_from([0, 1, 2, 10**9]))),
        "forbidden_changeovers": st.just({"A": ["B"]} if len(problem["items"]) > 1 else {}),
        "unavailable_periods": st.lists(periods, max_size=3),
        "initial_setup": ids,
        "pinned_batches": st.lists(
            st.fixed_dictionaries({"item": ids, "start": periods, "periods": st.integers(1, 2)}), max_size=2
        ),
        "frozen_periods": periods,
        "lateness_cost": numbers,
    }
    return problem | draw(st.fixed_dictionaries({}, optional=rules))


@settings(max_examples=60)
@given(wild_problems_with_rules())
def test_whatever_plant_rules_validate_are_solved_without_contradiction(problem):
    results = {}
    for name in SEARCHES:
        try:
            request = parse_request(
                {"problem": problem, "algorithm": {"name": name}, "budget": {"evaluations": 3}}
            )
        except ValidationError:
            continue
        results[name] = run(request, Control(request.budget))
    assert_consistent(problem, results)
