"""What each item that has a forecast may expect in each step of the plan, beside its open orders."""

import numpy as np

from ....core.types import Floats, Ints
from ...schema.machines import by_period
from ...schema.problem import ProductionPlanProblem
from ..timetable import Timetable
from .forecast import Forecast
from .losses import Spread, spread_of
from .past import WEEK, past_of
from .smoothing import TINY

# A first day with fewer hours left has a part of a day's demand.
_TRADING_HOURS = 18.0
# Where open orders have consumed all of the forecast, this share of its variance is left.
_LEAST_VARIANCE = 0.25


def open_orders(problem: ProductionPlanProblem, timetable: Timetable) -> Floats:
    """By item and step, with the backlog and overdue orders in a first column."""
    ends = np.array([0.0, *timetable.midnights])
    units = np.zeros((len(problem.items), len(ends) + 1))
    for row, item in enumerate(problem.items):
        columns = np.searchsorted(ends, [timetable.due(order) for order in item.demand])
        units[row, 0] = max(-item.initial_inventory, 0)
        np.add.at(units[row], columns, [order.quantity for order in item.demand])
    return units[:, :-1]


def _sums(values: Floats, blocks: Ints) -> Floats:
    """For each step, the sum over its block."""
    return np.add.reduceat(values, np.flatnonzero(np.diff(blocks, prepend=-1)), axis=1)[:, blocks]


def _consumed(forecast: Floats, orders: Floats, blocks: Ints) -> Floats:
    """Orders consume their own step's forecast, and then that of the rest of their block."""
    left, over = np.maximum(forecast - orders, 0), np.maximum(orders - forecast, 0)
    return np.asarray(left * np.maximum(1 - _sums(over, blocks) / np.maximum(_sums(left, blocks), TINY), 0))


def _running(by_step: Floats) -> Floats:
    return np.cumsum(np.pad(by_step, ((0, 0), (1, 0))), axis=1)


def _at(running: Floats, steps: Floats) -> Floats:
    """Running totals after a number of steps that need not be whole."""
    whole = np.minimum(steps.astype(np.int64), running.shape[1] - 2)
    low, high = (np.take_along_axis(running, whole + each, 1) for each in (0, 1))
    return np.asarray(low + (steps - whole) * (high - low))


class ExpectedDemand:
    """Arrays go by the items in `rows`, and by steps."""

    def __init__(
        self, problem: ProductionPlanProblem, timetable: Timetable, rows: Ints, orders: Floats
    ) -> None:
        items, steps = [problem.items[row] for row in rows], len(timetable.midnights)
        self.periods = periods = np.searchsorted(timetable.ends, timetable.midnights) - 1
        """By step, counting from 0."""
        self.model = Forecast(past_of(problem, [item.id for item in items], steps))
        ahead = self.model.past.ahead
        totals = self.model.buckets(np.array([-1]), ahead[-1])[:, 0]
        self.gross, spans = (np.diff(each, prepend=0) for each in self.model.mean(totals, -1, ahead))
        for at, item in enumerate(items):
            if item.forecast is not None:
                # Without a fill rate it is an order like any other, due as its period ends.
                parts = spans[[at]] + 1e-9 if item.min_fill_rate else np.diff(periods, append=-1)[None] != 0
                own = np.array(by_period(item.forecast, problem.periods))[periods]
                self.gross[at] = own * parts / _sums(parts * 1.0, periods)
        if problem.calendar:
            is_uncertain = [item.min_fill_rate is not None for item in items]
            self.gross[is_uncertain, 0] *= min(1, timetable.midnights[0] / _TRADING_HOURS)
        in_days = steps == problem.periods and self.model.past.bucket > 1
        self.orders = orders
        self.net = _consumed(self.gross, orders, periods // WEEK if in_days else periods)
        """The forecast that the open orders leave."""
        self._gross, self._net, self._spans = map(_running, (self.gross, self.net, spans))
        self._stated_error = np.array(
            [np.nan if x.forecast_error is None else x.forecast_error for x in items]
        )
        self._periods = problem.periods

    def spread(self, since: Floats | Ints, until: Floats | Ints, consumed: bool = True) -> Spread:
        """Of the demand between two numbers of steps."""
        first, last = (np.zeros((len(self.net), 1)) + each.astype(np.float64) for each in (since, until))
        gross, net, spans = (
            np.maximum(_at(each, last) - _at(each, first), 0)
            for each in (self._gross, self._net, self._spans)
        )
        a_period = self._gross[:, -1:] / self._periods
        stated = self._stated_error[:, None] * a_period * np.sqrt(gross / np.maximum(a_period, TINY))
        deviation = np.where(np.isnan(stated), self.model.deviation(-1, gross, spans), stated)
        spread = spread_of(gross, deviation)
        left = np.maximum(net / np.maximum(gross, TINY), _LEAST_VARIANCE) if consumed else 1.0
        return spread._replace(deviation=deviation * np.sqrt(left))

    def spread_far_ahead(self, since: Ints, until: Ints) -> Spread:
        """As `spread` of the whole forecast, for a later stretch, by which the level may have moved."""
        spread, spans = self.spread(since, until, consumed=False), self._spans[:, until]
        widening = np.where(np.isnan(self._stated_error[:, None]), self.model.widening(spans), 1.0)
        return spread._replace(deviation=spread.deviation * widening)
