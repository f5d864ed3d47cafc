"""A production plan in force, in a changed problem: what is left of it, and what a new one changes."""

import math
from bisect import bisect_right
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from datetime import datetime
from functools import cached_property, partial
from itertools import groupby
from typing import Any

from ..core.control import Control
from ..core.problem import Problem
from ..core.result import Difference
from ..production_plan.data.timetable import SECOND
from ..production_plan.evaluation.faults import Faults
from ..production_plan.evaluation.layout import lay_out, plant_of
from ..production_plan.evaluation.released_runs import with_released_runs
from ..production_plan.evaluation.replanning_check import Totals, lot_totals
from ..production_plan.evaluation.running_lots import with_running_lots
from ..production_plan.schema.problem import ProductionPlanProblem
from ..production_plan.schema.solution import (
    ProductionPlanLot,
    ProductionPlanPurchase,
    ProductionPlanSolution,
)
from ..revising.differences import path_of
from ..solver.dispatch import parse_request, solver_for
from .carried import Carried, Document
from .changes import Entry, earliest_first, entry_changes, when_text
from .released_first import overdue_warnings
from .remaining_purchases import remaining_purchases
from .remaining_runs import RemainingRuns

# Searches keep close to a plan in turn: by freezing a share of the periods that the old one covers, or by a
# price on each changed hour, as a share of the old plan's cost an hour. Only a price can mend early periods.
_FROZEN_AND_PRICE = ((1, 0), (5 / 6, 0), (2 / 3, 0), (1 / 3, 0), (0, 1))
_NEED_A_PLAN = ("frozen_periods", "change_cost")


def _sequences(lots: Iterable[ProductionPlanLot]) -> dict[tuple[str, int], list[str]]:
    """By machine and period, the items in running order."""
    sequences = defaultdict(list)
    for (machine, period, item), _ in groupby(lots, key=lambda lot: (lot.machine, lot.period, lot.item)):
        sequences[machine, period].append(item)
    return sequences


class CarriedPlan(Carried):
    def __init__(self, problem: ProductionPlanProblem, earlier_problem: Document, solution: Document) -> None:
        self._in_force_request = {
            "problem": without_plan_in_force(earlier_problem),
            "algorithm": {"name": "evaluate"},
            "start": solution,
        }
        plan, self._problem = ProductionPlanSolution.model_validate(solution), problem
        earlier = with_running_lots(ProductionPlanProblem.model_validate(earlier_problem), plan)
        self._remaining = remaining = RemainingRuns(
            plant := plant_of(earlier), plan, plant_of(with_released_runs(problem))
        )
        self._timetable, self._lots = remaining.present.timetable, remaining.as_planned()
        self.covered = max(0, bisect_right(self._timetable.ends, remaining.horizon + SECOND) - 1)
        """The first periods, which lie wholly within the earlier horizon."""
        self._purchases, unplaced = remaining_purchases(
            plant, plan.purchases, remaining.present, remaining.now
        )
        carried = ProductionPlanSolution(lots=remaining.made_to_fit(), purchases=self._purchases)
        self.solution = carried.model_dump(mode="json")
        self.stops_short = self.covered < problem.periods
        self.warnings = [*remaining.warnings, *unplaced, *overdue_warnings(remaining.present)]

    @property
    def is_out_of_step(self) -> bool:
        left = {run.first_lot.run_id: run.quantity for run in self._remaining.runs}
        released = self._problem.released_runs if self._problem.has_bills else ()
        return any(not math.isclose(run.quantity, left.get(run.id, 0.0), rel_tol=1e-6) for run in released)

    @cached_property
    def _cost_an_hour(self) -> float:
        metrics: Any = solver_for(parse_request(self._in_force_request))(Control()).metrics
        hours = sum(lot.hours for lot in metrics.lots)
        return float(sum(metrics.costs.model_dump().values()) / hours) if hours else 0.0

    def _holding(self, frozen: float, price: float, plan: ProductionPlanSolution) -> ProductionPlanProblem:
        problem = self._problem
        fields = {
            "previous_plan": plan,
            "change_cost": problem.change_cost + (price and price * self._cost_an_hour),
        }
        return problem.frozen_for_once(math.floor(frozen * self.covered)).model_copy(update=fields)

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

    def _purchase_entries(self, purchases: Iterable[ProductionPlanPurchase]) -> Iterator[Entry]:
        for each in purchases:
            yield Entry(None, each.item, each.quantity, each.period, self._start_of(each.period), each.period)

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

    def _retimings(
        self, solution: ProductionPlanSolution, old: Totals, new: Totals
    ) -> Iterator[tuple[float, Difference]]:
        """Where a machine's period has the same lots in the same order, the first run at another time."""
        changed = {(cell[0], cell[2]) for cell in old.keys() | new.keys() if old.get(cell) != new.get(cell)}
        before, after = _sequences(self._lots), _sequences(solution.lots)
        starts: dict[tuple[str, int], list[tuple[str, float]]] = defaultdict(list)
        for each in self._remaining.runs:
            starts[each.machine, self._timetable.period_of(each.start + SECOND)].append(
                (each.item, each.start)
            )
        for check in lay_out(plant_of(with_running_lots(self._problem, solution)), solution.lots, Faults()):
            for run in check.runs:
                start, machine = run.lots[0].pieces[0].start, check.machine.id
                cell = (machine, self._timetable.period_of(start + SECOND))
                if cell in changed or before.get(cell) != after.get(cell) or not starts[cell]:
                    continue
                item, planned = starts[cell].pop(0)
                was, now = self._timetable.time_of(planned), self._timetable.time_of(start)
                if item == run.item and was and now and abs(start - planned) > 60 * SECOND:
                    changed.add(cell)
                    summary = f"{when_text(was, cell[1])}, {item} on {machine}: starts at {now:%a %H:%M}"
                    path = path_of(("start", machine, item, str(cell[1])))
                    yield (
                        cell[1],
                        Difference(path=path, before=was.isoformat(), after=now.isoformat(), summary=summary),
                    )

    def changes_to(self, solution: ProductionPlanSolution) -> list[Difference]:
        old, new = lot_totals(self._lots), lot_totals(solution.lots)
        changes = entry_changes("lots", self._entries(old, new), self._entries(new, old))
        changes += entry_changes(
            "purchases", *map(self._purchase_entries, (self._purchases, solution.purchases))
        )
        retimings = self._retimings(solution, old, new) if self._problem.calendar else ()
        return earliest_first([*changes, *self._reorderings(solution.lots), *retimings])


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
    """Periods that the plan in force never covered are not frozen.

    Nor are any with materials once the floor has departed from it, as its runs no longer fit together.
    """
    plan = CarriedPlan(ProductionPlanProblem.model_validate(problem), earlier_problem, solution)
    frozen = min(problem.get("frozen_periods", 0), 0 if plan.is_out_of_step else plan.covered)
    return {**problem, "previous_plan": plan.solution, "frozen_periods": frozen}
