"""Which needs a run covers, and so when it is due. An item's runs cover its needs in order of time."""

import math
from typing import Any

from ....core.inner_kernels import inner_kernel, small_kernel
from ...evaluation.curves import AT_ONCE
from .schedule import Schedule
from .shop import Shop
from .working_time import position_at, retreat, segment_at

NOT_DUE = 1e18


@small_kernel
def first_need(plan: Schedule, item: Any, units: float) -> int:
    """The first that requires more than so many units, or the item's `end_need`."""
    low, count = item.first_need, item.end_need - item.first_need
    while count > 0:
        half = count >> 1
        is_covered = plan.needs[low + half].required <= units
        low, count = (low + half + 1, count - half - 1) if is_covered else (low, half)
    return int(low)


@small_kernel
def level_above(plan: Schedule, item: Any, units: float) -> float:
    """The next total at which a need is covered, if there is one."""
    index = first_need(plan, item, units + item.dust)
    return float(plan.needs[index].required) if index < item.end_need else units


@small_kernel
def level_below(plan: Schedule, item: Any, units: float) -> float:
    """The last such total that `units` reach, or 0."""
    index = first_need(plan, item, units + item.dust)
    return float(plan.needs[index - 1].required) if index > item.first_need else 0.0


@inner_kernel
def _latest_for_use(shop: Shop, plan: Schedule, run: Any, index: int) -> float:
    """As `latest_start`, for one need that rises evenly."""
    operation, need = shop.operations[run.operation], plan.needs[index]
    machine, hours_each = shop.machines[operation.machine], 1 / (operation.rate * operation.good_share)
    before = plan.needs[index - 1].required if index > plan.items[operation.item].first_need else 0.0
    pace = (need.required - before) / (need.time - need.since)
    low = max(before - run.covered, 0.0)
    high = min(need.required - run.covered, run.quantity * operation.good_share)
    first = need.since - operation.wait + (run.covered + low - before) / pace
    last, end = (
        first + (high - low) / pace,
        position_at(shop, machine, first + 2 * AT_ONCE * operation.bought),
    )
    if operation.batch:
        return retreat(shop, machine, end, run.quantity / operation.rate, run.allowance)
    due = min(
        retreat(shop, machine, end, low * hours_each, run.allowance),
        retreat(shop, machine, position_at(shop, machine, last), high * hours_each, run.allowance),
    )
    # The use goes on while this machine pauses.
    at = segment_at(shop, machine, end)
    while shop.segments[at].start < last and shop.segments[at].position < machine.hours:
        segment, at = shop.segments[at], at + 1
        if segment.start > first:
            units = low + (segment.start - first) * pace
            due = min(due, retreat(shop, machine, segment.position, units * hours_each, run.allowance))
    return due


@small_kernel
def latest_start(shop: Shop, plan: Schedule, run: Any, in_whole_pieces: bool) -> float:
    """At which each of the run's units is there when it is needed. May be negative, or `NOT_DUE`."""
    operation = shop.operations[run.operation]
    item, machine = plan.items[operation.item], shop.machines[operation.machine]
    top, reached, due = run.covered + run.quantity * operation.good_share, run.covered + item.dust, NOT_DUE
    hours_each = 1 / (operation.rate * operation.good_share)
    for index in range(first_need(plan, item, reached), item.end_need):
        need = plan.needs[index]
        if need.required > reached:
            reached = need.required
            if need.since < need.time:
                due = min(due, _latest_for_use(shop, plan, run, index))
            else:
                end = position_at(shop, machine, need.time - operation.wait)
                units = (top if operation.batch else min(reached, top)) - run.covered
                if in_whole_pieces:
                    units = math.ceil(units / operation.good_share - 1e-6) * operation.good_share
                due = min(due, retreat(shop, machine, end, units * hours_each, run.allowance))
            if reached >= top - item.dust or operation.batch:
                break
    return due
