"""Each item's safety stock, tuned on that item's own tallies from a simulation that all items share.

One more unit of stock saves one unit short in every cycle that has a stockout. So the tallies give the
derivative of the shortage, and units short per stockout are the stock that cuts shortages by a factor
of e. Each item then takes a Newton step on the logarithm of its shortage, all items at once.
"""

import numpy as np

from ...core.types import Bools, Floats
from ..data.arrays import ProblemArrays
from ..data.dtypes import TINY
from ..evaluation.cost_rates import CostRates

# Stockouts added to both sides of a ratio, so that a handful seen moves little.
_PRIOR_STOCKOUTS = 2.0
_LARGEST_STEP = 1.5
# Below this chance in a cycle, a window shows too few stockouts for their cost to rank candidates.
_RARE = 0.02


def stockout_size_by_formula(arrays: ProblemArrays, exposure: Floats) -> Floats:
    """The mean size of a stockout, where stock must cover the demand of the time `exposure`."""
    items = arrays.items
    sizes = np.maximum(1 / items["single_unit_chance"], items["order_size"] / 2)
    return np.hypot(sizes, 0.45 * items["demand_std"] * np.sqrt(exposure))  # type: ignore[no-any-return]


class SafetyStocks:
    """The `floors` on which a design builds each item's levels."""

    def __init__(
        self, arrays: ProblemArrays, lots: Floats, lead: Floats, exposure: Floats, lowest: Floats
    ) -> None:
        """Floors by formula: the demand of the time `lead`, and a margin for that of `exposure`."""
        items = self._items = arrays.items
        means, self._holding = (
            np.maximum(items["demand_mean"], TINY),
            np.maximum(items["holding_cost"], TINY),
        )
        self._prices = np.maximum(items["lost_sale_cost"] - items["unit_cost"], 0)
        # Stockouts per unit of time at which one more unit of stock just pays.
        self._paying = self._holding / np.maximum(self._prices, TINY * self._holding)
        self._by_cost = self._holding / (self._holding + items["backorder_cost"])
        self._allowed = 1 - items["min_fill_rate"]
        stockout = stockout_size_by_formula(arrays, exposure)
        by_target = np.where(self._allowed < 1, self._allowed * lots / stockout, np.inf)
        by_cost = np.where(items["waits"] > 0, self._by_cost * lots / stockout, self._paying * lots / means)
        chance = np.clip(
            np.minimum(by_target, by_cost), 1e-12, np.where(self._prices > 0, 1, 1 + lots / stockout)
        )
        self.constrained: Bools = (by_target <= by_cost) | (chance < _RARE)
        """The items whose shortage is held at a set rate; that of the others is left to their cost."""
        self.first_stockout_size = self.stockout_size = stockout * np.maximum(chance, 1)
        self._lowest, self._largest_size = lowest, lots + 5 * self.stockout_size
        margin = stockout * np.where(chance < 1, -np.log(chance), 1 - chance)
        self.floors = np.clip(means * lead + margin, lowest, items["capacity"])
        self._gains, self._steps = np.ones(len(items) + 1), np.zeros(len(items) + 1)

    def _ratios(self, rates: CostRates, service: float = 0.0) -> tuple[Floats, Floats]:
        """The stockouts that `rates` show and those wanted, by (row, item), each with the prior's added."""
        time, leeway = rates.measured[:, None], np.exp(-service * ~self.constrained)
        demanded = self._items["demand_mean"] * time / self.stockout_size
        by_cost = np.where(self._items["waits"] > 0, self._by_cost * leeway, np.inf)
        allowed = np.minimum(np.where(self._allowed < 1, self._allowed, np.inf), by_cost)
        by_units = (
            rates.short * time / self.stockout_size,
            np.minimum(allowed, 1e9) * demanded + 1e9 * (allowed > 1e9),
        )
        by_count = rates.stockouts * time, self._paying * leeway * time
        (seen, wanted), (other_seen, other_wanted) = np.array([by_units, by_count]) + _PRIOR_STOCKOUTS
        units_bind = seen / wanted >= other_seen / other_wanted
        return np.where(units_bind, seen, other_seen), np.where(units_bind, wanted, other_wanted)

    def score(self, rates: CostRates, congestion_factor: float = 1.0) -> Floats:
        """Each row's cost once its constrained items' floors had been moved to give the shortage wanted.

        The move is priced between a line, which chance does not bias, and the logarithm, which is exact.
        It takes `congestion_factor` times the stock that the stockout size says.
        """
        seen, wanted = self._ratios(rates)
        weight = wanted / np.maximum(wanted - _PRIOR_STOCKOUTS, 0.01)
        moves = 2 * np.minimum(weight, 3) * (np.sqrt(seen / wanted) - 1) * self.stockout_size
        # A floor at its lowest can give no stock back, and a search would exploit the credit for it.
        moves = np.maximum(moves, self._lowest - self.floors)
        moves *= congestion_factor
        paid = (
            np.minimum(self._prices * rates.short, self._holding * self.stockout_size)
            - self._prices * rates.short
        )
        growth = 10 * rates.backlog_growth @ (self._items["backorder_cost"] + self._holding)
        return rates.total + (self._holding * moves + paid) @ self.constrained + growth  # type: ignore[no-any-return]

    def multipliers(self) -> Floats:
        """What a unit short must be charged, beyond its price, for these floors to be the cheapest."""
        wanted = np.maximum(self._allowed * self._items["demand_mean"], TINY)
        return np.maximum(self._holding * self.stockout_size / wanted - self._prices, 0)  # type: ignore[no-any-return]

    def adapt(self, rates: CostRates, service: float, gain: float) -> None:
        """Move the floors by the share `gain` of a Newton step, from rows that met the same demand.

        `service` lowers the logarithm of the shortage wanted of the items that are not constrained.
        """
        time = rates.measured.mean()
        short, stockouts = rates.short.mean(axis=0) * time, rates.stockouts.mean(axis=0) * time
        weight = 10 + stockouts * (1 / gain - 0.7)
        self.stockout_size = np.clip(
            (short + weight * self.stockout_size) / (stockouts + weight), 1, self._largest_size
        )
        seen, wanted = (each.mean(axis=0) for each in self._ratios(rates, service))
        steps = np.clip(np.log(seen / wanted), -_LARGEST_STEP, _LARGEST_STEP)
        # On a crowded machine, stock buys less than the stockouts say, above all if every item adds some. So
        # what the steps have in common, and each item's rest, go faster for as long as they keep their sign.
        informed = wanted > 4 * _PRIOR_STOCKOUTS
        common = steps[informed].mean() if informed.sum() > 4 else 0.0
        parts = np.append(steps - common * informed, common)
        clear = np.abs(parts) * np.sqrt(np.append(wanted, wanted @ informed)) > 3
        factors = np.where(parts * self._steps > 0, np.where(clear, 1.4, 1.0), 0.6)
        self._gains, self._steps = np.clip(self._gains * factors, 0.8, 4), parts
        moves = self._gains * parts
        moved = self.floors + gain * (moves[:-1] + moves[-1] * informed) * self.stockout_size
        self.floors = np.clip(moved, self._lowest, self._items["capacity"])
