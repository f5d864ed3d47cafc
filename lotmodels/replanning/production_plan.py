"""A production plan carried over by the clock, or by period number where a problem has no calendar."""

import math
from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from datetime import datetime
from functools import partial
from itertools import groupby
from typing import Any

from ..core.problem import Problem
from ..core.result import Difference
from ..differences import path_of
from ..production_plan.data.timetable import Timetable
from ..production_plan.evaluation.checker import Checker, Verdict
from ..production_plan.evaluation.machine_check import MachineCheck
from ..production_plan.evaluation.replanning_check import Totals, lot_totals
from ..production_plan.schema.problem import ProductionPlanProblem
from ..production_plan.schema.solution import ProductionPlanLot, ProductionPlanSolution
from ..production_plan.search.translation import tidy
from .carried import Carried, Document, hours_on, setup_warning
from .changes import Entry, earliest_first, entry_changes, when_text

# Searches keep close to a plan in turn: by freezing a share of the periods that the old one covers, or by a
# price on each changed hour, as a share of the old plan's cost an hour. Only a price can mend early periods.
_FROZEN_AND_PRICE = ((1, 0), (5 / 6, 0), (2 / 3, 0), (1 / 3, 0), (0, 1))
_NEED_A_PLAN = ("frozen_periods", "change_cost")
_TINY = 1e-9

_Piece = tuple[str, str, int, float]
"""A lot's machine, item, period and quantity."""


def _ends_on(earlier: Timetable, present: Timetable) -> list[float]:
    """The present start and period ends, as moments of the earlier timetable."""
    if earlier.clock is None or present.clock is None:
        last = len(earlier.ends) - 1
        return [earlier.ends[min(at, last)] + max(at - last, 0) for at in range(len(present.ends))]
    return [hours_on(earlier.clock, present.clock.moment(end)) for end in present.ends]


def _pieces(plan: Verdict, ends: list[float]) -> Iterator[_Piece]:
    """Each lot, cut where a present period ends, in running order."""
    for check in plan.machines:
        for lot in (lot for period in check.lots for lot in period):
            begins, finishes = plan.timetable.ends[lot.period - 1 : lot.period + 1]
            made = 0.0
            for period in range(bisect_right(ends, begins), min(bisect_left(ends, finishes) + 1, len(ends))):
                share = 1.0 if ends[period] >= finishes else check.hours.share_made(lot, ends[period])
                if share > made + _TINY:
                    if period > 0:
                        yield check.machine.id, lot.item, period, (share - made) * lot.quantity
                    made = share


def _joined(pieces: Iterable[_Piece]) -> list[ProductionPlanLot]:
    """As lots, with the pieces of a run that fall into one period made one."""
    return [
        ProductionPlanLot(machine=machine, item=item, period=period, quantity=tidy(sum(p[3] for p in same)))
        for (machine, item, period), same in groupby(pieces, key=lambda piece: piece[:3])
    ]


def _in_whole_packs(checker: Checker, lots: list[ProductionPlanLot]) -> list[ProductionPlanLot]:
    """The start may cut a machine's first run within a pack, which is then made whole."""
    lots = list(lots)
    for check in checker.check(lots).machines:
        for run in check.runs[:1]:
            pack, last = check.machine.operations[run.item].pack_multiple, run.lots[-1]
            if pack and abs(math.remainder(total := run.made_before + run.quantity, pack)) > 1e-6 * pack:
                quantity = tidy(last.quantity + -total % pack)
                lots[last.position] = lots[last.position].model_copy(update={"quantity": quantity})
    return lots


def _delayed(check: MachineCheck) -> Iterator[_Piece]:
    """A machine's lots in the same order, with what does not fit a period put off to the next."""
    hours, period, left, spare = [*check.hours.available, math.inf], 0, 0.0, 0.0
    for lot in (lot for own in check.lots for lot in own):
        changeover, work = lot.changeover_hours, lot.hours
        while period < len(hours) - 1:
            room = left - max(changeover - spare, 0.0)
            fits = work <= room + _TINY
            if period >= lot.period and (fits or room > _TINY):
                made = work if fits else room
                yield check.machine.id, lot.item, period, lot.quantity * made / (lot.hours or 1)
                left, work, changeover, spare = max(room - made, 0.0), work - made, 0.0, 0.0
                if fits:
                    break
            period, spare = period + 1, (spare + left) * check.hours.changeovers_span
            left = hours[period]


def _fitted(checker: Checker, lots: list[ProductionPlanLot]) -> list[ProductionPlanLot]:
    """The lots that the machines can still make, within the hours that they now have."""
    problem = checker.problem
    made = {(machine.id, item) for machine in problem.machines for item in machine.operations}
    lots = [lot for lot in lots if (lot.machine, lot.item) in made]
    if any(each.pack_multiple for machine in problem.machines for each in machine.operations.values()):
        lots = _in_whole_packs(checker, lots)
    checks = checker.check(lots).machines
    late = {check.machine.id: check for check in checks if check.hours.overloads}
    return [lot for lot in lots if lot.machine not in late] + _joined(
        piece for check in late.values() for piece in _delayed(check)
    )


def _unknown_setups(plan: Verdict, problem: ProductionPlanProblem, start: float) -> Iterator[str]:
    """A warning for each machine whose run goes on over the start, unless the problem says so."""
    stated = {machine.id: machine.opening_setup for machine in problem.machines}
    for check in plan.machines if plan.timetable.clock and problem.setup_carryover and start > 0 else ():
        for run in check.runs:
            first, last = run.lots[0], run.lots[-1]
            begins = check.hours.moment(first.period, first.start_hour, finishing=True)
            ends = check.hours.moment(last.period, last.start_hour + last.hours, finishing=True)
            known = stated.get(check.machine.id, run.item) == run.item
            if run.changeover_hours and begins <= start < ends and not known:
                yield setup_warning(repr(check.machine.id), run.item)


def _sequences(lots: Iterable[ProductionPlanLot]) -> dict[tuple[str, int], list[str]]:
    """By machine and period, the items in running order."""
    sequences = defaultdict(list)
    for (machine, period, item), _ in groupby(lots, key=lambda lot: (lot.machine, lot.period, lot.item)):
        sequences[machine, period].append(item)
    return sequences


class CarriedPlan(Carried):
    def __init__(self, problem: ProductionPlanProblem, earlier_problem: Document, solution: Document) -> None:
        earlier = ProductionPlanProblem.model_validate(earlier_problem)
        plan = Checker(earlier).check(ProductionPlanSolution.model_validate(solution).lots)
        checker = Checker(problem)
        self._problem, self._timetable = problem, checker.timetable
        ends = _ends_on(plan.timetable, self._timetable)
        self._lots = _joined(_pieces(plan, ends))
        self.covered = max(0, bisect_right(ends, plan.timetable.ends[-1]) - 1)
        """The first periods, which lie wholly within the earlier horizon."""
        hours = sum(sum(check.hours.producing) for check in plan.machines)
        self._cost_an_hour = plan.cost / hours if hours else 0.0
        self.solution = ProductionPlanSolution(lots=_fitted(checker, self._lots)).model_dump(mode="json")
        self.stops_short = self.covered < problem.periods
        self.warnings = list(_unknown_setups(plan, problem, ends[0]))

    def _holding(self, frozen: float, price: float, plan: ProductionPlanSolution) -> ProductionPlanProblem:
        problem = self._problem
        fields = {
            "previous_plan": plan,
            "frozen_periods": max(math.floor(frozen * self.covered), problem.frozen_periods),
            "change_cost": problem.change_cost + price * self._cost_an_hour,
        }
        return problem.model_copy(update=fields)

    def narrowings(self) -> list[Callable[[Any], Problem]]:
        return [partial(self._holding, *each) for each in _FROZEN_AND_PRICE] if self._lots else []

    def _start_of(self, period: int) -> datetime | None:
        return self._timetable.time_of(self._timetable.ends[period - 1])

    def _entries(self, own: Totals, other: Totals) -> list[Entry]:
        """Those of one plan that the other does not have as well."""
        return [
            Entry(machine, item, quantity, period, self._start_of(period), position=period)
            for (machine, item, period), quantity in own.items()
            if other.get((machine, item, period)) != quantity
        ]

    def _reorderings(self, lots: Iterable[ProductionPlanLot]) -> Iterator[tuple[float, Difference]]:
        """The periods in which the items that both plans make come in another order."""
        news = _sequences(lots)
        for (machine, period), old in _sequences(self._lots).items():
            new = news.get((machine, period), [])
            if [item for item in old if item in new] != [item for item in new if item in old]:
                when = when_text(self._start_of(period), period)
                summary = f"{when}, {machine}: the order becomes {', '.join(new)}"
                path = path_of(("order", machine, str(period)))
                yield period, Difference(path=path, before=[*old], after=[*new], summary=summary)

    def changes_to(self, solution: ProductionPlanSolution) -> list[Difference]:
        old, new = lot_totals(self._lots), lot_totals(solution.lots)
        changes = entry_changes("lots", self._entries(old, new), self._entries(new, old))
        return earliest_first([*changes, *self._reorderings(solution.lots)])


def refers_to_plan_in_force(problem: Document) -> bool:
    """Whether a stored problem leaves its `previous_plan` to be filled in."""
    return (
        problem.get("kind") == "production_plan"
        and problem.get("previous_plan") is None
        and any(problem.get(name) for name in _NEED_A_PLAN)
    )


def without_plan_in_force(problem: Document) -> Document:
    """With no plan to hold on to, nothing is frozen and change is free."""
    return {name: value for name, value in problem.items() if name not in _NEED_A_PLAN}


def with_plan_in_force(problem: Document, earlier_problem: Document, solution: Document) -> Document:
    """Periods that the plan in force never covered are not frozen."""
    plan = CarriedPlan(ProductionPlanProblem.model_validate(problem), earlier_problem, solution)
    frozen = min(problem.get("frozen_periods", 0), plan.covered)
    return {**problem, "previous_plan": plan.solution, "frozen_periods": frozen}
