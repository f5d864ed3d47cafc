"""The page in headless Chromium."""

import json
import re

import pytest
from lotwise.kinds.registry import importable_kinds
from playwright.sync_api import expect

from lotmodels.catalog import KINDS
from tests.stack.requests import ROOT, example, lasting, lots, tiny
from tests.user.browsing import SCRIPT, cell, choose_files, look, press, rows_of, section, tab_to, type_in

TUTORIAL = ROOT / "examples/tutorial"


def choose_tutorial_files(page):
    choose_files(
        page, items=(TUTORIAL / "items.csv").read_text(), demand=(TUTORIAL / "history.csv").read_text()
    )


def test_an_example_is_solved_by_keyboard_alone(page):
    look(page, "new")
    page.keyboard.press("Tab")
    page.keyboard.press("ArrowUp")
    expect(page.get_by_role("radio", name="Lot sizes")).to_be_checked()
    tab_to(page, "Use this example")
    page.keyboard.press("Enter")
    tab_to(page, "Save and solve")
    look(page, "example")
    page.keyboard.press("Enter")
    expect(section(page, "Lead time against lot size").locator(".legend li")).to_have_count(3)
    expect(page.locator(".figures dd").first).to_contain_text("4.1")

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
    expect(page.get_by_role("heading", name="What do you need?")).to_be_focused()


def test_an_advanced_policy_leads_back_to_min_max_levels(page):
    choose_tutorial_files(page)
    press(page, "Read the files")
    draft = section(page, "Ready: 4 items")
    draft.get_by_text("Advanced").click()
    draft.get_by_label("Algorithm").select_option("urgency")
    draft.get_by_label("Seconds to search").fill("1")
    expect(draft.get_by_label("The problem as JSON")).to_have_value(re.compile('"demand_history"'))
    press(page, "Solve once, without keeping a plant")
    press(page, "Solve for min/max levels")
    expect(page.get_by_text("There is no file for an ERP")).to_be_visible()
    expect(page.get_by_role("button", name="Min/max for")).to_have_count(0)


@pytest.mark.slow
def test_levels_for_a_named_erp_show_the_saving_that_it_would_deliver(page):
    """The README's picture."""
    choose_tutorial_files(page)
    press(page, "Read the files")
    expect(section(page, "Ready: 4 items")).to_be_visible()
    page.get_by_label("Your ERP", exact=True).select_option("odoo")
    expect(section(page, "Ready: 4 items")).to_have_count(0)
    press(page, "Read the files")
    page.get_by_label("Name", exact=True).fill("Paint line, in Odoo")
    page.get_by_label("Seconds to search").fill("2")
    press(page, "Save and solve")
    expect(section(page, "Saving")).to_contain_text(re.compile(r"\(7\d\.\d%\) less than"))
    expect(page.get_by_text("There is no file for an ERP")).to_have_count(0)
    look(page, "readme")


def test_todays_levels_are_kept_while_the_tables_are_edited(page):
    choose_tutorial_files(page)
    press(page, "Read the files")
    press(page, "Save and edit in tables")
    setup = cell(page, "Items", 2, "Setup time (min)")
    expect(setup).to_have_text("480")
    type_in(page, setup, "120")
    page.get_by_label("Seconds to search").fill("0.5")
    press(page, "Save and solve")
    expect(section(page, "Saving")).to_contain_text("less than with your current settings")
    expect(cell(page, "Levels", 0, "Today's levels")).to_contain_text(" to ")


def test_a_table_of_several_machines_offers_each_and_a_run_gives_its_workbook(page):
    page.get_by_role("radio", name="Lot sizes").check()
    items = "item,machine,arrival_rate,rate,setup_time,plant\nA,P1,5,50,1,N\nB,P2,6,50,1,N\nC,P2,7,50,1,S\n"
    choose_files(page, items=items)
    section(page, "From your files").get_by_text("Advanced").click()
    page.locator("textarea[name=where]").fill("plant=N\nitem=A,B,C")
    press(page, "Read the files")
    page.get_by_label("Machine to solve").select_option("P2")
    expect(rows_of(page, "Items as read")).to_have_text([re.compile("^B")])
    page.get_by_label("Seconds to search").fill("0.2")
    press(page, "Save and solve")
    page.locator("details.card", has_text="Advanced").locator("summary").click()
    with page.expect_download() as download:
        press(page, "The problem as a workbook")
    assert download.value.suggested_filename == "lotwise-make_to_order.xlsx"


def test_the_upload_form_offers_the_kinds_that_the_api_can_import(page):
    def choices():
        options = page.locator("select[name=kind] option")
        return tuple(options.evaluate_all("(options) => options.map((each) => each.value)"))

    assert choices() == importable_kinds()
    expect(page.locator("select[name=kind]")).to_have_value("make_to_stock")

    script = re.sub(r'"flow", |, "flow"', "", page.request.get("/page/from_service.js").text())
    page.route("**/from_service.js", lambda route: route.fulfill(body=script, content_type="text/javascript"))
    page.reload()
    expect(page.get_by_role("heading", name="What do you need?")).to_be_focused()
    assert choices() == tuple(kind for kind in importable_kinds() if kind != "flow")
    expect(page.get_by_label("Example").locator("optgroup")).to_have_count(len(KINDS))


def test_the_imports_questions_are_answered_by_choosing(page):
    page.get_by_role("radio", name="Lot sizes").check()
    rows = ("01/02/2026,5,Order", "03/05/2026,7,Order", "07/04/2026,1,Order", "07/04/2026,900,Invoice")
    history = "\n".join(["item,date,quantity,Document type", *(f"A,{row}" for row in rows)])
    choose_files(page, items="item,Tempo's,setup_time\nA,50,1\n", demand=history)
    press(page, "Read the files")
    for answers in (["Order", "Day first: it is 01 February 2026", "Tempo's (50)"], ["Per day"]):
        for answer in answers:
            page.locator(".question").get_by_label(answer, exact=True).check()
        look(page, "question")
        press(page, "Go on with these answers")
    expect(section(page, "How your files were read")).to_contain_text("3 rows · 2026-02-01 to 2026-05-03")


def test_a_name_that_is_taken_replaces_nothing(page, client):
    client.put("/v1/problems/Line", json={"problem": tiny()["problem"]}).raise_for_status()
    page.get_by_role("radio", name="Lot sizes").check()
    press(page, "Start an empty plant")
    page.get_by_label("Name", exact=True).fill("Line")
    press(page, "Create the plant")
    expect(page.get_by_role("alert")).to_contain_text("You already have a plant named")
    assert client.get("/v1/problems/Line").json()["version"] == 1


def test_a_saving_is_shown_only_where_the_algorithm_searches(page, client):
    for algorithm, cards in (("auto", 1), ("evaluate", 0)):
        run = client.solve(tiny(name=algorithm, algorithm={"name": algorithm}, start=lots(60, 60, 60)))
        page.goto(f"/#/runs/{run['id']}")
        expect(page.get_by_role("heading", level=1)).to_have_text(algorithm)
        expect(page.locator(".figures").first).to_be_visible()
        expect(section(page, "Saving")).to_have_count(cards)


def test_a_run_is_watched_live_and_stopped(page, client):
    run_id = client.submit(lasting(250))
    page.goto(f"/#/runs/{run_id}")
    expect(section(page, "Progress")).to_contain_text("best so far")
    expect(section(page, "Progress").locator("figure")).to_have_count(1)
    look(page, "live")
    page.get_by_role("button", name="Stop and keep the best so far").click()
    expect(rows_of(page, "Lot sizes by item")).to_have_count(3)
    assert client.run(run_id)["status"] == "cancelled"
    page.get_by_text("Advanced").click()
    press(page, "Delete this run")
    expect(page.get_by_text("No runs here yet.")).to_be_visible()


def test_runs_are_listed_and_compared(page, client):
    for name, sizes in (("Large lots", lots(60, 60, 60)), ("Tiny lots", lots(1, 1, 1))):
        unstable = client.solve(tiny(name=name, algorithm={"name": "evaluate"}, start=sizes))
    client.solve(tiny(name="Searched", budget={"evaluations": 50}))
    page.get_by_role("link", name="Runs", exact=True).click()
    for name in ("Large lots", "Searched", "Tiny lots"):
        page.get_by_label(f"Compare {name}").check()
    look(page, "list")
    page.get_by_role("button", name="Compare the ticked runs").click()
    expect(page.get_by_role("row", name="2. Searched")).to_contain_text(re.compile(r"-\d\d\.\d%"))
    look(page, "compare")
    page.goto(f"/#/runs/{unstable['id']}")
    expect(page.locator(".figures").first).to_contain_text("Unstable")
    look(page, "unstable")


@pytest.mark.parametrize("kind", KINDS)
def test_an_item_named_like_a_script_tag_stays_text(page, client, kind):
    problem = example(f"{kind}/basic")["problem"]
    text = json.dumps(problem).replace(json.dumps(problem["items"][0]["id"]), json.dumps(SCRIPT))
    run = client.solve({"name": SCRIPT, "problem": json.loads(text), "budget": {"evaluations": 10}})
    page.get_by_role("link", name="Runs", exact=True).click()
    page.get_by_role("link", name=SCRIPT).click()
    expect(page.get_by_role("heading", level=1)).to_have_text(SCRIPT)
    expect(page.locator(".folds > details").first).to_be_visible()
    page.locator(".folds > details").evaluate_all("(all) => all.forEach((each) => (each.open = true))")
    expect(page.locator(".card").get_by_text(SCRIPT).locator("visible=true").first).to_be_visible()
    assert run["id"] in page.url
    assert page.locator("main script, main img").count() == 0
    look(page, f"script-{kind}")


@pytest.mark.exhaustive
def test_every_examples_result_can_be_shown(page, client):
    for each in client.get("/v1/examples").json()["items"]:
        run = client.solve({**each["request"], "budget": {"evaluations": 5}})
        page.goto(f"/#/runs/{run['id']}")
        expect(page.get_by_role("heading", level=1)).to_have_text(each["name"])
        expect(page.locator(".figures, .problem").first).to_contain_text("Outcome")
        look(page, each["id"].replace("/", "-"))
