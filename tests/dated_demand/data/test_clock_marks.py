from datetime import datetime, timedelta

from hypothesis import example, given, settings
from hypothesis import strategies as st

from lotmodels import solve
from lotmodels.dated_demand.data.clock_marks import clock_marks
from lotmodels.dated_demand.schema.calendar import DatedDemandCalendar


@settings(max_examples=40, deadline=None, derandomize=True)
@given(
    start=st.datetimes(datetime(2027, 1, 1), datetime(2027, 12, 31)).map(lambda at: f"{at:%Y-%m-%dT%H:%M}"),
    minutes=st.sampled_from([15, 60, 100, 120, 480, 1440, 10_080]),
    zone=st.sampled_from([None, "Europe/Berlin", "America/Santiago", "Australia/Lord_Howe"]),
    periods=st.integers(1, 1500),
)
@example(start="2027-03-27T00:00", minutes=120, zone="Europe/Berlin", periods=30)
@example(start="2027-10-30T00:00", minutes=15, zone="Europe/Berlin", periods=108)
def test_the_marks_give_the_local_time_of_every_period(start, minutes, zone, periods):
    calendar = DatedDemandCalendar(start=start, period_minutes=minutes, time_zone=zone)
    marks = {mark.period: mark.start_time for mark in clock_marks(calendar, periods)}
    for period in range(1, periods + 2):
        if period in marks:
            time = datetime.fromisoformat(marks[period]).replace(tzinfo=None)
        assert time == calendar.moment(period - 1).replace(tzinfo=None)
        time += timedelta(minutes=minutes)


def test_a_result_says_when_the_clocks_change_and_which_period_an_order_counts_for():
    demand = [{"due": "2027-03-28T04:30Z", "quantity": 1}, {"period": 2, "quantity": 1}]
    calendar = {"start": "2027-03-28T00:00", "period_minutes": 60, "time_zone": "Europe/Berlin"}
    problem = {"kind": "dated_demand", "periods": 8, "calendar": calendar}
    metrics = solve(
        {**problem, "items": [{"id": "A", "demand": demand}]}, algorithm="evaluate", start={"batches": []}
    ).metrics
    assert [(mark.period, mark.start_time) for mark in metrics.clock_marks] == [
        (1, "2027-03-28T00:00:00+01:00"),
        (3, "2027-03-28T03:00:00+02:00"),
    ]
    assert metrics.due_periods == {"A": [5, 2]}
