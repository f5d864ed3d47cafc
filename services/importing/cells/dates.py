"""Reads a file's dates together, since one date alone seldom shows whether the day comes first."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import date
from typing import get_args

import numpy as np
from numpy.typing import NDArray

from lotmodels.core.errors import InvalidInputError

from ...cell_text import Cell, quoted
from ..options import DateOrder
from ..source import Source
from .date_formats import ParsedDate, parse_date, split_time_of_day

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


def read_dates(
    source: Source,
    cells: Sequence[Cell],
    place: Callable[[int], str],
    order: DateOrder | None,
    unit: str | None,
) -> Dates:
    """`place` says, for messages, where the cell of an index stands. `unit` is the one in the header."""
    days: dict[str, int] = {}
    day_of, seconds = np.empty((2, len(cells)), dtype=np.int64)
    for index, cell in enumerate(cells):
        text, seconds[index] = split_time_of_day(cell)
        day_of[index] = days.setdefault(text, len(days))
    texts = list(days)

    def quote(day: int) -> str:
        return f"{quoted(texts[day])} ({place(int(np.argmax(day_of == day)))})"

    readings = _readings(source, texts, quote, order, unit)
    chosen, dates = next(iter(readings.items()))
    for other in readings.values():
        if other != dates:
            day = next(day for day, parsed in enumerate(dates) if parsed != other[day])
            ways = " or ".join(name.replace("_", " ") for name in readings)
            raise InvalidInputError(
                "date_order",
                f"the date {quote(day)} is ambiguous: it can be read {ways}, and no other date shows which; "
                f"set `date_order` to {' or '.join(readings)}",
            )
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
    return Dates(first.unit, first.dated, chosen if mattered else None, indexes[day_of], seconds)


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
            raise InvalidInputError(
                "date_order", f"{quote(worst)} is not {order}; correct it or `date_order`"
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
