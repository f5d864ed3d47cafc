"""Receipts, and the lists of a workbook whose cells are already as the problem has them."""

import re
from collections.abc import Collection
from datetime import date

from ...kinds.importer import Fields as Values
from ..cells.date_formats import is_date
from ..cells.dates import read_moments
from ..cells.names import Names
from ..cells.numerals import is_number
from ..mapping import headers
from ..mapping.fields import Field, Fields
from ..source import Source
from .records import Record, Records, plain_value, read_records

ORDER_COLUMNS = ("item", "order", "due", "period", "quantity", "firm", "expires")
PROBLEM_LISTS = {
    "recorded_orders": (("demand_history", "orders"), ("item", "time", "quantity")),
    "pinned_lots": (("pinned_lots",), ("machine", "item", "period", "quantity")),
}
"""Sheet -> the path of the problem's field, and its columns."""
_NAMES = ("item", "machine", "order")
_RECEIPTS = Fields(
    [
        Field("item", headers.ITEM, headers.VAGUE_ID, required=True),
        Field("expires", "expiry expiry_date expiration_date best_before mhd", holds=is_date),
        Field("due", f"{headers.DUE} {headers.DATE} arrival eta receipt_date", holds=is_date, required=True),
        Field("quantity", f"{headers.OPEN_QUANTITY} {headers.QUANTITY}", holds=is_number, required=True),
        Field("order", f"{headers.ORDER} po po_number purchase_order", is_label=True),
    ]
)


def read_list(source: Source, columns: Collection[str]) -> Records:
    """Of a sheet that Lotwise wrote."""
    return read_records(source, Fields(Field(name, is_label=True) for name in columns))


def entry_of(record: Record) -> Values:
    def value(name: str) -> object:
        return (
            record.name(name)
            if name in _NAMES
            else record.is_ticked(name)
            if name == "firm"
            else plain_value(record.cells[name])
        )

    return {"id" if name == "order" else name: value(name) for name in record.cells}


def _is_plain(record: Record) -> bool:
    due, quantity = record.cells.get("due"), record.cells.get("quantity")
    is_date = isinstance(due, date) or (isinstance(due, str) and re.match(r"\d{4}-\d\d-\d\d", due))
    has_time = bool(is_date) != isinstance(record.cells.get("period"), int | float)
    return has_time and "item" in record.cells and isinstance(quantity, int | float) and quantity >= 0


def plain_orders(source: Source) -> tuple[Records, dict[str, list[Values]]] | None:
    """By item. None if the sheet holds anything else, such as an export that was pasted in."""
    records = read_list(source, ORDER_COLUMNS)
    if records.columns.free or not records.rows or not all(map(_is_plain, records.rows)):
        return None
    orders: dict[str, list[Values]] = {}
    for entry in map(entry_of, records.rows):
        orders.setdefault(entry.pop("item"), []).append(entry)
    return records, orders


def read_receipts(
    source: Source, items: Names, time_zone: str | None
) -> tuple[Records, dict[str, list[Values]]]:
    if source.is_sheet and (plain := plain_orders(source)):
        return plain
    records, receipts = read_records(source, _RECEIPTS), dict[str, list[Values]]()
    dated = [(record, name) for record in records.rows for name in ("due", "expires") if name in record.cells]
    cells = [record.cells[name] for record, name in dated]
    moments = iter(read_moments(source, cells, lambda index: f"row {dated[index][0].row}", time_zone))
    for record in records.rows:
        entry: Values = {"id": record.name("order")} if "order" in record.cells else {}
        entry |= {name: next(moments) for name in ("due", "expires") if name in record.cells}
        item = record.name("item") or ""
        receipts.setdefault(items.find(item) or item, []).append(
            entry | {"quantity": record.number("quantity")}
        )
    return records, receipts
