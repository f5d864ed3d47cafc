"""What a move means for the other levels of the bills.

Downwards, the runs of each component follow the runs that use it. Upwards, a run waits for a component that
cannot be there in time.
"""

from typing import Any

from ....core.inner_kernels import inner_kernel, small_kernel
from ...data.order_book import Book
from ...evaluation.curves import NEVER, Flow, day_of
from .availability import BY_THEIR_STARTS, earliest_start
from .coverage import NOT_DUE, first_need, latest_start
from .item_flow import follow_item, meets_changed_needs, note_times, take_needs
from .placement import any_operation, can_resize, cover, goal_of, is_free, place, spread
from .pricing import mark_components, rise_before_components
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
    touch,
    uniform,
    unlink,
)
from .shop import NONE, Shop
from .timing import allowed_size, time_runs
from .working_time import segment_at

_MOST_REFITS, _MOST_WAITS, _MOST_NEW_RUNS = 60, 10, 12
_UNCHANGED = 1e-8
_NO_BORDER = -1.0
# The most hours by which a run that has waited comes forward in one move.
_RELEASED_BY = 72.0


@inner_kernel
def _note_moved_runs(shop: Shop, plan: Schedule) -> None:
    """Mark the items of the runs that have changed since the last call, and their components."""
    state = plan.state[0]
    for entry in range(state.touched):
        run = plan.runs[plan.lists[entry].touched]
        if not (run.moved and is_run(plan, plan.lists[entry].touched)):
            continue
        item, run.moved = plan.items[shop.operations[run.operation].item], False
        if run.machine != NONE:
            note_times(shop, run)
        mark_components(shop, plan, run, plan.saved[entry])
        item.may_lack, item.is_priced = item.level > 0, False
        for line in range(item.first_line, item.end_line):
            number = shop.bills[line].component
            plan.items[number].may_lack, plan.items[number].is_priced = True, False
            plan.items[number].is_stale = True


@small_kernel
def _total_need(plan: Schedule, item: Any) -> float:
    return float(plan.needs[item.end_need - 1].required if item.end_need > item.first_need else 0.0)


@inner_kernel
def _level_at(plan: Schedule, item: Any, moment: float) -> float:
    """The total of the needs that lie mostly before a moment."""
    index = first_need(plan, item, item.low)
    while index < item.end_need and plan.needs[index].since + plan.needs[index].time < 2 * moment:
        index += 1
    return float(plan.needs[index - 1].required if index > item.first_need else 0.0)


@small_kernel
def _is_level(plan: Schedule, item: Any, need: int, units: float) -> bool:
    return bool(need < item.end_need and abs(plan.needs[need].required - units) <= 10 * item.dust)


@inner_kernel
def _note_goals(shop: Shop, plan: Schedule, number: int) -> float:
    """Give each of an item's runs its `goal`, and a `border` in time if that lies between two of the needs.

    Returns the good units of them all.
    """
    item, index, covered = plan.items[number], plan.runs[sentinel_of(plan, number)].later, 0.0
    share = 0.02 + 0.96 * uniform(plan)
    while is_run(plan, index):
        run = plan.runs[index]
        covered += good_units(shop, run)
        is_in_step = abs(run.covered + good_units(shop, run) - covered) <= item.dust and not item.is_refitted
        run.goal, run.border = covered, _NO_BORDER
        if (
            is_in_step
            and meets_changed_needs(shop, item, run)
            and run.quantity < shop.operations[run.operation].most
        ):
            run.goal = goal_of(shop, plan, run)
            need = first_need(plan, item, run.goal - 10 * item.dust)
            if need + 1 < item.end_need and _is_level(plan, item, need, run.goal):
                run.border = plan.needs[need].time + share * (
                    plan.needs[need + 1].since - plan.needs[need].time
                )
        index = run.later
    return covered


@inner_kernel
def _follow_needs(shop: Shop, plan: Schedule, index: int, covered: float, goal: float) -> float:
    """As `cover`, but a run that is in step with the needs stays as it is."""
    run = plan.runs[index]
    operation = shop.operations[run.operation]
    dust = plan.items[operation.item].dust
    if goal <= covered + 10 * dust and can_resize(plan, index) and not run.goes_on:
        discard(plan, index)
        return covered
    was_due, quantity = run.due, allowed_size(shop, plan, run, (goal - covered) / operation.good_share, True)
    if can_resize(plan, index) and abs(quantity - run.quantity) > 1e-3 * dust:
        resize(shop, plan, index, quantity)
    if abs(covered - run.covered) > 1e-3 * dust:
        touch(plan, index).covered = covered
    due = latest_start(shop, plan, run, False)
    if is_free(plan, index) and (abs(due - was_due) > _UNCHANGED or plan.items[operation.item].violation > 0):
        touch(plan, index).due = due
        was, keeps_ahead = run.target, run.target < min(due, was_due - _UNCHANGED) and below(plan, 2) == 0
        if due < NOT_DUE and not keeps_ahead and abs(due - was) > _UNCHANGED:
            edit(plan, index).target, run.ready = due, 0.0
            passes = due < plan.runs[run.previous].start or was <= plan.runs[run.next].end < due
            leaves = run.period != NONE and not (run.pinned or run.opens <= due < run.closes)
            if leaves or (passes and (operation.bought or uniform(plan) < 0.6)):
                place(shop, plan, index, due)
    return covered + good_units(shop, run)


@inner_kernel
def _add_runs(shop: Shop, plan: Schedule, number: int, last: int, covered: float, goal: float) -> float:
    """New runs after `last` among the item's, up to a total. Returns the total reached."""
    for _ in range(_MOST_NEW_RUNS):
        keeps_way = is_run(plan, last) and uniform(plan) < 0.7
        operation = plan.runs[last].operation if keeps_way else any_operation(shop, plan, number)
        if covered >= goal - 10 * plan.items[number].dust or operation == NONE:
            break
        last = create(plan, operation, last)
        if plan.state[0].failed:
            break
        covered = cover(shop, plan, last, covered, goal)
    return covered


@inner_kernel
def _economic_end(
    plan: Schedule, book: Book, number: int, covered: float, price: float
) -> tuple[float, float]:
    """The total up to which a lot from `covered` on costs no more than `price` to hold, and its time."""
    item, needs, days = plan.items[number], plan.needs, book.days
    index = first_need(plan, item, covered + 10 * item.dust)
    if index == item.end_need:
        return covered, NEVER
    held = days[day_of(days, needs[index].time - 1e-7)].held
    while index + 1 < item.end_need:
        units = needs[index + 1].required - needs[index].required
        price -= (
            units
            * book.items[number].holding_cost
            * (held - days[day_of(days, needs[index + 1].time - 1e-7)].held)
        )
        if price < 0:
            break
        index += 1
    return needs[index].required, needs[index].time


@inner_kernel
def _cut_anew(
    shop: Shop, plan: Schedule, book: Book, index: int, covered: float, goal: float, price: float
) -> float:
    """Cover a run's needs up to `goal` by the part-period rule. The run makes the lot nearest its time."""
    run, number = plan.runs[index], shop.operations[plan.runs[index].operation].item
    dust, following, is_used = 10 * plan.items[number].dust, run.later, False
    for _ in range(_MOST_NEW_RUNS):
        end, moment = _economic_end(plan, book, number, covered, price)
        if covered >= goal - dust or end <= covered or plan.state[0].failed:
            break
        if is_used or (moment < run.begins and end < goal - dust):
            covered = _add_runs(
                shop, plan, number, plan.runs[following if is_used else index].earlier, covered, end
            )
        else:
            covered, is_used = _follow_needs(shop, plan, index, covered, end), True
    return covered if is_used else _follow_needs(shop, plan, index, covered, goal)


@inner_kernel
def _refit(shop: Shop, plan: Schedule, book: Book, flow: Flow, number: int) -> None:
    """Let a component's runs cover its needs as they are now, each about those that it did before."""
    state, item, sentinel = plan.state[0], plan.items[number], sentinel_of(plan, number)
    follow_item(shop, plan, book, flow, number)
    supplied, old_total = _note_goals(shop, plan, number), _total_need(plan, item)
    take_needs(plan, flow, number)
    # Customers whom the plan leaves unserved stay so.
    total = _total_need(plan, item) - max(0.0, old_total - supplied) * (
        item.has_orders and item.violation == 0
    )
    cuts_anew = uniform(plan) < state.cuts_anew and not item.has_orders
    price = item.setup_cost * spread(plan, 0.03, 3.0)
    item.is_stale, item.is_refitted, item.is_priced = False, True, False
    index, covered = plan.runs[sentinel].later, 0.0
    while is_run(plan, index) and not plan.state[0].failed:
        run = plan.runs[index]
        following, goal = run.later, min(run.goal, total)
        if abs(covered - run.covered) <= 1e-3 * item.dust and not (
            meets_changed_needs(shop, item, run) or following == sentinel
        ):
            index, covered = following, covered + good_units(shop, run)
            continue
        if run.border != _NO_BORDER:
            stays = _is_level(plan, item, first_need(plan, item, goal - 10 * item.dust), goal)
            goal = goal if stays and uniform(plan) < 0.9 else _level_at(plan, item, run.border)
        elif following == sentinel and uniform(plan) < 0.8:
            goal = total
        if (
            cuts_anew
            and can_resize(plan, index)
            and not (run.fixed or run.quantity >= shop.operations[run.operation].most)
        ):
            covered = _cut_anew(shop, plan, book, index, covered, goal, price)
        else:
            covered = _follow_needs(shop, plan, index, covered, goal)
        index = following
    _add_runs(shop, plan, number, plan.runs[sentinel].earlier, covered, total)


@inner_kernel
def _refit_components(
    shop: Shop, plan: Schedule, book: Book, flow: Flow, threshold: float, waits: bool
) -> None:
    """Level by level, downwards, for as long as the move has some hope of being kept."""
    state = plan.state[0]
    for _ in range(_MOST_REFITS):
        level = 0
        for entry in range(state.changed):
            item = plan.items[plan.lists[entry].item]
            if item.is_stale and (item.level < level or not level):
                level = item.level
        if level and not state.failed:
            state.failed = rise_before_components(shop, plan, book, flow, waits) > threshold
        if state.failed or not level:
            return
        for entry in range(state.changed):
            item = plan.items[plan.lists[entry].item]
            if item.is_stale and item.level == level:
                _refit(shop, plan, book, flow, plan.lists[entry].item)
                state.failed = state.failed or not time_runs(shop, plan)
                if state.failed:
                    return
                _note_moved_runs(shop, plan)


@inner_kernel
def _user_at(shop: Shop, plan: Schedule, number: int, moment: float, is_waiting: bool) -> tuple[int, int]:
    """The last run to use a component that begins before a moment, and its line of the bills.

    With `is_waiting`, the first from then on that has been held back.
    """
    chosen, chosen_line, nearest = NONE, NONE, NEVER
    for entry in range(plan.items[number].first_use, plan.items[number].end_use):
        line = shop.bills[entry].by_component
        index = plan.runs[sentinel_of(plan, shop.bills[line].parent)].later
        while is_run(plan, index):
            run = plan.runs[index]
            if is_waiting:
                distance = run.begins - moment if run.ready > 0 else -1.0
            else:
                has_ended = run.finishes < moment - 1e-7
                distance = moment - run.begins + 1e6 * has_ended if run.begins < moment else -1.0
            if 0 <= distance < nearest and is_free(plan, index) and not shop.operations[run.operation].bought:
                chosen, chosen_line, nearest = index, line, distance
            index = run.later
    return int(chosen), int(chosen_line)


@inner_kernel
def _wait_for(shop: Shop, plan: Schedule, book: Book, flow: Flow, index: int, line: int) -> None:
    """Let a run start when a component is there, behind the runs that can go first."""
    run = plan.runs[index]
    ready = earliest_start(
        shop, plan, book, flow, index, shop.bills[line], BY_THEIR_STARTS, run.begins - _RELEASED_BY
    )
    machine = shop.machines[run.machine]
    if ready >= machine.hours:
        plan.state[0].failed = True
        return
    leaves = run.period != NONE and not run.pinned and ready >= run.closes
    if leaves or (ready > plan.runs[run.next].start and below(plan, 2)):
        number = run.machine
        unlink(plan, index)
        if leaves:
            run.period = shop.segments[segment_at(shop, machine, ready)].period
        link(plan, index, locate(plan, number, ready))
    edit(plan, index).ready = ready
    plan.state[0].failed = plan.state[0].failed or not time_runs(shop, plan)


@inner_kernel
def _is_behind(shop: Shop, plan: Schedule, number: int) -> bool:
    """Whether a component's runs come too late for its needs, or make too little."""
    item, index, covered = plan.items[number], plan.runs[sentinel_of(plan, number)].later, 0.0
    while is_run(plan, index):
        run = plan.runs[index]
        if run.start > run.due + _UNCHANGED or abs(run.covered - covered) > item.dust:
            return True
        index, covered = run.later, covered + good_units(shop, run)
    return bool(item.is_stale or covered < _total_need(plan, item) - item.dust)


@inner_kernel
def _hold_back_users(shop: Shop, plan: Schedule, book: Book, flow: Flow, threshold: float) -> None:
    """Level by level, upwards."""
    state, waits = plan.state[0], 0
    while waits < _MOST_WAITS and not state.failed:
        number = NONE
        for entry in range(state.changed):
            item = plan.items[plan.lists[entry].item]
            if item.may_lack and (number == NONE or item.level > plan.items[number].level):
                number = plan.lists[entry].item
        if number == NONE:
            return
        plan.items[number].may_lack = False
        if _is_behind(shop, plan, number):
            if waits % 3 == 0 and rise_before_components(shop, plan, book, flow, True) > threshold:
                state.failed = True
                return
            follow_item(shop, plan, book, flow, number)
            if flow.tally[0].most_lacking > 0:
                index, line = _user_at(shop, plan, number, flow.tally[0].lacking_at, False)
                if index != NONE:
                    _wait_for(shop, plan, book, flow, index, line)
                    _note_moved_runs(shop, plan)
                    waits += 1


@inner_kernel
def _release_user(shop: Shop, plan: Schedule, book: Book, flow: Flow) -> None:
    """If the move brings some component sooner, a run that has waited for it need wait less."""
    first = below(plan, plan.state[0].touched)
    for turn in range(plan.state[0].touched):
        entry = (first + turn) % plan.state[0].touched
        run, old = plan.runs[plan.lists[entry].touched], plan.saved[entry]
        if is_run(plan, plan.lists[entry].touched) and run.machine != NONE:
            number = shop.operations[run.operation].item
            if plan.items[number].level and (
                old.machine == NONE or run.begins < old.begins or run.quantity > old.quantity
            ):
                index, line = _user_at(shop, plan, number, run.begins, True)
                if index != NONE:
                    _wait_for(shop, plan, book, flow, index, line)
                    _note_moved_runs(shop, plan)
                    return


@inner_kernel
def follow_bills(shop: Shop, plan: Schedule, book: Book, flow: Flow, threshold: float) -> None:
    """Carry a move's edits through the bills, or let it fail if it has little hope of being kept."""
    state = plan.state[0]
    state.failed = state.failed or not time_runs(shop, plan)
    if state.failed:
        return
    way = uniform(plan)
    holds_back = way < state.holds_back
    _note_moved_runs(shop, plan)
    if holds_back and below(plan, 2):
        _release_user(shop, plan, book, flow)
    # The guess can be wrong, and a small plan has time for every move.
    threshold = threshold if uniform(plan) > 0.02 + 3 / (1 + state.count) else NEVER
    keeps_time, state.keeps_time = state.keeps_time, 0.0
    if way > 0.25 * state.holds_back:
        _refit_components(shop, plan, book, flow, threshold, holds_back)
    if holds_back:
        _hold_back_users(shop, plan, book, flow, threshold)
        if below(plan, 2):
            _refit_components(shop, plan, book, flow, threshold, False)
    state.keeps_time = keeps_time
