"""One machine's lots by the clock: when changeovers and lots are worked, and which lots are one run."""

from bisect import bisect_right
from datetime import datetime
from itertools import pairwise

from ..data.axis import ROUNDING, Work
from ..data.timetable import SECOND
from ..schema.machines import by_period
from ..schema.solution import ProductionPlanLot
from .crews import SLACK, Crews
from .faults import TOLERANCE, Faults
from .machine_check import MachineCheck, NumberedLots, PlacedLot, Plant, Run, is_multiple

NIGHT = 4.0
"""A pause of so many hours should not cut a changeover."""
MINUTE = 1 / 60


class ClockLayout(MachineCheck):
    """Call `place_next` until `is_done`, and then `check`. Machines that share crews take turns."""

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
            start, hours = (
                self.stated(lot.period, lot.start_time, lot.start_hour),
                self.changeover_to(lot.item, setup).changeover_hours,
            )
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
        stated, opens = (
            self.stated(lot.period, lot.start_time, lot.start_hour),
            axis.period_ends[lot.period - 1],
        )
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
        work = axis.work(start, hours, lot.overtime_hours or 0.0, self._snap)
        run.lots.append(PlacedLot(position, lot, hours, work, work.pieces))
        self.runs.append(run)
        self.free, self._placed = work.end, self._placed + 1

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
                end = min(self.axis.position(busy[0] if busy else cuts[-1]), end - ROUNDING)
        return None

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
        ends, frozen, name = self._plant.timetable.ends, self._problem.frozen_periods, self.machine.id
        for run, following in zip(self.runs, [*self.runs[1:], None], strict=False):
            for hours, work in (
                (self.changing_over, run.changeover),
                *((self.producing, lot.work) for lot in run.lots),
            ):
                for piece in work.pieces if work else ():
                    period = min(bisect_right(ends, piece.start), len(ends) - 1)
                    hours[period] += piece.hours
                    self.overtime[period] += piece.hours * piece.is_overtime
            is_fixed = any(
                lot.given.period <= frozen or (name, run.item, lot.given.period) in self._plant.pinned
                for lot in run.lots
            )
            is_running = run.made_before is not None
            # A running lot that outlasts the horizon ends wherever that does.
            is_fixed |= (
                is_running
                and run.lots[-1].work.end + self._unit_hours(run.item) + SLACK > self.axis.period_ends[-1]
            )
            self._check_run(run, not is_fixed, None if is_running else run.quantity)
            for lot in run.lots:
                self._check_times(lot, is_running)
                if not (is_fixed or is_running):
                    self._check_step(lot)
            if (
                not (is_fixed or is_running)
                and following
                and 0 < sum(lot.hours for lot in run.lots) < MINUTE - ROUNDING
            ):
                self._check_bridge(run, following)
        self._check_periods(SLACK)
        self._check_overtime()
        self._check_running_lot()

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
                "leads "
                f"round the changeover to {following.item!r}, and makes less than a minute's output"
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
