"""A plant's setups as the arrays of `pattern.py`."""

from dataclasses import replace

import numpy as np

from .....core.types import Floats, Ints
from ....data.changeovers import NO_SETUP
from ....data.periods.arrays import PlantArrays
from ....data.periods.joint_setups import is_always_set_up, leaders
from ..annealing.kin import kin_of
from .lanes import LANES
from .moves import LONGEST_CHAIN
from .pattern import GROUP, LANE, LINK, MACHINE, MOST_FLIPS, NONE, SETUP, STATE, Pattern


def without_lot_rules(plant: PlantArrays) -> PlantArrays:
    """So that the items of a family share a setup, whatever tells their runs apart."""
    none, machines = np.zeros(len(plant.item)), np.zeros(len(plant.hours))
    return replace(
        plant,
        min_run=none,
        pack=none,
        max_run=none + np.inf,
        max_lots=machines + np.inf,
        is_running=machines > 0,
    )


def group_leaders(plant: PlantArrays) -> Ints:
    """By group, its first operation. Machines that are always set up have no groups."""
    plant = without_lot_rules(plant)
    leader = leaders(plant)
    return np.unique(leader[~is_always_set_up(plant, leader)[plant.machine]])


def pattern_arrays(
    plant: PlantArrays, leader: Ints, firsts: Ints, group: Ints, sizes: Floats, cost_unit: float
) -> Pattern:
    """With no setup open. `firsts`: the `group_leaders`. `sizes`: of the machines' periods.

    A changeover takes its mean time and cost.
    """
    periods, machine = plant.periods, plant.machine[firsts]
    hours, cost = np.zeros((2, len(leader)))
    for number, table in enumerate(plant.changeovers):
        own = plant.operations_of(number)
        counts = table.allowed & np.vstack([leader[own, None] != leader[own], np.ones(len(own), bool)])
        counts[NO_SETUP] &= ~counts[:-1].any(axis=0) | ~plant.carries[number]
        for means, values in ((hours, table.hours), (cost, table.cost)):
            means[own] = (values * counts).sum(axis=0) / np.maximum(counts.sum(axis=0), 1)
    setups = np.zeros((len(machine), periods), SETUP)
    setups["hours"] = hours[firsts, None] / sizes[machine]
    setups["cost"], setups["may_open"] = cost[firsts, None] / cost_unit, plant.hours[machine] > 0
    setups["resource"] = machine[:, None] * periods + np.arange(periods)
    groups, (kin, parents, counts) = np.zeros(len(machine), GROUP), kin_of(plant, leader)
    groups["first_peer"] = np.searchsorted(machine, machine)
    groups["peers"] = np.bincount(machine)[machine]
    groups["parents"], groups["kin"] = parents[firsts], counts[firsts]
    groups["first_kin"] = (np.cumsum(counts) - counts)[firsts]
    setups["machine"], machines = machine[:, None], np.zeros(len(plant.hours), MACHINE)
    numbers, initial = np.arange(len(machines)), plant.initial_operation
    machines["first_group"], machines["end_group"] = (
        np.searchsorted(machine, numbers, side) for side in ("left", "right")
    )
    machines["first_resource"], machines["carries"] = numbers * periods, plant.carries
    machines["initial"] = np.append(group, NONE)[initial]
    machines["hour_price"] = 1 / plant.hours.size
    state = np.zeros(1, STATE)
    state["periods"] = periods
    return Pattern(
        setups.ravel(),
        groups,
        group[kin].astype(np.int32),
        machines,
        np.zeros((plant.hours.size, LANES), LINK),
        np.zeros(LANES, LANE),
        np.zeros((LANES, MOST_FLIPS), np.int32),
        np.zeros(LONGEST_CHAIN, np.int32),
        state,
    )
