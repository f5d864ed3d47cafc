"""A bill's operations as steps on machines, which take as long as Odoo's work orders do."""

import math
from collections import Counter
from fractions import Fraction

from lotmodels.revising.routings import Step

from ..connection import Record
from ..notes import ASSUMED, Notes
from ..options import PullOptions
from ..reading.bills import Bill
from ..reading.catalog import Catalog
from ..reading.products import Product, tidy
from ..reading.work_centres import Cycle

NO_WORK_CENTRE = "No work centre"
"""The machine of the bills that have no operations."""
HOUR_COST = 50
"""Of a setup, where the work centre has no cost of its own."""
_ANY_LOT = 1e9
_INSTANT_MINUTES = 1 / 600
_WORST_ROUNDING = 10


def _common_multiple(sizes: list[float]) -> float:
    """Or the largest size, where the least common multiple would be a far larger lot."""
    parts = [Fraction(size).limit_denominator(10**6) for size in sizes]
    multiple = math.lcm(*(each.numerator for each in parts)) / math.gcd(*(each.denominator for each in parts))
    return tidy(multiple) if 0 < multiple <= _WORST_ROUNDING * max(sizes) else max(sizes)


def _operation(cycle: Cycle, hour_cost: float, lot: float, bill: Bill, options: PullOptions) -> Record:
    """`lot` is the multiple that orders come in."""
    lot = bill.batch_size or lot
    hours = math.ceil(lot / cycle.units - 1e-9) * max(cycle.minutes, _INSTANT_MINUTES) / 60
    setup_hours = max(cycle.setup_minutes, 0) / 60
    return {
        "rate": tidy(lot / hours),
        "setup_time": tidy(setup_hours),
        "setup_cost": tidy(options.order_cost + setup_hours * (hour_cost or HOUR_COST)),
        "unit_cost": tidy(hour_cost * hours / lot),
        "pack_multiple": lot,
        # Any maximum makes a run pay its setup even after one of the same item, as each work order does.
        "max_lot": bill.batch_size or _ANY_LOT,
    }


def _step_names(bill: Bill) -> list[str]:
    names = [each.name.strip()[:60] for each in bill.operations]
    uses = Counter(names)
    return [f"{name} {at}" if uses[name] > 1 else name for at, name in enumerate(names, 1)]


def steps_of(catalog: Catalog, product: Product, options: PullOptions, notes: Notes) -> list[Step]:
    bill = catalog.bills[product.id]
    # An order is written in the bill's unit, such as dozens.
    whole = [size] if (size := product.units_in(bill.unit)) > 1 else []
    if not bill.operations:
        sentence = f"Bills without operations are on the machine {NO_WORK_CENTRE!r}, and take their lead time"
        notes.add(ASSUMED, sentence, product.item)
        lot = whole[0] if whole else 1 if bill.quantity % 1 == 0 else product.unit.rounding
        cycle = Cycle(lot, _INSTANT_MINUTES * lot / bill.quantity, 0)
        operation = _operation(cycle, 0, lot, bill, options) | {"rate": bill.quantity * 60 / _INSTANT_MINUTES}
        return [Step("", {NO_WORK_CENTRE: operation})]
    cycles = [
        [(centre, catalog.cycle(product, operation, centre)) for centre in catalog.centres_for(operation)]
        for operation in bill.operations
    ]
    # An order has one quantity for all its steps.
    shared = [cycle.units for step in cycles for _, cycle in step] if cycles[1:] else []
    steps = []
    for name, choices in zip(_step_names(bill), cycles, strict=True):
        operations = {}
        for centre, cycle in choices:
            lot = _common_multiple([*shared, *whole, cycle.units])
            operations[centre.machine] = _operation(
                cycle, max(centre.row["costs_hour"], 0), lot, bill, options
            )
            if lot > 1 and not bill.batch_size:
                notes.add(
                    ASSUMED, "Orders are for whole cycles of their work centres", f"{product.item} by {lot:g}"
                )
        steps.append(Step(name, operations))
    return steps
