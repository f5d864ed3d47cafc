"""Moving and pinning lots on the page."""

import re

from playwright.sync_api import expect

from tests.user.browsing import look, tab_to
from tests.user.schedules import (
    PAINT_PLAN,
    jam_plan,
    jam_plant,
    listed,
    middle,
    open_plan,
    open_tab,
    paint_plant,
    spot,
)


def drag(page, text, row, right=0):
    """Takes the lot with this label to a row, and holds it there."""
    x, y = spot(page, text)
    page.mouse.move(x, y)
    page.mouse.down()
    page.mouse.move(x + right, middle(page.locator(".timeline .lane").nth(row).bounding_box())[1], steps=2)


def press(page, *keys):
    for key in keys:
        page.keyboard.press(key)


def next_run(page, client, old, button):
    """The request and the result of the run that a button starts."""
    page.get_by_role("button", name=button).click()
    page.wait_for_url(lambda url: old["id"] not in url)
    run = client.ended(re.search(r"runs/(\w+)", page.url)[1])
    expect(page.locator(".schedule .plot")).to_have_attribute("aria-busy", "false")
    return client.get(f"/v1/runs/{run['id']}/request").json(), run["result"]


def test_a_dragged_lot_is_costed_and_can_be_taken_back_or_kept(page, client):
    run = open_plan(page, client, jam_plant(), jam_plan())
    verdict, chosen = page.locator(".verdict"), page.locator(".lot-panel")
    page.get_by_role("button", name="Whole plan").click()
    drag(page, "honey", row=2)
    expect(page.locator(".ghost")).to_have_text("L2 cannot make honey")
    page.mouse.up()
    expect(page.get_by_role("button", name="Undo", exact=True)).to_be_hidden()

    day = page.locator(".timeline .lane").first.bounding_box()["width"] / 5
    drag(page, "jam", row=2, right=3 * day)
    with page.expect_request("**/v1/runs?webhooks=false"):
        page.mouse.up()
    expect(verdict).to_contain_text("It costs 60 less (7.9%): 700 against 760. Holding \N{MINUS SIGN}60.")
    expect(chosen).to_contain_text("200 of jam · On L2 · Mon 29 Mar 07:00 to 09:00")
    look(page, "schedule-moved")
    page.get_by_role("button", name="Undo", exact=True).click()
    expect(chosen).to_contain_text("On L1 · Fri 26 Mar 07:00")
    expect(page.locator(".pins")).to_be_hidden()

    drag(page, "honey", row=1, right=-3.2 * day)
    expect(page.locator(".ghost")).to_have_text(re.compile(r"^Fri 26 Mar from 0[0-5]:\d\d, before jam$"))
    page.mouse.up()
    expect(verdict).to_contain_text("160 against 760. Backorder \N{MINUS SIGN}600. Late orders: 0, from 1.")
    assert [each["id"] for each in client.get("/v1/runs").json()["items"]] == [run["id"]]
    with page.expect_event("dialog") as leaving:
        page.evaluate("() => setTimeout(() => (location.hash = '#/runs'))")
    assert "not saved" in leaving.value.message
    page.go_back()
    expect(page.locator(".schedule .plot")).to_have_attribute("aria-busy", "false")
    page.get_by_role("application").press("ArrowRight")
    page.get_by_role("combobox", name="Machine").select_option("L2")
    page.get_by_role("button", name="Move").click()
    request, kept = next_run(page, client, run, "Keep as it is")
    jam = jam_plan()["lots"][0]
    assert [(lot["machine"], lot["item"], lot["start_time"][5:16]) for lot in kept["metrics"]["lots"]] == [
        ("L1", "honey", "03-29T06:00"),
        ("L2", "jam", "03-26T07:00"),
    ]
    assert request["problem"]["pinned_lots"] == [{**jam, "machine": "L2"}, {**jam, "quantity": 0}]


def test_the_keyboard_moves_a_lot_into_a_fault_and_solves_around_a_pin(page, client):
    run = open_plan(page, client, jam_plant(), jam_plan(), stored_as="kitchen")
    page.get_by_role("application").focus()
    press(page, "ArrowRight", "Enter", "Tab", "End")
    page.get_by_label("Quantity").press("Enter")
    expect(page.get_by_role("list", name="Broken rules")).to_have_text(
        re.compile(r"^A firm order is late: .*“jam”")
    )
    expect(page.get_by_role("button", name="Keep as it is")).to_be_hidden()
    expect(page.get_by_label("Quantity")).to_be_focused()
    page.get_by_label("Quantity").fill("1e30")
    press(page, "Enter")
    expect(page.locator(".verdict").get_by_role("alert")).to_contain_text("quantity")
    expect(page.get_by_label("Quantity")).to_have_value("1e30")
    tab_to(page, "Undo")
    press(page, "Enter")
    expect(page.get_by_role("application")).to_be_focused()
    press(page, "p")
    _, result = next_run(page, client, run, "Solve the rest again")
    pin = jam_plan()["lots"][0]
    assert client.get("/v1/problems/kitchen").json()["problem"]["pinned_lots"] == [pin]
    assert any(pin.items() <= lot.items() for lot in result["solution"]["lots"])
    assert result["objective"]["value"] == 160

    page.get_by_text("1 pin").click()
    expect(page.locator(".pins li")).to_have_text("200 of jam on L1, Fri 26 Mar Unpin")
    page.get_by_role("button", name="Unpin all").click()
    request, result = next_run(page, client, {"id": page.url.split("/")[-1]}, "Solve the rest again")
    assert (request["problem"].get("pinned_lots", []), result["objective"]["value"]) == ([], 100)


def test_dated_batches_make_room_for_a_moved_one_which_stays_pinned(page, client):
    problem = paint_plant()
    problem["items"][1]["max_lot"] = 20
    run = open_plan(page, client, problem, PAINT_PLAN)
    page.get_by_role("application").focus()
    press(page, "ArrowRight", "ArrowDown")
    page.get_by_label("Place").select_option(label="Before white, Sat 27 Mar 23:00")
    page.get_by_role("button", name="Move").click()
    expect(page.locator(".verdict")).to_contain_text("Lateness \N{MINUS SIGN}40. Late orders: 0, from 1.")
    assert [row[1:4] for row in listed(page)] == [
        ["red", "20", "Sat 27 Mar 23:00"],
        ["white", "20", "Sun 28 Mar 03:00"],
    ]

    open_tab(page, "By machine")
    page.get_by_label("Quantity").fill("50")
    press(page, "Enter")
    expect(page.get_by_role("list", name="Broken rules").get_by_role("listitem")).to_have_text(
        [
            re.compile(r"^A lot size is not allowed: .*“red”.* makes 50 units, above largest lot \(20\)"),
            re.compile(r"^A firm order is late: “white” is 20 unit"),
        ]
    )
    page.get_by_role("button", name="Undo", exact=True).press("Control+z")
    hour = page.locator(".timeline .lane").first.bounding_box()["width"] / 13
    drag(page, "white", row=1, right=hour)
    page.mouse.up()
    expect(page.locator(".lot-panel")).to_contain_text("20 of white · Sun 28 Mar 04:00 to 06:00")

    _, result = next_run(page, client, run, "Solve the rest again")
    batches = result["metrics"]["batches"]
    assert [(each["item"], each["start"], each["pinned"]) for each in batches] == [
        ("red", 2, True),
        ("white", 6, True),
    ]
    page.get_by_role("application").press("ArrowRight")
    page.get_by_role("application").press("p")
    expect(page.get_by_text("1 pin")).to_be_visible()


def test_a_pin_alone_can_be_kept(page, client):
    run = open_plan(page, client, jam_plant(), jam_plan(), stored_as="kitchen")
    page.get_by_role("application").press("ArrowRight")
    page.get_by_role("application").press("p")
    _, kept = next_run(page, client, run, "Keep as it is")
    assert kept["objective"] == run["result"]["objective"]
    assert len(client.get("/v1/problems/kitchen").json()["problem"]["pinned_lots"]) == 1
