"""The plant as the bound sees it: needs with what it costs to serve them early or late, and setups by family.

Lot rules, shelf lives, targets and the limits on storage and on the crew are dropped, which only lowers
costs.
"""

from typing import NamedTuple

import numpy as np
from scipy.cluster.hierarchy import fcluster, linkage
from scipy.spatial.distance import squareform

from ....core.types import Bools, Floats, Ints
from ...data.changeovers import NO_SETUP
from ...data.periods.arrays import PlantArrays

NEVER = 1e30
_THRESHOLDS_TRIED = 16


class Needs(NamedTuple):
    units: Floats
    """Shape (items, periods), as have the fields below: the demand that opening stock does not cover."""
    receipts: Floats
    unused_cost: Floats
    """Of a unit received that serves no need."""
    holding_cost: Floats
    held: Floats
    """The holding cost of all earlier periods."""
    owing_cost: Floats
    """`NEVER` where nothing may be owed."""
    never_cost: Floats
    """Of a unit that is never served."""


class Setups(NamedTuple):
    """Any changeover to an operation takes at least its own cost and hours, and those of its family on top if
    it comes from another. Operations are listed by machine and family."""

    first_family: Ints
    """By machine, with a last entry, as `first_operation` is by family."""
    first_operation: Ints
    family_cost: Floats
    family_hours: Floats
    item: Ints
    """By operation, as are the fields down to `arrival`."""
    good_rate: Floats
    first_period: Ints
    cost: Floats
    hours: Floats
    opening_cost: Floats
    """Of being set up for it at the start."""
    hour_cost: Floats
    arrival: Ints
    machine_hours: Floats
    previous: Ints
    """Shape (machines, periods): the last period before in which the machine has hours, or -1."""
    carries: Bools


def needs_of(plant: PlantArrays, with_soft_floors: bool) -> tuple[Needs, float]:
    """The needs, and the holding cost that every plan has beside theirs.

    A floor is a need that is handed back when the floor drops. Stock below a soft floor is then owed, at the
    price of the dip less the holding saved, and the dearer price of a real backlog is lost.
    """
    dip = plant.safety_stock_cost[:, None] - plant.holding_cost
    is_soft = with_soft_floors & (plant.soft_floor > plant.firm_floor) & (dip > 0)
    floor = np.where(is_soft, plant.soft_floor, plant.firm_floor)
    owing = np.where(plant.firm | plant.loses_sales[:, None] | (floor > 0), NEVER, plant.backorder_cost)
    change = plant.demand - plant.receipts + np.diff(floor, axis=1, prepend=0)
    uncovered = np.cumsum(np.maximum(change, 0), axis=1) - plant.initial_inventory[:, None]
    keeps = np.isinf(plant.usable_stock).all(axis=1, keepdims=True) & (plant.may_leave == 0)[:, None]
    owing = np.where(is_soft, dip, owing)
    lost = np.where(plant.loses_sales, plant.lost_sale_cost, NEVER)[:, None]
    needs = Needs(
        units=np.diff(np.maximum(uncovered, 0), axis=1, prepend=0),
        receipts=np.maximum(-change, 0),
        unused_cost=np.cumsum(plant.holding_cost[:, ::-1], axis=1)[:, ::-1] * keeps,
        holding_cost=plant.holding_cost.copy(),
        held=np.cumsum(plant.holding_cost, axis=1) - plant.holding_cost,
        owing_cost=owing,
        never_cost=np.minimum(np.cumsum(owing[:, ::-1], axis=1)[:, ::-1], lost),
    )
    return needs, float(
        (plant.holding_cost * (floor + np.maximum(-uncovered - plant.may_leave[:, None], 0))).sum()
    )


def _entry(extra: Floats, family: Ints) -> Floats:
    """By family, the least of `extra` over the changeovers into it. A last row beyond the square is outside
    all."""
    outside = np.append(family, -1)[: len(extra), None] != family
    least = np.full(family.max() + 1, NEVER)
    np.minimum.at(least, family, np.where(outside, extra, NEVER).min(axis=0))
    return np.where(least < NEVER / 2, least, 0)


def _families(extra: Floats) -> Ints:
    """Group operations, by single linkage, so that entering a group takes much more than a changeover
    within."""
    count = extra.shape[1]
    best, most = np.zeros(count, np.int64), 0.0
    if count > 2:
        tree = linkage(squareform(np.maximum(extra[:count], extra[:count].T), checks=False))
        heights = np.unique(tree[:, 2])
        for height in heights[np.unique(np.linspace(0, len(heights) - 1, _THRESHOLDS_TRIED, dtype=int))]:
            family = fcluster(tree, height, "distance").astype(np.int64) - 1
            if (score := float(_entry(extra, family) @ np.sqrt(np.bincount(family)))) > most:
                best, most = family, score
    return best


def setups_of(plant: PlantArrays) -> Setups:
    own, opening = np.zeros((2, len(plant.item))), np.zeros(len(plant.item))
    order = [np.zeros(0, np.int64)]
    sizes = [np.zeros(1, np.int64)]
    entries = [np.zeros((2, 0))]
    first_family = [0]
    for machine, table in enumerate(plant.changeovers):
        operations = np.array(plant.operations_of(machine), np.int64)
        initial = plant.initial_operation[machine]
        first_family.append(first_family[-1])
        if len(operations) == 0:
            continue
        # With carry-over a machine leaves "no setup" only once, so that changeover is priced apart.
        rows = slice(None, -1 if plant.carries[machine] else None)
        allowed, both = table.allowed[rows], np.array([table.cost[rows], table.hours[rows]])
        own[:, operations] = least = np.where(allowed, both, NEVER).min(axis=1)
        extra = np.where(allowed, both - least[:, None], NEVER)
        typical = (both * allowed).sum(axis=(1, 2), keepdims=True) / max(1, allowed.sum())
        family = _families(np.where(allowed, (extra / np.where(typical > 0, typical, 1)).sum(axis=0), NEVER))
        order.append(operations[np.argsort(family, kind="stable")])
        sizes.append(np.bincount(family))
        entries.append(np.array([_entry(each, family) for each in extra]))
        first_family[-1] += len(sizes[-1])
        opening[operations] = np.where(table.allowed[NO_SETUP], table.cost[NO_SETUP], NEVER)
        if initial != NO_SETUP:
            opening[operations] = np.where(operations == initial, 0, NEVER)
    listed, entry = np.concatenate(order), np.concatenate(entries, axis=1)
    latest = np.maximum.accumulate(np.where(plant.hours > 0, np.arange(plant.periods), -1), axis=1)
    return Setups(
        first_family=np.array(first_family),
        first_operation=np.cumsum(np.concatenate(sizes)),
        family_cost=entry[0].copy(),
        family_hours=entry[1].copy(),
        item=plant.item[listed],
        good_rate=plant.good_rate[listed],
        first_period=plant.first_period[listed],
        cost=own[0, listed],
        hours=own[1, listed],
        opening_cost=opening[listed],
        hour_cost=plant.hour_cost[listed],
        arrival=plant.lot_arrival[listed],
        machine_hours=plant.hours,
        previous=np.pad(latest[:, :-1], ((0, 0), (1, 0)), constant_values=-1),
        carries=plant.carries,
    )
