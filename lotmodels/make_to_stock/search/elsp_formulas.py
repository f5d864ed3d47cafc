"""Two policies by formula, from the economic lot scheduling problem (ELSP) with safety stocks.

They follow equations 24, 25 and 31 of Löhndorf and Minner (2013): take the common cycle time, add a
newsvendor safety stock for one cycle, and set the levels that cover it.
"""

import numpy as np
from scipy.special import ndtri

from ...core.types import Floats
from ..data.arrays import PolicyArrays, ProblemArrays, make_policy
from ..data.cycles import common_cycle_time, cycle_orders, with_detours_if_storable, worth_stocking

# A holding or shortage cost of zero would make the safety factor infinite.
_LARGEST_SAFETY_FACTOR = 5.0


def _safety_stock(arrays: ProblemArrays, cycle: float) -> Floats:
    items = arrays.items
    shortage = items["lost_sale_cost"] + items["backorder_cost"] * cycle
    ratio = shortage / np.maximum(shortage + items["holding_cost"] * cycle, 1e-200)
    factor = np.clip(
        ndtri(np.maximum(ratio, items["min_fill_rate"])), -_LARGEST_SAFETY_FACTOR, _LARGEST_SAFETY_FACTOR
    )
    return factor * items["demand_std"] * np.sqrt(cycle)  # type: ignore[no-any-return]


def _within_store(arrays: ProblemArrays, level: Floats) -> Floats:
    return np.minimum(level, arrays.items["capacity"]) * worth_stocking(arrays)  # type: ignore[no-any-return]


def common_cycle(
    arrays: ProblemArrays, cycle: float | None = None, order: list[int] | None = None
) -> PolicyArrays:
    """A fixed cycle that makes each item once, in `order`, with stock for the time `cycle`.

    The defaults are the first of `cycle_orders` and the `common_cycle_time`.
    """
    cycle = common_cycle_time(arrays) if cycle is None else cycle
    level = np.maximum(np.floor(arrays.items["demand_mean"] * cycle + _safety_stock(arrays, cycle)), 1)
    sequence = with_detours_if_storable(arrays, order or cycle_orders(arrays)[0])
    return make_policy(arrays, "fixed_cycle", {"order_up_to": _within_store(arrays, level)}, sequence)


def doll_whybark(arrays: ProblemArrays, cycle: float | None = None) -> PolicyArrays:
    """Min/max levels whose lots last for the time `cycle`, by default the `common_cycle_time`."""
    cycle = common_cycle_time(arrays) if cycle is None else cycle
    items = arrays.items
    mean = items["demand_mean"]
    load = arrays.loads
    lead_time, safety, lot = items["setup_time"], _safety_stock(arrays, cycle), mean * (1 - load) * cycle
    if ordering := arrays.problem.ordering:
        # An order holds a whole cycle's demand, and stock must also last to the review and to the booking.
        lot, safety = mean * cycle, _safety_stock(arrays, cycle + ordering.review_interval)
        lead_time = lead_time + ordering.review_interval + load * cycle * (ordering.booking == "order_end")
    if arrays.working_hours:
        lead_time = lead_time + arrays.working_hours.longest_stop
    reorder_point, lot = np.maximum(np.floor(mean * lead_time + safety), 0), np.maximum(np.floor(lot), 1)
    order_up_to = _within_store(arrays, reorder_point + lot)
    fields = {"reorder_point": np.minimum(reorder_point, order_up_to - 1), "order_up_to": order_up_to}
    return make_policy(arrays, "base_stock", fields)
