"""A production plan's runs that are still to make, in a problem whose start, hours or rates have changed.

They keep their times by the clock. Where either problem has no calendar, they keep their period numbers.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..production_plan.data.axis import Segment
from ..production_plan.data.lot_sizes import run_sizes, tidy
from ..production_plan.data.timetable import SECOND
from ..production_plan.evaluation.faults import Faults
from ..production_plan.evaluation.layout import cut_into_lots, lay_out, plant_of, with_running_lots
from ..production_plan.evaluation.machine_check import MachineCheck, PlacedLot, Plant, Run
from ..production_plan.evaluation.timed_runs import stamp
from ..production_plan.schema.solution import ProductionPlanLot, ProductionPlanSolution
from .carried import hours_on, setup_warning


@dataclass(frozen=True)
class RemainingRun:
    """Its times are moments of the present problem."""

    machine: str
    item: str
    quantity: float
    start: float
    pieces: list[tuple[float, float, float]]
    """From when, until when and how many units, those before the start included."""
    done: float
    """Of those units."""
    made_before: float | None
    """If the start cuts it: all that it has made."""
    overtime: float
    changeover_start: float | None
    first_lot: ProductionPlanLot


class RemainingRuns:
    def __init__(self, earlier: Plant, plan: ProductionPlanSolution, present: Plant) -> None:
        self._earlier, self.present = earlier, present
        self.horizon = self._now(earlier.timetable.ends[-1])
        """The earlier problem's."""
        self.warnings: list[str] = []
        self._machines = {
            machine.id: (number, machine) for number, machine in enumerate(present.problem.machines)
        }
        self.runs = [
            remaining
            for check in lay_out(earlier, plan.lots, Faults())
            for run in check.runs
            # By periods a run may stand idle between its lots, so each is carried over on its own.
            for lots in (
                [run.lots]
                if earlier.problem.by_the_clock and present.problem.by_the_clock
                else [[lot] for lot in run.lots]
            )
            if (remaining := self._remaining(check, run, lots))
        ]

    def _now(self, moment: float) -> float:
        earlier, present = self._earlier.timetable, self.present.timetable
        if earlier.clock and present.clock:
            second = math.floor(moment / SECOND + 1e-5) * SECOND
            return hours_on(present.clock, earlier.clock.moment(second)) + moment - second
        periods = float(np.interp(moment, earlier.ends, range(len(earlier.ends))))
        beyond = max(0.0, periods - len(present.ends) + 1)
        return (
            float(np.interp(periods, range(len(present.ends)), present.ends)) + beyond * present.period_length
        )

    def _remaining(self, check: MachineCheck, run: Run, lots: list[PlacedLot]) -> RemainingRun | None:
        name, rate, step = (
            check.machine.id,
            check.machine.operations[run.item].rate,
            self._earlier.steps[run.item],
        )
        own: list[Segment] = [piece for lot in lots for piece in lot.pieces]
        pieces = [(self._now(each.start), self._now(each.end), each.hours * rate) for each in own]
        quantity, done = sum(lot.given.quantity for lot in lots), _finished(pieces, 0.0, step)
        if pieces[0][0] < -SECOND and (pieces[-1][1] < SECOND or done >= quantity):
            return None
        is_cut = pieces[0][0] < -SECOND or (run.made_before is not None and pieces[0][0] < SECOND)
        changeover = (
            self._now(run.changeover.pieces[0].start)
            if run.changeover and run.changeover.pieces and lots[0] is run.lots[0]
            else None
        )
        machine = self._machines.get(name, (0, None))[1]
        carries_over = machine is not None and self.present.problem.setup_carryover
        goes_on = (
            is_cut and carries_over and machine is not None and machine.opening_setup in (None, run.item)
        )
        if (
            carries_over
            and machine
            and not goes_on
            and machine.opening_setup != run.item
            and (is_cut or (changeover or 0.0) < -SECOND)
        ):
            self.warnings.append(setup_warning(repr(name), run.item))
        return RemainingRun(
            machine=name,
            item=run.item,
            quantity=tidy(quantity - done),
            start=next(max(start, 0.0) for start, end, _ in pieces if end > SECOND or end == pieces[-1][1]),
            pieces=pieces,
            done=done,
            made_before=tidy((run.made_before or 0.0) + done) if goes_on else None,
            overtime=sum(
                each.hours * min(1.0, max(0.0, end) / (end - start))
                for each, (start, end, _) in zip(own, pieces, strict=True)
                if each.is_overtime and end > start
            ),
            changeover_start=changeover if changeover is not None and changeover >= 0 else None,
            first_lot=lots[0].given,
        )

    def as_planned(self) -> list[ProductionPlanLot]:
        """Cut where the present periods end, whether or not they still fit."""
        ends, lots = self.present.timetable.ends, []
        for run in self.runs:
            step, made = self._earlier.steps[run.item], run.done
            for period in range(max(1, self.present.timetable.period_of(run.start + 1e-9)), len(ends)):
                is_over = run.pieces[-1][1] <= ends[period] + 3 * SECOND
                units = run.done + run.quantity if is_over else _finished(run.pieces, ends[period], step)
                if units > made * (1 + 1e-9) or is_over:
                    lots.append(
                        {
                            "machine": run.machine,
                            "item": run.item,
                            "period": period,
                            "quantity": tidy(max(0.0, units - made)),
                        }
                    )
                    made = units
                if is_over:
                    break
        return ProductionPlanSolution.model_validate({"lots": lots}).lots

    def made_to_fit(self) -> list[ProductionPlanLot]:
        """The runs that the machines can still make, in the same order, and later where hours have gone."""
        problem = self.present.problem
        runs = [
            run
            for run in self.runs
            if run.machine in self._machines
            and run.item in self._machines[run.machine][1].operations
            and run.start < self.present.timetable.ends[-1]
        ]
        if not problem.by_the_clock:
            return list(self._by_periods(runs))
        whole = ProductionPlanSolution.model_validate(
            {"lots": [self._whole(run) for run in self._after_running_lots(runs) if run.quantity]}
        )
        return cut_into_lots(plant_of(with_running_lots(problem, whole)), whole.lots, drops_overrun=True)

    def _after_running_lots(self, runs: list[RemainingRun]) -> Iterator[RemainingRun]:
        """What the problem says is running takes the place of what the plan has."""
        for number, machine in self._machines.values():
            own = [run for run in runs if run.machine == machine.id]
            if running := machine.running_lot:
                is_same = (
                    own
                    and own[0].item == running.item
                    and self.present.timetable.axes[number].position(own[0].start) < 1 / 60
                )
                lot = (
                    own.pop(0).first_lot
                    if is_same
                    else ProductionPlanLot(machine=machine.id, item=running.item, period=1, quantity=0)
                )
                yield RemainingRun(
                    machine.id, running.item, running.quantity, 0.0, [], 0.0, running.made, 0.0, None, lot
                )
            yield from (replace(run, made_before=None) if running else run for run in own)

    def _whole(self, run: RemainingRun) -> dict[str, Any]:
        """As one lot. What the start has cut is rounded up to the lot rules that still hold for it."""
        (number, machine), timetable, quantity = (
            self._machines[run.machine],
            self.present.timetable,
            run.quantity,
        )
        operation, axis = machine.operations[run.item], timetable.axes[number]
        if run.done or run.made_before is not None:
            least, _, multiple = run_sizes(operation, self.present.steps[run.item])
            made = (run.made_before or 0.0) * bool(operation.pack_multiple)
            quantity = (
                math.ceil((quantity + made) / multiple - 1e-7) * multiple - made if multiple else quantity
            )
            quantity = max(quantity, least * (run.made_before is None))
        period = min(timetable.period_of(run.start + 1e-9) or 1, len(timetable.ends) - 1)
        lot = {
            "machine": run.machine,
            "item": run.item,
            "period": period,
            "quantity": tidy(quantity),
            "run_id": run.first_lot.run_id,
        }
        lot |= {
            "overtime_hours": run.overtime,
            "made_before": run.made_before,
            "new_run": run.first_lot.new_run and run.changeover_start is not None,
        }
        for moment, name in ((run.start, "start"), (run.changeover_start, "changeover_start")):
            lot |= {} if moment is None else stamp(self.present, number, period, axis.position(moment), name)
        return lot

    def _by_periods(self, runs: list[RemainingRun]) -> Iterator[ProductionPlanLot]:
        """What does not fit a period is put off to the next."""
        lots = [
            run.first_lot.model_copy(
                update={
                    "start_time": None,
                    "start_hour": None,
                    "changeover_start_time": None,
                    "changeover_start_hour": None,
                }
            )
            for run in runs
        ]
        for check in lay_out(self.present, lots, Faults()):
            hours, period, left = [0.0, *np.diff(check.axis.period_ends), math.inf], 0, 0.0
            for run, lot in ((each, lot) for each in check.runs for lot in each.lots):
                changeover, work, given = run.changeover_hours * (lot is run.lots[0]), lot.hours, lot.given
                while period < len(hours) - 1:
                    room = left - changeover
                    fits = work <= room + 1e-5 * hours[period]
                    if period >= given.period and (fits or room > 1e-6):
                        made = work if fits else room
                        quantity = (
                            lot.given.quantity
                            if made == lot.hours
                            else tidy(lot.given.quantity * made / lot.hours)
                        )
                        yield given.model_copy(update={"period": period, "quantity": quantity})
                        left, work, changeover, given = (
                            room - made,
                            work - made,
                            0.0,
                            given.model_copy(update={"new_run": False}),
                        )
                        if fits:
                            break
                    period += 1
                    left = hours[period]


def _finished(pieces: list[tuple[float, float, float]], moment: float, step: float) -> float:
    """The units that are off the machine by a moment, in whole steps."""
    units = sum(
        each * min(1.0, (moment - start) / (end - start))
        for start, end, each in pieces
        if start < moment and start < end
    )
    return math.floor(units / step + 1e-6) * step if step else units
