"""An item's stock under the plan as it stands: its own runs bring units, and those of its parents use them.

A component may have hundreds of runs on both sides, and a move changes a few. So it is mostly followed only
over the stretch of time in which something has changed: what is over by then is lumped together before the
start, and what comes later is left out.
"""

from typing import Any

from ....core.inner_kernels import inner_kernel, small_kernel
from ...data.order_book import Book
from ...evaluation.curves import AT_ONCE, NEVER, Flow, add_knot, add_piece, add_use, clear_pieces
from ...evaluation.stock_flow import follow_stock
from .schedule import Schedule, good_units, is_run, mark_item, sentinel_of
from .shop import NONE, Shop
from .working_time import ROUNDING, moment_at, moment_in, piece_in, segment_at


@small_kernel
def arrival_of(shop: Shop, run: Any) -> float:
    """The moment by which all of a batch or a purchase is in stock."""
    operation, machine = shop.operations[run.operation], shop.machines[run.machine]
    if operation.bought:
        return float(shop.segments[segment_at(shop, machine, run.end - 2 * ROUNDING)].start + AT_ONCE)
    return float(moment_at(shop, machine, run.end, True) + operation.wait)


@small_kernel
def note_times(shop: Shop, run: Any) -> None:
    """From a run's positions, its segment and its moments."""
    machine = shop.machines[run.machine]
    run.segment = segment_at(shop, machine, run.start)
    run.begins = moment_in(shop.segments[run.segment], run.start)
    run.finishes = moment_at(shop, machine, run.end, True)


@small_kernel
def mark_change(shop: Shop, plan: Schedule, number: int, run: Any) -> None:
    """A component's stock differs while this run, as it is or was, brings or uses units."""
    mark_item(plan, number)
    if run.machine != NONE:
        item, operation = plan.items[number], shop.operations[run.operation]
        item.since = min(item.since, run.begins - 3 * AT_ONCE)
        item.until = max(item.until, run.finishes + operation.wait * (operation.item == number) + 3 * AT_ONCE)


@inner_kernel
def add_supply(
    shop: Shop, plan: Schedule, book: Book, flow: Flow, number: int, since: float, until: float
) -> float:
    """Begin the flow with the item's runs between two moments. Returns the good units of all its runs."""
    index, horizon = plan.runs[sentinel_of(plan, number)].later, book.days[len(book.days) - 1].start
    clear_pieces(flow)
    total, earlier = 0.0, 0.0
    while is_run(plan, index):
        run = plan.runs[index]
        operation = shop.operations[run.operation]
        hours, allowance, at = run.hours, run.allowance, run.segment
        total += good_units(shop, run)
        if run.finishes + operation.wait + AT_ONCE < since or run.begins - AT_ONCE > until:
            hours, earlier = 0.0, earlier + good_units(shop, run) * (run.begins < since)
        elif operation.batch:
            hours, arrives = 0.0, arrival_of(shop, run)
            if arrives - AT_ONCE < horizon:
                add_piece(flow, arrives - AT_ONCE, arrives, good_units(shop, run))
        while hours > ROUNDING:
            segment = shop.segments[at]
            position, taken = piece_in(segment, run.start, hours, allowance)
            hours, allowance, at = hours - taken, allowance - taken * segment.is_overtime, at + 1
            arrives = moment_in(segment, position) + operation.wait
            if taken > 0 and arrives < horizon:
                units = taken * operation.rate * operation.good_share
                add_piece(flow, arrives, arrives + taken * segment.pace, units)
        index = run.later
    if earlier:
        add_piece(flow, -0.75, -0.5, earlier)
    return total


@inner_kernel
def add_uses(
    shop: Shop, plan: Schedule, book: Book, flow: Flow, number: int, times: tuple[float, float], but: int
) -> float:
    """As `add_supply`, of the runs that use the item, but for one."""
    total, earlier, unheld = 0.0, 0.0, 0.0
    for entry in range(plan.items[number].first_use, plan.items[number].end_use):
        line = shop.bills[shop.bills[entry].by_component]
        index = plan.runs[sentinel_of(plan, line.parent)].later
        while is_run(plan, index):
            run = plan.runs[index]
            operation = shop.operations[run.operation]
            each = line.units * (index != but and not operation.bought)
            hours, allowance, at, index = run.hours * (each > 0), run.allowance, run.segment, run.later
            units = each * (run.quantity + run.more_taken)
            total += units
            if run.finishes + AT_ONCE < times[0] or run.begins > times[1]:
                hours, earlier, unheld = (
                    0.0,
                    earlier + units * (run.begins < times[0]),
                    unheld + each * run.drawn,
                )
            elif operation.batch and each > 0:
                hours = 0.0
                add_use(flow, book.days, run.begins, run.begins + AT_ONCE, units)
            while hours > ROUNDING:
                segment = shop.segments[at]
                position, taken = piece_in(segment, run.start, hours, allowance)
                hours, allowance, at = hours - taken, allowance - taken * segment.is_overtime, at + 1
                if taken > 0:
                    begins = moment_in(segment, position)
                    add_use(
                        flow, book.days, begins, begins + taken * segment.pace, each * taken * operation.rate
                    )
    if earlier:
        add_knot(flow, -0.5, 0.0, 0, 4 * earlier, 1)
        add_knot(flow, -0.25, 0.0, 0, -4 * earlier, -1)
    flow.tally[0].unheld += unheld
    return total


@small_kernel
def _changed_stretch(plan: Schedule, book: Book, item: Any) -> tuple[float, float]:
    """All time, unless the component has only receipts, none of them then, and has kept every rule."""
    is_local = item.is_plain and item.violation == 0 and item.since < item.until
    for index in range(item.first, item.end * is_local):
        is_local = is_local and not max(item.since, AT_ONCE) <= book.checkpoints[index].time
    return (item.since, item.until) if is_local else (-1.0, NEVER)


@small_kernel
def _needs_before(plan: Schedule, item: Any, moment: float) -> int:
    """The first of the kept needs that is not over by then."""
    low, high = item.kept_first_need, item.kept_end_need
    while low < high:
        middle = (low + high) // 2
        low, high = (middle + 1, high) if plan.needs[middle].time <= moment else (low, middle)
    return int(low)


@inner_kernel
def _follow_component(shop: Shop, plan: Schedule, book: Book, flow: Flow, number: int) -> None:
    item, tally, needs = plan.items[number], flow.tally[0], plan.needs
    since, until = _changed_stretch(plan, book, item)
    first, end = _needs_before(plan, item, since), _needs_before(plan, item, until)
    since = min(since, needs[first].since) if first < item.kept_end_need else since
    if end < item.kept_end_need and needs[end].since < until:
        until, end = needs[end].time, end + 1
    while True:
        item.new_supplied = add_supply(shop, plan, book, flow, number, since, until)
        item.new_used = add_uses(shop, plan, book, flow, number, (since, until), 0)
        if (
            until == NEVER
            or abs(item.new_supplied - item.supplied) + abs(item.new_used - item.used) < 0.1 * item.dust
        ):
            break
        until, end = NEVER, item.kept_end_need
    for moment in (since, until):
        add_knot(flow, min(max(moment, 0.0), NEVER / 2), 0.0, 0, 0.0, 0)
    tally.since, tally.until, tally.needs = since, until, first - item.kept_first_need
    for index in range(tally.needs):
        flow.needs[index] = needs[item.kept_first_need + index]
    item.low = needs[first - 1].required if tally.needs else -1.0
    follow_stock(book, flow, number)
    item.high = NEVER if until == NEVER else flow.needs[tally.needs - 1].required if tally.needs else 0.0
    for index in range(end, item.kept_end_need):
        flow.needs[tally.needs] = needs[index]
        tally.needs += 1


@small_kernel
def follow_item(shop: Shop, plan: Schedule, book: Book, flow: Flow, number: int) -> None:
    if plan.items[number].level:
        _follow_component(shop, plan, book, flow, number)
    else:
        add_supply(shop, plan, book, flow, number, -1.0, NEVER)
        follow_stock(book, flow, number)


@small_kernel
def meets_changed_needs(shop: Shop, item: Any, run: Any) -> bool:
    """Whether some that a component's run covers, or the next ones, were found anew."""
    margin = 10 * item.dust
    return bool(run.covered < item.high + margin and run.covered + good_units(shop, run) > item.low - margin)


@inner_kernel
def take_needs(plan: Schedule, flow: Flow, number: int) -> None:
    """Make those that were just found a marked component's needs.

    It has room for two lists, so that the one from before the move outlasts it.
    """
    state, item, count = plan.state[0], plan.items[number], flow.tally[0].needs
    if count > item.needs_room:
        if state.needs_end + 3 * count + 8 > len(plan.needs):
            state.failed, count = True, item.needs_room
        else:
            item.needs_at, item.needs_room = state.needs_end, count + count // 2 + 4
            state.needs_end += 2 * item.needs_room
    item.first_need = item.needs_at + item.needs_room * (item.kept_first_need == item.needs_at)
    item.end_need = item.first_need + count
    for index in range(count):
        plan.needs[item.first_need + index] = flow.needs[index]
