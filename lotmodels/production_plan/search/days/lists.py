"""The lists, with a journal so that a move can be undone."""

from typing import NamedTuple

from ....core.bundles import bundle
from ....core.inner_kernels import inner_kernel, small_kernel
from ....core.types import Indices, Records, record_type
from ..random_numbers import draw

NONE = -1
LOT = record_type(floats="quantity start", indices="operation")
# `cost`: of its changeovers and overruns.
DAY = record_type(floats="cost", longs="count", flags="saved")
# A machine's day. It `opens` at a moment, and each of its `hours` takes `pace` by the clock. It is set up for
# `setup` when it has worked to the hour `end`. `price`: of an overrun, as a share of the day.
SHIFT = record_type(floats="opens pace hours end price longest_changeover", ints="setup")
# An item's day: its stock at the end, less what is owed, and that day's `change` in the move being tried.
# A unit costs `holding`, `dip` more below the `floor`, and `owing` below 0.
STOCK = record_type(floats="level change holding floor dip owing")
# `listed` is a list of its own: all operations, by item. `row`: of its changeovers, as `bare_row` is of those
# from no setup. `*_line`: its bill.
OPERATION = record_type(
    floats="hours_each good_share unit_cost wait least multiple",
    ints="item machine row bare_row listed first_line end_line",
    flags="carries",
)
# While a day is timed, `visit` names it: so much is `there` without the item's last lot so far. That gives
# `coming` more from `ready` on, one in `time_each`. `repeats`: it is not the day's first.
# `surplus`: what rounding has added so far.
ITEM = record_type(
    floats="dust setup_cost there coming ready time_each surplus",
    longs="visit",
    ints="level first_choice choices",
    flags="saved repeats",
)
# A change of a lot's quantity that is still to be made.
CHANGE = record_type(floats="units", longs="day place")
# `stiffness`: by which an overrun's price rises with it. `lot_cost`: keeps needless pieces away.
STATE = record_type(floats="stiffness lot_cost cost_change", longs="random visits days items", flags="failed")


@bundle
class Lists(NamedTuple):
    lots: Records
    """Shape (days, room)."""
    days: Records
    shifts: Records
    """Shape (days, machines). The last row is for the time before the start."""
    stocks: Records
    """Shape (items, days). The last column is for the time before the start."""
    saved_lots: Records
    saved_days: Records
    saved_shifts: Records
    touched_days: Indices
    touched_items: Indices
    operations: Records
    changeovers: Records
    """As the search by the clock has them, and the `lines` of the bills."""
    lines: Records
    items: Records
    changes: Records
    state: Records


@small_kernel
def uniform(lists: Lists) -> float:
    return draw(lists.state[0])


@small_kernel
def below(lists: Lists, count: int) -> int:
    return int(draw(lists.state[0]) * count)


@inner_kernel
def touch(lists: Lists, day: int) -> None:
    """A day must be in the journal before it changes."""
    own, state = lists.days[day], lists.state[0]
    if not own.saved:
        lists.saved_days[day], lists.touched_days[state.days] = own, day
        own.saved, state.days = True, state.days + 1
        for place in range(own.count):
            lists.saved_lots[day, place] = lists.lots[day, place]
        for machine in range(lists.shifts.shape[1]):
            lists.saved_shifts[day, machine] = lists.shifts[day, machine]


@inner_kernel
def add_stock(lists: Lists, item: int, day: int, units: float) -> None:
    state = lists.state[0]
    if not lists.items[item].saved:
        lists.items[item].saved, lists.touched_items[state.items] = True, item
        state.items += 1
    lists.stocks[item, day].change += units


@inner_kernel
def insert(lists: Lists, day: int, place: int, operation: int, quantity: float) -> None:
    """The move fails if the list is full, or the machine rests on that day."""
    own, lots = lists.days[day], lists.lots
    if own.count == lots.shape[1] or lists.shifts[day, lists.operations[operation].machine].hours == 0:
        lists.state[0].failed = True
        return
    touch(lists, day)
    for later in range(own.count, place, -1):
        lots[day, later] = lots[day, later - 1]
    lots[day, place].operation, lots[day, place].quantity = operation, quantity
    own.count += 1


@inner_kernel
def remove(lists: Lists, day: int, place: int) -> None:
    touch(lists, day)
    lists.days[day].count -= 1
    for later in range(place, lists.days[day].count):
        lists.lots[day, later] = lists.lots[day, later + 1]


@inner_kernel
def settle(lists: Lists, keeps: bool) -> None:
    """Keep the move, or undo it."""
    state = lists.state[0]
    for entry in range(state.days):
        day = lists.touched_days[entry]
        lists.days[day].saved = False
        if not keeps:
            lists.days[day] = lists.saved_days[day]
            for place in range(lists.days[day].count):
                lists.lots[day, place] = lists.saved_lots[day, place]
            for machine in range(lists.shifts.shape[1]):
                lists.shifts[day, machine] = lists.saved_shifts[day, machine]
    for entry in range(state.items):
        item, more = lists.touched_items[entry], 0.0
        lists.items[item].saved = False
        for day in range(len(lists.days)):
            stock = lists.stocks[item, day]
            more, stock.change = more + stock.change, 0.0
            stock.level -= more * (not keeps)
    state.days = state.items = 0
    state.failed, state.cost_change = False, 0.0
