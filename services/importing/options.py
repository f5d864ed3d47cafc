"""What a caller can override. Each field is a form field of the API and a flag of the command line."""

from datetime import date
from typing import TYPE_CHECKING, Annotated, Literal

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field
from pydantic_core import PydanticCustomError

from lotmodels.core.errors import InvalidInputError

from ..erp.ordering import OrderingOptions
from ..erp.systems import UploadOptions
from ..kinds.registry import ADAPTERS, importable_kinds, importer_of


def _refuse_unimportable(name: object) -> object:
    """A real kind that is not among the choices gets its own reason, rather than the list of choices."""
    if isinstance(name, str) and name in ADAPTERS:
        try:
            importer_of(name)
        except InvalidInputError as error:
            raise PydanticCustomError("not_importable", "{reason}", {"reason": error.message}) from None
    return name


TEMPLATE_NAMES = (*importable_kinds(), "demand")

if TYPE_CHECKING:
    KindName = str
    TemplateName = str
else:
    KindName = Annotated[Literal[importable_kinds()], BeforeValidator(_refuse_unimportable)]
    TemplateName = Annotated[Literal[TEMPLATE_NAMES], BeforeValidator(_refuse_unimportable)]

FileFormat = Literal["csv", "xlsx"]
ReadFormat = Literal["csv", "xlsx", "xls", "xlsb", "ods"]
TABLE_FILES = {
    "rates": "Rates or routings: a row for each item, step and machine, or a column for each machine.",
    "bills": "Bills of materials: the columns item, component and quantity, and optionally unit and step.",
    "suppliers": "What is bought: the columns item and lead_time, and optionally supplier, price and moq.",
    "machines": "A row for each machine, with its hours, overtime or current setup.",
    "changeovers": "Changeover times between items or families: a matrix, or a row for each pair.",
    "changeover_costs": "A matrix of changeover costs.",
    "shifts": "The columns days, start and end, and optionally machine.",
    "holidays": "The column start, and optionally end and machine.",
    "receipts": "Units that will arrive: the columns item, due and quantity, and optionally expires.",
    "history": "Past demand, from which a production plan forecasts the items that are sold from stock.",
}
"""A plant's further files. Each may be a sheet of the item table's workbook instead."""
WORKBOOK_MARKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
"""How a ZIP archive and an XLS file begin."""
Layout = Literal["long", "items_in_columns", "items_in_rows"]
DateOrder = Literal["day_first", "month_first", "year_first"]
DecimalMark = Literal["point", "comma"]
Separator = Literal["comma", "semicolon", "tab", "pipe"]
Sign = Literal["positive", "negative"]
TimeUnit = Literal["second", "minute", "hour", "day", "week", "month", "year"]

Name = Annotated[str, Field(max_length=200)]
RowNumber = Annotated[int, Field(ge=1, le=10_000)]
Assignment = Annotated[str, Field(max_length=300, pattern=r"^[^=]+=")]
Conditions = Annotated[list[Annotated[str, Field(max_length=2000, pattern=r"^[^=]+=")]], Field(max_length=20)]


class DemandOptions(BaseModel):
    """How to read a demand file. What is left out is decided if it is certain, and otherwise asked."""

    model_config = ConfigDict(extra="forbid", allow_inf_nan=False, use_attribute_docstrings=True)

    mapping: Annotated[list[Annotated[str, Field(max_length=2**20)]], Field(max_length=100)] = []
    """Which column fills which field, in which unit, and which rows count: as JSON, such as an earlier import
    returned, or one entry, such as demand.columns.date=HEADER. May be repeated."""
    encoding: Name | None = None
    """Of a CSV demand file, such as utf-8, cp1252 or shift_jis."""
    separator: Separator | None = None
    """What stands between the fields of a CSV demand file."""
    decimal: DecimalMark | None = None
    """The decimal mark of the demand file."""
    sheet: Name | None = None
    """The name of the worksheet that holds the demand."""
    header_row: RowNumber | None = None
    """The row of the demand file that names the columns, counting from 1."""
    layout: Layout | None = None
    """A row for each order (long), a column for each item, or a row for each item."""
    item_column: Name | None = None
    """The header or letter of the column with the item ids."""
    date_column: Name | None = None
    """The header or letter of the column with the dates."""
    quantity_column: Name | None = None
    """The header or letter of the column with the quantities."""
    where: Conditions = []
    """COLUMN=VALUES keeps the rows with one of these values, separated by commas; * is all, and
    AB* all that begin with AB. May be repeated."""
    where_not: Conditions = []
    """COLUMN=VALUES leaves out the rows with one of these values. May be repeated."""
    blank_cells: Literal["as_above", "empty"] | None = None
    """Whether an empty item or date stands for the one above it, as in a pivot table."""
    date_order: DateOrder | None = None
    """How to read a date such as 01/02/26."""
    period: Literal["day", "week", "month"] | None = None
    """The period over which demand is added up."""
    demand_sign: Sign | None = None
    """The sign that demand has. Stock issues are often negative."""
    opposite_sign: Literal["subtract", "ignore"] | None = None
    """What to do with quantities of the other sign: subtract returns, ignore receipts."""
    outliers: Literal["keep", "cap", "skip"] | None = None
    """For a huge order that drives an item's fit: cap it at the item's next largest, or skip its period."""
    gaps: Literal["keep", "skip"] | None = None
    """For a long stretch without demand that looks like a stock-out: count it as 0, or skip it."""
    first_date: date | None = None
    """The first day of the history or the plan, as YYYY-MM-DD. Default: the earliest in the file."""
    last_date: date | None = None
    """The last day. Default: the latest in the file."""
    time_zone: Name | None = None
    """The plant's, as an IANA name such as Europe/Berlin. Times with an offset are converted to it, and a
    production plan's shifts follow its summer time."""


class ProblemOptions(UploadOptions, OrderingOptions, DemandOptions):
    """How to read an item table and a demand file, and what to build of them."""

    kind: KindName = "production_plan"
    """The model. Default: the one that the workbook's settings name, or else production_plan."""
    time_unit: TimeUnit | None = None
    """The unit of the item table's times and rates, and of the problem. Default: day."""
    hours_per_day: Annotated[float, Field(ge=0.1, le=24)] | None = None
    """The machine's working hours, for converting between hours and days. Default: 24."""
    working_days: Name | None = None
    """For make_to_stock and production_plan: the days on which the machine works, such as mon-fri
    or mon,wed. Default: all."""
    start_hour: Annotated[float, Field(ge=0, lt=24)] | None = None
    """When work begins, in hours after midnight. Default: 6; for make_to_stock, so that noon is
    its middle."""
    demand_model: Literal["fitted", "history"] | None = None
    """For make_to_stock: plan for each item's mean and deviation, or for weeks drawn from the history.
    Default: history, if it has 28 days and is given by day."""
    fill_rate: Annotated[float, Field(gt=0, lt=100)] | None = None
    """The target of each item that has none of its own, as 98 or 0.98. In a production plan, only of those
    with a history or a forecast."""
    review_periods: Annotated[int, Field(ge=1, le=1000)] | None = None
    """For production_plan: how many periods a plan is followed before the next replaces it. Default: 1."""
    half_life: Annotated[float, Field(gt=0, le=1e12)] | None = None
    """For make_to_stock, in time units: history that is older by this much weighs half."""
    quantity_step: Annotated[float, Field(ge=1e-6, le=1)] | None = None
    """For make_to_stock: the least that is made or sold, such as 0.001 for tonnes. Default: detected."""
    horizon: Annotated[float, Field(gt=0, le=1e12)] | None = None
    """In time units. Default: a year for flow, and otherwise up to the last order."""
    items_encoding: Name | None = None
    """Of a CSV item table."""
    items_separator: Separator | None = None
    """What stands between the fields of a CSV item table."""
    items_decimal: DecimalMark | None = None
    """The decimal mark of the item table."""
    items_sheet: Name | None = None
    """The name of the worksheet that holds the item table."""
    items_header_row: RowNumber | None = None
    """The row of the item table that names the columns, counting from 1."""
    items_column: Annotated[list[Assignment], Field(max_length=50)] = []
    """FIELD=HEADER takes a field from that column, and FIELD= from none. May be repeated."""


OF_THE_PLANT = (
    *(
        "kind",
        "time_unit",
        "hours_per_day",
        "working_days",
        "start_hour",
        "time_zone",
        "period",
        "outliers",
        "gaps",
    ),
    *("demand_model", "fill_rate", "review_periods", "half_life", "quantity_step"),
    *OrderingOptions.model_fields,
    *UploadOptions.model_fields,
)
"""The overrides that outlast the files, and so are kept in the mapping."""
