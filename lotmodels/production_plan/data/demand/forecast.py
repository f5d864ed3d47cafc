"""Cumulative demand from any origin on, step by step: its mean, and its error as measured on the past."""

import math

import numpy as np

from ....core.types import Floats, Ints
from .past import Past
from .smoothing import SCORED_AHEAD, TINY, Smoothing, delayed, fading, has_past, trailing

ASSUMED_ERROR = 0.4
"""Of a bucket's forecast, as a share of it, where the plant has no errors to measure."""
# A variance goes with this power of the level: between orders that grow in number, and in size.
_LEVEL_POWER = 1.5
# A variance goes with a power of the horizon: 1 if the errors are independent, 2 if they last.
_USUAL_GROWTH, _LEAST_GROWTH, _MOST_GROWTH = 1.3, 0.7, 1.9
_ERROR_FORGETTING, _WEEKDAY_FORGETTING = 0.08, 0.03
# How many buckets of an item's own errors weigh as much as the scatter of its days, as the errors of the
# plant's other items, and as their growth with the horizon.
_TRUST_IN_DAYS, _TRUST_IN_PLANT, _TRUST_IN_GROWTH = 15.0, 8.0, 20.0


def _drawn_towards(usual: Floats, days: Floats, whole: Floats) -> tuple[Floats, Floats]:
    """Each weekday's share, as far from the usual one as chance cannot explain (James and Stein, 1961).

    `days` has the shape (items, weekdays, buckets). Also returns a day's variance around its share.
    """
    memory, weeks = fading(days.shape[2], _WEEKDAY_FORGETTING), days.sum(axis=1, keepdims=True)
    weight = np.maximum(whole @ memory, TINY)[:, None]
    count = np.maximum(weight**2 / np.maximum(whole @ memory**2, TINY)[:, None], 1)

    def mean(values: Floats) -> Floats:
        return np.asarray(values @ memory / weight)

    own = mean(days) - usual * mean(weeks)
    squares = mean(days**2) - 2 * usual * mean(days * weeks) + usual**2 * mean(weeks**2)
    signal, total = (each.sum(axis=1, keepdims=True) for each in (own**2, squares))
    # One week cannot tell its weekdays from chance.
    scatter = np.where(
        count > 1.5, np.maximum(total - signal, 0) * count / np.maximum(count - 1, 0.5), signal
    )
    real = np.clip(1 - scatter / count / np.maximum(signal, TINY), 0, 1)
    shares = np.maximum(usual + real * own / np.maximum(mean(weeks), TINY), 0)
    return shares / shares.sum(axis=1, keepdims=True), scatter[:, 0] / (days.shape[1] - 1)


def _weekdays(past: Past) -> tuple[Floats, Floats]:
    """Each weekday's share, of shape (items, origins, weekdays); and a week's variance by its days' alone."""
    whole = np.floor(past.known)
    days = past.units.transpose(0, 2, 1) * whole[:, None]
    plant = (days / np.maximum(days.sum(axis=(1, 2), keepdims=True), TINY)).sum(axis=0)[None]
    usual, _ = _drawn_towards(np.full((1, past.bucket, 1), 1 / past.bucket), plant, whole.max(axis=0)[None])
    shares, variance = _drawn_towards(usual, days, whole)
    return shares.transpose(0, 2, 1), past.bucket * variance


def _typical(values: Floats, weights: Floats, default: float, trust: float) -> Floats:
    """By origin, the plant's weighted geometric mean, drawn towards a default."""
    weights = weights * (values > TINY)
    logs = (weights * np.log(np.maximum(values / default, TINY)).clip(-3, 3)).sum(axis=0)
    return np.asarray(default * np.exp(logs / (weights.sum(axis=0) + trust)))


class Forecast:
    def __init__(self, past: Past) -> None:
        self.past, units = past, past.units.sum(axis=2)
        self._smoothing = Smoothing(units, past.known, past.seasons)
        self._shares, noise = np.full(past.units.shape, 1 / past.bucket), np.zeros(units.shape)
        if past.has_weekdays:
            self._shares, noise = _weekdays(past)
        self._measure_errors(units, noise)

    def _measure_errors(self, units: Floats, noise: Floats) -> None:
        """Each of the results has the shape (items, origins)."""
        ahead = self._smoothing.forecast(np.arange(units.shape[1]), SCORED_AHEAD)
        level, memory = ahead[:, :, 0], fading(units.shape[1], _ERROR_FORGETTING)
        is_scored = has_past(self.past.known, 2)
        is_scored_far = delayed(is_scored, SCORED_AHEAD - 1)
        near = (units - delayed(level, 1)) ** 2
        far = (trailing(units, SCORED_AHEAD) - delayed(ahead.sum(axis=2), SCORED_AHEAD)) ** 2
        count, size = is_scored @ memory, level**_LEVEL_POWER
        own = size * ((is_scored * near) @ memory) / np.maximum((is_scored * size) @ memory, TINY)

        def like(values: Floats, base: Floats, default: float) -> Floats:
            """The factor that the plant's items have between the two."""
            return _typical(values / np.maximum(base, TINY), count * (base > TINY), default, _TRUST_IN_PLANT)

        has_noise = noise > 1e-9 * level**2 + TINY
        evidence = count + _TRUST_IN_DAYS * has_noise * count / (count + 1)
        by_days = noise * like(own, noise * has_noise, 1.3)
        own = (count * own + (evidence - count) * by_days) / np.maximum(evidence, TINY)
        # The rarer an item's orders, the more they scatter.
        sold = (self.past.units > 0).mean(axis=2) @ memory / np.maximum(self.past.known @ memory, TINY)
        plain = level**2 / sold.clip(0.01, 1)
        self._usual_error = like(own, plain, ASSUMED_ERROR**2)
        weight = evidence / (evidence + _TRUST_IN_PLANT)
        variance = own**weight * (plain * self._usual_error) ** (1 - weight)
        self._scatter = variance / np.maximum(size, TINY)
        within = 1 + np.log(np.maximum(variance, TINY) / np.maximum(noise, TINY)) / math.log(7)
        self._early_growth = np.where(has_noise, within, 1.0).clip(_LEAST_GROWTH, _MOST_GROWTH)

        count = is_scored_far @ memory
        ratio = ((is_scored_far * far) @ memory) / np.maximum((is_scored_far * near) @ memory, TINY)
        usual = _typical(ratio, count, SCORED_AHEAD**_USUAL_GROWTH, 2 * _TRUST_IN_GROWTH)
        ratio = (count * ratio + _TRUST_IN_GROWTH * usual) / (count + _TRUST_IN_GROWTH)
        self._late_growth = (np.log(ratio) / math.log(SCORED_AHEAD)).clip(1, _MOST_GROWTH)

    def _up_to(self, by_bucket: Floats, origin: int, steps: Floats) -> Floats:
        """The sums up to so many steps after the origin, where each bucket goes by the weekdays' shares."""
        by_step = (by_bucket[:, :, None] * self._shares[:, origin, None]).reshape(len(by_bucket), -1)
        whole = steps.astype(np.int64)
        return np.asarray(np.cumsum(by_step, axis=1)[:, whole] - (whole + 1 - steps) * by_step[:, whole])

    def buckets(self, origins: Ints, steps: float) -> Floats:
        """Shape (items, origins, buckets): the forecast totals that reach past so many steps."""
        return self._smoothing.forecast(origins, int(steps) // self.past.bucket + 1)

    def mean(self, by_bucket: Floats, origin: int, steps: Floats) -> tuple[Floats, Floats]:
        """The demand from the first of `steps` to each of the others, and its span in buckets of trade."""
        units, spans = (self._up_to(each, origin, steps) for each in (by_bucket, np.ones(by_bucket.shape)))
        return np.maximum(units[:, 1:] - units[:, :1], 0), np.maximum(spans[:, 1:] - spans[:, :1], 0)

    def deviation(self, origin: int, mean: Floats, spans: Floats) -> Floats:
        """Of a cumulative demand with that mean, over so many buckets. All have the shape (items, steps)."""
        level, scatter = mean / np.maximum(spans, TINY), self._scatter[:, origin, None]
        variance = np.where(
            self.past.known[:, : origin + 1 or None].any(axis=1, keepdims=True),
            scatter * level**_LEVEL_POWER,
            self._usual_error[origin] * level**2,
        )
        growth = np.where(spans < 1, self._early_growth[:, origin, None], self._late_growth[:, origin, None])
        return np.asarray(np.sqrt(variance * spans**growth))

    def widening(self, spans: Floats) -> Floats:
        """The error of a bucket that lies so many ahead, over that of the next."""
        return np.asarray(np.maximum(spans, 1) ** ((self._late_growth[:, -1:] - 1) / 2))
