"""The plant's past, replayed at several prices of a shortage, to find the one that keeps the fill rates.

At each review a quick planner sees only the forecast of that time. It makes a lot of each item that would
fall to the level at which its expected shortage costs as much as holding the lot. Where a machine's hours do
not last, lots shrink first, and then all its items go short alike. The orders that really came are then
served.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ....core.types import Bools, Floats
from .forecast import Forecast
from .losses import Spread, spread_of
from .smoothing import TINY

# Multiples of the price that the formula gives.
_FACTORS = 4.0 ** np.arange(-1, 4)
# The factor of a plant with a short past, and how many of the items' buckets weigh as much as that.
_USUAL_FACTOR, _TRUST = 1.5, 100
_WARM_UP, _MOST_BUCKETS, _MOST_REVIEWS = 3, 52, 200
# Several replays start at other points of the items' cycles, as far as this work allows.
_MOST_STARTS, _WORK = 6, 1_500_000
# The load that a past forecast is taken to have put on a machine at most.
_FULLEST = 0.8
_HELD_OUT = 0.3
BAND = (0.1, 0.9)


@dataclass(frozen=True)
class Policy:
    """By item that is forecast."""

    allowed: Floats
    """The share of its units that may be short; 0 if it has no fill rate."""
    odds: Floats
    """The formula's price of a shortage, over the cost of holding."""
    lot: Floats
    pace: Floats
    """The demand in a step for which `lot` is right."""
    lead: Floats
    """Steps from a review to the first units that it can bring."""
    review: int
    shares: Floats
    """By item and machine, as is `hours`, which is for a unit."""
    hours: Floats
    capacity: Floats
    """By machine, the hours in a step that the other items leave."""


class Backtest(NamedTuple):
    """Of the last buckets, with the price and each forecast from those before."""

    steps: int
    fill_rates: Floats
    """By item; NaN without demand."""
    error: float
    within_band: float


def reorder_level(spread: Spread, lot: Floats, share: Floats) -> Floats:
    """The level at which such lots should come, for the item to be out of stock so much of the time."""
    level = spread.level_for(lot * share)
    # Where demand scatters by more than a lot, a shortage can outlast the lot's arrival.
    outlasting = spread.shortage(level + lot) / np.maximum(spread.shortage(level), TINY)
    return spread.level_for(lot * share / np.maximum(1 - outlasting, 1e-3))


class Replay:
    def __init__(self, forecast: Forecast, policy: Policy) -> None:
        self._forecast, self._policy, past = forecast, policy, forecast.past
        items, buckets, bucket = past.units.shape
        self._lead = np.rint(policy.lead).astype(np.int64).clip(0, buckets * bucket)
        self._reach = int(self._lead.max()) + policy.review
        most = min(_MOST_BUCKETS, math.ceil(_MOST_REVIEWS * policy.review / bucket))
        most = min(most, max(8, _WORK // (items * bucket * len(_FACTORS))))
        self._first = min(max(_WARM_UP, buckets - most), buckets)
        self._origins = np.arange(self._first - 1, buckets - 1)
        self._ahead = forecast.buckets(self._origins, self._reach + bucket)
        has_past = np.cumsum(past.known, axis=1)[:, self._origins] >= _WARM_UP - 1
        self._counts: Bools = has_past & (self._ahead[:, :, 0] > 0) & (policy.allowed > 0)[:, None]
        """By item and bucket replayed, as is `_asked`. `_short` has the factors in front."""
        self._units = past.units[:, self._first :] * self._counts[:, :, None]
        self._asked = self._units.sum(axis=2)
        self._short = (
            self._live_through() if self._asked.any() else np.zeros((len(_FACTORS), *self._asked.shape))
        )

    def _wanted(self, now: int) -> tuple[Floats, Floats]:
        """By factor, item and step up to the next review: the units that must have come. And the lots."""
        forecast, policy = self._forecast, self._policy
        origin, offset = divmod(now, forecast.past.bucket)
        mean, spans = forecast.mean(
            self._ahead[:, origin], self._origins[origin], offset + np.arange(self._reach + 1.0)
        )
        steps = self._lead[:, None] + np.arange(policy.review)
        mean, spans = (np.take_along_axis(each, steps, 1) for each in (mean, spans))
        spread = spread_of(mean, forecast.deviation(self._origins[origin], mean, spans))
        pace = self._ahead[:, origin, 0] / forecast.past.bucket
        lot = (policy.lot * np.sqrt(pace / np.maximum(policy.pace, TINY)))[:, None]
        lot = np.maximum(np.where(policy.pace[:, None] > 0, lot, 0), pace[:, None]) + TINY
        out_of_stock = 1 / (1 + _FACTORS[:, None, None] * policy.odds[:, None])
        return mean + reorder_level(spread, lot, out_of_stock), lot

    def _share_that_fits(self, units: Floats, free: Floats) -> tuple[Floats, Floats]:
        """By item, the share of these units that the free hours can make; and by machine, the hours left."""
        hours = units[..., -1] @ self._policy.hours
        missing = np.maximum(1 - free / np.maximum(hours, TINY), 0) * (hours > 0)
        return 1 - (missing @ self._policy.shares.T)[..., None], np.maximum(free - hours, 0)

    def _capacity(self) -> Floats:
        """By machine and bucket, the hours from one review to the next.

        Past hours are not known. They are taken as today's, or more where the forecast asked for more.
        """
        policy = self._policy
        needed = policy.hours.T @ self._ahead[:, :, 0] / self._forecast.past.bucket
        return np.asarray(policy.review * np.maximum(needed / _FULLEST, policy.capacity[:, None]))

    def _live_through(self) -> Floats:
        policy, bucket = self._policy, self._forecast.past.bucket
        asked = self._units.reshape(len(self._units), -1)
        items, steps = asked.shape
        starts = int(np.clip(_WORK // (asked.size * len(_FACTORS)), 1, _MOST_STARTS))
        cycle = (np.arange(items) * 0.618 + (np.arange(starts)[:, None, None] + 0.5) / starts) % 1
        arrivals = np.zeros((starts, len(_FACTORS), items, steps + self._reach))
        position, has_begun = np.zeros(arrivals.shape[:3]), np.zeros(items, bool)
        rows, later = np.arange(items)[:, None], self._lead[:, None] + np.arange(policy.review)
        capacity = self._capacity()
        for now in range(0, steps, policy.review):
            wanted, lot = self._wanted(now)
            counts = self._counts[:, now // bucket : (now + policy.review - 1) // bucket + 1].max(axis=1)
            opening = (wanted[..., 0] + cycle * lot[:, 0]) * (counts & ~has_begun)
            arrivals[..., now] += opening
            position, has_begun = position + opening, has_begun | counts
            needed = (
                np.maximum.accumulate(np.maximum(wanted - position[..., None], 0), axis=-1) * counts[:, None]
            )
            overdue = np.maximum(needed[..., :1] - lot / 2, 0)
            rest = overdue + np.ceil((needed - overdue) / lot - 1e-9) * lot - needed
            share, free = self._share_that_fits(needed, capacity[:, now // bucket])
            made = needed * share + rest * self._share_that_fits(rest, free)[0]
            made = np.maximum.accumulate(made, axis=-1)
            arrivals[..., rows, now + later] += np.diff(made, prepend=0)
            position += made[..., -1] - asked[:, now : now + policy.review].sum(axis=1)
        short = np.clip(np.cumsum(asked - arrivals[..., :steps], axis=-1), 0, asked).mean(axis=0)
        return np.asarray(short.reshape(len(_FACTORS), items, -1, bucket).sum(axis=3))

    def factor(self, buckets: int | None = None) -> float:
        """At which the items are on average as short as they may be, in the first so many buckets."""
        asked = self._asked[:, :buckets].sum(axis=1)
        if not asked.any():
            return _USUAL_FACTOR if self._forecast.past.known.any() else 1.0
        short = self._short[:, asked > 0, :buckets].sum(axis=2) / (asked * self._policy.allowed)[asked > 0]
        # What no price mends, such as a lack of hours, is no reason for the other items to hold more.
        misses = np.log((short / np.maximum(short[-1], 1)).mean(axis=1) + 1e-9)
        found = np.interp(0, np.maximum.accumulate(misses[::-1]), np.log(_FACTORS[::-1]))
        evidence = np.count_nonzero(self._asked[:, :buckets])
        return math.exp((evidence * found + _TRUST * math.log(_USUAL_FACTOR)) / (evidence + _TRUST))

    def backtest(self) -> Backtest | None:
        fitted = len(self._origins) - math.ceil(_HELD_OUT * len(self._origins))
        asked, counts = self._asked[:, fitted:], self._counts[:, fitted:]
        if not (fitted and asked.any()):
            return None
        place = float(np.interp(math.log(self.factor(fitted)), np.log(_FACTORS), np.arange(len(_FACTORS))))
        weights = np.maximum(1 - np.abs(np.arange(len(_FACTORS)) - place), 0)
        total = np.where(asked.any(axis=1), asked.sum(axis=1), np.nan)
        means, within = self._ahead[:, fitted:, :1], []
        for at, origin in enumerate(self._origins[fitted:].tolist()):
            mean = means[:, at]
            spread = spread_of(mean, self._forecast.deviation(origin, mean, np.ones(mean.shape)))
            low, high = (mean + spread.quantile(np.array(share)) for share in BAND)
            is_within = (np.floor(low[:, 0]) <= asked[:, at]) & (asked[:, at] <= high[:, 0] + 1e-9)
            within += is_within[counts[:, at]].tolist()
        return Backtest(
            steps=asked.shape[1] * self._forecast.past.bucket,
            fill_rates=1 - weights @ self._short[:, :, fitted:].sum(axis=2) / total,
            error=float((np.abs(means[:, :, 0] - asked) * counts).sum() / asked.sum()),
            within_band=float(np.mean(within)),
        )
