"""Any layout as one list of entries: an item, a date and a quantity each, still as written."""

from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from ...spreadsheets.cell_text import Cell, text_of
from ..cells.date_formats import unit_named
from ..cells.words import column_letters
from ..files.columns import Categorical, Codes, Mask, combined
from .fields import has_headings
from .layouts import DemandTable
from .outline import fill_headings, fill_outline


@dataclass(frozen=True)
class Entries:
    """Parallel columns, with an element for each quantity cell of the file that is still in play."""

    demand: DemandTable
    item: Categorical
    date: Categorical
    quantity: Categorical
    cell: NDArray[np.intp]
    """The number of the quantity among all those of the table, row after row."""
    _columns: dict[int, Categorical] = field(default_factory=dict)

    @cached_property
    def _line(self) -> NDArray[np.intp]:
        return self.cell // max(len(self.demand.series), 1)

    @cached_property
    def row(self) -> Codes:
        return self.demand.rows[self._line]

    def column(self, column: int) -> Categorical:
        """Any that the table has loaded."""
        whole = self.demand.table.columns[column]
        if column not in self._columns:
            is_whole = len(self.cell) == len(whole.codes) and not self.demand.series[1:]
            self._columns[column] = whole if is_whole else whole.only(self._line)
        return self._columns[column]

    def field(self, name: str) -> Categorical | None:
        return self.column(self.demand.columns[name]) if name in self.demand.columns else None

    def only(self, keep: Mask) -> "Entries":
        if keep.all():
            return self
        return Entries(
            self.demand, self.item.only(keep), self.date.only(keep), self.quantity.only(keep), self.cell[keep]
        )

    def dated(self, date: Categorical) -> "Entries":
        return replace(self, date=date)

    def rows(self, which: Mask) -> list[int]:
        rows = self.row[which]
        return list(rows[np.diff(rows, prepend=0) > 0].tolist())

    def place(self, entry: int) -> str:
        series = self.demand.series or [self.demand.columns["quantity"]]
        return f"row {self.row[entry]}, column {column_letters(series[self.cell[entry] % len(series)])}"


def _whole_dates(demand: DemandTable) -> Categorical:
    """Joins a date that stands in several columns."""
    table, columns = demand.table, demand.columns
    parts = [table.columns[columns[name]] for name in ("date", "year", "month") if name in columns]
    unit = unit_named(table.headers[columns["date"]])

    def join(*cells: Cell) -> str:
        part, year, month = [*map(text_of, cells), ""][:3]
        if month:
            return f"{year}-{month}-{part}" if month.isdigit() else f"{part} {month} {year}"
        return part and f"{year} {unit if part.isdigit() else ''} {part}"

    if parts[1:]:  # A pivot table names each year once.
        parts[1] = parts[1].only(
            np.maximum.accumulate(np.where(parts[1].blank, 0, np.arange(len(demand.rows))))
        )
    return combined(parts, join) if parts[1:] else parts[0]


def read_entries(demand: DemandTable) -> Entries:
    table, columns, series = demand.table, demand.columns, demand.series
    fill_outline(columns, demand.rows, series[0] if series else max(columns["item"], columns["date"]) + 1)
    if not series:
        if has_headings(table, columns["item"]):
            fill_headings(columns, demand.rows)
        item, quantity = (table.columns[columns[name]] for name in ("item", "quantity"))
        return Entries(demand, item, _whole_dates(demand), quantity, np.arange(len(demand.rows)))
    cell = np.arange(len(demand.quantities.codes))
    across = Categorical(
        [table.header_cells[column] for column in series], (cell % len(series)).astype(np.int32)
    )
    down = (table.columns[columns["item"]] if "item" in columns else _whole_dates(demand)).only(
        cell // len(series)
    )
    item, date = (down, across) if "item" in columns else (across, down)
    return Entries(demand, item, date, demand.quantities, cell)
