"""What keeps a plan from having more of an item by some moment.

This needs no search. It asks whether the hours that the plan leaves free would do, and whether the components
could be there. If not, it lifts one restriction at a time to see which is to blame.
"""

import math
from collections import defaultdict
from collections.abc import Iterator
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..data.timetable import DAY
from ..evaluation.checker import Verdict
from ..schema.answers import Cause
from .machine_time import MachineTime

_ENOUGH = 1 - 1e-6


class Need(NamedTuple):
    """Good units that must come evenly between two moments, or sooner."""

    item: str
    units: float
    first: float
    last: float


class Obstacle(NamedTuple):
    cause: Cause
    need: Need
    """Of the order's item, or of one of its components."""
    hours: float = 0.0
    """Of work that does not fit."""


class Limits(NamedTuple):
    """The restrictions that are taken to hold."""

    wait: float
    earliest_start: float
    fixed: bool = True
    other_work: bool = True


class Obstacles:
    def __init__(self, verdict: Verdict) -> None:
        self._verdict, self.plant, self.timetable = verdict, verdict.plant, verdict.plant.timetable
        self._number = {item: at for at, item in enumerate(self.plant.items)}
        self._makers: dict[str, list[int]] = defaultdict(list)
        self._midnights = set(self.timetable.midnights)
        self._times: dict[int, MachineTime] = {}
        self._found: dict[tuple[Need, str | None], Obstacle | None] = {}
        for number, check in enumerate(verdict.machines):
            for item in check.machine.operations:
                self._makers[item].append(number)

    def machines(self, item: str) -> Iterator[MachineTime]:
        """Those that can make it."""
        checks = self._verdict.machines
        for number in self._makers[item]:
            if number not in self._times:
                first_run = 1 + sum(len(check.runs) for check in checks[:number])
                self._times[number] = MachineTime(self.plant, checks[number], first_run)
            yield self._times[number]

    def limits(self, item: str) -> Limits:
        own = self.plant.items[item]
        return Limits(self.timetable.wait(own), self.timetable.earliest_start(own))

    def deadline(self, need: Need) -> float:
        """By which its units must have been made."""
        return need.last - self.limits(need.item).wait

    def fresh_from(self, need: Need) -> float:
        """What is made before then has expired when it is needed."""
        life, timetable = self.plant.items[need.item].shelf_life, self.timetable
        # What is due at a day's end can have the units that were good at its start.
        grace = DAY * (need.last in self._midnights)
        return (
            0.0
            if life is None
            else need.first - self.limits(need.item).wait - life * timetable.period_length - grace
        )

    def _free_hours(self, machine: MachineTime, need: Need, limits: Limits) -> float:
        """For producing; below 0 if not even the setup fits. Earlier runs are taken to close up."""
        axis, item, own = machine.axis, need.item, machine.producing(need.item)
        floor = max(machine.running_until, machine.fixed_until * limits.fixed)
        start, end = (
            max(floor, axis.position(max(limits.earliest_start, self.fresh_from(need)))),
            axis.position(need.last - limits.wait),
        )
        counted_until, setup = axis.position(self.deadline(need)), machine.setup_hours(item, end)
        if end <= start:
            return -setup
        hours = (
            machine.hours(start, end) - own.between(start, counted_until) - max(0.0, setup - (start - floor))
        )
        if limits.fixed:
            hours -= machine.barred(item, start, end)
        if limits.other_work:
            taken = machine.busy.between(floor, end) - own.between(max(floor, counted_until), end)
            if not limits.fixed:
                fixed_until = min(machine.fixed_until, end)
                taken -= machine.busy.between(floor, fixed_until) + machine.pinned.between(fixed_until, end)
            hours = min(hours, machine.hours(floor, end) - taken - setup)
        return max(-setup, hours)

    def lacking_hours(self, need: Need, limits: Limits) -> float:
        """On the fastest machine, for the units that the free hours do not make."""
        units, (fastest, setup) = need.units, (0.0, 0.0)
        for machine in self.machines(need.item):
            operation = machine.check.machine.operations[need.item]
            rate, hours = operation.rate * operation.yield_rate, self._free_hours(machine, need, limits)
            fits = hours > 0 and (
                not operation.batch or hours * operation.rate >= (operation.min_lot or 0) * _ENOUGH
            )
            units, (fastest, setup) = (
                units - rate * hours * fits,
                max((fastest, setup), (rate, min(0.0, hours))),
            )
        return 0.0 if units <= need.units * (1 - _ENOUGH) else units / fastest - setup

    def _in_making(self, need: Need) -> Obstacle | None:
        limits = self.limits(need.item)
        if not (hours := self.lacking_hours(need, limits)):
            return None
        lifted: dict[Cause, dict[str, float]] = {
            "fixed": {"fixed": False},
            "earliest_start": {"earliest_start": 0.0},
            "wait": {"wait": 0.0},
        }
        is_fixed = any(machine.fixed_until or machine.pins for machine in self.machines(need.item))
        present = [cause for cause, holds in zip(lifted, (is_fixed, *limits[1::-1]), strict=True) if holds]
        for others in (limits, limits._replace(other_work=False)):
            if others is not limits and not self.lacking_hours(need, others):
                break
            for cause in present:
                if not self.lacking_hours(need, others._replace(**lifted[cause])):  # type: ignore[arg-type]
                    return Obstacle(cause, need, hours)
        else:
            if present and (
                limits.wait + limits.earliest_start >= need.last
                or not self.lacking_hours(need, Limits(0.0, 0.0, False, False))
            ):
                fixed = min(machine.axis.moment(machine.fixed_until) for machine in self.machines(need.item))
                sizes = {"fixed": fixed, "earliest_start": limits.earliest_start, "wait": limits.wait}
                return Obstacle(max(present, key=sizes.__getitem__), need, hours)
        return Obstacle("machine", need, hours)

    def latest_start(self, need: Need) -> float:
        """Of a run that makes it all, on the machine that lets it start last."""
        starts = [0.0]
        for machine in self.machines(need.item):
            operation, axis = machine.check.machine.operations[need.item], machine.axis
            end = axis.position(self.deadline(need))
            starts.append(axis.moment(max(0.0, end - need.units / operation.rate / operation.yield_rate)))
        return max(starts)

    def _component_needs(self, need: Need) -> Iterator[Need]:
        operations = [each.check.machine.operations[need.item] for each in self.machines(need.item)]
        started = need.units / max(each.yield_rate for each in operations)
        first = last = self.deadline(need)
        if self.plant.problem.by_the_clock:
            first = self.latest_start(need)
            last = first if all(each.batch for each in operations) else last
        for component, units in self.plant.items[need.item].components.items():
            yield Need(component, units * started, first, last)

    @cached_property
    def _item_of_lot(self) -> dict[int, str]:
        runs = (run for check in self._verdict.machines for run in check.runs)
        return {lot.position: run.item for run in runs for lot in run.lots}

    def _spare(self, need: Need, parent: str) -> float:
        """The component's units that are there in time, and that only the parent's later runs use."""
        stocks, row, ends = self._verdict.stocks, self._number[need.item], np.array(self.timetable.ends[1:])
        (items, points, _), period = (
            stocks.book.arrays,
            min(int(np.searchsorted(ends, need.last)), len(ends) - 1),
        )
        points = points[items["first"][row] : items["end"][row]]
        uses, pieces = (
            each[slice(*np.searchsorted(each["item"], [row, row + 1]))]
            for each in (stocks.uses, stocks.pieces)
        )
        own = uses[np.array([self._item_of_lot[lot] == parent for lot in uses["lot"].tolist()], bool)]
        shares = np.clip((own["end"] - need.last) / np.maximum(own["end"] - own["start"], 1e-12), 0, 1)
        freed = np.bincount(np.searchsorted(ends, own["end"] - 1e-9), own["units"] * shares, len(ends) + 1)
        spare = (stocks.stock[row] + np.cumsum(freed)[: len(ends)])[period:]
        # What comes within the period, but too late.
        receipts = (
            (points["time"] > need.first) & (points["time"] <= ends[period]) & (points["is_receipt"] > 0)
        )
        late = pieces["start"] > np.where(pieces["lot"] < 0, need.first, need.last)
        too_late = points["quantity"] @ receipts + pieces["units"] @ (late & (pieces["start"] < ends[period]))
        return float(max(0.0, min(spare.min(), spare[0] - too_late)))

    def arrival(self, item: str) -> float:
        """Of a purchase that is ordered at once."""
        terms, ends = self.plant.items[item].purchase, self.timetable.ends
        return ends[terms.lead_periods] if terms and terms.lead_periods < len(ends) - 1 else math.inf

    def _find(self, need: Need, parent: str | None) -> Obstacle | None:
        if parent and (spare := self._spare(need, parent)):
            if spare >= need.units * _ENOUGH:
                return None
            need = need._replace(units=need.units - spare)
        arrival = self.arrival(need.item)
        if arrival < need.first or (arrival == need.first < need.last):
            return None
        if not self._makers[need.item]:
            return Obstacle("material", need)
        own = self._in_making(need)
        # Where the time is too short anyway, no component is to blame.
        if own and self.lacking_hours(need, self.limits(need.item)._replace(other_work=False)):
            return own
        below = [found for each in self._component_needs(need) if (found := self.of(each, need.item))]
        return next((each for each in below if each.cause == "material"), own or next(iter(below), None))

    def of(self, need: Need, parent: str | None = None) -> Obstacle | None:
        """None if nothing stands in the way."""
        # Bills that share components would otherwise be walked along every path.
        key = (
            need._replace(units=float(f"{need.units:.1g}"), first=need.first // 1, last=need.last // 1),
            parent,
        )
        if parent is None or key not in self._found:
            self._found[key] = self._find(need, parent)
        return self._found[key]
