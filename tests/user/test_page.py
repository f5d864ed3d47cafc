"""The page in headless Chromium."""

import json
import re

import pytest
from lotwise.kinds.registry import importable_kinds
from playwright.sync_api import expect

from lotmodels.catalog import KINDS
from tests.stack.requests import ROOT, example, lasting, lots, tiny
from tests.user.browsing import SCRIPT, look, rows_of, section, tab_to

TUTORIAL = ROOT / "examples/tutorial"


def test_an_example_is_solved_by_keyboard_alone(page):
    look(page, "new")
    tab_to(page, "Use this example")
    page.keyboard.press("Enter")
    tab_to(page, "Solve")
    look(page, "example")
    page.keyboard.press("Enter")
    expect(section(page, "Lead time against lot size").locator("path")).to_have_count(3)
    expect(page.locator(".figures dd").first).to_contain_text("4.1")
    expect(section(page, "Convergence").locator("path")).to_have_count(1)

    page.get_by_text("Saving against your current settings").click()
    for item in "ABC":
        page.get_by_label(f"Lot size on M1, {item}").fill("50")
    page.keyboard.press("Enter")
    expect(page.get_by_text(re.compile(r"%\) less than with your current settings"))).to_be_visible()
    look(page, "make_to_order")


def test_a_refusal_that_comes_after_the_key_was_entered_does_not_ask_again(page, client):
    held = []
    page.route("**/v1/algorithms", lambda route: held.append(route), times=1)
    page.evaluate("() => sessionStorage.clear()")
    page.reload()
    page.get_by_label("Key", exact=True).fill(client.key)
    page.keyboard.press("Enter")
    page.wait_for_function("() => sessionStorage.length")
    held[0].continue_()
    expect(page.get_by_role("heading", name="New run")).to_be_focused(timeout=20_000)


def test_files_become_a_policy_its_saving_and_an_upload_file(page):
    page.get_by_label("Item table").first.set_input_files(TUTORIAL / "items.csv")
    page.get_by_label("Demand history or order list").first.set_input_files(TUTORIAL / "history.csv")
    page.get_by_role("button", name="Read the files").click()
    items = section(page, "How your files were read").locator("tbody tr")
    expect(items.first).to_be_visible()
    count = items.count()
    look(page, "upload")
    page.get_by_label("Algorithm").select_option("urgency")
    page.get_by_label("Seconds").fill("2")
    page.get_by_role("button", name="Solve", exact=True).click()
    page.get_by_role("button", name="Solve for min/max levels").click()
    expect(page.get_by_role("button", name="Min/max for SAP")).to_be_visible()
    expect(section(page, "Policy levels and fill rates").get_by_text("% filled")).to_have_count(count)
    expect(section(page, "Saving")).to_contain_text("less than with your current settings")
    expect(rows_of(page, "Backtest")).to_have_count(count)
    look(page, "make_to_stock")
    with page.expect_download() as download:
        page.get_by_role("button", name="Min/max for Odoo").click()
    heading, *rows = download.value.path().read_text().splitlines()
    assert ("product_min_qty" in heading, len(rows)) == (True, count)
    expect(page.get_by_text("Odoo triggers strictly below")).to_be_visible()


def test_levels_for_a_named_erp_show_the_saving_that_it_would_deliver(page):
    """The README's picture."""
    page.get_by_label("Item table").first.set_input_files(TUTORIAL / "items.csv")
    page.get_by_label("Demand history or order list").first.set_input_files(TUTORIAL / "history.csv")
    page.get_by_label("ERP that will run").select_option("odoo")
    page.get_by_role("button", name="Read the files").click()
    page.get_by_label("Name", exact=True).fill("Paint line, in Odoo")
    page.get_by_label("Seconds").fill("2")
    page.get_by_role("button", name="Solve", exact=True).click()
    expect(section(page, "Saving")).to_contain_text(re.compile(r"\(7\d\.\d%\) less than"))
    expect(page.get_by_text("An ERP will not deliver")).to_have_count(0)
    look(page, "readme")


def test_a_table_of_several_machines_offers_each_and_a_run_gives_its_workbook(page):
    items = b"item,machine,demand,rate,setup_time,plant\nA,P1,5,50,1,N\nB,P2,6,50,1,N\nC,P2,7,50,1,S\n"
    page.get_by_label("What to plan").select_option("make_to_order")
    page.get_by_label("Item table").first.set_input_files(
        {"name": "f.csv", "mimeType": "text/csv", "buffer": items}
    )
    page.get_by_text("Columns, formats and units").click()
    page.locator("textarea[name=where]").fill("plant=N\nitem=A,B,C")
    page.get_by_role("button", name="Read the files").click()
    page.get_by_label("Machine to solve").select_option("P2")
    expect(rows_of(page, "Items as read")).to_have_text([re.compile("^B")])
    look(page, "machines")
    page.get_by_label("Seconds").fill("0.2")
    page.get_by_role("button", name="Solve", exact=True).click()
    with page.expect_download() as download:
        page.get_by_role("button", name="The problem as a workbook").click()
    assert download.value.suggested_filename == "lotwise-make_to_order.xlsx"


def test_the_upload_form_offers_the_kinds_that_the_api_can_import(page):
    def choices():
        options = page.get_by_label("What to plan").locator("option")
        return tuple(options.evaluate_all("(options) => options.map((each) => each.value)"))

    assert choices() == importable_kinds()
    expect(page.get_by_label("What to plan")).to_have_value("make_to_stock")

    spec = page.request.get("/openapi.json").json()
    spec["components"]["schemas"]["ProblemUpload"]["properties"]["kind"]["enum"].remove("flow")
    page.route("**/openapi.json", lambda route: route.fulfill(json=spec))
    page.reload()
    expect(page.get_by_role("heading", name="New run")).to_be_focused()
    assert choices() == tuple(kind for kind in importable_kinds() if kind != "flow")
    expect(page.get_by_label("Example").locator("optgroup")).to_have_count(len(KINDS))


def test_a_saving_is_shown_only_where_the_algorithm_searches(page, client):
    for algorithm, cards in (("auto", 1), ("evaluate", 0)):
        run = client.solve(tiny(name=algorithm, algorithm={"name": algorithm}, start=lots(60, 60, 60)))
        page.goto(f"/#/runs/{run['id']}")
        expect(page.get_by_role("heading", level=1)).to_have_text(algorithm)
        expect(page.locator(".figures")).to_be_visible()
        expect(section(page, "Saving")).to_have_count(cards)


def test_an_ambiguous_file_leads_to_its_override(page):
    history = b"item,date,quantity\nA,01/02/2026,5\nA,03/05/2026,7\nA,07/04/2026,1\n"
    items = b"item,rate,setup_time\nA,50,1\n"
    page.get_by_label("What to plan").select_option("make_to_order")
    for label, content in (("Item table", items), ("Demand history or order list", history)):
        page.get_by_label(label).first.set_input_files(
            {"name": "f.csv", "mimeType": "text/csv", "buffer": content}
        )
    page.get_by_role("button", name="Read the files").click()
    expect(page.get_by_role("alert")).to_contain_text("date_order")
    expect(page.get_by_label("Date order")).to_be_focused()
    look(page, "override")
    page.get_by_label("Date order").select_option("day_first")
    page.get_by_role("button", name="Read the files").click()
    expect(section(page, "How your files were read")).to_contain_text("2026-05-03")


def test_a_run_is_watched_live_and_stopped(page, client):
    run_id = client.submit(lasting(250))
    page.goto(f"/#/runs/{run_id}")
    expect(section(page, "Progress")).to_contain_text("best so far")
    expect(section(page, "Convergence").locator("path")).to_have_count(1)
    look(page, "live")
    page.get_by_role("button", name="Stop and keep the best so far").click()
    expect(rows_of(page, "Lot sizes")).to_have_count(3)
    assert client.run(run_id)["status"] == "cancelled"
    page.get_by_role("button", name="Delete").click()
    expect(page.get_by_text("No runs here yet.")).to_be_visible()


def test_runs_are_listed_and_compared(page, client):
    for name, sizes in (("Large lots", lots(60, 60, 60)), ("Tiny lots", lots(1, 1, 1))):
        unstable = client.solve(tiny(name=name, algorithm={"name": "evaluate"}, start=sizes))
    client.solve(lasting(0.5, name="Searched"))
    page.get_by_role("link", name="Runs", exact=True).click()
    for name in ("Large lots", "Searched", "Tiny lots"):
        page.get_by_label(f"Compare {name}").check()
    look(page, "list")
    page.get_by_role("button", name="Compare the ticked runs").click()
    expect(page.get_by_role("row", name="2. Searched")).to_contain_text(re.compile(r"-\d\d\.\d%"))
    look(page, "compare")
    page.goto(f"/#/runs/{unstable['id']}")
    expect(page.locator(".figures")).to_contain_text("Unstable")
    look(page, "unstable")


def test_a_gantt_chart_has_a_bar_for_each_batch_and_a_stock_curve_for_each_item(page, client):
    request = example("dated_demand/basic")
    run = client.solve(request)
    page.goto(f"/#/runs/{run['id']}")
    chart = section(page, "Schedule and stock")
    expect(chart.locator("rect:not(.muted)")).to_have_count(len(run["result"]["solution"]["batches"]))
    expect(chart.locator("path")).to_have_count(len(request["problem"]["items"]))
    look(page, "dated_demand")


def test_a_calendars_times_are_shown_by_the_plants_clock(page, client):
    run = client.solve(example("dated_demand/shift_calendar"))
    page.goto(f"/#/runs/{run['id']}")
    day, time = run["result"]["metrics"]["batches"][0]["start_time"].split("T")
    expect(page.get_by_role("region", name="Batches").locator("time").nth(1)).to_have_text(
        f"{day} {time[:5]}"
    )


@pytest.mark.parametrize("kind", KINDS)
def test_an_item_named_like_a_script_tag_stays_text(page, client, kind):
    problem = example(f"{kind}/basic")["problem"]
    text = json.dumps(problem).replace(json.dumps(problem["items"][0]["id"]), json.dumps(SCRIPT))
    run = client.solve({"name": SCRIPT, "problem": json.loads(text), "budget": {"seconds": 1}})
    page.get_by_role("link", name="Runs", exact=True).click()
    page.get_by_role("link", name=SCRIPT).click()
    expect(page.get_by_role("heading", level=1)).to_have_text(SCRIPT)
    expect(page.locator("td, .tabulator-cell", has_text=SCRIPT).first).to_be_visible()
    assert run["id"] in page.url
    assert page.locator("main script, main img").count() == 0
    look(page, f"script-{kind}")


def test_every_examples_result_can_be_shown(page, client):
    for each in client.get("/v1/examples").json()["items"]:
        run = client.solve({**each["request"], "budget": {"seconds": 0.2}})
        page.goto(f"/#/runs/{run['id']}")
        expect(page.get_by_role("heading", level=1)).to_have_text(each["name"])
        expect(page.locator(".figures, .problem").first).to_contain_text("Outcome")
        look(page, each["id"].replace("/", "-"))
