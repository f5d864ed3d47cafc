"""Reads a small table whose columns are known by name."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass
from datetime import date
from typing import Any

from lotmodels.core.errors import InvalidInputError

from ...cell_text import Cell, listed, quoted, text_of
from ..cells.numerals import is_blank, read_numbers
from ..cells.words import key_of, keys
from ..files.table import Table, find_table
from ..mapping.headers import is_total
from ..report import FileReading
from ..source import Source

_REMARKS = set(keys("name description note notes comment remark reason shift holiday bezeichnung schicht"))
MAX_ROWS = 1_000_000


@dataclass(frozen=True)
class Record:
    source: Source
    row: int
    cells: dict[str, Cell]
    """By column. Empty cells are left out."""

    def refusal(self, message: str) -> InvalidInputError:
        return self.source.refusal(f"row {self.row}: {message}")

    def name(self, column: str) -> str | None:
        return self.source.name_in(self.cells[column]) if column in self.cells else None

    def number(self, column: str) -> float:
        cell = self.cells[column]
        number = float(read_numbers(self.source, [cell], lambda _: f"row {self.row}, column {column!r}")[0])
        return int(number) if number.is_integer() else number


@dataclass(frozen=True)
class Records:
    table: Table
    columns: dict[str, int]
    rows: list[Record]

    @property
    def unknown_headers(self) -> list[str]:
        used = self.columns.values()
        return [name for column, name in enumerate(self.table.headers) if name and column not in used]

    def reading(self) -> FileReading:
        """Also warns of columns that may have been meant to count."""
        source = self.table.source
        if unused := [name for name in self.unknown_headers if key_of(name) not in _REMARKS]:
            source.warnings.append(
                f"These columns of {source.title} were not used: {listed(unused, limit=50)}."
            )
        return FileReading(**self.table.reading(self.columns, (), len(self.rows)))


def columns_named(table: Table, names: Mapping[str, str]) -> dict[str, int]:
    """`names` gives each column's other headers, separated by spaces, the best first."""
    present = {key_of(header): column for column, header in reversed(list(enumerate(table.headers[:300])))}
    columns: dict[str, int] = {}
    for name, others in names.items():
        fitting = [present[key] for key in keys(f"{name} {others}") if key in present]
        if free := [column for column in fitting if column not in columns.values()]:
            columns[name] = free[0]
    return columns


def read_records(source: Source, names: Mapping[str, str], required: Collection[str]) -> Records:
    def recognise(tables: list[Table]) -> tuple[Table, dict[str, int]]:
        table = max(tables, key=lambda table: len(columns_named(table, names)))
        columns = columns_named(table, names)
        if lacking := [name for name in required if name not in columns]:
            raise source.refusal(
                f"no column is named {listed(lacking)}; the columns are {table.listing()}, and those that "
                f"are read are {', '.join(names)}"
            )
        return table, columns

    table, columns = find_table(source, recognise)
    return records_of(table, columns, required)


def _is_footer(label: str) -> bool:
    return is_total(label) or label.startswith("```")


def records_of(table: Table, columns: dict[str, int], required: Collection[str]) -> Records:
    # A row such as `Mo, 6, 14` may look like units, but it fills the columns that are required.
    if table.units and any(
        table.units[columns[name]] for name in required if columns[name] < len(table.units)
    ):
        table.units = []
    rows: list[Record] = []
    for number, cells in table.rows():
        filled = {name: cells[column] for name, column in columns.items() if not is_blank(cells[column])}
        record = Record(table.source, number, filled)
        labels = [text_of(filled[name]) for name in required if name in filled]
        labels = labels or [text_of(cell) for cell in filled.values()]
        if len(labels) == 1 and not table.source.is_verbatim and _is_footer(labels[0]):
            table.source.notes.append(f"Left out as no data: row {number}, {quoted(labels[0])}.")
            continue
        if filled and (lacking := [name for name in required if name not in filled]):
            raise record.refusal(f"{quoted(table.label(columns[lacking[0]]))} is empty; fill it in")
        if len(rows) == MAX_ROWS:
            raise record.refusal(f"there are over {MAX_ROWS:,} rows; shorten the table")
        rows += [record] * bool(filled)
    return Records(table, columns, rows)


def plain_value(cell: Cell) -> Any:
    """A workbook's number or date, as JSON has it."""
    if isinstance(cell, date):
        return cell.isoformat()
    return int(cell) if isinstance(cell, float) and cell.is_integer() and abs(cell) < 2**53 else cell
