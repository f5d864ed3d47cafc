"""From runs with their times to the lots of a solution. `clock_layout.py` reads them back."""

import math
from bisect import bisect_left
from collections.abc import Iterable, Iterator, Sequence
from typing import Any, NamedTuple

from ..data.axis import ROUNDING
from ..data.lot_sizes import tidy
from .crews import SLACK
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
    earlier_cuts: Sequence[float] | None = None
    """The totals of its lots before its start was rounded. These and the pins are kept to."""
    is_rest: bool = False
    """Of the run before it, so that it states no start."""


def stamp(plant: Plant, machine: int, period: int, position: float, name: str) -> dict[str, Any]:
    """A lot's field `<name>_time`, or without a calendar `<name>_hour`."""
    timetable = plant.timetable
    if timetable.clock is None:
        return {f"{name}_hour": round(position - timetable.axes[machine].period_ends[period - 1], 9) + 0.0}
    return {f"{name}_time": timetable.second_of(timetable.axes[machine].moment(position))}


def finished_units(units: float, rate: float, step: float, expected: Iterable[float]) -> float:
    """So many units in whole steps, or an expected amount that differs only by the rounding of times."""
    slack = SLACK * rate
    same = (each for each in expected if each - slack <= units < each + step + slack)
    return next(same, math.floor(units / step + 1e-6) * step if step else units)


def _cuts(plant: Plant, run: TimedRun) -> Iterator[tuple[int, float]]:
    """Each period in which some of it is finished, with the units finished by then."""
    axis, machine = plant.timetable.axes[run.machine], plant.problem.machines[run.machine]
    rate, ends = machine.operations[run.item].rate, axis.period_ends
    period, made = run.period or max(1, bisect_left(ends, run.start + ROUNDING)), 0.0
    dust = 100 * ROUNDING * rate
    while run.period is None and period < len(ends) - 1:
        hours = min(ends[period] - run.start, axis.regular_between(run.start, ends[period]) + run.overtime)
        if rate * hours >= run.quantity - dust:
            break
        pin = plant.pinned.get((machine.id, run.item, period))
        expected = [] if run.earlier_cuts is None else [*([made + pin] if pin else []), *run.earlier_cuts]
        units = min(run.quantity, finished_units(rate * hours, rate, plant.steps[run.item], expected))
        if units > made + dust:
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
