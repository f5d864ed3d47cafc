"""The runs' times after a move.

A backward pass gives each run the latest start that its target and its successors allow. A forward pass then
pushes runs later where the machine is not free by then. Both stop at the first run that stays as it was.
"""

import math
from typing import Any

from ....core.inner_kernels import inner_kernel, small_kernel
from .crews import free_slot
from .schedule import UNTIMED, Schedule, is_run, touch
from .shop import NONE, Shop
from .working_time import (
    ROUNDING,
    advance,
    first_worked,
    moment_at,
    moment_in,
    piece_in,
    regular_by,
    retreat,
    segment_at,
)

_MINUTE = 1 / 60
_NIGHT = 4.0
# Hours. The same work added up in another order must not count as a change, which would push every run on.
_UNCHANGED = 2e-11


@small_kernel
def allowed_size(shop: Shop, plan: Schedule, run: Any, quantity: float, up: bool) -> float:
    """The nearest quantity in that direction that the lot rules allow the run, or else their limit."""
    operation = shop.operations[run.operation]
    least, most, made = operation.least, operation.most, 0.0
    if run.goes_on:
        line = plan.lines[operation.machine]
        least, most, made = line.least, line.most, line.made
    if operation.multiple > 0:
        count = (quantity + made) / operation.multiple
        quantity = operation.multiple * (math.ceil(count - 1e-7) if up else math.floor(count + 1e-7)) - made
    return float(min(max(quantity, least), most))


@small_kernel
def changeover_between(shop: Shop, plan: Schedule, before: Any, operation: int, period: int) -> Any:
    machine = shop.machines[shop.operations[operation].machine]
    if not plan.state[0].carryover and before.period != period:
        return shop.changeovers[machine.bare_row + operation]
    row = machine.opening_row if before.operation == NONE else shop.operations[before.operation].row
    return shop.changeovers[row + operation]


@inner_kernel
def _is_sliver(shop: Shop, plan: Schedule, run: Any) -> bool:
    """Whether a run of less than a minute only leads round a changeover, or could with its like beside it."""
    before, after = plan.runs[run.previous], plan.runs[run.next]
    if run.fixed or run.pinned or not is_run(plan, run.next) or shop.operations[run.operation].bought:
        return False
    if after.operation == run.operation:
        return bool(after.hours < _MINUTE)
    if before.operation == after.operation and shop.operations[after.operation].most >= 1e18:
        return False
    into = changeover_between(shop, plan, before, run.operation, run.period)
    out = changeover_between(shop, plan, run, after.operation, after.period)
    direct = changeover_between(shop, plan, before, after.operation, run.period)
    return bool(
        direct.forbidden or into.hours + out.hours < direct.hours or into.cost + out.cost < direct.cost
    )


@small_kernel
def _prepare(shop: Shop, plan: Schedule, run: Any) -> None:
    """Give an edited run its changeover and the limits on its time."""
    state, machine, before = plan.state[0], shop.machines[run.machine], plan.runs[run.previous]
    operation = shop.operations[run.operation]
    if run.hours < _MINUTE - ROUNDING:
        state.failed |= _is_sliver(shop, plan, run)
    if before.hours < _MINUTE - ROUNDING and is_run(plan, run.previous):
        state.failed |= _is_sliver(shop, plan, before)
    changeover = changeover_between(shop, plan, before, run.operation, run.period)
    changes_over = before.operation != NONE or run.operation != machine.initial_operation
    run.setup_hours, run.setup_cost = changeover.hours * changes_over, changeover.cost * changes_over
    run.forbidden = changeover.forbidden
    opens, run.closes = machine.frozen_hours, machine.hours
    if run.period != NONE:
        # A pinned lot may need its share of the unit that its period's start cuts.
        early = 0.0 if state.confined else 0.99 * operation.step / operation.rate
        opens = max(opens, shop.period_ends[run.machine, run.period] - early)
        run.closes = shop.period_ends[run.machine, run.period + 1]
    run.opens = max(opens, operation.release, run.ready, run.released_for)


@inner_kernel
def _whole_batch(shop: Shop, run: Any, start: float, forwards: bool) -> float:
    """The nearest start in that direction at which no night cuts a batch, or else where it `opens`."""
    machine = shop.machines[run.machine]
    while not shop.operations[run.operation].bought and (forwards or start > run.opens):
        cut = night_in(shop, machine, start, run.hours, run.allowance)
        if cut < 0:
            break
        start = (
            cut
            if forwards
            else max(run.opens, min(start - 1e-6, retreat(shop, machine, cut, run.hours, run.allowance)))
        )
    return start


@small_kernel
def _pull_back(shop: Shop, plan: Schedule, index: int) -> int:
    """The backward pass from an edited run on. Returns the first run that it changed."""
    runs, state, machine = plan.runs, plan.state[0], shop.machines[plan.runs[index].machine]
    while runs[runs[index].next].latest == UNTIMED and not runs[index].fixed:
        index = runs[index].next
    first = index
    while not runs[index].fixed:
        run = runs[index]
        end = min(runs[run.next].latest_setup, run.closes) if state.pushes_back else run.closes
        latest = max(run.opens, min(run.target, retreat(shop, machine, end, run.hours, run.allowance)))
        if shop.operations[run.operation].batch:
            latest = _whole_batch(shop, run, latest, False)
        if abs(latest - run.latest) < _UNCHANGED:
            break
        setup = retreat(shop, machine, latest, run.setup_hours, run.setup_hours * run.setup_in_overtime)
        if state.crews and run.setup_hours > 0:
            setup = free_slot(shop, plan, run, setup, 0.0, False)
        touch(plan, index)
        run.latest, run.latest_setup, run.pending = latest, setup, True
        first, index = index, run.previous
    return first


@inner_kernel
def _before_the_night(shop: Shop, plan: Schedule, run: Any, start: float, floor: float) -> float:
    """A start at which no night cuts the changeover, if one lies between `floor` and `start`."""
    machine, at = shop.machines[run.machine], start
    while at >= floor - ROUNDING:
        cut = night_in(shop, machine, at, run.setup_hours, 0.0)
        if cut < 0:
            return at
        at = free_slot(shop, plan, run, retreat(shop, machine, cut, run.setup_hours, 0.0), floor, False)
    return start


@inner_kernel
def night_in(shop: Shop, machine: Any, start: float, hours: float, allowance: float) -> float:
    """The position after the last night that cuts so many hours of work from `start` on, or -1."""
    index, cut, stopped = segment_at(shop, machine, start), -1.0, 1e18
    while hours > ROUNDING:
        segment = shop.segments[index]
        position, taken = piece_in(segment, start, hours, allowance)
        hours, allowance, index = hours - taken, allowance - taken * segment.is_overtime, index + 1
        if taken > 0:
            cut = segment.position if segment.start - stopped >= _NIGHT else cut
            stopped = moment_in(segment, position + taken)
    return cut


@small_kernel
def _place_changeover(shop: Shop, plan: Schedule, run: Any, floor: float) -> tuple[float, float]:
    """Where the changeover and the run start, on a machine that is free from `floor` on."""
    state, machine, hours = plan.state[0], shop.machines[run.machine], run.setup_hours
    setup, start, needs_crew = run.latest_setup, run.latest, state.crews and hours > 0
    if needs_crew:
        setup = free_slot(shop, plan, run, setup, floor, False)
        if state.keeps_changeovers_whole and not run.setup_in_overtime:
            setup = _before_the_night(shop, plan, run, setup, floor)
    if setup < floor - ROUNDING:
        setup = free_slot(shop, plan, run, floor, floor, True) if needs_crew else floor
        start = max(start, advance(shop, machine, setup, hours, hours * run.setup_in_overtime))
    is_apart = run.setup_in_overtime and setup + hours < start - ROUNDING
    start = first_worked(shop, machine, start, run.allowance)
    if shop.operations[run.operation].batch:
        start = _whole_batch(shop, run, start, True)
    if needs_crew:
        # Its crew is booked for a changeover in overtime that leads straight into its run.
        state.failed |= is_apart
    elif run.setup_in_overtime:
        setup = max(floor, retreat(shop, machine, start, hours, 0.0))
    return setup, start


@inner_kernel
def _trim(shop: Shop, plan: Schedule, run: Any) -> None:
    """Shorten a run that overruns its period or the horizon."""
    machine, rate = shop.machines[run.machine], shop.operations[run.operation].rate
    regular = regular_by(shop, machine, run.closes) - regular_by(shop, machine, run.start)
    room = rate * min(run.closes - run.start, regular + run.allowance)
    run.quantity = allowed_size(shop, plan, run, room, False)
    run.hours = run.quantity / rate
    run.end = advance(shop, machine, run.start, run.hours, run.allowance)
    is_too_short = run.hours < _MINUTE and not run.goes_on
    plan.state[0].failed |= run.pinned or is_too_short or run.end > run.closes + 10 * ROUNDING


@small_kernel
def _push_on(shop: Shop, plan: Schedule, index: int) -> None:
    """The forward pass over a stretch of runs that are `pending`, and those that they push."""
    runs, state = plan.runs, plan.state[0]
    machine = shop.machines[runs[index].machine]
    while runs[runs[index].previous].pending:
        index = runs[index].previous
    while is_run(plan, index) and not state.failed:
        run = runs[index]
        setup, start = run.setup_start, run.start
        if not run.fixed:
            floor = runs[run.previous].end
            if not state.carryover:
                floor = max(floor, shop.period_ends[run.machine, run.period])
            setup, start = _place_changeover(shop, plan, run, floor)
        if abs(start - run.start) + abs(setup - run.setup_start) < _UNCHANGED:
            if not run.pending:
                break
            setup, start = run.setup_start, run.start
        touch(plan, index)
        end = advance(shop, machine, start, run.hours, run.allowance)
        run.moved |= start != run.start or end != run.end
        run.setup_start, run.start, run.end, run.pending = setup, start, end, False
        if run.end > run.closes + 10 * ROUNDING:
            _trim(shop, plan, run)
        if state.crews:
            run.crew_from = run.crew_until = -1.0
            if run.setup_hours > 0:
                allowance = run.setup_hours * run.setup_in_overtime
                run.crew_from = moment_at(shop, machine, first_worked(shop, machine, setup, allowance), False)
                run.crew_until = moment_at(
                    shop, machine, advance(shop, machine, setup, run.setup_hours, allowance), True
                )
        index = run.next


@inner_kernel
def time_runs(shop: Shop, plan: Schedule) -> bool:
    """False if the move fails."""
    runs, state, lists, stretches = plan.runs, plan.state[0], plan.lists, 0
    for entry in range(state.edited):
        run = runs[lists[entry].edited]
        if run.machine != NONE and not run.fixed:
            _prepare(shop, plan, run)
    if state.failed:
        return False
    for entry in range(state.edited):
        if runs[lists[entry].edited].machine != NONE and runs[lists[entry].edited].latest == UNTIMED:
            first, place = _pull_back(shop, plan, lists[entry].edited), stretches
            # In order of time, or a run could be trimmed for hours that an earlier stretch is about to free.
            while place > 0 and runs[lists[place - 1].stretch].start > runs[first].start:
                lists[place].stretch = lists[place - 1].stretch
                place -= 1
            lists[place].stretch, stretches = first, stretches + 1
    for entry in range(stretches):
        if runs[lists[entry].stretch].pending:
            _push_on(shop, plan, lists[entry].stretch)
    state.edited = 0
    return not state.failed
