"""The times of a day's lots, and what a move costs."""

from typing import Any

from ....core.inner_kernels import inner_kernel, small_kernel
from .lists import NONE, Lists, touch

_NOT_YET = -1e18


@small_kernel
def _item_on(lists: Lists, number: int, day: int) -> Any:
    item = lists.items[number]
    if item.visit != lists.state[0].visits:
        item.visit, item.there = lists.state[0].visits, max(0.0, lists.stocks[number, day - 1].level)
        item.coming, item.ready, item.time_each = 0.0, _NOT_YET, 0.0
    return item


@inner_kernel
def time_day(lists: Lists, day: int, passes_on: bool) -> float:
    """Returns the day's cost. An overrun delays the next day only if it `passes_on`."""
    state, shifts, cost = lists.state[0], lists.shifts, 0.0
    state.visits += 1
    for machine in range(shifts.shape[1]):
        shift, before = shifts[day, machine], shifts[day - 1, machine]
        shift.setup, shift.end = before.setup, min(before.end - before.hours, 1e18 * passes_on)
    for place in range(lists.days[day].count):
        lot = lists.lots[day, place]
        operation = lists.operations[lot.operation]
        shift, hours = shifts[day, operation.machine], lot.quantity * operation.hours_each
        row = operation.bare_row if shift.setup == NONE else lists.operations[shift.setup].row
        changeover, length = lists.changeovers[row + lot.operation], hours * shift.pace
        start = shift.opens + max(0.0, shift.end + changeover.hours) * shift.pace
        for index in range(operation.first_line, operation.end_line):
            line = lists.lines[index]
            item, units = _item_on(lists, line.component, day), line.units * lot.quantity
            # Until the day's first lot of a component comes, the stock lasts by this lot's own pace.
            own_pace = operation.hours_each * shift.pace / line.units * (item.there > 0 and not item.repeats)
            start = max(start, item.ready - item.there * max(item.time_each, own_pace))
            item.there -= units
            start = max(start, item.ready - item.there * item.time_each - length)
            if item.there + item.coming < -item.dust:
                cost -= (item.there + item.coming) * lists.stocks[line.component, day].owing
        item, lot.start = _item_on(lists, operation.item, day), (start - shift.opens) / shift.pace
        item.there, item.coming = item.there + item.coming, lot.quantity * operation.good_share
        item.repeats, item.ready = item.ready > _NOT_YET, start + operation.wait
        item.time_each = operation.hours_each * shift.pace / operation.good_share
        shift.setup, shift.end = lot.operation if operation.carries else NONE, lot.start + hours
        cost += changeover.cost + state.lot_cost
    for machine in range(shifts.shape[1]):
        shift = shifts[day, machine]
        if shift.hours > 0:
            price = max(0.0, shift.price + state.stiffness * (shift.end / shift.hours - 1))
            cost += price * price / (2 * state.stiffness)
    return cost


@small_kernel
def _stock_cost(stock: Any) -> float:
    cost = max(stock.holding * stock.level, -stock.owing * stock.level)
    return float(cost + stock.dip * max(0.0, stock.floor - stock.level))


@inner_kernel
def count_stocks(lists: Lists) -> float:
    """Bring the levels up to date with the move. Returns what that adds to the cost."""
    rise, days = lists.state[0].cost_change, len(lists.days)
    for entry in range(lists.state[0].items):
        number, more = lists.touched_items[entry], 0.0
        for day in range(days):
            stock = lists.stocks[number, day]
            more += stock.change
            if abs(more) > 1e-3 * lists.items[number].dust:
                rise -= _stock_cost(stock)
                stock.level += more
                rise += _stock_cost(stock)
                if lists.items[number].level and day + 1 < days:
                    touch(lists, day + 1)
    return float(rise)


@inner_kernel
def time_days(lists: Lists) -> float:
    """Those in the journal, and the next where they leave a machine otherwise. Returns the cost added."""
    state, day, waiting, rise = lists.state[0], len(lists.days), lists.state[0].days, 0.0
    for entry in range(state.days):
        day = min(day, lists.touched_days[entry] + 0)
    while waiting:
        own = lists.days[day]
        if own.saved:
            own.cost, known = time_day(lists, day, False), state.days
            rise += own.cost - lists.saved_days[day].cost
            for machine in range(lists.shifts.shape[1] * (day + 1 < len(lists.days))):
                new, old = lists.shifts[day, machine], lists.saved_shifts[day, machine]
                # Only the end of a day can take the next one's first changeover.
                is_near = max(new.end, old.end) > new.hours - new.longest_changeover
                if new.setup != old.setup or (is_near and abs(new.end - old.end) > 1e-9):
                    touch(lists, day + 1)
            waiting += state.days - known - 1
        day += 1
    return rise
