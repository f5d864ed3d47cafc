"""Finds the table in a file, whichever its format and whatever stands above it."""

import re
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, TypeVar

from lotmodels.core.errors import InvalidInputError

from ...cell_text import Cell, listed, quoted, text_of
from ..cells.numerals import is_number
from ..cells.units import is_unit
from ..cells.words import column_index, column_letters
from ..questions import SeveralQuestionsError, questions_in
from ..source import Row, Sheet, Source
from .delimited import open_text
from .sheet_names import sheet_named
from .workbook import open_sheets, workbook_of

T = TypeVar("T")

_MAX_LISTED = 200


@dataclass
class Table:
    """The part of a sheet from one row down, taking that row as the header."""

    source: Source
    sheet: Sheet
    position: int
    """The index of the header in `sheet.head`."""
    renamed: list[Cell] | None = None
    """In place of the header's own cells."""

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

    def rows(self) -> Iterator[Row]:
        """The rows below the header, none shorter than it."""
        header = self.sheet.head[self.position][1]
        width = max(column for column, name in enumerate(self.headers) if name) + 1
        lengths = {len(cells) for _, cells in self.sample}
        # A field too many shifts the others, unless the whole column merely lacks a name.
        if len(lengths) == 1:
            width = len(header)
        limited = not self.source.is_workbook
        may_be_shifted = self.source.separator == "comma" and len(header) in lengths
        for row in self.sheet.below(self.sheet.head[self.position + bool(self.units)][0]):
            number, cells = row
            if limited and len(cells) > width and any(map(text_of, cells[width:])):
                raise self.source.refusal(
                    f"row {number} has more fields than the {width} of the header; "
                    "put quotes around values that hold the separator, such as decimal commas"
                )
            if may_be_shifted and len(cells) > len(header) and is_number(cells[width - 1]):
                may_be_shifted = False
                self.source.warnings.append(
                    f"Row {number} of {self.source.title} has a comma too many. If that is a decimal comma, "
                    "the number was misread; put it in quotes."
                )
            if len(cells) < len(header):
                cells.extend([""] * (len(header) - len(cells)))
            if cells != header or self.source.is_verbatim:  # Printed lists repeat it on each page.
                yield row

    def label(self, column: int) -> str:
        """The column's header or, if it has none, its letter."""
        return self.headers[column][:200] or column_letters(column)

    def named(self, name: str, by_letter: bool = True) -> int | None:
        """The column that the caller means by a header or, failing that, a letter."""
        wanted = text_of(name)
        for fold in (str, str.casefold):
            found = [column for column, header in enumerate(self.headers) if fold(header) == fold(wanted)]
            if found:
                return found[0]
        is_letter = (
            by_letter and wanted.isascii() and wanted.isalpha() and wanted.isupper() and len(wanted) <= 3
        )
        return column_index(wanted) if is_letter and column_index(wanted) < len(self.headers) else None

    def listing(self) -> str:
        """The headers, for a message, and the letters of filled columns that have none."""
        named = [c for c, header in enumerate(self.headers) if header or (c < 300 and self.sampled(c))]
        return listed([self.label(column) for column in named], limit=_MAX_LISTED)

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
            "headers": [self.label(column) for column in range(min(len(self.headers), _MAX_LISTED))],
            "columns": {role: self.label(column) for role, column in columns.items()},
            "ignored_columns": ignored[:_MAX_LISTED],
            "rows": rows,
            "notes": source.notes,
        }


def is_units_row(texts: list[str]) -> bool:
    filled = [text for text in texts if text]
    return 2 * sum(map(is_unit, filled)) > len(filled) and not re.search(r"\d(?!/)", " ".join(filled))


def _only_read(source: Source, name: str, others: list[str]) -> str:
    return (
        f"Only the sheet {quoted(name)} of {source.title} was read, not {listed(others, limit=50)}. "
        f"Set `{source.prefix}sheet` to read another."
    )


def find_table(source: Source, recognise: Callable[[list[Table]], T], names: Sequence[str] = ()) -> T:
    """`recognise` picks among a sheet's possible headers, or refuses the sheet.

    `names` are the keys of what a sheet for this job may be called, the likeliest first.
    """
    sheets = workbook_of(source).visible if source.is_workbook and source.sheet is None else []
    if sheets[1:] and (named := sheet_named(sheets, names)):
        source.sheet = named
        source.warnings.append(_only_read(source, named, [name for name in sheets if name != named]))
    found: dict[str | None, T] = {}
    refusals: list[tuple[int, str, InvalidInputError]] = []
    others = []
    for sheet in open_sheets(source) if source.is_workbook else [open_text(source)]:
        sheet.first_row = source.header_row or 1
        tables = [Table(source, sheet, position) for position in range(len(sheet.head))]
        if source.header_row:
            tables = [table for table in tables if table.header_row == source.header_row]
        if not tables:
            continue
        warnings = len(source.warnings)
        try:
            result = recognise(tables)
        except InvalidInputError as error:
            refusals.append((sum(len(cells) for _, cells in sheet.head), sheet.name or "", error))
        else:
            if not found:
                found[sheet.name] = result
                continue
            others.append(sheet.name or "")
        del source.warnings[warnings:]
    for name, result in found.items():
        if others:
            source.warnings.append(_only_read(source, name or "", others))
        return result
    if refusals:
        _, name, refusal = max(refusals, key=lambda refusal: refusal[0])
        if not sheets[1:]:
            raise refusal
        hint = (
            f"that is in the sheet {quoted(name)}, and `{source.prefix}sheet` chooses among "
            f"{listed(sheets, limit=50)}"
        )
        raise SeveralQuestionsError(
            [InvalidInputError(each.field, f"{each.message} ({hint})") for each in questions_in(refusal)]
        )
    if source.header_row:
        raise source.ask_for("header_row", f"row {source.header_row} is empty", "to the row of column names")
    raise source.refusal("the file is empty; export it again")
