"""Between a list of lots and the annealing's buckets and flows."""

from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from .....core.types import Floats, Indices, Records
from ....data.periods.arrays import Lot, PlantArrays
from ..simplex.network import FLOW_TOLERANCE
from .lot_bounds import CARRIED, LAST, REPEATED, ROLES
from .model import Model
from .sequences import NONE
from .whole_plans import load_plan, set_costs


def _lot_arcs(model: Model, plant: PlantArrays, by_arc: Records) -> Records:
    """A view with the shape (roles, periods, operations)."""
    return by_arc[model.sequences.state["first_lot_arc"][0] :].reshape(ROLES, plant.periods, len(plant.item))


def lots_of(
    model: Model, plant: PlantArrays, buckets: Records, starts: Indices, flows: Floats
) -> Iterator[Lot]:
    """The lots of a plan, by machine and in running order."""
    hours, next_member = _lot_arcs(model, plant, flows), model.sequences.operations["next_member"].tolist()

    def units(role: int, period: int, operation: int) -> float:
        flow = float(hours[role, period, operation])
        return flow * model.scales.hours * float(plant.rate[operation]) if flow > FLOW_TOLERANCE else 0.0

    def with_members(lot: Lot, is_last: bool) -> list[Lot]:
        """A start stays though it makes nothing, unless one that shares its setup takes its place."""
        members, member = [], next_member[lot.operation] if is_last else NONE
        while member != NONE:
            if quantity := units(LAST, lot.period, member):
                members.append(Lot(member, lot.period, quantity, False))
            member = next_member[member]
        return [lot, *members] if lot.quantity or (lot.starts_run and not members) else members

    for index, (count, setup, period) in enumerate(buckets[["count", "setup_in", "period"]].tolist()):
        order = starts[index, :count].tolist()
        if setup != NONE:
            carried = units(CARRIED if setup in order else LAST, period, setup)
            yield from with_members(Lot(setup, period, carried, False), setup not in order)
        earlier = {
            operation: plant.split_into_runs(
                operation, units(REPEATED, period, operation), order.count(operation) - 1
            )
            for operation in set(order)
            if order.count(operation) > 1
        }
        for operation in order:
            if shares := earlier.get(operation):
                yield Lot(operation, period, shares.pop(), True)
            else:
                yield from with_members(Lot(operation, period, units(LAST, period, operation), True), True)


class Layout(NamedTuple):
    """A plan as `load_plan` takes it."""

    buckets: Records
    starts: Indices
    arcs: Records


def layout_of(model: Model, plant: PlantArrays, lots: Sequence[Lot], keep_quantities: bool) -> Layout | None:
    """None if a bucket has no room for its lots.

    `keep_quantities` applies to runs with rules on their totals; all others get the best ones.
    """
    buckets, starts = np.zeros_like(model.sequences.buckets), np.zeros_like(model.sequences.starts)
    arcs, counts, room = np.zeros_like(model.network.arcs), buckets["count"], model.sequences.buckets["room"]
    hours, operations = _lot_arcs(model, plant, arcs)["lower"], model.sequences.operations
    leader, is_joint = operations["leader"], operations["next_member"][operations["leader"]] != NONE
    for own, period, quantity, starts_run in lots:
        operation, index = leader[own], int(plant.machine[own]) * plant.periods + period
        count = counts[index]
        if is_joint[own] and (room[index] == 0 or (count and starts[index, count - 1] == operation)):
            continue
        if starts_run:
            if count == room[index]:
                return None
            role = REPEATED if operation in starts[index, :count] else CARRIED
            hours[role, period, operation] += hours[LAST, period, operation]
            hours[LAST, period, operation] = 0
            starts[index, count], counts[index] = operation, count + 1
        hours[LAST, period, operation] += quantity / plant.rate[operation] / model.scales.hours
    arcs["upper"] = arcs["lower"] if keep_quantities else np.inf
    arcs["lower"] *= keep_quantities
    return Layout(buckets, starts, arcs)


def take_buckets(
    model: Model, layout: Layout, is_late: Callable[[], bool], which: Indices | None = None
) -> bool:
    """Make those buckets of a plan, or all, the current ones. False if they do not fit the model, or if time
    runs out, which leaves the model of no use."""
    which = np.arange(len(layout.buckets), dtype=np.int32) if which is None else which
    while not (fits := load_plan(*model.parts, which, *layout)) and model.is_unfinished and not is_late():
        pass
    return fits


def take_costs(model: Model, penalty: float, storage_prices: Floats, is_late: Callable[[], bool]) -> None:
    """See `set_costs`."""
    set_costs(*model.parts, penalty, storage_prices, model.violation_offset)
    while model.is_unfinished and not is_late():
        set_costs(*model.parts, penalty, storage_prices, model.violation_offset)
