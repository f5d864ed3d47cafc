"""By periods with materials: drafts by MRP, and then the annealing of all levels at once."""

import functools
import math

from ...core.control import Control
from ..data.periods.arrays import Lot, PlantArrays
from ..reporting.result import Incumbent
from ..schema.solution import ProductionPlanSolution
from ..search.periods.annealing.annealer import Annealer
from ..search.periods.annealing.cooling import HOT, WARM, Cooling
from ..search.periods.annealing.levels_cooling import LevelsCooling
from ..search.periods.drafting.dispatch import Dispatch
from ..search.periods.drafting.requirements import Requirements
from ..search.periods.levels import Levels
from .by_periods import PeriodStages
from .stages import nominal_evaluations

# Of the lots of successive drafts; see `Requirements`.
_PATIENCES = (1.0, 3.0, 0.3, 10.0, 0.1, 30.0)
# Items times periods, for each evaluation of the budget: that all drafts may cover, and that the linear
# program may have to be worth loading. Its memory limits the lots' uses.
_DRAFTED_CELLS, _ANNEALED_CELLS = 3, 10
_MOST_USES = 4_000_000
# The share of the budget for a first bound, on a plant that has this share of the most cells.
_EARLY_BOUND = 0.1
# Of the longest annealing that pays, for the square of the lots that the plant could make, or of so many.
_LONGEST_WORK, _SMALL = 900, 150
# The share of the budget that the linear program keeps for the best pattern.
_LAST_POLISH = 0.03


def _is_worth_annealing(plant: PlantArrays, evaluations: float) -> bool:
    uses = (1 + plant.shelf_life[plant.operation_bills()[1]]).sum() * plant.periods
    return bool(uses <= _MOST_USES and plant.demand.size <= _ANNEALED_CELLS * evaluations)


class MaterialStages(PeriodStages):
    _brief_work = 30_000
    """A draft of several levels lies much farther from a good plan."""

    def __init__(self, incumbent: Incumbent, seed: int, control: Control) -> None:
        super().__init__(incumbent, seed, control)
        self._anneals = _is_worth_annealing(self.relaxed, nominal_evaluations(control))
        self._draft: list[Lot] = []
        self._loading = 0.0
        """The share of the budget that taking up a plan has taken."""
        self._draft_rank, self._has_annealer = (math.inf, math.inf), False

    @functools.cached_property
    def _cooling(self) -> Cooling:
        return LevelsCooling(self._annealer, self._control, self._after_step)

    @property
    def _best(self) -> tuple[float, float]:
        """The draft's until the annealing has taken it up."""
        return self._annealer.best if self._has_annealer else self._draft_rank

    def _solution(self) -> ProductionPlanSolution:
        return self._translation.solution(self._annealer.best_lots() if self._has_annealer else self._draft)

    def _try_draft(self, patience: float) -> None:
        lots = Dispatch(self.relaxed, Requirements(self.relaxed, patience).wishes).lots
        verdict = self._incumbent.offer(lambda: self._translation.solution(lots), may_be_late=False)
        if (rank := (verdict.stocks.violation + bool(verdict.faults.count), verdict.cost)) < self._draft_rank:
            self._draft, self._draft_rank = lots, rank
            self._published = self._published if verdict.faults.count else rank

    def first_plan(self) -> bool:
        self._control.phase, start = "first plan", self._incumbent.start
        drafts = _DRAFTED_CELLS * nominal_evaluations(self._control) // self.relaxed.demand.size
        for patience in _PATIENCES[: max(1, int(drafts))]:
            if not (self._draft and self._is_out_of_time()):
                self._try_draft(patience)
        self._publish()
        if not self._anneals or self._is_out_of_time():
            return False
        if self.relaxed.demand.size > _ANNEALED_CELLS * _EARLY_BOUND * nominal_evaluations(self._control):
            # Taking up the draft may leave no time for the bound.
            self.relax(self._control.used + _EARLY_BOUND)
        annealer, began = self._annealer, self._control.used
        loaded = bool(
            start and annealer.is_loaded and annealer.start_from([*self._translation.lots(start.verdict)])
        )
        if not loaded and annealer.is_loaded:
            annealer.construct(self._draft)
        self._has_annealer = annealer.is_loaded and annealer.best[0] < math.inf
        self._anneals, self._loading = annealer.is_loaded, self._control.used - began
        self._publish()
        return loaded

    def anneal(self, until: float, max_work: float, hot: float) -> None:
        if self._anneals:
            super().anneal(until, max_work, hot)

    def _longest_work(self, size: int) -> float:
        """A small plant's levels settle early into one of many rhythms, so several annealings beat one."""
        return _LONGEST_WORK * max(size, _SMALL) ** 2

    def _anneal_to_the_end(self) -> None:
        control = self._control
        control.phase = "annealing"
        levels = Levels(self.relaxed, self._annealer, self._cooling, self._seed, control)
        until, evaluations = self.last_share - _LAST_POLISH, nominal_evaluations(control)
        if levels.search(until, evaluations, self._loading, self._after_step):
            self.anneal(1.0, math.inf, WARM)
        super()._anneal_to_the_end()

    def search(self) -> None:
        if self._anneals:
            super().search()
            return
        self.first_plan()
        self.look_for_shortage()
        if not self.is_impossible:
            self.relax(0.6)


def annealed_lots(plant: PlantArrays, seed: int, control: Control, until: float) -> tuple[list[Lot], float]:
    """A plan for the arrays alone, such as those by days of a problem by the clock, and its cost if known.
    It takes the budget up to the share `until`, and may break rules."""
    draft, evaluations = Dispatch(plant, Requirements(plant, 1.0).wishes).lots, nominal_evaluations(control)
    if not _is_worth_annealing(plant, (until - control.used) * evaluations):
        return draft, math.inf
    annealer, began = Annealer(plant, seed, control), control.used
    if annealer.is_loaded:
        annealer.construct(draft)

    def goes_on() -> bool:
        return not control.interrupted

    cooling, loading = LevelsCooling(annealer, control, goes_on), control.used - began
    cooling.anneal(began + 0.2 * (until - began), math.inf, HOT)
    if not Levels(plant, annealer, cooling, seed, control).search(until, evaluations, loading, goes_on):
        cooling.anneal(until, math.inf, HOT)
    return (
        (list(annealer.best_lots()), annealer.best[1]) if annealer.best[0] < math.inf else (draft, math.inf)
    )
