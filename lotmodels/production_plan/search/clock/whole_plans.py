"""The kernels that work on a whole plan: loading one, building a first one, and tidying the last one."""

from typing import Any

from ....core.inner_kernels import inner_kernel, small_kernel
from ....core.kernels import borrowing_kernel
from ....core.types import Floats, Indices, Records
from ...data.order_book import Book
from ...evaluation.stock_flow import Flow
from .accounts import changeover_overtime
from .coverage import NOT_DUE, latest_start
from .pins import confine
from .pricing import REFUSED, follow_item, try_move
from .schedule import Schedule, create, edit, is_run, keep_runs, link, locate, resize, roll_back, sentinel_of
from .sequence_moves import first_of_day
from .shop import NONE, Shop
from .timing import allowed_size, changeover_between, night_in, time_runs
from .working_time import ROUNDING, advance, first_worked, segment_at

# A run that does not fit its place is tried in so many others, to each side.
_OTHER_PLACES = 6


@borrowing_kernel
def load_runs(shop: Shop, plan: Schedule, runs: Records, by_time: Indices, locked: Indices) -> None:
    """Make runs the plan, with their times as they are. They come by machine, in running order.

    `by_time` sorts them by their beginning. `locked` marks the machines that this thread must leave alone.
    """
    state, own = plan.state[0], plan.runs
    for machine in range(state.machines):
        own[machine].next, own[state.machines + machine].previous = state.machines + machine, machine
        own[machine].locked = locked[machine]
    for item in range(len(plan.items)):
        own[sentinel_of(plan, item)].earlier = own[sentinel_of(plan, item)].later = sentinel_of(plan, item)
    state.count, state.locked = len(runs), 0
    for index in range(state.first_run, len(own)):
        own[index].machine = NONE
        plan.lists[index - state.first_run].listed, plan.lists[index].slot = index, index - state.first_run
    for number in range(len(runs)):
        index = state.first_run + number
        own[index] = runs[number]
        run, tail = own[index], own[state.machines + runs[number].machine]
        run.previous, run.next, run.locked = tail.previous, state.machines + run.machine, locked[run.machine]
        own[tail.previous].next = tail.previous = index
        if run.locked:
            other = plan.lists[state.locked].listed
            plan.lists[state.locked].listed, plan.lists[index].slot = index, state.locked
            plan.lists[number].listed, plan.lists[other].slot = other, number
            state.locked += 1
    for number in by_time:
        index = state.first_run + number
        sentinel = sentinel_of(plan, shop.operations[own[index].operation].item)
        own[index].earlier, own[index].later = own[sentinel].earlier, sentinel
        own[own[sentinel].earlier].later = own[sentinel].earlier = index


@borrowing_kernel
def list_runs(plan: Schedule, indices: Indices) -> None:
    """The runs by machine, in running order."""
    count = 0
    for machine in range(plan.state[0].machines):
        index = plan.runs[machine].next
        while is_run(plan, index):
            indices[count], count, index = index, count + 1, plan.runs[index].next


@inner_kernel
def _insert(shop: Shop, plan: Schedule, wish: Any, at_the_end: bool) -> float:
    """Add a run like `wish` at its target, or as near as there is room. Returns its quantity, or 0."""
    state, runs, operation = plan.state[0], plan.runs, shop.operations[wish.operation]
    machine, last = shop.machines[operation.machine], plan.runs[sentinel_of(plan, operation.item)].earlier
    position = min(max(wish.target, operation.release, machine.frozen_hours), machine.hours - 100 * ROUNDING)
    own_period = shop.segments[segment_at(shop, machine, position)].period
    for attempt in range(2 * _OTHER_PLACES + 1):
        steps = -attempt if attempt <= _OTHER_PLACES else attempt - _OTHER_PLACES
        index = create(plan, wish.operation, last)
        if state.failed:
            roll_back(plan)
            return 0.0
        run, at = runs[index], position
        run.target, run.allowance = wish.target, wish.allowance * machine.has_overtime
        run.setup_in_overtime = wish.setup_in_overtime and machine.has_overtime and attempt == 0
        if wish.pinned:
            confine(shop, plan, index, wish.period, wish.quantity)
        else:
            resize(shop, plan, index, allowed_size(shop, plan, run, wish.quantity, True))
        if state.confined and not wish.pinned:
            run.period = min(max(own_period + steps, 0), state.periods - 1)
            at, steps = shop.period_ends[operation.machine, run.period + 1] - 100 * ROUNDING, 0
        after = locate(plan, operation.machine, machine.hours if at_the_end else at)
        for _ in range(abs(steps)):
            if steps < 0 and not runs[after].fixed:
                after = runs[after].previous
            elif steps > 0 and is_run(plan, runs[after].next):
                after = runs[after].next
        link(plan, index, after)
        is_last_try = attempt == 2 * _OTHER_PLACES
        if not state.failed and time_runs(shop, plan) and (is_last_try or not _spoils(plan, run)):
            keep_runs(plan)
            return float(run.quantity)
        roll_back(plan)
    return 0.0


@small_kernel
def _spoils(plan: Schedule, new: Any) -> bool:
    """Whether a new run makes a forbidden changeover, or shortens another run."""
    spoils = new.forbidden > 0 or plan.runs[new.next].forbidden > 0
    for entry in range(plan.state[0].touched):
        spoils |= (
            plan.saved[entry].machine != NONE
            and plan.runs[plan.lists[entry].touched].quantity < plan.saved[entry].quantity
        )
    return bool(spoils)


@borrowing_kernel
def insert_runs(shop: Shop, plan: Schedule, wishes: Records, in_order: bool) -> None:
    """Add runs that need not fit as they are. `in_order`: each goes behind its machine's others."""
    for index in range(len(wishes)):
        wish = wishes[index]
        rest = locate(plan, shop.operations[wish.operation].machine, -1.0)
        if not (wish.goes_on and plan.runs[rest].goes_on and plan.runs[rest].operation == wish.operation):
            _insert(shop, plan, wish, in_order)
            continue
        resize(shop, plan, rest, allowed_size(shop, plan, plan.runs[rest], wish.quantity, True))
        plan.runs[rest].allowance = wish.allowance
        if time_runs(shop, plan):
            keep_runs(plan)
        else:
            roll_back(plan)


@borrowing_kernel
def note_open_needs(shop: Shop, plan: Schedule, book: Book, flow: Flow) -> None:
    """Let the needs say what is required beyond the runs that there are. `price_plan` undoes this."""
    for number in range(len(plan.items)):
        follow_item(shop, plan, book, flow, number)
        required = 0.0
        for index in range(plan.items[number].first, plan.items[number].end):
            required = max(required, flow.marks[index].short + flow.marks[index].lost)
            plan.needs[index].required = required


@small_kernel
def _best_operation(shop: Shop, plan: Schedule, wish: Any, number: int, units: float, loads: Floats) -> int:
    """The one that is least late with the units, and then the cheapest and the least busy."""
    item, state, best, least = plan.items[number], plan.state[0], NONE, NOT_DUE
    for choice in range(item.first_choice, item.first_choice + item.choices):
        wish.operation = shop.operations[choice].listed
        operation = shop.operations[wish.operation]
        machine, load = shop.machines[operation.machine], loads[operation.machine]
        wish.quantity = allowed_size(shop, plan, wish, units / operation.good_share, True)
        last = plan.runs[plan.runs[state.machines + operation.machine].previous]
        changeover = changeover_between(shop, plan, last, wish.operation, last.period)
        start, hours = max(load + changeover.hours, operation.release), wish.quantity / operation.rate
        late = max(0.0, start - max(latest_start(shop, plan, wish, False), 0.0))
        price = changeover.cost + wish.quantity * operation.unit_cost * units / (
            wish.quantity * operation.good_share
        )
        price += state.hour_price * (
            changeover.hours + 0.1 * (start + hours) + 100 * late + 10 * changeover.forbidden
        )
        if price < least and start < machine.hours:
            best, least = wish.operation, price
    return best


@borrowing_kernel
def add_by_due_date(
    shop: Shop,
    plan: Schedule,
    needs: Records,
    supply: Floats,
    covered: Floats,
    loads: Floats,
    scratch: Records,
    in_order: bool,
) -> None:
    """Add a run for each need that is still open, with all that its item needs in the next `supply` hours.

    `needs` holds the `index` and the `item` of each, in order of time. `covered` by item and `loads` by
    machine are kept up to date. `scratch` is one blank run, with the allowance that all are to have.
    """
    wish = scratch[0]
    for entry in range(len(needs)):
        index, number = needs[entry].index, needs[entry].item
        item, last = plan.items[number], index
        if plan.needs[index].required <= covered[number] + item.dust:
            continue
        while last + 1 < item.end and plan.needs[last + 1].time <= plan.needs[index].time + supply[number]:
            last += 1
        while plan.needs[index].required > covered[number] + item.dust:
            wish.covered, units = covered[number], plan.needs[last].required - covered[number]
            operation, made = _best_operation(shop, plan, wish, number, units, loads), 0.0
            if operation != NONE:
                wish.operation, machine = operation, shop.operations[operation].machine
                wish.quantity = allowed_size(
                    shop, plan, wish, units / shop.operations[operation].good_share, True
                )
                wish.target = latest_start(shop, plan, wish, False)
                made = _insert(shop, plan, wish, in_order)
                own = plan.runs[plan.runs[sentinel_of(plan, number)].earlier]
                loads[machine] += (own.setup_hours + own.hours) * (made > 0)
                made *= shop.operations[operation].good_share
            covered[number] += made if made > 0 else units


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
    edit(plan, index).target = target
    if not state.pushes_back:
        # Overtime that it was allowed and does not work would be worked at an earlier time.
        plan.runs[index].allowance = plan.runs[index].overtime
        plan.runs[index].setup_in_overtime = changeover_overtime(shop, plan.runs[index]) > ROUNDING
    return try_move(shop, plan, book, flow, price + 1e-3 * state.run_weight) != REFUSED


@borrowing_kernel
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
    for index in indices:
        run = plan.runs[index]
        machine, before = shop.machines[run.machine], plan.runs[run.previous]
        if run.fixed:
            continue
        opens = first_of_day(shop, machine, run.start, 0)
        regular = first_worked(shop, machine, opens, 0.0)
        for target in (opens, advance(shop, machine, regular, run.setup_hours, 0.0), run.start):
            if target <= run.start and _try_start(shop, plan, book, flow, index, target, 0.0):
                break
        cut = -1.0 if run.setup_in_overtime else night_in(shop, machine, run.setup_start, run.setup_hours)
        if cut >= 0 and advance(shop, machine, before.end, run.setup_hours, 0.0) > cut + ROUNDING:
            _try_start(shop, plan, book, flow, index, advance(shop, machine, cut, run.setup_hours, 0.0), 0.0)
        run.target, run.latest, run.latest_setup = run.start, run.start, run.setup_start
    state.pushes_back, state.keeps_changeovers_whole = True, False
