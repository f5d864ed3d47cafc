"""Bills, tanks and purchases by periods, and the bounds for both sets of rules."""

import math
import random

import numpy as np
import pytest
from scipy import sparse
from scipy.optimize import linprog

from benchmarks.production_plan.plants import drawn_levels, in_periods
from lotmodels.production_plan.search.periods.annealing.cooling import HOT
from tests.production_plan.algorithms.test_against_slot_program import agrees
from tests.production_plan.builders import check, made, orders, plant, solved
from tests.production_plan.drawn import BY_PERIODS, drawn_features, drawn_problem
from tests.production_plan.drawn_bills import with_materials
from tests.production_plan.hourly_program import HourlyProgram, tiny_plant
from tests.production_plan.search.test_stages import lagrangian_bound, staged


def drawn(seed, features, size=(2, 1, 3)):
    """The features are drawn last, so that components get them too."""
    problem, draw = with_materials(drawn_problem(seed, ["no_spanning"], size), seed), random.Random(seed)
    for item in problem["items"]:
        item.setdefault("demand", [])
        if item["demand"] and "lost_sales" not in features and draw.random() < 0.8:
            item["backorder_cost"] = draw.choice([4, 25])
    problem["machines"] = [machine for machine in problem["machines"] if machine["operations"]]
    for operation in (each for machine in problem["machines"] for each in machine["operations"].values()):
        operation.update({"max_lot": 12} if "max_lot" in operation else {})
    for name in (name for name in BY_PERIODS if name in features):
        BY_PERIODS[name](problem, draw)
    return problem


def chain(periods=4, top=None, part=None, **fields):
    """A cake takes two of dough, and both are made on "M"."""
    cake = {"holding_cost": 1, "components": {"dough": 2}, "demand": orders(0, 10, 10, 10), **(top or {})}
    items = {"cake": cake, "dough": {"holding_cost": 0.1, **(part or {})}}
    rules = {"runs_span_periods": False, "setup_carryover": False, "operation": {"setup_cost": 8}}
    return plant(periods, items, **rules | fields)


def test_a_component_is_made_in_fewer_lots_than_its_parent_as_far_as_its_tank_allows():
    result = solved(chain(), evaluations=20)
    assert (result.outcome, result.objective.value) == ("optimal", pytest.approx(4 * 8 + 0.1 * (40 + 20)))
    assert [lot for lot in made(result) if lot[0] == "dough"] == [("dough", 2, 60)]
    # Dough that the tank cannot hold is baked a period early.
    tight = solved(chain(part={"max_inventory": 20}), evaluations=20)
    assert tight.objective.value == pytest.approx(3 * 8 + 10 + 0.1 * (20 + 20))


def test_purchases_are_ordered_in_frozen_periods_for_frozen_lots():
    terms = {"lead_periods": 1, "pack_multiple": 25, "order_cost": 100}
    frozen = {"lots": [{"machine": "M", "item": "cake", "period": 2, "quantity": 10}]}
    problem = chain(part={"purchase": terms}, previous_plan=frozen, frozen_periods=2)
    del problem["machines"][0]["operations"]["dough"]
    result = solved(problem, evaluations=20)
    assert [(each.period, each.quantity) for each in result.solution.purchases] == [(1, 75)]


def test_a_short_component_goes_to_the_parent_whose_customers_lose_most():
    items = {
        name: {"backorder_cost": cost, "components": {"lid": 1}, "demand": orders(10)}
        for name, cost in (("cheap", 1), ("dear", 5))
    }
    problem = plant(2, items | {"lid": {"initial_inventory": 12}}, runs_span_periods=False)
    del problem["machines"][0]["operations"]["lid"]
    assert sorted(made(solved(problem, evaluations=20))) == [("cheap", 1, 2), ("dear", 1, 10)]


def test_the_hours_that_components_need_prove_a_plan_impossible():
    result = solved(chain(hours=2.2), evaluations=5)
    found = result.metrics.infeasibility
    assert (result.outcome, found.period, found.hours_missing) == ("infeasible", 4, pytest.approx(9 - 8.8))


@pytest.mark.parametrize("feature", BY_PERIODS)
def test_each_field_agrees_with_the_slot_program(feature):
    assert any(agrees(drawn(f"{feature} {seed}", [feature])) for seed in range(20))


@pytest.mark.parametrize(
    "seed", [*range(6), *(pytest.param(each, marks=pytest.mark.exhaustive) for each in range(6, 60))]
)
def test_all_fields_together_agree_with_the_slot_program(seed):
    agrees(drawn(seed, drawn_features(seed, BY_PERIODS)))


@pytest.mark.parametrize("seed", range(100, 106))
def test_without_highs_the_bound_is_below_the_optimum_and_the_annealing_near_it(seed):
    problem = drawn(seed, drawn_features(seed, BY_PERIODS), (2, 1, 4))
    exact = solved(problem, "milp", 100_000)
    incumbent, stages = staged(problem, 40)
    stages.first_plan()
    stages.anneal(1, math.inf, HOT)
    if exact.outcome == "infeasible":
        assert incumbent.best is None
    else:
        assert (
            lagrangian_bound(problem, exact.objective.value, 300) <= exact.objective.value * (1 + 1e-6) + 1e-6
        )
        assert exact.bound * (1 - 2e-5) <= incumbent.cost <= 1.05 * exact.objective.value + 1e-6


def test_with_hours_to_spare_the_bound_prices_the_links_between_levels():
    problem = chain(8, {"demand": orders(3, 10, 0, 25, 10, 2, 2, 30)}, {"holding_cost": 0.3}, hours=100)
    problem["machines"][0]["operations"]["cake"]["setup_cost"] = 40
    optimum = solved(problem, "milp", 100_000).objective.value
    assert 0.98 * optimum <= lagrangian_bound(problem, optimum) <= optimum


@pytest.mark.parametrize("seed", range(5))
def test_by_the_clock_no_bound_passes_the_cost_of_a_plan(seed):
    problem = tiny_plant(seed)
    if found := HourlyProgram(problem).solve():
        cost = found[0]
        incumbent, stages = staged(problem, 100_000)
        stages.branch_and_bound(1.0)
        assert not stages.is_impossible
        assert 0 < max(incumbent.bound, lagrangian_bound(problem, cost, 300)) <= cost * (1 + 1e-4) + 1e-6


def test_after_thousands_of_moves_the_quantities_are_still_those_of_an_independent_solver():
    problem = in_periods(drawn_levels(16, 3, 20, levels=4, load=0.9))
    for item in problem["items"]:
        item.get("purchase", {}).pop("pack_multiple", None)
    _, stages = staged(problem, 60)
    stages.first_plan()
    stages.anneal(1, math.inf, HOT)
    network = stages._annealer._model.network
    arcs, matrix = network.arcs, sparse.dok_array((len(network.nodes), len(network.arcs)))
    for index, (tail, head, gain, use) in enumerate(arcs[["tail", "head", "gain", "first_use"]].tolist()):
        matrix[tail, index], matrix[head, index] = -1, gain
        while node := network.uses["node"][use]:
            matrix[node, index], use = -network.uses["amount"][use], use + 1
    is_loan = arcs["cost"] > 1e9
    bounds = np.column_stack([arcs["lower"], arcs["upper"] * ~is_loan])
    best = linprog(
        arcs["cost"] * ~is_loan, A_eq=matrix.tocsr()[1:], b_eq=network.nodes["demand"][1:], bounds=bounds
    )
    assert (arcs["cost"] * ~is_loan) @ arcs["flow"] == pytest.approx(best.fun, rel=1e-7)


def test_the_draft_of_a_large_plant_can_be_run_and_is_near_its_bound():
    problem = in_periods(drawn_levels(200, 8, 40))
    result = solved(problem, evaluations=150)
    assert check(problem, result.solution).objective.value == pytest.approx(result.objective.value)
    assert result.objective.value < 3 * result.bound
