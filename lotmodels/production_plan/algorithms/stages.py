"""The stages that `auto` and `milp` are made of. Each hands what it finds to the run's `Incumbent`."""

import math

from ...core.budget import Budget
from ...core.control import Control
from ...core.crew import Crew, Task
from ...core.highs import AbandonedError, solve_program
from ..reporting.infeasibility import proven_shortage, shortage_in
from ..reporting.result import Incumbent
from ..search.annealing.annealer import Annealer
from ..search.annealing.cooling import Cooling
from ..search.milp.formulation import Formulation
from ..search.translation import lots_on_grid
from .bounding import BOUND, lagrangian_bound

# The share of the budget for which the lead waits for a helper's bound, before it proves one itself.
_WAIT_FOR_BOUND = 0.3
# Checking a plan takes time from the search, so a new best waits this many times the last check's length.
_CHECKS_APART = 30
# Checking the last plan and writing its metrics take about this many checks.
_CHECKS_TO_FINISH = 4


class Stages:
    def __init__(self, incumbent: Incumbent, seed: int, control: Control) -> None:
        self._incumbent, self._seed, self._control = incumbent, seed, control
        self._translation, self._plant = incumbent.translation, incumbent.translation.plant
        self._bound_share = self._bound_due = 0.0
        self._bound_task: Task | None = None
        self.annealer = Annealer(self._plant, seed, control)
        self.cooling = Cooling(self.annealer, control, self._after_step)
        self._published, self._next_check = (math.inf, math.inf), 0.0
        self.is_impossible = False

    @property
    def last_share(self) -> float:
        """The share of the budget by which the search must end, to leave time for the result."""
        if self._control.counted:
            return 1.0
        return max(
            0.5, 0.995 - _CHECKS_TO_FINISH * self._incumbent.check_seconds / self._control.budget.time_limit
        )

    @property
    def is_over(self) -> bool:
        return self._incumbent.is_optimal or self._control.should_stop(self.last_share)

    def _publish(self) -> None:
        if self.annealer.best != self._published:
            self._published = self.annealer.best
            self._incumbent.offer(self._plant, self.annealer.best_lots())
            self._next_check = self._control.elapsed + _CHECKS_APART * self._incumbent.check_seconds

    def _after_step(self) -> bool:
        if not self._control.counted and self._control.elapsed >= self._next_check:
            self._publish()
        if self._bound_share and self._control.crew:
            self._tend_bound(self._control.crew)
        return not self.is_over

    def first_plan(self) -> bool:
        """Take up the run's start, or else construct a plan. True for the former."""
        self._control.phase = "first plan"
        start = self._incumbent.start
        loaded = start is not None and self.annealer.start_from(
            *lots_on_grid(start.verdict, self._plant.grid, self._plant.frozen)
        )
        if not loaded:
            self.annealer.construct()
        self._publish()
        return loaded

    def anneal(self, until: float, max_work: float, hot: float) -> None:
        """See `Cooling.anneal`."""
        self._control.phase = "annealing"
        self.cooling.anneal(min(until, self.last_share), max_work, hot)
        self._publish()
        if lots := self.annealer.lots_within_storage():
            self._incumbent.offer(self._plant, lots)

    def look_for_shortage(self) -> None:
        """If no plan keeps every rule so far, try a quick proof that none does."""
        incumbent = self._incumbent
        if incumbent.best is None and not incumbent.infeasibility:
            incumbent.infeasibility = proven_shortage(
                incumbent.problem, self._translation, incumbent.fallback.verdict
            )
            self.is_impossible |= incumbent.infeasibility is not None

    def explain_impossibility(self) -> None:
        """Say where a problem fails that only the mixed-integer program has proven impossible."""
        incumbent = self._incumbent
        self.look_for_shortage()
        if self.is_impossible and incumbent.best is None and not incumbent.infeasibility:
            incumbent.infeasibility = shortage_in(incumbent.problem, self._plant, incumbent.fallback.verdict)

    @property
    def _target(self) -> float:
        return 2 * self.annealer.cost if self._incumbent.best is None else self._incumbent.cost

    def relax(self, until: float) -> None:
        """Raise the Lagrangian bound until it settles, or the share `until` of the budget is spent."""
        phase, self._control.phase = self._control.phase, "bound"
        bound = lagrangian_bound(self._translation.relaxed, self._target, self._control, until)
        self._incumbent.raise_bound(bound)
        self._control.phase = phase

    def relax_meanwhile(self, share: float) -> None:
        """Have a helper spend that share of the budget on the bound, while the annealing goes on."""
        self._bound_share, self._bound_due = share, self._control.used + _WAIT_FOR_BOUND

    def _tend_bound(self, crew: Crew) -> None:
        control, task = self._control, self._bound_task
        if task is not None and task.answer is not None:
            self._incumbent.raise_bound(task.answer["bound"])
            self._bound_share = 0.0
        elif self.annealer.is_shared_out:
            return
        elif control.used > self._bound_due:
            self.relax(control.used + self._bound_share)
            self._bound_share = 0.0
        elif task is None and (idle := crew.idle()):
            seconds = self._bound_share * control.budget.time_limit
            self._bound_task = crew.assign(idle[0], BOUND, {"target": self._target}, seconds)

    def branch_and_bound(self, until: float) -> None:
        """Give HiGHS the mixed-integer program until the share `until` of the budget is spent."""
        control, incumbent = self._control, self._incumbent
        share, count = min(until, self.last_share) - control.used, control.budget.evaluations
        if share <= 0 or self.is_over:
            return
        control.phase = "branch and bound"
        seconds = control.seconds_left if count else share * control.budget.time_limit
        with control.aside(
            Budget(seconds=max(seconds, 1e-3), evaluations=count and math.ceil(share * count))
        ) as aside:
            try:
                formulation = Formulation(self._translation.relaxed, lambda: aside.interrupted)
            except AbandonedError:
                return
            cutoff = incumbent.cost
            status = solve_program(
                formulation.program,
                aside,
                on_solution=lambda values: incumbent.offer(
                    self._translation.relaxed, formulation.lots(values), may_be_late=False
                ),
                on_bound=incumbent.raise_bound,
                seed=self._seed,
                cutoff=cutoff,
            )
        control.spend(aside.evaluations)
        if status == "infeasible":
            self.is_impossible = cutoff == math.inf
            incumbent.raise_bound(cutoff)
