"""A plan on its machines, without its stocks. This loads no compiled code, so the API can use it."""

import heapq
from collections.abc import Callable, Iterator, Sequence
from typing import Any

from ..data.lot_sizes import quantity_steps
from ..data.timetable import Timetable
from ..schema.machines import by_period
from ..schema.problem import ProductionPlanProblem
from ..schema.solution import ProductionPlanLot, ProductionPlanSolution
from .clock_check import ClockCheck
from .crews import SLACK, Crews
from .faults import TOLERANCE, Faults
from .machine_check import MachineCheck, NumberedLots, Plant
from .period_layout import PeriodLayout
from .released_runs import mark_released_runs
from .replanning_check import check_frozen_periods, check_pinned_lots, frozen_lots, lot_totals
from .timed_runs import TimedRun, lots_of_run


def plant_of(problem: ProductionPlanProblem) -> Plant:
    items = {item.id: item for item in problem.items}
    pinned = {cell: units for cell, units in lot_totals(problem.pinned_lots).items() if units}
    return Plant(problem, Timetable(problem), items, quantity_steps(problem), pinned)


def _by_the_clock(
    plant: Plant, lots: Sequence[NumberedLots], faults: Faults, place: Callable[[ClockCheck], None]
) -> list[ClockCheck]:
    crews = Crews(count) if (count := plant.timetable.crews()) else None
    layouts = [ClockCheck(plant, number, own, faults, crews) for number, own in enumerate(lots)]
    # The machine that is free first has the first call on a crew.
    waiting = [(0.0, number) for number, layout in enumerate(layouts) if not layout.is_done]
    while waiting:
        layout = layouts[number := heapq.heappop(waiting)[1]]
        place(layout)
        while not (crews or layout.is_done):
            place(layout)
        if not layout.is_done:
            heapq.heappush(waiting, (layout.axis.moment(layout.free, finishing=True), number))
    return layouts


def _check_crew_hours(
    problem: ProductionPlanProblem, machines: Sequence[MachineCheck], faults: Faults
) -> None:
    if (crew := problem.changeover_crew_hours) is None:
        return
    for period, hours in enumerate(by_period(crew, problem.periods), 1):
        needed = sum(check.changing_over[period] for check in machines)
        if needed > hours * (1 + TOLERANCE) + SLACK * len(machines) * problem.by_the_clock:
            message = (
                f"the changeovers of period {period} take {needed:.6g} hours, and the crew has {hours:g}"
            )
            faults.add("changeover_crew_hours", message, period=period)


def _by_machine(problem: ProductionPlanProblem, lots: Sequence[ProductionPlanLot]) -> list[NumberedLots]:
    numbered: dict[str, list[tuple[int, ProductionPlanLot]]] = {each.id: [] for each in problem.machines}
    for position, lot in enumerate(lots):
        numbered[lot.machine].append((position, lot))
    return list(numbered.values())


def _on_machines(plant: Plant, lots: Sequence[ProductionPlanLot], faults: Faults) -> Sequence[MachineCheck]:
    by_machine = _by_machine(plant.problem, lots)
    if not plant.problem.by_the_clock:
        return [PeriodLayout(plant, number, own, faults) for number, own in enumerate(by_machine)]
    layouts = _by_the_clock(plant, by_machine, faults, ClockCheck.place_next)
    mark_released_runs(plant.problem, plant.timetable, layouts, faults)
    crews = Crews(count) if (count := plant.timetable.crews()) else None
    for layout in layouts:
        layout.check()
        if crews:
            layout.check_crews(crews)
    return layouts


def lay_out(plant: Plant, lots: Sequence[ProductionPlanLot], faults: Faults) -> Sequence[MachineCheck]:
    """The lots may name only items and machines of the problem."""
    problem, machines = plant.problem, _on_machines(plant, lots, faults)
    _check_crew_hours(problem, machines, faults)
    check_pinned_lots(problem, lots, faults)
    if problem.frozen_periods:
        check_frozen_periods(problem, _on_machines(plant, frozen_lots(problem), Faults()), machines, faults)
    return machines


def _in_listed_order(runs: Sequence[ProductionPlanLot]) -> Iterator[ProductionPlanLot]:
    """No run's period lies before that of one listed earlier on its machine."""
    latest: dict[str, int] = {}
    for run in runs:
        latest[run.machine] = period = max(run.period, latest.get(run.machine, 0))
        yield run if period == run.period else run.model_copy(update={"period": period, "start_hour": None})


def cut_into_lots(
    plant: Plant, runs: Sequence[ProductionPlanLot], earlier_cuts: Sequence[Sequence[float]] | None = None
) -> list[ProductionPlanLot]:
    """By the clock: lay out lots that are whole runs, each as soon after its own start as it can be.

    With `earlier_cuts` for each, they come from an earlier plan, and what no longer fits the horizon is left
    out. Otherwise it stays, for the checker to refuse, as does a lot that its machine cannot make.
    """
    by_machine = _by_machine(plant.problem, list(_in_listed_order(runs)))
    lots, unplaced = list[dict[str, Any]](), dict(enumerate(runs))
    for number, layout in enumerate(_by_the_clock(plant, by_machine, Faults(), ClockCheck.place_whole_run)):
        for run in layout.runs:
            position, work, setup = run.lots[0].position, run.lots[0].work, run.changeover
            given, overruns = unplaced.pop(position), work.end > layout.axis.period_ends[-1] + SLACK
            if earlier_cuts and overruns and run.made_before is None:
                continue
            changeover = setup.start if setup and (plant.timetable.crews() or setup.overtime) else None
            cuts = earlier_cuts[position] if earlier_cuts else ()
            timed = TimedRun(
                number, run.item, given.quantity, work.start, work.overtime, changeover, None, cuts
            )
            is_batch = layout.machine.operations[run.item].batch and run is not layout.runs[0]
            new_run = run.item == run.previous_item and (run.changes_over or given.new_run or is_batch)
            own = lots_of_run(plant, timed, new_run=new_run, made_before=given.made_before)
            lots += (fields | {"run_id": given.run_id} for fields in own)
    return [*ProductionPlanSolution.model_validate({"lots": lots}).lots, *unplaced.values()]
