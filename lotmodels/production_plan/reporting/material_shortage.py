"""A quick proof that a component cannot be there in time.

Firm needs are passed down the bills day by day, as if every item had its machines to itself, needed no
changeover and kept for ever. No plan asks less of a component.
"""

import numpy as np

from ...core.types import Floats
from ..evaluation.checker import Checker
from ..evaluation.replanning_check import frozen_lots, lot_totals
from ..schema.metrics import ProductionPlanInfeasibility


def _own_needs(checker: Checker, midnights: Floats) -> tuple[Floats, Floats]:
    """Shape (items, days), cumulative: the firm orders with the firm floors, and the receipts."""
    (items, points, _), owner = checker.book.arrays, checker.book.owner
    days = np.searchsorted(midnights, points["time"])
    wanted, floors, come = np.zeros((3, len(items), len(midnights)))
    np.add.at(wanted, (owner, days), points["quantity"] * points["firm"])
    np.add.at(come, (owner, days), points["quantity"] * points["is_receipt"])
    is_firm = points["closes"] * (items["firm_floor"] * (1 - items["recovers"]))[owner]
    np.maximum.at(floors, (owner, days), points["quantity"] * is_firm)
    floors[:, -1] = np.maximum(floors[:, -1], items["closing_stock"])
    return wanted.cumsum(axis=1) + floors, come.cumsum(axis=1)


def _machines(checker: Checker, midnights: Floats) -> tuple[Floats, Floats, Floats, Floats]:
    """By item: up to each day, the most units that can be started and the least that pins, frozen periods and
    running lots start; the best yield; and the units of a batch under way, which need nothing more."""
    problem, timetable = checker.problem, checker.plant.timetable
    number = {item.id: at for at, item in enumerate(problem.items)}
    (most, least), (good, under_way) = np.zeros((2, len(number), len(midnights))), np.zeros((2, len(number)))
    running_units = np.zeros(most.shape)
    for machine, axis in zip(problem.machines, timetable.axes, strict=True):
        hours, running = np.array([axis.position(each) for each in midnights]), machine.running_lot
        for name, operation in machine.operations.items():
            is_running, at = running is not None and running.item == name, number[name]
            opens = 0.0 if is_running else axis.position(timetable.earliest_start(problem.items[at]))
            most[at] += operation.rate * np.maximum(hours - opens, 0)
            good[at] = max(good[at], operation.yield_rate)
            if running and is_running and operation.batch:
                under_way[at] += running.made + running.quantity
            elif running and is_running:
                regular = np.array([axis.regular_between(0, each) for each in hours])
                running_units[at] += np.minimum(running.quantity, operation.rate * regular)
    fixed = lot_totals(frozen_lots(problem)) | lot_totals(problem.pinned_lots)
    for (_, name, period), units in fixed.items():
        if period <= problem.periods:
            least[number[name], np.searchsorted(midnights, timetable.ends[period]) :] += units
    return most, np.maximum(least - under_way[:, None], running_units), good, under_way


def _explanation(checker: Checker, path: list[int], day: int, missing: float) -> ProductionPlanInfeasibility:
    timetable, items = checker.plant.timetable, [checker.problem.items[at] for at in path]
    moment, terms = timetable.midnights[day], items[0].purchase
    period, time = timetable.period_of(moment), timetable.time_of(moment - 1)
    when = f"the end of {time:%Y-%m-%d}, in period {period}" if time else f"the end of period {period}"
    if terms:
        why = f"A purchase comes in period {terms.lead_periods + 1} at the earliest. Get a receipt sooner"
    elif any(items[0].id in machine.operations for machine in checker.problem.machines):
        why = "Its machines cannot make more by then. Add hours or a receipt"
    else:
        why = "It can be neither made nor bought. Give it `purchase` terms, an operation or a receipt"
    message = (
        f"No plan exists: by {when}, at least {missing:.6g} of the component {items[0].id!r} are missing for "
        f"the firm needs ({' > '.join(repr(item.id) for item in reversed(items))}). {why}, or allow late "
        "orders with a `backorder_cost`."
    )
    return ProductionPlanInfeasibility(message=message, period=period, items=[item.id for item in items])


def material_shortage(checker: Checker) -> ProductionPlanInfeasibility | None:
    """Names the component that is short first, and the day."""
    book, timetable, problem = checker.book, checker.plant.timetable, checker.problem
    if not len(book.bills):
        return None
    midnights, items = np.array(timetable.midnights), book.arrays.items
    (wanted, come), (most, started, good, under_way) = (
        _own_needs(checker, midnights),
        _machines(checker, midnights),
    )
    first_line = np.searchsorted(book.bills["parent"], np.arange(len(items) + 1))
    largest_use, main_parent = np.zeros(wanted.shape), np.full(wanted.shape, -1, np.int32)
    shortages = []
    for at in np.argsort(book.levels, kind="stable").tolist():
        terms = problem.items[at].purchase
        lacking = wanted[at] - come[at] - under_way[at]
        if terms and terms.lead_periods < problem.periods:
            lacking[midnights > timetable.ends[terms.lead_periods]] = 0
        # What is needed by a day's end was started by the end of the day in which its wait began.
        begun = midnights - items["wait"][at] - 1e-9
        start_days = np.searchsorted(midnights, begun)
        missing = lacking - good[at] * most[at, start_days] * (begun > 0)
        is_short = missing > 10 * items["dust"][at] + items["instant"][at]
        if book.levels[at] and is_short.any():
            day = int(is_short.argmax())
            shortages.append((day, -book.levels[at], at, float(missing[day])))
        if good[at]:
            np.maximum.at(started[at], start_days, (lacking - np.maximum(missing, 0)) / good[at])
        # The machines must begin early enough for all that is needed later.
        ahead = np.maximum.accumulate((started[at] - most[at])[::-1])[::-1]
        units = np.maximum.accumulate(np.maximum(most[at] + np.minimum(ahead, 0), 0))
        for each, _, component in book.bills[first_line[at] : first_line[at + 1]].tolist():
            wanted[component] += each * units
            main_parent[component, each * units > largest_use[component]] = at
            largest_use[component] = np.maximum(largest_use[component], each * units)
    shortages = [each for each in shortages if main_parent[each[2], each[0]] >= 0]
    if not shortages:
        return None
    day, _, at, missing_units = min(shortages)
    path = [at, int(main_parent[at, day])]
    while len(parents := main_parent[path[-1], day:][main_parent[path[-1], day:] >= 0]):
        path.append(int(parents[0]))
    return _explanation(checker, path, day, missing_units)
