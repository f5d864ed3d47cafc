"""A plant on its second day, in a browser."""

import pytest
from playwright.sync_api import expect

from tests.revising.plants import of_item, order, orders_of, pin, plant, starting
from tests.user.browsing import cell, choose_files, look, paste, press, rows_of, section, type_in
from tests.user.schedules import jam_plan, jam_plant, open_plan, spot

pytestmark = pytest.mark.slow

PATH, ADDRESS = "/v1/problems/Line", "/#/plants/Line"
QUICK = {"budget": {"evaluations": 20}}


@pytest.fixture
def open_tables(page, client):
    def open_(table, problem=None):
        client.put(PATH, json={"problem": problem or plant()}).raise_for_status()
        page.goto(f"{ADDRESS}/data")
        press(page, table)
        expect(rows_of(page, table).first).to_be_visible()

    return open_


def latest(client):
    return client.get(PATH).json()["problem"]


def patch(client, changes):
    client.patch(PATH, json={"problem": changes}).raise_for_status()


def save(page, version, button="Save"):
    press(page, button)
    expect(page.get_by_text(f"Saved as version {version}")).to_be_visible()


def delete_row(page, table, row, title):
    cell(page, table, row, title).click()
    press(page, "Delete the selected rows")


def test_pins_are_in_a_table_and_what_changed_says_which_is_past(page, client, open_tables):
    open_tables("Pins", plant(pinned_lots=[pin("white", 1), pin("white", 4)]))
    expect(cell(page, "Pins", 1, "Day")).to_have_text("2027-03-04")
    client.solve(QUICK, f"{PATH}/runs")
    patch(client, starting(2))
    client.solve(QUICK, f"{PATH}/runs")
    page.get_by_role("link", name="Result").click()
    changes = section(page, "What changed")
    expect(changes).to_contain_text("Mon 2027-03-01, white on L1: the pin of 50 is past")
    look(page, "what-changed")
    now = changes.get_by_role("button", name="Now").first.bounding_box()
    assert now["x"] + now["width"] < page.viewport_size["width"]

    patch(client, of_item("red", backorder_cost=None, demand=[order("huge", 3, 10**6)]))
    page.goto(f"/#/runs/{client.solve(QUICK, f'{PATH}/runs')['id']}")
    expect(changes).to_contain_text("This result is not in force.")
    page.get_by_role("link", name="History").click()
    expect(rows_of(page, "Runs")).to_contain_text(["infeasible", "in force, but outdated", "outdated"])


def test_names_pass_from_one_machine_to_the_next_with_the_plan_in_force(page, client, open_tables):
    open_tables("Machines")
    before = client.solve(QUICK, f"{PATH}/runs")["result"]["solution"]["lots"]
    type_in(page, cell(page, "Machines", 0, "Machine"), "L2")
    type_in(page, cell(page, "Machines", 1, "Machine"), "L3")
    patch(client, of_item("red", initial_inventory=7))
    press(page, "Save")
    save(page, 3, "Keep both their changes and mine")
    expected = [
        machine | {"id": name} for machine, name in zip(plant()["machines"], ("L2", "L3"), strict=True)
    ]
    assert (latest(client)["machines"], latest(client)["items"][1]["initial_inventory"]) == (expected, 7)
    after = client.get(f"{PATH}/solution").json()["result"]["solution"]["lots"]
    assert [lot["machine"] for lot in after] == [{"L1": "L2", "L2": "L3"}[lot["machine"]] for lot in before]


@pytest.mark.parametrize("lost", ["**/save?*", "**/page/tables/Line?*"])
def test_saving_again_after_a_lost_reply_deletes_no_second_order(page, client, open_tables, lost):
    open_tables("Orders")
    delete_row(page, "Orders", 0, "Order")
    page.route(lost, lambda route: (route.fetch(), route.fulfill(status=408)), times=1)
    press(page, "Save")
    expect(page.get_by_role("alert")).to_be_visible()
    save(page, 2)
    assert orders_of(latest(client)) == [each for each in orders_of(plant()) if each[1] != "SO-1"]


def test_keys_land_in_their_cells_while_the_browser_is_too_busy_for_timeouts(page, client, open_tables):
    open_tables("Orders")
    cell(page, "Orders", 0, "Quantity").click()
    page.evaluate("() => { window.usual = setTimeout; window.setTimeout = () => 0; }")
    page.keyboard.type("11\n12\n13\n")
    page.evaluate("() => { window.setTimeout = window.usual; }")
    save(page, 2)
    assert [
        (each["id"], each["quantity"]) for item in latest(client)["items"] for each in item["demand"]
    ] == [
        ("SO-1", 11),
        ("SO-2", 12),
        ("SO-3", 13),
        ("SO-3", 100),
    ]


def test_a_shorter_list_replaces_the_table_and_a_number_used_twice_is_confirmed(page, client, open_tables):
    open_tables("Orders")
    asked = []
    page.on("dialog", lambda dialog: asked.append(dialog.message))
    cell(page, "Orders", 0, "Order").click()
    paste(page, [["N-1", "red", "2027-03-05", "5"], ["N-1", "red", "2027-03-08", "6"]])
    expect(rows_of(page, "Orders")).to_have_count(2)
    save(page, 2)
    assert ("Delete the 2 rows below" in asked[0], "'N-1' stands in another row" in asked[1]) == (True, True)
    patch(client, of_item("red", demand=[order("N-1", 8, 7)]))
    assert orders_of(latest(client)) == [("red", "N-1", "2027-03-05", 5), ("red", "N-1", "2027-03-08", 7)]


def test_an_open_tab_cannot_edit_a_new_plant_of_the_same_name(page, client, open_tables):
    open_tables("Items")
    client.delete(PATH)
    other = client.put(PATH, json={"problem": plant(items=plant()["items"][::-1])}).json()["problem"]
    type_in(page, cell(page, "Items", 0, "Stock at the start"), "31")
    press(page, "Save")
    expect(page.get_by_role("alert").first).to_contain_text("deleted and made again")
    assert latest(client) == other


def test_new_exports_show_their_differences_and_ask_where_both_changed(page, client):
    client.put(PATH, json={"problem": plant()})
    patch(client, of_item("white", holding_cost=9, demand=[{"id": "SO-2", "quantity": 210}]))
    patch(client, {"pinned_lots": [pin("red", 4)]})
    page.goto(ADDRESS)
    page.get_by_role("link", name="New exports").click()
    choose_files(
        page, demand="Order,Item,Due date,Quantity\nSO-2,white,2027-03-09,250\nSO-9,red,2027-03-10,5\n"
    )
    page.get_by_label("First day").fill("2027-03-02")
    press(page, "Read the files")
    expect(page.get_by_role("region", name="What the files change")).to_contain_text("SO-1")
    look(page, "new-exports")
    assert client.get(PATH).json()["version"] == 3
    page.get_by_role("group", name="Orders · SO-2 · white · Quantity").get_by_label("The files: 250").check()
    save(page, 4)
    problem = latest(client)
    assert orders_of(problem) == [("red", "SO-9", "2027-03-10", 5), ("white", "SO-2", "2027-03-09", 250)]
    assert (problem["items"][0]["holding_cost"], problem["pinned_lots"]) == (9, [pin("red", 3)])


def test_the_workbook_comes_back_without_taking_the_erp_s_new_order_and_no_empty_plant_wipes_it(page, client):
    client.put(PATH, json={"problem": plant()})
    page.goto(f"{ADDRESS}/history")
    with page.expect_download() as download:
        press(page, "Download the data as a workbook")
    assert download.value.suggested_filename == "lotwise-Line-version-1.xlsx"
    patch(client, of_item("red", demand=[order("rush", 2, 5)]))
    before = latest(client)
    page.get_by_role("link", name="New exports").click()
    page.locator("input[name=items]").set_input_files(download.value.path())
    press(page, "Read the files")
    expect(page.get_by_role("heading", name="Nothing changes")).to_be_visible()
    save(page, 2)
    page.get_by_role("link", name="Start", exact=True).click()
    press(page, "Start an empty plant")
    page.get_by_label("Name", exact=True).fill("Line")
    press(page, "Create the plant")
    expect(page.get_by_role("alert")).to_have_text(
        "You already have a plant named “Line”. Choose another name."
    )
    assert latest(client) == before


def test_a_version_is_compared_and_restored(page, client):
    first = client.put(PATH, json={"problem": plant(frozen_periods=2)}).json()["problem"]
    patch(client, of_item("red", initial_inventory=77))
    client.post(f"{PATH}/rename", json={"items": {"red": "ruby"}})
    page.goto(f"{ADDRESS}/history")
    expect(rows_of(page, "Versions")).to_contain_text(["A rename", "An update", "Stored whole"])
    press(page, "Version 2")
    expect(rows_of(page, "What version 2 changed")).to_contain_text("77")
    look(page, "versions")
    press(page, "Version 1")
    expect(rows_of(page, "What restoring would change")).to_contain_text(["Renamed", "77"])
    save(page, 4, "Restore version 1")
    assert latest(client) == first
    page.get_by_label("Seconds to search").fill("1e13")
    press(page, "Solve")
    expect(page.get_by_role("alert")).to_contain_text("Budget · seconds: must be less")


def test_a_line_keeps_its_minutes_and_a_new_item_gets_its_row_of_rates(page, client):
    page.get_by_role("radio", name="Lot sizes").check()
    press(page, "Start an empty plant")
    press(page, "Create the plant")
    cell(page, "Items", 0, "Item").click()
    paste(page, [["A", "100"], ["B", "100"]])
    expect(page.get_by_role("alert")).to_contain_text("Rates and setups · B · Line 1")
    press(page, "Rates and setups (has faults)")
    cell(page, "Rates and setups", 0, "Output (per hour)").click()
    paste(page, [["60", "45"], ["60", "45"]])
    press(page, "Settings")
    page.get_by_label("Working hours in a day").fill("8")
    save(page, 2)
    press(page, "Rates and setups")
    expect(cell(page, "Rates and setups", 1, "Output (per hour)")).to_have_text("60")
    [line] = client.get("/v1/problems/My plant").json()["problem"]["machines"]
    assert line["operations"] == {name: {"rate": 480, "setup_time": 45 / 480} for name in "AB"}


def test_an_impossible_pin_is_not_stored_and_solving_asks_before_it_discards_moves(page, client):
    run = open_plan(page, client, jam_plant(), jam_plan(), stored_as="Line")
    page.get_by_role("button", name="Whole plan").click()
    page.mouse.click(*spot(page, "jam"))
    page.locator(".lot-panel").get_by_label("Quantity").fill("5000")
    page.locator(".lot-panel").get_by_label("Quantity").press("Enter")
    expect(page.locator(".verdict")).to_contain_text("This plan breaks")
    page.evaluate(
        "() => { window.usual = confirm; window.confirm = () => { window.asked = true; return false; }; }"
    )
    press(page, "Solve again")
    page.wait_for_function("() => window.asked")
    page.evaluate("() => { window.confirm = window.usual; }")
    page.get_by_role("button", name="Solve the rest again").click()
    expect(page.get_by_text("its pins were not stored").first).to_be_visible()
    runs = client.get("/v1/runs?problem_id=Line").json()["items"]
    assert ([each["in_force"] for each in runs], runs[1]["id"]) == ([False, True], run["id"])
    assert "pinned_lots" not in latest(client)
