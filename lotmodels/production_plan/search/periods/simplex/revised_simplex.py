"""The dual simplex method for a network whose arcs have uses, as a lot has of its components.

Its basis is no forest, so it is factorized. A node's `parent_arc` is only a column that the node holds.
"""

from .....core.inner_kernels import inner_kernel
from .elimination import add_cell, clear_matrix, factorize
from .factors import add_to_vector, drop_update, is_worn, substitute
from .network import GROUND, STALE, Network, leaving_arc
from .pivots import ENTRIES_PER_WORK, pivot, supply, take_steps

_MOST_WORK = 10_000_000
# A factorization within a move must be done again if the move is undone, so it waits longer.
_PATIENCE = 4
_NONE = -1


@inner_kernel
def _refactorize(network: Network) -> bool:
    factors, matrix, pricing = network.factors, network.matrix, network.pricing
    size, state = len(network.nodes), network.state[0]
    clear_matrix(factors, matrix)
    add_cell(factors, matrix, GROUND, size + GROUND, 1.0)
    for holder in range(1, size):
        index = network.nodes[holder].parent_arc
        arc, pricing.holders[index] = network.arcs[index], holder
        for node, value in ((arc.tail, -1.0), (arc.head, arc.gain)):
            if node != GROUND:
                add_cell(factors, matrix, holder, size + node, value)
        use = arc.first_use
        while network.uses[use].node != GROUND:
            add_cell(factors, matrix, holder, size + network.uses[use].node, -network.uses[use].amount)
            use += 1
    has_pivoted = state.updates != state.saved_updates
    is_regular = factorize(factors, matrix)
    state.updates = 0 if is_regular else STALE
    state.saved_updates = STALE if has_pivoted else state.updates
    state.work += factors.counts[0].cost // ENTRIES_PER_WORK
    return is_regular


@inner_kernel
def _catch_up(network: Network) -> bool:
    """Make the factors those of the present basis, which may have been rolled back."""
    factors, pricing = network.factors, network.pricing
    state = network.state[0]
    if state.updates == STALE:
        return _refactorize(network)
    while factors.counts[0].updates > state.updates:
        drop_update(factors, pricing)
    if state.updates == 0:
        factors.counts[0].wasted = 0
    patience = 1 if state.updates == state.saved_updates else _PATIENCE
    return not is_worn(factors, patience) or _refactorize(network)


@inner_kernel
def optimize_revised(network: Network, limit: float, max_pivots: int) -> bool:
    """As `optimize`. It also gives up before a call grows long, and says so by `is_unfinished`."""
    factors, matrix = network.factors, network.matrix
    state, size = network.state[0], len(network.nodes)
    end, state.is_unfinished = state.work + _MOST_WORK, False
    if not _catch_up(network):
        return False
    is_short = False
    for entry in range(state.saved_nodes):
        node = network.node_journal[entry].node
        amount, network.nodes[node].shortfall = network.nodes[node].shortfall, 0.0
        if amount != 0 and node != GROUND:
            add_to_vector(factors, matrix.lines[size + node].rank, amount)
            is_short = True
    if is_short:
        supply(network)
    for _ in range(max_pivots):
        leaving = leaving_arc(network)
        if leaving == _NONE:
            return True
        if state.work > end:
            state.is_unfinished = True
            return False
        if is_worn(factors, _PATIENCE) and not _refactorize(network):
            return False
        if not pivot(network, leaving, limit):
            return False
    return False


@inner_kernel
def compute_revised_potentials(network: Network) -> None:
    factors, matrix = network.factors, network.matrix
    if _refactorize(network):
        for holder in range(1, len(network.nodes)):
            cost = network.arcs[network.nodes[holder].parent_arc].cost
            add_to_vector(factors, matrix.lines[holder].rank, cost)
            network.nodes[holder].potential = 0.0
        substitute(factors, True)
        for entry in range(take_steps(network)[0]):
            here = network.nodes[network.queue[entry]]
            here.potential, here.step = here.step, 0.0
