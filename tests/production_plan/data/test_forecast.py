"""From a history to a forecast and its error."""

from datetime import date, timedelta

import numpy as np
import pytest

from benchmarks.production_plan.histories import drawn
from lotmodels import InvalidFieldsError, ProductionPlanProblem, solve
from lotmodels.production_plan.data.demand.forecast import Forecast
from lotmodels.production_plan.data.demand.losses import spread_of
from lotmodels.production_plan.data.demand.outlook import Outlook
from lotmodels.production_plan.data.demand.past import in_buckets
from lotmodels.production_plan.data.timetable import Timetable
from tests.production_plan.builders import orders, plant

START = date(2027, 3, 1)
CALENDAR = {"start": f"{START}T00:00"}
ITEM = {"A": {"min_fill_rate": 0.98, "holding_cost": 0.01}}


def ahead(days, steps, origin=-1):
    """The mean and the deviation of the demand up to each of so many days."""
    forecast = Forecast(in_buckets(np.array(days, float), "day", 1, np.zeros(1), None))
    totals = forecast.buckets(np.array([origin]), max(steps))[:, 0]
    mean, spans = forecast.mean(totals, origin, np.array([0.0, *steps]))
    return mean, forecast.deviation(origin, mean, spans)


def outlook(history, items=ITEM, periods=14, **fields):
    problem = ProductionPlanProblem.model_validate(plant(periods, items, demand_history=history, **fields))
    return Outlook(problem, Timetable(problem))


def dated(quantities, last=START - timedelta(1), step=1):
    days = (last - timedelta(step * age) for age in reversed(range(len(quantities))))
    return [
        {"item": "A", "date": str(day), "quantity": x} for day, x in zip(days, quantities, strict=True) if x
    ]


@pytest.mark.parametrize("variation", [0.25, 0.25 * 1.2**8, 0.25 * 1.2**16])
def test_the_table_agrees_with_drawn_gamma_demand(variation):
    demand = np.random.default_rng(0).gamma(variation**-2, 100 * variation**2, 1_000_000)
    spread = spread_of(np.array([100.0]), np.array([100 * variation]))
    for level in np.array([-150, -20, 0, 50 * variation, 250 * variation], float):
        shortage = spread.shortage(np.array([level]))
        assert shortage == pytest.approx(np.maximum(demand - 100 - level, 0).mean(), rel=0.02)
        assert spread.level_for(shortage) == pytest.approx(level, abs=2 * variation)
    assert 100 + spread.quantile(np.array(0.98)) == pytest.approx(np.quantile(demand, 0.98), rel=0.02)


def test_a_working_week_is_forecast_day_by_day():
    mean, deviation = ahead([[30, 10, 10, 10, 40, 0, 0] * 10], range(1, 8))
    assert np.diff(mean, prepend=0)[0] == pytest.approx([30, 10, 10, 10, 40, 0, 0], abs=1e-6)
    assert deviation.max() < 1e-3


def test_a_trend_goes_on():
    assert ahead([100 + np.arange(210)], [28])[0] == pytest.approx(sum(range(310, 338)), rel=0.02)


def test_a_peak_of_earlier_years_is_foreseen():
    weeks = np.resize(np.where(np.isin(np.arange(52), (20, 21, 22, 23)), 300, 100), 124)
    days = np.random.default_rng(1).poisson(np.repeat(weeks, 7))
    assert ahead([days], [28])[0] == pytest.approx(28 * 300, rel=0.2)


def test_a_new_item_is_not_dragged_down_by_the_time_before_it_and_a_slow_one_is_not_blown_up():
    new, slow = [0] * 340 + [50] * 24, [0] * 360 + [52, 0, 0, 0]
    (new, slow), _ = ahead([new, slow], [7])
    assert new == pytest.approx(350, rel=0.01)
    assert 0 < slow < 15


def test_a_past_forecast_knows_nothing_of_what_came_later():
    days = drawn("steps", 6, 210, 0)
    then, with_hindsight = ahead(days[:, :140], [7, 21]), ahead(days, [7, 21], origin=19)
    assert np.array(with_hindsight) == pytest.approx(np.array(then), rel=0.02)


@pytest.mark.parametrize("shape", ["steady", "wandering", "seasons", "slow"])
def test_the_stated_error_is_the_one_that_comes(shape):
    days, steps = drawn(shape, 300, 210, 3), [2, 7, 21]
    mean, deviation = ahead(days[:, :182], steps)
    errors = np.cumsum(days[:, 182:], axis=1)[:, np.array(steps) - 1] - mean
    scale = days.mean(axis=1, keepdims=True)
    assert np.sqrt(((errors / scale) ** 2).sum(0) / ((deviation / scale) ** 2).sum(0)) == pytest.approx(
        1, abs=0.3
    )


def test_every_form_of_a_history_gives_one_forecast():
    days = (drawn("steady", 1, 100, 2)[0] + 1).tolist()
    timed = [{"item": "A", "time": day + 0.5, "quantity": each} for day, each in enumerate(days)]
    first = str(START - timedelta(100))
    forms = [
        outlook({"duration": 100, "orders": timed}, time_unit="day"),
        outlook({"totals": {"A": days}}, time_unit="Days"),
        outlook({"duration": 100, "orders": timed[::-1]}, calendar=CALENDAR),
        outlook({"orders": dated([*days, 1e6], START)}, calendar=CALENDAR),
        outlook(
            {"first_date": first, "totals": {"A": days[:60]}, "orders": dated(days[60:])}, calendar=CALENDAR
        ),
    ]
    for form in forms[1:]:
        assert form.demand.net == pytest.approx(forms[0].demand.net)
        assert form.safety_stock == pytest.approx(forms[0].safety_stock)


def test_periods_without_a_name_count_as_days_if_demand_goes_by_weekdays():
    net = outlook({"totals": {"A": [9, 9, 9, 9, 9, 0, 0] * 8}}).demand.net
    assert net[0] == pytest.approx([9, 9, 9, 9, 9, 0, 0] * 2, abs=1e-6)


def test_totals_by_week_or_month_are_spread_over_their_days():
    weekly = {"totals_by": "week", "orders": dated([70] * 9, START - timedelta(7), 7)}
    monthly = {
        "orders": [{"item": "A", "date": f"2026-{month:02}-01", "quantity": 310} for month in range(1, 13)]
    }
    for history in (weekly, monthly):
        assert outlook(history, calendar=CALENDAR).demand.net == pytest.approx(np.full((1, 14), 10))


def test_weeks_that_are_not_recorded_yet_are_no_drop_in_demand_but_a_usual_silence_is_one():
    stale = outlook({"orders": dated([10] * 70, START - timedelta(18))}, calendar=CALENDAR)
    assert stale.demand.net == pytest.approx(np.full((1, 14), 10))
    ancient = outlook({"orders": dated([7, 0, 0, 0, 0, 0, 1] * 9, date(1971, 1, 3))}, calendar=CALENDAR)
    assert ancient.demand.net[0] == pytest.approx([7, 0, 0, 0, 0, 0, 1] * 2, abs=1e-6)
    slow = outlook({"orders": dated([10] * 9, START - timedelta(18), 20)}, calendar=CALENDAR)
    assert slow.demand.model.past.last_day == START - timedelta(1)


def test_open_orders_consume_their_own_day_and_then_their_week():
    item = {
        "A": ITEM["A"] | {"forecast": 10, "demand": orders(4, 0, 0, 0, 0, 0, 0, 40), "initial_inventory": -9}
    }
    assert outlook(None, item, time_unit="day").demand.net[0] == pytest.approx([6, *[10] * 6, 0, *[5] * 6])
    assert outlook(None, item, time_unit="week").demand.net[0] == pytest.approx([6, *[10] * 6, 0, *[10] * 6])


def test_the_replay_raises_the_price_where_the_past_held_surprises():
    steady = drawn("steady", 20, 280, 5)
    surges = steady * np.repeat(np.where(np.arange(40) % 9 > 6, 2, 1), 7)
    items = {str(row): ITEM["A"] for row in range(20)}
    calm, wild = (
        outlook(
            {"totals": dict(zip(items, days.tolist(), strict=True))},
            items,
            28,
            rate=900,
            review_periods=7,
            time_unit="day",
        )
        for days in (steady, surges)
    )
    assert wild.factor > 1.5 * calm.factor
    assert np.mean(calm.replay.backtest().fill_rates) == pytest.approx(0.98, abs=0.01)


@pytest.mark.parametrize(
    ("history", "fields", "field", "words"),
    [
        (None, {}, "items.0.min_fill_rate", "`demand_history`, or the item a `forecast`"),
        (
            {"orders": [{"item": "B", "time": 0, "quantity": 1}], "duration": 1},
            {},
            "orders.0.item",
            "'B' is not",
        ),
        (
            {"orders": [{"item": "A", "time": 1, "quantity": 1}], "duration": 1},
            {},
            "orders.0.time",
            "raise duration",
        ),
        ({"orders": [{"item": "A", "time": 1, "quantity": 1}]}, {}, "duration", "need it"),
        ({"orders": [{"item": "A", "quantity": 1}]}, {}, "orders.0", "either a `time` or a `date`"),
        ({"orders": dated([1])}, {}, "orders.0.date", "needs a `calendar`"),
        (
            {"orders": dated([1]), "totals": {"A": [1]}},
            {"calendar": CALENDAR},
            "first_date",
            "both go by dates",
        ),
        ({"totals": {"B": [1]}}, {}, "totals", "'B' is not"),
        ({"totals": {"A": [1]}, "totals_by": "week"}, {}, "totals_by", "with dates"),
        ({"totals": {"A": [0] * 1_000_001}}, {}, "demand_history", "above 1,000,000"),
    ],
)
def test_a_history_that_cannot_be_read_is_refused_with_its_cause(history, fields, field, words):
    with pytest.raises(InvalidFieldsError) as caught:
        solve(plant(3, ITEM, demand_history=history, **fields))
    assert caught.value.errors[0].field.endswith(field)
    assert words in caught.value.errors[0].message


def test_too_many_days_of_forecast_are_refused():
    items = {str(row): ITEM["A"] | {"forecast": 1} for row in range(200)}
    with pytest.raises(InvalidFieldsError, match="times the days come to 420,000"):
        solve(plant(300, items, calendar=CALENDAR | {"period": "week"}))
