"""The paper's case 2: the searches' cost against simulated jobs, and where the surrogate method ends."""

import statistics

from tabulate import tabulate

from benchmarks.make_to_order.problems import CASES
from benchmarks.make_to_order.scoring import gaps
from lotmodels.core.control import Control
from lotmodels.solver.dispatch import parse_request, run

CASE = CASES["one-machine-2"]
# The paper's Table 2, rounded to whole lots.
STARTS = [(51, 74, 35), (60, 50, 35), (22, 48, 20), (35, 79, 20), (53, 58, 17), (47, 6, 8), (35, 17, 27)]
PAPERS_RANGE = [(19, 22), (16, 18), (28, 32)]
ALGORITHMS = {
    "auto": {"name": "auto"},
    "surrogate, step 10.5": {"name": "surrogate", "step_size": 10.5},
    "surrogate, step 20 / (k + 1)": {"name": "surrogate", "step_rule": "decreasing", "step_size": 20},
    "stochastic_comparison": {"name": "stochastic_comparison"},
    "stochastic_comparison, local_share 0": {"name": "stochastic_comparison", "local_share": 0},
}
COUNTS = (100, 500, 2000)


def search(algorithm: dict, start: tuple, evaluations: int, seed: int) -> tuple[dict, int]:
    """The answer, and the jobs simulated to find it."""
    request = parse_request(
        {
            "problem": CASE["problem"],
            "algorithm": algorithm,
            "start": {"lot_sizes": {"M1": dict(zip("ABC", start, strict=True))}},
            "budget": {"evaluations": evaluations},
            "seed": seed,
        }
    )
    control = Control(request.budget)
    solution = run(request, control).solution.model_dump()
    return solution, max(point.details.get("simulated_jobs", 0) for point in control.points)


def main() -> None:
    rows, ends = [], []
    for label, algorithm in ALGORITHMS.items():
        runs = [search(algorithm, start, n, seed) for n in COUNTS for seed, start in enumerate(STARTS)]
        found = gaps(
            CASE["problem"], CASE["best_known"]["solution"], [solution for solution, _ in runs], work=5e5
        )
        row = [label]
        for first in range(0, len(runs), len(STARTS)):
            chosen = slice(first, first + len(STARTS))
            jobs = statistics.fmean(jobs for _, jobs in runs[chosen]) / 1e6
            row.append(f"{statistics.fmean(gap.value for gap in found[chosen]):+.2f}% ({jobs:.0f})")
        rows.append(row)
        if algorithm.get("step_size") == 10.5:
            for start, (solution, _), gap in zip(STARTS, runs[chosen], found[chosen], strict=True):
                sizes = tuple(solution["lot_sizes"]["M1"].values())
                inside = all(low <= n <= high for n, (low, high) in zip(sizes, PAPERS_RANGE, strict=True))
                ends.append([start, sizes, "yes" if inside else "no", f"{gap.value:+.2f}%"])
    print(tabulate(rows, ["gap (million jobs) after evaluations:", *COUNTS], tablefmt="github"))
    print(tabulate(ends, ["start", "end", "in the paper's range", "gap"], tablefmt="github"))


if __name__ == "__main__":
    main()
