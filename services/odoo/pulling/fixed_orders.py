"""The manufacturing orders that Lotwise may not change, laid out on their work centres."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass

from lotmodels.core.shifts import without
from lotmodels.core.wall_clock import Span, WallClock

from ..reading.orders import CLOSED, Production, WorkOrder


@dataclass(frozen=True)
class Layout:
    """In hours from the plan's start."""

    spans: dict[int, Span]
    """By order."""
    bookings: dict[int, list[Span]]
    """By work centre."""


def _hours_left(order: Production, work: WorkOrder) -> float:
    by_units = work.minutes * (1 - work.made / order.quantity) if order.quantity else 0
    return max(min(by_units, work.minutes - work.minutes_worked), 0) / 60


def _first_slot(free: list[Span], earliest: float, hours: float) -> Span:
    """It pauses where the free time does."""
    begin, end = None, earliest
    for start, stop in free:
        if stop > earliest and hours > 1e-9:
            start = max(start, earliest)
            begin, end = start if begin is None else begin, min(stop, start + hours)
            hours -= end - start
    return earliest if begin is None else begin, end


def laid_out(orders: Iterable[Production], clock: WallClock, free: dict[int, list[Span]]) -> Layout:
    """What is left of each goes where Odoo has it, or into the first free hours after that.

    `free` is each work centre's working time.
    """
    free, spans, bookings = dict(free), {}, defaultdict(list)

    def turn(order: Production) -> tuple[bool, bool, float]:
        return (
            not order.is_started,
            not any(each.start for each in order.work_orders),
            order.start.timestamp(),
        )

    for order in sorted(orders, key=turn):
        begin = 0 if order.is_started else max(clock.hours(order.start), 0)
        ready, delay, slots = begin, 0.0, []
        for work in (each for each in order.work_orders if each.state not in CLOSED):
            # Planned steps may overlap, so one keeps its distance to the one before.
            earliest = max(clock.hours(work.start) + delay, 0) if work.start else ready
            hours = _hours_left(order, work)
            slot = _first_slot(free[work.work_centre], 0 if work.state == "progress" else earliest, hours)
            free[work.work_centre] = without(free[work.work_centre], [slot])
            bookings[work.work_centre].append(slot)
            ready, delay = max(ready, slot[1]), max(slot[1] - clock.hours(work.end), 0) if work.end else 0
            slots.append(slot)
        if not order.work_orders:
            late = 0 if order.is_started else begin - clock.hours(order.start)
            ready = max(clock.hours(order.end) + late, begin)
        spans[order.id] = min((start for start, _ in slots), default=begin), ready
    return Layout(spans, dict(bookings))
