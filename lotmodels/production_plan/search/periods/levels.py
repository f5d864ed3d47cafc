"""The search of a plant with bills: annealings of its pattern of setups, each finished by the linear program.

The first annealings start afresh. The later ones are cooler, and start from the first periods of one good
pattern and the last of another.
"""

import math
from collections.abc import Callable

import numpy as np

from ....core.control import Control
from ....core.types import Bools
from ...data.periods.arrays import PlantArrays
from .annealing.annealer import Annealer
from .annealing.cooling import WARM, Cooling
from .annealing.scales import WORK_PER_EVALUATION
from .patterns.search import PatternSearch
from .patterns.setups import group_leaders

# Turns for each setup: the fewest that the whole search needs, and those of one annealing. With time for
# more than so many annealings, they grow longer.
_FEWEST_TURNS, _TURNS, _MOST_ANNEALINGS = 40, 300, 36
# Shares of the budget: for the first annealing, which shows whether patterns suit the plant, and for all
# that start afresh.
_FIRST_SHARE, _FRESH_SHARE = 0.08, 0.5
# A first pattern that ends so much dearer than the plan at hand shows that rules matter which it ignores.
_MISLED = 1.05
# A blend comes from so many best patterns, and gets these shares of a fresh annealing's heat and time.
_PARENTS, _BLEND_HEAT, _BLEND_TIME = 4, 0.5, 0.6
# At most the last such share goes to the best pattern, with so little heat that hardly any blur is left.
_LAST_SHARE, _LAST_HEAT = 0.2, 0.15
# The linear program's time beside the pattern's. It doubles when it has saved the share `_GAIN` of the
# cost, and else halves. A share of it again goes to improving the best plan by stretches of the new one.
_LEAST_FINISH, _FIRST_FINISH, _MOST_FINISH, _GAIN, _SHARING = 0.04, 0.2, 1.5, 0.003, 0.3


class Levels:
    def __init__(
        self, plant: PlantArrays, annealer: Annealer, cooling: Cooling, seed: int, control: Control
    ) -> None:
        self._plant, self._annealer, self._cooling, self._control = plant, annealer, cooling, control
        self._random, self._finish = np.random.default_rng(seed), _FIRST_FINISH
        self._found: dict[tuple[float, float], Bools] = {}

    def _next_start(self, last: Bools, progress: float, length: float) -> tuple[Bools, float]:
        """A pattern and a heat. `length`: of a fresh annealing, as a share of all."""
        good, random = [self._found[rank] for rank in sorted(self._found)[:_PARENTS]], self._random
        if progress < _FRESH_SHARE or len(good) < 2:
            return last, 1.0
        if progress > 1 - min(_LAST_SHARE, 2 * length):
            return good[0], _LAST_HEAT
        first, second = random.choice(good, 2)
        early, late = random.permutation([good[0] if random.random() < 0.5 else first, second])
        cut = random.integers(self._plant.periods) + 1
        return np.hstack([early[:, :cut], late[:, cut:]]), _BLEND_HEAT

    def _finish_pattern(self, search: PatternSearch, pattern: Bools, taken: float, until: float) -> None:
        annealer, cooling = self._annealer, self._cooling
        annealer.construct(list(search.lots_of(pattern)))
        (violation, cost), work = annealer.rank, cooling.work_done
        cooling.anneal(min(self._control.used + self._finish * taken, until), math.inf, WARM)
        has_paid = annealer.rank < (violation, cost * (1 - _GAIN))
        self._finish = min(max(self._finish * (2.0 if has_paid else 0.5), _LEAST_FINISH), _MOST_FINISH)
        if annealer.is_loaded:
            self._found[annealer.rank[0], round(annealer.cost, 2)] = search.pattern_of(annealer.lots())
            cooling.spend(annealer.share_with_best(_SHARING * (cooling.work_done - work)))

    def search(self, until: float, evaluations: float, loading: float, goes_on: Callable[[], bool]) -> bool:
        """Improve the annealer's best plan, up to a share of a budget of so many evaluations. Taking up a
        plan takes the share `loading`. False if this plant is better left to the linear program."""
        plant, annealer, control = self._plant, self._annealer, self._control
        began, best, end = control.used, annealer.best, until - loading
        has_few_lots = (plant.max_lots < np.diff(plant.first_operation)).any()
        if not len(plant.bills) or has_few_lots or not 0 < best[1] < math.inf or not annealer.is_loaded:
            return False
        turns = (end - began) * evaluations * WORK_PER_EVALUATION / PatternSearch.work_of_a_turn(plant)
        if not 0 < (setups := len(group_leaders(plant)) * plant.periods) * _FEWEST_TURNS < turns:
            return False
        search = PatternSearch(plant, best[1], self._random, control)
        length = (end - began) * max(_TURNS * setups / turns, 1 / _MOST_ANNEALINGS)
        pattern, share = search.pattern_of(annealer.best_lots()), min(length, _FIRST_SHARE, end - began)
        while annealer.is_loaded and goes_on():
            start = control.used
            first, heat = self._next_start(pattern, (start - began) / (end - began), length / (end - began))
            pattern = search.anneal(first, heat, start + share, goes_on)
            self._finish_pattern(search, pattern, control.used - start, until)
            if len(self._found) == 1 and min(self._found) > (best[0], best[1] * _MISLED):
                return False
            left = (end - control.used) / (1 + self._finish)
            wanted = length * (1.0 if heat == 1 else _BLEND_TIME)
            share = left / max(1, round(left / wanted))
            if share < 0.1 * min(wanted, end - began) + loading:
                break
        return True
