"""By the clock: simulated annealing of the runs, with bounds from a model by days that asks less."""

import functools
import math
from collections.abc import Callable

from ...core.budget import Budget
from ...core.control import Control
from ..data.periods.arrays import Lot, PlantArrays
from ..data.periods.relaxation import relaxed_by_days
from ..evaluation.checker import Checker
from ..reporting.result import Incumbent
from ..reporting.warnings import listed
from ..schema.solution import ProductionPlanSolution
from ..search.clock.annealer import COLD, HOT, MOVES_PER_EVALUATION, WARM, Annealer
from ..search.days.search import knows_the_rules, timed_wishes
from .stages import Stages, nominal_evaluations
from .with_materials import annealed_lots

# Moves for each run of the plan: of the first annealing, of the shortest that has time to cool from full
# heat, and of the longest that still pays.
_BRIEF_MOVES = 2_000
_FULL_HEAT_MOVES = 1_000
_LONGEST_MOVES = 300_000
# The most of the budget that the first annealing takes.
_BRIEF_SHARE = 0.03
_BOUND_SHARE = 0.08
_BY_DAYS_SHARE = 0.25
# The cost by the clock, over that by days, from which the order of each day's lots needs a search of its own.
_DAYS_ARE_TIGHT = 1.5
# Of the budget that is left then.
_WITHIN_DAYS_SHARES = (0.15, 0.88)
# The search ends early once so many annealings in a row have found nothing better, and most the same.
_ROUNDS_IN_VAIN = 12


def _heat(moves_per_run: float) -> float:
    """Heat undoes the plan at hand, which pays only with the time to build a better one."""
    return max(WARM, HOT * min(1.0, moves_per_run / _FULL_HEAT_MOVES) ** 0.5)


def relaxation_of(checker: Checker) -> PlantArrays | None:
    return relaxed_by_days(checker.problem, checker.book, checker.plant.timetable, checker.plant.steps)


class ClockStages(Stages):
    def __init__(self, incumbent: Incumbent, seed: int, control: Control) -> None:
        super().__init__(incumbent, seed, control)
        self._annealer = Annealer(incumbent.checker, seed, control)
        self._by_days: Callable[[], list[Lot]] | None = None

    @functools.cached_property
    def relaxed(self) -> PlantArrays | None:
        return relaxation_of(self._incumbent.checker)

    @property
    def _best(self) -> tuple[float, float]:
        return self._annealer.best

    @property
    def _size(self) -> int:
        return max(10, self._annealer.size)

    @property
    def is_over(self) -> bool:
        # The bound knows nothing of how soon overdue orders without a price are served.
        best = self._incumbent.best
        may_serve_sooner = (
            best is not None and best.verdict.stocks.delay > 1e-4 * self._annealer.model.run_cost
        )
        return self._control.should_stop(self.last_share) if may_serve_sooner else super().is_over

    def _solution(self) -> ProductionPlanSolution:
        return self._annealer.solution()

    def _take(self, lots: Callable[[], list[Lot]]) -> None:
        self._by_days = lots

    def first_plan(self) -> None:
        self._control.phase, start = "first plan", self._incumbent.start
        # With materials, checking a plan and writing its result take longer.
        share = 0.25 if self._incumbent.problem.has_materials else 0.5
        self._annealer.begin(start.verdict if start else None, lambda: self._control.should_stop(share))
        self._publish()

    def anneal(self, until: float, moves_per_run: float, hot: float) -> tuple[float, float]:
        self._control.phase = "annealing"
        return self._annealer.anneal(
            min(until, self.last_share), moves_per_run * self._size, hot, self._after_step
        )

    def _plan_levels_by_days(self) -> None:
        """A linear program shares out the hours of several levels better than single moves do."""
        incumbent, control = self._incumbent, self._control
        has_time = nominal_evaluations(control) * MOVES_PER_EVALUATION > _BRIEF_MOVES / 2 * self._size
        if (
            incumbent.problem.has_bills
            and has_time
            and not (self._by_days or incumbent.start or self.is_over)
        ):
            control.phase, until = "annealing by days", min(control.used + _BY_DAYS_SHARE, self.last_share)
            if self.relaxed:
                lots, cost = annealed_lots(self.relaxed, self._seed, control, until)
                self._by_days = lambda: lots
                self._annealer.begin_from_days(lots)
                if cost < math.inf and self._best > (0, _DAYS_ARE_TIGHT * cost):
                    self._plan_within_days(self.relaxed, lots, cost)

    def _plan_within_days(self, plant: PlantArrays, lots: list[Lot], cost: float) -> None:
        """Unless the plan at hand is far too dear, a brief try must earn it the rest of the budget."""
        control, annealer = self._control, self._annealer
        if not knows_the_rules(annealer.model, plant):
            return
        is_far_off = self._best[1] > 2 * _DAYS_ARE_TIGHT * cost
        for share in _WITHIN_DAYS_SHARES[int(is_far_off) :]:
            before, until = self._best, control.used + share * (self.last_share - control.used)
            annealer.begin_from_wishes(timed_wishes(annealer.model, plant, (lots, cost), control, until))
            self._publish()
            if self._best == before and annealer.model.rank[1] > before[1]:
                return
        self._by_days = None
        self.anneal(1.0, math.inf, COLD)
        self._publish()

    def _try_plan_by_days(self) -> None:
        if self._by_days and not self._control.cancelled:
            self._annealer.begin_from_days(self._by_days())
            self.anneal(self._control.used + (1 - self._control.used) / 3, _BRIEF_MOVES, WARM)
            self._publish()
            self._annealer.return_to_best()

    def _anneal_to_the_end(self) -> None:
        """Once if the budget is little for the problem's size, else several times, ever longer."""
        control, length, in_vain, as_good = self._control, 5.0 * _BRIEF_MOVES, 0, 0
        while not self.is_over and self._annealer.can_move:
            speed = self._annealer.moves_per_budget or nominal_evaluations(control) * MOVES_PER_EVALUATION
            moves_left = speed * (self.last_share - control.used) / self._size
            before = self._best
            if moves_left < 2 * _LONGEST_MOVES and (moves_left < 4 * length or self._size > 30):
                self.anneal(1.0, math.inf, _heat(moves_left))
                break
            length = _LONGEST_MOVES if self._size > 30 else length
            violation, cost = self.anneal(1.0, length, HOT * (1, 4)[in_vain % 2])
            is_better = self._best[0] < before[0] * 0.999 or self._best[1] < before[1] * (1 - 1e-4)
            is_as_good = violation <= self._best[0] * 1.001 and cost <= self._best[1] * (1 + 1e-3)
            in_vain, as_good = (0, 0) if is_better else (in_vain + 1, as_good + is_as_good)
            self._publish()
            if self.is_impossible or (in_vain >= _ROUNDS_IN_VAIN and 2 * as_good > in_vain):
                break
            length = min(length * (1.0 if is_as_good else 1.3), _LONGEST_MOVES)
        self._publish()

    def search(self) -> None:
        control = self._control
        self.first_plan()
        brief_moves = _BRIEF_SHARE * nominal_evaluations(control) * MOVES_PER_EVALUATION / self._size
        if brief_moves > _BRIEF_MOVES / 10 or self._incumbent.best is None:
            self.anneal(
                control.used + _BRIEF_SHARE,
                _BRIEF_MOVES,
                WARM if self._incumbent.start else _heat(min(brief_moves, _BRIEF_MOVES)),
            )
            self._publish()
        self.look_for_shortage()
        if not self.is_impossible:
            self.prove_bound(_BOUND_SHARE, self._annealer.can_move)
            self._plan_levels_by_days()
            self._try_plan_by_days()
        if self.is_impossible:
            # Only the least late plan is left to find, which is not worth a long wait.
            for _ in range(3):
                self.anneal(control.used + (1 - control.used) / 3, 3 * _BRIEF_MOVES, HOT)
            self._publish()
        else:
            self._anneal_to_the_end()
        self.explain_impossibility()

    def complete_program(self) -> bool:
        if self._by_days:
            self._annealer.begin_from_days(self._by_days())
        else:
            self.first_plan()
        for hot in (WARM, HOT):
            self.anneal(self._control.used + (1 - self._control.used) / 2, 5 * _BRIEF_MOVES, hot)
            self._publish()
        return self._by_days is not None

    def explain_impossibility(self) -> None:
        super().explain_impossibility()
        if self._incumbent.best is None and (items := self._held_back_by_whole_units()):
            remedy = (
                f"A plan exists if {listed(items)} may be made in parts of a unit. Their `quantity_step` is "
                "1 by default, as all their quantities are whole; set it to 0 to allow that."
            )
            self._incumbent.warnings.append(remedy)
            if self._incumbent.infeasibility:
                self._incumbent.infeasibility.message += f" {remedy}"

    def _held_back_by_whole_units(self) -> list[str]:
        """The items of which a plan makes parts of units, if only the default `quantity_step` forbids one."""
        problem, steps = self._incumbent.problem, self._incumbent.checker.plant.steps
        whole = {item.id for item in problem.items if item.quantity_step is None and steps[item.id]}
        if not whole or self._size > 200 or self._control.cancelled:
            return []
        items = [
            item.model_copy(update={"quantity_step": 0.0}) if item.id in whole else item
            for item in problem.items
        ]
        checker = Checker(problem.model_copy(update={"items": items}))
        with self._control.aside(Budget(seconds=0.2, evaluations=30)) as aside:
            annealer = Annealer(checker, self._seed, aside)
            annealer.begin(self._incumbent.fallback.verdict, lambda: False)
            annealer.anneal(1.0, math.inf, HOT, lambda: annealer.best[0] > 0 and not aside.interrupted)
        plan = annealer.solution()
        return (
            []
            if checker.check(plan).faults.count
            else [lot.item for lot in plan.lots if lot.item in whole and lot.quantity % 1]
        )
