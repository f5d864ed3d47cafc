"""What a move changes in the plan's cost, and keeping it or not.

The *energy* is the cost, plus the weights of delay and of breaches. A run's own cost includes holding all its
units to the horizon's end, and its item's gives back what is delivered. So an item needs no new price where
its runs only shift within the time in which they are punctual.
"""

from typing import Any

from ....core.inner_kernels import inner_kernel, small_kernel
from ....core.kernels import borrowing_kernel
from ...data.order_book import Book
from ...evaluation.curves import Flow, add_piece, clear_pieces, periods_held
from ...evaluation.stock_flow import follow_stock
from .accounts import changeover_overtime, excess, post, post_run
from .coverage import latest_start
from .schedule import Schedule, good_units, is_run, keep_runs, mark_item, roll_back, sentinel_of
from .shop import NONE, Shop
from .timing import time_runs
from .working_time import ROUNDING, moment_at, moment_in, piece_in, segment_at

REFUSED = 1e300
_FORBIDDEN_BREACH = 5.0


@small_kernel
def _price_run(shop: Shop, book: Book, run: Any) -> None:
    machine, operation = shop.machines[run.machine], shop.operations[run.operation]
    run.segment = index = segment_at(shop, machine, run.start)
    run.begins = moment_in(shop.segments[index], run.start)
    hours, allowance, held = run.hours, run.allowance, 0.0
    while hours > ROUNDING:
        segment = shop.segments[index]
        position, taken = piece_in(segment, run.start, hours, allowance)
        hours, allowance, index = hours - taken, allowance - taken * segment.is_overtime, index + 1
        if operation.wait == 0:
            held += taken * segment.held
        else:
            arrives = moment_in(segment, position) + operation.wait
            held += taken * periods_held(book.days, arrives, arrives + taken * segment.pace)
    run.overtime = run.allowance - allowance
    run.cost = run.setup_cost + run.quantity * operation.unit_cost + held * operation.holding
    if machine.has_overtime:
        run.cost += machine.overtime_cost * (run.overtime + changeover_overtime(shop, run))
    run.breach = _FORBIDDEN_BREACH * run.forbidden


@inner_kernel
def follow_item(shop: Shop, plan: Schedule, book: Book, flow: Flow, number: int) -> None:
    """Follow an item's stock under the plan as it stands."""
    index, horizon = plan.runs[sentinel_of(plan, number)].later, book.days[len(book.days) - 1].start
    clear_pieces(flow)
    while is_run(plan, index):
        run = plan.runs[index]
        operation = shop.operations[run.operation]
        hours = run.hours
        allowance = run.allowance
        at = run.segment
        while hours > ROUNDING:
            segment = shop.segments[at]
            position, taken = piece_in(segment, run.start, hours, allowance)
            hours, allowance, at = hours - taken, allowance - taken * segment.is_overtime, at + 1
            arrives = moment_in(segment, position) + operation.wait
            if taken > 0 and arrives < horizon:
                add_piece(
                    flow,
                    arrives,
                    arrives + taken * segment.pace,
                    taken * operation.rate * operation.good_share,
                )
        index = run.later
    follow_stock(book, flow, number)


@small_kernel
def _price_item(shop: Shop, plan: Schedule, book: Book, flow: Flow, number: int) -> None:
    state, item, tally = plan.state[0], plan.items[number], flow.tally[0]
    follow_item(shop, plan, book, flow, number)
    item.new_cost = tally.holding + tally.backorder + tally.lost_sales + tally.safety_stock + tally.expiry
    item.new_delay, item.new_breach = tally.delay, tally.breach
    state.new_cost += item.new_cost - item.cost
    state.new_delay += item.new_delay - item.delay
    state.new_breach += item.new_breach - item.breach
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
    item.cost, item.delay, item.breach = item.new_cost, item.new_delay, item.new_breach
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
        if afresh or run.saved or run.covered != covered or not item.steady:
            run.covered = covered
            run.due = latest_start(shop, plan, run, False)
        run.clear = clear
        if run.start > run.due + ROUNDING:
            clear = max(clear, moment_at(shop, shop.machines[run.machine], run.end, True))
        index, covered = run.later, covered + good_units(shop, run)


@small_kernel
def _weight(state: Any, run: Any) -> float:
    """Of plans that cost the same, that with fewer runs and less work is the better."""
    return float(state.run_weight * (1 + run.hours + run.overtime))


@small_kernel
def _price_runs(shop: Shop, plan: Schedule, book: Book) -> None:
    state = plan.state[0]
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
            continue
        if old.machine != NONE:
            state.new_cost, state.new_breach = state.new_cost - old.cost, state.new_breach - old.breach
            state.new_delay -= _weight(state, old)
            state.new_clutter -= old.setup_cost + old.setup_hours == 0
            if state.has_accounts:
                post_run(shop, plan, old, -1.0)
        if run.machine != NONE:
            _price_run(shop, book, run)
            state.new_cost, state.new_breach = state.new_cost + run.cost, state.new_breach + run.breach
            state.new_delay += _weight(state, run)
            state.new_clutter += run.setup_cost + run.setup_hours == 0
            if state.has_accounts:
                post_run(shop, plan, run, 1.0)
        item = shop.operations[run.operation].item
        is_punctual = (
            max(run.start, old.start) <= old.due + ROUNDING and min(run.begins, old.begins) >= old.clear
        )
        if has_moved and not (is_alike and is_punctual and plan.items[item].steady):
            mark_item(plan, item)


@small_kernel
def _excess(item: Any, penalty: float) -> float:
    return float(item.cost - item.ideal + item.delay + penalty * item.breach)


@inner_kernel
def try_move(shop: Shop, plan: Schedule, book: Book, flow: Flow, threshold: float) -> float:
    """Keep the edits if they raise the energy by no more than `threshold`, and return by how much they do.

    Otherwise undo them, and return `REFUSED`.
    """
    state = plan.state[0]
    if state.failed or not time_runs(shop, plan):
        roll_back(plan)
        return REFUSED
    state.new_cost = state.new_delay = state.new_breach = state.new_clutter = 0.0
    _price_runs(shop, plan, book)
    threshold -= state.clutter_price * state.new_clutter
    # The most that the items which are not yet priced could still save.
    hope, is_known = 0.0, True
    for entry in range(state.changed):
        item = plan.items[plan.lists[entry].item]
        hope, is_known = hope + _excess(item, state.penalty), is_known and item.steady > 0
    for entry in range(state.changed + 1):
        rise = state.new_cost + state.new_delay + state.penalty * state.new_breach
        is_last = entry == state.changed
        if state.failed or (rise - hope * (not is_last) > threshold and (is_last or is_known)):
            roll_back(plan)
            return REFUSED
        if not is_last:
            hope -= _excess(plan.items[plan.lists[entry].item], state.penalty)
            _price_item(shop, plan, book, flow, plan.lists[entry].item)
    state.cost, state.delay = state.cost + state.new_cost, state.delay + state.new_delay
    state.breach += state.new_breach
    for entry in range(state.changed):
        _keep_item(shop, plan, flow, plan.lists[entry].item, False)
    keep_runs(plan)
    return float(rise)


@borrowing_kernel
def price_plan(shop: Shop, plan: Schedule, book: Book, flow: Flow) -> None:
    """Price every run and item afresh. Between moves, the totals gather rounding."""
    state = plan.state[0]
    state.new_cost = state.new_delay = state.new_breach = 0.0
    for index in range(len(plan.accounts)):
        plan.accounts[index].value = 0.0
    cost, delay, breach = 0.0, 0.0, 0.0
    for slot in range(state.count):
        run = plan.runs[plan.lists[slot].listed]
        _price_run(shop, book, run)
        if state.has_accounts:
            post_run(shop, plan, run, 1.0)
            state.postings = 0
        cost, delay, breach = cost + run.cost, delay + _weight(state, run), breach + run.breach
    for number in range(len(plan.items)):
        item = plan.items[number]
        for index in range(item.first, item.end):
            plan.needs[index].stock = 0.0
        _sort_by_time(plan, sentinel_of(plan, number))
        _price_item(shop, plan, book, flow, number)
        _keep_item(shop, plan, flow, number, True)
        cost, delay, breach, state.postings = cost + item.cost, delay + item.delay, breach + item.breach, 0
    for index in range(len(plan.accounts)):
        account = plan.accounts[index]
        cost += account.price * abs(account.value - account.reference)
        delay, breach = delay + account.delay * excess(account), breach + account.breach * excess(account)
    state.cost, state.delay, state.breach = cost, delay, breach
