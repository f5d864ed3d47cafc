"""Which orders a schedule serves late."""

import math
from datetime import date

import numpy as np

from ...core.types import Floats
from ..data.requirements import periods_to_cover
from ..schema.items import DUST
from ..schema.metrics import DatedDemandLateOrder
from ..schema.problem import DatedDemandProblem

MAX_LISTED = 5000


def late_orders(problem: DatedDemandProblem, released: Floats) -> list[DatedDemandLateOrder]:
    """The first `MAX_LISTED` late orders, by due date.

    `released` has shape (item, period): the quantity made so far that may meet demand.
    """
    calendar, today = problem.calendar, 0.0
    if calendar:
        today = calendar.elapsed(calendar.moment(0).replace(hour=0, minute=0, second=0, tzinfo=None))
    rows = np.vstack(
        [
            _late_rows(problem, index, supply, today, math.isinf(lateness))
            for index, (supply, lateness) in enumerate(zip(released, problem.lateness(), strict=True))
        ]
    )
    entries = [
        _entry(problem, *row) for row in rows[np.argsort(rows[:, 0], kind="stable")[:MAX_LISTED]].tolist()
    ]
    if calendar:
        periods = {entry.completed_period for entry in entries}
        times = {period: calendar.moment(period).isoformat() for period in periods if period is not None}
        for entry in entries:
            entry.completed_time = None if entry.completed_period is None else times[entry.completed_period]
    return entries


def _late_rows(problem: DatedDemandProblem, index: int, supply: Floats, today: float, firm: bool) -> Floats:
    """One item's late orders, as rows of the arguments of `_entry`.

    `today` is the time at which the plan's first day began. An order from before then is late even if it is
    in stock. A firm order that is not overdue is never late: missing it breaks a rule.
    """
    item = problem.items[index]
    stock, output = max(item.initial_inventory, 0), item.output_per_period
    # The backlog comes first and the target stock last, each as one more order.
    times = np.array([-np.inf, *problem.due_times(index), problem.periods + 1])
    ranking = np.argsort(times, kind="stable")
    ordered = [
        stock - item.initial_inventory,
        *(order.quantity for order in item.demand),
        item.target_inventory,
    ]
    times, quantities = times[ranking], np.array(ordered)[ranking]
    dates, totals = np.clip(times, 0, problem.periods).astype(np.int64), quantities.cumsum()
    supply = np.concatenate(([0], supply))
    completed = np.searchsorted(np.rint(supply / output), periods_to_cover(totals, stock, output))
    missing = np.clip(totals - stock - supply[dates], 0, quantities)
    is_old = times < today
    # Yesterday's date ends at the moment at which today begins.
    for place in np.flatnonzero((times == today) & (ranking <= len(item.demand))):
        is_old[place] = type(item.demand[ranking[place] - 1].due) is date
    late = ((completed > dates) | is_old) & (quantities > DUST * min(output, 1))
    rows = np.column_stack((times, np.full(len(times), index), ranking - 1, completed, missing))
    late_rows: Floats = rows[late & (dates == 0) if firm else late]
    return late_rows


def _entry(
    problem: DatedDemandProblem, time: float, index: float, position: float, completed: float, missing: float
) -> DatedDemandLateOrder:
    item = problem.items[int(index)]
    order = int(position) if 0 <= position < len(item.demand) else None
    return DatedDemandLateOrder(
        item=item.id,
        order=order,
        id=None if order is None else item.demand[order].id,
        period=int(min(max(time, 1), problem.periods)),
        quantity_late=missing,
        completed_period=int(completed) if completed <= problem.periods else None,
        overdue=time < 1,
    )
