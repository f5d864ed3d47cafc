"""Odoo's reordering rules, the model `stock.warehouse.orderpoint`.

Odoo orders when the forecast stock is strictly below the minimum. It orders the gap to the maximum, rounded
to the rule's multiple: down in version 18, up in the others. It knows no minimum or maximum lot. From version
19 the multiple is no number but a packaging unit, which a file cannot create.
"""

import hashlib
import math
from collections.abc import Iterator, Sequence

from ..errors import ConflictError
from .rules import ErpSystem, Levels, ReorderRule, Row, Settings, counted, point_below

RULE_EXISTS = "rule_exists"
"""Among an item's `erp_fields`: it was read from an export of rules that gave no ids."""
FIRST_TO_ORDER_AT_ONCE = 18
"""From this version, confirming a sale sets off the rule. Before, a daily job does."""
_ROUNDS_DOWN = 18
_LAST_WITH_QTY_MULTIPLE = 18
_FIRST_LOCATION = "WH/Stock"


def version_in(fields: Settings) -> int | None:
    given = str(fields.get("odoo_version", ""))
    return int(given) if given.isdecimal() else None


def _has_multiple(rule: ReorderRule) -> bool:
    version = version_in(rule.erp_fields)
    return version is not None and version <= _LAST_WITH_QTY_MULTIPLE


def _always_orders_min_lot(rule: ReorderRule) -> bool:
    """Then a multiple of that size orders the same."""
    return _has_multiple(rule) and rule.gap + rule.undershoot <= (rule.min_lot or 0)


def _needs_higher_max(rule: ReorderRule) -> bool:
    """Whether the minimum lot decides only some orders, which no multiple can express."""
    is_binding = (rule.min_lot or 0) >= rule.gap + (rule.pack or 1)
    return is_binding and not _always_orders_min_lot(rule) and not rule.is_never_made


def _external_id(rule: ReorderRule) -> str:
    """The rule's own, or else one that is the same in every export, so that the next file updates it."""
    fields = rule.erp_fields
    key = repr([rule.item, fields.get("location", _FIRST_LOCATION), fields.get("company")])
    return fields.get("rule_id") or f"lotwise_{hashlib.sha256(key.encode()).hexdigest()[:16]}"


def levels_row(rule: ReorderRule) -> Row:
    """The fields that say how a rule orders, in steps."""
    multiple = (rule.min_lot if _always_orders_min_lot(rule) else rule.pack) or 1
    minimum, maximum = max(rule.levels.reorder_point + 1, 0), rule.levels.order_up_to
    if _needs_higher_max(rule):
        maximum = minimum - 1 + rule.lot - (multiple - 1)
    if rule.is_never_made:
        minimum = maximum = 0
    # A maximum of 0 is rounded up in every version.
    elif maximum and version_in(rule.erp_fields) == _ROUNDS_DOWN:
        maximum += multiple - 1
    return {
        "product_min_qty": minimum,
        "product_max_qty": maximum,
        "qty_multiple": (multiple if multiple > 1 else 0) if _has_multiple(rule) else None,
        # An automatic rule of zeros would still order for a forecast below zero.
        "trigger": "manual" if rule.is_never_made else "auto",
    }


def _row(rule: ReorderRule) -> Row:
    return {
        "product_id": rule.item,
        **levels_row(rule),
        "id": _external_id(rule),
        "location_id": rule.erp_fields.get("location"),
        "warehouse_id": rule.erp_fields.get("warehouse"),
        "company_id": rule.erp_fields.get("company"),
    }


def _refuse_harmful_file(rules: Sequence[ReorderRule]) -> None:
    if some := counted(rules, lambda rule: (rule.pack or rule.min_lot) and not version_in(rule.erp_fields)):
        raise ConflictError(
            f"There is a pack or a minimum lot for {some}, and each version of Odoo needs another file for "
            "that. Set `odoo_version`, such as to 19."
        )
    if some := counted(
        rules, lambda rule: rule.erp_fields.keys() & {RULE_EXISTS, "rule_id"} == {RULE_EXISTS}
    ):
        raise ConflictError(
            f"Odoo has a rule for {some}, and a file without its id would add a second or be refused. Export "
            "the rules again with 'I want to update data', and read that as the item table; or let "
            "lotwise odoo push update them."
        )


def _is_manual(rule: ReorderRule) -> bool:
    return rule.erp_fields.get("trigger", "").casefold().startswith("man")


def _is_archived(rule: ReorderRule) -> bool:
    return rule.erp_fields.get("active", "").casefold() in ("false", "0", "no")


def _file_notes(rules: Sequence[ReorderRule]) -> Iterator[str]:
    if some := counted(rules, lambda rule: "rule_id" not in rule.erp_fields):
        yield (
            f"There is no rule_id for {some}, so the file creates their rules. If Odoo has one from "
            "elsewhere for that product and location, it refuses the file, or in version 14 orders twice. To "
            "update those, export them with their external ids, for the item table's column rule_id."
        )
    if some := counted(rules, lambda rule: not {"rule_id", "location"} & rule.erp_fields.keys()):
        yield (
            f"There is no location for {some}, so Odoo takes its first warehouse. Unless that is "
            f"{_FIRST_LOCATION}, set `location` now, since a later file with it would add second rules."
        )
    for name in ("location", "warehouse", "company"):
        if 0 < sum(name in rule.erp_fields for rule in rules) < len(rules):
            yield f"Odoo refuses the rows whose {name}_id is empty; set `{name}`."
    if some := counted(rules, lambda rule: _is_manual(rule) and not rule.is_never_made):
        yield f"The rule is manual for {some}. The file makes it automatic, so Odoo will order by itself."
    elif not all("trigger" in rule.erp_fields for rule in rules):
        yield "The file makes a manual rule automatic, so Odoo will order by itself."
    if some := counted(rules, _is_archived):
        yield f"The rule is archived for {some}. The file leaves it so: restore it, or it orders nothing."
    elif not all("active" in rule.erp_fields for rule in rules):
        yield "An archived rule is updated and stays archived: restore it, or it orders nothing."
    yield "Odoo triggers strictly below product_min_qty, so that is the reorder point plus one step."
    if some := counted(
        rules, lambda rule: (rule.pack or _always_orders_min_lot(rule)) and _has_multiple(rule)
    ):
        yield (
            f"For {some}, qty_multiple holds the pack or the minimum lot. Only Odoo 18 rounds down to it, "
            f"so its maximum is nearly one multiple higher. This file is for version "
            f"{version_in(rules[0].erp_fields)}; for another, set `odoo_version`."
        )
    if version_in(rules[0].erp_fields) is None:
        yield "The file leaves a rule's multiple as it is. To clear it in Odoo 14 to 18, set `odoo_version`."
    if some := counted(rules, lambda rule: rule.pack and not _has_multiple(rule)):
        yield f"This Odoo takes a pack only as a unit: choose it as the rule's Multiple for {some}."


def ordering_notes(rules: Sequence[ReorderRule]) -> Iterator[str]:
    """Where Odoo will order otherwise than was simulated."""
    version, is_at_once = version_in(rules[0].erp_fields), not rules[0].review_interval
    if not is_at_once and (version or FIRST_TO_ORDER_AT_ONCE) >= FIRST_TO_ORDER_AT_ONCE:
        yield (
            f"From version {FIRST_TO_ORDER_AT_ONCE}, Odoo orders as soon as a sale is confirmed, so sooner "
            "and less than simulated. For that, solve again with `review_interval` 0."
        )
    if is_at_once and version and version < FIRST_TO_ORDER_AT_ONCE:
        yield (
            "Warning: these levels are for a check after every sale, and this Odoo may check only once a "
            "day and run short. Solve again with `review_interval` at a day."
        )
    if version is None or version > _LAST_WITH_QTY_MULTIPLE:
        yield (
            "Odoo 19 counts the orders of the next 365 days as sold today, unless its Replenishment Horizon "
            "is shorter. It also rounds up to the bill's unit and batch size: give those as the item's pack."
        )
    if some := counted(rules, lambda rule: rule.is_below(-1)):
        yield (
            f"Odoo takes no negative level, so it will order for {some} at the first waiting order, "
            "earlier than simulated."
        )
    if some := counted(rules, _needs_higher_max):
        yield (
            f"Odoo has no minimum lot, so the maximum was raised to keep it for {some}. Their lots will be "
            "larger than simulated, by at most the stock's fall below the minimum."
        )
    if some := counted(rules, lambda rule: rule.max_lot):
        yield f"Odoo's rules have no maximum lot: split larger orders for {some}."


def _notes(rules: Sequence[ReorderRule]) -> Iterator[str]:
    _refuse_harmful_file(rules)
    yield from _file_notes(rules)
    yield from ordering_notes(rules)


def _current_levels(settings: Settings) -> Levels | None:
    maximum = settings.get("product_max_qty", settings.get("order_up_to"))
    if "product_min_qty" not in settings or maximum is None:
        return None
    point = point_below(settings["product_min_qty"])
    up_to = math.ceil(max(maximum, settings["product_min_qty"]))
    if maximum and version_in(settings) == _ROUNDS_DOWN:
        # Rounding down to a multiple is rounding up from a lower maximum. A gap under one orders nothing.
        up_to = max(up_to - (math.ceil(settings.get("pack_multiple", 1)) - 1), 0)
        point = min(point, up_to - 1)
    return Levels(point, up_to)


_SHOWN = {"product_min_qty": "Min quantity", "product_max_qty": "Max quantity"}
SYSTEM = ErpSystem("Odoo", ("up_to_max",), lambda rule: [_row(rule)], _SHOWN, _notes, _current_levels)
