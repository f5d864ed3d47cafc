"""`auto` under a time budget: the reference cases in 5 s, or with --large, 50 items on 5 machines in 60 s.

Two single-threaded runs go side by side. The answers are saved, and --score compares them at leisure.
"""

import argparse
import json
import multiprocessing
import resource
from pathlib import Path

from tabulate import tabulate

from benchmarks.make_to_order.problems import CASES, random_line
from benchmarks.make_to_order.scoring import gaps
from lotmodels import solve
from lotmodels.core.control import Control
from lotmodels.make_to_order.data.arrays import ProblemArrays
from lotmodels.make_to_order.schema.problem import MakeToOrderProblem
from lotmodels.make_to_order.search.initial_lots import analytic_lots
from lotmodels.make_to_order.search.rounding import stable_lots
from lotmodels.solver.dispatch import precompile


def timed_run(name: str, problem: dict, seconds: float, seed: int) -> dict:
    result = solve(problem, budget={"seconds": seconds}, seed=seed)
    return {
        "name": name,
        "problem": problem,
        "result": result.model_dump(exclude={"metrics"}),
        "megabytes": resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024,
    }


def case_rows(runs: list[dict]) -> list[list]:
    rows = []
    for name, case in CASES.items():
        results = [run["result"] for run in runs if run["name"] == name]
        found = gaps(case["problem"], case["best_known"]["solution"], [each["solution"] for each in results])
        stated = [100 * (each["objective"]["value"] / case["best_known"]["value"] - 1) for each in results]
        gap_text = ", ".join(f"{gap.value:+.2f}" for gap in found)
        stated_text = ", ".join(f"{gap:+.2f}" for gap in stated)
        rows.append([name, gap_text, stated_text, f"{max(each['solve_seconds'] for each in results):.2f}"])
    return rows


def large_row(run: dict) -> list:
    arrays, result = ProblemArrays(MakeToOrderProblem.model_validate(run["problem"])), run["result"]
    same = analytic_lots(arrays, Control(), 1.0, True)
    starts = [same, analytic_lots(arrays, Control(), 1.0, False, same)]
    solutions = [arrays.solution(stable_lots(arrays, start, False)).model_dump() for start in starts]
    behind = gaps(run["problem"], result["solution"], solutions, work=2e7, paths=40)
    lead_time = f"{result['objective']['value']:.2f} ± {result['objective']['half_width']:.2f}"
    behind_text = [f"{gap.value:+.2f} ± {gap.half_width:.2f}" for gap in behind]
    return [run["name"], lead_time, *behind_text, f"{result['solve_seconds']:.1f}", round(run["megabytes"])]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("answers", type=Path, help="the JSON file that holds the answers")
    parser.add_argument("--large", action="store_true")
    parser.add_argument("--score", action="store_true")
    arguments = parser.parse_args()
    if not arguments.score:
        jobs = [(name, case["problem"], 5, seed) for name, case in CASES.items() for seed in range(3)]
        if arguments.large:
            jobs = [(f"line {number}", random_line(50, 5, number), 60, 0) for number in range(2)]
        precompile("make_to_order")
        with multiprocessing.get_context("fork").Pool(2) as pool:
            arguments.answers.write_text(json.dumps(pool.starmap(timed_run, jobs, chunksize=1)))
    elif arguments.large:
        rows = [large_row(run) for run in json.loads(arguments.answers.read_text())]
        headers = [
            "problem",
            "lead time",
            "start, one size an item, %",
            "start, by machine, %",
            "seconds",
            "MB",
        ]
        print(tabulate(rows, headers, tablefmt="github", disable_numparse=True))
    else:
        rows = case_rows(json.loads(arguments.answers.read_text()))
        headers = ["case", "gap on common paths, %", "reported objective, %", "seconds"]
        print(tabulate(rows, headers, tablefmt="github", disable_numparse=True))


if __name__ == "__main__":
    main()
