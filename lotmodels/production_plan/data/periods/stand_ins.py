"""The linear costs that stand in for uncertain demand in the model by periods. They give no bound."""

from dataclasses import replace

import numpy as np

from ..demand.outlook import Outlook
from .item_arrays import ItemArrays


def with_stand_ins(arrays: ItemArrays, outlook: Outlook | None) -> ItemArrays:
    """A soft floor at the level at which a lot should end, and the shortage price for what is owed."""
    if outlook is None:
        return arrays
    chosen = outlook.targets > 0
    rows, is_open = outlook.rows[chosen], arrays.most_unserved.any(axis=0)
    floor = np.maximum(outlook.safety_stock + outlook.pace[:, None], 0)
    floor[:, -1] += np.maximum(outlook.closing_lot - outlook.pace, 0) / 2
    soft_floor, floor_cost, backorder_cost = (
        each.copy() for each in (arrays.soft_floor, arrays.safety_stock_cost, arrays.backorder_cost)
    )
    slope = (outlook.price + outlook.unit_value)[chosen]
    soft_floor[rows] = np.maximum(soft_floor[rows], floor[chosen] * is_open)
    floor_cost[rows] += slope
    backorder_cost[rows] += np.outer(slope, is_open)
    return replace(arrays, soft_floor=soft_floor, safety_stock_cost=floor_cost, backorder_cost=backorder_cost)
