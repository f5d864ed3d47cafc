"""Comparing what a changed problem costs."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from ..core.intervals import estimate
from ..core.result import Objective
from ..core.schema import Schema

# Of the cost. Searches that all start from one good plan may agree, and a scenario's still be lucky.
_LEAST_NOISE = 1e-3


class Searched(NamedTuple):
    cost: float
    bound: float | None


class ObjectiveDifference(Schema):
    """A scenario's objective minus the baseline's; negative is better."""

    value: float
    half_width: float
    """Of the 95% interval; 0 where both are exact."""
    relative: float | None
    """`value` as a share of the baseline's objective."""
    paired: bool
    """Whether the interval comes from replications on the same random numbers."""
    search_noise: float = 0
    """Of a dated plan: how much of `value` the luck of the searches can explain."""
    is_clear: bool = True
    """Whether `value` lies beyond both `half_width` and `search_noise`."""


def difference(baseline: Objective, scenario: Objective, noise: float = 0.0) -> ObjectiveDifference:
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
    return ObjectiveDifference(
        value=value,
        half_width=half_width,
        relative=relative,
        paired=paired,
        search_noise=noise,
        is_clear=abs(value) > max(half_width, noise, 1e-9 * abs(baseline.value)),
    )


def search_noise(repeats: Sequence[float], baseline: Searched, scenario: Searched) -> float:
    """How far the luck of two searches can set their costs apart, at 95%.

    `repeats` are the baseline's costs with other seeds. The dearer result cannot be off by more than its gap.
    """
    costs = [baseline.cost, *repeats]
    spread = estimate(costs).half_width * math.sqrt(2 * len(costs)) if repeats else 0.0
    dearer = max(baseline, scenario)
    return min(max(spread, _LEAST_NOISE * abs(baseline.cost)), max(0.0, dearer.cost - (dearer.bound or 0.0)))
