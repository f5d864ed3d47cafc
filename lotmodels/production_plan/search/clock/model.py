"""A problem as the arrays of the search by the clock, with a plan in them."""

import copy

import numpy as np

from ....core.types import Indices, Records
from ...data.order_book import Book
from ...evaluation.checker import Checker
from ...evaluation.curves import NEED, NEVER, Flow, new_flow
from ...evaluation.faults import Faults
from ...evaluation.layout import lay_out
from ...evaluation.replanning_check import frozen_lots
from ...schema.items import ProductionPlanItem
from ...schema.solution import ProductionPlanSolution
from .account_limits import build_accounts
from .loading import list_runs, load_runs
from .pricing import price_plan
from .schedule import ITEM, LINE, LISTS, POSTING, RUN, STATE, Schedule
from .shop import NONE, Shop, build_shop

# The search holds its plans to a tenth of what the checker lets pass as rounding.
_STRICTNESS = 0.1
_MOST_RUNS = 400_000
_MOST_NEEDS = 4_000_000
SUPPLIER = ""
"""In place of a machine's id."""
# Of the cost of a typical run.
_RUN_WEIGHT = 1e-6


def blank_runs(count: int) -> Records:
    runs = np.zeros(count, RUN)
    runs["machine"] = runs["operation"] = runs["period"] = NONE
    runs["crew_from"] = runs["crew_until"] = -1.0
    return runs


def _enter_bills(items: Records, checker: Checker, shop: Shop) -> None:
    bills, operations, numbers = shop.bills, shop.operations, np.arange(len(items))
    items["level"] = checker.book.levels
    for name, sorted_by in (("line", bills["parent"]), ("use", np.sort(bills["component"]))):
        items[f"first_{name}"], items[f"end_{name}"] = (
            np.searchsorted(sorted_by, numbers, side) for side in ("left", "right")
        )
    setup_cost, unit_cost = np.zeros((2, len(items)))
    from_no_setup = shop.machines["bare_row"][operations["machine"]] + np.arange(len(operations))
    np.maximum.at(setup_cost, operations["item"], shop.changeovers["cost"][from_no_setup])
    np.maximum.at(unit_cost, operations["item"], operations["unit_cost"])
    items["setup_cost"] = setup_cost
    for level in range(items["level"].max(), -1, -1):
        lines = bills[items["level"][bills["parent"]] == level]
        own = lines["component"]
        np.add.at(items["feed_cost"], lines["parent"], setup_cost[own] + items["feed_cost"][own])
        np.add.at(
            items["unit_feed_cost"],
            lines["parent"],
            lines["units"] * (unit_cost[own] + items["unit_feed_cost"][own]),
        )


def _is_smooth(item: ProductionPlanItem) -> bool:
    has_rules = item.backorder_cost or item.lost_sale_cost or item.safety_stock or item.closing_stock
    return bool(item.min_fill_rate and not has_rules and not any(order.firm for order in item.demand))


def _items(checker: Checker, shop: Shop) -> Records:
    (given, points, _), owner = checker.book.arrays, checker.book.owner
    items = np.zeros(len(given), ITEM)
    items["first"] = items["first_need"] = items["kept_first_need"] = given["first"]
    items["end"] = items["end_need"] = items["kept_end_need"] = given["end"]
    items["has_orders"] = np.bincount(owner, points["is_order"], len(items)) > 0
    items["is_plain"] = (np.bincount(owner, 1 - points["is_receipt"], len(items)) == 0) & (
        given["opening_room"] == given["tank"]
    )
    items["since"], items["until"] = NEVER, -1.0
    _enter_bills(items, checker, shop)
    items["dust"] = given["dust"] * _STRICTNESS / 2
    items["choices"] = np.bincount(shop.operations["item"], minlength=len(items))
    items["first_choice"] = np.cumsum(items["choices"]) - items["choices"]
    held = points["quantity"] * points["held"] * (points["is_receipt"] - points["is_order"])
    items["ideal"] = given["holding_cost"] * np.bincount(owner, held, len(items))
    is_alone = ((given["perishes"] | given["is_watched"]) == 0) & (checker.problem.storage_limit is None)
    items["is_smooth"] = is_alone & [_is_smooth(item) for item in checker.problem.items]
    items["first_count"] = np.searchsorted(checker.book.risk_counts, given["first"])
    items["steady"] = items["is_smooth"] | (is_alone & ((given["loses_sales"] | given["uncertain"]) == 0))
    # What expires is held for less than its orders would have it, so `ideal` says nothing of a shortage.
    items["ideal"][given["perishes"] > 0] = -1e18
    return items


def _room_for_runs(checker: Checker, shop: Shop) -> int:
    """Enough for a run for each need and pin, and for one in each day of each machine."""
    problem, (_, points, days), operations = checker.problem, checker.book.arrays, shop.operations
    needed = np.bincount(
        checker.book.owner, points["quantity"] * (1 - points["is_receipt"]), len(problem.items)
    )
    is_component = checker.book.levels > 0
    needed, batches = np.where(is_component, checker.book.gross, needed), np.zeros(len(needed))
    fit = shop.machines["hours"][operations["machine"]] * operations["rate"]
    np.maximum.at(
        batches,
        operations["item"],
        np.minimum(needed[operations["item"]] / operations["good_share"], fit) / operations["most"],
    )
    given = (
        len(problem.pinned_lots)
        + len(problem.released_runs)
        + len(problem.previous_plan.lots if problem.previous_plan else ())
    )
    wanted = (
        len(points)
        + 2 * batches.sum()
        + 2 * given
        + 2 * len(days) * len(problem.machines)
        + 2 * len(operations)
    )
    wanted += is_component.sum() * min(len(days), 50)
    return int(min(wanted + 100, _MOST_RUNS))


def _typical_run_cost(checker: Checker, shop: Shop) -> float:
    """That of a changeover, or else a small share of what the plan's costs can come to for each order."""
    (items, _, _), operations, paid = checker.book.arrays, shop.operations, shop.changeovers["cost"]
    unit_costs = np.bincount(operations["item"], operations["unit_cost"], len(items))
    guesses = (
        paid.sum() / max(1, np.count_nonzero(paid))
        + 0.1 * np.mean(items["holding_cost"] * items["mean_order"]),
        0.01
        * np.mean(
            (items["backorder_cost"] + items["lost_sale_cost"] + items["safety_stock_cost"] + unit_costs)
            * items["mean_order"]
        ),
        shop.machines["overtime_cost"].mean() + checker.problem.change_cost,
        1.0,
    )
    return float(next(guess for guess in guesses if guess > 0))


class Model:
    def __init__(self, checker: Checker, seed: int) -> None:
        problem, timetable = checker.problem, checker.plant.timetable
        self.checker, self.book = checker, checker.book.arrays
        self.shop = shop = build_shop(checker.plant, checker.book)
        self.names = [(machine.id, item) for machine in problem.machines for item in machine.operations]
        """By operation, its machine and item; `numbers` is the inverse."""
        self.names += [(SUPPLIER, item.id) for item in problem.items if item.purchase]
        self.numbers = {name: number for number, name in enumerate(self.names)}
        self.frozen = lay_out(checker.plant, frozen_lots(problem), Faults())
        self.run_cost = _typical_run_cost(checker, shop)
        machines, first_run = len(shop.machines), 2 * len(shop.machines) + len(problem.items) + 1
        runs, state = blank_runs(first_run + _room_for_runs(checker, shop)), np.zeros(1, STATE)
        heads, tails = runs[:machines], runs[machines : 2 * machines]
        heads["machine"] = tails["machine"] = np.arange(machines)
        heads["fixed"], tails["period"] = True, problem.periods
        tails["start"] = tails["end"] = tails["setup_start"] = tails["latest_setup"] = shop.machines["hours"]
        cells = int(
            np.clip(
                max(len(self.book.checkpoints), len(runs) * bool(len(shop.bills))) // machines // 2, 8, 4096
            )
        )
        lines = np.zeros(machines, LINE)
        lines["first_near"] = np.arange(machines) * cells
        lines["near_scale"] = cells / np.maximum(shop.machines["hours"], 1e-9)
        real = len(problem.machines)
        hours_a_period = max(float(shop.machines["hours"][:real].mean()), 1e-9) / problem.periods
        items = _items(checker, shop)
        settings = {
            "machines": machines,
            "periods": problem.periods,
            "days": len(timetable.midnights),
            "crews": (crews := timetable.crews() or 0) * (crews < real),
            "real_machines": real,
            "has_bills": len(shop.bills) > 0,
            "holds_back": 0.4,
            "cuts_anew": 0.4,
            "first_run": first_run,
            "near_cells": cells,
            "confined": not (problem.setup_carryover and problem.runs_span_periods),
            "carryover": problem.setup_carryover,
            "has_forbidden": shop.changeovers["forbidden"].any(),
            "pushes_back": True,
            "run_weight": _RUN_WEIGHT * self.run_cost,
            "penalty": 100 * self.run_cost,
            "hour_price": 0.3
            * self.run_cost
            / max(float(shop.changeovers["hours"].mean()) if len(shop.changeovers) else 0.0, 0.1),
            "periods_an_hour": 1 / hours_a_period,
            "random": np.random.default_rng(seed).integers(1, 2**62),
        }
        for name, value in settings.items():
            state[name] = value
        accounts, self.targets = build_accounts(checker, shop, state)
        is_steady = items["steady"] | (self.book.items["is_watched"] & ~self.book.items["perishes"])
        state["keeps_time"] = (
            0.05 if is_steady.all() and not (len(accounts) or problem.has_fill_rates) else 0.25
        )
        points, segments = self.book.checkpoints, max(len(axis.segments) for axis in timetable.axes)
        uses = len(shop.bills) * (3 * segments + 20) + len(points) + len(runs)
        # One more, as a run of a plant without any order still looks at a need.
        needs = np.zeros(1 + len(points) + min(12 * uses, _MOST_NEEDS) * bool(len(shop.bills)), NEED)
        needs["time"][: len(points)] = needs["since"][: len(points)] = points["time"]
        near = np.repeat(np.arange(machines, dtype=np.int32), cells)
        postings = np.zeros(min(len(runs), 20_000) * 8 + 8 * problem.periods if len(accounts) else 0, POSTING)
        lists = np.zeros(len(runs), LISTS)
        self.plan = Schedule(
            runs, np.empty_like(runs), lists, lines, near, items, needs, accounts, postings, state
        )
        at_once = int(items["choices"].max()) + real * bool(len(shop.bills))
        self.flow = new_flow(self.book, len(runs) + segments * at_once, 0, _STRICTNESS)
        self.state = state[0]
        self.unavoidable_holding = (
            checker.check(ProductionPlanSolution(lots=[])).costs.holding
            if (self.book.checkpoints["is_receipt"]).any()
            else 0.0
        )
        """Of the opening stock and the receipts."""

    @property
    def parts(self) -> tuple[Shop, Schedule, Book, Flow]:
        """The first arguments of most kernels."""
        return self.shop, self.plan, self.book, self.flow

    @property
    def rank(self) -> tuple[float, float]:
        """The plan's violation, and its cost with the weight of delays. Lower is better."""
        violation = float(self.state["violation"])
        return violation * (violation > 1e-11), float(self.state["cost"] + self.state["delay"])

    def twin(self) -> "Model":
        """For another thread. It shares what never changes."""
        twin = copy.copy(self)
        twin.plan, twin.flow = copy.deepcopy((self.plan, self.flow))
        twin.state = twin.plan.state[0]
        return twin

    def indices(self) -> Indices:
        """Of the plan's runs, by machine and in running order."""
        indices = np.empty(self.state["count"], np.int32)
        list_runs(self.plan, indices)
        return indices

    def runs(self) -> Records:
        """A copy of the plan, which `load` takes."""
        return self.plan.runs.take(self.indices())

    def load(self, runs: Records, locked: Indices | None = None) -> None:
        locked = np.zeros(len(self.shop.machines), np.int32) if locked is None else locked
        load_runs(
            self.shop, self.plan, runs, np.argsort(runs["begins"], kind="stable").astype(np.int32), locked
        )
        price_plan(*self.parts)
