"""What the problem's figures alone say about a production cycle: its items, their order and its length."""

import numpy as np

from ...core.types import Floats, Ints
from ..schema.solution import LONGEST_SEQUENCE
from .arrays import ProblemArrays
from .changeover_tsp import shortest_tour, with_detours
from .dtypes import HIGHEST_LOAD

# Without holding costs the economic cycle has no end.
_MAX_ORDERS_PER_CYCLE = 5000


def worth_stocking(arrays: ProblemArrays) -> Floats:
    """1 for an item with demand that waits, has a target, or costs more to lose than to make; else 0."""
    items = arrays.items
    wanted = (items["lost_sale_cost"] > items["unit_cost"]) | (items["waits"] + items["min_fill_rate"] > 0)
    return np.where((items["demand_mean"] > 0) & wanted, 1.0, 0.0)


def cycle_orders(arrays: ProblemArrays) -> list[list[int]]:
    """Good orders in which to visit the items, for different prices of machine time; the likeliest first."""
    if "orders" not in arrays.cache:
        items = arrays.items
        made = np.flatnonzero(worth_stocking(arrays) * (items["capacity"] + items["waits"]))
        orders = [list(range(len(items)))]
        if arrays.sequence_dependent and len(made):
            pairs = arrays.changeovers[np.ix_(made, made)]
            times, costs = pairs["extra_time"] + items["setup_time"][made], pairs["extra_cost"]
            # A unit of setup time lengthens the cycle, and with it every stock.
            spare = 1 - min(arrays.loads[made].sum(), HIGHEST_LOAD)
            holding = (items["holding_cost"] * items["demand_mean"])[made].sum()
            price = max(holding * times.mean(axis=0).sum() / spare**2 / 2, 1e-12)
            factors = (1.0, 0.1, 10.0) if costs.any() and len(made) <= 50 else (1.0,)
            tours = [made[shortest_tour(factor * price * times + costs)].tolist() for factor in factors]
            orders = [tour for place, tour in enumerate(tours) if tour not in tours[:place]]
        arrays.cache["orders"] = orders
    return arrays.cache["orders"]  # type: ignore[no-any-return]


def with_detours_if_storable(arrays: ProblemArrays, sequence: list[int]) -> Ints:
    """The cycle with its detours written out, unless that makes it too long to store."""
    whole = with_detours(arrays.changeovers, sequence) if arrays.sequence_dependent else sequence
    return np.array(whole if len(whole) <= LONGEST_SEQUENCE else sequence, dtype=np.int64)


def common_cycle_time(arrays: ProblemArrays) -> float:
    """The longer of the economic cycle and the shortest one that has time for all setups."""
    items = arrays.items[worth_stocking(arrays) > 0]
    if not len(items):
        return 0.0
    loads = arrays.loads[worth_stocking(arrays) > 0]
    holding = (items["holding_cost"] * items["demand_mean"] * (1 - np.minimum(loads, HIGHEST_LOAD))).sum()
    order = cycle_orders(arrays)[0]
    ways = arrays.changeovers[order, np.roll(order, -1)]
    economic = np.sqrt(2 * (items["setup_cost"].sum() + ways["extra_cost"].sum()) / max(holding, 1e-200))
    shortest = max(items["setup_time"].sum() + ways["extra_time"].sum(), 0) / (
        (1 - min(loads.sum(), HIGHEST_LOAD)) * arrays.problem.working_share
    )
    return float(max(shortest, min(economic, _MAX_ORDERS_PER_CYCLE * len(items) / arrays.order_rate)))


def cycle_time(arrays: ProblemArrays) -> float:
    """A rough time between two runs of an item, which is how long the plant remembers its past."""
    if "cycle" not in arrays.cache:
        arrays.cache["cycle"] = _cycle_time(arrays)
    return float(arrays.cache["cycle"])


def _cycle_time(arrays: ProblemArrays) -> float:
    if arrays.order_rate == 0:
        return 1.0
    items = arrays.items
    selling_lots = float((items["smallest_lot"] - 1).sum() / items["demand_mean"].sum())
    # A backlog is worked off only in the time that demand leaves free.
    spare = max(1 - float((items["waits"] * arrays.loads).sum()), 0.01)
    review = arrays.problem.ordering.review_interval if arrays.problem.ordering else 0.0
    # Where weekdays differ, a warm-up of a few cycles must span more than a week.
    weekend = 2 * arrays.problem.day if arrays.working_hours or arrays.history else 0.0
    cycle = max(
        common_cycle_time(arrays), 2 * len(arrays.ids) / arrays.order_rate, selling_lots, review, weekend
    )
    return cycle * max(1, 0.3 / spare)
