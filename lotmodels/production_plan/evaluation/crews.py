"""The changeovers under way over all machines."""

from bisect import bisect_left, insort
from collections.abc import Iterable

from ...core.wall_clock import Span
from ..data.axis import Segment
from ..data.timetable import DAY, SECOND

SLACK = 2.5 * SECOND
"""Times are stated to the second, so work may overlap or overrun by this much."""


class Crews:
    def __init__(self, count: int) -> None:
        self.count = count
        self._booked: list[Span] = []

    def book(self, pieces: Iterable[Segment]) -> None:
        for piece in pieces:
            insort(self._booked, piece[:2])

    def release(self, pieces: Iterable[Segment]) -> None:
        for piece in pieces:
            del self._booked[bisect_left(self._booked, piece[:2])]

    def all_busy(self, pieces: Iterable[Segment]) -> Span | None:
        """A time within these pieces in which no crew is free."""
        for start, end, _, _ in pieces:
            # No piece is longer than a day.
            near = self._booked[
                bisect_left(self._booked, (start - DAY - 2,)) : bisect_left(self._booked, (end,))
            ]
            others = [each for each in near if each[1] - SLACK > start]
            for moment in (max(start, each[0]) + SLACK for each in others):
                busy = [each for each in others if each[0] <= moment < min(each[1], end)]
                if len(busy) >= self.count:
                    return max(each[0] for each in busy), min(each[1] for each in busy)
        return None
