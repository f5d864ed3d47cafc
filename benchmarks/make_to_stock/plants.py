"""`auto` on plants of real size and volume. Every policy is scored afresh, on other demand."""

import argparse
import json
from pathlib import Path

import lotmodels
from lotmodels.solver.dispatch import precompile

from .drawn_plants import draw_crowded_plant, draw_plant

FILES = ("bomberger", "40-items", "41-real-items", "150-items", "crowded")


def varied(problem, units=1, demand=1, variation=0):
    """With each unit split into `units`, the demand times `demand`, and that coefficient of variation."""
    items = [
        item
        | {name: item[name] / units for name in ("unit_time", "holding_cost", "lost_sale_cost")}
        | {"demand_mean": (mean := item["demand_mean"] * units * demand), "demand_std": variation * mean}
        for item in problem["items"]
    ]
    return problem | {"items": items}


def read_plants(folder):
    plants = {name: json.loads((folder / f"stock-{name}.json").read_text())["problem"] for name in FILES}
    changes = {
        "100 x the units": {"units": 100},
        "half the demand": {"demand": 0.5},
        "cv 0.1": {"variation": 0.1},
    }
    return plants | {
        f"bomberger, {name}": varied(plants["bomberger"], **each) for name, each in changes.items()
    }


def measure(problem, budget, scoring, seed):
    """`below` counts the fill rates under their target, and `clearly` those whose whole interval is."""
    result = lotmodels.solve(problem, budget=budget, seed=seed, threads=1)
    fresh = lotmodels.solve(
        problem, "evaluate", start=result.solution, budget={"evaluations": scoring}, seed=seed + 77, threads=1
    )
    lacks = [
        (item["min_fill_rate"] - (own := fresh.metrics.items[item["id"]]).fill_rate, own.fill_rate_half_width)
        for item in problem["items"]
        if item.get("min_fill_rate")
    ]
    return {
        "items": len(problem["items"]),
        "returned": result.solution.policy.type,
        "outcome": result.outcome,
        "cost": fresh.objective and round(fresh.objective.value, 2),
        "bound": result.bound and round(result.bound, 2),
        "targets": len(lacks),
        "below": sum(lack > 0 for lack, _ in lacks),
        "clearly": sum(lack > width for lack, width in lacks),
    }


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--folder", type=Path, help="with the requests stock-NAME.json")
    parser.add_argument("--drawn", type=int, default=0, help="how many made-up plants with mixed features")
    parser.add_argument("--crowded", type=int, default=0, help="how many at 85 to 97%% load")
    parser.add_argument("--seeds", type=int, nargs="+", default=[0])
    parser.add_argument("--evaluations", type=int, help="the budget; by default it is 10 s")
    parser.add_argument("--scoring", type=int, default=2000, help="evaluations for scoring each policy")
    options = parser.parse_args()
    plants = read_plants(options.folder) if options.folder else {}
    plants |= {f"drawn {number}": draw_plant(number) for number in range(options.drawn)}
    plants |= {f"crowded {number}": draw_crowded_plant(number) for number in range(options.crowded)}
    precompile("make_to_stock")
    rows = []
    for name, problem in plants.items():
        for seed in options.seeds:
            rows.append(measure(problem, {"evaluations": options.evaluations}, options.scoring, seed))
            print(json.dumps({"plant": name, "seed": seed} | rows[-1]), flush=True)
    totals = {name: sum(row[name] for row in rows) for name in ("targets", "below", "clearly")}
    feasible = sum(row["outcome"] == "feasible" for row in rows)
    print(json.dumps({"runs": len(rows), "feasible": feasible} | totals))


if __name__ == "__main__":
    main()
