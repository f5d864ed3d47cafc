"""Released runs: what they mean for a problem's other fields, and whether a plan keeps them."""

import math
from collections import defaultdict
from collections.abc import Sequence

from ..data.timetable import Timetable
from ..schema.machines import ProductionPlanMachine, ProductionPlanRunningLot
from ..schema.problem import ProductionPlanProblem
from ..schema.released import ProductionPlanReleasedRun
from .crews import SLACK
from .faults import TOLERANCE, Faults
from .machine_check import MachineCheck, Run


def open_runs(problem: ProductionPlanProblem) -> dict[str, list[ProductionPlanReleasedRun]]:
    """By machine, those that are not done."""
    runs = defaultdict(list)
    for run in (each for each in problem.released_runs if each.quantity):
        runs[run.machine].append(run)
    return dict(runs)


def release_position(timetable: Timetable, machine: int, run: ProductionPlanReleasedRun) -> float:
    """On the machine's axis, where the run may start."""
    axis = timetable.axes[machine]
    if timetable.clock:
        return axis.position(timetable.clock.hours(run.start_time)) if run.start_time else 0.0
    return axis.period_ends[min(run.period or 1, len(timetable.ends)) - 1] + run.start_hour


def _under_way(
    machine: ProductionPlanMachine, first: ProductionPlanReleasedRun | None
) -> ProductionPlanMachine:
    """Set up for a first run that has begun. That may have to wait for components, unless it is a batch."""
    running = machine.running_lot
    if first is None or not (running.item == first.item if running else first.made):
        return machine
    is_batch = machine.operations[first.item].batch
    rest = ProductionPlanRunningLot(
        item=first.item, quantity=first.quantity, made=first.made or (running.made if running else 0)
    )
    return machine.model_copy(update={"initial_setup": first.item, "running_lot": rest if is_batch else None})


def with_released_runs(problem: ProductionPlanProblem) -> ProductionPlanProblem:
    """With the setups that they have made, and without the pins that they have taken over."""
    if not problem.released_runs:
        return problem
    firsts = {machine: runs[0] for machine, runs in open_runs(problem).items() if problem.setup_carryover}
    fields: dict[str, object] = {
        "machines": [_under_way(each, firsts.get(each.id)) for each in problem.machines]
    }
    if problem.pinned_lots:
        timetable, number = (
            Timetable(problem),
            {machine.id: at for at, machine in enumerate(problem.machines)},
        )
        free, reached = defaultdict[str, float](float), dict[tuple[str, str], float]()
        for run in problem.released_runs:
            at = number[run.machine]
            operation = problem.machines[at].operations[run.item]
            start = max(free[run.machine], release_position(timetable, at, run))
            end = timetable.axes[at].work(start, run.quantity / operation.rate, 0.0).end
            free[run.machine], reached[run.machine, run.item] = (
                end if run.quantity else free[run.machine],
                end,
            )
        fields["pinned_lots"] = [
            pin
            for pin in problem.pinned_lots
            if timetable.axes[number[pin.machine]].period_ends[pin.period - 1]
            >= reached.get((pin.machine, pin.item), -1.0) - SLACK
        ]
    return problem.model_copy(update=fields)


def _misfit(run: Run | None, released: ProductionPlanReleasedRun, earliest: float) -> str | None:
    if run is None or run.item != released.item:
        return "is not in its place" if run else "is missing"
    if not math.isclose(run.quantity, released.quantity, rel_tol=TOLERANCE):
        return f"makes {run.quantity:.8g} in place of {released.quantity:.8g}"
    is_early = run.made_before is None and run.lots[0].work.start < earliest - SLACK
    return "starts before its time" if is_early else None


def mark_released_runs(
    problem: ProductionPlanProblem, timetable: Timetable, machines: Sequence[MachineCheck], faults: Faults
) -> None:
    """Each machine's first runs must be its released ones. Only a running lot may come before them."""
    by_machine = open_runs(problem)
    for number, check in enumerate(machines):
        own, runs = by_machine.get(check.machine.id, ()), iter(check.runs)
        if own and check.runs and check.runs[0].made_before is not None and check.runs[0].item != own[0].item:
            next(runs)
        for released in own:
            run = next(runs, None)
            if misfit := _misfit(run, released, release_position(timetable, number, released)):
                message = (
                    f"the released run {released.id!r} of {released.item!r} on {released.machine!r} {misfit}"
                )
                lot = run and run.lots[0].position
                faults.add("released_runs", message, machine=released.machine, item=released.item, lot=lot)
                break
            assert run
            run.released_as = released.id
