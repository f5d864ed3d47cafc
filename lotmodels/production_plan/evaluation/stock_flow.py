"""One item's stock through time: what is delivered when, what is lost or expires, and what that costs.

Units come in *pieces*, each at an even pace. Holding is charged for every unit from its arrival to the
horizon's end, and given back from the moment that it leaves. So a piece's cost does not depend on the others,
and `follow_stock` need not stop at each midnight.
"""

from typing import Any, NamedTuple

import numpy as np

from ...core.inner_kernels import inner_kernel, small_kernel
from ...core.types import Indices, Records, record_type
from ..data.order_book import Book

EXPIRED = -1
_NEVER = 1e18
_DAY = 24.0
_ROUNDING = 1e-9
# Of two plans that cost the same, the one whose late units come sooner is the better.
_IMPATIENCE = 1e-6
# A unit below a firm floor, beside one that is late for a firm order.
_FLOOR_BREACH = 0.3

# The made units, cumulative: linear from one knot to the next. `pieces` is the change in the number of those.
KNOT = record_type(floats="time pace made", longs="pieces")
# By checkpoint. `left`: what an order is still owed, a receipt still holds, or a count finds. `short`: the
# units lacking for the orders that wait and the floor; negative is a surplus. `made` and `lost` are
# cumulative.
# `ceiling`: the most that orders which are not firm can have got without harm to a later firm one.
MARK = record_type(floats="left short made lost ceiling")
# `order` is a checkpoint, or `EXPIRED`. `time` is when the last of the units goes.
ISSUE = record_type(floats="time units", longs="order")
# The costs; `delay`, the weight of lateness that has no price; and `breach`, in mean orders, of firm rules.
# `stale` units have expired today, and can still go to an order without a time. `taken`: the made units that
# are gone. `free`: all units so far less the firm orders. `strictness` scales what counts as rounding.
TALLY = record_type(
    floats="holding backorder lost_sales safety_stock expiry delay breach stock stale expired taken free "
    "owed_firm owed_soft strictness",
    longs="knots parcels issues first_owed",
)


class Flow(NamedTuple):
    knots: Records
    marks: Records
    parcels: Indices
    """The receipts in stock that can expire."""
    issues: Records
    """As many as fit; the search keeps none."""
    tally: Records


def new_flow(book: Book, pieces: int, issues: int, strictness: float) -> Flow:
    tally = np.zeros(1, TALLY)
    tally["strictness"] = strictness
    marks = np.zeros(len(book.checkpoints), MARK)
    parcels = np.zeros(int(book.checkpoints["is_receipt"].sum()), np.int32)
    return Flow(np.zeros(2 * pieces + 2, KNOT), marks, parcels, np.zeros(issues, ISSUE), tally)


@small_kernel
def day_of(days: Records, moment: float) -> int:
    """The day that a moment lies in or begins."""
    day = int(min(moment * (1 / _DAY), len(days) - 1.0))
    while day > 0 and days[day].start > moment:
        day -= 1
    while days[day].end <= moment:
        day += 1
    return day


@small_kernel
def periods_held(days: Records, start: float, end: float) -> float:
    """The mean time to the horizon's end, as holding counts it, of units that come from `start` to `end`."""
    day = day_of(days, start)
    if end <= days[day].end + _ROUNDING:
        return float(days[day].held)
    held, moment = 0.0, start
    while moment < end:
        until = min(end, days[day].end)
        held, moment, day = held + (until - moment) * days[day].held, until, day + 1
    return held / (end - start)


@small_kernel
def clear_pieces(flow: Flow) -> None:
    flow.knots[0].time, flow.knots[0].pace, flow.knots[0].pieces = -1.0, 0.0, 0
    flow.tally[0].knots = 1


@small_kernel
def _add_knot(flow: Flow, time: float, pace: float, pieces: int) -> None:
    knots, place = flow.knots, flow.tally[0].knots
    while knots[place - 1].time > time:
        knots[place] = knots[place - 1]
        place -= 1
    knots[place].time, knots[place].pace, knots[place].pieces = time, pace, pieces
    flow.tally[0].knots += 1


@small_kernel
def add_piece(flow: Flow, start: float, end: float, units: float) -> None:
    """Pieces should come roughly in order of time."""
    start = min(start, end - _ROUNDING)
    _add_knot(flow, start, units / (end - start), 1)
    _add_knot(flow, end, -units / (end - start), -1)


@small_kernel
def _add_up_knots(flow: Flow) -> None:
    knots, count, pieces, pace, made = flow.knots, flow.tally[0].knots, 0, 0.0, 0.0
    for index in range(1, count):
        made += pace * (knots[index].time - knots[index - 1].time)
        pieces += knots[index].pieces
        pace = pace + knots[index].pace if pieces else 0.0
        knots[index].pace, knots[index].made = pace, made
    knots[count].time = 2 * _NEVER


@inner_kernel
def _made_by(knots: Records, count: int, moment: float) -> float:
    low, high = 0, count
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (middle, high) if knots[middle].time <= moment else (low, middle)
    return float(knots[low].made + knots[low].pace * (moment - knots[low].time))


@small_kernel
def _note_issue(flow: Flow, order: int, time: float, units: float) -> None:
    tally = flow.tally[0]
    if tally.issues < len(flow.issues):
        issue = flow.issues[tally.issues]
        issue.order, issue.time, issue.units = order, time, units
    tally.issues += 1


@inner_kernel
def _age(book: Book, flow: Flow, life: float, moment: float) -> None:
    """Mark as stale what has expired before a moment."""
    tally = flow.tally[0]
    too_old = _made_by(flow.knots, tally.knots, moment - life) - tally.taken
    if too_old > 0:
        tally.stale, tally.taken = tally.stale + too_old, tally.taken + too_old
    for slot in range(tally.parcels - 1, -1, -1):
        if book.checkpoints[flow.parcels[slot]].limit < moment - _ROUNDING:
            tally.stale += flow.marks[flow.parcels[slot]].left
            tally.parcels -= 1
            flow.parcels[slot] = flow.parcels[tally.parcels]


@inner_kernel
def _take_oldest(book: Book, flow: Flow, life: float, moment: float, units: float) -> None:
    """Take the units that expire first, from the made ones and the receipts."""
    tally, points = flow.tally[0], book.checkpoints
    while units > 0 and tally.parcels:
        first = 0
        for slot in range(1, tally.parcels):
            if points[flow.parcels[slot]].limit < points[flow.parcels[first]].limit:
                first = slot
        parcel, until = flow.marks[flow.parcels[first]], min(moment, points[flow.parcels[first]].limit - life)
        older = min(units, max(0.0, _made_by(flow.knots, tally.knots, until) - tally.taken))
        own = min(units - older, parcel.left)
        tally.taken, parcel.left, units = tally.taken + older, parcel.left - own, units - older - own
        if parcel.left > 0:
            return
        tally.parcels -= 1
        flow.parcels[first] = flow.parcels[tally.parcels]
    tally.taken += max(units, 0.0)


@small_kernel
def _charge_lateness(tally: Any, item: Any, order: Any, day: Any, moment: float, units: float) -> None:
    """For units that are ready at a moment of that day."""
    days_late = (moment - order.time) * (1 / _DAY)
    by_the_hour = day.clock + (moment - day.start) * day.share * (1 / _DAY) - order.clock
    tally.backorder += item.backorder_cost * units * (by_the_hour if order.hourly else order.held - day.held)
    if order.firm:
        tally.breach += units * (1 + days_late) / item.mean_order
    elif item.has_backorder_cost:
        tally.delay += units * days_late * item.backorder_cost * _IMPATIENCE
    else:
        tally.delay += units * days_late * (item.lost_sale_cost if item.loses_sales else item.urgency)


@small_kernel
def _unreserved(tally: Any, item: Any, ceiling: float) -> float:
    """The stock that no firm order needs."""
    return float(tally.stock - max(0.0, tally.free - ceiling) if item.mixed else tally.stock)


@inner_kernel
def _serve_late(book: Book, flow: Flow, number: int, upto: int, times: tuple[float, float, int]) -> None:
    """Give the stock to the waiting orders before the checkpoint `upto`: firm ones first, then the oldest.

    `times` holds when the stock begins to come, the hours that each unit takes, and the day.
    """
    item, tally, (moment, hours_each, day) = book.items[number], flow.tally[0], times
    for firm in (1, 0):
        owed = tally.owed_firm if firm else tally.owed_soft
        if owed == 0:
            continue
        there = (
            tally.stock if firm or upto == item.end else _unreserved(tally, item, flow.marks[upto].ceiling)
        )
        there = owed if there - tally.stale > owed - item.dust * tally.strictness else there - tally.stale
        index = tally.first_owed
        while there > 0 and index < upto:
            order, mark = book.checkpoints[index], flow.marks[index]
            if order.is_order and mark.left > 0 and order.firm == firm:
                units = mark.left if there > mark.left - item.dust * tally.strictness else there
                _charge_lateness(tally, item, order, book.days[day], moment + hours_each * units / 2, units)
                moment += hours_each * units
                _note_issue(flow, index, moment, units)
                if item.perishes:
                    _take_oldest(book, flow, item.life, moment, units)
                mark.left, there, owed = mark.left - units, there - units, owed - units
                tally.stock -= units
                tally.holding -= item.holding_cost * units * book.days[day].held
            if index == tally.first_owed and not (order.is_order and mark.left > 0):
                tally.first_owed += 1
            index += 1
        owed = owed if owed > 1e-3 * item.dust * tally.strictness else 0.0
        tally.owed_firm, tally.owed_soft = (owed, tally.owed_soft) if firm else (tally.owed_firm, owed)


@inner_kernel
def _set_ceilings(book: Book, flow: Flow, number: int) -> None:
    item, given = book.items[number], 0.0
    for index in range(item.first, item.end):
        point = book.checkpoints[index]
        given += point.counted - point.quantity * point.firm
        made = _made_by(flow.knots, flow.tally[0].knots, point.time) if point.firm else _NEVER
        flow.marks[index].ceiling = given + made
    for index in range(item.end - 2, item.first - 1, -1):
        flow.marks[index].ceiling = min(flow.marks[index].ceiling, flow.marks[index + 1].ceiling)


@small_kernel
def _meet_order(book: Book, flow: Flow, item: Any, index: int) -> float:
    """Returns the units lost."""
    tally, order, mark = flow.tally[0], book.checkpoints[index], flow.marks[index]
    there, dust = tally.stock if order.firm else _unreserved(tally, item, mark.ceiling), item.dust
    if item.perishes:
        _age(book, flow, item.life, order.time)
        there -= tally.stale * order.timed
        dust += min(tally.expired + tally.stale, item.instant) * (tally.strictness == 1)
    units = order.quantity if there > order.quantity - dust * tally.strictness else there
    units = units if units > dust * tally.strictness or units == order.quantity else 0.0
    mark.left = order.quantity - units
    tally.stock, tally.free = tally.stock - units, tally.free - order.quantity * order.firm
    tally.holding -= item.holding_cost * units * order.held
    if units > 0:
        _note_issue(flow, index, order.time, units)
    if item.perishes:
        stale = 0.0 if order.timed else min(units, tally.stale)
        tally.stale -= stale
        _take_oldest(book, flow, item.life, order.time, units - stale)
    if mark.left == 0:
        return 0.0
    if item.loses_sales and not (order.firm or order.overdue):
        lost, mark.left = mark.left, 0.0
        tally.lost_sales += item.lost_sale_cost * lost
        return float(lost)
    if tally.owed_firm + tally.owed_soft == 0:
        tally.first_owed = index
    tally.owed_firm += mark.left * order.firm
    tally.owed_soft += mark.left * (1 - order.firm)
    return 0.0


@small_kernel
def _discard_expired(book: Book, flow: Flow, item: Any, count: Any) -> None:
    tally = flow.tally[0]
    if item.perishes:
        _age(book, flow, item.life, count.time)
    units = max(tally.stale, tally.stock - count.limit)
    if units > 0:
        tally.stock, tally.stale, tally.expired = tally.stock - units, 0.0, tally.expired + units
        tally.holding -= item.holding_cost * units * count.held
        tally.expiry += item.expiry_cost * units
        _note_issue(flow, EXPIRED, count.time, units)


@small_kernel
def _write_off_backlog(book: Book, flow: Flow, item: Any) -> None:
    tally, after = flow.tally[0], book.days[len(book.days) - 1]
    for index in range(tally.first_owed, item.end):
        order, units = book.checkpoints[index], flow.marks[index].left
        if order.is_order and units > 0:
            # A day after the horizon's end, which no cost but that by the hour counts.
            _charge_lateness(tally, item, order, after, after.start + _DAY, units)
            tally.backorder += (
                item.backorder_cost * units * order.hourly * book.days[len(book.days) - 2].share
            )
            tally.lost_sales += item.lost_sale_cost * units


@inner_kernel
def follow_stock(book: Book, flow: Flow, number: int) -> None:
    """Fill the tally and the item's marks, from the pieces added. `holding` lacks the pieces' own."""
    item, tally, knots, points = book.items[number], flow.tally[0], flow.knots, book.checkpoints
    tally.holding = tally.backorder = tally.lost_sales = tally.safety_stock = tally.expiry = 0.0
    tally.delay = tally.breach = tally.stock = tally.stale = tally.expired = tally.taken = 0.0
    tally.free = tally.owed_firm = tally.owed_soft = 0.0
    tally.parcels = 0
    _add_up_knots(flow)
    if item.mixed:
        _set_ceilings(book, flow, number)
    knot, now, made, lost, recovers = 0, 0.0, 0.0, 0.0, item.recovers
    dust = item.dust * tally.strictness
    for index in range(item.first, item.end + 1):
        is_last = index == item.end
        if is_last and tally.owed_firm + tally.owed_soft == 0:
            return
        time = book.days[len(book.days) - 1].start if is_last else points[index].time
        while True:
            is_owing = tally.owed_firm + tally.owed_soft > 0
            while knots[knot + 1].time <= (now if is_owing else time):
                knot += 1
            until, pace, day = time, knots[knot].pace, 0
            if is_owing:
                day = day_of(book.days, now)
                until = min(until, knots[knot + 1].time, book.days[day].end if pace > 0 else _NEVER)
            arrived = knots[knot].made + pace * (until - knots[knot].time) - made
            tally.stock, tally.free, made = tally.stock + arrived, tally.free + arrived, made + arrived
            if is_owing and pace > 0 and until > now:
                if item.perishes:
                    _age(book, flow, item.life, now)
                _serve_late(book, flow, number, index, (now, 1 / pace, day))
            now = until
            if now >= time:
                break
        if is_last:
            break
        point, mark, floor = points[index], flow.marks[index], 0.0
        if point.is_order:
            lost += _meet_order(book, flow, item, index)
        elif point.is_receipt:
            tally.stock, tally.free = tally.stock + point.quantity, tally.free + point.counted
            tally.holding += item.holding_cost * point.quantity * point.held
            if item.perishes:
                mark.left, flow.parcels[tally.parcels] = point.quantity, index
                tally.parcels += 1
                _age(book, flow, item.life, now)
            if tally.owed_firm + tally.owed_soft > 0:
                _serve_late(book, flow, number, index, (now, 0.0, day_of(book.days, now - _ROUNDING)))
        else:
            _discard_expired(book, flow, item, point)
            mark.left = tally.stock
            floor, level = point.quantity, tally.stock - tally.owed_firm - tally.owed_soft
            below = floor - level if floor > 0 and floor - level > dust else 0.0
            recovers = recovers and (below > 0 or not point.closes)
            tally.safety_stock += item.safety_stock_cost * below
            tally.delay += item.urgency * below * recovers
            tally.breach += _FLOOR_BREACH * below * (item.firm_floor and not recovers) / item.mean_order
            if index == item.end - 1 and item.closing_stock > 0:
                floor = max(floor, item.closing_stock)
                tally.breach += (
                    (item.closing_stock - level > dust) * (item.closing_stock - level) / item.mean_order
                )
        mark.short = floor + tally.owed_firm + tally.owed_soft - tally.stock
        mark.made, mark.lost = made, lost
    if tally.owed_firm + tally.owed_soft > 0:
        _write_off_backlog(book, flow, item)
