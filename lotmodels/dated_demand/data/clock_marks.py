"""The few periods from which a reader can work out the local time of every other."""

from bisect import bisect_left
from collections.abc import Iterator
from datetime import timedelta
from itertools import pairwise

from ..schema.calendar import MINUTES_IN_A_DAY, DatedDemandCalendar
from ..schema.metrics import DatedDemandClockMark

# No zone changes its clocks and changes them back within so many days.
_STEADY_DAYS = 14


def _clock_changes(calendar: DatedDemandCalendar, periods: int) -> Iterator[int]:
    """For each change, the first number of periods after which the new offset holds."""

    def offset(passed: int) -> timedelta | None:
        return calendar.moment(passed).utcoffset()

    stride = _STEADY_DAYS * MINUTES_IN_A_DAY // calendar.period_minutes
    samples = [*range(0, periods, stride), periods] if calendar.time_zone else []
    for (low, before), (high, after) in pairwise((passed, offset(passed)) for passed in samples):
        if before != after:
            yield bisect_left(range(high), True, low, key=lambda passed: offset(passed) == after)


def clock_marks(calendar: DatedDemandCalendar, periods: int) -> list[DatedDemandClockMark]:
    def is_out_of_step(passed: int) -> bool:
        before, after = (calendar.moment(each).replace(tzinfo=None) for each in (passed - 1, passed))
        return after - before != timedelta(minutes=calendar.period_minutes)

    # A period that would begin in the skipped hour begins late, and the next is back on time.
    suspects = (passed for change in _clock_changes(calendar, periods) for passed in (change, change + 1))
    return [
        DatedDemandClockMark(period=passed + 1, start_time=calendar.moment(passed).isoformat())
        for passed in (0, *(each for each in suspects if each <= periods and is_out_of_step(each)))
    ]
