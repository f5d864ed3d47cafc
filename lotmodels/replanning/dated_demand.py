"""A batch schedule carried over by the clock, or by period number where a problem has no calendar."""

import math
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from datetime import datetime
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from ..core.problem import Problem
from ..core.result import Difference
from ..core.wall_clock import WallClock
from ..dated_demand.data.arrays import Run, build, pinned_runs
from ..dated_demand.data.requirements import Requirements
from ..dated_demand.schema.problem import DatedDemandPinnedBatch, DatedDemandProblem
from ..dated_demand.schema.solution import DatedDemandBatch, DatedDemandSolution
from .carried import Carried, Document, hours_on, setup_warning
from .changes import Entry, earliest_first, entry_changes

# The parts of a plan that searches keep in turn, as shares of the time that the old one still covers.
_KEPT_PARTS = ((0, 1), (0, 5 / 6), (1 / 6, 1), (0, 2 / 3), (0, 1 / 3), (1 / 4, 2 / 3))


class _Remaining(NamedTuple):
    """What is left of a batch at the present problem's start."""

    entry: Entry
    periods: int
    joins: bool
    """Whether it goes on from the batch before, with no setup between."""


class _Grid:
    """The periods of a problem, measured in those of the present one."""

    def __init__(self, problem: DatedDemandProblem, present: DatedDemandProblem) -> None:
        self._problem, self._present = problem, present.calendar
        self._calendar = problem.calendar if present.calendar else None

    def _time(self, boundary: int) -> datetime | None:
        return self._calendar.moment(boundary) if self._calendar else None

    def position(self, boundary: int) -> float:
        """The present periods that have passed when so many of these have."""
        if self._calendar is self._present or self._present is None or (time := self._time(boundary)) is None:
            return boundary
        clock = WallClock(self._present.start, self._present.time_zone)
        return self._present.elapsed(clock.moment(hours_on(clock, time)))

    def remaining(self, batches: Iterable[DatedDemandBatch]) -> Iterator[_Remaining]:
        """In order of time, without what lies before the present start."""
        problem, timeline = self._problem, self._problem.timeline()
        outputs = {item.id: item.output_per_period for item in problem.items}
        last = None
        for batch in sorted(batches, key=lambda batch: batch.start):
            first = timeline.position(batch.start)
            edges = (
                (period, self.position(period - 1), self.position(period))
                for period in timeline.working[first : first + batch.periods]
            )
            spans = [(period, max(begin, 0), end, end - begin) for period, begin, end in edges if end > 0]
            if not spans:
                continue
            period, start, *_ = spans[0]
            quantity = outputs[batch.item] * sum((end - begin) / whole for _, begin, end, whole in spans)
            time = self._present.moment(0) if self._present and start == 0 else self._time(period - 1)
            yield _Remaining(
                Entry(None, batch.item, quantity, math.floor(start) + 1, time, start),
                periods=math.ceil(sum(end - begin for _, begin, end, _ in spans) - 1e-6),
                joins=problem.setup_carryover and last == (batch.item, first),
            )
            last = batch.item, first + batch.periods


def _campaigns(batches: Iterable[_Remaining]) -> list[Entry]:
    """Where a batch is cut in two makes no difference to a machine that keeps its setup."""
    entries: list[Entry] = []
    for batch in batches:
        if batch.joins:
            entries[-1] = replace(entries[-1], quantity=entries[-1].quantity + batch.entry.quantity)
        else:
            entries.append(batch.entry)
    return entries


def _fitted(problem: DatedDemandProblem, batches: Iterable[_Remaining]) -> Iterator[Run]:
    """The batches around the problem's pinned ones, each as early as its old time and its setup allow.

    Lengths follow the lot rules. A batch is left out if a pinned one stands for it, if it may not follow the
    one before, or if it finds no room.
    """
    firm = np.full(len(problem.items), np.inf)
    arrays, timeline = build(problem, Requirements(problem), lateness=firm).arrays, problem.timeline()
    rows, pins = {item: row for row, item in enumerate(problem.ids)}, deque(pinned_runs(arrays))
    last = Run(arrays.initial, 0, 0)
    pinned = {(pin.item, period) for pin in pins for period in range(pin.start, pin.end)}

    def place(item: int, wanted: int, length: int) -> Run:
        resumes = arrays.resumes and item == arrays.initial and wanted == last.end == arrays.frozen == 0
        setup = 0 if resumes else int(arrays.setup_time[last.item, item])
        start = max(wanted, max(last.end, arrays.frozen) + setup)
        rule, room = problem.items[item].batch_lengths(), arrays.periods - start
        length = min(rule.nearest(length + (-length) % rule.step), room - room % rule.step)
        return Run(item, start, start + (length if length >= rule.least else 0))

    for batch in batches:
        item, wanted = rows.get(batch.entry.item), timeline.position(batch.entry.period)
        if item is None or any((item, wanted + step) in pinned for step in range(batch.periods)):
            continue
        run = place(item, wanted, batch.periods)
        while pins and run.end + arrays.setup_time[item, pins[0].item] > pins[0].start:
            yield (last := pins.popleft())
            run = place(item, wanted, batch.periods)
        if run.end > run.start and np.isfinite(arrays.setup_cost[last.item, item]):
            yield (last := run)
    yield from pins


class CarriedSchedule(Carried):
    """The stocks are always the problem's: those that `target_inventory` chose are not carried over."""

    def __init__(self, problem: DatedDemandProblem, earlier_problem: Document, solution: Document) -> None:
        earlier = DatedDemandProblem.model_validate(earlier_problem)
        grid, timeline = _Grid(earlier, problem), problem.timeline()
        remaining = [
            batch
            for batch in grid.remaining(DatedDemandSolution.model_validate(solution).batches)
            if batch.entry.period <= problem.periods
        ]
        self._problem, self._entries = problem, _campaigns(remaining)
        self._span = min(grid.position(earlier.periods), problem.periods)
        batches = [
            DatedDemandBatch(
                item=problem.items[item].id,
                start=timeline.period(start),
                periods=end - start,
                quantity=float((end - start) * problem.items[item].output_per_period),
            )
            for item, start, end in _fitted(problem, remaining)
        ]
        self.solution = DatedDemandSolution(batches=batches).model_dump(mode="json")
        self.stops_short = self._span < problem.periods
        self.warnings = []
        if remaining and batches and (item := batches[0].item) != problem.initial_setup:
            was, now = remaining[0].entry, timeline.position(batches[0].start)
            if was.item == item and timeline.position(was.period) == 0 < now and not problem.frozen_periods:
                self.warnings.append(setup_warning("the machine", item))

    def _pinning(self, begins: float, ends: float, plan: DatedDemandSolution) -> DatedDemandProblem:
        pins = self._problem.pins() | {
            (batch.item, batch.start, batch.periods)
            for batch in plan.batches
            if begins * self._span < batch.start <= ends * self._span
        }
        pinned = [
            DatedDemandPinnedBatch(item=item, start=at, periods=count) for item, at, count in sorted(pins)
        ]
        return self._problem.model_copy(update={"pinned_batches": pinned})

    def narrowings(self) -> list[Callable[[Any], Problem]]:
        return [partial(self._pinning, *part) for part in _KEPT_PARTS] if self._entries else []

    def changes_to(self, solution: DatedDemandSolution) -> list[Difference]:
        entries = _campaigns(_Grid(self._problem, self._problem).remaining(solution.batches))
        return earliest_first(entry_changes("batches", self._entries, entries))
