"""The moves that change where and when runs are made. Each takes a run that may be moved."""

from ....core.inner_kernels import inner_kernel, small_kernel
from .coverage import NOT_DUE, latest_start
from .placement import any_operation, can_resize, is_free, place, spread
from .quantity_moves import switch_operation
from .schedule import Schedule, below, edit, is_run, link, locate, mark_item, uniform, unlink
from .shop import NONE, Shop
from .working_time import ROUNDING, first_of_day, position_at, retreat


@inner_kernel
def relocate(shop: Shop, plan: Schedule, index: int) -> None:
    """To any machine, near the time at which it is due."""
    run = plan.runs[index]
    operation = any_operation(shop, plan, shop.operations[run.operation].item)
    if operation != run.operation and not run.pinned:
        switch_operation(shop, plan, index, operation)
        return
    if run.due < NOT_DUE and uniform(plan) > plan.state[0].keeps_time:
        edit(plan, index).target = run.due
    place(shop, plan, index, run.target + max(0.0, run.start - run.target) * 2 * uniform(plan))


@small_kernel
def _some_way(plan: Schedule, index: int, forwards: bool, goes_on: float) -> int:
    """A free run some steps along the machine, or the same one at the end of those."""
    while True:
        following = plan.runs[index].next if forwards else plan.runs[index].previous
        if not is_free(plan, following):
            return index
        index = following
        if uniform(plan) > goes_on:
            return int(index)


@inner_kernel
def shift_runs(shop: Shop, plan: Schedule, index: int) -> None:
    """A few runs in a row pass some of their neighbours, perhaps turned round."""
    runs, forwards = plan.runs, uniform(plan) < 0.5
    last = _some_way(plan, index, True, 0.5) if uniform(plan) < 0.35 else index
    edge = last if forwards else index
    passed, turns = _some_way(plan, edge, forwards, 0.45 if below(plan, 3) else 0.85), uniform(plan) < 0.25
    if passed == edge:
        plan.state[0].failed = True
        return
    after = passed if forwards else runs[passed].previous
    # Runs that go later may do so at their own cost, instead of pushing the others earlier.
    gives_way = forwards and uniform(plan) < 0.1
    while True:
        following = runs[index].next
        unlink(plan, index)
        link(plan, index, after)
        if gives_way:
            runs[index].target = max(runs[index].target, runs[passed].end - runs[index].hours)
        if index == last:
            return
        index, after = following, after if turns else index


@inner_kernel
def swap_runs(shop: Shop, plan: Schedule, index: int) -> None:
    """Two runs of a machine change places."""
    other = _some_way(plan, index, True, 0.7)
    if other == index or plan.runs[index].next == other:
        plan.state[0].failed = True
        return
    first, second = plan.runs[index], plan.runs[other]
    before_first, before_second, periods = first.previous, second.previous, (first.period, second.period)
    unlink(plan, index)
    unlink(plan, other)
    if plan.state[0].confined and not (first.pinned or second.pinned):
        second.period, first.period = periods
    link(plan, other, before_first)
    link(plan, index, before_second)


@inner_kernel
def exchange(shop: Shop, plan: Schedule, index: int) -> None:
    """A run goes to another machine, and drives one that is there at that time to a machine of its own."""
    run, runs = plan.runs[index], plan.runs
    operation = any_operation(shop, plan, shop.operations[run.operation].item)
    machine = shop.operations[operation].machine
    other = locate(
        plan, machine, position_at(shop, shop.machines[machine], run.begins) + uniform(plan) * run.hours
    )
    if other != index and is_free(plan, other) and below(plan, 3) == 0:
        other = _some_way(plan, other, uniform(plan) < 0.5, 0.3)
    if machine == run.machine or run.pinned or not (is_free(plan, other) and can_resize(plan, other)):
        plan.state[0].failed = True
        return
    number, refuge = shop.operations[runs[other].operation].item, NONE
    for choice in range(
        plan.items[number].first_choice, plan.items[number].first_choice + plan.items[number].choices
    ):
        if shop.operations[shop.operations[choice].listed].machine == run.machine:
            refuge = shop.operations[choice].listed
    refuge = any_operation(shop, plan, number) if refuge == NONE else refuge
    if refuge == runs[other].operation or number == shop.operations[operation].item:
        plan.state[0].failed = True
        return
    unlink(plan, other)
    switch_operation(shop, plan, index, operation)
    switch_operation(shop, plan, other, refuge)


@inner_kernel
def retime(shop: Shop, plan: Schedule, index: int) -> None:
    """A new target: when it is due, somewhat later or earlier, or at the edge of a day."""
    run, way = plan.runs[index], uniform(plan)
    machine = shop.machines[run.machine]
    day = machine.hours / (plan.state[0].days)
    if way < 0.2 and run.due < NOT_DUE:
        target = run.due
    elif way < 0.75:
        step = spread(plan, 0.002 * day, 2 * day) if way < 0.65 else spread(plan, 1e-5 * day, machine.hours)
        target = run.start + step * (1 if uniform(plan) < 0.6 else -1)
    else:
        edge = first_of_day(shop, machine, run.start if below(plan, 2) else run.end, below(plan, 2))
        target = edge if below(plan, 2) else retreat(shop, machine, edge, run.hours, run.allowance)
    leaves = target > plan.runs[run.next].start or target < plan.runs[run.previous].start
    leaves |= run.period != NONE and not run.opens <= target < run.closes
    if leaves and below(plan, 2):
        edit(plan, index).target = target
        place(shop, plan, index, target)
    elif (target == run.target and not run.ready) or (
        min(target, run.target) > run.latest and target != run.due
    ):
        # A target that has no effect now would only drift.
        plan.state[0].failed = True
    else:
        edit(plan, index).target, run.ready = target, 0.0


@inner_kernel
def change_overtime(shop: Shop, plan: Schedule, index: int) -> None:
    """The run or its changeover works more overtime, or less. Its target follows its due time."""
    run, way = plan.runs[index], uniform(plan)
    if not shop.machines[run.machine].has_overtime:
        plan.state[0].failed = True
        return
    edit(plan, index)
    if way < 0.2:
        run.setup_in_overtime = not run.setup_in_overtime
    if way < 0.12:
        return
    hours, most = run.overtime, max(run.hours, 1e-3)
    if way < 0.3:
        hours = run.hours * (hours == 0)
    elif way < 0.45:
        # Just what it, or the next run, is late by.
        late = run if below(plan, 2) or not is_run(plan, run.next) else plan.runs[run.next]
        hours = max(0.0, hours + min(late.start - late.due, most))
    else:
        hours += spread(plan, 1e-4 * most, most) * (1 if below(plan, 2) else -1)
        hours = round(hours * 60) / 60 if below(plan, 2) else hours
    slip, run.allowance = run.target - run.due, min(hours, run.hours) if hours > 1000 * ROUNDING else 0.0
    mark_item(plan, shop.operations[run.operation].item)
    if run.due < NOT_DUE and not run.fixed and below(plan, 4):
        run.target = latest_start(shop, plan, run, False) + slip * below(plan, 2)
