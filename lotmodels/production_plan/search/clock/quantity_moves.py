"""The moves that change how much is made in which run. Each takes a run that may be resized."""

from typing import Any

from ....core.inner_kernels import inner_kernel, small_kernel
from ...data.order_book import Book
from ...evaluation.curves import Flow
from .coverage import first_need, latest_start, level_above, level_below
from .item_flow import follow_item
from .placement import any_operation, can_resize, cheap_place, cover, goal_of, hand_on, is_free, place, spread
from .schedule import (
    Schedule,
    below,
    create,
    good_units,
    is_run,
    link,
    locate,
    mark_item,
    resize,
    sentinel_of,
    uniform,
    unlink,
)
from .shop import NONE, Shop
from .timing import allowed_size
from .working_time import ROUNDING, first_of_day, moment_at, position_at, regular_by, retreat


@small_kernel
def _some_units(shop: Shop, plan: Schedule, run: Any) -> float:
    """A pack, or any share of the run."""
    operation = shop.operations[run.operation]
    least = max(operation.multiple, 1e-4 * run.quantity, 1e-6 * operation.rate)
    return float(operation.good_share * (least if uniform(plan) < 0.3 else spread(plan, least, run.quantity)))


@small_kernel
def _levels_on(plan: Schedule, item: Any, units: float, up: bool) -> float:
    """A total at which a need is covered, mostly the nearest in that direction."""
    while True:
        units = level_above(plan, item, units) if up else level_below(plan, item, units - 2 * item.dust)
        if uniform(plan) < 0.6:
            return units


@small_kernel
def _reach(shop: Shop, plan: Schedule, index: int, goal: float) -> None:
    """Let a run end at `goal`. Its item's later runs make up for it."""
    following = plan.runs[index].later
    hand_on(shop, plan, following, cover(shop, plan, index, plan.runs[index].covered, goal))


@inner_kernel
def shift_boundary(shop: Shop, plan: Schedule, index: int) -> None:
    """Move whole orders between a run and the next."""
    run = plan.runs[index]
    item = plan.items[shop.operations[run.operation].item]
    _reach(shop, plan, index, _levels_on(plan, item, goal_of(shop, plan, run), uniform(plan) < 0.5))


@inner_kernel
def nudge_boundary(shop: Shop, plan: Schedule, index: int) -> None:
    """Move some units between a run and the next, or fill the machine's idle time after it."""
    run, way = plan.runs[index], uniform(plan)
    operation, end = shop.operations[run.operation], run.covered + good_units(shop, run)
    units = _some_units(shop, plan, run) * (1 if below(plan, 2) else -1)
    if way < 0.1:
        idle = min(plan.runs[run.next].setup_start, run.closes) - run.end
        more = allowed_size(shop, plan, run, run.quantity + idle * operation.rate, False) - run.quantity
        units = more * operation.good_share if more > 0 else units
    if way < 1 - plan.state[0].keeps_time:
        _reach(shop, plan, index, end + units)
    else:
        cover(shop, plan, index, run.covered, end + units)


@inner_kernel
def trade_hours(shop: Shop, plan: Schedule, index: int) -> None:
    """A run takes hours from a neighbour on its machine. The two items' next or last runs make up for it."""
    runs, other, forwards = plan.runs, index, below(plan, 2)
    while is_run(plan, other) and (other == index or uniform(plan) < 0.6):
        other = runs[other].next if forwards else runs[other].previous
    if not can_resize(plan, other) or runs[other].operation == runs[index].operation:
        plan.state[0].failed = True
        return
    giver = shop.operations[runs[other].operation]
    end = runs[other].covered + good_units(shop, runs[other])
    units = (
        end - _levels_on(plan, plan.items[giver.item], end, False)
        if below(plan, 2)
        else _some_units(shop, plan, runs[other])
    )
    hours = min(units / giver.good_share / giver.rate, runs[other].hours)
    for each, gain in ((index, hours), (other, -hours)):
        run, operation = runs[each], shop.operations[runs[each].operation]
        units = gain * operation.rate * operation.good_share
        if can_resize(plan, run.earlier) and uniform(plan) < 0.4:
            _reach(shop, plan, run.earlier, run.covered - units)
        else:
            _reach(shop, plan, each, run.covered + good_units(shop, run) + units)


@small_kernel
def _add_after(shop: Shop, plan: Schedule, index: int, operation: int, covered: float, goal: float) -> int:
    """A new run after another of its item. It is as late as that one, if it is."""
    new, model = create(plan, operation, index), plan.runs[index]
    if not plan.state[0].failed:
        plan.runs[new].start = model.start - model.due if is_run(plan, index) else 0.0
        if shop.machines[shop.operations[operation].machine].has_overtime and uniform(plan) < 0.2:
            plan.runs[new].allowance = shop.machines[shop.operations[operation].machine].hours
        cover(shop, plan, new, covered, goal)
    return new


@inner_kernel
def _break_at_midnight(shop: Shop, plan: Schedule, index: int) -> None:
    """A run's units of its last day start later, so that their components can be made on that day."""
    run, state = plan.runs[index], plan.state[0]
    operation, machine = shop.operations[run.operation], shop.machines[run.machine]
    morning = first_of_day(shop, machine, run.end - 2 * ROUNDING, 0)
    quantity, start = run.quantity, run.start
    first = allowed_size(
        shop,
        plan,
        run,
        (regular_by(shop, machine, morning) - regular_by(shop, machine, start)) * operation.rate,
        False,
    )
    rest = allowed_size(shop, plan, run, quantity - first, True)
    if morning <= start or first >= quantity or run.fixed or run.allowance or state.confined:
        state.failed = True
        return
    new = create(plan, run.operation, index)
    if not state.failed:
        resize(shop, plan, index, first)
        resize(shop, plan, new, rest)
        pause = spread(plan, 0.03, 0.8) * machine.hours / state.days
        run.target, plan.runs[new].covered = start, run.covered + good_units(shop, run)
        plan.runs[new].target = plan.runs[new].ready = morning + pause
        link(plan, new, index)


@inner_kernel
def split(shop: Shop, plan: Schedule, index: int) -> None:
    """A new run takes the end of this one, the beginning of the next, or both."""
    run, way = plan.runs[index], uniform(plan)
    number = shop.operations[run.operation].item
    if plan.items[number].first_line < plan.items[number].end_line and uniform(plan) < 0.3:
        _break_at_midnight(shop, plan, index)
        return
    item, goal, following = plan.items[number], goal_of(shop, plan, run), run.later
    cut = run.covered + uniform(plan) * (goal - run.covered)
    if way < 0.85 and level_below(plan, item, cut) > run.covered + item.dust:
        cut = level_below(plan, item, cut)
    elif way < 0.7 and level_above(plan, item, cut) < goal - item.dust:
        cut = level_above(plan, item, cut)
    if way < 0.4:
        goal = _levels_on(plan, item, goal, True)
    operation = any_operation(shop, plan, number)
    covered = cover(shop, plan, index, run.covered, cut)
    if covered >= goal - 10 * item.dust or run.machine == NONE:
        plan.state[0].failed = True
        return
    new = _add_after(shop, plan, index, operation, covered, goal)
    if not plan.state[0].failed:
        hand_on(shop, plan, following, covered + good_units(shop, plan.runs[new]))


@inner_kernel
def reschedule(shop: Shop, plan: Schedule, index: int, adds_run: bool) -> None:
    """The run, or a new one after it, takes a cheap place between its item's runs before and after.

    It then makes what is needed from that time on, and leaves the rest to the run before it.
    """
    runs, state, number = plan.runs, plan.state[0], shop.operations[plan.runs[index].operation].item
    run, item, goal = runs[index], plan.items[number], goal_of(shop, plan, runs[index])
    earlier, following = index if adds_run else run.earlier, run.later
    if not can_resize(plan, earlier) or (run.fixed and not adds_run):
        state.failed = True
        return
    operation = any_operation(shop, plan, number) if adds_run or below(plan, 2) else run.operation
    machine = shop.machines[shop.operations[operation].machine]
    first = runs[earlier].begins
    last = plan.needs[min(first_need(plan, item, goal - item.dust), item.end_need - 1)].time
    share = uniform(plan)
    moment = (
        first + share * (last - first)
        if adds_run
        else run.begins + (share - 0.5) * uniform(plan) * (last - first)
    )
    position = position_at(shop, machine, max(moment, 0.0))
    if adds_run:
        hours = run.hours * (1 - share)
        index = create(plan, operation, earlier)
        if state.failed:
            return
        run = runs[index]
        run.hours = hours
    unlink(plan, index)
    run.allowance, run.setup_in_overtime = run.allowance * (operation == run.operation), False
    run.operation = operation
    after = cheap_place(
        shop, plan, run, locate(plan, shop.operations[operation].machine, position), position, 0.0
    )
    room = runs[runs[after].next].setup_start - run.hours * uniform(plan)
    position = min(max(position, runs[after].end), room)
    link(plan, index, after)
    # The needs before its first units come.
    arrives = moment_at(shop, machine, max(position, 0.0), False) + shop.operations[operation].wait
    need = item.first_need
    while need < item.end_need and plan.needs[need].since <= arrives:
        need += 1
    cut = plan.needs[need - 1].required if need > item.first_need else 0.0
    if not runs[earlier].covered + 10 * item.dust < cut < goal - 10 * item.dust:
        state.failed = True
        return
    run.covered = cover(shop, plan, earlier, runs[earlier].covered, cut)
    if run.covered >= goal - 10 * item.dust:
        state.failed = True
        return
    units = (goal - run.covered) / shop.operations[operation].good_share
    resize(shop, plan, index, allowed_size(shop, plan, run, units, True))
    run.due = run.target = latest_start(shop, plan, run, False)
    hand_on(shop, plan, following, run.covered + good_units(shop, run))


@inner_kernel
def dissolve(shop: Shop, plan: Schedule, index: int) -> None:
    """The run's units go to the one before it, to the one after it, or to both."""
    run, way = plan.runs[index], uniform(plan)
    earlier, following, covered = run.earlier, run.later, run.covered
    goal, item = goal_of(shop, plan, run), plan.items[shop.operations[run.operation].item]
    cover(shop, plan, index, covered, 0.0)
    if can_resize(plan, earlier) and way < 0.85:
        cut = goal if way < 0.35 else level_above(plan, item, covered + uniform(plan) * (goal - covered))
        covered = cover(shop, plan, earlier, plan.runs[earlier].covered, min(cut, goal))
    if uniform(plan) > plan.state[0].keeps_time:
        hand_on(shop, plan, following, covered)


@small_kernel
def switch_operation(shop: Shop, plan: Schedule, index: int, operation: int) -> None:
    """Make a run's units by this operation, near the time that they are due."""
    run = plan.runs[index]
    goal = goal_of(shop, plan, run) if below(plan, 2) else run.covered + good_units(shop, run)
    unlink(plan, index)
    run.operation = operation
    run.allowance *= shop.machines[shop.operations[operation].machine].has_overtime
    run.setup_in_overtime = False
    _reach(shop, plan, index, goal)


@inner_kernel
def serve_shortage(shop: Shop, plan: Schedule, book: Book, flow: Flow) -> None:
    """Make more of an item for some moment at which it is short, in a new run or the last one before."""
    state, number = plan.state[0], 0
    for _ in range(30):
        number = below(plan, len(plan.items))
        item = plan.items[number]
        is_dear = item.cost - item.ideal > state.run_weight and (item.has_orders or not item.level)
        if (item.choices or item.level) and (item.violation > 0 or item.delay > 0 or is_dear):
            break
    if plan.items[number].level and plan.items[number].violation > 0 and below(plan, 3):
        # Its runs are fitted to its needs again, and its users may wait for it.
        mark_item(plan, number)
        plan.items[number].is_stale = plan.items[number].may_lack = True
        return
    item, marks, operation = plan.items[number], flow.marks, any_operation(shop, plan, number)
    follow_item(shop, plan, book, flow, number)
    chosen, missing, seen, lost, wants_first = NONE, 0.0, 0, 0.0, uniform(plan) < 0.3
    for index in range(item.first, item.end):
        short, lost = marks[index].short + marks[index].lost - lost, marks[index].lost
        if short > item.dust and not (wants_first and seen):
            seen += 1
            chosen, missing = (index, short) if below(plan, seen) == 0 else (chosen, missing)
    if chosen == NONE or operation == NONE:
        state.failed = True
        return
    while chosen + 1 < item.end and uniform(plan) < 0.3:
        # Some later needs too.
        missing += book.checkpoints[chosen + 1 + below(plan, item.end - chosen - 1)].quantity
    if uniform(plan) < 0.2:
        missing *= uniform(plan)
    if item.first_line < item.end_line and below(plan, 2):
        # A small run is likelier to find room for its components too.
        missing *= spread(plan, 0.003, 1.0)
    time, sentinel = plan.needs[chosen].time - shop.operations[operation].wait, sentinel_of(plan, number)
    last = sentinel
    while plan.runs[last].later != sentinel and plan.runs[plan.runs[last].later].begins < time:
        last = plan.runs[last].later
    covered = plan.runs[last].covered + good_units(shop, plan.runs[last]) if last != sentinel else 0.0
    following = plan.runs[last].later
    if can_resize(plan, last) and uniform(plan) < 0.35:
        end = cover(shop, plan, last, plan.runs[last].covered, covered + missing)
    else:
        new = _add_after(shop, plan, last, operation, covered, covered + missing)
        run, machine = plan.runs[new], shop.machines[shop.operations[operation].machine]
        if state.failed or not is_free(plan, new) or run.machine == NONE:
            state.failed = True
            return
        end = covered + good_units(shop, run)
        if run.due > machine.hours or not item.steady or below(plan, 2):
            first_units = min(
                run.hours, missing / shop.operations[operation].rate / shop.operations[operation].good_share
            )
            run.target = retreat(shop, machine, position_at(shop, machine, time), first_units, run.allowance)
            # In a full plant, it may have to wait for the end of the queue.
            run.target += (uniform(plan) < 0.15) * uniform(plan) * (machine.hours - run.target)
            place(shop, plan, new, run.target)
    if below(plan, 2):
        hand_on(shop, plan, following, end)


@inner_kernel
def add_any_run(shop: Shop, plan: Schedule) -> None:
    """Of any item anywhere: as a way round a changeover, or to fill a machine's least hours."""
    number, runs = below(plan, len(shop.operations)), plan.runs
    operation = shop.operations[number]
    machine = shop.machines[operation.machine]
    if runs[operation.machine].locked:
        plan.state[0].failed = True
        return
    new = create(plan, number, sentinel_of(plan, operation.item))
    hours = 1 / 60 if below(plan, 2) else spread(plan, 1 / 60, machine.hours / plan.state[0].periods)
    if not plan.state[0].failed:
        resize(shop, plan, new, allowed_size(shop, plan, runs[new], hours * operation.rate, True))
        position = uniform(plan) * machine.hours
        place(shop, plan, new, position)
        runs[new].target = position if below(plan, 2) else machine.hours
