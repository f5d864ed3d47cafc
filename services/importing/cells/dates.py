"""Reads a file's dates together, since one date alone seldom shows whether the day comes first."""

import contextlib
import re
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from datetime import UTC, date, datetime, timedelta
from itertools import count
from operator import itemgetter
from typing import cast, get_args
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

import numpy as np
from numpy.typing import NDArray

from lotmodels.core.errors import InvalidInputError

from ...spreadsheets.cell_text import Cell, quoted
from ..options import DateOrder
from ..source import Source
from .date_formats import ParsedDate, parse_date, split_time_of_day, utc_offset

_Readings = dict[DateOrder, list[ParsedDate]]


@dataclass(frozen=True)
class Dates:
    """The dates of a file's cells, all in one `unit`."""

    unit: str
    dated: bool
    order: DateOrder | None
    """None if no date depended on it."""
    index: NDArray[np.int64]
    """The `ParsedDate.index` of each cell."""
    seconds: NDArray[np.int64]
    """Since midnight."""


def _coded(texts: Iterable[str]) -> tuple[list[str], NDArray[np.int64]]:
    known: defaultdict[str, int] = defaultdict(count().__next__)
    codes = np.fromiter(map(known.__getitem__, texts), np.int64)
    return list(known), codes


def _split(cells: Sequence[Cell]) -> tuple[list[str], NDArray[np.int64], NDArray[np.int64]]:
    """The distinct days as written, each cell's index among them, and its seconds since midnight."""
    first = split_time_of_day(cells[0])[0]
    # Time stamps are all different, but their days and their times are few, and stand in the same places.
    if cells[1000:] and set(map(type, cells)) == {str} and ":" in str(cells[0])[len(first) :]:
        stamps = cast(Sequence[str], cells)
        days, day_of = _coded(map(itemgetter(slice(len(first))), stamps))
        clocks, clock_of = _coded(map(itemgetter(slice(len(first), None)), stamps))
        times = [split_time_of_day(first + clock) for clock in clocks]
        if all(day == first for day, _ in times) and all(
            split_time_of_day(day + clocks[0])[0] == day for day in days
        ):
            return days, day_of, np.array([second for _, second in times], dtype=np.int64)[clock_of]
    parts = list(map(split_time_of_day, cells))
    return *_coded(day for day, _ in parts), np.array([second for _, second in parts], dtype=np.int64)


def read_dates(
    source: Source,
    cells: Sequence[Cell],
    place: Callable[[int], str],
    order: DateOrder | None,
    unit: str | None,
    zone: Callable[[Cell], ZoneInfo | None] | None = None,
) -> Dates:
    """`place` says, for messages, where the cell of an index stands. `unit` is the one in the header.

    `zone` gives the plant's time zone, for a cell that has an offset.
    """
    texts, day_of, seconds = _split(cells)

    def quote(day: int) -> str:
        return f"{quoted(texts[day])} ({place(int(np.argmax(day_of == day)))})"

    readings = _readings(source, texts, quote, order, unit)
    chosen, dates = next(iter(readings.items()))
    for other in readings.values():
        if other != dates:
            day = next(day for day, parsed in enumerate(dates) if parsed != other[day])
            ways = " or ".join(name.replace("_", " ") for name in readings)
            cause = (
                f"the date {quote(day)} is ambiguous: it can be read {ways}, and no other date shows which"
            )
            choices = {
                name: (
                    f"{name.replace('_', ' ').capitalize()}: it is "
                    f"{date.fromordinal(each[day].index):%d %B %Y}"
                )
                for name, each in readings.items()
            }
            source.ask(["date_order"], cause, "Which is meant?", choices)
            break
    first = dates[0]
    for day_number, parsed in enumerate(dates):
        if (parsed.unit, parsed.dated) != (first.unit, first.dated):
            raise source.refusal(
                f"{quote(0)} and {quote(day_number)} are different kinds of period; write all dates one way"
            )
    indexes = _in_sequence(source, texts, dates)
    mattered = any(re.match(r"\d\d?\W+\d\d?\W+\d", text) for text in texts)
    if mattered and any(isinstance(cell, date) for cell in cells):
        source.warnings.append(
            "Some dates are text and some are real dates. A spreadsheet does that when it opens a file with "
            "another order of day and month, and then swaps them; import the original file instead."
        )
    found = Dates(first.unit, first.dated, chosen if mattered else None, indexes[day_of], seconds)
    # Midnight on every row is a date alone, whatever offset a program has put after it.
    if zone and (first.unit, first.dated) == ("day", True) and seconds.any():
        _to_plant_time(found, cells, zone)
    return found


def read_moments(
    source: Source, cells: Sequence[Cell], place: Callable[[int], str], time_zone: str | None = None
) -> list[str]:
    """Days, with or without a time, as a problem writes them."""
    if not cells:
        return []
    zone = None if source.is_verbatim else zone_of(source, time_zone, True)
    dates = read_dates(source, cells, place, source.given().date_order, None, zone)
    if (dates.unit, dates.dated) != ("day", True):
        raise source.refusal(f"{place(0)}: {quoted(cells[0])} is no day; write it like 2027-03-26")

    def written(cell: Cell, day: int, seconds: int) -> str:
        if source.is_verbatim and isinstance(cell, str) and re.match(r"\d{4}-\d\d-\d\dT", cell):
            return cell
        moment = datetime.fromordinal(day) + timedelta(seconds=seconds % 86_400)
        return (moment if seconds or (isinstance(cell, str) and ":" in cell) else moment.date()).isoformat()

    return list(map(written, cells, dates.index.tolist(), dates.seconds.tolist()))


def _to_plant_time(dates: Dates, cells: Sequence[Cell], zone: Callable[[Cell], ZoneInfo | None]) -> None:
    """In place."""
    for at, cell in enumerate(cells):
        if (offset := utc_offset(cell)) is not None and (plant := zone(cell)):
            with contextlib.suppress(OverflowError):
                utc = datetime.fromordinal(dates.index[at]) + timedelta(
                    seconds=int(dates.seconds[at]) - offset
                )
                local = utc.replace(tzinfo=UTC).astimezone(plant)
                dates.index[at] = local.toordinal()
                dates.seconds[at] = 3600 * local.hour + 60 * local.minute + local.second


def zone_of(source: Source, name: str | None, must_know: bool) -> Callable[[Cell], ZoneInfo | None] | None:
    """For `read_dates`. Without the zone's `name`, an offset is taken for the plant's own,
    unless it is UTC."""
    try:
        known = ZoneInfo(name) if name else None
    except (ZoneInfoNotFoundError, ValueError, OSError):
        raise InvalidInputError(
            "time_zone", f"{name!r} is no time zone; give one like Europe/Berlin"
        ) from None

    def zone(cell: Cell) -> ZoneInfo | None:
        if (
            known is None
            and source.inquiry
            and utc_offset(cell) == 0
            and not source.inquiry.has_asked("options", "time_zone")
        ):
            cause = f"{quoted(cell)} in {source.title} is in UTC, and the plant's time zone is not known"
            source.inquiry.ask_option(
                "time_zone", cause, {"UTC": "UTC", "Europe/Berlin": "Europe/Berlin"}, "text"
            )
        return known

    return zone if known or must_know else None


def _readings(
    source: Source, texts: list[str], quote: Callable[[int], str], order: DateOrder | None, unit: str | None
) -> _Readings:
    """The plausible ways to read all of the dates; at least one."""
    readings: _Readings = {}
    failures: dict[DateOrder, int] = {}
    for candidate in [order] if order else get_args(DateOrder):
        dates: list[ParsedDate] = []
        for text in texts:
            if (parsed := parse_date(text, candidate, unit)) is None:
                failures[candidate] = len(dates)
                break
            dates.append(parsed)
        else:
            readings[candidate] = dates
    if not readings:
        worst = max(failures.values())
        if not any(parse_date(texts[worst], other, unit) for other in get_args(DateOrder)):
            raise source.refusal(f"{quote(worst)} is no date; write it like 2026-01-31")
        if order:
            raise source.wrong(
                ["date_order"], f"{quote(worst)} is not {order}", "another, or correct the date"
            )
        raise source.refusal(
            f"{quote(failures['day_first'])} cannot be day first and {quote(failures['month_first'])} "
            "cannot be month first; write all dates one way, best like 2026-01-31"
        )
    if "day_first" in readings and not any(re.match(r"\d\d?[-/ ]+\d\d?[-/ ]", text) for text in texts):
        # Nobody writes the month first with dots, or the year first in 05-Jan-26.
        return {"day_first": readings["day_first"]}
    if "year_first" in readings and len(readings) > 1:
        # Taking days for years scatters the dates over decades.
        spans = {name: np.ptp([parsed.index for parsed in dates]) for name, dates in readings.items()}
        shortest = min(span for name, span in spans.items() if name != "year_first")
        if spans["year_first"] >= shortest:
            del readings["year_first"]
    return readings


def _in_sequence(source: Source, texts: list[str], dates: list[ParsedDate]) -> NDArray[np.int64]:
    """The dates' indexes, with weeks or months that name no year continued across the turn of the year."""
    indexes = np.array([parsed.index for parsed in dates], dtype=np.int64)
    first, distinct = dates[0], np.unique(indexes)
    gaps = np.diff(distinct)
    if len(gaps) == 0:
        return indexes
    # Jan-26 is a month, unless the "years" look like days of the month.
    is_scattered = np.median(gaps) >= 12 or gaps.sum() > 15 * 12
    if first.unit == "month" and first.dated and is_scattered and not re.search(r"\d{4}", texts[0]):
        raise source.refusal(f"{quoted(texts[0])} seems to be a day without a year; write it like 2026-01-31")
    # Without years, November, December, January is a turn of the year and not a gap of nine months.
    year = {"month": 12, "week": max(52, int(distinct[-1]))}.get(first.unit)
    if year and not first.dated and distinct[-1] <= min(year, 53):
        if gaps.max() > distinct[0] + year - distinct[-1]:
            indexes[indexes <= distinct[gaps.argmax()]] += year
        elif len(distinct) == year and (np.diff(indexes) % year == 1).all():
            indexes[indexes < indexes[0]] += year
    return indexes
