"""A quick proof that a move is too dear, which spares most moves the linear program of a tight plant.

At given prices of hours and of given stock, each need takes its cheapest way down its bill, and what all pay
less what the hours are worth is a lower bound. The prices start at the current plan's, or at those that last
refuted the same move. They step towards the cost to beat, along deflected subgradients.
A *source* is a lot, a receipt or an opening stock, and a *resource* is what has a price.
"""

from typing import NamedTuple

from .....core.bundles import bundle
from .....core.inner_kernels import inner_kernel, small_kernel
from .....core.types import Floats, Indices, Records, record_type
from ..simplex.network import Network
from .sequences import NONE, Sequences
from .whole_plans import BACKLOG, LOST

_NEVER = 1e30
_DEFLECTION = 1.5
_ENTRIES_PER_WORK = 24

# Costs include holding a unit to the horizon's end, less that of its components. `arc` is `NONE` for given
# stock. `takes`: of its resource for a unit, for which `started` units are started.
SOURCE = record_type(floats="cost takes started", ints="arc", indices="item period arrival resource")
# A source that is open. `least` is the price of a unit from it or one `before` it, and `cheapest` which.
OPEN_SOURCE = record_type(
    floats="cost takes least units", indices="resource before cheapest first_feed end_feed"
)
# A line of a bill. `index` is a component, or in `feeds` its last open source that is in time.
FEED = record_type(floats="units", indices="index")
# `size`: what there is, of which `overtime` costs `wage`. `worth` is added to its node's potential.
# `excess`: the subgradient. `weight`: of its steps. `ceiling`: the price at which more can be borrowed.
RESOURCE = record_type(
    floats="size overtime wage worth weight ceiling price excess direction", indices="node"
)
# `steps`: the most for one move. So many moves `passed` the screen, and then took `work`.
SETTINGS = record_type(floats="constant overshoot passed work", longs="steps")


@bundle
class Screen(NamedTuple):
    """In the annealing's units."""

    sources: Records
    """Components first, and each item's in order of arrival."""
    open_sources: Records
    """The first stands for none."""
    first_line: Indices
    """By item, into `lines`."""
    lines: Records
    feeds: Records
    latest: Indices
    """Shape (items, periods), as have the next two: the last open source that is in time."""
    demand: Floats
    held: Floats
    products: Indices
    """The items that have demand."""
    resources: Records
    """The buckets, and then given stock."""
    memory: Floats
    """By a move's hash, the prices that it came to when it was last tried, and then that hash."""
    settings: Records


@inner_kernel
def _list_open_sources(network: Network, screen: Screen) -> int:
    """Those whose components can be had. Returns their end."""
    count, feeds, item, last, filled = 1, 0, NONE, 0, 0
    for index in range(len(screen.sources)):
        source = screen.sources[index]
        if source.item != item:
            item, last, filled = source.item, 0, 0
        if source.arc == NONE or network.arcs[source.arc].upper > 0:
            own, end, is_fed = screen.open_sources[count], feeds, True
            for line in range(screen.first_line[item], screen.first_line[item + (source.started > 0)]):
                feed = screen.feeds[end]
                feed.index = screen.latest[screen.lines[line].index, source.period]
                feed.units, end = screen.lines[line].units * source.started, end + 1
                is_fed &= feed.index > 0
            if is_fed:
                own.cost, own.takes, own.resource = source.cost, source.takes, source.resource
                own.before, own.first_feed, own.end_feed = last, feeds, end
                last, count, feeds = count, count + 1, end
        is_last = index + 1 == len(screen.sources) or screen.sources[index + 1].item != item
        until = screen.latest.shape[1] if is_last else screen.sources[index + 1].arrival
        for period in range(filled, until):
            screen.latest[item, period] = last if period >= source.arrival else 0
        filled = until
    network.state[0].work += (4 * len(screen.sources)) // _ENTRIES_PER_WORK
    return count


@small_kernel
def _price_sources(screen: Screen, count: int) -> None:
    sources = screen.open_sources
    for index in range(1, count):
        source = sources[index]
        price = source.cost + source.takes * screen.resources[source.resource].price
        for feed in range(source.first_feed, source.end_feed):
            price += screen.feeds[feed].units * sources[screen.feeds[feed].index].least
        before = sources[source.before]
        source.cheapest = index if price < before.least else before.cheapest
        source.least, source.units = min(price, before.least), 0.0


@small_kernel
def _serve_demand(network: Network, screen: Screen) -> float:
    """What it pays: on time, late, lost or never."""
    (items, periods), paid = screen.demand.shape, 0.0
    for item in screen.products:
        price, cheapest = 0.0, 0
        for period in range(periods - 1, -1, -1):
            lost = network.arcs[(LOST * items + item) * periods + period]
            owed = network.arcs[(BACKLOG * items + item) * periods + period]
            price, cheapest = (price + owed.cost, cheapest) if owed.upper > 0 else (lost.cost, 0)
            source = screen.open_sources[screen.latest[item, period]]
            if source.least - screen.held[item, period] < price:
                price, cheapest = source.least - screen.held[item, period], source.cheapest + 0
            paid += price * screen.demand[item, period]
            screen.open_sources[cheapest].units += screen.demand[item, period]
    return float(paid)


@inner_kernel
def _bound(network: Network, screen: Screen, count: int) -> float:
    """At the present prices. Fills each resource's `excess`."""
    _price_sources(screen, count)
    bound, sources = screen.settings[0].constant + _serve_demand(network, screen), screen.open_sources
    for index in range(len(screen.resources)):
        resource = screen.resources[index]
        unworked = resource.overtime * (resource.price < resource.wage)
        bound -= resource.price * (resource.size - unworked) + resource.wage * unworked
        resource.excess = unworked - resource.size
    for index in range(count - 1, 0, -1):
        source = sources[index]
        if source.units > 0:
            screen.resources[source.resource].excess += source.units * source.takes
            for feed in range(source.first_feed, source.end_feed):
                cheapest = sources[screen.feeds[feed].index].cheapest
                sources[cheapest].units += source.units * screen.feeds[feed].units
    network.state[0].work += (3 * count + 2 * len(screen.resources)) // _ENTRIES_PER_WORK
    return float(bound)


@inner_kernel
def _step(screen: Screen, rise: float) -> None:
    """Change the prices so that the bound would rise by so much if it were linear."""
    resources, overlap, length = screen.resources, 0.0, 1e-300
    for index in range(len(resources)):
        each = resources[index]
        each.excess *= each.price > 0 if each.excess < 0 else each.price < each.ceiling
        overlap += each.weight * each.excess * each.direction
        length += each.weight * each.direction * each.direction
    kept, length = max(0.0, -_DEFLECTION * overlap / length), 1e-12
    for index in range(len(resources)):
        each = resources[index]
        each.direction = each.excess + kept * each.direction
        length += each.weight * each.direction * each.direction
    for index in range(len(resources)):
        each = resources[index]
        each.price = min(max(0.0, each.price + rise / length * each.weight * each.direction), each.ceiling)


@small_kernel
def _hash_of_move(network: Network) -> int:
    total = 0
    for entry in range(network.state[0].saved_arcs):
        index = network.arc_journal[entry].arc
        key = (2 * index + (network.arcs[index].upper > 0) + 1) * 0x2545F4914F6CDD1D
        total += (key ^ (key >> 29)) * 0x2545F4914F6CDD1D
    return (total >> 20) & (2**40 - 1)


@inner_kernel
def is_refuted(network: Network, sequences: Sequences, screen: Screen, limit: float) -> bool:
    """Whether the network, which holds a move that is not yet solved, is sure to cost more than `limit`."""
    resources, count, key = screen.resources, _list_open_sources(network, screen), _hash_of_move(network)
    for index in range(len(resources)):
        each = resources[index]
        if index < len(sequences.buckets):
            each.size = -network.nodes[each.node].demand
        each.price, each.direction = max(0.0, network.nodes[each.node].potential + each.worth), 0.0
    slot, best = key % len(screen.memory), _bound(network, screen, count)
    if best > limit:
        return True
    if screen.memory[slot, len(resources)] == key:
        for index in range(len(resources)):
            each = resources[index]
            each.price, screen.memory[slot, index] = min(screen.memory[slot, index], each.ceiling), each.price
        if _bound(network, screen, count) < best:
            for index in range(len(resources)):
                resources[index].price = screen.memory[slot, index]
    screen.memory[slot, len(resources)], best = key, -_NEVER
    for _ in range(screen.settings[0].steps):
        bound = _bound(network, screen, count)
        if bound > best:
            best = bound
            for index in range(len(resources)):
                screen.memory[slot, index] = resources[index].price
        if bound > limit:
            return True
        _step(screen, limit + screen.settings[0].overshoot - bound)
    return False
