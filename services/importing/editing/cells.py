"""Reads what was typed or pasted into a cell, by the import's rules."""

import contextlib
import re
from collections.abc import Sequence
from datetime import date, datetime, time, timedelta
from typing import Any, get_args

from lotmodels.core.errors import InvalidInputError
from lotmodels.core.wall_clock import Day
from lotmodels.revising.dates import period_at

from ...spreadsheets.cell_text import quoted, text_of
from ..cells.clock import time_of_day
from ..cells.date_formats import is_date
from ..cells.dates import read_dates
from ..cells.durations import read_measured, split_unit
from ..cells.numerals import is_blank, read_number, round_off
from ..cells.units import TimeScale
from ..cells.weekdays import read_weekdays
from ..cells.words import TICKS, is_set, key_of
from ..options import DateOrder, DecimalMark
from ..source import Source
from .measures import Measure
from .tables import Field

_WITH_OFFSET = re.compile(r"\d{4}-\d\d-\d\d[T ]\d\d:\d\d(:\d\d)?(Z|[-+]\d\d:\d\d)")
_PLAIN = Measure("", 0)


def _refusal(message: str) -> InvalidInputError:
    return InvalidInputError("cell", message)


def _source(decimal: DecimalMark | None = None) -> Source:
    return Source("cell", b"", "", None, None, decimal, None, None)


def _here(_: int) -> str:
    return "this cell"


def _only_mark(field: Field, text: str) -> DecimalMark | None:
    """The decimal mark, if the text is a number with just one of them."""
    number = split_unit(text.removesuffix("%"), (field.measure or _PLAIN).power)[0]
    marks: list[DecimalMark] = [
        mark for mark in get_args(DecimalMark) if read_number(number, mark) is not None
    ]
    return marks[0] if len(marks) == 1 else None


class CellReader:
    """For the changed cells of one table, which together may show the decimal mark and the order of dates."""

    def __init__(
        self,
        cells: Sequence[tuple[Field, str]],
        scale: TimeScale,
        decimal: DecimalMark,
        order: DateOrder | None,
    ) -> None:
        marks = {_only_mark(field, text) for field, text in cells if field.is_numeric}
        shown = [mark for mark in marks if mark]
        self.scale, self.decimal, self.order = scale, shown[0] if len(shown) == 1 else decimal, order
        dates = [text for field, text in cells if field.type in ("date", "period") and is_date(text)]
        if dates and order is None:
            with contextlib.suppress(InvalidInputError):
                self.order = read_dates(_source(), dates, _here, None, None).order

    def read(self, field: Field, text: str) -> Any:
        """None for an empty cell."""
        if is_blank(text):
            return None
        text = text_of(text)
        if field.is_numeric:
            numbers = [self._number(field, part.strip()) for part in text.split(";")]
            return numbers if numbers[1:] else numbers[0]
        if field.type == "date":
            return self._moment(text)
        if field.type == "dates":
            return [self._moment(part.strip()) for part in text.split(";")]
        if field.clock:
            period = period_at(field.clock, datetime.fromisoformat(self._moment(text)))
            return period if period > 0 else self._refuse(text, "before the plan starts")
        if field.type == "clock":
            return time_of_day(text) or self._refuse(text, "no time of day; write it like 06:00")
        if field.type == "days":
            days = read_weekdays(text) or self._refuse(text, "no list of days; write Mon-Fri or Mon, Wed")
            return [get_args(Day)[day] for day in days]
        if field.type == "boolean":
            is_ticked = text.casefold() in TICKS
            return is_ticked if is_ticked or not is_set(text) else self._refuse(text, "neither yes nor no")
        if field.choices:
            fitting = [choice for choice in field.choices if key_of(choice) == key_of(text)]
            return fitting[0] if fitting else self._refuse(text, f"not one of {', '.join(field.choices)}")
        return text

    def _refuse(self, text: str, what: str) -> Any:
        raise _refusal(f"{quoted(text)} is {what}")

    def _number(self, field: Field, text: str) -> float:
        measure, source = field.measure or _PLAIN, _source(_only_mark(field, text) or self.decimal)
        cell = text.removesuffix("%") if field.type == "percent" else text
        if is_blank(cell):
            self._refuse(text, "no number")
        [number] = read_measured(
            source, [cell], _here, [(measure.power, measure.factor, measure.is_work)], self.scale
        )
        if field.type == "percent":
            if 0 < number <= 1 and cell == text:
                raise _refusal(
                    f"{text} would be {text}%; write {round_off(100 * number):g}, or add the % sign"
                )
            if not 0 <= number <= 100 or (number == 100 and field.name == "min_fill_rate"):
                self._refuse(text, "not a percentage that can be reached")
            return round_off(number / 100)
        if measure.is_inverse:
            return round_off(1 / number) if number > 0 else self._refuse(text, "not above 0")
        return int(number) if field.type == "integer" and float(number).is_integer() else number

    def _moment(self, text: str) -> str:
        if _WITH_OFFSET.fullmatch(text):
            return text.replace(" ", "T")
        found = read_dates(_source(), [text], _here, self.order, None)
        if (found.unit, found.dated) != ("day", True):
            self._refuse(text, "no day; write it like 2027-03-26")
        day, seconds = date.fromordinal(int(found.index[0])), int(found.seconds[0])
        if not seconds and ":" not in text:
            return day.isoformat()
        try:
            return (datetime.combine(day, time()) + timedelta(seconds=seconds)).isoformat()
        except OverflowError:
            raise _refusal(f"{quoted(text)} is too far ahead") from None
