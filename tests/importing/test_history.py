"""A sales history in a production plan's files, and on a stored plant's later days."""

from datetime import date, timedelta

import pytest
from lotwise.documents.merge_patch import patched_problem
from lotwise.documents.parsing import validate_request
from lotwise.importing.options import ProblemOptions
from lotwise.importing.problems import import_problem
from lotwise.importing.writing.workbook import request_workbook

from lotmodels import ProductionPlanProblem
from lotmodels.production_plan.data.demand.outlook import Outlook
from lotmodels.production_plan.data.timetable import Timetable
from lotmodels.revising.ids import renamed, without
from lotmodels.revising.partial import checked_part, overlaid
from lotmodels.scenarios.named import FillRate, with_changes
from tests.importing.files import as_bytes, asked, refusal, warned, workbook
from tests.importing.test_workbook_trip import assert_survives

ITEMS = "item,holding_cost,stock,rate\nsoap,0.02,70,60\ngel,0.02,0,60\nfoam,0.1,0,60\n"
ORDERS = "item,due,quantity\nfoam,2027-03-12,100\nsoap,2027-02-25,5\n"
START = date(2027, 3, 1)


def sales(first, last, quantity=10):
    """From so many days after `START` up to so many."""
    days = [START + timedelta(day) for day in range(first, last)]
    return "item,date,quantity\n" + "".join(
        f"soap,{day},{quantity}\ngel,{day},{day.weekday()}\n" for day in days
    )


def read(items=ITEMS, orders=None, history=None, plant=None, **options):
    tables = {"history": as_bytes(history)} if history else {}
    return import_problem(
        items and as_bytes(items), orders and as_bytes(orders), ProblemOptions(**options), tables, plant
    )


def fill_rates(problem):
    return {item["id"]: item["min_fill_rate"] for item in problem["items"] if "min_fill_rate" in item}


def forecast(problem):
    problem = ProductionPlanProblem.model_validate(problem)
    return Outlook(problem, Timetable(problem)).demand.gross


@pytest.fixture
def stored():
    return read(history=sales(-28, 0), fill_rate=98, review_periods=7).problem


def test_a_history_and_a_fill_rate_are_enough(stored):
    assert fill_rates(stored) == {"soap": 0.98, "gel": 0.98}
    assert (stored["calendar"]["start"], stored["periods"], stored["review_periods"]) == (
        "2027-03-01T00:00",
        56,
        7,
    )
    assert stored["demand_history"]["totals"] == {"soap": [10] * 28, "gel": list(range(7)) * 4}
    assert forecast(stored)[:, :7].tolist() == [
        pytest.approx([10] * 7, abs=0.3),
        pytest.approx(range(7), abs=0.2),
    ]


def test_open_orders_go_beside_it_and_do_not_move_the_start():
    result = read(orders=ORDERS, history=sales(-28, 0), fill_rate=0.95)
    assert (result.problem["calendar"]["start"], result.problem["periods"]) == ("2027-03-01T00:00", 56)
    assert [len(item.get("demand", ())) for item in result.problem["items"]] == [1, 0, 1]
    assert warned(result, "the day after the history")


def test_the_fill_rate_is_asked_unless_the_table_has_some():
    assert asked(refusal(read, history=sales(-9, 0))) == ["fill_rate"]
    items = "item,holding_cost,rate,fill rate\nsoap,0.02,60,97\ngel,0.02,60,\n"
    assert fill_rates(read(items, history=sales(-9, 0)).problem) == {"soap": 0.97}


def test_a_sheet_of_months_with_a_return():
    sheets = {
        "items": [line.split(",") for line in ITEMS.splitlines()],
        "Sales history": [
            ["item", "Nov 2026", "Dec 2026", "Jan 2027", "Feb 2027"],
            ["soap", 300, -20, 330, 280],
        ],
    }
    history = read(workbook(**sheets), fill_rate=98).problem["demand_history"]
    assert history == {
        "first_date": "2026-11-01",
        "totals_by": "month",
        "totals": {"soap": [300, 0, 310, 280]},
    }


def test_a_history_of_other_items_is_refused():
    other = "item,date,quantity\nx,2027-01-01,1\n"
    assert "is in the history file" in refusal(read, history=other, fill_rate=98).message


def test_a_workbook_keeps_the_history_also_beside_new_orders(stored):
    assert_survives({"problem": stored})
    again = read(request_workbook(validate_request({"problem": stored})), ORDERS).problem
    assert (again["demand_history"], fill_rates(again)) == (stored["demand_history"], fill_rates(stored))


def updated(stored, history, **options):
    part = read(None, history=history, plant=stored, **options).problem
    return overlaid(stored, checked_part(part, "production_plan"))


def test_a_new_export_replaces_its_own_dates_and_the_history_grows(stored):
    later = updated(stored, sales(-3, 7, 20), first_date="2027-03-08")
    assert later["demand_history"]["totals"]["soap"] == [10] * 25 + [20] * 10
    assert (later["calendar"]["start"][:10], later["periods"], later["review_periods"]) == (
        "2027-03-08",
        56,
        7,
    )
    assert later["items"] == stored["items"]
    assert updated(later, sales(-3, 7, 20)) == later
    assert updated(stored, sales(40, 50))["demand_history"]["totals"]["soap"] == [10] * 10


@pytest.mark.parametrize(("period", "days"), [("day", 7), ("week", 14)])
@pytest.mark.parametrize("form", ["orders", "totals"])
def test_a_history_in_periods_and_a_forecast_stay_on_their_dates(stored, period, days, form):
    totals = [0, *range(20)]
    orders = [{"item": "soap", "time": at + 0.5, "quantity": each} for at, each in enumerate(totals) if each]
    history = {"orders": orders, "duration": 21} if form == "orders" else {"totals": {"soap": totals}}
    problem = stored | {"demand_history": history, "calendar": stored["calendar"] | {"period": period}}
    problem["items"][1]["forecast"] = list(range(56))
    move = {"calendar": {"start": f"{START + timedelta(days)}T00:00"}}
    assert forecast(patched_problem(problem, move))[:, :14] == pytest.approx(
        forecast(problem)[:, days : days + 14]
    )
    assert patched_problem(problem, move | {"demand_history": history})["demand_history"] == history


def test_the_history_follows_a_rename_and_a_removal(stored):
    assert list(renamed(stored, {"items": {"soap": "bar"}})["demand_history"]["totals"]) == ["bar", "gel"]
    assert list(without(stored, {"items": ["soap"]})[0]["demand_history"]["totals"]) == ["gel"]


def test_a_what_if_changes_only_the_fill_rates_that_there_are(stored):
    changed = with_changes(stored, [FillRate(percent=95)], "changes")
    assert fill_rates(changed.problem) == {"soap": 0.95, "gel": 0.95}
