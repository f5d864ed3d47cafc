"""Accepting a what-if of 50 scenarios on a 5 MB problem, beside accepting that problem as one run."""

import sys

from tabulate import tabulate

from tests.stack.large_bodies import compact, order_book

from .bystander import HEADERS, measure, warm_up, without_solving
from .harness import MODES, running

SCENARIOS = [
    {
        "name": f"demand +{percent}%",
        "changes": [{"path": "items/*/demand/*/quantity", "multiply": 1 + percent / 100}],
    }
    for percent in range(1, 51)
]


def main() -> None:
    problem, rows = order_book(5 * 2**20), []
    calls = {
        "one run": ("/v1/runs", compact({"problem": problem})),
        "what-if": ("/v1/what-ifs", compact({"problem": problem, "scenarios": SCENARIOS})),
        "what-if of the stored problem": ("/v1/problems/warm-up/what-ifs", compact({"scenarios": SCENARIOS})),
    }
    for mode in sys.argv[1:] or MODES:
        with running(mode) as service, service.tenant() as client:
            warm_up(client, compact({"problem": problem}))
            with without_solving(service):
                costs = {
                    name: measure(
                        service,
                        client,
                        lambda path=path, body=body: client.post(path, content=body).raise_for_status(),
                    )
                    for name, (path, body) in calls.items()
                }
        rows += [
            [mode, name, *cost.cells(), cost.seconds / costs["one run"].seconds]
            for name, cost in costs.items()
        ]
    print(tabulate(rows, ["", "", *HEADERS, "x one run"], "github", floatfmt=".2f"))


if __name__ == "__main__":
    main()
