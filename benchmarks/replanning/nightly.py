"""Nights in a row on a dated plant: the plan carried over by the clock, against one made afresh.

Each night the start moves a day, the stocks follow the plan, and the day's orders come again at the end.
Both plans are for the same problem, and both are compared with the plan that was in force.
"""

import argparse
import json
import random
from datetime import timedelta
from pathlib import Path
from typing import Any

from tabulate import tabulate

from lotmodels import solve
from tests.replanning.nights import again, altered, at, next_day

_FIRST_DAY = "2027-03-01T00:00"


def _dated(problem: dict[str, Any]) -> dict[str, Any]:
    """Puts a production plan that counts in days on a calendar."""
    if "calendar" not in problem:
        weekdays = {"days": ["mon", "tue", "wed", "thu", "fri"], "start": "06:00", "end": "22:00"}
        problem["calendar"] = {"start": _FIRST_DAY, "shifts": [weekdays]}
        for machine in problem["machines"]:
            del machine["hours"]
        for order in (order for item in problem["items"] for order in item["demand"]):
            order["due"] = (at(_FIRST_DAY) + timedelta(days=order.pop("period"))).isoformat()
    return problem


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("request", type=Path, help="a dated_demand or production_plan request")
    parser.add_argument("--nights", type=int, default=7)
    parser.add_argument("--evaluations", type=int, default=2000)
    parser.add_argument("--min-gain", type=float, default=0.01)
    parser.add_argument("--noise", type=float, default=0, help="share of the orders that change each night")
    parser.add_argument("--last-made", action="store_true", help="the ERP misses a setup done overnight")
    options = parser.parse_args()

    problem, draw = _dated(json.loads(options.request.read_text())["problem"]), random.Random(0)
    days = problem["periods"] * problem["calendar"].get("period_minutes", 1440) // 1440
    budget = {"evaluations": options.evaluations}
    plan: Any = solve(problem, budget=budget)
    rows = []
    for night in range(1, options.nights + 1):
        rolled = next_day(problem, plan, days, not options.last_made)
        for order in (order for item in rolled["items"] for order in item["demand"]):
            if draw.random() < options.noise:
                order["quantity"] = round(order["quantity"] * draw.uniform(0.5, 1.5))
        afresh: Any = solve(rolled, budget=budget)
        carried = again(problem, plan.solution, rolled, options.min_gain, budget=budget)
        (moved_afresh, total), (moved, _) = altered(rolled, plan, afresh), altered(rolled, plan, carried)
        rows.append([night, total, moved_afresh, moved, afresh.objective.value, carried.objective.value])
        problem, plan = rolled, carried
    rows.append(["all", *map(sum, list(zip(*rows, strict=True))[1:])])
    headers = ["night", "lots ahead", "changed afresh", "changed carried", "cost afresh", "cost carried"]
    print(tabulate(rows, headers, floatfmt=",.0f"))


if __name__ == "__main__":
    main()
