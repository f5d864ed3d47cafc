"""The plans from which a search can begin: a given one made to fit, and some by due date."""

from collections.abc import Callable, Collection, Iterable, Iterator, Sequence

import numpy as np

from ....core.types import Floats, Records, record_type
from ...data.timetable import DAY
from ...evaluation.machine_check import MachineCheck
from .insertion import add_by_due_date, insert_runs, note_open_needs
from .model import Model, blank_runs
from .pricing import price_plan
from .wishes import Cell, Wish, as_runs, pinned_wishes, wishes_of_plan

_OPEN_NEED = record_type(ints="index item")
_NEEDS_AT_A_TIME = 5_000
# Above this many needs, a run for each takes long to place, and its changeovers never fit.
_MOST_SINGLE_RUNS = 20_000


def _economic_supply(model: Model) -> Floats:
    """By item, the hours of demand for which one run should last.

    That is the economic lot's, with a price on the hours of changeovers at which they fit the machines.
    """
    (items, points, days), operations, tables = model.book, model.shop.operations, model.shop.changeovers
    horizon, choices = days["start"][-1], np.maximum(1, model.plan.items["choices"])

    def mean(values: Floats) -> Floats:
        return np.asarray(np.bincount(operations["item"], values, len(items)) / choices, np.float64)

    cost, hours = np.zeros((2, len(operations)))
    for machine in model.shop.machines:
        first, count = machine["first_operation"], machine["operations"]
        table = tables[machine["bare_row"] + first - count**2 :][: count * (count + 1)].reshape(
            count + 1, count
        )
        cost[first : first + count] = table["cost"].mean(axis=0)
        hours[first : first + count] = table["hours"].mean(axis=0)
    demand = np.bincount(model.checker.book.owner, points["quantity"] * points["is_order"], len(items))
    spare = sum(sum(axis.regular_hours()) for axis in model.checker.plant.timetable.axes) - demand @ mean(
        1 / operations["rate"]
    )
    holding = np.maximum(items["holding_cost"] * days["held"][0] * demand, 1e-3 * model.run_cost)
    price = 0.0
    for _ in range(20):
        runs = np.maximum(
            1, np.sqrt(holding / (2 * np.maximum(mean(cost + price * hours), 1e-6 * model.run_cost)))
        )
        if (np.minimum(runs, len(days)) * (demand > 0)) @ mean(hours) < 0.6 * spare:
            break
        price = 2 * price or 0.01 * model.run_cost / max(hours.mean(), 1e-3)
    supply: Floats = np.minimum(horizon / runs, np.maximum(items["life"] - DAY, 0))
    return supply


def _add_open_needs(model: Model, supply: Floats, overtime: bool, is_late: Callable[[], bool]) -> None:
    plan, owner = model.plan, model.checker.book.owner
    is_empty = not (model.state["confined"] or (model.runs()["fixed"] == 0).any())
    note_open_needs(*model.parts)
    rises = np.diff(plan.needs["required"], prepend=0) > 0
    rises[plan.items["first"][plan.items["first"] < len(rises)]] = True
    indices = np.flatnonzero(rises)
    needs = np.zeros(len(indices), _OPEN_NEED)
    needs["index"] = indices[
        np.argsort(plan.needs["time"][indices] - model.book.items["wait"][owner[indices]], kind="stable")
    ]
    needs["item"], scratch, runs = owner[needs["index"]], blank_runs(1), model.runs()
    scratch["allowance"] = overtime * model.shop.machines["hours"].max()
    covered, loads = np.zeros(len(plan.items)), model.shop.machines["frozen_hours"].copy()
    np.maximum.at(loads, runs["machine"], runs["end"] * runs["fixed"])
    for first in range(0, len(needs), _NEEDS_AT_A_TIME):
        if first == 0 or not is_late():
            add_by_due_date(
                model.shop,
                plan,
                needs[first : first + _NEEDS_AT_A_TIME],
                supply,
                covered,
                loads,
                scratch,
                is_empty,
            )
    price_plan(*model.parts)


def make_fit(model: Model, fixed: Records, wishes: Iterable[Wish], kept_pins: Collection[Cell] = ()) -> None:
    """Make the plan of the fixed runs, the wishes as far as they fit, and the pins that those do not keep."""
    model.load(fixed)
    insert_runs(model.shop, model.plan, as_runs(wishes), True)
    insert_runs(model.shop, model.plan, as_runs(pinned_wishes(model, but=kept_pins)), False)
    price_plan(*model.parts)


def first_plans(
    model: Model, fixed: Records, start: Sequence[MachineCheck] | None, is_late: Callable[[], bool]
) -> Iterator[None]:
    """Put one plan after another into the model, the likeliest first."""
    supply = _economic_supply(model)
    if start is not None:
        make_fit(model, fixed, *wishes_of_plan(model, start))
        yield
        _add_open_needs(model, supply, False, is_late)
        yield
    shares = (0.8, 0.4, 0.0) if len(model.plan.needs) <= _MOST_SINGLE_RUNS else (0.8, 0.4)
    for overtime in (False, True) if model.shop.machines["has_overtime"].any() else (False,):
        for share in shares:
            make_fit(model, fixed, ())
            _add_open_needs(model, share * supply, overtime, is_late)
            yield
