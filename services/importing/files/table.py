"""Finds the table in a file, whichever its format and whatever stands above it."""

import re
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import chain
from typing import Any

import numpy as np

from ...errors import TooLargeError
from ...spreadsheets.cell_text import Cell, listed, quoted, rows_named, text_of
from ..cells.date_formats import is_plainly_date
from ..cells.numerals import is_blank, is_number
from ..cells.units import is_unit
from ..cells.words import column_index, column_letters, key_of
from ..schema import TableMapping
from ..source import Source
from .columns import Categorical, Coder, Codes
from .delimited import even_columns, open_text
from .sheet import Block, Row, Sheet
from .sheet_names import sheet_named
from .workbook import open_sheets, workbook_of

MAX_LISTED = 200
MAX_CELLS = 5_000_000


@dataclass
class Table:
    """The part of a sheet from one row down, taking that row as the header."""

    source: Source
    sheet: Sheet
    position: int
    """The index of the header in `sheet.head`."""
    renamed: list[Cell] | None = None
    """In place of the header's own cells."""
    columns: dict[int, Categorical] = field(default_factory=dict)
    """Those that were read whole, by `load`."""

    @property
    def header_row(self) -> int:
        return self.sheet.head[self.position][0]

    @property
    def header_cells(self) -> list[Cell]:
        return self.renamed or self.sheet.head[self.position][1]

    @cached_property
    def headers(self) -> list[str]:
        return [text_of(cell) for cell in self.header_cells]

    @cached_property
    def signature(self) -> list[str]:
        """What a mapping knows the table by. A forecast's dates move on from one export to the next."""
        return [name[:200] for name in self.headers[:300] if name and not is_plainly_date(name)]

    @cached_property
    def given(self) -> TableMapping:
        return self.source.given(self.signature)

    @cached_property
    def units(self) -> list[str]:
        """The row of units below the header, if there is one."""
        for _, cells in self.sheet.head[self.position + 1 : self.position + 2]:
            texts = [text_of(cell) for cell in cells]
            if is_units_row(texts) and not self.source.is_verbatim:
                return texts
        return []

    @cached_property
    def sample(self) -> list[Row]:
        return self.sheet.head[self.position + 1 + bool(self.units) :]

    def sampled(self, column: int) -> list[Cell]:
        """The first values of a column."""
        return [cells[column] for _, cells in self.sample if column < len(cells) and text_of(cells[column])]

    def values(self, column: int) -> list[Cell]:
        """Up to 100 distinct ones that are not blank: of the whole column if it is loaded."""
        cells = self.columns[column].values[:101] if column in self.columns else self.sampled(column)
        return [cell for cell in dict.fromkeys(cells) if not is_blank(cell)]

    def _blocks(self, done: int = 0) -> Iterator[tuple[Sequence[int], Block]]:
        """The rows below the header with their numbers, none shorter than the header."""
        header, above = self.sheet.head[self.position][1], self._above
        for block in self.sheet.blocks(done):
            numbers, done = range(done + 1, done + 1 + len(block)), done + len(block)
            is_even = set(map(len, block)) == {len(header)} and all(map(any, block)) and header not in block
            if is_even and numbers[0] > above and not self.sheet.hidden and self._width == len(header):
                yield numbers, block
            else:
                rows = [
                    row for row in zip(numbers, block, strict=True) if row[0] > above and self._counts(*row)
                ]
                yield [number for number, _ in rows], [cells for _, cells in rows]

    @property
    def _above(self) -> int:
        return self.sheet.head[self.position + bool(self.units)][0]

    def _column_blocks(self) -> Iterator[tuple[Sequence[int], Sequence[Sequence[Cell]]]]:
        done, header = 0, self.sheet.head[self.position][1]
        if not self.source.is_workbook and self._width == len(header):
            for columns in even_columns(self.source, self._above, header):
                first = (done or self._above) + 1
                done = first - 1 + len(columns[0])
                yield range(first, done + 1), columns
        for numbers, block in self._blocks(done):
            if block:
                yield numbers, list(zip(*block, strict=False))

    @cached_property
    def _width(self) -> int:
        """A field too many shifts the others, unless the whole column merely lacks a name."""
        if self.source.is_workbook or len({len(cells) for _, cells in self.sample}) == 1:
            return len(self.headers)
        return max(column for column, name in enumerate(self.headers) if name) + 1

    def _counts(self, number: int, cells: list[Cell]) -> bool:
        """Also pads the row."""
        source, header, width = self.source, self.sheet.head[self.position][1], self._width
        if not any(cells):
            return False
        # An empty field at the end is harmless, unless a decimal comma has pushed a number into the last.
        is_shifted = len(cells) > len(header) and source.separator == "comma" and is_number(cells[width - 1])
        if any(map(text_of, cells[width:])) or (
            is_shifted and any(len(other) == len(header) for _, other in self.sample)
        ):
            raise source.refusal(
                f"row {number} has more fields than the {width} of the header; "
                "put quotes around values that hold the separator, such as decimal commas"
            )
        cells.extend([""] * (len(header) - len(cells)))
        if number in self.sheet.hidden and self._hidden_rows == "skip":
            return False
        return cells != header or source.is_verbatim  # Printed lists repeat it on each page.

    @cached_property
    def _hidden_rows(self) -> str:
        rows = rows_named(sorted(number for number in self.sheet.hidden if number > self.header_row))
        choices = {"skip": "Leave them out", "read": "Read them too"}
        cause = f"some rows are hidden or filtered out ({rows})"
        answer = self.given.hidden_rows or self.source.ask(["hidden_rows"], cause, "Do they count?", choices)
        self.source.notes.append(f"Hidden, and {'left out' if answer == 'skip' else 'read'}: {rows}.")
        return str(answer)

    def rows(self) -> Iterator[Row]:
        for numbers, block in self._blocks():
            yield from zip(numbers, block, strict=True)

    def load(self, columns: Collection[int]) -> None:
        if not self.columns.keys() >= set(columns):
            self.read(columns)

    def read(self, columns: Collection[int], series: Sequence[int] = ()) -> tuple[Codes, Categorical]:
        """Adds to `columns`. Returns the rows' numbers, and the cells of the `series`, row after row."""
        coders = {column: Coder() for column in columns if column not in self.columns}
        parts, together, total = [np.arange(0)], Coder(), 0
        for numbers, cells in self._column_blocks():
            parts.append(
                np.arange(numbers[0], numbers[-1] + 1) if isinstance(numbers, range) else np.array(numbers)
            )
            if (total := total + len(numbers)) * max(len(series), 1) > MAX_CELLS:
                raise TooLargeError(
                    f"{self.source.title.capitalize()} has more than {MAX_CELLS:,} quantities; export fewer "
                    "items or days."
                )
            for column, coder in coders.items():
                coder.add(cells[column])
            if series:
                together.add(list(chain.from_iterable(zip(*(cells[each] for each in series), strict=True))))
        self.columns |= {column: coder.build() for column, coder in coders.items()}
        return np.concatenate(parts).astype(np.int32), together.build()

    def label(self, column: int) -> str:
        """The column's header or, if it has none of its own, its letter."""
        header = self.headers[column]
        return header[:200] if header and self.headers.index(header) == column else column_letters(column)

    def named(self, name: str, by_letter: bool = True) -> int | None:
        """The column that the caller means by a header or, failing that, a letter."""
        wanted = text_of(name)
        for fold in (str, str.casefold):
            found = [
                column for column, header in enumerate(self.headers) if fold(header[:200]) == fold(wanted)
            ]
            if found:
                return found[0]
        is_letter = (
            by_letter and wanted.isascii() and wanted.isalpha() and wanted.isupper() and len(wanted) <= 3
        )
        return column_index(wanted) if is_letter and column_index(wanted) < len(self.headers) else None

    def listing(self) -> str:
        """The headers, for a message, and the letters of filled columns that have none."""
        named = [c for c, header in enumerate(self.headers) if header or (c < 300 and self.sampled(c))]
        return listed([self.label(column) for column in named], limit=MAX_LISTED)

    def reading(self, columns: Mapping[str, int], also_used: Collection[int], rows: int) -> dict[str, Any]:
        """The fields of a `FileReading`."""
        source, used = self.source, {*columns.values(), *also_used}
        ignored = [self.label(index) for index, name in enumerate(self.headers) if name and index not in used]
        return {
            "format": workbook_of(source).format if source.is_workbook else "csv",
            "sheet": self.sheet.name,
            "encoding": None if source.is_workbook else source.encoding,
            "separator": None if source.is_workbook else source.separator,
            "decimal": source.decimal,
            "header_row": self.header_row,
            "headers": [self.label(column) for column in range(min(len(self.headers), MAX_LISTED))],
            "columns": {role: self.label(column) for role, column in columns.items()},
            "ignored_columns": ignored[:MAX_LISTED],
            "rows": rows,
            "notes": source.notes,
        }


def is_units_row(texts: list[str]) -> bool:
    filled = [text for text in texts if text]
    return 2 * sum(map(is_unit, filled)) > len(filled) and not re.search(r"\d(?!/)", " ".join(filled))


def find_table(
    source: Source, recognise: Callable[[list[Table]], Table | None], names: Sequence[str] = ()
) -> Table:
    """`recognise` picks the header among the rows near the top of a sheet, if the sheet holds such a table.

    `names` are the keys of what a sheet for this job may be called, the likeliest first.
    """
    sheets = workbook_of(source).visible if source.is_workbook and source.sheet is None else []
    if sheets[1:] and (named := sheet_named(sheets, [key_of(source.given().sheet or ""), *names])):
        source.sheet = named
        others = listed([name for name in sheets if name != named], limit=50)
        source.warnings.append(f"Only the sheet {quoted(named)} of {source.title} was read, not {others}.")
    known = [each.headers for each in source.inquiry.entries(source.table)] if source.inquiry else []
    found, widest = [], []
    for sheet in open_sheets(source) if source.is_workbook else [open_text(source)]:
        sheet.first_row = source.header_row or 1
        tables = [Table(source, sheet, position) for position in range(len(sheet.head))]
        if source.header_row:
            tables = [table for table in tables if table.header_row == source.header_row]
        if tables:
            mapped = (table for table in tables if any(known) and table.signature in filter(None, known))
            found.append(next(mapped, None) or recognise(tables))
            widest.append(max(tables, key=lambda table: sum(map(bool, table.headers))))
    if not widest:
        if source.header_row:
            raise source.wrong(["header_row"], f"row {source.header_row} is empty", "the row of column names")
        raise source.refusal("the file is empty; export it again")
    by_sheet = {table.sheet.name: table for table in list(filter(None, found)) or widest}
    if len(by_sheet) == 1:
        return next(iter(by_sheet.values()))
    cause = f"the sheets {listed([name or '' for name in by_sheet], limit=50)} could each be {source.title}"
    return by_sheet[source.ask(["sheet"], cause, "Which is meant?", {name: str(name) for name in by_sheet})]
