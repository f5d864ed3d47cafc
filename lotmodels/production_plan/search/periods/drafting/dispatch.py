"""Run the wished lots period by period, components first. What lacks components or hours waits."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ....data.changeovers import NO_SETUP
from ....data.periods.arrays import Lot, PlantArrays
from .requirements import Wish, whole_packs

_DUST = 1e-9
# A lot is not started for less than this share of what it lacks, or of what the period has room for.
_LEAST_SHARE = 0.2


@dataclass(slots=True)
class _Machine:
    setup: int
    """By its own numbers for its operations."""
    run: float
    """What the run that is on it has made."""
    hours: float = 0.0
    lots: float = 0.0
    """Left in the period, as are `hours`."""


class Dispatch:
    def __init__(self, plant: PlantArrays, wishes: Sequence[Sequence[Wish]]) -> None:
        self._plant, self.lots = plant, list[Lot]()
        """By machine, and in running order."""
        self._rules = np.column_stack(
            [plant.rate, plant.good_rate, plant.min_run, plant.max_run, plant.pack]
        ).tolist()
        self._item, self._machine = plant.item.tolist(), plant.machine.tolist()
        self._first, self._lines = (
            plant.first_operation.tolist(),
            [list[tuple[int, float]]() for _ in plant.item],
        )
        for operation, component, units in zip(
            *(each.tolist() for each in plant.operation_bills()), strict=True
        ):
            self._lines[operation].append((component, units))
        self._machines = [
            _Machine(NO_SETUP, 0.0) if each == NO_SETUP else _Machine(each - first, hours * plant.rate[each])
            for each, first, hours in zip(
                plant.initial_operation.tolist(), self._first, plant.opening_hours, strict=False
            )
        ]
        self._barred = {(each.operation, each.periods[0]) for each in plant.targets if each.is_pinned}
        self._coming = np.pad(plant.receipts - plant.used, ((0, 0), (0, 1)))
        self._there: list[float] = plant.initial_inventory.tolist()
        """By item, what has come and no run has used: customers get only the rest."""
        self._waiting: dict[int, tuple[float, int]] = {}
        """By operation, its quantity and since when."""
        self._crew_hours = 0.0
        for period, own in enumerate(wishes):
            self._run_period(period, own)
        self.lots.sort(key=lambda lot: self._machine[lot.operation])

    def _run_period(self, period: int, wishes: Sequence[Wish]) -> None:
        plant, waiting, self._crew_hours = self._plant, self._waiting, float(self._plant.crew_hours[period])
        self._there = (self._there + self._coming[:, period]).tolist()
        limits = zip(
            plant.hours[:, period].tolist(), plant.max_lots.tolist(), plant.carries.tolist(), strict=True
        )
        for machine, (hours, lots, carries) in zip(self._machines, limits, strict=True):
            machine.hours, machine.lots, machine.setup = hours, lots, machine.setup if carries else NO_SETUP
        for operation, quantity, is_fixed in wishes:
            if is_fixed:
                self._make(operation, period, quantity, True)
            else:
                earlier, since = waiting.get(operation, (0.0, period))
                waiting[operation] = earlier + quantity, since
        queues: dict[tuple[float, int], list[int]] = defaultdict(list)
        for operation in waiting:
            if (operation, period) not in self._barred:
                machine = self._machine[operation]
                level = plant.levels[self._item[operation]] if machine < plant.first_supplier else np.inf
                queues[-level, machine].append(operation)
        for key in sorted(queues):
            self._run_queue(key[1], period, queues[key])

    def _run_queue(self, number: int, period: int, queue: list[int]) -> None:
        """Lots that have waited come first, and of those the nearest by its changeover."""
        machine, first, table = self._machines[number], self._first[number], self._plant.changeovers[number]
        while queue and machine.hours > 0 and machine.lots > 0:
            operation, setup = queue[0], machine.setup
            if len(queue) > 1:
                hours, cost = table.hours[setup].tolist(), table.cost[setup].tolist()
                _, operation = min(
                    (
                        (
                            each - first != setup,
                            self._waiting[each][1],
                            hours[each - first],
                            cost[each - first],
                        ),
                        each,
                    )
                    for each in queue
                )
            queue.remove(operation)
            quantity, since = self._waiting.pop(operation)
            left = quantity - self._make(operation, period, quantity, False)
            if left > _DUST * quantity:
                self._waiting[operation] = left, since

    def _make(self, operation: int, period: int, wanted: float, is_fixed: bool) -> float:
        """Add lots for as much as can be made, in several runs under a `max_lot`. Returns how much."""
        number, (rate, good_rate, least, most, pack) = self._machine[operation], self._rules[operation]
        machine, table = self._machines[number], self._plant.changeovers[number]
        own, there, made = operation - self._first[number], self._there, 0.0
        while wanted - made > _DUST * wanted and machine.lots > 0:
            starts = own != machine.setup or machine.run >= most * (1 - _DUST)
            hours = float(table.hours[machine.setup, own]) if starts else 0.0
            if starts and (not table.allowed[machine.setup, own] or hours > self._crew_hours):
                break
            quantity = min(wanted - made, most - (0 if starts else machine.run))
            if not is_fixed:
                fitting = min(max(quantity, least * starts), (machine.hours - hours) * rate)
                supplied = min([fitting, *(there[part] / units for part, units in self._lines[operation])])
                quantity = whole_packs(supplied, pack, False)
                if quantity <= max(0, least * starts * (1 - _DUST), _LEAST_SHARE * fitting * starts):
                    break
            self.lots.append(Lot(operation, period, quantity, starts))
            machine.setup, machine.run = own, quantity + (0 if starts else machine.run)
            machine.hours, machine.lots = machine.hours - hours - quantity / rate, machine.lots - 1
            self._crew_hours, made = self._crew_hours - hours, made + quantity
            for part, units in self._lines[operation]:
                there[part] -= units * quantity
            if (arrival := self._plant.lot_arrival[operation, period]) == period:
                there[self._item[operation]] += quantity * good_rate / rate
            else:
                self._coming[self._item[operation], arrival] += quantity * good_rate / rate
            if machine.run < most * (1 - _DUST):
                break
        return made
