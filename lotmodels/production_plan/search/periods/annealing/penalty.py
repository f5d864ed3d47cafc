"""A violation's price: high enough to end with a plan that keeps all rules, low enough to cross others."""

import math

from .trial import VIOLATION_TOLERANCE

MIN_PENALTY, MAX_PENALTY = 0.5, 1e7
RISE, FALL = 1.3, 0.9
_FIRST_PENALTY = 100.0
_FUTILE_RISES = 6


class Penalty:
    def __init__(self) -> None:
        self.value = _FIRST_PENALTY
        self._floor, self._when_last_kept = MIN_PENALTY, _FIRST_PENALTY
        self._least_violation, self._futile_rises = math.inf, 0

    @property
    def is_trapped(self) -> bool:
        """Whether rises have stopped helping. On full machines a late plan can be many moves from a less
        late one."""
        return self._futile_rises >= _FUTILE_RISES

    def adapt(self, violation: float, may_fall: bool) -> None:
        """Rise if the current plan has a violation, and else fall."""
        if violation <= VIOLATION_TOLERANCE:
            self.value = self._when_last_kept = max(self._floor, self.value * (FALL if may_fall else 1))
            self._least_violation, self._futile_rises = math.inf, 0
            return
        self.value = min(MAX_PENALTY, self.value * RISE)
        if violation < 0.99 * self._least_violation:
            self._least_violation, self._futile_rises = violation, 0
        else:
            self._futile_rises += 1

    def leave_trap(self) -> None:
        """From now on, stay above the penalty at which the plan fell into it."""
        self.value = self._floor = min(MAX_PENALTY, 2 * self._when_last_kept)
        self._least_violation, self._futile_rises = math.inf, 0
