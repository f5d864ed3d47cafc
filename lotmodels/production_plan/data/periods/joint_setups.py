"""Operations that share one setup: they follow each other for nothing, and all others treat them alike."""

import numpy as np

from ....core.types import Bools, Ints
from ..changeovers import NO_SETUP
from .arrays import PlantArrays


def _may_share(plant: PlantArrays) -> Bools:
    """By operation: no rule tells its runs apart. Only plans with materials have joint setups."""
    is_plain: Bools = (plant.min_run == 0) & (plant.pack == 0) & np.isinf(plant.max_run)
    is_plain &= np.isinf(plant.max_lots)[plant.machine] & plant.has_materials
    is_plain[plant.initial_operation[plant.is_running]] = False
    return is_plain


def leaders(plant: PlantArrays) -> Ints:
    """By operation, the first of those that share its setup."""
    leader, is_plain = np.arange(len(plant.item)), _may_share(plant)
    for machine in np.unique(plant.machine[is_plain]).tolist():
        table, operations, first = (
            plant.changeovers[machine],
            plant.operations_of(machine),
            dict[bytes, int](),
        )
        pairs = np.stack([np.where(table.allowed, each, -1) for each in (table.hours, table.cost)])
        pairs[:, range(len(operations)), range(len(operations))] = 0
        for own, operation in enumerate(operations):
            if is_plain[operation]:
                key = pairs[:, own].tobytes() + pairs[:, :, own].tobytes()
                leader[operation] = first.setdefault(key, operation)
    return leader


def is_always_set_up(plant: PlantArrays, leader: Ints) -> Bools:
    """By machine: all its operations share one setup, which costs nothing."""
    is_plain = _may_share(plant)
    return np.array(
        [
            is_plain[own := plant.operations_of(machine)].any()
            and (leader[own] == own.start).all()
            and table.allowed[NO_SETUP].all()
            and not (table.hours.any() or table.cost.any())
            for machine, table in enumerate(plant.changeovers)
        ]
    )


def ignores_order(plant: PlantArrays, machine: int, leader: Ints) -> bool:
    """Whether only the set of a period's runs matters, as in the classical capacitated lot-sizing problem."""
    table, own = plant.changeovers[machine], plant.operations_of(machine)
    same = (table.hours == table.hours[NO_SETUP]) & (table.cost == table.cost[NO_SETUP]) & table.allowed
    same[:-1] |= leader[own, None] == leader[own]
    return bool(same.all() and np.isinf(plant.max_run[own]).all() and not plant.carries[machine])
