"""From the buckets that a move touched to the bounds and demands of the network.

Each operation has three arcs in each period, one for each role that its lots can have there.
"""

from .....core.inner_kernels import inner_kernel, small_kernel
from ..simplex.network import FLOW_TOLERANCE, Network, set_bounds, set_demand
from .sequences import NONE, Sequences, changeover_index, insert, remove, setup_out, touch

LAST, CARRIED, REPEATED = 0, 1, 2
"""The operation's last lot in the bucket; a lot carried in, if it is not the last; all other lots
together."""
ROLES = 3


@small_kernel
def lot_arc(sequences: Sequences, operation: int, period: int, role: int) -> int:
    state = sequences.state[0]
    return state.first_lot_arc + (role * state.periods + period) * state.operations + operation  # type: ignore[no-any-return]


@small_kernel
def operation_and_role(sequences: Sequences, arc: int, period: int) -> tuple[int, int]:
    """The inverse of `lot_arc`."""
    state = sequences.state[0]
    rest, stride = arc - state.first_lot_arc - period * state.operations, state.periods * state.operations
    role = (rest >= stride) + (rest >= 2 * stride)
    return rest - role * stride, role


@inner_kernel
def _add_up_changeovers(sequences: Sequences, index: int) -> None:
    """Drop starts that change nothing over, go round forbidden changeovers, and total the rest."""
    bucket, state = sequences.buckets[index], sequences.state[0]
    before, position, hours, cost = bucket.setup_in, 0, 0.0, 0.0
    while position < bucket.count and not state.failed:
        operation = sequences.starts[index, position]
        changeover = sequences.changeovers[changeover_index(sequences, index, before, operation)]
        if operation == before and changeover.forbidden:
            remove(sequences, index, position)
        elif not changeover.forbidden:
            hours += changeover.hours
            cost += changeover.cost
            before = operation
            position += 1
        elif changeover.via == NONE:
            state.failed = True
        else:
            insert(sequences, index, position, changeover.via)
    state.setup_cost += cost - bucket.setup_cost
    bucket.setup_hours, bucket.setup_cost = hours, cost


@small_kernel
def _least_lot(sequences: Sequences, index: int, position: int) -> float:
    """The hours that a run must make in the bucket in which it starts."""
    bucket = sequences.buckets[index]
    may_go_on = bucket.goes_on and position == bucket.count - 1
    rules = sequences.operations[sequences.starts[index, position]]
    return rules.least_at_first if may_go_on else rules.least  # type: ignore[no-any-return]


@inner_kernel
def _share_out_hours(network: Network, sequences: Sequences, index: int) -> None:
    """Set the hours left for lots."""
    bucket, state = sequences.buckets[index], sequences.state[0]
    bucket.committed = bucket.setup_hours + bucket.running
    for position in range(bucket.count):
        bucket.committed += _least_lot(sequences, index, position)
    state.failed |= bucket.committed > bucket.hours + FLOW_TOLERANCE
    set_demand(network, bucket.node, bucket.setup_hours - bucket.hours)


@inner_kernel
def _open_lot(
    network: Network, sequences: Sequences, index: int, number: int, arc: int, lower: float, upper: float
) -> None:
    state, lot, period = sequences.state[0], network.arcs[arc], sequences.buckets[index].period
    operation = sequences.operations[number]
    if period < operation.first_period:
        upper = 0.0
    if lower > upper + FLOW_TOLERANCE:
        state.failed = True
        return
    keeps = (
        state.keeps_rounding and operation.pack > 0 and sequences.items[operation.item].moved != state.move
    )
    if keeps and lot.upper > 0 and lower <= lot.lower and lot.upper <= upper:
        return
    set_bounds(network, arc, lower, max(lower, upper))


@small_kernel
def _open_members(network: Network, sequences: Sequences, index: int, leader: int) -> None:
    bucket, member = sequences.buckets[index], sequences.operations[leader].next_member
    while member != NONE:
        arc, rules = lot_arc(sequences, member, bucket.period, LAST), sequences.operations[member]
        _open_lot(network, sequences, index, member, arc, 0.0, min(bucket.hours, rules.largest_lot))
        member = rules.next_member


@inner_kernel
def _bound_lots(network: Network, sequences: Sequences, index: int) -> None:
    bucket, operations, starts = sequences.buckets[index], sequences.operations, sequences.starts
    period, hours = bucket.period, bucket.hours
    carries = hours > 0 and bucket.count < bucket.max_lots
    carried = bucket.setup_in if carries else NONE
    if bucket.running > 0 and (carried == NONE or not operations[carried].running):
        sequences.state[0].failed = True
    for position in range(bucket.count):
        operations[starts[index, position]].starts += 1

    node = network.nodes[bucket.lot_node]
    for slot in range(node.first_link, node.first_link + node.links):
        arc = network.links[slot]
        if arc >= sequences.state[0].first_lot_arc:
            operation, role = operation_and_role(sequences, arc, period)
            operation = operations[operation].leader
            count = operations[operation].starts
            used = count > 1 if role == REPEATED else count + (operation == carried) > role
            if not used or (role == CARRIED and operation != carried):
                set_bounds(network, arc, 0.0, 0.0)

    bucket.carry_arc = NONE
    if carried != NONE:
        bucket.carry_arc = lot_arc(
            sequences, carried, period, CARRIED if operations[carried].starts else LAST
        )
        _open_lot(
            network,
            sequences,
            index,
            carried,
            bucket.carry_arc,
            bucket.running,
            min(hours, operations[carried].largest_lot),
        )
        _open_members(network, sequences, index, carried)
    for position in range(bucket.count - 1, -1, -1):
        operation = starts[index, position]
        rules = operations[operation]
        repeats, rules.starts = rules.starts - 1, 0
        if repeats >= 0:
            arc, least = lot_arc(sequences, operation, period, LAST), _least_lot(sequences, index, position)
            _open_lot(network, sequences, index, operation, arc, least, min(hours, rules.largest_lot))
            _open_members(network, sequences, index, operation)
        if repeats > 0:
            arc, most = lot_arc(sequences, operation, period, REPEATED), repeats * rules.largest_lot
            _open_lot(network, sequences, index, operation, arc, repeats * rules.least, min(hours, most))


@inner_kernel
def _sort_touched(sequences: Sequences) -> None:
    touched = sequences.touched
    for entry in range(1, sequences.state[0].touched):
        index, place = touched[entry], entry
        while place > 0 and touched[place - 1] > index:
            touched[place] = touched[place - 1]
            place -= 1
        touched[place] = index


@small_kernel
def _crew_hours(sequences: Sequences, period: int) -> float:
    hours = 0.0
    for index in range(period, len(sequences.buckets), sequences.state[0].periods):
        hours += sequences.buckets[index].setup_hours
    return hours


@inner_kernel
def update_network(network: Network, sequences: Sequences) -> bool:
    """Carry the touched buckets, and those that they affect, into the network. False if the move fails."""
    buckets, state = sequences.buckets, sequences.state[0]
    _sort_touched(sequences)
    for entry in range(state.touched):
        index = sequences.touched[entry]
        while not state.failed:
            _add_up_changeovers(sequences, index)
            if buckets[index].period + 1 == state.periods or not buckets[index].carries:
                break
            setup, waiting = setup_out(sequences, index), buckets[index + 1].saved
            if setup == buckets[index + 1].setup_in:
                break
            index += 1
            touch(sequences, index)
            buckets[index].setup_in = setup
            if waiting:
                break
    _sort_touched(sequences)
    for entry in range(state.touched - 1, -1, -1):
        index = sequences.touched[entry]
        if state.has_crew and buckets[index].setup_hours > sequences.saved_buckets[index].setup_hours:
            state.failed |= (
                _crew_hours(sequences, buckets[index].period) > buckets[index].crew_hours + FLOW_TOLERANCE
            )
        if not state.failed:
            _share_out_hours(network, sequences, index)
            _bound_lots(network, sequences, index)
    return not state.failed
