"""Moving each item's levels towards the shortage that its fill-rate target allows.

One more unit of stock saves one unit in each stockout. So the mean size of a stockout is the stock that cuts
the shortage by a factor of e, and each item takes a Newton step on the logarithm of its shortage.

On a congested machine, higher reorder points mostly pass a shortage on to other items. There a part of the
step goes into the item's lot, which makes it wait for the machine less often, and frees time for all.
"""

import numpy as np
from scipy.special import ndtri

from ...core.control import Control
from ...core.types import Bools, Floats
from ..data.arrays import PolicyArrays, ProblemArrays
from ..data.dtypes import TINY
from ..data.engines import CYCLIC
from ..evaluation.cost_rates import CostRates
from ..evaluation.fill_evidence import FillEvidence, slow_mover_misses
from ..evaluation.nominal_times import DRAW_SECONDS, nominal_seconds, seconds_per_order
from .budget_shares import VERIFICATION_SHARE
from .level_moves import shift_range, shifted, with_larger_lots

# The chance that a long round fails by chance alone.
_RISK = 0.1
_FEW_STOCKOUTS = 30
# The machine counts as congested below this idle share. Without any, lots take this part of a step, and
# grow by this power of the factor that their part is to cut the shortage by.
_CONGESTED, _LOTS_PART, _LOTS_POWER = 0.02, 0.6, 0.6
# Demand that waits is made in any case, so more stock for it takes no more of the machine's time.
_BACKORDER_CONGESTION = 0.3
# An empty item gets no more urgent, so between these idle shares an urgency policy comes to decide by rank
# who goes short. An item's step then does about twice as much, as far as the others do not take it too.
_RIVALRY, _RIVALS_DAMPING = (0.02, 0.06), 0.55
# How fast earlier rounds lose their weight as the levels move on.
_FORGETTING = 1.5
# Steps are too long where several stockouts in one run count as one, and too short where the others' steps
# take the time back. So each item's are scaled, within these limits, by what a step of some length has done.
_GAINS, _TELLING_STEP = (0.35, 3.0), 0.15


def _usable_share(arrays: ProblemArrays, spread: Floats, past: Floats, ahead: Floats) -> Floats:
    """The share of each allowed shortage at which chance is unlikely to fail a round.

    `spread` is the variance of the units short over their mean. `past` and `ahead` are the units demanded in
    the rounds so far and in that one, which asks for one standard error to spare.
    """
    targets = arrays.items["min_fill_rate"]
    chance = -ndtri(_RISK / np.count_nonzero(targets)) * np.sqrt(1 / past + 1 / ahead)
    noise = np.minimum((chance + 1 / np.sqrt(ahead)) ** 2 * spread / (1 - targets), 1e4)
    # The root of: share + sqrt(share x noise) = 1.
    return 4 / (np.sqrt(noise + 4) + np.sqrt(noise)) ** 2  # type: ignore[no-any-return]


def margin_cost(arrays: ProblemArrays, policy: PolicyArrays, sizes: Floats, control: Control) -> float:
    """About what the margins will cost, given the stockout `sizes`: more for a policy slow to simulate."""
    if not arrays.has_targets or not arrays.order_rate:
        return 0.0
    items, per_order = arrays.items, DRAW_SECONDS + seconds_per_order(arrays, policy, policy.quickest_engine)
    time = VERIFICATION_SHARE / 4 * nominal_seconds(control) / per_order / arrays.order_rate
    demanded = np.maximum(items["demand_mean"] * time, TINY)
    raised = -np.log(_usable_share(arrays, 2 * sizes, demanded, demanded)) * sizes
    return float(items["holding_cost"] @ (raised * (items["min_fill_rate"] * items["demand_mean"] > 0)))


class LevelTuner:
    """Keeps the `policy` that the steps so far have made of the one that was `searched`."""

    def __init__(self, arrays: ProblemArrays, searched: PolicyArrays) -> None:
        self._arrays, self.searched, self.policy = arrays, searched, searched
        self._targeted = arrays.items["min_fill_rate"] > 0
        self._lowest, self._highest = shift_range(arrays, searched)
        self._lots: Floats | None = None
        self._sizes = np.zeros(len(arrays.ids))
        # The units by which all levels of an item are higher, and the logarithm of the factor on its lot.
        self._shifts, self._growths = np.zeros((2, len(arrays.ids)))
        # The rounds' tallies, pooled, and carried over to the present levels.
        self._short, self._demanded = np.zeros((2, len(arrays.ids)))
        # By how much the last step was to lower the logarithm of each shortage, and the factor on its steps.
        self._falls, self._gains = np.zeros(len(arrays.ids)), np.ones(len(arrays.ids))

    @property
    def can_rise(self) -> Bools:
        return self._shifts < self._highest

    def _adapt_gains(self, evidence: FillEvidence) -> None:
        """Scale the steps of items whose last one clearly did more, or less, than it was to."""
        seen = evidence.misses * evidence.demanded / evidence.stockout_size + 1
        expected = self._short / self._demanded.clip(TINY) * evidence.demanded / evidence.stockout_size + 1
        planned, beyond = np.abs(self._falls), np.log(expected / seen) * np.sign(self._falls)
        noise = np.sqrt(evidence.dispersion * (1 / seen + 1 / expected))
        is_clear = (planned > _TELLING_STEP) & (np.abs(beyond) > 2.5 * noise)
        factors = np.clip(planned / np.maximum(planned + beyond, TINY), 0.4, 1.6)
        self._gains = np.clip(self._gains * np.where(is_clear, factors, 1), *_GAINS)

    def _excess(self, evidence: FillEvidence, ahead: float, reserve: Floats) -> tuple[Floats, Bools]:
        """The logarithm of each shortage over its goal, and which items have enough stockouts to tell."""
        sizes, coming = evidence.stockout_size, ahead * evidence.demanded
        usable = _usable_share(self._arrays, evidence.dispersion * sizes, self._demanded, coming)
        goals = evidence.allowed * usable * np.exp(-reserve)
        expected = goals * self._demanded / sizes
        ratios = (self._short / sizes + 1) / (expected + 1)
        by_formula = slow_mover_misses(self._arrays, self.policy) / goals
        unseen = (expected < _FEW_STOCKOUTS) & (by_formula > 0)
        ratios = np.where(unseen, np.maximum(by_formula, ratios * (ratios > 2)), ratios)
        excess = np.log(np.clip(ratios, 0.3, np.where(unseen, 1e6, 20)))
        return excess * self._targeted, self._targeted & ~unseen

    def _among_rivals(
        self, excess: Floats, sizes: Floats, known: Bools, idle: float
    ) -> tuple[Floats, Floats]:
        """The same two, such that what the items have in common leaves their ranks as they are."""
        rivals = known & (self._arrays.items["waits"] == 0)
        if self.policy.family != "urgency" or not rivals.any():
            return excess, sizes
        rivalry = np.interp(idle, _RIVALRY, (1, 0)) * rivals
        in_spans = sizes * self.policy.levels["urgency_slope"]
        return (
            excess - _RIVALS_DAMPING * rivalry * (excess - np.median(excess[rivals])),
            sizes * (np.median(in_spans[rivals]) / in_spans) ** rivalry,
        )

    def step(self, rates: CostRates, ahead: float, reserve: Floats) -> None:
        """Take in a round of `policy`, and move it for one that is `ahead` times as long."""
        arrays, evidence = self._arrays, FillEvidence(self._arrays, rates)
        items, idle = arrays.items, float(1 - rates.producing.mean() - rates.setting_up.mean())
        if self._lots is None:
            self._lots = rates.made.sum(axis=0) / rates.setups.sum(axis=0).clip(TINY)
            self._sizes = evidence.stockout_size
        # A round with hardly a stockout says little about their size.
        self._sizes = self._sizes + (evidence.stockout_size - self._sizes) * evidence.stockouts / (
            evidence.stockouts + 5
        )
        self._adapt_gains(evidence)
        self._short += evidence.misses * evidence.demanded
        self._demanded += evidence.demanded
        excess, known = self._excess(evidence, ahead, reserve)
        wanted, sizes = self._among_rivals(excess, self._sizes, known, idle)
        # A cycle is busy by design, and its lots follow from its levels.
        can_grow = known & (1.1 * self._lots < items["largest_lot"]) & (self.policy.engine not in CYCLIC)
        congestion = np.interp(idle, (0, _CONGESTED), (1, 0)) * can_grow
        congestion *= np.where(items["waits"], _BACKORDER_CONGESTION, 1)
        # Only a rise is hastened, and only where it does not crowd the machine further.
        gains = np.minimum(self._gains, np.where(wanted > 0, self._gains ** (1 - congestion), 1))
        # In whole units, one more does a little more than a factor e^(1 / size).
        slopes = -np.log1p(-1 / np.maximum(gains * sizes, 1.2))
        units = np.ceil(wanted / slopes)
        by_lots = np.trunc(_LOTS_PART * congestion * units)
        growths = np.maximum(_LOTS_POWER * np.clip(by_lots * slopes, -_LOTS_PART, _LOTS_PART), -self._growths)
        shifts = np.clip(units - by_lots, self._lowest - self._shifts, self._highest - self._shifts)
        self._shifts, self._growths = self._shifts + shifts, self._growths + growths
        larger = with_larger_lots(arrays, self.searched, np.expm1(self._growths) * self._lots)
        self.policy = shifted(arrays, larger, self._shifts)

        self._falls = falls = np.clip(
            shifts * slopes + growths / _LOTS_POWER + (excess - wanted) * (shifts != 0), -20, 20
        )
        kept = np.exp(-_FORGETTING * (np.abs(falls) + np.median(np.abs(falls[self._targeted]))))
        self._short, self._demanded = self._short * kept * np.exp(-falls), self._demanded * kept
