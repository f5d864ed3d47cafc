"""From a sales history to a plan, its costs at other fill rates, and its next week, in a browser."""

import re
from datetime import date, timedelta

from playwright.sync_api import expect

from benchmarks.production_plan.histories import drawn
from tests.user.browsing import SCRIPT, choose_files, look, press, rows_of, section

IDS = ["white", SCRIPT, "red"]
DAYS = drawn("steady", 3, 133, 1)
ITEMS = "item,stock,holding_cost,rate,setup_time,setup_cost\n" + "".join(
    f"{name},{round(days * DAYS[row].mean())},0.03,{round(DAYS.mean())},0.5,40\n"
    for row, (name, days) in enumerate(zip(IDS, (9, 0, 12), strict=True))
)


def sales(days):
    rows = (
        (name, date(2026, 10, 26) + timedelta(day), DAYS[row, day])
        for day in days
        for row, name in enumerate(IDS)
    )
    return "item,date,quantity\n" + "".join(f"{name},{day},{units:g}\n" for name, day, units in rows)


def test_a_history_becomes_a_plan_with_forecasts_and_grows(page, client):
    page.get_by_role("radio", name="A schedule that keeps my fill rate").check()
    choose_files(page, items=ITEMS, history=sales(range(126)))
    page.get_by_label("Fill rate target (%)").fill("98")
    page.get_by_label("Days between plans").fill("7")
    page.get_by_label("Working days").select_option("mon-thu")
    page.get_by_label("Working hours a day").fill("8")
    press(page, "Read the files")
    page.get_by_label("Name", exact=True).fill("Paints")
    page.get_by_label("Seconds to search").fill("1")
    look(page, "fill-rates-start")
    press(page, "Save and solve")

    card = section(page, "Fill rates and forecasts")
    expect(card).to_contain_text(re.compile(r"Tested on the last 35 days .* served 9\d\.\d% from stock"))
    expect(rows_of(page, "Fill rates")).to_have_count(3)
    expect(page.locator(".figures").first).to_contain_text("Expected fill rate")
    card.get_by_label("Forecast of").select_option(label="red")
    expect(card.get_by_role("img", name="Demand for red in each period.")).to_have_attribute(
        "aria-busy", "false"
    )
    look(page, "fill-rates-result")

    page.goto("/#/plants/Paints/what-ifs")
    page.get_by_label("Seconds to search").fill("0.5")
    page.get_by_role("checkbox", name="Cost against service").check()
    press(page, "Compare")
    spending = rows_of(page, "Comparison").filter(has_text="Expected spending").locator("td")
    expect(spending).to_have_count(5)
    _, _, low, usual, high = (text.replace(",", "") for text in spending.all_inner_texts())
    assert float(low) < float(usual) < float(high)
    expect(page.get_by_role("img", name="Expected spending against")).to_have_attribute("aria-busy", "false")
    look(page, "fill-rates-what-if")

    files = {"history": ("sales.csv", sales(range(120, 133)))}
    client.post(
        "/v1/problems/Paints/imports", files=files, data={"first_date": "2027-03-08"}
    ).raise_for_status()
    run = client.post("/v1/problems/Paints/runs?wait=60", json={"budget": {"evaluations": 5}}).json()
    assert run["result"]["metrics"]["forecasts"]["red"]["history"] == DAYS[2, -112:].tolist()
    assert run["result"]["reoptimization"]["previous_run_id"]
