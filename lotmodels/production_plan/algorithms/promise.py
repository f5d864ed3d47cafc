"""When a new order can be ready, with no other order later than in the plan in force.

Each step is a trial in which the other orders are firm at their present times:

1. Price the new order's delay so high that it is made as soon as can be. Then ask for it a minute sooner,
   as a firm order, until that fails.
2. Make the plan for the promised date cheap again. The checker must pass it in the real problem.
3. If the wished date is missed, price the units that miss it instead; and plan without the others held.
"""

import math
from collections.abc import Sequence
from typing import Any

from ...core.control import Control
from ...core.result import Objective
from ..data.timetable import DAY, SECOND
from ..evaluation.checker import Checker
from ..evaluation.order_fates import Fate, delayed, due_by, fates_of
from ..reporting.causes import in_units, when
from ..reporting.metrics import metrics_of
from ..reporting.result import CheckedPlan
from ..reporting.run_ids import with_run_ids
from ..reporting.warnings import warnings_about
from ..request.request import ProductionPlanResult
from ..schema.answers import ProductionPlanInsisting, ProductionPlanPromise, ProductionPlanPromisedLine
from ..schema.items import ProductionPlanOrder
from ..schema.problem import ProductionPlanProblem
from ..schema.settings import ProductionPlanPromiseSettings
from ..schema.solution import ProductionPlanSolution
from ..search.clock.mending import Focus
from .trials import Trials, plan_in_force

Date = dict[str, Any]
"""An order's `due` and `period`."""

# In what a run costs: the price of the whole order's being a period late, and that of its being lost.
_HASTE, _LOSS = 3_000.0, 3_000.0
_MINUTE = 60 * SECOND
_MOST_ROUNDS = 12


class _Promising:
    def __init__(self, trials: Trials, settings: ProductionPlanPromiseSettings) -> None:
        self._trials, self._settings, self._timetable = trials, settings, trials.timetable
        self._lines, self._base = settings.lines, trials.plan
        self._quantities = [line.quantity for line in settings.lines]
        self._machines = trials.machines_for(line.item for line in settings.lines)
        self._horizon = self._timetable.ends[-1]
        self._wish: Date | None = None
        if settings.due or settings.period:
            self._wish = {"due": settings.due, "period": settings.period}
        real = Checker(self._with_order(trials.problem, due_by(self._timetable, self._horizon)))
        self._steps = real.plant.steps
        self._held = trials.held(trials.problem, real.plant)

    def _moment(self, day: Date) -> float:
        return self._timetable.due(ProductionPlanOrder.model_construct(quantity=0.0, **day))

    def _focus(self, day: Date) -> Focus:
        return Focus(self._machines, 0.0, self._moment(day))

    def _with_order(
        self,
        problem: ProductionPlanProblem,
        day: Date,
        quantities: Sequence[float] | None = None,
        price: str | None = None,
    ) -> ProductionPlanProblem:
        """The order is firm, unless its items get a made-up `price`."""
        items = {item.id: item for item in problem.items}
        for line, units in zip(self._lines, quantities or self._quantities, strict=True):
            order = ProductionPlanOrder.model_construct(
                id=self._settings.id, quantity=units, firm=not price, **day
            )
            fields: dict[str, Any] = {"demand": [*items[line.item].demand, order]}
            if price:
                weight = _HASTE * self._timetable.period_length / DAY if price == "backorder_cost" else _LOSS
                fields |= {"backorder_cost": None, "lost_sale_cost": None, "min_fill_rate": None}
                fields[price] = weight * self._trials.run_cost / units
            items[line.item] = items[line.item].model_copy(update=fields)
        return problem.model_copy(update={"items": list(items.values())})

    def _own_fates(self, plan: CheckedPlan) -> list[Fate]:
        """Of the new order's lines, which are the last of their items."""
        fates, items = fates_of(plan.verdict), plan.verdict.plant.items
        names = [line.item for line in self._lines]
        places = [(name, len(items[name].demand) - names[at:].count(name)) for at, name in enumerate(names)]
        return [fates[place] for place in places]

    def _ready(self, plan: CheckedPlan | None) -> float:
        return max(fate.ready for fate in self._own_fates(plan)) if plan else math.inf

    def _earliest(self, until: float) -> CheckedPlan | None:
        """In the problem in which the order is due at once."""
        trials, timetable, focus = self._trials, self._timetable, Focus(self._machines)
        hasty = Checker(self._with_order(self._held, due_by(timetable, 0.0), price="backorder_cost"))
        best = trials.attempt(hasty, self._base.solution, trials.between(until, 0.7), focus, is_strict=True)
        for _ in range(_MOST_ROUNDS):
            ready = self._ready(best)
            sooner = ready - _MINUTE if timetable.clock else DAY * (timetable.period_of(ready - 1e-9) - 1)
            if sooner <= 0 or not trials.has_time(until):
                break
            firm = self._with_order(self._held, due_by(timetable, min(sooner, self._horizon)))
            if not (
                found := trials.attempt(firm, (best or self._base).solution, until, focus, polishes=False)
            ):
                break
            plans = [CheckedPlan(found.solution, hasty.check(found.solution))]
            if trials.has_time(until) and (
                plan := trials.attempt(hasty, found.solution, until, focus, is_strict=True)
            ):
                plans.append(plan)
            if self._ready(plan := min(plans, key=self._ready)) >= ready:
                break
            best = plan
        return best if self._ready(best) < math.inf else None

    def _kept(self, checker: Checker, solution: ProductionPlanSolution) -> CheckedPlan | None:
        """The plan in the real problem, if it keeps the promise there."""
        verdict = checker.check(solution)
        return (
            None
            if verdict.faults.count or delayed(self._trials.fates, verdict)
            else CheckedPlan(solution, verdict)
        )

    def _cheapest(self, day: Date, earliest: CheckedPlan, until: float) -> CheckedPlan | None:
        trials, real = self._trials, Checker(self._with_order(self._trials.problem, day))
        firm, plans = Checker(self._with_order(self._held, day)), [self._kept(real, earliest.solution)]
        for start in (self._base, earliest):
            if (trials.has_time(until) or not any(plans)) and (
                found := trials.attempt(firm, start.solution, until, self._focus(day))
            ):
                plans.append(self._kept(real, found.solution))
                if plans[-1]:
                    break
        return min(filter(None, plans), key=lambda plan: plan.verdict.cost, default=None)

    def _on_time(self, plan: CheckedPlan | None) -> list[float]:
        """By line, in whole steps."""
        if plan is None or plan.verdict.faults.count:
            return [0.0] * len(self._lines)
        found = []
        for line, fate in zip(self._lines, self._own_fates(plan), strict=True):
            units, step = fate.quantity - fate.late, self._steps[line.item]
            units = math.floor(units / step + 1e-6) * step if step else float(f"{units * (1 - 1e-7):.6g}")
            found.append(units if fate.late else fate.quantity)
        return found

    def _by_due(self, wish: Date, start: CheckedPlan, until: float) -> list[float]:
        trials, focus = self._trials, self._focus(wish)
        losing = Checker(self._with_order(self._held, wish, price="lost_sale_cost"))
        best = CheckedPlan(start.solution, losing.check(start.solution))
        step = self._steps[self._lines[0].item] or 1e-3 * self._quantities[0]
        for _ in range(_MOST_ROUNDS):
            if trials.has_time(until) and (
                found := trials.attempt(losing, best.solution, until, focus, is_strict=True)
            ):
                best = max(best, found, key=lambda plan: sum(self._on_time(plan)))
            more = [self._on_time(best)[0] + step]
            if len(self._lines) > 1 or more[0] >= self._quantities[0] or not trials.has_time(until):
                break
            firm = self._with_order(self._held, wish, more)
            if not (found := trials.attempt(firm, best.solution, until, focus, polishes=False)):
                break
            best = CheckedPlan(found.solution, losing.check(found.solution))
        return self._on_time(best)

    def _others_priced(self) -> ProductionPlanProblem:
        """No other order is firm. Those that were are dearer to delay than any other."""
        trials, items = self._trials, []
        for item in trials.problem.items:
            fields: dict[str, Any] = {}
            if item.demand and (item.has_firm_dates or any(order.firm for order in item.demand)):
                mean = sum(order.quantity for order in item.demand) / len(item.demand) or 1.0
                fields["backorder_cost"] = (item.backorder_cost or 0) + 0.01 * _HASTE * trials.run_cost / mean
                fields["demand"] = [order.model_copy(update={"firm": False}) for order in item.demand]
            items.append(item.model_copy(update=fields))
        return trials.problem.model_copy(update={"items": items})

    def _insisting(
        self, wish: Date, start: CheckedPlan, cost_without: float
    ) -> ProductionPlanInsisting | None:
        """None if there is no time to find out."""
        trials, focus = self._trials, self._focus(wish)
        if not trials.has_time():
            return None
        real, priced = Checker(self._with_order(trials.problem, wish)), self._others_priced()
        has_firm = priced.items != trials.problem.items
        is_all_firm = all(item.has_firm_dates for item in trials.problem.items if item.demand)
        if not is_all_firm and (
            found := trials.attempt(real, start.solution, trials.share_of_rest(1 / (1 + has_firm)), focus)
        ):
            orders, cost = delayed(trials.fates, found.verdict), found.verdict.cost - cost_without
            return ProductionPlanInsisting(possible=True, delayed_orders=orders, added_cost=cost)
        if has_firm and (found := trials.attempt(self._with_order(priced, wish), start.solution, 1.0, focus)):
            orders = delayed(trials.fates, found.verdict)
            for order in orders:
                own = trials.plan.verdict.plant.items[order.item]
                order.firm = own.has_firm_dates or any(
                    each.firm and each.id == order.id for each in own.demand
                )
            return ProductionPlanInsisting(possible=True, delayed_orders=orders)
        return ProductionPlanInsisting(possible=False)

    def _cost_without(self, day: Date, plan: CheckedPlan, until: float) -> float:
        """The trials may have found savings that have nothing to do with the order."""
        trials, cost = self._trials, self._base.verdict.cost
        if trials.has_time(until) and (
            found := trials.attempt(self._held, plan.solution, until, self._focus(day))
        ):
            kept = self._kept(Checker(trials.problem), found.solution)
            return min(cost, kept.verdict.cost) if kept else cost
        return cost

    def _message(self, promise: ProductionPlanPromise, ready: float) -> str:
        if ready == math.inf:
            text = "No plan was found that has all of it ready within the horizon and no other order later."
        else:
            text = f"All of it can be ready by {when(self._timetable, ready)}, with no other order later."
        if promise.quantity_by_due is None or not self._wish:
            return text
        if ready <= self._moment(self._wish):
            return f"The wished date can be promised. {text}"
        text += f" {in_units(promise.quantity_by_due)} can be there by the wished date."
        if insisting := promise.if_insisted:
            count = f"{len(insisting.delayed_orders)} other order(s) later"
            text += (
                f" Insisting on it makes {count}."
                if insisting.possible
                else " No plan was found that has all."
            )
        return text

    def answer(self) -> tuple[ProductionPlanPromise, CheckedPlan | None]:
        trials, timetable, wish = self._trials, self._timetable, self._wish
        if wish and self._moment(wish) > self._horizon:
            wish = due_by(timetable, self._horizon)
        earliest = self._earliest(trials.share_of_rest(0.4 if wish else 0.6))
        day, plan = due_by(timetable, min(self._ready(earliest), self._horizon)), None
        ready = self._moment(day) if earliest else math.inf
        is_missed = wish is not None and ready > self._moment(wish)
        day = day if is_missed or wish is None else wish
        if earliest:
            plan = self._cheapest(day, earliest, trials.share_for(4 if is_missed else 2, trials=1))
        lines = [ProductionPlanPromisedLine(item=line.item, quantity=line.quantity) for line in self._lines]
        promise, cost_without = ProductionPlanPromise(message="", lines=lines), self._base.verdict.cost
        if wish:
            start = earliest or self._base
            is_missed = is_missed or not plan
            found = (
                self._by_due(wish, start, trials.share_for(2, trials=1)) if is_missed else self._quantities
            )
            for line, units in zip(lines, found, strict=True):
                line.quantity_by_due = units
            promise.quantity_by_due = sum(found)
            promise.if_insisted = self._insisting(wish, plan or start, cost_without) if is_missed else None
        if plan and earliest:
            promise.added_cost = plan.verdict.cost - self._cost_without(day, plan, 1.0)
            promise.due, promise.period = day["due"], day["period"]
            promise.ready_time, promise.ready_period = timetable.time_of(ready), timetable.period_of(ready)
            for line, fate in zip(lines, self._own_fates(earliest), strict=True):
                moment = self._moment(due_by(timetable, fate.ready))
                line.ready_time, line.ready_period = timetable.time_of(moment), timetable.period_of(moment)
        promise.message = self._message(promise, ready if plan else math.inf)
        return promise, plan


def solve(
    problem: ProductionPlanProblem,
    settings: ProductionPlanPromiseSettings,
    start: ProductionPlanSolution | None,
    seed: int,
    control: Control,
) -> ProductionPlanResult:
    incumbent = plan_in_force(problem, start, settings.replan, seed, control)
    if incumbent.best is None:
        lines = [
            ProductionPlanPromisedLine(item=line.item, quantity=line.quantity) for line in settings.lines
        ]
        message = "Nothing can be promised while no plan keeps every rule for the present orders."
        return incumbent.result().model_copy(
            update={"promise": ProductionPlanPromise(message=message, lines=lines)}
        )
    control.phase = "promising"
    promise, plan = _Promising(Trials(incumbent, seed, control), settings).answer()
    if plan is None:
        return ProductionPlanResult(
            outcome="unknown", promise=promise, warnings=[promise.message, *incumbent.warnings]
        )
    return ProductionPlanResult(
        outcome="feasible",
        solution=with_run_ids(plan.solution.lots, plan.verdict, (incumbent.start or incumbent.best).verdict),
        objective=Objective(value=plan.verdict.cost),
        metrics=metrics_of(plan.verdict),
        warnings=[*incumbent.warnings, *warnings_about(plan.verdict)],
        promise=promise,
    )
