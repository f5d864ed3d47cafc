"""Between a list of lots and the annealing's buckets and flows."""

from collections.abc import Iterator, Sequence

import numpy as np

from .....core.types import Floats, Indices, Records
from ....data.periods.arrays import Lot, PlantArrays
from ..simplex.network import FLOW_TOLERANCE
from .lot_bounds import CARRIED, LAST, REPEATED, ROLES
from .model import Model
from .sequences import NONE
from .whole_plans import load_plan


def _lot_arcs(model: Model, plant: PlantArrays, by_arc: Records) -> Records:
    """A view with the shape (roles, periods, operations)."""
    return by_arc[model.sequences.state["first_lot_arc"][0] :].reshape(ROLES, plant.periods, len(plant.item))


def lots_of(
    model: Model, plant: PlantArrays, buckets: Records, starts: Indices, flows: Floats
) -> Iterator[Lot]:
    """The lots of a plan, by machine and in running order."""
    hours = _lot_arcs(model, plant, flows)

    def units(role: int, period: int, operation: int) -> float:
        flow = float(hours[role, period, operation])
        return flow * model.scales.hours * float(plant.rate[operation]) if flow > FLOW_TOLERANCE else 0.0

    for index, (count, setup, period) in enumerate(buckets[["count", "setup_in", "period"]].tolist()):
        order = starts[index, :count].tolist()
        carried = units(CARRIED if setup in order else LAST, period, setup) if setup != NONE else 0.0
        if carried:
            yield Lot(setup, period, carried, False)
        earlier = {
            operation: plant.split_into_runs(
                operation, units(REPEATED, period, operation), order.count(operation) - 1
            )
            for operation in set(order)
            if order.count(operation) > 1
        }
        for operation in order:
            shares = earlier.get(operation)
            yield Lot(operation, period, shares.pop() if shares else units(LAST, period, operation), True)


def load_lots(
    model: Model,
    plant: PlantArrays,
    lots: Sequence[Lot],
    keep_quantities: bool,
) -> bool:
    """Make a plan the current one. False if it does not fit the model.

    `keep_quantities` applies to runs with rules on their totals; all others get the best ones.
    """
    buckets, starts = np.zeros_like(model.sequences.buckets), np.zeros_like(model.sequences.starts)
    arcs = np.zeros_like(model.network.arcs)
    hours = _lot_arcs(model, plant, arcs)["lower"]
    for operation, period, quantity, starts_run in lots:
        machine = int(plant.machine[operation])
        index = machine * plant.periods + period
        count = buckets["count"][index]
        if starts_run:
            if count == model.sequences.buckets["room"][index]:
                return False
            role = REPEATED if operation in starts[index, :count] else CARRIED
            hours[role, period, operation] += hours[LAST, period, operation]
            hours[LAST, period, operation] = 0
            starts[index, count], buckets["count"][index] = operation, count + 1
        hours[LAST, period, operation] += quantity / plant.rate[operation] / model.scales.hours
    everything = np.arange(len(buckets), dtype=np.int32)
    arcs["upper"] = arcs["lower"] if keep_quantities else np.inf
    arcs["lower"] *= keep_quantities
    return load_plan(*model.parts, everything, buckets, starts, arcs)
