"""The stages that `auto` and `milp` are made of, by either set of rules. Each hands what it finds to the
run's `Incumbent`."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable

from ...core.budget import Budget
from ...core.control import Control
from ...core.highs import AbandonedError, solve_program
from ...core.team import Task, Team
from ..data.periods.arrays import Lot, PlantArrays
from ..reporting.infeasibility import proven_shortage, shortage_in
from ..reporting.result import Incumbent
from ..request.request import possible_changeovers
from ..schema.problem import ProductionPlanProblem
from ..schema.solution import ProductionPlanSolution
from ..search.milp.formulation import Formulation
from .bounding import BOUND, lagrangian_bound

# The share of the budget for which the lead waits for a helper's bound, before it proves one itself.
_WAIT_FOR_BOUND = 0.3
# Checking a plan takes time from the search, so a new best waits this many times the last check's length.
_CHECKS_APART = 30
# Possible changeovers up to which HiGHS often proves the optimum, and those for each second of the budget up
# to which it improves the bound in a tenth of it.
SMALL_PROGRAM = 400
_PROGRAM_PER_SECOND = 150
EVALUATIONS_PER_SECOND = 400
REMEDIES_SHARE = 0.05
"""Of the budget, what a search leaves for finding the remedies of late orders."""


def seconds_for_a_remedy(problem: ProductionPlanProblem, plan: ProductionPlanSolution | None) -> float:
    """About the least that reading a problem again and one trial take."""
    entries = sum(len(item.demand) + 100 * bool(item.min_fill_rate) for item in problem.items)
    return 1e-4 * (entries / 2 + 2 * len(plan.lots if plan else ()))


def nominal_evaluations(control: Control) -> float:
    return control.budget.evaluations or EVALUATIONS_PER_SECOND * control.budget.time_limit


class Stages(ABC):
    def __init__(self, incumbent: Incumbent, seed: int, control: Control) -> None:
        self._incumbent, self._seed, self._control = incumbent, seed, control
        self._bound_share = self._bound_due = self._next_check = 0.0
        self._bound_task: Task | None = None
        self._published = (math.inf, math.inf)
        self.is_impossible = False

    @property
    @abstractmethod
    def relaxed(self) -> PlantArrays | None:
        """The model by periods that gives the bounds, if it is not too large."""

    @property
    @abstractmethod
    def _best(self) -> tuple[float, float]:
        """The violation and the cost of the annealing's best plan, which change whenever it does."""

    @abstractmethod
    def _solution(self) -> ProductionPlanSolution:
        """That plan."""

    @abstractmethod
    def _take(self, lots: Callable[[], list[Lot]]) -> None:
        """Make use of a plan that HiGHS has found."""

    @abstractmethod
    def search(self) -> None:
        """All of `auto`."""

    @abstractmethod
    def complete_program(self) -> bool:
        """For `milp`, after HiGHS: see that there is a plan to return. False if HiGHS had none."""

    @property
    def _is_shared_out(self) -> bool:
        """Whether helpers hold parts of the plan."""
        return False

    @property
    def last_share(self) -> float:
        """The share of the budget by which the search must end, to leave time for the result."""
        if self._control.counted:
            return 1.0
        plan = self._incumbent.best
        has_late = self._incumbent.problem.by_the_clock and (
            plan is None or plan.verdict.stocks.orders.late @ self._incumbent.checker.book.is_real_order
        )
        has_time = REMEDIES_SHARE * self._control.budget.time_limit > seconds_for_a_remedy(
            self._incumbent.problem, plan.solution if plan else None
        )
        remedies = REMEDIES_SHARE * bool(has_late and has_time)
        return 0.995 - remedies - self._incumbent.seconds_to_finish / self._control.budget.time_limit

    @property
    def is_over(self) -> bool:
        return self._incumbent.is_optimal or self._control.should_stop(self.last_share)

    def _is_out_of_time(self) -> bool:
        """By the clock on the wall, whatever a count-based budget has left."""
        return self._control.cancelled or self._control.seconds_left < self._incumbent.seconds_to_finish

    def _publish(self) -> None:
        if self._best != self._published:
            self._published = self._best
            self._incumbent.offer(self._solution)
            self._next_check = self._control.elapsed + _CHECKS_APART * self._incumbent.check_seconds

    def _after_step(self) -> bool:
        if not self._control.counted and self._control.elapsed >= self._next_check:
            self._publish()
        if self._bound_share and self._control.team:
            self._tend_bound(self._control.team)
        return not self.is_over

    def look_for_shortage(self) -> None:
        """If no plan keeps every rule so far, try a quick proof that none does."""
        incumbent = self._incumbent
        if incumbent.best is None and not incumbent.infeasibility:
            late = incumbent.fallback.verdict
            incumbent.infeasibility = proven_shortage(
                incumbent.checker, self.relaxed, incumbent.idle.verdict, late, self._is_out_of_time
            )
            self.is_impossible |= incumbent.infeasibility is not None

    def explain_impossibility(self) -> None:
        """Say where a problem fails that only the mixed-integer program has proven impossible."""
        incumbent = self._incumbent
        self.look_for_shortage()
        if self.is_impossible and incumbent.best is None and not incumbent.infeasibility and self.relaxed:
            incumbent.infeasibility = shortage_in(incumbent.problem, self.relaxed, incumbent.fallback.verdict)

    @property
    def _target(self) -> float:
        return 2 * self._best[1] if self._incumbent.best is None else self._incumbent.cost

    def relax(self, until: float) -> None:
        """Raise the Lagrangian bound until it settles, or the share `until` of the budget is spent."""
        phase, self._control.phase = self._control.phase, "bound"
        if not self._control.should_stop(self.last_share) and self.relaxed:
            bound = lagrangian_bound(self.relaxed, self._target, self._control, min(until, self.last_share))
            self._incumbent.raise_bound(bound)
        self._control.phase = phase

    def prove_bound(self, share: float, anneals_meanwhile: bool) -> None:
        """That share of the budget goes to the Lagrangian bound. A small problem then goes to HiGHS."""
        control = self._control
        if self._incumbent.problem.has_fill_rates:
            return
        if control.workers > 1 and anneals_meanwhile:
            # A helper does the former, while the annealing goes on.
            self._bound_share, self._bound_due = share, control.used + _WAIT_FOR_BOUND
        else:
            self.relax(control.used + share)
        size = possible_changeovers(self._incumbent.problem) + self._rows_of_materials()
        seconds = min(nominal_evaluations(control) / EVALUATIONS_PER_SECOND, 300)
        self.branch_and_bound(
            control.used
            + (0.5 if size <= SMALL_PROGRAM else 0.1 if size <= _PROGRAM_PER_SECOND * seconds else 0.0)
        )

    def _rows_of_materials(self) -> int:
        """What they add to the program, counted as changeovers."""
        problem, days = self._incumbent.problem, len(self._incumbent.checker.plant.timetable.midnights)
        return 4 * days * sum(len(item.components or ()) + bool(item.purchase) for item in problem.items)

    def _tend_bound(self, team: Team) -> None:
        control, task = self._control, self._bound_task
        if task is not None and task.answer is not None:
            self._incumbent.raise_bound(task.answer["bound"])
            self._bound_share = 0.0
        elif self._is_shared_out:
            return
        elif control.used > self._bound_due:
            self.relax(control.used + self._bound_share)
            self._bound_share = 0.0
        elif task is None and (idle := team.idle()):
            seconds = self._bound_share * control.budget.time_limit
            self._bound_task = team.assign(idle[0], BOUND, {"target": self._target}, seconds)

    def branch_and_bound(self, until: float) -> None:
        """Give HiGHS the mixed-integer program until the share `until` of the budget is spent."""
        control, incumbent = self._control, self._incumbent
        share, count = min(until, self.last_share) - control.used, control.budget.evaluations
        if share <= 1e-3 or self.is_over or not self.relaxed:
            return
        control.phase = "branch and bound"
        seconds = control.seconds_left if count else share * control.budget.time_limit
        with control.aside(
            Budget(seconds=max(seconds, 1e-3), evaluations=count and math.ceil(share * count))
        ) as aside:
            try:
                formulation = Formulation(self.relaxed, lambda: aside.interrupted)
            except AbandonedError:
                return
            cutoff = incumbent.cost
            status = solve_program(
                formulation.program,
                aside,
                on_solution=lambda values: self._take(lambda: formulation.lots(values)),
                on_bound=incumbent.raise_bound,
                seed=self._seed,
                cutoff=cutoff,
            )
        control.spend(aside.evaluations)
        if status == "infeasible":
            self.is_impossible = cutoff == math.inf
            incumbent.raise_bound(cutoff)
