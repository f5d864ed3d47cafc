"""Runs that the search should have, though they may not fit: of pins, a start or a plan by days."""

import math
from collections.abc import Collection, Iterable, Iterator
from typing import NamedTuple

from ....core.types import Records
from ...data.periods.arrays import Lot
from ...evaluation.checker import Verdict
from ...evaluation.released_runs import open_runs
from ...evaluation.replanning_check import Totals, lot_totals
from ...schema.solution import ProductionPlanPurchase
from .model import SUPPLIER, Model, blank_runs
from .shop import NONE, SUPPLIER_HOURS

Cell = tuple[str, str, int]
"""A machine, an item and a period."""


class Wish(NamedTuple):
    """The fields of a run that `insert_runs` reads."""

    operation: int
    target: float
    quantity: float
    allowance: float
    period: int = NONE
    pinned: bool = False
    goes_on: bool = False
    setup_in_overtime: bool = False


def as_runs(wishes: Iterable[Wish]) -> Records:
    columns = list(zip(*wishes, strict=True))
    runs = blank_runs(len(columns[0]) if columns else 0)
    for name, column in zip(Wish._fields, columns, strict=False):
        runs[name] = column
    return runs


def _pins(model: Model) -> Totals:
    problem = model.checker.problem
    return lot_totals(lot for lot in problem.pinned_lots if lot.period > problem.frozen_periods)


def pinned_wishes(model: Model, but: Collection[Cell]) -> Iterator[Wish]:
    """In order of time."""
    for (machine, item, period), quantity in sorted(_pins(model).items(), key=lambda pin: pin[0][2]):
        if quantity and (machine, item, period) not in but:
            operation = model.shop.operations[model.numbers[machine, item]]
            axis = model.checker.plant.timetable.axes[operation["machine"]]
            opens, closes = axis.period_ends[period - 1 : period + 1]
            overtime = max(0.0, quantity / operation["rate"] - axis.regular_between(opens, closes))
            yield Wish(model.numbers[machine, item], opens, quantity, overtime, period - 1, pinned=True)


def purchase_wishes(model: Model, purchases: Iterable[ProductionPlanPurchase]) -> Iterator[Wish]:
    """Those that can be made and come within the horizon."""
    for each in sorted(purchases, key=lambda purchase: purchase.period):
        terms = model.checker.plant.items[each.item].purchase
        if terms and (period := each.period + terms.lead_periods) <= model.checker.problem.periods:
            yield Wish(
                model.numbers[SUPPLIER, each.item], SUPPLIER_HOURS * (period - 0.9), each.quantity, 0.0
            )


def wishes_of_plan(model: Model, plan: Verdict) -> tuple[list[Wish], set[Cell]]:
    """A plan's runs after the frozen periods, but for those against a pin; and the pins that it keeps."""
    pins, wishes, machines = _pins(model), list(purchase_wishes(model, plan.purchases)), plan.machines
    made = lot_totals(lot.given for check in machines for run in check.runs for lot in run.lots)
    released = {run.id for run in model.checker.problem.released_runs}
    kept = {cell for cell, units in pins.items() if math.isclose(made[cell], units, rel_tol=1e-9)}
    for name, run in ((check.machine.id, each) for check in machines for each in check.runs):
        lots = [lot for lot in run.lots if lot.given.period > model.checker.problem.frozen_periods]
        cells = {(name, run.item, lot.given.period) for lot in lots}
        is_released = run.released_as or run.lots[0].given.run_id in released
        # A running lot ahead of released runs stays as the problem has it.
        is_released = is_released or (
            run.made_before is not None and name in open_runs(model.checker.problem)
        )
        if lots and cells & pins.keys() <= kept and not is_released:
            wish = Wish(
                operation=model.numbers[name, run.item],
                target=lots[0].work.start,
                quantity=sum(lot.given.quantity for lot in lots),
                allowance=sum(lot.work.overtime for lot in lots),
                period=lots[0].given.period - 1,
                pinned=len(cells) == 1 and cells <= kept,
                goes_on=run.made_before is not None or len(lots) < len(run.lots),
                setup_in_overtime=bool(run.changeover and run.changeover.overtime),
            )
            wishes.append(wish)
    return wishes, kept


def wishes_by_days(model: Model, lots: Iterable[Lot]) -> list[Wish]:
    """The runs of a plan by days, each as late in its days as can be, but for those under a pin."""
    problem, timetable, pins = model.checker.problem, model.checker.plant.timetable, _pins(model)
    wishes: list[Wish] = []
    # The operation of the last wish, and the position at which its last day ends.
    reached = (NONE, 0.0)
    for number, day, quantity, starts_run in lots:
        operation, period = model.shop.operations[number], int(model.book.days["period"][day])
        if operation["bought"]:
            wishes += [Wish(number, SUPPLIER_HOURS * (period + 0.1), quantity, 0.0)] * (quantity > 1e-9)
            continue
        if period < problem.frozen_periods or (*model.names[number], period + 1) in pins:
            continue
        # An empty lot is a way round a changeover.
        quantity = max(quantity, operation["rate"] / 60 * starts_run)
        axis, hours = timetable.axes[operation["machine"]], quantity / operation["rate"]
        opens, closes = (axis.position(model.book.days[name][day]) for name in ("start", "end"))
        overtime = max(0.0, hours - axis.regular_between(opens, closes))
        follows_on = number == reached[0] and axis.regular_between(reached[1], opens) <= 0
        stays_apart = (
            model.state["confined"]
            or operation["batch"]
            or (model.state["has_bills"] and operation["most"] >= 1e18)
        )
        if follows_on and not (starts_run or stays_apart):
            last = wishes.pop()
            wishes.append(
                last._replace(quantity=last.quantity + quantity, allowance=last.allowance + overtime)
            )
        else:
            goes_on = not starts_run and number != reached[0]
            wishes.append(
                Wish(number, max(opens, axis.before(closes, hours)), quantity, overtime, goes_on=goes_on)
            )
        reached = number, closes
    return wishes
