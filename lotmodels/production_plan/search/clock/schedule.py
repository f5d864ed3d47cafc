"""What the annealing changes: the runs, linked in running order on each machine and by time for each item.

A move edits runs through the functions here. They keep a journal, so that the move can be undone.
"""

from typing import Any, NamedTuple

from ....core.bundles import bundle
from ....core.inner_kernels import small_kernel
from ....core.types import Indices, Records, record_type
from ..random_numbers import draw
from .shop import NONE, Shop

UNTIMED = -1.0

# Times are positions on the machine's axis, but for `begins`, `finishes`, `clear` and those of the crew,
# which are moments.
# `target`: where it starts unless its neighbours push it. `latest`: where its successors let it start.
# `opens`, `closes`: it must lie between these. `allowance`: the overtime that it may work.
# `covered`: its item's good units in the runs before it. `due`: the latest start at which its own are on
# time.
# `clear`: when the late runs before it are over. `cost` and `violation` are its own, without its item's
# shortage.
# `period`: the one that it must lie in, if any. `earlier`, `later`: its item's runs.
# `fixed`: its start is. `goes_on`: it is the rest of a running lot or a frozen run, and so can still grow.
# `pinned`: its quantity is a pin's, whatever the lot rules. `locked`: another thread has its machine.
# `drawn`: its units, each times the periods that are left when it is started. `ready`: it waits for a
# component until then. `more_given`, `more_taken`: by how much what a batch gives, and takes components for,
# differs from its quantity, where it is a part of one. `moved`, `goal`, `border`: see `explosion.py`.
# `released`: it keeps its place and quantity, starts no sooner than it is `released_for`, and is loath to
# start later than `expected`.
# The fields that moves read most lie last, in the cache line of the links.
RUN = record_type(
    floats="goal border expected more_taken crew_from crew_until released_for ready more_given drawn "
    "violation overtime cost finishes begins clear due covered quantity opens closes target allowance hours "
    "setup_cost setup_hours setup_start latest latest_setup start end",
    ints="machine operation period",
    indices="previous next earlier later segment",
    flags="saved pending fixed goes_on pinned locked forbidden setup_in_overtime moved released",
)
# Each field is a list of its own. `listed`: the locked runs, then the others in use, then the spare ones;
# `slot`: where a run is in that list. The others last for one move: the runs in the journal, those whose
# neighbours or hours changed, the first of each stretch that must be timed again, the items to price again.
LISTS = record_type(indices="listed slot touched edited stretch item")
# `cost`, `delay`, `violation`: as `follow_stock` found them; `new_*` are those of the move being tried,
# once it `is_priced`.
# `steady`: what it needs by when does not depend on the plan, and no plan's `cost` is below `ideal`.
# `first`, `end`: its checkpoints, and `*_need` its needs. Those of a component change with its parents' runs;
# see `take_needs`. `*_line`: its bill. `*_use`: the lines that it is the component of, in `by_component`.
# `setup_cost`: its dearest. `feed_cost`, `unit_feed_cost`: about what the components of a run cost, and those
# of a unit.
# Of a component, during a move: its needs are out of date (`is_stale`) or have been brought up to date, and
# it `may_lack` units. Its stock has changed from `since` to `until`, and its needs from `low` to `high`
# units. `is_plain`: it has no orders, floors or expiry.
# `is_smooth`, and `first_count` in the shop's `counts`: see `smooth_items.py`.
ITEM = record_type(
    floats="feed_cost unit_feed_cost setup_cost since until low high supplied used new_supplied new_used "
    "new_cost new_delay new_violation cost delay violation ideal dust",
    ints="first_line end_line first_use end_use needs_at needs_room first_count first end first_choice "
    "choices kept_first_need kept_end_need first_need end_need level",
    flags="changed steady has_orders is_plain is_stale is_refitted may_lack is_priced is_smooth",
)
# `near_*`: see `locate`. `least`, `most`, `made`: of its run that `goes_on`.
LINE = record_type(floats="least most made near_scale", ints="first_near")
# A total by period that has limits or a price; see `accounts.py`.
ACCOUNT = record_type(floats="value low high violation delay reference price")
POSTING = record_type(floats="value", longs="account")
# `penalty`: the weight of a violation. `run_weight`: that of a run or an hour of work, which only breaks
# ties.
# `hour_price`, `periods_an_hour`: rough guides to a good place. `keeps_time`: the chance that a run whose
# units change keeps its target.
# `clutter_price`: while it is hot, that of a run without a changeover. Such pieces hinder each other's moves.
# `first_*`: where each sort of account begins, or `NONE`. `first_run` follows the lists' sentinels.
# `confined`: no run may cross a period's end. `pushes_back`: a run may push those before it earlier.
# `run_scale`: about what a run costs. `real_machines`: those before the suppliers. `needs_end`: where the
# room for components' needs is free.
# `holds_back`: the chance that a move lets runs wait for their components, and `cuts_anew` that a component's
# lots are cut afresh.
STATE = record_type(
    floats="cost delay violation new_cost new_delay new_violation new_clutter clutter_price penalty "
    "run_weight hour_price periods_an_hour keeps_time holds_back cuts_anew run_scale",
    longs="random machines periods days crews first_run locked count created touched edited changed postings "
    "first_made first_producing first_lots first_overtime first_crew first_stock near_cells real_machines "
    "needs_end",
    flags="failed confined carryover has_accounts has_forbidden pushes_back keeps_changeovers_whole "
    "has_bills",
)


@bundle
class Schedule(NamedTuple):
    runs: Records
    """A head and a tail for each machine, a sentinel for each item and a blank one come first."""
    saved: Records
    """The runs in the journal, as they were."""
    lists: Records
    lines: Records
    """By machine."""
    near: Indices
    items: Records
    needs: Records
    """One for each checkpoint, and then those of the components."""
    accounts: Records
    postings: Records
    state: Records


@small_kernel
def uniform(plan: Schedule) -> float:
    return draw(plan.state[0])


@small_kernel
def below(plan: Schedule, count: int) -> int:
    """A random whole number from 0 up to, and not including, `count`."""
    return int(draw(plan.state[0]) * count)


@small_kernel
def is_run(plan: Schedule, index: int) -> bool:
    """False for a sentinel."""
    return bool(index >= plan.state[0].first_run)


@small_kernel
def sentinel_of(plan: Schedule, item: int) -> int:
    return int(2 * plan.state[0].machines + item)


@small_kernel
def good_units(shop: Shop, run: Any) -> float:
    return float((run.quantity + run.more_given) * shop.operations[run.operation].good_share)


@small_kernel
def touch(plan: Schedule, index: int) -> Any:
    """Enter a run in the journal, and return it. It must be there before it changes."""
    run, state = plan.runs[index], plan.state[0]
    if not run.saved:
        plan.saved[state.touched] = run
        plan.lists[state.touched].touched, run.saved = index, True
        state.touched += 1
    return run


@small_kernel
def edit(plan: Schedule, index: int) -> Any:
    """As `touch`, for a run that must be timed again."""
    run, state = touch(plan, index), plan.state[0]
    if not run.pending and is_run(plan, index):
        plan.lists[state.edited].edited, run.pending, run.latest = index, True, UNTIMED
        state.edited += 1
    return run


@small_kernel
def mark_item(plan: Schedule, item: int) -> None:
    """Have it priced again."""
    state = plan.state[0]
    if not plan.items[item].changed:
        plan.lists[state.changed].item, plan.items[item].changed = item, True
        state.changed += 1


@small_kernel
def unlink(plan: Schedule, index: int) -> None:
    """Take a run off its machine."""
    run = touch(plan, index)
    run.moved, run.ready = True, 0.0
    plan.state[0].failed |= run.released
    if run.machine != NONE:
        before = touch(plan, run.previous) if plan.runs[run.previous].fixed else edit(plan, run.previous)
        before.next, edit(plan, run.next).previous, run.machine = run.next, run.previous, NONE


@small_kernel
def link(plan: Schedule, index: int, after: int) -> None:
    """Put a run on a machine, behind another. Its times are stand-ins until the plan is timed."""
    run, before = edit(plan, index), touch(plan, after)
    following = edit(plan, before.next)
    plan.state[0].failed |= following.fixed or following.released
    run.previous, run.next, run.machine = after, before.next, before.machine
    before.next = following.previous = index
    run.setup_start = run.start = run.end = before.end
    run.crew_from = run.crew_until = -1.0
    if plan.state[0].confined and not run.pinned:
        run.period = min(max(run.period, before.period), following.period)


@small_kernel
def create(plan: Schedule, operation: int, after: int) -> int:
    """A run without units or a place, which follows `after` among its item's runs."""
    state = plan.state[0]
    if state.count + state.created + state.first_run + 1 >= len(plan.runs):
        state.failed = True
        return int(plan.lists[state.count + state.created].listed)
    index = plan.lists[state.count + state.created].listed
    state.created += 1
    run, before = touch(plan, index), touch(plan, after)
    plan.runs[index] = plan.runs[state.first_run - 1]
    run.saved, run.operation, run.earlier, run.later = True, operation, after, before.later
    before.later = touch(plan, run.later).earlier = index
    return int(index)


@small_kernel
def discard(plan: Schedule, index: int) -> None:
    unlink(plan, index)
    run = plan.runs[index]
    touch(plan, run.earlier).later, touch(plan, run.later).earlier = run.later, run.earlier


@small_kernel
def resize(shop: Shop, plan: Schedule, index: int, quantity: float) -> None:
    run = edit(plan, index)
    run.quantity, run.hours = quantity, quantity / shop.operations[run.operation].rate
    run.moved, run.ready = True, 0.0
    plan.state[0].failed |= run.released and not run.goes_on
    if run.pinned:
        run.pinned, run.period = False, run.period if plan.state[0].confined else NONE


@small_kernel
def locate(plan: Schedule, machine: int, position: float) -> int:
    """The machine's last run that starts by a position, or else its last fixed or released one or its head.

    `near` remembers the last answer for each stretch of the axis. It may be out of date, and so is only where
    the walk begins.
    """
    runs, line = plan.runs, plan.lines[machine]
    own = line.first_near + int(min(max(position * line.near_scale, 0.0), plan.state[0].near_cells - 1.0))
    cell = own
    while cell >= line.first_near and runs[plan.near[cell]].machine != machine:
        cell -= 1
    index = plan.near[cell] if cell >= line.first_near else machine
    while runs[index].start > position and not (runs[index].fixed or runs[index].released):
        index = runs[index].previous
    while is_run(plan, runs[index].next) and (
        runs[runs[index].next].start <= position
        or runs[runs[index].next].fixed
        or runs[runs[index].next].released
    ):
        index = runs[index].next
    plan.near[own] = index
    return int(index)


@small_kernel
def clear_journal(plan: Schedule) -> None:
    state = plan.state[0]
    for entry in range(state.changed):
        item = plan.items[plan.lists[entry].item]
        item.changed = item.is_stale = item.is_refitted = item.may_lack = item.is_priced = False
        if item.level:
            item.first_need, item.end_need = item.kept_first_need, item.kept_end_need
            item.since, item.until = 1e18, -1.0
    state.touched = state.edited = state.changed = state.created = state.postings = 0
    state.failed = False


@small_kernel
def keep_runs(plan: Schedule) -> None:
    """Make the move last. A discarded run changes places with the last one in use."""
    state, lists = plan.state[0], plan.lists
    state.count += state.created
    for entry in range(state.touched):
        index = lists[entry].touched
        plan.runs[index].saved = plan.runs[index].pending = plan.runs[index].moved = False
        if plan.runs[index].machine == NONE and is_run(plan, index) and lists[index].slot < state.count:
            state.count -= 1
            slot, last = lists[index].slot, lists[state.count].listed
            lists[slot].listed, lists[last].slot = last, slot
            lists[state.count].listed, lists[index].slot = index, state.count
    clear_journal(plan)


@small_kernel
def undo_postings(plan: Schedule) -> None:
    for entry in range(plan.state[0].postings - 1, -1, -1):
        plan.accounts[plan.postings[entry].account].value = plan.postings[entry].value
    plan.state[0].postings = 0


@small_kernel
def roll_back(plan: Schedule) -> None:
    for entry in range(plan.state[0].touched):
        plan.runs[plan.lists[entry].touched] = plan.saved[entry]
    undo_postings(plan)
    clear_journal(plan)
