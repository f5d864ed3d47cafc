"""One item's stock, backlog, lost and expired units, and the inequalities that make the program strong.

A period's demand that no run in a window around it can serve must come from stock before the window or stay
unserved after it. These are the extended Wagner-Whitin inequalities with start-ups and backlog (Pochet and
Wolsey 2006, chapter 10), for windows of a few periods.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ....core.linear_program import Program, total
from ....core.types import Bools, Floats
from ...data.periods.arrays import PlantArrays
from .machine_lots import MachineLots

_PERIODS_BEFORE = 8
_PERIODS_AFTER = 2

User = tuple[MachineLots, int, float]
"""A machine, its own number for an operation, and the units of a component that an hour of that uses."""


class Flows(NamedTuple):
    """What a stock gains and loses beside the lots."""

    opening: float
    may_leave: float
    demand: Floats
    receipts: Floats
    waits: Bools
    """By period, whether its demand may be served later."""


class ItemStock:
    def __init__(
        self,
        program: Program,
        plant: PlantArrays,
        item: int,
        makers: Sequence[tuple[MachineLots, int]],
        users: Sequence[User],
    ) -> None:
        """`makers` holds each machine that can make the item, with its own number for the operation."""
        self._program, self._plant, self._item, self._makers = program, plant, item, makers
        self._users, self._is_component = users, bool(plant.levels[item])
        sizes = (
            plant.gross[item] / plant.periods * self._is_component,
            plant.demand[item].mean(),
            abs(plant.initial_inventory[item]) / plant.periods,
            plant.firm_floor[item].mean(),
        )
        self.unit = unit = float(max(sizes) or max(plant.best_rate()[item], 1))
        """What it is counted in: its mean demand, which keeps coefficients near 1 in any units."""
        limits = np.minimum(plant.tank[item], np.inf if self._is_component else plant.usable_stock[item])
        self.stock = [
            program.variable(cost * unit, most / unit)
            for cost, most in zip(plant.holding_cost[item], limits, strict=True)
        ]
        self._unserved = [self._add_unserved(period) for period in range(plant.periods)]
        self._leaving = self._add_leaving()
        for period in range(plant.periods):
            self._add_balance(period)
            self._add_floors(period)
        if not self._is_component:
            waits = ~(plant.firm[item] | plant.loses_sales[item])
            own = (
                plant.initial_inventory[item],
                plant.may_leave[item],
                plant.demand[item],
                plant.receipts[item],
            )
            self.add_windows(Flows(*own, waits), self.stock, self._unserved)

    def _add_unserved(self, period: int) -> int:
        """The units lost in the period, or those owed at its end."""
        plant, item = self._plant, self._item
        cost = plant.lost_sale_cost[item] if plant.loses_sales[item] else plant.backorder_cost[item, period]
        return self._program.variable(cost * self.unit, plant.most_unserved[item, period] / self.unit)

    def _add_leaving(self) -> list[int]:
        """By period, the units that go to overdue orders without a price, or that may have expired."""
        program, plant, item = self._program, self._plant, self._item
        if not plant.may_leave[item]:
            return []
        cost = plant.expiry_cost[item] * (plant.overdue[item] == 0) * self.unit
        leaving = [program.variable(cost, math.inf) for _ in self.stock]
        never_served = program.variable(plant.lost_sale_cost[item] * self.unit, math.inf)
        program.row(
            total([*leaving, never_served]),
            plant.overdue[item] / self.unit,
            plant.may_leave[item] / self.unit,
        )
        return leaving

    def missing_by(self, period: int) -> list[int]:
        """The variables whose sum is owed at the period's end, or lost by then."""
        return self._unserved[0 if self._plant.loses_sales[self._item] else period : period + 1]

    def _level(self, period: int, sign: float) -> list[tuple[int, float]]:
        owed = [] if self._plant.loses_sales[self._item] else [(self._unserved[period], -sign)]
        return [(self.stock[period], sign), *owed]

    def _made_for(self, operation: int, first: int, last: int) -> range:
        """The periods whose lots come to count in those from `first` to `last`."""
        return range(*np.searchsorted(self._plant.lot_arrival[operation], [first, last + 1]))

    def _uses(self, first: int, end: int, sign: float) -> list[tuple[int, float]]:
        """What the parents' lots of those periods use."""
        return [
            (variable, sign * units / self.unit)
            for machine, own, units in self._users
            for period in range(first, min(end, self._plant.periods))
            for variable in machine.production(own, period)
        ]

    def _most_stock(self) -> float:
        plant, item = self._plant, self._item
        operations = [machine.operations[own] for machine, own in self._makers]
        made = plant.hours.sum(axis=1)[plant.machine[operations]] @ plant.good_rate[operations]
        return float(made + abs(plant.initial_inventory[item]) + plant.receipts[item].sum()) / self.unit

    def _add_balance(self, period: int) -> None:
        program, plant, item, unit = self._program, self._plant, self._item, self.unit
        terms = self._level(period, -1) + (self._level(period - 1, 1) if period else [])
        for machine, own in self._makers:
            periods = self._made_for(machine.operations[own], period, period)
            lots = (each for made in periods for each in machine.production(own, made))
            terms += total(lots, plant.good_rate[machine.operations[own]] / unit)
        terms += total(self._leaving[period : period + 1], -1) + self._uses(period, period + 1, -1)
        demand = plant.demand[item, period] / unit
        if plant.loses_sales[item]:
            terms.append((self._unserved[period], 1))
            has_floor = plant.soft_floor[item].any() or plant.firm_floor[item].any()
            if demand and has_floor and not (plant.by_the_clock or self._is_component):
                # No sale is lost to keep a floor. By the clock, one may be before the day's units come, and a
                # component's so that a later lot has it.
                is_out, most = program.variable(integer=True), self._most_stock()
                program.row([(self._unserved[period], 1), (is_out, -demand)], upper=0)
                program.row([(self.stock[period], 1), (is_out, most)], upper=most)
        elif self._is_component and period:
            # Only customers can be owed.
            program.row([(self._unserved[period], 1), (self._unserved[period - 1], -1)], upper=demand)
        if self._is_component:
            terms += self._expired_component(period)
        elif (usable := plant.usable_stock[item, period] / unit) < math.inf:
            terms.append((expired := program.variable(plant.expiry_cost[item] * unit, math.inf), -1))
            # Nothing is thrown away that could be used.
            is_full, most_owed = program.variable(integer=True), self._most_owed()
            program.row([(expired, 1), (is_full, -self._most_stock())], upper=0)
            program.row([*self._level(period, 1), (is_full, -usable - most_owed)], lower=-most_owed)
        given = plant.receipts[item, period] + (0 if period else plant.initial_inventory[item])
        need = demand + (plant.used[item, period] - given) / unit
        program.row(terms, need, need)

    def _expired_component(self, period: int) -> list[tuple[int, float]]:
        """What neither orders nor lots take within its shelf life: at the period's end, and at the start."""
        plant, item, life = self._plant, self._item, int(self._plant.shelf_life[self._item])
        expired = []
        if (usable := plant.usable_stock[item, period]) < math.inf:
            usable += plant.used[item, period + 1 : period + 1 + life].sum()
            expired.append(self._program.variable(plant.expiry_cost[item] * self.unit, math.inf))
            kept = [(self.stock[period], 1.0), *self._uses(period + 1, period + 1 + life, -1)]
            self._expire_only_the_rest(expired[-1], kept, usable / self.unit)
        if plant.stale[item] and not period:
            expired.append(self._program.variable(plant.expiry_cost[item] * self.unit, math.inf))
            kept = [(expired[-1], -1.0), *self._uses(0, life, -1)]
            self._expire_only_the_rest(expired[-1], kept, -plant.stale[item] / self.unit)
        return total(expired, -1)

    def _expire_only_the_rest(self, expired: int, kept: list[tuple[int, float]], most: float) -> None:
        program, plant = self._program, self._plant
        is_full, span = program.variable(integer=True), abs(most) + plant.most_used[self._item] / self.unit
        program.row(kept, upper=most)
        program.row([(expired, 1), (is_full, -self._most_stock())], upper=0)
        program.row([*kept, (is_full, -span)], lower=most - span)

    def _most_owed(self) -> float:
        return (
            float(self._plant.demand[self._item].sum() + abs(self._plant.initial_inventory[self._item]))
            / self.unit
        )

    def _add_floors(self, period: int) -> None:
        program, plant, item = self._program, self._plant, self._item
        if firm := plant.firm_floor[item, period]:
            program.row(self._level(period, 1), lower=firm / self.unit)
        if soft := plant.soft_floor[item, period]:
            dip = program.variable(plant.safety_stock_cost[item] * self.unit, math.inf)
            program.row([*self._level(period, 1), (dip, 1)], lower=soft / self.unit)

    def _setups_for(self, first: int, last: int) -> list[int]:
        """Variables whose sum is at least 1 if any lot comes to count from `first` to `last`."""
        setups = []
        for machine, own in self._makers:
            if periods := self._made_for(machine.operations[own], first, last):
                setups += [machine.walks[period].starts[own] for period in periods]
                setups += machine.set_up_at_start(own, periods[0])
        return setups

    def add_windows(self, flows: Flows, stock: Sequence[int], unserved: Sequence[int]) -> None:
        """For the item's own variables, or those of its echelon."""
        program, periods = self._program, self._plant.periods
        uncovered = (np.cumsum(flows.demand) - flows.opening) / self.unit
        held: list[list[tuple[int, float]]] = [[] for _ in stock]
        missing: list[list[tuple[int, float]]] = [[] for _ in stock]
        for due, need in enumerate(np.diff(np.maximum(uncovered, 0), prepend=0).tolist()):
            if need <= 1e-9:
                continue
            late = {
                last: program.variable()
                for last in range(due, min(periods, due + 1 + int(flows.waits[due]) * _PERIODS_AFTER))
            }
            for last, share in late.items():
                missing[last].append((share, -need))
            for first in sorted({0, *range(max(0, due - _PERIODS_BEFORE), due + 1)}):
                early = [program.variable()] if first else []
                held[first - 1] += total(early, -need)
                for last, share in late.items():
                    if not flows.receipts[first : last + 1].any():
                        program.row(total([*early, share, *self._setups_for(first, last)]), lower=1)
        for period in range(periods):
            least = max(0.0, -uncovered[period] - flows.may_leave / self.unit)
            program.row([(stock[period], 1), *held[period]], lower=least)
            program.row([(unserved[period], 1), *missing[period]], lower=0)
