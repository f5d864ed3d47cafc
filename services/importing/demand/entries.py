"""Any layout as one list of entries: an item, a date and a quantity each, still as written."""

from array import array
from collections import defaultdict
from collections.abc import Callable, Collection
from dataclasses import dataclass
from functools import cached_property
from itertools import count

import numpy as np
from numpy.typing import NDArray

from ...cell_text import Cell, text_of
from ...errors import TooLargeError
from ..cells.date_formats import unit_named
from ..cells.numerals import is_blank
from ..cells.words import column_letters
from .layouts import DemandTable

MAX_ENTRIES = 5_000_000

Codes = NDArray[np.int32]
Floats = NDArray[np.float64]
Mask = NDArray[np.bool_]


@dataclass(frozen=True)
class Categorical:
    """A column as its distinct values and an index into them for each entry, so that each is parsed once."""

    values: list[Cell]
    codes: Codes

    def where(self, test: Callable[[Cell], bool]) -> Mask:
        """For each entry, whether its value passes `test`."""
        return np.fromiter(map(test, self.values), bool, len(self.values))[self.codes]

    @cached_property
    def blank(self) -> Mask:
        return self.where(is_blank)

    def only(self, keep: Mask) -> "Categorical":
        codes = self.codes[keep]
        used = np.bincount(codes, minlength=len(self.values)) > 0
        values = [value for value, is_used in zip(self.values, used.tolist(), strict=True) if is_used]
        return Categorical(values, (np.cumsum(used) - 1).astype(codes.dtype)[codes])

    def first(self, value: int) -> int:
        """The index of the first entry that has `values[value]`."""
        return int(np.argmax(self.codes == value))

    def at(self, entry: int) -> Cell:
        return self.values[int(self.codes[entry])]


@dataclass(frozen=True)
class Entries:
    """Parallel columns, with an element for each quantity cell of the file."""

    item: Categorical
    date: Categorical
    quantity: Categorical
    row: Codes
    column: Codes
    """With `row`, where the quantity stands in the file."""
    indent: Codes
    """The first column that the entry's row fills."""
    attributes: dict[int, Categorical]
    """Further columns, by their index."""

    def only(self, keep: Mask) -> "Entries":
        if keep.all():
            return self
        built = self.item.only(keep), self.date.only(keep), self.quantity.only(keep)
        attributes = {name: values.only(keep) for name, values in self.attributes.items()}
        return Entries(*built, self.row[keep], self.column[keep], self.indent[keep], attributes)

    def rows(self, which: Mask) -> list[int]:
        return list(np.unique(self.row[which]).tolist())

    def place(self, entry: int) -> str:
        return f"row {self.row[entry]}, column {column_letters(int(self.column[entry]))}"


class _CategoricalBuilder:
    def __init__(self) -> None:
        self.known: defaultdict[Cell, int] = defaultdict(count().__next__)
        self.codes = array("i")

    def build(self, repeats: int = 1) -> Categorical:
        codes = np.array(self.codes, dtype=np.int8 if len(self.known) < 128 else np.int32)
        return Categorical(list(self.known), np.repeat(codes, repeats))


def read_entries(demand: DemandTable, attributes: Collection[int]) -> Entries:
    table, columns = demand.table, dict(demand.columns)
    series = demand.series or [columns.pop("quantity")]
    year_column, year = columns.pop("year", None), ""
    month_column = columns.pop("month", None)
    unit = unit_named(table.headers[columns["date"]]) if year_column is not None else None
    builders = {column: _CategoricalBuilder() for column in (*columns.values(), *attributes)}
    quantities, numbers, indents = _CategoricalBuilder(), array("i"), array("i")
    targets = [(column, builder.known, builder.codes.append) for column, builder in builders.items()]
    targets += [(column, quantities.known, quantities.codes.append) for column in series]
    max_rows = MAX_ENTRIES // len(series)
    left = min(*builders, next(column for column, header in enumerate(table.headers) if header))
    for number, cells in table.rows():
        indent = left
        while cells[indent] == "" and indent < len(cells) - 1:
            indent += 1
        if year_column is not None and (part := text_of(cells[columns["date"]])):
            year = text_of(cells[year_column]) or year  # A pivot table names each year once.
            if month_column is None:
                cells[columns["date"]] = f"{year} {unit if part.isdigit() else ''} {part}"
            else:
                month = text_of(cells[month_column])
                cells[columns["date"]] = (
                    f"{year}-{month}-{part}" if month.isdigit() else f"{part} {month} {year}"
                )
        for column, known, add in targets:
            add(known[cells[column]])
        numbers.append(number)
        indents.append(indent)
        if len(numbers) > max_rows:
            raise TooLargeError(
                f"The demand file has more than {MAX_ENTRIES:,} quantities; export fewer items or days."
            )
    built = {column: builder.build(len(series)) for column, builder in builders.items()}
    across = np.tile(np.arange(len(series), dtype=np.int32), len(numbers))
    names = Categorical([table.header_cells[column] for column in series], across)
    item, date = (built[columns[name]] if name in columns else names for name in ("item", "date"))
    rows, indent_of = (np.repeat(np.array(each, dtype=np.int32), len(series)) for each in (numbers, indents))
    places = np.array(series, dtype=np.int32)[across]
    others = {column: built[column] for column in attributes}
    return Entries(item, date, quantities.build(), rows, places, indent_of, others)
