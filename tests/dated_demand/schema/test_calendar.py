from datetime import UTC, datetime, timedelta
from itertools import pairwise
from zoneinfo import ZoneInfo

import pytest
from hypothesis import given
from hypothesis import strategies as st
from pydantic import ValidationError

from lotmodels import solve
from lotmodels.dated_demand.reporting.grid import dropped_time
from lotmodels.dated_demand.schema.calendar import DatedDemandCalendar
from lotmodels.dated_demand.schema.problem import DatedDemandProblem
from lotmodels.solver.dispatch import parse_request
from tests.dated_demand.builders import item, problem_of, refusal, spans

DAYS = ["mon", "tue", "wed", "thu", "fri", "sat", "sun"]
# A Friday, two days before the clocks go forward.
OFFICE = {
    "start": "2027-03-26T08:00",
    "period_minutes": 60,
    "time_zone": "Europe/Berlin",
    "shifts": [{"days": DAYS[:5], "start": "08:00", "end": "12:00"}],
}


def due(moment, quantity=1):
    return item("A", demand=[{"due": moment, "quantity": quantity}])


def test_orders_go_in_and_batches_come_back_as_timestamps():
    result = solve(problem_of(80, due("2027-03-29T10:30", 3), calendar=OFFICE))
    (batch,) = result.metrics.batches
    assert (batch.setup_start_time, batch.start_time, batch.end_time) == (
        "2027-03-26T10:00:00+01:00",
        "2027-03-26T11:00:00+01:00",
        "2027-03-29T10:00:00+02:00",
    )
    # The first unit waits over a weekend that is an hour short.
    assert result.metrics.costs.holding == 68 + 2
    assert result.metrics.unavailable_periods[:2] == [5, 6]


def test_a_stored_request_means_the_same():
    pin = {"item": "A", "start_time": "2027-03-26T08:00Z", "periods": 1}
    request = parse_request(
        {"problem": problem_of(80, due("2027-03-29T07:00Z"), calendar=OFFICE, pinned_batches=[pin])}
    )
    stored = request.model_dump(mode="json", exclude_unset=True)
    assert parse_request(stored) == request
    assert spans(solve(stored["problem"])) == [("A", 2, 1)]


@pytest.mark.parametrize(
    ("periods", "moment", "period"),
    [(80, "2027-03-26", 16), (80, "2027-03-27T00:00", 16), (80, "2027-03-28", 63), (4, "2027-03-26", 4)],
)
def test_a_date_alone_is_the_end_of_that_day_or_of_the_plan_on_it(periods, moment, period):
    request = parse_request({"problem": problem_of(periods, due(moment), calendar=OFFICE)})
    stored = parse_request(request.model_dump(mode="json", exclude_unset=True))
    assert request.problem.due_periods(0).tolist() == stored.problem.due_periods(0).tolist() == [period]


@pytest.mark.parametrize(
    ("closure", "hours"),
    [
        ({"start": "2027-03-05", "end": "2027-03-05"}, [22, 23]),
        ({"start": "2027-03-05T00:00", "end": "2027-03-06T00:00"}, [22, 23, *range(48, 54)]),
    ],
)
def test_a_closed_day_cancels_the_night_shift_that_begins_on_it(closure, hours):
    nights = [{"days": ["thu", "fri"], "start": "22:00", "end": "06:00"}]
    calendar = DatedDemandCalendar(
        start="2027-03-04T00:00", period_minutes=60, shifts=nights, closures=[closure]
    )
    assert calendar.open_periods(72).nonzero()[0].tolist() == hours


def test_a_shift_may_be_on_a_single_date():
    extra = {"dates": ["2027-03-27"], "start": "09:00", "end": "11:00"}
    calendar = DatedDemandCalendar(**{**OFFICE, "shifts": [*OFFICE["shifts"], extra]})
    assert calendar.open_periods(48).nonzero()[0].tolist() == [0, 1, 2, 3, 25, 26]


@pytest.mark.parametrize(("stock", "missing"), [(0, 3), (2, 1), (3, 0)])
def test_of_yesterdays_order_only_what_the_stock_does_not_cover_is_missing(stock, missing):
    overdue = {**due("2027-03-25", 3), "initial_inventory": stock}
    (order,) = solve(problem_of(4, overdue, calendar=OFFICE, lateness_cost=99)).metrics.late_orders
    assert (order.overdue, order.quantity_late) == (True, missing)


def test_an_overdue_order_is_late_from_the_first_period():
    result = solve(problem_of(4, due("2027-03-01T00:00"), calendar=OFFICE, lateness_cost=99))
    (order,) = result.metrics.late_orders
    assert (order.period, order.completed_time) == (1, "2027-03-26T10:00:00+01:00")


@pytest.mark.parametrize(
    ("problem", "field"),
    [
        (problem_of(4, due("2027-03-26T10:00")), "problem.items.0.demand.0.due"),
        (problem_of(4, due("2027-03-26T08:30"), calendar=OFFICE), "problem.items.0.demand.0.due"),
        (problem_of(4, due("2027-03-27T10:00"), calendar=OFFICE), "problem.items.0.demand.0.due"),
        (
            problem_of(4, due("2027-03-26T10:00Z"), calendar={**OFFICE, "time_zone": None}),
            "problem.items.0.demand.0.due",
        ),
        (problem_of(4, item("A", demand=[{"quantity": 1}])), "problem.items.0.demand.0.period"),
        (problem_of(4, item("A"), calendar={**OFFICE, "time_zone": "Europe"}), "problem.calendar.time_zone"),
        (problem_of(4, item("A"), calendar={**OFFICE, "time_zone": "../x"}), "problem.calendar.time_zone"),
        (problem_of(4, item("A"), calendar={**OFFICE, "period_minutes": 1440}), "problem.calendar"),
    ],
)
def test_times_that_do_not_fit_are_refused_by_field(problem, field):
    assert refusal({"problem": problem}).field == field


@pytest.mark.parametrize("moment", [5, "20270326", "0001-01-01T00:00"])
def test_a_number_is_no_timestamp(moment):
    with pytest.raises(ValidationError, match=r"write a date|the year"):
        parse_request({"problem": problem_of(4, due(moment), calendar=OFFICE)})


hours = st.integers(0, 23).filter(lambda hour: hour != 2)
shifts = st.tuples(st.sets(st.integers(0, 6), min_size=1), hours, hours)


@given(
    st.lists(shifts, min_size=1, max_size=3),
    st.sampled_from([30, 60, 90, 150, 180, 480, 1440]),
    st.integers(0, 200),
    st.integers(1, 30),
    st.sampled_from([datetime(2027, 3, 25, 5, tzinfo=UTC), datetime(2027, 10, 28, 4, tzinfo=UTC)]),
)
def test_the_calendar_agrees_with_walking_through_the_half_hours(shifts, minutes, closes, closed_for, start):
    half, zone = timedelta(minutes=30), ZoneInfo("Europe/Berlin")
    calendar = DatedDemandCalendar(
        start=start,
        period_minutes=minutes,
        time_zone="Europe/Berlin",
        shifts=[
            {"days": [DAYS[day] for day in days], "start": f"{a:02}:00", "end": f"{b:02}:00"}
            for days, a, b in shifts
        ],
        closures=[{"start": start + closes * half, "end": start + (closes + closed_for) * half}],
    )

    def works(step):
        local = (start + step * half).astimezone(zone)
        today, yesterday = local.weekday(), (local.weekday() - 1) % 7
        return not closes <= step < closes + closed_for and any(
            (today in days and a <= local.hour < (b if b > a else 24))
            or (b <= a and yesterday in days and local.hour < b)
            for days, a, b in shifts
        )

    def begins_a_period(step):
        local = (start + step * half).astimezone(zone)
        if minutes in (30, 60, 150):
            return step * 30 % minutes == 0
        return (local.hour * 60 + local.minute - 360) % minutes == 0

    edges = list(filter(begins_a_period, range(241)))
    expected = [all(map(works, range(*edge))) for edge in pairwise(edges)]
    assert calendar.open_periods(len(expected)).tolist() == expected
    # What is not in a working period is reported as dropped.
    if any(expected):
        problem = DatedDemandProblem(periods=len(expected), items=[item("A")], calendar=calendar)
        lost = [
            sum(map(works, range(*edge))) / (edge[1] - edge[0]) * (not is_open)
            for edge, is_open in zip(pairwise(edges), expected, strict=True)
        ]
        assert dropped_time(problem) == pytest.approx({k: share for k, share in enumerate(lost, 1) if share})


@given(
    st.sampled_from(["Europe/Berlin", "America/New_York", "Australia/Lord_Howe", "America/Santiago"]),
    st.sampled_from([120, 360, 480, 720, 1440, 10_080]),
    st.integers(0, 47),
    st.integers(0, 365),
)
def test_shifts_and_days_keep_their_local_times_all_year(zone, minutes, half_hours, day):
    start = datetime(2027, 1, 4) + timedelta(minutes=30 * half_hours)
    calendar = DatedDemandCalendar(start=start, period_minutes=minutes, time_zone=zone)
    # Each of these zones changes its clocks on two of these days.
    for days in (day, 69, 83, 90, 244, 272, 300, 307):
        first = max(days - 1, 0) * 1440 // minutes
        for period in range(first, first + 3 * 1440 // minutes + 1):
            local = start + timedelta(minutes=period * minutes)
            assert calendar.elapsed(local) == calendar.elapsed(calendar.moment(period)) == period
            assert calendar.moment(period).timestamp() == local.replace(tzinfo=ZoneInfo(zone)).timestamp()
            assert period < calendar.elapsed(calendar.moment(period).astimezone(UTC) + timedelta(minutes=9))


def test_a_plan_that_counts_on_the_short_night_is_warned_of():
    days = {"start": "2027-03-27T00:00", "period_minutes": 1440, "time_zone": "Europe/Berlin"}
    (warning,) = solve(problem_of(3, due("2027-03-28", 1), calendar=days)).warnings
    assert "period 2, from 2027-03-28 00:00, by 60 minutes" in warning
    assert not solve(problem_of(4, due("2027-03-30", 1), calendar=days)).warnings


def test_times_counted_as_if_the_clocks_never_changed_still_open():
    days = {"start": "2027-03-27T00:00", "period_minutes": 1440, "time_zone": "Europe/Berlin"}
    pin = {"item": "A", "start_time": "2027-03-29T01:00+02:00", "periods": 1}
    problem = problem_of(3, due("2027-03-31T00:30"), calendar=days, pinned_batches=[pin])
    assert spans(solve(problem)) == [("A", 3, 1)]
