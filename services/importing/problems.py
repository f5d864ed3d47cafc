"""Builds a problem from a plant's tables: an item table and, where there are any, its demand and the rest."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, get_args

from lotmodels.catalog import KINDS
from lotmodels.core.errors import InvalidInputError

from ..cell_text import listed, quoted
from ..erp.erpnext import OTHER_RULE
from ..kinds.importer import DEFAULT_MACHINE, Fields, Importer, ItemRow, OrderImporter, ProblemDraft
from ..kinds.registry import importable_kinds, importer_of
from .building.drafting import add_rows, check_complete, suspect_values
from .building.item_demand import add_rates
from .building.machine_rows import joined_rows, rows_by_line, rows_by_machine
from .building.orders import orders_by_date, orders_by_period
from .building.plant_tables import PlantTables
from .building.stored_plant import StoredPlant
from .building.validation import check_problem, checked_start
from .building.work_days import WorkDays
from .cells.names import Names
from .cells.units import TimeScale
from .cells.weekdays import read_weekdays
from .demand.fields import holds_orders
from .demand.fitting import Fit
from .demand.history import History, read_history
from .demand.layouts import find_demand
from .files.table import Table
from .mapping.item_columns import columns_of, fields_of
from .options import OF_THE_PLANT, DemandOptions, ProblemOptions, TimeUnit
from .plant.closures import closures_in, read_closures
from .plant.files import PlantFiles
from .plant.item_table import ItemTable, find_items
from .plant.item_values import item_values
from .plant.lists import plain_orders
from .plant.machines import machines_in, read_machines
from .plant.records import Record, Records
from .plant.settings import Settings, fill_in, read_settings
from .plant.shifts import read_shifts
from .questions import Inquiry
from .report import MachineProblem, ProblemImport, ProblemReading

_FORMATS = ("encoding", "separator", "decimal", "sheet", "header_row")


def import_problem(
    items: bytes | None,
    demand: bytes | None,
    options: ProblemOptions,
    tables: Mapping[str, bytes] | None = None,
    plant: Fields | None = None,
    remembered: Mapping[str, Any] | None = None,
) -> ProblemImport:
    """`tables` are further files, by job. `remembered` is an earlier import's mapping.

    With a stored `plant`, any file may be missing, and the problem holds only what the files and the options
    state. Raises `QuestionsError`.
    """
    inquiry = Inquiry(options, remembered)
    with inquiry.asking():
        if items is None and not (plant and (demand is not None or tables)):
            raise InvalidInputError("items", "give at least one file" if plant else "is required; add it")
        files = PlantFiles.of(items or b"", demand, tables or {}, inquiry)
        settings = Settings()
        for source in files.tables.get("settings", ()):
            settings = read_settings(source)
            if settings.reading:
                files.readings[source.label] = settings.reading
        own = options.model_dump(exclude_defaults=True).keys() | options.model_fields_set & {"kind"}
        _check_options(_with_kind(options, settings, plant, inquiry), own)
        stored = StoredPlant(plant, options) if plant else None
        stated = settings.options | (stored.options if stored and not settings.is_verbatim else {})
        options = inquiry.completed(
            _with_kind(options, settings, plant, inquiry), OF_THE_PLANT if settings.is_verbatim else stated
        )
        options = options.model_copy(update={name: stated[name] for name in stated.keys() - own})
        settings.problem.pop("kind", None)
        importer = importer_of(options.kind)
        files.find_items_and_demand(options, isinstance(importer, OrderImporter))
        if settings.is_verbatim:
            files.take_verbatim()
        if files.demand is None:
            _check_without_demand(importer, own)
        imported = _Import(files, settings, options, own, importer, inquiry, stored, items is not None).run()
    return imported


def _with_kind(
    options: ProblemOptions, settings: Settings, plant: Fields | None, inquiry: Inquiry
) -> ProblemOptions:
    stated, is_given = settings.problem.get("kind"), "kind" in options.model_fields_set
    if plant and (other := stated or (options.kind if is_given else plant["kind"])) != plant["kind"]:
        raise InvalidInputError(
            "kind", f"the plant is a {plant['kind']}, and cannot take the files of a {other}"
        )
    stated = plant["kind"] if plant else stated or (None if is_given else inquiry.options.get("kind"))
    if stated is None or stated == options.kind:
        return options
    # A workbook that Lotwise wrote knows its kind better than a form, which always sends one.
    if (is_given and not settings.is_verbatim) or stated not in list(KINDS):
        raise InvalidInputError(
            "kind",
            f"the sheet 'settings' is for the kind {quoted(str(stated))}; correct that, or drop `kind`",
        )
    return options.model_copy(update={"kind": stated})


def _check_options(options: ProblemOptions, own: set[str]) -> None:
    """Refuses an override that would have no effect."""
    importer = importer_of(options.kind)
    if options.horizon and not importer.has_horizon:
        raise InvalidInputError("horizon", f"{options.kind} has no horizon; drop `horizon`")
    for kind in importable_kinds():
        for name in sorted(own.intersection(importer_of(kind).options) - {*importer.options, "time_zone"}):
            raise InvalidInputError(name, f"`{name}` is for {kind}, not {options.kind}; drop it")


def _check_without_demand(importer: Importer, own: set[str]) -> None:
    # Orders in the item table are read like a demand file, but in the item table's format.
    unusable = _FORMATS if isinstance(importer, OrderImporter) else DemandOptions.model_fields
    for name in sorted(own.intersection(unusable) - {"where", "where_not", "mapping", "time_zone"}):
        remedy = f"set `items_{name}` instead" if name in _FORMATS else "give one"
        raise InvalidInputError(name, f"`{name}` is for the demand file, and there is none; {remedy}")


@dataclass
class _Import:
    """Reads the tables once, and builds a problem of them, or one for each machine."""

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
    history: History | None = None
    stated_orders: dict[str, list[Fields]] | None = None
    """Set, if only to nothing, where the problem is taken as the workbook states it."""

    def run(self) -> ProblemImport:
        files, kind, inquiry = self.files, self.options.kind, self.inquiry
        self._read_tables()
        rows = self._rows()
        inquiry.stop_at_faults()
        groups: dict[str | None, list[ItemRow]] = {None: rows}
        if self.importer.machines == "one":
            groups = rows_by_machine(files.items, rows, kind)
        elif self.importer.machines == "series":
            groups = rows_by_line(rows)
        if plant := self.plant:
            groups = dict(
                [max(groups.items(), key=lambda group: sum(row.id in plant.items for row in group[1]))]
            )
        built = [self._build(machine, own, rows) for machine, own in groups.items()]
        inquiry.check_sent()
        if built[1:]:
            inquiry.warnings.append(
                f"{kind} plans one machine or line, so there is a problem for each of "
                f"{listed([each.machine for each in built], limit=20)}. Solve each of them."
            )
        if self.rates:
            files.readings[self.rates.table.source.label] = self.rates.reading()
        files.warn_of_unused(self.items.table.sheet.name if self.items else None)
        reading = ProblemReading(
            items=self.items and self.items.reading(),
            demand=self.history and self.history.reading,
            tables=files.readings,
        )
        return ProblemImport(
            problem=built[0].problem,
            start=built[0].start,
            machines=built if built[1:] else [],
            settings={name: value for name, value in self.settings.request.items() if name != "start"},
            origin=self.settings.origin if self._is_whole else None,
            reading=reading,
            mapping=inquiry.mapping,
            tables=list(inquiry.views.values()),
            warnings=list(dict.fromkeys(inquiry.warnings)),
        )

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
        machines = Names(self._known_machines)
        with reading("items"):
            self.items = (
                find_items(files.items, options, machines, "rates" in files.tables)
                if self.has_items
                else None
            )
        for source in files.tables.get("rates", ()):
            with reading(source.table):
                self.rates = find_items(source, options, machines, False)
        with reading("demand"):
            self._read_demand()

    def _read_demand(self) -> None:
        source, items, kind = self.files.demand, self.items, self.options.kind
        # An override, new levels or a new demand file ask for the usual import, with the settings as
        # defaults.
        has_levels = items and any(
            each.owner in ("start", "erp") and name in items.columns
            for name, each in columns_of(kind).items()
        )
        if self.settings.is_verbatim and not self.own - {"kind", "mapping"} and not has_levels:
            if source is None:
                self.stated_orders = {}
            elif source.is_sheet and self._reads_orders and (plain := plain_orders(source)):
                self.files.readings[source.label], self.stated_orders = plain[0].reading(), plain[1]
        if self.stated_orders is not None:
            return
        options, taken = self._demand_options, set[int]()
        if source is not None:
            table = find_demand(source, self._reads_orders)
        elif not self._reads_orders:
            return
        elif items and holds_orders(items.columns, self.inquiry.entries("demand"), self.plant is None):
            source = replace(items.table.source, table="demand", notes=[])
            table, taken = Table(source, items.table.sheet, items.table.position), {*items.columns.values()}
            table.given.columns.setdefault("item", items.table.label(items.columns["id"]))
        elif self.plant or items is None:
            return
        else:
            raise InvalidInputError(
                "demand",
                "there are no orders; give a demand file or a sheet named orders, or add the columns "
                "due_date "
                f"and quantity. If this is no {kind}, set `kind`",
            )
        units = items.stock_units() if items else {}
        names, may_be_firm = Names(units), "firm" in fields_of(kind, "order")
        self.history = read_history(
            table,
            options,
            self._reads_orders,
            may_be_firm=may_be_firm,
            stock_unit=lambda name: units.get(names.find(name) or ""),
            taken=taken,
        )
        if items and taken:
            for column in self.history.used_columns - taken:
                items.columns.remark(column, "orders")

    def _rows(self) -> list[ItemRow]:
        options, scale = self.options, self._time_scale
        shifts: dict[str | None, list[Fields]] = {}
        for record, name, shift in self.working_time:
            shifts.setdefault(record.name("machine"), []).extend([shift] * (name == "shifts"))
        if self.plant and not any(shifts.values()):
            shifts = self.plant.shifts
        days = WorkDays(scale, shifts if "hours_per_day" not in self.own else {})
        values: dict[str, list[ItemRow]] = {"items": [], "rates": []}
        for name, table in (("items", self.items), ("rates", self.rates)):
            with self.inquiry.reading(name):
                values[name] = item_values(table, options, days.scale_of, self._period) if table else []
        days.ask_if_assumed(self.inquiry)
        if self.stated_orders is not None or not self.plant:
            return joined_rows(values["items"], values["rates"], self._listed_machines, self.inquiry.warnings)
        values["items"] += self.plant.further_rows(
            values["items"], self.has_items, self.history.ids if self.history else []
        )
        if self.history and self._reads_orders:
            values["items"] += self.plant.new_rows(
                values["items"], self.history.ids, self.files.demand or self.files.items
            )
        rows = joined_rows(values["items"], values["rates"], self._known_machines, self.inquiry.warnings)
        return rows + self.plant.machine_rows(rows)

    @property
    def _is_whole(self) -> bool:
        """Whether the problem is that of a workbook of ours, and nothing else."""
        return self.stated_orders is not None and all(
            each.is_sheet for own in self.files.tables.values() for each in own
        )

    @property
    def _period(self) -> str:
        unit = self._time_scale.unit
        return self.importer.period_of(unit) if isinstance(self.importer, OrderImporter) else unit

    @property
    def _reads_orders(self) -> bool:
        return isinstance(self.importer, OrderImporter)

    @property
    def _keeps_dates(self) -> bool:
        is_dated = self.plant is not None and self.plant.has_calendar
        return isinstance(self.importer, OrderImporter) and (self.importer.keeps_dates or is_dated)

    @property
    def _demand_options(self) -> ProblemOptions:
        """Overdue orders are still owed, so a kind that can plan them does not cut the file at its start."""
        return self.options.model_copy(update={"first_date": None}) if self._keeps_dates else self.options

    @cached_property
    def _working_days(self) -> tuple[int, ...]:
        days = () if self.options.working_days is None else read_weekdays(self.options.working_days)
        if days is None:
            raise InvalidInputError("working_days", "write `working_days` as mon-fri or mon,wed,sat")
        return days

    @cached_property
    def _time_scale(self) -> TimeScale:
        options, stated = self.options, self.settings.problem
        calendar = stated.get("calendar")
        unit = options.time_unit or stated.get("time_unit")
        if self.importer.machine_time_unit and options.time_unit is None:
            periods = self.history.timeline.unit if self.history else None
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
        hours, days = options.hours_per_day, len(self._working_days)
        return TimeScale(str(unit or "day"), hours, days, self.importer.machine_time_unit, is_stated)

    @property
    def _listed_machines(self) -> list[str]:
        return (
            list(dict.fromkeys(row.name("machine") or "" for row in self.machines.rows))
            if self.machines
            else []
        )

    @property
    def _known_machines(self) -> list[str]:
        return list(
            dict.fromkeys(
                [
                    *self._listed_machines,
                    *(self.plant.machines if self.plant and self.stated_orders is None else ()),
                ]
            )
        )

    @cached_property
    def _fit(self) -> Fit:
        assert self.history is not None
        return Fit(self.history, self.options)

    def _draft(self, machine: str | None) -> ProblemDraft:
        options, source, time_scale = self.options, self.files.items, self._time_scale
        own = options.model_dump(include=set(self.importer.options), exclude_none=True)
        if self.items and self.items.is_of_odoo_19:
            own.setdefault("odoo_version", 19)
        if self._working_days:
            own |= {"working_days": self._working_days, "hours_per_day": options.hours_per_day or 24}
        draft = ProblemDraft(
            time_scale.unit,
            time_scale.length,
            options.horizon,
            self.inquiry.ask_option,
            source.warnings,
            source.notes,
            own,
        )
        draft.machine, draft.stated, draft.hours_per_day = (
            machine,
            self.settings.problem,
            options.hours_per_day,
        )
        if self.plant and self.stated_orders is None:
            draft.stated, draft.is_partial = self.plant.stated(self.settings.problem), True
        draft.usual_day = replace(time_scale).length("day") if time_scale.knows("day") else 1
        return draft

    def _build(self, machine: str | None, rows: list[ItemRow], all_rows: list[ItemRow]) -> MachineProblem:
        files, kind, source, time_scale = self.files, self.options.kind, self.files.items, self._time_scale
        draft, own = self._draft(machine), {row.values.get("machine") for row in rows}
        add_rows(
            draft, source, rows, kind, [name for name in self._known_machines if not machine or name in own]
        )
        draft.other_items = {row.id for row in all_rows} - draft.items.keys()
        for name, rules in self.items.other_rules.items() if self.items else ():
            draft.erp_fields.get(name, {}).update(
                {f"{OTHER_RULE}{at}": rule for at, rule in enumerate(rules, 1)}
            )
        named = [row.values["machine"] for row in all_rows if "machine" in row.values]
        tables = PlantTables(
            files,
            draft,
            kind,
            list(dict.fromkeys(named) if machine else draft.operations) or [DEFAULT_MACHINE],
        )
        if self.machines:
            draft.machines = machines_in(self.machines, kind, self._period, Names(draft.items))
        tables.add_working_time(self.working_time)
        if self.plant and draft.is_partial:
            self.plant.lend(draft)
        with self.inquiry.reading("changeovers"):
            tables.add_changeovers(time_scale)
        with self.inquiry.reading("receipts"):
            tables.add_receipts(self.options.time_zone)
        self.inquiry.stop_at_faults()
        self._add_demand(draft)
        if self.items and not draft.is_partial:
            check_complete(self.items, self.rates, draft, kind)
        if self.stated_orders is None:
            problem = {"kind": kind, "time_unit": time_scale.unit, **self.importer.problem_fields(draft)}
            if (
                time_scale.hours_per_day
                and not time_scale.working_days
                and "hours_per_day" in fields_of(kind, "problem")
            ):
                problem["hours_per_day"] = time_scale.hours_per_day
        else:
            problem = {"kind": kind, "items": list(draft.items.values())}
            problem |= {"machines": draft.machine_list()} if fields_of(kind, "machine") else {}
        fill_in(problem, draft.fields)
        if self.history is not None:  # It replaces the workbook's.
            self.settings.problem.pop("demand_history", None)
            files.tables.pop("recorded_orders", None)
        tables.add_lists(problem)
        self.settings.add_to(problem, source.warnings)
        if self.plant and draft.is_partial:
            self.plant.take_back(problem, draft, self.settings.problem, self.history is not None)
            return MachineProblem(machine="", problem=problem, start=None)
        if isinstance(problem.get("calendar"), dict):
            fill_in(problem, {"calendar": draft.calendar})
        elif draft.calendar:
            source.warnings.append(
                "The shifts and holidays were not used, since the periods are not tied to dates."
            )
        if time_scale.assumed_hours:
            source.warnings.append(
                "The machine is taken to work 24 hours a day. If it works fewer, set `hours_per_day`."
            )
        check_problem(source, draft, problem)
        if self.stated_orders is None:
            source.warnings.extend(suspect_values(draft, kind, time_scale.unit_of(True)))
        start = checked_start(draft, self.importer, problem, self.settings.request.get("start"))
        source.notes[:] = dict.fromkeys(source.notes)
        return MachineProblem(machine=machine or "", problem=problem, start=start)

    def _add_demand(self, draft: ProblemDraft) -> None:
        importer, history, options, time_scale = self.importer, self.history, self.options, self._time_scale
        if self.stated_orders is not None:
            draft.add_by_item("demand", self.stated_orders)
        elif history is None:
            return
        elif not isinstance(importer, OrderImporter):
            add_rates(draft, importer, self._fit, time_scale)
        else:
            period, unit = importer.period_of(time_scale.unit), history.timeline.unit
            in_periods = 1.0 if period == time_scale.unit else time_scale.length(period)
            horizon = options.horizon and options.horizon / in_periods
            if self._keeps_dates and history.timeline.dated:
                stated = self.settings.problem.get("periods") if options.last_date is None else None
                horizon = horizon or (stated if isinstance(stated, int) and stated > 0 else None)
                orders = orders_by_date(
                    draft, history, period if period in ("week", "month") else "day", horizon, options
                )
            else:
                length = 1.0 if "period" in (unit, period) else time_scale.length(unit) / in_periods
                orders = orders_by_period(
                    draft, history, length, time_scale, options.model_copy(update={"horizon": horizon})
                )
            importer.set_orders(draft, orders)
