"""Min/max levels as an ERP system runs them: what a review orders, and which open order is made next.

simulator_orders.py compiles these rules, and decider.py runs them as plain Python. `items`, `levels`,
`states` and `books` have one record for each item (see data/dtypes.py).
"""

import numpy as np

from ...core.plain_kernels import plain_kernel
from ..data.dtypes import Record, RecordList
from ..data.engines import IDLE
from .lot_size_rules import has_room, whole_packs
from .policy_rules import rank_of


@plain_kernel
def order_quantity(item: Record, level: Record, position: float, fixed: bool) -> float:
    """The units that a review orders at this position, in whole packs; 0 above the reorder point."""
    if position > level.must_order:
        return 0.0
    wanted = level.up_to - position
    if fixed:
        wanted = max(level.up_to - level.must_order, level.must_order - position)
    return float(max(whole_packs(item, wanted), item.smallest_lot))


@plain_kernel
def open_order(book: Record, units: float) -> None:
    """Add an order for that many units."""
    book.open += units
    book.position += units


@plain_kernel
def top_up(item: Record, book: Record) -> None:
    """At a setup, raise what is open to the smallest lot.

    Less is open after a run that its largest lot cut short, and on the way round a forbidden changeover.
    """
    open_order(book, max(item.smallest_lot - book.open, 0.0))


@plain_kernel
def units_left(item: Record, book: Record, lot: float) -> float:
    """The units that a run still has to start, after `lot` of them."""
    return float(max(min(book.open, item.largest_lot - lot), 0.0))


@plain_kernel
def next_by_orders(
    items: RecordList, levels: RecordList, states: RecordList, books: RecordList, changeovers: RecordList
) -> int:
    """The item to set up for, or IDLE: of those with open orders, the one that runs out first.

    `changeovers` are those from the last item to each item. If the changeover is forbidden, this is the
    first item on the way round it.
    """
    wanted, best = IDLE, -np.inf
    for item in range(len(states)):
        if books[item].open > 0 and has_room(items[item], states[item].stock):
            rank = rank_of(levels[item], states[item].stock, changeovers[item])
            if rank > best:
                wanted, best = item, rank
    via: int = IDLE if wanted == IDLE else changeovers[wanted].via
    return via if via != IDLE and has_room(items[via], states[via].stock) else IDLE
