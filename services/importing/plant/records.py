"""Reads a small table into records. A new table needs only its `Fields`, and a function of its records."""

import math
from collections.abc import Collection
from dataclasses import dataclass
from datetime import date
from functools import partial
from typing import Any

from lotmodels.core.errors import InvalidInputError

from ...spreadsheets.cell_text import Cell, listed, quoted, rows_named, text_of
from ..cells.numerals import is_blank, read_numbers
from ..cells.words import TICKS, is_flag, key_of, keys
from ..files.sheet import Row
from ..files.table import Table, find_table
from ..mapping.columns import ColumnMap, best_header, map_columns
from ..mapping.fields import Field, Fields, Fit
from ..mapping.headers import FREE_TEXT, MACHINE, is_total
from ..mapping.rows import RowRules
from ..report import FileReading
from ..source import Source

ON_A_MACHINE = Field("machine", MACHINE)
VARIANT = Field("variant", is_label=True)
_VARIANTS = keys("product_variant product_id produktvariante variante_de_produit variante_de_producto")
MAX_ROWS = 1_000_000
_REMARKS = FREE_TEXT | set(keys("shift holiday schicht day_period"))


@dataclass(frozen=True)
class Record:
    source: Source
    row: int
    cells: dict[str, Cell]
    """By field. Empty cells are left out."""
    whole: list[Cell]
    """The row, with the columns that are no field."""
    head_row: int = 0
    """In a list that names an item once for several rows, the row that does."""

    def refusal(self, message: str) -> InvalidInputError:
        return self.source.refusal(f"row {self.row}: {message}")

    def name(self, field: str) -> str | None:
        return self.source.name_in(self.cells[field]) if field in self.cells else None

    def number(self, field: str) -> float:
        cell = self.cells[field]
        number = float(read_numbers(self.source, [cell], lambda _: f"row {self.row}, column {field!r}")[0])
        return int(number) if number.is_integer() else number

    def is_ticked(self, field: str) -> bool:
        if not is_flag(cell := self.cells.get(field, "")):
            raise self.refusal(f"{quoted(cell)} under {field} is no tick; write x, or leave it empty")
        return text_of(cell).casefold() in TICKS


@dataclass(frozen=True)
class Records:
    table: Table
    columns: ColumnMap
    rows: list[Record]

    def numbers(self, field: str) -> list[float]:
        """Of a whole column, which may show the decimal mark. NaN for an empty cell."""
        if field not in self.columns:
            return [math.nan] * len(self.rows)
        cells = [record.cells.get(field, "") for record in self.rows]
        return list(map(float, read_numbers(self.table.source, cells, partial(self.place, field))))

    def place(self, field: str, index: int) -> str:
        return f"row {self.rows[index].row}, column {quoted(self.table.label(self.columns[field]))}"

    def reading(self) -> FileReading:
        """Also warns of columns that may have been meant to count."""
        source, headers = self.table.source, [self.table.headers[each] for each in self.columns.free]
        if unused := [name for name in headers if name and key_of(name) not in _REMARKS]:
            source.warnings.append(
                f"These columns of {source.title} were not used: {listed(unused, limit=50)}."
            )
        return FileReading(**self.table.reading(self.columns, self.columns.taken, len(self.rows)))


def find_columns(source: Source, fields: Fields, needs_rows: bool = False) -> ColumnMap:
    table = find_table(source, lambda tables: best_header(tables, fields))
    # A row such as `Mo, 6, 14` may look like units, but it fills the first column.
    table.units = (
        table.units
        if table.units
        and not next(cell for cell, name in zip(table.units, table.headers, strict=False) if name)
        else []
    )
    if needs_rows and not table.sample:
        raise source.refusal("there are no rows below the header; export it again, or leave it out")
    return map_columns(table, fields)


def read_records(source: Source, fields: Fields) -> Records:
    return records_of(find_columns(source, fields).decide())


def chosen(rules: RowRules, rows: list[Row], column: int, doubt: str = "") -> list[Row]:
    """The rows that count by one column. With a `doubt`, the caller must have said which those are."""
    values = list(dict.fromkeys(text_of(cells[column]) for _, cells in rows))
    kept = rules.kept(column, values, dict.fromkeys(values) if doubt else {}, doubt, values[:1].count)
    if out := [number for number, cells in rows if text_of(cells[column]) not in kept]:
        rules.table.source.notes.append(
            f"Left out by the column {quoted(rules.table.label(column))}: {rows_named(out)}."
        )
    return [row for row in rows if text_of(row[1][column]) in kept]


def take_variant(columns: ColumnMap, item: str) -> None:
    """Odoo names the product in one column and, where a row is for one variant alone, that in another."""
    named = columns.named(item, Fit.SURE)
    variants = [each for each in named if key_of(columns.table.headers[each]) in _VARIANTS]
    if len(named) == 2 and variants and "variant" not in columns.decided:
        columns.take("variant", variants[0])


def records_of(
    columns: ColumnMap, doubts: dict[int, str] | None = None, heads: Collection[str] = ()
) -> Records:
    """`doubts` are by column, as for `chosen`.

    A row that has none of the fields `heads` takes them from above, and one that has no others is no record.
    """
    table, rules, doubts = columns.table, RowRules(columns), doubts or {}
    required = [name for name, field in columns.fields.items() if field.required]
    rows, records = list(table.rows()), list[Record]()
    above, head_rows = list[Cell](), {}
    of_heads = [columns[name] for name in heads if name in columns]
    for number, cells in rows if of_heads else ():
        if not above or not all(is_blank(cells[column]) for column in of_heads):
            above, head_row = cells, number
        head_rows[number] = head_row
        for column in of_heads:
            cells[column] = above[column]
    for column in sorted({*rules.by_column, *doubts}):
        rows = chosen(rules, rows, column, doubts.get(column, ""))
    for number, cells in rows:
        filled = {name: cells[column] for name, column in columns.items() if not is_blank(cells[column])}
        if filled.keys() <= set(heads):
            continue
        record = Record(table.source, number, filled, cells, head_rows.get(number, number))
        lacking = [name for name in required if name not in filled]
        labels = [text_of(filled[name]) for name in required if name in filled] or list(
            map(text_of, filled.values())
        )
        if (
            (len(labels) == 1 or lacking)
            and not table.source.is_verbatim
            and (is_total(labels[0]) or labels[0].startswith("```"))
        ):
            table.source.notes.append(f"Left out as no data: row {number}, {quoted(labels[0])}.")
            continue
        if lacking:
            raise record.refusal(f"{quoted(table.label(columns[lacking[0]]))} is empty; fill it in")
        if len(records) == MAX_ROWS:
            raise record.refusal(f"there are over {MAX_ROWS:,} rows; shorten the table")
        records.append(record)
    return Records(table, columns, records)


def plain_value(cell: Cell) -> Any:
    """A workbook's number or date, as JSON has it."""
    if isinstance(cell, date):
        return cell.isoformat()
    return int(cell) if isinstance(cell, float) and cell.is_integer() and abs(cell) < 2**53 else cell
