"""Changes to a whole plan at once: new penalties, a first plan, a given plan, and rounding to packs."""

from .....core.inner_kernels import inner_kernel
from .....core.kernels import cold_kernel
from .....core.types import Floats, Indices, Records
from ..simplex.dual_simplex import optimize, reprice
from ..simplex.network import BASIC, FLOW_TOLERANCE, Network, set_bounds
from .lot_bounds import LAST, lot_arc, operation_and_role, update_network
from .placement import place
from .run_rules import DOWN, UP, mend_lot
from .sequences import NONE, Sequences, below, remove, touch
from .trial import Costing, energy, reject, settle, solve_move, try_move

BACKLOG, LOST = 1, 2
"""The network begins with a block of stock arcs and these two, each with one arc for each item and period."""

_ANY_ENERGY = 1e300
_ANY_HOURS = 1e6
_ALL_PIVOTS = 10**7
_FIRST_PLAN_PIVOTS = 2000


@inner_kernel
def _copy_dive_bounds(network: Network, sequences: Sequences, index: int, arcs: Records) -> None:
    bucket = sequences.buckets[index]
    node = network.nodes[bucket.lot_node]
    for slot in range(node.first_link, node.first_link + node.links):
        arc = network.links[slot]
        is_lot = arc >= sequences.state[0].first_lot_arc and network.arcs[arc].upper > 0
        if is_lot and sequences.operations[operation_and_role(sequences, arc, bucket.period)[0]].ruled:
            upper = min(arcs[arc].upper, network.arcs[arc].upper)
            set_bounds(network, arc, min(upper, max(arcs[arc].lower, network.arcs[arc].lower)), upper)


@cold_kernel
def set_costs(
    network: Network,
    sequences: Sequences,
    costing: Costing,
    penalty: float,
    storage_prices: Floats,
    offset: float,
) -> None:
    """Charge `penalty` for a unit of violation and `storage_prices` for a unit of stock in each period, solve
    again, and count the tallies afresh. `offset` is the violation with no flow.
    """
    arcs, totals = network.arcs, costing.totals[0]
    for index in range(len(arcs)):
        account = costing.accounts[index]
        penalties = (
            penalty * (account.violation + account.violation_bias)
            + storage_prices[account.period] * account.space
        )
        arcs[index].cost = account.cost + account.cost_bias + penalties
    reprice(network)
    if not solve_move(network, sequences, _ANY_ENERGY, _ALL_PIVOTS, True):
        if network.state[0].is_unfinished:
            return
        # The new quantities break rules of runs that a dive cannot mend, so keep the old ones.
        reject(network, sequences)
        for index in range(len(arcs)):
            if index >= sequences.state[0].first_lot_arc and arcs[index].upper > 0:
                set_bounds(network, index, max(0.0, arcs[index].flow), max(0.0, arcs[index].flow))
        reprice(network)
        optimize(network, _ANY_ENERGY, _ALL_PIVOTS)
    settle(network, sequences, costing, True, _ANY_ENERGY)
    totals.cost, totals.violation, totals.overflow = 0.0, offset, 0.0
    costing.stock[:] = 0.0
    for index in range(len(arcs)):
        if arcs[index].listed:
            account, flow = costing.accounts[index], arcs[index].flow
            totals.cost += account.cost * flow
            totals.violation += account.violation * flow
            costing.stock[account.period] += account.space * flow
    for stock in costing.stock:
        totals.overflow += max(0.0, stock - totals.storage_limit)


@inner_kernel
def _solve_without_capacity(network: Network, sequences: Sequences, which: Indices) -> bool:
    """Set each item's quantities as if the buckets had hours to spare, and then restore their hours.

    Solving a new plan at once ties all items into one tree of the basis, and takes a hundred times as long.
    """
    for index in which:
        idle = sequences.buckets[index].idle_arc
        if network.arcs[idle].status == BASIC:
            set_bounds(network, idle, -_ANY_HOURS, network.arcs[idle].upper)
    solved = optimize(network, _ANY_ENERGY, _ALL_PIVOTS)
    for index in which:
        idle = sequences.buckets[index].idle_arc
        set_bounds(network, idle, 0.0, network.arcs[idle].upper)
    return solved


@cold_kernel
def load_plan(
    network: Network,
    sequences: Sequences,
    costing: Costing,
    which: Indices,
    buckets: Records,
    starts: Indices,
    arcs: Records,
) -> bool:
    """Take over the buckets `which` from another plan. False if they do not fit.

    Lots whose runs have rules take their bounds from `arcs`, so that no dive need find them again.
    """
    for index in which:
        touch(sequences, index)
        bucket = sequences.buckets[index]
        bucket.count = buckets[index].count
        for position in range(bucket.count):
            sequences.starts[index, position] = starts[index, position]
    solved, network.state[0].is_unfinished = update_network(network, sequences), False
    if solved and sequences.state[0].has_rules:
        for index in which:
            _copy_dive_bounds(network, sequences, index, arcs)
    solved = solved and _solve_without_capacity(network, sequences, which)
    solved = solved and solve_move(network, sequences, _ANY_ENERGY, _ALL_PIVOTS, True)
    return not network.state[0].is_unfinished and settle(network, sequences, costing, solved, _ANY_ENERGY)


@cold_kernel
def try_run(network: Network, sequences: Sequences, costing: Costing, index: int, operation: int) -> bool:
    """Start one more run in a bucket, if that pays."""
    before = energy(network, sequences, costing)
    place(network, sequences, index, operation)
    return try_move(network, sequences, costing, before, _FIRST_PLAN_PIVOTS)


@cold_kernel
def drop_empty_runs(network: Network, sequences: Sequences, costing: Costing) -> None:
    """Take out each run that makes nothing, unless the plan is dearer without it."""
    for index in sequences.open_buckets:
        bucket = sequences.buckets[index]
        for position in range(bucket.count - 1, -1, -1):
            arc = lot_arc(sequences, sequences.starts[index, position], bucket.period, LAST)
            if position < bucket.count and network.arcs[arc].flow <= FLOW_TOLERANCE:
                before = energy(network, sequences, costing)
                remove(sequences, index, position)
                try_move(network, sequences, costing, before + FLOW_TOLERANCE, _FIRST_PLAN_PIVOTS)


@cold_kernel
def cover_shortages(
    network: Network, sequences: Sequences, costing: Costing, period: int, latest: Indices
) -> None:
    """Give each item that is short at the end of `period` another run, as late as one pays.

    `latest` holds, by item, the last period whose lots count by then.
    """
    periods, items = sequences.state[0].periods, len(sequences.items)
    for number in range(items):
        item, backlog = sequences.items[number], network.arcs[(BACKLOG * items + number) * periods + period]
        lost, first = network.arcs[(LOST * items + number) * periods + period], below(sequences, item.choices)
        for attempt in range(item.choices * min(3, latest[number] + 1)):
            if backlog.flow + lost.flow <= FLOW_TOLERANCE:
                break
            back, choice = divmod(attempt, item.choices)
            operation = sequences.item_operations[item.first_choice + (first + choice) % item.choices]
            index = sequences.operations[operation].machine * periods + latest[number] - back
            if sequences.buckets[index].hours == 0:
                index = sequences.buckets[index].previous
            if index != NONE:
                try_run(network, sequences, costing, index, operation)


@inner_kernel
def _round_run(network: Network, sequences: Sequences, index: int, arc: int, way: int) -> int:
    """1 if the lot's run was rounded and the network solved again, 0 if it needs no rounding, else -1."""
    sequences.state[0].round += 1
    if mend_lot(network, sequences, index, arc, way) == 0:
        return 0
    return 1 if solve_move(network, sequences, _ANY_ENERGY, _FIRST_PLAN_PIVOTS, False) else -1


@inner_kernel
def _round_cheaper_way(
    network: Network, sequences: Sequences, costing: Costing, index: int, arc: int
) -> bool:
    """False if the lot's run needs no rounding."""
    outcome = _round_run(network, sequences, index, arc, DOWN)
    if outcome == 0:
        return False
    down = network.state[0].objective if outcome > 0 else _ANY_ENERGY
    reject(network, sequences)
    outcome = _round_run(network, sequences, index, arc, UP)
    if outcome < 0 or network.state[0].objective > down:
        reject(network, sequences)
        outcome = _round_run(network, sequences, index, arc, DOWN)
    settle(network, sequences, costing, outcome > 0, _ANY_ENERGY)
    return True


@cold_kernel
def round_period(network: Network, sequences: Sequences, costing: Costing, period: int, fixes: bool) -> int:
    """Round each run with a lot in `period` to whole packs. Returns how many needed it.

    Rounding one run can put another off its packs, so the caller repeats until none needs it. Two runs can
    do that to each other for long, unless this `fixes` each lot once it is rounded.
    """
    state, rounded = sequences.state[0], 0
    for index in range(period, len(sequences.buckets), state.periods):
        node, slot = network.nodes[sequences.buckets[index].lot_node], 0
        while slot < node.links:
            arc = network.links[node.first_link + slot]
            slot += 1
            if arc >= state.first_lot_arc and _round_cheaper_way(network, sequences, costing, index, arc):
                rounded += 1
                flow = network.arcs[arc].flow
                if fixes and flow > FLOW_TOLERANCE:
                    set_bounds(network, arc, flow, flow)
                    solved = optimize(network, _ANY_ENERGY, _ALL_PIVOTS)
                    settle(network, sequences, costing, solved, _ANY_ENERGY)
    return rounded


@cold_kernel
def fix_flows(
    network: Network, sequences: Sequences, costing: Costing, which: Indices, flows: Floats
) -> None:
    """Hold the arcs `which` at these flows."""
    for position, arc in enumerate(which):
        flow = max(0.0, flows[position])
        set_bounds(network, arc, flow, flow)
    settle(network, sequences, costing, optimize(network, _ANY_ENERGY, _ALL_PIVOTS), _ANY_ENERGY)
