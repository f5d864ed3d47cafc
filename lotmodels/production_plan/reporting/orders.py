"""The metrics of the orders. Those of an item that is counted in whole units are whole."""

import math
from datetime import timedelta
from typing import Any, NamedTuple

import numpy as np

from ...core.types import Bools
from ..data.lot_sizes import tidy
from ..evaluation.checker import Verdict
from .pegging import FROM_STOCK, Pegging, Pegs, peg

Fields = dict[str, Any]

_MAX_UNNAMED_ORDERS = 20_000


def whole_items(verdict: Verdict) -> Bools:
    """By item, whether all that it is made, ordered and received in is whole."""
    (items, points, _), owner = verdict.stocks.book.arrays, verdict.stocks.book.owner
    fractions = np.bincount(
        owner, points["quantity"] % 1 * (verdict.stocks.book.is_real_order | points["is_receipt"]), len(items)
    )
    is_whole: Bools = (items["step"] > 0) & (items["step"] % 1 == 0) & (fractions == 0)
    return is_whole


def _shown(units: float, is_whole: bool) -> float:
    """Missing units. Part of a unit is no delivery."""
    return units and (math.ceil(units - 1e-6) if is_whole else float(f"{units:.9g}"))


def _allocations(pegging: Pegging | None, is_whole: bool, served: float) -> Fields:
    from_stock, from_purchases, lots, total, shown = 0.0, 0.0, [], 0.0, 0.0
    for lot, units in pegging.units.items() if pegging else ():
        total += units
        own = min(round(total), served) - shown if is_whole else float(f"{units:.9g}")
        shown += own
        if lot == FROM_STOCK:
            from_stock = own
        elif lot < 0:
            from_purchases += own
        elif own > 0:
            lots.append({"lot": lot, "quantity": own})
    return {"from_stock": from_stock, "lots": lots, "from_purchases": from_purchases}


class OrderMetrics(NamedTuple):
    orders: list[Fields]
    """By due date."""
    late_orders: list[Fields]
    checkpoints: list[int]
    """Of the `orders`."""
    pegs: Pegs
    late_checkpoints: list[int]


def order_metrics(verdict: Verdict) -> OrderMetrics:
    stocks, timetable, problem = verdict.stocks, verdict.plant.timetable, verdict.plant.problem
    book, points, is_whole = stocks.book, stocks.book.arrays.checkpoints, whole_items(verdict).tolist()
    chosen = np.flatnonzero(book.is_real_order)
    chosen = chosen[np.argsort(points["due"][chosen], kind="stable")]
    few = len(chosen) <= _MAX_UNNAMED_ORDERS
    is_listed = np.array([few or bool(order and order.id) for order in book.orders], bool)[
        points["source"][chosen]
    ]
    is_late = (stocks.orders.late[chosen] > 0) | (points["due"][chosen] <= 0)
    pegs = peg(stocks, np.union1d(book.owner[chosen[is_listed]], stocks.uses["item"]).tolist())
    chosen, is_listed, is_late = (each[is_listed | is_late] for each in (chosen, is_listed, is_late))
    columns = (chosen, book.owner[chosen], is_listed, is_late, *(each[chosen] for each in stocks.orders))
    rows = zip(
        points[["due", "quantity", "source", "period"]][chosen].tolist(),
        *(each.tolist() for each in columns),
        strict=True,
    )
    orders, late_orders, names = [], [], [item.id for item in problem.items]
    for (
        due,
        quantity,
        source,
        period,
    ), index, item, listed, late, missing, unserved, lost, served_at in rows:
        order, whole, pegging = book.orders[source], is_whole[item], pegs.orders.get(index)
        due_time = timetable.time_of(due) if order else None
        ready = None if unserved else pegging.ready if pegging and not missing else served_at
        fields = {
            "item": names[item],
            "id": order and order.id,
            "period": period + 1 if due > 0 else 0,
            "due_time": due_time,
            "quantity": quantity,
            "late_quantity": _shown(missing, whole),
            "ready_time": None if ready is None else timetable.second_of(ready),
        }
        if order and due_time and not hasattr(order.due, "hour"):
            fields["due_date"] = order.due or (due_time - timedelta(hours=12)).date()
        if late and due_time and ready is not None:
            fields["late_hours"] = round(ready - due, 3)
        ready_period = None if ready is None else timetable.period_of(ready - 1e-9)
        if late:
            late_orders.append(
                fields | {"completed_period": None if ready_period is None else max(ready_period, 1)}
            )
        if listed:
            sources = _allocations(pegging, whole, tidy(quantity - _shown(unserved, whole)))
            orders.append(
                fields | sources | {"lost_quantity": _shown(lost, whole), "ready_period": ready_period}
            )
    return OrderMetrics(orders, late_orders, chosen[is_listed].tolist(), pegs, chosen[is_late].tolist())
