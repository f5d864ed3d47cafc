"""The views of a schedule, on a drawn plant of 150 items and on those of the shared data."""

import json
import re
from collections.abc import Iterator

from tests.stack.service import Client

from ..production_plan.plants import LINES, Problem, drawn_plant, plant
from .measure import View

_CASES = LINES.parents[1] / "cases" / "plants"
_SHARED_PLANTS = ("dated-hours", "dated-quarter-hours", "dated-eight-weeks", "plan-order-book")
_TABS = {
    "By machine": ".timeline",
    "By item": ".timeline",
    "Load": ".timeline",
    "Stock": ".tabulator-row",
    "Late orders": ":is(.tabulator-row, p)",
    "Shop-floor list": ".floor-list",
}


def _with_shifts_and_long_ids(problem: Problem) -> Problem:
    weekdays = ["mon", "tue", "wed", "thu", "fri"]
    problem["calendar"] = {
        "start": "2027-03-01T00:00",
        "period": "week",
        "time_zone": "Europe/Berlin",
        "shifts": [{"days": weekdays, "start": "00:00", "end": "24:00"}],
    }
    for number, order in enumerate(order for item in problem["items"] for order in item["demand"]):
        order["id"] = f"SO-{10_000 + number}"
    renamed: Problem = json.loads(
        re.sub(r"item-(\d*7)\b", r"Shampoo, anti-dandruff, 400 ml, export carton \1", json.dumps(problem))
    )
    return renamed


def plants() -> Iterator[tuple[str, Problem]]:
    yield "150 items", _with_shifts_and_long_ids(drawn_plant(150, 8, 13))
    for name, source in (
        ("care-P7", "care-P7"),
        *((name, f"{_CASES / name}.json") for name in _SHARED_PLANTS),
    ):
        if problem := plant(source):
            yield name, problem


def views(client: Client) -> Iterator[View]:
    for name, problem in plants():
        run = client.solve({"name": name, "problem": problem, "budget": {"seconds": 3}})["id"]
        address, paths = f"#/runs/{run}", (f"v1/runs/{run}", f"v1/runs/{run}/request")
        yield View(f"{name}: whole page", address, paths, ".timeline")
        for tab, ready in _TABS.items():
            yield View(f"{name}: {tab}", address, paths, f".schedule [aria-label='{tab}'] {ready}", tab)
