"""Moving each item's levels until its fill rate clears its target, in ever longer rounds on fresh demand.

The rounds' tallies are pooled, each carried to the present levels by the item's reach (safety_stocks.py).
The margin is what chance could take away, here and in the final evaluation, from any one of the items.
"""

import numpy as np
from scipy.special import ndtri

from ...core.control import Control
from ...core.types import Bools, Floats
from ..data.arrays import PolicyArrays, ProblemArrays
from ..data.dtypes import TINY
from ..evaluation.cost_rates import CostRates
from ..evaluation.fill_evidence import FillEvidence, slow_mover_misses
from ..evaluation.nominal_times import DRAW_SECONDS, nominal_seconds, seconds_per_order
from ..evaluation.replications import assess
from ..schema.quantities import HIGHEST_LEVEL
from .level_moves import room_below, setup_pressure, shifted, with_larger_lots
from .shares import CALIBRATION_SHARE, final_share

# Each round's part of the calibration. After the second, only policies that can still win go on.
_ROUNDS = (0.07, 0.08, 0.1, 0.15, 0.25, 0.35)
_OPEN_ROUNDS, _LEEWAY = 2, 0.02
# The chance that any item misses in the final evaluation, and the least margin in standard errors.
_RISK, _LEAST_MARGIN = 0.01, 2.8
# The part of the final evaluation that can be counted on: other families and a cut replication take some.
_FINAL_USE = 0.6
_FEW_STOCKOUTS, _SEVERAL = 30, 5
# In reaches: the largest common move that is hastened, and the most that doubt or a lag adds to the last.
_HASTENED, _MOST_DOUBT, _MOST_PUSH = 0.6, 0.08, 0.3
# The least margin, as a share of the allowed shortage, once a move apart does that much more than its reach.
_CROWDED_MARGIN, _CROWDED = 0.13, 0.4
# On a machine that is full of setups, higher levels mostly pass the shortage on to other items, while larger
# lots free time for all. So lots take this part of a common rise, and grow by this share a reach.
_LOTS_PART, _GROWTH_PER_REACH = 0.5, 0.06
# There the last move, which no round checks, also adds a share to the lots: from the first of these, if no
# item clearly misses, to the second, if a tenth do and their moves will shift the others.
_LAST_GROWTH = (0.01, 0.05)
# Between these responses to a move apart, the items turn into rivals for the machine.
_RIVALRY = (1.8, 2.4)


def _usable_share(arrays: ProblemArrays, spread: Floats, pooled: Floats, final: Floats) -> Floats:
    """The share of each allowed shortage from which the target is a safe margin away.

    `spread` is the variance of the units short over their mean. `pooled` and `final` are the units demanded
    in the calibration and in the final evaluation.
    """
    targets = arrays.items["min_fill_rate"]
    margin = max(-ndtri(_RISK / np.count_nonzero(targets)), _LEAST_MARGIN)
    noise = np.minimum(margin**2 * spread * (1 / pooled + 1 / final) / (1 - targets), 1e4)
    # The root of: share + sqrt(share x noise) = 1.
    return 4 / (np.sqrt(noise + 4) + np.sqrt(noise)) ** 2  # type: ignore[no-any-return]


def margin_cost(arrays: ProblemArrays, policy: PolicyArrays, reach: Floats, control: Control) -> float:
    """About what the calibration's margins will cost: more for a policy that is slow to simulate."""
    if not arrays.has_targets or not arrays.order_rate:
        return 0.0
    items, per_order = arrays.items, DRAW_SECONDS + seconds_per_order(arrays, policy, policy.quickest_engine)
    time = final_share(arrays) * nominal_seconds(control) / per_order / arrays.order_rate
    demanded = np.maximum(items["demand_mean"] * time / 2, TINY)
    raised = -np.log(_usable_share(arrays, 2 * reach, demanded, demanded)) * reach
    return float(items["holding_cost"] @ (raised * (items["min_fill_rate"] * items["demand_mean"] > 0)))


class _Trial:
    """One policy on its way to the targets."""

    def __init__(self, arrays: ProblemArrays, policy: PolicyArrays) -> None:
        self.arrays, self.policy = arrays, policy
        count = len(arrays.ids)
        self._targeted = arrays.items["min_fill_rate"] > 0
        self._short, self._demanded, self._wanted, self._moves, self._misses = np.zeros((5, count))
        self._gains = np.ones(count)
        # On a crowded machine an item gains partly at the others' expense. So a move of all levels together
        # does less than the reach says, and one item's move apart from the others does more.
        self._together = self._apart = 1.0
        self.standing = np.inf
        """The cost that it is heading for."""

    def _goals(self, evidence: FillEvidence, pooled: Floats, final: Floats) -> Floats:
        """The misses from which the target is the margin away, given the units demanded in both samples."""
        spread = evidence.dispersion * evidence.reach
        # Where items gain at each other's expense, any move shifts all their misses by a few per cent in a
        # way that no forecast catches. Unlike chance, that does not shrink with a larger budget.
        most = 1 - _CROWDED_MARGIN * min((self._apart - 1) / _CROWDED, 1)
        return evidence.allowed * np.minimum(_usable_share(self.arrays, spread, pooled, final), most)

    @staticmethod
    def _common(values: Floats, informed: Bools) -> Floats:
        """What the items with enough stockouts to tell have in common, if there are several."""
        return np.where(informed, values[informed].mean() if informed.sum() >= _SEVERAL else 0.0, 0.0)

    def _learn(self, evidence: FillEvidence, informed: Bools) -> None:
        """Fit both responses to how far the last move made the logarithms of the misses fall."""
        informed = informed & (self._misses > 0) & (evidence.misses > 0)
        if informed.sum() >= _SEVERAL:
            moves, falls = self._moves[informed], np.log(self._misses[informed] / evidence.misses[informed])
            common, apart = moves.mean(), moves - moves.mean()
            together = (common * falls.mean() + 0.003 * self._together) / (common**2 + 0.003)
            self._together = float(np.clip(together, 0.2, 1.5))
            # Items that were moved for their bad luck do better next time anyway.
            luck = (evidence.dispersion / evidence.stockouts.clip(1))[informed].sum() / self._apart
            fitted = (apart @ falls - luck + 0.3 * self._apart) / (apart @ apart + 0.3)
            self._apart = float(np.clip(fitted, 1, 2.5))

    def _doubts(self, evidence: FillEvidence) -> Floats:
        """The logarithm of a further margin, as far as the rounds belie their forecasts beyond chance.

        Recorded orders repeat, so an item's misses fall in steps and shift with the other items' levels.
        """
        counts = np.minimum(evidence.stockouts, self._short / evidence.reach)
        known = self._targeted & self.arrays.recorded & (counts >= _FEW_STOCKOUTS)
        excess = np.zeros(len(known))
        if known.any():
            errors = np.log(evidence.misses[known] * self._demanded[known] / self._short[known])
            chance = evidence.dispersion * (1 / evidence.stockouts.clip(1) + 1 / counts.clip(1))
            own = errors**2 - 1.5 * chance[known]
            excess[known] = (own + own.mean()) / 2
        return np.minimum(1.5 * np.sqrt(excess.clip(0)), _MOST_DOUBT)  # type: ignore[no-any-return]

    def update(self, rates: CostRates, ahead: float, final: float) -> None:
        """Take in a round and move the levels. The rounds `ahead` and the `final` one are multiples of it."""
        arrays, items, evidence = self.arrays, self.arrays.items, FillEvidence(self.arrays, rates)
        doubts = self._doubts(evidence) * (ahead == 0)
        self._short += evidence.misses * evidence.demanded
        self._demanded += evidence.demanded
        goals = np.exp(-doubts) * self._goals(
            evidence, self._demanded + 0.8 * ahead * evidence.demanded, final * evidence.demanded
        )
        # One unit more saves one unit in each stockout, which is more than a factor e^(1 / reach).
        reach = -1 / np.log1p(-1 / np.maximum(evidence.reach, 1.2))
        expected = goals * self._demanded / evidence.reach
        ratios = (self._short / evidence.reach + 1) / (expected + 1)
        by_formula = slow_mover_misses(arrays, self.policy) / goals
        unseen = (expected < _FEW_STOCKOUTS) & (by_formula > 0)
        ratios = np.where(unseen, np.maximum(by_formula, ratios * (ratios > 2)), ratios)
        wanted = np.log(np.clip(ratios, 0.3, np.where(unseen, 1e6, 20))) * self._targeted
        # Where a shortage has a price, the search has weighed it; a target can only raise that stock.
        priced = items["lost_sale_cost"] + items["backorder_cost"] > 0
        wanted = np.where(priced | (ahead == 0), np.maximum(wanted, 0), wanted)
        # An item that cannot go lower must not count in what all have in common, or it drags the others down.
        room = room_below(arrays, self.policy) / reach
        informed = self._targeted & (expected >= _FEW_STOCKOUTS) & (wanted >= -room)
        wanted = np.maximum(wanted, -room)
        self._learn(evidence, informed & (evidence.stockouts >= _FEW_STOCKOUTS / 3))
        common = self._common(wanted, informed)
        clear = (np.abs(wanted - common) * np.sqrt(expected) > 6) & ((wanted - common) * self._wanted > 0)
        self._gains = np.where(clear, np.minimum(1.6 * self._gains, 6), 1)
        self._wanted = (wanted - common) * (np.abs(wanted - common) * np.sqrt(expected) > 3)
        # The response is fitted on noisy rounds, so it may hasten a small move but not make a large one.
        together = max(self._together, min(float(np.abs(common).max()) / _HASTENED, 1))
        rivalry = float(np.interp(self._apart, _RIVALRY, (0, 1)))
        if rivalry and common.min() < 0:
            together = 2.0  # Among rivals, a fall that goes too far starves whichever ranks last.
        moves = common / together + self._gains * (wanted - common) / self._apart
        if ahead == 0:
            # No round checks the last move. A recorded item that still lags is on a step, and goes further.
            lags = np.log(np.maximum(evidence.misses / goals, 1)) - doubts
            lagging = informed & arrays.recorded & (lags * np.sqrt(evidence.stockouts) > 2.5)
            moves += np.minimum(2 * lags, _MOST_PUSH) * lagging
        is_tight = (informed & (evidence.misses > goals / 2)).sum() >= _SEVERAL
        pressure = setup_pressure(arrays, self.policy, rates, rivalry) if is_tight else 0.0
        rise = pressure * max(float(common.max()) / together, 0)
        by_lots = _LOTS_PART * rise * informed
        moves = np.maximum(moves - by_lots, np.where(priced | (ahead == 0), 0, -room))
        steps = np.ceil(np.clip(moves * reach, -HIGHEST_LEVEL, HIGHEST_LEVEL))
        before, self.policy = (
            self.policy,
            shifted(arrays, self.policy, steps) if steps.any() else self.policy,
        )
        margin = float(np.interp(evidence.clearly_missed.mean(), (0, 0.1), _LAST_GROWTH)) * (ahead == 0)
        if growth := _GROWTH_PER_REACH * rise + pressure * margin:
            self.policy = with_larger_lots(arrays, self.policy, rates, growth)
        moved = self.policy.levels["up_to"] - before.levels["up_to"]
        self._moves, self._misses = np.clip(steps / reach / self._gains + by_lots, -20, 20), evidence.misses
        # The further the levels have moved, the item's own or all others, the less the old rounds say.
        common = self._common(self._moves, informed)
        falls = common * self._together + (self._moves - common) * self._apart
        kept = np.exp(-3 * np.abs(falls) - 3 * np.median(np.abs(falls[self._targeted])))
        self._short, self._demanded = self._short * kept * np.exp(-falls), self._demanded * kept
        cost, stuck = float(rates.total.mean()), evidence.clearly_missed & (moved == 0)
        self.standing = (cost + items["holding_cost"] @ moved) * (1 + stuck.sum() + len(rates.unstable))


def calibrate(
    arrays: ProblemArrays,
    policies: list[PolicyArrays],
    seed: int,
    control: Control,
    most: int,
    seeded: PolicyArrays | None = None,
) -> tuple[list[PolicyArrays], list[PolicyArrays]]:
    """All `policies` with their levels moved, and those of them, `most` at most, that can be the cheapest.

    The policy `seeded` is known to be near its targets, so the first rounds' rough forecasts never drop it.
    """
    if not arrays.has_targets:
        return policies, policies
    control.phase = "meeting fill rates"
    trials = {place: _Trial(arrays, each) for place, each in enumerate(policies) if not each.value_based}
    sure = [trial for trial in trials.values() if trial.policy is seeded]
    running, first = list(trials.values()), control.used
    share = CALIBRATION_SHARE if control.counted else max(1 - final_share(arrays) - 0.02 - first, 0.01)
    for turn, part in enumerate(_ROUNDS):
        if not running or control.interrupted:
            break
        until = first + share * sum(_ROUNDS[: turn + 1])
        # However late it is, the levels must be moved at least once.
        is_last_chance = part == _ROUNDS[-1] and running[0].standing == np.inf
        if not control.counted and control.used >= until and not is_last_chance:
            continue
        tried = [trial.policy for trial in running]
        found = assess(arrays, tried, seed, f"calibration {turn}", control, share * part, until)
        # Runs that have not got over their empty stores err on the safe side, and so beat no calibration.
        if found.doubt and part != _ROUNDS[-1]:
            continue
        # Later on fewer policies share the time.
        scale = (len(running) + 1) / (min(len(running), most) + 1) / part
        ahead, final = sum(_ROUNDS[turn + 1 :]) * scale, _FINAL_USE * final_share(arrays) / share * scale
        for trial, rates in zip(running, found.all_rates, strict=True):
            trial.update(rates, ahead, final)
        if turn + 1 >= _OPEN_ROUNDS:
            running = sorted(running, key=lambda trial: trial.standing)[:most]
            running = [trial for trial in running if not trial.standing > (1 + _LEEWAY) * running[0].standing]
            running = list(dict.fromkeys(sure + running))[:most]
    moved = [trials[place].policy if place in trials else each for place, each in enumerate(policies)]
    return moved, [trial.policy for trial in running] + [each for each in policies if each.value_based]
