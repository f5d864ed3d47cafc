"""Comparing what a changed problem costs."""

import math

from ..core.intervals import estimate
from ..core.result import Objective
from ..core.schema import Schema


class ObjectiveDifference(Schema):
    """A scenario's objective minus the baseline's; negative is better."""

    value: float
    half_width: float
    """Of the 95% interval; 0 where both are exact."""
    relative: float | None
    """`value` as a share of the baseline's objective."""
    paired: bool
    """Whether the interval comes from replications on the same random numbers."""


def difference(baseline: Objective, scenario: Objective) -> ObjectiveDifference:
    """Replications are paired by position, as far as both runs have them."""
    paired = min(len(baseline.replications), len(scenario.replications)) >= 2
    if paired:
        mean = estimate(
            after - before
            for before, after in zip(baseline.replications, scenario.replications, strict=False)
        )
        value, half_width = mean.value, mean.half_width
    else:
        value, half_width = (
            scenario.value - baseline.value,
            math.hypot(baseline.half_width, scenario.half_width),
        )
    relative = value / abs(baseline.value) if baseline.value else None
    return ObjectiveDifference(value=value, half_width=half_width, relative=relative, paired=paired)
