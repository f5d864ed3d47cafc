"""Where a move takes a run from, and where it puts one."""

from .....core.inner_kernels import inner_kernel, small_kernel
from ..simplex.network import Network, reduced_cost
from .lot_bounds import LAST, lot_arc
from .sequences import NONE, Sequences, below, changeover_index, insert, position_of, uniform

_TRIES = 8
_RANDOM_POSITIONS = 0.15


@small_kernel
def any_bucket(sequences: Sequences) -> int:
    return sequences.open_buckets[below(sequences, len(sequences.open_buckets))]  # type: ignore[no-any-return]


@inner_kernel
def busy_bucket(sequences: Sequences) -> int:
    """A bucket in which a run starts, or `NONE` if a few tries find none."""
    for _ in range(_TRIES):
        index = any_bucket(sequences)
        if sequences.buckets[index].count:
            return index
    return NONE


@inner_kernel
def nearby(sequences: Sequences, index: int, stay: float) -> int:
    """A bucket of the same machine: this one with the chance `stay`, and farther ones ever more rarely."""
    buckets = sequences.buckets
    if buckets[index].hours > 0 and uniform(sequences) < stay:
        return index
    forwards = uniform(sequences) < 0.5
    while True:
        other = buckets[index].next if forwards else buckets[index].previous
        if other == NONE or buckets[other].locked:
            return int(index)
        index = other
        if uniform(sequences) < 0.7:
            return int(index)


@small_kernel
def beside(sequences: Sequences, index: int, operation: int) -> int:
    """The bucket of the same period on the operation's machine."""
    machine = sequences.operations[operation].machine
    return machine * sequences.state[0].periods + sequences.buckets[index].period  # type: ignore[no-any-return]


@inner_kernel
def alternative(sequences: Sequences, operation: int) -> int:
    """The same item on another machine, if there is one."""
    item = sequences.items[sequences.operations[operation].item]
    other = sequences.item_operations[item.first_choice + below(sequences, item.choices - 1)]
    return other if other != operation else sequences.item_operations[item.first_choice + item.choices - 1]  # type: ignore[no-any-return]


@small_kernel
def on_machine(sequences: Sequences, operation: int, index: int) -> int:
    """The same item on the bucket's machine, or `NONE`."""
    return sequences.operation_of[sequences.buckets[index].machine, sequences.operations[operation].item]  # type: ignore[no-any-return]


@inner_kernel
def promising_operation(network: Network, sequences: Sequences, index: int) -> int:
    """Of a few operations of the bucket's machine, the one whose lot the linear program would like most."""
    bucket = sequences.buckets[index]
    best, least = NONE, 0.0
    for _ in range(1 + below(sequences, 3)):
        operation = bucket.first_operation + below(sequences, bucket.operations)
        cost = reduced_cost(network, network.arcs[lot_arc(sequences, operation, bucket.period, LAST)])
        if best == NONE or cost < least:
            best, least = operation, cost
    return sequences.operations[best].leader  # type: ignore[no-any-return]


@inner_kernel
def following_start(sequences: Sequences, index: int) -> int:
    """The machine's next bucket in which a run starts, or `NONE`."""
    index = sequences.buckets[index].next
    while index != NONE and sequences.buckets[index].count == 0:
        index = sequences.buckets[index].next
    return int(index)


@inner_kernel
def next_run_of(sequences: Sequences, index: int, operation: int, forwards: bool) -> tuple[int, int]:
    """The bucket and position of the item's nearest start in another period, on any machine."""
    item, periods = sequences.items[sequences.operations[operation].item], sequences.state[0].periods
    period = sequences.buckets[index].period
    while True:
        period += 1 if forwards else -1
        if not 0 <= period < periods:
            return NONE, NONE
        for choice in range(item.first_choice, item.first_choice + item.choices):
            other = sequences.item_operations[choice]
            bucket = sequences.operations[other].machine * periods + period
            position = position_of(sequences, bucket, other)
            if position != NONE:
                return bucket, position


@small_kernel
def _changeover_price(sequences: Sequences, index: int, before: int, after: int, hour_price: float) -> float:
    if after == NONE or after == before:
        return 0.0
    changeover = sequences.changeovers[changeover_index(sequences, index, before, after)]
    return changeover.cost + hour_price * changeover.hours  # type: ignore[no-any-return]


@inner_kernel
def cheap_position(network: Network, sequences: Sequences, index: int, first: int, last: int) -> int:
    """Where a string of runs from `first` to `last` adds least to the changeovers; now and then anywhere."""
    bucket = sequences.buckets[index]
    if bucket.count == 0 or uniform(sequences) < _RANDOM_POSITIONS:
        return below(sequences, bucket.count + 1)
    hour_price = max(0.0, network.nodes[bucket.node].potential) + 1e-3
    following = following_start(sequences, index) if bucket.carries else NONE
    best, least, before = 0, 0.0, bucket.setup_in
    for position in range(bucket.count + 1):
        if position < bucket.count:
            after = sequences.starts[index, position]
        else:
            after = NONE if following == NONE else sequences.starts[following, 0]
        added = _changeover_price(sequences, index, before, first, hour_price)
        added += _changeover_price(sequences, index, last, after, hour_price)
        added *= 1 + 0.1 * uniform(sequences)
        added -= _changeover_price(sequences, index, before, after, hour_price)
        if position == 0 or added < least:
            best, least = position, added
        before = after
    return best


@inner_kernel
def place(network: Network, sequences: Sequences, index: int, operation: int) -> None:
    """Start a run at a cheap position of the bucket."""
    insert(sequences, index, cheap_position(network, sequences, index, operation, operation), operation)
