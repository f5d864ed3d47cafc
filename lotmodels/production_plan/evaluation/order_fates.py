"""When each order is ready under a plan, and the problem in which none may be later than that."""

import math
from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping
from datetime import datetime
from typing import Any, NamedTuple

import numpy as np

from ...core.types import Bools
from ..data.order_book import FORECAST
from ..data.timetable import SECOND, Timetable
from ..schema.answers import ProductionPlanDelayedOrder
from ..schema.items import ProductionPlanOrder
from ..schema.problem import ProductionPlanProblem
from .checker import Verdict
from .machine_check import Plant

Place = tuple[str, int]
"""An item, and a position in its `demand`, or `BACKLOG`."""
BACKLOG = -1
# Starts are rounded to the second.
_SLACK = 3 * SECOND
_MOST_LISTED = 100


class Fate(NamedTuple):
    checkpoint: int
    due: float
    quantity: float
    late: float
    """Missing when it is due."""
    unserved: float
    served_at: float

    @property
    def ready(self) -> float:
        """No sooner than it is due."""
        return math.inf if self.unserved else max(self.due, self.served_at)


def _fates(verdict: Verdict, chosen: Bools) -> Iterator[tuple[str, ProductionPlanOrder | None, Fate]]:
    stocks, items, at = verdict.stocks, verdict.plant.problem.items, np.flatnonzero(chosen)
    book, points, (late, unserved, _, served_at) = stocks.book, stocks.book.arrays.checkpoints, stocks.orders
    columns = (book.owner, points["source"], points["time"], points["quantity"], late, unserved, served_at)
    for checkpoint, owner, source, *fate in zip(
        at.tolist(), *(each[at].tolist() for each in columns), strict=True
    ):
        yield items[owner].id, book.orders[source], Fate(checkpoint, *fate)


def fates_of(verdict: Verdict) -> dict[Place, Fate]:
    """Of the orders within the horizon."""
    places = {id(order): at for item in verdict.plant.problem.items for at, order in enumerate(item.demand)}
    found = _fates(verdict, verdict.stocks.book.is_real_order)
    return {(item, places.get(id(order), BACKLOG)): fate for item, order, fate in found}


def forecast_fates(verdict: Verdict) -> dict[str, list[Fate]]:
    """By item, of each day's forecast."""
    book, found = verdict.stocks.book, defaultdict(list)
    for item, _, fate in _fates(verdict, (book.arrays.checkpoints["is_order"] > 0) & ~book.is_real_order):
        found[item].append(fate)
    return found


def due_by(timetable: Timetable, moment: float) -> dict[str, Any]:
    """The first `due` or `period` that is not before the moment, and not overdue."""
    if timetable.clock is None:
        return {"due": None, "period": max(1, timetable.period_of(moment - 1e-9))}
    seconds = max(1, math.ceil(moment / SECOND - 1e-3))
    return {"due": timetable.time_of(min(seconds * SECOND, timetable.ends[-1])), "period": None}


def _held(
    order: ProductionPlanOrder | None, fate: Fate, timetable: Timetable
) -> Iterator[ProductionPlanOrder]:
    def part(units: float, date: dict[str, Any]) -> ProductionPlanOrder:
        return (order or FORECAST).model_copy(update={"firm": True, "quantity": units, **date})

    if units := fate.quantity - fate.late:
        yield part(units, {} if order and fate.due else due_by(timetable, fate.due))
    if (units := fate.late - fate.unserved) > 1e-9 * fate.quantity:
        yield part(units, due_by(timetable, fate.served_at + SECOND * bool(timetable.clock)))


def with_fates_held(
    problem: ProductionPlanProblem,
    plant: Plant,
    fates: Mapping[Place, Fate],
    forecasts: Mapping[str, list[Fate]],
    but: Collection[Place] = (),
) -> ProductionPlanProblem:
    """What is on time becomes firm, and what is late becomes firm at the time at which it is ready.

    So does the forecast up to an item's last order, as it is served before the orders that follow it.
    """
    items = []
    for item in problem.items:
        orders, last = list[ProductionPlanOrder](), 0.0
        for at, order in enumerate([None, *item.demand], BACKLOG):
            if (fate := fates.get((item.id, at))) and (item.id, at) not in but:
                orders += _held(order, fate, plant.timetable)
                last = max(last, fate.due)
            elif order:
                orders.append(order)
        for fate in (each for each in forecasts.get(item.id, ()) if each.due < last):
            orders += _held(None, fate, plant.timetable)
        fields = {
            "initial_inventory": max(item.initial_inventory, 0.0),
            "quantity_step": plant.steps[item.id],
        }
        items.append(item.model_copy(update=fields | {"demand": orders}))
    return problem.model_copy(update={"items": items})


def delayed(before: Mapping[Place, Fate], verdict: Verdict) -> list[ProductionPlanDelayedOrder]:
    """The first of the orders that are later than before. Without a calendar, only whole periods count."""
    plant, timetable, found = verdict.plant, verdict.plant.timetable, []
    is_firm = verdict.stocks.book.arrays.checkpoints["firm"]
    for (item, at), new in sorted(fates_of(verdict).items(), key=lambda each: each[1].due):
        if not new.late or (old := before.get((item, at))) is None:
            continue
        ready_period = timetable.period_of(new.ready - 1e-9)
        is_later = (
            new.ready > old.ready + _SLACK
            if timetable.clock
            else ready_period > timetable.period_of(old.ready - 1e-9)
        )
        if is_later or not old.late or new.unserved > old.unserved + 1e-6 * new.quantity:
            order = plant.items[item].demand[at] if at != BACKLOG else None
            day = timetable.time_of(new.due - 12) if new.due else None
            found.append(
                ProductionPlanDelayedOrder(
                    item=item,
                    id=order and order.id,
                    quantity=new.quantity,
                    period=timetable.period_of(new.due),
                    due_time=timetable.time_of(new.due),
                    due_date=day.date() if day and order and not isinstance(order.due, datetime) else None,
                    ready_period=None if new.unserved else ready_period,
                    ready_time=timetable.time_of(new.ready),
                    firm=bool(is_firm[new.checkpoint]),
                )
            )
    return found[:_MOST_LISTED]
