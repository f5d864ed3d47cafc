from datetime import date, timedelta

import pytest
from hypothesis import given
from hypothesis import strategies as st
from lotwise.documents.merge_patch import patched_problem
from lotwise.documents.parsing import validate_stored

from lotmodels.revising.differences import problem_changes
from tests.revising.plants import of_item, pin, plant, starting


def after(problem, *patches):
    for patch in patches:
        request = validate_stored({"problem": patched_problem(problem, patch)})
        problem = request.problem.model_dump(mode="json", exclude_unset=True)
    return problem


def test_pins_keep_their_days_and_the_change_list_says_which_are_past():
    monday = after(plant(pinned_lots=[pin("white", 1), pin("white", 4), pin("red", 10)]), {})
    tuesday = after(monday, starting(2, periods=9))
    assert tuesday["pinned_lots"] == [pin("white", 3), pin("red", 9)]
    assert [each.summary or each.path for each in problem_changes(monday, tuesday, {})] == [
        "Mon 2027-03-01, white on L1: the pin of 50 is past, and drops out",
        "periods",
        "calendar/start",
    ]


def test_a_patch_s_own_periods_count_from_its_start():
    patch = starting(2, pinned_lots={"$add": [pin("red", 1)]})
    assert after(plant(pinned_lots=[pin("white", 2)]), patch)["pinned_lots"] == [
        pin("white", 1),
        pin("red", 1),
    ]


def test_a_pin_beyond_a_shortened_horizon_is_not_dropped_unsaid():
    with pytest.raises(ValueError, match="lies after period 5"):
        after(plant(pinned_lots=[pin("red", 10)]), starting(2, periods=5))


def test_values_and_orders_by_period_keep_their_days():
    problem = plant()
    problem["machines"][0]["hours"] = [1, 2, 3, 4, 5, 6, 7, 1, 2, 3]
    by_period = [
        {"id": "late", "period": 1, "quantity": 1},
        {"period": 2, "quantity": 2},
        {"period": 5, "quantity": 3},
    ]
    problem["items"][0] |= {"demand": by_period, "safety_stock": list(range(10)), "earliest_period": 4}
    problem["items"][1]["earliest_period"] = 2
    later = after(problem, starting(3))
    white, red = later["items"]
    assert later["machines"][0]["hours"] == [3, 4, 5, 6, 7, 1, 2, 3, 4, 5]
    assert white["safety_stock"] == [2, 3, 4, 5, 6, 7, 8, 9, 9, 9]
    assert white["demand"] == [
        {"id": "late", "due": "2027-03-01", "quantity": 1},
        {"period": 3, "quantity": 3},
    ]
    assert (white["earliest_period"], "earliest_period" in red) == (2, False)
    [late, _] = after(later, of_item("white", demand=[{"id": "late", "period": 2}]))["items"][0]["demand"]
    assert late == {"id": "late", "period": 2, "quantity": 1}


def test_days_become_weeks():
    problem = plant(pinned_lots=[pin("white", 1), pin("white", 4), pin("red", 2, 0), pin("red", 9)])
    problem["machines"][0]["hours"] = [8, 8, 8, 8, 8, 0, 0, 8, 8, 8]
    problem["items"][0]["demand"] = [{"period": 7, "quantity": 1}, {"period": 8, "quantity": 2}]
    weekly = after(problem, {"calendar": {"period": "week"}, "periods": 2})
    assert weekly["pinned_lots"] == [pin("white", 1, 100), pin("red", 2)]
    assert weekly["machines"][0]["hours"] == [40, 40]
    assert weekly["items"][0]["demand"] == [
        {"period": 1, "quantity": 1},
        {"due": "2027-03-08", "quantity": 2},
    ]


@given(st.lists(st.integers(1, 3), max_size=7))
def test_a_weekly_pin_stays_in_its_week_however_the_start_creeps(steps):
    problem, day = after(plant(), {"calendar": {"period": "week"}}, {"pinned_lots": [pin("red", 4)]}), 1
    for step in steps:
        problem = after(problem, starting(day := day + step))
        first = date(2027, 3, day) + timedelta(weeks=problem["pinned_lots"][0]["period"] - 1)
        assert first <= date(2027, 3, 25) < first + timedelta(weeks=1)


def test_a_stored_previous_plan_stays_frozen_on_its_days_and_a_window_moves_along():
    lots = [pin("white", 1), pin("red", 3), pin("white", 5)]
    later = after(plant(previous_plan={"lots": lots}, frozen_periods=3), starting(2))
    assert (later["previous_plan"]["lots"], later["frozen_periods"]) == ([pin("red", 2), pin("white", 4)], 2)
    assert after(later, starting(3, previous_plan={"lots": lots}))["frozen_periods"] == 2
    assert after(plant(frozen_periods=3), starting(2))["frozen_periods"] == 3


def test_a_batch_schedule_keeps_its_hours_over_a_change_of_the_clocks():
    problem = {
        "kind": "dated_demand",
        "periods": 48,
        "calendar": {"start": "2027-03-27T20:00", "period_minutes": 60, "time_zone": "Europe/Berlin"},
        "items": [{"id": "A", "demand": [{"period": 30, "quantity": 1}]}],
        "unavailable_periods": [2, 20],
        "frozen_periods": 12,
        "pinned_batches": [
            {"item": "A", "start": 3, "periods": 2},
            {"item": "A", "start_time": "2027-03-28T04:00", "periods": 5},
            {"item": "A", "start": 15, "periods": 1},
        ],
    }
    # Nine hours pass from 20:00 to 06:00.
    later = after(problem, {}, {"calendar": {"start": "2027-03-28T06:00"}})
    assert later["pinned_batches"] == [
        {"item": "A", "start_time": "2027-03-28T06:00:00+02:00", "periods": 3},
        {"item": "A", "start": 6, "periods": 1},
    ]
    assert (later["unavailable_periods"], later["frozen_periods"]) == ([11], 3)
    assert later["items"][0]["demand"] == [{"period": 21, "quantity": 1}]


@pytest.mark.parametrize(
    "patch", [{"calendar": {"start": "soon"}}, {"calendar": 3}, starting(2, periods="x")]
)
def test_a_bad_calendar_is_refused_by_its_field(patch):
    with pytest.raises(ValueError, match=r"^problem\.(calendar|periods)"):
        after(plant(pinned_lots=[pin("red", 2)]), patch)
