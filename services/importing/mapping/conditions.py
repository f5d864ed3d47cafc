"""The caller's `where` and `where_not`: which rows of a table count."""

import csv
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from lotmodels.core.errors import InvalidInputError

from ...cell_text import Cell, listed, quoted, text_of
from ..files.table import Table
from ..options import DemandOptions

_MAX_LISTED = 40


def _folded(cell: Cell) -> str:
    """A workbook drops the zeros of plant 0001."""
    text = text_of(cell).casefold()
    return text.lstrip("0") or "0" if text.isdecimal() else text


def values_text(values: Sequence[Cell]) -> str:
    return listed(sorted({text_of(value) for value in values}), limit=_MAX_LISTED)


@dataclass(frozen=True)
class Condition:
    option: str
    """`where` or `where_not`."""
    header: str
    text: str
    """The values, as the caller wrote them."""

    def __str__(self) -> str:
        return f"`{self.option}` {quoted(f'{self.header}={self.text}')}"

    def _named(self, values: Sequence[Cell]) -> set[str]:
        present, whole = set(map(_folded, values)), _folded(self.text)
        if whole == "*" and self.option == "where":
            return present
        if whole in present or not whole:  # One value, which may hold a comma.
            return {whole}
        named = set(map(_folded, next(csv.reader([text_of(self.text)], skipinitialspace=True))))
        for pattern in [each for each in named - present if each.endswith("*") and each != "*"]:
            if found := {value for value in present if value.startswith(pattern[:-1])}:
                named = named - {pattern} | found
        return named

    def keeps(self, values: Sequence[Cell]) -> list[bool]:
        """For each of a column's distinct values."""
        named = self._named(values)
        return [(_folded(value) in named) == (self.option == "where") for value in values]

    def absent(self, values: Sequence[Cell]) -> list[str]:
        """The values that it names and the column lacks."""
        return sorted(self._named(values) - set(map(_folded, values)))

    def column_in(self, table: Table) -> int:
        if (column := table.named(self.header)) is None:
            raise InvalidInputError(
                self.option,
                f"no column is named {quoted(self.header)}; set `{self.option}` to COLUMN=VALUES with one of "
                f"{table.listing()}",
            )
        return column


def conditions_of(options: DemandOptions) -> Iterator[Condition]:
    for option in ("where", "where_not"):
        for each in getattr(options, option):
            header, _, text = each.partition("=")
            yield Condition(option, header, text)
