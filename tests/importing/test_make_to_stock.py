"""What a make-to-stock import does with a history, a working week, and units that can be split."""

from datetime import date, timedelta

import pytest
from lotwise.reporting.export import Export

from lotmodels import solve
from tests.importing.files import problem, refusal, warned

ITEMS = "id,Units per hour,Setup time (min),setup_cost,holding_cost,min_fill_rate\na,11,60,50,0.03,0.98\n"
MONDAY = date(2026, 1, 5)


def history(days, quantity=lambda day: 90 + day % 21, first=MONDAY):
    rows = (f"a,{first + timedelta(day)},{quantity(day)}" for day in range(days) if quantity(day))
    return "\n".join(["item,date,quantity", *rows])


@pytest.mark.parametrize(
    ("days", "options", "is_kept", "model"),
    [
        (27, {}, False, None),
        (28, {}, True, "history"),
        (84, {"demand_model": "fitted"}, True, "fitted"),
        (21, {"half_life": 30}, True, "history"),
        (700, {"period": "week"}, False, None),
    ],
)
def test_four_weeks_of_days_are_drawn_from(days, options, is_kept, model):
    built = problem("make_to_stock", ITEMS, history(days), **options).problem
    assert ("demand_history" in built, built.get("demand_model")) == (is_kept, model)


def test_the_history_keeps_each_days_total_in_the_problems_unit_and_nets_returns():
    quantities = [5, -2, 7, *[3] * 87]
    built = problem("make_to_stock", ITEMS, history(90, quantities.__getitem__), time_unit="hour").problem
    recorded = built["demand_history"]
    assert recorded["duration"] == 90 * 24
    assert [(each["time"], each["quantity"]) for each in recorded["orders"][:3]] == [
        (12, 5),
        (60, 5),
        (84, 3),
    ]


def test_a_history_model_without_a_history_is_refused():
    items = ITEMS.replace("id,", "id,demand_mean,std,").replace("a,", "a,9,3,")
    assert refusal(problem, "make_to_stock", items, demand_model="history").field == "demand"


def test_a_plant_that_works_weekdays_cannot_fill_more_than_it_makes():
    weekdays = history(180, lambda day: 100 * ((day + 2) % 7 < 5), MONDAY + timedelta(2))
    assert warned(problem("make_to_stock", ITEMS, weekdays, hours_per_day=8), "sat, sun", "`working_days`")
    imported = problem("make_to_stock", ITEMS, weekdays, hours_per_day=8, working_days="mon-fri")
    assert imported.problem["working_week"]["first_day"] == "wed"
    assert warned(imported, "114% of the machine's time")
    levels = {"policy": {"type": "base_stock", "items": {"a": {"reorder_point": 300, "order_up_to": 400}}}}
    result = solve(imported.problem, "evaluate", start=levels, budget={"evaluations": 20})
    assert result.metrics.items["a"].fill_rate == pytest.approx(0.88, abs=0.015)


def test_tonnes_are_exported_with_their_decimals_and_the_backtest_and_read_back():
    header = "id,rate,setup_cost,holding_cost,lost_sale_cost,unit"
    sales = history(90, lambda day: (350 + day % 7 * 15) / 1000)
    imported = problem("make_to_stock", f"{header},min,max\na,2,5,8,900,t,0.926,1.721", sales, erp="sap")
    assert imported.problem["items"][0]["quantity_step"] == 0.001
    result = solve(imported.problem, "evaluate", start=imported.start, budget={"evaluations": 20})
    exported = Export.of(imported.problem, result.model_dump(mode="json"), "sap")
    (row,) = exported.tables[0].records()
    assert (row["MINBE"], row["MABST"], exported.tables[1].name) == (0.926, 1.721, "backtest")
    assert any("on the recorded demand" in note for note in exported.notes)
    again = problem("make_to_stock", f"{header},MINBE,MABST\na,2,5,8,900,t,0.926,1.721", sales)
    assert again.start == imported.start
