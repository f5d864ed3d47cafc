"""One worker with the whole budget, against one and two with a share of it. Needs two idle cores.

The two are Celery workers of one slot each, on Postgres and Redis. Runs on one worker go two at a time, so
that both cores are as busy in either case. `s` is from a run's start to its end, as the service records them.
"""

import argparse
import json
from datetime import datetime
from pathlib import Path

import numpy as np
from tabulate import tabulate

from ..make_to_stock.drawn_plants import draw_plant
from ..production_plan.plants import plant
from .harness import running


def problem_named(name):
    if name.startswith("stock-"):
        return draw_plant(int(name.removeprefix("stock-")))
    return json.loads(Path(name).read_text())["problem"] if name.endswith(".json") else plant(name)


def row(runs):
    results = [run["result"] for run in runs]
    costs = [result["objective"]["value"] for result in results]
    times = [[datetime.fromisoformat(run[end]) for end in ("started_at", "finished_at")] for run in runs]
    return [
        min(result["workers"] for result in results),
        np.mean([(end - start).total_seconds() for start, end in times]),
        *(summary(costs) for summary in (np.mean, min, max)),
        sum(result["outcome"] == "feasible" for result in results),
    ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "plants", nargs="+", help="such as care-P7, drawn-500x20x26, stock-7, or a request's file"
    )
    parser.add_argument("--seconds", type=float, default=30, help="for one worker")
    parser.add_argument("--share", type=float, default=0.64, help="of that time, for two")
    parser.add_argument("--seeds", type=int, default=4)
    options = parser.parse_args()
    shorter, rows = options.share * options.seconds, []
    with running("distributed", workers=2, short_run_seconds=0.01) as service:
        client = service.client
        for name in options.plants:
            problem = problem_named(name)
            for seconds, workers in ((options.seconds, 1), (shorter, 1), (shorter, 2)) if problem else ():
                request = {"problem": problem, "budget": {"seconds": seconds, "workers": workers}}
                posted = (client.submit(request | {"seed": seed}) for seed in range(options.seeds))
                run_ids = list(posted) if workers == 1 else posted
                rows.append([Path(name).stem, *row([client.ended(each) for each in run_ids])])
    headers = ["plant", "workers", "s", "mean cost", "least", "most", "feasible"]
    print(tabulate(rows, headers, "github", floatfmt=".1f"))


if __name__ == "__main__":
    main()
