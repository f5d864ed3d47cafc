"""How long a view of the page takes to draw, and the browser to fetch and parse the same JSON."""

from collections.abc import Sequence
from dataclasses import dataclass

from playwright.sync_api import Page


@dataclass(frozen=True)
class View:
    name: str
    address: str
    """Such as "#/runs/ID"."""
    paths: Sequence[str]
    """Of the JSON that it shows, such as "v1/runs/ID"."""
    ready: str
    """A CSS selector that matches once it is there. Its charts are waited for too."""
    click: str | None = None
    """The text of a tab or button. The time then counts from the click, and else from the page's request."""


_UNTIL_DRAWN = """async ({ ready, click }) => {
  const frame = () => new Promise(requestAnimationFrame);
  const began = click ? performance.now() : 0;
  if (click) [...document.querySelectorAll("main :is(a, button, summary)")]
    .find((each) => each.textContent.startsWith(click)).click();
  const isBusy = () => [...document.querySelectorAll(".plot[aria-busy=true]")]
    .some((plot) => plot.checkVisibility());
  while (!document.querySelector(ready) || isBusy()) {
    if (performance.now() > began + 60000) throw new Error(`${ready} never appeared`);
    await frame();
  }
  // A canvas is painted in the next frame, and is on the screen by the one after.
  await frame();
  await frame();
  return performance.now() - began;
}"""

_FETCH = """async (paths) => {
  const began = performance.now();
  const headers = { Authorization: `Bearer ${sessionStorage.getItem("lotwise-key")}` };
  await Promise.all(paths.map(async (path) => (await fetch(path, { headers })).json()));
  return performance.now() - began;
}"""


def drawing_milliseconds(page: Page, view: View) -> float:
    page.goto("about:blank")
    page.goto(f"/{view.address}", wait_until="commit")
    if view.click:
        page.locator("main").get_by_text(view.click).first.wait_for()
        page.wait_for_load_state("networkidle")
    return float(page.evaluate(_UNTIL_DRAWN, {"ready": view.ready, "click": view.click}))


def fetching_milliseconds(page: Page, view: View) -> float:
    return float(page.evaluate(_FETCH, list(view.paths)))
