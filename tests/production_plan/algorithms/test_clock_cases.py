"""Small plants whose plans once could not be run, with the right plans and costs worked out by hand."""

import copy
import functools
import json

import pytest

from tests.production_plan.builders import check, made, solved
from tests.production_plan.plain_replay import Replay
from tests.stack.requests import ROOT

CASES = ROOT / "tests/cases/clock"
WEEK = 7


@functools.cache
def case(name):
    problem = json.loads((CASES / f"{name}.json").read_text())["problem"]
    return problem, solved(problem, evaluations=100)


def runs(result):
    return [(run.item, run.quantity, f"{run.start_time:%a %H:%M}") for run in result.metrics.runs]


def order(result, name):
    return next(each for each in result.metrics.orders if each.id == name)


# The filler's 3,000 units are made from Tuesday 08:00, so the midnights see 600, 1,400, 2,200 and twice
# 3,000.
FILLER = 0.1 / WEEK * (600 + 1400 + 2200 + 2 * 3000)
COSTS = {
    "below_safety_stock": 0.1 * (200 + 400 + 3 * 500),
    "changeover_over_weekend": 50,
    "earliest_start_false_infeasible": 50,
    "earliest_start_midweek": 0,
    "fraction_of_a_piece": 4 * 0.1 * (104 * 0.97 - 100),
    "fractional_pieces": 50 + 0.1 * (104 * 0.97 - 100),
    "late_order_put_last": 51 + FILLER + 100 / WEEK * 100 * 1 / 24,
    "max_lot_backorder": 20,
    "max_lot_false_infeasible": 100,
    "max_lot_two_batches": 21,
    "min_lot_and_pack_in_dribs": 50 + 0.1 * (480 + 3 * 450),
    "min_lot_gone_after_replanning": 0.1 * 3 * 470,
    "overdue_firm_order_late_yet_optimal": 50,
    "overdue_makes_on_time_order_late": 0.1 / WEEK * (2 * 900 + 5 * 800),
    "overdue_makes_served_order_lost": 0.1 / WEEK * (2 * 900 + 5 * 800),
    "overdue_order_put_last": 51 + FILLER + 100 / WEEK * 100 * 1.5 / 24,
    "overdue_order_ready_from_nothing": 2,
    # An hour of overtime would cost 30. With x of one, 10 (1 - x) crates are late by (1 - x) / 2 hours each.
    "overtime_before_truck": 30 * 0.28 + 100 / 24 * 10 * 0.72**2 / 2,
    "overtime_unused_false_unknown": 50 + 20 + 0.1 / WEEK * 900,
    "overtime_unused_order_late": 50 + 20 + 0.1 / WEEK * 900,
    "safety_stock_perishable": 0.1 * 5 * 20,
    "shelf_life_by_the_clock": 150 + 10 / WEEK * (3 * 100 + 700 + 1500 + 2300 + 3100 + 2 * 3900),
    "shelf_life_safety_false_infeasible": 50 + 0.1 * (90 + 80 + 70 + 3 * 50),
    "sliver": 0.623 + 3.67e-7 * 3 * 385,
    "tank_split_over_days": 44,
    "tiny_plan_25_percent_dear": 532.2314,
    "two_changeovers_one_crew": None,
    "zero_lot_defeats_ban": 100 + 0.1 * 50,
    "zero_lot_resets_max_lot": 100,
}


@pytest.mark.parametrize("name", sorted(path.stem for path in CASES.glob("*.json")))
def test_each_case_has_its_least_cost_and_can_be_run(name):
    problem, result = case(name)
    assert check(problem, result.solution).objective == result.objective
    if COSTS[name] is None:
        assert result.outcome in ("infeasible", "unknown")
        return
    assert result.objective.value == pytest.approx(COSTS[name], rel=1e-4)
    if "calendar" in problem:
        assert Replay(problem, result).cost == pytest.approx(COSTS[name], rel=1e-3, abs=0.01)


@pytest.mark.parametrize(
    ("name", "lots"),
    [
        ("below_safety_stock", [("cap", 1, 200), ("cap", 2, 200), ("cap", 3, 110)]),
        ("fraction_of_a_piece", [("gear", 2, 104)]),
        ("fractional_pieces", [("A", 1, 104)]),
        ("max_lot_backorder", [("paint", 1, 75), ("paint", 8, 75)]),
        ("max_lot_false_infeasible", [("A", 1, 400), ("A", 5, 400)]),
        ("max_lot_two_batches", [("paint", 1, 75), ("paint", 1, 75)]),
        ("safety_stock_perishable", [("cream", 1, 10), ("cream", 3, 20), ("cream", 5, 40)]),
        ("tank_split_over_days", [("yoghurt", 1, 100), ("yoghurt", 12, 100)]),
        ("tiny_plan_25_percent_dear", [("A", 1, 24), ("B", 1, 390), ("A", 2, 176), ("B", 3, 293)]),
        ("zero_lot_defeats_ban", [("choc", 1, 50), ("plain", 1, 400)]),
        ("zero_lot_resets_max_lot", [("A", 1, 400), ("A", 5, 400)]),
    ],
)
def test_the_lots(name, lots):
    assert made(case(name)[1]) == lots


@pytest.mark.parametrize(
    ("name", "first_run"),
    [
        ("changeover_over_weekend", ("A", 690, "Mon 06:00")),
        ("earliest_start_midweek", ("sign", 50, "Fri 08:00")),
        ("late_order_put_last", ("rush", 100, "Mon 07:00")),
        ("min_lot_and_pack_in_dribs", ("A", 500, "Mon 13:48")),
        ("min_lot_gone_after_replanning", ("A", 500, "Wed 13:42")),
        ("overdue_order_put_last", ("rush", 100, "Mon 07:00")),
        ("overtime_before_truck", ("crate", 30, "Mon 07:43")),
        ("sliver", ("B", 874_200, "Fri 00:00")),
    ],
)
def test_the_first_run(name, first_run):
    assert runs(case(name)[1])[0] == first_run


def test_overtime_is_worked_for_a_firm_time_of_day():
    problem = copy.deepcopy(case("overtime_before_truck")[0])
    problem["items"][0]["demand"][0]["firm"] = True
    result = solved(problem, evaluations=100)
    assert (runs(result), result.objective.value) == ([("crate", 30, "Mon 07:00")], pytest.approx(30))


def test_a_changeover_is_whole_before_the_weekend():
    run = case("changeover_over_weekend")[1].metrics.runs[0]
    assert f"{run.changeover_start_time:%a %H:%M}-{run.changeover_end_time:%a %H:%M}" == "Fri 12:00-Fri 14:00"


@pytest.mark.parametrize("name", ["overdue_makes_on_time_order_late", "overdue_makes_served_order_lost"])
def test_an_overdue_order_that_stock_covers_harms_no_other(name):
    result = case(name)[1]
    assert (order(result, "wed").late_quantity, order(result, "wed").from_stock) == (0, 100)
    assert [(each.id, each.late_quantity) for each in result.metrics.late_orders] == [("old", 0)]


def test_a_firm_order_comes_first_and_an_overdue_one_as_soon_as_it_can():
    result = case("overdue_firm_order_late_yet_optimal")[1]
    assert [(each.id, f"{each.ready_time:%a %H:%M}") for each in result.metrics.late_orders] == [
        ("old", "Thu 08:00")
    ]
    assert f"{order(result, 'mon').ready_time:%a}" == "Mon"


def test_an_overdue_order_that_is_not_worth_making_is_lost():
    old = order(case("overdue_order_ready_from_nothing")[1], "old")
    assert (old.ready_period, old.lost_quantity) == (None, 100)


def test_a_shelf_life_goes_by_the_clock():
    run = next(run for run in case("shelf_life_by_the_clock")[1].metrics.runs if run.item == "A")
    assert run.start_time.isoformat() >= "2027-03-07"


def test_one_crew_changes_one_line_over_at_a_time():
    result = case("two_changeovers_one_crew")[1]
    assert sorted(f"{run.changeover_start_time:%H:%M}" for run in result.metrics.runs) == ["06:00", "08:00"]
    assert {each.rule for each in result.metrics.violations} == {"due_date"}
