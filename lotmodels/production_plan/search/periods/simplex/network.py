"""A generalized network whose changes can be tried and undone.

An arc takes its flow from its tail and delivers `gain` times as much to its head. Every node but `GROUND`
must receive exactly its demand. An arc may also have *uses*: amounts that a unit of its flow takes from other
nodes. All arcs have finite bounds, so any basis is dual feasible once each other arc sits at the bound that
its reduced cost asks for; `dual_simplex.py` relies on that.

In the basis each node has one `parent_arc`. Without uses, following those ends at `GROUND` or runs into a
cycle whose gains do not multiply to 1.

The first change to an arc or a node is written to a journal, which `commit` clears and `roll_back` replays.
"""

from typing import Any, NamedTuple

import numpy as np

from .....core.bundles import bundle
from .....core.inner_kernels import inner_kernel, small_kernel
from .....core.kernels import borrowing_kernel
from .....core.types import Indices, Records, record_type
from .workspace import Elimination, Factors, Pricing, new_workspace

GROUND = 0
BASIC, AT_LOWER, AT_UPPER = 0, 1, -1
FLOW_TOLERANCE = 1e-10
STALE = -1
# The leaving arc is the worst of so many suspects; a whole new plan has thousands.
_SUSPECTS_COMPARED, _WEIGHTS_COMPARED = 24, 200


# An arc is `listed` at both its nodes while it is basic or may carry flow; the slots say where.
ARC = record_type(
    floats="gain cost lower upper flow",
    ints="tail head tail_slot head_slot",
    indices="first_use",
    flags="status listed saved suspect",
)
USE = record_type(floats="amount", indices="node")
# `shortfall` is demand not yet sent through the basis. `step` and `visit` are scratch space of the simplex.
NODE = record_type(
    floats="potential step demand shortfall", longs="visit", ints="parent_arc first_link links", flags="saved"
)
_SAVED_ARC = record_type(floats="lower upper flow", ints="arc", flags="status")
_SAVED_NODE = record_type(floats="potential demand", ints="node parent_arc")
# `updates`: the pivots since the basis was factorized, or `STALE` if it must be again.
_STATE = record_type(
    floats="objective saved_objective",
    longs="visits work saved_arcs saved_nodes suspects updates saved_updates",
    flags="is_unfinished",
)


@bundle
class Network(NamedTuple):
    arcs: Records
    nodes: Records
    links: Indices
    """The listed arcs of each node, from its `first_link` on."""
    arc_journal: Records
    node_journal: Records
    suspects: Indices
    """Basic arcs that may be out of bounds."""
    queue: Indices
    state: Records
    """One record. Its `objective` is the cost of the basic solution, and a lower bound on the optimum.
    Its `work` counts the nodes that pivots have scanned, which is about proportional to the time taken."""
    uses: Records
    """Each arc's, from its `first_use` up to one of `GROUND`. The first is such a one."""
    factors: Factors
    """Empty if no arc has uses, as are the next two."""
    matrix: Elimination
    pricing: Pricing


def _workspace(arcs: Records, nodes: Records, uses: Records) -> tuple[Factors, Elimination, Pricing]:
    if len(uses) == 1:
        return new_workspace(0, 0, 0, np.zeros(0, np.int64), np.zeros(0, np.int64))
    ends = np.flatnonzero(uses["node"] == GROUND)
    first = arcs["first_use"].astype(np.int64)
    counts = ends[np.searchsorted(ends, first)] - first
    users = np.repeat(np.arange(len(arcs)), counts)
    used = uses["node"][np.arange(len(users)) + np.repeat(first + counts - np.cumsum(counts), counts)]
    cells = 2 * len(nodes) + int(np.sort(counts)[-len(nodes) :].sum())
    return new_workspace(len(arcs), len(nodes), cells, used.astype(np.int64), users)


def new_network(arcs: Records, nodes: Records, uses: Records) -> Network:
    """Wrap arcs and nodes whose `parent_arc`s form a basis. `reprice` must follow."""
    degree = np.bincount(np.concatenate([arcs["tail"], arcs["head"]]), minlength=len(nodes))
    degree[GROUND] = 0
    nodes["first_link"] = np.cumsum(degree) - degree
    arcs["status"] = AT_LOWER
    arcs["status"][nodes["parent_arc"][1:]] = BASIC
    network = Network(
        arcs,
        nodes,
        np.zeros(degree.sum(), np.int32),
        np.zeros(len(arcs), _SAVED_ARC),
        np.zeros(len(nodes), _SAVED_NODE),
        np.zeros(len(arcs), np.int32),
        np.zeros(len(nodes), np.int32),
        np.zeros(1, _STATE),
        uses,
        *_workspace(arcs, nodes, uses),
    )
    network.state["updates"] = network.state["saved_updates"] = STALE
    _list_all(network)
    return network


@borrowing_kernel
def _list_all(network: Network) -> None:
    for index in range(len(network.arcs)):
        if network.arcs[index].upper > 0 or network.arcs[index].status == BASIC:
            _list(network.arcs, network.nodes, network.links, index)


@inner_kernel
def _list(arcs: Records, nodes: Records, links: Indices, index: int) -> None:
    arc = arcs[index]
    arc.listed = True
    if arc.tail != GROUND:
        node = nodes[arc.tail]
        arc.tail_slot = node.first_link + node.links
        links[arc.tail_slot] = index
        node.links += 1
    if arc.head != GROUND:
        node = nodes[arc.head]
        arc.head_slot = node.first_link + node.links
        links[arc.head_slot] = index
        node.links += 1


@inner_kernel
def _unlist_if_closed(arcs: Records, nodes: Records, links: Indices, index: int) -> None:
    arc = arcs[index]
    if arc.upper > 0 or arc.status == BASIC or not arc.listed:
        return
    arc.listed = False
    for end, slot in ((arc.tail, arc.tail_slot), (arc.head, arc.head_slot)):
        if end != GROUND:
            node = nodes[end]
            node.links -= 1
            links[slot] = links[node.first_link + node.links]
            moved = arcs[links[slot]]
            if moved.tail == end:
                moved.tail_slot = slot
            else:
                moved.head_slot = slot


@small_kernel
def save_arc(network: Network, index: int) -> None:
    arc, state = network.arcs[index], network.state[0]
    if not arc.saved:
        arc.saved = True
        saved = network.arc_journal[state.saved_arcs]
        saved.arc, saved.status = index, arc.status
        saved.lower, saved.upper, saved.flow = arc.lower, arc.upper, arc.flow
        state.saved_arcs += 1


@small_kernel
def save_node(network: Network, index: int) -> None:
    node, state = network.nodes[index], network.state[0]
    if not node.saved:
        node.saved = True
        saved = network.node_journal[state.saved_nodes]
        saved.node, saved.parent_arc = index, node.parent_arc
        saved.potential, saved.demand = node.potential, node.demand
        state.saved_nodes += 1


@small_kernel
def note_if_out_of_bounds(network: Network, index: int) -> None:
    arc, state = network.arcs[index], network.state[0]
    if not arc.suspect and max(arc.lower - arc.flow, arc.flow - arc.upper) > FLOW_TOLERANCE:
        arc.suspect = True
        network.suspects[state.suspects] = index
        state.suspects += 1


@small_kernel
def has_uses(network: Network) -> bool:
    return len(network.uses) > 1


@inner_kernel
def leaving_arc(network: Network) -> int:
    """The basic arc that is most out of its bounds, for its holder's weight if there are any; or -1."""
    arcs, suspects, state = network.arcs, network.suspects, network.state[0]
    worst, leaving, compared, weights = 0.0, -1, 0, network.pricing.weights
    entry = state.suspects - 1
    while entry >= 0 and compared < (_WEIGHTS_COMPARED if len(weights) else _SUSPECTS_COMPARED):
        arc = arcs[suspects[entry]]
        excess = max(arc.lower - arc.flow, arc.flow - arc.upper)
        if excess > FLOW_TOLERANCE:
            compared += 1
            excess *= excess / weights[network.pricing.holders[suspects[entry]]] if len(weights) else 1.0
            if excess > worst:
                worst, leaving = excess, suspects[entry]
        else:
            arc.suspect = False
            state.suspects -= 1
            suspects[entry] = suspects[state.suspects]
        entry -= 1
    return leaving


@small_kernel
def reduced_cost(network: Network, arc: Any) -> float:
    nodes, use = network.nodes, arc.first_use
    cost = arc.cost + nodes[arc.tail].potential - arc.gain * nodes[arc.head].potential
    while use and network.uses[use].node != GROUND:
        cost += network.uses[use].amount * nodes[network.uses[use].node].potential
        use += 1
    return float(cost)


@small_kernel
def take_uses(network: Network, arc: Any, flow: float) -> None:
    """Add what so much flow uses to the nodes' shortfalls."""
    use = arc.first_use
    while use and network.uses[use].node != GROUND:
        save_node(network, network.uses[use].node)
        network.nodes[network.uses[use].node].shortfall += network.uses[use].amount * flow
        use += 1


@inner_kernel
def set_bounds(network: Network, index: int, lower: float, upper: float) -> None:
    """Change an arc's bounds. An upper bound of 0 closes it."""
    arc, nodes = network.arcs[index], network.nodes
    if arc.lower == lower and arc.upper == upper:
        return
    save_arc(network, index)
    if not arc.listed:
        _list(network.arcs, nodes, network.links, index)
    arc.lower, arc.upper = lower, upper
    if arc.status == BASIC:
        note_if_out_of_bounds(network, index)
        return
    cost = reduced_cost(network, arc)
    arc.status = AT_UPPER if cost < 0 else AT_LOWER
    change = (upper if cost < 0 else lower) - arc.flow
    if change != 0:
        arc.flow = upper if cost < 0 else lower
        network.state[0].objective += cost * change
        save_node(network, arc.tail)
        save_node(network, arc.head)
        nodes[arc.tail].shortfall += change
        nodes[arc.head].shortfall -= arc.gain * change
        take_uses(network, arc, change)


@small_kernel
def set_demand(network: Network, index: int, demand: float) -> None:
    node = network.nodes[index]
    if node.demand != demand:
        save_node(network, index)
        network.state[0].objective += node.potential * (demand - node.demand)
        node.shortfall += demand - node.demand
        node.demand = demand


@inner_kernel
def commit(network: Network) -> None:
    """Keep all changes since the last `commit` or `roll_back`."""
    arcs, state = network.arcs, network.state[0]
    for entry in range(state.saved_arcs):
        index = network.arc_journal[entry].arc
        arcs[index].saved = False
        _unlist_if_closed(arcs, network.nodes, network.links, index)
    for entry in range(state.saved_nodes):
        node = network.nodes[network.node_journal[entry].node]
        node.saved, node.shortfall = False, 0.0
    for entry in range(state.suspects):
        arcs[network.suspects[entry]].suspect = False
    state.saved_arcs = state.saved_nodes = state.suspects = 0
    state.is_unfinished = False
    state.saved_objective, state.saved_updates = state.objective, state.updates


@inner_kernel
def roll_back(network: Network) -> None:
    """Undo all changes since the last `commit` or `roll_back`."""
    state = network.state[0]
    for entry in range(state.saved_arcs):
        saved = network.arc_journal[entry]
        arc = network.arcs[saved.arc]
        arc.lower, arc.upper, arc.flow, arc.status = saved.lower, saved.upper, saved.flow, saved.status
    for entry in range(state.saved_nodes):
        before = network.node_journal[entry]
        node = network.nodes[before.node]
        node.potential, node.demand, node.parent_arc = before.potential, before.demand, before.parent_arc
    state.objective, state.updates = state.saved_objective, state.saved_updates
    commit(network)
