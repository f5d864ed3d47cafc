"""Reads a table of shifts, whose rows may also be breaks and days off."""

import re
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, replace
from datetime import date, timedelta
from typing import get_args

from lotmodels.core.shifts import without
from lotmodels.core.wall_clock import Day, joined

from ...kinds.importer import Fields as Values
from ...spreadsheets.cell_text import Cell, quoted, text_of
from ..cells.clock import time_of_day
from ..cells.date_formats import is_plainly_date
from ..cells.dates import read_moments
from ..cells.numerals import is_number, read_number
from ..cells.weekdays import read_weekdays
from ..cells.words import is_flag, key_of, keys, words_of
from ..mapping.fields import Field, Fields
from ..schema import ShiftMeaning
from ..source import Source
from .records import ON_A_MACHINE, Record, Records, find_columns, records_of

START = "from begin start_time start_date first_day von beginn début inicio início inizio"
END = "to until finish end_time end_date last_day bis ende fin fim fine"
_WEEK = get_args(Day)
_DAY_NAMES = (
    "monday mo",
    "tuesday tu di",
    "wednesday we mi",
    "thursday th do",
    "friday fr",
    "saturday sa",
    "sunday su so",
)
_BREAK = re.compile(r"break|lunch|pause|meal|dinner|mittag|dejeuner|descanso|almuerzo|almoco|pausa|intervalo")
_OFF = set(keys("off closed free rest frei geschlossen fermé cerrado"))
# Odoo's hours are decimal: 8.25 is 08:15.
_DECIMAL_HOURS = keys("hour_from hour_to work_from work_to")
_DAY, _NOON, _LONGEST_BREAK = 1440, 720, 120


def _is_time(cell: Cell) -> bool:
    return time_of_day(cell) is not None


def _are_days(cell: Cell) -> bool:
    return bool(read_weekdays(text_of(cell)) or re.fullmatch(r"[0-7]([-, ]+[0-7])*", text_of(cell)))


_FIELDS = Fields(
    [
        ON_A_MACHINE,
        Field(
            "days",
            "day weekdays weekday day_of_week tage wochentage wochentag tag jours días dias giorni",
            holds=_are_days,
            shown_by=lambda cell: read_weekdays(text_of(cell)),
        ),
        Field(
            "dates",
            "date datum fecha data day",
            holds=lambda cell: is_plainly_date(text_of(cell).split(",")[0]),
        ),
        Field("start", f"{START} hour_from work_from", holds=_is_time, required=True),
        Field("end", f"{END} hour_to work_to", holds=_is_time, required=True),
        Field("overtime", "überstunden", holds=is_flag),
        Field("break_minutes", "break_min pause_min", "", "break breaks pause lunch", holds=is_number),
        *(
            Field(day, names, holds=is_flag, is_label=True)
            for day, names in zip(_WEEK, _DAY_NAMES, strict=True)
        ),
    ]
)


@dataclass(frozen=True)
class Shift:
    record: Record
    days: tuple[int, ...]
    dates: tuple[str, ...]
    start: int
    end: int
    """Both in minutes, as written; `span` has an end after the start."""

    @property
    def span(self) -> tuple[int, int]:
        return self.start, self.end + _DAY * (self.end <= self.start)

    @property
    def when(self) -> list[int | str]:
        return [*self.days, *self.dates]

    @property
    def times(self) -> str:
        return "-".join(f"{at // 60:02}:{at % 60:02}" for at in (self.start, self.end))

    @property
    def field(self) -> str:
        return "overtime_shifts" if self.record.is_ticked("overtime") else "shifts"

    @property
    def values(self) -> Values:
        days = {"days": [_WEEK[day] for day in self.days]} if self.days else {}
        dates = {"dates": list(self.dates)} if self.dates else {}
        return days | dates | dict(zip(("start", "end"), self.times.split("-"), strict=True))

    def gap(self, other: "Shift", day: int | str) -> tuple[int, int] | None:
        """The minutes that `other` takes of this shift when it begins on `day`, if it lies inside."""
        is_own = other.record.name("machine") in (None, self.record.name("machine"))
        is_then = day in other.when or not other.when
        start, end = (at + _DAY * (other.start < self.start) for at in other.span)
        return (
            (start, end) if is_own and is_then and end <= self.span[1] and (start, end) != self.span else None
        )


def read_shifts(source: Source) -> tuple[Records, list[Shift]]:
    columns = find_columns(source, _FIELDS).decide()
    if columns.keys().isdisjoint(("days", "dates", *_WEEK)):
        raise source.refusal("no column names the days of a shift; add the column days, with such as mon-fri")
    columns.fields = Fields(
        replace(field, required=False) for field in _FIELDS.values()
    )  # A day off has no times.
    records = records_of(columns)
    rows = [
        each
        for each in records.rows
        if any(key_of(each.name(name) or "off") not in _OFF for name in ("start", "end"))
    ]
    shifts = [
        Shift(
            each,
            _days(records, each),
            _dates(each),
            _minutes(records, each, "start"),
            _minutes(records, each, "end"),
        )
        for each in rows
    ]
    if source.is_verbatim:
        return records, shifts
    meanings = [_meaning(records, shift, shifts) for shift in shifts]
    breaks = [shift for shift, meaning in zip(shifts, meanings, strict=True) if meaning == "break"]
    work = [
        replace(shift, end=shift.end + _NOON * (meaning == "ends_pm"))
        for shift, meaning in zip(shifts, meanings, strict=True)
        if meaning in ("work", "ends_pm")
    ]
    if not work:
        raise source.refusal("no row is a working shift; add one")
    return records, [part for shift in work for part in _without_breaks(shift, breaks)]


def _minutes(records: Records, record: Record, field: str) -> int:
    cell = record.cells.get(field, "")
    hours = read_number(cell, "point") or read_number(cell, "comma")
    is_decimal = (
        hours and hours <= 24 and key_of(records.table.headers[records.columns[field]]) in _DECIMAL_HOURS
    )
    if (text := time_of_day(timedelta(hours=hours or 0) if is_decimal else cell)) is None:
        raise record.refusal(f"{quoted(cell)} is no time of day; write it like 06:00")
    return 60 * int(text[:2]) + int(text[3:])


def _days(records: Records, record: Record) -> tuple[int, ...]:
    text = record.name("days") or ",".join(day for day in _WEEK if record.is_ticked(day))
    if text[:1].isdigit() and _are_days(text):
        header, choices = (
            records.table.label(records.columns["days"]),
            {"monday_1": "Monday is 1", "monday_0": "Monday is 0", "sunday_1": "Sunday is 1"},
        )
        first = records.table.given.weekday_numbers or (
            "monday_0"
            if header == "dayofweek"
            else record.source.ask(
                ["weekday_numbers"],
                f"the column {quoted(header)} numbers the weekdays",
                "From where?",
                choices,
            )
        )
        text = re.sub(
            r"\d",
            lambda digit: _WEEK[(int(digit[0]) - {"monday_0": 0, "monday_1": 1, "sunday_1": 2}[first]) % 7],
            text,
        )
    if (days := read_weekdays(text)) is None and text:
        raise record.refusal(f"{quoted(text)} are no weekdays; write mon-fri or mon,wed")
    return days or ()


def _dates(record: Record) -> tuple[str, ...]:
    if (cell := record.cells.get("dates")) is None:
        return ()
    cells: list[Cell] = [cell] if is_plainly_date(cell) else [*re.split(r"[,;] *", text_of(cell))]
    return tuple(each[:10] for each in read_moments(record.source, cells, lambda _: f"row {record.row}"))


def _meaning(records: Records, shift: Shift, shifts: list[Shift]) -> ShiftMeaning:
    record, length = shift.record, shift.span[1] - shift.start
    if given := records.table.given.shifts.get(shift.times):
        return given
    labels = " ".join(
        word for column in records.columns.free for word in words_of(text_of(record.whole[column]))
    )
    if length <= _LONGEST_BREAK and _BREAK.search(labels):
        record.source.notes.append(f"Row {record.row} was read as a break.")
        return "break"
    if not shift.when:
        raise record.refusal("the shift has no days; write mon-fri or mon,wed")
    peers = [
        each
        for each in shifts
        if each.field == shift.field and each.record.name("machine") == record.name("machine")
    ]
    if shift.start == shift.end and any(each.start != each.end for each in shifts):
        choices = {"day_off": "A day off", "work": "24 hours of work"}
    elif shift.end < shift.start <= _NOON:
        choices = {
            "ends_pm": f"It ends at {shift.end // 60 + 12}:{shift.end % 60:02}",
            "work": f"It lasts {length / 60:g} hours, into the next day",
        }
        choices = choices if shift.end + _NOON > shift.start else {}
    else:
        is_inside = length <= _LONGEST_BREAK and any(
            each.gap(shift, day) for each in peers for day in each.when
        )
        choices = {"break": "A break in the shift around it", "work": "Working time"} if is_inside else {}
    if not choices or (shift.end == 0 and shift.start):
        return "work"
    start, end = (quoted(records.table.label(records.columns[name])) for name in ("start", "end"))
    cause = f"row {record.row} has {shift.times} under {start} and {end}"
    meaning: ShiftMeaning = record.source.ask(["shifts", shift.times], cause, "What is it?", choices)
    return meaning


def _without_breaks(shift: Shift, breaks: list[Shift]) -> Iterable[Shift]:
    """In parts, each for the days that have the same breaks."""
    own = []
    if "break_minutes" in shift.record.cells and (length := round(shift.record.number("break_minutes"))):
        if not 0 < length < shift.span[1] - shift.start:
            raise shift.record.refusal(f"a break of {length} minutes does not fit the shift; correct it")
        own = [(middle := (sum(shift.span) - length) // 2, middle + length)]
        shift.record.source.notes.append("A break that has only a length was put in the middle of its shift.")
    days_by_gaps: dict[tuple[tuple[int, int], ...], list[int | str]] = {}
    for day in shift.when:
        days_by_gaps.setdefault((*own, *filter(None, (shift.gap(each, day) for each in breaks))), []).append(
            day
        )
    for gaps, days in days_by_gaps.items():
        for start, end in without([shift.span], gaps):
            later = int(start // _DAY)  # The part after a break at night begins on the next day.
            weekdays = tuple(sorted((day + later) % 7 for day in days if isinstance(day, int)))
            dates = tuple(
                str(date.fromisoformat(day) + timedelta(later)) for day in days if isinstance(day, str)
            )
            yield Shift(
                shift.record, weekdays, dates, int(start) % _DAY, int(end if end <= _DAY else end - _DAY)
            )


def hours_by_day(shifts: Iterable[Values]) -> Counter[float]:
    """The working hours of a day -> how many days of the week have them. `shifts` are as in a problem."""
    spans: dict[str, list[tuple[float, float]]] = {}
    for shift in shifts:
        start, end = (int(shift[name][:2]) + int(shift[name][3:5]) / 60 for name in ("start", "end"))
        for day in shift.get("days", ()):
            spans.setdefault(day, []).append((start, end + 24 * (end <= start)))
    return Counter(round(sum(end - start for start, end in joined(each)), 6) for each in spans.values())
