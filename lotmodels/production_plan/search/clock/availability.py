"""The earliest start at which a run has a component."""

from typing import Any

from ....core.inner_kernels import inner_kernel
from ...data.order_book import Book
from ...evaluation.curves import AT_ONCE, NEVER, Flow, add_piece, add_up_knots
from .item_flow import add_supply, add_uses
from .schedule import Schedule
from .shop import Shop
from .working_time import ROUNDING, position_at, retreat, segment_at

BY_THEIR_STARTS = -1.0


@inner_kernel
def _start_within(
    shop: Shop, run: Any, each: float, low: tuple[float, float], high: tuple[float, float]
) -> float:
    """The earliest at which a run uses no more than a stock that rises evenly between two (moment, units)."""
    operation = shop.operations[run.operation]
    machine, hours_each = shop.machines[operation.machine], 1 / (operation.rate * each)
    first, last = position_at(shop, machine, low[0]), position_at(shop, machine, high[0])
    start = max(
        retreat(shop, machine, first, low[1] * hours_each, run.allowance),
        retreat(shop, machine, last, high[1] * hours_each, run.allowance),
    )
    index = segment_at(shop, machine, first)
    while shop.segments[index].end_position < last + ROUNDING and high[0] > low[0]:
        segment, index = shop.segments[index], index + 1
        stops = segment.start + (segment.end_position - segment.position) * segment.pace
        units = low[1] + (high[1] - low[1]) * min(1.0, (stops - low[0]) / (high[0] - low[0]))
        start = max(start, retreat(shop, machine, segment.end_position, units * hours_each, run.allowance))
    return start


@inner_kernel
def earliest_start(
    shop: Shop, plan: Schedule, book: Book, flow: Flow, index: int, line: Any, claimed: float, since: float
) -> float:
    """For a run and a line of its bill, from the moment `since` on; or `NEVER`.

    Other runs have the first call on so many units, or with `BY_THEIR_STARTS` if they begin before this one.
    """
    run, item, knots = plan.runs[index], plan.items[line.component], flow.knots
    add_supply(shop, plan, book, flow, line.component, since, NEVER)
    if claimed == BY_THEIR_STARTS:
        claimed = 0.0
        add_uses(shop, plan, book, flow, line.component, (since, run.begins), index)
    for at in range(item.first, item.end):
        point = book.checkpoints[at]
        if point.is_receipt:
            add_piece(flow, point.time - AT_ONCE, point.time, point.quantity)
    add_up_knots(flow, True)
    operation, last = shop.operations[run.operation], flow.tally[0].knots - 1
    machine = shop.machines[operation.machine]
    wanted, start = line.units * run.quantity, position_at(shop, machine, max(since, 0.0))
    if knots[last].made - knots[last].used - claimed < wanted - item.dust:
        return NEVER
    # Backwards, as what is there counts only as far as it stays there.
    for at in range(last - 1, -1, -1):
        knot, following = knots[at], knots[at + 1]
        there, then = knot.made - knot.used - claimed, following.made - following.used - claimed
        if following.time < since:
            break
        if there < wanted - item.dust:
            hours_each = (following.time - knot.time) / (then - there)
            hours_each *= following.time - knot.time > 2 * AT_ONCE
            # A run may start at the moment at which a batch ends, and at that at which a purchase is due.
            second = round(following.time * 3600) / 3600
            at_once = second if abs(second - following.time) < 2 * AT_ONCE else following.time
            begins = knot.time if hours_each else at_once
            high = (begins + (min(wanted, then) - there) * hours_each, wanted)
            if operation.batch:
                return max(start, position_at(shop, machine, high[0]))
            wanted = max(there, 0.0)
            low = (begins + (wanted - there) * hours_each, wanted)
            start = max(start, _start_within(shop, run, line.units, low, high))
            if wanted <= item.dust:
                break
    return start
