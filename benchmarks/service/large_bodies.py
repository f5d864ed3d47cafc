"""Bodies near the size limit, bad and good, beside a plain `json.loads` of the same bytes."""

import contextlib
import json
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from datetime import datetime, timedelta
from functools import partial

from tabulate import tabulate

from tests.stack.large_bodies import compact, filled, fillings, holes, order_book
from tests.stack.processes import eventually
from tests.stack.requests import example

from .bystander import HEADERS, measure, warm_up, without_solving
from .harness import MODES, running

SIZE = 16_000_000
# Where junk takes longest to refuse.
_PLACES = {("POST", "dated_demand.problem.items.0.demand"), ("POST", "set"), ("PATCH", "items")}


def _parsing_seconds(body: bytes) -> float:
    began = time.perf_counter()
    with contextlib.suppress(ValueError):
        json.loads(body)
    return time.perf_counter() - began


def _row(name, cost, body):
    print(name, *(f"{cell:.2f}" for cell in cost.cells()), file=sys.stderr)
    return [name, *cost.cells(), cost.seconds / _parsing_seconds(body)]


def _refusing_seconds(client, method, path, body):
    began = time.perf_counter()
    answer = client.request(method, path, content=body)
    assert answer.status_code in (400, 422), (path, answer.text[:300])
    return time.perf_counter() - began


def _slowest_place(client, filling):
    return max(
        (_refusing_seconds(client, method, path, filled(request, filling)), f"{method} {path} {place}")
        for method, path, place, request in holes()
        if (method, place) in _PLACES
    )


def _stamped_orders():
    """The slowest orders to read: each has an id and a time of its own."""
    problem, count = order_book(2**16), SIZE // 58 // 100
    for index, item in enumerate(problem["items"]):
        item["demand"] = [
            {"id": f"S{n}", "due": (datetime(2027, 3, 1) + timedelta(seconds=n)).isoformat(), "quantity": 1}
            for n in range(index * count, (index + 1) * count)
        ]
    return problem


def _bad(service, client):
    """Each filling goes into each place, and its row has the worst figures of any."""
    for name, filling in fillings(SIZE).items():
        cost = measure(service, client, partial(_slowest_place, client, filling))
        seconds, place = cost.answer
        yield _row(f"{name} ({place})", replace(cost, seconds=seconds), filling)
    wrong = {"period": 1, "quantity": -1}
    unknown = order_book(SIZE)
    unknown["machines"][0]["initial_setup"] = "unknown"
    lots = [{"machine": "L", "item": f"I{n % 100}", "period": 1, "quantity": 1} for n in range(SIZE // 54)]
    start = {"lots": [*lots, {**lots[0], "item": "unknown"}]}
    for name, body in {
        "last order wrong": compact({"problem": order_book(SIZE, wrong)}),
        "last order wrong, UTF-16": compact({"problem": order_book(SIZE // 2, wrong)})
        .decode()
        .encode("utf-16"),
        "well formed, but an unknown id": compact({"problem": unknown}),
        "well formed, but the last order's date has no calendar": compact(
            {"problem": order_book(SIZE, {"due": "2027-03-01", "quantity": 1})}
        ),
        "well formed, but the last lot's item is unknown": compact(
            {"problem": order_book(2**16), "start": start}
        ),
        "well formed, but time stamps without a calendar": compact({"problem": _stamped_orders()}),
    }.items():
        cost = measure(service, client, partial(_refusing_seconds, client, "POST", "/v1/runs", body))
        yield _row(name, cost, body)


def _good(service, client):
    body = compact({"problem": order_book(SIZE)})
    schedule = {"problem_id": "large", "cron": "* * * * *"}

    def post(sender):
        sender.post("/v1/runs", content=body).raise_for_status()

    def post_six():
        with ThreadPoolExecutor(6) as pool:
            list(pool.map(post, [service.tenant() for _ in range(3)] * 2))

    def fire():
        path = client.post("/v1/schedules", json=schedule).headers["location"]
        eventually(lambda: time.sleep(0.5) or client.get(path).json()["last_run_id"], 90)

    patch = {"problem": {"items": [{"id": "I0", "initial_inventory": 5}]}}
    for name, action in {
        "valid: PUT": lambda: client.put("/v1/problems/large", content=body).raise_for_status(),
        "valid: PATCH of one stock": lambda: client.patch(
            "/v1/problems/large", json=patch
        ).raise_for_status(),
        "valid: POST": lambda: post(client),
        "valid: run of the stored problem": lambda: client.post("/v1/problems/large/runs").raise_for_status(),
        "valid: six POSTs by three tenants": post_six,
        "valid: a schedule, until it has fired": fire,
    }.items():
        yield _row(name, measure(service, client, action), body)


def main() -> None:
    for mode in sys.argv[1:] or MODES:
        with running(mode) as service, service.tenant() as client:
            warm_up(client, compact({"problem": order_book(2**20)}))
            client.put("/v1/problems/small", json={"problem": example("flow/basic")["problem"]})
            with without_solving(service):
                rows = [*_bad(service, client), *_good(service, client)]
        print(tabulate(rows, [mode, *HEADERS, "x json.loads"], "github", floatfmt=".2f"), end="\n\n")


if __name__ == "__main__":
    main()
