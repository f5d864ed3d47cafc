import pytest
from pydantic import TypeAdapter

from lotmodels.catalog import KINDS
from lotmodels.core.errors import InvalidInputError
from lotmodels.production_plan.data.timetable import Timetable
from lotmodels.scenarios.named import AnyChange, with_changes
from lotmodels.solver.dispatch import parse_request
from tests.questions.plants import WEEKDAYS, at, item, line, order, week
from tests.stack.requests import example

CHANGES = TypeAdapter(list[AnyChange])


def changed(problem, *changes):
    made = with_changes(problem, CHANGES.validate_python(changes), "changes")
    return parse_request({"problem": made.problem}).problem, made.warnings


def hours(problem, overtime=False):
    """By machine and period."""
    return [
        [
            round(
                end - start - axis.regular_between(start, end)
                if overtime
                else axis.regular_between(start, end),
                6,
            )
            for start, end in zip(axis.period_ends, axis.period_ends[1:], strict=False)
        ]
        for axis in Timetable(problem).axes
    ]


def two_lines(**fields):
    return week([item("A", order("a", 15, 2))], [line("L", "A"), line("K", "A")], periods=7, **fields)


def test_one_more_shift_extends_every_row_of_the_shifts():
    problem = two_lines()
    problem["calendar"]["shifts"].append({"days": ["sat"], "start": "06:00", "end": "16:00"})
    assert hours(changed(problem, {"type": "extra_shift"})[0]) == [[16, 16, 16, 16, 16, 18, 0]] * 2


def test_a_shift_after_a_night_shift_begins_on_the_next_day():
    problem = two_lines()
    problem["calendar"]["shifts"] = [{"days": ["fri"], "start": "22:00", "end": "06:00"}]
    assert hours(changed(problem, {"type": "extra_shift"})[0])[0] == [0, 0, 0, 0, 2, 14, 0]


def test_hours_are_added_on_the_chosen_machines_and_days_only():
    shift = {"type": "extra_shift", "machines": ["K"], "days": ["tue"], "dates": [at(7)], "hours": 3}
    assert hours(changed(two_lines(), shift)[0]) == [[8, 8, 8, 8, 8, 0, 0], [8, 11, 8, 8, 8, 0, 3]]


def test_overtime_raises_the_cap_that_would_bar_it():
    problem = two_lines()
    problem["machines"][0] |= {
        "overtime_hours": 1,
        "overtime_shifts": [{"days": WEEKDAYS, "start": "05:00", "end": "06:00"}],
    }
    more, warnings = changed(problem, {"type": "overtime", "machines": ["L"], "dates": [at(3)], "cost": 40})
    assert hours(more, overtime=True) == [[0, 1, 3, 1, 1, 0, 0], [0] * 7]
    assert (more.machines[0].overtime_hours, more.machines[0].overtime_cost) == ([1, 1, 3, 1, 1, 1, 1], 40)
    assert not warnings
    assert "costs nothing" in changed(problem, {"type": "overtime"})[1][0]


def test_a_machine_that_is_down_lets_go_of_what_was_fixed_there():
    pins = [{"machine": name, "item": "A", "period": 2, "quantity": 10} for name in "LK"]
    problem = two_lines(pinned_lots=pins, frozen_periods=3, previous_plan={"lots": []})
    down, warnings = changed(
        problem, {"type": "machine_down", "machines": ["L"], "start": at(2, "10:00"), "end": at(3)}
    )
    assert hours(down) == [[8, 4, 0, 8, 8, 0, 0], [8, 8, 8, 8, 8, 0, 0]]
    assert ([pin.machine for pin in down.pinned_lots], down.frozen_periods, len(warnings)) == (["K"], 1, 2)


def test_without_a_calendar_changes_go_by_periods():
    problem = {
        "kind": "production_plan",
        "periods": 3,
        "items": [{"id": "A"}],
        "machines": [line("L", "A", hours=8)],
    }
    changes = {"type": "extra_shift", "periods": [1]}, {"type": "machine_down", "periods": [3]}
    assert hours(changed(problem, *changes)[0]) == [[16, 8, 0]]
    with pytest.raises(InvalidInputError, match=r"changes\.0\.start.*no calendar"):
        changed(problem, {"type": "machine_down", "start": at(1), "end": at(2)})


def test_a_late_supplier_delays_receipts_and_purchases_but_not_what_has_arrived():
    receipts = [order("here", 5, 1, "06:00"), order("coming", 5, 2), {"period": 3, "quantity": 1}]
    bought = [
        {"id": name, "receipts": receipts, "purchase": {"lead_periods": 1, "supplier": name.upper()}}
        for name in "xy"
    ]
    problem = week([item("A"), *bought], [line("L", "A")])
    _, late, other = changed(problem, {"type": "supplier_late", "supplier": "X", "days": 2})[0].items
    assert [str(each.due or each.period) for each in late.receipts] == ["2027-03-01 06:00:00", at(4), "5"]
    assert (late.purchase.lead_periods, other.purchase.lead_periods) == (3, 1)
    with pytest.raises(InvalidInputError, match="'Z' is not in the problem"):
        changed(problem, {"type": "supplier_late", "supplier": "Z", "days": 2})


def test_more_demand_stays_in_whole_units_with_the_right_total():
    problem = week(
        [item("A", *(order(f"a{day}", 3, day) for day in range(1, 6))), item("B", order("b", 3, 1))]
    )
    more, other = changed(problem, {"type": "demand", "percent": 20, "items": ["A"]})[0].items
    assert ([each.quantity for each in more.demand], other.demand[0].quantity) == ([4, 3, 4, 3, 4], 3)


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize(
    "change", [{"type": "demand", "percent": -20}, {"type": "setups", "percent": 100, "costs": True}]
)
def test_demand_and_setups_reach_every_kind(kind, change):
    problem = example(f"{kind}/basic")["problem"]
    assert changed(problem, change)[0] != changed(problem)[0]


def test_other_kinds_get_the_working_time_that_they_can_state():
    longer = changed(example("make_to_stock/working_week")["problem"], {"type": "extra_shift", "hours": 1})[0]
    before = example("make_to_stock/working_week")["problem"]["working_week"]["hours_per_day"]
    assert longer.working_week.hours_per_day == before + 1
    stopped = changed(example("dated_demand/basic")["problem"], {"type": "machine_down", "periods": [2]})[0]
    assert stopped.unavailable_periods == [2]
    with pytest.raises(InvalidInputError, match="cannot state this"):
        changed(example("flow/basic")["problem"], {"type": "overtime"})
