"""Reads shifts and holidays."""

import re
from collections.abc import Iterator
from datetime import date, datetime, time, timedelta
from typing import get_args

from lotmodels.core.wall_clock import Day

from ...cell_text import quoted, text_of
from ...kinds.importer import Fields
from ..cells.clock import time_of_day
from ..cells.dates import read_dates
from ..cells.weekdays import read_weekdays
from ..cells.words import TICKS, is_set
from ..mapping.item_columns import MACHINE_HEADERS
from ..options import DateOrder
from ..source import Source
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
_HOLIDAY_COLUMNS = {"machine": MACHINE_HEADERS, "start": f"{_START} date datum fecha data day", "end": _END}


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
