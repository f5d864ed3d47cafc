"""The units that a plan's runs and purchases bring into stock, and those that its runs use."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from ...core.types import Records, record_type
from ..data.bills import joined_ranges
from ..data.order_book import OrderBook
from ..schema.solution import ProductionPlanPurchase
from .curves import AT_ONCE
from .faults import TOLERANCE, Faults
from .machine_check import MachineCheck, Plant, is_multiple

# Units that come or go at an even pace. `lot`: a position in the solution's lots, or see `purchase_key`.
PIECE = record_type(floats="start end units", longs="item lot")
_Row = tuple[float, float, float, int, int]


def purchase_key(position: int) -> int:
    """What stands for a purchase in the place of a lot. The function is its own inverse."""
    return -2 - position


class Movements(NamedTuple):
    """Each by item, in order of time."""

    supplies: Records
    uses: Records


def purchase_cost(plant: Plant, purchase: ProductionPlanPurchase) -> float:
    terms = plant.items[purchase.item].purchase
    return terms.order_cost + terms.unit_cost * purchase.quantity if terms else 0.0


def check_purchases(plant: Plant, purchases: Sequence[ProductionPlanPurchase], faults: Faults) -> None:
    for each in purchases:
        terms, step = plant.items[each.item].purchase, plant.steps[each.item]
        if terms is None:
            fault = "has no `purchase` terms"
        elif each.period > plant.problem.periods:
            fault = "is ordered after the last period"
        elif each.quantity < (terms.min_order or 0) * (1 - TOLERANCE):
            fault = f"is below its min_order of {terms.min_order:g}"
        elif size := next(
            (size for size in (terms.pack_multiple, step) if not is_multiple(each.quantity, size)), 0
        ):
            fault = f"is no multiple of {size:g}"
        else:
            continue
        message = f"the purchase of {each.quantity:.8g} of {each.item!r} in period {each.period} {fault}"
        faults.add("purchase", message, item=each.item, period=each.period)


def _bought(
    plant: Plant, number: dict[str, int], purchases: Sequence[ProductionPlanPurchase]
) -> Iterator[_Row]:
    ends = plant.timetable.ends
    for position, each in enumerate(purchases):
        terms = plant.items[each.item].purchase
        if terms and (period := each.period + terms.lead_periods) < len(ends):
            at = ends[period - 1]
            yield at, at + AT_ONCE, each.quantity, number[each.item], purchase_key(position)


def _of_runs(
    plant: Plant, number: dict[str, int], machines: Sequence[MachineCheck]
) -> tuple[Records, Records]:
    """The good units as they come off the machines, and those of items with a bill as they are started."""
    made, started = list[_Row](), list[_Row]()
    for check in machines:
        for run in check.runs:
            operation, item = check.machine.operations[run.item], number[run.item]
            pieces = [(each, lot.position) for lot in run.lots for each in lot.pieces]
            if operation.batch and plant.problem.by_the_clock:
                (first, first_lot), (last, last_lot) = pieces[0], pieces[-1]
                units = (run.quantity + (run.made_before or 0.0)) * operation.yield_rate
                made.append((last.end - AT_ONCE, last.end, units, item, last_lot))
                if run.made_before is None:
                    started.append((first.start, first.start + AT_ONCE, run.quantity, item, first_lot))
                continue
            good = operation.rate * operation.yield_rate
            made += [(*each[:2], good * each[2], item, lot) for each, lot in pieces]
            if plant.items[run.item].components:
                started += [(*each[:2], operation.rate * each[2], item, lot) for each, lot in pieces]
    return np.array(made, PIECE), np.array(started, PIECE)


def movements_of(
    plant: Plant,
    book: OrderBook,
    machines: Sequence[MachineCheck],
    purchases: Sequence[ProductionPlanPurchase],
) -> Movements:
    number = {item: index for index, item in enumerate(plant.items)}
    made, started = _of_runs(plant, number, machines)
    for name in ("start", "end"):
        made[name] += book.arrays.items["wait"][made["item"]]
    first, end = (np.searchsorted(book.bills["parent"], started["item"], side) for side in ("left", "right"))
    uses = np.repeat(started, end - first)
    lines = book.bills[joined_ranges(first, end)]
    uses["item"], uses["units"] = lines["component"], uses["units"] * lines["units"]

    def in_order(pieces: Records) -> Records:
        pieces = pieces[(pieces["start"] < plant.timetable.ends[-1]) & (pieces["units"] > 0)]
        return pieces[np.lexsort((pieces["start"], pieces["item"]))]

    bought = np.array(list(_bought(plant, number, purchases)), PIECE)
    return Movements(in_order(np.concatenate([made, bought], dtype=PIECE)), in_order(uses))
