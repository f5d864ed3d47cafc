"""One item's stock through time: what is delivered when, what is lost or expires, and what that costs.

Units come in *pieces*, each at an even pace. Holding is charged for every unit from its arrival to the
horizon's end, and given back from the moment that it leaves. So a piece's cost does not depend on the others,
and `follow_stock` need not stop at each midnight.
"""

from typing import Any

from ...core.inner_kernels import inner_kernel, small_kernel
from ..data.order_book import Book
from .curves import AT_ONCE, DAY, NEVER, ROUNDING, Flow, add_knot, add_up_knots, day_of, totals_by
from .reserves import look_ahead, note_need, set_ceilings, unreserved, watch
from .risk import price_closing_stock, price_risk

EXPIRED = -1
# Of two plans that cost the same, the one whose late units come sooner is the better.
_IMPATIENCE = 1e-6
# A unit below a firm floor, beside one that is late for a firm order.
_FLOOR_VIOLATION = 0.3
# Of plans that cost about the same, the one whose items are equally far below their floors is the better.
_FAIRNESS = 2e-4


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
    too_old = totals_by(flow, moment - life)[0] - tally.taken
    if too_old > 0:
        tally.stale, tally.taken = tally.stale + too_old, tally.taken + too_old
    for slot in range(tally.parcels - 1, -1, -1):
        if book.checkpoints[flow.parcels[slot]].limit < moment - ROUNDING:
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
        older = min(units, max(0.0, totals_by(flow, until)[0] - tally.taken))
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
    days_late = (moment - order.time) * (1 / DAY)
    by_the_hour = day.clock + (moment - day.start) * day.share * (1 / DAY) - order.clock
    tally.backorder += item.backorder_cost * units * (by_the_hour if order.hourly else order.held - day.held)
    if order.firm:
        tally.violation += units * (1 + days_late) / item.mean_order
    elif item.has_backorder_cost:
        tally.delay += units * days_late * item.backorder_cost * _IMPATIENCE
    else:
        tally.delay += units * days_late * (item.lost_sale_cost if item.loses_sales else item.urgency)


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
        there = unreserved(tally, item, firm > 0)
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


@small_kernel
def _meet_order(book: Book, flow: Flow, item: Any, index: int) -> float:
    """Returns the units lost."""
    tally, order, mark = flow.tally[0], book.checkpoints[index], flow.marks[index]
    there, dust = unreserved(tally, item, order.firm > 0), item.dust
    dust += item.instant * item.is_watched * item.is_component * (tally.strictness == 1)
    if item.perishes:
        _age(book, flow, item.life, order.time)
        there -= tally.stale * order.timed
        dust += min(tally.expired + tally.stale, item.instant) * (tally.strictness == 1)
    units = order.quantity if there > order.quantity - dust * tally.strictness else there
    units = units if units > dust * tally.strictness or units == order.quantity else 0.0
    mark.left = order.quantity - units
    tally.stock, tally.free = tally.stock - units, tally.free - order.quantity * order.firm
    tally.promised += order.quantity * order.firm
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
    usable = count.limit
    if item.is_component and usable < NEVER:
        usable += totals_by(flow, count.time + item.period_life)[1] - totals_by(flow, count.time)[1]
    units = max(tally.stale, tally.stock - usable)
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
            _charge_lateness(tally, item, order, after, after.start + DAY, units)
            tally.backorder += (
                item.backorder_cost * units * order.hourly * book.days[len(book.days) - 2].share
            )
            tally.lost_sales += item.lost_sale_cost * units


@inner_kernel
def _stop_at_expiries(book: Book, flow: Flow, number: int) -> None:
    """Between two knots, a component's units must not begin or cease to expire."""
    item = book.items[number]
    for index in range(1, flow.tally[0].knots):
        if flow.knots[index].pieces and item.life < NEVER:
            add_knot(flow, flow.knots[index].time + item.life, 0.0, 0, 0.0, 0)
    for index in range(item.first, item.end):
        if book.checkpoints[index].is_receipt and 0 <= book.checkpoints[index].limit < NEVER:
            add_knot(flow, book.checkpoints[index].limit + AT_ONCE, 0.0, 0, 0.0, 0)


@small_kernel
def _use(
    book: Book, flow: Flow, number: int, times: tuple[float, float], made: float, used: float, goes_on: bool
) -> None:
    """Runs have used so many units between two moments. `made` is cumulative."""
    item, tally = book.items[number], flow.tally[0]
    before = made + tally.owed_firm + tally.owed_soft - tally.stock + tally.stale
    tally.stock, tally.free = tally.stock - used, tally.free - used
    if used > 1e-3 * item.dust:
        note_need(flow, item, times, before, before + used, goes_on)
    if item.perishes:
        _take_oldest(book, flow, item.life, times[1], used)
        _age(book, flow, item.life, times[1])


@inner_kernel
def follow_stock(book: Book, flow: Flow, number: int) -> None:
    """Fill the tally and the item's marks, from its pieces and uses. `holding` lacks the pieces' own."""
    item, tally, knots, points = book.items[number], flow.tally[0], flow.knots, book.checkpoints
    tally.backorder = tally.lost_sales = tally.safety_stock = tally.expiry = 0.0
    tally.shortage = tally.left_to_do = 0.0
    tally.delay = tally.violation = tally.stock = tally.stale = tally.expired = tally.taken = 0.0
    tally.free = tally.promised = tally.owed_firm = tally.owed_soft = 0.0
    tally.lacking = tally.most_lacking = tally.excess = tally.most_excess = 0.0
    tally.parcels = 0
    tally.lacking_at = tally.excess_at = NEVER
    tally.holding, tally.room = -item.holding_cost * tally.unheld, item.opening_room
    if item.is_component and item.perishes:
        _stop_at_expiries(book, flow, number)
    add_up_knots(flow, item.is_component > 0)
    if item.reserves:
        set_ceilings(book, flow, number)
    knot, now, made, used, lost, recovers = 0, 0.0, 0.0, 0.0, 0.0, item.recovers
    dust, is_material = item.dust * tally.strictness, item.is_watched or item.is_component
    for index in range(item.first, item.end + 1):
        is_last = index == item.end
        if is_last and tally.owed_firm + tally.owed_soft == 0 and not is_material:
            return
        time = book.days[len(book.days) - 1].start if is_last else points[index].time
        while True:
            is_owing, opening = tally.owed_firm + tally.owed_soft > 0, tally.stock
            goes_on = index == item.first or now > points[index - 1].time
            while knots[knot + 1].time <= (now if is_owing or is_material else time):
                knot += 1
                goes_on &= knots[knot].uses == 0
            here, until, day = knots[knot], time, 0
            pace = here.pace - here.draw
            if is_owing or is_material:
                until = min(until, knots[knot + 1].time)
            if is_owing and pace > 0:
                day = day_of(book.days, now)
                until = min(until, book.days[day].end)
            arrived = here.made + here.pace * (until - here.time) - made
            tally.stock, tally.free, made = tally.stock + arrived, tally.free + arrived, made + arrived
            if item.is_component:
                drawn = here.used + here.draw * (until - here.time) - used
                _use(book, flow, number, (now, until), made, drawn, goes_on)
                used += drawn
            if is_owing and pace > 0 and until > now:
                if item.perishes:
                    _age(book, flow, item.life, now)
                if item.reserves:
                    look_ahead(flow, item, index, knot)
                _serve_late(book, flow, number, index, (now, 1 / pace, day))
            if item.is_watched:
                watch(book, flow, number, now, until, tally.stock - opening)
            now = until
            if now >= time:
                break
        if is_last:
            break
        point, mark, floor = points[index], flow.marks[index], 0.0
        if item.reserves:
            while knots[knot + 1].time <= now:
                knot += 1
            look_ahead(flow, item, index + 1, knot)
        if point.is_order:
            lost += _meet_order(book, flow, item, index)
        elif point.is_receipt:
            tally.stock, tally.free = tally.stock + point.quantity, tally.free + mark.counted
            tally.holding += item.holding_cost * point.quantity * point.held
            if item.perishes:
                mark.left, flow.parcels[tally.parcels] = point.quantity, index
                tally.parcels += 1
                _age(book, flow, item.life, now)
            if tally.owed_firm + tally.owed_soft > 0:
                _serve_late(book, flow, number, index, (now, 0.0, day_of(book.days, now - ROUNDING)))
        else:
            _discard_expired(book, flow, item, point)
            mark.left = tally.stock
            if point.closes and not item.is_watched and (is_material or item.tank < NEVER):
                watch(book, flow, number, now - DAY / 2, now, 0.0)
            floor, level = point.quantity, tally.stock - tally.owed_firm - tally.owed_soft
            below = floor - level if floor > 0 and floor - level > dust else 0.0
            recovers = recovers and (below > 0 or not point.closes)
            tally.safety_stock += item.safety_stock_cost * below
            if below > 0:
                # Weights that grow with the depth share a shortfall out among the items.
                deep = below * (0.5 + min(below / floor, 2.0) / 2)
                tally.delay += deep * (item.urgency * recovers + _FAIRNESS * item.safety_stock_cost)
                tally.violation += (
                    _FLOOR_VIOLATION * deep * (item.firm_floor and not recovers) / item.mean_order
                )
            if item.uncertain and now > 0:
                price_risk(tally, item, point, book.days[day_of(book.days, now - ROUNDING)].share, level)
                floor, mark.level = max(floor, point.buffer), level
                if index == item.end - 1:
                    price_closing_stock(tally, item, level)
            if index == item.end - 1 and item.closing_stock > 0:
                floor = max(floor, item.closing_stock)
                tally.violation += (
                    (item.closing_stock - level > dust) * (item.closing_stock - level) / item.mean_order
                )
        mark.short = floor + tally.owed_firm + tally.owed_soft - tally.stock
        mark.made, mark.lost = made, lost
        if item.is_component:
            note_need(flow, item, (now, now), NEVER, made + mark.short + tally.stale, False)
    if tally.owed_firm + tally.owed_soft > 0:
        _write_off_backlog(book, flow, item)
