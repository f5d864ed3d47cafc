"""Which item a policy sets up for next.

The simulator compiles these rules, and decider.py runs them as plain Python. `items`, `levels` and `states`
have one record for each item (see data/dtypes.py), and an item is an index into them. `changeovers` are those
from the last item to each item.
"""

import numpy as np

from ...core.plain_kernels import plain_kernel
from ...core.types import Ints
from ..data.dtypes import Record, RecordList
from ..data.engines import IDLE, Engine, is_value_based
from .lot_size_rules import has_room, must_make_lot
from .schedule_rules import next_in_schedule


@plain_kernel
def rank_of(level: Record, stock: float, way: Record) -> float:
    """The item with the highest rank goes first. `way` is the changeover to it."""
    penalty = level.time_penalty * way.extra_time + level.cost_penalty * way.extra_cost
    return float(level.priority - penalty - stock * level.urgency_slope)


@plain_kernel
def _next_by_rank(levels: RecordList, states: RecordList, changeovers: RecordList, barred: int) -> int:
    """The highest ranked item at its must-order point, or else at its can-order point, or else IDLE.

    The item `barred`, whose run has just ended, is left out. Pass IDLE to leave out none.
    """
    chosen, best, must = IDLE, -np.inf, False
    for item in range(len(states)):
        level, stock = levels[item], states[item].stock
        is_low = stock <= level.must_order
        if item != barred and (is_low or (not must and stock <= level.can_order)):
            rank = rank_of(level, stock, changeovers[item])
            if rank > best or is_low > must:
                chosen, best, must = item, rank, is_low
    return chosen


@plain_kernel
def _next_in_cycle(levels: RecordList, states: RecordList, sequence: Ints, position: int) -> int:
    """The place in `sequence` of the run that follows the one at `position`, or IDLE.

    The machine idles while no item is at its can-order point. The first item in line at its must-order point
    is moved to the front, which changes `sequence`. Without one, the first with room for a lot is next.
    """
    triggered, preempted, found = False, False, IDLE
    for item in range(len(states)):
        triggered |= states[item].stock <= levels[item].can_order
        preempted |= states[item].stock <= levels[item].must_order
    if triggered:
        last = len(sequence) - 1
        first = place = position + 1 if position < last else 0
        for _ in range(len(sequence)):
            item = sequence[place]
            if states[item].stock <= (levels[item].must_order if preempted else levels[item].max_start):
                found = place
                break
            place = place + 1 if place < last else 0
        # The item that jumps the queue keeps its new place in later cycles.
        while preempted and found != IDLE and found != first:
            before = found - 1 if found > 0 else last
            sequence[found], sequence[before] = sequence[before], sequence[found]
            found = before
    return found


@plain_kernel
def next_setup(
    engine: int,
    items: RecordList,
    levels: RecordList,
    states: RecordList,
    sequence: Ints,
    places: RecordList,
    position: int,
    changeovers: RecordList,
    setup: int,
    lot: float,
    by_value: int,
) -> tuple[int, int]:
    """The item to set up for, or IDLE, once the run of `setup` is over; and the new `position` in the cycle.

    `by_value` is the choice of a value-based policy. If the changeover to the item wanted is forbidden, this
    is the first item on the way round it. The machine idles while the store has no room for the lot that the
    setup would commit it to.
    """
    wanted, place = by_value, position
    if engine == Engine.SCHEDULE:
        wanted, place = next_in_schedule(items, levels, states, sequence, places, position)
    elif engine == Engine.CYCLE:
        place = _next_in_cycle(levels, states, sequence, position)
        wanted = IDLE if place == IDLE else sequence[place]
    elif not is_value_based(engine):
        # An item that has reached its largest lot may be chosen again.
        barred = setup if setup != IDLE and lot < items[setup].largest_lot else IDLE
        wanted = _next_by_rank(levels, states, changeovers, barred)
    via: int = IDLE if wanted == IDLE else changeovers[wanted].via
    if via != IDLE and must_make_lot(engine, items[via]):
        stock = states[via].stock
        fits = stock <= levels[via].max_start if via == wanted else has_room(items[via], stock)
        via = via if fits else IDLE
    return via, place if via != IDLE and via == wanted else position
