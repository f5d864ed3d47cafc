"""The simulator's loop for min/max levels that an ERP system runs, as the problem's `ordering` describes.

Making a unit leaves its item's position as it is, so reviews follow from the customer orders alone, and only
those that order something are simulated. The rules are in order_rules.py.
"""

import numpy as np

from ...core.inner_kernels import inner_kernel, small_kernel
from ...core.plain_kernels import plain_kernel
from ..data.dtypes import Record, Records
from ..data.engines import IDLE
from .events import (
    FINISHING,
    PRODUCING,
    WAITING_FOR_LEVEL,
    WAITING_FOR_ORDER,
    begin_setup,
    deliver,
    end_run,
    make,
    pass_time,
    serve_or_backorder,
)
from .flow_events import drain, has_flows, next_unit, time_to_fall, units_until_stocked
from .order_rules import next_by_orders, open_order, order_quantity, top_up, units_left

# In review intervals. A time that only rounding has put after a review still counts as at it.
_ROUNDING = 1e-9


@plain_kernel
def next_review(interval: float, time: float) -> float:
    """The first review from `time` on. Without an interval, or one too short to tell, that is `time`."""
    if interval <= 1e-15 * time:
        return time
    return float(max(np.ceil(time / interval - _ROUNDING) * interval, time))


@inner_kernel
def _review(items: Records, levels: Records, books: Records, ordering: Record) -> None:
    """Open an order for each item at its reorder point."""
    still_low = False
    for item in range(len(books)):
        book = books[item]
        open_order(book, order_quantity(items[item], levels[item], book.position, ordering.fixed))
        still_low |= book.position <= levels[item].must_order
    # A fixed quantity can leave an item at its reorder point, so that the next review orders again.
    interval = ordering.review_interval
    ordering.review_due = still_low and interval == 0
    again = still_low and interval > 0
    ordering.review_at = next_review(interval, ordering.review_at + interval / 2) if again else np.inf


@inner_kernel
def _follow_flows(items: Records, states: Records, books: Records, time: float) -> None:
    for item in range(len(items)):
        books[item].position -= drain(items[item], states[item], time)


@inner_kernel
def _plan_review(
    item: Record, level: Record, state: Record, book: Record, ordering: Record, now: float
) -> None:
    """Plan the review that will find that the item's flow has taken it to its reorder point."""
    reached = max(time_to_fall(item, state, book.position - level.must_order), now)
    if reached < ordering.review_at:
        ordering.review_at = min(ordering.review_at, next_review(ordering.review_interval, reached))


@inner_kernel
def _plan_reviews(
    items: Records, levels: Records, states: Records, books: Records, ordering: Record, now: float
) -> None:
    for item in range(len(items)):
        _plan_review(items[item], levels[item], states[item], books[item], ordering, now)


@small_kernel
def _take_order(
    item: Record, level: Record, state: Record, book: Record, ordering: Record, order: Record
) -> None:
    """Serve a customer order, and plan a review if one would then order something."""
    before = state.stock
    serve_or_backorder(item, state, order)
    book.position -= before - state.stock
    if ordering.review_due or book.position <= level.must_order:
        ordering.review_at = min(ordering.review_at, next_review(ordering.review_interval, order.time))


@inner_kernel
def advance_by_orders(
    items: Records,
    levels: Records,
    trace: Records,
    states: Records,
    machine: Record,
    until: float,
    steps: int,
    changeovers: Records,
    random: np.random.Generator,
    books: Records,
    ordering: Record,
) -> None:
    """As `advance_by_stocks`, and it updates the items' order `books` and `ordering` too.

    Of events at one time, finished units come first, then the customer orders, a review, and the decision.
    """
    cursor, last_step = np.int64(machine.cursor), machine.steps + steps
    flowing = has_flows(items)
    while machine.steps < last_step:
        machine.steps += 1
        # Go through the customer orders and reviews up to the end of the present activity, and those at it.
        activity, setup, ended = machine.activity, machine.setup, False
        while True:
            order = trace[cursor]
            time = min(order.time, ordering.review_at)
            if not ended and time >= min(machine.free_at, until):
                now = pass_time(machine, until)
                if flowing:
                    _follow_flows(items, states, books, now)
                if machine.free_at > until:
                    machine.cursor = cursor
                    return
                ended = True
                if activity == FINISHING:
                    deliver(states[setup], 1.0, now, 0.0)
                elif ordering.unbooked > 0 and units_left(items[setup], books[setup], machine.lot) == 0:
                    deliver(states[setup], ordering.unbooked, now, 0.0)
                    ordering.unbooked = 0.0
            if ended and time > machine.now:
                break
            reviews = ordering.review_at == time and (order.time > time or ordering.review_interval == 0)
            if reviews:
                if flowing:
                    _follow_flows(items, states, books, time)
                _review(items, levels, books, ordering)
                if flowing:
                    _plan_reviews(items, levels, states, books, ordering, time)
            else:
                own = order.item
                if flowing:
                    books[own].position -= drain(items[own], states[own], time)
                _take_order(items[own], levels[own], states[own], books[own], ordering, order)
                if flowing:
                    _plan_review(items[own], levels[own], states[own], books[own], ordering, time)
                cursor += 1
            if activity == WAITING_FOR_ORDER or (activity == WAITING_FOR_LEVEL and reviews):
                machine.free_at = time

        now = machine.now
        units = 0.0 if setup == IDLE else units_left(items[setup], books[setup], machine.lot)
        if units > 0:
            item, started = items[setup], units
            machine.activity = PRODUCING
            if ordering.books_at_end:
                shape = item.unit_shape
                work = random.standard_gamma(units * shape) / shape if shape > 0 else units
                machine.free_at = now + work * item.unit_time
                ordering.unbooked += units
            else:
                if flowing:
                    units = started = units_until_stocked(item, states[setup], now, units)
                # The stock must be up to date at the item's next customer order.
                ahead, expected = cursor, min(now + units * item.unit_time, until)
                while trace[ahead].item != setup and trace[ahead].time < expected:
                    ahead += 1
                before, end = states[setup].made, min(trace[ahead].time, until)
                if flowing and states[setup].stock <= 0:
                    # No review may see the position ahead of its time.
                    end = min(end, ordering.review_at)
                    books[setup].position -= drain(item, states[setup], min(end, expected))
                machine.free_at = make(item, states[setup], units, now, end, random)
                if states[setup].made - before < units:
                    machine.activity, started = FINISHING, states[setup].made - before + 1
            machine.lot += started
            books[setup].open -= started
            if flowing:
                _plan_reviews(items, levels, states, books, ordering, now)
            continue

        ways = changeovers[machine.last]
        if setup != IDLE:
            end_run(states[setup])
        if flowing:
            _plan_reviews(items, levels, states, books, ordering, now)
        chosen = next_by_orders(items, levels, states, books, ways)
        if chosen == IDLE:
            # An open order may be waiting for room in a store, which any customer order can make.
            machine.setup, machine.activity, machine.free_at = IDLE, WAITING_FOR_LEVEL, np.inf
            for each in range(len(books)):
                if books[each].open > 0:
                    machine.activity, machine.free_at = WAITING_FOR_ORDER, next_unit(items, states)
        else:
            top_up(items[chosen], books[chosen])
            begin_setup(machine, chosen, items[chosen], states[chosen], ways[chosen], random)
    machine.cursor = cursor
