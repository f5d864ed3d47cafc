"""What a move changes in the plan's cost, and keeping it or not.

The *energy* is the cost, plus the weights of delay and of violations. A run's own cost includes holding all
its units to the horizon's end, and its item's gives back what is delivered. So an item needs no new price
where its runs only shift within the time in which they are punctual.
"""

from typing import Any

from ....core.inner_kernels import inner_kernel, small_kernel
from ....core.kernels import cold_kernel
from ...data.order_book import Book
from ...evaluation.curves import AT_ONCE, Flow, periods_held
from .accounts import changeover_overtime, excess, post, post_run
from .coverage import latest_start
from .item_flow import arrival_of, follow_item, mark_change, meets_changed_needs, take_needs
from .schedule import (
    Schedule,
    good_units,
    is_run,
    keep_runs,
    mark_item,
    roll_back,
    sentinel_of,
    undo_postings,
)
from .shop import NONE, Shop
from .smooth_items import price_levels
from .timing import time_runs
from .working_time import ROUNDING, moment_in, piece_in, segment_at

REFUSED = 1e300
_FORBIDDEN_VIOLATION = 5.0
# In run weights: an hour by which a released run starts late weighs as much as a few runs cost.
_PUTTING_OFF = 3e6


@small_kernel
def _price_run(shop: Shop, book: Book, run: Any) -> None:
    machine, operation = shop.machines[run.machine], shop.operations[run.operation]
    run.segment = segment_at(shop, machine, run.start)
    run.begins = run.finishes = moment_in(shop.segments[run.segment], run.start)
    index, hours, allowance, held, drawn = run.segment, run.hours, run.allowance, 0.0, 0.0
    while hours > ROUNDING:
        segment = shop.segments[index]
        position, taken = piece_in(segment, run.start, hours, allowance)
        hours, allowance, index = hours - taken, allowance - taken * segment.is_overtime, index + 1
        drawn, run.finishes = drawn + taken * segment.held, moment_in(segment, position + taken)
        if operation.wait > 0:
            arrives = moment_in(segment, position) + operation.wait
            held += taken * periods_held(book.days, arrives, arrives + taken * segment.pace)
    held, run.drawn = held if operation.wait > 0 else drawn, drawn * operation.rate
    if operation.batch:
        run.drawn = (run.quantity + run.more_taken) * shop.segments[run.segment].held
        arrives = arrival_of(shop, run)
        held = (
            (run.quantity + run.more_given)
            / operation.rate
            * periods_held(book.days, arrives - AT_ONCE / 2, arrives)
        )
    run.overtime = run.allowance - allowance
    run.cost = run.setup_cost + run.quantity * operation.unit_cost + held * operation.holding
    if machine.has_overtime:
        run.cost += machine.overtime_cost * (run.overtime + changeover_overtime(shop, run))
    run.violation = _FORBIDDEN_VIOLATION * run.forbidden


@inner_kernel
def _price_item(shop: Shop, plan: Schedule, book: Book, flow: Flow, number: int) -> None:
    state, item, tally = plan.state[0], plan.items[number], flow.tally[0]
    if item.is_smooth:
        price_levels(shop, plan, book, flow, number)
    elif not item.is_priced:
        follow_item(shop, plan, book, flow, number)
        if item.level:
            take_needs(plan, flow, number)
        item.new_cost = tally.holding + tally.backorder + tally.lost_sales + tally.safety_stock + tally.expiry
        item.new_cost += tally.shortage + tally.left_to_do
        item.new_delay, item.new_violation, item.is_priced = tally.delay, tally.violation, item.changed
    state.new_cost += item.new_cost - item.cost
    state.new_delay += item.new_delay - item.delay
    state.new_violation += item.new_violation - item.violation
    if state.first_stock != NONE:
        for index in range(item.first, item.end):
            if book.checkpoints[index].closes:
                more = flow.marks[index].left - plan.needs[index].stock
                post(plan, state.first_stock, 0, book.checkpoints[index].period, more)


@small_kernel
def _sort_by_time(plan: Schedule, sentinel: int) -> None:
    runs, index = plan.runs, plan.runs[sentinel].later
    while index != sentinel:
        run = runs[index]
        following, place = run.later, run.earlier
        while place != sentinel and runs[place].begins > run.begins:
            place = runs[place].earlier
        if place != run.earlier:
            runs[run.earlier].later, runs[following].earlier = following, run.earlier
            run.earlier, run.later = place, runs[place].later
            runs[place].later = runs[run.later].earlier = index
        index = following


@inner_kernel
def _keep_item(shop: Shop, plan: Schedule, flow: Flow, number: int, afresh: bool) -> None:
    """Take over the item's new price, and work out what each of its runs now covers."""
    item, sentinel = plan.items[number], sentinel_of(plan, number)
    item.cost, item.delay, item.violation = item.new_cost, item.new_delay, item.new_violation
    item.kept_first_need, item.kept_end_need = item.first_need, item.end_need
    item.supplied, item.used = item.new_supplied, item.new_used
    if afresh or not item.steady:
        required = 0.0
        for index in range(item.first, item.end):
            mark = flow.marks[index]
            required = max(required, mark.made + mark.short)
            plan.needs[index].required, plan.needs[index].stock = required, mark.left
    _sort_by_time(plan, sentinel)
    index, covered, clear = plan.runs[sentinel].later, 0.0, 0.0
    while index != sentinel:
        run = plan.runs[index]
        has_new_needs = meets_changed_needs(shop, item, run) if item.level else not item.steady
        if afresh or run.saved or abs(run.covered - covered) > 1e-3 * item.dust or has_new_needs:
            run.covered = covered
            run.due = latest_start(shop, plan, run, False)
        run.clear = clear
        if run.start > run.due + ROUNDING:
            clear = max(clear, run.finishes)
        index, covered = run.later, covered + good_units(shop, run)


@small_kernel
def _weight(state: Any, run: Any) -> float:
    """Of plans that cost the same, that with fewer runs and less work is the better."""
    put_off = _PUTTING_OFF * max(0.0, run.start - run.expected) if run.released and not run.fixed else 0.0
    return float(state.run_weight * (1 + run.hours + run.overtime + put_off))


@small_kernel
def _clutter(shop: Shop, plan: Schedule, run: Any) -> float:
    """A component is often best made in pieces, each for one day's use."""
    if run.setup_cost + run.setup_hours > 0:
        return 0.0
    return 0.2 if plan.items[shop.operations[run.operation].item].level else 1.0


@inner_kernel
def mark_components(shop: Shop, plan: Schedule, run: Any, old: Any) -> None:
    """Those that a changed run uses, and its own item if that is one."""
    number = shop.operations[run.operation].item
    for each in (run, old):
        if plan.items[number].level:
            mark_change(shop, plan, number, each)
        for line in range(plan.items[number].first_line, plan.items[number].end_line):
            mark_change(shop, plan, shop.bills[line].component, each)


@inner_kernel
def _price_runs(shop: Shop, plan: Schedule, book: Book) -> None:
    state = plan.state[0]
    state.new_cost = state.new_delay = state.new_violation = state.new_clutter = 0.0
    for entry in range(state.touched):
        run, old = plan.runs[plan.lists[entry].touched], plan.saved[entry]
        if not is_run(plan, plan.lists[entry].touched) or (run.machine == NONE and old.machine == NONE):
            continue
        is_alike = (
            run.machine == old.machine and run.quantity == old.quantity and run.allowance == old.allowance
        )
        has_moved = not is_alike or run.start != old.start
        same_changeover = run.setup_cost == old.setup_cost and run.setup_hours == old.setup_hours
        same_changeover &= run.setup_start == old.setup_start and run.forbidden == old.forbidden
        if not has_moved and same_changeover and run.period == old.period:
            # It may have been priced elsewhere on its way back.
            run.cost, run.violation, run.overtime, run.drawn = (
                old.cost,
                old.violation,
                old.overtime,
                old.drawn,
            )
            continue
        if old.machine != NONE:
            state.new_cost, state.new_violation = (
                state.new_cost - old.cost,
                state.new_violation - old.violation,
            )
            state.new_delay -= _weight(state, old)
            state.new_clutter -= _clutter(shop, plan, old)
            if state.has_accounts:
                post_run(shop, plan, old, -1.0)
        if run.machine != NONE:
            _price_run(shop, book, run)
            state.new_cost, state.new_violation = (
                state.new_cost + run.cost,
                state.new_violation + run.violation,
            )
            state.new_delay += _weight(state, run)
            state.new_clutter += _clutter(shop, plan, run)
            if state.has_accounts:
                post_run(shop, plan, run, 1.0)
        item = shop.operations[run.operation].item
        is_punctual = (
            max(run.start, old.start) <= old.due + ROUNDING and min(run.begins, old.begins) >= old.clear
        )
        if has_moved and not (
            is_alike and is_punctual and plan.items[item].steady and not plan.items[item].is_smooth
        ):
            mark_item(plan, item)
        if has_moved and state.has_bills:
            mark_components(shop, plan, run, old)


@small_kernel
def _excess(item: Any, penalty: float) -> float:
    return float(item.cost - item.ideal + item.delay + penalty * item.violation)


@inner_kernel
def rise_before_components(shop: Shop, plan: Schedule, book: Book, flow: Flow, users_can_wait: bool) -> float:
    """A hopeful guess at what a timed move adds to the energy, once the components have followed it."""
    state, hope = plan.state[0], 0.0
    _price_runs(shop, plan, book)
    for entry in range(state.changed):
        item = plan.items[plan.lists[entry].item]
        if item.is_stale:
            hope += item.delay + state.penalty * item.violation
        else:
            _price_item(shop, plan, book, flow, plan.lists[entry].item)
            hope += (
                state.penalty
                * max(0.0, item.new_violation - item.violation)
                * (item.level and users_can_wait)
            )
    drawn, unmade, dropped = 0.0, 0.0, 0.0
    for entry in range(state.touched):
        run, old = plan.runs[plan.lists[entry].touched], plan.saved[entry]
        for sign, each in ((1.0, old), (-1.0, run)):
            if each.machine != NONE and is_run(plan, plan.lists[entry].touched):
                operation = shop.operations[each.operation]
                item = plan.items[operation.item]
                is_open = (
                    item.first_line < item.end_line
                    and plan.items[shop.bills[item.first_line].component].is_stale
                )
                share = sign * (1 - operation.bought) * is_open
                drawn -= share * each.drawn * operation.drawn_holding
                unmade, dropped = (
                    unmade + share * each.quantity * item.unit_feed_cost,
                    dropped + share * item.feed_cost,
                )
    undo_postings(plan)
    # Components that come just in time have no holding to save.
    hope += min(max(0.0, drawn), state.run_scale) + max(0.0, unmade) + max(0.0, dropped)
    return float(state.new_cost + state.new_delay + state.penalty * state.new_violation - hope)


@inner_kernel
def try_move(shop: Shop, plan: Schedule, book: Book, flow: Flow, threshold: float) -> float:
    """Keep the edits if they raise the energy by no more than `threshold`, and return by how much they do.

    Otherwise undo them, and return `REFUSED`.
    """
    state = plan.state[0]
    if state.failed or not time_runs(shop, plan):
        roll_back(plan)
        return REFUSED
    _price_runs(shop, plan, book)
    threshold -= state.clutter_price * state.new_clutter
    # The most that the items which are not yet priced could still save.
    hope, is_known = 0.0, True
    for entry in range(state.changed):
        item = plan.items[plan.lists[entry].item]
        hope, is_known = hope + _excess(item, state.penalty), is_known and item.steady > 0
    for entry in range(state.changed + 1):
        rise = state.new_cost + state.new_delay + state.penalty * state.new_violation
        is_last = entry == state.changed
        if state.failed or (rise - hope * (not is_last) > threshold and (is_last or is_known)):
            roll_back(plan)
            return REFUSED
        if not is_last:
            hope -= _excess(plan.items[plan.lists[entry].item], state.penalty)
            _price_item(shop, plan, book, flow, plan.lists[entry].item)
    state.cost, state.delay = state.cost + state.new_cost, state.delay + state.new_delay
    state.violation += state.new_violation
    for entry in range(state.changed):
        _keep_item(shop, plan, flow, plan.lists[entry].item, False)
    keep_runs(plan)
    return float(rise)


@cold_kernel
def price_plan(shop: Shop, plan: Schedule, book: Book, flow: Flow) -> None:
    """Price every run and item afresh. Between moves, the totals gather rounding."""
    state = plan.state[0]
    state.new_cost = state.new_delay = state.new_violation = 0.0
    for index in range(len(plan.accounts)):
        plan.accounts[index].value = 0.0
    cost, delay, violation = 0.0, 0.0, 0.0
    for slot in range(state.count):
        run = plan.runs[plan.lists[slot].listed]
        _price_run(shop, book, run)
        if state.has_accounts:
            post_run(shop, plan, run, 1.0)
            state.postings = 0
        cost, delay, violation = cost + run.cost, delay + _weight(state, run), violation + run.violation
    state.needs_end = len(book.checkpoints)
    for number in range(len(plan.items)):
        item = plan.items[number]
        if item.level:
            item.needs_room = item.kept_first_need = item.kept_end_need = 0
        for index in range(item.first, item.end):
            plan.needs[index].stock = 0.0
        _sort_by_time(plan, sentinel_of(plan, number))
        if item.is_smooth:
            follow_item(shop, plan, book, flow, number)
        _price_item(shop, plan, book, flow, number)
        _keep_item(shop, plan, flow, number, True)
        cost, delay, violation, state.postings = (
            cost + item.cost,
            delay + item.delay,
            violation + item.violation,
            0,
        )
    for index in range(len(plan.accounts)):
        account = plan.accounts[index]
        cost += account.price * abs(account.value - account.reference)
        delay, violation = (
            delay + account.delay * excess(account),
            violation + account.violation * excess(account),
        )
    state.cost, state.delay, state.violation, state.failed = cost, delay, violation, False
