"""How right and how quick the answers to a planner's questions are.

    python -m benchmarks.production_plan.questions drawn [--plants 200]
    python -m benchmarks.production_plan.questions speed REQUEST.json [--seconds 10]

`drawn` has budgets in evaluations, so its figures repeat. `speed` needs an idle machine.
"""

import argparse
import json
import random
import statistics
import time
from pathlib import Path

from lotmodels import ProductionPlanProblem, solve
from lotmodels.production_plan.evaluation.checker import Checker
from lotmodels.production_plan.reporting.causes import add_causes
from lotmodels.production_plan.reporting.orders import order_metrics
from tests.questions import drawn


def promises(seeds: range) -> None:
    print(f"promises kept when added and solved: all {sum(map(drawn.check_promise, seeds))} that were made")


def earliest(seeds: range) -> None:
    pairs = {seed: drawn.promised_and_earliest(seed) for seed in seeds}
    others = {seed: pair for seed, pair in pairs.items() if pair[0] != pair[1]}
    print(f"the earliest by enumeration: {len(pairs) - len(others)} of {len(pairs)}; the others: {others}")


def remedies(seeds: range) -> None:
    counts = {seed: drawn.check_remedies(seed) for seed in seeds}
    totals = drawn.Counts(*map(sum, zip(*counts.values(), strict=True)))
    print(
        f"remedies: {totals}; failed on {[seed for seed, own in counts.items() if own.applied > own.on_time]}"
    )


def bottlenecks(seeds: range) -> None:
    found = {seed: each for seed in seeds if (each := drawn.check_bottleneck(seed))}
    others = {seed: each for seed, each in found.items() if not drawn.agree(*each)}
    print(
        f"top bottlenecks that agree with a new search: {len(found) - len(others)} of {len(found)}; {others}"
    )


def speed(path: Path, seconds: float) -> None:
    """The peer of a promise is one with 10 times the time, and that of the causes is checking the plan."""
    problem = ProductionPlanProblem.model_validate(json.loads(path.read_text())["problem"])
    plan, draw = solve(problem, budget={"seconds": seconds}), random.Random(0)
    assert plan.solution and plan.metrics and problem.calendar  # noqa: PT018
    began = time.perf_counter()
    verdict = Checker(problem).check(plan.solution)
    checking, served, began = time.perf_counter() - began, order_metrics(verdict), time.perf_counter()
    add_causes(verdict, served.late_orders, served.late_checkpoints)
    late = plan.metrics.late_orders
    print(
        f"causes of {len(late)} late orders: {time.perf_counter() - began:.3f} s; the check {checking:.3f} s"
    )
    print(
        f"remedies within the search's {plan.solve_seconds:.1f} s: {sum(bool(each.remedy) for each in late)}"
    )
    for item in draw.sample([item for item in problem.items if item.demand], 5):
        quantity = round(5 * statistics.mean(order.quantity for order in item.demand))
        asked = {"name": "promise", "lines": [{"item": item.id, "quantity": quantity}], "period": 1}
        for budget in (1, 10):
            result = solve(problem, asked, start=plan.solution, budget={"seconds": budget})
            assert result.promise
            figures = result.promise.model_dump(
                mode="json", include={"ready_time", "quantity_by_due", "added_cost"}
            )
            print(f"{quantity} of {item.id} in {result.solve_seconds:.2f} s: {figures}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    checks = {each.__name__: each for each in (promises, earliest, remedies, bottlenecks)}
    parser.add_argument("what", choices=["drawn", "speed", *checks])
    parser.add_argument("request", nargs="?", type=Path)
    parser.add_argument("--plants", type=int, default=200)
    parser.add_argument("--seconds", type=float, default=10)
    options = parser.parse_args()
    if options.what == "speed":
        speed(options.request, options.seconds)
    for name, check in checks.items():
        if options.what in ("drawn", name):
            check(range(options.plants))


if __name__ == "__main__":
    main()
