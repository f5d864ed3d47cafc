"""What uncertain demand adds to a problem: forecast orders, and a convex cost of each item's stock level.

A plan is replaced at each review, so the stock of a step must cover only the surprises since the last plan
that can still act on it. Each unit that is expected to be owed costs a *price*. The price starts from the one
at which the item would keep its fill rate in the long run, and is corrected by a replay of the past.
"""

import numpy as np

from ....core.types import Floats
from ...schema.problem import ProductionPlanProblem
from ..timetable import Timetable
from .expected import ExpectedDemand, open_orders
from .losses import Spread
from .past import WEEK
from .replay import Policy, Replay, reorder_level
from .smoothing import TINY
from .supply import Supply

# From the first of these loads to the second, a machine's items come to pay alike for each hour they lack.
_EASY, _FULL = 0.85, 1.0
# On a full machine, an item pays at least this share of what the others do for an hour.
_CROWDING = 0.4
_POINTS_IN_A_CYCLE = 12
_STRETCHES = (0.6, 2.5)


class Outlook:
    """Arrays go by the items in `rows`, and by steps. Costs are for one step."""

    def __init__(self, problem: ProductionPlanProblem, timetable: Timetable) -> None:
        self._problem = problem
        is_forecast = [bool(item.min_fill_rate) or item.forecast is not None for item in problem.items]
        self.rows = rows = np.flatnonzero(is_forecast)
        self.targets = np.array([problem.items[row].min_fill_rate or 0.0 for row in rows])
        """0 where the forecast is taken as certain."""
        orders = open_orders(problem, timetable)
        self.demand = ExpectedDemand(problem, timetable, rows, orders[rows, 1:])
        asked = orders[:, 1:].copy()
        asked[rows] += self.demand.net
        asked[:, 0] += orders[:, 0]
        bucket = self.demand.model.past.bucket
        self.supply = supply = Supply(problem, timetable, asked, bucket)
        self.review, frozen = (
            int(np.searchsorted(self.demand.periods, each))
            for each in (problem.review_periods, problem.usual_frozen_periods)
        )
        """In steps."""
        self._ends = np.arange(1.0, asked.shape[1] + 1)
        acts_by, lead = self._last_chances(frozen)
        self.is_committed = acts_by < self.review
        """Where no later plan can help."""
        since = np.maximum(acts_by - self.review, 0)
        self.spread = self.demand.spread(since, self._ends)
        self.spread_before = self.demand.spread(since, self._ends - 1)
        """Without the step's own demand."""

        self.pace, lot = asked[rows].mean(axis=1), supply.lot[rows]
        odds = self._odds(lead, lot)
        self.replay = Replay(self.demand.model, self._policy(odds, lot, lead))
        self.factor = self.replay.factor()
        self.holding = supply.holding[rows]
        """With a least cost for items that are free to hold."""
        self.price = self.factor * odds * np.maximum(self.holding, self._worth_of_hours(asked))
        # Where no later lot would share it, the open orders alone must be worth a setup.
        goes_on = self.demand.gross[:, -WEEK:].sum(axis=1) > 0
        worth_a_setup = 2 * supply.setup_cost[rows] / np.where(self.pace > 0, asked[rows].sum(axis=1), np.inf)
        self.price = np.maximum(self.price, worth_a_setup * ~goes_on) * (self.targets > 0)
        out_of_stock = self.holding / np.maximum(self.holding + self.price, TINY)
        self.safety_stock = reorder_level(self.spread, lot[:, None], out_of_stock[:, None])
        """The level at which a lot should arrive. With little risk and long lots, it is below 0."""
        self.deep_shortage = 2 * self.pace * bucket + self.spread.deviation.max(axis=1)
        """From this on, the price has doubled. So no item takes all of a lack of hours."""

        # The stock at the end spares later plans a part of a setup, and the making of its units.
        last_pace = asked[rows, -bucket:].mean(axis=1)
        self.closing_lot = lot * np.sqrt(last_pace / np.maximum(self.pace, TINY)) * goes_on
        self.closing_curve = self.holding / np.maximum(2 * last_pace, TINY) * (self.closing_lot > 0)
        self.unit_value = supply.unit_values()[rows]

    @property
    def cycle_cost(self) -> float:
        """What holding a lot usually costs, which is what a changeover is worth."""
        return float(np.mean((self.closing_curve * self.closing_lot**2)[self.targets > 0]))

    def stretch(self) -> Floats:
        """By item, the factor on its deviations that would explain the shortages which the replay found."""
        spread = Spread(self.spread.deviation[:, -1:], self.spread.shape[:, -1:])
        level, stretches = self.safety_stock[:, -1:], np.geomspace(*_STRETCHES, 40)
        wider = Spread(spread.deviation * stretches, spread.shape).shortage(level)
        closest = np.abs(wider - self.factor * spread.shortage(level)).argmin(axis=1)
        return np.asarray(stretches[closest]) if self.factor != 1 else np.ones(len(level))

    def _last_chances(self, frozen: int) -> tuple[Floats, Floats]:
        """By step, the last moment at which a new plan can still add to its stock; and the usual gap."""
        supply, rows = self.supply, self.rows
        hours, waits = supply.shares[rows] @ supply.hours, supply.wait_hours()[rows]
        lead, steps = supply.lead_steps()[rows], np.arange(len(self._ends) + 1.0)
        acts_by = self._ends - lead[:, None]
        for at in np.flatnonzero(hours[:, -1]).tolist():
            # Through a weekend or a shutdown, the last chance was before it.
            worked = hours[at] + 1e-9 * steps
            needed = np.interp(acts_by[at], steps, worked) - waits[at] - 1e-6
            acts_by[at] = np.interp(needed, worked, steps)
        usual_wait = waits * len(self._ends) / np.maximum(hours[:, -1], 1e-9)
        return acts_by - frozen, np.minimum(lead + usual_wait + frozen, len(self._ends))

    def _odds(self, lead: Floats, lot: Floats) -> Floats:
        """The price over the holding cost at which each item keeps its fill rate.

        At odds of b to h it is in stock for b / (b + h) of the time. Large orders find it short more often.
        """
        allowed, steps = 1 - self.targets, len(self._ends)
        until = np.minimum(lead[:, None] + np.arange(1, self.review + 1), steps)
        after, before = (self.demand.spread(np.zeros(1), each, consumed=False) for each in (until, until - 1))
        gross = np.take_along_axis(self.demand.gross, np.ceil(until).astype(np.int64) - 1, 1)
        cycle = (np.arange(_POINTS_IN_A_CYCLE)[:, None, None] + 0.5) / _POINTS_IN_A_CYCLE * lot[:, None]
        out_of_stock = allowed
        for _ in range(2):
            levels = reorder_level(after, lot[:, None], out_of_stock[:, None]) + cycle
            units = np.clip(after.shortage(levels) - before.shortage(levels + gross), 0, gross)
            short = units.mean(axis=(0, 2)) / np.maximum(gross.mean(axis=1), TINY)
            time = after.chance_short(levels).mean(axis=(0, 2))
            out_of_stock = allowed * np.where(short > 1e-3 * allowed, time / np.maximum(short, TINY), 1).clip(
                0.05, 1.5
            )
        return np.asarray(np.maximum(1 / out_of_stock - 1, 1))

    def _policy(self, odds: Floats, lot: Floats, lead: Floats) -> Policy:
        supply, rows, is_uncertain = self.supply, self.rows, self.targets > 0
        hours = supply.run_hours[rows] * is_uncertain[:, None]
        free = (supply.hours[:, -1] / len(self._ends)) * (1 - supply.load()) + self.pace @ hours
        return Policy(
            is_uncertain * (1 - self.targets),
            odds,
            lot,
            self.pace,
            lead,
            self.review,
            supply.shares[rows],
            hours,
            free,
        )

    def _worth_of_hours(self, asked: Floats) -> Floats:
        """By item, a holding cost for the hours in a unit, where they are scarce.

        Without it the cheap items would get no hours, and no overtime would be worked for them.
        """
        supply, rows = self.supply, self.rows
        hours = supply.unit_hours[rows].sum(axis=1)
        an_hour = (
            np.where(hours > 0, self.holding / np.maximum(hours, TINY), 0)
            * (self.targets > 0)
            * (self.pace > 0)
        )
        dearest = (an_hour[:, None] * (supply.shares[rows] > 0.01)).max(axis=0)
        overtime = np.array([each.overtime_cost for each in self._problem.machines]) / len(self._ends)
        needed = supply.hours_needed(asked)[:, self.review - 1 :]

        def scarcity(hours: Floats) -> Floats:
            load = (needed / (hours[:, self.review :] + 1e-9)).max(axis=1)
            return np.asarray(((load - _EASY) / (_FULL - _EASY)).clip(0, 1) ** 2)

        worth = np.maximum(dearest * scarcity(supply.hours), overtime * scarcity(supply.regular_hours))
        # Even with hours to spare, runs stand in each other's way.
        busy = self.pace[:, None] * supply.unit_hours[rows]
        usual = an_hour @ busy / np.maximum(busy.sum(axis=0), TINY)
        worth = np.maximum(worth, _CROWDING * usual * np.minimum(supply.load(), 1) ** 2)
        return np.asarray(supply.unit_hours[rows] @ worth)


def outlook_of(problem: ProductionPlanProblem, timetable: Timetable) -> Outlook | None:
    if any(item.min_fill_rate or item.forecast is not None for item in problem.items):
        return Outlook(problem, timetable)
    return None
