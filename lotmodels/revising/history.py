"""A production plan's demand history from one version to the next: it keeps its dates, and it grows."""

import math
from collections import defaultdict
from datetime import date, timedelta
from itertools import pairwise

from ..production_plan.schema.limits import MAX_PAST_ORDERS
from .ids import Document

# The forecast reads no more than about four years.
_MOST_KEPT = {"day": 1470, "week": 210, "month": 210}


def _later(day: date, unit: str, count: int) -> date:
    if unit == "month":
        year, month = divmod(12 * day.year + day.month - 1 + count, 12)
        return date(year, month + 1, 1)
    return day + timedelta(count * (7 if unit == "week" else 1))


def _is_dated(history: Document) -> bool:
    orders = history.get("orders")
    return bool(orders[0].get("date") if orders else history.get("first_date"))


def on_its_dates(history: Document, start: date, period: str) -> Document:
    """A history that counts in periods up to `start`, with dates instead, so that the start can move on."""
    orders, totals = history.get("orders") or [], history.get("totals") or {}
    if _is_dated(history) or not (orders or totals):
        return history
    dated: Document = {} if period == "day" else {"totals_by": period}
    if orders:
        ages = (math.ceil(history["duration"] - order["time"] - 1e-9) for order in orders)
        dated["orders"] = [
            {
                "item": order["item"],
                "date": str(_later(start, period, -max(age, 1))),
                "quantity": order["quantity"],
            }
            for order, age in zip(orders, ages, strict=True)
        ]
    length = max([math.floor(history.get("duration") or 0), *map(len, totals.values())])
    # Zeros say when the history begins and ends, which its orders do not.
    for name, own in (totals or {orders[0]["item"]: []}).items():
        dated.setdefault("totals", {})[name] = [0] * (length - len(own)) + own
    return dated | {"first_date": str(_later(start, period, -length))}


def _entries(history: Document) -> tuple[str, dict[date, dict[str, float]]]:
    """What a date stands for, and by date each item's total."""
    days: dict[date, dict[str, float]] = defaultdict(lambda: defaultdict(float))
    totals, orders = history.get("totals") or {}, history.get("orders") or ()
    dates = {text: date.fromisoformat(text[:10]) for text in {order["date"] for order in orders}}
    are_months = len(dates) > 2 and not totals and all(day.day == 1 for day in dates.values())
    unit = history.get("totals_by") or ("month" if are_months else "day")
    for order in orders:
        days[_later(dates[order["date"]], unit, 0)][order["item"]] += order["quantity"]
    for at in range(max(map(len, totals.values()), default=0)):
        day = days[_later(date.fromisoformat(history["first_date"][:10]), unit, at)]
        for name in (name for name, own in totals.items() if at < len(own)):
            day[name] += totals[name][at]
    return unit, days


def grown(stored: Document | None, new: Document) -> Document:
    """An export replaces the dates that it covers, and leaves the others.

    One that does not meet the stored dates, or counts in other steps, replaces all: a gap would read as a
    time without demand.
    """
    if not (stored and _is_dated(stored) and _is_dated(new)):
        return new
    (old_unit, old), (unit, fresh) = _entries(stored), _entries(new)
    if unit != old_unit or not (old and fresh):
        return new
    first, last, known = min(fresh), max(fresh), sorted(old)
    sold = (day for day in known if any(old[day].values()))
    usual_gap = max([_later(first, unit, 1) - first + timedelta(6), *(b - a for a, b in pairwise(sold))])
    kept = {day: own for day, own in old.items() if not first <= day <= last}
    is_apart = max(first - known[-1], known[0] - last) > usual_gap
    if is_apart or not kept or (unit == "week" and any((day - first).days % 7 for day in (*old, *fresh))):
        return new
    days = kept | fresh
    names = dict.fromkeys(name for own in days.values() for name in own)
    steps = range(min(_MOST_KEPT[unit], MAX_PAST_ORDERS // max(len(names), 1)))
    earliest, latest = min(days), max(days)
    dates = [day for age in reversed(steps) if (day := _later(latest, unit, -age)) >= earliest]
    rows = [days.get(day, {}) for day in dates]
    return {
        "first_date": str(dates[0]),
        "totals_by": unit,
        "totals": {name: [float(row.get(name, 0)) for row in rows] for name in names},
    }
