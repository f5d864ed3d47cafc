"""The best method: simulated annealing, by the clock or by periods.

1. Take up the start, or draft a first plan greedily, and anneal it briefly.
2. If it is still late, try to prove the problem impossible.
3. Prove a lower bound by Lagrangian relaxation. Give a small problem to HiGHS, which may prove a plan
   optimal.
4. Anneal for the rest of the budget: once if that is little for the problem's size, else several times.
"""

from ...core.control import Control
from ..reporting.result import Incumbent
from ..request.request import ProductionPlanResult
from ..schema.problem import ProductionPlanProblem
from ..schema.settings import ProductionPlanAutoSettings
from ..schema.solution import ProductionPlanSolution
from .by_periods import PeriodStages
from .by_the_clock import ClockStages
from .stages import Stages
from .with_materials import MaterialStages


def stages_for(incumbent: Incumbent, seed: int, control: Control) -> Stages:
    by_periods = MaterialStages if incumbent.problem.has_materials else PeriodStages
    return (ClockStages if incumbent.problem.by_the_clock else by_periods)(incumbent, seed, control)


def solve(
    problem: ProductionPlanProblem,
    settings: ProductionPlanAutoSettings,
    start: ProductionPlanSolution | None,
    seed: int,
    control: Control,
) -> ProductionPlanResult:
    incumbent = Incumbent(problem, start, control)
    stages_for(incumbent, seed, control).search()
    return incumbent.result()
