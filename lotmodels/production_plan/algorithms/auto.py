"""The best method: simulated annealing of the sequences, with a linear program for the quantities of each.

1. Take up the start, or draft a first plan greedily, and anneal it briefly.
2. If it is still late, try to prove the problem impossible.
3. Prove a lower bound by Lagrangian relaxation. Give a small problem to HiGHS, which may prove a plan
   optimal.
4. Anneal for the rest of the budget: once if that is little for the problem's size, else several times.

Solving each neighbour's quantities by a dual network simplex that stops early is Meyr's idea (2000, 2002),
there with threshold accepting on a grid of micro-periods. Here a period holds a sequence of any length.
"""

import math

from ...core.control import Control
from ..reporting.result import Incumbent
from ..request.request import ProductionPlanResult, possible_changeovers
from ..schema.problem import ProductionPlanProblem
from ..schema.settings import ProductionPlanAutoSettings
from ..schema.solution import ProductionPlanSolution
from ..search.annealing.cooling import HOT, MILD, WARM
from ..search.annealing.scales import WORK_PER_EVALUATION
from .stages import Stages

# Work for each lot that the plant could make: of the first annealing, of the shortest that has time to cool
# from full heat, and of the longest that still pays.
_BRIEF_WORK = 3_000
_FULL_HEAT_WORK = 10_000
_LONGEST_WORK = 1_000_000
# The most of the budget that the first annealing takes.
_BRIEF_SHARE = 0.04
_BOUND_SHARE = 0.08
# Possible changeovers up to which HiGHS often proves the optimum, and those for each second of the budget up
# to which it improves the bound in a tenth of it.
SMALL_PROGRAM = 400
_PROGRAM_PER_SECOND = 150
_EVALUATIONS_PER_SECOND = 400


def _nominal_evaluations(control: Control) -> float:
    return control.budget.evaluations or _EVALUATIONS_PER_SECOND * control.budget.time_limit


def _share_for_highs(problem: ProductionPlanProblem, control: Control) -> float:
    size, seconds = possible_changeovers(problem), _nominal_evaluations(control) / _EVALUATIONS_PER_SECOND
    return 0.5 if size <= SMALL_PROGRAM else 0.1 if size <= _PROGRAM_PER_SECOND * min(seconds, 300) else 0.0


def _heat(work_per_lot: float) -> float:
    """Heat undoes the plan at hand, which pays only with the time to build a better one."""
    return max(WARM, HOT * min(1.0, work_per_lot / _FULL_HEAT_WORK))


def solve(
    problem: ProductionPlanProblem,
    settings: ProductionPlanAutoSettings,
    start: ProductionPlanSolution | None,
    seed: int,
    control: Control,
) -> ProductionPlanResult:
    incumbent = Incumbent(problem, start, control)
    stages = Stages(incumbent, seed, control)
    size = max(10, incumbent.translation.plant.hour_cost.size)
    has_start = stages.first_plan()
    brief_work = _BRIEF_SHARE * _nominal_evaluations(control) * WORK_PER_EVALUATION
    heat = WARM if has_start else min(MILD, _heat(brief_work / size))
    stages.anneal(control.used + _BRIEF_SHARE, _BRIEF_WORK * size, heat)
    stages.look_for_shortage()
    if not stages.is_impossible:
        if control.workers > 1 and stages.annealer.can_move:
            stages.relax_meanwhile(_BOUND_SHARE)
        else:
            stages.relax(control.used + _BOUND_SHARE)
        stages.branch_and_bound(control.used + _share_for_highs(problem, control))
    if stages.is_impossible:
        # Only the least late plan is left to find, which is not worth a long wait.
        for _ in range(3):
            stages.anneal(control.used + (1 - control.used) / 2, 3 * _BRIEF_WORK * size, MILD)
    while not (stages.is_over or stages.is_impossible) and stages.annealer.can_move:
        work_left = control.workers * stages.cooling.work_per_budget * (stages.last_share - control.used)
        rounds = max(1, math.floor(work_left / (_LONGEST_WORK * size)))
        stages.anneal(control.used + (1 - control.used) / rounds, math.inf, _heat(work_left / size))
    stages.explain_impossibility()
    return incumbent.result()
