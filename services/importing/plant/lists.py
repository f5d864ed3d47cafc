"""Lists of orders and lots whose cells are already as the problem has them."""

import re
from collections.abc import Collection
from datetime import date

from ...kinds.importer import Fields
from ..mapping.item_columns import fields_of
from ..source import Source
from .files import PlantFiles
from .records import Record, Records, plain_value, read_records

ORDER_COLUMNS = ("item", "order", "due", "period", "quantity")
PROBLEM_LISTS = {
    "recorded_orders": (("demand_history", "orders"), ("item", "time", "quantity")),
    "pinned_lots": (("pinned_lots",), ("machine", "item", "period", "quantity")),
}
"""Sheet -> the path of the problem's field, and its columns."""
_NAMES = ("item", "machine", "order")


def read_list(source: Source, columns: Collection[str]) -> Records:
    return read_records(source, dict.fromkeys(columns, ""), ())


def entry_of(record: Record) -> Fields:
    return {
        "id" if column == "order" else column: record.name(column) if column in _NAMES else plain_value(cell)
        for column, cell in record.cells.items()
    }


def _is_plain(record: Record) -> bool:
    due, quantity = record.cells.get("due"), record.cells.get("quantity")
    is_date = isinstance(due, date) or (isinstance(due, str) and re.match(r"\d{4}-\d\d-\d\d", due))
    has_time = bool(is_date) != isinstance(record.cells.get("period"), int | float)
    return has_time and "item" in record.cells and isinstance(quantity, int | float) and quantity >= 0


def plain_orders(records: Records) -> dict[str, list[Fields]] | None:
    """By item. None if the sheet holds anything else, such as an export that was pasted in."""
    if records.unknown_headers or not records.rows or not all(map(_is_plain, records.rows)):
        return None
    orders: dict[str, list[Fields]] = {}
    for entry in map(entry_of, records.rows):
        orders.setdefault(entry.pop("item"), []).append(entry)
    return orders


def add_lists(files: PlantFiles, problem: Fields) -> None:
    """The sheets of receipts, recorded orders and pinned lots, where the problem can hold them."""
    items = {item["id"]: item for item in problem["items"]}
    for source in (
        files.tables.get("receipts", ()) if "receipts" in fields_of(problem["kind"], "item") else ()
    ):
        records = read_list(source, ORDER_COLUMNS)
        if (receipts := plain_orders(records)) is not None and receipts.keys() <= items.keys():
            files.readings[source.label] = records.reading()
            for name, entries in receipts.items():
                items[name]["receipts"] = entries
    for job, ((*path, name), columns) in PROBLEM_LISTS.items():
        if [*path, name][0] in fields_of(problem["kind"], "problem"):
            for source in files.tables.get(job, ()):
                records = read_list(source, columns)
                files.readings[source.label] = records.reading()
                target = problem.setdefault(path[0], {}) if path else problem
                target[name] = [entry_of(record) for record in records.rows]
