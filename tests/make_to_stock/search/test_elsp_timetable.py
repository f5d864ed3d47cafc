"""Constant demand: the timetable, the policy that carries it out, and the lower bound."""

import itertools

import numpy as np
import pytest

import lotmodels
from lotmodels.make_to_stock.data.arrays import pack_problem
from lotmodels.make_to_stock.search.elsp_timetable import first_timetable
from lotmodels.make_to_stock.search.structured_search import economics_of
from tests.make_to_stock.builders import base_stock, item, problem, solve, waiting


def steady_plant(seed, load=0.8, scale=1, count=6):
    random = np.random.default_rng(seed)
    means, shares = np.exp(random.uniform(5, 8, count)) * scale, random.dirichlet(np.ones(count)) * load
    items = [
        item(
            f"P{index}",
            demand_mean=means[index],
            demand_std=0,
            unit_time=shares[index] / means[index],
            setup_time=random.uniform(0.05, 0.5),
            setup_cost=random.uniform(10, 200),
            holding_cost=np.exp(random.uniform(-9, -5)) / scale,
            lost_sale_cost=5 / scale,
        )
        for index in range(count)
    ]
    return problem(*items, steady_demand=True)


def slopes(plant):
    """For each item, the holding cost per unit of time of a cycle of length 1."""
    rows = [(each["holding_cost"], each["demand_mean"], each["unit_time"]) for each in plant["items"]]
    return np.array([holding * mean * (1 - mean * time) / 2 for holding, mean, time in rows])


@pytest.mark.parametrize(("seed", "load"), list(itertools.product(range(3), [0.5, 0.92])))
def test_a_timetable_fits_and_its_policy_costs_what_it_says(seed, load):
    plant = steady_plant(seed, load)
    arrays = pack_problem(lotmodels.MakeToStockProblem(**plant))
    timetable, items = first_timetable(arrays, economics_of(arrays)), arrays.items
    lengths = np.bincount(timetable.sequence, timetable.covers)
    assert lengths == pytest.approx(lengths[0])
    assert items["setup_time"][timetable.sequence].sum() <= (1 - load) * lengths[0] * (1 + 1e-9)
    spent = (
        slopes(plant)[timetable.sequence] @ timetable.covers**2
        + items["setup_cost"][timetable.sequence].sum()
    )
    assert timetable.cost == pytest.approx(spent / lengths[0])
    # With one evaluation there is hardly any search beyond the first timetable.
    result = solve(plant, "elsp", 1)
    assert result.objective.value == pytest.approx(timetable.cost, rel=0.015)
    assert min(each.fill_rate for each in result.metrics.items.values()) > 0.9999


@pytest.mark.parametrize("seed", range(3))
def test_the_schedule_beats_the_common_cycle_and_is_near_the_bound(seed):
    plant = steady_plant(seed, 0.6)
    setups = np.array([each["setup_cost"] for each in plant["items"]])
    result = solve(plant, "elsp", 600)
    assert result.bound == pytest.approx(2 * np.sqrt(slopes(plant) * setups).sum(), rel=0.002)
    assert result.bound < result.objective.value < 1.1 * result.bound
    assert result.objective.value < 2 * np.sqrt(slopes(plant).sum() * setups.sum())


def test_the_bound_counts_the_time_that_setups_take():
    # Two like items without setup costs: the shortest common cycle, 2 x 1 / (1 - 0.8), is optimal.
    fields = {"demand_mean": 1000, "demand_std": 0, "unit_time": 4e-4, "setup_time": 1, "holding_cost": 0.01}
    result = solve(problem(item("A", **fields), item("B", **fields), steady_demand=True), "elsp", 20)
    assert (result.bound, result.objective.value) == pytest.approx((60, 60), rel=0.005)
    assert result.bound <= result.objective.value


def test_the_bound_allows_for_planned_backorders_and_is_not_claimed_for_random_demand():
    fields = {"demand_mean": 1000, "unit_time": 2e-4, "setup_cost": 400, "holding_cost": 0.01}
    result = solve(problem(waiting("A", 0.03, demand_std=0, **fields), steady_demand=True), "base_stock", 100)
    optimum = np.sqrt(2 * 400 * 1000 * 0.01 * 0.8 * 0.03 / 0.04)
    assert (result.bound, result.objective.value) == pytest.approx((optimum, optimum), rel=0.005)
    assert solve(problem(item("A", demand_std=1, **fields), steady_demand=True), "elsp", 5).bound is None


def test_auto_finds_the_schedule_at_any_volume():
    small, large = (solve(steady_plant(1, scale=scale), "auto", 1500) for scale in (1, 1000))
    assert small.solution.policy.type == large.solution.policy.type == "cyclic_schedule"
    assert (
        max(small.objective.value, large.objective.value)
        < 1.005 * solve(steady_plant(1), "elsp", 1).objective.value
    )


def test_intervals_cover_the_economic_production_quantity_formula():
    fields = {
        "demand_mean": 12000,
        "demand_std": 0,
        "unit_time": 1 / 30000,
        "setup_time": 0,
        "setup_cost": 20,
    }
    plant = problem(item("A", holding_cost=7e-5, **fields), steady_demand=True)
    truth = 7e-5 * (10 + 60000 / 2) + 20 * 12000 / 100000
    found = [
        solve(plant, "evaluate", 5, start=base_stock(A=(10, 60010)), seed=seed).objective
        for seed in range(20)
    ]
    assert sum(abs(each.value - truth) <= each.half_width for each in found) >= 17
    assert max(each.half_width for each in found) < 0.01 * truth


@pytest.mark.parametrize(("offsets", "message"), [([0], "1 entries for 2 places"), ([0, 9], "make no stock")])
def test_offsets_must_fit_the_sequence(offsets, message):
    levels = {"A": {"order_up_to": 9, "can_order_point": 5, "safety_stock": 1}}
    policy = {"type": "cyclic_schedule", "items": levels, "sequence": ["A", "A"], "offsets": offsets}
    with pytest.raises(lotmodels.InvalidFieldsError, match=message):
        solve(problem(item("A")), "evaluate", start={"policy": policy})
