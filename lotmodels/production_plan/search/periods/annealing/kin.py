"""Which runs feed which, for the moves that take several levels along."""

import numpy as np
from scipy import sparse

from .....core.types import Ints
from ....data.periods.arrays import PlantArrays
from ....data.periods.joint_setups import is_always_set_up


def kin_of(plant: PlantArrays, leader: Ints) -> tuple[Ints, Ints, Ints]:
    """For each operation in turn, the leaders that it feeds and then those that feed it; and by operation,
    how many there are of the former and of both. Machines that are always set up are passed through."""
    count, (operations, components, _) = len(leader), plant.operation_bills()
    is_passed = is_always_set_up(plant, leader)[plant.machine]

    def matrix(rows: Ints, columns: Ints, shape: tuple[int, int]) -> sparse.csr_array:
        return sparse.csr_array((np.ones(len(rows), bool), (rows, columns)), shape)

    items, own = len(plant.demand), np.arange(count)
    fed_by = matrix(operations, components, (count, items)) @ matrix(plant.item, own, (items, count))
    passing, step = matrix(own[is_passed], own[is_passed], (count, count)) @ fed_by, fed_by
    while (step := step @ passing).nnz:
        fed_by = fed_by + step
    groups = matrix(leader[~is_passed], own[~is_passed], (count, count))
    fed_by = sparse.csr_array(groups @ fed_by @ groups.T)
    both = sparse.hstack([fed_by.T, fed_by], format="csr").sorted_indices()
    return both.indices % max(count, 1), np.bincount(fed_by.indices, minlength=count), np.diff(both.indptr)
