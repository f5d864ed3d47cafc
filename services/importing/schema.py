"""The mapping, which says how each table is read, and the questions that a caller answers in it."""

import json
import re
from collections.abc import Iterable
from typing import Annotated, Any, Literal

from pydantic import BaseModel, ConfigDict, Field, ValidationError

from lotmodels.core.errors import InvalidInputError

from ..spreadsheets.cell_text import quoted
from .options import DateOrder, DecimalMark, Layout, Name, RowNumber, Separator, Sign, TimeUnit

Text = Annotated[str, Field(max_length=2000)]
ShiftMeaning = Literal["work", "break", "day_off", "ends_pm"]
Answer = str | float | None

OF_ONE_FILE = ("encoding", "separator", "header_row", "decimal", "date_order", "hidden_rows")
"""Two files with the same headers may differ in these, so an answer holds for one file alone."""
BY_NAME = ("columns", "units", "rows", "sizes", "shifts")


class _Model(BaseModel):
    model_config = ConfigDict(extra="forbid", allow_inf_nan=False, use_attribute_docstrings=True)


class RowChoice(_Model):
    """The values of a column whose rows count. With both lists, a value in neither is asked about,
    and two empty lists ask about all."""

    keep: list[Text] | None = None
    """* is all, and AB* all that begin with AB. Without `drop`, all others are left out."""
    drop: list[Text] | None = None
    """Without `keep`, the others count unless they are known to be no demand."""


class TableMapping(_Model):
    """How one table is read. What is left out is decided if it is certain, and otherwise asked."""

    headers: list[Text] | None = None
    """If given, this entry applies only to a table with these headers, not counting those that are dates."""
    columns: dict[Text, Text | None] = {}
    """A field, by its name or its title -> the header or letter of its column, or null for none. `rate on
    Line 1` is that machine's column of rates."""
    units: dict[Text, TimeUnit] = {}
    """A field -> the unit of time that its numbers are in, or per."""
    rows: dict[Text, RowChoice] = {}
    """A header -> which of its values count."""
    sizes: dict[Text, Annotated[float, Field(gt=0, le=1e12)]] = {}
    """A unit of measure, or `ITEM: UNIT` -> how many of the item's own unit it holds."""
    shifts: dict[Text, ShiftMeaning] = {}
    """Times such as 08:00-04:30 -> what a row of the shifts with those times stands for."""
    new_items: RowChoice | None = None
    """Of the items that orders or bills name and the plant lacks: those to add. The others are left out."""
    sheet: Name | None = None
    """The name of the worksheet that holds the table."""
    layout: Layout | None = None
    """As the override of this name."""
    blank_cells: Literal["as_above", "empty"] | None = None
    """As the override of this name."""
    demand_sign: Sign | None = None
    """As the override of this name."""
    opposite_sign: Literal["subtract", "ignore"] | None = None
    """As the override of this name."""
    repeated_lines: Literal["once", "each"] | None = None
    """How often an order's line counts that stands in several rows."""
    matrix_rows: Literal["from", "to"] | None = None
    """Whether the rows of a changeover matrix name the item before or the next."""
    weekday_numbers: Literal["monday_0", "monday_1", "sunday_1"] | None = None
    """Where numbered weekdays start."""
    file: Name | None = None
    """A digest. If given, the fields below apply only to the file that has it, since two exports with the
    same headers can differ in them."""
    encoding: Name | None = None
    """As the override of this name."""
    separator: Separator | None = None
    """As the override of this name."""
    header_row: RowNumber | None = None
    """As the override of this name."""
    decimal: DecimalMark | None = None
    """As the override of this name."""
    date_order: DateOrder | None = None
    """As the override of this name."""
    hidden_rows: Literal["skip", "read"] | None = None
    """Whether a workbook's hidden or filtered rows count."""


class ImportMapping(_Model):
    """What an import was told or has decided. Send it with later files as `mapping`."""

    tables: dict[Text, TableMapping] = {}
    """By the table's field in the form, such as `demand`; a sheet of changeovers by its name."""
    options: dict[Name, Name | int | float] = {}
    """The overrides that describe the plant, such as `erp` or `hours_per_day`. The form's own come first."""
    stock_units: dict[Text, Text] = Field(default={}, exclude_if=lambda units: not units)
    """Of a production plan: an item -> its unit of measure in the item table, for files that come alone."""


class Choice(_Model):
    """An answer that is offered."""

    value: Answer
    label: str
    is_likely: bool = False
    """Of several: whether its rows probably count."""


class Question(_Model):
    """Something that the result depends on, and the files do not show."""

    path: list[str]
    """Where the answer goes in the mapping, such as `tables`, `demand`, `columns`, `date`."""
    text: str
    takes: Literal["one", "several", "number", "text"]
    """One of the choices; several, given as `keep` and `drop`; or any number or text, the choices aside."""
    choices: list[Choice]
    """The likeliest first."""


class FieldView(_Model):
    """A field that a table's columns can fill."""

    name: str
    title: str
    unit: str | None = None
    """The unit of time that its numbers were read in, or per."""
    is_rate: bool = False


class ColumnView(_Model):
    """A column, and what it was read as."""

    header: str
    """Its letter, if it has no header of its own."""
    samples: list[str]
    field: str | None
    remark: str | None = None
    """Its use, if it fills no field."""


class TableView(_Model):
    """A table's first 200 columns, to check or to change the mapping by."""

    name: str
    columns: list[ColumnView]
    fields: list[FieldView]


def overlaid(layers: Iterable[TableMapping]) -> TableMapping:
    """The later ones win, entry by entry."""
    fields: dict[str, Any] = {}
    for layer in layers:
        for name, value in layer:
            if name in BY_NAME:
                earlier = fields.get(name, {})
                fields[name] = {key: earlier[key] for key in earlier if key not in value} | value
            elif value is not None:
                fields[name] = value
    return TableMapping.model_construct(**fields)


def parse_mapping(text: str) -> ImportMapping:
    """From JSON, or from one entry such as `demand.columns.date=Required by`."""
    try:
        return ImportMapping.model_validate_json(
            text if text.lstrip()[:1] == "{" else json.dumps(_entry(text))
        )
    except ValidationError as error:
        first = error.errors()[0]
        raise InvalidInputError(
            "mapping", f"{'.'.join(map(str, first['loc'])) or 'this is no mapping'}: {first['msg']}"
        ) from None
    except ValueError:
        raise InvalidInputError(
            "mapping", f"{quoted(text)} is no mapping; give JSON, or an entry like demand.columns.date=HEADER"
        ) from None


def _entry(text: str) -> dict[str, Any]:
    path, value = text.split("=", 1)
    if not (found := re.fullmatch(rf"(.+?)\.({'|'.join(BY_NAME)})\.(.+)", path)):
        table, name = path.rsplit(".", 1)
        if name == "new_items":
            return {"tables": {table: {name: {"keep": [value]}}}}
        return {"options": {name: value}} if table == "options" else {"tables": {table: {name: value}}}
    table, section, name = found.groups()
    return {"tables": {table: {section: {name: {"keep": [value]} if section == "rows" else value or None}}}}
