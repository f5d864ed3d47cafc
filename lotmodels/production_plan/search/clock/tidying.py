"""The last pass over a plan, which drops surplus units and chooses among the times that cost the same."""

from typing import Any

from ....core.inner_kernels import inner_kernel, small_kernel
from ....core.kernels import cold_kernel
from ....core.types import Indices
from ...data.order_book import Book
from ...evaluation.curves import Flow
from .accounts import changeover_overtime
from .availability import BY_THEIR_STARTS, earliest_start
from .coverage import latest_start, level_below
from .placement import can_resize
from .pricing import REFUSED, try_move
from .schedule import Schedule, edit, good_units, is_run, resize
from .shop import Shop
from .timing import allowed_size, night_in
from .working_time import ROUNDING, advance, first_of_day, first_worked


@small_kernel
def _hours_to_whole_pieces(shop: Shop, plan: Schedule, run: Any) -> float:
    """How much sooner a punctual run must start, for the piece that completes each order to be finished."""
    operation = shop.operations[run.operation]
    if operation.step != 1 or operation.good_share == 1 or run.start > run.due + ROUNDING:
        return 0.0
    return float(run.start - latest_start(shop, plan, run, True))


@inner_kernel
def _try_start(
    shop: Shop, plan: Schedule, book: Book, flow: Flow, index: int, target: float, price: float
) -> bool:
    state = plan.state[0]
    edit(plan, index).target, plan.runs[index].ready = target, 0.0
    if not state.pushes_back:
        # Overtime that it was allowed and does not work would be worked at an earlier time.
        plan.runs[index].allowance = plan.runs[index].overtime
        plan.runs[index].setup_in_overtime = changeover_overtime(shop, plan.runs[index]) > ROUNDING
    return try_move(shop, plan, book, flow, price + 1e-3 * state.run_weight) != REFUSED


@inner_kernel
def _drop_surplus(shop: Shop, plan: Schedule, book: Book, flow: Flow, index: int) -> None:
    """Of an item's last run. A search that is cut short can leave some."""
    run = plan.runs[index]
    operation = shop.operations[run.operation]
    if can_resize(plan, index) and not is_run(plan, run.later):
        needed = level_below(plan, plan.items[operation.item], run.covered + good_units(shop, run))
        quantity = allowed_size(shop, plan, run, (needed - run.covered) / operation.good_share, True)
        if needed > run.covered and quantity < run.quantity - 10 * plan.items[operation.item].dust:
            resize(shop, plan, index, quantity)
            _try_start(shop, plan, book, flow, index, run.start, 0.0)


@inner_kernel
def _components_there(shop: Shop, plan: Schedule, book: Book, flow: Flow, index: int) -> float:
    item, start = plan.items[shop.operations[plan.runs[index].operation].item], 0.0
    for line in range(item.first_line, item.end_line):
        since = plan.runs[index].begins - 25.0
        start = max(
            start, earliest_start(shop, plan, book, flow, index, shop.bills[line], BY_THEIR_STARTS, since)
        )
    return start


@cold_kernel
def start_early(
    shop: Shop, plan: Schedule, book: Book, flow: Flow, indices: Indices, run_cost: float
) -> None:
    """Start each of these runs as early in its day as costs nothing, with a changeover that no night cuts."""
    state = plan.state[0]
    state.clutter_price = 0.0
    for index in indices:
        hours = _hours_to_whole_pieces(shop, plan, plan.runs[index])
        price = (
            0.02 * run_cost + 2 * book.items[shop.operations[plan.runs[index].operation].item].holding_cost
        )
        if hours > ROUNDING and not plan.runs[index].fixed:
            _try_start(shop, plan, book, flow, index, plan.runs[index].start - hours, price)
    for index in indices:
        run = plan.runs[index]
        run.target, run.latest, run.latest_setup = run.start, run.start, run.setup_start
    state.pushes_back, state.keeps_changeovers_whole = False, True
    for index in indices[::-1]:
        _drop_surplus(shop, plan, book, flow, index)
    for index in indices:
        run = plan.runs[index]
        machine, before = shop.machines[run.machine], plan.runs[run.previous]
        if run.fixed or shop.operations[run.operation].bought:
            continue
        opens = first_of_day(shop, machine, run.start, 0)
        regular = first_worked(shop, machine, opens, 0.0)
        # Overtime before a shift leads up to it.
        opens = max(opens, regular - run.overtime) if run.overtime > 0 else opens
        fed, tried = _components_there(shop, plan, book, flow, index) if state.has_bills else 0.0, -1.0
        for wish in (opens, advance(shop, machine, regular, run.setup_hours, 0.0), run.start):
            target = max(wish, min(fed, run.start))
            is_new, tried = target != tried and target <= max(run.start, opens), target
            if is_new and _try_start(shop, plan, book, flow, index, target, 0.0):
                break
        cut = (
            -1.0 if run.setup_in_overtime else night_in(shop, machine, run.setup_start, run.setup_hours, 0.0)
        )
        if cut >= 0 and advance(shop, machine, before.end, run.setup_hours, 0.0) > cut + ROUNDING:
            _try_start(shop, plan, book, flow, index, advance(shop, machine, cut, run.setup_hours, 0.0), 0.0)
        run.target, run.latest, run.latest_setup = run.start, run.start, run.setup_start
    state.pushes_back, state.keeps_changeovers_whole = True, False
