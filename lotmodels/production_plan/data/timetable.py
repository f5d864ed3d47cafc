"""A problem's periods, days and working time as moments: hours by the clock since the plan's start.

Without a calendar, a period is one day of 24 such hours.
"""

import math
from bisect import bisect_left, bisect_right
from calendar import monthrange
from collections.abc import Iterator, Sequence
from datetime import date, datetime, timedelta
from itertools import pairwise

from ...core.shifts import closed_spans, without, working_spans
from ...core.wall_clock import Span, joined
from ..schema.items import ProductionPlanItem, ProductionPlanOrder
from ..schema.machines import ProductionPlanMachine, by_period
from ..schema.problem import ProductionPlanProblem
from .axis import Axis, Segment

DAY = 24.0
SECOND = 1 / 3600
_DAYS_IN = {"day": 1.0, "week": 7.0, "month": 365.25 / 12}
# A plan that overruns its horizon by centuries still needs dates to be shown.
_LAST_MOMENT = 1e7


class Timetable:
    def __init__(self, problem: ProductionPlanProblem) -> None:
        self._problem, calendar, periods = problem, problem.calendar, range(1, problem.periods + 1)
        self.clock = clock = calendar.clock() if calendar else None
        self.ends = [0.0, *(DAY * period for period in periods)]
        """The moment at which each period ends, with a 0 for the start."""
        self.midnights, self.day_shares = self.ends[1:], [1.0] * problem.periods
        """By day, its end, and its share of a period's costs."""
        self.period_length = DAY * _DAYS_IN[calendar.period if calendar else "day"]
        if calendar and clock:
            self.ends[1:] = [clock.hours(calendar.day_after(period)) for period in periods]
            first = clock.moment(0).date()
            days = [first + timedelta(day) for day in range((calendar.day_after(periods[-1]) - first).days)]
            self.midnights = [clock.hours(day, day_ends=True) for day in days]
            self.day_shares = [
                1
                / (
                    monthrange(day.year, day.month)[1]
                    if calendar.period == "month"
                    else _DAYS_IN[calendar.period]
                )
                for day in days
            ]
        self._times: dict[int, datetime] = {}
        self._dues: dict[date, float] = {}
        alike: dict[str, Axis] = {}
        self.axes = []
        """By machine. Those with the same times share one."""
        for index, machine in enumerate(problem.machines):
            own = machine.hours, machine.shifts, machine.closures, machine.overtime_shifts
            if (key := repr((own, clock is None and machine.overtime_hours))) not in alike:
                alike[key] = Axis(self._segments(index, machine), self.ends)
            self.axes.append(alike[key])

    def _segments(self, index: int, machine: ProductionPlanMachine) -> Iterator[Segment]:
        calendar, clock, periods = self._problem.calendar, self.clock, self._problem.periods
        if not (calendar and clock):
            hours = (by_period(each or 0.0, periods) for each in (machine.hours, machine.overtime_hours))
            for start, regular, overtime in zip(self.ends, *hours, strict=False):
                turn = start + DAY * regular / (regular + overtime or 1)
                yield Segment(start, turn, regular, False)
                yield Segment(turn, start + DAY, overtime, True)
            return
        closed_spans(clock, machine.closures, f"problem.machines.{index}.closures")
        closures, end = [*calendar.closures, *machine.closures], self.ends[-1]
        shifts = working_spans(clock, machine.shifts or calendar.shifts, closures, end)
        left = [math.inf, *by_period(math.inf if machine.hours is None else machine.hours, periods)]
        for start, stop in self._by_day(shifts):
            period = bisect_right(self.ends, start)
            hours_kept = min(stop - start, left[period])
            left[period] -= hours_kept
            yield Segment(start, start + hours_kept, hours_kept, False)
        if machine.overtime_shifts:
            extra = without(working_spans(clock, machine.overtime_shifts, closures, end), shifts)
            yield from (Segment(start, stop, stop - start, True) for start, stop in self._by_day(extra))

    def _by_day(self, spans: Sequence[Span]) -> Iterator[Span]:
        for start, end in spans:
            inside = self.midnights[bisect_right(self.midnights, start) : bisect_left(self.midnights, end)]
            yield from pairwise([start, *inside, end])

    def time_of(self, moment: float) -> datetime | None:
        """The local time to the second, if there is a calendar."""
        if self.clock is None or not math.isfinite(moment):
            return None
        if (second := round(3600 * min(moment, _LAST_MOMENT))) not in self._times:
            self._times[second] = self.clock.moment(second / 3600)
        return self._times[second]

    def second_of(self, moment: float) -> datetime | None:
        """As `time_of`, but rounded down. A run that starts then makes no order late for the rounding."""
        return self.time_of(math.floor(3600 * moment + 1e-4) / 3600)

    def period_of(self, moment: float) -> int:
        """0 for the start. A period's end belongs to it."""
        return bisect_left(self.ends, moment)

    def due(self, order: ProductionPlanOrder) -> float:
        """Of an order or a receipt. Infinite for a period past the horizon, and at most 0 if overdue."""
        if order.due is None or self.clock is None:
            assert order.period
            return self.ends[order.period] if order.period < len(self.ends) else math.inf
        if (moment := self._dues.get(order.due)) is None:
            moment = self._dues[order.due] = self.clock.hours(order.due, day_ends=True)
        return moment

    def expiry(self, when: date) -> float:
        """The last moment of use. That of a date lies just before its end, which is the next day's start."""
        assert self.clock
        return self.clock.hours(when, day_ends=True) - SECOND * (not isinstance(when, datetime))

    def earliest_start(self, item: ProductionPlanItem) -> float:
        by_date = self.clock.hours(item.earliest_start) if item.earliest_start and self.clock else 0.0
        return max(by_date, self.ends[min((item.earliest_period or 1), len(self.ends)) - 1])

    def wait(self, item: ProductionPlanItem) -> float:
        return item.wait_periods * self.period_length + item.wait_hours

    def crews(self) -> int | None:
        """The most changeovers under way at one moment, if there is a limit."""
        problem, hours = self._problem, self._problem.changeover_crew_hours
        if problem.changeover_crews or hours is None:
            return problem.changeover_crews
        if self.clock:
            regular = (each[:2] for axis in set(self.axes) for each in axis.segments[:-1] if not each[3])
            any_work = (Segment(start, end, end - start, False) for start, end in joined(regular))
            longest = max(Axis(any_work, self.ends).regular_hours())
        else:
            longest = max(max(axis.regular_hours()) for axis in set(self.axes))
        return max(1, math.ceil(max(by_period(hours, 1)) / max(longest, SECOND) - 1e-9))
