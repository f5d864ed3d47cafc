"""Helpers for tests in a browser. Set LOTWISE_SCREENSHOTS to a folder to keep a picture of each view."""

import os
import re
from pathlib import Path

import pytest

SCRIPT = "<script>alert(1)</script><img src=x onerror=alert(2)>"
WIDE, NARROW = {"width": 1200, "height": 800}, {"width": 360, "height": 700}


def look(page, name):
    """The view must fit a phone, and every chart must have been drawn with real coordinates."""
    for label, size in (("narrow", NARROW), ("wide", WIDE)):
        page.set_viewport_size(size)
        page.evaluate("() => new Promise((done) => requestAnimationFrame(() => requestAnimationFrame(done)))")
        assert page.evaluate("() => document.documentElement.scrollWidth") <= size["width"]
        assert not re.search(r"NaN|undefined|\[object ", page.locator("main").inner_html())
        if folder := os.environ.get("LOTWISE_SCREENSHOTS"):
            page.screenshot(path=Path(folder, f"{name}-{label}.png"), full_page=True)


def tab_to(page, name):
    target = page.get_by_role("button", name=name, exact=True)
    for _ in range(40):
        if target.evaluate("(element) => element === document.activeElement"):
            return
        page.keyboard.press("Tab")
    pytest.fail(f"Tab never reaches {name!r}")


def section(page, heading):
    return page.locator("section", has=page.get_by_role("heading", name=heading, exact=True))


def rows_of(page, label):
    """The rows of a table that are in view, whether it is plain or a Tabulator."""
    return page.get_by_role("region", name=label, exact=True).locator("tbody tr, .tabulator-row")
