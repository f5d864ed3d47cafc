"""Odoo's reordering rules, the model `stock.warehouse.orderpoint`.

Odoo orders when the forecast stock is strictly below the minimum. It orders the gap to the maximum, rounded
to the rule's multiple: down in version 18, up in the others. It knows no minimum or maximum lot. From version
19 the multiple is no number but a packaging unit, which a file cannot create.
"""

import hashlib
import math
from collections.abc import Iterator, Sequence

from .rules import ErpSystem, Levels, ReorderRule, Row, Settings, counted, point_below

DEFAULT_VERSION = 18
_ROUNDS_DOWN = 18
_LAST_WITH_QTY_MULTIPLE = 18


def _version(fields: Settings) -> int:
    given = str(fields.get("odoo_version", ""))
    return int(given) if given.isdecimal() else DEFAULT_VERSION


def _has_multiple(rule: ReorderRule) -> bool:
    return _version(rule.erp_fields) <= _LAST_WITH_QTY_MULTIPLE


def _always_orders_min_lot(rule: ReorderRule) -> bool:
    """Then a multiple of that size orders the same."""
    return _has_multiple(rule) and rule.gap + rule.undershoot <= (rule.min_lot or 0)


def _needs_higher_max(rule: ReorderRule) -> bool:
    """Whether the minimum lot decides only some orders, which no multiple can express."""
    is_binding = (rule.min_lot or 0) >= rule.gap + (rule.pack or 1)
    return is_binding and not _always_orders_min_lot(rule) and not rule.is_never_made


def _external_id(rule: ReorderRule) -> str:
    """The rule's own, or else one that is the same in every export, so that the next file updates it."""
    key = repr([rule.item, rule.erp_fields.get("location"), rule.erp_fields.get("company")])
    return rule.erp_fields.get("rule_id") or f"lotwise_{hashlib.sha256(key.encode()).hexdigest()[:16]}"


def _row(rule: ReorderRule) -> Row:
    multiple = (rule.min_lot if _always_orders_min_lot(rule) else rule.pack) or 1
    minimum, maximum = max(rule.levels.reorder_point + 1, 0), rule.levels.order_up_to
    if _needs_higher_max(rule):
        maximum = minimum - 1 + rule.lot - (multiple - 1)
    if rule.is_never_made:
        minimum = maximum = 0
    # A maximum of 0 is rounded up in every version.
    elif maximum and _version(rule.erp_fields) == _ROUNDS_DOWN:
        maximum += multiple - 1
    return {
        "product_id": rule.item,
        "product_min_qty": minimum,
        "product_max_qty": maximum,
        "qty_multiple": (multiple if multiple > 1 else 0) if _has_multiple(rule) else None,
        # An automatic rule of zeros would still order for a forecast below zero.
        "trigger": "manual" if rule.is_never_made else "auto",
        "id": _external_id(rule),
        "location_id": rule.erp_fields.get("location"),
        "warehouse_id": rule.erp_fields.get("warehouse"),
        "company_id": rule.erp_fields.get("company"),
    }


def _notes(rules: Sequence[ReorderRule]) -> Iterator[str]:
    if some := counted(rules, lambda rule: "rule_id" not in rule.erp_fields):
        yield (
            f"There is no rule_id for {some}, so the file creates their rules, and Odoo refuses it if it "
            "has one from elsewhere for that product and location. To update those, export them from Odoo "
            "with their external ids and put these in the item table's column rule_id."
        )
    if some := counted(rules, lambda rule: not {"rule_id", "location"} & rule.erp_fields.keys()):
        yield f"There is no location for {some}, so Odoo takes its first warehouse; set `location`."
    for name in ("location", "warehouse", "company"):
        if 0 < sum(name in rule.erp_fields for rule in rules) < len(rules):
            yield f"Odoo refuses the rows whose {name}_id is empty; set `{name}`."
    if some := counted(rules, lambda rule: rule.is_below(-1)):
        yield (
            f"Odoo takes no negative level, so it will order for {some} at the first waiting order, "
            "earlier than simulated."
        )
    yield "Odoo triggers strictly below product_min_qty, so that is the reorder point plus one step."
    if some := counted(
        rules, lambda rule: (rule.pack or _always_orders_min_lot(rule)) and _has_multiple(rule)
    ):
        yield (
            f"For {some}, qty_multiple holds the pack or the minimum lot. Only Odoo 18 rounds down to it, "
            f"so its maximum is nearly one multiple higher. This file is for version "
            f"{_version(rules[0].erp_fields)}; for another, set `odoo_version`."
        )
    if some := counted(rules, lambda rule: rule.pack and not _has_multiple(rule)):
        yield f"This Odoo takes a pack only as a unit: choose it as the rule's Multiple for {some}."
    if some := counted(rules, _needs_higher_max):
        yield (
            f"Odoo has no minimum lot, so the maximum was raised to keep it for {some}. Their lots will be "
            "larger than simulated, by at most the stock's fall below the minimum."
        )
    if some := counted(rules, lambda rule: rule.max_lot):
        yield f"Odoo's rules have no maximum lot: split larger orders for {some}."


def _current_levels(settings: Settings) -> Levels | None:
    maximum = settings.get("product_max_qty", settings.get("order_up_to"))
    if "product_min_qty" not in settings or maximum is None:
        return None
    point = point_below(settings["product_min_qty"])
    up_to = math.ceil(max(maximum, settings["product_min_qty"]))
    if maximum and _version(settings) == _ROUNDS_DOWN:
        # Rounding down to a multiple is rounding up from a lower maximum. A gap under one orders nothing.
        up_to = max(up_to - (math.ceil(settings.get("pack_multiple", 1)) - 1), 0)
        point = min(point, up_to - 1)
    return Levels(point, up_to)


_SHOWN = {"product_min_qty": "Min quantity", "product_max_qty": "Max quantity"}
SYSTEM = ErpSystem("Odoo", ("up_to_max",), lambda rule: [_row(rule)], _SHOWN, _notes, _current_levels)
