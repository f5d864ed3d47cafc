"""The annealing's units, which keep its numbers near 1 whatever the user's are."""

from dataclasses import dataclass

import numpy as np

from .....core.types import Floats
from ....data.periods.arrays import PlantArrays

WORK_PER_EVALUATION = 50_000
"""The unit of a count-based budget, in the work that the network counts."""


@dataclass(frozen=True)
class Scales:
    """What one of the model's units is in the user's."""

    hours: float
    """A mean period."""
    cost: float
    """A typical changeover."""
    quantity: Floats
    """By item, what its fastest machine makes in a mean period; with bills, what a period needs."""
    storage: float


def scales_of(plant: PlantArrays) -> Scales:
    hours = plant.mean_hours
    per_period, rate = plant.demand.mean(axis=1), plant.best_rate()
    per_period = np.where(plant.levels > 0, plant.gross / plant.periods, per_period)
    quantity = np.where(rate > 0, rate * hours, np.maximum(per_period, np.abs(plant.initial_inventory)))
    if len(plant.bills):
        quantity = np.where(plant.gross > 0, plant.gross / plant.periods, quantity)

    def small_share_of(unit_costs: Floats) -> float:
        return 0.01 * float(unit_costs @ per_period) / len(rate)

    changeovers = np.concatenate([table.cost[table.allowed] for table in plant.changeovers])
    guesses = (
        changeovers.sum() / max(1, len(changeovers)) + small_share_of(plant.holding_cost.mean(axis=1)),
        small_share_of(plant.backorder_cost.mean(axis=1) + plant.lost_sale_cost + plant.safety_stock_cost),
        small_share_of(np.bincount(plant.item, plant.unit_cost, len(rate)).astype(float)),
        0.01 * hours * (plant.change_cost + plant.overtime_cost.mean()),
        1.0,
    )
    storage = plant.storage_limit if 0 < plant.storage_limit < np.inf else float(plant.demand.mean()) or 1.0
    cost = float(next(guess for guess in guesses if guess > 0))
    return Scales(hours, cost, np.where(quantity > 0, quantity, 1), storage)
