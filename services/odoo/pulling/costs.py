"""The costs that Odoo has no fields for, from each product's value."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from lotmodels.revising.routings import Step

from ..connection import Record
from ..notes import ASSUMED, Notes
from ..options import PullOptions
from ..reading.catalog import Catalog
from .routings import HOUR_COST
from .selection import Components

ASSUMED_FIELDS = (
    "holding_cost",
    "backorder_cost",
    "lost_sale_cost",
    "safety_stock_cost",
    "setup_cost",
    "order_cost",
    "min_fill_rate",
    "periods",
)
"""Those that a planner knows better than a pull can."""
_LARGEST = 1e9


@dataclass(frozen=True)
class Worth:
    value: float
    """Of a unit."""
    smallest_lot: float
    """What it costs to get any at all, with the smallest lots of all that goes into it."""

    def costs(self, options: PullOptions) -> Record:
        lateness = self.value * options.lateness_rate / 100
        costs = {
            "holding_cost": self.value * options.holding_rate / 100 / 365,
            "backorder_cost": lateness,
            # Or the plan would leave an order open where serving it takes a lot of its own.
            "lost_sale_cost": 10 * self.value + self.smallest_lot,
            "safety_stock_cost": lateness / 2,
        }
        return {name: float(f"{min(cost, _LARGEST):.4g}") for name, cost in costs.items()}


def worths(
    catalog: Catalog,
    components: Components,
    steps: Mapping[int, Sequence[Step]],
    options: PullOptions,
    notes: Notes,
) -> dict[int, Worth]:
    found: dict[int, Worth] = {}
    for each, parts in components.items():
        product = catalog.products[each]
        offer = catalog.offer_for(product)
        firsts = [next(iter(step.operations.values())) for step in steps.get(each, ())]
        made = sum(found[part].value * quantity for part, quantity in parts.items())
        made += sum(operation["unit_cost"] for operation in firsts)
        value = max(product.cost, 0) or made or (offer and offer.price) or max(product.sales_price, 0) or 1
        if product.cost <= 0:
            sentence = "Products without a cost are valued by their bill, vendor or sales price, or at 1"
            notes.add(ASSUMED, sentence, product.item)
        if firsts:
            lot = firsts[-1]["pack_multiple"] * max(value, made) + sum(each["setup_cost"] for each in firsts)
            lot += sum(found[part].smallest_lot for part in parts)
        else:
            least = max(offer.min_order, product.units_in(offer.unit), 1) if offer else 1
            lot = options.order_cost + least * max(value, offer.price if offer else 0)
        found[each] = Worth(value, lot)
    notes.add(
        ASSUMED,
        f"A unit costs {options.holding_rate:g}% of its value for a year in stock (--holding-rate), and "
        f"{options.lateness_rate:g}% for a day late (--lateness-rate)",
    )
    notes.add(
        ASSUMED,
        f"A work order or a purchase costs {options.order_cost:g} (--order-cost). Setup and cleanup take the "
        f"same time after any product, at the work centre's cost per hour, or else at {HOUR_COST}",
    )
    return found
