"""The runs that the search cannot move: the frozen lots, and what goes on from them or from the start."""

import math
from collections.abc import Iterator
from itertools import takewhile

import numpy as np

from ....core.types import Records
from ...evaluation.crews import SLACK
from ...evaluation.machine_check import MachineCheck, Run
from ...schema.solution import ProductionPlanLot
from .model import Model, blank_runs
from .released import under_way, with_released
from .schedule import RUN


def _frozen(model: Model, number: int, run: Run) -> Records:
    """A record for each of its lots."""
    records = blank_runs(len(run.lots))
    records["machine"], records["fixed"] = number, True
    records["operation"] = model.numbers[model.frozen[number].machine.id, run.item]
    for record, lot in zip(records, run.lots, strict=True):
        record["setup_start"] = record["start"] = lot.work.start
        record["end"], record["allowance"] = lot.work.end, lot.work.overtime
        record["quantity"], record["hours"] = lot.given.quantity, lot.hours
        record["period"] = lot.given.period - 1
    if model.shop.operations["batch"][records["operation"][0]]:
        # Its first lot takes all its components, and its last gives all its units.
        records["more_given"] = records["more_taken"] = -records["quantity"]
        records["more_given"][-1] += run.quantity + (run.made_before or 0.0)
        records["more_taken"][0] += run.quantity * (run.made_before is None)
    first = records[0]
    first["setup_cost"], first["setup_hours"] = run.setup_cost + run.changeover_cost, run.changeover_hours
    if work := run.changeover:
        first["setup_start"], first["setup_in_overtime"] = work.start, work.overtime > 0
        first["crew_from"], first["crew_until"] = work.pieces[0].start, work.pieces[-1].end
    return records


def _later_lots(model: Model, check: MachineCheck) -> Iterator[ProductionPlanLot]:
    """The machine's in the previous plan, after the frozen periods."""
    problem = model.checker.problem
    assert problem.previous_plan
    lots = (lot for lot in problem.previous_plan.lots if lot.period > problem.frozen_periods)
    return (lot for lot in lots if lot.machine == check.machine.id)


def _is_continued(model: Model, check: MachineCheck) -> bool:
    """Whether the previous plan has more of the machine's last frozen run."""
    problem, last, lot = model.checker.problem, check.runs[-1], next(_later_lots(model, check), None)
    if lot is None or model.state["confined"] or not lot.may_continue(last.item):
        return False
    unit_hours = model.checker.plant.steps[last.item] / check.machine.operations[last.item].rate
    border = check.axis.period_ends[problem.frozen_periods]
    return check.axis.regular_between(last.lots[-1].work.end, border) < unit_hours + SLACK


def _unfinished(model: Model, check: MachineCheck) -> tuple[str, float, float] | None:
    """Of the run that goes on, if one does: its item, what it has made, and the least that it still must."""
    running, last = check.machine.running_lot, check.runs[-1] if check.runs else None
    if last is None:
        return (running.item, running.made, running.quantity) if running else None
    made = (last.made_before or 0.0) + last.quantity
    if running and last.made_before is not None:
        left = running.quantity - last.quantity
        if left > 1e-7 * running.quantity:
            return last.item, made, left
    elif _is_continued(model, check) and check.machine.operations[last.item].batch:
        rest = takewhile(lambda lot: lot.may_continue(last.item), _later_lots(model, check))
        return last.item, made, sum(lot.quantity for lot in rest)
    elif _is_continued(model, check):
        return last.item, made, max(0.0, (check.machine.operations[last.item].min_lot or 0.0) - made)
    return (last.item, made, 0.0) if _is_continued(model, check) else None


def _rest(model: Model, number: int, item: str, made: float, least: float, is_exact: bool) -> Records:
    """The record of a run that goes on. Enters the limits on its quantity in its machine's line."""
    check, line, record = model.frozen[number], model.plan.lines[number], blank_runs(1)
    record["machine"], record["operation"] = number, model.numbers[check.machine.id, item]
    axis, operation = check.axis, model.shop.operations[record["operation"][0]]
    line["made"] = made if check.machine.operations[item].pack_multiple else 0.0
    if (multiple := operation["multiple"]) and not is_exact:
        least = max(0.0, math.ceil((least + line["made"]) / multiple - 1e-7) * multiple - line["made"])
    line["most"] = least if is_exact else max(least, operation["most"] - made)
    start = axis.work(check.runs[-1].lots[-1].work.end if check.runs else 0.0, 0.0, 0.0).start
    room = operation["rate"] * max(0.0, axis.regular_between(start, axis.period_ends[-1]))
    step = operation["step"]
    if least > room:
        least = line["most"] = math.floor(room / step) * step if step else room
    line["least"] = record["quantity"] = least
    record["fixed"] = record["goes_on"] = True
    record["setup_start"] = record["start"] = start
    record["hours"] = hours = least / operation["rate"]
    record["end"] = end = axis.work(start, hours, 0.0).end
    later_ends = [each for each in axis.period_ends if each >= end - 1e-9] or [end]
    record["closes"] = later_ends[0 if model.state["confined"] else -1]
    return record


def _finish_batch(
    model: Model, check: MachineCheck, frozen: list[Records], rest: Records, made: float
) -> None:
    """The rest of a batch is as large as it was planned, and gives all the batch's units."""
    line, last = model.plan.lines[rest["machine"][0]], check.runs[-1] if check.runs else None
    line["most"] = line["least"]
    rest["more_given"], rest["more_taken"] = made, -rest["quantity"]
    if last is not None:
        frozen[-1]["more_given"][-1] -= made
        frozen[-1]["more_taken"][0] += rest["quantity"][0] * (last.made_before is None)


def _records(model: Model) -> Iterator[Records]:
    for number, check in enumerate(model.frozen):
        records = [_frozen(model, number, run) for run in check.runs]
        begun, unfinished = under_way(model, check), _unfinished(model, check)
        is_released = bool(begun) and len(begun) + (
            check.machine.opening_setup != begun[0].item and bool(check.machine.running_lot)
        ) >= len(records)
        if is_released and unfinished:
            left = begun[-1].quantity - (check.runs[-1].quantity if check.runs else 0.0)
            unfinished = (*unfinished[:2], left) if left > 1e-7 * begun[-1].quantity else None
        if unfinished:
            rest = _rest(model, number, *unfinished, is_released)
            if check.machine.operations[unfinished[0]].batch:
                _finish_batch(model, check, records, rest, unfinished[1])
            records.append(rest)
        if is_released:
            records[-1]["released"] = True
        yield from records


def fixed_runs(model: Model) -> Records:
    """As `Model.load` takes them, with the released runs."""
    return with_released(model, np.concatenate([blank_runs(0), *_records(model)], dtype=RUN))
