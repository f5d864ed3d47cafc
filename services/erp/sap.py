"""SAP's reorder point planning, in the fields of the material's plant data (table MARC).

The MRP type VB orders when the available stock is strictly below MINBE. The lot-size key HB then fills up to
MABST, and FX orders BSTFE. The quantity is kept between BSTMI and BSTMA, and rounded up to a multiple of
BSTRF. In all these fields, 0 means unset.
"""

import math
from collections.abc import Iterator, Sequence

from .rules import NOT_STOCKED, ErpSystem, Levels, ReorderRule, Row, Settings, counted, point_below


def _mrp_type(rule: ReorderRule) -> str:
    if rule.is_never_made:
        return "ND"
    # VB does not see waiting customers, and V1 does. Both need a reorder point; PD plans for them alone.
    if rule.is_backordered:
        return "V1" if rule.levels.reorder_point >= 0 else "PD"
    return "VB"


def _row(rule: ReorderRule) -> Row:
    minimum, maximum, lot = 0, 0, 0
    if not rule.is_never_made:
        minimum, maximum, lot = max(rule.levels.reorder_point + 1, 0), rule.levels.order_up_to, rule.lot
    is_fixed = rule.levels.quantity == "fixed"
    return {
        "MATNR": rule.item,
        "MINBE": minimum,
        "MABST": maximum,
        "BSTFE": min(lot, rule.max_lot or lot) if maximum else 0,
        "WERKS": rule.erp_fields.get("plant", ""),
        "DISMM": _mrp_type(rule),
        "DISLS": ("FX" if is_fixed else "HB") if maximum else "EX",
        "DISPO": rule.erp_fields.get("mrp_controller"),
        "BSTMI": rule.min_lot or 0,
        "BSTMA": rule.max_lot or 0,
        "BSTRF": rule.pack or 0,
    }


def _notes(rules: Sequence[ReorderRule]) -> Iterator[str]:
    if some := counted(rules, lambda rule: "plant" not in rule.erp_fields):
        yield f"SAP needs the plant in WERKS, and there is none for {some}; set `plant`."
    if some := counted(rules, lambda rule: rule.is_below(-1)):
        yield (
            f"SAP takes no negative level, so it will order for {some} at the first waiting order, "
            "earlier than simulated."
        )
    yield (
        "SAP triggers below MINBE, so that is the reorder point plus one step. Map the columns to table "
        "MARC in your mass-change tool. DISLS says whether MABST (HB) or BSTFE (FX) applies."
    )
    if some := counted(
        rules, lambda rule: rule.levels.quantity == "fixed" and rule.lot > (rule.max_lot or math.inf)
    ):
        yield f"The fixed quantity is above the maximum lot for {some}, so SAP will order less at a time."


def _current_levels(settings: Settings) -> Levels | None:
    if "minbe" not in settings:
        return None
    if settings.get("mrp_type", "").upper() == "ND":
        return NOT_STOCKED
    point, key = point_below(settings["minbe"]), settings.get("lot_size_key", "").upper()
    maximum, lot = settings.get("order_up_to"), settings.get("lot_size")
    if key == "EX":
        return Levels(point, point + 1)
    if maximum and key != "FX":
        return Levels(point, math.ceil(maximum))
    if lot:
        return Levels(point, point + math.ceil(lot), "fixed")
    return NOT_STOCKED if point < 0 else None


_SHOWN = {"MINBE": "Reorder point", "MABST": "Maximum stock level", "BSTFE": "Fixed lot size"}
SYSTEM = ErpSystem("SAP", ("up_to_max", "fixed"), lambda rule: [_row(rule)], _SHOWN, _notes, _current_levels)
