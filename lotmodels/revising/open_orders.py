"""A default for those who build a problem from a plant's data: what it costs to leave an order open.

Purchases and unit costs count in full, and a late order pays only until the horizon ends. Without a further
charge it would be cheapest to buy nothing for the last orders, and tomorrow they would be late.
"""

from collections.abc import Mapping
from graphlib import CycleError, TopologicalSorter

from ..core.schema import LARGEST_NUMBER
from .ids import Document

ASSUMPTION = (
    "So that it pays to buy and make for the last orders too, a unit that is still owed when the plan ends "
    "is charged about twice what it costs to make that unit alone. To change that, give a lost_sale_cost to"
)
"""For the user, before the items' ids."""


def _costs(
    item: Document, operations: list[Document], below: Mapping[str, tuple[float, float]]
) -> tuple[float, float]:
    """For each unit, and once for the smallest amount, with all levels below, by the dearest way."""
    bill = [(units, *below.get(name, (0, 0))) for name, units in (item.get("components") or {}).items()]
    materials, their_setups = sum(units * each for units, each, _ in bill), sum(once for *_, once in bill)
    unit, once = 0.0 if item.get("purchase") else materials, 0.0
    for way in [*operations, *filter(None, [item.get("purchase")])]:
        is_made = way is not item.get("purchase")
        own = (materials * is_made + (way.get("unit_cost") or 0)) / (way.get("yield_rate") or 1)
        smallest = max(way.get(name) or 0 for name in ("min_lot", "min_order", "pack_multiple"))
        fixed = way.get("setup_cost" if is_made else "order_cost") or 0
        unit, once = max(unit, own), max(once, fixed + own * smallest)
    return unit, once + their_setups


def open_order_costs(
    items: Mapping[str, Document], operations: Mapping[str, Mapping[str, Document]]
) -> dict[str, float]:
    """A `lost_sale_cost` for each item that may be late, has none, and has a price on some level.

    It is twice the cost of a single unit, with the setups and the smallest lots and purchases of all levels,
    since an order's last unit may need them all. `items` are by id, and `operations` by machine and id.
    """
    try:
        bills = {name: item.get("components") or () for name, item in items.items()}
        order = [name for name in TopologicalSorter(bills).static_order() if name in items]
    except CycleError:
        return {}  # The problem's own checks name the loop.
    costs: dict[str, tuple[float, float]] = {}
    for name in order:
        costs[name] = _costs(items[name], [own[name] for own in operations.values() if name in own], costs)
    charges = {}
    for name, item in items.items():
        unit, once = costs[name]
        if unit > 0 and item.get("backorder_cost") is not None and item.get("lost_sale_cost") is None:
            charge = min(2 * (unit + once), LARGEST_NUMBER)
            charges[name] = float(f"{charge:.2g}")
    return charges
