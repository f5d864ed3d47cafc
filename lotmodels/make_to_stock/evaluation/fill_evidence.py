"""What a simulation can say about fill rates. A slow mover's few stockouts say little, so a formula helps."""

import numpy as np
from scipy.special import betainc, gammaln, xlogy

from ...core.types import Bools, Floats
from ..data.arrays import PolicyArrays, ProblemArrays
from ..data.cycles import cycle_time
from ..data.dtypes import TINY
from .cost_rates import CostRates

# The variance of the units short, in squared mean stockouts for each stockout of exponential size.
_DISPERSION, _DISPERSION_WEIGHT = 2.0, 10.0
_CLEAR = 2.5
_MOST_ORDERS_WAITING = 8


def _likely_size(arrays: ProblemArrays, short: Floats, stockouts: Floats) -> Floats:
    """What a stockout not yet seen would lack: an order, and the demand while the others' stockouts last."""
    sizes, means = 1 / arrays.items["single_unit_chance"], arrays.items["demand_mean"]
    seen = (stockouts >= 3) & (means > 0)
    durations = (short[seen] / stockouts[seen] - sizes[seen]) / means[seen]
    # Items that are hardly stocked stay empty for long, so the lower quartile is the safer guide.
    duration = np.clip(np.quantile(durations, 0.25), 0, cycle_time(arrays) / 4) if seen.any() else 0.0
    return sizes + means * duration  # type: ignore[no-any-return]


class FillEvidence:
    """The shortages of two or more replications, by item."""

    def __init__(self, arrays: ProblemArrays, rates: CostRates) -> None:
        self._arrays = arrays
        time, items = float(rates.measured.sum()), arrays.items
        self.allowed: Floats = 1 - items["min_fill_rate"]
        self.misses = 1 - rates.fill_rates
        self.demanded: Floats = np.maximum(items["demand_mean"] * time, TINY)
        self.stockouts: Floats = rates.measured @ rates.stockouts
        short = rates.measured @ rates.short
        self.stockout_size: Floats = (short + _likely_size(arrays, short, self.stockouts)) / (
            self.stockouts + 1
        )
        """The units short in a stockout."""
        variance = (rates.fill_errors * self.demanded / self.stockout_size) ** 2
        weight = np.minimum(self.stockouts, len(rates.measured) - 1)
        measured = weight * variance / np.maximum(self.stockouts, 1)
        self.dispersion: Floats = (measured + _DISPERSION * _DISPERSION_WEIGHT) / (
            weight + _DISPERSION_WEIGHT
        )

    def errors(self, misses: Floats) -> Floats:
        """The standard errors of the measured misses, if the true ones were `misses`."""
        return np.sqrt(self.dispersion * misses * self.stockout_size / self.demanded)

    @property
    def half_widths(self) -> Floats:
        """Of 95% intervals for the fill rates. Having seen no stockout does not make one impossible."""
        return np.minimum(1.96 * self.errors(self.misses + 2 * self.stockout_size / self.demanded), 1)

    def verified(self, policy: PolicyArrays) -> Bools:
        """The items that clear their target by a standard error, and not just for lack of orders."""
        clears = self.misses + self.errors(self.misses) <= self.allowed
        return (clears & ~self.lucky(policy)) | (self.allowed == 1)  # type: ignore[no-any-return]

    def lucky(self, policy: PolicyArrays) -> Bools:
        """The slow movers that had next to no stockout only because they had hardly an order."""
        return (self.stockouts < 3) & (slow_mover_misses(self._arrays, policy) > 2 * self.allowed)

    @property
    def clearly_missed(self) -> Bools:
        """The items that miss their target by more than chance explains."""
        beyond = self.misses - self.allowed > _CLEAR * self.errors(self.allowed)
        return beyond & (self.stockouts >= 3)


def _beyond(count: Floats, chance: Floats, level: Floats) -> Floats:
    """The mean excess over `level` of a negative binomial number: the failures before `count` successes."""

    def at_least(successes: Floats, failures: Floats) -> Floats:
        return np.where(failures > 0, betainc(np.maximum(failures, 1), successes, 1 - chance), 1.0)

    mean = count * (1 - chance) / chance
    return np.maximum(mean * at_least(count + 1, level) - level * at_least(count, level + 1), 0)


def slow_mover_misses(arrays: ProblemArrays, policy: PolicyArrays) -> Floats:
    """By formula, the share of demand that finds no stock; 0 for all but slow movers with a target.

    A slow mover has under one order in a cycle of the plant, which it is taken to wait for its run. It must
    then cover the rest of the order that made it call for the machine, and those that come while it waits.
    """
    items, levels, misses = arrays.items, policy.levels, np.zeros(len(arrays.ids))
    waiting = items["order_rate"] * cycle_time(arrays)
    slow = (waiting < 1) & (items["min_fill_rate"] > 0) & (items["flow"] + items["gap_shape"] == 0)
    slow &= ~arrays.recorded & (not policy.value_based)
    if slow.any():
        chance, point = items["single_unit_chance"][slow], levels["can_order"][slow]
        orders, waiting = np.arange(_MOST_ORDERS_WAITING, dtype=np.float64)[:, None], waiting[slow] / 2
        weights = np.exp(xlogy(orders, waiting) - waiting - gammaln(orders + 1))
        short = (weights * _beyond(orders + 1, chance, np.maximum(point, -1) - orders)).sum(axis=0)
        lots = np.maximum(levels["up_to"][slow] - point, items["smallest_lot"][slow]) + 1 / chance - 1
        misses[slow] = np.minimum(short / lots, 1)
    return misses
