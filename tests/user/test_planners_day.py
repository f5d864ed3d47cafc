"""One planner's day on a plant with materials, from the morning's update to the printed list."""

import re

from playwright.sync_api import expect

from tests.questions.plants import at, item, line, order, week
from tests.user.browsing import SCRIPT, choose_files, look, press, rows_of, section
from tests.user.printing import printed_pages

PATH = "/v1/problems/Jam"


def jam_plant():
    """A mixer feeds a filler, and lids take three days to come."""
    jar = item("jar", order("SO-1", 60, 1), order("SO-2", 30, 2), components={"jam": 1, "lid": 1})
    lid = {"id": "lid", "initial_inventory": 90, "purchase": {"lead_periods": 3, "supplier": SCRIPT}}
    jam = {"id": "jam", "holding_cost": 0.01}
    machines = [line("Filler", "jar", overtime_cost=30), line("Mixer", "jam", operation={"rate": 40})]
    return week([jar, jam, lid], machines, periods=10)


def open_tab(page, name):
    page.get_by_role("navigation", name="Plant").get_by_role("link", name=name).click()


def test_from_the_mornings_update_to_the_printed_list(page, client):
    client.put(PATH, json={"problem": jam_plant()}).raise_for_status()
    monday = [
        {
            "machine": machine,
            "item": name,
            "period": 1,
            "quantity": 60,
            "start_time": at(1, "07:00"),
            "run_id": name,
        }
        for machine, name in (("Filler", "jar"), ("Mixer", "jam"))
    ]
    client.solve({"algorithm": {"name": "evaluate"}, "start": {"lots": monday}}, f"{PATH}/runs")
    assert len(client.post(f"{PATH}/releases", json={"runs": ["jar"]}).json()["items"]) == 2

    # Monday's jam was all made, but only 40 of the jars.
    page.goto("/#/plants/Jam/floor")
    for run, made in (("jam", "60"), ("jar", "40")):
        press(page, f"Confirm {run}")
        page.get_by_label("Made so far, in all").fill(made)
        press(page, "Save")
        expect(page.get_by_role("dialog")).to_have_count(0)
    expect(rows_of(page, "Dispatch list: Filler").last).to_contain_text("40 20 to go")
    expect(rows_of(page, "Dispatch list: Mixer").last).to_contain_text("Done")

    # The ERP has delivered those, and has a new order for which there are no lids.
    open_tab(page, "New exports")
    orders = "Order,Item,Due date,Quantity\nSO-1,jar,2027-03-01,20\n"
    orders += "SO-2,jar,2027-03-02,30\nSO-3,jar,2027-03-03,40\n"
    choose_files(page, demand=orders, items="Item,Stock\njar,0\njam,20\nlid,50\n")
    page.get_by_label("First day").fill("2027-03-02")
    press(page, "Read the files")
    page.get_by_label("Seconds to search").fill("3")
    press(page, "Save and solve")
    page.get_by_role("tab", name="Late orders").click()
    expect(rows_of(page, "Late orders").filter(has_text="SO-3")).to_contain_text("of 'lid' are lacking")
    look(page, "late-orders")
    runs = client.get(f"{PATH}/solution").json()["result"]["metrics"]["runs"]
    assert [runs[0][name] for name in ("run_id", "quantity", "status")] == ["jar", 20, "released"]
    assert [sum(run["quantity"] for run in runs if run["item"] == name) for name in ("jar", "jam")] == [
        90,
        70,
    ]

    open_tab(page, "Orders")
    late = section(page, "Why are orders late?").locator(".order", has_text="SO-3")
    expect(late).to_contain_text("Material")
    if (search := late.get_by_role("button", name="Look for a remedy")).count():
        search.click()
    expect(late).to_contain_text("Buy 'lid' with a lead time of")
    page.get_by_label("Its number").fill("SO-3")
    press(page, "Find")
    expect(rows_of(page, "Purchases behind it")).to_contain_text([SCRIPT])
    look(page, "orders")
    late.get_by_role("button", name="Try it").click()
    expect(rows_of(page, "Comparison").filter(has_text="Late orders").locator("td")).to_have_text(
        ["Late orders", "2", "1"]
    )
    look(page, "remedy")

    open_tab(page, "Orders")
    page.get_by_label("Quantity").fill("30")
    page.get_by_label("Wished date").fill("2027-03-04")
    page.get_by_label("Order number").fill("SO-4")
    press(page, "Ask")
    # The lids come on Friday, when SO-3 has the first four hours.
    expect(section(page, "When can we deliver?")).to_contain_text("ready by Fri 2027-03-05 13:00")
    look(page, "promise")
    page.get_by_role("button", name=re.compile("^Accept for Fri")).click()
    expect(page).to_have_url(re.compile("#/runs/"))
    assert client.get(PATH).json()["problem"]["items"][0]["demand"][-1]["firm"]

    open_tab(page, "What-ifs")
    press(page, "Rank the machines")
    expect(section(page, "Where is the bottleneck?").get_by_role("status")).not_to_be_empty()
    look(page, "bottlenecks")

    open_tab(page, "Shop floor")
    press(page, "Release these days")
    expect(page.locator(".dispatch .status.planned")).to_have_count(0)
    look(page, "floor")
    filler, mixer = printed_pages(page)
    assert re.search(
        r"Dispatch list: Filler.*Tue 2027-03-02.*jar +jar +60 +06:00 +08:00 +SO-1 +Released +40",
        filler,
        re.DOTALL,
    )
    assert ("Dispatch list: Mixer" in mixer, "Release these days" in filler) == (True, False)
