"""One machine's lots by the clock: when changeovers and lots are worked, and which lots are one run."""

from bisect import bisect_right
from collections.abc import Iterable
from datetime import datetime
from itertools import pairwise

from ..data.axis import NIGHT, ROUNDING, Segment, Work
from ..data.timetable import SECOND
from ..schema.solution import ProductionPlanLot
from .crews import SLACK, Crews
from .faults import Faults
from .machine_check import MachineCheck, NumberedLots, PlacedLot, Plant, Run


def after_nights(pieces: Iterable[Segment]) -> list[float]:
    """The moments at which work goes on after a night. Seconds that overrun a shift do not count."""
    worked = (each for each in pieces if each.hours > SLACK)
    return [late.start for early, late in pairwise(worked) if late.start - early.end >= NIGHT]


class ClockLayout(MachineCheck):
    """Call `place_next` until `is_done`. Machines that share crews take turns."""

    def __init__(
        self, plant: Plant, number: int, lots: NumberedLots, faults: Faults, crews: Crews | None
    ) -> None:
        super().__init__(plant, number, lots, faults)
        self._crews, self._placed = crews, 0
        self._snap = 1.01 * SECOND if plant.timetable.clock else 1000 * ROUNDING
        self.free = 0.0
        """The position at which the last lot ends."""
        self._running = self.machine.running_lot.quantity if self.machine.running_lot else 0.0
        self._wishes = self._book_wishes(crews) if crews else {}

    @property
    def is_done(self) -> bool:
        return self._placed == len(self._lots)

    def stated(self, period: int, time: datetime | None, hour: float | None) -> float | None:
        """The position of a time or an hour that a lot states."""
        if time is not None and (clock := self._plant.timetable.clock):
            return self.axis.position(clock.hours(time))
        return None if hour is None else self.axis.period_ends[period - 1] + hour

    def _book_wishes(self, crews: Crews) -> dict[int, Work]:
        """Changeovers with a stated start have the crews first."""
        wishes, setup, period = {}, self.machine.opening_setup, 0
        for position, lot in self._lots:
            setup = setup if self._problem.setup_carryover or lot.period == period else None
            wish = self.stated(lot.period, lot.changeover_start_time, lot.changeover_start_hour)
            start = self.stated(lot.period, lot.start_time, lot.start_hour)
            hours = self.changeover_to(lot.item, setup).changeover_hours
            if wish is not None and (
                work := self._changeover_from(wish, 0.0, hours, start or 0.0, start is None)
            ):
                wishes[position] = work
                crews.book(work.pieces)
            setup, period = lot.item, lot.period
        return wishes

    def _unit_hours(self, item: str) -> float:
        """A lot may begin this long before its period, with the unit that the period's start cuts."""
        return self._plant.steps[item] / self.machine.operations[item].rate

    def place_next(self) -> None:
        (position, lot), axis, machine = self._lots[self._placed], self.axis, self.machine
        if self._crews and position in self._wishes:
            self._crews.release(self._wishes[position].pieces)
        last = self.runs[-1].lots[-1].given if self.runs else None
        same_period = last is not None and last.period == lot.period
        setup = last.item if last else machine.opening_setup
        setup = setup if self._problem.setup_carryover or same_period else None
        stated = self.stated(lot.period, lot.start_time, lot.start_hour)
        opens = axis.period_ends[lot.period - 1]
        if stated is None:
            follows_on = axis.regular_between(self.free, opens) < self._unit_hours(lot.item) + SLACK
        else:
            follows_on = axis.regular_between(self.free, stated) < SLACK
        may_go_on = self._problem.runs_span_periods or same_period or self._running > 0
        operation = machine.operations[lot.item]
        if lot.item == setup and follows_on and may_go_on and not lot.new_run and (last or self._running):
            if last is None and machine.running_lot:
                self.runs.append(Run(lot.item, setup, made_before=machine.running_lot.made))
            self._running = max(0.0, self._running - lot.quantity)
            start = self.free if stated is None or stated < self.free + self._snap else stated
        else:
            repeats = operation.max_lot is not None and (last is not None or lot.new_run or self._running > 0)
            run = (
                self.changeover_to(lot.item, setup) if lot.item != setup or repeats else Run(lot.item, setup)
            )
            self.runs.append(run)
            self._running = 0.0
            start = self._change_over(run, lot, stated)
            start = self._whole_batch(lot, start) if stated is None else start
        if stated is not None and start > stated + SLACK:
            message = (
                f"{lot.item!r} cannot start on {machine.id!r} {self._when(stated)}: the work before it lasts "
                f"{start - stated:.4g} hours longer"
            )
            self._fault("order", message, position, lot)
        hours = lot.quantity / operation.rate
        overtime = lot.overtime_hours
        if overtime is None:
            overtime = self._overtime_needed(start, 0.0, stated is not None)
        work = axis.work(start, hours, overtime, self._snap)
        self.runs[-1].lots.append(PlacedLot(position, lot, hours, work, work.pieces))
        self.free, self._placed = work.end, self._placed + 1

    def place_whole_run(self) -> None:
        """In place of `place_next`: the lot is a run that starts when it can, and ends in whatever period."""
        (position, lot), axis, timetable = self._lots[self._placed], self.axis, self._plant.timetable
        stated = self.stated(lot.period, lot.start_time, lot.start_hour)
        start = max(axis.period_ends[lot.period - 1] if stated is None else stated, self.free)
        last, operation = self.runs[-1] if self.runs else None, self.machine.operations[lot.item]
        hours, setup = lot.quantity / operation.rate, last.item if last else self.machine.opening_setup
        if last is None and self.machine.running_lot and lot.item == setup:
            run, start = Run(lot.item, setup, made_before=self.machine.running_lot.made), 0.0
        else:
            start = max(start, axis.position(timetable.earliest_start(self._plant.items[lot.item])))
            opens = axis.period_ends[bisect_right(axis.period_ends, start + ROUNDING) - 1]
            if not self._problem.setup_carryover and (last is None or self.free <= opens + ROUNDING):
                setup, self.free = None, opens
            repeats = operation.max_lot is not None and (last is not None or lot.new_run)
            run = (
                self.changeover_to(lot.item, setup) if lot.item != setup or repeats else Run(lot.item, setup)
            )
        if run.changeover_hours:
            wish = self.stated(lot.period, lot.changeover_start_time, lot.changeover_start_hour)
            if self._crews and position in self._wishes:
                self._crews.release(self._wishes[position].pieces)
            work = (
                None
                if wish is None
                else self._changeover_from(wish, self.free, run.changeover_hours, start, False)
            )
            if work is None or (self._crews and self._crews.all_busy(work.pieces)):
                work = self._latest_changeover(self.free, run.changeover_hours, start)
            run.changeover = work = work or self._earliest_changeover(self.free, run.changeover_hours, False)
            start = max(start, work.end)
            if self._crews:
                self._crews.book(work.pieces)
        start = start if run.made_before is not None else self._whole_batch(lot, start)
        work = axis.work(start, hours, lot.overtime_hours or 0.0, self._snap)
        run.lots.append(PlacedLot(position, lot, hours, work, work.pieces))
        self.runs.append(run)
        self.free, self._placed = work.end, self._placed + 1

    def _whole_batch(self, lot: ProductionPlanLot, start: float) -> float:
        """The first position from `start` on at which no night cuts a batch, if the horizon has one."""
        operation, at = self.machine.operations[lot.item], start
        while operation.batch and at < self.axis.period_ends[-1]:
            work = self.axis.work(at, lot.quantity / operation.rate, lot.overtime_hours or 0.0, self._snap)
            if not (mornings := after_nights(work.pieces)):
                return at
            at = self.axis.position(mornings[0])
        return start

    def _when(self, position: float) -> str:
        timetable = self._plant.timetable
        if time := timetable.time_of(self.axis.moment(position)):
            return f"at {time:%Y-%m-%d %H:%M}"
        period = max(1, bisect_right(self.axis.period_ends, position))
        return f"at hour {position - self.axis.period_ends[period - 1]:.4g} of period {period}"

    def _overtime_needed(self, start: float, changeover: float, start_is_stated: bool) -> float:
        """For the next lot and those that follow it unbidden to fit their period."""
        if not self.axis.has_overtime:
            return 0.0
        first, operations = self._lots[self._placed][1], self.machine.operations
        work, setup = changeover + first.quantity / operations[first.item].rate, first.item
        for index in range(self._placed + 1, len(self._lots)):
            lot = self._lots[index][1]
            if (
                lot.period > first.period
                or (lot.start_time, lot.start_hour, lot.overtime_hours) != (None,) * 3
            ):
                break
            if lot.item != setup or (lot.new_run and operations[lot.item].max_lot):
                work += self.changeover_to(lot.item, setup).changeover_hours
            work, setup = work + lot.quantity / operations[lot.item].rate, lot.item
        needed = work - self.axis.regular_between(start, self.axis.period_ends[first.period])
        index = self.axis.segment_at(start)
        if start_is_stated and self.axis.segments[index].is_overtime:
            needed = max(needed, self.axis.positions[index + 1] - start)
        return needed if needed > SLACK else 0.0

    def _change_over(self, run: Run, lot: ProductionPlanLot, stated: float | None) -> float:
        """Lay out a run's changeover. Returns the position from which the run can produce."""
        axis, hours, timetable = self.axis, run.changeover_hours, self._plant.timetable
        opens = axis.period_ends[lot.period - 1]
        # The crew's hours are by period, so a lot that states no time has its changeover in its own.
        stays_within = stated is None and self._problem.changeover_crew_hours is not None
        floor = self.free if self._problem.setup_carryover and not stays_within else max(self.free, opens)
        start = stated
        if start is None:
            release = timetable.earliest_start(self._plant.items[lot.item])
            start = max(opens, axis.position(release)) if release < timetable.ends[lot.period] else opens
        ready = floor
        if hours:
            wish = self.stated(lot.period, lot.changeover_start_time, lot.changeover_start_hour)
            work = None if wish is None else self._changeover_from(wish, floor, hours, start, stated is None)
            if work is None and stated is None:
                work = self._earliest_changeover(floor, hours, True)
                work = self._latest_changeover(floor, hours, max(start, work.end)) or work
            run.changeover = work = (
                work
                or self._latest_changeover(floor, hours, start)
                or self._changeover_from(floor, floor, hours, start, False)
                or axis.work(floor, hours, 0.0)
            )
            if self._crews:
                self._crews.book(work.pieces)
            ready = work.end
        return max(start, ready)

    def _changeover_from(
        self, wish: float, floor: float, hours: float, start: float, may_delay: bool
    ) -> Work | None:
        """From a position on, in overtime as far as regular hours do not suffice before the run's start."""
        at = floor if wish < floor + self._snap else wish
        overtime = 0.0 if may_delay else hours - self.axis.regular_between(at, start)
        work = self.axis.work(at, hours, overtime if overtime > SLACK else 0.0, self._snap)
        return work if may_delay or work.end <= start + SLACK else None

    def _earliest_changeover(self, position: float, hours: float, may_work_overtime: bool) -> Work:
        while True:
            work = self.axis.work(
                position, hours, may_work_overtime and self._overtime_needed(position, hours, False)
            )
            if not (busy := self._crews and self._crews.all_busy(work.pieces)):
                return work
            position = max(self.axis.position(busy[1]), position + SLACK)

    def _latest_changeover(self, floor: float, hours: float, start: float) -> Work | None:
        """In regular hours and with a crew, and if there is room for that, not cut by a night."""
        for may_be_cut in (False, True):
            end = start
            while (at := self.axis.before(end, hours)) > floor - SLACK:
                work = self.axis.work(floor if at < floor + self._snap else at, hours, 0.0)
                cuts = [
                    late.start for early, late in pairwise(work.pieces) if late.start - early.end >= NIGHT
                ]
                busy = self._crews and self._crews.all_busy(work.pieces)
                if not busy and (may_be_cut or not cuts):
                    return work
                if at < floor + self._snap:
                    break
                end = min(self.axis.position(busy[0] if busy else cuts[-1]), end - ROUNDING)
        return None
