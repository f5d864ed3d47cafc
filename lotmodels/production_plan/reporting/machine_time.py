"""What a plan leaves free of one machine's time. All places are positions on its axis."""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterable
from itertools import accumulate, pairwise

from ..evaluation.machine_check import MachineCheck, Plant, Run
from ..schema.machines import by_period


class Busy:
    """The hours that some runs and their changeovers take."""

    def __init__(self, runs: Iterable[Run], with_changeovers: bool = True) -> None:
        works = sorted(
            (work.start, work.end, sum(piece.hours for piece in work.pieces) or work.end - work.start)
            for run in runs
            for work in (run.changeover if with_changeovers else None, *(lot.work for lot in run.lots))
            if work
        )
        self._works, self._starts = works, [each[0] for each in works]
        self._totals = [0.0, *accumulate(each[2] for each in works)]

    def _by(self, position: float) -> float:
        if not (count := bisect_right(self._starts, position)):
            return 0.0
        start, end, hours = self._works[count - 1]
        return self._totals[count] - (hours * (end - position) / (end - start) if position < end else 0.0)

    def between(self, start: float, end: float) -> float:
        return max(0.0, self._by(end) - self._by(start))


class MachineTime:
    def __init__(self, plant: Plant, check: MachineCheck, first_run: int) -> None:
        """`first_run` is that run's number in the metrics."""
        self.check, self.axis, self.id, self.first_run = check, check.axis, check.machine.id, first_run
        problem, runs, ends = plant.problem, check.runs, check.axis.period_ends
        self._plant, self._starts = plant, [run.lots[0].work.start for run in runs]
        self.pins = [pin for pin in problem.pinned_lots if pin.machine == self.id]
        self.running_until = runs[0].lots[-1].work.end if runs and runs[0].made_before is not None else 0.0
        self.frozen_until = ends[min(problem.frozen_periods, problem.periods)]
        self.fixed_until = max(
            [self.frozen_until, *(run.lots[-1].work.end for run in runs if run.released_as)]
        )
        self.busy, self.pinned = Busy(runs), Busy(run for run in runs if self.is_pinned(run))
        self._by_item: dict[str, list[Run]] = defaultdict(list)
        for run in runs:
            self._by_item[run.item].append(run)
        self._producing: dict[str, Busy] = {}
        cap = check.machine.overtime_hours
        self._caps = by_period(1e9 if cap is None else cap, problem.periods)
        overtimes = (
            min(cap, self._overtime(*span)) for cap, span in zip(self._caps, pairwise(ends), strict=True)
        )
        self._overtime_by = [0.0, *accumulate(overtimes)]

    def is_pinned(self, run: Run) -> bool:
        return any((self.id, run.item, lot.given.period) in self._plant.pinned for lot in run.lots)

    def producing(self, item: str) -> Busy:
        if item not in self._producing:
            self._producing[item] = Busy(self._by_item[item], with_changeovers=False)
        return self._producing[item]

    def _overtime(self, start: float, end: float) -> float:
        return end - start - self.axis.regular_between(start, end)

    def _hours_by(self, position: float) -> float:
        ends = self.axis.period_ends
        period = min(bisect_right(ends, position), len(ends) - 1) - 1
        overtime = min(self._caps[period], self._overtime(ends[period], position))
        return self.axis.regular_between(0.0, position) + self._overtime_by[period] + overtime

    def hours(self, start: float, end: float) -> float:
        """That it may work, overtime included."""
        return max(
            0.0, self._hours_by(end) - self._hours_by(start) if self.axis.has_overtime else end - start
        )

    def barred(self, item: str, start: float, end: float) -> float:
        """The hours in which a pin lets it make no more of the item."""
        spans = [self.axis.period_ends[period - 1 : period + 1] for period in self.pinned_periods(item)]
        spans = [[max(start, opens), min(end, closes)] for opens, closes in spans]
        return sum(self.hours(*span) - self.producing(item).between(*span) for span in spans)

    def pinned_periods(self, item: str) -> set[int]:
        return {pin.period for pin in self.pins if pin.item == item}

    def runs_before(self, position: float) -> int:
        """How many start before it."""
        return bisect_right(self._starts, position - 1e-9)

    def setup_hours(self, item: str, position: float) -> float:
        """For more of the item before then. A run that it has already needs only to grow."""
        count, own = self.runs_before(position), self._by_item[item]
        last = self.check.runs[count - 1].item if count else self.check.machine.opening_setup
        can_grow = (
            own and own[0].lots[0].work.start < position and not self.check.machine.operations[item].max_lot
        )
        return 0.0 if last == item or can_grow else self.check.changeover_to(item, last).changeover_hours
