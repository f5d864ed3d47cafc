"""`auto` on named plants: its cost against the published one, its bound, and its memory."""

import argparse

from tabulate import tabulate

from .plants import PUBLISHED, Problem, plant
from .timing import Job, timings


def in_weeks(problem: Problem) -> Problem:
    """The same plant, with its costs stated by the week."""
    items = [
        item | {name: 7 * item[name] for name in ("holding_cost", "backorder_cost")}
        for item in problem["items"]
    ]
    calendar = problem["calendar"] | {"period": "week"}
    return problem | {"periods": problem["periods"] // 7, "calendar": calendar, "items": items}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("plants", nargs="+", help="such as care-P1, drawn-500x20x26, or a file")
    parser.add_argument("--seconds", type=float, default=60)
    parser.add_argument("--seeds", type=int, default=3)
    parser.add_argument("--weeks", action="store_true", help="turn a plant's days into weeks")
    parser.add_argument("--side-by-side", type=int, default=2)
    parser.add_argument("--until-published", action="store_true", help="stop below the published cost")
    options = parser.parse_args()
    jobs = [
        Job(
            name,
            in_weeks(problem) if options.weeks else problem,
            options.seconds,
            seed,
            stop_below=options.until_published * PUBLISHED.get(name, 0),
        )
        for name in options.plants
        if (problem := plant(name))
        for seed in range(options.seeds)
    ]
    rows = []
    for each in timings(jobs, options.side_by_side):
        cost, published = each.cost_at(), PUBLISHED.get(each.job.name)
        rows.append(
            {
                "plant": each.job.name,
                "seed": each.job.seed,
                "first plan, s": each.plans[0][0] if each.plans else None,
                "its cost": each.plans[0][1] if each.plans else None,
                "cost": cost,
                "above published %": published and 100 * (cost / published - 1),
                "reached it, s": published and each.time_to(published),
                "bound": each.bound,
                "gap %": 100 * (1 - (each.bound or 0) / cost),
                "end, s": each.seconds,
                "MB": each.megabytes,
            }
        )
    print(tabulate(rows, "keys", "github", floatfmt=".2f"))


if __name__ == "__main__":
    main()
