"""Bills, steps and purchases in a browser."""

import re

from playwright.sync_api import expect

from tests.production_plan.sauce_plant import sauce_plan, sauce_plant
from tests.stack.requests import ROOT
from tests.user.browsing import SCRIPT, cell, choose_files, look, rows_of, type_in
from tests.user.schedules import cells, drawn, open_plan, open_tab, spot, texts

FADED = "#f4f6f8"


def press(page, name):
    """By keyboard, since a chart that follows the window's size may still move the button."""
    page.get_by_role("button", name=name, exact=True).press("Enter")


def test_a_run_shows_what_feeds_it_and_cannot_go_before_that_unnoticed(page, client):
    open_plan(page, client, sauce_plant(SCRIPT), sauce_plan(SCRIPT))
    panel, verdict = page.locator(".lot-panel"), page.locator(".verdict")
    press(page, "Whole plan")
    page.get_by_label("Find machines").fill("SO-2")
    expect(panel).to_contain_text("600 of jar (Sleeve) · On Sleever")
    expect(panel).to_contain_text("500 of sleeve (purchase of Mon 1 Mar from Printer)")
    [faded] = (box for box in drawn(page, "rect") if box["fill"] == FADED and box["height"] > 50)
    assert faded["x"] < spot(page, "soup")[0] < faded["x"] + faded["width"]
    look(page, "materials-feeders")
    press(page, "run on Filler, Tue 2 Mar 06:00")
    expect(panel).to_contain_text(f"For SO-1, SO-2Made from 300 of {SCRIPT} (run on Kettle")
    press(page, "jar (Sleeve) on Sleever, Wed 3 Mar 06:00")

    panel.get_by_label("Not before").fill("2027-03-02T08:00")
    press(page, "Move")
    expect(verdict).to_contain_text("A run comes before its components: the run of “jar” on “Sleever” lacks")
    expect(verdict).to_contain_text("“sleeve”")
    look(page, "materials-too-early")
    panel.get_by_label("Not before").fill("2027-03-04T06:00")
    press(page, "Move")
    expect(verdict).to_contain_text("It costs 100, the same as the run's plan.")

    open_tab(page, "Purchases")
    purchase = ["Mon 1 Mar", "sleeve", "Printer", "500", "70", "Wed 3 Mar", "Thu 4 Mar 06:00", "SO-1, SO-2"]
    expect(rows_of(page, "Purchases to place")).to_have_count(1)
    assert cells(rows_of(page, "Purchases to place")) == [purchase]
    look(page, "materials-purchases")
    press(page, "sleeve")
    expect(rows_of(page, "Runs, receipts and orders")).to_contain_text(
        ["Purchase of Mon 1 Mar", "Used for jar"]
    )
    open_tab(page, "By item")
    expect(page.locator(".timeline .lane-label")).to_have_text(["jar", SCRIPT, "soup"])
    assert {"Fill", "Sleeve"} <= {text.partition(":")[0] for text in texts(page)}
    look(page, "materials-steps")
    open_tab(page, "Behind an order")
    expect(rows_of(page, "Behind the order")).to_have_count(5)
    look(page, "materials-pegging")
    press(page, "Run on Kettle")
    expect(panel).to_contain_text(f"300 of {SCRIPT} · On Kettle")
    with page.expect_request("**/v1/runs") as kept:
        press(page, "Keep as it is")
    assert kept.value.post_data_json["start"]["purchases"] == sauce_plan()["purchases"]


def test_bills_are_read_from_files_and_edited_in_tables(page, client):
    page.get_by_label("A schedule for my orders").check()
    files = {path.stem: path.read_text() for path in ROOT.glob("examples/materials_tutorial/*.csv")}
    bills = files.pop("bills") + "Mustard,500,Salt,5,kg,\n"
    choose_files(page, demand=files.pop("orders"), bills=bills, **files)
    press(page, "Read the files")
    expect(page.get_by_text("'Mustard' > 'Salt' (row 13)")).to_be_visible()
    look(page, "materials-question")
    press(page, "Go on with these answers")
    expect(page.get_by_text("Left out of the bills, and so never short: 'Salt'.")).to_be_visible()

    client.put("/v1/problems/Sauces", json={"problem": sauce_plant()}).raise_for_status()
    page.goto("/#/plants/Sauces/data")
    press(page, "Bills of materials")
    expect(rows_of(page, "Bills of materials")).to_have_count(2)
    type_in(page, cell(page, "Bills of materials", 0, "Component"), "jar")
    expect(page.locator(".faults")).to_contain_text("loop")
    look(page, "materials-editor")
    type_in(page, cell(page, "Bills of materials", 0, "Component"), "soup")
    press(page, "Suppliers")
    type_in(page, cell(page, "Suppliers", 0, "Lead time (days)"), "4")
    press(page, "Save")
    expect(page.get_by_text("Saved as version 2")).to_be_visible()
    jar, _, sleeve, *_ = client.get("/v1/problems/Sauces").json()["problem"]["items"]
    assert (jar["components"], sleeve["purchase"]["lead_periods"]) == ({"jar (Fill)": 1, "soup": 1}, 4)


def test_an_order_past_the_end_of_the_pegging_is_followed_through_the_feeds(page, client):
    def with_one_order_pegged(route):
        run = route.fetch().json()
        metrics = run["result"]["metrics"]
        metrics["pegging"] = [peg for peg in metrics["pegging"] if peg["order"] == 0]
        route.fulfill(json=run)

    page.route(re.compile(r"/v1/runs/\w+$"), with_one_order_pegged)
    open_plan(page, client, sauce_plant(), sauce_plan())
    open_tab(page, "Purchases")
    expect(page.get_by_text("only its first orders are named")).to_be_visible()
    open_tab(page, "Behind an order")
    page.get_by_label("Find", exact=True).fill("SO-2")
    sources = [
        "Run on Sleever",
        "Stock or receipts",
        "Purchase from Printer",
        "Run on Filler",
        "Run on Kettle",
    ]
    expect(rows_of(page, "Behind the order")).to_contain_text(sources)
