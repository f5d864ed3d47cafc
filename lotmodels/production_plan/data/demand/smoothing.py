"""The buckets' totals, forecast by a mix of exponential smoothers.

The smoothers follow a level, a damped trend, or the same season of earlier years. Each weighs in by how well
it has forecast the item and the plant so far. All of it is worked out at every *origin*, the end of a bucket,
from what was known by then. So past forecasts can be held against what came.
"""

from dataclasses import dataclass

import numpy as np

from ....core.types import Bools, Floats, Ints

TINY = 1e-100
# Of each smoother: the weight of the newest bucket, and its own weight before any evidence.
_LEVELS = ((0.2, 1.0), (0.02, 0.5), (0.08, 0.8), (0.35, 1.0), (0.6, 0.5), (0.9, 0.15))
# With the share of the slope that lasts from one bucket to the next.
_TRENDS = ((0.05, 0.3, 0.99), (0.15, 0.3, 0.95), (0.35, 0.15, 0.85))
_SEASONAL = ((0.06, 0.1), (0.3, 0.1))
# A season is blurred over so many buckets on either side, as a share of its length.
_BLURS = (0.012, 0.05)
_OLDER_SEASON = 0.7
_FORGETTING = 0.03
_OWN_EVIDENCE, _PLANT_EVIDENCE = 0.3, 0.8
SCORED_AHEAD = 4


def fading(length: int, rate: float) -> Floats:
    """A series times this matrix is, at each origin, its sum with weights that fade with age."""
    ages = _ages(length)
    return np.where(ages >= 0, (1 - rate) ** ages.clip(0), 0.0)


def _ages(length: int) -> Ints:
    return np.arange(length) - np.arange(length)[:, None]


def delayed(series: Floats, buckets: int) -> Floats:
    """Along the last axis, with zeros in front."""
    result = np.zeros_like(series)
    result[..., buckets:] = series[..., : max(0, series.shape[-1] - buckets)]
    return result


def has_past(known: Floats, buckets: int) -> Floats:
    """1 where so many buckets are known before this one, else 0."""
    return (delayed(np.cumsum(known, axis=1), 1) >= buckets).astype(np.float64)


def trailing(series: Floats, buckets: int) -> Floats:
    """The sum of each bucket and those just before it."""
    total = np.cumsum(series, axis=-1)
    return total - delayed(total, buckets)


@dataclass(frozen=True)
class _Smoother:
    """It forecasts `size` times a factor, which goes by the bucket forecast or by how far ahead that is."""

    size: Floats
    """Shape (items, origins), as has `slope`."""
    prior: float
    slope: Floats | None = None
    damping: float = 0.0
    season: Floats | None = None
    """Shape (items, buckets and one season more)."""

    def forecast(self, origins: Ints, ahead: int) -> Floats:
        size = self.size[:, origins]
        if self.slope is not None:
            lasting = self.damping * (1 - self.damping**ahead) / (1 - self.damping)
            return np.maximum(size + self.slope[:, origins] * lasting, 0)
        if self.season is not None:
            length = self.season.shape[1] - self.size.shape[1]
            return size * self.season[:, origins + 1 + (ahead - 1) % length]
        return size


def _level(units: Floats, exposure: Floats, rate: float) -> Floats:
    weights = fading(units.shape[1], rate)
    return (units @ weights) / np.maximum(exposure @ weights, TINY)


def _trend(units: Floats, known: Floats, rate: float, prior: float, damping: float) -> _Smoother:
    """A line by discounted least squares. A few buckets give it little slope."""
    weights, ages = fading(units.shape[1], rate), _ages(units.shape[1])
    count = np.maximum(known @ weights, TINY)
    mean, age = units @ weights / count, known @ (weights * ages) / count
    spread = known @ (weights * ages**2) - count * age**2
    slope = (count * age * mean - units @ (weights * ages)) / (spread + 1 / rate)
    return _Smoother(mean + slope * age, prior, slope, damping)


def _earlier_seasons(units: Floats, known: Floats, length: int, blur: float) -> Floats:
    """By bucket, up to a season ahead, the demand around the same time of earlier seasons; else 0."""
    buckets = units.shape[1]
    ages = np.arange(buckets + length) - np.arange(buckets)[:, None]
    seasons = np.rint(ages / length)
    near = np.exp(-0.5 * ((ages - seasons * length) / (blur * length)) ** 2)
    # A little of the whole season's mean, so that an empty week forecasts no empty week.
    weights = (near + 0.25 * blur) * _OLDER_SEASON**seasons * (seasons >= 1)
    has_one = np.pad(known > 0, ((0, 0), (length, 0)))
    return np.asarray(has_one * (units @ weights) / np.maximum(known @ weights, TINY))


def _seasonal(units: Floats, known: Floats, length: int) -> list[tuple[_Smoother, Bools]]:
    """Each with where it has a season to go by: the item's own, sharp and blurred, and the plant's."""
    shares = units * known.sum(axis=1, keepdims=True) / np.maximum(units.sum(axis=1, keepdims=True), TINY)
    plant = _earlier_seasons(shares.sum(axis=0)[None], known.sum(axis=0)[None], length, _BLURS[0])
    smoothers = []
    for season in (*(_earlier_seasons(units, known, length, blur) for blur in _BLURS), plant):
        past = season[:, : units.shape[1]]
        usable = trailing(known * (past > 0), 2) > 1
        for rate, prior in _SEASONAL:
            size = _level(units * (past > 0), known * past, rate)
            smoothers.append((_Smoother(size, prior, season=season), usable))
    return smoothers


class Smoothing:
    def __init__(self, units: Floats, known: Floats, seasons: tuple[int, ...]) -> None:
        """`units` and `known` have the shape (items, buckets)."""
        buckets, always = units.shape[1], np.ones(units.shape, bool)
        plain = [_Smoother(_level(units, known, rate), prior) for rate, prior in _LEVELS]
        mix = [(each, always) for each in (*plain, *(_trend(units, known, *each) for each in _TRENDS))]
        for length in (length for length in seasons if length + 2 <= buckets):
            mix += _seasonal(units, known, length)
        self._smoothers, usable = [each for each, _ in mix], np.array([each for _, each in mix])
        scores = self._scores(units, known, usable)
        priors = np.array([each.prior for each in self._smoothers])[:, None, None]
        weights = priors * usable * np.exp(np.maximum(scores - scores.max(axis=0), -50))
        self._weights = weights / weights.sum(axis=0)

    def _scores(self, units: Floats, known: Floats, usable: Bools) -> Floats:
        """Shape (smoothers, items, origins): a tempered log-likelihood of each one's past errors."""
        origins, memory = np.arange(units.shape[1]), fading(units.shape[1], _FORGETTING)
        is_scored, came = has_past(known, 1), trailing(units, SCORED_AHEAD)
        losses = np.zeros(usable.shape)
        for index, smoother in enumerate(self._smoothers):
            ahead = [smoother.forecast(origins, step + 1) for step in range(SCORED_AHEAD)]
            if index == 0:
                plain = ahead
            # Where a smoother has nothing to go by, it does as well as the first.
            ahead = [np.where(usable[index], *pair) for pair in zip(ahead, plain, strict=True)]
            near = units - delayed(ahead[0], 1)
            far = (came - delayed(np.sum(ahead, axis=0), SCORED_AHEAD)) / SCORED_AHEAD
            losses[index] = (is_scored * near**2 + delayed(is_scored, SCORED_AHEAD - 1) * far**2) @ memory
        floor = 1e-6 * (units**2 @ memory) + TINY
        worse, evidence = np.log((losses + floor) / (losses[0] + floor)), is_scored @ memory
        plant = (worse.clip(-1, 1) * evidence).sum(axis=1) / np.maximum((evidence > 0).sum(axis=0), 1)
        return np.asarray(-_OWN_EVIDENCE * evidence * worse - _PLANT_EVIDENCE * plant[:, None])

    def forecast(self, origins: Ints, buckets: int) -> Floats:
        """Shape (items, origins, buckets ahead). An origin of -1 is the last."""
        origins = origins % self._weights.shape[2]
        result = np.zeros((self._weights.shape[1], len(origins), buckets))
        for smoother, weights in zip(self._smoothers, self._weights[:, :, origins], strict=True):
            for step in range(buckets):
                result[:, :, step] += weights * smoother.forecast(origins, step + 1)
        return result
