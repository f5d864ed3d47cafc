"""The annealing's inner loop."""

import math
from typing import Any

from ....core.inner_kernels import inner_kernel
from ....core.kernels import borrowing_kernel
from ....core.types import Floats, Indices
from ...data.order_book import Book
from ...evaluation.curves import Flow
from .explosion import follow_bills
from .pins import meet_target
from .placement import can_resize, is_free
from .pricing import REFUSED, try_move
from .quantity_moves import (
    add_any_run,
    dissolve,
    nudge_boundary,
    reschedule,
    serve_shortage,
    shift_boundary,
    split,
    trade_hours,
)
from .schedule import Schedule, below, uniform
from .sequence_moves import change_overtime, exchange, relocate, retime, shift_runs, swap_runs
from .shop import Shop

SHORTAGE, ANY_RUN, TARGET, OVERTIME, BOUNDARY, NUDGE, TRADE, SPLIT, DISSOLVE, RESCHEDULE, INTERPOSE = range(
    11
)
RELOCATE, SHIFT, SWAP, EXCHANGE, RETIME, MOVES = range(11, 17)
_CLUTTER = 3.0
TRIED, GAINED, CLIMBED = range(3)
"""The columns of the counts by move."""


@inner_kernel
def _run_moves(
    bills: bool | None,
    shop: Shop,
    plan: Schedule,
    book: Book,
    flow: Flow,
    targets: Indices,
    menu: Indices,
    temperature: float,
    moves: int,
    counts: Floats,
) -> None:
    """Try so many moves, each drawn from `menu`. See `meet_target` for `targets`."""
    state = plan.state[0]
    state.clutter_price = _CLUTTER * temperature
    for _ in range(moves):
        move = menu[below(plan, len(menu))]
        index = plan.lists[state.locked + below(plan, state.count - state.locked)].listed
        counts[move, TRIED] += 1
        if move == ANY_RUN:
            add_any_run(shop, plan)
        elif move == TARGET:
            meet_target(shop, plan, targets)
        elif move == SHORTAGE or state.count == state.locked:
            serve_shortage(shop, plan, book, flow)
        elif move == OVERTIME and (is_free(plan, index) or plan.runs[index].goes_on):
            change_overtime(shop, plan, index)
        elif move == OVERTIME or not (can_resize(plan, index) if move < RELOCATE else is_free(plan, index)):
            continue
        elif move == BOUNDARY:
            shift_boundary(shop, plan, index)
        elif move == NUDGE:
            nudge_boundary(shop, plan, index)
        elif move == TRADE:
            trade_hours(shop, plan, index)
        elif move == SPLIT:
            split(shop, plan, index)
        elif move == DISSOLVE:
            dissolve(shop, plan, index)
        elif move == RESCHEDULE or move == INTERPOSE:
            reschedule(shop, plan, index, move == INTERPOSE)
        elif move == RELOCATE:
            relocate(shop, plan, index)
        elif move == SHIFT:
            shift_runs(shop, plan, index)
        elif move == SWAP:
            swap_runs(shop, plan, index)
        elif move == EXCHANGE:
            exchange(shop, plan, index)
        else:
            retime(shop, plan, index)
        threshold = -temperature * math.log(1 - uniform(plan))
        if bills is not None:
            follow_bills(shop, plan, book, flow, threshold)
        rise = try_move(shop, plan, book, flow, threshold)
        if rise != REFUSED:
            counts[move, GAINED] += min(abs(rise), temperature)
            counts[move, CLIMBED] += rise > 0.5 * temperature


@borrowing_kernel
def moves_with_bills(*arguments: Any) -> None:
    _run_moves(True, *arguments)


@borrowing_kernel
def moves_without_bills(*arguments: Any) -> None:
    """numba leaves out the branch on None, so such a plant does not wait for `follow_bills` to compile."""
    _run_moves(None, *arguments)


def run_moves(shop: Shop, plan: Schedule, *rest: Any) -> None:
    """See `_run_moves`."""
    (moves_with_bills if len(shop.bills) else moves_without_bills)(shop, plan, *rest)
