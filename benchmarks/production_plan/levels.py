"""`auto` on plants with materials, by periods: its costs over the seeds, each checked by `evaluate`.

For the comparison with HiGHS, give the same names to `highs`.
"""

import argparse
import statistics

from tabulate import tabulate

from .plants import PUBLISHED, plant
from .timing import Job, timings

_PLANTS = (
    *("multilsb-1-30", "multilsb-4-30", "multilsb-3-09", "multilsb-3-10", "stadtler-BG512142"),
    *("pharma-1", "pharma-3", "pharma-5", "dellaert-79", "makepack", "frepple-furniture"),
)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("plants", nargs="*", default=_PLANTS, help="such as periods-2000x50x90, or a file")
    parser.add_argument("--seconds", type=float, default=10)
    parser.add_argument("--seeds", type=int, default=3)
    parser.add_argument("--side-by-side", type=int, default=2)
    options = parser.parse_args()
    plants = {name: problem for name in options.plants if (problem := plant(name))}
    jobs = [Job(*each, options.seconds, seed) for each in plants.items() for seed in range(options.seeds)]
    results, rows = list(timings(jobs, options.side_by_side)), []
    for name in plants:
        own, published = [each for each in results if each.job.name == name], PUBLISHED.get(name)
        costs = [each.checked_cost for each in own]
        mean, bound = statistics.mean(costs), statistics.mean(each.bound or 0 for each in own)
        rows.append(
            {
                "plant": name,
                "published": published,
                "mean": mean,
                "worst": max(costs),
                "mean above %": published and 100 * (mean / published - 1),
                "worst above %": published and 100 * (max(costs) / published - 1),
                "gap %": 100 * (1 - bound / mean),
                "first plan, s": max(each.plans[0][0] if each.plans else each.seconds for each in own),
                "end, s": max(each.seconds for each in own),
                "MB": max(each.megabytes for each in own),
            }
        )
    print(tabulate(rows, "keys", "github", floatfmt=".2f"))


if __name__ == "__main__":
    main()
