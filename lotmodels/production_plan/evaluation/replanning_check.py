"""A plan against the one in force: pinned lots, the frozen periods, and the hours that have changed."""

import math
from collections import defaultdict
from collections.abc import Iterable, Sequence
from itertools import zip_longest

from ..schema.problem import ProductionPlanProblem
from ..schema.solution import ProductionPlanLot
from .crews import SLACK
from .faults import TOLERANCE, Faults
from .machine_check import MachineCheck, PlacedLot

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


def _is_kept(old: PlacedLot, new: PlacedLot, keeps_time: bool) -> bool:
    return (
        (old.given.item, old.given.period) == (new.given.item, new.given.period)
        and math.isclose(old.given.quantity, new.given.quantity, rel_tol=TOLERANCE)
        and not (keeps_time and abs(old.work.start - new.work.start) > SLACK)
    )


def check_frozen_periods(
    problem: ProductionPlanProblem,
    frozen: Sequence[MachineCheck],
    machines: Sequence[MachineCheck],
    faults: Faults,
) -> None:
    """`frozen` is the layout of the frozen lots alone. By the clock they keep their times too."""
    for before, check in zip(frozen, machines, strict=True):
        kept, early = (
            [lot for run in each.runs for lot in run.lots if lot.given.period <= problem.frozen_periods]
            for each in (before, check)
        )
        for old, new in zip_longest(kept, early):
            if not (old and new and _is_kept(old, new, problem.by_the_clock)):
                name, period = check.machine.id, min(lot.given.period for lot in (old, new) if lot)
                message = f"{name!r} departs from previous_plan in period {period}, which is frozen"
                faults.add("frozen_periods", message, machine=name, period=period)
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
