"""Giving a run its quantity, its target and its place, after a move has said what it should cover."""

import math
from typing import Any

from ....core.inner_kernels import inner_kernel, small_kernel
from .coverage import NOT_DUE, latest_start, level_below
from .schedule import (
    Schedule,
    below,
    create,
    discard,
    edit,
    good_units,
    is_run,
    link,
    locate,
    resize,
    sentinel_of,
    uniform,
    unlink,
)
from .shop import NONE, Shop
from .timing import allowed_size, changeover_between
from .working_time import ROUNDING, segment_at

# A change in one run's units is handed on to at most this many of its item's later runs.
_FOLLOWERS = 6
# Hours by which a run is late on purpose, up to which it stays so when its units change.
_SLIGHTLY_LATE = 3.0
_NEIGHBOURS = 7


@small_kernel
def spread(plan: Schedule, least: float, most: float) -> float:
    """A random number between two positive ones, as likely in each order of magnitude."""
    return least * math.exp(uniform(plan) * math.log(max(most / least, 1.0)))


@small_kernel
def is_free(plan: Schedule, index: int) -> bool:
    """Whether it is a run that may be moved."""
    return is_run(plan, index) and not (plan.runs[index].fixed or plan.runs[index].locked)


@small_kernel
def can_resize(plan: Schedule, index: int) -> bool:
    run = plan.runs[index]
    return is_run(plan, index) and not (run.locked or run.pinned) and (run.goes_on > 0 or not run.fixed)


@small_kernel
def any_operation(shop: Shop, plan: Schedule, number: int) -> int:
    """One that makes the item on a machine of this thread, or `NONE`."""
    item = plan.items[number]
    first = below(plan, item.choices)
    for turn in range(item.choices):
        operation = shop.operations[item.first_choice + (first + turn) % item.choices].listed
        if not plan.runs[shop.operations[operation].machine].locked:
            return int(operation)
    return NONE


@small_kernel
def _detour(shop: Shop, plan: Schedule, run: Any, after: int, hour_price: float) -> float:
    """What the run adds to the changeovers in the place behind another."""
    before = plan.runs[after]
    into = changeover_between(shop, plan, before, run.operation, run.period)
    price = into.cost + hour_price * into.hours + NOT_DUE * into.forbidden
    if is_run(plan, before.next):
        following = plan.runs[before.next]
        out = changeover_between(shop, plan, run, following.operation, following.period)
        price += out.cost - following.setup_cost + hour_price * (out.hours - following.setup_hours)
        price += NOT_DUE * (out.forbidden - following.forbidden)
    return float(price)


@inner_kernel
def cheap_place(shop: Shop, plan: Schedule, run: Any, after: int, position: float, haste: float) -> int:
    """Of the places about that behind `after`, the one with the cheapest changeovers for a run.

    `haste` weighs the distance from `position`.
    """
    runs, state = plan.runs, plan.state[0]
    hour_price = state.hour_price * spread(plan, 0.1, 10.0)
    distance_price = haste * shop.operations[run.operation].holding * run.hours * state.periods_an_hour
    candidate, least = runs[after].next if is_run(plan, runs[after].next) else after, 2 * NOT_DUE
    for _ in range(2 + below(plan, _NEIGHBOURS)):
        price = _detour(shop, plan, run, candidate, hour_price) + distance_price * abs(
            position - runs[candidate].end
        )
        price += 1e-3 * hour_price * uniform(plan)
        if price < least:
            after, least = candidate, price
        if runs[candidate].fixed or runs[candidate].released:
            break
        candidate = runs[candidate].previous
    return int(after)


@inner_kernel
def _bridge(shop: Shop, plan: Schedule, index: int) -> None:
    """If the changeover to a run is forbidden, put the least run of some other item before it."""
    run = plan.runs[index]
    if (
        is_run(plan, index)
        and changeover_between(shop, plan, plan.runs[run.previous], run.operation, run.period).forbidden
    ):
        machine = shop.machines[run.machine]
        number = machine.first_operation + below(plan, machine.operations)
        new = create(plan, number, sentinel_of(plan, shop.operations[number].item))
        if not plan.state[0].failed:
            resize(
                shop,
                plan,
                new,
                allowed_size(shop, plan, plan.runs[new], shop.operations[number].rate / 60, True),
            )
            plan.runs[new].target = machine.hours
            plan.runs[new].period = run.period if plan.state[0].confined else NONE
            link(plan, new, run.previous)


@inner_kernel
def place(shop: Shop, plan: Schedule, index: int, position: float) -> None:
    """Put a run on its operation's machine near a position: right there, or where changeovers are cheap."""
    unlink(plan, index)
    runs, run, state = plan.runs, plan.runs[index], plan.state[0]
    operation = shop.operations[run.operation]
    machine = shop.machines[operation.machine]
    position = min(max(position, operation.release, machine.frozen_hours), machine.hours - 100 * ROUNDING)
    if state.confined and not run.pinned:
        inside = min(position + run.hours * below(plan, 2) * 0.999, machine.hours - 100 * ROUNDING)
        run.period = min(shop.segments[segment_at(shop, machine, inside)].period, state.periods - 1)
    after, way = locate(plan, operation.machine, position + uniform(plan) * run.hours), uniform(plan)
    if way < 0.3:
        while uniform(plan) < 0.6 and not runs[after].fixed:
            after = runs[after].previous
    elif way < 0.7:
        after = cheap_place(shop, plan, run, after, position, 1.0)
    link(plan, index, after)
    if state.has_forbidden and uniform(plan) < 0.5:
        _bridge(shop, plan, run.next if below(plan, 2) else index)


@small_kernel
def goal_of(shop: Shop, plan: Schedule, run: Any) -> float:
    """The total that a run is there to reach: its end, less what only rounds it up."""
    operation = shop.operations[run.operation]
    item, end = plan.items[operation.item], run.covered + good_units(shop, run)
    level = level_below(plan, item, end)
    is_rounded = end - level < operation.multiple * operation.good_share or run.quantity <= operation.least
    return level if is_rounded and level > run.covered + item.dust else float(end)


@inner_kernel
def cover(shop: Shop, plan: Schedule, index: int, covered: float, goal: float) -> float:
    """Let a run make its item's good units from `covered` up to `goal`, in time. Returns its new end.

    A run that has no place gets one. A run that has nothing to make is discarded.
    """
    if not can_resize(plan, index):
        return covered + good_units(shop, plan.runs[index])
    run = edit(plan, index)
    operation = shop.operations[run.operation]
    dust, machine = plan.items[operation.item].dust, shop.machines[operation.machine]
    if goal <= covered + 10 * dust and not run.goes_on:
        discard(plan, index)
        return covered
    was_late, slip, has_place = run.start - run.due, run.target - run.due, run.machine != NONE
    resize(shop, plan, index, allowed_size(shop, plan, run, (goal - covered) / operation.good_share, True))
    run.covered = covered
    if not run.fixed:
        run.due, keeps_time = latest_start(shop, plan, run, False), plan.state[0].keeps_time
        if run.due < NOT_DUE and not (has_place and uniform(plan) < keeps_time):
            run.target = run.due + (slip if has_place and 0 < slip < _SLIGHTLY_LATE else 0.0)
        elif not has_place:
            run.target = machine.hours
        if not has_place:
            # Where the machines are behind, there is no room for it when it is due.
            place(shop, plan, index, run.target + max(0.0, was_late) * uniform(plan) * below(plan, 3))
        elif run.target < plan.runs[run.previous].start or run.target > plan.runs[run.next].end:
            if uniform(plan) < (0.3 if was_late > _SLIGHTLY_LATE else 0.9):
                place(shop, plan, index, run.target + max(0.0, was_late) * below(plan, 2))
        elif run.period != NONE and not run.opens <= run.target < run.closes and below(plan, 2):
            place(shop, plan, index, run.target)
    return covered + good_units(shop, run)


@small_kernel
def hand_on(shop: Shop, plan: Schedule, index: int, covered: float) -> None:
    """Let the item's runs from this one on reach their goals, now that so many units come before them."""
    for _ in range(_FOLLOWERS):
        run = plan.runs[index]
        if (
            not is_run(plan, index)
            or abs(run.covered - covered) <= plan.items[shop.operations[run.operation].item].dust
        ):
            break
        following = run.later
        covered, index = cover(shop, plan, index, covered, goal_of(shop, plan, run)), following
