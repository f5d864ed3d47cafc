"""Gives the items of a table their orders: by period, or by date."""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from datetime import date, datetime, timedelta
from typing import Any

import numpy as np

from ...kinds.importer import Fields, Orders, ProblemDraft
from ...spreadsheets.cell_text import listed
from ..cells.numerals import round_off
from ..cells.units import TimeScale
from ..demand.history import History
from ..demand.timeline import Integers, months_of
from ..files.columns import Mask
from ..options import ProblemOptions
from .item_demand import match_ids

_DAY = 86_400


def orders_by_period(
    draft: ProblemDraft, history: History, length: float, time_scale: TimeScale, options: ProblemOptions
) -> Orders:
    """`length` is that of the history's period, in the problem's periods."""
    matched, timeline = match_ids(draft, history), history.timeline
    # Rounding down keeps an order on time, but a week's or month's orders are due at its end.
    due = (history.period + 1) * length
    if length > 1 and timeline.unit == "day" and history.seconds.any():
        if (options.hours_per_day or 24) == 24:
            due = np.where(history.seconds > 0, (history.period + history.seconds / _DAY) * length, due)
        else:
            draft.warnings.append("Times of day were dropped: each order is due at the end of its day.")
    if length >= 1:
        periods = np.maximum(np.floor(due + 1e-9), 1).astype(np.int64)
    else:
        periods = np.ceil(due - 1e-9).astype(np.int64)
        draft.warnings.append(f"Each order is due at the end of the {time_scale.unit} that it falls in.")
    wanted = np.isin(history.item, list(matched.values()))
    last = (
        math.ceil(timeline.periods * length - 1e-9) if options.last_date else periods[wanted].max(initial=1)
    )
    horizon = math.ceil(options.horizon or last)
    if late := np.count_nonzero(wanted & (periods > horizon) & (history.quantity != 0)):
        draft.warnings.append(f"{late:,} orders are due after period {horizon:,} and were left out.")
    when = {period: {"period": period} for period in np.unique(periods).tolist()}
    demand = _listed(draft, history, matched, wanted & (periods <= horizon), periods, when)
    if timeline.dated and options.first_date is None:
        _warn_of_start(draft, timeline.first_date)
    return Orders(horizon, demand, timeline.first_date, time_scale.wall_minutes)


def orders_by_date(
    draft: ProblemDraft, history: History, period: str, horizon: float | None, options: ProblemOptions
) -> Orders:
    """Each order keeps its date and time, also if that has passed. `horizon` is in `period`s."""
    matched, timeline = match_ids(draft, history), history.timeline
    days = timeline.first_days(history.period + 1) - 1  # A week's or month's orders are due on its last day.
    seconds = history.seconds % _DAY * (timeline.unit == "day")
    wanted = np.isin(history.item, list(matched.values()))
    start = options.first_date or draft.stated_start
    if start is None:
        start = date.fromordinal(
            timeline.first_days(history.period[wanted] if wanted.any() else history.period).min()
        )
        _warn_of_start(draft, start)

    def period_of(days: Integers) -> Integers:
        if period == "month":
            return np.asarray(months_of(days) - months_of(np.array([start.toordinal()])) + 1)
        return (days - start.toordinal()) // (7 if period == "week" else 1) + 1

    last = np.array([options.last_date.toordinal()]) if options.last_date else days[wanted]
    periods = math.ceil(horizon - 1e-9) if horizon else int(period_of(last).max(initial=1))
    is_due = wanted & (history.quantity > 0)
    if late := np.count_nonzero(is_due & (period_of(days) > periods)):
        draft.warnings.append(f"{late:,} orders are due after {period} {periods:,}, and will not be planned.")
    if overdue := np.count_nonzero(is_due & (days < start.toordinal())):
        draft.warnings.append(f"{overdue:,} orders were due before {start}, and are planned as overdue.")
    # A date alone is the end of its day, and so comes after any time on it.
    moments = days * _DAY + np.where(seconds > 0, seconds, _DAY)
    when = {}
    for moment in np.unique(moments[wanted]).tolist():
        day, second = divmod(moment - 1, _DAY)
        due = (
            date.fromordinal(day)
            if second == _DAY - 1
            else datetime.fromordinal(day) + timedelta(seconds=second + 1)
        )
        when[moment] = {"due": due.isoformat()}
    return Orders(periods, _listed(draft, history, matched, wanted, moments, when), start, None)


def _warn_of_start(draft: ProblemDraft, day: date | None) -> None:
    draft.warnings.append(
        f"The plan starts on {day}, with the earliest order. "
        "Set `first_date` to the day on which production can start."
    )


def _listed(
    draft: ProblemDraft,
    history: History,
    matched: dict[str, int],
    kept: Mask,
    times: Integers,
    when: Mapping[int, Fields],
) -> dict[str, list[Fields]]:
    """Adds up what has the same item, time and order number. A return comes off the orders of its time."""
    numbers: Sequence[Any] = [""] * int(kept.sum())
    if history.order_numbers is not None:
        numbers = np.array([each[:200] for each in history.order_numbers.texts], dtype=object)[
            history.order_numbers.codes[kept]
        ].tolist()
    firm = [False] * len(numbers) if history.firm is None else history.firm[kept].tolist()
    numbers = list(zip(numbers, firm, strict=True))
    totals: dict[int, dict[int, dict[tuple[str, bool], float]]] = defaultdict(lambda: defaultdict(dict))
    columns = (history.item[kept].tolist(), times[kept].tolist(), numbers, history.quantity[kept].tolist())
    for item, time, key, quantity in zip(*columns, strict=True):
        orders = totals[item][time]
        orders[key] = orders.get(key, 0) + quantity
    demand: dict[str, list[Fields]] = {name: [] for name in matched}
    returned = {}
    for name, index in matched.items():
        for time, orders in sorted(totals[index].items()):
            returns = sum(min(quantity, 0) for quantity in orders.values())
            for (number, is_firm), quantity in orders.items():
                if quantity > 0:
                    left, returns = round(quantity + returns, 9), min(quantity + returns, 0)
                    if left > 0:
                        demand[name].append(
                            ({"id": number} if number else {})
                            | when[time]
                            | {"quantity": round_off(left)}
                            | ({"firm": True} if is_firm else {})
                        )
            if round(returns, 9):
                returned[name] = True
    if returned:
        draft.warnings.append(f"Returns above a period's orders were dropped for {listed(list(returned))}.")
    used = {name for item in draft.items.values() for name in item.get("components") or ()}
    if absent := [name for name in draft.items if name not in matched and name not in used]:
        draft.warnings.append(
            f"The demand file has nothing to plan for these, so they are without orders: {listed(absent)}."
        )
    return demand
