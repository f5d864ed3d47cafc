"""The change to a plant that would lift an obstacle, and the same in words."""

import math
from collections.abc import Callable, Iterator
from datetime import timedelta
from itertools import pairwise
from typing import NamedTuple

from ...core.shifts import without, working_spans
from ...core.wall_clock import Span
from ..data.timetable import DAY, Timetable
from ..evaluation.machine_check import Plant
from ..schema.changes import Expedite, ItemTimes, Overtime, PlanChange, Unfix
from ..schema.machines import ProductionPlanMachine
from .causes import Causes, in_hours, in_units, when
from .obstacles import Limits, Obstacle

GENEROSITIES = (0, 1, 2)
"""The first asks for just what seems to be needed, and the last for all that can help."""
_LONGEST_EVENING = 4.0
_MOST_WINDOWS = 30


class Way(NamedTuple):
    changes: list[PlanChange]
    text: str


def free_time(plant: Plant, machine: ProductionPlanMachine, with_overtime: bool) -> list[Span]:
    """When the plant is open and the machine has no shift, and `with_overtime` no overtime either."""
    calendar, clock, horizon = plant.problem.calendar, plant.timetable.clock, plant.timetable.ends[-1]
    assert calendar
    assert clock
    closures = [*calendar.closures, *machine.closures]
    taken = working_spans(clock, machine.shifts or calendar.shifts, closures, horizon)
    if with_overtime and machine.overtime_shifts:
        taken += working_spans(clock, machine.overtime_shifts, closures, horizon)
    return without(working_spans(clock, None, closures, horizon), taken)


def as_shifts(timetable: Timetable, span: Span) -> Iterator[dict[str, object]]:
    """The fields of a change that adds these hours, for each day that they touch."""
    for start, end in pairwise(
        [span[0], *(each for each in timetable.midnights if span[0] < each < span[1]), span[1]]
    ):
        first, last = timetable.time_of(start), timetable.time_of(end)
        # An end like the start would mean a whole day.
        if first and last and end - start >= 1 / 60 - 1e-9:
            yield {"dates": [first.date()], "start": f"{first:%H:%M}", "end": f"{last:%H:%M}"}


def span_text(timetable: Timetable, span: Span) -> str:
    first, last = (timetable.time_of(each) for each in span)
    assert first
    assert last
    return f"{first:%a %Y-%m-%d %H:%M} to {last:{'%H:%M' if last - first < timedelta(1) else '%a %H:%M'}}"


def _windows(gaps: list[Span], hours: float) -> list[Span]:
    """The latest gaps first, each from where its shift ends. Evenings come before nights."""
    taken = [0.0] * len(gaps)
    for most in (_LONGEST_EVENING, math.inf):
        for at in reversed(range(len(gaps))):
            more = min(hours, min(most, gaps[at][1] - gaps[at][0]) - taken[at])
            taken[at], hours = taken[at] + more, hours - more
    pairs = zip(gaps, taken, strict=True)
    return [
        (start, start + own) if start else (end - own, end) for (start, end), own in pairs if own > 1 / 60
    ]


def _largest(works: Callable[[float], bool], below: float, step: float) -> float:
    """The largest multiple of `step` below a limit that works, or else 0."""
    low, high = 0, math.ceil(below / step - 1e-9)
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (middle, high) if works(middle * step) else (low, middle)
    return low * step


class WaysOut:
    def __init__(self, causes: Causes, generosity: int, choice: int = 0) -> None:
        """`choice` counts through the machines that could work overtime, from the cheapest."""
        self._causes, self._obstacles, self._generosity, self._choice = (
            causes,
            causes.obstacles,
            generosity,
            choice,
        )
        self._plant, self._timetable = causes.obstacles.plant, causes.obstacles.timetable

    def of(self, obstacle: Obstacle) -> Way | None:
        by_cause = {"machine": self._overtime, "material": self._supply, "fixed": self._unfix}
        return by_cause.get(obstacle.cause, self._time_limit)(obstacle)

    def _overtime(self, obstacle: Obstacle) -> Way | None:
        need, timetable, ways = obstacle.need, self._timetable, []
        opens, deadline = (
            max(self._obstacles.limits(need.item).earliest_start, self._obstacles.fresh_from(need)),
            self._obstacles.deadline(need),
        )
        machines = list(self._obstacles.machines(need.item))
        rates = {each.id: each.check.machine.operations[need.item].rate for each in machines}
        for time in sorted(
            machines, key=lambda each: (each.check.machine.overtime_cost + 1e-9) / rates[each.id]
        ):
            hours = obstacle.hours * max(rates.values()) / rates[time.id]
            hours = math.ceil(4 * (hours, 2 * hours + 1, 5 * hours + 8)[self._generosity] - 1e-6) / 4
            machine, first = (
                time.check.machine,
                max(opens, timetable.ends[min(self._plant.problem.frozen_periods, len(timetable.ends) - 1)]),
            )
            price = "" if machine.overtime_cost else ", which has no overtime_cost"
            if timetable.clock is None:
                if period := timetable.period_of(deadline + 1e-6) - 1:
                    change = Overtime(machines=[time.id], periods=[period], hours=min(hours, 10_000))
                    ways.append(
                        Way(
                            [change],
                            f"work up to {in_hours(hours)} of overtime in period {period} on {time.id!r}"
                            + price,
                        )
                    )
                continue
            gaps = without(free_time(self._plant, machine, True), [(-math.inf, first), (deadline, math.inf)])
            if spans := _windows(gaps[-_MOST_WINDOWS:], hours):
                shifts = (shift for span in spans for shift in as_shifts(timetable, span))
                changes: list[PlanChange] = [
                    Overtime.model_validate({"machines": [time.id], **shift}) for shift in shifts
                ]
                times = " and ".join(span_text(timetable, span) for span in spans[-3:]) + " and before" * (
                    len(spans) > 3
                )
                ways.append(Way(changes, f"work overtime from {times} on {time.id!r}{price}"))
        if self._generosity == GENEROSITIES[-1] and ways:
            return Way(
                [change for way in ways for change in way.changes], ", and ".join(way.text for way in ways)
            )
        return ways[self._choice] if self._choice < len(ways) else None

    def _supply(self, obstacle: Obstacle) -> Way | None:
        need, timetable = obstacle.need, self._timetable
        item, moment = (
            self._plant.items[need.item],
            max(0.0, need.first - (0, DAY, math.inf)[self._generosity]),
        )
        coming = sum(each.quantity for each in item.receipts if timetable.due(each) > moment)
        lead = max(0, timetable.period_of(moment + 1e-9 * (need.first < need.last)) - 1)
        if item.purchase and lead < item.purchase.lead_periods and coming < need.units:
            text = f"buy {need.item!r} with a lead time of {lead} period(s), not {item.purchase.lead_periods}"
            return Way([ItemTimes(item=need.item, lead_periods=lead)], text)
        if not coming:
            return None
        units = min(coming, math.ceil(need.units - 1e-9) * (1, 2, math.inf)[self._generosity])
        if timetable.clock:
            moment = max(0.0, math.floor(4 * moment) / 4)
            change = Expedite(item=need.item, quantity=units, due=timetable.time_of(moment))
        else:
            moment = DAY * (moment // DAY)
            change = Expedite(item=need.item, quantity=units, period=int(moment // DAY))
        by = when(timetable, moment) if moment or timetable.clock else "the start"
        return Way([change], f"have {in_units(units)} of the receipts of {need.item!r} come by {by}")

    def _time_limit(self, obstacle: Obstacle) -> Way:
        need, timetable, name = obstacle.need, self._timetable, obstacle.cause
        limits, step = self._obstacles.limits(need.item), 0.25 if timetable.clock else DAY

        def works(value: float) -> bool:
            own = Limits(value, limits.earliest_start) if name == "wait" else Limits(limits.wait, value)
            return not self._obstacles.lacking_hours(need, own)

        value = _largest(works, getattr(limits, name), step) * (1, 0.5, 0)[self._generosity] // step * step
        if name == "wait":
            fields = {"wait_hours": value} if timetable.clock else {"wait_periods": int(value // DAY)}
            length = (
                (in_hours(value) if timetable.clock else f"{value / DAY:g} period(s)") if value else "none"
            )
            return Way(
                [ItemTimes.model_validate({"item": need.item, **fields})],
                f"cut the wait of {need.item!r} to {length}",
            )
        start = (
            {"earliest_start": timetable.time_of(value)}
            if timetable.clock
            else {"earliest_period": int(value // DAY) + 1}
        )
        text = f"let {need.item!r} start from {when(timetable, value, ending=False)}"
        return Way([ItemTimes.model_validate({"item": need.item, **start})], text)

    def _unfix(self, obstacle: Obstacle) -> Way | None:
        need, problem, change = obstacle.need, self._plant.problem, Unfix()
        begun = {run.id for run in problem.released_runs if run.made}
        most = (1, 3, 10_000)[self._generosity]
        for time in self._obstacles.machines(need.item):
            end, runs = time.axis.position(self._obstacles.deadline(need)), time.check.runs
            fixed = [runs[at] for at in self._causes.fixed_runs(time, need)]
            cells = {(run.item, lot.given.period) for run in fixed[-most:] for lot in run.lots}
            change.pins += [
                pin
                for pin in time.pins
                if (pin.item, pin.period) in cells
                or (pin.item == need.item and time.axis.period_ends[pin.period - 1] < end)
            ]
            # A run that has been released for later blocks the time before it too.
            released = [run for run in runs if run.released_as and run.released_as not in begun]
            before = sum(run.lots[0].work.start < end for run in released)
            change.runs += [str(run.released_as) for run in released[max(0, before - most) :]]
        if problem.frozen_periods:
            needed = self._timetable.period_of(self._obstacles.latest_start(need) + 1e-9)
            change.frozen_periods = max(0, min(problem.frozen_periods, needed) - most)
        parts = [
            f"let go of the pin of {pin.item!r} on {pin.machine!r} in period {pin.period}"
            for pin in change.pins[:3]
        ]
        parts += [f"let go of {len(change.pins) - 3} more pins"] * (len(change.pins) > 3)
        parts += [
            f"take back the release of {', '.join(change.runs[:5])}{' and more' * (len(change.runs) > 5)}"
        ] * bool(change.runs)
        parts += [f"freeze only {change.frozen_periods} period(s)"] * (change.frozen_periods is not None)
        return Way([Unfix.model_validate(change.model_dump())], ", and ".join(parts)) if parts else None
