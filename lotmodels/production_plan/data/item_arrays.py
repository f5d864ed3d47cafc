"""The items' side of the problem on a grid."""

from bisect import bisect_left
from dataclasses import dataclass

import numpy as np

from ...core.types import Bools, Floats, Ints
from ..schema.items import ProductionPlanItem
from ..schema.problem import ProductionPlanProblem
from .grid import Grid
from .opening import Opening


@dataclass(frozen=True)
class ItemArrays:
    """Frozen periods have no demand, costs or rules."""

    initial_inventory: Floats
    """By item, as are the fields down to `expiry_cost`."""
    loses_sales: Bools
    lost_sale_cost: Floats
    safety_stock_cost: Floats
    expiry_cost: Floats
    """With the holding for the shelf life."""

    demand: Floats
    """Shape (items, periods), as have the fields below."""
    receipts: Floats
    holding_cost: Floats
    backorder_cost: Floats
    firm: Bools
    """Where nothing may be owed."""
    soft_floor: Floats
    firm_floor: Floats
    usable_stock: Floats
    """Stock above this expires."""
    arrival: Ints
    """The period from whose end a lot of this period counts; the number of periods if none."""
    due_inside: Bools
    """Where an order of the item is due before the whole period ends."""

    @property
    def periods(self) -> int:
        return int(self.demand.shape[1])

    def cumulative_need(self) -> Floats:
        """Demand up to each period's end, less the opening stock and the receipts. May be negative."""
        return np.cumsum(self.demand - self.receipts, axis=1) - self.initial_inventory[:, None]

    def most_needed(self) -> Floats:
        """By item, the good units beyond which no more are of any use."""
        floor = np.maximum(self.soft_floor, self.firm_floor)
        expiring = np.isfinite(self.usable_stock).any(axis=1)
        afresh = self.demand.sum(axis=1) + np.maximum(-self.initial_inventory, 0) + floor.max(axis=1)
        peak: Floats = (self.cumulative_need() + floor).max(axis=1)
        return np.where(expiring, afresh, np.maximum(peak, 0)).astype(np.float64)


def _add_orders(arrays: ItemArrays, row: int, item: ProductionPlanItem, grid: Grid, frozen: int) -> None:
    timetable, last, start = grid.timetable, int(grid.whole[-1]), int(grid.first[frozen + 1])
    demand, checkpoints = [0.0] * len(grid), set()
    for order in timetable.orders(item):
        if frozen < max(1, order.period) <= last:
            demand[max(start, period := grid.due_period(order))] += order.quantity
            if order.inside and not grid.closes[period]:
                checkpoints.add(period)
    arrays.demand[row] = demand
    for receipt in timetable.receipts(item):
        if max(1, receipt.period) > frozen:
            arrays.receipts[row, max(start, bisect_left(grid.ends, receipt.moment))] += receipt.quantity
    for period in checkpoints:
        following, whole = period + 1, grid.whole[period]
        while not (following in checkpoints or grid.closes[following]):
            following += 1
        share = (grid.ends[following] - grid.ends[period]) / (
            timetable.ends[whole] - timetable.ends[whole - 1]
        )
        arrays.backorder_cost[row, period] = share * (item.backorder_cost or 0)
        arrays.due_inside[row, period] = True


def _add_stock_rules(arrays: ItemArrays, row: int, item: ProductionPlanItem, grid: Grid) -> None:
    last = int(grid.whole[-1])
    floor = arrays.firm_floor if item.safety_stock_cost is None else arrays.soft_floor
    floor[row] = grid.at_closes(item.safety_stock)
    arrays.firm_floor[row, -1] = max(arrays.firm_floor[row, -1], item.closing_stock)
    if item.backorder_cost is not None:
        arrays.backorder_cost[row, -1] += item.lost_sale_cost or 0
    if item.wait_periods:
        counted = grid.whole + min(item.wait_periods, last)
        arrays.arrival[row] = np.where(
            counted <= last, grid.first[np.minimum(counted, last) + 1] - 1, len(grid)
        )
    if item.shelf_life is not None and (life := int(item.shelf_life)) < last:
        due = np.zeros(last + 1)
        for order in grid.timetable.orders(item):
            if order.period <= last:
                due[order.period] += order.quantity
        usable = [due[whole + 1 : whole + 1 + life].sum() for whole in range(1, last + 1 - life)]
        arrays.usable_stock[row] = grid.at_closes(usable + [np.inf] * life, np.inf)


def item_arrays(problem: ProductionPlanProblem, grid: Grid, opening: Opening) -> ItemArrays:
    items, shape = problem.items, (len(problem.items), len(grid))
    arrays = ItemArrays(
        initial_inventory=np.array(opening.levels, float),
        loses_sales=np.array([item.loses_sales for item in items]),
        lost_sale_cost=np.array([item.lost_sale_cost or 0 for item in items], float),
        safety_stock_cost=np.array([item.safety_stock_cost or 0 for item in items], float),
        expiry_cost=np.array(
            [item.expiry_cost + item.holding_cost * (item.shelf_life or 0) for item in items], float
        ),
        demand=np.zeros(shape),
        receipts=np.zeros(shape),
        holding_cost=np.outer([float(item.holding_cost) for item in items], grid.closes),
        backorder_cost=np.outer([float(item.backorder_cost or 0) for item in items], grid.closes),
        firm=np.outer([item.has_firm_dates for item in items], np.ones(len(grid), bool)),
        soft_floor=np.zeros(shape),
        firm_floor=np.zeros(shape),
        usable_stock=np.full(shape, np.inf),
        arrival=np.tile(np.arange(len(grid)), (len(items), 1)),
        due_inside=np.zeros(shape, bool),
    )
    for row, item in enumerate(items):
        _add_orders(arrays, row, item, grid, opening.frozen)
        _add_stock_rules(arrays, row, item, grid)
    for row, whole, units in opening.waiting:
        arrays.receipts[row, grid.parts(whole)[-1]] += units
    frozen = grid.whole <= opening.frozen
    for values in (
        arrays.holding_cost,
        arrays.backorder_cost,
        arrays.firm,
        arrays.soft_floor,
        arrays.firm_floor,
    ):
        values[:, frozen] = 0
    arrays.usable_stock[:, frozen] = np.inf
    return arrays
