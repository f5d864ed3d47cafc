"""Adding runs to a schedule without pricing them: given ones, and ones by due date."""

from typing import Any

from ....core.inner_kernels import inner_kernel, small_kernel
from ....core.kernels import cold_kernel
from ....core.types import Floats, Indices, Records
from ...data.order_book import Book
from ...evaluation.curves import Flow, totals_by
from .coverage import NOT_DUE, latest_start
from .item_flow import follow_item, take_needs
from .pins import confine
from .schedule import Schedule, create, is_run, keep_runs, link, locate, resize, roll_back, sentinel_of
from .shop import NONE, Shop
from .timing import allowed_size, changeover_between, time_runs
from .working_time import ROUNDING, segment_at

# A run that does not fit its place is tried in so many others, to each side.
_OTHER_PLACES = 6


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


@cold_kernel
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


@cold_kernel
def aim_at_needs(shop: Shop, plan: Schedule, wishes: Records, covered: Floats) -> None:
    """Give wishes, which come in order of time, the targets at which their units are needed."""
    for index in range(len(wishes)):
        wish, operation = wishes[index], shop.operations[wishes[index].operation]
        wish.covered = covered[operation.item]
        due = latest_start(shop, plan, wish, False)
        wish.target = due if due < NOT_DUE else wish.target
        covered[operation.item] += wish.quantity * operation.good_share


@cold_kernel
def note_open_needs(shop: Shop, plan: Schedule, book: Book, flow: Flow, numbers: Indices) -> None:
    """Let these items' needs say what is required beyond their runs. `price_plan` undoes this."""
    for number in numbers:
        follow_item(shop, plan, book, flow, number)
        item, required = plan.items[number], 0.0
        if item.level:
            take_needs(plan, flow, number)
        for index in range(item.first_need, item.end_need):
            need = plan.needs[index]
            if item.level:
                required = max(required, need.required - totals_by(flow, need.time)[0])
            else:
                required = max(required, flow.marks[index].short + flow.marks[index].lost)
            need.required = required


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
        price += wish.quantity * item.unit_feed_cost * (1 - operation.bought)
        price += state.hour_price * (
            changeover.hours
            + 0.1 * (start + hours) * (1 - operation.bought)
            + 100 * late
            + 10 * changeover.forbidden
        )
        if price < least and start < machine.hours:
            best, least = wish.operation, price
    return best


@cold_kernel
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
        while (
            last + 1 < item.end_need and plan.needs[last + 1].time <= plan.needs[index].time + supply[number]
        ):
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
