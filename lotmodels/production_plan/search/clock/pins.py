"""The move that brings what an operation makes in a period to its pin, or back to the previous plan."""

from ....core.inner_kernels import inner_kernel, small_kernel
from ....core.types import Indices
from .coverage import level_above
from .placement import can_resize, cover, hand_on, is_free, place
from .schedule import Schedule, below, create, edit, good_units, is_run, resize, sentinel_of, uniform
from .shop import Shop
from .working_time import ROUNDING, retreat


@small_kernel
def confine(shop: Shop, plan: Schedule, index: int, period: int, quantity: float) -> None:
    """Make a run a pinned lot."""
    resize(shop, plan, index, quantity)
    plan.runs[index].pinned, plan.runs[index].period = True, period


@inner_kernel
def meet_target(shop: Shop, plan: Schedule, targets: Indices) -> None:
    """`targets` are the accounts of the pins and of the previous plan's lots."""
    state, runs, cell = plan.state[0], plan.runs, 0
    for _ in range(8):
        cell = targets[below(plan, len(targets))]
        account = plan.accounts[state.first_made + cell]
        if (
            not account.low <= account.value <= account.high
            or abs(account.value - account.reference) * account.price > state.run_weight
        ):
            break
    account = plan.accounts[state.first_made + cell]
    number = cell // state.periods
    period = cell % state.periods
    operation, is_pin = shop.operations[number], account.violation > 0
    wanted = (account.low + account.high) / 2 if is_pin else account.reference
    machine, ends = shop.machines[operation.machine], shop.period_ends[operation.machine, period]
    opens, closes = ends, shop.period_ends[operation.machine, period + 1]
    # One of the operation's runs in or beside the period, and the item's last run before it.
    sentinel = sentinel_of(plan, operation.item)
    index, chosen, last, seen = runs[sentinel].later, sentinel, sentinel, 0
    while is_run(plan, index):
        run = runs[index]
        if run.operation == number and run.start <= closes and run.end >= opens and is_free(plan, index):
            seen += 1
            chosen = index if below(plan, seen) == 0 else chosen
        last, index = index if run.start < opens else last, run.later
    missing, way = wanted - account.value, uniform(plan)
    if runs[operation.machine].locked or (not seen and missing <= 0):
        state.failed = True
        return
    if not seen or (missing > 0 and way < 0.1):
        chosen = create(plan, number, last)
        if state.failed:
            return
        runs[chosen].covered = runs[last].covered + good_units(shop, runs[last]) if last != sentinel else 0.0
        runs[chosen].allowance, way = (closes - opens) * machine.has_overtime * below(plan, 2), 0.0
    run = edit(plan, chosen)
    following, goal = run.later, run.covered + (run.quantity + missing) * operation.good_share
    if way < 0.35 and is_pin and wanted > 0:
        confine(shop, plan, chosen, period, wanted if seen == 1 else max(run.quantity + missing, 0.0))
        state.failed |= run.quantity <= 0
        run.target = opens + (closes - opens) * uniform(plan)
        place(shop, plan, chosen, run.target)
    elif way < 0.8:
        resize(shop, plan, chosen, run.quantity)
        if way > 0.55:
            goal = level_above(plan, plan.items[operation.item], goal - missing * operation.good_share)
        if can_resize(plan, chosen):
            cover(shop, plan, chosen, run.covered, goal)
        if run.machine < 0:
            return
    if not run.pinned:
        # Its first units end the period, its last units begin it, or it lies wholly within.
        hours, side = min(wanted / operation.rate, run.hours), below(plan, 2)
        edge, before = (closes, hours) if side else (opens, run.hours - hours)
        run.target = retreat(shop, machine, edge, before, run.allowance) - ROUNDING / 10
        if run.target < runs[run.previous].start or run.target > runs[run.next].start or state.confined:
            place(shop, plan, chosen, run.target)
    if below(plan, 2):
        hand_on(shop, plan, following, run.covered + good_units(shop, run))
