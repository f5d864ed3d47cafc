"""Reads shifts and holidays."""

import re
from collections.abc import Iterator
from datetime import date, datetime, time, timedelta
from typing import get_args

from lotmodels.core.wall_clock import Day

from ...cell_text import Cell, quoted, text_of
from ...kinds.importer import Fields
from ..dates import read_dates
from ..item_columns import MACHINE_HEADERS
from ..options import DateOrder
from ..row_words import is_set
from ..source import Source
from ..weekdays import read_weekdays
from .records import Record, Records, read_records

_START = "from begin start_time start_date first_day von beginn début inicio início inizio"
_END = "to until end_time end_date last_day bis ende fin fim fine"
_SHIFT_COLUMNS = {
    "machine": MACHINE_HEADERS,
    "days": "day weekdays weekday tage wochentage wochentag tag jours días dias giorni",
    "start": _START,
    "end": _END,
    "overtime": "überstunden",
}
# In place of `days`, a column for each.
_DAY_COLUMNS = dict(
    zip(
        get_args(Day),
        (
            "monday mo",
            "tuesday tu di",
            "wednesday we mi",
            "thursday th do",
            "friday fr",
            "saturday sa",
            "sunday su so",
        ),
        strict=True,
    )
)
TICKS = ("x", "1", "y", "yes", "true", "ja", "✓", "✔")
_HOLIDAY_COLUMNS = {"machine": MACHINE_HEADERS, "start": f"{_START} date datum fecha data day", "end": _END}
_CLOCK = re.compile(r"([0-9][0-9]?)(?:[:.h]([0-5][0-9])(?::00)?|h)? ?(?:([ap])\.?m\.?|uhr)?")
_DAY = 24 * 60


def time_of_day(cell: Cell) -> str | None:
    """As HH:MM, from 00:00 to 24:00. None if the cell holds no such time."""
    minutes: float = -1
    if isinstance(cell, datetime) and cell.year <= 1900:  # A spreadsheet's time on its day 0 or 1.
        cell = cell.time()
    if isinstance(cell, time):
        minutes = cell.hour * 60 + cell.minute + cell.second / 60
    elif isinstance(cell, timedelta):
        minutes = cell.total_seconds() / 60
    elif isinstance(cell, int | float):
        # Below 1 it is a spreadsheet's share of a day; 6.3 could be 06:18 or 06:30.
        minutes = cell * _DAY if cell < 1 else cell * 60 if cell % 0.25 == 0 else -1
    elif found := _CLOCK.fullmatch(text_of(cell).casefold()):
        hour = int(found[1])
        if not found[3] or 1 <= hour <= 12:
            minutes = 60 * (hour % 12 + 12 * (found[3] == "p") if found[3] else hour) + int(found[2] or 0)
    return f"{round(minutes) // 60:02}:{round(minutes) % 60:02}" if 0 <= minutes <= _DAY else None


def read_shifts(source: Source) -> Records:
    records = read_records(source, _SHIFT_COLUMNS | _DAY_COLUMNS, ("start", "end"))
    if records.columns.keys().isdisjoint(("days", *_DAY_COLUMNS)):
        raise source.refusal("no column names the days of a shift; add the column days, with such as mon-fri")
    return records


def _is_ticked(record: Record, day: str) -> bool:
    text = text_of(record.cells[day])
    if text.casefold() in TICKS or not is_set(text):
        return text.casefold() in TICKS
    raise record.refusal(f"{quoted(text)} under {day} is no tick; write x, or leave it empty")


def shifts_in(records: Records) -> Iterator[tuple[Record, str, Fields]]:
    """Each row, the field that it belongs in, and its shift."""
    for record in records.rows:
        ticked = [day for day in _DAY_COLUMNS if day in record.cells and _is_ticked(record, day)]
        if (days := read_weekdays(text := record.name("days") or ",".join(ticked))) is None:
            cause = f"{quoted(text)} are no weekdays" if text else "the shift has no days"
            raise record.refusal(f"{cause}; write mon-fri or mon,wed")
        shift: Fields = {"days": [get_args(Day)[day] for day in days]}
        for column in ("start", "end"):
            shift[column] = time_of_day(record.cells[column])
            if shift[column] is None:
                raise record.refusal(f"{quoted(record.cells[column])} is no time of day; write it like 06:00")
        yield record, "overtime_shifts" if is_set(record.name("overtime") or "") else "shifts", shift


def read_holidays(source: Source) -> Records:
    return read_records(source, _HOLIDAY_COLUMNS, ("start",))


def closures_in(records: Records, order: DateOrder | None) -> Iterator[tuple[Record, str, Fields]]:
    """As `shifts_in`. A row without an end closes the rest of its day."""
    source, rows = records.table.source, records.rows
    cells = [
        record.cells.get(column, record.cells["start"]) for record in rows for column in ("start", "end")
    ]
    if not cells:
        return
    dates = read_dates(
        source, cells, lambda index: f"row {rows[index // 2].row} of {source.title}", order, None
    )
    if (dates.unit, dates.dated) != ("day", True):
        raise source.refusal(f"{quoted(cells[0])} is no day; write it like 2027-03-26")

    def written(index: int) -> str:
        cell, day = cells[index], date.fromordinal(dates.index[index])
        if source.is_verbatim and isinstance(cell, str) and re.match(r"\d{4}-\d\d-\d\dT", cell):
            return cell
        is_timed = dates.seconds[index] or (isinstance(cell, str) and ":" in cell)
        moment = datetime.combine(day, time()) + timedelta(seconds=int(dates.seconds[index]) % 86_400)
        return (moment if is_timed else day).isoformat()

    for index, record in enumerate(rows):
        start, end = written(2 * index), written(2 * index + 1)
        yield record, "closures", {"start": start, "end": end if "end" in record.cells else end[:10]}
