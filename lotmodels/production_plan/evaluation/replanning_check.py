"""A plan against the one in force: pinned lots, the frozen periods, and the hours that have changed."""

import math
from collections import defaultdict
from collections.abc import Iterable, Sequence
from itertools import zip_longest

from ..schema.problem import ProductionPlanProblem
from ..schema.solution import ProductionPlanLot
from .faults import TOLERANCE, Faults

Totals = dict[tuple[str, str, int], float]
"""Quantities by machine, item and period."""


def lot_totals(lots: Iterable[ProductionPlanLot]) -> Totals:
    totals: Totals = defaultdict(float)
    for lot in lots:
        totals[lot.machine, lot.item, lot.period] += lot.quantity
    return totals


def frozen_lots(problem: ProductionPlanProblem) -> list[ProductionPlanLot]:
    last = min(problem.frozen_periods, problem.periods)
    return [lot for lot in problem.previous_plan.lots if lot.period <= last] if problem.previous_plan else []


def check_pinned_lots(
    problem: ProductionPlanProblem, lots: Sequence[ProductionPlanLot], faults: Faults
) -> None:
    made = lot_totals(lots if problem.pinned_lots else ())
    for (machine, item, period), pinned in lot_totals(problem.pinned_lots).items():
        if not math.isclose(quantity := made[machine, item, period], pinned, rel_tol=TOLERANCE):
            message = (
                f"{machine!r} makes {quantity:.8g} of {item!r} in period {period}, and {pinned:g} are pinned"
            )
            faults.add("pinned_lots", message, machine=machine, item=item, period=period)


def check_frozen_periods(
    problem: ProductionPlanProblem, lots: Sequence[ProductionPlanLot], faults: Faults
) -> None:
    kept, early = frozen_lots(problem), [lot for lot in lots if lot.period <= problem.frozen_periods]
    for machine in problem.machines if kept or early else ():
        pairs = zip_longest(*([lot for lot in plan if lot.machine == machine.id] for plan in (kept, early)))
        for old, new in pairs:
            same = old and new and (old.item, old.period) == (new.item, new.period)
            if not (same and math.isclose(old.quantity, new.quantity, rel_tol=TOLERANCE)):
                period = min(lot.period for lot in (old, new) if lot)
                message = f"{machine.id!r} departs from previous_plan in period {period}, which is frozen"
                faults.add("frozen_periods", message, machine=machine.id, period=period)
                break


def changed_hours(problem: ProductionPlanProblem, lots: Sequence[ProductionPlanLot]) -> float:
    """Hours of production added to or taken from the previous plan, where the problem still allows them."""
    if problem.previous_plan is None:
        return 0.0
    before, after = lot_totals(problem.previous_plan.lots), lot_totals(lots)
    operations = {machine.id: machine.operations for machine in problem.machines}
    return sum(
        abs(after[machine, item, period] - before[machine, item, period]) / operations[machine][item].rate
        for machine, item, period in {**before, **after}
        if item in operations[machine] and period <= problem.periods
    )
