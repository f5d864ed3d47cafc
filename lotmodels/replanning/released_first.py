"""A carried plan in a problem with released runs, which take the place of what the plan had for them."""

from collections.abc import Iterator
from typing import Any

from ..production_plan.evaluation.machine_check import Plant
from ..production_plan.evaluation.released_runs import open_runs, release_position
from ..production_plan.evaluation.timed_runs import stamp
from ..production_plan.schema.released import ProductionPlanReleasedRun

WholeRun = tuple[dict[str, Any], list[float]]
"""A run as one lot, and the totals at which it was cut before."""


def _take(runs: list[WholeRun], released: ProductionPlanReleasedRun) -> dict[str, Any]:
    """Removes the plan's own run, and returns it. A planner's own plan may have no ids."""
    for at, (lot, _) in enumerate(runs):
        is_alike = (lot["run_id"], lot["machine"], lot["item"]) == (None, released.machine, released.item)
        if lot["run_id"] == released.id or (is_alike and released.quantity):
            return runs.pop(at)[0]
    return {}


def _whole(
    plant: Plant, number: int, released: ProductionPlanReleasedRun, planned: dict[str, Any]
) -> dict[str, Any]:
    timetable, position = plant.timetable, release_position(plant.timetable, number, released)
    period = min(
        max(1, timetable.period_of(timetable.axes[number].moment(position) + 1e-9)), plant.problem.periods
    )
    lot = {"period": period, **stamp(plant, number, period, position, "start")}
    # The plan knows what its components and its overtime allow.
    name = "start_time" if timetable.clock else "start_hour"
    if planned.get("machine") == released.machine and (planned["period"], planned[name]) >= (
        period,
        lot[name],
    ):
        lot = planned
    return lot | released.model_dump(include={"machine", "item", "quantity"}) | {"run_id": released.id}


def released_first(plant: Plant, runs: list[WholeRun]) -> Iterator[WholeRun]:
    runs, by_machine = list(runs), open_runs(plant.problem)
    planned = {each.id: _take(runs, each) for each in plant.problem.released_runs}
    for number, machine in enumerate(plant.problem.machines):
        own, released = (
            [each for each in runs if each[0]["machine"] == machine.id],
            by_machine.get(machine.id),
        )
        if not released:
            yield from own
            continue
        first: list[WholeRun] = [(_whole(plant, number, each, planned[each.id]), []) for each in released]
        if (running := machine.running_lot) and own and own[0][0]["made_before"] is not None:
            under_way = own.pop(0)
            first = first if running.item == released[0].item else [under_way, *first]
        last = None
        for lot, cuts in (*first, *own):
            made = running.made if running and last is None else None
            yield lot | {"made_before": made, "new_run": lot["item"] == last}, cuts
            last = lot["item"]


def overdue_warnings(plant: Plant) -> list[str]:
    clock, machines = plant.timetable.clock, {machine.id: machine for machine in plant.problem.machines}
    overdue = [
        run.id
        for run in plant.problem.released_runs
        if clock and run.start_time and run.quantity and not run.made
        if clock.hours(run.start_time) + run.quantity / machines[run.machine].operations[run.item].rate <= 0
    ]
    warning = (
        f"The released runs {', '.join(overdue[:5])}{' and more' * (len(overdue) > 5)} were due before the "
        "start, and nothing of them is confirmed, so they are still to make. If they have been made, confirm "
        "them and solve again."
    )
    return [warning] * bool(overdue)
