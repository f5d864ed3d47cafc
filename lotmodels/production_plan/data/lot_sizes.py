"""The quantities in which items are made."""

import math
from fractions import Fraction

from ..schema.items import ProductionPlanPurchaseTerms
from ..schema.machines import ProductionPlanOperation
from ..schema.problem import ProductionPlanProblem

# A limit that is a whole number of packs but for floating-point error counts as that number.
_PACK_ERROR = 1e-9


def tidy(value: float) -> float:
    """Without floating-point noise, so that 899.9999999998 reads as 900."""
    return value if value % 1 == 0 else float(f"{value:.12g}")


def quantity_steps(problem: ProductionPlanProblem) -> dict[str, float]:
    """By item, its `quantity_step` or the default. By periods, any amount is allowed."""
    if not problem.by_the_clock:
        return {item.id: 0.0 for item in problem.items}
    numbers: dict[str, set[float]] = {item.id: set() for item in problem.items}
    for machine in problem.machines:
        for name, each in machine.operations.items():
            numbers[name].update((each.min_lot or 0, each.max_lot or 0, each.pack_multiple or 0))
    for item in problem.items:
        for name, units in item.components.items():
            numbers[name].add(units)
        if terms := item.purchase:
            numbers[item.id].update((terms.min_order or 0, terms.pack_multiple or 0))
    history, forecast = problem.demand_history, {item.id for item in problem.items if item.min_fill_rate}
    for order in history.orders if history else ():
        if order.item in forecast:
            numbers[order.item].add(order.quantity)
    for name in forecast & history.totals.keys() if history else ():
        numbers[name].update(history.totals[name] if history else ())
    steps = {}
    for item in problem.items:
        own = numbers[item.id] | {
            item.initial_inventory,
            *(each.quantity for each in item.demand + item.receipts),
        }
        if not any(own):
            # Its floors are then all that tells how it is counted.
            floors = item.safety_stock if isinstance(item.safety_stock, list) else [item.safety_stock]
            own = {item.closing_stock, *floors}
        default = float(any(own) and all(each % 1 == 0 for each in own))
        steps[item.id] = default if item.quantity_step is None else item.quantity_step
    for item in problem.items:
        if item.step_of and item.quantity_step is None:
            steps[item.id] = min(steps[item.id], float(steps[item.step_of] >= 1))
    return steps


def run_sizes(operation: ProductionPlanOperation, step: float) -> tuple[float, float, float]:
    """The least and the most that a run makes, and the size of which it is a multiple, or 0."""
    least, most, pack = operation.min_lot or 0.0, operation.max_lot or math.inf, operation.pack_multiple
    multiple = pack or step
    if pack and step and pack % step:
        multiple = pack * (Fraction(str(step)) / Fraction(str(pack))).numerator
    if multiple:
        least = math.ceil(least / multiple - _PACK_ERROR) * multiple
        most = most if most == math.inf else math.floor(most / multiple + _PACK_ERROR) * multiple
    return least, most, multiple


def purchase_sizes(terms: ProductionPlanPurchaseTerms, step: float) -> tuple[float, float, float]:
    """As `run_sizes`, of a purchase."""
    rules = ProductionPlanOperation(rate=1, min_lot=terms.min_order, pack_multiple=terms.pack_multiple)
    return run_sizes(rules, step)
