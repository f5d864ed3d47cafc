"""Builds a problem from a plant's tables: an item table and, where there are any, its demand and the rest."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from lotmodels.core.errors import InvalidInputError

from ..erp.erpnext import OTHER_RULE
from ..kinds.importer import DEFAULT_MACHINE, Fields, ItemRow, OrderImporter, ProblemDraft
from ..kinds.registry import importer_of
from ..spreadsheets.cell_text import listed
from .building.drafting import add_rows, check_complete, suspect_values
from .building.item_demand import add_rates
from .building.machine_rows import rows_by_line, rows_by_machine
from .building.materials import charge_open_orders
from .building.orders import orders_by_date, orders_by_period
from .building.plant_tables import PlantTables
from .building.stored_plant import StoredPlant
from .building.validation import check_problem, checked_start
from .cells.names import Names
from .mapping.item_columns import fields_of, has_materials
from .options import ProblemOptions
from .overrides import check_without_demand, given_overrides, resolved
from .past_demand import USUAL_HORIZON, add_past, start_after_past
from .plant.files import PlantFiles
from .plant.machines import machines_in
from .plant.settings import Settings, fill_in, read_settings
from .questions import Inquiry
from .reading import Reading
from .report import MachineProblem, ProblemImport, ProblemReading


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
        stored, own = StoredPlant(plant, options) if plant else None, given_overrides(options)
        options = resolved(options, settings, stored, inquiry)
        settings.problem.pop("kind", None)
        importer = importer_of(options.kind)
        files.find_items_and_demand(options, isinstance(importer, OrderImporter))
        if settings.is_verbatim:
            files.take_verbatim()
        if files.demand is None and "history" not in files.tables:
            check_without_demand(importer, own)
        read = Reading(files, settings, options, own, importer, inquiry, stored, items is not None)
        imported = _assembled(read, read.rows())
    return imported


def _assembled(read: Reading, rows: list[ItemRow]) -> ProblemImport:
    files, kind, inquiry = read.files, read.options.kind, read.inquiry
    inquiry.stop_at_faults()
    groups: dict[str | None, list[ItemRow]] = {None: rows}
    if read.importer.machines == "one":
        groups = rows_by_machine(files.items, rows, kind)
    elif read.importer.machines == "series":
        groups = rows_by_line(rows)
    if plant := read.plant:
        groups = dict([max(groups.items(), key=lambda group: sum(row.id in plant.items for row in group[1]))])
    built = [_build(read, machine, own, rows) for machine, own in groups.items()]
    inquiry.check_sent()
    if built[1:]:
        inquiry.warnings.append(
            f"{kind} plans one machine or line, so there is a problem for each of "
            f"{listed([each.machine for each in built], limit=20)}. Solve each of them."
        )
    if read.rates:
        files.readings[read.rates.table.source.label] = read.rates.reading()
    files.warn_of_unused(read.items.table.sheet.name if read.items else None)
    reading = ProblemReading(
        items=read.items and read.items.reading(),
        demand=read.history and read.history.reading,
        tables=files.readings,
    )
    return ProblemImport(
        problem=built[0].problem,
        start=built[0].start,
        machines=built if built[1:] else [],
        settings={name: value for name, value in read.settings.request.items() if name != "start"},
        origin=read.settings.origin if read.is_whole else None,
        reading=reading,
        mapping=inquiry.mapping,
        tables=list(inquiry.views.values()),
        warnings=list(dict.fromkeys(inquiry.warnings)),
    )


def _draft(read: Reading, machine: str | None) -> ProblemDraft:
    options, source, time_scale = read.options, read.files.items, read.time_scale
    own = options.model_dump(include=set(read.importer.options), exclude_none=True)
    if read.items and read.items.is_of_odoo_19:
        own.setdefault("odoo_version", 19)
    if read.working_days:
        own |= {"working_days": read.working_days, "hours_per_day": options.hours_per_day or 24}
    draft = ProblemDraft(
        time_scale.unit,
        time_scale.length,
        options.horizon,
        read.inquiry.ask_option,
        source.warnings,
        source.notes,
        own,
    )
    draft.machine, draft.stated, draft.hours_per_day = (
        machine,
        read.settings.problem,
        options.hours_per_day,
    )
    if read.plant and read.stated_orders is None:
        draft.stated, draft.is_partial = read.plant.stated(read.settings.problem), True
    draft.usual_day = replace(time_scale).length("day") if time_scale.knows("day") else 1
    return draft


def _build(
    read: Reading, machine: str | None, rows: list[ItemRow], all_rows: list[ItemRow]
) -> MachineProblem:
    files, kind, source, time_scale = read.files, read.options.kind, read.files.items, read.time_scale
    draft, own = _draft(read, machine), {row.values.get("machine") for row in rows}
    add_rows(draft, source, rows, kind, [name for name in read.known_machines if not machine or name in own])
    draft.other_items = {row.id for row in all_rows} - draft.items.keys()
    for name, rules in read.items.other_rules.items() if read.items else ():
        draft.erp_fields.get(name, {}).update({f"{OTHER_RULE}{at}": rule for at, rule in enumerate(rules, 1)})
    named = [row.values["machine"] for row in all_rows if "machine" in row.values]
    tables = PlantTables(
        files,
        draft,
        kind,
        list(dict.fromkeys(named) if machine else draft.operations) or [DEFAULT_MACHINE],
    )
    _add_materials(read, draft, bool(named))
    if read.machines:
        draft.machines = machines_in(read.machines, kind, read.period, Names(draft.items))
        tables.set_up_for_steps()
    tables.add_working_time(read.working_time)
    with read.inquiry.reading("changeovers"):
        tables.add_changeovers(time_scale)
    with read.inquiry.reading("receipts"):
        tables.add_receipts(read.options.time_zone)
    read.inquiry.stop_at_faults()
    _add_demand(read, draft)
    add_past(read, draft)
    read.materials.add_terms(draft, read.period, read.options.first_date)
    if has_materials(kind) and read.stated_orders is None and (read.has_items or files.tables):
        charge_open_orders(draft, read.plant.problem if read.plant else {})
    if read.items and not draft.is_partial:
        check_complete(read.items, read.rates, draft, kind)
    if read.stated_orders is None:
        problem = {"kind": kind, "time_unit": time_scale.unit, **read.importer.problem_fields(draft)}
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
    if (read.past if read.reads_orders else read.history) is not None:  # It replaces the workbook's.
        read.settings.problem.pop("demand_history", None)
        files.tables.pop("recorded_orders", None)
    tables.add_lists(problem)
    read.settings.add_to(problem, source.warnings)
    if read.plant and draft.is_partial:
        read.plant.take_back(
            problem, draft, read.settings.problem, read.history is not None, read.materials.read
        )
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
    if read.stated_orders is None:
        source.warnings.extend(suspect_values(draft, kind, time_scale.unit_of(True)))
    start = checked_start(draft, read.importer, problem, read.settings.request.get("start"))
    source.notes[:] = dict.fromkeys(source.notes)
    return MachineProblem(machine=machine or "", problem=problem, start=start)


def _add_materials(read: Reading, draft: ProblemDraft, names_machines: bool) -> None:
    plant, materials = read.plant if draft.is_partial else None, read.materials
    if plant:
        tables = {"components": materials.bills, "purchase": materials.suppliers}
        plant.lend(draft, [name for name, table in tables.items() if table and read.has_items])
        materials.routings = plant.rerouted(draft, materials.routings)
    elif not names_machines:
        materials.drop_operations(draft)
    materials.add_bills(draft)
    if plant:
        plant.drop_unneeded(draft)


def _add_demand(read: Reading, draft: ProblemDraft) -> None:
    importer, history, options, time_scale = read.importer, read.history, read.options, read.time_scale
    if read.stated_orders is not None:
        draft.add_by_item("demand", read.stated_orders)
    elif history is None:
        return
    elif not isinstance(importer, OrderImporter):
        add_rates(draft, importer, read.fit, time_scale)
    else:
        period, unit = importer.period_of(time_scale.unit), history.timeline.unit
        in_periods = 1.0 if period == time_scale.unit else time_scale.length(period)
        horizon = options.horizon and options.horizon / in_periods
        if read.past and not draft.is_partial:
            options = options.model_copy(update={"first_date": start_after_past(read, draft)})
        if read.keeps_dates and history.timeline.dated:
            stated = read.settings.problem.get("periods") if options.last_date is None else None
            horizon = horizon or (stated if isinstance(stated, int) and stated > 0 else None)
            orders = orders_by_date(
                draft, history, period if period in ("week", "month") else "day", horizon, options
            )
        else:
            length = 1.0 if "period" in (unit, period) else time_scale.length(unit) / in_periods
            orders = orders_by_period(
                draft, history, length, time_scale, options.model_copy(update={"horizon": horizon})
            )
        if read.past and not (horizon or options.last_date):
            orders = replace(orders, periods=max(orders.periods, USUAL_HORIZON.get(period, 1)))
        importer.set_orders(draft, orders)
