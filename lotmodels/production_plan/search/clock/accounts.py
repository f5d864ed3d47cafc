"""The rules and prices that are stated by period, as accounts that the runs post to.

An account adds up one thing in one period: an operation's units, a machine's hours of production, lots or
overtime, the crew's hours, or all stock. It is violated outside its limits, and may have a price on its
distance from a reference.
"""

import math
from typing import Any

from ....core.inner_kernels import inner_kernel, small_kernel
from .schedule import Schedule
from .shop import NONE, Shop
from .working_time import ROUNDING, piece_in, regular_by, segment_at


@small_kernel
def excess(account: Any) -> float:
    return float(max(account.low - account.value, account.value - account.high, 0.0))


@small_kernel
def post(plan: Schedule, first: int, row: int, period: int, amount: float) -> None:
    """Add to an account of the sort that begins at `first`, and what that changes to the move's totals."""
    state = plan.state[0]
    if first == NONE or amount == 0 or period >= state.periods:
        return
    if state.postings == len(plan.postings):
        state.failed = True
        return
    index = first + row * state.periods + period
    account, posting = plan.accounts[index], plan.postings[state.postings]
    posting.account, posting.value = index, account.value
    state.postings += 1
    outside, distance = excess(account), abs(account.value - account.reference)
    account.value += amount
    state.new_cost += account.price * (abs(account.value - account.reference) - distance)
    state.new_violation += account.violation * (excess(account) - outside)
    state.new_delay += account.delay * (excess(account) - outside)


@small_kernel
def _post_hours(
    shop: Shop, plan: Schedule, run: Any, work: tuple[float, float, float], sign: float, first: int, row: int
) -> None:
    """`work` holds a start, the hours and the overtime among them."""
    start, hours, overtime = work
    index = segment_at(shop, shop.machines[run.machine], start)
    while hours > ROUNDING:
        segment = shop.segments[index]
        taken = piece_in(segment, start, hours, overtime)[1]
        hours, overtime, index = hours - taken, overtime - taken * segment.is_overtime, index + 1
        post(plan, first, row, segment.period, sign * taken)
        post(
            plan,
            plan.state[0].first_overtime,
            run.machine,
            segment.period,
            sign * taken * segment.is_overtime,
        )


@small_kernel
def changeover_overtime(shop: Shop, run: Any) -> float:
    machine = shop.machines[run.machine]
    regular = regular_by(shop, machine, run.start) - regular_by(shop, machine, run.setup_start)
    return float(max(0.0, run.setup_hours - regular) if run.setup_in_overtime else 0.0)


@inner_kernel
def post_run(shop: Shop, plan: Schedule, run: Any, sign: float) -> None:
    """Enter a run, or with a negative sign take it out. Its lots are cut as `timed_runs.py` cuts them."""
    state, machine, operation = plan.state[0], shop.machines[run.machine], shop.operations[run.operation]
    if operation.bought:
        return
    if state.first_producing != NONE or state.first_overtime != NONE:
        _post_hours(
            shop, plan, run, (run.start, run.hours, run.overtime), sign, state.first_producing, run.machine
        )
    if state.first_crew != NONE or (run.setup_in_overtime and state.first_overtime != NONE):
        work = (run.setup_start, run.setup_hours, changeover_overtime(shop, run))
        _post_hours(shop, plan, run, work, sign, state.first_crew, 0)
    if state.first_made == NONE and state.first_lots == NONE:
        return
    period, made = shop.segments[run.segment].period if run.period == NONE else run.period, 0.0
    dust = 100 * ROUNDING * operation.rate
    while made < run.quantity:
        units = run.quantity
        if run.period == NONE and period < state.periods - 1:
            end = shop.period_ends[run.machine, period + 1]
            regular = regular_by(shop, machine, end) - regular_by(shop, machine, run.start)
            finished = operation.rate * min(end - run.start, regular + run.overtime)
            if finished < run.quantity - dust:
                units = (
                    math.floor(finished / operation.step + 1e-6) * operation.step
                    if operation.step
                    else finished
                )
        if units > made + dust or units == run.quantity:
            post(plan, state.first_made, run.operation, period, sign * (units - made))
            post(plan, state.first_lots, run.machine, period, sign)
            made = units
        period += 1
