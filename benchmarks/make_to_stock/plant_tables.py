"""The tables of the runs that `plants` has kept."""

import argparse
import json
from collections import defaultdict
from pathlib import Path
from statistics import mean

from tabulate import tabulate

FAMILIES = ("base_stock", "can_order", "urgency", "fixed_cycle", "fixed_cycle_preemption", "cyclic_schedule")
QUARTER, LONG = "quarter", "long"


def read_rows(paths):
    return [json.loads(line) for path in paths if path.exists() for line in path.read_text().splitlines()]


def over_seeds(name, rows):
    costs = [row["cost"] for row in rows]
    return {
        "plant": name,
        "returned": ", ".join(sorted({row["returned"] for row in rows})),
        "mean cost": mean(costs),
        "worst": max(costs),
        "bound": rows[0]["bound"],
        "targets missed": sum(row["below"] for row in rows),
    }


def gaps(runs):
    """In percent, for one plant and seed. A run that clearly misses a target is no yardstick."""

    def above(run, others):
        costs = [runs[other]["cost"] for other in others if other in runs and not runs[other]["missed"]]
        return 100 * (runs[run]["cost"] / min(costs) - 1) if run in runs and costs else None

    return {
        "above the best family": above("auto", FAMILIES),
        "above the long run": above("auto", [LONG]),
        "a quarter above a whole core": above(QUARTER, ["auto"]),
    }


def print_table(rows):
    print(tabulate(rows, "keys", "github", floatfmt=".2f"), end="\n\n")


def print_drawn(plants):
    found = {key: gaps(runs) for key, runs in plants.items()}
    print_table([{"plant": name, "seed": seed} | found[name, seed] for name, seed in plants])
    print_table(
        {"%": name, "plants": len(own), "mean": mean(own), "worst": max(own)}
        | {f"over {limit}%": sum(each > limit for each in own) for limit in (1, 3, 10)}
        for name in next(iter(found.values()))
        if (own := [each[name] for each in found.values() if each[name] is not None])
    )
    print_table(
        {"run": run, "plants": len(own), "feasible": sum(row["outcome"] == "feasible" for row in own)}
        | {"fill rates below target": sum(row["below"] for row in own)}
        | {"clearly below": sum(row["missed"] for row in own)}
        for run in ("auto", QUARTER, LONG, "base_stock")
        if (own := [runs[run] for runs in plants.values() if run in runs])
    )


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("rows", type=Path, nargs="+")
    listed, drawn = defaultdict(list), defaultdict(dict)
    for row in read_rows(parser.parse_args().rows):
        if row["plant"].startswith("drawn"):
            drawn[row["plant"], row["seed"]][row["run"]] = row
        elif row["run"] == "auto":
            listed[row["plant"]].append(row)
    if listed:
        print_table([over_seeds(name, rows) for name, rows in sorted(listed.items())])
    if drawn:
        print_drawn(drawn)


if __name__ == "__main__":
    main()
