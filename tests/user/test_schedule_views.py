"""The schedule's views, in a browser whose own clock is far from the plant's."""

import re

import pytest
from playwright.sync_api import expect

from tests.user.browsing import SCRIPT, look, rows_of
from tests.user.printing import printed_lists, printed_pages
from tests.user.schedules import (
    PAINT_PLAN,
    cells,
    drawn,
    jam_plan,
    jam_plant,
    listed,
    middle,
    open_plan,
    open_tab,
    paint_plant,
    spot,
    texts,
)

JAM_LIST = [
    ["1.", "jam", "200", "Fri 26 Mar 07:00", "09:00", "1 h from 06:00", "SO-1"],
    ["2.", "honey", "400", "Mon 29 Mar 06:00", "10:00", "1 h from Fri 26 Mar 14:00", "Late SO-2"],
]
PAINT_LIST = [
    ["1.", "white", "20", "Sat 27 Mar 23:00", "Sun 28 Mar 01:00", "1 h from 22:00"],
    ["2.", "red", "20", "Sun 28 Mar 03:00", "05:00", "1 h from 01:00", "Late R"],
]


@pytest.fixture(autouse=True)
def far_from_the_plant(page):
    page.context.new_cdp_session(page).send(
        "Emulation.setTimezoneOverride", {"timezoneId": "Pacific/Auckland"}
    )


def shaded_hours(page, row, hours):
    """The shaded parts of a row, in hours from its left edge, if it is so many hours long."""
    shades = [box for box in drawn(page, "rect") if box["opacity"] == 0.13]
    lane = page.locator(".timeline .lane").nth(row).bounding_box()
    ends = [(box["x"], box["x"] + box["width"]) for box in shades if abs(box["y"] - lane["y"]) < 1]
    return [tuple(round((x - lane["x"]) / lane["width"] * hours) for x in pair) for pair in sorted(ends)]


def late_orders(page):
    open_tab(page, "Late orders")
    expect(rows_of(page, "Late orders").first).to_be_visible()
    # The last column gives the cause, which tests/questions checks.
    return [row[:7] for row in cells(rows_of(page, "Late orders"))]


def long_plan(lots, machines):
    """Lots of one hour, in turns of four items, of which one has a long id."""
    items = ["A-1", "B-22", "C-333", "Shampoo, anti-dandruff, 400 ml, export carton with " + "X" * 60]
    operations = {item: {"rate": 1000, "setup_time": 0.5} for item in items}
    problem = {
        "kind": "production_plan",
        "periods": lots // 4,
        "calendar": {"start": "2027-03-01T00:00"},
        "items": [{"id": item} for item in items],
        "machines": [{"id": name, "operations": operations} for name in machines],
    }
    made = [{"item": items[at % 4], "period": 1 + at // 4, "quantity": 1000 + at} for at in range(lots)]
    return problem, {"lots": [{"machine": name, **lot} for name in machines for lot in made]}


def test_a_production_plan_is_shown_by_the_plants_clock(page, client):
    open_plan(page, client, jam_plant(), jam_plan())
    page.get_by_role("application").press("ArrowRight")
    for _ in range(3):
        page.keyboard.press("+")
    assert {"Fri 26 Mar", "07:00", "jam", "200", "1 h"} <= set(texts(page))
    page.get_by_role("button", name="Whole plan").click()
    expect(page.locator(".in-sight")).to_have_text("Fri 26 Mar 00:00 to Tue 30 Mar 24:00")
    nights_and_lunches = [(0, 6), (10, 11), (15, 78), (82, 83), (87, 102), (106, 107), (111, 120)]
    assert shaded_hours(page, 1, 120) == nights_and_lunches
    late, on_time = sorted(drawn(page, "polygon"), key=middle)
    page.mouse.move(*middle(late))
    expect(page.locator(".chart-tip")).to_have_text(
        "Due Fri 26 Mar 24:00SO-2: 400 of honey, 400 late. Ready Mon 29 Mar 10:00"
    )
    assert late["fill"] != on_time["fill"]
    look(page, "schedule-machines")

    open_tab(page, "By item")
    page.get_by_label("Only items with late orders").check()
    expect(page.locator(".lane-label")).to_have_text(["honey"])
    open_tab(page, "Load")
    assert [text for text in texts(page) if "%" in text] == ["50%", "50%", "0%", "0%", "0%", "0%"]
    assert late_orders(page) == [
        ["SO-2", "honey", "Fri 26 Mar 24:00", "400", "400", "2.4 days", "Ready Mon 29 Mar 10:00"]
    ]
    page.get_by_role("button", name="honey").click()
    expect(page.locator(".stock-plot")).to_have_attribute("aria-busy", "false")
    series = page.locator(".stock-plot").evaluate(
        "(plot) => echarts.getInstanceByDom(plot).getOption().series"
    )
    assert {each["name"]: [point[1] for point in each["data"]] for each in series[:-1]} == {
        "Stock": [0, -400, -400, -400, 0, 0],
        "Safety stock": [40] * 6,
        "Made": [400],
        "Due and late": [-400],
    }
    look(page, "schedule-stock")
    assert listed(page) == JAM_LIST


def test_dated_batches_keep_the_plants_times_when_the_clocks_change(page, client):
    open_plan(page, client, paint_plant(), PAINT_PLAN)
    expect(page.locator(".in-sight")).to_have_text("Sat 27 Mar 22:00 to Sun 28 Mar 11:00")
    assert shaded_hours(page, 0, 13) == [(8, 9)]
    page.mouse.move(*middle(min(drawn(page, "polygon"), key=lambda box: box["y"])))
    expect(page.locator(".chart-tip")).to_have_text("Due Sun 28 Mar 07:00W: 20 of white")
    look(page, "schedule-items")
    assert late_orders(page) == [
        ["R", "red", "Sun 28 Mar 03:00", "20", "20", "2 h", "Ready Sun 28 Mar 05:00"]
    ]
    assert listed(page) == PAINT_LIST


def test_without_a_calendar_a_changeover_reaches_back_over_a_period_with_no_hours(page, client):
    problem = {
        "kind": "production_plan",
        "periods": 3,
        "time_unit": "week",
        "items": [{"id": "soap"}],
        "machines": [{"id": "M", "hours": [8, 0, 8], "operations": {"soap": {"rate": 1, "setup_time": 4}}}],
    }
    open_plan(page, client, problem, {"lots": [{"machine": "M", "item": "soap", "period": 3, "quantity": 6}]})
    assert {"Week", "1", "2", "3"} <= set(texts(page))
    assert shaded_hours(page, 0, 24) == [(8, 16)]
    lane = page.locator(".timeline .lane").bounding_box()
    bars = [box for box in drawn(page, "rect") if lane["y"] + 1 < box["y"] < lane["y"] + lane["height"]]
    hours = [
        [round((x - lane["x"]) / lane["width"] * 24) for x in (b["x"], b["x"] + b["width"])] for b in bars
    ]
    assert sorted(hours) == [[4, 8], [16, 22]]
    assert listed(page) == [["1.", "soap", "6", "Week 3", "6 h", "4 h"]]


def test_a_plan_by_periods_is_listed_lot_by_lot_and_a_warning_in_the_pages_words(page, client):
    items = [{"id": name, "backorder_cost": 1} for name in ("max_lot", "resin")]
    items[0]["demand"] = [{"period": 2, "quantity": 1200}]
    operations = {item["id"]: {"rate": 100, "setup_time": 0.5} for item in items}
    problem = {
        "kind": "production_plan",
        "periods": 4,
        "runs_span_periods": False,
        "items": items,
        "machines": [{"id": "L", "hours": 8, "operations": operations}],
    }
    made = [("max_lot", 1, 333.25), ("max_lot", 2, 666.75), ("resin", 3, 2.25), ("resin", 4, 2.75)]
    plan = [dict(zip(("item", "period", "quantity"), lot, strict=True), machine="L") for lot in made]
    open_plan(page, client, problem, {"lots": plan})
    assert [row[2] for row in listed(page)] == ["333.25", "666.75", "2.25", "2.75"]
    warning = page.locator(".warning", has_text="200 units of 'max_lot' still owed")
    expect(warning.locator("em")).to_have_text(["Backorder cost", "Late orders", "Lost sale cost"])


def test_a_long_plan_opens_readable_and_prints_whole(page, client):
    open_plan(page, client, *long_plan(120, ["Line 1", "Line 2"]))
    in_sight = page.locator(".in-sight")
    opening = in_sight.inner_text()
    assert {"A-1", "B-22", "C-333"} <= set(texts(page))
    page.mouse.move(*spot(page, "A-1"))
    scrolled = page.evaluate("() => scrollY")
    page.mouse.wheel(0, -20)
    page.wait_for_function("(before) => scrollY < before", arg=scrolled)
    expect(in_sight).to_have_text(opening)
    page.keyboard.down("Control")
    page.mouse.wheel(0, 500)
    page.keyboard.up("Control")
    expect(in_sight).not_to_have_text(opening)
    page.get_by_role("button", name="Whole plan").click()
    page.get_by_role("button", name="Zoom in").click()
    page.get_by_role("button", name="Later").click()
    expect(in_sight).to_have_text("Tue 16 Mar 00:00 to Tue 30 Mar 24:00")

    after_the_page = printed_lists(page)
    open_tab(page, "Shop-floor list")
    lists, sheets = printed_lists(page), printed_pages(page)
    assert list(map(len, lists.values())) == list(map(len, after_the_page.values()))
    assert list(lists) == ["Line 1", "Line 2"]
    for rows in lists.values():
        assert [re.search(r"1,\d{3}", row)[0] for row in rows] == [f"{1000 + at:,}" for at in range(120)]
    assert len(sheets) > 2
    assert all("Shop-floor list: Line" in sheet for sheet in sheets)
    assert "".join(sheets).count("X") == 60 * 60
    look(page, "schedule-list")

    page.evaluate("() => { window.print = () => {}; }")
    page.get_by_label("Machine").select_option("Line 2")
    page.get_by_role("button", name="Print this machine").click()
    assert list(printed_lists(page)) == ["Line 2"]


def test_markup_and_template_syntax_in_an_id_stay_text(page, client):
    name = "{a|b} {c}" + SCRIPT
    open_plan(page, client, jam_plant(name), jam_plan(name))
    for _ in range(2):
        page.get_by_role("application").press("ArrowLeft")
        page.get_by_role("application").press("+")
    assert name.replace(" ", "") in "".join(texts(page)).replace(" ", "")
    page.mouse.move(*spot(page, "200"))
    expect(page.locator(".chart-tip strong")).to_have_text(f"200 of {name}")
    assert listed(page)[0][1] == name
    assert page.locator("main script, main img").count() == 0
