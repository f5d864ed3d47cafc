"""From runs with their times to the lots of a solution. `clock_layout.py` reads them back."""

import math
from bisect import bisect_left
from collections.abc import Iterator
from typing import Any, NamedTuple

from ..data.axis import ROUNDING
from ..data.lot_sizes import tidy
from .machine_check import Plant


class TimedRun(NamedTuple):
    machine: int
    item: str
    quantity: float
    start: float
    """A position on the machine's axis, as is `changeover_start`; None leaves that one to the layout."""
    overtime: float = 0.0
    changeover_start: float | None = None
    period: int | None = None
    """If it is all one lot."""
    is_rest: bool = False
    """Of the run before it, so that it states no start."""


def stamp(plant: Plant, machine: int, period: int, position: float, name: str) -> dict[str, Any]:
    """A lot's field `<name>_time`, or without a calendar `<name>_hour`."""
    timetable = plant.timetable
    if timetable.clock is None:
        return {f"{name}_hour": round(position - timetable.axes[machine].period_ends[period - 1], 9) + 0.0}
    # Down to the second, so that no order is late for the rounding.
    second = math.floor(3600 * timetable.axes[machine].moment(position) + 1e-5)
    return {f"{name}_time": timetable.time_of(second / 3600)}


def _cuts(plant: Plant, run: TimedRun) -> Iterator[tuple[int, float]]:
    """Each period in which some of it is finished, with the units finished by then."""
    axis, step, start = plant.timetable.axes[run.machine], plant.steps[run.item], run.start
    rate, ends = plant.problem.machines[run.machine].operations[run.item].rate, axis.period_ends
    period, made = run.period or max(1, bisect_left(ends, start + ROUNDING)), 0.0
    while run.period is None and period < len(ends) - 1:
        units = rate * min(ends[period] - start, axis.regular_between(start, ends[period]) + run.overtime)
        if units >= run.quantity - 100 * ROUNDING * rate:
            break
        if (
            units := math.floor(units / step + 1e-6) * step if step else units
        ) > made + 100 * ROUNDING * rate:
            yield period, (made := units)
        period += 1
    if run.quantity > made:
        yield period, run.quantity


def lots_of_run(plant: Plant, run: TimedRun, **first_lot: Any) -> Iterator[dict[str, Any]]:
    """The fields of each lot. `first_lot` has further ones for the first."""
    machine, axis = plant.problem.machines[run.machine], plant.timetable.axes[run.machine]
    start, made, worked = run.start, 0.0, 0.0
    for period, units in _cuts(plant, run):
        lot = {"machine": machine.id, "item": run.item, "period": period, "quantity": tidy(units - made)}
        if made == 0 and not run.is_rest:
            for position, name in ((run.start, "start"), (run.changeover_start, "changeover_start")):
                lot |= {} if position is None else stamp(plant, run.machine, period, position, name)
            lot |= first_lot
        if run.overtime > worked + 100 * ROUNDING:
            so_far = axis.work(start, units / machine.operations[run.item].rate, run.overtime).overtime
            lot["overtime_hours"], worked = round(so_far - worked, 9) or None, so_far
        made = units
        yield lot
