"""The rules on a run's total, which no network can hold: packs, and limits on a run of several periods.

They are enforced by diving: where the linear program breaks one, the bounds of the run's lots are tightened
until it holds, and the program is solved again. The bounds stay until a move touches their bucket.
"""

import math

from .....core.inner_kernels import inner_kernel, small_kernel
from ..simplex.network import FLOW_TOLERANCE, Network, set_bounds
from .lot_bounds import LAST, lot_arc, operation_and_role
from .sequences import NONE, Sequences, below, setup_out, touch, uniform

_TOLERANCE = 10 * FLOW_TOLERANCE
UP, DOWN, EITHER = 1, -1, 0


@small_kernel
def _flow(network: Network, arc: int) -> float:
    """Within its bounds, which a basic arc that was just tightened is not yet."""
    lot = network.arcs[arc]
    return min(max(lot.flow, lot.lower), lot.upper)  # type: ignore[no-any-return]


@inner_kernel
def _gather_run(sequences: Sequences, index: int, carried_in: bool) -> tuple[int, bool]:
    """Put into `scratch` the (arc, bucket) of each lot of the run that enters the bucket, or that leaves it.

    Returns the number of lots, and whether the run began before the horizon.
    """
    buckets, scratch = sequences.buckets, sequences.scratch
    first = index - buckets[index].period
    origin = index - carried_in
    while origin >= first and buckets[origin].count == 0:
        origin -= 1
    lots = 0
    if origin >= first:
        scratch[0] = lot_arc(sequences, setup_out(sequences, origin), buckets[origin].period, LAST)
        scratch[1], lots = origin, 1
    for later in range(origin + 1, first + sequences.state[0].periods):
        if buckets[later].carry_arc != NONE:
            scratch[2 * lots], scratch[2 * lots + 1] = buckets[later].carry_arc, later
            lots += 1
        if buckets[later].count:
            break
    return lots, origin < first


@inner_kernel
def _raise_run(network: Network, sequences: Sequences, lots: int, missing: float) -> bool:
    """Force the gathered run up by `missing` hours: into idle time first, then at other lots' expense."""
    scratch, first, left = sequences.scratch, below(sequences, lots), missing
    for lot in range(lots):
        arc, bucket = scratch[2 * lot], sequences.buckets[scratch[2 * lot + 1]]
        if not bucket.locked:
            left -= min(network.arcs[arc].upper, bucket.hours - bucket.setup_hours)
            left += _flow(network, arc)
    if left > _TOLERANCE:
        return False
    for lot in range(lots):
        arc = scratch[2 * lot]
        flow = _flow(network, arc)
        set_bounds(network, arc, flow, network.arcs[arc].upper)
    for stage in range(3):
        for turn in range(lots):
            lot = (first + turn) % lots
            arc, bucket = scratch[2 * lot], sequences.buckets[scratch[2 * lot + 1]]
            lower, upper = network.arcs[arc].lower, network.arcs[arc].upper
            taken = bucket.setup_hours if stage == 2 else bucket.committed
            room = bucket.hours - taken - lower
            extra = min(missing, upper - lower, network.arcs[bucket.idle_arc].flow if stage == 0 else room)
            if extra > 0 and not bucket.locked:
                set_bounds(network, arc, lower + extra, upper)
                missing -= extra
    return missing <= _TOLERANCE


@inner_kernel
def _lower_run(network: Network, sequences: Sequences, lots: int, excess: float) -> bool:
    """Force the gathered run down by `excess` hours, from a random end."""
    scratch, backwards = sequences.scratch, lots > 1 and uniform(sequences) < 0.6
    for turn in range(lots):
        lot = lots - 1 - turn if backwards else turn
        arc = scratch[2 * lot]
        flow, lower = _flow(network, arc), network.arcs[arc].lower
        cut = 0.0 if sequences.buckets[scratch[2 * lot + 1]].locked else min(excess, flow - lower)
        set_bounds(network, arc, lower, max(lower, flow - cut))
        excess -= cut
    return excess <= _TOLERANCE


@inner_kernel
def _rounds_down(network: Network, sequences: Sequences, lots: int, pack: float, fraction: float) -> bool:
    """Up costs a little stock and down may make an order late: so up, unless hours are short."""
    idle = 0.0
    for lot in range(lots):
        idle += network.arcs[sequences.buckets[sequences.scratch[2 * lot + 1]].idle_arc].flow
    return uniform(sequences) < (1 - fraction) * (1.0 if idle < (1 - fraction) * pack else 0.1)


@inner_kernel
def _mend_run(
    network: Network,
    sequences: Sequences,
    operation: int,
    lots: int,
    limits: tuple[float, float, float],
    way: int,
) -> int:
    """Tighten the gathered run if it breaks a rule; `way` says how to round. Returns 1 if it did, else 0.

    `limits` holds the least and the most total, and what was made before the horizon.
    """
    rules, state = sequences.operations[operation], sequences.state[0]
    total = limits[2]
    for lot in range(lots):
        total += _flow(network, sequences.scratch[2 * lot])
    if total < limits[0] - _TOLERANCE:
        state.failed |= not _raise_run(network, sequences, lots, limits[0] - total)
        return 1
    if total > limits[1] + _TOLERANCE:
        state.failed |= not _lower_run(network, sequences, lots, total - limits[1])
        return 1
    if rules.pack == 0 or not state.whole_packs:
        return 0
    over = total - math.floor(total / rules.pack) * rules.pack
    if min(over, rules.pack - over) <= _TOLERANCE:
        return 0
    # What one run of an item makes beyond need, the next need not: so one run of each item at a time.
    item = sequences.items[rules.item]
    if item.rounded != state.round:
        item.rounded = state.round
        down = (
            _rounds_down(network, sequences, lots, rules.pack, over / rules.pack)
            if way == EITHER
            else way < 0
        )
        if down or not _raise_run(network, sequences, lots, rules.pack - over):
            state.failed |= not _lower_run(network, sequences, lots, over)
    return 1


@inner_kernel
def _mend_through(network: Network, sequences: Sequences, index: int, carried_in: bool, way: int) -> int:
    operation = sequences.buckets[index].setup_in if carried_in else setup_out(sequences, index)
    if operation == NONE or not sequences.operations[operation].ruled:
        return 0
    rules = sequences.operations[operation]
    lots, opening = _gather_run(sequences, index, carried_in)
    limits = (0.0, rules.most, rules.opening) if opening else (rules.least, rules.most, 0.0)
    return _mend_run(network, sequences, operation, lots, limits, way)


@inner_kernel
def mend_lot(network: Network, sequences: Sequences, index: int, arc: int, way: int) -> int:
    """As `_mend_run`, for the run to which a lot of the bucket belongs."""
    bucket = sequences.buckets[index]
    operation, role = operation_and_role(sequences, arc, bucket.period)
    if not sequences.operations[operation].ruled:
        return 0
    if arc == bucket.carry_arc:
        return _mend_through(network, sequences, index, True, way)
    if bucket.carries and role == LAST and operation == setup_out(sequences, index):
        return _mend_through(network, sequences, index, False, way)
    sequences.scratch[0], sequences.scratch[1] = arc, index
    return _mend_run(network, sequences, operation, 1, (0.0, math.inf, 0.0), way)


@inner_kernel
def mend_runs(network: Network, sequences: Sequences) -> int:
    """One round of the dive, over the runs that the move changed. Returns how many broke a rule."""
    state, broken = sequences.state[0], 0
    state.round += 1
    for entry in range(state.touched):
        index = sequences.touched[entry]
        bucket = sequences.buckets[index]
        if bucket.carries:
            broken += _mend_through(network, sequences, index, True, EITHER)
            if bucket.count:
                broken += _mend_through(network, sequences, index, False, EITHER)
        if state.whole_packs:
            node = network.nodes[bucket.lot_node]
            for slot in range(node.first_link, node.first_link + node.links):
                if network.links[slot] >= state.first_lot_arc:
                    broken += mend_lot(network, sequences, index, network.links[slot], EITHER)
    for entry in range(network.state[0].saved_arcs):
        saved = network.arc_journal[entry]
        if saved.arc >= state.first_lot_arc and abs(network.arcs[saved.arc].flow - saved.flow) > 1e-13:
            row, operation = divmod(saved.arc - state.first_lot_arc, state.operations)
            index = sequences.operations[operation].machine * state.periods + row % state.periods
            if not sequences.buckets[index].saved:
                broken += mend_lot(network, sequences, index, saved.arc, EITHER)
    return broken


@inner_kernel
def touch_nearest_lots(network: Network, sequences: Sequences, item: int, period: int) -> None:
    """Free an item's lots just before and after `period` from their rounding, to make up for a move."""
    periods, choices = sequences.state[0].periods, sequences.items[item]
    for direction in (-1, 1):
        found, other = 0, period if direction < 0 else period + 1
        while found < 2 and 0 <= other < periods:
            for choice in range(choices.first_choice, choices.first_choice + choices.choices):
                operation = sequences.item_operations[choice]
                index = sequences.operations[operation].machine * periods + other
                if network.arcs[lot_arc(sequences, operation, other, LAST)].flow > _TOLERANCE:
                    if not sequences.buckets[index].locked:
                        touch(sequences, index)
                    found += 1
            other += direction
