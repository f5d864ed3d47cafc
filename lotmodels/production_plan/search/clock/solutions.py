"""From the search's runs to a solution."""

import math
from collections import defaultdict
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from ....core.types import Records
from ...data.lot_sizes import tidy
from ...evaluation.timed_runs import TimedRun, lots_of_run, stamp
from ...schema.solution import ProductionPlanSolution
from .model import Model
from .shop import NONE, SUPPLIER_HOURS
from .working_time import ROUNDING

_Fields = dict[str, Any]


class _Run(NamedTuple):
    """The fields of a run that a solution needs."""

    operation: int
    quantity: float
    start: float
    end: float
    overtime: float
    setup_start: float
    setup_hours: float
    period: int
    fixed: bool
    goes_on: bool
    setup_in_overtime: bool
    released: bool


def _frozen_lots(model: Model, number: int, states_changeovers: bool) -> Iterator[_Fields]:
    """As the previous plan has them, with the times that they get on their own."""
    plant = model.checker.plant
    for run in model.frozen[number].runs:
        for lot in run.lots:
            fields = lot.given.model_dump() | {"overtime_hours": round(lot.work.overtime, 9) or None}
            if lot is run.lots[0]:
                fields |= stamp(plant, number, lot.given.period, lot.work.start, "start")
                if (setup := run.changeover) and (states_changeovers or setup.overtime):
                    fields |= stamp(plant, number, lot.given.period, setup.start, "changeover_start")
            yield fields


def _is_one_run(first: _Run, second: _Run) -> bool:
    is_alike = (first.operation, first.period) == (second.operation, second.period)
    return is_alike and second.start - first.end < 1e-8 and not (first.overtime or second.overtime)


def _whole_runs(model: Model, runs: list[_Run]) -> list[tuple[_Run, bool]]:
    """One machine's, with pieces that follow on joined. With each, whether it is a `new_run` of its item."""
    whole: list[tuple[_Run, bool]] = []
    for before, run in zip([None, *runs], runs, strict=False):
        if (run.fixed and not run.goes_on) or run.quantity <= 0:
            continue
        keeps_setup = before is not None and (model.state["carryover"] or before.period == run.period)
        repeats = before is not None and keeps_setup and before.operation == run.operation and not run.goes_on
        repeats = bool(repeats and model.shop.operations["most"][run.operation] < 1e18)
        if before and before.released and not run.goes_on:
            repeats = before.operation == run.operation and keeps_setup
        elif whole and _is_one_run(whole[-1][0], run) and not (repeats or run.released):
            first, repeats = whole.pop()
            run = first._replace(quantity=first.quantity + run.quantity, end=run.end)
        whole.append(
            (
                run,
                bool(
                    repeats
                    or (run.released and before and before.operation == run.operation and not run.goes_on)
                ),
            )
        )
    return whole


def _purchases(model: Model, runs: Records) -> list[_Fields]:
    """By period. Two of one item in one period become one."""
    totals: dict[tuple[int, str], float] = defaultdict(float)
    for operation, end, quantity in runs[["operation", "end", "quantity"]].tolist():
        item = model.checker.plant.items[model.names[operation][1]]
        assert item.purchase
        totals[math.ceil((end - ROUNDING) / SUPPLIER_HOURS) - item.purchase.lead_periods, item.id] += quantity
    return [
        {"item": item, "period": period, "quantity": tidy(units)}
        for (period, item), units in sorted(totals.items())
    ]


def solution_of(model: Model, runs: Records) -> ProductionPlanSolution:
    """`runs` come by machine, in running order."""
    plant, problem, lots = model.checker.plant, model.checker.problem, list[_Fields]()
    borders = np.searchsorted(runs["machine"], np.arange(len(problem.machines) + 1))
    # Elsewhere the layout finds a changeover's time by itself.
    states_changeovers = bool(model.state["crews"]) or problem.changeover_crew_hours is not None
    for number, machine in enumerate(problem.machines):
        lots += _frozen_lots(model, number, states_changeovers)
        own = runs[list(_Run._fields)][borders[number] : borders[number + 1]].tolist()
        for run, repeats in _whole_runs(model, [_Run(*each) for each in own]):
            is_stated = run.setup_hours and (states_changeovers or run.setup_in_overtime)
            timed = TimedRun(
                machine=number,
                item=model.names[run.operation][1],
                quantity=tidy(run.quantity),
                start=run.start,
                overtime=run.overtime,
                changeover_start=run.setup_start if is_stated else None,
                period=None if run.period == NONE else run.period + 1,
                is_rest=bool(run.goes_on and model.frozen[number].runs),
            )
            made_before = machine.running_lot.made if run.goes_on and machine.running_lot else None
            lots += lots_of_run(plant, timed, new_run=repeats, made_before=made_before)
    return ProductionPlanSolution.model_validate(
        {"lots": lots, "purchases": _purchases(model, runs[borders[-1] :])}
    )
