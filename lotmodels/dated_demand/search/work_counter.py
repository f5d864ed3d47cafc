"""A deterministic work counter, so that a search can be steered without reading the clock.

A step is about one turn of a kernel's inner loop. The charges for other work, such as building an instance,
are nominal weights, not recorded measurements. They only have to be of the right order, but changing one
changes results under a count-based budget. benchmarks/dated_demand/step_costs.py measures what a step takes.
"""

import math
from collections.abc import Iterator
from contextlib import contextmanager

from ...core.control import Control

STEPS_PER_EVALUATION = 1_000_000
# However small the budget, a run gets this long to find a first plan.
_GRACE_STEPS = 20_000_000
_GRACE_SECONDS = 0.25


class WorkCounter:
    """Charges a run's steps to its budget, and says when to stop."""

    steps_per_call = 500_000
    """Steps that a kernel may take before it hands back control."""

    def __init__(self, control: Control) -> None:
        # In a stored problem's run, other searches have come before this one.
        self._began = control.elapsed
        self.control = control
        self.steps = 0
        self._limit = math.inf
        self.has_no_plan = True
        """While true, the run may go a little past its budget. The algorithm clears it."""

    def spend(self, steps: int) -> None:
        """Count `steps`, and charge the run an evaluation for each full million."""
        before = self.steps // STEPS_PER_EVALUATION
        self.steps += steps
        self.control.spend(self.steps // STEPS_PER_EVALUATION - before)

    @contextmanager
    def at_most(self, steps: float) -> Iterator[None]:
        """Within the block, `exhausted` also holds after `steps` more steps."""
        outer, self._limit = self._limit, min(self._limit, self.steps + steps)
        try:
            yield
        finally:
            self._limit = outer

    @property
    def out_of_budget(self) -> bool:
        """Whether the whole run has to end."""
        control = self.control
        if self.has_no_plan and self.steps < _GRACE_STEPS:
            return control.elapsed > control.budget.time_limit + _GRACE_SECONDS
        return control.should_stop()

    @property
    def exhausted(self) -> bool:
        """Whether the whole run, or the innermost `at_most` block, has to end."""
        return self.steps >= self._limit or self.out_of_budget

    @property
    def steps_left(self) -> float:
        """Exact under a count; under a time limit, a forecast from the pace so far."""
        control = self.control
        if control.budget.evaluations is not None:
            left = float(control.budget.evaluations * STEPS_PER_EVALUATION - self.steps)
        else:
            left = control.seconds_left * self.steps / max(control.elapsed - self._began, 1e-9)
        if self.has_no_plan:
            left = max(left, _GRACE_STEPS - self.steps)
        return min(left, self._limit - self.steps)
