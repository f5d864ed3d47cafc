"""Where one machine's changeovers and lots lie in its working time.

A period's lots follow each other from its start. Its first changeover begins in earlier periods as far as it
must to fit or to save overtime, and as far as it can if an order is due within the period. Overtime is worked
only for what the regular hours cannot hold, in the period's first overtime shifts.
"""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from functools import cached_property

from ..data.timetable import MachineTime
from ..data.working_time import WorkingTime
from .faults import TOLERANCE


@dataclass
class PlacedLot:
    position: int
    """In the solution's `lots`."""
    item: str
    period: int
    quantity: float
    hours: float
    changeover_hours: float
    start_hour: float = 0.0
    """The machine's working hours from the period's start until it begins to produce."""


class MachineHours:
    """Lists by period have an unused entry 0, so that a period is its own index."""

    def __init__(
        self,
        time: MachineTime,
        ends: Sequence[float],
        lots: Sequence[Sequence[PlacedLot]],
        changeovers_span: bool,
        hurried: Collection[int],
    ) -> None:
        """`hurried` holds the periods within which an order is due."""
        self._time, self._ends, self._lots, self.changeovers_span = time, ends, lots, changeovers_span
        self.regular = time.regular
        self.available = [
            regular + overtime for regular, overtime in zip(time.regular, time.overtime, strict=True)
        ]
        self.producing = [sum(lot.hours for lot in each) for each in lots]
        self._work = [sum(lot.hours + lot.changeover_hours for lot in each) for each in lots]
        self.spare_regular, self.spare = self._spare_hours(self.regular), self._spare_hours(self.available)
        self.changing_over, self.overtime = [0.0] * len(lots), [0.0] * len(lots)
        self.borrowed = [0.0] * len(lots)
        """The hours of a changeover that lie before each period's start."""
        self.overloads: list[tuple[int, float]] = []
        """Each period whose work does not fit, with that work."""
        self._place(hurried)

    def _first_changeover(self, period: int) -> float:
        return self._lots[period][0].changeover_hours if self.changeovers_span else 0.0

    def _spare_hours(self, hours: Sequence[float]) -> list[float]:
        """By period, the hours since the last lot at its end, if each changeover starts as early as it
        may."""
        spare = [0.0]
        for period in range(1, len(hours)):
            if self._lots[period]:
                work = self._work[period] - min(spare[-1], self._first_changeover(period))
                spare.append(max(0.0, hours[period] - work))
            else:
                spare.append(spare[-1] + hours[period])
        return spare

    def _place(self, hurried: Collection[int]) -> None:
        lent = 0.0
        for period in range(len(self._lots) - 1, 0, -1):
            lots, regular, available = self._lots[period], self.regular[period], self.available[period]
            load, movable = self._work[period] + lent, self._first_changeover(period) if lots else lent
            wanted = movable if lots and period in hurried else load - regular
            borrowed = max(min(wanted, self.spare_regular[period - 1]), load - available)
            borrowed = min(borrowed, movable, self.spare[period - 1])
            self.borrowed[period] = borrowed = borrowed if borrowed > 1e-9 * available else 0.0
            load -= borrowed
            if load > available + TOLERANCE * max(available, borrowed):
                self.overloads.insert(0, (period, load))
            self.changing_over[period] = load - self.producing[period]
            self.overtime[period] = (
                min(load, available) - regular if load > regular + 1e-9 * available else 0.0
            )
            clock, lent = -borrowed, borrowed
            for lot in lots:
                lot.start_hour = clock + lot.changeover_hours
                clock = lot.start_hour + lot.hours

    @cached_property
    def worked(self) -> WorkingTime:
        """With a calendar: the regular shifts, and the overtime that is worked."""
        shifts, extra = self._time.shifts, self._time.overtime_shifts
        assert shifts
        if not (extra and any(self.overtime)):
            return shifts
        return WorkingTime(shifts.spans + extra.first_hours(self._ends, self.overtime).spans)

    def moment(self, period: int, hour: float, *, finishing: bool) -> float:
        """With a calendar: when the machine has worked so many hours since the period's start."""
        return self.worked.moment(self.worked.worked_by(self._ends[period - 1]) + hour, finishing=finishing)

    def _hour(self, period: int, moment: float) -> float:
        start = self._ends[period - 1]
        return self.worked.between(start, moment) if moment > start else 0.0

    def share_made(self, lot: PlacedLot, moment: float) -> float:
        """With a calendar: how much of a lot has come off the machine by a moment of its period."""
        hours = self._hour(lot.period, moment) - lot.start_hour
        return min(1.0, max(0.0, hours / lot.hours)) if lot.hours else float(hours >= 0)

    def changes_over_before(self, lot: PlacedLot, moment: float) -> bool:
        """Whether a lot's changeover has begun before a moment of its period."""
        return (
            lot.changeover_hours > 0
            and lot.start_hour - lot.changeover_hours < self._hour(lot.period, moment) - 1e-9
        )
