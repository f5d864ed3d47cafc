"""The limits and prices of the accounts that `accounts.py` keeps. Only those that the problem needs exist."""

from collections.abc import Iterator

import numpy as np

from ....core.types import Floats, Indices, Records
from ...evaluation.checker import Checker
from ...evaluation.replanning_check import lot_totals
from ...schema.machines import by_period
from ...schema.solution import ProductionPlanSolution
from .schedule import ACCOUNT
from .shop import NONE, Shop

_NO_LIMIT = 1e18
_ROUNDING = 1e-8
# In mean orders that are late. A pin outranks a firm date, so that the least late plan keeps it.
_PIN_VIOLATION = 20.0
_SORTS = ("made", "producing", "lots", "overtime", "crew", "stock")


def _accounts(
    violation: Floats | float, low: Floats | float, high: Floats | float, shape: tuple[int, int]
) -> Records:
    accounts = np.zeros(shape, ACCOUNT)
    accounts["violation"], accounts["low"], accounts["high"] = violation, low - _ROUNDING, high + _ROUNDING
    return accounts


def _made(checker: Checker, shop: Shop) -> Records:
    problem, rates = checker.problem, shop.operations["rate"]
    names = ((machine.id, item) for machine in problem.machines for item in machine.operations)
    numbers = {name: number for number, name in enumerate(names)}
    made = _accounts(0.0, -_NO_LIMIT, _NO_LIMIT, (len(rates), problem.periods))
    if problem.previous_plan and problem.change_cost:
        made["price"] = (problem.change_cost / rates)[:, None]
        for (machine, item, period), quantity in lot_totals(problem.previous_plan.lots).items():
            if (machine, item) in numbers and period <= problem.periods:
                made["reference"][numbers[machine, item], period - 1] = quantity
    for (machine, item, period), quantity in lot_totals(problem.pinned_lots).items():
        number = numbers[machine, item]
        pin, slack = made[number, period - 1], _ROUNDING * (quantity + rates[number])
        size = quantity or checker.book.arrays.items["mean_order"][shop.operations["item"][number]]
        pin["low"], pin["high"], pin["violation"] = quantity - slack, quantity + slack, _PIN_VIOLATION / size
    return made


def _stock(checker: Checker, limit: float) -> Records:
    book = checker.book
    stock = _accounts(
        1 / book.arrays.items["mean_order"].mean(),
        -_NO_LIMIT,
        limit * (1 + 1e-7),
        (1, checker.problem.periods),
    )
    if book.opens_overfull:
        # While not even a plant that makes nothing is back within the limit.
        overfull = np.logical_and.accumulate(
            checker.check(ProductionPlanSolution(lots=[])).stocks.stock.sum(axis=0) > limit
        )
        stock["violation"][0, overfull], stock["delay"][0, overfull] = 0.0, book.storage_urgency
    return stock


def _sorts(checker: Checker, shop: Shop) -> Iterator[tuple[str, Records]]:
    problem, machines = checker.problem, checker.problem.machines
    shape = (len(machines), problem.periods)
    per_hour = 4 * problem.periods / max(shop.machines["hours"][: len(machines)].mean(), 1e-9)

    def table(name: str, otherwise: float) -> Floats:
        values = (getattr(machine, name) for machine in machines)
        return np.array(
            [by_period(otherwise if each is None else each, problem.periods) for each in values], float
        )

    if problem.pinned_lots or problem.change_cost:
        yield "made", _made(checker, shop)
    if (least := table("min_hours", 0)).any():
        yield "producing", _accounts(per_hour, least, _NO_LIMIT, shape)
    if any(machine.max_lots_per_period for machine in machines):
        yield "lots", _accounts(1.0, 0.0, table("max_lots_per_period", _NO_LIMIT), shape)
    if problem.calendar and any(machine.overtime_hours is not None for machine in machines):
        yield "overtime", _accounts(per_hour, -_NO_LIMIT, table("overtime_hours", _NO_LIMIT), shape)
    if problem.changeover_crew_hours is not None:
        most = np.array(by_period(problem.changeover_crew_hours, problem.periods))
        yield "crew", _accounts(per_hour, -_NO_LIMIT, most, (1, problem.periods))
    if problem.storage_limit is not None:
        yield "stock", _stock(checker, problem.storage_limit)


def build_accounts(checker: Checker, shop: Shop, state: Records) -> tuple[Records, Indices]:
    """All accounts, and those of the pins and the previous plan's lots. Notes in `state` where they lie."""
    sorts, first = dict(_sorts(checker, shop)), 0
    for name in _SORTS:
        state[f"first_{name}"] = first if name in sorts else NONE
        first += sorts[name].size if name in sorts else 0
    state["has_accounts"] = bool(sorts.keys() - {"stock"})
    made = sorts.get("made", np.zeros((0, checker.problem.periods), ACCOUNT))
    is_open = np.arange(checker.problem.periods) >= checker.problem.frozen_periods
    targets = np.flatnonzero(((made["violation"] > 0) | (made["reference"] > 0)) & is_open).astype(np.int32)
    return np.concatenate(
        [np.zeros(0, ACCOUNT), *(each.ravel() for each in sorts.values())], dtype=ACCOUNT
    ), targets
