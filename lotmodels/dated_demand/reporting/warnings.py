"""Warnings of a result that follows the model's rules, but that a planner could take for more than it is."""

import math
from collections.abc import Iterator

import numpy as np

from ..data.requirements import Requirements
from ..evaluation.checker import CheckedSchedule
from ..evaluation.late_orders import MAX_LISTED
from ..schema.calendar import DatedDemandCalendar
from ..schema.items import DatedDemandItem
from ..schema.lot_lengths import fitting_output
from ..schema.metrics import DatedDemandLateOrder
from ..schema.problem import DatedDemandProblem
from .grid import (
    OTHER_KIND,
    amount,
    dropped_time,
    lot_without_grid,
    periods_on_grid,
    time_lost_at_due_dates,
    why_rounded,
)

# Rounding is worth a warning from this share of an item's output, or of the plan's cost.
_NOTABLE = 0.1
_NOTABLE_MINUTES = 60
_NAMED = 3
_REMEDY = f"Use shorter periods, or {OTHER_KIND}."


def problem_warnings(problem: DatedDemandProblem) -> list[str]:
    """What the grid takes from the problem, whatever the plan."""
    warnings = list(_slowed_items(problem))
    if calendar := problem.calendar:
        warnings += [*_dropped_working_time(problem, calendar), *_earlier_due_dates(problem, calendar)]
    return warnings


def plan_warnings(
    problem: DatedDemandProblem,
    requirements: Requirements,
    plan: CheckedSchedule,
    late: list[DatedDemandLateOrder],
) -> list[str]:
    """Those of `problem_warnings`, and what this plan rounds up or leaves out. `late` is its late orders."""
    return [
        *_unmade_orders(problem, requirements, plan),
        *_overdue_orders(late),
        *_surplus(problem, requirements, plan),
        *_coarse_lots(problem, requirements, plan),
        *problem_warnings(problem),
        *_short_periods(problem, plan),
    ]


def _some(clauses: list[str], separator: str = "; ") -> str:
    more = [f"and {len(clauses) - _NAMED:,} more"] if len(clauses) > _NAMED else []
    return separator.join(clauses[:_NAMED] + more)


def _duration(minutes: float) -> str:
    return f"{minutes:.3g} minutes" if minutes < 120 else f"{amount(round(minutes / 60, 1))} hours"


def _slowed_items(problem: DatedDemandProblem) -> Iterator[str]:
    clauses = [
        f"{item.id!r} at {amount(item.output_per_period)} a period instead of {amount(item.units_per_period)}"
        for item in problem.items
        if item.output_per_period != item.units_per_period
    ]
    if clauses:
        yield (
            f"No batch of full periods meets the lot rules, so the plan runs {_some(clauses)}. "
            f"The rest of that machine time is lost. To use it, choose {OTHER_KIND}."
        )


def _dropped_working_time(problem: DatedDemandProblem, calendar: DatedDemandCalendar) -> Iterator[str]:
    dropped = dropped_time(problem)
    minutes = sum(share * calendar.minutes_in(period) for period, share in dropped.items())
    if minutes < 1:
        return
    share = minutes / (minutes + len(problem.timeline().working) * calendar.period_minutes)
    first = next(iter(dropped))
    remedy = "Let shifts and closures begin and end with periods"
    if any(shift.end == "23:59" for shift in calendar.shifts or ()):
        remedy = "Write the end of the day as 24:00, not 23:59"
    yield (
        f"{_duration(minutes)} of working time ({100 * share:.2g}%) are not planned: the machine works only "
        f"in periods that lie wholly within shifts and outside closures, and {len(dropped):,} lie partly so, "
        f"the first from {calendar.moment(first - 1):%Y-%m-%d %H:%M}. {remedy}, shorten `period_minutes`, "
        f"or use {OTHER_KIND}."
    )


def _earlier_due_dates(problem: DatedDemandProblem, calendar: DatedDemandCalendar) -> Iterator[str]:
    minutes = time_lost_at_due_dates(problem)[1] * calendar.period_minutes
    if count := np.count_nonzero(minutes.round(3) >= _NOTABLE_MINUTES):
        yield (
            f"{count:,} order(s) fall due inside a working period and count for the one before, which is up "
            f"to {_duration(minutes.max())} early. Shorten `period_minutes`, or use {OTHER_KIND}."
        )


def _short_periods(problem: DatedDemandProblem, plan: CheckedSchedule) -> Iterator[str]:
    calendar = problem.calendar
    if calendar is None or not calendar.follows_clock:
        return
    working = np.array(problem.timeline().working)
    busy = np.zeros(problem.periods + 1, dtype=bool)
    for batch in plan.batches:
        busy[max(batch.setup_start, 1) : batch.end + 1] = True
    clauses = [
        f"period {period}, from {calendar.moment(period - 1):%Y-%m-%d %H:%M}, by {_duration(lost)}"
        for period in working[busy[working]].tolist()
        if (lost := calendar.period_minutes - calendar.minutes_in(period)) > 0
    ]
    if clauses:
        yield (
            f"The change of the clocks shortens {_some(clauses)}. The plan counts on a full period's work "
            f"there. Allow for that, or use {OTHER_KIND}."
        )


def _unmade_orders(
    problem: DatedDemandProblem, requirements: Requirements, plan: CheckedSchedule
) -> Iterator[str]:
    clauses = []
    for index, (item, lateness) in enumerate(zip(problem.items, problem.lateness(), strict=True)):
        supply = plan.released[index, -1]
        if lateness < math.inf and round(supply / item.output_per_period) < requirements.periods[index, -1]:
            clauses.append(f"{amount(requirements.net[index, -1] - supply)} of {item.id!r}")
    if clauses:
        yield (
            f"Some of what is ordered is never made: {_some(clauses, ', ')}. Lateness is charged only up to "
            f"period {problem.periods:,}, so leaving an order open can cost less than making it. Raise "
            "`lateness_cost` or `periods`, or remove `lateness_cost` to make the dates firm. "
            "metrics.late_orders lists these orders without a `completed_period`."
        )


def _overdue_orders(late: list[DatedDemandLateOrder]) -> Iterator[str]:
    if overdue := [order for order in late if order.overdue and order.quantity_late]:
        named = _some([f"{amount(order.quantity_late)} of {order.item!r}" for order in overdue], ", ")
        yield (
            f"{'At least ' * (len(overdue) == MAX_LISTED)}{len(overdue):,} order(s) or backlog(s) are late "
            f"from the start: {named}. They are served first, and listed in metrics.late_orders. "
            "The cost counts their lateness only from the end of period 1."
        )


def _pack_remedy(item: DatedDemandItem) -> str:
    """A lower rate that would give the item much smaller lots, if there is one."""
    if item.batch_lengths().step == 1:
        return ""
    output = fitting_output(item.units_per_period, item.min_lot, item.max_lot, item.pack_multiple)
    if not 0 < output < item.output_per_period * (1 - 1e-9):
        return ""
    return f" (a `units_per_period` of {output:.12g} would allow smaller ones)"


def _overmade(
    item: DatedDemandItem, index: int, requirements: Requirements, plan: CheckedSchedule
) -> tuple[float, float] | None:
    """What is made and what would do, if whole periods make far more than orders and lot rules ask for."""
    forced = float(periods_on_grid(item, requirements.periods[index, -1])) * item.output_per_period
    enough, made = float(lot_without_grid(item, requirements.net[index, -1])), float(plan.made[index, -1])
    return (made, enough) if min(forced, made) > (1 + _NOTABLE) * enough > 0 else None


def _surplus(problem: DatedDemandProblem, requirements: Requirements, plan: CheckedSchedule) -> Iterator[str]:
    found = []
    for index, item in enumerate(problem.items):
        if overmade := _overmade(item, index, requirements, plan):
            made, enough = overmade
            clause = f"{amount(made)} of {item.id!r} where {amount(enough)} would do, as {why_rounded(item)}"
            found.append((made / enough, clause + _pack_remedy(item)))
    if found:
        clauses = [clause for _, clause in sorted(found, reverse=True)]
        yield f"Lots are rounded far up. The plan makes {_some(clauses)}. {_REMEDY}"


def _coarse_lots(
    problem: DatedDemandProblem, requirements: Requirements, plan: CheckedSchedule
) -> Iterator[str]:
    """Further items that are made in the shortest batch there is, and whose stock comes much of that."""
    smallest: dict[str, float] = {}
    for batch in plan.batches:
        if not batch.pinned:
            smallest[batch.item] = min(batch.quantity, smallest.get(batch.item, math.inf))
    found = []
    for index, item in enumerate(problem.items):
        least = item.batch_lengths().least * item.output_per_period
        own = max(item.min_lot or 0, item.pack_multiple or 0)
        if smallest.get(item.id, math.inf) > least or least <= (1 + _NOTABLE) * own:
            continue
        forced = periods_on_grid(item, requirements.periods[index]) * item.output_per_period
        extra = np.clip(forced - lot_without_grid(item, requirements.net[index]), 0, plan.stock[index])
        if (cost := item.holding_cost * float(extra.sum())) and not _overmade(
            item, index, requirements, plan
        ):
            found.append((cost, f"{item.id!r} in no lot below {amount(least)}, as {why_rounded(item)}"))
    if (cost := sum(cost for cost, _ in found)) > _NOTABLE * plan.cost:
        clauses = [clause for _, clause in sorted(found, reverse=True)]
        yield (
            f"Smaller lots may cost less: {amount(round(cost, 2) or cost)} of the cost "
            f"({cost / plan.cost:.0%}) is for stock that comes of rounding orders up to whole periods. "
            f"The plan can make {_some(clauses)}. {_REMEDY}"
        )
