"""Check a planner's own plan: its cost, its loads and stocks, and each rule that it breaks."""

from ...core.control import Control
from ...core.result import Objective
from ..evaluation.checker import Checker
from ..evaluation.layout import cut_into_lots
from ..evaluation.running_lots import with_running_lots
from ..reporting.metrics import metrics_of
from ..reporting.service import service_warnings
from ..reporting.warnings import warnings_about
from ..request.request import ProductionPlanResult
from ..schema.problem import ProductionPlanProblem
from ..schema.settings import ProductionPlanEvaluateSettings
from ..schema.solution import ProductionPlanSolution


def solve(
    problem: ProductionPlanProblem,
    settings: ProductionPlanEvaluateSettings,
    start: ProductionPlanSolution,
    seed: int,
    control: Control,
) -> ProductionPlanResult:
    checker = Checker(with_running_lots(problem, start))
    if settings.lay_out and problem.by_the_clock:
        start = start.model_copy(update={"lots": cut_into_lots(checker.plant, start.lots)})
    verdict = checker.check(start)
    result = ProductionPlanResult(
        outcome="feasible",
        solution=start,
        metrics=metrics_of(verdict),
        warnings=[*warnings_about(verdict), *service_warnings(verdict)],
    )
    if verdict.faults.count:
        result.outcome = "infeasible"
        result.warnings.insert(
            0,
            f"This plan breaks {verdict.faults.count} rule(s), listed in metrics.violations; another may be "
            f"feasible. The first: {verdict.faults.violations[0].message}.",
        )
    else:
        result.objective = Objective(value=verdict.cost)
        control.report_best(start, verdict.cost)
        control.trace(verdict.cost)
    return result
