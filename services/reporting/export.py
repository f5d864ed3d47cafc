"""Tables as files. Text stays text: no cell can turn into a formula."""

import contextlib
import csv
import io
import re
from collections.abc import Sequence
from datetime import date, datetime
from typing import Literal

from pydantic import BaseModel

from lotmodels.core.errors import InvalidInputError
from lotmodels.core.tables import Cell, Record, ResultTable, result_tables

from ..erp.systems import Erp, UploadOptions
from ..spreadsheets.writer import MEDIA_TYPE, Value, Worksheet, workbook_bytes
from .cautions import Caution
from .erp import erp_table

Format = Literal["csv", "xlsx", "json"]

MEDIA_TYPES: dict[Format, str] = {
    "csv": "text/csv",
    "xlsx": MEDIA_TYPE,
    "json": "application/json",
}

# A spreadsheet set to other separators starts a new cell after a semicolon, tab or line break, quoted or not.
_FORMULA_START = re.compile(r"(^|[;\t\r\n])(?=[\s\"]*[=+\-@\uff1d\uff0b\uff0d\uff20])")


class Export(BaseModel):
    """A result's tables, the solution first, and what to know when using them."""

    tables: list[ResultTable]
    notes: list[str]
    _cautions: Sequence[Caution] = ()

    @classmethod
    def of(
        cls,
        problem: Record,
        result: Record,
        layout: Erp | None = None,
        table: str | None = None,
        options: UploadOptions | None = None,
        cautions: Sequence[Caution] = (),
    ) -> "Export":
        notes: list[str] = []
        if layout is None:
            tables = result_tables(result)
        else:
            upload, notes = erp_table(layout, problem, result, options or UploadOptions())
            tables = [upload, *(each for each in result_tables(result) if each.name == "backtest")]
        chosen = [each for each in tables if table in (None, each.name)]
        if not chosen:
            raise InvalidInputError(
                "table", f"this result has only: {', '.join(each.name for each in tables)}"
            )
        export = cls(tables=chosen, notes=[*(each.text for each in cautions), *notes])
        # An ERP would refuse an upload file with a column of ours.
        export._cautions = cautions if layout is None else ()
        return export

    def _marked(self, table: ResultTable) -> ResultTable:
        """The cautions stand in every row, so that no copy of a few rows loses them."""
        if not self._cautions:
            return table
        mark = " and ".join(each.name for each in self._cautions)
        rows = table.rows or [[None] * len(table.columns)]
        return ResultTable(
            name=table.name, columns=["caution", *table.columns], rows=[[mark, *row] for row in rows]
        )

    def as_bytes(self, form: Format) -> bytes:
        """CSV holds the first table alone."""
        if form == "csv":
            return _csv(self._marked(self.tables[0]))
        if form == "json":
            return self.model_dump_json().encode()
        notes = [ResultTable(name="notes", columns=["note"], rows=[[note] for note in self.notes])]
        tables = [*map(self._marked, self.tables), *(notes if self.notes else [])]
        return workbook_bytes([_worksheet(table) for table in tables])


def _with_heading(table: ResultTable) -> list[Sequence[Cell]]:
    return [table.columns, *table.rows]


def _csv(table: ResultTable) -> bytes:
    text = io.StringIO()
    for row in _with_heading(table):
        csv.writer(text).writerow(
            _FORMULA_START.sub(r"\1'", cell) if isinstance(cell, str) else cell for cell in row
        )
    # Excel needs the byte-order mark to read anything but ASCII.
    return text.getvalue().encode("ascii" if text.getvalue().isascii() else "utf-8-sig")


def _as_time(cell: Cell) -> Value:
    """By the plant's clock, since a spreadsheet knows no time zones."""
    with contextlib.suppress(ValueError):
        if isinstance(cell, str):
            return (
                datetime.fromisoformat(cell).replace(tzinfo=None) if "T" in cell else date.fromisoformat(cell)
            )
    return cell


def _worksheet(table: ResultTable) -> Worksheet:
    timed = [name == "time" or name.endswith(("_time", "_date")) for name in table.columns]
    rows = [
        [_as_time(cell) if is_time else cell for cell, is_time in zip(row, timed, strict=True)]
        for row in table.rows
    ]
    return Worksheet(table.name, table.columns, rows)
