"""Cuts a history into days, weeks or months, and finds its first and last."""

from dataclasses import dataclass
from datetime import date

import numpy as np
from numpy.typing import NDArray

from lotmodels.core.errors import InvalidInputError

from ..cells.dates import Dates
from ..options import DemandOptions
from ..source import Source

Integers = NDArray[np.int64]

MAX_PERIODS = 20_000

_EPOCH = date(1970, 1, 1).toordinal()
_MONTHS_IN = {"month": 1, "quarter": 3}


@dataclass(frozen=True)
class Timeline:
    unit: str
    first: int
    """The `ParsedDate.index` of period 0."""
    periods: int
    dated: bool
    """False where the file only numbers its periods, or names months without a year."""
    week_start: int = 1
    """The remainder by 7 of the ordinal of a week's first day; 1 is Monday."""

    def first_days(self, periods: Integers) -> Integers:
        """The first day of each of `periods`, as a `date.toordinal()`."""
        index = self.first + periods
        if self.unit in _MONTHS_IN:
            months = (index * _MONTHS_IN[self.unit] - 1970 * 12).astype("datetime64[M]")
            return months.astype("datetime64[D]").astype(np.int64) + _EPOCH
        return index * 7 + self.week_start if self.unit == "week" else index

    @property
    def first_date(self) -> date | None:
        return self._day(0, 0)

    @property
    def last_date(self) -> date | None:
        return self._day(self.periods, -1)

    def name_of(self, period: int) -> str:
        """For a message."""
        return str(self._day(period, 0) or f"{self.unit} {self.first + period}")

    def _day(self, period: int, shift: int) -> date | None:
        if not self.dated:
            return None
        ordinal = int(self.first_days(np.array([period]))[0]) + shift
        return date.fromordinal(min(max(ordinal, 1), date.max.toordinal()))


def months_of(days: Integers) -> Integers:
    """From ordinals of days to 12 * year + month - 1."""
    return (days - _EPOCH).astype("datetime64[D]").astype("datetime64[M]").astype(np.int64) + 1970 * 12


def _index(days: Integers, unit: str, week_start: int) -> Integers:
    if unit in _MONTHS_IN:
        return months_of(days) // _MONTHS_IN[unit]
    return (days - week_start) // 7 if unit == "week" else days


def _spacing(days: Integers, is_series: bool, min_dates: int) -> str:
    """`day`, `week` or `month`: what each of the distinct, sorted `days` seems to stand for."""
    if len(days) < min_dates:
        return "day"
    months = months_of(days)
    day_in_month = days - Timeline("month", 0, 0, True).first_days(months)
    same_day = np.ptp(day_in_month) == 0 and (is_series or day_in_month[0] == 0)
    if (same_day or (months_of(days + 1) > months).all()) and np.median(np.diff(months)) <= 2:
        return "month"
    steps = np.diff(days)
    return "week" if is_series and not (steps % 7).any() and np.median(steps) == 7 else "day"


def build_timeline(
    source: Source, dates: Dates, options: DemandOptions, is_series: bool, is_wide: bool, are_due: bool
) -> tuple[Timeline, Integers]:
    """The timeline, and each date's period on it, which may lie outside.

    `is_series`: no item has two entries for one date. `is_wide`: the dates label a grid's rows or columns.
    `are_due`: they are due dates, which stand for single days however regular they are.
    """
    unit, index, week_start, is_finer = dates.unit, dates.index, 1, False
    if not dates.dated and (options.first_date or options.last_date):
        raise InvalidInputError("first_date", "the file has no dates; drop `first_date` and `last_date`")
    if dates.dated and unit == "day":
        days = np.unique(index)
        spacing = "day" if are_due else _spacing(days, is_series, 2 if is_wide else 3)
        unit = options.period or spacing
        is_finer = not are_due and unit != "day" and len(days) > 1 and _spacing(days, True, 2) != unit
        week_start = int(days[0] % 7)
        index = _index(index, unit, week_start)
        if spacing != "day" and not options.period:
            source.warnings.append(
                f"The dates are a {unit} apart, so each stands for a {unit} and demand is per {unit}. "
                "If they are single days, set `period` to day."
            )
        elif not (options.period or are_due) and len(days) > 3 and np.diff(days).min() >= 7:
            source.warnings.append(
                "The dates are at least a week apart, and the days between count as 0. "
                "If the quantities are weekly or monthly totals, set `period`."
            )
    elif options.period and unit == "period":
        unit = options.period
    elif options.period and options.period != unit:
        raise InvalidInputError("period", f"the file gives demand per {unit}; drop `period`")

    def bound(given: date | None, default: int) -> int:
        return default if given is None else int(_index(np.array([given.toordinal()]), unit, week_start)[0])

    first, last = bound(options.first_date, int(index.min())), bound(options.last_date, int(index.max()))
    if are_due and not dates.dated:
        first = min(first, 1)
    if is_finer:
        # Days are being added up. A part of a week or month at either end would look like low demand.
        start = options.first_date.toordinal() if options.first_date else dates.index.min()
        end = options.last_date.toordinal() if options.last_date else dates.index.max()
        before, after = _index(np.array([start - 1, end + 1]), unit, week_start).tolist()
        first, last = before + 1, after - 1
    timeline = Timeline(unit, first, last - first + 1, dates.dated, week_start)
    if not ((index >= first) & (index <= last)).any():
        raise source.refusal(f"no whole {unit} has data; correct `first_date`, `last_date` or `period`")
    if timeline.periods > MAX_PERIODS:
        raise InvalidInputError(
            "last_date",
            f"the dates run from {timeline.first_date} to {timeline.last_date}, which is over "
            f"{MAX_PERIODS:,} {unit}s; correct the stray ones, or set `first_date` and `last_date`",
        )
    return timeline, index - first
