"""The history as a table of items by steps.

A *step* is a day with a calendar, and otherwise a period. Steps are forecast in *buckets*: weeks, months, or
single periods.
"""

import math
from calendar import monthrange
from dataclasses import dataclass
from datetime import date

import numpy as np

from ....core.types import Floats, Ints
from ...schema.history import ProductionPlanHistory
from ...schema.problem import ProductionPlanProblem

WEEK, MONTH = 7, 30
"""In steps. Every month is cut into as many, whatever its length."""
_MOST_BUCKETS = 210
# The buckets after which demand may repeat itself.
_SEASONS = {"week": (52, 13), "month": (12,), "quarter": (4,), "year": ()}
_SEASONS_OF_ANY = (52, 13, 12)
# How many times what chance gives the weekdays must differ by, for periods without a name to count as days.
_WEEKDAY_EVIDENCE = 4.0


@dataclass(frozen=True)
class Past:
    units: Floats
    """Shape (items, buckets, steps in a bucket). The last bucket ends where the history does."""
    known: Floats
    """Shape (items, buckets): the share of the bucket that is recorded, and in which the item was on sale."""
    has_weekdays: bool
    """If not, a bucket's total is spread evenly over its steps."""
    seasons: tuple[int, ...]
    ahead: Floats
    """The steps from the history's end to the start of the plan, and to the end of each of its steps."""
    last_day: date | None = None
    """Of a history with dates."""

    @property
    def bucket(self) -> int:
        return int(self.units.shape[2])


def _month(day: date) -> float:
    return 12 * day.year + day.month - 1 + (day.day - 1) / monthrange(day.year, day.month)[1]


def _entries(history: ProductionPlanHistory, rows: dict[str, int]) -> tuple[Ints, Floats, Ints]:
    """Each order and total: its row, its units, and a total's place in its list or else -1."""
    lists = history.totals
    row = [rows.get(order.item, -1) for order in history.orders]
    units = [order.quantity for order in history.orders]
    place = [-1] * len(row)
    for name, totals in lists.items():
        row += [rows.get(name, -1)] * len(totals)
        units += totals
        place += range(len(totals))
    return np.array(row, np.int64), np.array(units, np.float64), np.array(place, np.int64)


def _table(items: int, length: int, row: Ints, age: Ints, units: Floats) -> Floats:
    """An `age` of 0 is the last column."""
    kept = (row >= 0) & (age >= 0) & (age < length)
    cells = row[kept] * length + length - 1 - age[kept]
    return np.bincount(cells, units[kept], items * length).reshape(items, length).astype(np.float64)


def _by_periods(history: ProductionPlanHistory, rows: dict[str, int]) -> Floats:
    row, units, _ = _entries(history, rows)
    duration = history.duration or max(map(len, history.totals.values()), default=0)
    times = np.array([order.time for order in history.orders], np.float64)
    ages = [np.ceil(duration - times - 1e-9) - 1, *(np.arange(len(x))[::-1] for x in history.totals.values())]
    length = min(max(1, math.floor(duration + 1e-9)), WEEK * _MOST_BUCKETS)
    table = _table(len(rows), length, row, np.concatenate(ages).clip(0).astype(np.int64), units)
    return table / min(duration or 1, 1)


def _by_dates(
    history: ProductionPlanHistory, rows: dict[str, int], today: date, days_a_period: float
) -> tuple[Floats, str, date]:
    """The table, what one of its columns is, and the day after its last."""
    row, units, place = _entries(history, rows)
    dates = [order.date for order in history.orders if order.date]
    distinct = set(dates)
    are_months = len(distinct) > 2 and not history.totals and all(day.day == 1 for day in distinct)
    unit = history.totals_by or ("month" if are_months else "day")
    number = {day: int(_month(day)) if unit == "month" else day.toordinal() for day in distinct}
    first = history.first_date or today
    width = WEEK if unit == "week" else 1
    begins = (int(_month(first)) if unit == "month" else first.toordinal()) + width * place
    begins[: len(dates)] = [number[day] for day in dates]
    now = int(_month(today)) if unit == "month" else today.toordinal()
    recorded = np.unique(begins[begins + width <= now])
    if not len(recorded):
        return np.zeros((len(rows), 1)), unit, today
    # A silence at the end that is longer than any before it has not been recorded yet.
    silences = (now - recorded[-1]) // width
    is_current = silences <= np.diff(recorded).max(initial=0) // width
    end = int(recorded[-1] + width * (silences if is_current else 1))
    length = -(-(end - int(recorded[0])) // width)
    if history.duration:
        days = history.duration * days_a_period
        length = max(1, round((days / (365.25 / 12) if unit == "month" else days) - (now - end)) // width)
    length = min(length, _MOST_BUCKETS * (WEEK if unit == "day" else 1))
    table = _table(len(rows), length, row, (end - begins - width) // width, units)
    return table, unit, date(end // 12, end % 12 + 1, 1) if unit == "month" else date.fromordinal(end)


def _goes_by_weekdays(table: Floats) -> bool:
    """Whether the plant's demand repeats every seven columns."""
    weeks = table.shape[1] // WEEK
    if weeks < 3:
        return False
    total = (table / np.maximum(table.mean(axis=1, keepdims=True), 1e-300)).sum(axis=0)
    days = total[-weeks * WEEK :].reshape(weeks, WEEK)
    days = days - days.mean(axis=1, keepdims=True)
    between = weeks * (days.mean(axis=0) ** 2).mean()
    return bool(between > _WEEKDAY_EVIDENCE * days.var(axis=0, ddof=1).mean() + 1e-12)


def _on_sale(table: Floats) -> Floats:
    """An item is new if its first order came after a silence of several times its usual one."""
    sold, length = table > 0, table.shape[1]
    first, count = sold.argmax(axis=1), sold.sum(axis=1)
    usual = (length - first) / np.maximum(count, 1)
    launch = np.where((count >= 3) & (first > 3 * usual), first - np.floor(usual - 1), 0)
    return np.asarray((np.arange(length) >= launch[:, None]) & (count > 0)[:, None], np.float64)


def in_buckets(table: Floats, unit: str, steps_a_column: int, ahead: Floats, last_day: date | None) -> Past:
    known, items = _on_sale(table), len(table)
    if unit != "day":
        table, known = table[:, -_MOST_BUCKETS:], known[:, -_MOST_BUCKETS:]
        units = np.repeat(table[:, :, None] / steps_a_column, steps_a_column, axis=2)
        return Past(units, known, False, _SEASONS.get(unit, _SEASONS_OF_ANY), ahead, last_day)
    padding = ((0, 0), (-table.shape[1] % WEEK, 0))
    units, known = (np.pad(each, padding).reshape(items, -1, WEEK) for each in (table, known))
    return Past(units, known.mean(axis=2), True, _SEASONS["week"], ahead, last_day)


def past_of(problem: ProductionPlanProblem, ids: list[str], steps: int) -> Past:
    """For these items, in a plan of so many steps."""
    history, calendar = problem.demand_history or ProductionPlanHistory(), problem.calendar
    rows, ahead = {name: row for row, name in enumerate(ids)}, np.arange(steps + 1.0)
    if calendar is None:
        table, unit = _by_periods(history, rows), (problem.time_unit or "").lower().removesuffix("s")
        unit = "day" if unit not in _SEASONS and _goes_by_weekdays(table) else unit
        return in_buckets(table, unit, 1, ahead, None)
    today = end = calendar.clock().moment(0).date()
    if history.is_dated:
        days_a_period = {"day": 1, "week": 7, "month": 365.25 / 12}[calendar.period]
        table, unit, end = _by_dates(history, rows, today, days_a_period)
    else:
        table, unit = _by_periods(history, rows), calendar.period
    if unit == "month":
        days = (date.fromordinal(today.toordinal() + day) for day in range(steps + 1))
        ahead = MONTH * (np.array([_month(day) for day in days]) - _month(end))
    else:
        ahead += (today - end).days
    # Of a history that ended years ago, only the weekday and the season still matter.
    year = 12 * MONTH if unit == "month" else 52 * WEEK
    ahead -= year * max(0, ahead[0] // year - 1)
    last_day = date.fromordinal(end.toordinal() - 1) if history.is_dated else None
    return in_buckets(table, unit, MONTH if unit == "month" else WEEK, ahead, last_day)
