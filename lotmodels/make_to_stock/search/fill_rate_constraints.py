"""Fill-rate targets by Lagrangian relaxation, for a search over every number of a policy.

The search charges each unit short at its item's Lagrange multiplier, which each generation raises or lowers.
verification.py then moves the levels until the targets are just met.
"""

import numpy as np

from ...core.types import Floats
from ..data.arrays import ProblemArrays
from ..data.cycles import cycle_time
from ..data.dtypes import TINY
from ..evaluation.cost_rates import CostRates


def _most_served(arrays: ProblemArrays) -> Floats:
    """The highest fill rate that each item's store allows: no order is served beyond a full store."""
    items = arrays.items
    with np.errstate(divide="ignore"):
        cut_off = np.log1p(-items["single_unit_chance"]) * np.maximum(items["capacity"], 1)
    served = -np.expm1(cut_off) * (items["capacity"] > 0)
    return np.where(arrays.recorded, items["capacity"] > 0, served)


def _least_load(arrays: ProblemArrays) -> float:
    """The share of the machine's time that the targets need, in the largest lots that are allowed."""
    items = arrays.items
    lots = items["largest_lot"]
    if not arrays.working_hours and not arrays.history:
        # A run can make no more than the store takes, and what is sold while it lasts.
        by_store = np.maximum(items["capacity"], 1) / np.maximum(1 - arrays.loads, TINY)
        lots = np.where(items["waits"] > 0, lots, np.minimum(lots, by_store))
    setups = items["demand_mean"] / lots * arrays.changeovers["time"][:-1].min(axis=0)
    served = np.maximum(items["min_fill_rate"], items["waits"])
    return float(served @ (arrays.loads + setups / arrays.problem.working_share))


def infeasibility(arrays: ProblemArrays) -> str | None:
    """Why no policy can meet the targets, if that can be proven."""
    arrays = arrays.by_order or arrays
    most = _most_served(arrays)
    for item in np.flatnonzero(most < arrays.items["min_fill_rate"]):
        name = arrays.ids[item]
        if not most[item]:
            return f"{name!r} cannot be stocked"
        return (
            f"a store of {name!r} that is always full would serve only {most[item]:.1%} of its orders' units"
        )
    load = _least_load(arrays)
    return f"they need at least {load:.1%} of the machine's time" if load > 1 else None


class ShortagePenalty:
    """Lagrange multipliers: for each item with a target, what a unit short costs the search."""

    def __init__(self, arrays: ProblemArrays) -> None:
        items, cycle = arrays.items, cycle_time(arrays)
        self._arrays, self._allowed = arrays, 1 - items["min_fill_rate"]
        per_unit = items["setup_cost"] / np.maximum(items["demand_mean"] * cycle, 1) + items["unit_cost"]
        guess = 0.4 * items["holding_cost"] * cycle / self._allowed + 2 * per_unit
        self._first = (guess + 1e-3 * (guess.max() or 1)) * (items["min_fill_rate"] > 0)
        self._multipliers = self._first

    def score(self, rates: CostRates) -> Floats:
        """What a search minimises: the cost, with targets and growing backlogs priced in."""
        if not self._arrays.has_targets and not self._arrays.items["waits"].any():
            return rates.total
        excess = (rates.short - self._allowed * rates.demanded) @ self._multipliers
        # A short window hides most of what a backlog that keeps growing would cost.
        backlog_growth = (
            10
            * rates.backlog_growth
            @ (self._arrays.items["backorder_cost"] + self._arrays.items["holding_cost"])
        )
        return np.maximum(rates.total + excess, 0.01 * rates.total) + backlog_growth  # type: ignore[no-any-return]

    def adapt(self, rates: CostRates, scores: Floats) -> None:
        """Raise the multipliers of items that a generation's better half serves too badly; lower the rest."""
        if self._arrays.has_targets:
            better = np.argsort(scores)[: max(len(scores) // 2, 1)]
            demanded = np.maximum(rates.demanded[better].sum(axis=0), 1e-200)
            ratio = rates.short[better].sum(axis=0) / demanded / self._allowed
            moved = self._multipliers * np.exp(0.08 * np.clip(ratio - 1, -1, 3))
            self._multipliers = np.clip(moved, 1e-3 * self._first, 1e4 * self._first)

    def restart(self, multipliers: Floats) -> None:
        """Go on from these multipliers."""
        self._multipliers = np.clip(multipliers, 1e-3 * self._first, 1e4 * self._first)
