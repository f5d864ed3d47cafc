"""A problem's periods, working time and due dates on one axis.

A *moment* is hours since the calendar's start. Without a calendar, period p ends at the moment p. Lists by
period have an unused entry 0, so that a period is its own index.
"""

import math
from bisect import bisect_left
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from itertools import pairwise
from typing import NamedTuple

from ...core.shifts import closed_spans
from ...core.wall_clock import Span
from ..schema.calendar import ProductionPlanShift
from ..schema.items import ProductionPlanItem, ProductionPlanOrder
from ..schema.machines import ProductionPlanMachine, by_period
from ..schema.problem import ProductionPlanProblem
from .working_time import WorkingTime, without


class Due(NamedTuple):
    """An order or a receipt."""

    moment: float
    period: int
    """0 if it was due by the start; may lie past the horizon."""
    quantity: float
    id: str | None
    inside: bool = False
    """Whether units can still come between `moment` and the period's end, too late for it."""


@dataclass(frozen=True)
class MachineTime:
    regular: list[float]
    """Hours by period, as is `overtime`."""
    overtime: list[float]
    shifts: WorkingTime | None = None
    """With a calendar, when those hours lie, as is `overtime_shifts`."""
    overtime_shifts: WorkingTime | None = None


class Timetable:
    def __init__(self, problem: ProductionPlanProblem) -> None:
        self._problem, calendar, periods = problem, problem.calendar, range(1, problem.periods + 1)
        self.clock = clock = calendar.clock() if calendar else None
        self.ends = [0.0, *map(float, periods)]
        """The moment at which each period ends."""
        if calendar and clock:
            self.ends[1:] = [clock.hours(calendar.day_after(period)) for period in periods]
        self._spans: dict[str, list[Span]] = {}
        self.machines = [self._machine_time(*each) for each in enumerate(problem.machines)]
        times = (time for machine in self.machines for time in (machine.shifts, machine.overtime_shifts))
        self._any_work = WorkingTime(span for time in times if time for span in time.spans)

    def _shift_spans(self, shifts: Sequence[ProductionPlanShift] | None) -> list[Span]:
        assert self.clock
        if (key := repr(shifts)) not in self._spans:
            self._spans[key] = (
                self.clock.shift_spans(shifts, self.ends[-1]) if shifts else [(0, self.ends[-1])]
            )
        return self._spans[key]

    def _capped(self, spans: list[Span], cap: float | list[float] | None) -> tuple[list[float], WorkingTime]:
        time = WorkingTime(spans)
        if cap is not None:
            time = time.first_hours(self.ends, [0.0, *by_period(cap, self._problem.periods)])
        return [0.0, *(time.between(*period) for period in pairwise(self.ends))], time

    def _machine_time(self, index: int, machine: ProductionPlanMachine) -> MachineTime:
        calendar, periods = self._problem.calendar, self._problem.periods
        if not (calendar and self.clock):
            regular, overtime = (
                by_period(hours or 0.0, periods) for hours in (machine.hours, machine.overtime_hours)
            )
            return MachineTime([0.0, *regular], [0.0, *overtime])
        closed = [(-math.inf, 0.0), (self.ends[-1], math.inf)]
        closed += closed_spans(self.clock, calendar.closures, "problem.calendar.closures")
        closed += closed_spans(self.clock, machine.closures, f"problem.machines.{index}.closures")
        regular, shifts = self._capped(
            without(self._shift_spans(machine.shifts or calendar.shifts), closed), machine.hours
        )
        if not machine.overtime_shifts:
            return MachineTime(regular, [0.0] * len(regular), shifts)
        spans = without(self._shift_spans(machine.overtime_shifts), closed + shifts.spans)
        overtime, overtime_shifts = self._capped(spans, machine.overtime_hours)
        return MachineTime(regular, overtime, shifts, overtime_shifts)

    def time_of(self, moment: float) -> datetime | None:
        """The local time, if there is a calendar."""
        return self.clock.moment(moment) if self.clock and math.isfinite(moment) else None

    def _place(self, order: ProductionPlanOrder, gets_units_in_breaks: bool) -> Due:
        if order.period is not None:
            moment = self.ends[order.period] if order.period < len(self.ends) else math.inf
            return Due(moment, order.period, order.quantity, order.id)
        assert self.clock
        assert order.due
        moment = self.clock.hours(order.due, day_ends=True)
        period = bisect_left(self.ends, moment)
        inside = 0 < period < len(self.ends) and moment < self.ends[period]
        inside = inside and (gets_units_in_breaks or self._any_work.between(moment, self.ends[period]) > 0)
        return Due(moment, period, order.quantity, order.id, inside)

    def _in_order(self, item: ProductionPlanItem, orders: Sequence[ProductionPlanOrder]) -> list[Due]:
        in_breaks = bool(item.receipts or item.wait_periods)
        return sorted(
            (self._place(order, in_breaks) for order in orders if order.quantity), key=lambda due: due.moment
        )

    def orders(self, item: ProductionPlanItem) -> list[Due]:
        """In the order in which they are served, an opening backlog first."""
        backlog = [Due(-math.inf, 0, -item.initial_inventory, None)] if item.initial_inventory < 0 else []
        return backlog + self._in_order(item, item.demand)

    def receipts(self, item: ProductionPlanItem) -> list[Due]:
        """Those within the horizon, in order. One that is overdue counts from the start."""
        return [due for due in self._in_order(item, item.receipts) if due.period <= self._problem.periods]

    def first_period(self, item: ProductionPlanItem, machine: int) -> int:
        """The first in which the machine may make the item."""
        period, time = 1, self.machines[machine]
        if item.earliest_start and self.clock:
            moment = self.clock.hours(item.earliest_start)
            period = max(1, bisect_left(self.ends, moment))
            if period < len(self.ends):
                times = (time.shifts, time.overtime_shifts)
                period += any(each.between(self.ends[period - 1], moment) > 0 for each in times if each)
        return max(period, item.earliest_period or 1)
