"""A file being read: its bytes, the caller's overrides, and what there is to say about it."""

import contextlib
import json
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from functools import cached_property
from itertools import islice
from typing import Any, Self

from lotmodels.core.errors import InvalidInputError

from ..cell_text import Cell, quoted, text_of
from .options import WORKBOOK_MARKS, DecimalMark, DemandOptions, ProblemOptions, Separator

Row = tuple[int, list[Cell]]
"""A row's number in the file, and its cells."""

HEAD_ROWS = 100


@dataclass
class Source:
    name: str
    """The file's field in the form, such as `demand` or `items`."""
    content: bytes
    prefix: str
    """What the names of this file's overrides start with."""
    encoding: str | None
    separator: Separator | None
    decimal: DecimalMark | None
    sheet: str | None
    header_row: int | None
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    is_sheet: bool = False
    """Whether it is one of the sheets of a plant's workbook."""
    is_verbatim: bool = False
    """Whether Lotwise wrote it: no row is a total, and an id may stand in JSON's quotes."""
    other_jobs: set[str] = field(default_factory=set)
    """The sheets that are something else than this table."""
    opened: dict[str, Any] = field(default_factory=dict)
    """Kept by `workbook_of`, and shared by the copies that read one sheet each."""

    @classmethod
    def of_demand(cls, content: bytes, options: DemandOptions) -> Self:
        formats = options.encoding, options.separator, options.decimal, options.sheet, options.header_row
        return cls("demand", content, "", *formats)

    @classmethod
    def of_items(cls, content: bytes, options: ProblemOptions) -> Self:
        formats = options.items_encoding, options.items_separator, options.items_decimal
        return cls("items", content, "items_", *formats, options.items_sheet, options.items_header_row)

    @property
    def is_workbook(self) -> bool:
        return self.content.startswith(WORKBOOK_MARKS)

    @property
    def title(self) -> str:
        if self.is_sheet:
            return f"the sheet {quoted(self.sheet or '')}"
        return "the item table" if self.name == "items" else f"the {self.name.replace('_', ' ')} file"

    @property
    def label(self) -> str:
        return self.sheet or "" if self.is_sheet else self.name

    def name_in(self, cell: Cell) -> str:
        """An id, or other text."""
        text = text_of(cell)
        if self.is_verbatim and text.startswith('"'):
            with contextlib.suppress(ValueError):
                return str(json.loads(text))
        return text

    def refusal(self, message: str) -> InvalidInputError:
        """An error that only a change to the file can put right."""
        if self.is_sheet:
            return InvalidInputError("items", f"{self.title}: {message}")
        return InvalidInputError(self.name, message)

    def ask_for(self, option: str, cause: str, remedy: str) -> InvalidInputError:
        """An error that names the override `option`, which would settle the matter."""
        if self.name not in ("items", "demand") or (self.is_sheet and self.prefix):
            if option in ("column", "sheet", "header_row"):  # Those overrides are the item table's alone.
                return self.refusal(f"{cause}; name its columns as the template does")
            cause = f"in {self.title}, {cause}"
        return InvalidInputError(self.prefix + option, f"{cause}; set `{self.prefix}{option}` {remedy}")


@dataclass
class Sheet:
    """A worksheet, or the whole of a CSV file."""

    name: str | None
    read: Callable[[], Iterable[Row]]
    """Every row, from the top."""
    first_row: int = 1

    def below(self, number: int) -> Iterator[Row]:
        """The rows after the one with this number, without the empty ones."""
        return (row for row in self.read() if row[0] > number and any(row[1]))

    @cached_property
    def head(self) -> list[Row]:
        """The first rows that hold anything: enough to find the header in."""
        filled = (row for row in self.below(self.first_row - 1) if any(map(text_of, row[1])))
        return list(islice(filled, HEAD_ROWS))
