"""The bound for several levels: that for one, on the echelons, with prices on the links between them.

No item's own stock or backlog is below 0, so any *rates* up to its costs of holding and of owing give a
bound. An echelon is charged its item's rate less those of its components, which may not be below 0. The
rates are further multipliers.
"""

from dataclasses import replace

import numpy as np
from scipy import sparse

from ....core.types import Floats
from ...data.periods.arrays import PlantArrays
from ...data.periods.echelons import Echelons
from .bound import LagrangianBound
from .relaxation import NEVER

_SWEEPS = 3
# Multipliers are prices of so many periods' hours and demand: the more, the shorter their steps.
_HOURS, _RATES = 0.5, 6.0


def _as_one_level(plant: PlantArrays, echelons: Echelons) -> PlantArrays:
    """The linked items' firm floors are part of their needs, and their soft ones are dropped."""
    linked = echelons.is_linked
    opening, demand, receipts = echelons.flows(plant.cumulative_need() + plant.firm_floor)
    return replace(
        plant,
        initial_inventory=np.where(linked, opening, plant.initial_inventory),
        demand=np.where(linked[:, None], demand, plant.demand),
        receipts=np.where(linked[:, None], receipts, plant.receipts),
        soft_floor=plant.soft_floor * ~linked[:, None],
        firm_floor=plant.firm_floor * ~linked[:, None],
        may_leave=np.where(linked & (plant.levels > 0) & echelons.may_lose, np.inf, plant.may_leave),
        loses_sales=plant.loses_sales & (plant.levels == 0),
        holding_cost=plant.holding_cost * ~linked[:, None],
        fixed_cost=plant.fixed_cost + float((plant.holding_cost * plant.firm_floor)[linked].sum()),
    )


class _Links:
    """Rates of holding and then of owing, by item and period, each times its size; and what limits them."""

    def __init__(self, plant: PlantArrays, echelons: Echelons, sizes: Floats) -> None:
        lines, (items, periods) = echelons.lines, plant.demand.shape
        owing = np.where(plant.most_unserved.any(axis=1, keepdims=True), plant.backorder_cost, NEVER)
        # Sales that are lost count as owed to the end.
        owing[:, -1] += plant.lost_sale_cost * plant.loses_sales
        most = np.stack([plant.holding_cost, owing * echelons.may_owe[:, None]]) * echelons.is_linked[:, None]
        self.ceiling = most.ravel() * sizes
        rows = np.concatenate([lines["parent"], items + lines["parent"]])[:, None] * periods
        rows = rows + np.tile(echelons.counted_at[lines["parent"]], (2, 1))
        columns = np.concatenate([lines["component"], items + lines["component"]])[
            :, None
        ] * periods + np.arange(periods)
        counts = np.append(np.ones(len(lines), bool), echelons.may_owe[lines["parent"]])
        units = np.tile(lines["units"], 2)[counts, None] * sizes[rows[counts]] / sizes[columns[counts]]
        cells = rows[counts].ravel(), columns[counts].ravel()
        self.parts = sparse.csr_array((units.ravel(), cells), (len(sizes), len(sizes)))
        """Gives each echelon the rates of its components."""
        self.users = sparse.csr_array(self.parts.T)
        self._lengths = 1 + self.parts.power(2).sum(axis=1)
        level = np.tile(np.repeat(plant.levels, periods), 2)
        self._by_level = [
            (own := np.flatnonzero(level == each), self.parts[own], sparse.coo_array(self.parts[own]))
            for each in range(level.max())
        ]

    def first_rates(self) -> Floats:
        """Holding in full, and each item's cost of owing in equal parts for itself and its components."""
        rates, first_owing = self.ceiling.copy(), len(self.ceiling) // 2
        for own, parts, pairs in self._by_level:
            shares = (rates[own] / (1 + np.diff(parts.indptr)))[pairs.row] / pairs.data
            np.minimum.at(rates, pairs.col, np.where(pairs.col >= first_owing, shares, np.inf))
        return self._scaled_down(rates)

    def _scaled_down(self, rates: Floats) -> Floats:
        for own, parts, pairs in self._by_level:
            asked = parts @ rates
            shares = np.divide(rates[own], asked, out=np.ones(len(own)), where=asked > rates[own])
            np.minimum.at(rates, pairs.col, rates[pairs.col] * shares[pairs.row])
        return rates

    def allowed(self, rates: Floats) -> Floats:
        """Near the rates given: a few projections on the limits, and then components give way."""
        for _ in range(_SWEEPS):
            excess = np.maximum(self.parts @ rates - rates, 0) / self._lengths
            rates = np.clip(rates + excess - self.users @ excess, 0, self.ceiling)
        return self._scaled_down(rates)


class LevelsBound(LagrangianBound):
    def __init__(self, plant: PlantArrays, with_soft_floors: bool) -> None:
        self._echelons = echelons = Echelons(plant)
        one_level = _as_one_level(plant, echelons)
        mean = (one_level.demand.sum(axis=1) + one_level.initial_inventory) / plant.periods
        self._rate_sizes = _RATES * np.tile(np.repeat(np.where(mean > 0, mean, 1), plant.periods), 2)
        self._links = _Links(plant, echelons, self._rate_sizes)
        uncovered = np.cumsum(one_level.demand, axis=1) - one_level.initial_inventory[:, None]
        self._opening_left = np.maximum(-uncovered - one_level.may_leave[:, None], 0)
        super().__init__(one_level, with_soft_floors)
        self.steps_of_work += 60 * (self._links.parts.nnz + len(self._rate_sizes)) + 200_000

    def _hour_sizes(self) -> Floats:
        plant = self._plant
        return _HOURS * np.where(plant.hours > plant.overtime, plant.hours - plant.overtime, plant.hours)

    def _first_multipliers(self) -> Floats:
        rates = self._links.first_rates()
        self._charge(rates)
        multipliers = super()._first_multipliers()
        self._ceiling = np.append(self._ceiling, self._links.ceiling)
        return np.append(multipliers, rates)

    def _charge(self, rates: Floats) -> Floats:
        """Enter the echelons' costs in the needs. Returns the most that each need's multiplier can be."""
        plant, needs, linked = self._plant, self._needs, self._echelons.is_linked
        own = np.maximum(rates - self._links.parts @ rates, 0) / self._rate_sizes
        holding, owing = own.reshape(2, *plant.demand.shape)[:, linked]
        owing[~self._echelons.may_owe[linked]] = NEVER
        needs.holding_cost[linked], needs.held[linked] = holding, np.cumsum(holding, axis=1) - holding
        keeps = ~self._echelons.may_lose[linked, None]
        needs.unused_cost[linked] = np.cumsum(holding[:, ::-1], axis=1)[:, ::-1] * keeps
        needs.owing_cost[linked] = np.where(plant.loses_sales[linked, None], NEVER, owing)
        needs.never_cost[linked] = np.cumsum(owing[:, ::-1], axis=1)[:, ::-1]
        most: Floats = (needs.never_cost * needs.units).ravel()
        return most

    def _allowed(self, multipliers: Floats) -> Floats:
        needs, first_rate = self._needs.units.size, len(self._sizes)
        multipliers[needs:] = np.clip(multipliers[needs:], 0, self._ceiling[needs:])
        multipliers[first_rate:] = self._links.allowed(multipliers[first_rate:])
        self._ceiling[:needs] = self._charge(multipliers[first_rate:])
        return super()._allowed(multipliers)

    def _evaluate(self, multipliers: Floats) -> tuple[float, Floats]:
        """The needs must hold the costs of these multipliers."""
        needs, work, linked = self._needs, self._work, self._echelons.is_linked[:, None]
        value, gradient = super()._evaluate(multipliers[: len(self._sizes)])
        count = needs.units.size
        is_given_up = (multipliers[:count] >= self._ceiling[:count]).reshape(needs.units.shape) & linked
        never = np.maximum(work.unserved, 0) * is_given_up
        gradient[:count] -= never.ravel()
        held, owed, unused = np.cumsum(work.spans, axis=2)
        held += self._opening_left + unused * ~self._echelons.may_lose[:, None]
        owed += np.cumsum(never * needs.units, axis=1)
        amounts = (np.stack([held, owed]) * linked).ravel() / self._rate_sizes
        value += float((needs.holding_cost * self._opening_left * linked).sum())
        return value, np.append(gradient, amounts - self._links.users @ amounts)
