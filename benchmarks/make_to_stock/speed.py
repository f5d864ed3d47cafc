"""Time to evaluate a policy on one core, against a plain compiled loop and a SimPy model."""

import argparse
import time
from statistics import geometric_mean

from tabulate import tabulate

from lotmodels.make_to_stock.data.arrays import pack_policy, pack_problem
from lotmodels.make_to_stock.evaluation.cost_rates import to_rates
from lotmodels.make_to_stock.evaluation.demand_trace import draw_trace
from lotmodels.make_to_stock.evaluation.simulation import simulate
from lotmodels.solver.dispatch import parse_request

from .cases import CASES
from .peers import epoch_loop, simpy_model


def timed(repeats, function, *arguments):
    """The least CPU time in nanoseconds, and the function's value."""
    times = []
    for _ in range(repeats):
        began = time.thread_time_ns()
        value = function(*arguments)
        times.append(time.thread_time_ns() - began)
    return min(times), value


def measure(case, evaluation, orders):
    request = parse_request({"problem": case["problem"], "start": evaluation["solution"]})
    arrays = pack_problem(request.problem)
    policy, horizon = pack_policy(arrays, request.start.policy), orders / arrays.order_rate
    drawing, trace = timed(3, draw_trace, arrays, horizon, 0)
    alone, states = timed(7, simulate, arrays, policy, trace, 0.0, horizon)
    plain, plain_cost = timed(3, epoch_loop, arrays, policy, horizon)
    slow, simpy_cost = timed(1, simpy_model, arrays, policy, horizon / 10)
    return {
        "case": case["name"],
        "policy": policy.family,
        "ns/order": alone / orders,
        "x loop": plain / alone,
        "x SimPy": 10 * slow / alone,
        "with drawing, x loop": plain / (alone + drawing),
        "with drawing, x SimPy": 10 * slow / (alone + drawing),
        "cost": to_rates(arrays, *states).total[0],
        "loop cost": plain_cost,
        "SimPy cost": simpy_cost,
    }


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--orders", type=int, default=200_000, help="length of a run; SimPy gets a tenth")
    orders = parser.parse_args().orders
    rows = [measure(case, evaluation, orders) for case in CASES for evaluation in case["evaluations"]]
    for family in ("base_stock", "fixed_cycle"):
        own = [row for row in rows if row["policy"] == family]
        means = {name: geometric_mean(row[name] for row in own) for name in list(rows[0])[2:-3]}
        rows.append({"case": "geometric mean", "policy": family, **means})
    print(tabulate(rows, "keys", "github", floatfmt=".1f"))


if __name__ == "__main__":
    main()
