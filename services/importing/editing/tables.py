"""Which tables a problem has, and their columns, in a planner's words."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

from lotmodels.revising.dates import period_start
from lotmodels.revising.rows import PIN_LISTS

from ...kinds.importer import Fields
from ..cells.units import TimeScale
from ..mapping.item_columns import fields_of, has_materials, part_columns
from ..wording import DRAWN_DEMAND, HINTS, ROUTINGS, TITLES
from .measures import Measure, digits, measure_of, time_scale_of
from .records import ORDER_LISTS, PAIR_TABLES, Parts

_TYPES = {
    "min_fill_rate": "percent",
    "yield_rate": "percent",
    "initial_setup": "item",
    "step_of": "item",
    "due": "date",
    "earliest_start": "date",
    "initial_expires": "date",
    "calendar.start": "date",
}
_USUAL = (
    *("id", "machine", "initial_inventory", "holding_cost", "setup_time", "setup_cost", "initial_setup"),
    *("time", "cost", "forbidden", "end", "overtime"),
)
# Changing these would change what other numbers mean.
_FIXED = ("kind", "calendar.period", "working_week.first_day", "step")


@dataclass(frozen=True)
class Field:
    """A column."""

    name: str
    title: str
    type: str
    """As in JSON Schema, or `percent`, `date`, `dates`, `period`, `clock`, `days`, `item`, `machine` or
    `family`."""
    hint: str = ""
    is_required: bool = False
    choices: tuple[str, ...] = ()
    measure: Measure | None = None
    clock: Fields | None = None
    """For a `period`, the problem by whose calendar its number is shown as a date."""

    @property
    def is_numeric(self) -> bool:
        return self.type in ("number", "integer", "percent")

    def text(self, value: Any, decimal: str) -> str:
        """`decimal` is the mark itself."""
        if value is None:
            return ""
        if isinstance(value, bool):
            return "yes" if value else "no"
        if self.type == "days":
            return ", ".join(day.title() for day in value)
        if isinstance(value, list):
            return "; ".join(self.text(each, decimal) for each in value)
        if self.is_numeric:
            shown = (
                self.measure.shown(value)
                if self.measure
                else 100 * value
                if self.type == "percent"
                else value
            )
            return digits(shown).replace(".", decimal)
        if self.clock and (start := period_start(self.clock, value)):
            return f"{start:%Y-%m-%d %H:%M}".removesuffix(" 00:00")
        if self.type == "date" and value[16:19] == ":00":
            return f"{value[:10]} {value[11:16]}{value[19:]}"
        return str(value)


@dataclass(frozen=True)
class Table:
    name: str
    title: str
    hint: str
    fields: list[Field]
    keys: tuple[str, ...]
    """The columns that tell a row from the others."""
    has_unique_keys: bool = True
    usual: Collection[str] = _USUAL
    """The columns to show even while they are empty, beside the required ones."""


def _measured(field: Field, kind: str, scale: TimeScale, values: Sequence[Any], like: str = "") -> Field:
    """With the unit in its title. `like` names the item's field whose unit it shares."""
    numbers = [value for value in values if isinstance(value, int | float)]
    measure = measure_of(kind, scale, like or field.name, numbers) if field.type == "number" else None
    if measure is None:
        return replace(field, title=f"{field.title} (%)") if field.type == "percent" else field
    title = field.title
    if field.name in ("rate", "unit_time"):
        title = "Time per unit" if measure.power > 0 else "Output"
    # The schema's description speaks of the problem's own units.
    hint = field.hint if measure.factor == 1 and not measure.is_inverse else ""
    return replace(field, title=f"{title} ({measure.label})", measure=measure, hint=hint)


def _schema_fields(kind: str, part: str, prefix: str = "") -> Iterator[Field]:
    for column in part_columns(kind, part).values():
        if (name := prefix + column.name) not in _FIXED:
            title = TITLES.get(name, column.name.replace("_", " ").capitalize())
            choices = tuple(fields_of(kind, part)[column.name].get("enum", ()))
            hint, is_required = HINTS.get(name, column.description), column.required and not prefix
            yield Field(name, title, _TYPES.get(name, column.type), hint, is_required, choices)


def _settings(kind: str) -> Iterator[Field]:
    yield from _schema_fields(kind, "calendar", "calendar.")
    yield from _schema_fields(kind, "problem")
    if "working_week" in fields_of(kind, "problem"):
        name = "working_week.days"
        yield Field(name, TITLES[name], "days", HINTS[name])
    for part in ("working_week", "ordering"):
        yield from _schema_fields(kind, part, f"{part}.")


def _pins(problem: Fields, owners: list[Field]) -> Table:
    is_lots = problem["kind"] == "production_plan"
    when = Field("period" if is_lots else "start", "Period", "integer", is_required=is_lots)
    if problem.get("calendar"):
        when = replace(when, title="Day" if is_lots else "Starts", type="period", clock=problem)
    if is_lots:
        sizes = [Field("quantity", "Quantity", "number", "0 bars the item there.", is_required=True)]
    else:
        sizes = [
            Field("start_time", "Start time", "date"),
            Field("periods", "Periods", "integer", is_required=True),
        ]
    keys = (*(each.name for each in owners), when.name, *(["start_time"] * (not is_lots)))
    hint = "Every plan has these as they are. A pin keeps its date when the plan's start moves."
    return Table("pins", "Pins", hint, [*owners, when, *sizes], keys, usual=(when.name,))


def _layouts(problem: Fields) -> Iterator[Table]:
    kind = problem["kind"]
    plant, item, machine = (fields_of(kind, part) for part in ("problem", "item", "machine"))
    of_item = Field("item", "Item", "item", is_required=True)
    of_machine = [Field("machine", "Machine", "machine", is_required=True)] if machine else []
    any_machine = [replace(each, is_required=False, hint="Empty: the whole plant.") for each in of_machine]

    def named(part: str, title: str) -> list[Field]:
        return [
            replace(each, title=title) if each.name == "id" else each for each in _schema_fields(kind, part)
        ]

    is_drawn = problem.get("demand_model") == "history"
    hint = DRAWN_DEMAND if is_drawn else ""
    if not problem.get("time_unit") and "periods" not in plant:
        hint += " Name the unit of time under Settings, such as day, to see times in minutes."
    usual = (*_USUAL, "demand_forecast") if is_drawn else _USUAL
    yield Table("items", "Items", hint.strip(), named("item", "Item"), ("id",), usual=usual)
    for name in [table for table, field in ORDER_LISTS.items() if field in item]:
        order = {each.name: each for each in named("order", "Order")}
        time = order["due"] if problem.get("calendar") else order["period"]
        other = order["period" if time.name == "due" else "due"]
        fields = [order["id"], of_item, time, order["quantity"], other]
        if machine:
            fields.append(order["firm"] if name == "orders" else Field("expires", "Expires", "date"))
        hint = "Units that arrive from elsewhere." if name == "receipts" else ""
        yield Table(
            name, name.title(), hint, fields, ("id", "item"), has_unique_keys=False, usual=("id", time.name)
        )
    if machine:
        yield Table("machines", "Machines", "", named("machine", "Machine"), ("id",))
        step = [Field("step", "Step", "string", HINTS["step"])] * has_materials(kind)
        fields = [of_item, *of_machine, *_schema_fields(kind, "operation"), *step]
        hint = "A row for each item on each machine that can make it." + f" {ROUTINGS}" * bool(step)
        yield Table(
            "rates", "Rates and setups", hint, fields, ("item", "step", "machine"), usual=(*_USUAL, "step")
        )
    if has_materials(kind):
        fields = [
            of_item,
            Field("component", "Component", "item", is_required=True),
            Field("quantity", "Quantity", "number", "For one unit of the item.", is_required=True),
            Field("step", "Step", "string", "At which of the item's steps it goes in. Empty: the first."),
        ]
        hint = "What goes into each item. A component needs a row under Items too."
        yield Table("bills", "Bills of materials", hint, fields, ("item", "step", "component"))
        terms = {each.name: each for each in _schema_fields(kind, "purchase")}
        lead = f"Lead time ({time_scale_of(problem).unit}s)"
        fields = [
            of_item,
            terms.pop("supplier"),
            replace(terms.pop("lead_periods"), title=lead),
            *terms.values(),
        ]
        hint = "What can be bought, and on which terms. Purchases that are placed already go under Receipts."
        yield Table("suppliers", "Suppliers", hint, fields, ("item",), usual=[each.name for each in fields])
    for name, columns in PAIR_TABLES.items():
        if columns["time"] in (machine or plant):
            label = "item" if name == "changeovers" else "family"
            is_whole = "setup_periods" in item
            fields = [
                *of_machine,
                Field("from", "From", label, is_required=True),
                Field("to", "To", label, is_required=True),
                Field("time", "Periods" if is_whole else "Time", "integer" if is_whole else "number"),
                Field("cost", "Cost", "number", "On top of the next item's setup cost."),
                *([Field("forbidden", "Forbidden", "boolean")] if "forbidden" in columns else []),
            ]
            hint = "A pair that is not listed takes the next item's setup time."
            yield Table(name, name.replace("_", " ").capitalize(), hint, fields, ("machine", "from", "to"))
    if "calendar" in plant:
        fields = [
            *any_machine,
            Field("days", "Days", "days", "Such as Mon-Fri."),
            Field("dates", "Dates", "dates", "Single days, such as 2027-03-06; 2027-03-13."),
            *(
                Field(name, name.title(), "clock", "Such as 06:00.", is_required=True)
                for name in ("start", "end")
            ),
            *([Field("overtime", "Overtime", "boolean")] if "overtime_shifts" in machine else []),
        ]
        hint = "Without any, work goes on around the clock." + " A machine's own replace the plant's." * bool(
            machine
        )
        yield Table(
            "shifts",
            "Shifts",
            hint,
            fields,
            ("machine", "days", "dates"),
            has_unique_keys=False,
            usual=(*_USUAL, "days"),
        )
        fields = [
            *any_machine,
            Field("start", "From", "date", is_required=True),
            Field("end", "Until", "date", "Empty: the end of that day."),
        ]
        hint = "Holidays and maintenance. A date alone is the whole day."
        yield Table("holidays", "Holidays", hint, fields, ("machine", "start"), has_unique_keys=False)
    if any(name in plant for name in PIN_LISTS):
        yield _pins(problem, [*of_machine, of_item])
    yield Table("settings", "Settings", "", list(_settings(kind)), ())


def tables_of(problem: Fields, parts: Parts) -> list[Table]:
    kind, scale = problem["kind"], time_scale_of(problem)

    def measured(table: str, field: Field) -> Field:
        values = [record.get(field.name) for record in parts.tables[table]]
        return _measured(field, kind, scale, values, "setup_time" if field.name == "time" else "")

    return [
        replace(table, fields=[measured(table.name, field) for field in table.fields])
        for table in _layouts(problem)
    ]
