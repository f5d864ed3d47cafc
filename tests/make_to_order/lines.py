"""Problems for the tests."""

import json
from pathlib import Path

from lotmodels import solve
from lotmodels.core.control import Control
from lotmodels.solver.dispatch import parse_request, run

CASES = {
    case["name"]: case
    for case in json.loads((Path(__file__).parents[1] / "cases/make_to_order.json").read_text())
}
CASE_2 = CASES["one-machine-2"]["problem"]
SEARCHES = ("auto", "surrogate", "stochastic_comparison")
FIXED = {"type": "fixed"}


def line(arrival_rates, *machines, item=None, operation=None, **fields):
    """Items A, B, ... on machines M1, M2, ..., each machine a list of (rate, setup time)."""
    names = "ABCDEFGHIJKLMNOP"[: len(arrival_rates)]
    return {
        "kind": "make_to_order",
        "items": [
            {"id": name, "arrival_rate": rate, **(item or {})}
            for name, rate in zip(names, arrival_rates, strict=True)
        ],
        "machines": [
            {
                "id": f"M{number}",
                "operations": {
                    name: {"rate": rate, "setup_time": setup, **(operation or {})}
                    for name, (rate, setup) in zip(names, operations, strict=True)
                },
            }
            for number, operations in enumerate(machines, 1)
        ],
        **fields,
    }


def on_machines(problem, **fields):
    return {**problem, "machines": [{**machine, **fields} for machine in problem["machines"]]}


def lots(*rows):
    return {
        "lot_sizes": {
            f"M{number}": dict(zip("ABCDEFGHIJKLMNOP", row, strict=False))
            for number, row in enumerate(rows, 1)
        }
    }


def rows(solution):
    return [list(sizes.values()) for sizes in solution.lot_sizes.values()]


def evaluate(problem, start, runs=16, seed=0):
    return solve(problem, "evaluate", start=start, budget={"evaluations": runs}, seed=seed)


def traced(document):
    """The result, and the control that holds the trace."""
    request = parse_request(document)
    control = Control(request.budget)
    return run(request, control), control
