"""ERPNext's reorder levels, the table `reorder_levels` of an Item.

ERPNext requests a fixed quantity when the projected stock is at or below the level, or the shortfall if that
is more. It rounds nothing. Its Data Import finds the item by `item_code`, reads a child table's fields only
under the table's name, and replaces the whole table.
"""

import json
import math
from collections.abc import Iterator, Sequence

from ..errors import ConflictError
from .rules import NOT_STOCKED, ErpSystem, Levels, ReorderRule, Row, Settings, counted

OTHER_RULE = "other_rule_"
"""With a number, an item's `erp_fields` hold a rule for another warehouse: the values of
`_PARTS`, as JSON."""
_PARTS = (
    "name",
    "warehouse",
    "warehouse_group",
    "warehouse_reorder_level",
    "warehouse_reorder_qty",
    "material_request_type",
)


def _other_rules(rule: ReorderRule) -> Iterator[Row]:
    for name in sorted(name for name in rule.erp_fields if name.startswith(OTHER_RULE)):
        try:
            other = dict(zip(_PARTS, json.loads(rule.erp_fields[name]), strict=True))
            other |= {part: float(other[part]) for part in _PARTS[3:5]}
        except (ValueError, TypeError):
            other = {}
        if not other.get("material_request_type"):
            raise ConflictError(
                f"The item {rule.item!r} has a rule for another warehouse, which ERPNext would delete "
                "unless the "
                "file repeats it, and it is not known in full. Export the items' reorder table with its "
                "Material Request Type, and read that as the item table."
            )
        yield {part: None if value == "" else value for part, value in other.items()}


def _rows(rule: ReorderRule) -> list[Row]:
    is_stocked = rule.levels.reorder_point >= 0
    fields, levels = rule.erp_fields, (rule.levels.reorder_point, rule.lot) if is_stocked else (0, 0)
    own = (
        fields.get("rule_id"),
        fields.get("warehouse", ""),
        fields.get("warehouse_group"),
        *levels,
        "Manufacture",
    )
    # A row without an item is a further line of the one above.
    children: list[Row] = [dict(zip(_PARTS, own, strict=True)), *_other_rules(rule)]
    return [
        {"item_code": "" if index else rule.item} | {f"reorder_levels.{name}": child[name] for name in _PARTS}
        for index, child in enumerate(children)
    ]


def _notes(rules: Sequence[ReorderRule]) -> Iterator[str]:
    if some := counted(rules, lambda rule: "warehouse" not in rule.erp_fields):
        yield f"ERPNext refuses a row without a warehouse, and there is none for {some}; set `warehouse`."
    yield (
        "Load it with Data Import, as Item and Update Existing Records. That replaces each item's whole "
        "reorder table. The file repeats the rules of other warehouses that the item table had; if yours has "
        "more, read an export of the reorder table as the item table first."
    )
    if some := counted(rules, lambda rule: rule.is_below(0)):
        yield (
            f"It is cheapest to make {some} only to order. They get zeros: make them from their sales orders."
        )
    if some := counted(rules, lambda rule: rule.pack):
        yield f"A shortfall above the quantity is requested as it is: round it up to packs for {some}."
    if some := counted(rules, lambda rule: rule.max_lot):
        yield f"ERPNext has no maximum lot: split larger requests for {some}."


def _current_levels(settings: Settings) -> Levels | None:
    level = settings.get("erpnext_level", settings.get("warehouse_reorder_level"))
    quantity = settings.get("erpnext_quantity", settings.get("lot_size"))
    if level is None or quantity is None:
        return None
    if not level and not quantity:
        return NOT_STOCKED
    return Levels(math.floor(level), math.floor(level) + math.ceil(quantity), "fixed")


_SHOWN = {
    "reorder_levels.warehouse_reorder_level": "Re-order level",
    "reorder_levels.warehouse_reorder_qty": "Re-order qty",
}
SYSTEM = ErpSystem("ERPNext", ("fixed",), _rows, _SHOWN, _notes, _current_levels)
