"""The cheapest way found to have a late order on time, with no other order later.

The obstacles suggest the changes, and a trial must bear them out. A trial also tells whether an order could
be on time without any change, and so settles its cause.
"""

import math
from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import NamedTuple

from ...core.budget import Budget
from ...core.control import Control
from ..data.changes import Document, PlanEdit
from ..evaluation.checker import Checker
from ..evaluation.order_fates import BACKLOG, Place, delayed, fates_of
from ..reporting.causes import Causes
from ..reporting.obstacles import Obstacle
from ..reporting.result import CheckedPlan, Incumbent
from ..reporting.ways_out import GENEROSITIES, Way, WaysOut
from ..request.request import ProductionPlanRequest, ProductionPlanResult
from ..schema.answers import ProductionPlanRemedy
from ..schema.changes import FirmOrder, PlanChange
from ..schema.metrics import ProductionPlanLateOrder
from ..schema.problem import ProductionPlanProblem
from ..schema.settings import ProductionPlanRemediesSettings
from ..schema.solution import ProductionPlanSolution
from ..search.clock.mending import Focus
from .stages import EVALUATIONS_PER_SECOND, REMEDIES_SHARE, seconds_for_a_remedy
from .trials import Trials, plan_in_force

_MOST_OBSTACLES = 4
_MACHINES_TRIED = 2
_NO_WAY = (
    "Its machines have free hours, but no plan was found that can use them. Look at the rules for lots, "
    "changeovers, crews and storage."
)
# Hours before an order is due, within which its trials look first.
_LOOKING_BACK = 96.0


class _Found(NamedTuple):
    ways: Sequence[Way]
    plan: CheckedPlan


class _Remedies:
    def __init__(self, trials: Trials) -> None:
        self._trials, self._base, self._causes = trials, trials.plan, Causes(trials.plan.verdict)
        broken = set(trials.plan.verdict.stocks.broken_orders())
        self._broken = [place for place, fate in trials.fates.items() if fate.checkpoint in broken]
        """The firm orders that are late. No plan is passed unless all of them are mended."""

    @cached_property
    def _document(self) -> Document:
        return self._trials.problem.model_dump(mode="json", exclude_unset=True)

    def _firm(self, place: Place) -> list[PlanChange]:
        item = self._base.verdict.plant.items[place[0]]
        order = item.demand[place[1]]
        named = order.model_dump(include={"id", "due", "period", "quantity"}, exclude_none=True)
        return [] if order.firm or item.has_firm_dates else [FirmOrder(item=item.id, **named)]

    def _checker(self, place: Place, ways: Sequence[Way]) -> Checker:
        document = self._document
        for change in (*(change for way in ways for change in way.changes), *self._firm(place)):
            document = PlanEdit(document, "changes").apply(change)
        return Checker(ProductionPlanProblem.model_validate(document))

    def _tried(
        self, place: Place, ways: Sequence[Way], until: float, holds_others: bool = True
    ) -> _Found | None:
        trials, real, own = self._trials, self._checker(place, ways), [place, *self._broken]
        problem = trials.held(real.problem, real.plant, but=own) if holds_others else real
        dues = [trials.fates[each].due for each in own]
        focus = Focus(trials.machines_for(item for item, _ in own), min(dues) - _LOOKING_BACK, max(dues))
        if not (found := trials.attempt(problem, self._base.solution, until, focus)):
            return None

        def kept(ways: Sequence[Way], checker: Checker) -> _Found | None:
            verdict = checker.check(found.solution)
            is_kept = not (verdict.faults.count or (holds_others and delayed(trials.fates, verdict)))
            return _Found(ways, CheckedPlan(found.solution, verdict)) if is_kept else None

        best = kept(ways, real)
        # The plan may do without some of the changes.
        for way in ways if len(ways) > 1 else ():
            if best and trials.has_time():
                fewer = [each for each in best.ways if each is not way]
                best = kept(fewer, self._checker(place, fewer)) or best
        return best

    def _machine_obstacle(self, place: Place) -> Obstacle:
        """For an order that nothing seems to hinder, and that a trial could not get on time."""
        need = self._causes.need_of(self._trials.fates[place].checkpoint)
        operations = [
            each.check.machine.operations[need.item] for each in self._causes.obstacles.machines(need.item)
        ]
        hours = min((each.setup_time + need.units / each.rate for each in operations), default=0.0)
        return Obstacle("machine" if operations else "material", need, hours)

    def _ways(self, place: Place, first: Obstacle, generosity: int, choice: int) -> list[Way]:
        """Lifting one obstacle can bring the next to light."""
        causes, obstacle, ways = self._causes, first, list[Way]()
        freed: set[object] = set()
        for _ in range(_MOST_OBSTACLES + len(self._broken[:10])):
            if not (way := WaysOut(causes, generosity, choice).of(obstacle)) or way in ways:
                break
            ways.append(way)
            if not self._trials.has_time():
                break
            verdict = self._checker(place, ways).check(self._base.solution)
            causes, fates = Causes(verdict), fates_of(verdict)
            needs = (
                causes.need_of(fates[each].checkpoint) for each in (place, *self._broken) if fates[each].late
            )
            # The plan has not yet made use of the hours that were freed, so it still looks full.
            freed |= {obstacle.need[::3]} if obstacle.cause in ("fixed", "machine") else set()
            found = (each for each in map(causes.obstacle, needs) if each)
            following = next(
                (each for each in found if each.cause != "machine" or each.need[::3] not in freed), None
            )
            if not following:
                break
            obstacle = following
        return ways

    def _lifted(self, place: Place, obstacle: Obstacle, until: float) -> Iterator[_Found]:
        trials, tried = self._trials, list[list[Way]]()
        for generosity in GENEROSITIES:
            found = []
            for choice in range(_MACHINES_TRIED if obstacle.cause == "machine" else 1):
                if (
                    trials.has_time(until)
                    and (ways := self._ways(place, obstacle, generosity, choice))
                    and ways not in tried
                ):
                    tried.append(ways)
                    found.append(self._tried(place, ways, trials.between(until, 1 / 2)))
            if any(found):
                yield from filter(None, found)
                return

    def _remedy(self, place: Place, found: _Found) -> ProductionPlanRemedy:
        verdict, firm = found.plan.verdict, self._firm(place)
        others = delayed(self._trials.fates, verdict)
        text = ", and ".join(way.text for way in found.ways) or ("mark it firm" if firm else "solve again")
        text += f", which makes {len(others)} other order(s) later" * bool(others)
        return ProductionPlanRemedy(
            message=f"{text[0].upper()}{text[1:]}.",
            changes=[*(change for way in found.ways for change in way.changes), *firm],
            added_cost=verdict.cost - self._base.verdict.cost,
            delayed_orders=others,
        )

    def look_into(self, place: Place, order: ProductionPlanLateOrder, until: float) -> None:
        """Gives the order its remedy, and corrects its cause."""
        trials, causes = self._trials, self._causes
        need = causes.need_of(trials.fates[place].checkpoint)
        obstacle, as_it_is = causes.obstacle(need), None
        if obstacle is None or obstacle.cause == "machine":
            as_it_is = self._tried(place, [], trials.between(until, 1 / 3))
        found = (
            [] if as_it_is else list(self._lifted(place, obstacle or self._machine_obstacle(place), until))
        )
        if obstacle and obstacle.cause != "machine" and trials.has_time(until):
            as_it_is = self._tried(place, [], trials.between(until, 1 / 2))
        if as_it_is and (obstacle is None or obstacle.cause != "fixed" or not found):
            found, obstacle = [as_it_is], None
        elif as_it_is:
            found.append(as_it_is)
        elif found:
            obstacle = obstacle or self._machine_obstacle(place)
        elif trials.has_time(until) and self._firm(place) and (last := self._tried(place, [], until, False)):
            found = [last]
            obstacle = (
                (obstacle or self._machine_obstacle(place))
                if delayed(trials.fates, last.plan.verdict)
                else None
            )
        if not (found or obstacle) and trials.has_time(until):
            order.cause, order.message = "machine", _NO_WAY
        if found:
            order.remedy = self._remedy(place, min(found, key=lambda each: each.plan.verdict.cost))
            if (obstacle.cause if obstacle else "cost") != order.cause:
                explained = order.model_validate(dict(order) | causes.fields(need, obstacle))
                order.cause, order.message, order.obstacles = (
                    explained.cause,
                    explained.message,
                    explained.obstacles,
                )


def _add_remedies(
    trials: Trials,
    result: ProductionPlanResult,
    item: str | None = None,
    name: str | None = None,
    most: int | None = None,
) -> None:
    """The orders that are the dearest to have late come first, as the budget may not reach to all."""
    assert result.metrics
    verdict, points = trials.plan.verdict, trials.plan.verdict.stocks.book.arrays.checkpoints
    late = [(place, fate) for place, fate in trials.fates.items() if fate.late or not fate.due]
    late.sort(key=lambda each: (points["due"][each[1].checkpoint], each[1].checkpoint))
    waiting = []
    for (place, fate), order in zip(late, result.metrics.late_orders, strict=True):
        if fate.due and place[1] != BACKLOG and item in (None, order.item) and name in (None, order.id):
            own, hours = (
                verdict.plant.items[order.item],
                min(fate.ready, trials.timetable.ends[-1] + 24) - fate.due,
            )
            price = (own.backorder_cost or 0) * hours / trials.timetable.period_length + (
                own.lost_sale_cost or 0
            )
            waiting.append((math.inf if points["firm"][fate.checkpoint] else price * fate.late, place, order))
    remedies = _Remedies(trials)
    for done, (_, place, order) in enumerate(sorted(waiting, key=lambda each: -each[0])[:most]):
        if not trials.has_time():
            break
        remedies.look_into(place, order, trials.share_for(len(waiting) - done, trials=4))


def conclude(request: ProductionPlanRequest, result: ProductionPlanResult, control: Control) -> None:
    """After a search, in the share of the budget that it has left for this."""
    has_late = result.metrics and any(order.period for order in result.metrics.late_orders)
    count = control.budget.evaluations
    seconds = (
        control.seconds_left
        if count
        else min(control.seconds_left, 4 * REMEDIES_SHARE * control.budget.time_limit)
    )
    least = seconds_for_a_remedy(request.problem, result.solution)
    # A count knows only the moves, while on a large plant reading the problem again takes far longer.
    most = (
        int(REMEDIES_SHARE * count / setup)
        if count and (setup := int(least * EVALUATIONS_PER_SECOND / 2))
        else None
    )
    has_time = seconds > least and most != 0 and not control.cancelled
    if not (has_late and has_time and request.problem.by_the_clock):
        return
    control.phase = "looking for remedies"
    budget = Budget(seconds=seconds, evaluations=count and math.ceil(REMEDIES_SHARE * count))
    with control.aside(budget) as aside:
        incumbent = Incumbent(request.problem, result.solution, aside)
        _add_remedies(Trials(incumbent, request.seed, aside, incumbent.start), result, most=most)


def solve(
    problem: ProductionPlanProblem,
    settings: ProductionPlanRemediesSettings,
    start: ProductionPlanSolution | None,
    seed: int,
    control: Control,
) -> ProductionPlanResult:
    incumbent = plan_in_force(problem, start, settings.replan, seed, control)
    result, control.phase = incumbent.result(), "looking for remedies"
    _add_remedies(Trials(incumbent, seed, control), result, settings.item, settings.order)
    return result
