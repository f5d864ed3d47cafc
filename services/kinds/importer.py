"""What a kind tells `lotwise.importing`, which reads the files and does all that is the same for every kind.

An import calls `complete_rows`, then `set_demand_rates` or `set_orders` if there is demand to read, then
`problem_fields`, and, once the problem has proved valid, `suspect_values` and `current_solution`.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from typing import Any, ClassVar, Literal, TypeVar

from ..spreadsheets.cell_text import listed

T = TypeVar("T")

Fields = dict[str, Any]
Owner = Literal["item", "operation", "start", "erp", "other"]

DEFAULT_MACHINE = "M1"
"""The machine of every row in a table that has no `machine` column."""

# Shared by the templates, so that any item template imports together with the demand template.
TEMPLATE_IDS = ("white", "grey", "red")
TEMPLATE_FIRST_DAY = date(2026, 1, 5)

COLUMN_HINT = "If a column holds it, name that in `mapping`."


@dataclass(frozen=True)
class Column:
    """A column that an item table may have."""

    name: str
    description: str
    owner: Owner
    """Its values go to the draft's `items`, `operations`, `current` or `erp_fields`, or nowhere."""
    type: str = "number"
    """As in JSON Schema."""
    required: bool = False
    is_share: bool = False
    """Whether it runs from 0 to 1, so that 95% means 0.95."""
    in_template: bool = True


LOT_SIZE = Column("lot_size", "The lot size that you use today.", "start")
MACHINE = Column(
    "machine", "For several machines, give an item a row for each that makes it.", "other", "string"
)
OWN_MACHINE = Column(
    "machine", "With several machines, each gets a problem of its own.", "other", "string", in_template=False
)
FAMILY = Column(
    "family", "Its row and column in a table of changeovers.", "other", "string", in_template=False
)
UNIT_TIME = Column("unit_time", "Time to make one unit.", "other", in_template=False)


@dataclass(frozen=True)
class ItemRow:
    """A row of an item table, with its times and rates in the problem's unit of time."""

    row: int
    """Its number in the file."""
    id: str
    values: Fields
    """By field. Empty cells are left out."""


@dataclass(frozen=True)
class RecordedDemand:
    """A demand history, added up by period. The first period is number 0."""

    unit: str
    """What a period is: a day, week, month or quarter, or the problem's unit of time."""
    period_length: float
    """In the problem's unit of time."""
    periods: int
    first_day: date | None
    """None if the file has no dates."""
    totals: Callable[[str], dict[int, float]]
    """An item's periods with an entry, in order -> their totals. Negative where returns exceed demand."""


@dataclass
class ProblemDraft:
    """What has been read so far, from which an importer builds its problem."""

    time_unit: str
    length_of: Callable[[str], float]
    """One hour, day, year or the like, in `time_unit`s."""
    horizon: float | None
    """The caller's override, in `time_unit`s."""
    ask: Callable[[str, str, Mapping[Any, str]], Any]
    """Asks for an override: its name, why, and the answers with their labels. Returns the
    first, to go on with."""
    warnings: list[str]
    """For the caller. An importer appends its own."""
    notes: list[str] = field(default_factory=list)
    """For the caller too: what was chosen for them, and is no cause for doubt."""
    options: Fields = field(default_factory=dict)
    """Those of the importer's own `options` that the caller set. `working_days` is a tuple, with Monday as 0,
    and comes with `hours_per_day`."""
    usual_day: float = 1.0
    """A day in `time_unit`s, for rough choices. Unlike `length_of`, it never leads to a warning."""
    history: RecordedDemand | None = None
    """The demand file of a `RateImporter`."""
    items: dict[str, Fields] = field(default_factory=dict)
    """Item -> its fields."""
    operations: dict[str, dict[str, Fields]] = field(default_factory=dict)
    """Machine -> item -> the fields of that operation."""
    current: dict[str, dict[str, Fields]] = field(default_factory=dict)
    """Machine -> item -> the planner's settings today."""
    erp_fields: dict[str, Fields] = field(default_factory=dict)
    """Item -> the texts that only an upload to an ERP needs."""
    first_rows: dict[str, int] = field(default_factory=dict)
    """Item -> the number of its first row."""
    fields: Fields = field(default_factory=dict)
    """Fields of the problem itself that one step leaves for `problem_fields`."""
    machines: dict[str, Fields] = field(default_factory=dict)
    """Machine -> its fields, apart from its operations."""
    calendar: Fields = field(default_factory=dict)
    """The plant's `shifts` and `closures`, which join the problem's calendar if it has one."""
    families: dict[str, str] = field(default_factory=dict)
    """Item -> its family."""
    machine: str | None = None
    """For a kind of one machine: which, if the table names any."""
    other_items: set[str] = field(default_factory=set)
    """The items of the other machines."""
    hours_per_day: float | None = None
    """The caller's override."""
    is_partial: bool = False
    """Whether it is for a stored problem, which has its own working time and needs no defaults."""
    stated: Fields = field(default_factory=dict)
    """Fields of the problem on a workbook's sheet `settings`, not yet validated. They fill what
    is left out."""

    @property
    def stated_start(self) -> date | None:
        try:
            return date.fromisoformat(self.stated["calendar"]["start"][:10])
        except (KeyError, TypeError, ValueError):
            return None

    def machine_list(self) -> list[Fields]:
        return [
            {"id": name, **self.machines.get(name, {})} | ({"operations": operations} if operations else {})
            for name, operations in self.operations.items()
        ]

    def add_by_item(self, name: str, lists: Mapping[str, list[Fields]]) -> None:
        """Sets the field `name` of each item in `lists`."""
        for item in lists.keys() & self.items.keys():
            self.items[item][name] = lists[item]
        if unknown := [item for item in lists if item not in self.items]:
            self.warnings.append(f"Not in the item table, so their {name} was left out: {listed(unknown)}.")

    def current_settings(
        self, read: Callable[[Fields], T | None], columns: str
    ) -> dict[str, dict[str, T]] | None:
        """Machine -> item -> what `read` makes of its settings.

        If it makes nothing of some item's, the result is None, with a warning that asks for `columns`.
        """
        found = {
            machine: {name: value for name in self.items if (value := read(settings[name])) is not None}
            for machine, settings in self.current.items()
        }
        if lacking := [name for name in self.items if any(name not in each for each in found.values())]:
            self.ask_for_settings(columns, lacking)
            return None
        return found

    def ask_for_settings(self, columns: str, lacking: Sequence[str]) -> None:
        self.warnings.append(f"The current settings were left out: give {columns} for {listed(lacking)} too.")

    def current_lot_sizes(self) -> dict[str, dict[str, float]] | None:
        """Machine -> item -> its value in the column `LOT_SIZE`."""
        return self.current_settings(lambda settings: settings.get(LOT_SIZE.name) or None, LOT_SIZE.name)


@dataclass(frozen=True)
class DemandRate:
    """An item's demand, fitted to a history."""

    mean: float
    """In one `time_unit`, as is `std`."""
    std: float
    period_mean: float
    """In one period of the history, as is `period_std`."""
    period_std: float


@dataclass(frozen=True)
class Orders:
    """An order list. The first period is number 1."""

    periods: int
    demand: dict[str, list[Fields]]
    """Item -> its orders, each a `quantity`, a `period` or `due`, and perhaps an `id`. An item that the list
    lacks is absent."""
    first_day: date | None
    """None if the file has no dates."""
    period_minutes: int | None
    """A period's length on a wall clock; None if that varies, as with months or working hours."""


@dataclass(frozen=True)
class NotImportable:
    """In place of an importer, for a kind that an item table cannot describe.

    The kind is left out of the import's choices, and a caller who names it anyway is told `remedy`.
    """

    remedy: str
    """Ends the sentence "KIND cannot be built from an item table; ..."."""


class _Importer(ABC):
    """The part that does not depend on how demand is given. Derive from one of the two classes below."""

    extra_columns: ClassVar[tuple[Column, ...]]
    """Beside the single-valued fields of the kind's item and operation schemas, which need no entry."""
    time_powers: ClassVar[Mapping[str, float]]
    """Column -> the power of time in its unit: 1 for a time, -1 for a rate. Only these are converted."""
    rate_column: ClassVar[str]
    """The reciprocal of the column `unit_time`. Of the two, the one with the owner `other` is converted."""
    has_horizon: ClassVar[bool]
    """Whether the override `horizon` applies."""
    options: ClassVar[tuple[str, ...]] = ()
    """The overrides that apply to this kind alone. They reach it as the draft's `options`."""
    machine_time_columns: ClassVar[tuple[str, ...]] = ()
    """The columns in which a day or a week means its working hours."""
    machine_time_unit: ClassVar[str | None] = None
    """The unit of those columns, if it is not the problem's `time_unit`."""
    machines: ClassVar[Literal["one", "series", "parallel"]] = "one"
    """Whether each machine is a problem of its own, every item passes them all, or any that can makes it."""
    template: ClassVar[Mapping[str, Sequence[Any]]]
    """Column -> its values in the template, from the top."""
    template_sheets: ClassVar[Mapping[str, Mapping[str, Sequence[Any]]]] = {}
    """The same by sheet, where the XLSX template is a whole plant."""

    def changeover_time(self, draft: ProblemDraft, time: float) -> float:
        """As the problem's table of changeovers holds it."""
        return time

    def complete_rows(self, draft: ProblemDraft, rows: Iterable[ItemRow]) -> Iterator[ItemRow]:
        """The rows, with any fields that follow from their other columns."""
        yield from rows

    @abstractmethod
    def problem_fields(self, draft: ProblemDraft) -> Fields:
        """The problem, apart from `kind` and `time_unit`."""

    def suspect_values(self, draft: ProblemDraft) -> Iterator[str]:
        """Warnings of what is valid, but more likely a missing column or a wrong unit."""
        yield from ()

    @abstractmethod
    def current_solution(self, draft: ProblemDraft) -> Fields | None:
        """The planner's settings as a solution. Called only if the table has some."""


class RateImporter(_Importer):
    """For a kind with random demand: a demand file is a history, to which rates are fitted."""

    demand_columns: ClassVar[tuple[str, ...]]
    """The columns that a demand file makes unnecessary, and overrules."""

    @abstractmethod
    def set_demand_rates(self, draft: ProblemDraft, rates: Mapping[str, DemandRate]) -> None:
        """Writes each item's demand into the draft. Items not in `rates` keep what the table gave them."""

    def draws_from_history(self, draft: ProblemDraft) -> bool:
        """Whether the problem's demand will be the draft's `history`, rather than the rates alone."""
        return False


class OrderImporter(_Importer):
    """For a kind with known demand: a demand file, or else the item table itself, lists orders."""

    keeps_dates: ClassVar[bool] = False
    """Whether an order with a date gets a `due` rather than a `period`."""

    def period_of(self, time_unit: str) -> str:
        """The unit that one period is."""
        return time_unit

    @abstractmethod
    def set_orders(self, draft: ProblemDraft, orders: Orders) -> None:
        """Writes the orders and their periods into the draft."""


Importer = RateImporter | OrderImporter


def unit_hint(time_unit: str, example: str = "setup_time (min)") -> str:
    return f"Times are read as {time_unit}s; name another unit in the header, as in {example!r}."
