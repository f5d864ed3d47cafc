"""Gives a production plan its demand history, and the items that are sold from stock their fill rates."""

import math
from collections.abc import Collection
from datetime import date, timedelta

import numpy as np

from lotmodels.core.errors import InvalidInputError
from lotmodels.production_plan.schema.limits import MAX_PAST_ORDERS

from ..kinds.importer import Fields, OrderImporter, Orders, ProblemDraft
from .building.item_demand import match_ids
from .cells.numerals import round_off
from .demand.fitting import Fit
from .reading import Reading

USUAL_HORIZON = {"day": 56, "week": 8, "month": 6}
"""In periods, of a plan that has a forecast to follow."""


def _totals(by_period: dict[int, float], periods: int) -> list[float]:
    """Returns come off the item's next demand."""
    running = np.cumsum(np.bincount(list(by_period), list(by_period.values()), periods))
    units = np.diff(np.maximum.accumulate(np.maximum(running, 0)), prepend=0).round(9)
    return [round_off(each) if each % 1 else int(each) for each in units.tolist()]


def _history_field(draft: ProblemDraft, fit: Fit, period: str, has_calendar: bool) -> Fields:
    """The problem's `demand_history`, for a plan in such periods."""
    timeline = fit.history.timeline
    is_dated = timeline.dated and has_calendar
    if timeline.unit not in ((*USUAL_HORIZON,) if is_dated else (period, "period")):
        remedy = "by day, week or month" if is_dated else f"by {period}, or give it and the orders dates"
        raise InvalidInputError("history", f"the history goes by {timeline.unit}; export it {remedy}")
    matched = match_ids(draft, fit.history, "history")
    first = max(0, timeline.periods - MAX_PAST_ORDERS // max(len(matched), 1))
    if first:
        draft.warnings.append(
            f"A problem holds {MAX_PAST_ORDERS:,} totals, so only the last {timeline.periods - first:,} "
            f"{timeline.unit}s of the history are in it."
        )
    totals = {name: _totals(fit.totals_of(at), timeline.periods)[first:] for name, at in matched.items()}
    dates = {"first_date": timeline.name_of(first), "totals_by": timeline.unit} if is_dated else {}
    return {**dates, "totals": totals}


def _set_fill_rates(draft: ProblemDraft, sold: Collection[str], may_ask: bool) -> None:
    """`sold` are the items with a history. Where some have a fill rate already, the others need none."""
    target = draft.options.get("fill_rate")
    if sold and may_ask and target is None and not any("min_fill_rate" in x for x in draft.items.values()):
        cause = "there is a history, but the item table has no column min_fill_rate"
        choices = {each: f"Serve {each:g}% of demand from stock" for each in (98, 95, 99, 99.5)}
        target = draft.ask("fill_rate", cause, choices)
    for name, item in draft.items.items():
        if target and (name in sold or item.get("forecast") is not None):
            item.setdefault("min_fill_rate", target)
        # No fill rate is above 1, so 98 can only mean 98%.
        if 1 < (item.get("min_fill_rate") or 0) < 100:
            item["min_fill_rate"] = round(item["min_fill_rate"] / 100, 12)


def start_after_past(read: Reading, draft: ProblemDraft) -> date | None:
    start = read.options.first_date or draft.stated_start
    if start is None and read.past and (last := read.past.timeline.last_date):
        start = last + timedelta(1)
        draft.warnings.append(
            f"The plan starts on {start}, the day after the history ends. Set `first_date` to the day on "
            "which production can start."
        )
    return start


def add_past(read: Reading, draft: ProblemDraft) -> None:
    importer, options = read.importer, read.options
    if "review_periods" not in importer.options or read.stated_orders is not None:
        return
    stated = read.plant.problem if read.plant else read.settings.problem
    if read.past and not (read.history or draft.is_partial):
        assert isinstance(importer, OrderImporter)
        usual = stated.get("periods") or USUAL_HORIZON.get(read.period, 8)
        periods = math.ceil(options.horizon) if options.horizon else usual
        importer.set_orders(draft, Orders(periods, {}, start_after_past(read, draft), None))
    if read.past:
        has_calendar = read.plant.has_calendar if read.plant else "calendar" in draft.fields
        fit = Fit(read.past, options)
        draft.fields["demand_history"] = _history_field(draft, fit, read.period, has_calendar)
    histories = [each.get("demand_history") or {} for each in (stated, draft.fields)]
    sold = {name for each in histories for name in each.get("totals", ())}
    sold |= {order.get("item") for order in histories[0].get("orders", ())}
    _set_fill_rates(draft, sold, may_ask=read.past is not None)
    draft.fields |= {"review_periods": options.review_periods} if options.review_periods else {}
