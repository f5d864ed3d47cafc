"""Warnings about inputs that are left out, and about plans that obey the rules but could mislead."""

from collections.abc import Iterable, Iterator

import numpy as np

from ...core.types import Floats
from ..evaluation.checker import Verdict
from ..evaluation.faults import TOLERANCE
from ..schema.machines import by_period
from ..schema.problem import ProductionPlanProblem

_NAMED = 5


def listed(names: Iterable[str]) -> str:
    """The first few of some ids, and how many more there are."""
    names = list(dict.fromkeys(names))
    more = f" and {len(names) - _NAMED} more" if len(names) > _NAMED else ""
    return ", ".join(map(repr, names[:_NAMED])) + more


def _about_the_problem(problem: ProductionPlanProblem, verdict: Verdict) -> Iterator[str]:
    book = verdict.stocks.book
    timetable = verdict.plant.timetable
    points = verdict.stocks.book.arrays.checkpoints
    if beyond := book.beyond:
        yield (
            f"{len(beyond)} order(s) for {listed(beyond)} are due after period {problem.periods}, the last, "
            "and were left out. Raise `periods` to plan them."
        )
    if overdue := [
        problem.items[item].id for item in book.owner[(points["is_order"] > 0) & (points["due"] <= 0)]
    ]:
        yield (
            f"{len(overdue)} order(s) or backlog(s) for {listed(overdue)} were due before the plan begins. "
            "They are served as soon as they can be, oldest first, and are listed in metrics.late_orders."
        )
    # One that states when it expires is a batch of the opening stock.
    receipts = (
        (item.id, each)
        for item in problem.items
        for each in item.receipts
        if each.quantity and not each.expires
    )
    if expected := [item for item, receipt in receipts if timetable.due(receipt) <= 0]:
        yield (
            f"{len(expected)} receipt(s) of {listed(expected)} were due before the plan begins, and count "
            "from its start. If they have come and are in `initial_inventory`, remove them; if not, date "
            "them anew."
        )
    ignored = [machine.id for machine in problem.machines if machine.initial_setup]
    if ignored and not problem.setup_carryover:
        yield (
            f"The initial_setup of {listed(ignored)} has no effect: with `setup_carryover` false, every "
            "period starts with no setup."
        )
    unbounded = [each.id for each in problem.machines if each.hours is None and each.shifts is None]
    if problem.calendar and problem.calendar.shifts is None and unbounded:
        yield (
            f"{listed(unbounded)} work(s) around the clock, weekends included. If not, give the calendar "
            "`shifts`."
        )


def _named(verdict: Verdict, units: Floats) -> dict[str, float]:
    """The items that have any."""
    return {item: each for item, each in zip(verdict.plant.items, units.tolist(), strict=True) if each > 0}


def _about_unmet_demand(problem: ProductionPlanProblem, verdict: Verdict) -> Iterator[str]:
    made = {item for machine in problem.machines for item in machine.operations}
    made |= {item.id for item in problem.items if item.purchase}
    loses_sales = np.array([item.loses_sales for item in problem.items])
    is_certain = verdict.stocks.book.arrays.items["uncertain"] == 0
    owed = _named(verdict, verdict.stocks.backlog[:, -1] * ~loses_sales * is_certain)
    lost = _named(verdict, verdict.stocks.lost.sum(axis=1) * loses_sales)
    # An overdue order of an item with firm dates may wait too.
    owed = {
        item: units
        for item, units in owed.items()
        if not (verdict.plant.items[item].has_firm_dates and verdict.faults.count)
    }
    if unmade := [item for item in owed | lost if item not in made]:
        yield (
            f"No machine can make {listed(unmade)}, so their demand is not met. Add them to some "
            "`operations`, or give them `purchase` terms."
        )
    wanted = {
        name for item in problem.items if item.id in owed or item.id in lost for name in item.components
    }
    for item in (problem.items[at] for at in np.argsort(verdict.stocks.book.levels)):
        wanted.update(item.components if item.id in wanted else ())
    if sourceless := [item.id for item in problem.items if item.id in wanted and item.id not in made]:
        yield (
            f"The component(s) {listed(sourceless)} can be neither made nor bought, so only their stock and "
            "receipts can be used. Add them to some `operations`, or give them `purchase` terms."
        )
    short = "hours or materials are" if problem.has_materials else "hours are"
    if left := sorted(owed.keys() & made, key=lambda item: (-owed[item], item)):
        yield (
            f"The plan ends with {sum(owed[item] for item in left):.6g} units of {listed(left)} still owed: "
            f"{short} short, or making them costs more than their `backorder_cost` up to the last period. "
            "See metrics.late_orders. To have them made, add hours or periods, or charge for what is left "
            "with a `lost_sale_cost`."
        )
    if gone := sorted(lost.keys() & made, key=lambda item: (-lost[item], item)):
        yield (
            f"Sales of {sum(lost[item] for item in gone):.6g} units of {listed(gone)} are lost: {short} "
            "short, or making them costs more than their `lost_sale_cost`. See metrics.late_orders."
        )


def _about_expiry(verdict: Verdict) -> Iterator[str]:
    if expiring := _named(verdict, verdict.stocks.expired.sum(axis=1)):
        yield (
            f"{sum(expiring.values()):.6g} units of {listed(expiring)} expire before any order needs them; "
            "see metrics.expired. Check their opening stock, receipts, floors and lot rules against "
            "`shelf_life`, or raise `expiry_cost`."
        )


def _about_the_opening_stock(verdict: Verdict) -> Iterator[str]:
    problem, stocks = verdict.plant.problem, verdict.stocks
    first_floors = np.array([by_period(item.safety_stock, 1)[0] for item in problem.items])
    short = (
        first_floors * (1 - TOLERANCE) - stocks.stock[:, 0] + stocks.backlog[:, 0]
    ) * stocks.book.arrays.items["recovers"]
    if below := _named(verdict, short):
        yield (
            f"{listed(below)} open(s) below a firm safety_stock, and this plan has not rebuilt it by the end "
            "of period 1. That breaks no rule; see metrics.stock for when it has."
        )
    if stocks.book.opens_overfull:
        yield (
            f"The opening stock is above the storage_limit of {problem.storage_limit:g}, which therefore "
            "holds only from the first period in which the stock is back within it."
        )


def _about_runs(verdict: Verdict) -> Iterator[str]:
    runs = [run for check in verdict.machines for run in check.runs]
    if empty := [
        run.item
        for run in runs
        if run.changes_over and run.quantity == 0 and not verdict.plant.problem.by_the_clock
    ]:
        yield (
            f"{len(empty)} run(s) of {listed(empty)} make nothing. The machine only passes through their "
            "setup, to avoid a dearer or forbidden changeover. If the "
            "plant would not do that, give those operations a `min_lot`."
        )


def warnings_about(verdict: Verdict) -> list[str]:
    problem = verdict.plant.problem
    about_the_plan = [
        *_about_unmet_demand(problem, verdict),
        *_about_expiry(verdict),
        *_about_the_opening_stock(verdict),
        *_about_runs(verdict),
    ]
    return [*_about_the_problem(problem, verdict), *about_the_plan]
