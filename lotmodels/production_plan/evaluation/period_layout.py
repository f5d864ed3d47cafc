"""One machine's lots by periods: each period's changeovers and lots follow each other from its start."""

from ..data.axis import Segment, Work
from ..schema.solution import ProductionPlanLot
from .faults import TOLERANCE, Faults
from .machine_check import MachineCheck, NumberedLots, PlacedLot, Plant, Run


class PeriodLayout(MachineCheck):
    def __init__(self, plant: Plant, number: int, lots: NumberedLots, faults: Faults) -> None:
        super().__init__(plant, number, lots, faults)
        self._regular = [0.0, *self.axis.regular_hours()]
        setup, period = self.machine.opening_setup, 0
        for position, lot in self._lots:
            self._place(
                position, lot, setup if self._problem.setup_carryover or lot.period == period else None
            )
            setup, period = lot.item, lot.period
        self._check_hours()
        self._check_periods(0.0)
        self._check_running_lot()
        for run in self.runs:
            first = sum(
                lot.given.quantity for lot in run.lots if lot.given.period == run.lots[0].given.period
            )
            self._check_run(run, True, first if run.changes_over else None)

    def _place(self, position: int, lot: ProductionPlanLot, setup: str | None) -> None:
        period, machine, ends = lot.period, self.machine, self._plant.timetable.ends
        start = self.axis.period_ends[period - 1] + self.producing[period] + self.changing_over[period]
        if lot.item != setup or lot.new_run:
            self.runs.append(run := self.changeover_to(lot.item, setup))
            run.changeover = (
                Work(start, start + run.changeover_hours, 0.0, []) if run.changeover_hours else None
            )
            self.changing_over[period] += run.changeover_hours
            start += run.changeover_hours
        elif not self.runs:
            self.runs.append(
                Run(lot.item, setup, made_before=machine.running_lot.made if machine.running_lot else None)
            )
        hours = lot.quantity / machine.operations[lot.item].rate
        self.producing[period] += hours
        whole_period = [Segment(ends[period - 1], ends[period], hours, False)]
        self.runs[-1].lots.append(
            PlacedLot(position, lot, hours, Work(start, start + hours, 0.0, []), whole_period)
        )
        if period < (first := self._plant.items[lot.item].earliest_period or 1) and lot.quantity > 0:
            message = f"{machine.id!r} makes {lot.item!r} in period {period}, and may from {first} on"
            self._fault("earliest_start", message, position, lot)

    def _check_hours(self) -> None:
        name, ends = self.machine.id, self.axis.period_ends
        for period in range(1, len(ends)):
            load, hours = self.producing[period] + self.changing_over[period], ends[period] - ends[period - 1]
            if load > self._regular[period] + 1e-9 * hours:
                self.overtime[period] = max(0.0, min(load, hours) - self._regular[period])
            if load > hours * (1 + TOLERANCE):
                message = f"{name!r} needs {load:.6g} hours in period {period}, and has {hours:g}"
                self._faults.add("hours", message, machine=name, period=period)

    def _check_running_lot(self) -> None:
        if (running := self.machine.running_lot) is None:
            return
        lots = self.runs[0].lots if self.runs and not self.runs[0].changes_over else []
        rate, left = self.machine.operations[running.item].rate, running.quantity
        for period in range(1, self._problem.periods + 1):
            owed = min(left, rate * self._regular[period])
            made = sum(lot.given.quantity for lot in lots if lot.given.period == period)
            if made < owed - TOLERANCE * running.quantity:
                self._refuse_running_lot(period, left, made)
                return
            if (left := left - made) <= 0:
                return
