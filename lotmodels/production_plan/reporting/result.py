"""The best checked plan of a run, and the result that it becomes."""

import functools
import math
import time
from collections.abc import Callable
from dataclasses import dataclass

from ...core.control import Control
from ...core.result import Objective
from ..evaluation.checker import Checker, Verdict
from ..evaluation.replanning_check import frozen_lots
from ..evaluation.running_lots import with_running_lots
from ..request.request import ProductionPlanResult
from ..schema.metrics import ProductionPlanInfeasibility
from ..schema.problem import ProductionPlanProblem
from ..schema.solution import ProductionPlanSolution
from .metrics import metrics_of
from .run_ids import with_run_ids
from .service import service_warnings
from .warnings import warnings_about

OPTIMALITY_GAP = 1e-5
# With a calendar, stating a start to the second can cost this share.
_ROUNDING_GAP = 1e-4
_SAME_COST = 1e-9
_CHECKS_TO_FINISH, _READINGS_TO_FINISH = 2.8, 4.0
_CHECKS_TO_PEG = 1.5


@dataclass(frozen=True)
class CheckedPlan:
    solution: ProductionPlanSolution
    verdict: Verdict


class Incumbent:
    """Every solver hands its plans to `offer`, which has the checker judge each."""

    def __init__(
        self, problem: ProductionPlanProblem, start: ProductionPlanSolution | None, control: Control
    ) -> None:
        given, self._control = start or problem.previous_plan, control
        self.problem = with_running_lots(problem, start)
        began = time.perf_counter()
        self.checker = Checker(self.problem)
        self._reading_seconds = time.perf_counter() - began - self.checker.book.forecasting_seconds
        self.best: CheckedPlan | None = None
        """The cheapest plan that keeps every rule."""
        self._least_late: CheckedPlan | None = None
        self.cost, self.bound = math.inf, 0.0
        self.infeasibility: ProductionPlanInfeasibility | None = None
        began = time.perf_counter()
        self.start = CheckedPlan(given, self.checker.check(given)) if given else None
        self.check_seconds = time.perf_counter() - began
        """How long the last plan took to check."""
        self.warnings: list[str] = []
        if start and self.start and self.start.verdict.faults.count:
            fault = self.start.verdict.faults.violations[0].message
            self.warnings.append(f"The start breaks a rule, so the result may cost more: {fault}.")
        elif self.start and not self.start.verdict.faults.count:
            self._keep(self.start)

    @functools.cached_property
    def idle(self) -> CheckedPlan:
        """The plan that makes nothing after the frozen periods."""
        plan = ProductionPlanSolution.model_construct(lots=frozen_lots(self.problem))
        return CheckedPlan(plan, self.checker.check(plan))

    @property
    def seconds_to_finish(self) -> float:
        """About what it takes to check a last plan and write its result, by its lots and its orders."""
        checks = _CHECKS_TO_FINISH + _CHECKS_TO_PEG * bool(len(self.checker.book.bills))
        return checks * self.check_seconds + _READINGS_TO_FINISH * self._reading_seconds

    @property
    def fallback(self) -> CheckedPlan:
        """The least late plan."""
        return self._least_late or self.idle

    @property
    def is_optimal(self) -> bool:
        gap = _ROUNDING_GAP if self.problem.calendar else OPTIMALITY_GAP
        return self.best is not None and self.bound >= self.cost * (1 - gap)

    def _keep(self, plan: CheckedPlan) -> None:
        self.best, self.cost = plan, plan.verdict.cost
        self._control.report_best(plan.solution, self.cost)
        self._control.trace(self.cost)

    def _is_better(self, plan: CheckedPlan, other: CheckedPlan) -> bool:
        """As cheap with no more lots is better, but no reason to change a plan that the caller has."""
        new, old = (each.verdict.cost + each.verdict.stocks.delay for each in (plan, other))
        if other is not self.start and len(plan.solution.lots) <= len(other.solution.lots):
            return new <= old * (1 + _SAME_COST)
        return new < old * (1 - _SAME_COST)

    def offer(self, solution: Callable[[], ProductionPlanSolution], may_be_late: bool = True) -> Verdict:
        """Keep the plan if it is the best so far.

        Of the plans that `may_be_late` and are, the last is kept: they come in order of falling lateness.
        """
        began, own = time.perf_counter(), solution()
        plan = CheckedPlan(own, self.checker.check(own))
        if plan.verdict.faults.count == 0:
            if self.best is None or self._is_better(plan, self.best):
                self._keep(plan)
        elif may_be_late:
            self._least_late = plan
        self.check_seconds = time.perf_counter() - began
        return plan.verdict

    def raise_bound(self, bound: float) -> None:
        # The model that gives the bounds has only stand-ins for the costs of uncertain demand.
        if self.problem.has_fill_rates:
            return
        if math.isfinite(bound) and min(bound, self.cost) > self.bound:
            self.bound = min(bound, self.cost)
            self._control.report_bound(self.bound)
            self._control.trace()

    def result(self) -> ProductionPlanResult:
        plan = self.best or self.fallback
        solution = plan.solution
        if self.problem.by_the_clock:
            solution = with_run_ids(solution.lots, plan.verdict, self.start.verdict if self.start else None)
        metrics, warnings = metrics_of(plan.verdict), [*self.warnings, *warnings_about(plan.verdict)]
        warnings += service_warnings(plan.verdict)
        if self.best is None:
            metrics.infeasibility = self.infeasibility
            return ProductionPlanResult(
                outcome="infeasible" if self.infeasibility else "unknown",
                solution=solution,
                bound=None if self.infeasibility or self.problem.has_fill_rates else self.bound,
                metrics=metrics,
                warnings=[*self._why_no_plan(plan.verdict), *warnings],
            )
        if self.problem.has_fill_rates:
            objective = Objective(value=self.cost)
            return ProductionPlanResult(
                outcome="feasible", solution=solution, objective=objective, metrics=metrics, warnings=warnings
            )
        bound = self.cost if self.bound >= self.cost * (1 - OPTIMALITY_GAP) else self.bound
        self._control.report_bound(bound)
        metrics.gap = 1 - bound / self.cost if self.cost else 0.0
        return ProductionPlanResult(
            outcome="optimal" if self.is_optimal else "feasible",
            solution=solution,
            objective=Objective(value=self.cost),
            bound=bound,
            metrics=metrics,
            warnings=warnings,
        )

    def _why_no_plan(self, verdict: Verdict) -> list[str]:
        warnings = [
            self.infeasibility.message
            if self.infeasibility
            else "No plan was found that keeps every rule, and none was proven impossible. Give the run a "
            "larger budget, add hours, or allow late orders with a `backorder_cost`."
        ]
        if faults := verdict.faults.count:
            warnings.append(
                f"The plan returned is the least late one found. It breaks {faults} rule(s), listed in "
                f"metrics.violations. The first: {verdict.faults.violations[0].message}."
            )
        return warnings
