"""A planner's three journeys, in which no JSON is typed."""

import csv
import re
from collections import Counter
from datetime import datetime
from zoneinfo import ZoneInfo

import pytest
from playwright.sync_api import expect

from tests.user.browsing import cell, choose_files, look, press, rows_of, section, type_in
from tests.user.made_up import MONDAY, order_files, stock_files
from tests.user.printing import printed_lists


def save_and_solve(page, name, seconds):
    page.get_by_label("Name", exact=True).fill(name)
    page.get_by_label("Seconds to search").fill(str(seconds))
    press(page, "Save and solve")


def open_tab(page, name):
    page.get_by_role("navigation", name="Plant").get_by_role("link", name=name).click()


@pytest.mark.slow
def test_41_items_become_an_erp_file(page, client):
    choose_files(page, **stock_files(41))
    page.get_by_label("Your ERP", exact=True).select_option("odoo")
    page.get_by_label("Working hours a day").fill("16")
    press(page, "Read the files")
    page.get_by_label("Serve 98% of demand from stock").check()
    press(page, "Go on with these answers")
    expect(cell(page, "Items as read", 0, "Setup time (min)")).to_have_text("10")
    expect(cell(page, "Items as read", 0, "Fill rate target (%)")).to_have_text("98")
    look(page, "levels-read")
    save_and_solve(page, "Paints", 4)

    saving = section(page, "Saving")
    expect(saving).to_contain_text(
        re.compile(r"than with your current settings.*miss the target of 41 items")
    )
    result = client.get("/v1/problems/Paints/solution").json()["result"]
    look(page, "levels")
    assert page.locator("[aria-label=Levels] .tabulator-tableholder").evaluate(
        "(it) => it.scrollWidth <= it.clientWidth"
    )
    press(page, "Backtest fill rate")
    tested = result["metrics"]["backtest"]["items"]
    worst = min(each["replayed_fill_rate"] for each in tested.values())
    assert tested[cell(page, "Levels", 0, "Item").inner_text()]["replayed_fill_rate"] == worst

    with page.expect_download() as download:
        press(page, "Min/max for Odoo")
    rules = csv.DictReader(download.value.path().read_text(encoding="utf-8-sig").splitlines())
    levels = result["solution"]["policy"]["items"]
    assert len(levels) == 41
    assert {rule["product_id"]: float(rule["product_min_qty"]) for rule in rules} == {
        name: each["reorder_point"] + 1 for name, each in levels.items()
    }
    expect(page.get_by_text("Odoo triggers strictly below")).to_be_visible()

    page.get_by_role("link", name="See them scored.").click()
    expect(page.locator(".figures")).to_contain_text("Not every target met")
    expect(cell(page, "Levels", 0, "To check")).to_have_text("Misses its target")
    look(page, "levels-missed")
    press(page, "show all")
    expect(page.locator(".warning").first).to_contain_text("'004720' gets")


def test_two_lines_and_300_orders_become_a_printed_list(page, client):
    orders, files = order_files(300)
    page.get_by_label("A schedule for my orders").check()
    choose_files(page, **files)
    page.get_by_label("First day").fill(str(MONDAY))
    press(page, "Read the files")
    expect(section(page, "Ready: 12 items, 2 machines, 300 orders")).to_be_visible()
    look(page, "orders-read")
    save_and_solve(page, "Jams", 1.5)
    page.get_by_role("tab", name="Shop-floor list").click()
    look(page, "orders-solved")

    lists = printed_lists(page)
    solved = client.get("/v1/problems/Jams/solution").json()
    assert client.get(f"/v1/runs/{solved['run_id']}/request").json()["budget"]["evaluations"] == 75
    runs = solved["result"]["metrics"]["runs"]
    assert {machine: len(rows) for machine, rows in lists.items()} == Counter(run["machine"] for run in runs)
    assert set(lists) == {"Line 1", "Line 2"}
    printed = [float(row.split()[2].replace(",", "")) for rows in lists.values() for row in rows]
    assert sum(printed) == sum(run["quantity"] for run in runs)
    assert sum(printed) == sum(order[3] for order in orders)


def test_a_value_is_corrected_a_what_if_compared_and_a_repeat_set(page, client):
    files = {name: (f"{name}.csv", text) for name, text in order_files(30)[1].items()}
    problem = client.post("/v1/imports/problem", files=files, data={"first_date": str(MONDAY)}).json()[
        "problem"
    ]
    before = client.put("/v1/problems/Jams", json={"problem": problem}).json()["problem"]
    client.solve({"budget": {"evaluations": 25}}, "/v1/problems/Jams/runs")
    page.get_by_role("link", name="Plants").click()
    page.get_by_role("link", name="Jams").click()

    open_tab(page, "Data")
    press(page, "Rates and setups")
    setup = cell(page, "Rates and setups", 0, "Setup time (min)")
    expect(setup).to_have_text("45")
    item, machine = (cell(page, "Rates and setups", 0, title).inner_text() for title in ("Item", "Machine"))
    type_in(page, setup, "30")
    look(page, "corrected")
    page.get_by_label("Seconds to search").fill("0.5")
    press(page, "Save and solve")
    expect(rows_of(page, "Changes to the data")).to_have_text(
        [f"Rates and setups{item} · {machine}Setup time (min)4530"]
    )
    look(page, "changed")
    next(each for each in before["machines"] if each["id"] == machine)["operations"][item]["setup_time"] = 0.5
    assert client.get("/v1/problems/Jams").json()["problem"] == before

    open_tab(page, "What-ifs")
    for name in ("Setup times", "and their costs alike", "Demand", "One more shift"):
        page.get_by_label(name, exact=True).check()
    page.get_by_label("Demand: percent").fill("50")
    look(page, "what-if-form")
    press(page, "Compare")
    against = rows_of(page, "Comparison").filter(has_text="Against the plant as it is").locator("td")
    expect(against.nth(2)).to_have_text(re.compile(r"^-[\d,.]+ \(-\d"))
    expect(against.nth(3)).to_have_text(re.compile(r"^\+[\d,.]+ \(\+\d"))
    expect(rows_of(page, "What moved").first).to_be_visible()
    look(page, "what-if")
    runs = [row["run_id"] for row in client.get(f"/v1/what-ifs/{page.url.rpartition('/')[2]}").json()["rows"]]
    halved, busier, longer = (client.get(f"/v1/runs/{run}/request").json()["problem"] for run in runs[1:])
    assert {each["setup_time"] for line in halved["machines"] for each in line["operations"].values()} == {
        0.25,
        0.375,
    }
    first = [each["items"][0]["demand"][0]["quantity"] for each in (busier, before)]
    assert first[0] == round(1.5 * first[1])
    assert [(shift["start"], shift["end"]) for shift in longer["machines"][0]["shifts"]] == [
        ("06:00", "22:00"),
        ("22:00", "06:00"),
    ]

    open_tab(page, "Repeat")
    page.get_by_label("Time zone").select_option("Europe/Berlin")
    press(page, "Add this repeat")
    expect(section(page, "Repeats")).to_contain_text("Every Monday at 06:00")
    look(page, "repeat")
    [schedule] = client.get("/v1/schedules").json()["items"]
    next_run = datetime.fromisoformat(schedule["next_run_at"]).astimezone(ZoneInfo("Europe/Berlin"))
    assert (schedule["problem_id"], f"{next_run:%a %H:%M}") == ("Jams", "Mon 06:00")
    press(page, "Pause")
    expect(section(page, "Repeats")).to_contain_text("Paused")
    assert client.get(f"/v1/schedules/{schedule['id']}").json()["enabled"] is False
