"""One annealing by the clock, from hot to cold, and the best plan of all so far."""

import math
from collections.abc import Callable, Iterable, Iterator

import numpy as np

from ....core.control import Control
from ....core.types import Indices
from ...data.periods.arrays import Lot
from ...evaluation.checker import Checker, Verdict
from ...schema.solution import ProductionPlanSolution
from . import metropolis as moves
from .first_plan import completed_plans, first_plans, make_fit, plans_from_days, runnable_plans
from .fixed_runs import fixed_runs
from .model import Model
from .pricing import price_plan
from .sharing import Sharing
from .solutions import solution_of
from .tidying import start_early
from .wishes import Wish

MOVES_PER_EVALUATION = 2_000

_STEPS = 200
_FIRST_STEP, _LONGEST_STEP = 100, 30_000
# Temperatures, as shares of what a run costs.
HOT, WARM, COLD = 0.2, 0.04, 0.011
_QUENCH_FROM, _FROZEN_FROM = 0.94, 0.98
# Above 1, more of the time goes to the upper temperatures, at which the runs' number and order settle.
_LINGERING = 1.8
# The weight of a violation, in what a run costs.
_FIRST_PENALTY, _LEAST_PENALTY, _MOST_PENALTY = 20.0, 2.0, 1e9
_FIRM_FROM = 0.8
# For each run, with the time that must be left after it.
_SECONDS_TO_DISPATCH = 3e-4
_SHARES = {
    moves.SHORTAGE: 2,
    moves.ANY_RUN: 1,
    moves.BOUNDARY: 12,
    moves.NUDGE: 4,
    moves.TRADE: 1,
    moves.SPLIT: 5,
    moves.DISSOLVE: 13,
    moves.RESCHEDULE: 26,
    moves.INTERPOSE: 12,
    moves.RELOCATE: 14,
    moves.SHIFT: 12,
    moves.SWAP: 2,
    moves.EXCHANGE: 4,
    moves.RETIME: 9,
}


def _menu(model: Model) -> Indices:
    shop, shares = model.shop, dict(_SHARES)
    shares[moves.TARGET] = 10 * bool(len(model.targets))
    shares[moves.OVERTIME] = 14 * bool(shop.machines["has_overtime"].any())
    shares[moves.EXCHANGE] *= bool(model.plan.items["choices"].max() > 1)
    if model.state["has_bills"]:
        shares |= {moves.SPLIT: 12, moves.NUDGE: 8, moves.RESCHEDULE: 18}
    if model.state["confined"]:
        shares |= {moves.RESCHEDULE: 0, moves.INTERPOSE: 0, moves.SPLIT: 12}
    if model.state["first_producing"] >= 0 or model.state["has_forbidden"]:
        shares[moves.ANY_RUN] = 6
    if (model.book.items["perishes"] | model.book.items["loses_sales"]).any() or model.state[
        "first_stock"
    ] >= 0:
        shares[moves.SHORTAGE] = 8
    return np.repeat(np.array(list(shares), np.int32), list(shares.values()))


def _saved_by_lacking(model: Model) -> float:
    """The most that a plan saves by going without a mean order of a component for a day."""
    items, given, operations = model.plan.items, model.book.items, model.shop.operations
    unit_cost = np.zeros(len(items))
    np.maximum.at(unit_cost, operations["item"], operations["unit_cost"])
    saved = (given["holding_cost"] + unit_cost + items["unit_feed_cost"]) * given["mean_order"]
    return float((saved * (items["level"] > 0)).max())


class Annealer:
    def __init__(self, checker: Checker, seed: int, control: Control) -> None:
        self._control, self._unspent = control, 0
        self.model = Model(checker, seed)
        self._fixed = fixed_runs(self.model)
        self._has_materials = checker.problem.has_materials
        self._saved_by_lacking = _saved_by_lacking(self.model)
        self._menu = _menu(self.model)
        self._sharing = Sharing(self.model, self._fixed, control, seed)
        self.best: tuple[float, float] = (math.inf, math.inf)
        """The rank of the best plan, as `Model.rank` gives it."""
        self._best_runs = self._fixed
        self._first_penalty, self._least_penalty = _FIRST_PENALTY, _LEAST_PENALTY
        self.moves_per_budget = 0.0
        """The moves that the whole budget would allow, at the last annealing's speed."""
        self.can_move = bool(len(self.model.shop.operations))

    @property
    def size(self) -> int:
        """The runs of the best plan."""
        return len(self._best_runs)

    def _note_best(self) -> None:
        if 0 < abs(self.model.state["violation"]) < 1e-6:
            price_plan(*self.model.parts)
        if self.model.rank < self.best:
            self.best, self._best_runs = self.model.rank, self.model.runs()

    def _take_likeliest(self, plans: Iterator[None], is_late: Callable[[], bool]) -> None:
        """Go on from the best of the plans. With materials, that may be one that breaks a rule a little."""
        model, likeliest, runs = self.model, (math.inf, math.inf), self._fixed
        for tried, _ in enumerate(plans):
            self._note_best()
            violation, cost = model.rank
            rank = (
                (0.0, cost + self._first_penalty * model.run_cost * violation)
                if self._has_materials
                else model.rank
            )
            if rank < likeliest:
                likeliest, runs = rank, model.runs()
            if is_late() and (
                violation == 0 or not model.state["has_bills"] or self._control.cancelled or tried
            ):
                break
        model.load(runs)

    def begin(self, start: Verdict | None, is_late: Callable[[], bool]) -> None:
        """Take the best of the start and the plans by due date."""
        if self._has_materials:
            # Whatever the search finds, a plan that makes nothing lacks no component and fills no tank.
            self.model.load(self._fixed)
            self._note_best()
        plans = first_plans(self.model, self._fixed, start, lambda: self._control.interrupted)
        self._take_likeliest(plans, is_late)

    def begin_from_days(self, lots: Iterable[Lot]) -> None:
        """Go on from a plan by days, made to fit."""
        self._take_likeliest(plans_from_days(self.model, self._fixed, lots), lambda: False)

    def begin_from_wishes(self, wishes: Iterable[Wish]) -> None:
        """Go on from runs that come in running order."""
        make_fit(self.model, self._fixed, wishes)
        self._take_likeliest(completed_plans(self.model, bool), bool)

    def return_to_best(self) -> None:
        self.model.load(self._best_runs)

    def solution(self) -> ProductionPlanSolution:
        """The best plan, with each run as early in its day as costs nothing."""
        model, current, runs = self.model, self.model.runs(), self._best_runs
        penalty, model.state["penalty"] = float(model.state["penalty"]), _MOST_PENALTY * model.run_cost
        model.load(runs)
        start_early(*model.parts, model.indices()[np.argsort(runs["begins"], kind="stable")], model.run_cost)
        solution = solution_of(model, model.runs())
        model.state["penalty"] = penalty
        model.load(current)
        return solution

    def _used(self) -> float:
        """As `control.used`, with the part of an evaluation that is not yet spent."""
        count = self._control.budget.evaluations
        return self._control.used + (self._unspent / MOVES_PER_EVALUATION / count if count else 0)

    def anneal(
        self, until: float, most_moves: float, hot: float, goes_on: Callable[[], bool]
    ) -> tuple[float, float]:
        """Cool from `hot` until the share `until` of the budget or `most_moves` are spent.

        `goes_on` is asked after each step. Returns the rank of the plan at the end.
        """
        model, began, done, count, progress = self.model, self._used(), 0, _FIRST_STEP, 0.0
        scale, penalty = self._run_cost(), self._first_penalty
        while began < until and progress < 1 and self.can_move and goes_on():
            temperature = scale * hot * (COLD / hot) ** ((progress / _QUENCH_FROM) ** _LINGERING)
            temperature *= max(0.0, min(1.0, (_FROZEN_FROM - progress) / (_FROZEN_FROM - _QUENCH_FROM))) ** 3
            penalty = max(penalty, self._saved_by_lacking / scale)
            model.state["penalty"], model.state["run_scale"] = penalty * scale, scale
            spent = self._sharing.run(self._menu, temperature, count, (until - began) * (1 - progress))
            evaluations, self._unspent = divmod(self._unspent + spent, MOVES_PER_EVALUATION)
            self._control.spend(evaluations)
            self._note_best()
            done, before = done + spent, progress
            progress = max((self._used() - began) / (until - began), done / most_moves)
            steps = _STEPS * (progress - before)
            factor = 1.2 if model.rank[0] > 0 else 0.92 if progress < _FIRM_FROM else 1.1
            penalty = min(max(penalty * factor ** min(steps, 20), self._least_penalty), _MOST_PENALTY)
            if int(20 * progress) > int(20 * before):
                scale = self._run_cost()
            count = int(min(_LONGEST_STEP, 2 * count, max(_FIRST_STEP, count / max(steps, 1e-9))))
        if done:
            self._take_runnable()
            self.moves_per_budget = done / max(self._used() - began, 1e-9)
        return model.rank

    def _take_runnable(self) -> None:
        """If some run of the plan lacks a component, the plan in which it waits may be the best so far."""
        has_time = (
            not self._control.cancelled and self._control.seconds_left > _SECONDS_TO_DISPATCH * self.size
        )
        if self.model.rank[0] > 0 and self.model.state["has_bills"] and has_time:
            runs = self.model.runs()
            for _ in runnable_plans(self.model):
                self._note_best()
            self.model.load(runs)

    def _run_cost(self) -> float:
        """What a run of the current plan costs in changeovers, or in the holding that they are traded for."""
        model, runs = self.model, self.model.runs()
        operations, items = model.shop.operations[runs["operation"]], model.plan.items
        own = runs["cost"].sum() - runs["quantity"] @ operations["unit_cost"]
        each = (own + items["cost"].sum() - model.unavoidable_holding) / max(len(runs), 1) / 2
        if (outlook := model.checker.book.outlook) and outlook.targets.any():
            # Safety stocks and shortages cost much whatever the runs are.
            each = min(each, max(outlook.cycle_cost, model.run_cost))
        # Components that the plan uses up are held for less than they would be without it.
        least = runs["setup_cost"].mean() if model.state["has_bills"] and len(runs) else 0.0
        return float(max(each, least, 0.02 * model.run_cost))
