"""Order books beside CP-SAT: how soon `auto`, on one thread, has a plan as cheap as CP-SAT's at its end."""

import argparse
import math
import multiprocessing
from concurrent.futures import ProcessPoolExecutor
from typing import Any

from tabulate import tabulate

from lotmodels import solve

from .plants import Problem, plant

_BUDGETS = (0.01, 0.02, 0.03, 0.05, 0.07, 0.1, 0.15, 0.2, 0.3, 0.5, 1, 2, 5, 10)


def _by_cp_sat(problem: Problem, seconds: float, seed: int, workers: int) -> list[dict[str, Any]] | None:
    from .cp_sat_model import solve_book

    return solve_book(problem, seconds, seed, workers)


def _peers_cost(problem: Problem, seconds: float, seed: int, workers: int) -> float:
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        runs = pool.submit(_by_cp_sat, problem, seconds, seed, workers).result()
    if runs is None:
        return math.inf
    result: Any = solve(problem, {"name": "evaluate", "lay_out": True}, start={"lots": runs})
    # A plan that overruns the horizon by minutes is let pass.
    return float(sum(result.metrics.costs.model_dump().values()))


def _seconds_to(problem: Problem, cost: float, seed: int) -> tuple[float, float]:
    """The length and the cost of the shortest whole run that gets there."""
    for seconds in _BUDGETS:
        result = solve(problem, budget={"seconds": seconds}, seed=seed)
        if result.objective and result.objective.value <= cost:
            return result.solve_seconds, result.objective.value
    return math.inf, math.inf


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("plants", nargs="+", help="such as book-40, or a file")
    parser.add_argument("--seconds", type=float, default=60, help="for CP-SAT, after its model is built")
    parser.add_argument("--workers", type=int, default=8, help="CP-SAT's, on all the cores that there are")
    parser.add_argument("--seeds", type=int, default=3)
    options, rows = parser.parse_args(), []
    for name in options.plants:
        for seed in range(options.seeds) if (problem := plant(name)) else ():
            assert problem
            cost = _peers_cost(problem, options.seconds, seed, options.workers)
            seconds, own = _seconds_to(problem, cost, seed)
            rows.append([name, seed, cost, own, seconds, options.seconds / seconds])
    headers = ["plant", "seed", "CP-SAT's cost", "auto's cost", "after s", "times sooner"]
    print(tabulate(rows, headers, "github", floatfmt=".3f"))


if __name__ == "__main__":
    main()
