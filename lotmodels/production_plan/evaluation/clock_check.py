"""The rules by the clock on one machine's lots, once they are laid out."""

from bisect import bisect_right

from ..data.axis import ROUNDING
from ..schema.machines import by_period
from .clock_layout import ClockLayout, after_nights
from .crews import SLACK, Crews
from .faults import TOLERANCE
from .machine_check import PlacedLot, Run, is_multiple

_MINUTE = 1 / 60


class ClockCheck(ClockLayout):
    def check_crews(self, crews: Crews) -> None:
        """`crews` holds the changeovers of the machines before this one, and gets its own."""
        for run in self.runs:
            if run.changeover and crews.all_busy(run.changeover.pieces):
                message = (
                    f"{self.machine.id!r} changes over to {run.item!r} {self._when(run.changeover.start)}, "
                    f"while all {crews.count} crew(s) are busy"
                )
                self._fault("changeover_crews", message, run.lots[0].position, run.lots[0].given)
        crews.book(piece for run in self.runs if run.changeover for piece in run.changeover.pieces)

    def check(self) -> None:
        self._add_up_hours()
        for run, following in zip(self.runs, [*self.runs[1:], None], strict=False):
            is_running, is_exempt = run.made_before is not None, self._is_exempt(run)
            self._check_run(run, not is_exempt, None if is_running else run.quantity)
            for lot in run.lots:
                self._check_times(lot, is_running)
            if not is_running and self.machine.operations[run.item].batch:
                self._check_batch(run)
            if is_exempt or is_running:
                continue
            for lot in run.lots:
                self._check_step(lot)
            if following and 0 < sum(lot.hours for lot in run.lots) < _MINUTE - ROUNDING:
                self._check_bridge(run, following)
        self._check_periods(SLACK)
        self._check_overtime()
        self._check_running_lot()

    def _add_up_hours(self) -> None:
        ends = self._plant.timetable.ends
        changeovers = (piece for run in self.runs if run.changeover for piece in run.changeover.pieces)
        lots = (piece for run in self.runs for lot in run.lots for piece in lot.pieces)
        for hours, pieces in ((self.changing_over, changeovers), (self.producing, lots)):
            for piece in pieces:
                period = min(bisect_right(ends, piece.start), len(ends) - 1)
                hours[period] += piece.hours
                self.overtime[period] += piece.hours * piece.is_overtime

    def _is_exempt(self, run: Run) -> bool:
        """From the lot rules: a frozen, pinned or released run, and a running lot that the horizon cuts."""
        cells = ((self.machine.id, run.item, lot.given.period) for lot in run.lots)
        if run.released_as or any(
            cell[2] <= self._problem.frozen_periods or cell in self._plant.pinned for cell in cells
        ):
            return True
        next_unit_ends = run.lots[-1].work.end + self._unit_hours(run.item)
        return run.made_before is not None and next_unit_ends + SLACK > self.axis.period_ends[-1]

    def _check_times(self, placed: PlacedLot, is_running: bool) -> None:
        lot, work, name, timetable = placed.given, placed.work, self.machine.id, self._plant.timetable
        opens, closes = self.axis.period_ends[lot.period - 1 : lot.period + 1]
        if (over := work.end - closes) > SLACK:
            hours = sum(piece.hours for piece in work.pieces if piece.start >= timetable.ends[lot.period])
            if hours > SLACK or not placed.hours:
                message = (
                    f"{name!r} lacks {hours or over:.6g} hours to finish its lot of {lot.item!r} in period "
                    f"{lot.period}"
                )
                self._fault("hours", message, placed.position, lot)
        if work.start < opens - SLACK:
            early = sum(piece.hours for piece in work.pieces if piece.end <= timetable.ends[lot.period - 1])
            if early > self._unit_hours(lot.item) + SLACK:
                message = (
                    f"{lot.item!r} starts on {name!r} {self._when(work.start)}, before its period "
                    f"{lot.period}"
                )
                self._fault("hours", message, placed.position, lot)
        earliest = timetable.earliest_start(self._plant.items[lot.item])
        if earliest > 0 and not is_running and work.start < (first := self.axis.position(earliest)) - SLACK:
            message = (
                f"{name!r} starts {lot.item!r} {self._when(work.start)}, and may first {self._when(first)}"
            )
            self._fault("earliest_start", message, placed.position, lot)

    def _check_batch(self, run: Run) -> None:
        if after_nights(piece for lot in run.lots for piece in lot.pieces):
            first = run.lots[0]
            message = (
                f"the batch of {run.item!r} that {self.machine.id!r} starts {self._when(first.work.start)} "
                "would stand over a pause of 4 hours or more"
            )
            self._fault("batch", message, first.position, first.given)

    def _check_step(self, placed: PlacedLot) -> None:
        lot, step = placed.given, self._plant.steps[placed.given.item]
        subject = f"the lot of {lot.item!r} on {self.machine.id!r} in period {lot.period}"
        if lot.quantity == 0:
            self._fault("min_lot", f"{subject} is empty", placed.position, lot)
        elif not is_multiple(lot.quantity, step):
            message = (
                f"{subject} is {lot.quantity:.8g}, which is no multiple of the item's quantity_step of "
                f"{step:g}"
            )
            if self._plant.items[lot.item].quantity_step is None:
                message += " (the default, as all its quantities are whole; 0 allows any amount)"
            self._fault("quantity_step", message, placed.position, lot)

    def _check_bridge(self, run: Run, following: Run) -> None:
        """A moment's output is no way round a changeover."""
        if not (run.changes_over and following.changes_over) or following.previous_item is None:
            return
        if run.previous_item == following.item and self.machine.operations[following.item].max_lot is None:
            return
        direct, both = self.changeover_to(following.item, run.previous_item), (run, following)
        if (
            self._is_forbidden(run.previous_item, following.item)
            or sum(each.changeover_hours for each in both) < direct.changeover_hours - 1e-6
            or sum(each.setup_cost + each.changeover_cost for each in both)
            < (direct.setup_cost + direct.changeover_cost) * (1 - 1e-6)
        ):
            message = (
                f"the run of {run.item!r} on {self.machine.id!r} in period {run.lots[0].given.period} only "
                f"leads round the changeover to {following.item!r}, and makes less than a minute's output"
            )
            self._fault("min_lot", message, run.lots[0].position, run.lots[0].given)

    def _check_overtime(self) -> None:
        name, most = self.machine.id, self.machine.overtime_hours
        for period, cap in enumerate(by_period(most, self._problem.periods) if most is not None else (), 1):
            if (hours := self.overtime[period]) > cap + 4 * SLACK:
                message = f"{name!r} works {hours:.6g} hours of overtime in period {period}, and may {cap:g}"
                self._faults.add("overtime_hours", message, machine=name, period=period)

    def _check_running_lot(self) -> None:
        if (running := self.machine.running_lot) is None:
            return
        rate = self.machine.operations[running.item].rate
        possible = rate * (sum(self.axis.regular_hours()) - self._unit_hours(running.item) - SLACK)
        made = self.runs[0].quantity if self.runs and self.runs[0].made_before is not None else 0.0
        if made < min(running.quantity * (1 - TOLERANCE), possible):
            self._refuse_running_lot(1, running.quantity, made)
