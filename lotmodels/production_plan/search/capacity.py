"""A proof that firm demand cannot be met by some moment, from the machines' hours up to then.

A linear program shares each item's need among its machines, in proportion with one changeover, and adds as
few hours as it can. It ignores all later changeovers, so what it finds missing is missing in every plan.
What must be made of an item adds to its components' needs, and what can be bought by then is not needed.
"""

from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.optimize import linprog

from ...core.types import Floats, Ints
from ..data.changeovers import NO_SETUP
from ..data.periods.arrays import PlantArrays
from ..evaluation.checker import Checker

_TOLERANCE = 1e-5


@dataclass(frozen=True)
class Overload:
    machines: Ints
    """Empty if no machine can make the items by then."""
    items: Ints
    hours_missing: float
    has_floors: bool


def _least_changeover_hours(plant: PlantArrays) -> Floats:
    """By operation; infinite for one that the machine can never be set up for."""
    hours = np.concatenate(
        [np.where(each.allowed, each.hours, np.inf).min(axis=0) for each in plant.changeovers]
    )
    hours[plant.initial_operation[plant.initial_operation != NO_SETUP]] = 0
    return hours


def _needs(checker: Checker, plant: PlantArrays, moment: float, period: int) -> tuple[Floats, Floats]:
    """By item, the good units that must have been made by the moment, and the firm floor in them."""
    (items, points, days), owner = checker.book.arrays, checker.book.owner
    floor = plant.firm_floor[:, period] * (moment == days["end"][period]) * ~plant.loses_sales
    # Of the moment's own day, only what is due by then.
    later = points["quantity"] * (points["time"] > moment) * (points["time"] <= days["end"][period])
    not_yet = np.bincount(owner, later * (points["firm"] - points["is_receipt"]), len(items))
    soft = (
        points["quantity"] * (points["is_order"] - points["firm"]) * (points["time"] <= days["end"][period])
    )
    soft = np.bincount(owner, soft, len(items)) - plant.overdue
    need = plant.cumulative_need()[:, period] - not_yet + np.where(floor > 0, floor, -soft)
    is_bought = np.isin(np.arange(len(need)), plant.item[~plant.is_made & (plant.first_period <= period)])
    best_yield = np.full(len(need), 1e-3)
    np.maximum.at(best_yield, plant.item, plant.good_rate / plant.rate)
    for units, parent, component in plant.bills.tolist():
        if need[parent] > 0 and not is_bought[parent] and parent in plant.item:
            need[component] += units * need[parent] / best_yield[parent]
    return need * ~is_bought * (need > 2 * items["dust"]), floor


def _windows(checker: Checker, plant: PlantArrays, moment: float) -> tuple[Floats, Floats]:
    """The hours up to the moment: of each machine, and those in which each operation's units come in time."""
    timetable, items = checker.plant.timetable, checker.problem.items
    opens = timetable.ends[plant.frozen]
    hours = np.array([axis.position(moment) - axis.position(opens) for axis in timetable.axes])
    spans = [(max(opens, timetable.earliest_start(item)), moment - timetable.wait(item)) for item in items]
    running = set(plant.initial_operation[plant.is_running].tolist())
    windows = [
        timetable.axes[machine].position(spans[item][1])
        - timetable.axes[machine].position(opens if number in running else spans[item][0])
        for number, (machine, item) in enumerate(
            zip(plant.machine[plant.is_made].tolist(), plant.item.tolist(), strict=False)
        )
    ]
    period = int(np.searchsorted(timetable.midnights, moment))
    hours = np.minimum(hours, plant.hours[: len(hours), : period + 1].sum(axis=1))
    return hours, np.pad(np.maximum(windows, 0), (0, len(plant.item) - len(windows)))


def overload_by(checker: Checker, plant: PlantArrays, moment: float) -> Overload | None:
    """The machines and items that lack hours by a moment, or None if this test finds none."""
    need, floor = _needs(
        checker, plant, moment, int(np.searchsorted(checker.plant.timetable.midnights, moment))
    )
    items, changeover = np.flatnonzero(need), _least_changeover_hours(plant)
    if len(items) == 0:
        return None
    hours, windows = _windows(checker, plant, moment)
    operations = np.flatnonzero(np.isin(plant.item, items) & np.isfinite(changeover) & (windows > 0))
    if len(unmade := np.setdiff1d(items, plant.item[operations])):
        return Overload(np.zeros(0, np.int64), unmade, 0.0, False)
    item, machine, columns = plant.item[operations], plant.machine[operations], np.arange(len(operations))
    work = need[item] / plant.good_rate[operations] + changeover[operations]
    unit = max(hours.max(), work.mean())
    load = sparse.coo_array((work / unit, (machine, columns)), (len(hours), len(columns)))
    shares = (np.ones(len(columns)), (np.searchsorted(items, item), columns))
    solved = linprog(
        np.concatenate([np.zeros(len(columns)), np.ones(len(hours))]),
        A_ub=sparse.hstack([load, -sparse.eye_array(len(hours))]),
        b_ub=hours / unit,
        A_eq=sparse.coo_array(shares, (len(items), len(columns) + len(hours))),
        b_eq=np.ones(len(items)),
    )
    scarce = np.flatnonzero(solved.ineqlin.marginals < -1e-9) if solved.success else None
    if scarce is not None and solved.fun * unit > _TOLERANCE * hours[scarce].sum() + 1e-7 * unit:
        wanting = items[solved.eqlin.marginals > 1e-12]
        return Overload(scarce, wanting, float(solved.fun * unit), bool(floor[wanting].any()))
    # An item's earliest start or its wait may leave it too few of those hours.
    missing = need - np.bincount(item, (windows * plant.good_rate)[operations], len(need)) * (1 + _TOLERANCE)
    if (short := np.flatnonzero(missing > 0)[:1]).size:
        hours_missing = float((missing[short] / plant.best_rate()[short])[0])
        return Overload(machine[item == short], short, hours_missing, bool(floor[short].any()))
    return None
