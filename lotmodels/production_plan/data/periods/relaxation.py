"""A problem by the clock as one by days that asks less. No plan by the clock costs less than its optimum.

Orders are due at the end of their day, units may expire at any time or never, and the crews and
`max_lots_per_period` are dropped. Components must be there, and tanks hold, only at midnights.
"""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from ....core.types import Bools
from ...schema.problem import ProductionPlanProblem
from ...schema.solution import ProductionPlanLot
from ..axis import NIGHT, Axis
from ..changeovers import NO_SETUP, Changeovers
from ..order_book import OrderBook
from ..timetable import Timetable
from .arrays import PlantArrays, Target, build_arrays, days_of_periods, hours_by_cell
from .opening import MachineOpening, Opening

# Items or operations, times days, above which no bound is worth its time and memory.
_MOST_CELLS = 1_000_000
_MOST_FROZEN_TARGETS = 20_000
# Whole steps are left to the program only where an item's need has fewer than this many.
_MOST_STEPS = 20_000
# Hours, for starts that are rounded.
_MARGIN = 0.01


def _opening(problem: ProductionPlanProblem, book: OrderBook) -> Opening:
    points = book.arrays.checkpoints
    levels = np.bincount(
        book.owner, points["quantity"] * points["is_receipt"] * (points["time"] == 0), len(problem.items)
    )
    machines = [
        MachineOpening(
            setup=machine.opening_setup if problem.setup_carryover else None,
            made=running.made if (running := machine.running_lot) else 0.0,
            running=running.quantity if running else 0.0,
        )
        for machine in problem.machines
    ]
    return Opening(0, 0.0, levels.tolist(), [], machines)


def _frozen_targets(problem: ProductionPlanProblem, plant: PlantArrays, timetable: Timetable) -> list[Target]:
    frozen, days = min(problem.frozen_periods, problem.periods), days_of_periods(timetable)
    operations = int(plant.is_made.sum())
    if not problem.previous_plan or frozen * operations > _MOST_FROZEN_TARGETS:
        return []
    hours = hours_by_cell(problem, problem.previous_plan.lots, 0)
    cells = ((operation, period) for operation in range(operations) for period in range(frozen))
    return [Target(cell[0], days[cell[1]], hours.get(cell, 0.0), True) for cell in cells]


def _from_no_setup_too(table: Changeovers) -> Changeovers:
    """Where setups end with weeks or months, any changeover may be one from no setup."""
    hours, cost = (
        np.where(table.allowed, np.minimum(each, each[NO_SETUP]), each[NO_SETUP])
        for each in (table.hours, table.cost)
    )
    return Changeovers(hours, cost, table.allowed | (np.eye(len(hours), len(hours) - 1) == 0))


def _works_through_midnight(axis: Axis, timetable: Timetable) -> bool:
    start, end, _, _ = np.array(axis.segments)[:-1].T
    until = np.where(np.append(start[1:], np.inf) - end < NIGHT, np.append(start[1:], 0), end)
    days = np.searchsorted(timetable.midnights, [start - _MARGIN, until + _MARGIN])
    return bool((days[0] != days[1]).any())


def _with_batches(problem: ProductionPlanProblem, plant: PlantArrays, timetable: Timetable) -> PlantArrays:
    """Where a batch lasts over midnight or began before the start, a day's hours do not tell the stocks of
    its item and its components. Those then cost nothing, and have no limit."""
    is_batch = np.zeros(len(plant.item), bool)
    is_batch[plant.is_made] = [op.batch for each in problem.machines for op in each.operations.values()]
    machines = np.unique(plant.machine[is_batch])
    nightly = [each for each in machines if _works_through_midnight(timetable.axes[each], timetable)]
    running = [each for each in plant.initial_operation[plant.is_running] if is_batch[each]]
    items = np.union1d(plant.item[is_batch & np.isin(plant.machine, nightly)], plant.item[running])
    components = plant.bills["component"][np.isin(plant.bills["parent"], items)]
    is_told: Bools = ~np.isin(np.arange(len(plant.demand)), [*items, *components])
    made = plant.opening_hours[plant.machine[running]] * plant.good_rate[running]
    return replace(
        plant,
        initial_inventory=plant.initial_inventory + np.bincount(plant.item[running], made, len(is_told)),
        bills=plant.bills[~np.isin(plant.bills["parent"], plant.item[running])],
        holding_cost=plant.holding_cost * is_told[:, None],
        tank=np.where(is_told[:, None], plant.tank, np.inf),
        counts_storage=plant.counts_storage & is_told.all(),
    )


def relaxed_by_days(
    problem: ProductionPlanProblem, book: OrderBook, timetable: Timetable, steps: Mapping[str, float]
) -> PlantArrays | None:
    """None if it would be too large."""
    operations = sum(len(machine.operations) for machine in problem.machines)
    operations += sum(item.purchase is not None for item in problem.items)
    if len(timetable.midnights) * max(operations, len(problem.items)) > _MOST_CELLS:
        return None
    plant = build_arrays(problem, book, timetable, steps, _opening(problem, book))
    plant = _with_batches(problem, plant, timetable)
    # A unit that a period's end cuts counts in the next, so a lot's hours can be off by one unit's.
    unit_hours = plant.step / plant.rate * (problem.setup_carryover and problem.runs_span_periods)
    targets = [
        each._replace(slack=unit_hours[each.operation] * each.is_pinned)
        for each in (*plant.targets, *_frozen_targets(problem, plant, timetable))
    ]
    longest_units = np.zeros(len(plant.hours))
    np.maximum.at(longest_units, plant.machine, unit_hours)
    cut_units = 2 * (problem.periods - 1) * longest_units.sum()

    running = plant.initial_operation[plant.is_running]
    outlasts = plant.is_running & (
        plant.running_hours.sum(axis=1) + longest_units + 1e-3 > (plant.hours - plant.overtime).sum(axis=1)
    )
    lots = [
        *problem.pinned_lots,
        *(
            ProductionPlanLot(machine=run.machine, item=run.item, period=1, quantity=run.quantity)
            for run in problem.released_runs
        ),
        *(
            lot
            for lot in (problem.previous_plan.lots if problem.previous_plan else ())
            if lot.period <= problem.frozen_periods
        ),
    ]
    is_exempt = np.isin(
        np.arange(operations),
        [
            *(cell[0] for cell, hours in hours_by_cell(problem, lots, 0).items() if hours),
            *plant.initial_operation[outlasts],
        ],
    )
    is_fine = (plant.most_needed()[plant.item] > _MOST_STEPS * plant.pack) | (
        np.isin(np.arange(operations), running) & (plant.pack == plant.step)
    )
    plant.first_period[running] = 0
    plant.running_hours[outlasts | plant.overtime.any(axis=1)] = 0

    # Units that may arrive on either of two days count from the first, and get back what holding that adds.
    held = np.pad(np.cumsum(plant.holding_cost, axis=1), ((0, 0), (1, 0)))
    too_much = np.take_along_axis(held, plant.last_arrival, 1) - np.take_along_axis(held, plant.arrival, 1)
    is_dated, in_days = (plant.arrival == plant.last_arrival).all(axis=1), plant.periods == problem.periods
    may_carry = problem.setup_carryover or not in_days
    return replace(
        plant,
        targets=targets,
        fixed_cost=plant.fixed_cost - problem.change_cost * cut_units,
        min_run=plant.min_run * ~is_exempt,
        max_run=np.where(is_exempt, np.inf, plant.max_run),
        pack=plant.pack * ~(is_exempt | is_fine),
        max_lots=np.full(len(plant.hours), np.inf),
        hour_cost=plant.hour_cost - too_much[plant.item] * (plant.good_rate * plant.is_made)[:, None],
        counts_storage=plant.counts_storage & (not book.opens_overfull) & is_dated.all(),
        # What comes at midnight may go at that same moment, but counts as going on the next day.
        tank=np.where(is_dated[:, None], plant.tank + plant.receipts, np.inf),
        carries=may_carry & (np.arange(len(plant.hours)) < plant.first_supplier),
        changeovers=plant.changeovers
        if problem.setup_carryover or in_days
        else list(map(_from_no_setup_too, plant.changeovers)),
    )
