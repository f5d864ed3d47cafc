"""Brief annealings of a changed problem, from a plan at hand. The planner's questions are made of them."""

import math
import time
from collections.abc import Collection, Iterable
from functools import cached_property

from ...core.budget import Budget
from ...core.control import Control
from ..evaluation.checker import Checker
from ..evaluation.machine_check import Plant
from ..evaluation.order_fates import Fate, Place, fates_of, forecast_fates, with_fates_held
from ..reporting.result import CheckedPlan, Incumbent
from ..schema.problem import ProductionPlanProblem
from ..schema.solution import ProductionPlanSolution
from ..search.clock.annealer import COLD, HOT, MOVES_PER_EVALUATION, WARM
from ..search.clock.mending import Focus, Mender
from .by_the_clock import ClockStages
from .stages import EVALUATIONS_PER_SECOND

_REPLANNING_SHARE = 0.4
# A plan of up to so many runs is also searched afresh. A larger one would only be spoilt in the time.
_SMALL_PLAN = 40
_MOVES_PER_RUN = 1_000
_LEAST_MOVES_PER_RUN, _LEAST_MOVES = 200, 30_000
# Setting a trial up and checking its plan take about as long as so many checks.
_CHECKS_IN_A_TRIAL = 6


def plan_in_force(
    problem: ProductionPlanProblem,
    start: ProductionPlanSolution | None,
    replan: bool,
    seed: int,
    control: Control,
) -> Incumbent:
    """`start`, unless it is missing, breaks a rule or is out of date. Then a search comes first."""
    incumbent = Incumbent(problem, start, control)
    if incumbent.best and start and not replan:
        return incumbent
    count = control.budget.evaluations
    seconds = control.seconds_left * (1 if count else _REPLANNING_SHARE)
    budget = Budget(seconds=max(seconds, 1e-3), evaluations=count and math.ceil(_REPLANNING_SHARE * count))
    with control.aside(budget) as aside:
        incumbent = Incumbent(problem, start, aside)
        ClockStages(incumbent, seed, aside).search()
    control.spend(aside.evaluations)
    incumbent.warnings = [
        "The plan was missing or out of date, so the answer rests on one that was made for it."
    ]
    return incumbent


class Trials:
    def __init__(
        self, incumbent: Incumbent, seed: int, control: Control, plan: CheckedPlan | None = None
    ) -> None:
        """`plan` is by default the incumbent's best."""
        plan, check_seconds = plan or incumbent.best or incumbent.fallback, incumbent.check_seconds
        self.plan, self.problem, self.timetable = (
            plan,
            plan.verdict.plant.problem,
            plan.verdict.plant.timetable,
        )
        self._seed, self._control, self._check_seconds = seed, control, check_seconds
        self._overhead = _CHECKS_IN_A_TRIAL * check_seconds + 2 * incumbent.checker.book.forecasting_seconds
        costs, self._runs = plan.verdict.costs, sum(len(check.runs) for check in plan.verdict.machines)
        setups = [
            each.setup_cost for machine in self.problem.machines for each in machine.operations.values()
        ]
        own = (
            (costs.setup + costs.changeover + min(costs.holding, costs.setup or math.inf))
            / max(self._runs, 1)
            / 2
        )
        self.run_cost = own or sum(setups) / max(len(setups), 1) or 1.0
        """The scale of what a move changes."""

    @cached_property
    def fates(self) -> dict[Place, Fate]:
        return fates_of(self.plan.verdict)

    def held(
        self, problem: ProductionPlanProblem, plant: Plant, but: Collection[Place] = ()
    ) -> ProductionPlanProblem:
        """The problem in which no order that the plan knows may be later than it is there."""
        return with_fates_held(problem, plant, self.fates, forecast_fates(self.plan.verdict), but)

    def has_time(self, until: float = 1.0) -> bool:
        """For one more trial, before that share of the budget is spent, and for the result."""
        control = self._control
        if control.counted or control.cancelled:
            return not control.should_stop(until)
        return control.elapsed + self._overhead < min(until, self._last_share) * control.budget.time_limit

    @property
    def _last_share(self) -> float:
        control = self._control
        return 1.0 if control.counted else 1 - 3 * self._check_seconds / control.budget.time_limit

    def between(self, until: float, share: float) -> float:
        """The share of the budget that lies so far on the way from here to `until`."""
        return self._control.used + share * max(0.0, min(until, self._last_share) - self._control.used)

    def share_of_rest(self, share: float) -> float:
        return self.between(1.0, share)

    def share_for(self, tasks: int, trials: int) -> float:
        """Until when the next of so many tasks may take. It gets enough for its trials to be of use."""
        control, moves = self._control, min(_LEAST_MOVES_PER_RUN * max(10, self._runs), _LEAST_MOVES)
        if control.budget.evaluations:
            least = (1 + moves / MOVES_PER_EVALUATION) / control.budget.evaluations
        else:
            least = (
                self._overhead + moves / MOVES_PER_EVALUATION / EVALUATIONS_PER_SECOND
            ) / control.budget.time_limit
        return max(self.share_of_rest(1 / tasks), control.used + 1.2 * trials * least)

    def machines_for(self, items: Iterable[str]) -> set[str]:
        """Those that make these items or their components, on any level."""
        waiting, found, known = list(items), set[str](), self.plan.verdict.plant.items
        while waiting:
            if (item := waiting.pop()) not in found:
                found.add(item)
                waiting += known[item].components
        return {machine.id for machine in self.problem.machines if found & machine.operations.keys()}

    def attempt(
        self,
        problem: ProductionPlanProblem | Checker,
        start: ProductionPlanSolution,
        until: float,
        focus: Focus,
        *,
        is_strict: bool = False,
        polishes: bool = True,
    ) -> CheckedPlan | None:
        """The best plan found that keeps every rule, by the share `until` of the budget.

        It looks beyond the focus only if it must. `is_strict` is for a problem with made-up
        prices, which must not be allowed to outweigh a rule. Unless it `polishes`, any such plan will do.
        """
        control, began, self._seed = self._control, time.perf_counter(), self._seed + 1
        checker = problem if isinstance(problem, Checker) else Checker(problem)
        mender = Mender(checker, self._seed, control, self.run_cost, is_strict)
        mender.resume(checker.check(start))
        control.spend()
        if not control.counted:
            until = min(until, self._last_share) - 2 * self._check_seconds / control.budget.time_limit
        is_small, searched = max(self._runs, mender.size) <= _SMALL_PLAN, time.perf_counter()

        def goes_on() -> bool:
            return not control.interrupted and (polishes or mender.best[0] > 0)

        # A cold annealing keeps most of the plan. A hot one pays where it has the time to cool.
        for hot, own, share in (
            (COLD, focus, 0.4),
            (HOT, focus, 0.6),
            (4 * HOT if is_small else WARM, None, 1.0),
        ):
            if not goes_on() or control.used >= until or not (own or is_small or mender.best[0] > 0):
                break
            if is_small and not own:
                mender.begin(None, lambda: False)
            moves = _MOVES_PER_RUN * max(10, mender.look_at(None if is_small else own))
            share = share if is_small or mender.best[0] > 0 else min(1.0, share + 0.4 * (hot == HOT))
            mender.anneal(control.used + share * (until - control.used), moves, hot, goes_on)
        searched, plan = time.perf_counter() - searched, None
        if mender.best[0] == 0:
            solution = mender.solution()
            plan = CheckedPlan(solution, checker.check(solution))
        self._overhead = (self._overhead + time.perf_counter() - began - searched) / 2
        return plan if plan and not plan.verdict.faults.count else None
