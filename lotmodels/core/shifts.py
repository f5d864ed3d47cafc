"""Calendars with shifts and closures, and the working time that they leave."""

from bisect import bisect_right
from collections.abc import Iterable, Sequence
from datetime import date, datetime, time, timedelta
from typing import Annotated, Self, get_args

from pydantic import AfterValidator, Field, model_validator

from .errors import InvalidInputError
from .schema import Schema, Text
from .wall_clock import Day, DayOrMoment, Moment, Span, TimeOfDay, WallClock, joined

MAX_SHIFTS = 200
MAX_SHIFT_DATES = 400
MAX_CLOSURES = 2000

_WEEK = get_args(Day)


def _without_time(day: date) -> date:
    if isinstance(day, datetime):
        raise ValueError("write a date alone, such as 2027-03-06; the times go in `start` and `end`")
    return day


class Shift(Schema):
    """Working hours, on some days of each week or on some dates."""

    days: list[Day] = Field(default_factory=list, max_length=7)
    """The days of each week on which the shift begins."""
    dates: list[Annotated[DayOrMoment, AfterValidator(_without_time)]] = Field(
        default_factory=list, max_length=MAX_SHIFT_DATES
    )
    """Single dates on which it begins, such as one extra Saturday."""
    start: TimeOfDay
    """Local time, as HH:MM."""
    end: TimeOfDay
    """If not after `start`, the shift ends on the next day."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        if not (self.days or self.dates):
            raise ValueError("give the shift `days` of the week, or `dates`")
        return self


class Closure(Schema):
    """A holiday or planned maintenance. Dates alone also cancel the shifts that begin on those days."""

    start: DayOrMoment
    """When work stops. A date alone is that day's beginning."""
    end: DayOrMoment
    """When work can go on. A date alone is that day's end, so one holiday has its date in both fields."""


class Calendar(Schema):
    """What every kind's calendar has. Each adds its periods, its `shifts` and its `closures`."""

    start: Moment
    """When period 1 begins."""
    time_zone: Text | None = None
    """An IANA name, for local times that follow summer time. Default: the offset of `start`, if any."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        closed_spans(self.clock(), vars(self)["closures"], "problem.calendar.closures")
        return self

    def clock(self) -> WallClock:
        return WallClock(self.start, self.time_zone)


def closed_spans(
    clock: WallClock, closures: Iterable[Closure], field: str = "problem.calendar"
) -> list[Span]:
    """Each closure in hours since the start. One that is amiss is refused as an entry of `field`."""
    spans = []
    for index, closure in enumerate(closures):
        place = f"{field}.{index}"
        spans.append((clock.hours(closure.start, place), clock.hours(closure.end, place, day_ends=True)))
        if spans[-1][1] <= spans[-1][0]:
            raise InvalidInputError(place, "the closure does not end after it starts; correct `end`")
    return spans


def without(spans: Iterable[Span], gaps: Iterable[Span]) -> list[Span]:
    """The parts of the spans, which must be in order, that lie in no gap."""
    gaps, left = joined(gaps), []
    gap_ends = [end for _, end in gaps]
    for start, end in spans:
        gap = bisect_right(gap_ends, start)
        while gap < len(gaps) and gaps[gap][0] < end:
            left.append((start, gaps[gap][0]))
            start, gap = gaps[gap][1], gap + 1
        left.append((start, end))
    return [(start, end) for start, end in left if start < end]


def _open_days(clock: WallClock, closures: Iterable[Closure], until: float) -> set[date]:
    """The days on which a shift may begin and reach into the hours from 0 to `until`."""
    first, last = clock.moment(0).toordinal() - 1, clock.moment(until).toordinal()
    days = set(range(first, last + 1))
    for closure in closures:
        if not (isinstance(closure.start, datetime) or isinstance(closure.end, datetime)):
            closed = range(max(first, closure.start.toordinal()), min(last, closure.end.toordinal()) + 1)
            days.difference_update(closed)
    return set(map(date.fromordinal, days))


def working_spans(
    clock: WallClock, shifts: Sequence[Shift] | None, closures: Sequence[Closure], until: float
) -> list[Span]:
    """The stretches of unbroken work between the hours 0 and `until`. No shifts means around the clock."""
    spans, days = [] if shifts else [(0.0, until)], _open_days(clock, closures, until)
    for shift in shifts or ():
        start, end = (timedelta(hours=int(at[:2]), minutes=int(at[3:])) for at in (shift.start, shift.end))
        end += timedelta(days=end <= start)
        weekly = (day for day in days if _WEEK[day.weekday()] in shift.days) if shift.days else ()
        midnights = (datetime.combine(day, time()) for day in days.intersection(shift.dates).union(weekly))
        spans += [(clock.hours(midnight + start), clock.hours(midnight + end)) for midnight in midnights]
    outside = [(-float("inf"), 0.0), (until, float("inf"))]
    return without(joined(spans), [*outside, *closed_spans(clock, closures)])
