"""Timed runs, each in a fresh process, two side by side."""

import multiprocessing
import resource
from collections.abc import Callable, Iterable
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from typing import Any

from lotmodels.core.control import Control
from lotmodels.dated_demand.schema.problem import DatedDemandProblem
from lotmodels.solver.dispatch import parse_request, run


@dataclass(frozen=True)
class Job:
    problem: DatedDemandProblem
    algorithm: dict[str, Any]
    seconds: float
    seed: int = 0
    evaluations: int | None = None
    """A count, in place of `seconds`."""


@dataclass(frozen=True)
class Timing:
    outcome: str
    bound: float | None
    seconds: float
    gains: dict[float, float]
    """Each incumbent's cost, with the second at which it was found."""
    megabytes: float = 0

    @property
    def cost(self) -> float | None:
        return min(self.gains, default=None)

    def cost_at(self, seconds: float) -> float | None:
        return min((cost for cost, found in self.gains.items() if found <= seconds), default=None)


def timed(job: Job) -> Timing:
    budget = {"evaluations": job.evaluations} if job.evaluations else {"seconds": job.seconds}
    request = parse_request(
        {"problem": job.problem, "algorithm": job.algorithm, "budget": budget, "seed": job.seed}
    )
    control = Control(request.budget)
    result = run(request, control)
    gains = {
        point.value: point.elapsed_seconds for point in reversed(control.points) if point.value is not None
    }
    if result.objective:
        gains.setdefault(result.objective.value, result.solve_seconds)
    megabytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    return Timing(result.outcome, result.bound, result.solve_seconds, gains, megabytes)


def side_by_side(function: Callable[[Job], Timing], jobs: Iterable[Job]) -> list[Timing]:
    with ProcessPoolExecutor(2, multiprocessing.get_context("spawn"), max_tasks_per_child=1) as pool:
        return list(pool.map(function, jobs))
