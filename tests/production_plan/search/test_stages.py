"""The bound and the annealing, each without HiGHS, which would hide their faults on a small problem."""

import itertools
import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

from benchmarks.production_plan.plants import drawn_plant
from lotmodels import ProductionPlanProblem
from lotmodels.core.budget import Budget
from lotmodels.core.control import Control
from lotmodels.production_plan.algorithms.auto import stages_for
from lotmodels.production_plan.algorithms.bounding import bounds_of
from lotmodels.production_plan.reporting.result import Incumbent
from lotmodels.production_plan.search.periods.annealing.cooling import HOT
from tests.production_plan.builders import orders, plant, solved
from tests.production_plan.drawn import BY_PERIODS, drawn_features, drawn_problem


def staged(problem, evaluations=60, threads=1):
    control = Control(Budget(evaluations=evaluations, seconds=300), threads)
    incumbent = Incumbent(ProductionPlanProblem.model_validate(problem), None, control)
    return incumbent, stages_for(incumbent, 0, control)


def lagrangian_bound(problem, cost, steps=1200):
    """Aimed above `cost`, so that a bound which is too high would show."""
    bounds = bounds_of(staged(problem)[1].relaxed)
    for bound, _ in itertools.product(bounds, range(steps)):
        if not bound.has_converged:
            bound.improve(1.3 * cost + 1)
    return max(bound.value for bound in bounds)


@pytest.mark.parametrize("seed", range(300, 315))
def test_by_periods_the_bound_is_below_the_optimum_and_the_annealing_near_it(seed):
    problem = drawn_problem(seed, ["backorders", "no_spanning", *drawn_features(seed, BY_PERIODS)], (2, 1, 5))
    exact = solved(problem, "milp", 100_000)
    incumbent, stages = staged(problem)
    stages.first_plan()
    stages.anneal(1, math.inf, HOT)
    if exact.outcome == "infeasible":
        assert incumbent.best is None
    elif exact.objective:
        assert lagrangian_bound(problem, exact.objective.value) <= exact.objective.value * (1 + 1e-6) + 1e-6
        assert incumbent.cost >= exact.bound * (1 - 2e-5)
        # A storage limit only steers its linear program, by prices, which a tiny problem can defeat.
        assert "storage_limit" in problem or incumbent.cost <= 1.05 * exact.objective.value + 1e-6


def wagner_whitin(demand, setup):
    least = [0]
    for end in range(1, len(demand) + 1):
        least.append(
            min(
                least[start]
                + setup * any(demand[start:end])
                + sum(wait * each for wait, each in enumerate(demand[start:end]))
                for start in range(end)
            )
        )
    return least[-1]


@given(
    st.lists(st.sampled_from([0, 10, 35, 80]), min_size=2, max_size=12).filter(any),
    st.sampled_from([20, 300]),
)
def test_with_hours_to_spare_the_bound_is_the_wagner_whitin_optimum(demand, setup):
    item = {"a": {"holding_cost": 1, "demand": orders(*demand)}}
    problem = plant(len(demand), item, rate=1000, operation={"setup_cost": setup}, setup_carryover=False)
    optimum = wagner_whitin(demand, setup)
    assert 0.995 * optimum <= lagrangian_bound(problem, optimum) <= optimum


def test_a_run_over_two_periods_is_not_paid_twice_for_one_order():
    items = {name: {"holding_cost": 1, "demand": orders(0, 0, 10)} for name in "ab"}
    assert lagrangian_bound(plant(3, items, operation={"setup_cost": 100}), 200) > 199


@pytest.mark.parametrize("pack", [None, 24])
def test_by_periods_the_first_plan_of_a_large_plant_is_near_its_bound(pack):
    problem = drawn_plant(80, 4, 16) | {"runs_span_periods": False}
    for machine in problem["machines"]:
        for operation in machine["operations"].values():
            operation["pack_multiple"] = pack
    incumbent, stages = staged(problem)
    stages.first_plan()
    assert incumbent.cost < 1.6 * lagrangian_bound(problem, incumbent.cost)
