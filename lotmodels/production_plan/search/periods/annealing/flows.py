"""A plant's quantities as flows in a generalized network.

There is a node for each item and period, and one for each machine and period. Hours flow from a machine's
node along the arc of a lot, whose gain turns them into good units, or along its idle arc. Stock flows on to
the item's next period and backlog to the one before.

Whatever should reach some level (a floor of stock, a pinned lot, the least hours, overtime left unworked) has
an arc of its own up to that level, whose flow earns back a cost or a violation that is charged in advance.
"""

import numpy as np
from numpy.typing import NDArray

from .....core.types import Floats, Ints, Records
from ....data.periods.arrays import PlantArrays
from ..simplex.network import ARC, GROUND, NODE, USE, Network, new_network
from .lot_bounds import ROLES
from .scales import Scales
from .trial import ACCOUNT

# Tiny random costs break the ties on which the simplex would stall, and make it shun needless stock.
_JITTER = 1e-8
# Violations, beside that of a mean order one period late. They rank what the least late plan gives up.
_FLOOR_VIOLATION = 0.05
_PIN_VIOLATION = 20.0
_SHORTEST_PIN = 0.01


class Flows:
    def __init__(self, plant: PlantArrays, scales: Scales, buckets: Records) -> None:
        """Enters the numbers of their nodes and arcs in `buckets`, whose shape is (machines, periods)."""
        self._plant, self._scales = plant, scales
        self._arcs: list[Records] = []
        self._accounts: list[Records] = []
        self._stock_arcs: list[tuple[Ints, Ints]] = []
        """Pairs of item nodes, and arcs that hold stock after them."""
        self._crossed: list[NDArray[np.int16]] = []
        self._arc_count, self._node_count = 0, 1
        self.cost_offset = self.violation_offset = 0.0
        most = 1 + 4 * plant.demand.size + plant.periods + 2 * buckets.size + len(plant.targets)
        self._nodes = np.zeros(most, NODE)
        self._item_nodes = self._new_nodes(plant.demand.shape)
        self._add_stock()
        self._add_limits()
        self._add_hours(buckets)
        self.loans = self._add_loans(buckets)
        """See `soft_hours.py`."""
        self._add_lots(buckets)

    def network(self) -> Network:
        arcs = np.concatenate(self._arcs, dtype=ARC)
        return new_network(arcs, self._nodes[: self._node_count].copy(), self._uses(arcs))

    def _add_limits(self) -> None:
        """What materials add to the stocks."""

    def _add_loans(self, buckets: Records) -> Ints:
        return np.zeros(0, np.int64)

    def _uses(self, arcs: Records) -> Records:
        """The network's uses. Enters each arc's first."""
        return np.zeros(1, USE)

    def accounts(self) -> Records:
        accounts = np.concatenate(self._accounts, dtype=ACCOUNT)
        jitter = _JITTER * (1 + np.random.default_rng(0).random(len(accounts)))
        jitter[self._idle_arcs] = 0
        accounts["cost_bias"] += jitter
        return accounts

    def period_crossed(self) -> NDArray[np.int16]:
        return np.concatenate(self._crossed)

    def _new_nodes(self, shape: tuple[int, ...]) -> Ints:
        first, self._node_count = self._node_count, self._node_count + int(np.prod(shape))
        return np.arange(first, self._node_count).reshape(shape)

    def _add(
        self, tail: Ints, head: Ints | int, upper: Floats | float, crosses: Ints | int = 0, **fields: object
    ) -> Ints:
        """Add arcs, with their gain and what their flow adds to the accounts. Returns their numbers."""
        arcs, accounts = np.zeros(tail.shape, ARC), np.zeros(tail.shape, ACCOUNT)
        arcs["tail"], arcs["head"], arcs["upper"], arcs["gain"] = tail, head, upper, 1
        for name, values in fields.items():
            (arcs if name in ("gain", "flow") else accounts)[name] = values
        self._arcs.append(arcs.ravel())
        self._accounts.append(accounts.ravel())
        self._crossed.append(np.broadcast_to(crosses, tail.shape).astype(np.int16).ravel())
        self._arc_count += tail.size
        return np.arange(self._arc_count - tail.size, self._arc_count).reshape(tail.shape)

    def _lateness(self) -> Floats:
        """The violation of a unit late. It counts in mean orders, so that small items weigh as much as large
        ones."""
        plant = self._plant
        owed = plant.demand.sum(axis=1) + np.maximum(-plant.initial_inventory, 0)
        mean_order = np.where(
            owed > 0,
            owed / np.maximum(1, np.count_nonzero(plant.demand, axis=1)),
            plant.firm_floor.max(axis=1),
        )
        orders: Floats = np.divide(
            self._scales.quantity, mean_order, out=np.zeros(len(owed)), where=mean_order > 0
        )
        return orders[:, None]

    def _add_stock(self) -> None:
        plant, scales, nodes = self._plant, self._scales, self._item_nodes
        unit = scales.quantity[:, None]
        price, need, lateness = unit / scales.cost, plant.cumulative_need() / unit, self._lateness()
        periods = np.broadcast_to(np.arange(plant.periods), nodes.shape)
        following = np.where(periods + 1 < plant.periods, nodes + 1, GROUND)
        soft, firm = plant.soft_floor / unit, plant.firm_floor / unit
        # What a component can use depends on its parents' lots.
        usable = (
            np.minimum(np.where(plant.levels[:, None] > 0, np.inf, plant.usable_stock), plant.tank) / unit
        )
        dip_cost, dip_violation = (
            (soft > 0) * plant.safety_stock_cost[:, None] * price,
            (firm > 0) * lateness * _FLOOR_VIOLATION,
        )
        self.cost_offset += float((soft * dip_cost).sum())
        self.violation_offset += float((firm * dip_violation).sum())
        hours = np.bincount(plant.item, plant.hours.sum(axis=1)[plant.machine], len(unit))
        makers = (hours * plant.best_rate())[:, None] / unit
        given = np.abs(plant.initial_inventory) + (plant.receipts + plant.demand + plant.used).sum(axis=1)
        self._plenty = plenty = makers + given[:, None] / unit + 1
        lower, upper = np.minimum(np.minimum(soft, firm), usable), np.minimum(np.maximum(soft, firm), usable)
        holding = plant.holding_cost * price
        space = plant.counts_storage * unit / scales.storage

        # The blocks that `whole_plans.py` names.
        room = np.minimum(plenty, usable - upper)
        stock = self._add(nodes, following, room, periods + 1, cost=holding, space=space, period=periods)
        self._stock_arcs.append((nodes, stock))
        self._may_owe = ~plant.loses_sales & ((plant.levels == 0) | plant.demand.any(axis=1))
        self._backlog = backlog = self._add(
            following,
            nodes,
            plenty * self._may_owe[:, None],
            periods + 1,
            cost=plant.backorder_cost * price + dip_cost,
            violation=plant.firm * lateness + dip_violation,
        )
        # A plant serves an order before it keeps a floor, so losing the sale must never look cheaper.
        self._add(
            np.zeros_like(nodes),
            nodes,
            plant.demand / unit * plant.loses_sales[:, None],
            cost=plant.lost_sale_cost[:, None] * price,
            violation=2 * dip_violation,
            cost_bias=np.cumsum(dip_cost[:, ::-1], axis=1)[:, ::-1],
            violation_bias=np.cumsum(dip_violation[:, ::-1], axis=1)[:, ::-1],
        )
        self._nodes["demand"][nodes] = np.diff(need, axis=1, prepend=0)
        self._nodes["parent_arc"][nodes] = np.where(need > 0, backlog, stock)

        for width, is_soft, is_firm in ((lower, 1, 1), (upper - lower, soft > firm, firm > soft)):
            at = width > 0
            cost, violation = (holding - dip_cost * is_soft)[at], -(dip_violation * is_firm)[at]
            arcs = self._add(
                nodes[at],
                following[at],
                width[at],
                periods[at] + 1,
                cost=cost,
                violation=violation,
                space=space[at],
                period=periods[at],
            )
            self._stock_arcs.append((nodes[at], arcs))
        at = np.isfinite(plant.usable_stock)
        expiry = np.broadcast_to(plant.expiry_cost[:, None] * price, at.shape)
        self._add(nodes[at], GROUND, np.broadcast_to(plenty, at.shape)[at], cost=expiry[at])

    def _add_hours(self, buckets: Records) -> None:
        plant, scales, hours = self._plant, self._scales, buckets["hours"]
        buckets["node"] = buckets["lot_node"] = nodes = self._new_nodes(buckets.shape)
        buckets["idle_arc"] = self._idle_arcs = self._add(nodes, GROUND, hours + 1)
        self._nodes["demand"][nodes], self._nodes["parent_arc"][nodes] = -hours, buckets["idle_arc"]

        at = plant.overtime > 0
        overtime = plant.overtime[at] / scales.hours
        wage = plant.overtime_cost[buckets["machine"][at]] * scales.hours / scales.cost
        self._add(nodes[at], GROUND, overtime, cost=-wage)
        self.cost_offset += float(overtime @ wage)

        at = plant.min_hours > 0
        least = plant.min_hours[at] / scales.hours
        buckets["lot_node"][at] = lot_nodes = self._new_nodes(least.shape)
        self._nodes["parent_arc"][lot_nodes] = self._add(nodes[at], lot_nodes, least, violation=-1 / least)
        self._add(nodes[at], lot_nodes, hours[at] + 1)
        self.violation_offset += len(least)

    def _add_lots(self, buckets: Records) -> None:
        plant, scales = self._plant, self._scales
        heads = np.pad(self._item_nodes, ((0, 0), (0, 1)))[plant.item[:, None], plant.lot_arrival]
        gains = np.repeat(
            (plant.good_rate * scales.hours / scales.quantity[plant.item])[:, None], plant.periods, axis=1
        )
        if plant.targets:
            self._add_targets(heads, gains)
        self.first_lot_arc = self._arc_count
        tails = np.tile(buckets["lot_node"][plant.machine].T, (ROLES, 1, 1))
        self._add(tails, heads.T, 0, gain=gains.T, cost=plant.hour_cost.T * scales.hours / scales.cost)

    def _add_targets(self, heads: Ints, gains: Floats) -> None:
        """Lead the lots that have a target through a node of its own, which counts their hours."""
        plant, scales, targets = self._plant, self._scales, self._plant.targets
        nodes = self._new_nodes((len(targets),))
        last = [target.operation for target in targets], [target.periods[-1] for target in targets]
        head, gain = heads[last], gains[last]
        for node, target in zip(nodes, targets, strict=True):
            heads[target.operation, target.periods], gains[target.operation, target.periods] = node, 1
        hours = np.array([target.hours for target in targets]) / scales.hours
        is_pinned = np.array([target.is_pinned for target in targets])
        cost = ~is_pinned * plant.change_cost * scales.hours / scales.cost
        violation = is_pinned * _PIN_VIOLATION / np.maximum(hours, _SHORTEST_PIN)
        plenty = plant.hours.sum(axis=1).max() / scales.hours + 1
        self._nodes["parent_arc"][nodes] = self._add(
            nodes, head, hours, gain=gain, cost=-cost, violation=-violation
        )
        self._add(nodes, head, plenty, gain=gain, cost=cost, violation=violation)
        self.cost_offset += float(hours @ cost)
        self.violation_offset += float(hours @ violation)
