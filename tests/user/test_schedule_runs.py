"""The page, the printed list, the sheets and the command show the same runs."""

import csv
import re
from datetime import date, datetime, timedelta

import openpyxl
import pytest
from playwright.sync_api import expect

from tests.user.browsing import look, press, rows_of
from tests.user.printing import printed_pages
from tests.user.schedules import WEEKDAYS, cells, jam_plan, jam_plant, listed, open_plan, open_tab
from tests.user.test_solve_command import solve

pytestmark = pytest.mark.slow


def paint_line():
    """Rates that cut units at each day's end, and times off the minute. The clocks go back on 31 October."""
    orders = {"white": [("2027-10-28", 6100), ("2027-11-03T12:00", 2951)], "red": [("2027-10-29", 3333)]}
    orders["blue"] = [("2027-11-02", 4007)]
    return {
        "kind": "production_plan",
        "periods": 10,
        "calendar": {
            "start": "2027-10-25T00:00",
            "time_zone": "Europe/Berlin",
            "shifts": [{"days": WEEKDAYS, "start": "06:00", "end": "14:00"}],
        },
        "items": [
            {
                "id": item,
                "holding_cost": 0.002,
                "backorder_cost": 0.15,
                "demand": [
                    {"id": f"SO-{quantity}", "due": due, "quantity": quantity} for due, quantity in own
                ],
            }
            for item, own in orders.items()
        ],
        "machines": [
            {
                "id": "L",
                "operations": {
                    item: {"rate": 333.7, "setup_time": 0.35, "setup_cost": 60} for item in orders
                },
            }
        ],
    }


def records(sheet):
    heading, *rows = sheet.values
    return [dict(zip(heading, row, strict=True)) for row in rows]


def downloaded(page, button):
    with page.expect_download() as saved:
        press(page, button)
    return saved.value.path()


def test_the_list_has_the_runs_times_and_whole_quantities_of_the_sheet_and_the_command(page, client):
    request = {"problem": paint_line(), "budget": {"evaluations": 60}}
    run = client.solve(request)
    page.goto(f"/#/runs/{run['id']}")
    book = openpyxl.load_workbook(downloaded(page, "Download XLSX").open("rb"))
    runs, lots, rows = records(book["runs"]), records(book["lots"]), listed(page)
    assert len(lots) > len(runs) == len(rows)
    assert all(lot["quantity"] % 1 == 0 for lot in lots)
    for each, (_, item, quantity, start, end, *rest) in zip(runs, rows, strict=True):
        starts, ends = (
            f"{each[name] + timedelta(milliseconds=1):%a %-d %b %H:%M}" for name in ("start_time", "end_time")
        )
        assert (item, quantity, start) == (each["item"], f"{each['quantity']:,.0f}", starts)
        assert end in (ends, ends[-5:])
        parts = [f"{lot['quantity']:,.0f}" for lot in lots if lot["run"] == each["run"]]
        assert re.findall(r": ([\d,]+)", " ".join(rest)) == (parts if len(parts) > 1 else [])
    look(page, "schedule-runs")

    due = {order["id"]: order["due_time"] for order in records(book["orders"])}
    assert (due["SO-3333"].date(), due["SO-2951"]) == (date(2027, 10, 29), datetime(2027, 11, 3, 12))
    page.locator(".folds summary", has_text=re.compile("^Orders$")).click()
    expect(rows_of(page, "Orders").filter(has_text="SO-3333")).not_to_contain_text("2027-10-30")

    printed = solve({**request, "start": run["result"]["solution"]}, "--algorithm", "evaluate").stdout
    for each in runs:
        times = rf"{each['start_time']:%Y-%m-%d.%H:%M}.*{each['end_time']:%Y-%m-%d.%H:%M}"
        assert re.search(rf"{each['item']} .*\b{each['quantity']:.0f}\b.*{times}", printed), printed


def test_overdue_orders_miss_only_what_the_stock_lacks_and_delays_are_real_hours(page, client):
    problem = paint_line()
    white, red, blue = problem["items"]
    white |= {"initial_inventory": 900, "demand": [{"id": "A", "due": "2027-10-22", "quantity": 1090}]}
    red |= {"initial_inventory": 50, "demand": [{"id": "B", "due": "2027-10-23", "quantity": 50}]}
    blue["demand"] = [{"id": "C", "due": "2027-10-31T01:00", "quantity": 10}]
    blue["receipts"] = [{"id": "PO-7", "due": "2027-10-31T11:00Z", "quantity": 10}]
    open_plan(
        page, client, problem, {"lots": [{"machine": "L", "item": "white", "period": 1, "quantity": 190}]}
    )
    expect(page.locator(".figures").first).to_contain_text("Late orders3Units late200")
    open_tab(page, "Late orders")
    expect(rows_of(page, "Late orders")).to_have_count(3)
    a, b, c = cells(rows_of(page, "Late orders"))
    assert (a[3:5], b[3:5], b[6]) == (["1,090", "190"], ["50", "0"], "In stock at the start")
    assert c[5:7] == ["12 h", "Ready Sun 31 Oct 12:00"]
    press(page, "blue")
    expect(rows_of(page, "Runs, receipts and orders").last).to_have_text("Sun 31 Oct 12:00Receipt PO-710")


def test_the_search_box_finds_the_run_of_an_order(page, client):
    open_plan(page, client, jam_plant(), jam_plan())
    page.get_by_role("searchbox").fill("so-2")
    expect(page.locator(".lot-panel")).to_contain_text(re.compile("400 of honey.*Too late for SO-2"))
    expect(page.locator(".lane-label")).to_have_text(["Orders due", "L1"])


def test_a_longer_run_goes_on_into_the_next_day_and_the_files_follow_the_change(page, client):
    open_plan(page, client, jam_plant(), jam_plan(), stored_as="kitchen")
    page.get_by_role("application").press("ArrowRight")
    expect(page.locator("[name=period] option").nth(1)).to_have_text("Sat 27 Mar (no working time)")
    page.get_by_label("Not before").fill("2027-03-26T12:30")
    page.get_by_label("Quantity").fill("500")
    press(page, "Move")
    expect(page.locator(".lot-panel")).to_contain_text(
        "500 of jam · On L1 · Fri 26 Mar 12:30 to Mon 29 Mar 08:30"
    )
    expect(page.locator(".figures").first).to_contain_text("changed by hand, not saved")
    lots = csv.DictReader(downloaded(page, "Download CSV").read_text().splitlines())
    assert [(lot["item"], float(lot["quantity"]), lot["start_time"][5:16]) for lot in lots] == [
        ("jam", 250, "03-26T12:30"),
        ("jam", 250, "03-29T06:00"),
        ("honey", 400, "03-29T09:30"),
    ]
    press(page, "Show the tables of the changed plan")
    page.locator(".folds summary", has_text=re.compile("^Orders$")).click()
    expect(rows_of(page, "Orders").filter(has_text="SO-2")).to_contain_text("2027-03-29 14:30")

    page.get_by_label("Quantity").fill("0")
    press(page, "Move")
    expect(page.get_by_role("list", name="Broken rules")).to_contain_text("A firm order is late")
    assert [row[1] for row in listed(page)] == ["honey"]
    assert "Infeasible: this plan breaks 1 rule. Changed by hand and not saved." in printed_pages(page)[0]


def test_a_run_that_is_sent_to_a_day_comes_before_one_that_goes_on_into_the_next(page, client):
    made = [("jam", 1, 200), ("honey", 4, 800), ("honey", 5, 100)]
    plan = [{"machine": "L1", "item": item, "period": day, "quantity": units} for item, day, units in made]
    open_plan(page, client, jam_plant(), {"lots": plan})
    page.get_by_role("application").press("ArrowRight")
    page.locator("[name=period]").select_option("4")
    press(page, "Move")
    expect(page.locator(".lot-panel")).to_contain_text("200 of jam · On L1 · Mon 29 Mar 06:00 to 08:00")


def test_a_move_leaves_the_running_lot_alone_and_two_batches_stay_two(page, client):
    problem = jam_plant()
    line = problem["machines"][0]
    line["operations"]["jam"] = {**line["operations"]["jam"], "max_lot": 150}
    line["running_lot"] = {"item": "jam", "quantity": 100}
    plan = [{"machine": "L1", "item": "jam", "period": period, "quantity": 100} for period in (1, 4)]
    open_plan(page, client, problem, {"lots": plan})
    for _ in plan:
        page.get_by_role("application").press("ArrowRight")
    page.locator("[name=period]").select_option("1")
    press(page, "Move")
    expect(page.locator(".verdict")).to_contain_text("1 change, not saved. It costs 30 more")
    assert [row[2:5] for row in listed(page)] == [
        ["100", "Fri 26 Mar 06:00", "07:00"],
        ["100", "Fri 26 Mar 08:00", "09:00"],
    ]


def test_a_plan_that_the_erp_has_outdated_says_so_on_paper_and_cannot_be_changed(page, client):
    open_plan(page, client, jam_plant(), jam_plan(), stored_as="kitchen")
    open_tab(page, "Shop-floor list")
    assert re.search(r"kitchen, version 1 · planned .* · printed", " ".join(printed_pages(page)[0].split()))
    client.put("/v1/problems/kitchen", json={"problem": {**jam_plant(), "periods": 6}})
    page.evaluate("() => { window.print = () => (window.hasPrinted = true); }")
    press(page, "Print all machines")
    page.wait_for_function("() => window.hasPrinted")
    assert all("Outdated: the data is now at version 2." in sheet for sheet in printed_pages(page))
    page.reload()
    page.get_by_role("application").press("ArrowRight")
    page.get_by_role("application").press("p")
    expect(page.locator(".lot-panel")).to_contain_text("200 of jam")
    expect(page.locator(".lot-form, .pins:visible")).to_have_count(0)
