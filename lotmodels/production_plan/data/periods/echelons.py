"""Echelon stocks (Clark and Scarf 1960): an item's own units together with those in all that it went into.

An echelon's demand is known whatever the parents' lots are, so what holds for one item alone holds for it.
Likewise its backlog counts the units in all that is owed or lost. Units may leave an echelon beside its
demand, as by a poor yield, but none may enter it unmade: so an item that can be bought passes nothing down.
"""

import numpy as np

from ....core.types import Bools, Floats, Ints
from .arrays import PlantArrays


def _counted_at(plant: PlantArrays) -> tuple[Ints, Bools]:
    """By item and period, one by whose end just the lots made so far have arrived; by item, if there are."""
    periods, works = np.arange(plant.periods), np.zeros(plant.demand.shape, bool)
    np.logical_or.at(works, plant.item, plant.hours[plant.machine] > 0)
    earliest = np.maximum.accumulate(np.where(works, plant.arrival, 0), axis=1).clip(max=plant.periods - 1)
    coming = np.pad(
        np.where(works, plant.arrival, plant.periods)[:, 1:], ((0, 0), (0, 1)), constant_values=plant.periods
    )
    latest = np.minimum.accumulate(coming[:, ::-1], axis=1)[:, ::-1] - 1
    wait = np.where(works & (plant.arrival < plant.periods), plant.arrival - periods, plant.periods).min(
        axis=1
    )
    return np.clip(periods + wait[:, None], earliest, latest), (earliest - latest).max(axis=1) <= 0


class Echelons:
    def __init__(self, plant: PlantArrays) -> None:
        count, yields = len(plant.demand), plant.good_rate / plant.rate
        best, worst = np.zeros(count), np.ones(count)
        np.maximum.at(best, plant.item, yields)
        np.minimum.at(worst, plant.item, yields)
        self.counted_at, passes_down = _counted_at(plant)
        """The period of a parent's echelon that is part of its components' in each period."""
        passes_down &= best > 0
        passes_down[plant.item[~plant.is_made]] = False
        self.lines = plant.bills[passes_down[plant.bills["parent"]]]
        """The bills that count, with the units for a good unit."""
        self.lines["units"] /= best[self.lines["parent"]]
        self.is_linked = np.isin(np.arange(count), plant.bills["component"]) | np.isin(
            np.arange(count), self.lines["parent"]
        )
        self.may_owe: Bools = plant.most_unserved.max(axis=1) > 0
        self.may_lose: Bools = np.isfinite(plant.usable_stock.min(axis=1)) | (plant.may_leave > 0)
        """By item, whether units can leave its echelon beside the demand."""
        loses_parts = (
            ~passes_down | (worst < best) | (plant.last_arrival != np.arange(plant.periods)).any(axis=1)
        )
        for _, parent, component in plant.bills.tolist():
            self.may_owe[component] |= self.may_owe[parent] and passes_down[parent]
            self.may_lose[component] |= self.may_lose[parent] or loses_parts[parent]

    def flows(self, need: Floats) -> tuple[Floats, Floats, Floats]:
        """The echelons' opening stock, demand and receipts, from the items' own cumulative need."""
        total = need.copy()
        for units, parent, component in self.lines.tolist():
            total[component] += units * total[parent, self.counted_at[parent]]
        opening = np.maximum(-total[:, 0], 0)
        change = np.diff(total, axis=1, prepend=-opening[:, None])
        change[np.abs(change) < 1e-13 * np.abs(total)] = 0
        return opening, np.maximum(change, 0), np.maximum(-change, 0)
