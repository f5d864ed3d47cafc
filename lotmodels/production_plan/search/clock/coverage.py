"""Which needs a run covers, and so when it is due. An item's runs cover its needs in order of time."""

import math
from typing import Any

from ....core.inner_kernels import small_kernel
from .schedule import Schedule
from .shop import Shop
from .working_time import position_at, retreat

NOT_DUE = 1e18


@small_kernel
def first_need(plan: Schedule, item: Any, units: float) -> int:
    """The first that requires more than so many units, or the item's `end`."""
    low, count = item.first, item.end - item.first
    while count > 0:
        half = count >> 1
        is_covered = plan.needs[low + half].required <= units
        low, count = (low + half + 1, count - half - 1) if is_covered else (low, half)
    return int(low)


@small_kernel
def level_above(plan: Schedule, item: Any, units: float) -> float:
    """The next total at which a need is covered, if there is one."""
    index = first_need(plan, item, units + item.dust)
    return float(plan.needs[index].required) if index < item.end else units


@small_kernel
def level_below(plan: Schedule, item: Any, units: float) -> float:
    """The last such total that `units` reach, or 0."""
    index = first_need(plan, item, units + item.dust)
    return float(plan.needs[index - 1].required) if index > item.first else 0.0


@small_kernel
def latest_start(shop: Shop, plan: Schedule, run: Any, in_whole_pieces: bool) -> float:
    """At which each of the run's units is there when it is needed. May be negative, or `NOT_DUE`."""
    operation = shop.operations[run.operation]
    item, machine = plan.items[operation.item], shop.machines[operation.machine]
    top, reached, due = run.covered + run.quantity * operation.good_share, run.covered + item.dust, NOT_DUE
    hours_each = 1 / (operation.rate * operation.good_share)
    for index in range(first_need(plan, item, reached), item.end):
        need = plan.needs[index]
        if need.required > reached:
            reached, end = need.required, position_at(shop, machine, need.time - operation.wait)
            units = min(reached, top) - run.covered
            if in_whole_pieces:
                units = math.ceil(units / operation.good_share - 1e-6) * operation.good_share
            due = min(due, retreat(shop, machine, end, units * hours_each, run.allowance))
            if reached >= top - item.dust:
                break
    return due
