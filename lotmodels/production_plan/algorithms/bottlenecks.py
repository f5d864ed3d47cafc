"""Machines and weeks, ranked by what one more hour would save.

Each hour gets a trial, the most promising first. What it finds is then fitted back into the plant as it is,
so that a saving which has nothing to do with the hour does not count.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import groupby, pairwise

from ...core.control import Control
from ...core.wall_clock import Span
from ..data.changes import PlanEdit
from ..evaluation.checker import Checker, Verdict
from ..evaluation.machine_check import MachineCheck
from ..reporting.machine_time import Busy
from ..reporting.result import CheckedPlan
from ..reporting.ways_out import as_shifts, free_time, span_text
from ..request.request import ProductionPlanResult
from ..schema.answers import ProductionPlanBottleneck
from ..schema.changes import ExtraShift, MachineDown, PlanChange
from ..schema.problem import ProductionPlanProblem
from ..schema.settings import ProductionPlanBottlenecksSettings
from ..schema.solution import ProductionPlanSolution
from ..search.clock.mending import Focus
from .trials import Trials, plan_in_force

# Of the plan's cost. Less is the rounding of start times.
_LEAST_SAVING = 1e-6
_RETRIES, _RETRIED = 3, 3


@dataclass
class _Week:
    """Of one machine."""

    machine: str
    span: Span
    load: float
    hours: list[tuple[float, list[PlanChange], str]]
    """Those that could be added, each with how promising it is and in words. The best comes last."""
    is_tried: bool = False
    best: ProductionPlanBottleneck | None = None
    text: str = ""
    """Of the best hour."""


def _weeks(verdict: Verdict) -> Iterator[Span]:
    """From Monday to Sunday. Without a calendar, the periods."""
    timetable = verdict.plant.timetable
    days = list(pairwise([0.0, *timetable.midnights]))

    def week_of(day: Span) -> object:
        time = timetable.time_of((day[0] + day[1]) / 2)
        return time.isocalendar()[:2] if time else day

    for _, own in groupby(days, week_of):
        spans = list(own)
        yield spans[0][0], spans[-1][1]


def _late_count(verdict: Verdict) -> int:
    return int((verdict.stocks.orders.late[verdict.stocks.book.is_real_order] > 0).sum())


class _Ranking:
    def __init__(self, trials: Trials) -> None:
        self._trials, self._base, self._timetable = trials, trials.plan, trials.timetable
        self._document, self._checker = (
            trials.problem.model_dump(mode="json", exclude_unset=True),
            Checker(trials.problem),
        )
        late = [(item, fate) for (item, _), fate in trials.fates.items() if fate.late]
        makers = {item: trials.machines_for([item]) for item in {item for item, _ in late}}
        self.weeks: list[_Week] = []
        for check in self._base.verdict.machines:
            dues = [(fate.due, fate.ready) for item, fate in late if check.machine.id in makers[item]]
            self.weeks += self._weeks_of(check, dues[:200])

    def _weeks_of(self, check: MachineCheck, late: list[Span]) -> Iterator[_Week]:
        """`late` holds when the late orders that it works for are due, and ready."""
        timetable, axis, name, busy = self._timetable, check.axis, check.machine.id, Busy(check.runs)
        gaps = free_time(self._base.verdict.plant, check.machine, False) if timetable.clock else []

        # The hours just after a shift, and just before one.
        works = {round(moment, 6) for each in axis.segments[:-1] for moment in each[:2]}
        edges = {
            hour
            for start, end in gaps
            for hour, border in ((start, start), (end - 1, end))
            if end - start >= 1 and round(border, 6) in works
        }

        def load(start: float, end: float) -> float:
            hours = axis.regular_between(start, end)
            return busy.between(start, end) / hours if hours > 0 else 0.0

        def promise_of(moment: float) -> float:
            """An hour helps where the machine is busy on both sides, and where late orders follow."""
            at = axis.position(moment)
            near = (load(max(0.0, at - 8), at) + load(at, min(at + 8, axis.period_ends[-1]))) / 2
            return near + sum(
                load(at, max(axis.position(min(ready, timetable.ends[-1])), at + 1e-3)) ** 8
                * (1 + (moment < due))
                for due, ready in late
                if moment < ready
            )

        for span in _weeks(self._base.verdict):
            hours: list[tuple[float, list[PlanChange], str]] = []
            for start in (each for each in edges if span[0] <= each < span[1]):
                shifts = as_shifts(timetable, (start, start + 1))
                changes: list[PlanChange] = [
                    ExtraShift.model_validate({"machines": [name], **each}) for each in shifts
                ]
                hours.append(
                    (
                        promise_of(start) + 1e-9 * start,
                        changes,
                        f"One more hour, {span_text(timetable, (start, start + 1))}, saves",
                    )
                )
            middle, period = (span[0] + span[1]) // 2, timetable.period_of(span[1])
            if timetable.clock is None:
                hours = [
                    (
                        promise_of(middle),
                        [ExtraShift(machines=[name], periods=[period], hours=1)],
                        "One more hour saves",
                    )
                ]
            elif not hours and axis.position(middle + 1) > axis.position(middle):
                stop = MachineDown(
                    machines=[name], start=timetable.time_of(middle), end=timetable.time_of(middle + 1)
                )
                hours = [(promise_of(middle), [stop], "It never stops, and one hour less costs")]
            hours.sort(key=lambda each: each[0])
            yield _Week(name, span, load(axis.position(span[0]), axis.position(span[1])), hours)

    def _neighbours(self, machine: str) -> set[str]:
        """It, and those that its work could go to or come from."""
        items = next(each for each in self._trials.problem.machines if each.id == machine).operations.keys()
        parents = [item.id for item in self._trials.problem.items if items & item.components.keys()]
        return self._trials.machines_for([*items, *parents])

    def try_next_hour(self, week: _Week, until: float) -> None:
        (_, changes, text), trials, document = week.hours.pop(), self._trials, self._document
        for change in changes:
            document = PlanEdit(document, "changes").apply(change)
        focus, week.is_tried = Focus(self._neighbours(week.machine), *week.span), True
        changed = trials.attempt(
            ProductionPlanProblem.model_validate(document),
            self._base.solution,
            trials.between(until, 1 / 2),
            focus,
        )
        sign = -1 if isinstance(changes[0], MachineDown) else 1
        if (
            changed is None
            or sign * (self._base.verdict.cost - changed.verdict.cost)
            <= _LEAST_SAVING * self._base.verdict.cost
        ):
            return
        if back := trials.attempt(self._checker, changed.solution, until, focus):
            self._base = min(self._base, back, key=lambda plan: plan.verdict.cost)
        self._note(week, changes, text, *(self._base, changed)[::sign])

    def _note(
        self, week: _Week, changes: list[PlanChange], text: str, fewer: CheckedPlan, more: CheckedPlan
    ) -> None:
        """`fewer` and `more` are the plans with fewer and with more hours."""
        saving, timetable = fewer.verdict.cost - more.verdict.cost, self._timetable
        if saving > max(_LEAST_SAVING * fewer.verdict.cost, week.best.saving if week.best else 0.0):
            first, period = timetable.time_of(week.span[0]), timetable.period_of(week.span[0] + 1e-6)
            place = f"in the week from {first:%a %Y-%m-%d}" if first else f"in period {period}"
            week.text, week.best = (
                text,
                ProductionPlanBottleneck(
                    machine=week.machine,
                    first_date=first and first.date(),
                    first_period=period,
                    last_period=timetable.period_of(week.span[1]),
                    load=round(week.load, 4),
                    saving=saving,
                    fewer_late_orders=_late_count(fewer.verdict) - _late_count(more.verdict),
                    message=f"{week.machine!r} is {week.load:.0%} loaded {place}. {text} {saving:,.2f}.",
                    changes=changes,
                ),
            )

    def rank(self) -> list[ProductionPlanBottleneck]:
        """Each week gets one trial before any gets a second, unless it has shown a saving."""
        trials = self._trials

        def priority(week: _Week) -> tuple[bool, float, float]:
            return not week.is_tried, week.best.saving if week.best else 0.0, week.hours[-1][0]

        while trials.has_time() and (waiting := [week for week in self.weeks if week.hours]):
            self.try_next_hour(
                max(waiting, key=priority), trials.share_for(min(len(waiting) + 2 * _RETRIED, 24), trials=2)
            )
        # The figures that matter get the rest of the budget, for some more trials of their hour.
        for _ in range(_RETRIES):
            for week in sorted(self.weeks, key=lambda each: each.best.saving if each.best else 0.0)[
                -_RETRIED:
            ]:
                if week.best and trials.has_time():
                    week.hours.append((0.0, list(week.best.changes), week.text))
                    self.try_next_hour(week, trials.share_for(_RETRIED, trials=2))
        return sorted((week.best for week in self.weeks if week.best), key=lambda each: -each.saving)


def solve(
    problem: ProductionPlanProblem,
    settings: ProductionPlanBottlenecksSettings,
    start: ProductionPlanSolution | None,
    seed: int,
    control: Control,
) -> ProductionPlanResult:
    incumbent = plan_in_force(problem, start, settings.replan, seed, control)
    result, control.phase = incumbent.result(), "ranking bottlenecks"
    result.bottlenecks = []
    if incumbent.best:
        ranking = _Ranking(Trials(incumbent, seed, control))
        result.bottlenecks = ranking.rank()
        if left := sum(bool(week.hours) and not week.is_tried for week in ranking.weeks):
            result.warnings.append(
                f"The budget did not reach the {left} least promising of {len(ranking.weeks)} machine weeks."
            )
    return result
