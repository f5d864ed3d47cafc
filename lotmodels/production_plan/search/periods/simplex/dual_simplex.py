"""The dual simplex method on a generalized network (Ahuja, Magnanti and Orlin 1993, chapter 15).

It suits a local search. A move changes a few bounds, so a few pivots from the last basis reach the new
optimum. And the objective only rises on the way, so a bad move is known as such before it is solved.
"""

from typing import Any

from .....core.inner_kernels import inner_kernel, small_kernel
from .network import (
    AT_LOWER,
    AT_UPPER,
    BASIC,
    FLOW_TOLERANCE,
    GROUND,
    Network,
    has_uses,
    leaving_arc,
    note_if_out_of_bounds,
    reduced_cost,
    save_arc,
    save_node,
    take_uses,
)
from .revised_simplex import compute_revised_potentials, optimize_revised

_PIVOT_TOLERANCE = 1e-7
_WORK_OF_A_PIVOT = 6
_NONE = -1


@small_kernel
def _other_end(arc: Any, node: int) -> int:
    return arc.tail + arc.head - node  # type: ignore[no-any-return]


@inner_kernel
def _supply(network: Network, node: int, amount: float) -> None:
    """Deliver `amount` more to `node`, through basic arcs alone."""
    arcs, nodes, state = network.arcs, network.nodes, network.state[0]
    state.visits += 1
    cycle_start = _NONE
    while node != GROUND:
        here = nodes[node]
        if node == cycle_start:
            return
        if here.visit == state.visits and cycle_start == _NONE:
            # The amount has come round a cycle. One more lap takes the sum of all further laps.
            cycle_start = node
            amount /= 1 - _cycle_gain(network, node)
        here.visit = state.visits
        index = here.parent_arc
        arc = arcs[index]
        save_arc(network, index)
        if arc.head == node:
            amount /= arc.gain
            arc.flow += amount
        else:
            arc.flow -= amount
            amount *= arc.gain
        note_if_out_of_bounds(network, index)
        node = _other_end(arc, node)


@inner_kernel
def _cycle_gain(network: Network, start: int) -> float:
    gain, node = 1.0, start
    while True:
        arc = network.arcs[network.nodes[node].parent_arc]
        gain = gain / arc.gain if arc.head == node else gain * arc.gain
        node = _other_end(arc, node)
        if node == start:
            return float(gain)


@inner_kernel
def _mark_subtree(network: Network, root: int, leaving: int) -> int:
    """Queue the nodes that hang from `leaving`, each with its potential's `step` per unit of the root's."""
    arcs, nodes, queue = network.arcs, network.nodes, network.queue
    queue[0], nodes[root].step = root, 1.0
    done, size = 0, 1
    while done < size:
        node = queue[done]
        here = nodes[node]
        for slot in range(here.first_link, here.first_link + here.links):
            index = network.links[slot]
            arc = arcs[index]
            if arc.status == BASIC and index != here.parent_arc and index != leaving:
                child = _other_end(arc, node)
                nodes[child].step = here.step * arc.gain if arc.head == node else here.step / arc.gain
                queue[size] = child
                size += 1
        done += 1
    return size


@inner_kernel
def _entering_arc(network: Network, size: int, direction: float) -> tuple[int, float]:
    """The ratio test: the arc whose reduced cost first reaches 0 as the subtree's potentials move."""
    arcs, nodes = network.arcs, network.nodes
    entering, least_cost, its_slope = _NONE, 1.0, 0.0
    for entry in range(size):
        here = nodes[network.queue[entry]]
        for slot in range(here.first_link, here.first_link + here.links):
            arc = arcs[network.links[slot]]
            slope = direction * arc.status * (arc.gain * nodes[arc.head].step - nodes[arc.tail].step)
            if slope > _PIVOT_TOLERANCE * here.step and arc.lower < arc.upper:
                cost = max(0.0, arc.status * reduced_cost(network, arc))
                if cost * its_slope < least_cost * slope:
                    entering, least_cost, its_slope = network.links[slot], cost, slope
    return entering, least_cost / its_slope if entering != _NONE else 0.0


@inner_kernel
def _pivot(network: Network, leaving: int, limit: float) -> bool:
    arcs, nodes, state = network.arcs, network.nodes, network.state[0]
    old = arcs[leaving]
    root = old.tail if old.tail != GROUND and nodes[old.tail].parent_arc == leaving else old.head
    size = _mark_subtree(network, root, leaving)
    state.work += size + _WORK_OF_A_PIVOT
    bound = old.lower if old.flow < old.lower else old.upper
    change = bound - old.flow
    ascent = change * (nodes[old.tail].step - old.gain * nodes[old.head].step)
    direction = 1.0 if ascent > 0 else -1.0
    entering, length = _entering_arc(network, size, direction)
    state.objective += length * abs(ascent)
    if entering == _NONE or state.objective > limit:
        for entry in range(size):
            nodes[network.queue[entry]].step = 0.0
        return False

    node = arcs[entering].tail if nodes[arcs[entering].tail].step != 0 else arcs[entering].head
    for entry in range(size):
        save_node(network, network.queue[entry])
        here = nodes[network.queue[entry]]
        here.potential += direction * length * here.step
        here.step = 0.0
    # The subtree now hangs from the entering arc, so the path up to its old root turns round.
    index = entering
    while index != leaving:
        index, nodes[node].parent_arc = nodes[node].parent_arc, index
        node = _other_end(arcs[index], node)
    save_arc(network, entering)
    save_arc(network, leaving)
    arcs[entering].status = BASIC
    old.status, old.flow = AT_LOWER if change > 0 else AT_UPPER, bound
    _supply(network, old.tail, change)
    _supply(network, old.head, -old.gain * change)
    return True


@inner_kernel
def optimize(network: Network, limit: float, max_pivots: int) -> bool:
    """Solve the changed network. False if it is infeasible, dearer than `limit`, or takes too many pivots;
    the caller must then roll back.
    """
    state = network.state[0]
    if state.objective > limit:
        return False
    if has_uses(network):
        return optimize_revised(network, limit, max_pivots)
    for entry in range(state.saved_nodes):
        index = network.node_journal[entry].node
        amount, network.nodes[index].shortfall = network.nodes[index].shortfall, 0.0
        if amount != 0:
            _supply(network, index, amount)
    for _ in range(max_pivots):
        leaving = leaving_arc(network)
        if leaving == _NONE:
            return True
        if not _pivot(network, leaving, limit):
            return False
    return False


@inner_kernel
def _compute_potentials(network: Network) -> None:
    arcs, nodes, path, state = network.arcs, network.nodes, network.queue, network.state[0]
    before = state.visits
    for start in range(1, len(nodes)):
        state.visits += 1
        node, length = start, 0
        while node != GROUND and nodes[node].visit <= before:
            nodes[node].visit, path[length] = state.visits, node
            length += 1
            node = _other_end(arcs[nodes[node].parent_arc], node)
        on_cycle = node != GROUND and nodes[node].visit == state.visits
        if on_cycle:
            # A lap maps this node's potential p to offset + gain * p. Starting from 0 gives the offset.
            nodes[node].potential = 0.0
            for entry in range(length - 1, -1, -1):
                _price_from_parent(network, path[entry])
                if path[entry] == node:
                    break
            nodes[node].potential /= 1 - _cycle_gain(network, node)
        for entry in range(length - 1, -1, -1):
            _price_from_parent(network, path[entry])


@inner_kernel
def _price_from_parent(network: Network, node: int) -> None:
    nodes = network.nodes
    arc = network.arcs[nodes[node].parent_arc]
    if arc.head == node:
        nodes[node].potential = (arc.cost + nodes[arc.tail].potential) / arc.gain
    else:
        nodes[node].potential = arc.gain * nodes[arc.head].potential - arc.cost


@inner_kernel
def reprice(network: Network) -> None:
    """Work out potentials, shortfalls and the objective afresh: after costs changed, and to shed rounding
    errors. `optimize` must follow.
    """
    arcs, nodes = network.arcs, network.nodes
    for index in range(len(nodes)):
        save_node(network, index)
        nodes[index].shortfall = nodes[index].demand
    if has_uses(network):
        compute_revised_potentials(network)
    else:
        _compute_potentials(network)
    objective = 0.0
    for index in range(len(arcs)):
        arc = arcs[index]
        if not arc.listed:
            continue
        if arc.status == BASIC:
            note_if_out_of_bounds(network, index)
        elif arc.status * reduced_cost(network, arc) < -1e-11 * abs(nodes[arc.head].potential) - 1e-13:
            save_arc(network, index)
            arc.status = -arc.status
            arc.flow = arc.upper if arc.status == AT_UPPER else arc.lower
        objective += arc.cost * arc.flow
        nodes[arc.tail].shortfall += arc.flow
        nodes[arc.head].shortfall -= arc.gain * arc.flow
        take_uses(network, arc, arc.flow)
    for index in range(len(nodes)):
        if abs(nodes[index].shortfall) < 1e-3 * FLOW_TOLERANCE:
            nodes[index].shortfall = 0.0
        objective += nodes[index].potential * nodes[index].shortfall
    network.state[0].objective = objective
