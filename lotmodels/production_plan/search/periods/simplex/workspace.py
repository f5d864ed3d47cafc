"""The arrays of the revised simplex."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .....core.bundles import bundle
from .....core.types import Floats, Indices, Ints, Records, record_type

# Of a sparse vector, whose `index` is a rank. One of an update also names that update, the entry before it
# that has the same rank, and the `weight` that the rank had.
ENTRY = record_type(floats="value", indices="index")
UPDATE_ENTRY = record_type(floats="value weight", indices="index update", ints="before")
# A pivot since the factorization. `sum` is scratch space.
UPDATE = record_type(floats="inverse sum weight", indices="rank first end leaving")
# A place in the order of elimination. `node`: its row. `holder`: the node whose `parent_arc` is its column.
RANK = record_type(floats="inverse", indices="node holder", ints="last_entry")
# The matrix as it is eliminated. Its lines are the columns, by holder, and then the rows.
CELL = record_type(floats="value", ints="column row below beside")
LINE = record_type(ints="first count rank cell")
# `wasted`: work that fresh factors would have spared, which take `cost`.
COUNTS = record_type(longs="updates entries cells queued wasted cost")
# An arc that may enter the basis: its reduced `cost` falls by `slope` for each step of the potentials.
CANDIDATE = record_type(floats="cost slope", longs="arc")
_MOST_FILL = 8


@bundle
class Factors(NamedTuple):
    """The inverse of the basis: triangular factors, and the pivots since then in product form."""

    vector: Floats
    """By rank: what is being solved for. `marks` has a bit for each entry that may not be 0."""
    marks: Ints
    ranks: Records
    starts: NDArray[np.uint32]
    """Into `entries`: for each column and then each row, of its entries after and before the diagonal."""
    entries: Records
    updates: Records
    update_entries: Records
    counts: Records


@bundle
class Elimination(NamedTuple):
    cells: Records
    lines: Records
    queue: Indices
    """Stacks of lines by their count, as pairs of a line and the pair below. The tops come first."""


@bundle
class Pricing(NamedTuple):
    """What the choice of a pivot needs."""

    weights: Floats
    """By holder: about the squared length of the inverse's row."""
    candidates: Records
    holders: Indices
    """By basic arc, the node whose `parent_arc` it is. By other arc, minus the pivot that last saw it."""
    first_user: Indices
    """By node, into `users`: the arcs that use it."""
    users: Indices


def new_workspace(
    arcs: int, nodes: int, cells: int, used: Ints, users: Ints
) -> tuple[Factors, Elimination, Pricing]:
    """For bases of up to so many cells. The arc `users[k]` uses the node `used[k]`."""
    room = _MOST_FILL * cells + 20_000 * bool(cells)
    factors = Factors(
        vector=np.zeros(nodes),
        marks=np.zeros(nodes // 64 + 1, np.int64),
        ranks=np.zeros(nodes, RANK),
        starts=np.zeros(4 * nodes + 2, np.uint32),
        entries=np.zeros(2 * room, ENTRY),
        updates=np.zeros(200 + nodes // 50, UPDATE),
        update_entries=np.zeros(4 * room, UPDATE_ENTRY),
        counts=np.zeros(1, COUNTS),
    )
    pricing = Pricing(
        weights=np.ones(nodes),
        candidates=np.zeros(arcs + 1, CANDIDATE),
        holders=np.zeros(arcs, np.int32),
        first_user=np.append(0, np.cumsum(np.bincount(used, minlength=nodes))).astype(np.int32),
        users=users[np.argsort(used, kind="stable")].astype(np.int32),
    )
    matrix = Elimination(np.zeros(room, CELL), np.zeros(2 * nodes, LINE), np.zeros(8 * room, np.int32))
    return factors, matrix, pricing
