"""Production plans: items, their rates on each machine, and orders that keep their numbers and dates."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from datetime import date, time, timedelta
from typing import ClassVar, get_args

from lotmodels.core.errors import InvalidInputError
from lotmodels.core.wall_clock import Day
from lotmodels.revising.ids import with_components

from ..spreadsheets.cell_text import listed
from .adapter import Adapter, TerminalView
from .importer import (
    MACHINE,
    TEMPLATE_FIRST_DAY,
    TEMPLATE_IDS,
    UNIT_TIME,
    Column,
    Fields,
    ItemRow,
    OrderImporter,
    Orders,
    ProblemDraft,
)

_PER_PERIOD = ("holding_cost", "backorder_cost", "safety_stock_cost")
_USUAL_START_HOUR = 6
_MOST_EFFICIENT = 3
"""An efficiency above this is in percent."""
_DAYS_IN = {"day": 1, "week": 7, "month": 365.25 / 12}
_DUE = [TEMPLATE_FIRST_DAY + timedelta(days) for days in (0, 2, 3, 4, 7)]
_OF_ROUTINGS = (
    Column(
        "step", "For an item that is made in several steps, this row's.", "other", "string", in_template=False
    ),
    Column("step_number", "Puts the steps in order.", "other", "string", in_template=False),
    Column("alternative_machines", "Further machines with this rate.", "other", "string", in_template=False),
    Column("cleanup_time", "Counts as setup time.", "other", in_template=False),
    Column(
        "time_efficiency", "The share of the rate that is reached.", "other", is_share=True, in_template=False
    ),
)
_TEMPLATE: Fields = {
    "id": [*TEMPLATE_IDS, *TEMPLATE_IDS[:2]],
    "holding_cost": [0.04, 0.05, 0.06],
    "initial_inventory": [100, 0, 0],
    "machine": ["L1", "L1", "L2", "L2"],
    "rate": [60, 50, 30, 40],
    "setup_time": [0.5, 0.5, 1, 1],
    "setup_cost": [60, 60, 90, 90],
    "due_date": _DUE,
    "quantity": [100, 900, 400, 1200, 450],
}
_SHEETS: Fields = {
    "items": {
        "id": TEMPLATE_IDS,
        **{name: _TEMPLATE[name] for name in ("holding_cost", "initial_inventory")},
    },
    "orders": {
        "order": [f"SO-{number}" for number in range(101, 106)],
        "item": _TEMPLATE["id"],
        "due": _DUE,
        "quantity": _TEMPLATE["quantity"],
    },
    "receipts": {"item": []},
    "rates": {
        "item": _TEMPLATE["id"][:4],
        **{name: _TEMPLATE[name] for name in ("machine", "rate", "setup_time", "setup_cost")},
    },
    "bills": {"item": []},
    "suppliers": {"item": []},
    "machines": {"machine": ["L1", "L2"], "initial_setup": ["white"]},
    "changeovers": {
        "from/to (min)": TEMPLATE_IDS,
        "white": [None, 45, 90],
        "grey": [15, None, 60],
        "red": [20, 20, None],
    },
    "shifts": {
        "machine": [None, "L1"],
        "days": ["mon-fri", "mon-fri"],
        "start": [time(6), time(6)],
        "end": [time(14), time(22)],
        "overtime": [],
    },
    "holidays": {"machine": [], "start": [_DUE[0] + timedelta(1)], "end": []},
    "settings": {
        "field": ["kind", "calendar.start", "calendar.time_zone", "periods", "changeover_crews"],
        "value": ["production_plan"],
    },
}


class ProductionPlanImporter(OrderImporter):
    extra_columns = (MACHINE, UNIT_TIME, *_OF_ROUTINGS)
    machines = "parallel"
    keeps_dates = True
    machine_time_columns = ("unit_time", "setup_time", "cleanup_time", "rate")
    machine_time_unit = "hour"
    time_powers: ClassVar = {
        **dict.fromkeys(("unit_time", "setup_time", "cleanup_time"), 1),
        **dict.fromkeys(("rate", *_PER_PERIOD), -1),
    }
    rate_column = "rate"
    has_horizon = True
    options = ("working_days", "start_hour", "time_zone", "fill_rate", "review_periods")
    template = _TEMPLATE
    template_sheets = _SHEETS

    def period_of(self, time_unit: str) -> str:
        """Lots and orders are timed to the minute within a period, so none need be shorter than a day."""
        if time_unit == "year":
            raise InvalidInputError(
                "time_unit", "a plan's periods are days, weeks or months; set `time_unit` to one"
            )
        return "day" if time_unit in ("second", "minute", "hour") else time_unit

    def complete_rows(self, draft: ProblemDraft, rows: Iterable[ItemRow]) -> Iterator[ItemRow]:
        for row in rows:
            values = dict(row.values)
            if cleanup := values.get("cleanup_time"):
                values["setup_time"] = values.get("setup_time", 0) + cleanup
            if (share := values.get("time_efficiency")) and "rate" in values:
                values["rate"] *= share / 100 if share > _MOST_EFFICIENT else share
            yield replace(row, values=values)

    def set_orders(self, draft: ProblemDraft, orders: Orders) -> None:
        draft.add_by_item("demand", orders.demand)
        period = self.period_of(draft.time_unit)
        draft.fields |= {"periods": orders.periods, "time_unit": period}
        draft.notes.append(
            f"Without a unit of their own, rates and setups are in hours, and costs per {draft.time_unit}."
        )
        for item in draft.items.values() if period != draft.time_unit else ():
            item |= {name: item[name] * draft.length_of(period) for name in _PER_PERIOD if name in item}
        if orders.first_day is None:
            _set_hours(draft, period)
        else:
            _set_calendar(draft, orders.first_day, period if period in _DAYS_IN else "day")

    def problem_fields(self, draft: ProblemDraft) -> Fields:
        return {**draft.fields, "items": list(draft.items.values()), "machines": draft.machine_list()}

    def suspect_values(self, draft: ProblemDraft) -> Iterator[str]:
        made = {name for operations in draft.operations.values() for name in operations}
        ordered = [name for name, item in draft.items.items() if item.get("demand")]
        needed = with_components(ordered, draft.items) - made
        if unmade := [
            name for name, item in draft.items.items() if name in needed and "purchase" not in item
        ]:
            yield (
                "No machine has a rate for these items, and no supplier sells them, so only their stock and "
                f"receipts can meet the need: {listed(unmade)}."
            )
        if idle := [name for name, operations in draft.operations.items() if not operations]:
            yield f"These machines have a rate for no item, and will stand idle: {listed(idle)}."

    def current_solution(self, draft: ProblemDraft) -> None:
        """A plan does not fit into an item table."""


def _without_hours(draft: ProblemDraft) -> list[str]:
    """The machines that nothing gives a working time."""
    own = {name for name, fields in draft.machines.items() if {"hours", "shifts"} & fields.keys()}
    return [name for name in draft.operations if name not in own]


def _set_hours(draft: ProblemDraft, period: str) -> None:
    """Periods that are only numbered."""
    if "calendar" in draft.stated or draft.is_partial:
        return
    share = len(draft.options.get("working_days", range(7))) / 7 if period != "day" else 1
    hours = round((draft.hours_per_day or 24) * _DAYS_IN.get(period, 1) * share, 6)
    for name in (lacking := _without_hours(draft)):
        draft.machines.setdefault(name, {})["hours"] = hours
    if lacking:
        draft.warnings.append(
            f"The periods have no dates, so {listed(lacking)} may work {hours:g} hours in each. To change "
            "that, set `hours_per_day` and `working_days`, or give the machines' table a column hours."
        )


def _set_calendar(draft: ProblemDraft, first_day: date, period: str) -> None:
    calendar: Fields = {"period": period}
    if first_day != draft.stated_start:
        calendar["start"] = f"{first_day}T00:00"
    if "time_zone" in draft.options:
        calendar["time_zone"] = draft.options["time_zone"]
    draft.fields["calendar"] = calendar
    days, hours = draft.options.get("working_days"), draft.hours_per_day or 24
    if "shifts" in draft.calendar:
        if days or "start_hour" in draft.options:
            raise InvalidInputError(
                "working_days", "the shifts are in a table; drop `working_days` and `start_hour`"
            )
        return
    if draft.is_partial and not days:
        return
    if days or hours < 24:
        start = draft.options.get("start_hour", _USUAL_START_HOUR if hours <= 24 - _USUAL_START_HOUR else 0)
        begins, ends = (
            f"{(minute := round(hour * 60) % 1440) // 60:02}:{minute % 60:02}"
            for hour in (start, start + hours)
        )
        names = [get_args(Day)[day] for day in days or range(7)]
        draft.calendar["shifts"] = [{"days": names, "start": begins, "end": ends}]
        draft.notes.append(f"Work is taken to last from {begins} to {ends}; `start_hour` moves that.")
    if not days and (lacking := _without_hours(draft)):
        draft.warnings.append(
            f"Weekends count as working time: {listed(lacking)} may run {hours:g} hours on every day. If "
            "not, give a table of shifts, or set `working_days`, such as to mon-fri, and `hours_per_day`."
        )


ADAPTER = Adapter(
    importer=ProductionPlanImporter(),
    terminal=TerminalView(
        hidden_tables=(
            "stock",
            "backlog",
            "load",
            "orders",
            "order_lots",
            "periods",
            "forecasts",
            "uses",
            "feeds",
            "pegging",
        ),
        hidden_columns=(
            "lot",
            "run",
            "purchase",
            "run_id",
            "*start_hour",
            "changeover_*_time",
            "changeover_cost",
            "previous_item",
        ),
    ),
    min_max_levels=None,
    load_policy=None,
)
