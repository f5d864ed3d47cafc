"""Finds the items that are counted in tonnes, litres or the like, and gives them a `quantity_step`."""

import math

from ...spreadsheets.cell_text import listed
from ..importer import DEFAULT_MACHINE, Fields, ProblemDraft

_DIVISIBLE_UNITS = {
    *("t", "to", "ton", "tons", "tonne", "tonnes", "mt", "kg", "lb", "lbs"),
    *("l", "ltr", "litre", "litres", "liter", "liters", "hl", "gal", "m", "km", "m2", "m²", "m3", "m³"),
}
_LIMITS = ("min_lot", "max_lot", "pack_multiple", "max_inventory")
_CURRENT_LOTS = ("order_up_to", "product_max_qty", "lot_size", "erpnext_quantity")
# A fraction in a larger level is as likely the result of a formula, and rounding it does little harm.
_SMALL_LEVEL = 10
_STEPS_A_DAY = 100
# Three decimals are the most that ERP systems commonly keep.
_STEPS = (1, 0.1, 0.01, 0.001)
_FINER_STEPS = (1e-4, 1e-5, 1e-6)


def in_steps(quantity: float, step: float) -> float:
    """Without the error of the division, which would tip a rounding up or down."""
    return float(f"{quantity / step:.12g}")


def from_steps(steps: int, step: float) -> float:
    from lotmodels.make_to_stock.schema import quantities

    return quantities.from_steps(steps, step)


def _fits(quantity: float, step: float = 1) -> bool:
    return in_steps(quantity, step).is_integer()


def _is_divisible(draft: ProblemDraft, name: str) -> bool:
    item, current = draft.items[name], draft.current[DEFAULT_MACHINE][name]
    if draft.erp_fields[name].get("unit_of_measure", "").casefold() in _DIVISIBLE_UNITS:
        return True
    small_lots = [current[each] for each in _CURRENT_LOTS if current.get(each, math.inf) < _SMALL_LEVEL]
    totals = draft.history.totals(name) if draft.history else {}
    if not all(map(_fits, [*(item.get(each, 0) for each in _LIMITS), *small_lots, *totals.values()])):
        return True
    # Whole numbers with a mean of n + f have a variance of at least f (1 - f).
    fraction, is_given = item["demand_mean"] % 1, not totals and draft.time_unit in ("day", "week", "month")
    return is_given and 0 < item["demand_std"] ** 2 < fraction * (1 - fraction) / 2


def _coarsest_step(item: Fields, current: Fields, day: float) -> float:
    """One that is small against a day's demand and its variance, and divides the lot rules."""
    mean, variance = item["demand_mean"], item["demand_std"] ** 2
    wanted = min(mean * day / _STEPS_A_DAY, variance / mean or 1) if mean else 1
    if wanted < 1:
        levels = [value for value in current.values() if not isinstance(value, str)]
        usable = [step for step in _STEPS if step <= wanted and all(_fits(each, step) for each in levels)]
        wanted = max(usable, default=_STEPS[-1])
    limits = [item[name] for name in _LIMITS if name in item]
    fitting = (step for step in (*_STEPS, *_FINER_STEPS) if all(_fits(limit, step) for limit in limits))
    return min(wanted, next(fitting, _FINER_STEPS[-1]))


def set_quantity_steps(draft: ProblemDraft) -> None:
    """An item's own step comes first, then the caller's for all items, then what its figures show."""
    found = []
    for name, item in draft.items.items():
        if "quantity_step" in item:
            continue
        step = draft.options.get("quantity_step")
        if step is None and _is_divisible(draft, name):
            step = _coarsest_step(item, draft.current[DEFAULT_MACHINE][name], draft.usual_day)
            found += [name] * (step < 1)
        if step is not None and step < 1:
            item["quantity_step"] = step
    if found:
        draft.warnings.append(
            f"By their quantities or unit, these items can be split, so their levels will have decimals: "
            f"{listed(found)}. If they are whole pieces, set `quantity_step` to 1."
        )
