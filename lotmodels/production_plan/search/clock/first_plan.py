"""The plans from which a search can begin: a given one made to fit, and some by due date."""

from collections.abc import Callable, Collection, Iterable, Iterator

import numpy as np

from ....core.types import Floats, Indices, Records, record_type
from ...data.bills import joined_ranges
from ...data.periods.arrays import Lot
from ...data.timetable import DAY
from ...evaluation.checker import Verdict
from .dispatching import make_runnable
from .insertion import add_by_due_date, aim_at_needs, insert_runs, note_open_needs
from .model import Model, blank_runs
from .pricing import price_plan
from .released import with_released
from .wishes import Cell, Wish, as_runs, pinned_wishes, wishes_by_days, wishes_of_plan

_OPEN_NEED = record_type(ints="index item")
_NEEDS_AT_A_TIME = 5_000
# Above this many needs, a run for each takes long to place, and its changeovers never fit.
_MOST_SINGLE_RUNS = 20_000
# Every level multiplies the runs, and each takes time to check and to report.
_MOST_RUNS_WITH_BILLS = 7_000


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
    demand = np.where(model.plan.items["level"], model.checker.book.gross, demand)
    spare = sum(sum(axis.regular_hours()) for axis in model.checker.plant.timetable.axes) - demand @ mean(
        (1 - operations["bought"]) / operations["rate"]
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
    if model.state["has_bills"]:
        runs = np.minimum(runs, len(days)) * (demand > 0)
        runs = np.maximum(1, runs * min(1, _MOST_RUNS_WITH_BILLS / max(runs.sum(), 1)))
    supply = np.minimum(horizon / runs, np.maximum(items["life"] - DAY, 0))
    within_tank: Floats = np.minimum(supply, 0.5 * horizon * items["tank"] / np.maximum(demand, 1e-9))
    return within_tank


def _add_open_needs(model: Model, supply: Floats, overtime: bool, is_late: Callable[[], bool]) -> None:
    """Level by level, from the top."""
    levels = model.plan.items["level"]
    for level in np.unique(levels):
        _add_level(model, np.flatnonzero(levels == level).astype(np.int32), supply, overtime, is_late)


def _add_level(
    model: Model, numbers: Indices, supply: Floats, overtime: bool, is_late: Callable[[], bool]
) -> None:
    plan = model.plan
    is_empty = not (model.state["confined"] or (model.runs()["fixed"] == 0).any())
    note_open_needs(*model.parts, numbers)
    first, end = plan.items["first_need"][numbers], plan.items["end_need"][numbers]
    needs = np.zeros((end - first).sum(), _OPEN_NEED)
    needs["index"], needs["item"] = joined_ranges(first, end), np.repeat(numbers, end - first)
    is_first = needs["index"] == plan.items["first_need"][needs["item"]]
    needs = needs[(np.diff(plan.needs["required"][needs["index"]], prepend=0) > 0) | is_first]
    times = plan.needs["since"][needs["index"]] - model.book.items["wait"][needs["item"]]
    needs, scratch, runs = needs[np.argsort(times, kind="stable")], blank_runs(1), model.runs()
    scratch["allowance"] = overtime * model.shop.machines["hours"].max()
    covered, loads = np.zeros(len(plan.items)), model.shop.machines["frozen_hours"].copy()
    np.maximum.at(loads, runs["machine"], runs["end"] * (runs["fixed"] | runs["released"]))
    for done in range(0, len(needs), _NEEDS_AT_A_TIME):
        if done == 0 or not is_late():
            add_by_due_date(
                model.shop,
                plan,
                needs[done : done + _NEEDS_AT_A_TIME],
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


def runnable_plans(model: Model) -> Iterator[None]:
    """The model's plan, and if it breaks a rule, the same runs with none before its components."""
    yield
    if model.state["has_bills"] and model.rank[0] > 0:
        runs = model.runs()
        for haste in (0.0, 0.2):
            make_runnable(model, runs, haste)
            yield


def completed_plans(model: Model, is_late: Callable[[], bool]) -> Iterator[None]:
    """The model's plan as it is, and with runs for the needs that it leaves open."""
    runs = model.runs()
    yield from runnable_plans(model)
    model.load(runs)
    _add_open_needs(model, _economic_supply(model), False, is_late)
    yield from runnable_plans(model)


def plans_from_days(model: Model, fixed: Records, lots: Iterable[Lot]) -> Iterator[None]:
    """A plan by days does not say when in its day a component comes, so each is timed for its users."""
    wishes = wishes_by_days(model, lots)
    levels = model.plan.items["level"][model.shop.operations["item"]].tolist()
    make_fit(model, fixed, (wish for wish in wishes if not levels[wish.operation]))
    for level in sorted({levels[wish.operation] for wish in wishes} - {0}):
        own = as_runs(wish for wish in wishes if levels[wish.operation] == level)
        own = own[np.argsort(own["target"], kind="stable")]
        aim_at_needs(model.shop, model.plan, own, np.zeros(len(model.plan.items)))
        insert_runs(model.shop, model.plan, own[np.argsort(own["target"], kind="stable")], False)
        price_plan(*model.parts)
    yield from completed_plans(model, lambda: False) if model.checker.problem.has_materials else [None]


def plans_from(model: Model, fixed: Records, start: Verdict, is_late: Callable[[], bool]) -> Iterator[None]:
    make_fit(model, with_released(model, fixed, start), *wishes_of_plan(model, start))
    yield from completed_plans(model, is_late)


def first_plans(
    model: Model, fixed: Records, start: Verdict | None, is_late: Callable[[], bool]
) -> Iterator[None]:
    """Put one plan after another into the model, the likeliest first."""
    if start is not None:
        yield from plans_from(model, fixed, start, is_late)
    supply = _economic_supply(model)
    shares = (0.8, 0.4, 0.0) if len(model.book.checkpoints) <= _MOST_SINGLE_RUNS else (0.8, 0.4)
    for overtime in (False, True) if model.shop.machines["has_overtime"].any() else (False,):
        for share in shares:
            make_fit(model, fixed, ())
            _add_open_needs(model, share * supply, overtime, is_late)
            yield from runnable_plans(model)
            if model.state["has_bills"] and model.state["count"] > _MOST_RUNS_WITH_BILLS / 3:
                break
