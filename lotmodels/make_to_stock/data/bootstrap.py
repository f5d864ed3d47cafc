"""The recorded demand as arrays, and cut into the weeks from which demand is drawn.

The method is the moving block bootstrap (Künsch, 1989): demand is a chain of blocks, each some consecutive
weeks of the history with all items' orders. A block may overhang either end and is cut there, so that the
first and the last week come up as often as any other. The level of the weeks ahead is not known, so each
item's orders are also scaled by a random factor, which changes every quarter.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from ...core.types import Bools, Floats, Ints
from ..schema.problem import MakeToStockProblem
from .dtypes import DEMAND, TINY, Records
from .level_errors import LevelErrors, level_errors

_BLOCK_WEEKS = 4
# In weeks. A time that only rounding has put before a week's start still counts as in that week.
_ROUNDING = 1e-9
# Drawing takes time for each week, so a sparser history is cut into longer stretches.
_FEWEST_ORDERS_A_WEEK, _MOST_WEEKS = 0.5, 10_000
# A history whose mean is further than this factor from an item's `demand_mean` is not about the same demand.
_MOST_SCALING = 2.0


def recorded_orders(problem: MakeToStockProblem) -> Records:
    """The history's `DEMAND` records by time, with sizes in steps that need not be whole."""
    assert problem.demand_history is not None
    index = {name: place for place, name in enumerate(problem.ids)}
    rows = [(each.time, each.quantity, index[each.item]) for each in problem.demand_history.orders]
    orders = np.array(rows, DEMAND)
    orders["size"] /= np.array([item.step for item in problem.items])[orders["item"]]
    orders = orders[orders["size"] > 0]
    return orders[np.argsort(orders["time"], kind="stable")]


def in_whole_steps(orders: Records, factors: Floats | None = None) -> Records:
    """The orders, times their items' `factors`. What rounding takes from one goes to the item's next."""
    sizes = orders["size"] * (1 if factors is None else factors[orders["item"]])
    for item in np.unique(orders["item"][sizes != np.rint(sizes)]):
        own = orders["item"] == item
        sizes[own] = np.diff(np.rint(sizes[own].cumsum()), prepend=0)
    whole = orders.copy()
    whole["size"] = sizes
    return whole[sizes > 0]  # type: ignore[no-any-return]


@dataclass(frozen=True)
class HistoryWeeks:
    """A history in weeks. Where it ends within a week, a whole week that is drawn supplies the other days."""

    orders: Records
    """By time."""
    week: float
    """The length of a week; of several in a very sparse history, and of all of one that is shorter."""
    places: Ints
    """The week of each order."""
    offsets: Floats
    """The time of each order within its week."""
    spare: Bools
    """For each order, whether it falls on a day that the last week lacks."""
    chances: Floats
    """For each week, its share of the weeks drawn."""
    spare_chances: Floats
    """For each week, the chance that it completes the last."""
    block_weeks: int
    block_chances: Floats
    """For each block, its chance. Block k ends with week k, or would if the history went on."""
    level: LevelErrors | None = None
    """None if the level of demand is taken as known."""

    @property
    def effective_weeks(self) -> float:
        """How many weeks of equal weight would say as much."""
        return float(1 / (self.chances**2).sum())

    def rates(self, values: Floats | float, items: int) -> Floats:
        """For each item, the mean sum over its orders of `values`, in one unit of time of drawn demand."""
        weights = self.chances[self.places] + self.spare * self.chances[-1] * self.spare_chances[self.places]
        return np.bincount(self.orders["item"].astype(np.int64), weights * values, items) / self.week

    def totals(self, items: int) -> Floats:
        """The units ordered, by (whole week, item)."""
        cells = self.places * items + self.orders["item"].astype(np.int64)
        totals = np.bincount(cells, self.orders["size"], len(self.chances) * items)
        return totals.astype(float).reshape(-1, items)[self.spare_chances > 0]

    def deviations(self, items: int) -> Floats:
        """Each item's deviation in one unit of time, from that of whole weeks, which shows short waves."""
        cells, cell = np.unique(
            self.places * items + self.orders["item"].astype(np.int64), return_inverse=True
        )
        totals, chances = np.bincount(cell, self.orders["size"]), self.spare_chances[cells // items]
        mean, square = (np.bincount(cells % items, chances * totals**power, items) for power in (1, 2))
        return np.sqrt(np.maximum(square - mean**2, 0) / self.week)  # type: ignore[no-any-return]


def _weights(ages: Floats, half_life: float | None) -> Floats:
    weights = 0.5 ** np.minimum((ages - ages.min()) / (half_life or np.inf), 1000)
    return weights / weights.sum()  # type: ignore[no-any-return]


def _cut(problem: MakeToStockProblem, orders: Records, week: float) -> HistoryWeeks:
    history = problem.demand_history
    assert history is not None
    count, whole = math.ceil(history.duration / week - _ROUNDING), int(history.duration / week + _ROUNDING)
    places = np.minimum(orders["time"] / week + _ROUNDING, count - 1).astype(np.int64)
    offsets = np.clip(orders["time"] - places * week, 0, week * (1 - _ROUNDING))
    spare = (offsets >= history.duration - (whole + _ROUNDING) * week) & (whole < count)
    wanted = history.block_weeks or min(_BLOCK_WEEKS, count // 3)
    block = min(max(round(wanted * 7 * problem.day / week), 1), count)
    ages = week * np.arange(count + block - 1.0)[::-1]
    return HistoryWeeks(
        orders,
        week,
        places,
        offsets,
        spare,
        chances=_weights(ages[:count], history.half_life),
        spare_chances=np.append(_weights(ages[:whole], history.half_life), np.zeros(count - whole)),
        block_weeks=block,
        block_chances=_weights(ages, history.half_life),
    )


def _cut_densely(problem: MakeToStockProblem, orders: Records) -> HistoryWeeks:
    assert problem.demand_history is not None
    duration, week = problem.demand_history.duration, 7 * problem.day
    week *= math.ceil(duration / week / _MOST_WEEKS)
    while True:
        weeks = _cut(problem, orders, min(week, duration))
        if week >= duration or weeks.rates(1, len(problem.items)).sum() * week >= _FEWEST_ORDERS_A_WEEK:
            return weeks
        week *= 2


def history_weeks(problem: MakeToStockProblem) -> HistoryWeeks | None:
    """The problem's history, with each item's orders scaled to the mean that is expected of it.

    That is its `demand_forecast` or, under the default demand model, its `demand_mean`. That model leaves out
    the items that the history does not describe, and gives None if it describes none.
    """
    history, count = problem.demand_history, len(problem.items)
    assert history is not None
    weeks, by_default = _cut_densely(problem, recorded_orders(problem)), problem.demand_model is None
    means = np.maximum(weeks.rates(weeks.orders["size"], count), TINY)
    expected = [item.demand_mean if by_default else item.demand_forecast for item in problem.items]
    steps = np.array([item.step for item in problem.items])
    factors = np.nan_to_num(np.array(expected, float) / steps / means, nan=1.0)
    if by_default:
        factors *= (factors <= _MOST_SCALING) & (factors >= 1 / _MOST_SCALING)
    # An item that has all but stopped selling is not blown up beyond any level.
    orders = in_whole_steps(weeks.orders, np.minimum(factors, 1e12))
    if by_default and not len(orders):
        return None
    weeks = _cut_densely(problem, orders)
    work = steps * [item.unit_time for item in problem.items]
    quarter = max(round(91 * problem.day / weeks.week), 1)
    level = level_errors(weeks.totals(count), weeks.spare_chances, work, quarter, history.level_cv)
    return replace(weeks, level=level if level.deviations.any() else None)
