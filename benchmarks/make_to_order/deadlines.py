"""How far the largest and oddest problems overrun a budget, and how soon they heed a cancel."""

import resource
import threading
import time

from tabulate import tabulate

from benchmarks.make_to_order.problems import CASES, random_line
from lotmodels import solve
from lotmodels.core.control import Control
from lotmodels.solver.dispatch import parse_request, precompile, run

ALGORITHMS = ("auto", "evaluate", "surrogate", "stochastic_comparison")


def with_random_setups(problem: dict, factor: float) -> dict:
    for machine in problem["machines"]:
        for operation in machine["operations"].values():
            operation["setup_time"] *= factor
            operation["setup_distribution"] = {"type": "lognormal", "cv": 1}
    return problem


def overrun(document: dict, cancel_after: float | None = None) -> float:
    request = parse_request(document)
    control = Control(request.budget)
    if cancel_after is not None:
        threading.Timer(cancel_after, control.cancel).start()
    began = time.perf_counter()
    run(request, control)
    return time.perf_counter() - began - (cancel_after or request.budget.seconds)


def main() -> None:
    precompile("make_to_order")
    problems = {
        "the paper's case 2": CASES["one-machine-2"]["problem"],
        "200 items, 5 machines": random_line(200, 5, 0, "on_change"),
        "50 items, 20 machines, long random setups": with_random_setups(random_line(50, 20, 0), 100),
    }
    rows = []
    for name, problem in problems.items():
        start = solve(problem, budget={"evaluations": 1}).solution
        requests = [{"problem": problem, "algorithm": {"name": a}, "start": start} for a in ALGORITHMS]
        late = [max(overrun({**each, "budget": {"seconds": s}}) for each in requests) for s in (0.05, 1)]
        rows.append(
            [name, *late, max(overrun({**each, "budget": {"seconds": 60}}, 0.4) for each in requests)]
        )
    headers = ["seconds late, worst algorithm", "budget 0.05 s", "budget 1 s", "after a cancel"]
    print(tabulate(rows, headers, tablefmt="github", floatfmt=".2f"))
    print(f"Peak memory: {resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024:.0f} MB")


if __name__ == "__main__":
    main()
