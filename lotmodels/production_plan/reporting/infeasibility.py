"""Why a problem is impossible, in the planner's terms."""

from collections.abc import Callable

import numpy as np

from ..data.periods.arrays import PlantArrays
from ..evaluation.checker import Checker, Verdict
from ..schema.metrics import ProductionPlanInfeasibility
from ..schema.problem import ProductionPlanProblem
from ..search.capacity import Overload, overload_by
from .material_shortage import material_shortage
from .warnings import listed

_MOMENTS_TESTED = 12
_FLOORS = {"safety_stock", "closing_stock"}
_SHORTAGES = {"components", "due_date", *_FLOORS}
_REMEDY = "Add hours, move or cut orders, or allow late ones with a `backorder_cost`."


def _from_overload(checker: Checker, moment: float, overload: Overload) -> ProductionPlanInfeasibility:
    problem, timetable = checker.problem, checker.plant.timetable
    items = [problem.items[item].id for item in overload.items]
    machines = [problem.machines[machine].id for machine in overload.machines]
    period, time = timetable.period_of(moment), timetable.time_of(moment)
    deadline = f"the end of period {period}" + (f" ({time:%Y-%m-%d %H:%M})" if time else "")
    if time and moment < timetable.ends[period]:
        deadline = f"{time:%Y-%m-%d %H:%M} in period {period}"
    if not machines:
        message = (
            f"No plan exists: {listed(items)} must be there by {deadline}, and no machine can make them by "
            "then. Add them to a machine's `operations`, with a changeover that is allowed, or check their "
            "earliest start, their wait and the frozen periods."
        )
        return ProductionPlanInfeasibility(message=message, period=period, items=items)
    floors = " and stocks" if overload.has_floors else ""
    message = (
        f"No plan exists: by {deadline}, {listed(machines)} lack(s) at least {overload.hours_missing:.4g} "
        f"hours for the firm orders{floors} of {listed(items)}. {_REMEDY}"
    )
    return ProductionPlanInfeasibility(
        message=message, period=period, machines=machines, items=items, hours_missing=overload.hours_missing
    )


def _from_opening_stock(problem: ProductionPlanProblem, idle: Verdict) -> ProductionPlanInfeasibility | None:
    """Stock that overflows the store though nothing is made."""
    fault = next((fault for fault in idle.faults.violations if fault.rule == "storage_limit"), None)
    # By the clock, what is made may keep a store overfull that opened so, which is no fault.
    # A parent may take less room than its components.
    if (
        fault is None
        or fault.period is None
        or idle.stocks.book.opens_overfull
        or len(idle.stocks.book.bills)
    ):
        return None
    return ProductionPlanInfeasibility(
        message=f"No plan exists: even if nothing is made, {fault.message}. Raise the `storage_limit`.",
        period=fault.period,
        items=[problem.items[item].id for item in np.flatnonzero(idle.stocks.stock[:, fault.period - 1])],
    )


def _from_frozen_periods(
    problem: ProductionPlanProblem, frozen: Verdict
) -> ProductionPlanInfeasibility | None:
    may_go_on = problem.setup_carryover and problem.frozen_periods < problem.periods
    open_runs = {check.runs[-1].lots[0].position for check in frozen.machines if check.runs and may_go_on}
    for fault in frozen.faults.violations:
        terms = frozen.plant.items[fault.item].purchase if fault.item and fault.rule in _SHORTAGES else None
        if (
            fault.period
            and not (terms and terms.lead_periods < fault.period)
            and fault.period <= problem.frozen_periods
            and not (fault.rule == "pack_multiple" and fault.lot in open_runs)
        ):
            return ProductionPlanInfeasibility(
                message=f"No plan exists: in the frozen periods, {fault.message}. Lower `frozen_periods`, "
                "or correct `previous_plan`.",
                period=fault.period,
                machines=[fault.machine] if fault.machine else [],
                items=[fault.item] if fault.item else [],
            )
    return None


def proven_shortage(
    checker: Checker, plant: PlantArrays | None, idle: Verdict, late: Verdict, is_late: Callable[[], bool]
) -> ProductionPlanInfeasibility | None:
    """Look for a quick proof. Only where the plan `late` misses a firm date or floor can there be one.

    `idle` is of the plan that makes nothing after the frozen periods.
    """
    if found := _from_frozen_periods(checker.problem, idle) or _from_opening_stock(checker.problem, idle):
        return found
    if found := material_shortage(checker):
        return found
    ends, points = checker.plant.timetable.ends, checker.book.arrays.checkpoints
    floors = [
        ends[fault.period] for fault in late.faults.violations if fault.rule in _FLOORS and fault.period
    ]
    moments = np.union1d(points["time"][list(late.stocks.broken_orders())], floors)
    # The first ones name the earliest shortage; a spread over the rest finds one that builds up slowly.
    spread = (
        moments[np.linspace(0, len(moments) - 1, _MOMENTS_TESTED, dtype=int)] if len(moments) else moments
    )
    for moment in np.union1d(moments[:_MOMENTS_TESTED], spread).tolist():
        if plant and (overload := overload_by(checker, plant, moment)):
            return _from_overload(checker, moment, overload)
        if is_late():
            break
    return None


def shortage_in(
    problem: ProductionPlanProblem, plant: PlantArrays, late: Verdict
) -> ProductionPlanInfeasibility:
    """Describe a problem that is proven impossible by where its least late plan first fails."""
    first = min(late.faults.violations, key=lambda violation: violation.period or 0)
    period, book = first.period or 1, late.stocks.book
    points = book.arrays.checkpoints
    owed = np.bincount(
        book.owner, late.stocks.orders.late * points["firm"] * (points["period"] < period), len(problem.items)
    )
    if not owed.any():
        return ProductionPlanInfeasibility(
            message=f"No plan keeps all rules together. In the best one, {first.message}. Ease "
            f"`{first.rule}`, or the lot rules and firm dates that it conflicts with.",
            items=[first.item] if first.item else [],
            period=period,
            machines=[first.machine] if first.machine else [],
        )
    items = [problem.items[item].id for item in np.flatnonzero(owed)]
    makers = np.unique(plant.machine[(owed[plant.item] > 0) & plant.is_made])
    machines = [problem.machines[machine].id for machine in makers]
    rate = plant.best_rate()
    hours = float((owed[rate > 0] / rate[rate > 0]).sum())
    return ProductionPlanInfeasibility(
        message="No plan exists once all changeovers, lot rules and limits are counted. By the end of "
        f"period {period}, the least late plan lacks {hours:.4g} hours of production on {listed(machines)} "
        f"for the firm orders of {listed(items)}. {_REMEDY}",
        period=period,
        machines=machines,
        items=items,
        hours_missing=hours,
    )
