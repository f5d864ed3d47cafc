"""The moves, and the inner loop. Units that change their lot take their components along."""

import math

from ....core.inner_kernels import inner_kernel, small_kernel
from ....core.kernels import borrowing_kernel
from .lists import Lists, add_stock, below, insert, remove, settle, touch, uniform
from .pricing import count_stocks, time_day, time_days

_FARTHEST = 8


@small_kernel
def _item_at(lists: Lists, day: int, place: int) -> int:
    return int(lists.operations[lists.lots[day, place].operation].item)


@small_kernel
def _any_operation(lists: Lists, item: int) -> int:
    own = lists.items[item]
    return int(lists.operations[own.first_choice + below(lists, own.choices)].listed)


@inner_kernel
def _neighbour(lists: Lists, item: int, day: int, place: int, way: int) -> tuple[int, int]:
    """The item's next lot in that direction. Its day is out of range if there is none."""
    while 0 <= day < len(lists.days):
        place += way
        if not 0 <= place < lists.days[day].count:
            day += way
            place = -1 if way > 0 or day < 0 else lists.days[day].count
        elif _item_at(lists, day, place) == item:
            break
    return day, place


@small_kernel
def _queue(lists: Lists, count: int, day: int, place: int, units: float) -> int:
    change = lists.changes[count]
    change.day, change.place, change.units = day, place, units
    lists.state[0].failed |= count + 1 == len(lists.changes)
    return min(count + 1, len(lists.changes) - 1)


@inner_kernel
def _feed(
    lists: Lists, count: int, day: int, place: int, component: int, units: float, renews: float
) -> tuple[int, int]:
    """Queue the changes that give the lot at a place so many more units, by a new lot with the chance
    `renews`. Returns the queue's length and the lot's place."""
    item, (source, there) = lists.items[component], _neighbour(lists, component, day, place, -1)
    holding = lists.stocks[component, day].holding * units * (day - source)
    is_new = source < 0 or uniform(lists) < renews or holding * uniform(lists) > 2 * item.setup_cost
    if units > 0 and is_new and item.choices:
        operation, there = _any_operation(lists, component), place
        there -= below(lists, place + 1) * (uniform(lists) < 0.3)
        insert(lists, day, there, operation, 0.0)
        for entry in range(count):
            lists.changes[entry].place += (
                lists.changes[entry].day == day and lists.changes[entry].place >= there
            )
        return _queue(lists, count, day, there, units), place + 1
    while source >= 0 and abs(units) > 1e-3 * item.dust:
        lot = lists.lots[source, there]
        share = max(units, -lot.quantity * lists.operations[lot.operation].good_share)
        count, units = _queue(lists, count, source, there, share), units - share
        source, there = _neighbour(lists, component, source, there, -1) if units else (-1, 0)
    return count, place


@inner_kernel
def resize(lists: Lists, day: int, place: int, units: float, renews: float) -> None:
    """Add so many good units to a lot, and what they take to the lots that feed it."""
    state, count = lists.state[0], _queue(lists, 0, day, place, units)
    while count and not state.failed:
        count -= 1
        day, place, units = lists.changes[count].day, lists.changes[count].place, lists.changes[count].units
        touch(lists, day)
        lot = lists.lots[day, place]
        operation = lists.operations[lot.operation]
        more = max(units / operation.good_share, -lot.quantity)
        lot.quantity, state.cost_change = lot.quantity + more, state.cost_change + more * operation.unit_cost
        add_stock(lists, operation.item, day, more * operation.good_share)
        for index in range(operation.first_line, operation.end_line):
            line = lists.lines[index]
            if not state.failed:
                add_stock(lists, line.component, day, -line.units * more)
                count, place = _feed(lists, count, day, place, line.component, line.units * more, renews)


@inner_kernel
def _transfer(lists: Lists, day: int, place: int) -> None:
    """Give all or some of a lot's units to a neighbouring lot of its item, or to a new one."""
    lot, item, way = lists.lots[day, place], _item_at(lists, day, place), 2 * below(lists, 2) - 1
    operation, size = lists.operations[lot.operation], uniform(lists)
    units = lot.quantity if size < 0.25 else lot.quantity * uniform(lists)
    if size > 0.5:
        units = min(lot.quantity, 0.1 * lists.shifts[day, operation.machine].hours / operation.hours_each)
        units *= uniform(lists) ** 3
    is_new, target, there = uniform(lists) < 0.22, day, place
    for _ in range(0 if is_new else 1 + (uniform(lists) < 0.3) + 3 * (uniform(lists) < 0.1)):
        target, there = _neighbour(lists, item, target, there, way)
    target += way * below(lists, 3) * is_new
    lists.state[0].failed = not 0 <= target < len(lists.days)
    if is_new and not lists.state[0].failed:
        count = lists.days[target].count
        there = below(lists, count + 1) if target == day or uniform(lists) < 0.7 else count * (target < day)
        insert(lists, target, there, _any_operation(lists, item), 0.0)
        place += target == day and there <= place
    resize(lists, day, place, -units * operation.good_share, 0.0)
    resize(lists, target, there, units * operation.good_share, uniform(lists) * is_new)


@inner_kernel
def _drop_empty_lots(lists: Lists) -> None:
    for entry in range(lists.state[0].days):
        day = lists.touched_days[entry]
        for place in range(lists.days[day].count - 1, -1, -1):
            if lists.lots[day, place].quantity < 1e-2 * lists.items[_item_at(lists, day, place)].dust:
                remove(lists, day, place)


@inner_kernel
def _round_level(lists: Lists, level: int) -> None:
    """To the lots' rules. What one lot makes too much, the item's next makes less."""
    for day in range(len(lists.days)):
        place = 0
        while place < lists.days[day].count:
            lot, count = lists.lots[day, place], lists.days[day].count
            operation = lists.operations[lot.operation]
            item = lists.items[operation.item]
            if item.level == level and (operation.multiple or operation.least):
                units = lot.quantity - item.surplus
                units = max(units, operation.least) if units > item.dust else 0.0
                if operation.multiple:
                    units = operation.multiple * math.ceil(units / operation.multiple - 1e-7)
                item.surplus += units - lot.quantity
                resize(lists, day, place, (units - lot.quantity) * operation.good_share, 0.0)
                count_stocks(lists)
                settle(lists, not lists.state[0].failed)
            place += 1 + lists.days[day].count - count


@borrowing_kernel
def run_moves(lists: Lists, temperature: float, moves: int, levels_to_round: int) -> None:
    """With `levels_to_round`, it ends with lots and times that can be run."""
    for day in range(len(lists.days)):
        lists.days[day].cost = time_day(lists, day, False)
    for _ in range(moves):
        day, move = below(lists, len(lists.days)), uniform(lists)
        count = lists.days[day].count
        if count == 0:
            continue
        place = below(lists, count)
        number, quantity = lists.lots[day, place].operation, lists.lots[day, place].quantity
        if move < 0.3:
            remove(lists, day, place)
            place += (1 + below(lists, max(_FARTHEST, count // 3))) * (2 * below(lists, 2) - 1)
            insert(lists, day, min(max(place, 0), count - 1), number, quantity)
        elif move < 0.33:
            resize(lists, day, place, quantity * (2 * uniform(lists) - 1) * uniform(lists), 0.0)
        else:
            _transfer(lists, day, place)
        _drop_empty_lots(lists)
        rise = count_stocks(lists)
        limit = -temperature * math.log(1 - uniform(lists))
        settle(lists, not lists.state[0].failed and rise + time_days(lists) <= limit)
    for level in range(levels_to_round):
        _round_level(lists, level)
    for day in range(len(lists.days) * (levels_to_round > 0)):
        time_day(lists, day, True)
