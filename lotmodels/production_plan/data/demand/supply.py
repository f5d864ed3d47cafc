"""The plant in the rough: how full its machines are, and in what lots and how soon each item comes."""

import numpy as np

from ....core.types import Floats
from ...schema.problem import ProductionPlanProblem
from ..bills import levels
from ..changeovers import changeovers_of
from ..timetable import DAY, Timetable
from .smoothing import TINY

_BALANCING_ROUNDS = 30
# In weeks or periods of demand, unless the horizon is longer.
_LONGEST_LOT = 26
# The share of the hours left by production that changeovers may take.
_CHANGEOVER_ROOM = 0.6
# The wait for a busy machine, in runs: this much, and more as it fills.
_LEAST_WAIT, _WAIT_WHEN_FULL, _FULLEST = 1.1, 0.05, 0.95


class Supply:
    """Arrays go by all of the problem's items, then by machines or by steps."""

    def __init__(
        self, problem: ProductionPlanProblem, timetable: Timetable, demand: Floats, bucket: int
    ) -> None:
        """`demand` holds the customers' orders and the forecast, and `bucket` is in steps."""
        self._problem, self._timetable = problem, timetable
        self._rows = {item.id: row for row, item in enumerate(problem.items)}
        self._parents_first = [self._rows[name] for name in levels(problem)]
        moments = [0.0, *timetable.midnights]
        self.hours = np.array([[axis.position(each) for each in moments] for axis in timetable.axes])
        """By machine, those from the start to each step's end, overtime included, with a 0 in front."""
        self.regular_hours = np.array(
            [
                [axis.regular_between(0, each) for each in row]
                for axis, row in zip(timetable.axes, self.hours.tolist(), strict=True)
            ]
        )
        self.holding = np.array([item.holding_cost for item in problem.items]) * np.mean(timetable.day_shares)
        """For a step."""
        self._read_operations()
        self.demand = self.through_bills(demand)
        """With what the parents use."""
        self.pace = self.demand.mean(axis=1)
        self.shares = self._balanced()
        """Of an item's units, by machine."""
        self.unit_hours = self.shares * self._unit_hours
        self.setup_hours = self.shares * self._setup_hours
        self._size_lots(_LONGEST_LOT * min(bucket, 7))
        self.run_hours = self.unit_hours + self.setup_hours / np.maximum(self.lot, TINY)[:, None]
        """For a unit, with its part of the changeover."""

    def _read_operations(self) -> None:
        problem = self._problem
        shape, families = (len(problem.items), len(problem.machines)), {x.id: x.family for x in problem.items}
        self._unit_hours, self._setup_hours, self._setup_cost, self._least, self._most = np.zeros((5, *shape))
        self._unit_cost, self._good_share = np.zeros(shape[0]), np.ones(shape[0])
        for column, machine in enumerate(problem.machines):
            rows, table = (
                [self._rows[name] for name in machine.operations],
                changeovers_of(machine, None, families),
            )
            # A good sequence pays less than the mean changeover, and more than the cheapest.
            allowed = table.allowed.copy()
            allowed[-1] = ~allowed[:-1].any(axis=0) | (not problem.setup_carryover)
            for usual, values in ((self._setup_hours, table.hours), (self._setup_cost, table.cost)):
                mean = (values * allowed).sum(axis=0) / allowed.sum(axis=0)
                usual[rows, column] = (mean + np.where(allowed, values, np.inf).min(axis=0)) / 2
            for row, each in zip(rows, machine.operations.values(), strict=True):
                self._unit_hours[row, column] = 1 / (each.rate * each.yield_rate)
                self._least[row, column] = max(each.min_lot or 0, each.pack_multiple or 0) * each.yield_rate
                self._most[row, column] = (each.max_lot or 1 / TINY) * each.yield_rate
                self._unit_cost[row] = max(self._unit_cost[row], each.unit_cost / each.yield_rate)
                self._good_share[row] = min(self._good_share[row], each.yield_rate)
        self.is_made = self._unit_hours.sum(axis=1) > 0

    def _components(self, row: int) -> list[tuple[int, float]]:
        """With the units that go into a good one."""
        bill = self._problem.items[row].components if self.is_made[row] else {}
        return [(self._rows[name], units / self._good_share[row]) for name, units in bill.items()]

    def through_bills(self, demand: Floats, stock: Floats | None = None) -> Floats:
        """What must be made or bought in each step, once the stock is used up."""
        needed = demand.copy()
        for row in self._parents_first:
            if stock is not None and stock[row]:
                needed[row] = np.diff(np.maximum(np.cumsum(needed[row]) - stock[row], 0), prepend=0)
            for component, units in self._components(row):
                needed[component] += units * needed[row]
        return needed

    def _balanced(self) -> Floats:
        """Work leaves the fuller machines, and the slower ones."""
        capacity = np.maximum(self.hours[:, -1] / (self.hours.shape[1] - 1), 1e-9)
        shares = (self._unit_hours > 0) * capacity / np.maximum(self._unit_hours, TINY)
        for _ in range(_BALANCING_ROUNDS):
            shares /= np.maximum(shares.sum(axis=1, keepdims=True), TINY)
            shares /= np.sqrt(self.pace @ (shares * self._unit_hours) / capacity + 0.01)
        return np.asarray(shares / np.maximum(shares.sum(axis=1, keepdims=True), TINY))

    def _size_lots(self, longest: int) -> None:
        """Economic lots, with a price on each machine's hours at which the changeovers fit."""
        items, steps = self._problem.items, self.hours.shape[1] - 1
        least, most, cost = (
            (self.shares * x).sum(axis=1) for x in (self._least, self._most, self._setup_cost)
        )
        for row in np.flatnonzero(~self.is_made).tolist():
            terms, most[row] = items[row].purchase, np.inf
            if terms:
                least[row], cost[row] = max(terms.min_order or 0, terms.pack_multiple or 0), terms.order_cost
        self.setup_cost = cost
        life = [
            np.inf if x.shelf_life is None else x.shelf_life * self._timetable.period_length for x in items
        ]
        cover = np.where(self.holding > 0, max(steps, longest), steps)
        most = np.minimum(most, self.pace * np.minimum(cover, np.array(life) / DAY / 2))
        most = np.minimum(most, [np.inf if x.max_inventory is None else x.max_inventory for x in items])
        least = np.maximum(least, np.minimum(self.pace, most))
        # An item that is free to hold is still not made for ever, so its shortage must outweigh its setup.
        in_all = np.where(self.pace > 0, self.pace * cover**2, np.inf)
        self.holding = np.maximum(self.holding, 2 * cost / in_all)
        self.holding = np.where(self.holding > 0, self.holding, (1e-3 * (cost.max() or 1)) / in_all)
        spare = self.hours[:, -1] / steps - self.pace @ self.unit_hours
        room, price = (
            np.maximum(_CHANGEOVER_ROOM * spare, 0.03 * self.hours[:, -1] / steps),
            np.zeros(len(spare)),
        )
        for _ in range(_BALANCING_ROUNDS):
            economic = np.sqrt(
                2 * (cost + self.setup_hours @ price) * self.pace / np.maximum(self.holding, 1e-12)
            )
            self.lot = np.maximum(np.minimum(economic, most), least)
            is_over = (self.pace / np.maximum(self.lot, TINY)) @ self.setup_hours > room
            price = np.where(is_over, 2 * price + 1e-4 * max(self.holding @ self.pace, 1e-9), price)

    def load(self) -> Floats:
        """By machine, the share of its hours that the mean demand takes."""
        return np.asarray(self.pace @ self.run_hours * (self.hours.shape[1] - 1) / (self.hours[:, -1] + 1e-9))

    def hours_needed(self, demand: Floats) -> Floats:
        """By machine, from the start to each step's end, for what the opening stocks do not cover."""
        stock = np.array([max(item.initial_inventory, 0) for item in self._problem.items])
        return np.asarray(self.run_hours.T @ np.cumsum(self.through_bills(demand, stock), axis=1))

    def wait_hours(self) -> Floats:
        """By item, the working hours from a new plan's start until its machines can be making it."""
        runs = (self.pace / np.maximum(self.lot, TINY)) @ self.shares
        run_length = self.pace @ self.run_hours / np.maximum(runs, TINY)
        load, rivals = np.minimum(self.load(), _FULLEST), self.shares.T @ (self.pace > 0)
        queue = (_LEAST_WAIT + _WAIT_WHEN_FULL * load / (1 - load)) * load * (1 - 1 / np.maximum(rivals, 1))
        return np.asarray(self.shares @ (run_length * queue) + self.setup_hours.sum(axis=1))

    def lead_steps(self) -> Floats:
        """By item, the waits and lead times between wanting more of it and having it.

        A component adds its own unless its stock lasts for the whole plan, or it keeps a safety stock.
        """
        items, period, lead = (
            self._problem.items,
            self._timetable.period_length / DAY,
            np.zeros(len(self.pace)),
        )
        for row in reversed(self._parents_first):
            if not self.is_made[row]:
                lead[row] = period * terms.lead_periods if (terms := items[row].purchase) else 0.0
                continue
            scarce = (
                lead[each]
                for each, _ in self._components(row)
                if items[each].initial_inventory < self.demand[each].sum()
                and not np.any(items[each].safety_stock)
            )
            lead[row] = self._timetable.wait(items[row]) / DAY + max(scarce, default=0.0)
        return lead

    def unit_values(self) -> Floats:
        """By item, the most that one more unit costs to make or buy, with its components."""
        values = self._unit_cost.copy()
        for row in reversed(self._parents_first):
            values[row] += sum(units * values[each] for each, units in self._components(row))
            if terms := self._problem.items[row].purchase:
                values[row] = max(values[row], terms.unit_cost)
        return values
