"""The calendar that ties periods to dates and times."""

import math
from datetime import date, datetime, timedelta
from typing import Annotated

import numpy as np
from pydantic import ConfigDict, Field

from ...core.schema import WHOLE
from ...core.shifts import MAX_CLOSURES, MAX_SHIFTS, Calendar, Closure, Shift, working_spans
from ...core.types import Bools
from ...core.wall_clock import Span, WallClock

MAX_DAYS = 1100
MINUTES_IN_A_DAY = 1440


class DatedDemandShift(Shift):
    """Working hours, on some days of each week or on some dates."""


class DatedDemandClosure(Closure):
    """A holiday or planned maintenance. Dates alone also cancel the shifts that begin on those days."""


class DatedDemandCalendar(Calendar):
    """Periods follow each other without gaps from `start`. The machine works in those that lie wholly
    within shifts and touch no closure."""

    model_config = ConfigDict(
        json_schema_extra={
            "examples": [
                {
                    "start": "2027-03-01T06:00",
                    "period_minutes": 60,
                    "time_zone": "Europe/Berlin",
                    "shifts": [
                        {"days": ["mon", "tue", "wed", "thu", "fri"], "start": "06:00", "end": "22:00"}
                    ],
                }
            ]
        }
    )

    period_minutes: Annotated[int, Field(ge=1, le=10_080), WHOLE]
    """Length of a period. With a `time_zone`, whole days, and equal parts of a day that are longer than an
    hour, follow the local clock when it changes."""
    shifts: list[DatedDemandShift] | None = Field(default=None, min_length=1, max_length=MAX_SHIFTS)
    """Default: around the clock."""
    closures: list[DatedDemandClosure] = Field(default_factory=list, max_length=MAX_CLOSURES)
    """Times at which the machine stands still although there is a shift."""

    @property
    def follows_clock(self) -> bool:
        """Whether periods begin at the same local times every day, and so stretch when the clocks change.

        Periods of up to an hour keep their length: the hour that is skipped would leave some with none.
        """
        minutes = self.period_minutes
        fits_days = MINUTES_IN_A_DAY % minutes == 0 or minutes % MINUTES_IN_A_DAY == 0
        return self.time_zone is not None and minutes > 60 and fits_days

    def _boundary(self, clock: WallClock, periods: int) -> float:
        """Seconds from `start` until so many periods have passed."""
        if periods == 0 or not self.follows_clock:
            return 60 * periods * self.period_minutes
        local = self.start.astimezone(clock.zone) if self.start.tzinfo else self.start
        return _seconds(clock.hours(local + timedelta(minutes=periods * self.period_minutes)))

    def _periods(self, clock: WallClock, hours: float) -> float:
        """Periods from `start` until so many hours have passed."""
        seconds = _seconds(hours)
        evenly = seconds / (60 * self.period_minutes)
        if not self.follows_clock:
            return evenly
        whole = math.floor(evenly)
        while (start := self._boundary(clock, whole)) > seconds:
            whole -= 1
        while (end := self._boundary(clock, whole + 1)) <= seconds:
            whole, start = whole + 1, end
        return whole + (seconds - start) / (end - start)

    def elapsed_evenly(self, moment: date) -> float:
        """Periods from `start` to the moment, or to a day's beginning, if none of them stretched."""
        return _seconds(self.clock().hours(moment)) / (60 * self.period_minutes)

    def elapsed(self, moment: date, field: str = "problem.calendar") -> float:
        """Periods from `start` to the moment. A date alone is the end of that day."""
        clock = self.clock()
        return self._periods(clock, clock.hours(moment, field, day_ends=True))

    def moment(self, periods: int) -> datetime:
        """The local time at which so many periods have passed."""
        clock = self.clock()
        return clock.moment(self._boundary(clock, periods) / 3600)

    def minutes_in(self, period: int) -> float:
        """The real length of a period, which counts from 1."""
        clock = self.clock()
        return round(self._boundary(clock, period) - self._boundary(clock, period - 1)) / 60

    def working_spans(self, periods: int) -> list[Span]:
        """The stretches of the horizon within shifts and outside closures, in periods from `start`."""
        clock = self.clock()
        spans = working_spans(clock, self.shifts, self.closures, self._boundary(clock, periods) / 3600)
        return [(self._periods(clock, start), self._periods(clock, end)) for start, end in spans]

    def open_periods(self, periods: int) -> Bools:
        """For each period, whether the machine works."""
        is_open = np.zeros(periods, dtype=bool)
        for start, end in self.working_spans(periods):
            is_open[math.ceil(start) : math.floor(end)] = True
        return is_open


def _seconds(hours: float) -> float:
    """Rounded, so that a time on a period's boundary gives a whole number of periods."""
    return round(3600 * hours, 3)
