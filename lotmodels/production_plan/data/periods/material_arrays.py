"""The materials' side of the model by periods: bills, tanks, and suppliers, which stand as machines."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ....core.types import Bools, Floats, Indices, Ints, Records
from ...schema.problem import ProductionPlanProblem
from ..changeovers import NO_SETUP, Changeovers
from ..lot_sizes import purchase_sizes
from ..order_book import NEVER, OrderBook
from .item_arrays import ItemArrays
from .machine_arrays import MachineArrays
from .opening import Opening


@dataclass(frozen=True)
class MaterialArrays:
    has_materials: bool
    bills: Records
    """Lines of `parent`, `component` and `units`. Those that use an item come before its own."""
    used: Floats
    """Shape (items, periods): by the frozen lots. `tank`, of that shape too, is the most stock."""
    tank: Floats

    levels: Indices
    """By item, as are the fields below: 0 unless it is a component."""
    shelf_life: Ints
    """By periods, of an item whose units can expire."""
    stale: Floats
    """Of a component's opening stock, what expires at the start unless free lots use it within that life."""
    gross: Floats
    """About what its orders, its floors and its parents ask for."""
    most_used: Floats
    """By its parents, in some optimal plan."""
    absorbs: Bools
    """Whether it may pay to make more than is needed, so as to be rid of components."""


def _may_have_surplus(items: ItemArrays, machines: MachineArrays, ruled: Bools) -> Bools:
    """By item, whether it can come to have units that nothing needs. `ruled` items have lots to keep to."""
    has_rules = (machines.min_run > 0) | (machines.pack > 0)
    has_rules |= (machines.min_hours + machines.running_hours).sum(axis=1)[machines.machine] > 0
    is_given = (items.initial_inventory > 0) | (items.receipts + items.soft_floor + items.firm_floor).any(
        axis=1
    )
    surplus: Bools = ruled | is_given | np.isfinite(items.usable_stock).any(axis=1)
    surplus[machines.item[has_rules]] = True
    return surplus


def material_arrays(
    problem: ProductionPlanProblem,
    book: OrderBook,
    opening: Opening,
    parts: tuple[ItemArrays, MachineArrays],
    targeted: Sequence[int],
) -> MaterialArrays:
    """The machines are still without suppliers. `targeted` operations are pinned, or were planned before."""
    (items, machines), count = parts, len(problem.items)
    bills = book.bills[np.argsort(book.levels[book.bills["parent"]], kind="stable")]
    used = np.zeros(items.demand.shape)
    for item, period, units in opening.uses:
        used[item, period] += units
    ruled = np.isin(np.arange(count), machines.item[list(targeted)]) | problem.by_the_clock | used.any(axis=1)
    ruled |= [bool(each.purchase and any(purchase_sizes(each.purchase, 0)[::2])) for each in problem.items]
    surplus, absorbs = _may_have_surplus(items, machines, ruled), np.zeros(count, bool)
    for _, parent, component in bills[::-1].tolist():
        absorbs[parent] |= surplus[component] or absorbs[component]

    capacity = np.bincount(machines.item, machines.hours.sum(axis=1)[machines.machine] * machines.rate, count)
    least_yield, most_used, own = np.ones(count), used.sum(axis=1), items.most_needed()
    np.minimum.at(least_yield, machines.item, machines.good_rate / machines.rate)
    for units, parent, component in bills.tolist():
        needed = (own[parent] + most_used[parent]) / least_yield[parent]
        is_open = surplus[parent] or absorbs[parent]
        most_used[component] += units * (capacity[parent] if is_open else min(capacity[parent], needed))
    lives = np.array([np.inf if each.shelf_life is None else each.shelf_life for each in problem.items])
    in_time = ((items.demand + used) * (np.arange(items.periods) < lives[:, None])).sum(axis=1)
    can_expire = (lives <= items.periods) & (book.levels > 0) & (not problem.by_the_clock)
    tank = book.arrays.items["opening_room"]
    return MaterialArrays(
        has_materials=problem.has_materials,
        bills=bills,
        used=used,
        tank=np.repeat(np.where(tank < NEVER, tank, np.inf)[:, None], items.periods, axis=1),
        levels=book.levels,
        shelf_life=np.where(lives <= items.periods, lives, 0).astype(np.int64),
        stale=np.maximum(items.initial_inventory - in_time, 0) * can_expire,
        gross=book.gross,
        most_used=most_used,
        absorbs=absorbs,
    )


def with_suppliers(
    machines: MachineArrays,
    problem: ProductionPlanProblem,
    steps: Mapping[str, float],
    first_days: Sequence[int],
    sizes: tuple[Floats, Floats],
) -> MachineArrays:
    """Add a machine for each item that can be bought. Its lots are the purchases, on the days that they come.

    `sizes` holds each item's likely need, which sets the rate, and its most, which sets the hours.
    """
    bought = [(at, item.purchase, steps[item.id]) for at, item in enumerate(problem.items) if item.purchase]
    if not bought:
        return machines
    item, count, days = np.array([each[0] for each in bought]), len(bought), machines.hours.shape[1]
    least, most, pack = np.array([purchase_sizes(terms, step) for _, terms, step in bought], float).T
    typical = np.maximum(np.maximum(least, pack), sizes[0][item] / np.sqrt(days))
    rate = np.where(typical > 0, typical, 1) / machines.mean_hours
    first = np.append(first_days, days)[[min(each[1].lead_periods, len(first_days)) for each in bought]]
    delivers = np.isin(np.arange(days), first_days) & (np.arange(days) >= first[:, None])
    none, never, numbers = np.zeros(count), np.zeros((count, days)), np.arange(count)
    added = {
        "hours": delivers * ((np.maximum(sizes[1][item], least) + pack) / rate)[:, None],
        **dict.fromkeys(("overtime", "min_hours", "running_hours"), never),
        **dict.fromkeys(("overtime_cost", "opening_hours", "step"), none),
        **dict.fromkeys(("is_running", "carries"), none > 0),
        "max_lots": none + 1,
        "initial_operation": np.full(count, NO_SETUP),
        "first_operation": len(machines.item) + 1 + numbers,
        "item": item,
        "machine": len(machines.hours) + numbers,
        "rate": rate,
        "good_rate": rate,
        "unit_cost": [terms.unit_cost for _, terms, _ in bought],
        "first_period": first,
        "min_lot": least,
        "min_run": least,
        "max_run": most,
        "pack": pack,
    }
    orders = [
        Changeovers(np.zeros((2, 1)), np.full((2, 1), float(terms.order_cost)), np.array([[False], [True]]))
        for _, terms, _ in bought
    ]
    joined: dict[str, Any] = {
        name: np.concatenate([getattr(machines, name), values]) for name, values in added.items()
    }
    return replace(machines, changeovers=machines.changeovers + orders, **joined)
