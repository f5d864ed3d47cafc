"""A first plan by a greedy rule, without the linear program.

The needs are met period by period, so that none is made ahead while an earlier one waits. Each goes where it
costs least: into its item's last lot, or into a new run at the cheapest place of a recent period. Stock is
weighed against setups by Groff's rule (1979).
"""

from typing import NamedTuple

from .....core.bundles import bundle
from .....core.inner_kernels import inner_kernel, small_kernel
from .....core.kernels import cold_kernel
from .....core.types import Floats, Indices, Records
from ..simplex.network import FLOW_TOLERANCE, Network
from .lot_bounds import LAST, lot_arc
from .sequences import NONE, Sequences, changeover_index
from .whole_plans import BACKLOG, LOST

_NEVER = 1e300
# A new run is tried in so many buckets with hours left, among so many of the machine's last.
_BUCKETS_TRIED = 3
_BUCKETS_SEEN = 30


@bundle
class Draft(NamedTuple):
    needs: Floats
    """Shape (items, periods), as have the next two: what must be added to stock by each period's end."""
    held: Floats
    """The cost of holding a unit through all earlier periods."""
    latest: Indices
    """The last period whose lots count by then."""
    order: Indices
    """The items, in the order in which they choose."""
    buckets: Records
    """Here a bucket lists its lots, those that go on with a run too, and `hours` is what they leave."""
    starts: Indices
    gain: Floats
    """By operation, as are the next two: good units an hour."""
    last_bucket: Indices
    last_hours: Floats
    owed: Floats
    """By item; below 0 after a minimum lot."""


@inner_kernel
def _neighbours(draft: Draft, index: int) -> tuple[int, int]:
    """The setup with which the machine enters the bucket, and the next bucket that has a lot, or `NONE`."""
    buckets, setup, earlier, later = draft.buckets, draft.buckets[index].setup_in, index, index
    while buckets[earlier].previous != NONE and buckets[buckets[earlier].previous].goes_on:
        earlier = buckets[earlier].previous
        if buckets[earlier].count:
            setup = draft.starts[earlier, buckets[earlier].count - 1]
            break
    for _ in range(_BUCKETS_SEEN):
        if not buckets[later].goes_on:
            break
        later = buckets[later].next
        if buckets[later].count:
            return setup, later
    return setup, NONE


@small_kernel
def _changeover(sequences: Sequences, index: int, before: int, after: int) -> tuple[float, float]:
    """Its cost and hours."""
    if after == NONE or after == before:
        return 0.0, 0.0
    changeover = sequences.changeovers[changeover_index(sequences, index, before, after)]
    return changeover.cost, changeover.hours


@inner_kernel
def _cheapest_place(
    sequences: Sequences, draft: Draft, index: int, operation: int, hour_price: float
) -> tuple[int, float, float, float]:
    """For a new lot in the bucket: its position, and what it adds to the changeovers: their cost, their
    hours here, and those in the next bucket that has a lot. The position is `NONE` if none fits."""
    bucket, (before, later) = draft.buckets[index], _neighbours(draft, index)
    best, least = (NONE, 0.0, 0.0, 0.0), _NEVER
    for position in range(bucket.count + 1):
        is_last = position == bucket.count
        after = draft.starts[later, 0] if later != NONE else NONE
        after = after if is_last else draft.starts[index, position]
        if after == operation and not is_last:
            return NONE, 0.0, 0.0, 0.0
        into, out = (
            _changeover(sequences, index, before, operation),
            _changeover(sequences, index, operation, after),
        )
        spared = _changeover(sequences, index, before, after)
        cost, hours = into[0] + out[0] - spared[0], into[1] + out[1] - spared[1]
        passed_on = out[1] - spared[1] if is_last else 0.0
        if cost + hour_price * hours < least and (passed_on <= 0 or passed_on <= draft.buckets[later].hours):
            best, least = (position, cost, hours - passed_on, passed_on), cost + hour_price * hours
        before = after
    return best


@inner_kernel
def _room(
    sequences: Sequences, draft: Draft, index: int, operation: int, hour_price: float
) -> tuple[float, float]:
    """The hours for which the operation can run in the bucket, and the price of setting it up there."""
    bucket, rules = draft.buckets[index], sequences.operations[operation]
    if index == draft.last_bucket[operation]:
        return min(bucket.hours, rules.most - draft.last_hours[operation]), 0.0
    if bucket.hours <= FLOW_TOLERANCE or bucket.count == bucket.room or bucket.period < rules.first_period:
        return 0.0, 0.0
    position, cost, hours, passed_on = _cheapest_place(sequences, draft, index, operation, hour_price)
    room = min(bucket.hours - hours, rules.most)
    return room if position != NONE and room >= rules.least else 0.0, cost + hour_price * (hours + passed_on)


@inner_kernel
def _best_lot(
    network: Network, sequences: Sequences, draft: Draft, number: int, period: int, hour_price: float
) -> tuple[int, int, float, float]:
    """The operation (or `NONE`), the bucket and the hours that meet an item's need most cheaply by the unit,
    and what making and holding those units costs."""
    item, latest = sequences.items[number], draft.latest[number, period]
    best, least = (NONE, NONE, 0.0, 0.0), _NEVER
    for choice in range(item.first_choice, item.first_choice + item.choices * (latest >= 0)):
        operation = sequences.item_operations[choice]
        gain, last, tried = draft.gain[operation], draft.last_bucket[operation], 0
        following = sequences.operations[operation].machine * sequences.state[0].periods + latest
        for seen in range(_BUCKETS_SEEN):
            index, following = (following, draft.buckets[following].previous) if seen else (last, following)
            room, setup = (
                _room(sequences, draft, index, operation, hour_price) if index != NONE else (0.0, 0.0)
            )
            if room > FLOW_TOLERANCE:
                made_in, hours = draft.buckets[index].period, min(room, draft.owed[number] / gain)
                making, early = (
                    network.arcs[lot_arc(sequences, operation, made_in, LAST)].cost,
                    latest - made_in,
                )
                holding = draft.held[number, period] - draft.held[number, period - early]
                price = (setup / hours + making + hour_price) / gain + holding * (early + 1) / 2
                tried += seen > 0
                if price < least:
                    best, least = (operation, index, hours, hours * (making + gain * holding)), price
            if tried == _BUCKETS_TRIED or following == NONE:
                break
    return best


@inner_kernel
def _add_lot(
    sequences: Sequences, draft: Draft, index: int, operation: int, hours: float, hour_price: float
) -> float:
    """Make at least `hours` more in the bucket. Returns what that adds to the cost of the changeovers."""
    bucket, rules, cost = draft.buckets[index], sequences.operations[operation], 0.0
    if index != draft.last_bucket[operation]:
        position, cost, setup_hours, passed_on = _cheapest_place(
            sequences, draft, index, operation, hour_price
        )
        draft.buckets[_neighbours(draft, index)[1]].hours -= passed_on
        for later in range(bucket.count, position, -1):
            draft.starts[index, later] = draft.starts[index, later - 1]
        draft.starts[index, position] = operation
        bucket.count += 1
        bucket.hours -= setup_hours
        draft.last_bucket[operation], draft.last_hours[operation], hours = index, 0.0, max(hours, rules.least)
    bucket.hours -= hours
    draft.last_hours[operation] += hours
    draft.owed[rules.item] -= hours * draft.gain[operation]
    return cost


@cold_kernel
def fill_draft(network: Network, sequences: Sequences, draft: Draft, hour_price: float) -> float:
    """Fill an empty draft, and return about what it costs. `hour_price` is charged for each machine hour:
    the higher it is, the fewer the changeovers."""
    (items, periods), total = draft.needs.shape, 0.0
    for period in range(periods):
        for number in draft.order:
            draft.owed[number] += draft.needs[number, period]
            while draft.owed[number] > FLOW_TOLERANCE:
                operation, index, hours, cost = _best_lot(
                    network, sequences, draft, number, period, hour_price
                )
                if operation == NONE:
                    lost = network.arcs[(LOST * items + number) * periods + period]
                    owed = network.arcs[(BACKLOG * items + number) * periods + period]
                    total += draft.owed[number] * (owed.cost if owed.upper > 0 else lost.cost)
                    draft.owed[number] *= owed.upper > 0
                    break
                total += cost + _add_lot(sequences, draft, index, operation, hours, hour_price)
    return float(total)
