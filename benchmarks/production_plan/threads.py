"""One thread with the whole budget, against two with a share of it. Needs two idle cores."""

import argparse

from tabulate import tabulate

from .plants import plant
from .timing import Job, timings


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("plants", nargs="+", help="such as care-P7, drawn-500x20x26, or a file")
    parser.add_argument("--seconds", type=float, default=20, help="for one thread")
    parser.add_argument("--share", type=float, default=0.6, help="of that time, for two")
    parser.add_argument("--seeds", type=int, default=3)
    options = parser.parse_args()
    rows = []
    for name in options.plants:
        if problem := plant(name):
            for threads, seconds in ((1, options.seconds), (2, options.share * options.seconds)):
                jobs = [Job(name, problem, seconds, seed, threads=threads) for seed in range(options.seeds)]
                costs = [each.cost_at() for each in timings(jobs, side_by_side=2 // threads)]
                rows.append([name, threads, seconds, sum(costs) / len(costs), min(costs), max(costs)])
    print(tabulate(rows, ["plant", "threads", "s", "mean cost", "least", "most"], "github", floatfmt=".1f"))


if __name__ == "__main__":
    main()
