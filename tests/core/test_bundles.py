import sys
from typing import NamedTuple

import numba
import numpy as np

from lotmodels.core.bundles import bundle
from lotmodels.core.types import record_type


@bundle
class Parts(NamedTuple):
    grid: np.ndarray
    rows: np.ndarray
    factor: float


@numba.njit
def _scaled(parts, row, column):
    return parts.grid[row, column] * parts.factor


@numba.njit
def add_up(parts):
    for row in range(len(parts.rows)):
        for column in range(parts.grid.shape[1]):
            parts.rows[row].total += _scaled(parts, row, column)


def test_a_kernel_reads_and_writes_a_bundles_arrays_and_keeps_none():
    for shape, factor in (((3, 4), 2.0), ((5, 2), -1.0)):
        grid = np.arange(shape[0] * shape[1] * 3.0).reshape(shape[0], -1)[:, ::3]
        parts = Parts(grid, np.zeros(shape[0], record_type(floats="total")), factor)
        references = sys.getrefcount(grid)
        add_up(parts)
        assert parts.rows["total"].tolist() == (factor * grid.sum(axis=1)).tolist()
        assert sys.getrefcount(grid) == references
