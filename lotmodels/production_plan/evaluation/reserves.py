"""What an item keeps back for later runs and firm orders, and whether runs and tanks have enough."""

from typing import Any

from ...core.inner_kernels import inner_kernel, small_kernel
from ..data.order_book import Book
from .curves import DAY, NEVER, Flow, totals_by

# Times are stated to the second, so a stock may be out of its limits for so many hours.
_BRIEF = 2.5 / 3600
# Beside a unit that is late for a firm order: a late plan can still be run, and one without materials cannot.
_LACK_VIOLATION, _EXCESS_VIOLATION = 10.0, 3.0


@inner_kernel
def set_ceilings(book: Book, flow: Flow, number: int) -> None:
    """See `MARK`."""
    item, tally, knots, marks = book.items[number], flow.tally[0], flow.knots, flow.marks
    given, promised, at, brief = 0.0, 0.0, 1, _BRIEF * tally.strictness
    for index in range(item.first, item.end + 1):
        time = book.checkpoints[index].time if index < item.end else NEVER
        while knots[at].time <= time:
            knot = knots[at]
            lasts = max(knot.time - knots[at - 1].time, knots[at + 1].time - knot.time) > brief
            knot.run_ceiling = given + knot.made - knot.used if lasts and item.is_watched else NEVER
            knot.ceiling, at = knot.run_ceiling - promised, at + 1
        if index < item.end:
            point, mark, (made, used) = book.checkpoints[index], marks[index], totals_by(flow, time)
            mark.counted = point.counted
            if point.is_receipt and point.counted < point.quantity:
                mark.counted = min(point.quantity, point.counted + totals_by(flow, point.limit)[1] - used)
            promised += point.quantity * point.firm
            counts = point.firm or point.closes or (point.is_receipt and item.is_watched and time > 0)
            mark.run_ceiling = given + made - used if counts else NEVER
            mark.ceiling, given = mark.run_ceiling - promised, given + mark.counted
    for at in range(tally.knots - 1, 0, -1):
        knots[at].ceiling = min(knots[at].ceiling, knots[at + 1].ceiling)
        knots[at].run_ceiling = min(knots[at].run_ceiling, knots[at + 1].run_ceiling)
    for index in range(item.end - 2, item.first - 1, -1):
        marks[index].ceiling = min(marks[index].ceiling, marks[index + 1].ceiling)
        marks[index].run_ceiling = min(marks[index].run_ceiling, marks[index + 1].run_ceiling)


@small_kernel
def look_ahead(flow: Flow, item: Any, index: int, knot: int) -> None:
    """Take the ceilings of the checkpoints from `index` on, and of the knots after `knot`."""
    tally, ahead = flow.tally[0], flow.knots[knot + 1]
    tally.ceiling, tally.run_ceiling = ahead.ceiling, ahead.run_ceiling
    if index < item.end:
        tally.ceiling = min(tally.ceiling, flow.marks[index].ceiling)
        tally.run_ceiling = min(tally.run_ceiling, flow.marks[index].run_ceiling)


@small_kernel
def unreserved(tally: Any, item: Any, is_firm: bool) -> float:
    """The stock that an order can have: what no run needs, and for one that is not firm, no firm order."""
    if not item.reserves:
        return float(tally.stock)
    kept = tally.free + tally.promised - tally.run_ceiling if is_firm else tally.free - tally.ceiling
    return float(tally.stock - max(0.0, kept))


@small_kernel
def watch(book: Book, flow: Flow, number: int, start: float, end: float, gain: float) -> None:
    """Hold the stock, which has changed evenly by `gain` between two moments, to what runs and tank ask."""
    item, tally = book.items[number], flow.tally[0]
    if end - start <= _BRIEF * tally.strictness or start < tally.since or end > tally.until:
        return
    # The search leaves out of a run what is less than half the dust.
    dust, days = item.dust + item.instant if tally.strictness == 1 else 0.7 * item.dust, (end - start) / DAY
    for moment, stock in ((start, tally.stock - gain), (end, tally.stock)):
        lacking, excess = tally.stale - stock, stock - tally.room
        lacking, excess = lacking * (lacking > dust), excess * (excess > dust)
        if lacking > 0 or excess > 0:
            tally.lacking_at = min(tally.lacking_at, moment if lacking else NEVER)
            tally.excess_at = min(tally.excess_at, moment if excess else NEVER)
            tally.most_lacking, tally.most_excess = (
                max(tally.most_lacking, lacking),
                max(tally.most_excess, excess),
            )
            weight = _LACK_VIOLATION * (max(0.0, lacking - tally.lacking) + lacking * days / 2)
            weight += _EXCESS_VIOLATION * (max(0.0, excess - tally.excess) + excess * days / 2)
            tally.violation += weight / item.mean_order
        tally.lacking, tally.excess, tally.room = lacking, excess, max(item.tank, min(tally.room, stock))


@small_kernel
def note_need(
    flow: Flow, item: Any, times: tuple[float, float], before: float, required: float, goes_on: bool
) -> None:
    """What must be made of a component rises evenly from `before` to `required` between two moments.

    If it `goes_on` at the pace before, that is one need, wherever the supply has its knots.
    """
    tally, needs, (since, time) = flow.tally[0], flow.needs, times
    last = needs[max(tally.needs - 1, 0)]
    reached = last.required if tally.needs else 0.0
    if required <= reached + 1e-3 * item.dust or since < tally.since or time > tally.until:
        return
    if before < reached - 1e-3 * item.dust:
        since += (time - since) * (reached - before) / (required - before)
    if tally.needs and goes_on and last.since < last.time == since < time:
        last.time, last.required = time, required
        return
    need = needs[tally.needs]
    need.since, need.time, need.required = since, time, required
    tally.needs += 1
