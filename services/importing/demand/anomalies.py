"""Finds the periods of a history that are no sample of an item's demand: huge orders, and stock-outs."""

import math
from dataclasses import dataclass

import numpy as np

from ..files.columns import Floats
from .timeline import Integers

_MIN_DEMANDS = 8
_MAX_OUTLIERS = 3
# An outlier lies this many interquartile ranges above the third quartile of the periods with demand,
_FENCE = 6
# and without the outliers, the deviation falls below this share.
_DRIVING = 2 / 3
_MIN_GAP = {"day": 14}
_MIN_GAP_SHARE = 0.05
_GAP_BY_CHANCE = 1e-4
_IN_A_YEAR = {"day": 365.25, "week": 52.18, "month": 12, "quarter": 4}


@dataclass(frozen=True)
class Outliers:
    periods: list[int]
    """The largest first."""
    largest: float
    cap: float
    """The highest total of any other period."""


def _deviation(totals: Floats, count: int) -> float:
    return math.sqrt(max(totals @ totals / count - (totals.sum() / count) ** 2, 0))


def suspects(items: Integers, periods: Integers, totals: Floats, count: int, unit: str) -> list[int]:
    """The items that may have outliers or gaps, found for all at once. The arrays are sorted by item."""
    if not len(items):
        return []
    starts = np.flatnonzero(np.diff(items, prepend=-1))
    variance = np.add.reduceat(totals**2, starts) / count - (np.add.reduceat(totals, starts) / count) ** 2
    # Capping takes no more off the variance than the squares of what is capped.
    may_drive = (
        _MAX_OUTLIERS * np.maximum.reduceat(totals, starts) ** 2 / count >= (1 - _DRIVING**2) * variance
    )
    lengths = np.diff(periods, prepend=-1) - 1
    lengths[starts] = periods[starts]
    has_gap = np.maximum.reduceat(lengths, starts) >= _shortest_gap(count, unit)
    return list(items[starts[may_drive | has_gap]].tolist())


def _shortest_gap(count: int, unit: str) -> float:
    return max(_MIN_GAP.get(unit, 3), _MIN_GAP_SHARE * count)


def find_outliers(periods: Integers, totals: Floats, count: int) -> Outliers | None:
    """`periods` and `totals` are one item's periods with demand, out of `count`."""
    if len(totals) < _MIN_DEMANDS:
        return None
    order = np.argsort(totals)
    low, median, high = (totals[order[len(order) * quarter // 4]] for quarter in (1, 2, 3))
    above = int((totals > max(high + _FENCE * (high - low), 3 * median)).sum())
    # The fewest that drive the fit. Those that recur are part of the demand.
    for number in range(1, min(above, _MAX_OUTLIERS) + 1):
        cap = float(totals[order[-number - 1]])
        stands_apart = totals[order[-number]] > 1.5 * cap
        if stands_apart and _deviation(np.minimum(totals, cap), count) < _DRIVING * _deviation(totals, count):
            return Outliers(periods[order[: -number - 1 : -1]].tolist(), float(totals[order[-1]]), cap)
    return None


def find_gaps(periods: Integers, count: int, unit: str) -> list[range]:
    """Runs without demand that are too long for chance. One that lasts to the end may be the item's end."""
    if len(periods) < _MIN_DEMANDS:
        return []
    lengths = np.diff(periods, prepend=-1) - 1
    long = np.flatnonzero(lengths >= _shortest_gap(count, unit))
    gaps = []
    for end, length in zip(periods[long].tolist(), lengths[long].tolist(), strict=True):
        silent = 1 - len(periods) / (periods[-1] + 1 - length + 1)
        if count * silent**length < _GAP_BY_CHANCE:
            gaps.append(range(end - length, end))
    year = _IN_A_YEAR.get(unit, math.inf)
    # One that ends at the same time each year is a season.
    return [gap for gap in gaps if all(abs(abs(gap.stop - other.stop) - year) >= year / 10 for other in gaps)]
