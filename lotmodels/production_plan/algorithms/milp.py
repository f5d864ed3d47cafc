"""The plain second opinion: the mixed-integer program of `search/milp`, solved by HiGHS.

HiGHS gets no help from the annealing. That runs only afterwards, and briefly: if HiGHS has found no plan, so
that the result still holds one, and by the clock to give HiGHS's plan by days its times.
"""

from ...core.control import Control
from ..reporting.result import Incumbent
from ..request.request import ProductionPlanResult
from ..schema.problem import ProductionPlanProblem
from ..schema.settings import ProductionPlanMilpSettings
from ..schema.solution import ProductionPlanSolution
from .auto import stages_for

_SHARE_BY_PERIODS, _SHARE_BY_THE_CLOCK = 0.97, 0.85


def solve(
    problem: ProductionPlanProblem,
    settings: ProductionPlanMilpSettings,
    start: ProductionPlanSolution | None,
    seed: int,
    control: Control,
) -> ProductionPlanResult:
    incumbent = Incumbent(problem, start, control)
    stages = stages_for(incumbent, seed, control)
    stages.branch_and_bound(_SHARE_BY_THE_CLOCK if problem.by_the_clock else _SHARE_BY_PERIODS)
    unaided = incumbent.is_optimal or stages.complete_program()
    stages.explain_impossibility()
    result = incumbent.result()
    if not unaided and result.outcome != "infeasible":
        result.warnings.append(
            "HiGHS found no plan in time, so this one comes from a brief annealing. Use `auto`."
        )
    return result
