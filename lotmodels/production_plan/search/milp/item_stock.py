"""One item's stock, backlog, lost and expired units, and the inequalities that make the program strong.

A period's demand that no run in a window around it can serve must come from stock before the window or stay
unserved after it. These are the extended Wagner-Whitin inequalities with start-ups and backlog (Pochet and
Wolsey 2006, chapter 10), for windows of a few periods.
"""

import math
from collections.abc import Sequence

import numpy as np

from ....core.linear_program import Program, total
from ...data.periods.arrays import PlantArrays
from .machine_lots import MachineLots

_PERIODS_BEFORE = 8
_PERIODS_AFTER = 2


class ItemStock:
    def __init__(
        self, program: Program, plant: PlantArrays, item: int, makers: Sequence[tuple[MachineLots, int]]
    ) -> None:
        """`makers` holds each machine that can make the item, with its own number for the operation."""
        self._program, self._plant, self._item, self._makers = program, plant, item, makers
        sizes = (
            plant.demand[item].mean(),
            abs(plant.initial_inventory[item]) / plant.periods,
            plant.firm_floor[item].mean(),
        )
        self.unit = unit = float(max(sizes) or max(plant.best_rate()[item], 1))
        """What it is counted in: its mean demand, which keeps coefficients near 1 in any units."""
        self.stock = [
            program.variable(cost * unit, most / unit)
            for cost, most in zip(plant.holding_cost[item], plant.usable_stock[item], strict=True)
        ]
        self._unserved = [self._add_unserved(period) for period in range(plant.periods)]
        self._leaving = self._add_leaving()
        for period in range(plant.periods):
            self._add_balance(period)
            self._add_floors(period)
        self._add_windows()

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

    def _level(self, period: int, sign: float) -> list[tuple[int, float]]:
        owed = [] if self._plant.loses_sales[self._item] else [(self._unserved[period], -sign)]
        return [(self.stock[period], sign), *owed]

    def _made_for(self, first: int, last: int) -> range:
        """The periods whose lots come to count in those from `first` to `last`."""
        return range(*np.searchsorted(self._plant.arrival[self._item], [first, last + 1]))

    def _most_stock(self) -> float:
        plant, item = self._plant, self._item
        operations = [machine.operations[own] for machine, own in self._makers]
        made = plant.hours.sum(axis=1)[plant.machine[operations]] @ plant.good_rate[operations]
        return float(made + abs(plant.initial_inventory[item]) + plant.receipts[item].sum()) / self.unit

    def _add_balance(self, period: int) -> None:
        program, plant, item, unit = self._program, self._plant, self._item, self.unit
        terms = self._level(period, -1) + (self._level(period - 1, 1) if period else [])
        for machine, own in self._makers:
            lots = (each for made in self._made_for(period, period) for each in machine.production(own, made))
            terms += total(lots, plant.good_rate[machine.operations[own]] / unit)
        terms += total(self._leaving[period : period + 1], -1)
        demand = plant.demand[item, period] / unit
        if plant.loses_sales[item]:
            terms.append((self._unserved[period], 1))
            has_floor = plant.soft_floor[item].any() or plant.firm_floor[item].any()
            if demand and has_floor and not plant.by_the_clock:
                # No sale is lost to keep a floor. By the clock, one may be before the day's units come.
                is_out, most = program.variable(integer=True), self._most_stock()
                program.row([(self._unserved[period], 1), (is_out, -demand)], upper=0)
                program.row([(self.stock[period], 1), (is_out, most)], upper=most)
        if (usable := plant.usable_stock[item, period] / unit) < math.inf:
            terms.append((expired := program.variable(plant.expiry_cost[item] * unit, math.inf), -1))
            # Nothing is thrown away that could be used.
            is_full, most_owed = program.variable(integer=True), self._most_owed()
            program.row([(expired, 1), (is_full, -self._most_stock())], upper=0)
            program.row([*self._level(period, 1), (is_full, -usable - most_owed)], lower=-most_owed)
        need = (
            demand - (plant.receipts[item, period] + (0 if period else plant.initial_inventory[item])) / unit
        )
        program.row(terms, need, need)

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
        periods = self._made_for(first, last)
        starts = [machine.walks[period].starts[own] for machine, own in self._makers for period in periods]
        return starts + [
            each
            for machine, own in self._makers
            if periods
            for each in machine.set_up_at_start(own, periods[0])
        ]

    def _add_windows(self) -> None:
        program, plant, item = self._program, self._plant, self._item
        uncovered = (np.cumsum(plant.demand[item]) - plant.initial_inventory[item]) / self.unit
        held: list[list[tuple[int, float]]] = [[] for _ in self.stock]
        unserved: list[list[tuple[int, float]]] = [[] for _ in self.stock]
        for due, need in enumerate(np.diff(np.maximum(uncovered, 0), prepend=0).tolist()):
            if need <= 1e-9:
                continue
            waits = not (plant.firm[item, due] or plant.loses_sales[item])
            late = {
                last: program.variable()
                for last in range(due, min(plant.periods, due + 1 + waits * _PERIODS_AFTER))
            }
            for last, share in late.items():
                unserved[last].append((share, -need))
            for first in sorted({0, *range(max(0, due - _PERIODS_BEFORE), due + 1)}):
                early = [program.variable()] if first else []
                held[first - 1] += total(early, -need)
                for last, share in late.items():
                    if not plant.receipts[item, first : last + 1].any():
                        program.row(total([*early, share, *self._setups_for(first, last)]), lower=1)
        for period, stock in enumerate(self.stock):
            program.row(
                [(stock, 1), *held[period]],
                lower=max(0.0, -uncovered[period] - plant.may_leave[item] / self.unit),
            )
            program.row([(self._unserved[period], 1), *unserved[period]], lower=0)
