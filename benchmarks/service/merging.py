"""Merging a new export into a large plant, beside checking the same problem once."""

import json
import random
import time
from datetime import date, timedelta

import numpy as np
from lotwise.documents.parsing import validate_request
from tabulate import tabulate

from lotmodels.revising.merging import merged

from .harness import milliseconds, running

REPEATS, ITEMS, URL = 5, 500, "/v1/problems/large"


def _day(offset: int) -> str:
    return str(date(2027, 3, 1) + timedelta(offset))


def plant(orders: int) -> dict:
    """Every order has two lines, which is the slower case."""
    draw = random.Random(0)
    items = [{"id": f"I{at}", "holding_cost": 0.1, "backorder_cost": 2, "demand": []} for at in range(ITEMS)]
    for number in range(orders // 2):
        first = draw.randrange(60)
        draw.choice(items)["demand"] += [
            {"id": f"SO-{number}", "due": _day(first + later), "quantity": draw.randrange(1, 500)}
            for later in (0, 14)
        ]
    machines = [
        {"id": f"L{at}", "operations": {item["id"]: {"rate": 100} for item in items[at::10]}}
        for at in range(10)
    ]
    calendar = {"start": f"{_day(0)}T00:00:00"}
    return {
        "kind": "production_plan",
        "periods": 91,
        "calendar": calendar,
        "items": items,
        "machines": machines,
    }


def changed(problem: dict, share: float, seed: int) -> dict:
    """That share of the lines each goes, changes, and comes."""
    draw, problem = random.Random(seed), json.loads(json.dumps(problem))
    for item in problem["items"]:
        lines = [line for line in item["demand"] if draw.random() > share]
        for line in lines:
            line["quantity"] += seed * (draw.random() < share)
        new = [line | {"id": f"{line['id']}-{seed}"} for line in lines if draw.random() < share]
        item["demand"] = lines + new
    return problem


def measure(client, orders: int) -> list:
    base = plant(orders)
    stored, export = (
        changed(base, 0.01, 1),
        changed(base, 0.1, 2) | {"calendar": {"start": f"{_day(1)}T00:00:00"}},
    )
    checking = np.median(milliseconds(lambda: validate_request({"problem": export}), REPEATS))
    merging = np.median(milliseconds(lambda: merged(base, stored, export, prefer="new"), REPEATS))
    bodies = [json.dumps({"problem": export} | more) for more in ({}, {"prefer": "new"})]
    puts, merges = [], []
    for _ in range(REPEATS):
        client.delete(URL)
        client.put(URL, json={"problem": base, "mapping": {}}).raise_for_status()
        edits = [{"id": item["id"], "demand": {"$replace": item["demand"]}} for item in stored["items"]]
        client.patch(URL, json={"problem": {"items": edits}}).raise_for_status()
        for taken, method, path, body in (
            (merges, "POST", f"{URL}/merge", bodies[1]),
            (puts, "PUT", URL, bodies[0]),
        ):
            began = time.perf_counter()
            client.request(method, path, content=body).raise_for_status()
            taken.append(1000 * (time.perf_counter() - began))
    return [
        orders,
        checking,
        merging,
        merging / checking,
        np.median(puts),
        np.median(merges),
        np.median(merges) / np.median(puts),
    ]


def main() -> None:
    with running("embedded") as service, service.tenant() as client:
        rows = [measure(client, orders) for orders in (2000, 20_000)]
    titles = ["order lines", "check, ms", "merge, ms", "x check", "PUT, ms", "POST /merge, ms", "x PUT"]
    print(tabulate(rows, titles, "github", floatfmt=".1f", intfmt=","))


if __name__ == "__main__":
    main()
