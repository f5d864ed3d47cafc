"""Writes XLSX. Text stays text, so that no cell can turn into a formula; dates and times are real ones."""

import io
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date, datetime, time
from typing import Any

import xlsxwriter

from ..errors import TooLargeError

MEDIA_TYPE = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"
MAX_ROWS = 1_048_576

Value = str | bool | int | float | date | time | None

_FORMATS = {datetime: "yyyy-mm-dd hh:mm", date: "yyyy-mm-dd", time: "hh:mm"}


@dataclass(frozen=True)
class Worksheet:
    name: str
    headers: Sequence[str]
    rows: Sequence[Sequence[Value]]
    notes: Mapping[str, str] = field(default_factory=dict)
    """Header -> what its column means."""
    text_columns: Sequence[str] = ()
    """Formatted as text, so that an id that is typed in keeps its leading zeros."""


class _AllDigits(float):
    """XlsxWriter writes 16 digits, and a float can need 17."""

    def __format__(self, _: str) -> str:
        return repr(float(self))


def _write_cell(sheet: Any, row: int, column: int, cell: Value, formats: Mapping[type, Any]) -> None:
    if isinstance(cell, date | time):
        sheet.write_datetime(row, column, cell, formats[type(cell)])
    elif isinstance(cell, float):
        sheet.write_number(row, column, _AllDigits(cell))
    elif not isinstance(cell, str):
        sheet.write(row, column, cell)
    elif cell.startswith("<r>") and cell.endswith("</r>"):
        # XlsxWriter would take such a string for its own markup.
        sheet.write_rich_string(row, column, cell[0], cell[1], cell[2:])
    else:
        sheet.write_string(row, column, cell)


def _width(sheet: Worksheet, column: int) -> int:
    cells = [sheet.headers[column], *(row[column] for row in sheet.rows[:200] if column < len(row))]
    return min(max(len(f"{cell:.8g}" if isinstance(cell, float) else str(cell)) for cell in cells), 80) + 2


def workbook_bytes(sheets: Sequence[Worksheet]) -> bytes:
    content = io.BytesIO()
    with xlsxwriter.Workbook(content, {"in_memory": True}) as book:
        bold, text = book.add_format({"bold": True}), book.add_format({"num_format": "@"})
        formats: dict[type, Any] = {
            kind: book.add_format({"num_format": _FORMATS[kind]}) for kind in _FORMATS
        }
        for each in sheets:
            if len(each.rows) >= MAX_ROWS:
                raise TooLargeError(
                    f"The sheet {each.name} would have over {MAX_ROWS:,} rows; use JSON or CSV."
                )
            sheet = book.add_worksheet(each.name)
            sheet.set_row(0, None, bold)
            sheet.freeze_panes(1, 0)
            for column, header in enumerate(each.headers):
                sheet.set_column(
                    column,
                    column,
                    max(_width(each, column), 11),
                    text if header in each.text_columns else None,
                )
                if header in each.notes:
                    sheet.write_comment(0, column, each.notes[header], {"x_scale": 2})
            for row, cells in enumerate([each.headers, *each.rows]):
                for column, cell in enumerate(cells):
                    _write_cell(sheet, row, column, cell, formats)
    return content.getvalue()
