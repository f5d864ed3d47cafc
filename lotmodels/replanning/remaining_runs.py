"""A production plan's runs that are still to make, in a problem whose start, hours or rates have changed.

They keep their times by the clock. Where either problem has no calendar, they keep their period numbers.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import accumulate
from typing import Any, NamedTuple

import numpy as np

from ..production_plan.data.lot_sizes import run_sizes, tidy
from ..production_plan.data.timetable import SECOND
from ..production_plan.evaluation.faults import Faults
from ..production_plan.evaluation.layout import cut_into_lots, lay_out, plant_of
from ..production_plan.evaluation.machine_check import MachineCheck, PlacedLot, Plant, Run
from ..production_plan.evaluation.running_lots import with_running_lots
from ..production_plan.evaluation.timed_runs import finished_units, stamp
from ..production_plan.schema.solution import ProductionPlanLot, ProductionPlanSolution
from .carried import hours_on, setup_warning
from .released_first import released_first


class _Output(NamedTuple):
    """A run's units, those before the start included."""

    pieces: list[tuple[float, float, float]]
    """From when, until when and how many."""
    rate: float
    step: float
    cuts: list[float]
    """The totals of its lots."""

    def finished_by(self, moment: float) -> float:
        begun = [each for each in self.pieces if each[0] < min(moment, each[1])]
        units = sum(own * min(1.0, (moment - start) / (end - start)) for start, end, own in begun)
        return finished_units(units, self.rate, self.step, reversed(self.cuts)) if begun else 0.0


@dataclass(frozen=True)
class RemainingRun:
    """Its times are moments of the present problem."""

    machine: str
    item: str
    quantity: float
    start: float
    output: _Output
    done: float
    """Of its output, by the start."""
    made_before: float | None
    """If the start cuts it: all that it has made."""
    overtime: float
    changeover_start: float | None
    first_lot: ProductionPlanLot


class RemainingRuns:
    def __init__(self, earlier: Plant, plan: ProductionPlanSolution, present: Plant) -> None:
        self._earlier, self.present = earlier, present
        self.horizon = self.now(earlier.timetable.ends[-1])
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

    def now(self, moment: float) -> float:
        """A moment of the earlier problem as one of the present."""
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
        rate, own = check.machine.operations[run.item].rate, [piece for lot in lots for piece in lot.pieces]
        pieces = [(self.now(each.start), self.now(each.end), each.hours * rate) for each in own]
        cuts = list(accumulate(lot.given.quantity for lot in lots))
        output = _Output(pieces, rate, self._earlier.steps[run.item], cuts)
        begins, done = pieces[0][0], output.finished_by(0.0)
        if begins < -SECOND and done >= cuts[-1]:
            return None
        is_cut = begins < -SECOND or (run.made_before is not None and begins < SECOND)
        setup = run.changeover.pieces[:1] if run.changeover and lots[0] is run.lots[0] else []
        changeover = self.now(setup[0].start) if setup else None
        was_set_up = changeover is not None and changeover < -SECOND
        goes_on = self._goes_on(check.machine.id, run.item, is_cut, was_set_up)
        ahead = [min(1.0, max(0.0, end) / (end - start)) if end > start else 0.0 for start, end, _ in pieces]
        return RemainingRun(
            machine=check.machine.id,
            item=run.item,
            quantity=tidy(cuts[-1] - done),
            start=max(0.0, next((start for start, end, _ in pieces if end > SECOND), begins)),
            output=output,
            done=done,
            made_before=tidy((run.made_before or 0.0) + done) if goes_on else None,
            overtime=sum(
                each.hours * share for each, share in zip(own, ahead, strict=True) if each.is_overtime
            ),
            changeover_start=None if was_set_up else changeover,
            first_lot=lots[0].given,
        )

    def _goes_on(self, machine: str, item: str, is_cut: bool, was_set_up: bool) -> bool:
        """Whether a run is now a running lot. Warns of a setup that the problem does not know of."""
        if machine not in self._machines or not self.present.problem.setup_carryover:
            return False
        setup = self._machines[machine][1].opening_setup
        if is_cut and setup in (None, item):
            return True
        if (is_cut or was_set_up) and setup != item:
            self.warnings.append(setup_warning(repr(machine), item))
        return False

    def as_planned(self) -> list[ProductionPlanLot]:
        """Cut where the present periods end, whether or not they still fit."""
        timetable, lots = self.present.timetable, []
        for run in self.runs:
            made = run.done
            for period in range(max(1, timetable.period_of(run.start + 1e-9)), len(timetable.ends)):
                units = run.output.finished_by(timetable.ends[period])
                if units > made * (1 + 1e-9) or not run.quantity:
                    place = {"machine": run.machine, "item": run.item, "period": period}
                    lots.append(place | {"quantity": tidy(units - made)})
                if (made := max(made, units)) >= run.output.cuts[-1]:
                    break
        return ProductionPlanSolution.model_validate({"lots": lots}).lots

    def made_to_fit(self) -> list[ProductionPlanLot]:
        """The runs that the machines can still make, in the same order, and later where hours have gone."""
        problem, horizon = self.present.problem, self.present.timetable.ends[-1]
        made = {(machine.id, item) for machine in problem.machines for item in machine.operations}
        runs = [run for run in self.runs if (run.machine, run.item) in made and run.start < horizon]
        if not problem.by_the_clock:
            return list(self._by_periods(runs))
        runs = [run for run in self._after_running_lots(runs) if run.quantity]
        pairs = [(self._whole(run), [each - run.done for each in run.output.cuts]) for run in runs]
        pairs = list(released_first(self.present, pairs)) if problem.released_runs else pairs
        whole = ProductionPlanSolution.model_validate({"lots": [lot for lot, _ in pairs]})
        cuts = [own for _, own in pairs]
        return cut_into_lots(plant_of(with_running_lots(problem, whole)), whole.lots, cuts)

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
                    machine.id,
                    running.item,
                    running.quantity,
                    0.0,
                    _Output([], 0.0, 0.0, []),
                    0.0,
                    running.made,
                    0.0,
                    None,
                    lot,
                )
            yield from (replace(run, made_before=None) if running else run for run in own)

    def _whole(self, run: RemainingRun) -> dict[str, Any]:
        """As one lot. What the start has cut is rounded up to the lot rules that still hold for it."""
        (number, machine) = self._machines[run.machine]
        timetable = self.present.timetable
        quantity = run.quantity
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
                        left = room - made
                        work = work - made
                        changeover = 0.0
                        given = given.model_copy(update={"new_run": False})
                        if fits:
                            break
                    period += 1
                    left = hours[period]
