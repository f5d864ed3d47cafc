"""A file being read: its bytes, what the caller said of it, and what there is to say or to ask."""

import contextlib
import hashlib
import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Self

from lotmodels.core.errors import InvalidInputError

from ..spreadsheets.cell_text import Cell, listed, quoted, text_of
from .options import WORKBOOK_MARKS, DecimalMark, ProblemOptions, Separator
from .questions import Inquiry, Takes, choices_of, written
from .schema import Question, TableMapping


@dataclass
class Source:
    name: str
    """The file's field in the form, such as `demand` or `items`."""
    content: bytes
    table: str
    """Its name in the mapping."""
    encoding: str | None
    separator: Separator | None
    decimal: DecimalMark | None
    sheet: str | None
    header_row: int | None
    inquiry: Inquiry | None = None
    """Without one, a question is a refusal."""
    digest: str = ""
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
    def of(cls, name: str, content: bytes, inquiry: Inquiry, table: str | None = None) -> Self:
        table, digest = table or name, hashlib.sha256(content).hexdigest()[:16]
        given = inquiry.given(table, digest, None)
        # A sheet that is remembered from another file is only looked at first.
        named = [each.sheet for each in inquiry.entries(table) if each.sheet and each.file in (None, digest)]
        formats = given.encoding, given.separator, given.decimal, [None, *named][-1], given.header_row
        return cls(name, content, table, *formats, inquiry, digest, warnings=inquiry.warnings)

    def given(self, headers: list[str] | None = None) -> TableMapping:
        return self.inquiry.given(self.table, self.digest, headers) if self.inquiry else TableMapping()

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

    def _override(self, key: str, name: str = "") -> tuple[str, str]:
        """The form's field that sets this entry of the mapping, and what goes before the value."""
        if key == "rows" and self.table in ("demand", "items", "rates"):
            return "where", f"{name}="
        if (self.table, key) == ("items", "columns"):
            return "items_column", f"{name}="
        option = f"{name}_column" if key == "columns" else key
        option = {"demand": option, "items": f"items_{option}"}.get(self.table or "demand", "")
        if option in ProblemOptions.model_fields:
            return option, ""
        return "mapping", ".".join(filter(None, (self.table, key, name))) + "="

    def wrong(self, path: Sequence[str], cause: str, values: str) -> InvalidInputError:
        """An error that names the setting which would settle the matter."""
        option, start = self._override(*path)
        cause = (
            cause
            if self.table in ("", "demand", "items") or self.title in cause
            else f"in {self.title}, {cause}"
        )
        values = f"{start + 'VALUE'!r}, where VALUE is {values}" if start else values
        return InvalidInputError(option, f"{cause}; set `{option}` to {values}")

    def ask(
        self,
        path: Sequence[str],
        cause: str,
        prompt: str,
        choices: Mapping[Any, str],
        takes: Takes = "one",
        likely: Sequence[str] = (),
    ) -> Any:
        """Returns the likeliest answer, the first of `choices`, to go on with. `path` is in its mapping."""
        names = [value for value in choices if value is not None]
        values = {
            "several": "a list of those that count, or * for all",
            "number": "the number",
        }.get(takes) or " or ".join(map(written, names))
        if path[0] in ("columns", "sheet"):
            values = f"one of {listed(names, limit=200)}" + ", or nothing for none" * (None in choices)
        error = self.wrong(path, cause, values)
        if self.inquiry is None or not choices:
            raise error
        text, offered = f"{cause[0].upper()}{cause[1:]}. {prompt}", choices_of(choices, likely)
        self.inquiry.ask(
            Question(path=["tables", self.table, *path], text=text, takes=takes, choices=offered), error
        )
        return next(iter(choices))
