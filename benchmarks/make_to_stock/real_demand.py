"""Whether min/max levels that were fitted on a history keep their fill rate on the weeks that follow it.

The real orders are SupplyGraph's (CIOL research lab, LGPL-2.1), read forwards and backwards in time, since
their level falls. The other histories are drawn, and every machine is made up.
"""

import argparse
import csv
from pathlib import Path

import numpy as np
from tabulate import tabulate

import lotmodels

TARGET, LOAD, DAYS_AHEAD = 0.98, 0.6, 91
MODELS = {"fitted": ("fitted", None), "level known": (None, 0), "default": (None, None)}
PATTERNS = ("steady", "wandering", "rising", "step", "season")


def read_days(path):
    """The orders by (day, item) of the items that sell on over 40% of the days."""
    with path.open() as file:
        _, *rows = csv.reader(file)
    days = np.rint(np.array([row[1:] for row in rows], float))
    return days[:, (days > 0).mean(axis=0) > 0.4]


def draw_days(pattern, count, seed, items=16):
    """Lumpy orders on five days a week. Each pattern but `steady` moves their level."""
    random, years = np.random.default_rng([seed, PATTERNS.index(pattern)]), np.arange(count)[:, None] / 364
    walks = random.normal(0, 0.012, (count, items + 1)).cumsum(axis=0)
    levels = {
        "steady": np.ones((count, 1)),
        "wandering": np.exp(walks[:, 1:] + walks[:, :1] / 2),
        "rising": 1 + years * random.uniform(0, 0.8, items),
        "step": 1 + (years > random.uniform(0, years[-1], items)) * random.uniform(-0.4, 0.6, items),
        "season": 1 + 0.25 * np.sin(2 * np.pi * (years + random.random() + random.normal(0, 0.1, items))),
    }[pattern]
    means = np.exp(random.normal(3.5, 1, items)) * levels * (np.arange(count)[:, None] % 7 < 5)
    shapes = random.uniform(0.7, 4, items)
    return random.poisson(means * random.gamma(shapes, 1 / shapes, (count, items)))


def history_of(days):
    orders = [
        {"item": f"P{item}", "time": day + 0.5, "quantity": int(days[day, item])}
        for day, item in np.argwhere(days).tolist()
    ]
    return {"duration": len(days), "orders": orders}


def plant(days):
    # Fast sellers are made faster, but not in proportion.
    means, deviations = days.mean(axis=0), days.std(axis=0, ddof=1)
    fixed = {"setup_time": 1 / len(means), "setup_cost": 0.1 * np.median(means), "holding_cost": 0.01}
    items = [
        {"id": f"P{item}", "demand_mean": mean, "demand_std": deviations[item], "min_fill_rate": TARGET}
        | {"unit_time": LOAD / np.sqrt(mean) / np.sqrt(means).sum(), **fixed}
        for item, mean in enumerate(means)
    ]
    return {"kind": "make_to_stock", "items": items}


def delivered(past, ahead, model, level_cv, evaluations):
    """The items' mean fill rate in percent and the cost on the days `ahead`, of levels fitted on `past`."""
    sold = past.any(axis=0)
    past, ahead = past[:, sold], ahead[:, sold]
    problem, history = plant(past), history_of(past) | {"level_cv": level_cv}
    fitted = problem | {"demand_history": history, "demand_model": model}
    levels = lotmodels.solve(fitted, "base_stock", budget={"evaluations": evaluations}).solution
    # The stores start in the middle of their ranges.
    stocks = {name: (own.reorder_point + own.order_up_to) // 2 for name, own in levels.policy.items.items()}
    replayed = problem | {"demand_history": history_of(ahead) | {"initial_stocks": stocks}}
    replay = lotmodels.solve(replayed, "evaluate", start=levels, budget={"evaluations": 1}).metrics.replay
    return 100 * np.mean([each.fill_rate for each in replay.items.values()]), replay.cost


def compare(name, series, evaluations):
    """One row, with means over the `series` of (past, ahead)."""
    found = {
        label: np.array([delivered(*each, *model, evaluations) for each in series])
        for label, model in MODELS.items()
    }
    row = {"history": name} | {f"{label} %": own[:, 0].mean() for label, own in found.items()}
    return row | {
        "default, worst %": found["default"][:, 0].min(),
        "its cost over fitted": (found["default"][:, 1] / found["fitted"][:, 1]).mean(),
    }


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--orders", type=Path, help="SupplyGraph's sales orders, with the items in columns")
    parser.add_argument("--seeds", type=int, default=4, help="drawn histories of each pattern")
    parser.add_argument("--evaluations", type=int, default=600)
    options = parser.parse_args()
    splits = {}
    if options.orders:
        days = read_days(options.orders)
        for name, own in (("real", days), ("real, backwards", days[::-1])):
            splits[name] = [(own[:cut], own[cut : cut + DAYS_AHEAD]) for cut in (56, 91, 126, 161)]
    for pattern in PATTERNS:
        lengths = [(91, 182, 364, 56)[seed % 4] for seed in range(options.seeds)]
        splits[pattern] = [
            np.split(draw_days(pattern, cut + DAYS_AHEAD, seed), [cut]) for seed, cut in enumerate(lengths)
        ]
    rows = [compare(name, series, options.evaluations) for name, series in splits.items()]
    print(tabulate(rows, "keys", "github", floatfmt=".2f"))


if __name__ == "__main__":
    main()
