"""Builds a problem from a plant's tables: an item table and, where there are any, its demand and the rest."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import get_args

from lotmodels.catalog import KINDS
from lotmodels.core.errors import InvalidInputError

from ..cell_text import listed, quoted
from ..kinds.importer import DEFAULT_MACHINE, Fields, Importer, ItemRow, OrderImporter, ProblemDraft
from ..kinds.registry import importable_kinds, importer_of
from .building.drafting import add_rows, check_complete, suspect_values
from .building.item_demand import add_rates
from .building.machine_rows import joined_rows, rows_by_line, rows_by_machine, unused_machine_column
from .building.orders import orders_by_date, orders_by_period
from .building.plant_tables import PlantTables, read_machines
from .building.validation import check_problem, checked_start
from .cells.names import Names
from .cells.units import TimeScale
from .cells.weekdays import read_weekdays
from .demand.fitting import Fit
from .demand.history import History, read_history
from .mapping.conditions import conditions_of
from .mapping.item_columns import columns_of, fields_of
from .options import DemandOptions, ProblemOptions, TimeUnit
from .plant.files import PlantFiles
from .plant.item_table import ItemTable, read_item_table, warn_of_unused_numbers
from .plant.lists import ORDER_COLUMNS, add_lists, plain_orders, read_list
from .plant.records import Records
from .plant.settings import Settings, fill_in, read_settings
from .questions import Questions
from .report import MachineProblem, ProblemImport, ProblemReading

_FORMATS = ("encoding", "separator", "decimal", "sheet", "header_row")


def import_problem(
    items: bytes, demand: bytes | None, options: ProblemOptions, tables: Mapping[str, bytes] | None = None
) -> ProblemImport:
    """`tables` are further files, by job. Raises `InvalidInputError`, whose field is the file to correct or
    the override to set."""
    files = PlantFiles.of(items, demand, tables or {}, options)
    settings = Settings()
    for source in files.tables.get("settings", ()):
        settings = read_settings(source)
        if settings.reading:
            files.readings[source.label] = settings.reading
    options = _with_kind(options, settings)
    importer = importer_of(options.kind)
    files.find_items_and_demand(options, isinstance(importer, OrderImporter))
    if settings.is_verbatim:
        files.take_verbatim()
    _check_options(options, importer, files.demand is not None)
    return _Import(files, settings, options, importer).run()


def _with_kind(options: ProblemOptions, settings: Settings) -> ProblemOptions:
    stated = settings.problem.pop("kind", None)
    if stated is None or stated == options.kind:
        return options
    # A workbook that Lotwise wrote knows its kind better than a form, which always sends one.
    if ("kind" in options.model_fields_set and not settings.is_verbatim) or stated not in list(KINDS):
        raise InvalidInputError(
            "kind",
            f"the sheet 'settings' is for the kind {quoted(str(stated))}; correct that, or drop `kind`",
        )
    return options.model_copy(update={"kind": stated})


def _check_options(options: ProblemOptions, importer: Importer, has_demand: bool) -> None:
    """Refuses an override that would have no effect."""
    if options.horizon and not importer.has_horizon:
        raise InvalidInputError("horizon", f"{options.kind} has no horizon; drop `horizon`")
    for kind in importable_kinds():
        for name in importer_of(kind).options:
            if getattr(options, name) is not None and name not in importer.options:
                raise InvalidInputError(name, f"`{name}` is for {kind}, not {options.kind}; drop it")
    if has_demand:
        return
    # Orders in the item table are read like a demand file, but in the item table's format.
    unusable = _FORMATS if isinstance(importer, OrderImporter) else DemandOptions.model_fields
    for name in unusable:
        if getattr(options, name) is not None and name not in ("where", "where_not"):
            remedy = f"set `items_{name}` instead" if name in _FORMATS else "give one"
            raise InvalidInputError(name, f"`{name}` is for the demand file, and there is none; {remedy}")


@dataclass
class _Import:
    """Reads the tables once, and builds a problem of them, or one for each machine."""

    files: PlantFiles
    settings: Settings
    options: ProblemOptions
    importer: Importer
    history: History | None = None
    stated_orders: dict[str, list[Fields]] | None = None
    """Set, if only to nothing, where the problem is taken as the workbook states it."""

    def run(self) -> ProblemImport:
        files, options, questions = self.files, self.options, Questions()
        self._read_stated_orders()
        if files.demand is not None and self.stated_orders is None:
            with questions.noting():
                self.history = read_history(files.demand, self._demand_options, self._reads_orders, True)
        with questions.noting():
            rows = joined_rows(self._items, self._rates, self._listed_machines)
        questions.ask()
        known = columns_of(options.kind)
        if any(known[name].owner in ("start", "erp") for name in self._items.columns):
            self.stated_orders = None
        order_columns = self._read_orders_in_item_table()
        self._check_conditions()
        for table in filter(None, (self._items, self._rates)):
            warn_of_unused_numbers(table, options, order_columns if table is self._items else set())
        merged = (
            "" if "machine=" in options.items_column else unused_machine_column(self._items, order_columns)
        )
        merged = "" if any("machine" in row.values for row in rows) else merged
        files.items.warnings.extend([merged] * bool(merged))

        groups: dict[str | None, list[ItemRow]] = {None: rows}
        if self.importer.machines == "one":
            groups = rows_by_machine(files.items, rows, options.kind)
        elif self.importer.machines == "series":
            groups = rows_by_line(rows)
        built = [self._build(machine, own, rows, merged and f". {merged}") for machine, own in groups.items()]
        if built[1:]:
            files.items.warnings.append(
                f"{options.kind} plans one machine or line, so there is a problem for each of "
                f"{listed([each.machine for each in built], limit=20)}. Solve each of them."
            )
        if self._rates:
            files.readings[self._rates.table.source.label] = self._rates.reading()
        files.warn_of_unused(self._items.table.sheet.name)
        demand = self.history.reading if self.history else None
        return ProblemImport(
            problem=built[0].problem,
            start=built[0].start,
            machines=built if built[1:] else [],
            settings={name: value for name, value in self.settings.request.items() if name != "start"},
            reading=ProblemReading(
                items=self._items.reading(order_columns), demand=demand, tables=files.readings
            ),
            warnings=list(dict.fromkeys(files.items.warnings)),
        )

    @property
    def _reads_orders(self) -> bool:
        return isinstance(self.importer, OrderImporter)

    @property
    def _keeps_dates(self) -> bool:
        return isinstance(self.importer, OrderImporter) and self.importer.keeps_dates

    @property
    def _demand_options(self) -> ProblemOptions:
        """Overdue orders are still owed, so a kind that can plan them does not cut the file at its start."""
        return self.options.model_copy(update={"first_date": None}) if self._keeps_dates else self.options

    def _read_stated_orders(self) -> None:
        """An override or a new demand file asks for the usual import, with the settings as defaults."""
        given = self.options.model_dump(exclude_defaults=True).keys() - {"kind"}
        source = self.files.demand
        if (
            not self.settings.is_verbatim
            or given
            or (source and not (source.is_sheet and self._reads_orders))
        ):
            return
        self.stated_orders = {}
        if source is not None:
            records = read_list(source, ORDER_COLUMNS)
            self.stated_orders = plain_orders(records)
            if self.stated_orders is not None:
                self.files.readings[source.label] = records.reading()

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
        if self._keeps_dates and options.time_unit is None:
            periods = self.history.timeline.unit if self.history else None
            unit = (
                calendar.get("period", "day") if isinstance(calendar, dict) and "start" in calendar else unit
            )
            unit = unit or (periods if periods in ("week", "month") else None)
        if (unit or self.settings.is_verbatim) and unit not in get_args(TimeUnit):
            if self.stated_orders is None and not (self._keeps_dates and self.settings.is_verbatim):
                raise InvalidInputError(
                    "time_unit", "the settings name no known unit of time; set `time_unit`"
                )
            unit = "period"
        if self.importer.machine_time_unit:
            return TimeScale(
                str(unit or "day"), options.hours_per_day, machine_unit=self.importer.machine_time_unit
            )
        return TimeScale(str(unit or "day"), options.hours_per_day, len(self._working_days))

    @cached_property
    def _machine_table(self) -> Records | None:
        sources = self.files.tables.get("machines", ())
        if not sources or not fields_of(self.options.kind, "machine"):
            return None
        records = read_machines(sources[0], self.options.kind)
        self.files.readings[sources[0].label] = records.reading()
        return records

    @property
    def _listed_machines(self) -> list[str]:
        rows = self._machine_table.rows if self._machine_table else ()
        return list(dict.fromkeys(row.name("machine") or "" for row in rows))

    @cached_property
    def _items(self) -> ItemTable:
        has_rates = "rates" in self.files.tables
        machines = Names(self._listed_machines)
        return read_item_table(self.files.items, self.options, self._time_scale, machines, has_rates)

    @cached_property
    def _rates(self) -> ItemTable | None:
        for source in self.files.tables.get("rates", ()):
            options = self.options.model_copy(update={"items_column": []})
            return read_item_table(source, options, self._time_scale, Names(self._listed_machines), False)
        return None

    def _read_orders_in_item_table(self) -> set[int]:
        """Without a demand file, each row of the item table may hold an order. Returns the columns used."""
        if not self._reads_orders or self.history or self.stated_orders is not None:
            return set()
        table, options = self._items.table, self._demand_options
        source = replace(table.source, sheet=table.sheet.name, header_row=table.header_row, notes=[])
        same_ids = options.model_copy(update={"item_column": table.label(self._items.columns["id"])})
        try:
            self.history = read_history(
                source, same_ids, True, True, self._items.used - {self._items.columns["id"]}
            )
        except InvalidInputError as error:
            if error.field in ("date_column", "quantity_column") and getattr(options, error.field) is None:
                raise InvalidInputError(
                    "demand",
                    "there are no orders; give a demand file or a sheet named orders, or add the columns "
                    f"due_date and quantity. If this is no {options.kind}, set `kind`",
                ) from None
            raise
        ignored = self.history.reading.ignored_columns
        return {column for column, name in enumerate(table.headers) if name not in ignored}

    def _check_conditions(self) -> None:
        """Each applies to the tables that have its column, of which there must be one."""
        tables = [each for each in (self._items, self._rates) if each]
        applied = {condition for each in (*tables, self.history) if each for condition in each.conditions}
        headers = [name for each in tables for name in each.table.headers if name]
        headers += self.history.reading.headers if self.history else []
        for condition in conditions_of(self.options):
            if condition not in applied:
                raise InvalidInputError(
                    condition.option,
                    f"{condition} fits no row of any table; correct it. The columns are "
                    f"{listed(list(dict.fromkeys(headers)), limit=200)}",
                )

    @cached_property
    def _fit(self) -> Fit:
        assert self.history is not None
        return Fit(self.history, self.options)

    def _draft(self, machine: str | None) -> ProblemDraft:
        options, source, time_scale = self.options, self.files.items, self._time_scale
        own = options.model_dump(include=set(self.importer.options), exclude_none=True)
        if self._working_days:
            own |= {"working_days": self._working_days, "hours_per_day": options.hours_per_day or 24}
        draft = ProblemDraft(
            time_scale.unit, time_scale.length, options.horizon, source.warnings, source.notes, own
        )
        draft.machine, draft.stated, draft.hours_per_day = (
            machine,
            self.settings.problem,
            options.hours_per_day,
        )
        draft.usual_day = replace(time_scale).length("day") if time_scale.knows("day") else 1
        return draft

    def _build(
        self, machine: str | None, rows: list[ItemRow], all_rows: list[ItemRow], hint: str
    ) -> MachineProblem:
        files, kind, source, time_scale = self.files, self.options.kind, self.files.items, self._time_scale
        draft = self._draft(machine)
        own = {row.values.get("machine") for row in rows}
        add_rows(
            draft, source, rows, kind, [name for name in self._listed_machines if not machine or name in own]
        )
        draft.other_items = {row.id for row in all_rows} - draft.items.keys()
        named = [row.values["machine"] for row in all_rows if "machine" in row.values]
        machines = list(dict.fromkeys(named) if machine else draft.operations) or [DEFAULT_MACHINE]
        tables = PlantTables(files, draft, kind, machines)
        if self._machine_table:
            unit = time_scale.unit
            period = self.importer.period_of(unit) if isinstance(self.importer, OrderImporter) else unit
            tables.add_machines(self._machine_table, period)
        tables.add_working_time(
            self.options.date_order or (self.history.reading.date_order if self.history else None)
        )
        tables.add_changeovers(time_scale)
        self._add_demand(draft)
        check_complete(self._items, draft, kind)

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
        add_lists(files, problem)
        self.settings.add_to(problem, source.warnings)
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
        check_problem(source, draft, problem, hint)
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
            if importer.keeps_dates and history.timeline.dated:
                stated = draft.stated.get("periods") if options.last_date is None else None
                horizon = horizon or (stated if isinstance(stated, int) and stated > 0 else None)
                orders = orders_by_date(
                    draft, history, "day" if period == "period" else period, horizon, options
                )
            else:
                length = 1.0 if "period" in (unit, period) else time_scale.length(unit) / in_periods
                orders = orders_by_period(
                    draft, history, length, time_scale, options.model_copy(update={"horizon": horizon})
                )
            importer.set_orders(draft, orders)
