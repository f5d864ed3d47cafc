"""Price the move that the sequences hold, keep or undo it, and remember the best plan seen.

The annealing minimises an *energy*: the cost, plus penalties for the rules that it may break on its way.
Those are firm dates and floors, pinned lots and `min_hours`, whose sum is the *violation*, and the storage
limit.
"""

from typing import NamedTuple

import numpy as np

from .....core.bundles import bundle
from .....core.inner_kernels import inner_kernel, small_kernel
from .....core.kernels import cold_kernel
from .....core.types import Floats, Indices, Records, record_type
from ..simplex.dual_simplex import optimize
from ..simplex.network import Network, commit, roll_back
from .lot_bounds import update_network
from .run_rules import mend_runs, touch_nearest_lots
from .sequences import Sequences, keep_sequences, restore_sequences

VIOLATION_TOLERANCE = 1e-8
_MAX_DIVE_ROUNDS = 40

# What a unit of an arc's flow adds to the true cost, to the violation, and to the stock of `period`.
# The biases steer the simplex like a cost and a violation, and are not counted.
ACCOUNT = record_type(
    floats="cost violation space cost_bias violation_bias", ints="period", flags="unrecorded"
)
# `overflow` is stock above the limit, over all periods and in units of the limit.
# `paused`: the current plan is no candidate for the best.
TOTALS = record_type(
    floats="cost violation overflow overflow_weight storage_limit best_cost best_violation",
    longs="unrecorded_arcs unrecorded_buckets",
    flags="paused",
)


@bundle
class Costing(NamedTuple):
    """The true cost of the current plan, and a copy of the best."""

    accounts: Records
    stock: Floats
    """Total stock by period, in units of the storage limit."""
    best_flows: Floats
    best_buckets: Records
    best_starts: Indices
    unrecorded_arcs: Indices
    """Changed since the best plan was copied, as are `unrecorded_buckets`."""
    unrecorded_buckets: Indices
    totals: Records


@small_kernel
def energy(network: Network, sequences: Sequences, costing: Costing) -> float:
    totals = costing.totals[0]
    overflow = totals.overflow_weight * totals.overflow
    return float(network.state[0].objective + sequences.state[0].setup_cost + overflow)


@inner_kernel
def _add_stock_changes(network: Network, costing: Costing, sign: float) -> None:
    totals = costing.totals[0]
    for entry in range(network.state[0].saved_arcs):
        saved = network.arc_journal[entry]
        account = costing.accounts[saved.arc]
        if account.space != 0:
            costing.stock[account.period] += (
                sign * account.space * (network.arcs[saved.arc].flow - saved.flow)
            )
    totals.overflow = 0.0
    for stock in costing.stock:
        totals.overflow += max(0.0, stock - totals.storage_limit)


@inner_kernel
def accept(network: Network, sequences: Sequences, costing: Costing) -> None:
    """Keep the move, whose stock changes are already counted."""
    totals = costing.totals[0]
    for entry in range(network.state[0].saved_arcs):
        saved = network.arc_journal[entry]
        account, change = costing.accounts[saved.arc], network.arcs[saved.arc].flow - saved.flow
        totals.cost += account.cost * change
        totals.violation += account.violation * change
        if not account.unrecorded:
            account.unrecorded = True
            costing.unrecorded_arcs[totals.unrecorded_arcs] = saved.arc
            totals.unrecorded_arcs += 1
    for entry in range(sequences.state[0].touched):
        bucket = sequences.buckets[sequences.touched[entry]]
        if not bucket.unrecorded:
            bucket.unrecorded = True
            costing.unrecorded_buckets[totals.unrecorded_buckets] = sequences.touched[entry]
            totals.unrecorded_buckets += 1
    commit(network)
    keep_sequences(sequences)


@inner_kernel
def reject(network: Network, sequences: Sequences) -> None:
    roll_back(network)
    restore_sequences(sequences)


@inner_kernel
def record_if_best(network: Network, sequences: Sequences, costing: Costing) -> None:
    """Copy the current plan if it breaks the rules less than the best does, or as little and costs less."""
    totals = costing.totals[0]
    if totals.paused:
        return
    cost, violation = totals.cost + sequences.state[0].setup_cost, totals.violation + totals.overflow
    violation = violation if violation > VIOLATION_TOLERANCE else 0.0
    margin = VIOLATION_TOLERANCE * (1 + violation)
    if violation > totals.best_violation + margin or (
        violation >= totals.best_violation - margin and cost >= totals.best_cost
    ):
        return
    totals.best_cost, totals.best_violation = cost, violation
    for entry in range(totals.unrecorded_arcs):
        arc = costing.unrecorded_arcs[entry]
        costing.best_flows[arc], costing.accounts[arc].unrecorded = network.arcs[arc].flow, False
    for entry in range(totals.unrecorded_buckets):
        index = costing.unrecorded_buckets[entry]
        sequences.buckets[index].unrecorded = False
        costing.best_buckets[index] = sequences.buckets[index]
        for position in range(sequences.buckets[index].count):
            costing.best_starts[index, position] = sequences.starts[index, position]
    totals.unrecorded_arcs = totals.unrecorded_buckets = 0


@inner_kernel
def solve_move(network: Network, sequences: Sequences, limit: float, max_pivots: int, dives: bool) -> bool:
    """Set the quantities after a move. False if there are none whose cost, changeovers included, is within
    `limit`, or the dive finds none.
    """
    state = sequences.state[0]
    limit -= state.setup_cost
    for _ in range(_MAX_DIVE_ROUNDS):
        if state.failed or not optimize(network, limit, max_pivots):
            return False
        if not (dives and state.has_rules) or mend_runs(network, sequences) == 0:
            return True
    return False


@inner_kernel
def _free_moved_items(network: Network, sequences: Sequences) -> None:
    state = sequences.state[0]
    for entry in range(state.touched):
        index = sequences.touched[entry]
        period = sequences.buckets[index].period
        for starts, bucket in (
            (sequences.saved_starts, sequences.saved_buckets[index]),
            (sequences.starts, sequences.buckets[index]),
        ):
            for position in range(bucket.count):
                operation = sequences.operations[starts[index, position]]
                if operation.pack > 0 and sequences.items[operation.item].moved == state.move:
                    touch_nearest_lots(network, sequences, operation.item, period)


@inner_kernel
def settle(network: Network, sequences: Sequences, costing: Costing, solved: bool, limit: float) -> bool:
    """Keep the move if it was `solved` and its energy is within `limit`, else undo it. True if kept."""
    if solved and costing.totals[0].storage_limit < np.inf:
        _add_stock_changes(network, costing, 1.0)
        if energy(network, sequences, costing) > limit:
            _add_stock_changes(network, costing, -1.0)
            solved = False
    if solved:
        accept(network, sequences, costing)
    else:
        reject(network, sequences)
    return solved


@inner_kernel
def try_move(network: Network, sequences: Sequences, costing: Costing, limit: float, max_pivots: int) -> bool:
    """Keep the edits made to the sequences if the energy ends within `limit`, else undo them."""
    state = sequences.state[0]
    if state.whole_packs and not state.failed:
        _free_moved_items(network, sequences)
    solved = state.touched > 0 and update_network(network, sequences)
    return settle(
        network, sequences, costing, solved and solve_move(network, sequences, limit, max_pivots, True), limit
    )


@cold_kernel
def note_best(network: Network, sequences: Sequences, costing: Costing) -> None:
    """`record_if_best`, for Python to call."""
    record_if_best(network, sequences, costing)


@cold_kernel
def current_energy(network: Network, sequences: Sequences, costing: Costing) -> float:
    """`energy`, for Python to call."""
    return energy(network, sequences, costing)
