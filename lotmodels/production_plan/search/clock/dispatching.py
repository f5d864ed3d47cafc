"""Making a plan runnable: each run in turn takes the first gap in which it has its components."""

from typing import Any

import numpy as np

from ....core.inner_kernels import inner_kernel, small_kernel
from ....core.kernels import cold_kernel
from ....core.types import Indices, Records, record_type
from ...data.order_book import Book
from ...evaluation.curves import Flow
from .availability import earliest_start
from .item_flow import note_times
from .model import Model
from .pins import confine
from .pricing import price_plan
from .schedule import (
    Schedule,
    create,
    good_units,
    is_run,
    keep_runs,
    link,
    locate,
    resize,
    roll_back,
    sentinel_of,
)
from .shop import NONE, Shop
from .timing import allowed_size, changeover_between, time_runs
from .working_time import ROUNDING, moment_at, segment_at

# By item, the units of the runs placed so far and of the receipts, and those that placed runs use. `next` and
# `end` enclose its runs that are still to place, in `by_item`.
_LEDGER = record_type(floats="supplied claimed", longs="next end")
_MOST_TRIES = 30


@small_kernel
def _delays_others(plan: Schedule, index: int) -> bool:
    for entry in range(plan.state[0].touched):
        run, old = plan.runs[plan.lists[entry].touched], plan.saved[entry]
        if plan.lists[entry].touched != index and abs(run.end - old.end) > 1e-8:
            return True
    return False


@inner_kernel
def _new_run(shop: Shop, plan: Schedule, wish: Any) -> int:
    index = create(
        plan, wish.operation, plan.runs[sentinel_of(plan, shop.operations[wish.operation].item)].earlier
    )
    if not plan.state[0].failed:
        resize(shop, plan, index, wish.quantity)
        plan.runs[index].allowance, plan.runs[index].setup_in_overtime = wish.overtime, wish.setup_in_overtime
        if wish.pinned:
            confine(shop, plan, index, wish.period, wish.quantity)
    return index


@inner_kernel
def _take_gap(shop: Shop, plan: Schedule, wish: Any, start: float) -> int:
    """The new run, or `NONE` if the machine has no room from `start` on."""
    state, runs, number = plan.state[0], plan.runs, shop.operations[wish.operation].machine
    machine, after = shop.machines[number], locate(plan, number, start)
    for _ in range(_MOST_TRIES):
        while is_run(plan, runs[after].next):
            hours = changeover_between(shop, plan, runs[after], wish.operation, runs[after].period).hours
            if max(start, runs[after].end + hours) + wish.hours <= runs[runs[after].next].start + ROUNDING:
                break
            after = runs[after].next
        index = _new_run(shop, plan, wish)
        run, at = runs[index], max(start, runs[after].end)
        if state.failed or at >= machine.hours:
            break
        run.target = run.ready = start
        if state.confined and not wish.pinned:
            run.period = shop.segments[segment_at(shop, machine, at)].period
        link(plan, index, after)
        is_last, closes = not is_run(plan, run.next), machine.hours
        fits = not state.failed and time_runs(shop, plan) and not _delays_others(plan, index)
        fits = fits and (is_last or not (run.forbidden or runs[run.next].forbidden))
        if state.confined and not wish.pinned:
            closes = shop.period_ends[number, run.period + 1]
        if fits and (run.quantity == wish.quantity or (is_last and closes >= machine.hours)):
            run.target, run.ready = run.start, 0.0
            note_times(shop, run)
            keep_runs(plan)
            return index
        roll_back(plan)
        if is_last and closes >= machine.hours:
            break
        after, start = (after, closes) if is_last else (runs[after].next, start)
    roll_back(plan)
    return NONE


@inner_kernel
def _place(shop: Shop, plan: Schedule, book: Book, flow: Flow, wish: Any, ledger: Records) -> None:
    """As much of a run as the components that are placed suffice for."""
    operation, start = shop.operations[wish.operation], wish.target
    item = plan.items[operation.item]
    lines = range(item.first_line, item.first_line if operation.bought else item.end_line)
    for at in lines:
        line = shop.bills[at]
        left = (
            ledger[line.component].supplied - ledger[line.component].claimed + plan.items[line.component].dust
        )
        if left < line.units * wish.quantity:
            wish.quantity = allowed_size(shop, plan, wish, left / line.units, False)
            if wish.pinned or line.units * wish.quantity > left or wish.quantity < operation.rate / 60:
                return
    index, wish.hours = _new_run(shop, plan, wish), wish.quantity / operation.rate
    for at in lines:
        claimed = ledger[shop.bills[at].component].claimed
        since = moment_at(shop, shop.machines[operation.machine], min(start, 1e9), True) - 1.0
        start = max(start, earliest_start(shop, plan, book, flow, index, shop.bills[at], claimed, since))
    roll_back(plan)
    index = _take_gap(shop, plan, wish, start) if start < shop.machines[operation.machine].hours else NONE
    if index != NONE:
        ledger[operation.item].supplied += good_units(shop, plan.runs[index])
        for at in lines:
            ledger[shop.bills[at].component].claimed += shop.bills[at].units * plan.runs[index].quantity


@cold_kernel
def _dispatch(
    shop: Shop,
    plan: Schedule,
    book: Book,
    flow: Flow,
    wishes: Records,
    by_item: Indices,
    ledger: Records,
    stack: Indices,
) -> None:
    """Place the wishes in their order, each after those that it needs for its components."""
    plan.state[0].pushes_back = False
    for first in range(len(wishes)):
        number = shop.operations[wishes[first].operation].item
        is_open = ledger[number].next < ledger[number].end and by_item[ledger[number].next] == first
        stack[0], height = number, int(is_open)
        while height:
            number = stack[height - 1]
            wish, item, missing = wishes[by_item[ledger[number].next]], plan.items[number], NONE
            for at in range(
                item.first_line, item.first_line if shop.operations[wish.operation].bought else item.end_line
            ):
                line, own = shop.bills[at], ledger[shop.bills[at].component]
                lack = line.units * wish.quantity + own.claimed - own.supplied
                if own.next < own.end and lack > plan.items[line.component].dust:
                    missing = line.component
            if missing == NONE:
                _place(shop, plan, book, flow, wish, ledger)
                ledger[number].next, height = ledger[number].next + 1, height - 1
            else:
                stack[height], height = missing, height + 1
    plan.state[0].pushes_back = True


def make_runnable(model: Model, runs: Records, haste: float = 0.0) -> None:
    """Make the plan of these runs, none before its components. `haste` is the share by which each may start
    nearer the plan's start."""
    shop, book, items = model.shop, model.checker.book, len(model.plan.items)
    stays = (runs["fixed"] | runs["released"]) > 0
    fixed, wishes = runs[stays], runs[~stays]
    wishes = wishes[np.argsort(wishes["begins"], kind="stable")]
    wishes["target"] = wishes["start"] * (1 - haste * (1 - wishes["pinned"]))
    made, own = shop.operations["item"][wishes["operation"]], shop.operations[fixed["operation"]]
    ledger, points = np.zeros(items, _LEDGER), book.arrays.checkpoints
    ledger["end"] = np.cumsum(np.bincount(made, minlength=items))
    ledger["next"][1:] = ledger["end"][:-1]
    ledger["supplied"] = np.bincount(book.owner, points["quantity"] * points["is_receipt"], items)
    ledger["supplied"] += np.bincount(
        own["item"], (fixed["quantity"] + fixed["more_given"]) * own["good_share"], items
    )
    started = np.bincount(own["item"], fixed["quantity"] + fixed["more_taken"], items)
    ledger["claimed"] = np.bincount(
        shop.bills["component"], shop.bills["units"] * started[shop.bills["parent"]], items
    )
    model.load(fixed)
    by_item = np.argsort(made, kind="stable").astype(np.int32)
    _dispatch(*model.parts, wishes, by_item, ledger, np.zeros(book.levels.max() + 1, np.int32))
    price_plan(*model.parts)
