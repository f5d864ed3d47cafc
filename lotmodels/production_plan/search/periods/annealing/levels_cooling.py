"""One annealing of a plant with materials.

Its moves may be too few to steer by, so the temperature has a ceiling that falls, and the feedback only keeps
it lower where many moves climb. The fewer the moves for each run, the lower that ceiling, and the longer the
machines may borrow hours.
"""

import math

from .cooling import FOUND_BY, HOT, WARM, Cooling

# Moves for each run at which an annealing is short, and its first heat then; the least and the most first
# heat, and the most at the end. Heat is in the plan's cost for each run.
_FEW_MOVES, _SHORT_HEAT = 70.0, 0.3
_LEAST_HEAT, _MOST_HEAT, _LAST_HEAT = 0.1, 1.2, 0.06
_COOLS_BY = 12
# The progress up to which hours are lent, in a long annealing and in a short one.
_LENT_BRIEFLY, _LENT_LONG = 0.2, 0.75


class LevelsCooling(Cooling):
    _cold = WARM
    _length = 1.0
    """In short annealings."""

    def _ceiling(self, hot: float, progress: float) -> float:
        first = min(max(_SHORT_HEAT * self._length**0.5, _LEAST_HEAT), _MOST_HEAT)
        last = min(first / _COOLS_BY, _LAST_HEAT)
        first = max(first * hot / HOT, last)
        return float(max(self._annealer.cost_of_a_run, 1e-3) * first * (last / first) ** progress)

    def _heat_up(self, hot: float) -> None:
        self._adapt(hot, 0.0)
        self._annealer.temperature = min(self._ceiling(hot, 0.0), self._temperatures.get(hot, math.inf))

    def _steer(self, hot: float, progress: float, tried: float, climbed: float) -> None:
        annealer = self._annealer
        if progress < FOUND_BY:
            self._length = self._work_expected / annealer.work_of_a_move / annealer.runs / _FEW_MOVES
        super()._steer(hot, progress, tried, climbed)
        annealer.temperature = min(annealer.temperature, self._ceiling(hot, progress))

    def _adapt(self, hot: float, progress: float) -> None:
        lent_until = max(_LENT_BRIEFLY, _LENT_LONG / max(self._length, 1) ** 0.35)
        # A plan that is only warmed keeps to its hours.
        self._annealer.lend_hours(progress / lent_until if hot > WARM else 1.0)
        super()._adapt(hot, progress)

    def _finish(self) -> None:
        if not self._control.interrupted:
            self._annealer.lend_hours(1.0)
            self._annealer.reprice()
        super()._finish()
