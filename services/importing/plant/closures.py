"""Reads holidays and maintenance: a list of closures, or a calendar that marks each day."""

from collections.abc import Iterator
from datetime import date, timedelta

from ...kinds.importer import Fields as Values
from ...spreadsheets.cell_text import Cell, quoted
from ..cells.clock import time_of_day
from ..cells.date_formats import is_date
from ..cells.dates import read_moments
from ..cells.words import is_flag, words_of
from ..mapping.fields import Field, Fields
from ..source import Source
from .records import ON_A_MACHINE, Record, Records, find_columns, records_of
from .shifts import END, START

_WORK = ("work", "arbeit", "ouvr", "labor", "open")


def _is_time(cell: Cell) -> bool:
    return time_of_day(cell) is not None


_FIELDS = Fields(
    [
        ON_A_MACHINE,
        Field("start", f"date datum fecha data day {START}", holds=is_date, required=True),
        Field("end", END, holds=is_date, shown_by=is_date),
        Field("start_time", f"start {START}", holds=_is_time),
        Field("end_time", f"end {END}", holds=_is_time),
        Field(
            "working_day", "working is_working_day is_working workday is_workday arbeitstag", holds=is_flag
        ),
        Field(
            "closed",
            "is_closed non_working non_working_day is_holiday",
            "holiday feiertag",
            holds=is_flag,
            is_label=True,
        ),
    ]
)


def read_closures(source: Source) -> Records:
    columns = find_columns(source, _FIELDS).decide()
    doubts = {}
    for column in columns.free if columns.keys().isdisjoint(("working_day", "closed")) else ():
        texts = set(columns.table.columns[column].texts)
        names_work = any(word.startswith(_WORK) for text in texts for word in words_of(text)[:1])
        if 1 < len(texts) <= 6 and (all(map(is_flag, texts)) or names_work):
            doubts[column] = "and only the days without work may count"
    return records_of(columns, doubts)


def closures_in(records: Records, time_zone: str | None) -> Iterator[tuple[Record, Values]]:
    """A row without an end closes the rest of its day."""
    source, rows = records.table.source, records.rows
    if "working_day" in records.columns:
        rows = [record for record in rows if not record.is_ticked("working_day")]
    elif "closed" in records.columns:
        rows = [record for record in rows if record.is_ticked("closed")]
    cells = [record.cells.get(name, record.cells["start"]) for record in rows for name in ("start", "end")]
    moments = read_moments(source, cells, lambda index: f"row {rows[index // 2].row}", time_zone)
    for record, start, end in zip(rows, moments[::2], moments[1::2], strict=True):
        begins, ends = (_clock(record, name) for name in ("start_time", "end_time"))
        end = end if "end" in record.cells else end[:10]
        if ends and ends != "24:00":
            is_overnight = "end" not in record.cells and ends <= (begins or "")
            end = f"{date.fromisoformat(end[:10]) + timedelta(is_overnight)}T{ends}:00"
        yield record, {"start": f"{start[:10]}T{begins}:00" if begins else start, "end": end}


def _clock(record: Record, field: str) -> str | None:
    if field in record.cells and not _is_time(record.cells[field]):
        raise record.refusal(f"{quoted(record.cells[field])} is no time of day; write it like 06:00")
    return time_of_day(record.cells.get(field, ""))
