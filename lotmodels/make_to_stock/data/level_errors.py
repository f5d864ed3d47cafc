"""How far the level of demand in the weeks ahead may be from the history's, judged by the history itself.

At each of its later weeks, the mean so far is taken to forecast the weeks that follow (a rolling origin).
Part of its error is the chance of those weeks, which drawing them from the history has too. The rest is an
error of the level: a short history's luck, a drift, a step or a season.
"""

from dataclasses import dataclass

import numpy as np

from ...core.types import Floats
from .dtypes import TINY

_FEWEST_WEEKS = 4
# No history shows that a level will hold, and none says much about a coming quarter beyond these deviations.
_LEAST_DEVIATION, _LARGEST_DEVIATION = 0.1, 0.35
# Where demand has been falling, the history's mean is already on the safe side. So such errors count less.
_WEIGHT_OF_A_RISE, _WEIGHT_OF_A_FALL = 1.5, 0.25


@dataclass(frozen=True)
class LevelErrors:
    deviations: Floats
    """For each item, the standard deviation of the logarithm of its level."""
    correlation: float
    """Between any two items."""
    weeks: int
    """For how many weeks a level lasts."""


def _variances(totals: Floats, weights: Floats, quarter: int) -> Floats:
    """The squared relative error of each column's level, from its `totals` by week."""
    count, means = len(totals), np.maximum(weights @ totals, TINY)
    ahead = min(quarter, count // 3)
    if count < _FEWEST_WEEKS:
        return np.zeros(len(means))
    origins = np.arange(count // 2, count - ahead + 1)
    before = np.cumsum(weights[:, None] * totals, axis=0) / np.cumsum(weights)[:, None]
    sums = np.cumsum(totals, axis=0)
    errors = (sums[origins + ahead - 1] - sums[origins - 1]) / ahead - before[origins - 1]
    # Differences between neighbouring weeks show their chance alone, whatever the level does.
    chance = (np.diff(totals, axis=0) ** 2).mean(axis=0) / 2
    squares = (errors**2 * np.where(errors > 0, _WEIGHT_OF_A_RISE, _WEIGHT_OF_A_FALL)).mean(axis=0)
    return np.maximum(squares - chance / ahead, chance * (weights**2).sum()) / means**2  # type: ignore[no-any-return]


def level_errors(
    totals: Floats, weights: Floats, work: Floats, quarter: int, given: float | None
) -> LevelErrors:
    """From the `totals` by (week, item), the weeks' `weights`, and the machine time that a unit takes.

    A `given` deviation replaces every item's own.
    """
    weights, sold = weights[weights > 0], totals.any(axis=0)
    own, loads = _variances(totals, weights, quarter), weights @ totals * work
    # A few months say little about one item, so the typical item's error counts as much as its own.
    deviations = np.sqrt((own + np.median(own[sold])) / 2) if sold.any() else own
    together = _variances(totals @ work[:, None], weights, quarter)[0] * loads.sum() ** 2
    correlation = min(together / max((loads @ deviations) ** 2, TINY), 1.0)
    spread = deviations.clip(_LEAST_DEVIATION, _LARGEST_DEVIATION) if given is None else given
    return LevelErrors(np.where(sold, spread, 0.0), float(correlation), quarter)
