"""What the annealing changes: for each machine and period, a *bucket*, the operations whose runs start there.

A move edits buckets through `insert` and `remove`. Like the network, they keep a journal, so that a move can
be undone. Times are in mean periods and costs in typical changeovers; see `model.py`.
"""

from typing import NamedTuple

from .....core.bundles import bundle
from .....core.inner_kernels import inner_kernel, small_kernel
from .....core.types import Indices, Records, record_type
from ...random_numbers import draw

NONE = -1

# `committed`: hours of changeovers and minimum lots. `room`: how many runs may start.
# `running`: the hours of the running lot. `goes_on`: its last run may. `carries`: its machine keeps setups.
# `previous`, `next`: the machine's nearest buckets that have hours. `locked`: another thread owns it.
BUCKET = record_type(
    floats="hours setup_hours setup_cost committed running crew_hours",
    ints="count room max_lots setup_in machine period previous next opening_row first_operation operations "
    "node lot_node idle_arc carry_arc",
    flags="saved locked unrecorded goes_on carries",
)
# `least`, `most` and `pack` are hours of a run; `largest_lot` is `most`, or less if no demand needs as much.
# `least_at_first`: what a run that goes on into later periods must make in its first.
# `opening`: what the run on the machine at the start has made.
# `ruled`: a run's total can break a rule that the bounds of single lots do not hold. `starts` is scratch
# space. Of operations that share a setup only the `leader` starts, and `next_member` leads on to the others.
# `kin`: the leaders that it feeds, which are the first `parents`, and those that feed it.
OPERATION = record_type(
    floats="least least_at_first most pack largest_lot opening",
    ints="item machine row starts first_period leader next_member first_kin parents kin",
    flags="ruled running",
)
# A forbidden changeover's `via` is the first step of the shortest way round it.
CHANGEOVER = record_type(floats="hours cost", ints="via", flags="forbidden")
# `moved` and `rounded` hold the number of the last move or round that did so to the item.
ITEM = record_type(longs="moved rounded", ints="first_choice choices")
# `whole_packs`: runs are held to their packs. `keeps_rounding`: this move leaves other items' packs alone.
# `reach`: the periods by which a run may well come before one that it feeds.
STATE = record_type(
    floats="setup_cost saved_setup_cost",
    longs="random move round touched periods operations first_lot_arc reach",
    flags="has_crew has_rules whole_packs keeps_rounding failed",
)


@bundle
class Sequences(NamedTuple):
    buckets: Records
    """By machine, then by period."""
    starts: Indices
    """Shape (buckets, room): each bucket's operations in running order."""
    saved_buckets: Records
    saved_starts: Indices
    touched: Indices
    """The buckets in the journal."""
    operations: Records
    changeovers: Records
    items: Records
    item_operations: Indices
    """Each item's operations, from its `first_choice` on, and then each operation's kin."""
    operation_of: Indices
    """Shape (machines, items); `NONE` where the machine cannot make the item."""
    open_buckets: Indices
    """Those that a move may pick."""
    scratch: Indices
    state: Records


@small_kernel
def uniform(sequences: Sequences) -> float:
    return draw(sequences.state[0])


@small_kernel
def below(sequences: Sequences, count: int) -> int:
    """A random whole number from 0 up to, and not including, `count`."""
    return int(uniform(sequences) * count)


@small_kernel
def changeover_index(sequences: Sequences, bucket: int, before: int, after: int) -> int:
    row = sequences.buckets[bucket].opening_row if before == NONE else sequences.operations[before].row
    return row + after  # type: ignore[no-any-return]


@small_kernel
def setup_out(sequences: Sequences, index: int) -> int:
    """The operation that the machine is set up for at the bucket's end."""
    bucket = sequences.buckets[index]
    return sequences.starts[index, bucket.count - 1] if bucket.count else bucket.setup_in  # type: ignore[no-any-return]


@inner_kernel
def position_of(sequences: Sequences, index: int, operation: int) -> int:
    """Where `operation` last starts in the bucket, or `NONE`."""
    position, operation = sequences.buckets[index].count - 1, sequences.operations[operation].leader
    while position >= 0 and sequences.starts[index, position] != operation:
        position -= 1
    return position  # type: ignore[no-any-return]


@inner_kernel
def touch(sequences: Sequences, index: int) -> None:
    """Enter a bucket in the journal; it must be there before it changes."""
    bucket, state = sequences.buckets[index], sequences.state[0]
    if bucket.saved:
        return
    state.failed |= bucket.locked
    sequences.saved_buckets[index] = bucket
    for position in range(bucket.count):
        sequences.saved_starts[index, position] = sequences.starts[index, position]
    bucket.saved = True
    sequences.touched[state.touched] = index
    state.touched += 1


@inner_kernel
def insert(sequences: Sequences, index: int, position: int, operation: int) -> None:
    """Start a run at `position`. The move fails if the bucket has no room."""
    bucket, starts = sequences.buckets[index], sequences.starts
    if bucket.count >= bucket.room:
        sequences.state[0].failed = True
        return
    touch(sequences, index)
    for later in range(bucket.count, position, -1):
        starts[index, later] = starts[index, later - 1]
    starts[index, min(position, bucket.count)] = sequences.operations[operation].leader
    bucket.count += 1
    sequences.items[sequences.operations[operation].item].moved = sequences.state[0].move


@inner_kernel
def remove(sequences: Sequences, index: int, position: int) -> int:
    """Take out the start at `position`, and return its operation."""
    bucket, starts = sequences.buckets[index], sequences.starts
    touch(sequences, index)
    operation = starts[index, position]
    bucket.count -= 1
    for later in range(position, bucket.count):
        starts[index, later] = starts[index, later + 1]
    sequences.items[sequences.operations[operation].item].moved = sequences.state[0].move
    return operation  # type: ignore[no-any-return]


@inner_kernel
def keep_sequences(sequences: Sequences) -> None:
    state = sequences.state[0]
    for entry in range(state.touched):
        sequences.buckets[sequences.touched[entry]].saved = False
    state.touched, state.failed, state.saved_setup_cost = 0, False, state.setup_cost
    state.move += 1


@inner_kernel
def restore_sequences(sequences: Sequences) -> None:
    state = sequences.state[0]
    for entry in range(state.touched):
        index = sequences.touched[entry]
        sequences.buckets[index] = sequences.saved_buckets[index]
        for position in range(sequences.buckets[index].count):
            sequences.starts[index, position] = sequences.saved_starts[index, position]
    state.setup_cost = state.saved_setup_cost
    keep_sequences(sequences)
