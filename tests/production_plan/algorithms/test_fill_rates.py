"""Plans for uncertain demand."""

import random

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from benchmarks.production_plan.histories import drawn
from lotmodels import ProductionPlanProblem
from lotmodels.core.budget import Budget
from lotmodels.core.control import Control
from lotmodels.production_plan.evaluation.checker import Checker
from lotmodels.production_plan.search.clock.annealer import HOT, Annealer
from lotmodels.production_plan.search.clock.solutions import solution_of
from tests.production_plan.builders import check, orders, plant, solved
from tests.production_plan.drawn import drawn_features, drawn_problem
from tests.production_plan.drawn_bills import with_materials

SETUP = {"setup_time": 0.5, "setup_cost": 20}


def stocked(**fields):
    own = {"forecast": 20, "forecast_error": 0.5, "holding_cost": 0.1, "initial_inventory": 90}
    return {"min_fill_rate": 0.98, **own, **fields}


def made_by_period(result, item, periods):
    lots = [lot for lot in result.solution.lots if lot.item == item]
    return np.bincount([lot.period - 1 for lot in lots], [lot.quantity for lot in lots], periods)


def lived_through(supply, mean=20, error=0.5):
    """The fill rate, and the mean stock and backlog summed over the periods, on drawn demand."""
    demand = np.random.default_rng(0).gamma(error**-2, mean * error**2, (200_000, len(supply)))
    level = np.cumsum(supply - demand, axis=1)
    owed = np.maximum(-level, 0)
    return 1 - np.minimum(owed, demand).sum() / demand.sum(), (level + owed).mean(0).sum(), owed.mean(0).sum()


@pytest.mark.parametrize("by_the_clock", [True, False])
@pytest.mark.parametrize("target", [0.9, 0.98])
def test_a_plan_that_is_never_replaced_gives_the_fill_rate_and_the_stock_that_it_states(by_the_clock, target):
    item = stocked(min_fill_rate=target, forecast_error=1.0, initial_inventory=40)
    problem = plant(
        16, {"A": item}, rate=50, operation=SETUP, review_periods=16, runs_span_periods=by_the_clock
    )
    result = solved(problem, evaluations=20)
    fill, stock, owed = lived_through(made_by_period(result, "A", 16) + 40 * (np.arange(16) == 0), error=1.0)
    forecast = result.metrics.forecasts["A"]
    assert forecast.fill_rate == pytest.approx(fill, abs=0.003)
    assert 1 - fill == pytest.approx(1 - target, rel=0.6)
    assert result.metrics.costs.holding == pytest.approx(0.1 * stock, rel=0.01)
    assert result.metrics.costs.shortage == pytest.approx(forecast.shortage_price * owed, rel=0.15)
    assert (result.outcome, result.bound, result.metrics.gap) == ("feasible", None, None)


def test_only_real_orders_are_listed_and_they_consume_the_forecast():
    demand = [{"id": "SO-1", "period": 2, "quantity": 15}]
    result = solved(
        plant(5, {"A": stocked(demand=demand, initial_inventory=0)}, hours=[0, 8, 8, 8, 8]), evaluations=5
    )
    assert [order.id for order in result.metrics.orders] == ["SO-1"]
    assert not result.metrics.late_orders
    assert result.metrics.forecasts["A"].unconsumed == [20, 5, 20, 20, 20]
    assert result.metrics.service.items_at_risk == ["A"]
    assert all(lot.quantity % 1 == 0 for lot in result.solution.lots)


def test_a_forecast_without_a_fill_rate_is_planned_as_certain():
    item = {"forecast": [30, 30, 30], "demand": orders(10, 50), "holding_cost": 1}
    result = solved(plant(3, {"A": item}), evaluations=30)
    assert made_by_period(result, "A", 3).tolist() == [30, 50, 30]
    assert (result.outcome, result.metrics.service) == ("optimal", None)


def scarce(hours):
    items = {
        "dear": stocked(holding_cost=1),
        "cheap": stocked(holding_cost=0.001),
        "free": stocked(holding_cost=0),
    }
    return plant(12, items, hours=hours, operation={"setup_time": 0.1, "setup_cost": 2}, review_periods=3)


def test_scarce_hours_are_shared_fairly_and_the_hours_named_are_those_missing():
    short = solved(scarce(3.6), evaluations=30)
    owed = [backlog[-1] for backlog in short.metrics.backlog.values()]
    assert max(owed) - min(owed) < 20
    (shortfall,) = short.metrics.service.shortfalls
    assert (shortfall.machine, shortfall.items) == ("M", ["dear", "cheap", "free"])
    assert f"about {shortfall.hours:g} more" in short.warnings[0]
    mended, half = (
        solved(scarce(3.6 + share * shortfall.hours / shortfall.period), evaluations=30) for share in (1, 0.5)
    )
    assert half.metrics.service.fill_rate < 0.975 < mended.metrics.service.fill_rate


@pytest.mark.parametrize("operation", [{}, SETUP, {"unit_cost": 50}, SETUP | {"unit_cost": 50}])
@pytest.mark.parametrize("holding_cost", [0, 0.001, 5])
def test_the_fill_rate_is_kept_whatever_the_costs(operation, holding_cost):
    result = solved(
        plant(
            14, {"A": stocked(holding_cost=holding_cost, initial_inventory=30)}, rate=100, operation=operation
        ),
        evaluations=8,
    )
    assert result.metrics.service.fill_rate > 0.97
    assert 0 < result.metrics.stock["A"][-1] < 27 * 20
    assert not [each for each in result.warnings if "fill rate" in each]


def test_overtime_is_worked_for_a_cheap_item_that_needs_it():
    machine = {"overtime_hours": 2, "overtime_cost": 60}
    result = solved(
        plant(14, {"A": stocked(holding_cost=0.001, initial_inventory=50)}, hours=1.2, machine=machine),
        evaluations=20,
    )
    assert result.metrics.service.fill_rate > 0.96


def test_stock_is_built_before_a_shutdown_and_covers_all_its_surprises():
    result = solved(plant(14, {"A": stocked()}, hours=[8] * 6 + [0] * 7 + [8]), evaluations=15)
    safety_stock = result.metrics.forecasts["A"].safety_stock
    assert safety_stock[12] > 2 * safety_stock[4]
    assert result.metrics.stock["A"][5] > 7 * 20 + 20


def test_safety_stock_grows_with_all_that_delays_an_answer():
    def safety_stock(item=(), others=(), **fields):
        problem = plant(14, {"A": stocked(**dict(item))}, **fields)
        problem["items"] += others
        return check(problem, {"lots": []}).metrics.forecasts["A"].safety_stock[-1]

    part = {"id": "P", "purchase": {"lead_periods": 4}}
    plain, reviewed = safety_stock(), safety_stock(review_periods=5)
    assert reviewed > 1.5 * plain
    assert safety_stock(previous_plan={"lots": []}, frozen_periods=4) == pytest.approx(reviewed, rel=0.05)
    assert safety_stock({"wait_periods": 4}) == pytest.approx(reviewed, rel=0.05)
    assert safety_stock({"components": {"P": 2}}, [part]) == pytest.approx(reviewed, rel=0.05)
    assert safety_stock({"components": {"P": 2}}, [part | {"initial_inventory": 900}]) == pytest.approx(plain)


def test_components_are_made_and_bought_for_a_forecast():
    problem = plant(
        14, {"jar": stocked(components={"jam": 0.5, "lid": 1}, initial_inventory=120)}, operation=SETUP
    )
    lid = {
        "id": "lid",
        "holding_cost": 0.01,
        "purchase": {"lead_periods": 2, "unit_cost": 30, "order_cost": 5},
    }
    problem["items"] += [{"id": "jam", "holding_cost": 0.1}, lid]
    problem["machines"].append({"id": "kettle", "hours": 8, "operations": {"jam": {"rate": 20, **SETUP}}})
    result = solved(problem, evaluations=40)
    jars = made_by_period(result, "jar", 14).sum()
    assert result.metrics.service.fill_rate > 0.97
    assert sum(each.quantity for each in result.solution.purchases) == pytest.approx(jars, abs=2)
    problem["machines"][1]["hours"] = 0.2
    assert [each.machine for each in solved(problem, evaluations=20).metrics.service.shortfalls] == ["kettle"]


@pytest.mark.parametrize("cost", [{"safety_stock_cost": 2}, {}])
def test_a_shortfall_below_plain_safety_stocks_is_shared_by_their_size(cost):
    items = {name: {"safety_stock": floor, **cost} for name, floor in (("A", 40), ("B", 80), ("C", 120))}
    stock = solved(plant(1, items, hours=12), evaluations=100).metrics.stock
    assert [stock[name][0] for name in "ABC"] == pytest.approx([20, 40, 60], abs=4)


def test_a_history_gives_bands_a_backtest_and_warnings_about_what_it_lacks():
    days = drawn("steady", 9, 182, 0)
    items = {
        f"I{row}": {"min_fill_rate": 0.98, "holding_cost": 0.01, "initial_inventory": 9 * days[row].mean()}
        for row in range(8)
    }
    history = {
        "first_date": "2026-08-17",
        "totals": {f"I{row}": each for row, each in enumerate(days.tolist())},
    }
    items |= {"I8": {}, "new": {"min_fill_rate": 0.9}}
    calendar = {"start": "2027-03-01T06:00", "period": "week"}
    result = solved(
        plant(4, items, 80, 500, operation=SETUP, demand_history=history, calendar=calendar), evaluations=10
    )
    forecast, backtest = result.metrics.forecasts["I0"], result.metrics.service.backtest
    assert forecast.mean == pytest.approx([7 * days[0].mean()] * 4, rel=0.15)
    assert forecast.low[0] < forecast.mean[0] < forecast.high[0] < forecast.high[3] * 1.02
    assert (backtest.periods, backtest.fill_rate) == (7, pytest.approx(0.98, abs=0.015))
    assert backtest.within_band == pytest.approx(0.8, abs=0.15)
    text = " ".join(result.warnings)
    for words in ("'I8' have a history but no", "no demand for 'new'", "ends on 2027-02-14"):
        assert words in text
    assert len(result.tables()["forecasts"]) == 9 * 4


@settings(max_examples=10)
@given(st.integers(0, 10**6))
def test_fill_rates_go_with_every_other_feature(seed):
    draw, problem = random.Random(seed), drawn_problem(seed, drawn_features(seed), (3, 2, 5))
    problem = with_materials(problem, seed) if seed % 3 == 0 else problem
    chosen = draw.sample(problem["items"], 2)
    totals = {
        item["id"]: [draw.choice([0, 0, 5, 40]) for _ in range(draw.choice([0, 1, 9, 60]))] for item in chosen
    }
    for item in chosen:
        item |= {"min_fill_rate": draw.choice([0.5, 0.98, 0.9999])} | draw.choice([{}, {"forecast": 7.5}])
    problem |= {"demand_history": {"totals": totals}, "review_periods": draw.choice([1, 2, 99])}
    result = solved(problem, draw.choice(["auto", "auto", "milp"]), evaluations=3)
    again = check(problem, result.solution)
    assert (again.objective, again.metrics.forecasts) == (result.objective, result.metrics.forecasts)
    assert all(0 <= each.fill_rate <= 1 for each in result.metrics.forecasts.values())


@settings(max_examples=20)
@given(st.integers(0, 10**6))
def test_the_search_prices_a_plan_as_the_checker_does(seed):
    features = random.Random(seed).sample(["calendar", "overtime", "wait", "yield", "opening_stock"], 3)
    problem = drawn_problem(seed, features, (3, 2, 5))
    for item in problem["items"][1:]:
        item |= {"min_fill_rate": 0.95, "forecast": 6, "receipts": orders(0, 4)}
    checker = Checker(ProductionPlanProblem.model_validate(problem))
    annealer = Annealer(checker, seed, Control(Budget(evaluations=1)))
    annealer.begin(None, lambda: False)
    annealer.anneal(1.0, 1000, HOT, lambda: True)
    model = annealer.model
    assert model.plan.items["is_smooth"][1:].all()
    assert model.state["cost"] == pytest.approx(
        checker.check(solution_of(model, model.runs())).cost, rel=1e-3
    )


@pytest.mark.parametrize("fields", [{"initial_inventory": -5}, {"demand": orders(*[0] * 13, 5)}])
def test_an_open_order_is_made_though_nothing_is_forecast(fields):
    item = {"min_fill_rate": 0.98, "holding_cost": 1e-4, **fields}
    problem = plant(14, {"A": item}, operation=SETUP, demand_history={}, time_unit="day")
    assert made_by_period(solved(problem, evaluations=3), "A", 14).sum() == 5


def test_periods_that_one_search_holds_still_raise_no_safety_stock():
    problem = ProductionPlanProblem.model_validate(plant(9, {"A": stocked()}, previous_plan={"lots": []}))
    usual, held = (Checker(each).book.outlook.safety_stock for each in (problem, problem.frozen_for_once(8)))
    assert held.tolist() == usual.tolist()


def test_a_promise_consumes_the_forecast():
    problem = plant(7, {"A": stocked()}, hours=None, operation=SETUP, calendar={"start": "2027-03-01T00:00"})
    question = {"name": "promise", "lines": [{"item": "A", "quantity": 300}], "due": "2027-03-04"}
    promise = solved(problem, question, 10, start=solved(problem, evaluations=5).solution).promise
    assert promise.quantity_by_due == 300
