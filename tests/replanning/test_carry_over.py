"""Dated plans carried over by the clock."""

import copy
from collections import Counter
from datetime import timedelta

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from lotmodels import ProductionPlanProblem, solve
from lotmodels.replanning.production_plan import CarriedPlan
from tests.dated_demand.builders import schedule
from tests.production_plan.builders import made, plan
from tests.replanning.nights import again, altered, at, next_day, work
from tests.replanning.plants import batches, lots

COUNTED = {"evaluations": 60, "seconds": 100}


def carried(earlier, solution, problem):
    """The old plan as the new problem reads it. With no orders and any gain too small, it is kept."""
    bare = [
        {**each, "items": [{**item, "demand": []} for item in each["items"]]} for each in (earlier, problem)
    ]
    return again(bare[0], solution, bare[1], min_gain=1, budget={"evaluations": 5, "seconds": 100})


def times(result):
    return [(item, f"{start:%d %H:%M}", quantity) for _, item, start, _, quantity in work(result)]


both_kinds = pytest.mark.parametrize("build", [batches, lots])


@both_kinds
def test_a_day_later_the_plan_is_the_same_by_the_clock(build):
    problem = build()
    old = solve(problem, budget=COUNTED)
    rolled = next_day(problem, old, 9)
    result = again(problem, old.solution, rolled)
    assert altered(rolled, old, result)[0] == 0
    assert (result.reoptimization.kept_previous, result.reoptimization.solution_changes) == (True, [])
    assert result.objective == solve(rolled, "evaluate", start=result.solution).objective


@both_kinds
def test_a_week_of_nights_only_adds_to_the_plan_and_meets_every_order(build):
    problem, added = build(), 0
    result = solve(problem, budget=COUNTED)
    for _ in range(7):
        rolled, old = next_day(problem, result, 9), result
        result = again(problem, old.solution, rolled, min_gain=1)
        assert solve(rolled, "evaluate", start=result.solution).outcome == "feasible"
        changes = result.reoptimization.solution_changes
        assert result.reoptimization.kept_previous == (not changes)
        day = rolled["calendar"]["start"][8:10]
        assert [each for each in times(old) if each[1].startswith(day)] == [
            each for each in times(result) if each[1].startswith(day)
        ]
        problem, added = rolled, added + len(changes)
    assert added > 0


@both_kinds
def test_a_gain_above_the_threshold_changes_the_plan(build):
    problem = build()
    old = solve(problem, budget=COUNTED)
    cancelled = copy.deepcopy(problem)
    cancelled["items"][0]["demand"] = []
    result = again(problem, old.solution, cancelled)
    assert "A" not in {each[0] for each in times(result)}
    assert result.objective.value <= solve(cancelled, budget=COUNTED).objective.value / 0.99
    dropped = [each for each in result.reoptimization.solution_changes if each.summary.endswith("dropped")]
    assert sum(each.before["quantity"] for each in dropped if each.before["item"] == "A") == pytest.approx(60)


@both_kinds
def test_a_removed_item_goes_and_a_new_one_comes_without_moving_the_others(build):
    problem = build()
    old = solve(problem, budget=COUNTED)
    renamed = copy.deepcopy(problem)
    renamed["items"][2]["id"] = "D"
    for machine in renamed.get("machines", ()):
        machine["operations"]["D"] = machine["operations"].pop("C")
    result = again(problem, old.solution, renamed, min_gain=1)
    changes = result.reoptimization.solution_changes
    assert result.outcome in ("feasible", "optimal")
    assert {((each.before or each.after)["item"], each.summary.split()[-1]) for each in changes} == {
        ("C", "dropped"),
        ("D", "added"),
    }


def test_a_running_batch_keeps_what_is_left_of_it():
    later = batches(start="2027-03-01T09:00") | {"initial_setup": "A"}
    result = carried(batches(), schedule(("A", 8, 5), ("B", 32, 2)), later)
    assert times(result) == [("A", "01 09:00", 30), ("B", "02 07:00", 20)]
    assert result.reoptimization.kept_previous


def test_a_setup_that_the_problem_does_not_know_of_is_made_again_and_named():
    result = carried(batches(), schedule(("A", 31, 2), ("B", 34, 2)), batches(start="2027-03-02T00:00"))
    assert times(result) == [("A", "02 07:00", 20), ("B", "02 10:00", 20)]
    assert result.reoptimization.solution_changes[0].summary == (
        "Tue 2027-03-02 06:00, A: 20 moves to Tue 2027-03-02 07:00"
    )
    assert any("`initial_setup`" in warning and "'A'" in warning for warning in result.warnings)


def test_batches_keep_their_times_on_a_finer_grid():
    finer = batches(period_minutes=15) | {"periods": 4 * 24 * 9}
    for item in finer["items"]:
        item |= {"units_per_period": 2.5, "setup_periods": 4}
    result = carried(batches(), schedule(("A", 12, 5), ("B", 58, 2)), finer)
    assert times(result) == [("A", "01 11:00", 50), ("B", "03 09:00", 20)]
    assert result.reoptimization.kept_previous


def test_batches_keep_their_local_times_over_a_change_of_the_clocks():
    # Berlin's 28 March has 23 hours, so Monday's 08:00 is 79 hours after Friday's midnight.
    friday, monday = (batches(start=f"2027-03-{day}T00:00", time_zone="Europe/Berlin") for day in (26, 29))
    assert times(carried(friday, schedule(("A", 80, 2)), monday)) == [("A", "29 08:00", 20)]


def test_a_new_closure_puts_off_only_the_work_that_it_must():
    closure = [{"start": "2027-03-02T00:00", "end": "2027-03-02T12:00"}]
    result = carried(batches(), schedule(("A", 32, 3), ("B", 80, 2)), batches(closures=closure))
    assert times(result) == [("A", "02 12:00", 30), ("B", "04 07:00", 20)]
    result = carried(lots(), plan(("A", 2, 70), ("B", 3, 20), ("C", 5, 20)), lots(closures=closure))
    assert made(result) == [("A", 2, 20), ("A", 3, 50), ("B", 3, 20), ("C", 5, 20)]


def test_a_week_s_lots_are_cut_where_the_new_weeks_end():
    weeks, later = (lots(3, period="week", start=f"2027-03-0{day}T00:00") for day in (1, 2))
    later["machines"][0]["initial_setup"] = "A"
    result = carried(weeks, plan(("A", 1, 150), ("B", 2, 100)), later)
    # The first Monday has an hour of setup and 70 units. The second is set up on the Friday before.
    assert made(result) == [("A", 1, 80), ("B", 1, 80), ("B", 2, 20)]
    assert result.reoptimization.kept_previous


def test_a_month_s_lots_stay_in_their_month():
    march, april = (lots(3, period="month", start=f"2027-0{month}-01T00:00") for month in (3, 4))
    assert made(carried(march, plan(("A", 1, 50), ("B", 2, 60), ("C", 3, 70)), april)) == [
        ("B", 1, 60),
        ("C", 2, 70),
    ]


@settings(max_examples=40, deadline=None, derandomize=True)
@given(
    st.lists(st.tuples(st.sampled_from("ABC"), st.integers(1, 30)), min_size=1, max_size=10),
    st.integers(0, 14 * 24),
    st.sampled_from(["day", "week", "month"]),
)
def test_what_is_carried_is_what_has_not_been_made(quantities, hours, period):
    """Around the clock and with no setups, a day's lot is made from midnight at 10 an hour."""
    days = lots(14, {"setup_time": 0}, shifts=None)
    start = at("2027-03-01T00:00") + timedelta(hours=hours)
    later = lots(14, {"setup_time": 0}, shifts=None, period=period, start=start.isoformat())
    old = plan(*((item, day, 8 * quantity) for day, (item, quantity) in enumerate(quantities, 1)))
    expected, found = Counter(), Counter()
    for lot in old["lots"]:
        expected[lot["item"]] += max(0, lot["quantity"] - max(0, hours - 24 * (lot["period"] - 1)) * 10)
    for lot in CarriedPlan(ProductionPlanProblem(**later), days, old).solution["lots"]:
        found[lot["item"]] += round(lot["quantity"])
    assert +found == +expected


def test_frozen_periods_hold_the_plan_in_force_and_finish_its_pack():
    problem = lots(operation={"pack_multiple": 20}) | {"frozen_periods": 1, "change_cost": 0.1}
    for item in problem["items"]:
        item["demand"] = []
    later = copy.deepcopy(problem)
    later["calendar"]["start"] = "2027-03-02T00:00"
    later["machines"][0]["initial_setup"] = "A"
    result = again(problem, plan(("A", 1, 70), ("A", 2, 10), ("B", 2, 60), ("C", 3, 20)), later)
    # Nothing is ordered, so only the frozen day is left. Its ten units of A finish the pack begun on Monday.
    assert made(result) == [("A", 1, 10), ("B", 1, 60)]
    assert result.solution.lots[0].made_before == 70


def test_a_change_of_order_within_a_day_is_a_change():
    problem = lots()
    for item in problem["items"]:
        item["demand"] = []
    old, own = plan(("A", 2, 10), ("B", 2, 10)), plan(("B", 2, 10), ("A", 2, 10))
    report = again(problem, old, problem, algorithm={"name": "evaluate"}, start=own).reoptimization
    assert [each.summary for each in report.solution_changes] == ["Tue 2027-03-02, M: the order becomes B, A"]
