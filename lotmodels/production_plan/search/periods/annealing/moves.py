"""The moves. Each edits a few buckets at random, and may leave them as they were or mark the move failed."""

from .....core.inner_kernels import inner_kernel
from ..simplex.network import Network
from .chains import MIRROR, mirror, move_chain
from .placement import (
    alternative,
    any_bucket,
    beside,
    busy_bucket,
    cheap_position,
    following_start,
    nearby,
    next_run_of,
    on_machine,
    place,
    promising_operation,
)
from .sequences import NONE, Sequences, below, insert, position_of, remove, setup_out, touch, uniform

(
    ADD,
    INTERRUPT,
    RELEASE,
    TRADE_PERIODS,
    SHIFT_PERIODS,
    DROP,
    RELOCATE,
    REASSIGN,
    SWAP,
    REPLACE,
    SHIFT_BOUNDARY,
    MOVE_STRING,
    MERGE,
    SPLIT,
    RELINK,
    ROTATE,
    EJECT,
) = range(17)
MOVES = EJECT + 1
"""The moves of `chains.py` are numbered from here on."""


@inner_kernel
def _interrupt(network: Network, sequences: Sequences, index: int) -> None:
    """Put a new run into the middle of another, which starts again after it."""
    bucket = sequences.buckets[index]
    position = below(sequences, bucket.count + 1)
    interrupted = sequences.starts[index, position - 1] if position else bucket.setup_in
    resumes_later = position == bucket.count and bucket.next != NONE and uniform(sequences) < 0.6
    insert(sequences, index, position, promising_operation(network, sequences, index))
    if interrupted != NONE and resumes_later:
        insert(sequences, bucket.next, 0, interrupted)
    elif interrupted != NONE:
        insert(sequences, index, position + 1, interrupted)


@inner_kernel
def _release(sequences: Sequences, index: int) -> None:
    """Free a bucket's lots from the bounds of earlier dives."""
    bucket, state = sequences.buckets[index], sequences.state[0]
    touch(sequences, index)
    state.keeps_rounding = False
    if bucket.previous != NONE and not sequences.buckets[bucket.previous].locked:
        touch(sequences, bucket.previous)


@inner_kernel
def _trade_periods(sequences: Sequences, index: int) -> None:
    """Let two machines trade all their runs over some periods; a run that the other cannot make stays."""
    buckets, scratch = sequences.buckets, sequences.scratch
    sample = setup_out(sequences, index)
    if sample == NONE:
        return
    other = beside(sequences, index, alternative(sequences, sample))
    left = sequences.state[0].periods - buckets[index].period
    length = min(left, 1 + below(sequences, 3 if uniform(sequences) < 0.7 else 16))
    if other == index:
        return
    setups = (buckets[index].setup_in, buckets[other].setup_in)
    ends = (setup_out(sequences, index + length - 1), setup_out(sequences, other + length - 1))
    for step in range(length):
        count, own = 0, buckets[index + step].count
        for source in (index + step, other + step):
            while buckets[source].count:
                scratch[count] = remove(sequences, source, 0)
                count += 1
        for entry in range(count):
            source, target = (index, other) if entry < own else (other, index)
            operation = on_machine(sequences, scratch[entry], target)
            if operation == NONE:
                operation, target = scratch[entry], source
            insert(sequences, target + step, buckets[target + step].count, operation)
    hands_over, resumes = uniform(sequences) < 0.5, length < left and uniform(sequences) < 0.4
    for side, target in enumerate((index, other)):
        if (
            hands_over
            and setups[1 - side] != NONE
            and on_machine(sequences, setups[1 - side], target) != NONE
        ):
            insert(sequences, target, 0, on_machine(sequences, setups[1 - side], target))
        if resumes and ends[side] != NONE:
            insert(sequences, target + length, 0, ends[side])


@inner_kernel
def _push_on(sequences: Sequences, index: int, count: int) -> None:
    """Move a bucket's last starts to the head of the next."""
    for _ in range(count):
        operation = remove(sequences, index, sequences.buckets[index].count - 1)
        insert(sequences, sequences.buckets[index].next, 0, operation)


@inner_kernel
def _pull_back(sequences: Sequences, index: int, count: int) -> None:
    """Move a bucket's first starts to the end of the one before."""
    earlier = sequences.buckets[index].previous
    for _ in range(count):
        insert(sequences, earlier, sequences.buckets[earlier].count, remove(sequences, index, 0))


@inner_kernel
def _shift_periods(sequences: Sequences, index: int) -> None:
    """Move the starts of several buckets in a row one period on or back: all of them, or one of each."""
    buckets, forwards, whole = sequences.buckets, uniform(sequences) < 0.5, uniform(sequences) < 0.4
    for _ in range(2 + below(sequences, 4)):
        if index == NONE or (buckets[index].next if forwards else buckets[index].previous) == NONE:
            return
        count = buckets[index].count if whole else min(1, buckets[index].count)
        if forwards:
            _push_on(sequences, index, count)
        else:
            _pull_back(sequences, index, count)
        index = buckets[index].previous if forwards else buckets[index].next


@inner_kernel
def _shift_boundary(sequences: Sequences, index: int) -> None:
    """Keep the order of the runs, and let one or two start a period later or sooner."""
    bucket = sequences.buckets[index]
    count = 2 if bucket.count > 1 and uniform(sequences) < 0.15 else 1
    if uniform(sequences) < 0.5:
        if bucket.next != NONE:
            _push_on(sequences, index, count)
    elif bucket.previous != NONE:
        _pull_back(sequences, index, count)


@inner_kernel
def _swap(network: Network, sequences: Sequences, index: int, position: int) -> None:
    operation = sequences.starts[index, position]
    twin = alternative(sequences, operation) if uniform(sequences) < 0.5 else operation
    other = nearby(sequences, beside(sequences, index, twin), 0.4)
    if sequences.buckets[other].count == 0:
        return
    place_there = below(sequences, sequences.buckets[other].count)
    returning = on_machine(sequences, sequences.starts[other, place_there], index)
    if returning == NONE or returning == operation:
        return
    remove(sequences, index, position)
    if other != index and uniform(sequences) < 0.5:
        remove(sequences, other, place_there)
        place(network, sequences, index, returning)
        place(network, sequences, other, twin)
    else:
        insert(sequences, index, position, returning)
        remove(sequences, other, place_there)
        insert(sequences, other, place_there, twin)


@inner_kernel
def _move_string(network: Network, sequences: Sequences, index: int, position: int) -> None:
    """Move a few runs in a row, perhaps reversed. They may begin in one bucket and end in the next."""
    scratch, sample = sequences.scratch, sequences.starts[index, position]
    twin = alternative(sequences, sample) if uniform(sequences) < 0.3 else sample
    target = nearby(sequences, beside(sequences, index, twin), 0.4)
    length = 0
    for _ in range(2 + below(sequences, 3)):
        if position == sequences.buckets[index].count:
            index, position = following_start(sequences, index), 0
        if index == NONE or on_machine(sequences, sequences.starts[index, position], target) == NONE:
            break
        scratch[length] = on_machine(sequences, remove(sequences, index, position), target)
        length += 1
    if uniform(sequences) < 0.4:
        for entry in range(length // 2):
            scratch[entry], scratch[length - 1 - entry] = scratch[length - 1 - entry], scratch[entry]
    position = cheap_position(network, sequences, target, scratch[0], scratch[length - 1])
    following = sequences.buckets[target].next
    runs_over = position == sequences.buckets[target].count and following != NONE
    staying = 1 + below(sequences, length) if runs_over else length
    for entry in range(length):
        if entry < staying:
            insert(sequences, target, position + entry, scratch[entry])
        else:
            insert(sequences, following, entry - staying, scratch[entry])


@inner_kernel
def _merge(network: Network, sequences: Sequences, index: int, position: int) -> None:
    """Move a run, and drop or move the item's neighbouring run too."""
    operation = sequences.starts[index, position]
    other, place_there = next_run_of(sequences, index, operation, uniform(sequences) < 0.5)
    if other == NONE:
        return
    remove(sequences, index, position)
    neighbour = remove(sequences, other, place_there)
    place(network, sequences, nearby(sequences, index, 0.0), operation)
    if uniform(sequences) < 0.4:
        place(network, sequences, nearby(sequences, other, 0.0), neighbour)


@inner_kernel
def _split(network: Network, sequences: Sequences, index: int, position: int) -> None:
    """Make two runs near where one was."""
    operation = remove(sequences, index, position)
    place(network, sequences, nearby(sequences, index, 0.0), operation)
    twin = alternative(sequences, operation) if uniform(sequences) < 0.3 else operation
    place(network, sequences, nearby(sequences, beside(sequences, index, twin), 0.1), twin)


@inner_kernel
def _drop_start(sequences: Sequences, index: int, operation: int) -> None:
    position = position_of(sequences, index, operation)
    if position != NONE:
        remove(sequences, index, position)


@inner_kernel
def _relink(network: Network, sequences: Sequences, index: int, position: int) -> None:
    """Let another run be the one that crosses a period's end, in place of its item's lots on both sides."""
    buckets, operation = sequences.buckets, sequences.starts[index, position]
    earlier = index if uniform(sequences) < 0.5 else buckets[index].previous
    if earlier == NONE or buckets[earlier].next == NONE:
        return
    later, crossing = buckets[earlier].next, setup_out(sequences, earlier)
    _drop_start(sequences, earlier, operation)
    _drop_start(sequences, later, operation)
    last = buckets[earlier].count - 1
    moves = crossing != NONE and crossing != operation and last >= 0 and uniform(sequences) < 0.6
    if moves:
        remove(sequences, earlier, last)
    insert(sequences, earlier, buckets[earlier].count, operation)
    touch(sequences, later)
    if moves and uniform(sequences) < 0.5:
        best = cheap_position(network, sequences, earlier, crossing, crossing)
        insert(sequences, earlier, min(best, buckets[earlier].count - 1), crossing)
    if crossing != NONE and crossing != operation and uniform(sequences) < 0.6:
        place(network, sequences, later, crossing)


@inner_kernel
def _rotate(sequences: Sequences, index: int, position: int) -> None:
    """Reverse or rotate a string of runs, while each bucket keeps its number of starts."""
    scratch, length = sequences.scratch, 0
    for _ in range(2 + below(sequences, 5)):
        if position == sequences.buckets[index].count:
            index, position = following_start(sequences, index), 0
        if index == NONE:
            break
        scratch[3 * length], scratch[3 * length + 1] = index, position
        scratch[3 * length + 2] = sequences.starts[index, position]
        length, position = length + 1, position + 1
    turn = below(sequences, length)
    for entry in range(length):
        source = (entry + turn) % length if turn else length - 1 - entry
        remove(sequences, scratch[3 * entry], scratch[3 * entry + 1])
        insert(sequences, scratch[3 * entry], scratch[3 * entry + 1], scratch[3 * source + 2])


@inner_kernel
def _eject(network: Network, sequences: Sequences, index: int, position: int) -> None:
    """Put a run in the place of another nearby, which goes elsewhere or is dropped."""
    operation = remove(sequences, index, position)
    twin = alternative(sequences, operation) if uniform(sequences) < 0.5 else operation
    other = nearby(sequences, beside(sequences, index, twin), 0.3)
    if sequences.buckets[other].count == 0:
        place(network, sequences, other, twin)
        return
    position = below(sequences, sequences.buckets[other].count)
    ejected = remove(sequences, other, position)
    insert(sequences, other, position, twin)
    if uniform(sequences) < 0.7:
        ejected = alternative(sequences, ejected) if uniform(sequences) < 0.4 else ejected
        place(network, sequences, nearby(sequences, beside(sequences, other, ejected), 0.3), ejected)


@inner_kernel
def _move_a_run(network: Network, sequences: Sequences, move: int, index: int) -> None:
    position = below(sequences, sequences.buckets[index].count)
    if move == DROP:
        remove(sequences, index, position)
    elif move in (RELOCATE, REASSIGN):
        operation = remove(sequences, index, position)
        twin = operation if move == RELOCATE else alternative(sequences, operation)
        stay = 0.25 if twin == operation else 0.5
        place(network, sequences, nearby(sequences, beside(sequences, index, twin), stay), twin)
    elif move == SWAP:
        _swap(network, sequences, index, position)
    elif move == REPLACE:
        remove(sequences, index, position)
        insert(sequences, index, position, promising_operation(network, sequences, index))
    elif move == SHIFT_BOUNDARY:
        _shift_boundary(sequences, index)
    elif move == MOVE_STRING:
        _move_string(network, sequences, index, position)
    elif move == MERGE:
        _merge(network, sequences, index, position)
    elif move == SPLIT:
        _split(network, sequences, index, position)
    elif move == RELINK:
        _relink(network, sequences, index, position)
    elif move == ROTATE:
        _rotate(sequences, index, position)
    else:
        _eject(network, sequences, index, position)


@inner_kernel
def propose(network: Network, sequences: Sequences, move: int) -> None:
    """Make a move of the kind given, at a random place."""
    is_mirrored = move == MOVES + MIRROR
    if is_mirrored:
        move = below(sequences, MOVES)
    elif move >= MOVES:
        move_chain(network, sequences, move - MOVES)
        return
    index = any_bucket(sequences) if move < DROP else busy_bucket(sequences)
    if index == NONE:
        return
    if move == ADD:
        place(network, sequences, index, promising_operation(network, sequences, index))
    elif move == INTERRUPT:
        _interrupt(network, sequences, index)
    elif move == RELEASE:
        _release(sequences, index)
    elif move == TRADE_PERIODS:
        _trade_periods(sequences, index)
    elif move == SHIFT_PERIODS:
        _shift_periods(sequences, index)
    else:
        _move_a_run(network, sequences, move, index)
    if is_mirrored:
        mirror(sequences)
