"""Expected shortages under a gamma distribution, from a table.

Stock is a *level* above the mean demand, and z is that level in deviations. The table holds the *excess*: the
expected shortage, in deviations, beyond that of the mean demand. The expected stock has the same excess.
A row is a shape, and a column is a value of z / (2 + |z|).
"""

import functools
import math
from typing import Any, NamedTuple

import numpy as np

from ....core.plain_kernels import plain_kernel
from ....core.types import Floats, Ints

# The shapes' deviations over their means. Even steady demand rises by surprise more than it falls.
_LEAST_VARIATION, _NEXT_VARIATION, _SHAPES = 0.25, 1.2, 24
_POINTS = 257
_TINY = 1e-100
_Z = (lambda u: 2 * u / np.maximum(1 - np.abs(u), 1e-6))(np.linspace(-1, 1, _POINTS))
_LOG_LOSSES = np.linspace(-16, 2, 181)
_LOG_ODDS = np.linspace(-12, 12, 241)


def _share_below(shape: Floats, x: Floats) -> Floats:
    """The regularized lower incomplete gamma function, by its series. It is 1 from x = 80 on."""
    x = x.clip(_TINY, 80)
    term = np.exp(shape * np.log(x) - x - np.vectorize(math.lgamma)(shape + 1))
    total = term.copy()
    for count in range(1, 170):
        term *= x / (shape + count)
        total += term
    return np.asarray(total)


class _Tables(NamedTuple):
    excess: Floats
    below: Floats
    """The distribution function."""
    levels: Floats
    """The z at which the expected shortage is each of `_LOG_LOSSES`."""
    quantiles: Floats
    """The z that demand stays below at each of `_LOG_ODDS`."""


@functools.cache
def _tables() -> _Tables:
    shape = (_LEAST_VARIATION * _NEXT_VARIATION ** np.arange(_SHAPES)[:, None]) ** -2.0
    x = (shape + _Z * np.sqrt(shape)).clip(0, 80)
    below = _share_below(shape, x)
    stock = (x * below - shape * _share_below(shape + 1, x)) / np.sqrt(shape)
    excess = stock - np.maximum(x - shape, 0) / np.sqrt(shape)
    excess[excess < 1e-8] = 0
    losses = np.log(excess + np.maximum(-_Z, 0) + _TINY)
    levels = [np.interp(_LOG_LOSSES, row[row > -99][::-1], _Z[row > -99][::-1]) for row in losses]
    shares, is_possible = 1 / (1 + np.exp(-_LOG_ODDS)), np.roll(x > 0, -1, axis=1)
    quantiles = [np.interp(shares, row[kept], _Z[kept]) for row, kept in zip(below, is_possible, strict=True)]
    return _Tables(excess, below, np.array(levels), np.array(quantiles))


def excess_table() -> Floats:
    return _tables().excess


@plain_kernel
def column_of(level: Any, deviation: Any) -> Any:
    """With a fraction."""
    return (1 + level / (2 * deviation + abs(level) + _TINY)) * ((_POINTS - 1) / 2)


def _between(table: Floats, rows: Ints, places: Floats) -> Floats:
    columns = np.minimum(places.astype(np.int64), table.shape[1] - 2)
    cells, flat = rows * table.shape[1] + columns, table.ravel()
    return np.asarray(flat[cells] + (places - columns) * (flat[cells + 1] - flat[cells]))


def _place(values: Floats, grid: Floats) -> Floats:
    return np.asarray((values.clip(grid[0], grid[-1]) - grid[0]) / (grid[1] - grid[0]))


class Spread(NamedTuple):
    """How some demands scatter around their means. Its arrays broadcast against the levels."""

    deviation: Floats
    shape: Ints

    def _at(self, table: Floats, level: Floats) -> Floats:
        return _between(table, self.shape, column_of(level, self.deviation))

    def shortage(self, level: Floats) -> Floats:
        """The expected units owed."""
        return self.deviation * self._at(excess_table(), level) + np.maximum(-level, 0)

    def chance_short(self, level: Floats) -> Floats:
        return np.where(self.deviation > 0, 1 - self._at(_tables().below, level), level < 0).clip(0, 1)

    def level_for(self, shortage: Floats) -> Floats:
        """The inverse of `shortage`."""
        logs = np.log(np.maximum(shortage, _TINY) / np.maximum(self.deviation, _TINY))
        level = self.deviation * _between(_tables().levels, self.shape, _place(logs, _LOG_LOSSES))
        return np.where(logs < _LOG_LOSSES[-1], level, -shortage)

    def quantile(self, share: Floats) -> Floats:
        """The level that demand stays below so often."""
        places = _place(np.log((share + _TINY) / (1 - share + _TINY)), _LOG_ODDS)
        return self.deviation * _between(_tables().quantiles, self.shape, places)


def spread_of(mean: Floats, deviation: Floats) -> Spread:
    variation = np.maximum(deviation / np.maximum(mean, _TINY), _LEAST_VARIATION)
    shape = np.rint(np.log(variation / _LEAST_VARIATION) / math.log(_NEXT_VARIATION))
    return Spread(deviation, np.minimum(shape, _SHAPES - 1).astype(np.int64))
