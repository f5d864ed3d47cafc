"""Meeting fill-rate targets: hold a policy that was verified, and move from it towards the cheap one.

Each round simulates the policy on fresh demand, and verifies it if every item clears its target there. The
levels then move (level_tuning.py) towards the most shortage that a long round would still verify, less a
reserve. The reserve shrinks after a success and grows after a failure. What is returned is the cheapest
policy that was verified, with the figures of its own round.
"""

from dataclasses import dataclass

import numpy as np

from ...core.control import Control
from ...core.selection import start_stays
from ..data.arrays import PolicyArrays, ProblemArrays
from ..evaluation.cost_rates import CostRates
from ..evaluation.fill_evidence import FillEvidence
from ..evaluation.replications import Measurement, assess
from .budget_shares import RIVALS_SHARE, VERIFICATION_SHARE
from .level_tuning import LevelTuner

# Each round's part of the time. The short ones bring the levels near, and may well fail by chance.
_ROUNDS = np.array([0.05, 0.06, 0.08, 0.11, 0.21, 0.23, 0.26])
_SHORT_ROUNDS = 4
# By how much the logarithm of each shortage is first kept below what chance alone asks for, and by how
# much more for an item that fails a long round.
_FIRST_RESERVE, _OWN_RESERVE = 0.06, 0.3
# A policy that is heading for a cost this far above the least drops out.
_LEEWAY = 0.02
# Forecasts flatter. So stock that is still to be added counts so many times, and stock to be shed less.
_CAUTION = 2.0
START_MARGIN = 1.5
"""By how many standard errors of the paired differences a policy must beat the start."""


@dataclass(frozen=True)
class _Round:
    measurement: Measurement
    unmet: int
    """How many targets it did not verify."""
    is_long: bool

    @property
    def rank(self) -> tuple[int, float]:
        rates = self.measurement.rates
        return self.unmet + len(rates.unstable), float(rates.total.mean())


class _Contender:
    """A policy from the search, or the start, whose levels stay as they are."""

    latest: _Round

    def __init__(self, arrays: ProblemArrays, policy: PolicyArrays) -> None:
        self.arrays, self.tuner = arrays, LevelTuner(arrays, policy)
        self.held: _Round | None = None
        self.reserve = np.full(len(arrays.ids), _FIRST_RESERVE)
        self.outlook = np.inf
        """The cost that it is heading for."""

    @property
    def best(self) -> _Round:
        return self.held or self.latest

    def review(self, measurement: Measurement, is_long: bool) -> None:
        """Hold the policy if this round verifies it, but for items whose store is full."""
        unmet = ~FillEvidence(self.arrays, measurement.rates).verified(measurement.policy)
        self.latest = _Round(measurement, int(unmet.sum()), is_long)
        if not (unmet & self.tuner.can_rise).any() and not len(measurement.rates.unstable):
            # Luck can pass a short round, so any later success replaces it.
            if self.held is None or not self.held.is_long or self.latest.rank < self.held.rank:
                self.held = self.latest
            self.reserve /= 2
        elif is_long:
            self.reserve += _FIRST_RESERVE + _OWN_RESERVE * unmet + (0 if self.held else self.reserve.min())

    def move(self, rates: CostRates, ahead: float) -> None:
        """Move the levels, for a round that is `ahead` times as long as that of `rates`."""
        before = self.tuner.policy
        self.tuner.step(rates, ahead, self.reserve)
        rises = self.tuner.policy.levels["up_to"] - before.levels["up_to"]
        stuck = FillEvidence(self.arrays, rates).clearly_missed & (rises == 0)
        cost = rates.total.mean() + self.arrays.items["holding_cost"] @ np.maximum(
            _CAUTION * rises, rises / _CAUTION
        )
        self.outlook = float(cost * (1 + stuck.sum() + len(rates.unstable)))


def _survivors(running: list[_Contender], most: int, favourite: PolicyArrays | None) -> list[_Contender]:
    ranked = sorted(running, key=lambda each: each.outlook)
    close = [each for each in ranked if not each.outlook > (1 + _LEEWAY) * ranked[0].outlook]
    sure = [each for each in running if each.tuner.searched is favourite and most > 1]
    kept = list(dict.fromkeys(sure + close))[:most]
    # What has been verified is not given up for a mere forecast.
    return kept if any(each.held for each in kept) else kept + [each for each in ranked if each.held][:1]


def _stays(start: _Round, other: _Round) -> bool:
    """Of two that verify as many targets, the start stays unless it is clearly dearer."""
    own, others = start.measurement.rates.total, other.measurement.rates.total
    if start.rank[0] != other.rank[0] or not np.isfinite([*own, *others]).all():
        return start.rank < other.rank
    count = min(len(own), len(others))
    return start_stays(own[:count] - others[:count], START_MARGIN)


def meet_targets(
    arrays: ProblemArrays,
    policies: list[PolicyArrays],
    start: PolicyArrays | None,
    seed: int,
    control: Control,
    favourite: PolicyArrays | None = None,
) -> tuple[Measurement, list[PolicyArrays]]:
    """The winner among `policies` and the start, and each of `policies` as far as its levels were moved.

    The `favourite` is known to be near its targets, so the first rounds' rough forecasts do not drop it.
    """
    control.phase = "meeting fill rates"
    running = everyone = [_Contender(arrays, policy) for policy in policies]
    given = _Contender(arrays, start) if start else None
    # The start is simulated beside the others for as long as it can win.
    beside, first, begun = [given] if given else [], control.used, False
    share = VERIFICATION_SHARE if control.counted else max(1 - RIVALS_SHARE - first, 0.01)
    for turn, part in enumerate(_ROUNDS):
        until, is_last = first + share * _ROUNDS[: turn + 1].sum(), turn == len(_ROUNDS) - 1
        # However late it is, the levels are moved once, and measured.
        if begun and (control.interrupted or (not control.counted and control.used >= until and not is_last)):
            continue
        tried = running + beside
        found = assess(
            arrays, [each.tuner.policy for each in tried], seed, f"round {turn}", control, share * part, until
        )
        if begun and control.interrupted and found[0].bias:
            break
        begun = True
        for each, measurement in zip(tried, found, strict=True):
            each.review(measurement, turn >= _SHORT_ROUNDS)
        if is_last:
            break
        # Under a time budget, fewer policies get longer rounds.
        ahead = _ROUNDS[max(turn + 1, _SHORT_ROUNDS)] / part
        ahead *= 1 if control.counted else (len(tried) + 1) / (len(beside) + 2)
        for each, measurement in zip(running, found, strict=False):
            each.move(measurement.rates, ahead)
        if turn:
            running = _survivors(running, 2 if turn < _SHORT_ROUNDS - 1 else 1, favourite)
        if given and beside:
            evidence = FillEvidence(arrays, found[-1].rates)
            # It is the same policy in every round, so a miss takes back an earlier success.
            given.held = None if (evidence.misses > evidence.allowed).any() else given.held
            if evidence.clearly_missed.any() or (
                turn >= _SHORT_ROUNDS - 1 and given.latest.rank[1] > (1 + 2 * _LEEWAY) * running[0].outlook
            ):
                beside = []
    winner = min((each.best for each in running), key=lambda each: each.rank)
    if given and given.held and _stays(given.held, winner):
        winner = given.held
    return winner.measurement, [each.tuner.policy for each in everyone]
