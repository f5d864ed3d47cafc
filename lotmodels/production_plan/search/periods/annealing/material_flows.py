"""What materials add to the network: components, tanks, and the limits that need an arc to have uses."""

import numpy as np

from .....core.types import Bools, Floats, Ints, Records
from ....data.periods.arrays import PlantArrays
from ..simplex.network import GROUND, USE
from .flows import Flows
from .lot_bounds import ROLES
from .scales import Scales

# Beside a mean order that is late throughout: a late plan can be run, and one that lacks components cannot.
_LACK_VIOLATION = 2.0
# Of a mean order above its tank.
_EXCESS_VIOLATION = 3.0
# Of a whole period that is borrowed: so much that a late plan which keeps to its hours ranks higher.
_LOAN_VIOLATION = 1e4


class MaterialFlows(Flows):
    def __init__(self, plant: PlantArrays, scales: Scales, buckets: Records) -> None:
        self._entries: list[tuple[Ints, Ints, Floats]] = []
        self._freshness = np.zeros(plant.demand.shape, np.int64)
        self._at_start = np.zeros(len(plant.demand), np.int64)
        super().__init__(plant, scales, buckets)
        self._add_bills()

    def _use(self, arcs: Ints, nodes: Ints, amounts: Floats | float) -> None:
        """Let arcs take from nodes, where those are not `GROUND`."""
        at = nodes != GROUND
        self._entries.append((arcs[at], nodes[at], np.broadcast_to(amounts, at.shape)[at]))

    def _uses(self, arcs: Records) -> Records:
        users, nodes, amounts = (np.concatenate(each) for each in zip(*self._entries, strict=True))
        order = np.argsort(users, kind="stable")
        owners, first, number = np.unique(users[order], return_index=True, return_inverse=True)
        uses, places = np.zeros(1 + len(users) + len(owners), USE), 1 + np.arange(len(users)) + number
        uses["node"][places], uses["amount"][places] = nodes[order], amounts[order]
        arcs["first_use"][owners] = places[first]
        by_role = arcs["first_use"][self.first_lot_arc :].reshape(ROLES, -1)
        by_role[1:] = by_role[0]
        return uses

    def _limit(self, at: Bools, most: Floats, slack: Floats) -> Ints:
        """Nodes from which up to `most` can be taken, and that leave up to `slack`. `GROUND` elsewhere."""
        nodes = np.full(at.shape, GROUND)
        nodes[at] = own = self._new_nodes(most[at].shape)
        self._nodes["demand"][own] = -most[at]
        self._nodes["parent_arc"][own] = self._add(own, GROUND, np.broadcast_to(most + slack, at.shape)[at])
        return nodes

    def _charge_stock(self, limits: Ints, amounts: Floats) -> None:
        """Both have the shape (items, periods)."""
        for nodes, arcs in self._stock_arcs:
            cells = nodes - self._item_nodes[0, 0]
            self._use(arcs, limits.ravel()[cells], np.broadcast_to(amounts, limits.shape).ravel()[cells])

    def _add_limits(self) -> None:
        plant, unit = self._plant, self._scales.quantity[:, None]
        self._add_tanks()
        is_component = np.broadcast_to(plant.levels[:, None] > 0, plant.demand.shape)
        # Only customers can be owed, so a backlog grows by no more than their orders.
        owed = self._limit(is_component & self._may_owe[:, None], plant.demand / unit, self._plenty)
        self._use(self._backlog, owed, 1.0)
        self._use(self._backlog[:, :-1], owed[:, 1:], -1.0)
        if not len(plant.bills):
            return
        self._add_lacks(is_component)
        self._add_stale_stock()
        usable = (plant.usable_stock + plant.used_within_shelf_life()) / unit
        slack = self._plenty + plant.most_used[:, None] / unit
        self._freshness = self._limit(is_component & np.isfinite(usable), usable, slack)
        self._charge_stock(self._freshness, np.ones(1))
        space, room = unit / self._scales.storage, np.full(plant.periods, plant.storage_limit)
        stores = self._limit(plant.counts_storage, room / self._scales.storage, np.ones(1))
        self._charge_stock(np.broadcast_to(stores, plant.demand.shape), space)
        stores = stores[plant.counts_storage]
        self._add(np.zeros_like(stores), stores, float((self._plenty * space).sum()), violation=1.0)

    def _add_stale_stock(self) -> None:
        """Of an opening stock, what the first lots do not use within its shelf life expires at once."""
        plant, unit = self._plant, self._scales.quantity
        at, stale = plant.stale > 0, plant.stale / unit
        self._at_start = self._limit(at, -stale, stale + self._plenty[:, 0] + plant.most_used / unit)
        cost = plant.expiry_cost * unit / self._scales.cost
        self._use(
            self._add(self._item_nodes[at, 0], GROUND, stale[at], cost=cost[at]), self._at_start[at], -1.0
        )

    def _add_loans(self, buckets: Records) -> Ints:
        """`price_loans` sets what they cost, in place of the penalty."""
        plant = self._plant
        at = (
            (plant.hours > 0)
            & (np.arange(len(buckets)) < plant.first_supplier)[:, None]
            & bool(len(plant.bills))
        )
        regular = (plant.hours - plant.overtime)[at] / self._scales.hours
        hours, nodes = np.where(regular > 0, regular, buckets["hours"][at]), buckets["node"][at]
        return self._add(
            np.zeros_like(nodes),
            nodes,
            hours,
            violation=_LOAN_VIOLATION / hours,
            violation_bias=-_LOAN_VIOLATION / hours,
        )

    def _add_tanks(self) -> None:
        plant, scales, nodes = self._plant, self._scales, self._item_nodes
        at, unit = np.isfinite(plant.tank), scales.quantity[:, None]
        periods = np.broadcast_to(np.arange(plant.periods), at.shape)
        lateness, typical = self._lateness(), np.maximum(plant.gross[:, None] / plant.periods, plant.tank)
        violation = _EXCESS_VIOLATION * np.where(
            lateness > 0, lateness, unit / np.where(typical > 0, typical, unit)
        )
        arcs = self._add(
            nodes[at],
            np.where(periods + 1 < plant.periods, nodes + 1, GROUND)[at],
            np.broadcast_to(self._plenty, at.shape)[at],
            periods[at] + 1,
            cost=(plant.holding_cost * unit / scales.cost)[at],
            violation=violation[at],
            space=(plant.counts_storage * unit / scales.storage)[at],
            period=periods[at],
        )
        self._stock_arcs.append((nodes[at], arcs))

    def _add_lacks(self, is_component: Bools) -> None:
        """Where a rule can force a lot, its components may come from nowhere, which is a violation."""
        plant, scales = self._plant, self._scales
        if not (plant.min_run.any() or plant.pack.any() or plant.is_running.any() or plant.used.any()):
            return
        typical = np.where(plant.gross > 0, plant.gross / plant.periods, scales.quantity)
        weight = np.maximum(self._lateness()[:, 0] / scales.quantity, 1 / typical)
        for units, parent, component in plant.bills.tolist():
            weight[component] = max(weight[component], weight[parent] / units)
        nodes = self._item_nodes[is_component]
        most, violation = (
            np.broadcast_to(each[:, None], is_component.shape)[is_component]
            for each in (plant.most_used / scales.quantity + 1, weight * scales.quantity)
        )
        self._add(np.zeros_like(nodes), nodes, most, violation=_LACK_VIOLATION * plant.periods * violation)

    def _add_bills(self) -> None:
        plant, scales = self._plant, self._scales
        operations, components, units = plant.operation_bills()
        amounts = (units * plant.rate[operations] * scales.hours / scales.quantity[components])[:, None]
        arcs = self.first_lot_arc + np.arange(plant.periods) * len(plant.item) + operations[:, None]
        self._use(arcs, self._item_nodes[components], amounts)
        # A lot keeps fresh what was in stock within a shelf life before it.
        lives = plant.shelf_life[components]
        for age in range(1, lives.max(initial=0) + 1):
            at = lives >= age
            self._use(arcs[at, age:], self._freshness[components[at], :-age], -amounts[at])
        is_early = np.arange(plant.periods) < lives[:, None]
        self._use(arcs, self._at_start[components, None] * is_early, -amounts)
