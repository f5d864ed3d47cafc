"""An ERP's export holds a part of a problem. It replaces that part, and no more."""

from collections.abc import Iterable
from datetime import datetime
from typing import Any

from pydantic import BaseModel

from ..catalog import KINDS
from ..core.errors import InvalidInputError
from ..core.field_errors import InvalidFieldsError
from ..core.shapes import Shape, fields_of
from .dates import GRID_FIELDS, moved, period_at
from .history import grown
from .ids import ITEMS, MACHINES, ORDER_LISTS, Document, ids_in, with_components, without
from .rows import are_of_two_suppliers
from .working_day import WORKING_DAY, in_working_day_of

# Objects whose fields come from different places, as a calendar's shifts and its start do.
_GROUPS = ("calendar", "ordering", "working_week", "erp_fields", "purchase")
MATERIALS = ("components", "purchase")
"""An item for which an export leaves these out keeps them. Null removes them."""
# A list of stocks, orders, bills or suppliers names only the items that have some.
_FIGURES = {"id", *ORDER_LISTS, "initial_inventory", "demand_mean", "demand_std", "demand_forecast"}
_FIGURES |= {"arrival_rate", "arrival_distribution", *MATERIALS}


def _normal(value: Any, shape: Shape, field: str, name: str) -> Any:
    """The value as a stored problem would hold it."""
    if value is None:
        return None
    if shape.entry and name in (ITEMS, MACHINES) and isinstance(value, list):
        entries = [_part(each, shape.entry.models[0], f"{field}.{at}") for at, each in enumerate(value)]
        seen = set()
        for at, entry in enumerate(entries):
            if entry.get("id") is None or entry["id"] in seen:
                raise InvalidInputError(f"{field}.{at}.id", "is missing, or stands twice; give each its own")
            seen.add(entry["id"])
        return entries
    if shape.entry and name == "operations" and isinstance(value, dict):
        return {item: _part(each, shape.entry.models[0], f"{field}.{item}") for item, each in value.items()}
    if shape.models and name in _GROUPS:
        return _part(value, shape.models[0], field)
    try:
        return shape.adapter.dump_python(shape.validate(value), mode="json", exclude_unset=True)
    except InvalidFieldsError as error:
        raise error.within(field) from None


def _part(record: Any, model: type[BaseModel], field: str) -> Document:
    if not isinstance(record, dict):
        raise InvalidInputError(field, "must be an object")
    shapes = fields_of(model)
    if unknown := record.keys() - shapes.keys():
        raise InvalidInputError(field, f"{min(unknown)[:200]!r} is not a known field; correct or remove it")
    return {name: _normal(value, shapes[name], f"{field}.{name}", name) for name, value in record.items()}


def checked_part(part: Any, kind: str) -> Document:
    """Checks each value that is there, and asks for none that is not."""
    model = fields_of(KINDS[kind].request_type)["problem"].models[0]
    return _part(part, model, "problem") | {"kind": kind}


def _names(records: Iterable[Document]) -> set[str]:
    return {name for record in records for name in record}


def _record(old: Document, new: Document, held: set[str]) -> Document:
    """`held` are the fields that the export has for any record of this sort."""
    record = {name: value for name, value in old.items() if name not in held or name in new} | new
    for name in new.keys() & _GROUPS:
        if new[name] is not None:
            is_replaced = name == "purchase" and are_of_two_suppliers(old.get(name), new[name])
            record[name] = _record({} if is_replaced else old.get(name) or {}, new[name], set())
    return {name: value for name, value in record.items() if value is not None}


def _items(old: list[Document], new: list[Document]) -> list[Document]:
    held, known = _names(new), {item["id"]: item for item in old}
    items = {item["id"]: _record(known.get(item["id"], {}), item, held - {*MATERIALS}) for item in new}
    unlisted = {name: _record(item, {}, held & {*ORDER_LISTS}) for name, item in known.items()}
    if held <= _FIGURES:
        return list((unlisted | items).values())
    # A list of the products alone must not strike their materials and steps from the bills.
    needed = with_components(items, unlisted | items) - items.keys()
    return [*items.values(), *(item for name, item in unlisted.items() if name in needed)]


def _machines(old: list[Document], new: list[Document]) -> list[Document]:
    held, known = _names(new), {machine["id"]: machine for machine in old}
    of_operations = _names(each for machine in new for each in (machine.get("operations") or {}).values())
    # Only a table of rates names every machine.
    machines = {} if of_operations else dict(known)
    for machine in new:
        before = known.get(machine["id"], {})
        machines[machine["id"]] = _record(before, machine, held - {"operations"})
        if of_operations:
            machines[machine["id"]]["operations"] = {
                item: _record(before.get("operations", {}).get(item, {}), operation, of_operations)
                for item, operation in (machine.get("operations") or {}).items()
            }
        elif "operations" in before:
            machines[machine["id"]]["operations"] = before["operations"]
    return list(machines.values())


def in_terms_of(problem: Document, plant: Document, part: Document) -> Document:
    """The problem with the plant's start and working day, in which `part` is given unless it has its own."""
    if problem.get("calendar") and plant.get("calendar") and "start" not in (part.get("calendar") or {}):
        grid = {name: value for name, value in plant["calendar"].items() if name in GRID_FIELDS}
        clock = {"calendar": problem["calendar"] | grid}
        problem = moved(problem, problem | clock).problem | clock
    day = {name: plant.get(name) for name in WORKING_DAY}
    if all(part.get(name, day[name]) == day[name] for name in WORKING_DAY):
        return _record(in_working_day_of(problem, problem | day), day, set())
    return problem


def overlaid(problem: Document, part: Document) -> Document:
    """The problem with all that the checked `part` holds in place of its own."""
    lists = {ITEMS: _items, MACHINES: _machines}
    plain = {name: value for name, value in part.items() if name not in lists}
    target = _record(problem, plain, set())
    later = moved(problem, target).problem
    whole = _record(in_working_day_of(later, target), plain, set())
    if problem["kind"] == "production_plan" and part.get("demand_history"):
        whole["demand_history"] = grown(later.get("demand_history"), part["demand_history"])
    for name, join in lists.items():
        if part.get(name):
            whole[name] = join(whole.get(name, []), part[name])
    before, after = ids_in(problem), ids_in(whole)
    return without(whole, {sort: before[sort] - after[sort] for sort in lists})[0]


def without_padding(part: Document) -> Document:
    """In a list of orders or stocks, an item that has none says nothing of what the ERP calls its items."""
    items = part.get(ITEMS) or []
    if not items or not _names(items) <= _FIGURES:
        return part
    stated = [item for item in items if any(item[name] != [] for name in item.keys() - {"id"})] or items[:1]
    lists: Document = {name: [] for name in _names(items) & {*ORDER_LISTS}}
    return part | {ITEMS: [lists | item for item in stated]}


def periods_needed(problem: Document) -> int:
    """The horizon that holds all orders of a problem with a calendar."""
    orders = [order for item in problem[ITEMS] for order in item.get("demand", ())]
    last = max((order["due"] for order in orders if order.get("due")), default=None)
    # A date alone is due by its day's end.
    moment = last and datetime.fromisoformat(last if "T" in last else f"{last}T23:59").replace(tzinfo=None)
    return max([period_at(problem, moment) if moment else 1, *(order.get("period") or 1 for order in orders)])
