"""Helpers for tests in a browser. Set LOTWISE_SCREENSHOTS to a folder to keep a picture of each view."""

import os
import re
from pathlib import Path

import pytest

SCRIPT = "<script>alert(1)</script><img src=x onerror=alert(2)>"
WIDE, NARROW = {"width": 1200, "height": 800}, {"width": 360, "height": 700}

# The page offers only seconds, with which a result depends on how busy the machine is. So each second that it
# asks for becomes 50 evaluations. A repeat keeps its seconds, and so does a budget that is to be refused.
COUNT_BUDGETS = """{
  const send = fetch;
  const counted = (name, value) => name === "budget" && value?.seconds <= 60 && !value.evaluations
    ? { evaluations: Math.ceil(50 * value.seconds), seconds: 100 } : value;
  window.fetch = (path, init) => {
    const searches = init?.body?.includes?.('"budget":') && !path.includes("schedules");
    return send(path, searches ? { ...init, body: JSON.stringify(JSON.parse(init.body, counted)) } : init);
  };
}"""


def look(page, name):
    """The view must fit a phone, and every chart must have been drawn with real coordinates."""
    for label, size in (("narrow", NARROW), ("wide", WIDE)):
        page.set_viewport_size(size)
        page.evaluate("() => new Promise((done) => requestAnimationFrame(() => requestAnimationFrame(done)))")
        assert page.evaluate("() => document.documentElement.scrollWidth") <= size["width"]
        assert not re.search(r"NaN|undefined|\[object ", page.locator("main").inner_html())
        if folder := os.environ.get("LOTWISE_SCREENSHOTS"):
            page.screenshot(path=Path(folder, f"{name}-{label}.png"), full_page=True)


def tab_to(page, name, role="button"):
    target = page.get_by_role(role, name=name, exact=True)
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


def press(page, name):
    page.get_by_role("button", name=name, exact=True).click()


def choose_files(page, **texts):
    """By the import's field."""
    for name, text in texts.items():
        file = {"name": f"{name}.csv", "mimeType": "text/csv", "buffer": text.encode()}
        page.locator(f"input[name={name}]").set_input_files(file)


def cell(page, table, row, title):
    """Of a Tabulator, by the row's position among those in view and the column's title."""
    region = page.get_by_role("region", name=table, exact=True)
    header = region.locator(".tabulator-col", has=page.get_by_role("button", name=title, exact=True))
    return (
        rows_of(page, table).nth(row).locator(f"[tabulator-field={header.get_attribute('tabulator-field')}]")
    )


def type_in(page, target, text):
    target.click()
    page.keyboard.type(text)
    page.keyboard.press("Enter")


def paste(page, rows):
    """Through the browser's clipboard, as a spreadsheet writes it."""
    page.context.grant_permissions(["clipboard-read", "clipboard-write"])
    page.evaluate(
        "(text) => navigator.clipboard.writeText(text)", "".join("\t".join(row) + "\r\n" for row in rows)
    )
    page.keyboard.press("ControlOrMeta+v")
