"""Calendars against a plain walk along the clock, a quarter of an hour at a time."""

from collections import Counter
from datetime import UTC, date, datetime, timedelta
from zoneinfo import ZoneInfo

import pytest
from hypothesis import given
from hypothesis import strategies as st

from lotmodels.production_plan.data.axis import Axis
from tests.production_plan.builders import WEEKDAYS, check, plan, plant, solved

DAYS = [*WEEKDAYS, "sat", "sun"]
QUARTER = timedelta(minutes=15)
# A few days before the clocks go forward, and back.
STARTS = [
    ("Europe/Berlin", date(2027, 3, 25)),
    ("Europe/Berlin", date(2027, 10, 28)),
    ("America/New_York", date(2027, 3, 11)),
    ("America/New_York", date(2027, 11, 4)),
    ("Australia/Lord_Howe", date(2027, 4, 1)),
]
# A plain walk cannot say what a time means that the clocks skip or repeat.
minutes = st.integers(0, 95).filter(lambda quarter: not 4 <= quarter <= 12).map(lambda quarter: 15 * quarter)
shifts = st.lists(
    st.tuples(st.sets(st.sampled_from(DAYS), min_size=1), minutes, minutes), min_size=1, max_size=3
)


def clock(minute):
    return f"{minute // 60:02}:{minute % 60:02}"


def is_worked(local, shifts, closed):
    minute = 60 * local.hour + local.minute
    today = DAYS[local.weekday()]
    yesterday = DAYS[local.weekday() - 1]
    return any(
        today in days and start <= minute < end
        if start < end
        else (today in days and minute >= start)
        or (yesterday in days and minute < end and local.date() - timedelta(1) != closed)
        for days, start, end in shifts
    )


@given(st.sampled_from(STARTS), minutes, shifts, st.integers(0, 6), st.sampled_from(["day", "week"]))
def test_hours_and_timestamps_follow_the_plants_clock(place, minute, shifts, holiday, period):
    (zone, first), length = place, 1 if period == "day" else 7
    periods, closed = 6 if period == "day" else 2, first + timedelta(holiday)
    moment, worked = datetime.fromisoformat(f"{first}T{clock(minute)}").replace(tzinfo=ZoneInfo(zone)), []
    moment = moment.astimezone(UTC)
    while (day := ((local := moment.astimezone(ZoneInfo(zone))).date() - first).days) < periods * length:
        if is_worked(local, shifts, closed) and local.date() != closed:
            worked.append((day // length + 1, moment))
        moment += QUARTER
    quarters = Counter(period for period, _ in worked)
    calendar = {
        "start": f"{first}T{clock(minute)}",
        "time_zone": zone,
        "period": period,
        "shifts": [{"days": sorted(days), "start": clock(a), "end": clock(b)} for days, a, b in shifts],
        "closures": [{"start": str(closed), "end": str(closed)}],
    }
    # At four units an hour, each period's lot takes the first half of its quarters.
    lots = [("a", period, (count + 1) // 2) for period, count in sorted(quarters.items())]
    metrics = check(plant(periods, {"a": {}}, None, 4, calendar=calendar), plan(*lots)).metrics
    hours = [sum(each) for each in zip(metrics.load["M"].idle, metrics.load["M"].producing, strict=True)]
    assert hours == pytest.approx([quarters[period] / 4 for period in range(1, periods + 1)])
    for lot, (_, period, count) in zip(metrics.lots, lots, strict=True):
        own = [moment for each, moment in worked if each == period]
        assert (lot.start_time.astimezone(UTC), lot.end_time.astimezone(UTC)) == (
            own[0],
            own[count - 1] + QUARTER,
        )


def two_shifts(**fields):
    shifts = [
        {"days": WEEKDAYS, "start": start, "end": end}
        for start, end in (("06:00", "10:00"), ("11:00", "15:00"))
    ]
    return {"start": "2027-03-05T06:00", "shifts": shifts, **fields}


def test_a_changeover_pauses_over_the_weekend_and_a_lot_over_the_break():
    problem = plant(4, {"a": {}, "b": {}}, None, operation={"setup_time": 2}, calendar=two_shifts())
    lot = check(problem, plan(("a", 1, 50), ("b", 4, 70))).metrics.lots[1]
    times = [f"{each:%a %H:%M}" for each in (lot.changeover_start_time, lot.start_time, lot.end_time)]
    assert times == ["Fri 14:00", "Mon 07:00", "Mon 15:00"]


def test_months_are_the_calendars_and_a_machine_may_have_shifts_of_its_own():
    sundays = {"shifts": [{"days": ["sun"], "start": "08:00", "end": "08:01"}]}
    problem = plant(3, {"a": {}}, None, machine=sundays, calendar=two_shifts(period="month"))
    metrics = check(problem, plan()).metrics
    assert [f"{each.end_time:%d %b}" for each in metrics.periods] == ["01 Apr", "01 May", "01 Jun"]
    assert metrics.load["M"].idle == pytest.approx([4 / 60, 4 / 60, 5 / 60], abs=1e-6)


def test_a_time_of_day_is_kept_to_and_a_date_means_the_end_of_the_day():
    items = {
        "a": {"demand": [{"id": "by the day", "due": "2027-03-05", "quantity": 40}]},
        "b": {"demand": [{"id": "by ten", "due": "2027-03-05T10:00", "quantity": 40}]},
    }
    problem = plant(1, items, None, calendar=two_shifts())
    assert check(problem, plan(("a", 1, 40), ("b", 1, 40))).outcome == "infeasible"
    orders = solved(problem).metrics.orders
    served = [(each.id, f"{each.ready_time:%H:%M}", [part.lot for part in each.lots]) for each in orders]
    assert served == [("by ten", "10:00", [0]), ("by the day", "15:00", [1])]


def test_an_order_past_the_horizon_is_left_out_with_a_warning():
    item = {"a": {"demand": [{"due": "2027-06-01", "quantity": 40}]}}
    result = solved(plant(1, item, None, calendar=two_shifts()))
    assert (result.outcome, result.solution.lots) == ("optimal", [])
    assert "1 order(s) for 'a' are due after period 1" in result.warnings[0]


def one_line(item, periods=3, **calendar):
    return {
        "kind": "production_plan",
        "periods": periods,
        "calendar": {"start": "2027-02-01T00:00", **calendar},
        "items": [{"id": "a", **item}],
        "machines": [{"id": "M", "operations": {"a": {"rate": 10}}}],
    }


def test_a_shift_on_a_date_is_worked_on_that_date_alone():
    saturday = {"dates": ["2027-02-06"], "start": "08:00", "end": "11:00"}
    result = check(one_line({}, periods=14, shifts=[saturday]), plan(("a", 6, 30)))
    (run,) = result.metrics.runs
    assert (f"{run.start_time:%d %H:%M}", f"{run.end_time:%d %H:%M}") == ("06 08:00", "06 11:00")
    assert check(one_line({}, periods=14, shifts=[saturday]), plan(("a", 13, 1))).outcome == "infeasible"


def test_stock_pays_for_its_days_within_a_month():
    item = {"holding_cost": 28, "initial_inventory": 10, "demand": [{"due": "2027-02-08", "quantity": 10}]}
    assert check(one_line(item, period="month"), plan()).objective.value == pytest.approx(7 * 10)


def test_a_wait_in_hours_runs_on_through_the_night():
    order = {"due": "2027-02-02T05:00", "quantity": 10, "firm": True}
    shifts = [{"days": ["mon", "tue"], "start": "06:00", "end": "14:00"}]
    lot = {"machine": "M", "item": "a", "period": 1, "quantity": 10, "start_time": "2027-02-01T12:00"}
    outcomes = [
        check(one_line({"demand": [order], "wait_hours": hours}, shifts=shifts), {"lots": [lot]}).outcome
        for hours in (16, 16.5)
    ]
    assert outcomes == ["feasible", "infeasible"]


@pytest.mark.parametrize(("start", "outcome"), [("22:59:59", "feasible"), ("22:59:00", "infeasible")])
def test_a_firm_safety_stock_forgives_only_what_expires_through_a_rounded_start(start, outcome):
    item = {"shelf_life": 25 / 24, "safety_stock": [0, 36_000]}
    problem = one_line(item, periods=2)
    problem["machines"][0]["operations"]["a"]["rate"] = 36_000
    lot = {"machine": "M", "item": "a", "period": 1, "quantity": 36_000, "start_time": f"2027-02-01T{start}"}
    assert check(problem, {"lots": [lot]}).outcome == outcome


def test_a_changeover_that_a_night_cuts_by_a_second_is_laid_out_in_a_few_tries(monkeypatch):
    tries, work = [], Axis.work
    monkeypatch.setattr(Axis, "work", lambda *arguments: tries.append(1) or work(*arguments))
    shifts = [{"days": ["mon", "tue"], "start": "06:00", "end": "14:00"}]
    operations = {"A": {"rate": 3600}, "B": {"rate": 1, "setup_time": 1}}
    problem = {
        "kind": "production_plan",
        "periods": 2,
        "calendar": {"start": "2027-03-01T06:00", "shifts": shifts},
        "items": [{"id": "A"}, {"id": "B"}],
        "machines": [{"id": "M", "operations": operations}],
    }
    lots = [
        {"machine": "M", "item": "A", "period": 1, "quantity": 7 * 3600 + 1},
        {"machine": "M", "item": "B", "period": 2, "quantity": 1, "start_time": "2027-03-02T06:30"},
    ]
    assert check(problem, {"lots": lots}).outcome == "feasible"
    assert len(tries) < 20
