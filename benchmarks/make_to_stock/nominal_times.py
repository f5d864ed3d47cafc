"""The nominal times by which a run sizes its work, beside those measured on this machine."""

import argparse

from tabulate import tabulate

import lotmodels
from lotmodels.make_to_stock.data.arrays import pack_policy, pack_problem
from lotmodels.make_to_stock.evaluation import nominal_times as nominal
from lotmodels.make_to_stock.evaluation.demand_trace import draw_trace
from lotmodels.make_to_stock.evaluation.simulation import simulate
from lotmodels.make_to_stock.request.validation import exact_ranges
from lotmodels.make_to_stock.schema.problem import MakeToStockProblem
from lotmodels.make_to_stock.search.value_iteration import ExactSolver

from .cases import CASES
from .speed import timed

FAMILIES = ("base_stock", "urgency", "approximate_value_iteration")


def measure(case, orders):
    """Yield what was timed, its nominal seconds, and its measured nanoseconds."""
    problem = MakeToStockProblem(**case["problem"])
    arrays = pack_problem(problem)
    horizon = orders / arrays.order_rate
    spent, trace = timed(3, draw_trace, arrays, horizon, 0)
    yield "drawing an order", nominal.DRAW_SECONDS, spent / orders
    for algorithm in FAMILIES:
        tuned = lotmodels.solve(problem, algorithm, budget={"evaluations": 100})
        policy = pack_policy(arrays, tuned.solution.policy)
        spent, (_, machines) = timed(3, simulate, arrays, policy, trace, 0.0, horizon)
        yield f"an order, {policy.family}", nominal.seconds_per_order(arrays, policy), spent / orders
        yield f"a decision, {policy.family}", nominal.seconds_per_step(policy), spent / machines["steps"][0]
    if "optimum" in case:
        ranges = exact_ranges(problem)
        spent, _ = timed(5, ExactSolver(arrays, ranges).sweep, lambda: False)
        yield "an exact sweep", nominal.sweep_seconds(ranges), spent


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--orders", type=int, default=200_000, help="length of a run")
    orders = parser.parse_args().orders
    rows = [
        (case["name"], what, 1e9 * seconds, nanoseconds)
        for case in CASES
        if case["name"].endswith("-1")
        for what, seconds, nanoseconds in measure(case, orders)
    ]
    print(tabulate(rows, ["case", "of", "nominal ns", "measured ns"], "github", floatfmt=",.0f"))


if __name__ == "__main__":
    main()
