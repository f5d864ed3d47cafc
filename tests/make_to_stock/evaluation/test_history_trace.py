import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from benchmarks.make_to_stock import real_demand
from lotmodels import InvalidFieldsError, MakeToStockProblem
from lotmodels.make_to_stock.data.arrays import pack_problem
from lotmodels.make_to_stock.evaluation.demand_trace import draw_trace
from tests.make_to_stock.builders import SMALL, TUNED, base_stock, item, problem, solve


def recorded(days, fields=None, **history):
    """A problem that draws from `days`, which has a row for each day and a column for each item."""
    names = "ABCD"[: days.shape[1]]
    orders = [
        {"item": names[column], "time": day + 0.5, "quantity": int(days[day, column])}
        for day, column in np.argwhere(days).tolist()
    ]
    items = (
        item(name, demand_mean=float(own.mean()), demand_std=float(own.std()), **fields or {})
        for name, own in zip(names, days.T, strict=True)
    )
    history |= {"duration": len(days), "orders": orders}
    return problem(*items, demand_history=history, demand_model="history")


def drawn_days(plant, count):
    arrays = pack_problem(MakeToStockProblem.model_validate(plant))
    trace, days = draw_trace(arrays, count, 0)[:-1], np.zeros((count, len(arrays.ids)))
    assert (np.diff(trace["time"]) >= 0).all()
    np.add.at(days, (trace["time"].astype(int), trace["item"].astype(int)), trace["size"])
    return days, arrays.items["demand_mean"]


def waves(seed=0, count=280):
    """Three items whose demand doubles together in one week of every four."""
    level = np.where(np.arange(count) // 7 % 4 == 0, 2.2, 0.6)
    return np.random.default_rng(seed).poisson(level[:, None] * [60, 40, 20])


TARGET = {
    "unit_time": 0.006,
    "setup_cost": 40,
    "holding_cost": 0.2,
    "lost_sale_cost": None,
    "min_fill_rate": 0.97,
}


@settings(max_examples=20)
@given(count=st.integers(7, 100), half_life=st.none() | st.floats(5, 100))
def test_a_drawn_day_is_a_recorded_one_with_its_weekday_and_all_its_items(count, half_life):
    numbers = np.arange(1, count + 1)
    days, means = drawn_days(
        recorded(np.column_stack([numbers, 1000 - numbers]), half_life=half_life, level_cv=0), 70_000
    )
    assert (days.sum(axis=1) == 1000).all()
    assert ((days[:, 0] - 1) % 7 == np.arange(len(days)) % 7).all()
    assert days.mean(axis=0) == pytest.approx(means, rel=0.03)


def test_every_week_is_drawn_as_often_and_mostly_follows_the_one_before():
    days, _ = drawn_days(recorded(np.repeat(np.arange(1, 21), 7)[:, None], level_cv=0), 280_000)
    weeks = days[::7, 0].astype(int)
    assert np.bincount(weeks)[1:] == pytest.approx(2000, rel=0.08)
    # Of 80 weeks in the 23 blocks, 57 follow their predecessor there; a few more do by chance.
    assert (np.diff(weeks) == 1).mean() == pytest.approx(57 / 80, abs=0.03)


def test_a_half_life_halves_the_chance_of_older_weeks():
    days, _ = drawn_days(recorded(np.repeat([1, 2, 3], 28)[:, None], half_life=28, level_cv=0), 280_000)
    assert np.bincount(days[:, 0].astype(int))[1:] / len(days) == pytest.approx(
        [1 / 7, 2 / 7, 4 / 7], abs=0.015
    )


def test_a_forecast_sets_the_level_and_an_item_without_orders_is_drawn_from_its_figures():
    plant = recorded(waves(), level_cv=0)
    plant["items"][0]["demand_forecast"] = 90.5
    plant["items"].append(item("new"))
    days, _ = drawn_days(plant, 70_000)
    assert days.mean(axis=0) == pytest.approx([90.5, 40, 20, 4], rel=0.03)
    assert np.corrcoef(days.T)[0, 1] > 0.9
    assert any("no orders for 'new'" in each for each in solve(plant, "doll_whybark", 2).warnings)


def test_the_backtest_catches_waves_and_levels_from_the_history_survive_new_ones():
    plant = recorded(waves(), TARGET)
    fitted = solve(plant | {"demand_model": "fitted"}, "base_stock", 400)
    assert not fitted.metrics.backtest.fill_rates_hold
    assert fitted.metrics.backtest.replayed_fill_rate < 0.93
    assert 'Set "demand_model": "history"' in fitted.warnings[-1]
    drawn = solve(plant | {"demand_model": None}, "base_stock", 400)
    assert (drawn.outcome, drawn.metrics.backtest.fill_rates_hold) == ("feasible", True)
    unseen = solve(recorded(waves(seed=1), TARGET), "evaluate", 5, start=drawn.solution)
    assert unseen.metrics.backtest.replayed_fill_rate >= 0.965


def test_the_backtest_is_quiet_where_the_history_is_the_models_own_demand():
    plant = problem(item("A"), item("B"), demand_model="fitted")
    arrays, levels = pack_problem(MakeToStockProblem.model_validate(plant)), solve(plant, "doll_whybark", 1)
    warned = 0
    for seed in range(20):
        rows = draw_trace(arrays, 200.0, seed)[:-1].tolist()
        orders = [{"time": time, "quantity": size, "item": "AB"[index]} for time, size, index in rows]
        history = {"demand_history": {"duration": 200, "orders": orders}}
        warned += bool(solve(plant | history, "evaluate", 10, start=levels.solution).warnings)
    assert warned <= 2


@pytest.mark.parametrize("algorithm", ["auto", "approximate_value_iteration", *TUNED])
def test_every_search_works_on_a_history(algorithm):
    plant = recorded(waves()[:, 1:] // 10, level_cv=0)
    result = solve(plant, algorithm, 60)
    assert result.objective.value < 0.6 * 70 * sum(each["demand_mean"] for each in plant["items"])
    assert result.metrics.replay.cost == pytest.approx(result.objective.value, rel=0.1)


def by_default(days, **history):
    return recorded(days, **history) | {"demand_model": None}


@pytest.mark.parametrize(("count", "is_drawn"), [(27, False), (28, True)])
def test_four_weeks_of_history_are_drawn_from_by_default(count, is_drawn):
    days, _ = drawn_days(by_default(waves(count=count)), 7000)
    assert (np.corrcoef(days.T)[0, 1] > 0.5) == is_drawn


def test_the_default_model_keeps_the_stated_means_and_replays_the_recorded_orders():
    plant = by_default(waves())
    for each, mean in zip(plant["items"], (75, 15, 0), strict=True):
        each["demand_mean"] = mean
    assert drawn_days(plant, 35_000)[0].mean(axis=0) == pytest.approx([75, 15, 0], rel=0.03)
    result = solve(plant, "evaluate", 2, start=base_stock(A=(-1, 0), B=(-1, 0), C=(-1, 0)))
    assert result.metrics.replay.cost == pytest.approx(70 * waves().sum(axis=1).mean())
    assert any("no orders for 'B', or a mean under half" in each for each in result.warnings)


@pytest.mark.parametrize("algorithm", ["relative_value_iteration", {"families": ["decision_table"]}])
def test_the_exact_solver_still_takes_a_history_to_replay(algorithm):
    plant = by_default(waves()[:, 2:] // 10)
    plant["items"][0]["max_inventory"] = 9
    result = solve(plant, algorithm, 500)
    assert (result.outcome, result.metrics.replay.cost > 0) == ("optimal", True)
    with pytest.raises(InvalidFieldsError, match="cannot honour demand_model"):
        solve(plant | {"demand_model": "history"}, algorithm)


def test_quarters_vary_by_the_level_cv_and_a_longer_trace_extends_a_shorter():
    plant = by_default(np.full((91, 2), 100), level_cv=0.2)
    days, _ = drawn_days(plant, 91 * 500)
    quarters = days[:, 0].reshape(-1, 91).mean(axis=1)
    assert (quarters.mean(), quarters.std()) == pytest.approx((100, 20), rel=0.1)
    assert (drawn_days(plant, 200)[0] == days[:200]).all()


def test_a_level_that_has_risen_is_less_certain_than_one_that_has_held_or_fallen():
    def deviation(last):
        days = np.random.default_rng(0).poisson(np.linspace(100, last, 182))[:, None]
        return pack_problem(MakeToStockProblem.model_validate(by_default(days))).history.level.deviations[0]

    assert 0.1 == deviation(100) <= deviation(60) < 0.15 < deviation(170)


def test_the_default_keeps_its_promise_on_the_weeks_ahead_where_demand_rises():
    past, ahead = np.split(real_demand.draw_days("rising", 273, seed=1), [182])
    rates = {
        name: real_demand.delivered(past, ahead, *each, 150)[0] for name, each in real_demand.MODELS.items()
    }
    assert rates["fitted"] < rates["level known"] < 98 < rates["default"]


def test_a_short_history_is_warned_of():
    assert "about 3 weeks of history" in " ".join(
        solve(recorded(waves(count=21)), "doll_whybark", 1).warnings
    )


@pytest.mark.parametrize(
    ("plant", "message"),
    [
        (SMALL | {"demand_model": "history"}, "problem.demand_history: .*draws from it"),
        (recorded(waves(count=7), half_life=3) | {"demand_model": "fitted"}, "half_life: needs"),
        (problem(item("A", demand_forecast=3)), "give it as demand_mean"),
    ],
)
def test_fields_without_effect_are_refused(plant, message):
    with pytest.raises(InvalidFieldsError, match=message):
        solve(plant)
