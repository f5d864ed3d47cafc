"""Reads all of a plant's tables, in the order in which one needs another."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import get_args

from lotmodels.core.errors import InvalidInputError

from ..kinds.importer import Fields, Importer, ItemRow, OrderImporter
from .building.machine_rows import joined_rows
from .building.materials import Materials
from .building.steps import rows_by_step, with_alternatives
from .building.stored_plant import StoredPlant
from .building.work_days import WorkDays
from .cells.names import Names
from .cells.units import TimeScale
from .cells.weekdays import read_weekdays
from .demand.fields import holds_orders
from .demand.fitting import Fit
from .demand.history import History, read_history
from .demand.layouts import find_demand
from .files.table import Table
from .mapping.item_columns import columns_of, fields_of, has_materials
from .options import ProblemOptions, TimeUnit
from .plant.bills import read_bills
from .plant.closures import closures_in, read_closures
from .plant.files import PlantFiles
from .plant.item_table import ItemTable, find_items
from .plant.item_values import item_values
from .plant.lists import plain_orders
from .plant.machines import read_machines
from .plant.records import Record, Records
from .plant.settings import Settings
from .plant.shifts import read_shifts
from .plant.suppliers import read_suppliers
from .questions import Inquiry


@dataclass
class Reading:
    """What the tables hold. `rows` reads them."""

    files: PlantFiles
    settings: Settings
    options: ProblemOptions
    own: set[str]
    """The overrides that the caller gave, as against those that are remembered or stated."""
    importer: Importer
    inquiry: Inquiry
    plant: StoredPlant | None
    has_items: bool
    machines: Records | None = None
    working_time: list[tuple[Record, str, Fields]] = field(default_factory=list)
    items: ItemTable | None = None
    rates: ItemTable | None = None
    materials: Materials = field(default_factory=Materials)
    history: History | None = None
    past: History | None = None
    """What a production plan forecasts from. Its `history` is its open orders."""
    stated_orders: dict[str, list[Fields]] | None = None
    """Set, if only to nothing, where the problem is taken as the workbook states it."""

    def _read_tables(self) -> None:
        """Each apart, so that a fault in one does not hold back the questions on another."""
        files, options, reading = self.files, self.options, self.inquiry.reading
        for source in files.tables.get("machines", ()) if fields_of(options.kind, "machine") else ():
            with reading(source.table):
                self.machines = read_machines(source, options.kind)
                files.readings[source.label] = self.machines.reading()
        has_calendar = "calendar" in fields_of(options.kind, "problem")
        for source in files.tables.get("shifts", ()) if has_calendar else ():
            with reading(source.table):
                records, shifts = read_shifts(source)
                self.working_time += [(each.record, each.field, each.values) for each in shifts]
                files.readings[source.label] = records.reading()
        for source in files.tables.get("holidays", ()) if has_calendar else ():
            with reading(source.table):
                records = read_closures(source)
                self.working_time += [
                    (row, "closures", each) for row, each in closures_in(records, options.time_zone)
                ]
                files.readings[source.label] = records.reading()
        if has_materials(options.kind):
            self._read_materials()
        machines = Names(self.known_machines)
        with reading("items"):
            self.items = (
                find_items(files.items, options, machines, "rates" in files.tables, self.materials.named)
                if self.has_items
                else None
            )
        for source in files.tables.get("rates", ()):
            with reading(source.table):
                self.rates = find_items(source, options, machines, False)
        if self.items and has_materials(options.kind):
            self.inquiry.stock_units |= {
                name: unit for name, unit in self.items.stock_units().items() if unit
            }
        for source in files.tables.get("history", ()) if options.kind == "production_plan" else ():
            with reading(source.table):
                # The overrides of the dates are for the plan.
                own = options.model_copy(update=dict.fromkeys(("first_date", "last_date", "period")))
                self.past = read_history(find_demand(source, False), own, stock_unit=self._stock_units())
                files.readings[source.label] = self.past.reading
        with reading("demand"):
            self._read_demand()

    def _read_materials(self) -> None:
        files, inquiry, materials = self.files, self.inquiry, self.materials
        for source in files.tables.get("bills", ()):
            with inquiry.reading(source.table):
                materials.bills = read_bills(source)
                files.readings[source.label] = materials.bills.records.reading()
        for source in files.tables.get("suppliers", ()):
            with inquiry.reading(source.table):
                if records := read_suppliers(source):
                    materials.suppliers, files.readings[source.label] = records, records.reading()

    def _stock_units(self) -> Callable[[str], str | None]:
        units = self.inquiry.stock_units | (self.items.stock_units() if self.items else {})
        names = Names(units)
        return lambda name: units.get(names.find(name) or "")

    def _read_demand(self) -> None:
        source, items, kind = self.files.demand, self.items, self.options.kind
        # An override, new levels or a new demand file ask for the usual import, with the settings as
        # defaults.
        has_levels = items and any(
            each.owner in ("start", "erp") and name in items.columns
            for name, each in columns_of(kind).items()
        )
        if self.settings.is_verbatim and not self.own - {"kind", "mapping"} and not (has_levels or self.past):
            if source is None:
                self.stated_orders = {}
            elif source.is_sheet and self.reads_orders and (plain := plain_orders(source)):
                self.files.readings[source.label], self.stated_orders = plain[0].reading(), plain[1]
        if self.stated_orders is not None:
            return
        options, taken = self._demand_options, set[int]()
        if source is not None:
            table = find_demand(source, self.reads_orders)
        elif not self.reads_orders:
            return
        elif items and holds_orders(items.columns, self.inquiry.entries("demand"), self.plant is None):
            source = replace(items.table.source, table="demand", notes=[])
            table, taken = Table(source, items.table.sheet, items.table.position), {*items.columns.values()}
            table.given.columns.setdefault("item", items.table.label(items.columns["id"]))
        elif self.plant or items is None or "history" in self.files.tables:
            return
        else:
            raise InvalidInputError(
                "demand",
                "there are no orders; give a demand file or a sheet named orders, or add the columns "
                f"due_date and quantity. If this is no {kind}, set `kind`",
            )
        self.history = read_history(
            table,
            options,
            self.reads_orders,
            may_be_firm="firm" in fields_of(kind, "order"),
            stock_unit=self._stock_units(),
            taken=taken,
        )
        if items and taken:
            for column in self.history.used_columns - taken:
                items.columns.remark(column, "orders")

    def rows(self) -> list[ItemRow]:
        self._read_tables()
        options, scale = self.options, self.time_scale
        shifts: dict[str | None, list[Fields]] = {}
        for record, name, shift in self.working_time:
            shifts.setdefault(record.name("machine"), []).extend([shift] * (name == "shifts"))
        if self.plant and not any(shifts.values()):
            shifts = self.plant.shifts
        days = WorkDays(scale, shifts if "hours_per_day" not in self.own else {})
        values: dict[str, list[ItemRow]] = {"items": [], "rates": []}
        for name, table in (("items", self.items), ("rates", self.rates)):
            with self.inquiry.reading(name):
                values[name] = item_values(table, options, days.scale_of, self.period) if table else []
        days.ask_if_assumed(self.inquiry)
        items, materials, ordered = values["items"], self.materials, self.history.ids if self.history else []
        plant = self.plant if self.stated_orders is None else None
        if plant:
            items += plant.further_rows(items, self.has_items, ordered, materials.named)
            if self.history and self.reads_orders:
                items += plant.new_rows(items, ordered, self.files.demand or self.files.items)
        if items:
            items += materials.further_rows([row.id for row in items], (row.id for row in values["rates"]))
        rows = joined_rows(items, values["rates"], self.known_machines, self.inquiry.warnings)
        if has_materials(options.kind) and (table := self.rates or self.items):
            rows = with_alternatives(rows, self.known_machines)
            rows, materials.routings = rows_by_step(table.table.source, rows, options.kind)
        return rows + (plant.machine_rows(rows, materials.named) if plant else [])

    @property
    def is_whole(self) -> bool:
        """Whether the problem is that of a workbook of ours, and nothing else."""
        return self.stated_orders is not None and all(
            each.is_sheet for own in self.files.tables.values() for each in own
        )

    @property
    def period(self) -> str:
        unit = self.time_scale.unit
        return self.importer.period_of(unit) if isinstance(self.importer, OrderImporter) else unit

    @property
    def reads_orders(self) -> bool:
        return isinstance(self.importer, OrderImporter)

    @property
    def keeps_dates(self) -> bool:
        is_dated = self.plant is not None and self.plant.has_calendar
        return isinstance(self.importer, OrderImporter) and (self.importer.keeps_dates or is_dated)

    @property
    def _demand_options(self) -> ProblemOptions:
        """Overdue orders are still owed, so a kind that can plan them does not cut the file at its start."""
        return self.options.model_copy(update={"first_date": None}) if self.keeps_dates else self.options

    @cached_property
    def working_days(self) -> tuple[int, ...]:
        days = () if self.options.working_days is None else read_weekdays(self.options.working_days)
        if days is None:
            raise InvalidInputError("working_days", "write `working_days` as mon-fri or mon,wed,sat")
        return days

    @cached_property
    def time_scale(self) -> TimeScale:
        options, stated = self.options, self.settings.problem
        calendar = stated.get("calendar")
        unit = options.time_unit or stated.get("time_unit")
        if self.importer.machine_time_unit and options.time_unit is None:
            undated = self.past if self.past and not self.past.timeline.dated else None
            periods = file.timeline.unit if (file := self.history or undated) else None
            unit = (
                calendar.get("period", "day") if isinstance(calendar, dict) and "start" in calendar else unit
            )
            unit = unit or (periods if periods in ("week", "month") else None)
        if (unit or self.settings.is_verbatim) and unit not in get_args(TimeUnit):
            if self.stated_orders is None and not (
                self.importer.machine_time_unit and self.settings.is_verbatim
            ):
                raise InvalidInputError(
                    "time_unit", "the settings name no known unit of time; set `time_unit`"
                )
            unit = "period"
        is_stated = "time_unit" in self.own or "time_unit" in self.inquiry.options
        hours, days = options.hours_per_day, len(self.working_days)
        return TimeScale(str(unit or "day"), hours, days, self.importer.machine_time_unit, is_stated)

    @property
    def _listed_machines(self) -> list[str]:
        return (
            list(dict.fromkeys(row.name("machine") or "" for row in self.machines.rows))
            if self.machines
            else []
        )

    @property
    def known_machines(self) -> list[str]:
        return list(
            dict.fromkeys(
                [
                    *self._listed_machines,
                    *(self.plant.machines if self.plant and self.stated_orders is None else ()),
                ]
            )
        )

    @cached_property
    def fit(self) -> Fit:
        assert self.history is not None
        return Fit(self.history, self.options)
