"""Demand drawn from the history in blocks of weeks, as data/bootstrap.py describes."""

import numpy as np

from ...core.types import Floats, Ints
from ..data.bootstrap import HistoryWeeks
from ..data.dtypes import DEMAND, Records
from ..data.level_errors import LevelErrors

# In standard deviations. A level further out would be noticed, and the policy replaced.
_FARTHEST_LEVEL = 2.0


def _pick(chances: Floats, uniforms: Floats) -> Ints:
    bounds = chances.cumsum()
    return np.searchsorted(bounds, uniforms * bounds[-1], side="right").clip(max=len(chances) - 1)  # type: ignore[no-any-return]


def _ranges(firsts: Ints, counts: Ints) -> Ints:
    """The numbers from each of `firsts` on, `counts` of them, in one array."""
    return np.repeat(firsts - (counts.cumsum() - counts), counts) + np.arange(counts.sum())  # type: ignore[no-any-return]


def _scale_to_levels(orders: Records, level: LevelErrors, week: float, random: np.random.Generator) -> None:
    """Give each item's orders a new lognormal level every quarter, with a mean of about 1."""
    rounding, deviations = np.random.default_rng(random.integers(2**63)), level.deviations
    quarters = (orders["time"] / (level.weeks * week)).astype(np.int64)
    draws = random.standard_normal((quarters.max(initial=0) + 1, 1 + len(deviations)))
    mixed = np.sqrt(level.correlation) * draws[:, :1] + np.sqrt(1 - level.correlation) * draws[:, 1:]
    factors = np.exp(deviations * mixed.clip(-_FARTHEST_LEVEL, _FARTHEST_LEVEL) - deviations**2 / 2)
    sizes = orders["size"] * factors[quarters, orders["item"]]
    orders["size"] = np.floor(sizes + rounding.random(len(orders)))


def draw_from_history(history: HistoryWeeks, horizon: float, random: np.random.Generator) -> Records:
    """A trace of the orders before the time `horizon`. A longer trace extends a shorter."""
    count, needed = len(history.chances), int(horizon / history.week) + 1 if len(history.orders) else 0
    levels = np.random.default_rng(random.integers(2**63))
    # A block has at least one week, so this many are enough.
    uniforms = random.random((needed, 2))
    ends = _pick(history.block_chances, uniforms[:, 0]) + 1
    firsts = np.maximum(ends - history.block_weeks, 0)
    lengths = np.minimum(ends, count) - firsts
    blocks = int(np.searchsorted(lengths.cumsum(), needed)) + 1
    weeks = _ranges(firsts[:blocks], lengths[:blocks])[:needed]
    donors = np.repeat(_pick(history.spare_chances, uniforms[:blocks, 1]), lengths[:blocks])[:needed]

    # Each week drawn is two stretches of the orders: its own, and for the last week a donor's other days.
    bounds = np.searchsorted(history.places, np.arange(count + 1))
    spares = np.bincount(history.places[history.spare], minlength=count)[donors] * (weeks == count - 1)
    counts = np.column_stack([np.diff(bounds)[weeks], spares])
    rows = _ranges(np.column_stack([bounds[weeks], bounds[donors + 1] - spares]).ravel(), counts.ravel())
    times = history.offsets[rows] + np.repeat(np.arange(needed) * history.week, counts.sum(axis=1))
    kept = int(np.searchsorted(times, horizon))
    trace = np.empty(kept + 1, DEMAND)
    history.orders.take(rows[:kept], out=trace[:kept], mode="clip")
    trace["time"][:kept], trace[kept] = times[:kept], (np.inf, 0, 0)
    if history.level:
        _scale_to_levels(trace[:kept], history.level, history.week, levels)
    return trace
