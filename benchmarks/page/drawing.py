"""The time that each view of the page takes to draw, beside fetching and parsing its JSON.

Each module `views_NAME.py` in this folder has `views(client)`, which stores what it needs and yields `View`s.
"""

import argparse
import importlib
import json
import shutil
from pathlib import Path
from statistics import median

from playwright.sync_api import sync_playwright
from tabulate import tabulate

from ..service.harness import running
from .measure import drawing_milliseconds, fetching_milliseconds

GROUPS = sorted(path.stem.removeprefix("views_") for path in Path(__file__).parent.glob("views_*.py"))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("groups", nargs="*", default=GROUPS, help=f"any of {', '.join(GROUPS)}")
    parser.add_argument("--repeats", type=int, default=3)
    options = parser.parse_args()
    rows = []
    with running("embedded") as service, service.tenant() as client, sync_playwright() as playwright:
        modules = (importlib.import_module(f".views_{group}", __package__) for group in options.groups)
        # All solving ends before any timing begins.
        views = [view for module in modules for view in module.views(client)]
        chromium = shutil.which("chromium")
        browser = playwright.chromium.launch(executable_path=chromium, args=["--no-proxy-server"])
        page = browser.new_page(base_url=service.url, viewport={"width": 1200, "height": 800})
        page.goto("/")
        page.evaluate(f"sessionStorage.setItem('lotwise-key', {json.dumps(client.key)})")
        for view in views:
            drawn = [drawing_milliseconds(page, view) for _ in range(options.repeats)]
            fetched = median(fetching_milliseconds(page, view) for _ in range(options.repeats))
            rows.append([view.name, median(drawn), max(drawn), fetched, median(drawn) / fetched])
    headers = ["View", "Median ms", "Slowest ms", "Fetch and parse ms", "Ratio"]
    print(tabulate(rows, headers, "github", floatfmt=("", ".0f", ".0f", ".0f", ".1f")))


if __name__ == "__main__":
    main()
