"""The moves that edit a run together with some of those that feed it, or that it feeds.

A run alone can seldom move: it cannot get ahead of its components, and leaves them in stock if it falls back.
A *chain* lies in `scratch`, as pairs of an operation and the period of its run.
"""

from .....core.inner_kernels import inner_kernel, small_kernel
from ..simplex.network import Network
from .placement import any_bucket, busy_bucket, nearby, next_run_of, place, promising_operation
from .sequences import NONE, Sequences, below, insert, position_of, remove, uniform

SHIFT, DROP, ADD, SPLIT, MERGE, SWAP, SLIDE, MIRROR = range(8)
CHAIN_MOVES = MIRROR + 1
_LONGEST = 8
_KIN_SEEN = 8


@small_kernel
def _bucket(sequences: Sequences, operation: int, period: int) -> int:
    periods = sequences.state[0].periods
    return int(sequences.operations[operation].machine * periods + period) if 0 <= period < periods else NONE


@inner_kernel
def _position(sequences: Sequences, operation: int, period: int) -> int:
    index = _bucket(sequences, operation, period)
    return NONE if index == NONE else position_of(sequences, index, operation)


@inner_kernel
def _drop(sequences: Sequences, operation: int, period: int) -> bool:
    position = _position(sequences, operation, period)
    if position != NONE:
        remove(sequences, _bucket(sequences, operation, period), position)
    return position != NONE


@inner_kernel
def _add(network: Network, sequences: Sequences, operation: int, period: int) -> None:
    """Unless it starts there already. Where the machine rests, in its last working period before."""
    index = _bucket(sequences, operation, period)
    if index != NONE and sequences.buckets[index].hours == 0:
        index = sequences.buckets[index].previous
    if index != NONE and position_of(sequences, index, operation) == NONE:
        place(network, sequences, index, operation)


@inner_kernel
def _grow(sequences: Sequences, first: int, operation: int, period: int, of_runs: bool) -> int:
    """Put a chain into `scratch` from `first` on, and return its end. Unless it is `of_runs`, it takes kin
    whether or not they start in the period."""
    scratch, done, end = sequences.scratch, first, first + 2
    scratch[first], scratch[first + 1] = operation, period
    # A chain goes up, down or both ways, and takes any share of its kin.
    way, share = below(sequences, 3), 0.2 + uniform(sequences)
    while done < end:
        rules, period, done = sequences.operations[scratch[done]], scratch[done + 1], done + 2
        lowest, highest = rules.parents * (way == 0), rules.parents if way == 1 else rules.kin
        turn = below(sequences, highest - lowest)
        for seen in range(min(highest - lowest, _KIN_SEEN)):
            which = lowest + (turn + seen) % (highest - lowest)
            other, when = sequences.item_operations[rules.first_kin + which], period
            is_new = end - first < 2 * _LONGEST and uniform(sequences) < share
            for entry in range(0, end, 2):
                is_new &= scratch[entry] != other or (entry < first and scratch[entry + 1] != period)
            if not is_new:
                continue
            for _ in range(below(sequences, sequences.state[0].reach + 1)):
                if not of_runs or _position(sequences, other, when) == NONE:
                    when += 1 if which < rules.parents else -1
            if not of_runs and uniform(sequences) < 0.6:
                when = period
            if not of_runs or _position(sequences, other, when) != NONE:
                scratch[end], scratch[end + 1], end = other, when, end + 2
    return end


@small_kernel
def _step(sequences: Sequences, index: int) -> int:
    """The periods to a bucket nearby."""
    return nearby(sequences, index, 0.0) - index


@inner_kernel
def _slide(network: Network, sequences: Sequences, operation: int, period: int, step: int, span: int) -> None:
    """Move each of the operation's starts within so many periods by one. The foremost moves first."""
    for back in range(span):
        if _drop(sequences, operation, period - step * back):
            _add(network, sequences, operation, period - step * back + step)


@inner_kernel
def move_chain(network: Network, sequences: Sequences, move: int) -> None:
    index, scratch = any_bucket(sequences) if move == ADD else busy_bucket(sequences), sequences.scratch
    if index == NONE:
        return
    bucket, step, other_step = sequences.buckets[index], _step(sequences, index), 0
    if move == ADD:
        operation = promising_operation(network, sequences, index)
    else:
        operation = sequences.starts[index, below(sequences, bucket.count)]
    end = whole = _grow(sequences, 0, operation, bucket.period, move not in (ADD, SLIDE))
    if move == SWAP and sequences.buckets[index + step].count:
        other = sequences.starts[index + step, below(sequences, sequences.buckets[index + step].count)]
        whole = _grow(sequences, end, other, bucket.period + step, True)
    elif move == SPLIT:
        step, other_step = abs(step), -abs(_step(sequences, index))
    elif move == MERGE:
        following, _ = next_run_of(sequences, index, operation, step > 0)
        other_step = sequences.buckets[following].period - bucket.period if following != NONE else step
        step = int((other_step + uniform(sequences) * (1 if step > 0 else -1)) / 2)
    span = 2 + below(sequences, 4 if uniform(sequences) < 0.6 else 12)
    for entry in range(0, whole * (move not in (ADD, SLIDE)), 2):
        _drop(sequences, scratch[entry], scratch[entry + 1])
        if move == MERGE:
            _drop(sequences, scratch[entry], scratch[entry + 1] + other_step)
    for entry in range(0, whole * (move != DROP), 2):
        operation, period = scratch[entry], scratch[entry + 1]
        if move == SLIDE:
            _slide(network, sequences, operation, period, 1 if step > 0 else -1, span)
        else:
            _add(network, sequences, operation, period + (move != ADD) * (step if entry < end else -step))
        if move == SPLIT:
            _add(network, sequences, operation, period + other_step)


@inner_kernel
def _kin_on(sequences: Sequences, operation: int, machine: int) -> int:
    rules = sequences.operations[operation]
    for index in range(rules.first_kin, rules.first_kin + rules.kin):
        if sequences.operations[sequences.item_operations[index]].machine == machine:
            return int(sequences.item_operations[index])
    return NONE


@inner_kernel
def mirror(sequences: Sequences) -> None:
    """Let a machine that feeds the edited one, or is fed by it, run the kindred operations in the same order.

    Where both keep their setups, they must change over together.
    """
    edited, machine, twin = sequences.state[0].touched, NONE, NONE
    for entry in range(edited):
        index = sequences.touched[entry]
        own = sequences.buckets[index]
        if twin == NONE:
            rules = sequences.operations[own.first_operation + below(sequences, own.operations)]
            machine = own.machine
            twin = (
                sequences.item_operations[rules.first_kin + below(sequences, rules.kin)]
                if rules.kin
                else NONE
            )
        if twin == NONE or own.machine != machine or sequences.operations[twin].machine == machine:
            return
        target = _bucket(sequences, twin, own.period)
        other = sequences.buckets[target]
        for position in range(other.count - 1, -1, -1):
            if _kin_on(sequences, sequences.starts[target, position], machine) != NONE:
                remove(sequences, target, position)
        for position in range(own.count):
            operation = _kin_on(sequences, sequences.starts[index, position], other.machine)
            if operation != NONE:
                insert(sequences, target, other.count, operation)
