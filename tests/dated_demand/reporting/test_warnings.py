"""Small plants on which whole periods mislead. Each gets its right value, or a warning with the numbers."""

import json
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from lotwise.importing.options import ProblemOptions
from lotwise.importing.problems import import_problem

from lotmodels import solve
from tests.dated_demand import brute_force
from tests.dated_demand.builders import CASES, PLENTY, item, problem_of, refusal, schedule

SMALL = Path(__file__).parents[2] / "cases/dated_demand_small"


def small(name):
    return json.loads((SMALL / f"{name}.json").read_text())["problem"]


def imported(name, **options):
    files = [(SMALL / f"{name}_{part}.csv").read_bytes() for part in ("items", "orders")]
    return import_problem(*files, ProblemOptions(kind="dated_demand", **options))


def says(result, *parts):
    return any(all(part in warning for part in parts) for warning in result.warnings)


def quantities(result):
    return [batch.quantity for batch in result.solution.batches]


def test_a_plant_that_fits_the_grid_gets_no_warning():
    assert solve(CASES["paper-table-5"]["problem"]).warnings == []
    assert solve(problem_of(30, item("A", {30: 3}, min_lot=20))).warnings == []


@pytest.mark.parametrize("algorithm", ["auto", "milp", "evaluate"])
def test_a_pack_that_does_not_divide_the_rate_is_named_with_the_lot_that_would_do(algorithm):
    result = solve(small("pack_not_dividing_rate"), algorithm, start=schedule(("jar", 29, 72)))
    assert says(result, "82,800", "3,024", "pack_multiple", "production_plan", "`units_per_period` of 1080")


def test_the_rate_that_the_warning_suggests_gives_small_lots():
    problem = small("pack_not_dividing_rate")
    problem["items"][0]["units_per_period"] = 1080
    assert quantities(solve(problem)) == [4320]


def test_a_pack_that_leaves_no_plan_is_named():
    problem = small("pack_not_dividing_rate")
    problem["periods"], problem["items"][0]["demand"][0]["period"] = 48, 40
    result = solve(problem)
    assert result.metrics.infeasibility.items[0].production_periods == 72
    assert says(result, "likely cause", "packs of 144", "82,800", "production_plan")


@pytest.mark.parametrize("algorithm", ["rolling_horizon", "target_inventory"])
def test_the_stock_algorithms_warn_of_rounded_lots_too(algorithm):
    problem = problem_of(8, item("A", {8: 1}, units_per_period=1000))
    assert says(solve(problem, algorithm, budget={"evaluations": 20}), "1,000 of 'A' where 1 would do")


@pytest.mark.parametrize("rule", ["min_lot", "pack_multiple"])
def test_a_lot_rule_that_fits_the_grid_but_leaves_no_plan_is_named(rule):
    result = solve(problem_of(8, item("A", {5: 20}, units_per_period=10, **{rule: 70})))
    assert says(result, "add 5 period(s)", f"needs 20, but with its `{rule}` of 70 makes 70")
    overloaded = solve(problem_of(8, item("A", {5: 135}, units_per_period=10, **{rule: 70})))
    assert overloaded.outcome == "infeasible"
    assert not says(overloaded, "Lot rules")


def test_days_with_one_shift_are_refused_with_the_remedy():
    shifts = [{"days": ["mon", "tue"], "start": "06:00", "end": "14:00"}]
    calendar = {"start": "2027-03-08", "period_minutes": 1440, "shifts": shifts}
    assert "shorten `period_minutes`" in str(
        refusal({"problem": problem_of(5, item("A"), calendar=calendar)})
    )


def test_a_rate_from_a_cycle_time_fills_whole_packs():
    result = solve(imported("pack_cycle_time", time_unit="hour").problem)
    assert quantities(result) == [pytest.approx(3600)]
    assert says(result, "3,600", "960 would do")


def test_a_fixed_batch_takes_whole_periods_at_a_lower_output():
    result = solve(small("fixed_batch_kg"))
    assert [(batch.periods, batch.quantity) for batch in result.solution.batches] == [(4, 362.15)]
    assert says(result, "90.5375 a period instead of 100", "production_plan")


@settings(max_examples=40)
@given(st.floats(20, 900), st.floats(1, 200), st.integers(1, 5), st.integers(0, 3))
def test_lot_rules_that_allow_a_quantity_give_a_plan_within_them(rate, pack, packs, more):
    rules = {"pack_multiple": pack, "min_lot": packs * pack, "max_lot": (packs + more) * pack}
    result = solve(problem_of(90, item("A", {90: pack}, units_per_period=rate, **rules)), budget=PLENTY)
    (batch,) = result.solution.batches
    assert batch.quantity <= batch.periods * rate * (1 + 1e-9)
    assert batch.quantity / pack in [pytest.approx(packs + extra) for extra in range(more + 1)]


def test_a_rounded_rate_is_said_to_fall_only_just_short():
    assert says(solve(small("rounded_rate")), "only 0.0001 units short", "more digits")


def test_shifts_go_on_after_the_clocks_change():
    result = solve(small("dst_shift_periods"))
    (batch,) = result.metrics.batches
    assert (result.objective.value, 42 - len(result.metrics.unavailable_periods)) == (pytest.approx(59), 10)
    assert (batch.start_time, batch.end_time) == ("2027-03-31T06:00:00+02:00", "2027-04-02T14:00:00+02:00")


def test_the_hour_that_a_shift_until_23_59_drops_is_named():
    result = solve(small("shift_ends_2359"))
    assert result.metrics.unavailable_periods == [24, 48]
    assert "likely cause" in result.metrics.infeasibility.message
    assert says(result, "118 minutes", "24:00")


def test_an_order_due_late_in_a_long_period_is_named():
    orders = [{"due": "2027-03-09T18:00", "quantity": 1}]
    result = solve(
        problem_of(3, item("A", demand=orders), calendar={"start": "2027-03-08", "period_minutes": 1440})
    )
    assert says(result, "75% into period 2", "24 hours")
    assert says(result, "18 hours early")


def test_an_overdue_order_is_listed_as_late():
    result = solve(small("overdue_not_listed"))
    (order,) = result.metrics.late_orders
    assert (order.overdue, order.quantity_late, order.completed_time) == (
        True,
        10,
        "2027-03-08T07:00:00+01:00",
    )
    assert says(result, "late from the start", "10 of 'a'")


def test_overdue_orders_are_served_oldest_first():
    problem = small("overdue_not_listed")
    problem["items"][0]["demand"].append({"due": "2027-02-01", "quantity": 5})
    problem["items"][0]["initial_inventory"] = 5
    late = solve(problem).metrics.late_orders
    assert [(order.order, order.completed_period) for order in late] == [(1, 0), (0, 1)]


def test_an_order_due_today_may_come_from_stock():
    problem = small("overdue_in_stock")
    result = solve(problem)
    assert (quantities(result), result.metrics.late_orders) == ([20], [])
    problem["items"][0]["initial_inventory"] = 15
    assert solve(problem).outcome == "optimal"
    problem["items"][0]["demand"][0]["due"] += "T00:00"
    assert "15 are in stock; set a `lateness_cost`" in str(refusal({"problem": problem}))


def test_an_opening_backlog_is_made_and_listed():
    problem = small("opening_backlog")
    result = solve(problem)
    assert sum(quantities(result)) == 30
    assert [(late.overdue, late.quantity_late) for late in result.metrics.late_orders] == [(True, 20)]
    del problem["lateness_cost"]
    assert says(solve(problem), "backlog of 'a'", "lateness_cost")
    assert solve(problem, "evaluate", start=schedule(("a", 2, 3))).metrics.violations[0].period == 1


def test_a_backlog_costs_what_an_order_in_period_1_would():
    feasible = 0
    for seed in range(60):
        problem = brute_force.mixed_rules_problem(seed)
        first = problem["items"][0]
        first["initial_inventory"] = -1
        result = solve(problem, budget=PLENTY)
        first["initial_inventory"], first["demand"] = 0, [*first["demand"], {"period": 1, "quantity": 1}]
        assert (result.objective and result.objective.value) == pytest.approx(brute_force.optimum(problem))
        feasible += result.objective is not None
    assert feasible >= 10


def test_an_imported_stock_below_zero_is_a_backlog():
    table, orders = b"id,units_per_period,on hand\na,40,-40\n", b"item,period,quantity\na,5,40\n"
    assert (
        sum(quantities(solve(import_problem(table, orders, ProblemOptions(kind="dated_demand")).problem)))
        == 80
    )


@pytest.mark.parametrize("dust", [-2.8e-17, 5.6e-17, -1e-11, 1e-11])
def test_floating_point_dust_is_nothing(dust):
    dusty = item("A", {1: dust}, target_inventory=dust), item("B", initial_inventory=dust)
    result = solve(problem_of(3, *dusty))
    assert (result.outcome, quantities(result), result.warnings) == ("optimal", [], [])


def test_an_order_that_is_never_made_is_warned_of():
    problem = small("order_never_made")
    assert says(solve(problem), "never made: 30 of 'a'", "lateness_cost")
    del problem["lateness_cost"]
    assert solve(problem).objective.value == pytest.approx(203)


def test_small_orders_on_long_periods_blame_the_grid():
    result = solve(small("small_orders"))
    assert says(result, "likely cause", "0.16 period(s) of work", "shorter periods")
    assert not says(result, "cut one of these orders")


def test_a_real_overload_does_not_blame_the_grid():
    result = solve(problem_of(5, item("A", {5: 95}, units_per_period=10)))
    assert says(result, "cut one of these orders")
    assert not says(result, "grid")


def test_short_setups_on_long_periods_are_named_by_the_import_and_the_result():
    read = imported("small_orders")
    assert says(read, "72 times as long", "production_plan")
    assert says(solve(read.problem), "grid", "A setup takes a whole period (24 hours)")
    assert solve(imported("small_orders", time_unit="hour").problem).outcome == "optimal"


def test_an_import_says_that_weekends_count():
    assert says(
        imported("weekend", hours_per_day=8, first_date="2027-03-08"), "Weekends", "2 of the plan's 8 days"
    )
    assert not says(imported("small_orders"), "Weekends")


def test_lots_that_the_grid_cannot_make_small_are_warned_of():
    result = solve(small("wagner_whitin"))
    assert result.objective.value == 1090
    assert says(result, "790 of the cost", "no lot below 310", "production_plan")
