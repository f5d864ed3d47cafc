"""From a plan by days to lots with their places on the machines' axes."""

from collections.abc import Iterable

import numpy as np

from ....core.control import Control
from ....core.types import Records
from ...data.periods.arrays import Lot, PlantArrays
from ..clock.annealer import MOVES_PER_EVALUATION
from ..clock.model import Model
from ..clock.shop import SUPPLIER_HOURS
from ..clock.wishes import Wish
from .lists import CHANGE, DAY, ITEM, LOT, OPERATION, SHIFT, STATE, STOCK, Lists
from .moves import run_moves

_STEPS = 100
# The temperature at the start and the end, in the cost for each lot.
_HOT, _COLD = 1.5, 0.04
# By progress, the price of overrunning a shift by its own length, in the cost for each day.
_STIFFNESS = {0.0: 20.0, 0.75: 60.0, 0.92: 2e3, 1.0: 1e6}
# The share of an overrun's price that stays with its shift after a step.
_PRICE_KEPT = 0.3
# Of a day's need, in the plan's cost for a day: where dates are firm, and of a component, which may not lack
# more than rounding.
_FIRM, _LACK = 300.0, 1e6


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
    shifts["hours"][:-1] = (plant.hours - plant.overtime - plant.running_hours).T.clip(0)
    shifts["pace"] = 1e-9
    shifts["opens"], shifts["setup"] = days["start"][:, None], plant.initial_operation
    shifts["longest_changeover"] = [table.hours.max(initial=0) for table in plant.changeovers]
    for machine, axis in enumerate(model.checker.plant.timetable.axes):
        start, end, hours, _ = np.array([each for each in axis.segments if not each.is_overtime]).T
        day, first = np.unique(np.searchsorted(days["end"], start, "right"), return_index=True)
        own = shifts[:, machine]
        own["pace"][day] = (np.maximum.reduceat(end, first) - start[first]) / np.add.reduceat(hours, first)
        own["opens"][day] = start[first] + np.append(plant.running_hours[machine], 0)[day] * own["pace"][day]
    return shifts


def _operations(model: Model, plant: PlantArrays) -> Records:
    own, operations = model.shop.operations, np.zeros(len(plant.item), OPERATION)
    for name in ("item", "machine", "row", "listed", "wait", "good_share", "unit_cost", "least", "multiple"):
        operations[name] = own[name]
    operations["hours_each"], operations["carries"] = 1 / plant.rate, plant.carries[plant.machine]
    operations["bare_row"] = model.shop.machines["bare_row"][plant.machine]
    for name in ("first_line", "end_line"):
        operations[name] = model.plan.items[name][plant.item] * plant.is_made
    return operations


def _stocks(plant: PlantArrays, lots: list[Lot], cost: float) -> Records:
    stocks, made = np.zeros((len(plant.demand), plant.periods + 1), STOCK), np.zeros(plant.hour_cost.shape)
    for lot in lots:
        made[lot.operation, lot.period] += lot.quantity
    own, (operations, components, units) = stocks[:, :-1], plant.operation_bills()
    change = np.zeros(own.shape)
    np.add.at(change, plant.item, made * (plant.good_rate / plant.rate)[:, None])
    np.add.at(change, components, -made[operations] * units[:, None])
    own["level"] = np.cumsum(change, axis=1) - plant.cumulative_need()
    stocks["level"][:, -1] = plant.initial_inventory
    unit = (cost / np.where(plant.gross > 0, plant.gross, 1.0))[:, None]
    own["holding"], own["floor"] = plant.holding_cost, np.maximum(plant.soft_floor, plant.firm_floor)
    own["dip"] = np.where(plant.firm_floor > 0, _FIRM / 10 * unit, plant.safety_stock_cost[:, None]) * (
        own["floor"] > 0
    )
    late = plant.backorder_cost + plant.lost_sale_cost[:, None] / 3
    own["owing"] = np.where(plant.levels[:, None] > 0, _LACK * unit, np.where(plant.firm, _FIRM * unit, late))
    return stocks


def _lists(model: Model, plant: PlantArrays, lots: list[Lot], cost: float) -> Lists:
    items, changeovers = np.zeros(len(plant.demand), ITEM), model.shop.changeovers.copy()
    changeovers["cost"] += cost * changeovers["forbidden"]
    for name in ("dust", "setup_cost", "first_choice", "choices", "level"):
        items[name] = model.plan.items[name]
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
        _operations(model, plant),
        changeovers,
        model.shop.bills,
        items,
        np.zeros(200, CHANGE),
        state,
    )


def _wishes(model: Model, plant: PlantArrays, lists: Lists) -> Iterable[Wish]:
    axes, days = model.checker.plant.timetable.axes, model.book.days
    for day, count in enumerate(lists.days["count"].tolist()):
        for quantity, start, operation in lists.lots[day, :count].tolist():
            if plant.is_made[operation] and quantity > 0:
                axis = axes[plant.machine[operation]]
                running = plant.running_hours[plant.machine[operation], day]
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
    lists = _lists(model, plant, lots, cost)
    began = control.used
    progress = 0.0
    day_cost = cost / plant.periods
    works = lists.shifts["hours"] > 0
    while progress < 1 and began < until and not control.interrupted:
        stiffness = np.exp(np.interp(progress, [*_STIFFNESS], np.log([*_STIFFNESS.values()])))
        lists.state["stiffness"] = stiffness * day_cost
        run_moves(lists, cost / len(lots) * _HOT * (_COLD / _HOT) ** progress, MOVES_PER_EVALUATION, 0)
        control.spend()
        before, progress, shifts = progress, (control.used - began) / (until - began), lists.shifts[works]
        rate = _PRICE_KEPT * min(1.0, _STEPS * (progress - before)) * min(stiffness, _STIFFNESS[0.75])
        prices = shifts["price"] + rate * day_cost * (shifts["end"] / shifts["hours"] - 1)
        lists.shifts["price"][works] = np.maximum(prices, 0)
    run_moves(lists, 0.0, 0, plant.levels.max() + 1)
    return list(_wishes(model, plant, lists))
