"""Today's levels, from the item table's columns of Lotwise or of any ERP system, and the ERP's ordering."""

import math

from ...erp.odoo import RULE_EXISTS
from ...erp.ordering import OrderingOptions, ordering_text
from ...erp.rules import NOT_STOCKED, Levels, point_below
from ...erp.systems import SYSTEMS
from ...spreadsheets.cell_text import listed
from ..importer import DEFAULT_MACHINE, Fields, ProblemDraft
from .steps import from_steps, in_steps


def _current_levels(draft: ProblemDraft, name: str) -> Levels | None:
    """In the item's steps. None if a level is missing."""
    item = draft.items[name]
    cells = draft.current[DEFAULT_MACHINE][name] | {
        each: item[each] for each in {"pack_multiple"} & item.keys()
    }
    step = item.get("quantity_step", 1)
    settings = {
        column: cell if isinstance(cell, str) else in_steps(cell, step) for column, cell in cells.items()
    }
    if "reorder_point" not in settings:
        for system in SYSTEMS.values():
            if levels := system.current_levels(settings | draft.options):
                return levels
    return _plain_levels(settings)


def _plain_levels(settings: Fields) -> Levels | None:
    """From Lotwise's own columns, or a mix of several systems'."""
    if (minimum := settings.get("reorder_point", settings.get("warehouse_reorder_level"))) is not None:
        point = math.floor(minimum)
    elif "product_min_qty" in settings:
        point = point_below(settings["product_min_qty"])
    else:
        return None
    lot, maximum = settings.get("lot_size"), settings.get("order_up_to", settings.get("product_max_qty"))
    if lot and not maximum:
        return Levels(point, point + math.ceil(lot), "fixed")
    if point == maximum == 0:
        return NOT_STOCKED
    # Beside a minimum above 0, a maximum of 0 is one that was never set.
    return None if maximum is None or maximum == 0 < point else Levels(point, math.ceil(maximum))


def settle_odoo(draft: ProblemDraft) -> None:
    """Asks for the version where lots depend on it, and notes the rules that an upload could not find."""
    has_lot_rules = any(
        item.get("pack_multiple", 1) != 1 or item.get("min_lot") for item in draft.items.values()
    )
    if draft.options.get("erp") == "odoo" and has_lot_rules and "odoo_version" not in draft.options:
        cause = "there are packs or minimum lots, which each version of Odoo rounds in its own way"
        versions = {each: f"Odoo {each}" for each in range(19, 13, -1)}
        draft.options["odoo_version"] = draft.ask("odoo_version", cause, versions)
    for name, fields in draft.erp_fields.items():
        has_levels = "product_min_qty" in draft.current[DEFAULT_MACHINE].get(name, {})
        if has_levels and fields.get("location") and not fields.get("rule_id"):
            fields[RULE_EXISTS] = "yes"


def set_current_levels(draft: ProblemDraft) -> None:
    """They stay with the item, so that every later result can be compared with them."""
    known = {name: levels for name in draft.items if (levels := _current_levels(draft, name))}
    lacking = [
        name
        for name in draft.items
        if name not in known or known[name].reorder_point >= known[name].order_up_to
    ]
    known = {name: levels for name, levels in known.items() if name not in lacking}
    if lacking and any(draft.current[DEFAULT_MACHINE].values()):
        draft.warnings.append(
            "Today's levels lack a minimum and a maximum above it, so the saving leaves out: "
            f"{listed(lacking)}."
        )
    # With backorders, levels of 0 are a rule that makes to order.
    lost = [
        name for name, item in draft.items.items() if item["demand_mean"] and "backorder_cost" not in item
    ]
    if unset := [name for name in lost if known.get(name) == NOT_STOCKED]:
        draft.warnings.append(
            f"Today's levels are 0, so these count as never made, which adds to the saving: {listed(unset)}. "
            "If they are planned another way, fill in the levels that match it."
        )
    is_simulated = draft.fields.get("ordering", {}).get("quantity") == "fixed"
    fixed_lot = [name for name, levels in known.items() if levels.quantity == "fixed"]
    if fixed_lot and not is_simulated:
        draft.warnings.append(
            "A fixed lot size was taken as a maximum of the reorder point plus the lot, "
            f"for {listed(fixed_lot)}. The current cost is therefore approximate."
        )
    for name, levels in known.items():
        step = draft.items[name].get("quantity_step", 1)
        draft.items[name]["current_levels"] = {
            level: from_steps(getattr(levels, level), step) for level in ("reorder_point", "order_up_to")
        }


def current_policy(draft: ProblemDraft) -> Fields | None:
    items = {name: item.get("current_levels") for name, item in draft.items.items()}
    return {"type": "base_stock", "items": items} if all(items.values()) else None


def set_ordering(draft: ProblemDraft) -> None:
    """As the named ERP orders. If it can order in two ways, a plant with only fixed lots keeps those."""
    options = OrderingOptions.model_validate(draft.options)
    levels = [_current_levels(draft, name) for name in draft.items]
    quantities = {each.quantity for each in levels if each and each != NOT_STOCKED}
    day = draft.length_of("day") if options.erp else 1
    usual = {"quantity": "fixed"} if quantities == {"fixed"} else {}
    ordering = options.ordering(day, usual, draft.options.get("odoo_version"))
    if options.erp and ordering:
        draft.fields |= {"erp": options.erp, "ordering": ordering}
        draft.notes.append(ordering_text(options.erp, ordering, draft.time_unit))
        return
    for name, system in SYSTEMS.items():
        if any(map(system.current_levels, draft.current[DEFAULT_MACHINE].values())):
            draft.warnings.append(
                f"The levels are in {system.title}'s columns. Set `erp` to {name}, or costs and fill rates "
                "will be better than it can deliver."
            )
