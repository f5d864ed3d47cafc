"""A pivot of the revised dual simplex, with weights in the manner of Devex, and a ratio test that passes over
arcs by putting them at their other bound."""

from typing import Any

from .....core.inner_kernels import inner_kernel, small_kernel
from .factors import NEGLIGIBLE, add_to_vector, close_update, note_entry, solve_column, solve_row, take_next
from .network import (
    AT_LOWER,
    AT_UPPER,
    BASIC,
    GROUND,
    STALE,
    Network,
    note_if_out_of_bounds,
    reduced_cost,
    save_arc,
    save_node,
)

ENTRIES_PER_WORK = 8
"""Handled in the time of a unit of the network's work."""

_PIVOT_TOLERANCE = 1e-8
# A reduced cost may pass 0 by this much, so that of near ties the largest pivot wins.
_COST_TOLERANCE = 1e-10
_LEAST_WEIGHT = 1e-4
_NONE = -1


@inner_kernel
def supply(network: Network) -> None:
    """Deliver the vector to the nodes through the basic arcs, and clear it."""
    factors = network.factors
    network.state[0].work += 2 * solve_column(factors) // ENTRIES_PER_WORK
    for word in range(len(factors.marks)):
        while factors.marks[word]:
            rank, value = take_next(factors, word)
            if value != 0:
                _add_flow(network, network.nodes[factors.ranks[rank].holder].parent_arc, value)


@small_kernel
def _add_flow(network: Network, index: int, amount: float) -> None:
    save_arc(network, index)
    network.arcs[index].flow += amount
    note_if_out_of_bounds(network, index)


@inner_kernel
def take_steps(network: Network) -> tuple[int, float]:
    """Clear the vector into the nodes' `step`, and queue those. Returns how many, and their weight."""
    factors = network.factors
    size, weight = 0, 0.0
    for word in range(len(factors.marks)):
        while factors.marks[word]:
            rank, value = take_next(factors, word)
            if abs(value) > NEGLIGIBLE:
                node = factors.ranks[rank].node
                network.nodes[node].step, network.queue[size] = value, node
                size, weight = size + 1, weight + value * value
    return size, weight


@inner_kernel
def _list_candidates(network: Network, size: int, direction: float, least: float) -> int:
    """The arcs whose slope is above `least` as the potentials move. Returns how many."""
    pricing = network.pricing
    nodes, uses, count, state = network.nodes, network.uses, 0, network.state[0]
    state.visits += 1
    stamp = -1 - state.visits % 2**30
    for entry in range(size):
        node = network.queue[entry]
        here = nodes[node]
        for arcs, first, end in (
            (network.links, here.first_link, here.first_link + here.links),
            (pricing.users, pricing.first_user[node], pricing.first_user[node + 1] + 0),
        ):
            for slot in range(first, end):
                index = arcs[slot]
                arc = network.arcs[index]
                if arc.status == BASIC or arc.lower == arc.upper or pricing.holders[index] == stamp:
                    continue
                pricing.holders[index], use = stamp, arc.first_use
                slope = arc.gain * nodes[arc.head].step - nodes[arc.tail].step
                while uses[use].node != GROUND:
                    slope, use = slope - uses[use].amount * nodes[uses[use].node].step, use + 1
                slope *= direction * arc.status
                if slope > least:
                    candidate, count = pricing.candidates[count], count + 1
                    candidate.arc, candidate.slope = index, slope
                    candidate.cost = max(0.0, arc.status * reduced_cost(network, arc))
    return count


@inner_kernel
def _ratio_test(network: Network, count: int, excess: float, limit: float) -> tuple[int, float]:
    """Raise the objective as far as it goes. Returns the place of the candidate that enters, after which lie
    those that change their bound, and the length of the step. No place if it ends above `limit`."""
    pricing = network.pricing
    candidates, state, length = pricing.candidates, network.state[0], 0.0
    for last in range(count - 1, -1, -1):
        best, least_cost, its_slope = last, 1.0, 0.0
        for place in range(last + 1):
            cost, slope = candidates[place].cost + _COST_TOLERANCE, candidates[place].slope
            if cost * its_slope < least_cost * slope:
                best, least_cost, its_slope = place, cost, slope
        candidates[count] = candidates[best]
        candidates[best] = candidates[last]
        candidates[last] = candidates[count]
        further, arc = max(length, candidates[last].cost / its_slope), network.arcs[candidates[last].arc]
        state.objective += (further - length) * excess
        length, excess = further, excess - its_slope * (arc.upper - arc.lower)
        if state.objective > limit:
            break
        if excess <= 0 or last == 0:
            return last, length
    return _NONE, 0.0


@inner_kernel
def _add_column(network: Network, arc: Any, flow: float) -> None:
    factors, matrix = network.factors, network.matrix
    size, use = len(network.nodes), arc.first_use
    for node, value in ((arc.tail, -1.0), (arc.head, arc.gain)):
        if node != GROUND:
            add_to_vector(factors, matrix.lines[size + node].rank, flow * value)
    while network.uses[use].node != GROUND:
        add_to_vector(
            factors, matrix.lines[size + network.uses[use].node].rank, -flow * network.uses[use].amount
        )
        use += 1


@inner_kernel
def _exchange(network: Network, rank: int, flow: float, weight: float) -> None:
    """Send a flow along the entering arc, whose shares are the vector. Keep those as an update."""
    factors, pricing = network.factors, network.pricing
    inverse, weights = 1 / factors.vector[rank], pricing.weights
    for word in range(len(factors.marks)):
        while factors.marks[word]:
            other, value = take_next(factors, word)
            if abs(value) > NEGLIGIBLE and other != rank:
                holder, share = factors.ranks[other].holder, value * inverse
                _add_flow(network, network.nodes[holder].parent_arc, -flow * value)
                note_entry(factors, other, value, weights[holder])
                weights[holder] = max(weights[holder], share * share * weight)


@inner_kernel
def pivot(network: Network, leaving: int, limit: float) -> bool:
    """False if the network turns out infeasible, or dearer than `limit`."""
    factors, matrix, pricing = network.factors, network.matrix, network.pricing
    nodes, state, old = network.nodes, network.state[0], network.arcs[leaving]
    holder, bound = pricing.holders[leaving], old.lower if old.flow < old.lower else old.upper
    rank, direction = matrix.lines[holder].rank, -1.0 if bound > old.flow else 1.0
    work = solve_row(factors, rank)
    size, weight = take_steps(network)
    count = _list_candidates(network, size, direction, _PIVOT_TOLERANCE * weight**0.5)
    place, length = _ratio_test(network, count, abs(bound - old.flow), limit)
    state.work, pricing.weights[holder] = state.work + size + work // ENTRIES_PER_WORK, weight
    for entry in range(size):
        node = network.queue[entry]
        if length > 0:
            save_node(network, node)
            nodes[node].potential += direction * length * nodes[node].step
        nodes[node].step = 0.0
    if place == _NONE:
        return False

    for passed in range(place + 1, count):
        arc = network.arcs[pricing.candidates[passed].arc]
        save_arc(network, pricing.candidates[passed].arc)
        _add_column(network, arc, arc.status * (arc.lower - arc.upper))
        arc.status, arc.flow = -arc.status, arc.upper if arc.status == AT_LOWER else arc.lower
    if place + 1 < count:
        supply(network)

    entering, slope = pricing.candidates[place].arc, pricing.candidates[place].slope
    new = network.arcs[entering]
    _add_column(network, new, 1.0)
    state.work += 2 * solve_column(factors) // ENTRIES_PER_WORK
    share = factors.vector[rank]
    flow = (old.flow - bound) / share
    # The row and the column must agree on the pivot, or else it is only an error of rounding.
    if abs(share * direction * new.status - slope) > 1e-6 * slope:
        factors.vector[:] = 0.0
        state.updates = state.saved_updates = STALE
        return False
    _exchange(network, rank, flow, weight)
    close_update(factors, rank, share, leaving, weight)
    save_arc(network, leaving)
    save_node(network, holder)
    old.status, old.flow = AT_LOWER if direction < 0 else AT_UPPER, bound
    _add_flow(network, entering, flow)
    new.status, nodes[holder].parent_arc, pricing.holders[entering] = BASIC, entering, holder
    pricing.weights[holder] = max(weight / (share * share), _LEAST_WEIGHT)
    state.updates += 1
    return True
