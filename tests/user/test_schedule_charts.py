"""The general charts, which every kind of problem uses."""

import pytest
from playwright.sync_api import expect

from tests.user.browsing import NARROW, SCRIPT

LONG_ID = "{a|b} " + SCRIPT + "W" * 80
SHOW = """async ([name, options]) => {
  const charts = await import("./page/charts.js");
  document.querySelector("main").replaceChildren(charts[name](options));
}"""


def show_chart(page, name, **options):
    page.evaluate(SHOW, [name, {"description": "A chart", "xTitle": "Units", **options}])
    expect(page.get_by_role("img", name="A chart")).to_have_attribute("aria-busy", "false")


def test_charts_are_drawn_to_scale_with_whole_labels_by_a_library_that_is_loaded_on_demand(page):
    assert page.evaluate("() => typeof echarts") == "undefined"
    page.set_viewport_size(NARROW)
    rows = [
        {"label": label, "bars": [{"from": 10, "to": to, "style": "c0", "title": f"Up to {to}"}]}
        for label, to in ((LONG_ID, 20), ("B", 40))
    ]
    show_chart(page, "rowChart", rows=rows, xDomain=[0, 40])
    label, lane = page.get_by_text(LONG_ID), page.locator(".lane").first.bounding_box()
    assert label.evaluate("(label) => label.scrollWidth <= label.clientWidth")
    bars = [each.bounding_box() for each in page.locator(".plot path[fill^='rgb(']").all()]
    assert [bar["width"] / lane["width"] for bar in bars] == pytest.approx([1 / 4, 3 / 4], abs=0.01)
    assert lane["y"] < bars[0]["y"] < lane["y"] + lane["height"] < bars[1]["y"]
    page.mouse.move(bars[0]["x"] + 5, bars[0]["y"] + 5)
    expect(page.locator(".chart-tip")).to_have_text(f"{LONG_ID}Up to 20")

    series = [{"name": LONG_ID, "style": "c0", "points": [[0, 1], [1, 5], [2, 3]]}]
    show_chart(page, "lineChart", series=series, yTitle="Cost")
    page.get_by_role("img", name="A chart").hover()
    expect(page.locator(".chart-tip")).to_have_text(f"Units: 1{LONG_ID}: 5")
    assert page.locator("main script, main img").count() == 0
