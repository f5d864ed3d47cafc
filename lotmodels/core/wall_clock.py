"""Dates, shifts and closures by a plant's own clock."""

import contextlib
import functools
import re
from collections.abc import Iterable
from datetime import UTC, date, datetime, time, timedelta, timezone, tzinfo
from typing import Annotated, Literal
from zoneinfo import ZoneInfo

from pydantic import (
    AfterValidator,
    BeforeValidator,
    Field,
    PlainSerializer,
    PlainValidator,
    TypeAdapter,
    WithJsonSchema,
)

from .errors import InvalidInputError

Day = Literal["mon", "tue", "wed", "thu", "fri", "sat", "sun"]
TimeOfDay = Annotated[str, Field(pattern=r"^(([01][0-9]|2[0-3]):[0-5][0-9]|24:00)$")]
Span = tuple[float, float]
_EPOCH = datetime(1970, 1, 1)


def _written_out(value: object) -> object:
    if isinstance(value, int | float) or (isinstance(value, str) and "-" not in value[1:]):
        raise ValueError("write a date and time such as 2027-03-01T06:00")
    return value


def _in_range(moment: datetime) -> datetime:
    if not 1970 <= moment.year <= 2200:
        raise ValueError("the year must be from 1970 to 2200")
    return moment


# A plain string in the spec: the format `date-time` would demand an offset, which plants rarely write.
Moment = Annotated[
    datetime,
    BeforeValidator(_written_out),
    AfterValidator(_in_range),
    WithJsonSchema({"type": "string", "examples": ["2027-03-01T06:00"]}),
]
_MOMENT: TypeAdapter[datetime] = TypeAdapter(Moment)


def _read_day_or_moment(value: object) -> date:
    try:
        moment = _MOMENT.validate_python(value)
    except ValueError:
        raise ValueError("write a date from 1970 to 2200, such as 2027-03-01 or 2027-03-01T14:00") from None
    is_day = type(value) is date or (isinstance(value, str) and re.fullmatch(r"\d+-\d+-\d+", value))
    return moment.date() if is_day else moment


_USUAL_MOMENT = re.compile(
    r"20\d\d-\d\d-\d\d[T ]([01]\d|2[0-3]):\d\d(:\d\d)?(Z|[+-][01]\d:[0-5]\d)?", re.ASCII
)


# An order book names few dates, each many times, or else stamps each order in the one usual form.
@functools.lru_cache(maxsize=4096)
def _read_short_text(text: str) -> date:
    if _USUAL_MOMENT.fullmatch(text):
        with contextlib.suppress(ValueError):
            return datetime.fromisoformat(text)
    return _read_day_or_moment(text)


def _day_or_moment(value: object) -> date:
    is_short_text = isinstance(value, str) and len(value) < 40
    return _read_short_text(value) if is_short_text else _read_day_or_moment(value)


DayOrMoment = Annotated[
    date,
    PlainValidator(_day_or_moment),
    PlainSerializer(lambda value: value.isoformat(), when_used="json"),
    WithJsonSchema({"type": "string", "examples": ["2027-03-01", "2027-03-01T14:00"]}),
]
"""A `date` where no time of day was written, else a `datetime`."""


def zone_of(start: datetime, time_zone: str | None) -> tzinfo | None:
    """A calendar's zone: the one it names, else the offset of its start, else none."""
    if time_zone is None:
        return None if (offset := start.utcoffset()) is None else timezone(offset)
    try:
        return ZoneInfo(time_zone)
    except (KeyError, ValueError, OSError):
        raise InvalidInputError(
            "problem.calendar.time_zone",
            f"{time_zone!r} is no known time zone; give an IANA name such as 'Europe/Berlin'",
        ) from None


def joined(spans: Iterable[Span]) -> list[Span]:
    """The same times in order, with spans that touch or overlap made one and empty ones dropped."""
    merged: list[Span] = []
    for start, end in sorted(spans):
        if merged and start <= merged[-1][1]:
            merged[-1] = (merged[-1][0], max(merged[-1][1], end))
        elif start < end:
            merged.append((start, end))
    return merged


# Clocks change at a quarter of an hour. Python compares two times of one zone by their wall clocks, and those
# of fixed offsets rightly.
@functools.lru_cache(maxsize=2**16)
def _fixed_offset(zone: tzinfo, quarter: int) -> timezone:
    return timezone(datetime.fromtimestamp(900 * quarter, zone).utcoffset() or timedelta())


class WallClock:
    """Converts between local times and the hours that have really passed since a start.

    When the clocks go back, a local time that comes twice means the first. One that the clocks skip is read
    by the offset before the change, so 02:30 is the same moment as 03:30.
    """

    def __init__(self, start: datetime, time_zone: str | None) -> None:
        self.zone = zone_of(start, time_zone)
        self._origin = self._seconds(start)

    def _seconds(self, moment: datetime) -> float:
        return (moment if moment.tzinfo else moment.replace(tzinfo=self.zone or UTC)).timestamp()

    def hours(self, when: date, field: str = "problem.calendar", *, day_ends: bool = False) -> float:
        """Hours since the start. A date alone is that day's beginning, or its end with `day_ends`."""
        if not isinstance(when, datetime):
            when = datetime.combine(when + timedelta(days=day_ends), time())
        if when.tzinfo and self.zone is None:
            raise InvalidInputError(
                field, f"{when.isoformat()} has an offset but the calendar has none; give it a `time_zone`"
            )
        return round(self._seconds(when) - self._origin, 3) / 3600

    def moment(self, hours: float) -> datetime:
        """The local time, to the second."""
        seconds = round(self._origin + 3600 * hours)
        if self.zone is None:
            return _EPOCH + timedelta(0, seconds)
        return datetime.fromtimestamp(seconds, _fixed_offset(self.zone, seconds // 900))
