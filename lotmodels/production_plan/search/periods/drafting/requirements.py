"""The lots that each item would like, from the end items down, each as late as the hours left allow."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from .....core.types import Floats
from ....data.periods.arrays import PlantArrays

_DUST = 1e-9


class Wish(NamedTuple):
    operation: int
    quantity: float
    is_fixed: bool
    """It is pinned or running, so it waits for nothing."""


def whole_packs(quantity: float, pack: float, up: bool) -> float:
    return (
        pack * (math.ceil(quantity / pack - _DUST) if up else math.floor(quantity / pack + _DUST))
        if pack
        else quantity
    )


def _typical_changeovers(plant: PlantArrays) -> tuple[Floats, Floats]:
    """The hours and the cost, by operation."""
    hours, cost = (
        np.concatenate(
            [
                (getattr(each, name) * each.allowed).sum(axis=0) / np.maximum(1, each.allowed.sum(axis=0))
                for each in plant.changeovers
            ]
        )
        for name in ("hours", "cost")
    )
    return hours, cost


class Requirements:
    def __init__(self, plant: PlantArrays, patience: float) -> None:
        """With a `patience` of 1 a lot's stock costs about what its setup does. More gives larger lots."""
        self._plant, (setup_hours, setup_cost) = plant, _typical_changeovers(plant)
        self.wishes: list[list[Wish]] = [[] for _ in range(plant.periods)]
        """By period."""
        self._free, self._overtime = (plant.hours - plant.overtime).tolist(), plant.overtime.tolist()
        self._setup_hours, self._net = setup_hours.tolist(), plant.cumulative_need()
        self._rules = np.column_stack([plant.rate, plant.good_rate, plant.min_run, plant.pack]).tolist()
        self._started = np.zeros(plant.demand.shape)
        self._barred = {(each.operation, each.periods[0]) for each in plant.targets if each.is_pinned}
        self._lines: list[list[tuple[int, float]]] = [[] for _ in plant.demand]
        for units, parent, component in plant.bills.tolist():
            self._lines[parent].append((component, units))
        self._add_fixed_lots()
        self._choices, self._ready = self._sources()
        # An hour is priced so that changeovers of a tenth of all hours cost as much as a period's stock.
        hour_price = 10 * plant.holding_cost.mean(axis=1) @ plant.gross / plant.periods
        hour_price /= max(plant.hours[: plant.first_supplier].sum() / plant.periods, _DUST)
        setup_price = patience * (setup_cost + 0.1 * patience * hour_price * setup_hours)
        for item in np.argsort(plant.levels, kind="stable").tolist():
            if self._choices[item]:
                self._plan(item, float(setup_price[self._choices[item][0]]))
            for component, units in self._lines[item]:
                self._net[component] += units * np.cumsum(self._started[item])

    def _sources(self) -> tuple[list[list[int]], list[int]]:
        """By item: its operations, the cheapest first, and the first period that has its components."""
        plant = self._plant
        choices: list[list[int]] = [[] for _ in plant.demand]
        for operation, item in enumerate(plant.item.tolist()):
            choices[item].append(operation)
        value, ready, there = np.zeros(len(choices)), [0] * len(choices), [0] * len(choices)
        is_made, is_stocked = plant.is_made, plant.cumulative_need() < 0
        for item in np.argsort(-plant.levels, kind="stable").tolist():
            parts = sum(units * value[component] for component, units in self._lines[item])
            ready[item] = max((there[component] for component, _ in self._lines[item]), default=0)
            costs = {
                each: (plant.unit_cost[each] + parts * is_made[each])
                * plant.rate[each]
                / plant.good_rate[each]
                for each in choices[item]
            }
            choices[item].sort(key=lambda each: (costs[each], -plant.rate[each]))
            value[item] = min(costs.values(), default=0.0)
            firsts = [max(plant.first_period[each], ready[item] * is_made[each]) for each in choices[item]]
            there[item] = min([plant.periods, *firsts, *np.flatnonzero(is_stocked[item])[:1]])
        return choices, ready

    def _wish(self, operation: int, period: int, quantity: float, is_fixed: bool) -> None:
        plant, (rate, _, _, _) = self._plant, self._rules[operation]
        machine = plant.machine[operation]
        self.wishes[period].append(Wish(operation, quantity, is_fixed))
        self._free[machine][period] -= quantity / rate + self._setup_hours[operation]
        if machine < plant.first_supplier:
            self._started[plant.item[operation], period] += quantity

    def _add_fixed_lots(self) -> None:
        plant, fixed = self._plant, dict[tuple[int, int], float]()
        for machine in np.flatnonzero(plant.initial_operation >= 0).tolist():
            operation, hours = int(plant.initial_operation[machine]), plant.running_hours[machine]
            rate, _, _, pack = self._rules[operation]
            for period in np.flatnonzero(hours).tolist():
                fixed[operation, period] = hours[period] * rate
            total = (plant.opening_hours[machine] + hours.sum()) * rate
            last = np.flatnonzero(hours)[-1:] if hours.any() else np.flatnonzero(plant.hours[machine])[:1]
            if len(last) and (rest := whole_packs(total, pack, True) - total) > _DUST * total:
                fixed[operation, int(last[0])] = fixed.get((operation, int(last[0])), 0.0) + rest
        for operation, periods, pinned, is_pinned, _ in plant.targets:
            if is_pinned and pinned:
                fixed[operation, periods[0]] = pinned * plant.rate[operation]
        for (operation, period), quantity in fixed.items():
            self._wish(operation, period, quantity, True)
            good = quantity * plant.good_rate[operation] / plant.rate[operation]
            self._net[plant.item[operation], plant.lot_arrival[operation, period] :] -= good

    def _lots(self, item: int, setup_price: float) -> Iterator[tuple[int, float]]:
        """When each lot is due, and the good units needed up to its last period. By Groff's rule (1979)."""
        plant = self._plant
        total = self._net[item] + np.maximum(plant.soft_floor[item], plant.firm_floor[item])
        total = np.maximum.accumulate(np.maximum(total, 0))
        periods = np.flatnonzero(np.diff(total, prepend=0) > _DUST * total[-1]).tolist()
        if not periods:
            return
        holding, tank = float(plant.holding_cost[item].mean()), float(plant.tank[item, 0])
        life = plant.shelf_life[item] if np.isfinite(plant.usable_stock[item]).any() else plant.periods
        totals, due, last = total.tolist(), periods[0], periods[0]
        for period in periods[1:]:
            ahead, units = period - due, totals[period] - totals[last]
            is_dear = holding * units * ahead * (ahead + 1) / 2 > setup_price * (period - last)
            if is_dear or ahead > life or totals[period] - totals[due] > tank:
                yield due, totals[last]
                due = period
            last = period
        yield due, totals[last]

    def _places(self, item: int, due: int) -> Iterator[tuple[int, int, bool]]:
        """Operations and periods, and whether in overtime: from the latest in time back, and then later."""
        plant, choices = self._plant, self._choices[item]
        wait = int(plant.arrival[item, 0])
        starts = [(each, due - wait * (plant.machine[each] < plant.first_supplier)) for each in choices]
        for overtime in (False, True)[: 1 + plant.overtime[plant.machine[choices[0]]].any()]:
            for step in range(due + 1):
                yield from ((each, start - step, overtime) for each, start in starts if step <= start)
        for step in range(1, plant.periods - due):
            yield from ((each, start + step, False) for each, start in starts if start + step >= 0)

    def _plan(self, item: int, setup_price: float) -> None:
        plant, covered = self._plant, 0.0
        where = {
            each: (
                int(plant.machine[each]),
                max(
                    int(plant.first_period[each]),
                    self._ready[item] * (plant.machine[each] < plant.first_supplier),
                ),
            )
            for each in self._choices[item]
        }
        for due, needed in self._lots(item, setup_price):
            for operation, period, overtime in self._places(item, due):
                if needed - covered <= _DUST * needed:
                    break
                (machine, first), (rate, good_rate, least, pack) = where[operation], self._rules[operation]
                hours = self._free[machine][period] + overtime * self._overtime[machine][period]
                hours -= self._setup_hours[operation]
                if period < first or hours <= 0 or (operation, period) in self._barred:
                    continue
                wanted = whole_packs(max(least, (needed - covered) * rate / good_rate), pack, True)
                quantity = min(wanted, whole_packs(hours * rate, pack, False))
                # A lot is not cut into slivers that take less time than their setups.
                if quantity == wanted or quantity > max(least, self._setup_hours[operation] * rate):
                    self._wish(operation, period, quantity, False)
                    covered += quantity * good_rate / rate
