"""By periods: simulated annealing of the sequences, with a linear program for the quantities of each.

Solving each neighbour's quantities by a dual network simplex that stops early is Meyr's idea (2000, 2002),
there with threshold accepting on a grid of micro-periods. Here a period holds a sequence of any length.
"""

import functools
import math
from collections.abc import Callable

from ...core.control import Control
from ..data.periods.arrays import Lot, PlantArrays
from ..reporting.result import Incumbent
from ..schema.solution import ProductionPlanSolution
from ..search.periods.annealing.annealer import Annealer
from ..search.periods.annealing.cooling import HOT, MILD, WARM, Cooling
from ..search.periods.annealing.scales import WORK_PER_EVALUATION
from ..search.periods.translation import Translation
from .stages import Stages, nominal_evaluations

# Work for each lot that the plant could make: of the first annealing, of the shortest that has time to cool
# from full heat, and of the longest that still pays.
_BRIEF_WORK = 3_000
_FULL_HEAT_WORK = 10_000
_LONGEST_WORK = 1_000_000
_FALLBACK_WORK = 2_000_000
# The most of the budget that the first annealing takes.
_BRIEF_SHARE = 0.04
_BOUND_SHARE = 0.08


def _heat(work_per_lot: float) -> float:
    """Heat undoes the plan at hand, which pays only with the time to build a better one."""
    return max(WARM, HOT * min(1.0, work_per_lot / _FULL_HEAT_WORK))


class PeriodStages(Stages):
    _brief_work = _BRIEF_WORK

    def __init__(self, incumbent: Incumbent, seed: int, control: Control) -> None:
        super().__init__(incumbent, seed, control)
        self._translation = Translation(incumbent.checker, incumbent.idle.verdict)

    @functools.cached_property
    def _annealer(self) -> Annealer:
        return Annealer(self.relaxed, self._seed, self._control)

    @functools.cached_property
    def _cooling(self) -> Cooling:
        return Cooling(self._annealer, self._control, self._after_step)

    @property
    def relaxed(self) -> PlantArrays:
        return self._translation.plant

    @property
    def _best(self) -> tuple[float, float]:
        return self._annealer.best

    @property
    def _is_shared_out(self) -> bool:
        return self._annealer.is_shared_out

    def _solution(self) -> ProductionPlanSolution:
        return self._translation.solution(self._annealer.best_lots())

    def _take(self, lots: Callable[[], list[Lot]]) -> None:
        self._incumbent.offer(lambda: self._translation.solution(lots()), may_be_late=False)

    def first_plan(self) -> bool:
        """Take up the run's start, or else construct a plan. True for the former."""
        self._control.phase, start = "first plan", self._incumbent.start
        loaded = start is not None and self._annealer.start_from(list(self._translation.lots(start.verdict)))
        if not loaded:
            self._annealer.construct()
        self._publish()
        return loaded

    def anneal(self, until: float, max_work: float, hot: float) -> None:
        """See `Cooling.anneal`."""
        self._control.phase = "annealing"
        self._cooling.anneal(min(until, self.last_share), max_work, hot)
        self._publish()
        if lots := self._annealer.lots_within_storage():
            self._incumbent.offer(lambda: self._translation.solution(lots))

    def _longest_work(self, size: int) -> float:
        return _LONGEST_WORK * size

    @property
    def _size(self) -> int:
        return max(10, self.relaxed.hour_cost.size)

    def _anneal_to_the_end(self) -> None:
        control, size = self._control, self._size
        while not self.is_over and self._annealer.can_move:
            work_left = control.workers * self._cooling.work_per_budget * (self.last_share - control.used)
            rounds = max(1, math.floor(work_left / self._longest_work(size)))
            self.anneal(control.used + (1 - control.used) / rounds, math.inf, _heat(work_left / size))

    def search(self) -> None:
        control, size = self._control, self._size
        has_start = self.first_plan()
        brief_work = _BRIEF_SHARE * nominal_evaluations(control) * WORK_PER_EVALUATION
        heat = WARM if has_start else min(MILD, _heat(brief_work / size))
        self.anneal(control.used + _BRIEF_SHARE, self._brief_work * size, heat)
        self.look_for_shortage()
        if not self.is_impossible:
            self.prove_bound(_BOUND_SHARE, self._annealer.can_move)
        if self.is_impossible:
            # Only the least late plan is left to find, which is not worth a long wait.
            for _ in range(3):
                self.anneal(control.used + (1 - control.used) / 2, 3 * _BRIEF_WORK * size, MILD)
        else:
            self._anneal_to_the_end()
        self.explain_impossibility()

    def complete_program(self) -> bool:
        if self._incumbent.best is not None:
            return True
        self.first_plan()
        self.anneal(1.0, _FALLBACK_WORK, HOT)
        return False
