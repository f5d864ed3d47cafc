"""What an import returns. Where a reading and an override share a name, they share their values."""

from datetime import date
from typing import Any

from pydantic import BaseModel, ConfigDict

from .options import DateOrder, DecimalMark, Layout, ReadFormat, Separator, Sign
from .schema import ImportMapping, TableView


class _Report(BaseModel):
    model_config = ConfigDict(use_attribute_docstrings=True)


class FileReading(_Report):
    """How a file was read."""

    format: ReadFormat
    sheet: str | None
    encoding: str | None
    separator: Separator | None
    decimal: DecimalMark | None
    """Null if no number depended on it."""
    header_row: int
    """Rows count from 1."""
    headers: list[str]
    """The names of the first 200 columns."""
    columns: dict[str, str]
    """What was read -> the header of its column."""
    ignored_columns: list[str]
    """The first 200."""
    rows: int
    """The number of rows that were used."""
    notes: list[str]
    """Rows left out, units converted and the like."""


class DemandReading(FileReading):
    """How a demand file was read."""

    layout: Layout
    date_order: DateOrder | None
    """Null if no date depended on it."""
    demand_sign: Sign
    period: str
    """day, week, month or quarter; `period` if the file only numbers them."""
    periods: int
    """The length of the history, periods without demand included."""
    first_date: date | None
    """Null if the file names no year."""
    last_date: date | None


class FittedDemand(_Report):
    """An item's demand in one unit of time."""

    id: str
    demand_mean: float
    demand_std: float
    """The sample standard deviation."""


class DemandImport(_Report):
    """Demand fitted to a history."""

    items: list[FittedDemand]
    """In the order of the file."""
    time_unit: str
    """What the means and deviations are per."""
    reading: DemandReading
    mapping: ImportMapping
    """To read later files with the same headers the same way."""
    tables: list[TableView]
    warnings: list[str]
    """What to check before you trust the figures."""


class ProblemReading(_Report):
    """How each file was read."""

    items: FileReading | None
    """Null only where files are read into a stored problem."""
    demand: DemandReading | None
    tables: dict[str, FileReading] = {}
    """The plant's further tables, by their sheet or their file's field."""


class MachineProblem(_Report):
    """The problem of one of several machines."""

    machine: str
    problem: dict[str, Any]
    start: dict[str, Any] | None


class ProblemImport(_Report):
    """A problem built from files."""

    problem: dict[str, Any]
    """Valid as the `problem` of `POST /v1/runs`."""
    start: dict[str, Any] | None
    """The current settings in the item table, valid as `start`; `evaluate` gives their cost."""
    machines: list[MachineProblem] = []
    """If the kind plans one machine and the table names several: a problem for each. `problem` is
    the first."""
    settings: dict[str, Any] = {}
    """The request's `name`, `algorithm`, `budget` and `seed`, where a workbook states them."""
    origin: str | None = None
    """The plant and version that a workbook was written from."""
    reading: ProblemReading
    mapping: ImportMapping
    """To read later files with the same headers the same way."""
    tables: list[TableView]
    warnings: list[str]
    """What to check before you trust the problem."""
