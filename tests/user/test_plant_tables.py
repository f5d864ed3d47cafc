"""Editing a plant's tables in a browser. How each cell is read is tested in tests/importing/editing."""

import json

import pytest
from lotwise.store import keys
from playwright.sync_api import expect

from tests.stack.requests import example
from tests.user.browsing import SCRIPT, cell, look, paste, press, rows_of, tab_to, type_in

PATH = "/v1/problems/Line"


@pytest.fixture
def plant(page, client):
    """A stored plant, open at its tables."""
    problem = client.put(PATH, json={"problem": example("production_plan/calendar")["problem"]}).json()[
        "problem"
    ]
    page.goto("/#/plants/Line/data")
    expect(rows_of(page, "Items").first).to_be_visible()
    return problem


def saved(page, client, version, path=PATH):
    press(page, "Save")
    expect(page.get_by_text(f"Saved as version {version}")).to_be_visible()
    return client.get(path).json()["problem"]


def test_an_empty_plant_is_filled_by_pasting(page, client):
    page.get_by_label("A schedule for my orders").check()
    press(page, "Start an empty plant")
    press(page, "Create the plant")
    cell(page, "Items", 0, "Item").click()
    paste(page, [["jam", "0", "0,02"], [SCRIPT, "1.200", "0,5"], ['"nut ""x"""', "", ""]])
    expect(rows_of(page, "Items")).to_have_count(3)
    press(page, "Rates and setups")
    press(page, "Add a row")
    expect(rows_of(page, "Rates and setups")).to_have_count(2)
    paste(
        page,
        [["Setup time (min)", "Item", "Output (per hour)"], ["1,5 h", SCRIPT, "90"], ["20", 'nut "x"', "80"]],
    )
    expect(rows_of(page, "Rates and setups")).to_have_count(3)
    press(page, "Changeovers")
    cell(page, "Changeovers", 0, "From").click()
    paste(page, [["from/to (h)", "jam", SCRIPT], ["jam", "", "2"], [SCRIPT, "x", ""]])
    expect(page.get_by_role("region", name="Changeovers")).to_contain_text("2 h")
    press(page, "Orders")
    cell(page, "Orders", 0, "Order").click()
    paste(page, [["SO-1", "JAM", "03/04/2031", "12,5"], ["SO-2", SCRIPT, "05/04/2031 14:00", "7"]])
    page.get_by_label("How are your dates written?").select_option("day_first")
    look(page, "pasted")

    problem = saved(page, client, 2, "/v1/problems/My plant")
    assert problem["items"] == [
        {
            "id": "jam",
            "initial_inventory": 0,
            "holding_cost": 0.02,
            "demand": [{"id": "SO-1", "due": "2031-04-03", "quantity": 12.5}],
        },
        {
            "id": SCRIPT,
            "initial_inventory": 1200,
            "holding_cost": 0.5,
            "demand": [{"id": "SO-2", "due": "2031-04-05T14:00:00", "quantity": 7}],
        },
        {"id": 'nut "x"'},
    ]
    [line] = problem["machines"]
    assert (list(line["operations"]), line["operations"][SCRIPT]) == (
        ["jam", SCRIPT, 'nut "x"'],
        {"rate": 90, "setup_time": 1.5},
    )
    assert (line["changeover_times"], line["forbidden_changeovers"]) == (
        {"jam": {SCRIPT: 2}},
        {SCRIPT: ["jam"]},
    )
    assert page.locator("main script, main img").count() == 0


def test_a_fault_is_marked_at_its_cell_and_mended_by_keyboard(page, client, plant):
    press(page, "Orders")
    quantity = cell(page, "Orders", 1, "Quantity")
    type_in(page, quantity, "lots")
    expect(quantity).to_have_attribute("aria-invalid", "true")
    press(page, "Items")
    press(page, "Save")
    look(page, "fault")
    page.get_by_role("alert").get_by_role("button", name="Quantity").press("Enter")
    expect(page.locator(".tabulator-tableholder")).to_be_focused()
    assert client.get(PATH).json()["version"] == 1
    page.keyboard.type("77")
    page.keyboard.press("Enter")
    expect(page.get_by_role("alert")).to_have_count(0)
    tab_to(page, "Plants", role="link")
    orders = [order for item in plant["items"] for order in item["demand"]]
    orders[1]["quantity"] = 77
    assert saved(page, client, 2) == plant


def test_deleting_can_be_undone_and_asks_before_it_takes_orders_along(page, client, plant):
    count, asked = len(plant["items"]), []
    page.on("dialog", lambda dialog: asked.append(dialog.message))
    for row, then in ((0, "Undo"), (1, None)):
        cell(page, "Items", row, "Item").click()
        press(page, "Delete the selected rows")
        expect(rows_of(page, "Items")).to_have_count(count - 1)
        if then:
            press(page, then)
            expect(rows_of(page, "Items")).to_have_count(count)
    gone = plant["items"].pop(1)["id"]
    problem = saved(page, client, 2)
    assert (problem["items"], json.dumps(gone) in json.dumps(problem)) == (plant["items"], False)
    assert [f"Deleting {gone!r} also deletes rows of Orders" in message for message in asked] == [True]


def test_unsaved_work_is_not_left_without_asking(page, plant):
    stock = cell(page, "Items", 0, "Stock at the start")
    type_in(page, stock, "31")
    page.evaluate("() => { window.confirm = () => { window.asked = true; return false; }; }")
    page.get_by_role("link", name="Runs", exact=True).click()
    page.wait_for_function("() => window.asked && location.hash === '#/plants/Line/data'")
    expect(stock).to_have_text("31")
    assert not page.evaluate("() => dispatchEvent(new Event('beforeunload', { cancelable: true }))")


def test_the_erps_newer_version_is_not_overwritten(page, client, plant):
    type_in(page, cell(page, "Items", 0, "Stock at the start"), "31")
    plant["items"][0]["demand"][0]["quantity"] = 1234
    client.put(PATH, json={"problem": plant}).raise_for_status()
    press(page, "Save")
    expect(page.get_by_role("alert")).to_contain_text("was changed elsewhere")
    expect(rows_of(page, "Changes to the data")).to_contain_text("1234")
    look(page, "conflict")
    assert client.get(PATH).json()["problem"] == plant
    press(page, "Keep both their changes and mine")
    expect(page.get_by_text("Saved as version 3")).to_be_visible()
    plant["items"][0]["initial_inventory"] = 31
    assert client.get(PATH).json()["problem"] == plant

    type_in(page, cell(page, "Items", 0, "Stock at the start"), "32")
    plant["items"][0]["initial_inventory"] = 33
    client.put(PATH, json={"problem": plant}).raise_for_status()
    press(page, "Save")
    press(page, "Keep both their changes and mine")
    expect(page.get_by_text("Choose a side for Items")).to_be_visible()
    look(page, "both-changed")
    assert client.get(PATH).json()["problem"] == plant
    expect(page.get_by_label("Theirs: 33")).not_to_be_checked()
    page.get_by_label("Mine: 32").check()
    press(page, "Keep both their changes and mine")
    expect(page.get_by_text("Saved as version 5")).to_be_visible()
    assert client.get(PATH).json()["problem"]["items"][0]["initial_inventory"] == 32


def test_a_read_only_key_sees_the_tables_and_is_offered_no_change(page, service, client, plant):
    with service.database.writing() as tx:
        key = keys.create(tx, keys.holder(tx, client.key)["tenant"], read_only=True)
    page.evaluate("(key) => sessionStorage.setItem('lotwise-key', key)", key)
    page.reload()
    expect(rows_of(page, "Items")).to_have_count(len(plant["items"]))
    for name in ("Solve", "Save", "Add a row"):
        expect(page.get_by_role("button", name=name, exact=True)).to_have_count(0)
    page.get_by_role("link", name="History").click()
    expect(page.get_by_role("button", name="Download the data")).to_be_visible()
    expect(page.get_by_role("button", name="Delete this plant")).to_have_count(0)


def test_the_tables_need_the_tenants_key(service, client):
    client.put(PATH, json={"problem": example("flow/basic")["problem"]}).raise_for_status()
    with service.tenant() as stranger:
        for method, path in (("GET", ""), ("GET", "/changes"), ("POST", "/edits")):
            url = f"/page/tables/Line{path}?version=1&since=1"
            assert [each.request(method, url).status_code for each in (client, stranger, service.client)] == [
                200,
                404,
                401,
            ]
