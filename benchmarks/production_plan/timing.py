"""Timed runs, each in a fresh process, with the cost of the best plan over time."""

import math
import multiprocessing
import resource
import threading
import time
from collections.abc import Iterable, Iterator
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass

from lotmodels import solve
from lotmodels.core.control import Control
from lotmodels.solver.dispatch import parse_request, precompile, run

from .plants import Problem


@dataclass(frozen=True)
class Job:
    name: str
    problem: Problem
    seconds: float
    seed: int = 0
    algorithm: str = "auto"
    threads: int = 1
    stop_below: float = 0
    """The run is cancelled once it has a plan that costs less."""


@dataclass(frozen=True)
class Timing:
    job: Job
    bound: float | None
    seconds: float
    megabytes: float
    plans: list[tuple[float, float]]
    """The second at which each better plan came, and its cost."""
    checked_cost: float
    """Of the plan returned, by `evaluate`; infinite if it breaks a rule."""

    def cost_at(self, seconds: float = math.inf) -> float:
        return min((cost for found, cost in self.plans if found <= seconds), default=math.inf)

    def time_to(self, cost: float) -> float:
        return min((found for found, own in self.plans if own <= cost * (1 + 1e-9)), default=math.inf)


def _stop_when_below(control: Control, cost: float) -> None:
    while (control.progress().best_value or math.inf) >= cost:
        time.sleep(0.5)
    control.cancel()


def _timed(job: Job) -> Timing:
    precompile("production_plan")
    fields = {"algorithm": {"name": job.algorithm}, "budget": {"seconds": job.seconds}, "seed": job.seed}
    request = parse_request({"problem": job.problem, **fields})
    control = Control(request.budget, job.threads)
    if job.stop_below:
        threading.Thread(target=_stop_when_below, args=(control, job.stop_below), daemon=True).start()
    result = run(request, control)
    # Where HiGHS finds no plan, `milp` adds one from the annealing, which is not the peer's.
    unaided = [
        point for point in control.points if job.algorithm == "auto" or point.phase == "branch and bound"
    ]
    plans = [(point.elapsed_seconds, point.best_value) for point in unaided if point.best_value is not None]
    if result.objective and job.algorithm == "auto":
        plans.append((result.solve_seconds, result.objective.value))
    megabytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    checked = solve(job.problem, "evaluate", start=result.solution).objective
    cost = checked.value if checked else math.inf
    return Timing(job, result.bound, result.solve_seconds, megabytes, plans, cost)


def timings(jobs: Iterable[Job], side_by_side: int = 2) -> Iterator[Timing]:
    with ProcessPoolExecutor(
        side_by_side, multiprocessing.get_context("spawn"), max_tasks_per_child=1
    ) as pool:
        yield from pool.map(_timed, jobs)
