"""Each item on its own under constant demand: its economic cycle, and the classical lower bound.

An item that is made every T costs holding x T + setup_cost / T. Items interact only through a price of
machine time, the Lagrange multiplier of the constraint that all runs and setups fit.
"""

from collections.abc import Callable

import numpy as np

from ...core.types import Bools, Floats
from .arrays import ProblemArrays
from .cycles import cycle_orders, worth_stocking
from .dtypes import HIGHEST_LOAD, TINY


def _least_price(fits: Callable[[float], bool]) -> float:
    """The lowest price at which something `fits`, by bisection on its logarithm."""
    if fits(0.0):
        return 0.0
    low, high = -140.0, 140.0
    for _ in range(32):
        middle = (low + high) / 2
        low, high = (low, middle) if fits(np.exp(middle)) else (middle, high)
    return float(np.exp(high))


class LotEconomics:
    """The figures of that model, in calendar time. Lot rules are folded into the costs."""

    def __init__(self, arrays: ProblemArrays, in_any_order: bool = False) -> None:
        """Changeovers are those of a short round trip or, `in_any_order`, the mean of all."""
        items, ordering = arrays.items, arrays.problem.ordering
        self.means = np.maximum(items["demand_mean"], TINY)
        self.loads = np.minimum(arrays.loads, HIGHEST_LOAD)
        self.peaks = np.ones(len(items)) if ordering and ordering.booking == "order_end" else 1 - self.loads
        """The rise of the stock in a run, as a share of the lot."""
        order = cycle_orders(arrays)[0]
        ways = arrays.changeovers[:-1] if in_any_order else arrays.changeovers[order, np.roll(order, -1)]
        times = np.maximum(items["setup_time"] + ways["extra_time"].mean(), 0.1 * items["setup_time"])
        self.setup_times: Floats = times / arrays.problem.working_share
        self._shortest = items["smallest_lot"] / self.means
        longest = np.minimum(items["largest_lot"], np.maximum(items["capacity"], 1) / self.peaks) / self.means
        self._longest = np.maximum(longest, self._shortest)
        holding = items["holding_cost"] * _stocked_share(arrays) * self.means * self.peaks / 2
        self.extra_cost = float(ways["extra_cost"].mean())
        """The part of every item's `setup_costs` that stands for its changeover cost."""
        costs = items["setup_cost"] + self.extra_cost
        self.holding: Floats = np.maximum(np.maximum(holding, costs / self._longest**2), TINY)
        self.setup_costs: Floats = np.maximum(costs, self.holding * self._shortest**2)
        self.stocked: Bools = worth_stocking(arrays) > 0
        optional = (items["waits"] + items["min_fill_rate"]) == 0
        self._margins = np.where(
            optional, (items["lost_sale_cost"] - items["unit_cost"]) * self.means, np.inf
        )

    def cycles(self, price: float) -> Floats:
        """The best time between each item's runs, where a unit of machine time costs `price`."""
        best = np.sqrt((self.setup_costs + price * self.setup_times) / self.holding)
        return np.clip(best, self._shortest, self._longest)

    @property
    def spare(self) -> float:
        """The share of time that production leaves for setups."""
        return 1 - min(float(self.loads[self.stocked].sum()), HIGHEST_LOAD)

    def price_to_fit(self, share: float) -> float:
        """The lowest price at which setups take at most that share of the spare time."""
        times, allowed = self.setup_times * self.stocked, share * self.spare
        return _least_price(lambda price: (times / self.cycles(price)).sum() <= allowed)

    def drop_unprofitable(self) -> None:
        """Stop stocking items whose sales do not pay for their lots and the machine time that they take."""

        def paying(price: float) -> Bools:
            cycles = self.cycles(price)
            costs = self.holding * cycles + (self.setup_costs + price * self.setup_times) / cycles
            return self.stocked & (self._margins > costs + price * self.loads)

        def fits(price: float) -> bool:
            return bool((self.loads + self.setup_times / self.cycles(price))[paying(price)].sum() <= 1)

        # Just below that price, the item at the margin is still made: it can have the time that is left.
        kept = paying(0.999 * _least_price(fits))
        self.stocked = kept if kept.any() else self.stocked


def _stocked_share(arrays: ProblemArrays) -> Floats:
    """The factor by which planned backorders lower the cost of holding and owing over a cycle."""
    items = arrays.items
    holding, owing = np.maximum(items["holding_cost"], TINY), items["backorder_cost"]
    served = np.maximum(owing / (holding + owing), items["min_fill_rate"])
    return np.where(items["waits"] > 0, served**2 + owing / holding * (1 - served) ** 2, 1.0)


def lower_bound(arrays: ProblemArrays) -> float | None:
    """What no policy can undercut, or None unless demand and machine are free of chance and of breaks.

    It is the cost of the items' own best cycles, with the Lagrangian term for the machine's time. An item
    that may lose sales is served wholly, or only as far as its target asks, whichever is cheaper.
    """
    made = arrays.items["demand_mean"] > 0
    items, loads = arrays.items[made], arrays.loads[made]
    random = items["demand_std"].any() or items["unit_shape"].any() or items["setup_shape"].any()
    if not made.any() or random or arrays.working_hours or arrays.history:
        return None
    ways = arrays.changeovers[:-1][:, made]
    times = ways["time"].min(axis=0)
    costs = items["setup_cost"] + ways["cost"].min(axis=0)
    means = items["demand_mean"]
    holding = items["holding_cost"] * _stocked_share(arrays)[made] * means * np.maximum(1 - loads, 0) / 2
    least_served = np.where(items["waits"] > 0, 1, items["min_fill_rate"])
    lost = items["lost_sale_cost"] * means

    def dual(price: float) -> tuple[float, float]:
        """The bound at this price, and the machine time that it assumes."""
        setups = costs + price * times
        served = 2 * np.sqrt(holding * setups) + price * loads + items["unit_cost"] * means
        shares = np.where(served <= lost, 1, least_served)
        busy = loads + times * np.sqrt(holding / np.maximum(setups, TINY))
        return float((shares * served + (1 - shares) * lost).sum() - price), float(shares @ busy)

    price = _least_price(lambda price: dual(price)[1] <= 1)
    if dual(price)[1] > 1:
        return None
    # Whole units can save up to one unit of stock or of backlog against a continuous flow.
    return max(dual(price)[0] - float((items["holding_cost"] + items["backorder_cost"]).sum()), 0.0)
