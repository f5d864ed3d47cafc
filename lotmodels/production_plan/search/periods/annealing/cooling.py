"""One annealing from hot to cold.

Costs differ by orders of magnitude between plants, so no temperature suits all. The schedule is set in the
share of moves that are accepted though they go clearly uphill, and a feedback loop finds the temperature for
it.
"""

import math
from collections.abc import Callable

from .....core.control import Control
from .annealer import Annealer
from .scales import WORK_PER_EVALUATION

HOT, MILD, WARM, COLD = 0.05, 0.025, 0.003, 0.0005
"""Shares of moves that climb."""

_STEPS = 300
_MIN_STEP_WORK = 2_000
_MAX_STEP_WORK = 2_000_000
# Progress by which the feedback loop has found the first temperature.
FOUND_BY = 0.05
_PACKS_FROM = 0.8
_FIRM_FROM = 0.85
_QUENCH_FROM = 0.97


class Cooling:
    _cold = COLD

    def __init__(self, annealer: Annealer, control: Control, after_step: Callable[[], bool]) -> None:
        """`after_step` is called often, and returns whether to go on."""
        self._annealer, self._control, self._after_step = annealer, control, after_step
        self._unspent, self._work_expected = 0, 0.0
        self._temperatures: dict[float, float] = {}
        self._packs_are_coarse = False
        self.work_done = 0
        self.work_per_budget = 0.0
        """The work that the whole budget would allow, at the last annealing's speed."""

    def spend(self, work: int) -> None:
        self.work_done += work
        evaluations, self._unspent = divmod(self._unspent + work, WORK_PER_EVALUATION)
        self._control.spend(evaluations)

    def _used(self) -> float:
        """As `control.used`, with the part of an evaluation that is not yet spent."""
        count = self._control.budget.evaluations
        return self._control.used + (self._unspent / WORK_PER_EVALUATION / count if count else 0)

    def anneal(self, until: float, max_work: float, hot: float) -> None:
        """Cool from the climbing share `hot`, until the share `until` of the budget or `max_work` is
        spent."""
        annealer, began, work_before = self._annealer, self._used(), self.work_done
        if began >= until or not annealer.can_move:
            return
        self._heat_up(hot)
        if not self._packs_are_coarse:
            annealer.relax_packs()
        progress, adapted_at, work = 0.0, 0.0, _MIN_STEP_WORK
        while progress < 1 and annealer.can_move and self._after_step():
            if not annealer.is_shared_out:
                if progress >= _PACKS_FROM and not annealer.whole_packs:
                    self._enforce_packs()
                if max_work == math.inf:
                    self._share_out(progress, (until - began) * self._control.budget.time_limit)
            tried, climbed, spent = annealer.step(work)
            self.spend(spent)
            done = self.work_done - work_before
            progress = max((self._used() - began) / (until - began), done / max_work)
            self._work_expected = done / max(progress, 1e-9)
            if progress >= _QUENCH_FROM:
                annealer.temperature *= 0.1
            else:
                self._steer(hot, progress, tried, climbed)
            if progress < FOUND_BY:
                self._temperatures[hot] = annealer.temperature
            if int(progress * _STEPS / 2) > int(adapted_at * _STEPS / 2) and not annealer.is_shared_out:
                self._adapt(hot, progress)
                adapted_at = progress
            work = int(min(_MAX_STEP_WORK, 2 * work, max(_MIN_STEP_WORK, self._work_expected / _STEPS)))
        self._finish()
        self.work_per_budget = (self.work_done - work_before) / max(self._used() - began, 1e-9)

    def _heat_up(self, hot: float) -> None:
        self._annealer.temperature = self._temperatures.get(hot, 15 * hot)

    def _adapt(self, hot: float, progress: float) -> None:
        self._annealer.adapt_penalties(may_fall=progress < _FIRM_FROM)

    def _finish(self) -> None:
        self._annealer.gather()
        self._annealer.finish()

    def _share_out(self, progress: float, seconds: float) -> None:
        """A helper keeps the temperature and the rules that it was given, so a turn ends where they jump."""
        marks = (FOUND_BY, _PACKS_FROM, _QUENCH_FROM, 1.0)
        self._annealer.share_out(
            (min(mark for mark in marks if mark > progress) - progress) * seconds, seconds
        )

    def _steer(self, hot: float, progress: float, tried: float, climbed: float) -> None:
        wanted, eager = tried * hot * (min(self._cold, hot) / hot) ** progress, progress < FOUND_BY
        # The added counts damp the loop where few moves climb and chance rules.
        ratio = min(4.0, max(0.25, (wanted + 3) / (climbed + 3)))
        factor = ratio ** (0.5 if eager else 0.15)
        if self._annealer.has_melted:
            # On some plants no temperature makes so many moves climb.
            factor = min(factor, 0.85)
        self._annealer.temperature = min(self._annealer.max_temperature, self._annealer.temperature * factor)

    def _enforce_packs(self) -> None:
        relaxed = self._annealer.cost
        self._annealer.enforce_packs()
        self._packs_are_coarse = self._annealer.cost > 1.1 * relaxed or not self._annealer.whole_packs
