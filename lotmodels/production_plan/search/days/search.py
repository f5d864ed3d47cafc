"""From a plan by days to lots with their places on the machines' axes."""

from collections.abc import Iterable

import numpy as np

from ....core.control import Control
from ....core.types import Records
from ...data.changeovers import NO_SETUP
from ...data.periods.arrays import Lot, PlantArrays
from ..clock.annealer import MOVES_PER_EVALUATION
from ..clock.model import Model
from ..clock.shop import SUPPLIER_HOURS
from ..clock.wishes import Wish
from .lists import CHANGE, CHANGEOVER, DAY, ITEM, LINE, LOT, OPERATION, SHIFT, STATE, STOCK, Lists
from .moves import run_moves

_STEPS = 100
# The temperature at the start and the end, in the cost for each lot.
_HOT, _COLD = 1.5, 0.04
# By progress, the price of overrunning a shift by its own length, in the cost for each day.
_STIFFNESS = {0.0: 20.0, 0.9: 60.0, 1.0: 1e4}
# The share of an overrun's price that stays with its shift after a step.
_PRICE_KEPT = 0.3
# Of a whole day's need of an item that must not be short, in the plan's cost for a day.
_LACK = 300.0


def knows_the_rules(model: Model, plant: PlantArrays) -> bool:
    """The lists know nothing of batches, tanks, expiry, crews and runs that must stay where they are."""
    operations, items = model.shop.operations, model.book.items
    has_others = (operations["batch"] > operations["bought"]).any() or items["perishes"].any()
    return not (
        has_others
        or np.isfinite(plant.tank).any()
        or plant.targets
        or model.state["crews"]
        or model.state["confined"]
    )


def _shifts(model: Model, plant: PlantArrays) -> Records:
    """A machine's regular hours count as spread evenly from the day's first to its last."""
    shifts, days = np.zeros((plant.periods + 1, len(plant.hours)), SHIFT), model.book.days
    shifts["hours"][:-1], shifts["pace"] = (
        (plant.hours - plant.overtime - plant.running_hours).T.clip(0),
        1e-9,
    )
    shifts["opens"], shifts["setup"] = days["start"][:, None], plant.initial_operation
    shifts["longest_changeover"] = [table.hours.max(initial=0) for table in plant.changeovers]
    for machine, axis in enumerate(model.checker.plant.timetable.axes):
        start, end, hours, _ = np.array([each for each in axis.segments if not each.is_overtime]).T
        day, first = np.unique(np.searchsorted(days["end"], start, "right"), return_index=True)
        own = shifts[:, machine]
        own["pace"][day] = (np.maximum.reduceat(end, first) - start[first]) / np.add.reduceat(hours, first)
        own["opens"][day] = start[first] + np.append(plant.running_hours[machine], 0)[day] * own["pace"][day]
    return shifts


def _operations(model: Model, plant: PlantArrays, cost: float) -> tuple[Records, Records]:
    """With their changeovers. One that is forbidden costs as much as the plan."""
    own, operations, tables = model.shop.operations, np.zeros(len(plant.item), OPERATION), list[Records]()
    for name in ("item", "machine", "listed", "wait", "good_share", "unit_cost", "least", "multiple"):
        operations[name] = own[name]
    operations["hours_each"], operations["carries"] = 1 / plant.rate, plant.carries[plant.machine]
    for name in ("first_line", "end_line"):
        operations[name] = model.plan.items[name][plant.item] * plant.is_made
    for machine, table in enumerate(plant.changeovers):
        numbers, records = plant.operations_of(machine), np.zeros(table.hours.shape, CHANGEOVER)
        changes = 1 - np.eye(len(numbers) + 1, len(numbers))
        records["hours"], records["cost"] = (
            table.hours * changes,
            np.where(table.allowed, table.cost, cost) * changes,
        )
        rows = sum(map(len, tables)) + np.arange(len(numbers) + 1) * len(numbers) - numbers.start
        operations["row"][numbers], operations["bare_row"][numbers] = rows[:-1], rows[NO_SETUP]
        tables.append(records.ravel())
    return operations, np.concatenate(tables, dtype=CHANGEOVER)


def _stocks(plant: PlantArrays, lots: list[Lot], cost: float) -> Records:
    stocks, made = np.zeros((len(plant.demand), plant.periods + 1), STOCK), np.zeros(plant.hour_cost.shape)
    for lot in lots:
        made[lot.operation, lot.period] += lot.quantity
    own, (operations, components, units) = stocks[:, :-1], plant.operation_bills()
    change = np.zeros(own.shape)
    np.add.at(change, plant.item, made * (plant.good_rate / plant.rate)[:, None])
    np.add.at(change, components, -made[operations] * units[:, None])
    own["level"], stocks["level"][:, -1] = (
        np.cumsum(change, axis=1) - plant.cumulative_need(),
        plant.initial_inventory,
    )
    lack = (_LACK * cost / np.where(plant.gross > 0, plant.gross, 1.0))[:, None]
    own["holding"], own["floor"] = plant.holding_cost, np.maximum(plant.soft_floor, plant.firm_floor)
    own["dip"] = np.where(plant.firm_floor > 0, lack / 10, plant.safety_stock_cost[:, None]) * (
        own["floor"] > 0
    )
    late = plant.backorder_cost + plant.lost_sale_cost[:, None] / 3
    own["owing"] = np.where(plant.firm | (plant.levels[:, None] > 0), lack, late)
    return stocks


def _lists(model: Model, plant: PlantArrays, lots: list[Lot], cost: float) -> Lists:
    items, lines = np.zeros(len(plant.demand), ITEM), np.zeros(len(model.shop.bills), LINE)
    for name in ("dust", "setup_cost", "first_choice", "choices", "level"):
        items[name] = model.plan.items[name]
    lines["units"], lines["component"] = model.shop.bills["units"], model.shop.bills["component"]
    days, shifts, state = np.zeros(plant.periods, DAY), _shifts(model, plant), np.zeros(1, STATE)
    listed = np.zeros((plant.periods, 30 + 3 * np.bincount([lot.period for lot in lots]).max()), LOT)
    for operation, day, quantity, _ in sorted(lots, key=lambda lot: -plant.levels[plant.item[lot.operation]]):
        listed[day, days["count"][day]] = quantity, 0.0, operation
        days["count"][day] += 1
    state["random"], state["lot_cost"], state["stiffness"] = model.state["random"], 0.01 * cost / len(lots), 1
    return Lists(
        listed,
        days,
        shifts,
        _stocks(plant, lots, cost),
        listed.copy(),
        days.copy(),
        shifts.copy(),
        np.zeros(len(days), np.int32),
        np.zeros(len(items), np.int32),
        *_operations(model, plant, cost),
        lines,
        items,
        np.zeros(200, CHANGE),
        state,
    )


def _wishes(model: Model, plant: PlantArrays, lists: Lists) -> Iterable[Wish]:
    axes, days = model.checker.plant.timetable.axes, model.book.days
    for day, count in enumerate(lists.days["count"].tolist()):
        for quantity, start, operation in lists.lots[day, :count].tolist():
            if plant.is_made[operation] and quantity > 0:
                axis, running = (
                    axes[plant.machine[operation]],
                    plant.running_hours[plant.machine[operation], day],
                )
                yield Wish(
                    operation, axis.before(axis.position(days["start"][day]), -start - running), quantity, 0.0
                )
            elif quantity > 0:
                yield Wish(operation, SUPPLIER_HOURS * (days["period"][day] + 0.1), quantity, 0.0)


def timed_wishes(
    model: Model, plant: PlantArrays, plan: tuple[list[Lot], float], control: Control, until: float
) -> list[Wish]:
    """`plan`: the lots by days, and their cost. It takes the budget up to the share `until`."""
    lots = [lot for lot in plan[0] if lot.quantity > 0]
    if not lots:
        return []
    cost = max(plan[1] - sum(lot.quantity * plant.unit_cost[lot.operation] for lot in lots), model.run_cost)
    lists, began, progress, day_cost = (
        _lists(model, plant, lots, cost),
        control.used,
        0.0,
        cost / plant.periods,
    )
    works = lists.shifts["hours"] > 0
    while progress < 1 and began < until and not control.interrupted:
        stiffness = np.exp(np.interp(progress, [*_STIFFNESS], np.log([*_STIFFNESS.values()])))
        lists.state["stiffness"] = stiffness * day_cost
        run_moves(lists, cost / len(lots) * _HOT * (_COLD / _HOT) ** progress, MOVES_PER_EVALUATION, 0)
        control.spend()
        before, progress, shifts = progress, (control.used - began) / (until - began), lists.shifts[works]
        rate = _PRICE_KEPT * min(1.0, _STEPS * (progress - before)) * min(stiffness, _STIFFNESS[0.9])
        prices = shifts["price"] + rate * day_cost * (shifts["end"] / shifts["hours"] - 1)
        lists.shifts["price"][works] = np.maximum(prices, 0)
    run_moves(lists, 0.0, 0, plant.levels.max() + 1)
    return list(_wishes(model, plant, lists))
