"""The model by periods as arrays, in the user's own units. Its periods are the days, and count from 0."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ....core.types import Bools, Floats, Ints
from ...schema.problem import ProductionPlanProblem
from ...schema.solution import ProductionPlanLot
from ..bills import joined_ranges
from ..order_book import OrderBook
from ..timetable import Timetable
from .item_arrays import ItemArrays, item_arrays
from .machine_arrays import MachineArrays, machine_arrays
from .material_arrays import MaterialArrays, material_arrays, with_suppliers
from .opening import Opening
from .stand_ins import with_stand_ins


class Lot(NamedTuple):
    """A lot as the solvers see it."""

    operation: int
    period: int
    quantity: float
    starts_run: bool


class Target(NamedTuple):
    """The hours for which an operation is pinned in some periods, or ran there in the previous plan."""

    operation: int
    periods: range
    hours: float
    is_pinned: bool
    slack: float = 0.0
    """By which it may be missed."""


@dataclass(frozen=True)
class PlantArrays(ItemArrays, MachineArrays, MaterialArrays):
    by_the_clock: bool
    """If so, `min_lot` holds for a whole run, and a changeover may begin in earlier periods."""
    frozen: int
    """So many first periods are, and have no lots here but purchases."""
    fixed_cost: float
    """What no choice changes."""
    crew_hours: Floats
    """By period, as is `counts_storage`: whether the storage limit holds at its end."""
    counts_storage: Bools
    storage_limit: float
    hour_cost: Floats
    """Shape (operations, periods): of an hour of production, beside the targets' costs."""
    lot_arrival: Ints
    """In that shape too: as `arrival`, since a purchase does not wait."""
    targets: list[Target]
    change_cost: float

    def cumulative_need(self) -> Floats:
        return super().cumulative_need() + np.cumsum(self.used, axis=1)

    def most_needed(self) -> Floats:
        return super().most_needed() + self.most_used

    def operation_bills(self) -> tuple[Ints, Ints, Floats]:
        """The bills by operation: a line's operation, its component and its units."""
        made = np.flatnonzero(self.is_made)
        made = made[np.argsort(self.item[made], kind="stable")]
        first, end = (
            np.searchsorted(self.item[made], self.bills["parent"], side) for side in ("left", "right")
        )
        lines = np.repeat(self.bills, end - first)
        operations = made[joined_ranges(first, end)]
        return operations, lines["component"].astype(np.int64), lines["units"]

    def used_within_shelf_life(self) -> Floats:
        """Of `used`, after each period's end."""
        so_far, last = np.cumsum(self.used, axis=1), np.arange(self.periods) + self.shelf_life[:, None]
        within: Floats = np.take_along_axis(so_far, np.minimum(last, self.periods - 1), 1) - so_far
        return within

    def best_rate(self) -> Floats:
        """Each item's good units an hour on its fastest machine; 0 where no machine makes it."""
        best = np.zeros(len(self.demand))
        np.maximum.at(best, self.item, self.good_rate)
        return best

    def largest_useful_run(self) -> Floats:
        """By operation, hours beyond which a lot serves no demand, floor, target or rule."""
        useful = np.maximum(self.most_needed()[self.item] / self.good_rate, self.min_run / self.rate)
        useful = np.maximum(useful, np.maximum(self.min_hours, self.running_hours).max(axis=1)[self.machine])
        useful[self.absorbs[self.item] & self.is_made] = np.inf
        for target in self.targets:
            useful[target.operation] = max(useful[target.operation], target.hours)
        largest: Floats = np.minimum(self.max_run / self.rate, useful + self.pack / self.rate)
        return largest


def hours_by_cell(
    problem: ProductionPlanProblem, lots: Iterable[ProductionPlanLot], frozen: int
) -> dict[tuple[int, int], float]:
    """By operation and the problem's period from 0, for the lots after so many periods that can be made."""
    names = (
        (machine.id, item, each.rate)
        for machine in problem.machines
        for item, each in machine.operations.items()
    )
    numbers = {(machine, item): (number, rate) for number, (machine, item, rate) in enumerate(names)}
    hours: dict[tuple[int, int], float] = defaultdict(float)
    for lot in lots:
        if frozen < lot.period <= problem.periods and (lot.machine, lot.item) in numbers:
            number, rate = numbers[lot.machine, lot.item]
            hours[number, lot.period - 1] += lot.quantity / rate
    return dict(hours)


def days_of_periods(timetable: Timetable) -> list[range]:
    firsts = np.searchsorted(timetable.midnights, timetable.ends, "right").tolist()
    return [range(first, end) for first, end in pairwise(firsts)]


def build_arrays(
    problem: ProductionPlanProblem,
    book: OrderBook,
    timetable: Timetable,
    steps: Mapping[str, float],
    opening: Opening,
) -> PlantArrays:
    items = item_arrays(book, timetable, opening, np.array([item.has_firm_dates for item in problem.items]))
    items = with_stand_ins(items, book.outlook)
    machines, days = machine_arrays(problem, timetable, opening, steps), days_of_periods(timetable)
    previous = problem.previous_plan.lots if problem.previous_plan and problem.change_cost else ()
    before, pinned = (
        hours_by_cell(problem, lots, opening.frozen) for lots in (previous, problem.pinned_lots)
    )
    targets = [Target(cell[0], days[cell[1]], hours, True) for cell, hours in pinned.items()]
    targets += [
        Target(cell[0], days[cell[1]], hours, False)
        for cell, hours in sorted(before.items())
        if hours and cell not in pinned
    ]
    materials = material_arrays(problem, book, opening, (items, machines), [each[0] for each in targets])
    sizes = materials.gross, items.most_needed() + materials.most_used
    machines = with_suppliers(machines, problem, steps, [each.start for each in days], sizes)
    changes = np.outer(machines.is_made, np.ones(items.periods))
    for target in targets:
        changes[target.operation, target.periods] = 0
    crew = problem.changeover_crew_hours
    closes = np.isin(timetable.midnights, timetable.ends[opening.frozen * opening.settles_stocks + 1 :])
    return PlantArrays(
        **vars(items),
        **vars(machines),
        **vars(materials),
        by_the_clock=problem.by_the_clock,
        frozen=opening.frozen,
        fixed_cost=opening.cost
        + problem.change_cost * sum(abs(hours - before.get(cell, 0)) for cell, hours in pinned.items()),
        crew_hours=np.zeros(items.periods) + (np.inf if crew is None or problem.by_the_clock else crew),
        counts_storage=closes & (problem.storage_limit is not None),
        storage_limit=np.inf if problem.storage_limit is None else problem.storage_limit,
        hour_cost=(machines.unit_cost * machines.rate)[:, None] + problem.change_cost * changes,
        lot_arrival=np.where(
            machines.is_made[:, None], items.arrival[machines.item], np.arange(items.periods)
        ),
        targets=targets,
        change_cost=problem.change_cost,
    )
