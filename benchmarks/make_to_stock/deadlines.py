"""How far runs overshoot their budget, and how soon they obey a cancel, on awkward problems."""

import argparse
import resource
import threading
import time

from tabulate import tabulate

from lotmodels.catalog import KINDS
from lotmodels.core.control import Control
from lotmodels.solver.dispatch import parse_request, precompile, run

from .design import draw_problems


def altered(items, **fields):
    problem = draw_problems(items, 1)[0]["problem"]
    return problem | {"items": [item | fields for item in problem["items"]]}


def with_changeovers(problem):
    names = [item["id"] for item in problem["items"]]
    times = {
        one: {other: (7 * i + 13 * j) % 17 / 100 for j, other in enumerate(names)}
        for i, one in enumerate(names)
    }
    return problem | {
        "changeover_times": times,
        "forbidden_changeovers": dict.fromkeys(names[:50], names[100:]),
    }


ORDERS = [{"item": f"P{number % 12 + 1}", "time": number / 50, "quantity": 1} for number in range(100_000)]
PROBLEMS = {
    "200 real items": with_changeovers(altered(200, unit_time_cv=1, min_fill_rate=0.9, pack_multiple=2)),
    "instant lots of one": altered(
        5, setup_time=0, unit_time=1e-12, max_lot=1, demand_mean=1e9, demand_std=1e9
    ),
    "a long history": altered(12) | {"demand_history": {"duration": 2000, "orders": ORDERS}},
    "200 items": altered(200),
    "200 items, no setups": altered(200, setup_time=0),
    "12 items": altered(12),
    "endless setups": altered(5, setup_time=1e12),
    "instant work": altered(5, setup_time=1e-12, unit_time=1e-12, demand_mean=1e12, demand_std=1e12),
    "2 million states": altered(2, max_inventory=815),
    "16 items in a table": altered(16, max_inventory=1),
}


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seconds", type=float, default=0.5)
    parser.add_argument("--cancel", action="store_true", help="cancel an hour's budget after that time")
    parser.add_argument("--algorithms", nargs="+", default=set(KINDS["make_to_stock"].solvers) - {"evaluate"})
    options = parser.parse_args()
    precompile("make_to_stock")
    rows = []
    for name, problem in PROBLEMS.items():
        late = {}
        for algorithm in options.algorithms:
            budget = {"seconds": 3600 if options.cancel else options.seconds}
            try:
                request = parse_request(
                    {"problem": problem, "algorithm": {"name": algorithm}, "budget": budget}
                )
            except ValueError:
                continue
            control = Control(request.budget)
            timer = threading.Timer(options.seconds if options.cancel else 3600, control.cancel)
            began = time.perf_counter()
            timer.start()
            run(request, control)
            timer.cancel()
            late[algorithm] = time.perf_counter() - began - options.seconds
        megabytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
        rows.append([name, max(late, key=late.get), max(late.values()), megabytes])
    print(
        tabulate(
            rows, ["problem", "latest algorithm", "seconds late", "peak MB so far"], "github", floatfmt=".2f"
        )
    )


if __name__ == "__main__":
    main()
