"""The recorded demand as arrays, and cut into the weeks from which `demand_model: history` draws.

The method is the moving block bootstrap (Künsch, 1989): demand is a chain of blocks, each some consecutive
weeks of the history with all items' orders. A block may overhang either end and is cut there, so that the
first and the last week come up as often as any other.
"""

import math
from dataclasses import dataclass

import numpy as np

from ...core.types import Bools, Floats, Ints
from ..schema.problem import MakeToStockProblem
from .dtypes import DEMAND, TINY, Records

_BLOCK_WEEKS = 4
# In weeks. A time that only rounding has put before a week's start still counts as in that week.
_ROUNDING = 1e-9
# Drawing takes time for each week, so a sparser history is cut into longer stretches.
_FEWEST_ORDERS_A_WEEK, _MOST_WEEKS = 0.5, 100_000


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

    @property
    def effective_weeks(self) -> float:
        """How many weeks of equal weight would say as much."""
        return float(1 / (self.chances**2).sum())

    def rates(self, values: Floats | float, items: int) -> Floats:
        """For each item, the mean sum over its orders of `values`, in one unit of time of drawn demand."""
        weights = self.chances[self.places] + self.spare * self.chances[-1] * self.spare_chances[self.places]
        return np.bincount(self.orders["item"].astype(np.int64), weights * values, items) / self.week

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


def history_weeks(problem: MakeToStockProblem) -> HistoryWeeks:
    """The problem's history, with each item's orders scaled so that its mean is its `demand_forecast`."""
    weeks = _cut_densely(problem, recorded_orders(problem))
    means = weeks.rates(weeks.orders["size"], len(problem.items))
    # An item that has all but stopped selling is not blown up beyond any level.
    factors = [
        1.0 if item.demand_forecast is None else item.demand_forecast / item.step / max(mean, TINY)
        for item, mean in zip(problem.items, means, strict=True)
    ]
    return _cut_densely(problem, in_whole_steps(weeks.orders, np.minimum(factors, 1e12)))
