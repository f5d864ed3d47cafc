"""One machine's working time, laid end to end.

A *moment* is hours by the clock since the plan's start. A *position* is the machine's working hours since
then, with all the overtime that it could work.
"""

from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Sequence
from itertools import accumulate, pairwise
from typing import NamedTuple

ROUNDING = 1e-9
"""Hours that are floating-point error."""
NIGHT = 4.0
"""A pause of so many hours should not cut a changeover, and must not cut a batch."""
# Work that does not fit the horizon runs on behind it, around the clock.
_FOR_EVER = 1e30


class Segment(NamedTuple):
    """Unbroken working time of one sort, within one day."""

    start: float
    end: float
    hours: float
    """Without a calendar these are not `end - start`: a period's hours are spread evenly over it."""
    is_overtime: bool


class Axis:
    def __init__(self, segments: Iterable[Segment], period_ends: Sequence[float]) -> None:
        """`period_ends` are moments, with a 0 in front."""
        beyond = Segment(period_ends[-1], _FOR_EVER, _FOR_EVER, False)
        self.segments = [*sorted(each for each in segments if each.hours > 0), beyond]
        self._starts = [each.start for each in self.segments]
        self.positions = [0.0, *accumulate(each.hours for each in self.segments)]
        """Where each segment begins, and `regulars` the regular hours before it."""
        self.regulars = [0.0, *accumulate(each.hours * (not each.is_overtime) for each in self.segments)]
        self.has_overtime = any(each.is_overtime for each in self.segments)
        self.period_ends = [self.position(end) for end in period_ends]
        """As positions."""

    def regular_hours(self) -> list[float]:
        """By period."""
        return [self.regular_between(*period) for period in pairwise(self.period_ends)]

    def position(self, moment: float) -> float:
        index = bisect_right(self._starts, moment) - 1
        if index < 0:
            return 0.0
        start, end, hours, _ = self.segments[index]
        return self.positions[index] + (
            hours if moment >= end else (moment - start) * (hours / (end - start))
        )

    def segment_at(self, position: float, *, finishing: bool = False) -> int:
        """At a pause: the segment before it if `finishing`, else the one after it."""
        if finishing:
            return max(0, bisect_left(self.positions, position - ROUNDING) - 1)
        return max(0, bisect_right(self.positions, position + ROUNDING) - 1)

    def _moment_in(self, index: int, position: float) -> float:
        start, end, hours, _ = self.segments[index]
        return min(end, start + max(0.0, position - self.positions[index]) * ((end - start) / hours))

    def moment(self, position: float, *, finishing: bool = False) -> float:
        return self._moment_in(self.segment_at(position, finishing=finishing), position)

    def _regular_by(self, position: float) -> float:
        index = max(0, bisect_right(self.positions, position) - 1)
        return self.regulars[index] + (position - self.positions[index]) * (not self.segments[index][3])

    def regular_between(self, start: float, end: float) -> float:
        """Of two positions; negative if `end` lies before `start`."""
        return self._regular_by(end) - self._regular_by(start) if self.has_overtime else end - start

    def before(self, position: float, hours: float) -> float:
        """The last position from which so many regular hours lie before `position`. May be negative."""
        if not self.has_overtime:
            return position - hours
        regular = self._regular_by(position) - hours
        index = bisect_right(self.regulars, regular + ROUNDING) - 1
        return regular if index < 0 else self.positions[index] + max(0.0, regular - self.regulars[index])

    def work(self, position: float, hours: float, overtime: float, snap: float = 0.0) -> "Work":
        """Work from a position on, in regular time and in the first `overtime` hours of overtime met.

        A stretch of overtime of which less than `snap` would be left is worked to its end.
        """
        pieces, index, first, worked = [], self.segment_at(position), None, 0.0
        while hours > ROUNDING or first is None:
            position = max(position, self.positions[index])
            room = self.positions[index + 1] - position
            if is_overtime := self.segments[index][3]:
                room = 0.0 if overtime < 100 * ROUNDING else room if overtime > room - snap else overtime
            if room > 0:
                first, taken = position if first is None else first, min(hours, room)
                start, end = self._moment_in(index, position), self._moment_in(index, position + taken)
                pieces.append(Segment(start, end, taken, is_overtime))
                position, hours = position + taken, hours - taken
                overtime, worked = overtime - is_overtime * taken, worked + is_overtime * taken
            index += 1
        return Work(first, position, worked, pieces)


class Work(NamedTuple):
    """A changeover or a lot on an axis."""

    start: float
    """A position, as is `end`."""
    end: float
    overtime: float
    pieces: list[Segment]
